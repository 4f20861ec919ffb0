"""Alarms as rows arrive."""

import datetime as dt
from zoneinfo import ZoneInfo

import cftime
import numpy as np
import pandas as pd
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import signal

ROWS = np.arange(10_000)


def run(x, time=None, **options):
    return ts.ChangeDetector(**options).update(x, time)


def stepped(rng, size, before=1000, after=300):
    return rng.normal(size=before + after) + size * (np.arange(before + after) >= before)


def first_after(row, alarms):
    return next((alarm for alarm in alarms if alarm.index >= row), None)


def bursts(rng, n):
    starts = (rng.random(n) < 0.02) * 40.0
    return rng.normal(size=n) + starts + np.roll(starts, 1) * (rng.random(n) < 0.6)


NOISES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "Cauchy": lambda rng, n: rng.standard_cauchy(n),
    "mostly zeros": lambda rng, n: rng.poisson(0.3, n),
    "bursts": bursts,
    "slow": lambda rng, n: signal.lfilter([1], [1, -0.8], rng.standard_t(3, n)),
}


@pytest.mark.filterwarnings("ignore:The stream has a cycle")
@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("rate", [1e-3, 1e-4])
def test_false_alarms_keep_to_their_rate(rng, noise, rate):
    count = len(run(NOISES[noise](rng, int(60 / rate)), false_alarm_rate=rate))
    assert 6 <= count <= 130


@pytest.mark.parametrize(
    ("size", "delay"), [(1, 21), (2, 7), (3, 5), (4.6, 5), (8, 4), (1e6, 4), (1e300, 4)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_stronger_shift_is_found_no_later_and_once(rng, size, delay, sign):
    runs = [run(stepped(rng, sign * size, after=150)) for _ in range(100)]
    firsts = [alarm for alarm in (first_after(1000, own) for own in runs) if alarm]
    assert len(firsts) >= 96
    assert np.median([alarm.index - 999 for alarm in firsts]) <= delay
    assert np.mean([alarm.of == "level" for alarm in firsts]) > 0.9
    assert np.median([alarm.since for alarm in firsts]) == approx(1000, abs=1)
    assert np.median([alarm.shift for alarm in firsts]) == approx(sign * size, rel=0.25)
    assert np.mean([sum(alarm.index >= 1000 for alarm in own) for own in runs]) < 1.1


@pytest.mark.parametrize("ratio", [1e-3, 0.3, 3, 1e3])
def test_a_change_in_spread(rng, ratio):
    runs = [
        run(5 + rng.normal(size=1200) * np.where(ROWS[:1200] < 1000, 1, ratio)) for _ in range(60)
    ]
    firsts = [first_after(1000, own) for own in runs]
    ratios = [alarm.ratio for alarm in firsts if alarm and alarm.of == "scale"]
    assert len(ratios) >= 45
    assert np.median(ratios) == approx(ratio, rel=0.5)


def test_a_stuck_value_is_a_fall_in_spread(rng):
    x = np.r_[rng.normal(size=1000), np.full(50, 0.1)]
    alarm = first_after(1000, run(x))
    assert alarm.of == "scale"
    assert alarm.ratio < 0.1


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("rows", [[0], [0, 1], [0, 2]])
def test_one_or_two_outliers_are_no_change(rng, noise, rows):
    alarmed = 0
    for _ in range(150):
        x = NOISES[noise](rng, 510).astype(float)
        x[500 + np.array(rows)] = 1e9
        alarmed += first_after(500, run(x)) is not None
    assert alarmed <= 3


@pytest.mark.parametrize("usual", [lambda z: 8 + z, lambda z: np.exp(z)])
def test_an_outage_and_its_end(rng, usual):
    both = 0
    for _ in range(100):
        x = usual(rng.normal(size=540))
        x[500:510] = 0
        both += [np.sign(alarm.shift) for alarm in run(x) if alarm.index >= 500] == [-1, 1]
    assert both >= 90


def test_a_stream_without_noise():
    x = np.r_[np.ones(100), 2, 1, 2, np.ones(50), np.full(50, 3)]
    assert run(x) == [ts.Alarm(156, None, 153, None, "level", 2.0, 2.0, None)]


@pytest.mark.parametrize("shape", [ROWS / 100, ROWS * 50.0, 100 * np.exp(ROWS / 2000)])
@pytest.mark.parametrize("noise", [0, 1])
def test_a_drift_is_said_once(rng, shape, noise):
    detector = ts.ChangeDetector(1e-5)
    kinds = [alarm.of for alarm in detector.update(shape + noise * rng.normal(size=len(ROWS)))]
    assert kinds.count("drifting") == 1
    assert len(kinds) <= 3
    assert detector.is_drifting


def test_a_jump_in_a_drift_alarms_and_a_drift_ends(rng):
    x = rng.normal(size=30_000) + np.arange(30_000).clip(max=4000) / 100
    x[3000:] += 10
    detector = ts.ChangeDetector(1e-6)
    jump = first_after(3000, detector.update(x))
    assert (jump.of, jump.since) == ("level", 3000)
    assert not detector.is_drifting


def test_stairs_are_no_drift(rng):
    alarms = run(rng.normal(size=2000) + 10 * (ROWS[:2000] // 100), false_alarm_rate=1e-5)
    assert [(alarm.of, alarm.since) for alarm in alarms] == [
        ("level", row) for row in range(100, 2000, 100)
    ]


def test_only_what_is_watched_alarms(rng):
    x = rng.normal(size=2000) * np.repeat([1, 1, 1, 0.1], 500) + np.repeat([0, 9, 0, 0], 500)

    def starts(**options):
        return [round(alarm.since, -2) for alarm in run(x, false_alarm_rate=1e-6, **options)]

    assert starts() == [500, 1000, 1500]
    assert (starts(of="level"), starts(of="scale")) == ([500, 1000], [1500])
    assert (starts(alternative="greater"), starts(alternative="less")) == ([500], [1000, 1500])
    assert starts(min_shift=2) == [500, 1000]


def test_small_shifts_add_up_to_min_shift(rng):
    (alarm,) = run(100 + 0.3 * rng.normal(size=3000) + 3 * (ROWS[:3000] // 500), min_shift="10%")
    assert (alarm.since, alarm.relative_shift) == (2000, approx(0.12, abs=0.01))


def test_a_shift_that_first_seems_too_small_is_not_lost(rng):
    x = 100 + 0.2 * rng.normal(size=1500)
    x[1000:] += np.where(ROWS[:500] < 4, 9.7, 10.3)
    (alarm,) = run(x, min_shift=10)
    assert alarm.since == 1000
    assert 1004 < alarm.index < 1030


@pytest.mark.parametrize("period", [7, 50.5, 288, 1440])
def test_a_named_cycle_hides_no_shift(rng, period):
    x = rng.normal(size=len(ROWS)) + 20 * np.sin(2 * np.pi * ROWS / period) + 4 * (ROWS >= 8000)
    (alarm,) = run(x, period=period, false_alarm_rate=1e-6)
    assert (alarm.since, alarm.shift) == (approx(8000, abs=2), approx(4, abs=1.5))


def test_a_cycle_follows_the_local_clock_through_holes(rng):
    times = pl.datetime_range(
        dt.datetime(2024, 3, 1),
        dt.datetime(2024, 5, 1),
        "15m",
        time_zone="Europe/Berlin",
        eager=True,
    )
    times = times.filter(rng.random(len(times)) < 0.95)
    x = rng.normal(size=len(times)) + 30 * times.dt.hour().is_between(9, 16).to_numpy()
    assert run(x, times, period="1d", false_alarm_rate=1e-6) == []


@pytest.mark.parametrize(("step", "advice"), [(None, 24), ("1h", "1d"), (3600.0, "1d")])
def test_an_unnamed_cycle_gets_one_warning_whose_advice_helps(rng, step, advice):
    x = rng.normal(size=3000) + 5 * np.sin(2 * np.pi * ROWS[:3000] / 24)
    times = {None: None, "1h": ROWS[:3000].astype("M8[h]"), 3600.0: 1.7e9 + 3600 * ROWS[:3000]}[
        step
    ]
    with pytest.warns(ts.TailshiftWarning, match=f"period={advice!r} ") as warned:
        run(x, times)
    assert len(warned) == 1
    assert run(x + 3 * (ROWS[:3000] >= 2900), times, period=advice)[-1].since == approx(2900, abs=3)


@pytest.mark.parametrize("change", [lambda x: 1e-200 * x, lambda x: 4 * x + 64, lambda x: -x])
def test_the_unit_does_not_matter(rng, change):
    x = ts.simulate.ar1(6000, 0.4, 4, seed=2) + np.repeat(rng.normal(0, 3, 12), 500)
    assert [own.index for own in run(change(x))] == [own.index for own in run(x)]


def test_missing_values_are_skipped_and_counted(rng):
    x = stepped(rng, 9)
    holed = np.insert(x, [5, 700, 1001], np.nan)
    assert [(own.since, own.index) for own in run(holed)][-1] == (1002, 1006)
    assert run([None if np.isnan(own) else own for own in holed]) == run(holed)


START = dt.datetime(2024, 3, 30)
CLOCKS = {
    "whole numbers": lambda row: 7 * row,
    "floats": lambda row: row / 3,
    "nanoseconds": lambda row: 1_700_000_000_000_000_001 + 7 * row,
    "dates": lambda row: START.date() + dt.timedelta(row),
    "datetimes": lambda row: START + dt.timedelta(seconds=row / 4),
    "zoned": lambda row: (
        START.replace(tzinfo=dt.timezone.utc) + dt.timedelta(hours=row)
    ).astimezone(ZoneInfo("Europe/Berlin")),
    "numpy": lambda row: np.datetime64(START, "ns") + np.timedelta64(row, "m"),
    "numpy's numbers": lambda row: np.int64(row),
    "pandas": lambda row: pd.Timestamp(START) + pd.Timedelta(minutes=row),
    "durations": lambda row: dt.timedelta(minutes=row),
    "a model's": lambda row: cftime.Datetime360Day(2000, 1, 1) + dt.timedelta(row),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_times_come_back_as_they_were_given(rng, clock):
    x, times = stepped(rng, 50, 60, 10), [CLOCKS[clock](row) for row in range(70)]
    detector = ts.ChangeDetector()
    singly = [alarm for row in zip(x, times, strict=True) for alarm in detector.update(*row)]
    (alarm,) = run(x, times)
    assert singly == [alarm]
    given = np.array(times, "M8[us]").tolist() if clock == "numpy" else times
    assert (alarm.time, alarm.since_time) == (given[alarm.index], given[60])


def test_text_times_and_an_index_are_read(rng):
    series = pd.Series(stepped(rng, 50, 60, 10), pd.date_range(START, periods=70, freq="h"))
    (alarm,) = run(series)
    assert run(series.to_numpy(), series.index.astype(str)) == [alarm]
    assert ": level +" in str(alarm)
    assert str(alarm).endswith("since 2024-04-01 12:00:00 (row 60)")


@pytest.mark.parametrize(
    ("values", "times", "cause"),
    [
        (np.inf, 200, "row 100 .* infinite"),
        ([1, 2, -np.inf], [200, 201, 202], "row 102 .* infinite"),
        (1.0, 98, "must not run backwards, and the row before has 99"),
        ([1, 2, 3], [200, 202, 201], "ascending"),
        ([1, 2], [200, None], "missing in 1 row"),
        (1.0, np.nan, "must be a number"),
        (1.0, None, "has had numbers for times"),
        (1.0, START, "has had numbers for times"),
        ([1, 2], 200, "a time for each"),
        ([1, 2], [200], "time has 1 values"),
        ("slow", 200, "slow"),
        (np.ones((3, 2)), [200, 201, 202], "one column"),
    ],
)
def test_a_refusal_leaves_the_state_as_it_was(rng, values, times, cause):
    detector = ts.ChangeDetector()
    detector.update(rng.normal(size=100), range(100))
    before = detector.to_json()
    with pytest.raises(ts.TailshiftError, match=cause):
        detector.update(values, times)
    assert detector.update([]) == []
    assert detector.to_json() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"false_alarm_rate": 0.5}, "between"),
        ({"of": "quantile"}, "'both'"),
        ({"min_shift": -1}, "not negative"),
        ({"period": "auto"}, "name the cycle"),
        ({"period": ["1d", "1w"]}, "the longest"),
        ({"period": "1d"}, "needs times that are dates"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ts.TailshiftError, match=cause):
        run(1.0, **options)


def test_the_replay_is_the_detector(rng):
    x = rng.normal(size=3000) + np.repeat([0, 5, 1], 1000)
    times = (1_700_000_000 + 60 * ROWS[:3000]).astype("M8[s]").astype("M8[us]")
    found = ts.alarms(x[::-1], time=times[::-1], min_shift=2)
    assert [ts.Alarm(**row) for row in found.alarms.to_dicts()] == run(x, times, min_shift=2)
    assert found.indices == found.alarms["index"].to_list()
    assert len(found.indices) == 2
    with pytest.raises(ts.TailshiftError, match=r"too short .* 3 turns"):
        ts.alarms(x, period=1500)


def test_the_taxis_alarm_at_holidays(shared_file):
    found = ts.alarms(
        shared_file("servers/nyc_taxi.csv"), time="timestamp", period="1w", min_shift="10%"
    )
    days = set(found.alarms["time"].dt.strftime("%m-%d"))
    # Eid al-Fitr, Labor Day, the marathon, Thanksgiving, Christmas, New Year and a blizzard.
    unusual = (
        "07-28 08-30 08-31 09-01 11-02 11-27 11-28 12-24 12-25 12-26 12-31 01-01 01-26 01-27 01-28"
    )
    assert {"11-27", "12-24", "01-01"} <= days
    assert len(days - set(unusual.split())) <= 2
