"""Seasons on the calendar: removed, found, and named where they are left in."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from matplotlib.figure import Figure
from pytest import approx
from scipy.signal import lfilter

WEATHER = ts.datasets.seattle_weather()
SHIFTS = [ts.shift_test, ts.change_points]
each_shift = pytest.mark.parametrize("analysis", SHIFTS)


def stamps(first, count, step, zone=None):
    start = pl.lit(first).str.to_datetime(time_zone=zone)
    return pl.select(start.dt.offset_by(pl.format("{}" + step, pl.int_range(count)))).to_series()


def ar1(rng, shape, phi=0.3):
    return lfilter([1], [1, -phi], rng.normal(size=shape))


def yearly(times):
    return 10 * np.sin(2 * np.pi * times.dt.ordinal_day().to_numpy() / 365.25)


def working_week(times):
    return 6.0 * ((times.dt.weekday() <= 5) & times.dt.hour().is_between(9, 16)).to_numpy()


def removed(x, times, period):
    """The season, as the plot shows it."""
    found = ts.change_points(x, time=times, period=period)
    return x - found.plot(Figure().subplots()).lines[0].get_ydata()


RECORDS = {
    "years": (stamps("1990-01-01", 10957, "d"), yearly, "1y"),
    "working weeks": (stamps("2024-02-05", 4368, "h", "Europe/Berlin"), working_week, "1w"),
}


@pytest.mark.parametrize(("times", "season", "period"), RECORDS.values(), ids=RECORDS)
@pytest.mark.parametrize("shift", [0, 1])
def test_records_with_holes_keep_their_size_and_power(times, season, period, shift, rng):
    count, rows, at = 150, np.arange(len(times)), 3 * len(times) // 5
    values = season(times) + ar1(rng, (count, len(times))) + shift * (rows >= at)
    is_kept = (rng.random(values.shape) > 0.15) & (rows * 30 // len(times) != 7)
    ids, kept = np.nonzero(is_kept)
    table = pl.DataFrame({"id": ids, "t": times.gather(kept), "x": values[is_kept]})
    tests, found = (each(table, "x", time="t", by="id", period=period) for each in SHIFTS)
    assert set(tests["cycle"]) == set(found["cycle"]) == {period}
    assert tests["period"].is_null().all()
    if shift == 0:
        assert (tests["p_value"] < 0.05).mean() <= 0.1
        assert (found["breaks"].list.len() > 0).mean() <= 0.08
        return
    for time in tests["time"], found["changes"].list.first().struct.field("time"):
        assert time.is_between(times[at - 31], times[at + 31]).fill_null(False).mean() >= 0.8


def test_the_phase_follows_the_local_clock_however_it_is_given(rng):
    times = stamps("2024-03-04", 1400, "h", "Europe/Berlin")
    x = 20 * working_week(times) + ar1(rng, 1400)
    expected = ts.change_points(x, time=times, period="1w")
    assert not expected.breaks
    text = times.dt.strftime("%Y-%m-%dT%H:%M%:z")
    for same in text, [dt.datetime.fromisoformat(cell) for cell in text], times.to_pandas():
        assert ts.change_points(x, time=same, period="1w").fitted == approx(expected.fitted)
    on_utc = ts.shift_test(x, time=times.dt.convert_time_zone("UTC"), period="1w", method="cusum")
    assert on_utc.sigma > 3 * ts.shift_test(x, time=times, period="1w", method="cusum").sigma


def test_a_long_cycle_with_few_repeats_is_smooth_and_a_sharp_one_is_not(rng):
    def error(times, season, period):
        x = season(times) + rng.normal(size=len(times))
        return np.std(removed(x, times, period) - season(times))

    # Free means of three values err by 0.58, and of four by 0.5.
    assert error(stamps("2020-01-01", 1096, "d"), yearly, "1y") < 0.3
    assert error(stamps("2024-01-01", 672, "h"), working_week, "1w") < 0.55


@pytest.mark.parametrize("at", [200, 548, 900])
@pytest.mark.parametrize("slope", [0, 0.05])
def test_a_jump_or_a_trend_does_not_pass_into_three_cycles(at, slope, rng):
    times, rows = stamps("2020-01-01", 1096, "d"), np.arange(1096)
    series = yearly(times) + 20 * (rows >= at) + slope * rows + ar1(rng, (20, 1096))
    found = [ts.change_points(x, time=times, period="1y") for x in series]
    assert sum(each.breaks == [at] for each in found) >= 17


@each_shift
def test_one_holiday(analysis, rng):
    days = stamps("2020-01-01", 840, "d")
    days = days.filter(days.dt.weekday() <= 5).filter(np.arange(600) != 200)
    x = np.array([0, 1, 2, 3, 10.0])[days.dt.weekday() - 1] + rng.normal(size=599)
    with pytest.warns(ts.TailshiftWarning, match="period= counts rows.*period='1w'"):
        analysis(x, time=days, period=5)
    result = analysis(x, time=days, period="1w")
    assert result.p_value > 0.05 if analysis is ts.shift_test else not result.breaks
    assert analysis(x[:200], time=days[:200], period=5).cycle == "5 rows"


def test_months_keep_their_own_levels_whatever_day_stands_for_them(rng):
    x = np.tile([0] * 11 + [30], 20) + rng.normal(size=240)
    for first in "2000-01-01", "2000-01-15", "2000-01-31":
        assert np.std(x - removed(x, stamps(first, 240, "mo"), "1y")) == approx(1, abs=0.15)


@pytest.mark.parametrize("period", ["1y", "auto"])
def test_a_season_without_noise(period):
    times, rows = stamps("2000-01-01", 3652, "d"), np.arange(3652)
    found = ts.change_points(
        np.sin(rows * 2 * np.pi / 365.25) + (rows >= 999), time=times, period=period
    )
    assert (found.cycle, found.breaks, found.changes["shift"][0]) == ("1y", [999], approx(1, 0.01))


def test_units_and_origin_change_nothing(rng):
    times = stamps("2000-01-01", 2000, "d")
    x = yearly(times) + ar1(rng, 2000) + (np.arange(2000) > 1200)
    plain = ts.shift_test(x, time=times, period="1y")
    for factor, origin in (1e-200, 0), (1e200, 0), (-3, 1e6):
        test = ts.shift_test(factor * x + origin, time=times, period="1y")
        assert (test.index, test.statistic) == (plain.index, approx(plain.statistic, 1e-3))


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_a_period_in_rows_takes_the_largest_values(rng):
    unit = 2.0**1019
    for x in rng.choice([-1.0, 1.0], (100, 400)):
        plain, huge = (ts.change_points(x * factor, period=12) for factor in (1, unit))
        assert huge.indices == plain.indices
        assert huge.fitted / unit == approx(plain.fitted)


@pytest.mark.parametrize(
    ("period", "cause"),
    [
        ("1d", "same point"),
        ("3y", "two are needed"),
        ("yearly", "write a duration"),
        ("1mo1d", "months"),
        ("0d", "positive"),
        ([], "at least one"),
        (["auto", "1y"], "alone"),
        (1.5, "at least 2 rows"),
        (True, "number"),
    ],
)
@pytest.mark.parametrize("analysis", [*SHIFTS, ts.extremal_index, ts.decluster])
def test_periods_that_cannot_be_used(analysis, period, cause):
    with pytest.raises(ts.TailshiftError, match=f"period=.*{cause}"):
        analysis(WEATHER, "wind", time="date", period=period)


def test_a_duration_needs_dates():
    with pytest.raises(ts.TailshiftError, match="needs time= with dates"):
        ts.shift_test(ts.datasets.nile(), time="year", period="10y")


def test_every_way_to_write_a_week():
    weeks = "7d", ["1w"], dt.timedelta(weeks=1), np.timedelta64(1, "W")
    assert {
        ts.shift_test(WEATHER, "precipitation", time="date", period=week).cycle for week in weeks
    } == {"1w"}


def test_auto_on_taxi_rides(shared_file):
    rides = ts.read_table(shared_file("servers/nyc_taxi.csv"))
    found = ts.change_points(rides, time="timestamp", period="auto")
    assert found.cycle == "1d, 1w"
    (removal,) = (note for note in found.notes if note.kind == "season_removed")
    assert "a daily cycle and a weekly cycle" in removal
    assert ts.shift_test(rides["value"], period="auto").cycle == "48 rows, 336 rows"
    for period in None, "1d":
        with pytest.warns(ts.TailshiftWarning, match=r"period=\['1d', '1w'\]"):
            ts.shift_test(rides, time="timestamp", period=period)


@pytest.mark.parametrize("phi", [0, 0.6, 0.95])
@pytest.mark.parametrize(("n", "step"), [(120, None), (1000, None), (1000, "d"), (1000, "h")])
@pytest.mark.filterwarnings("ignore:.*cannot judge")
def test_auto_seldom_finds_a_cycle_in_noise(phi, n, step, rng, rejection_rate):
    time = step and stamps("2020-01-01", n, step).gather(np.tile(np.arange(n), 300))
    is_found = pl.col("cycle").is_not_null()
    assert (
        rejection_rate(ts.shift_test, ar1(rng, (300, n), phi), is_found, period="auto", time=time)
        <= 0.05
    )


@pytest.mark.parametrize("length", [2, 7, 12, 29.53, 365])
def test_auto_finds_a_length_without_times(length, rng):
    rows = np.arange(round(40 * length))
    x = 4 * np.cos(2 * np.pi * rows / length) + ar1(rng, len(rows)) + 5 * (rows > len(rows) / 3)
    test = ts.shift_test(x, period="auto")
    assert float(test.cycle.removesuffix(" rows")) == approx(length, rel=1e-3)
    assert test.period == (None if length % 1 else length)
    assert test.shift == approx(5, abs=0.8)


def test_auto_says_so_if_there_is_no_cycle(rng):
    x = rng.normal(size=200)
    test = ts.shift_test(x, period="auto")
    assert (test.cycle, test.p_value) == (None, ts.shift_test(x).p_value)
    assert test.notes == ("No cycle was found, so none was removed.",)


@pytest.mark.parametrize(
    "analysis",
    [*SHIFTS, ts.extremal_index, ts.extremal_index_path, ts.select_threshold, ts.decluster],
)
def test_a_clear_season_is_named(analysis):
    with pytest.warns(ts.TailshiftWarning, match="yearly cycle.*period='1y'"):
        analysis(WEATHER, "temp_max", time="date")
    if analysis is not ts.decluster:
        with pytest.warns(ts.TailshiftWarning, match="period=365 "):
            analysis(WEATHER["temp_max"])
    table = WEATHER.with_columns(id=1)
    assert analysis(table, "temp_max", time="date", by="id", period="1y")["cycle"].item() == "1y"


@pytest.mark.parametrize(("hours", "name", "period"), [(24, "daily", "1d"), (168, "weekly", "1w")])
@pytest.mark.filterwarnings("ignore:.*cannot judge")
def test_the_warning_gives_the_period_to_pass(hours, name, period, rng):
    times = stamps("2024-01-01", 3000, "h")
    x = rng.normal(size=3000) + 3 * np.sin(2 * np.pi * np.arange(3000) / hours)
    with pytest.warns(ts.TailshiftWarning, match=f"{name} cycle.*period='{period}' "):
        ts.shift_test(x, time=times)
    for removed in hours, period:
        assert not any(
            "cycle" in note for note in ts.shift_test(x, time=times, period=removed).notes
        )
    for plain in rng.normal(size=3000), rng.normal(size=3000).cumsum():
        assert not any("cycle" in note for note in ts.shift_test(plain, time=times).notes)


@pytest.mark.filterwarnings("ignore:The series has a yearly cycle")
def test_a_season_is_no_trend_and_a_trend_is_still_one(rng):
    found = ts.change_points(WEATHER, "temp_max", time="date")
    named = ts.change_points(WEATHER, "temp_max", time="date", period="1y")
    assert (found.breaks, found.wanders, found.has_trend) == ([], False, named.has_trend)
    assert np.ptp(found.fitted) < 0.2 * np.ptp(WEATHER["temp_max"].to_numpy())
    x = yearly(WEATHER["date"]) / 10 + 0.02 * np.arange(len(WEATHER)) + ar1(rng, len(WEATHER)) / 3
    assert ts.change_points(x, time=WEATHER["date"]).has_trend


def test_a_season_in_how_often_it_rains_is_named_and_is_no_change(rng):
    times = stamps("2000-01-01", 3652, "d")
    rain = (rng.random(3652) < 0.4 + 0.03 * yearly(times)) * rng.gamma(0.6, 3, 3652)
    assert "yearly cycle" in ts.shift_test(rain, time=times).notes[-1]
    found = ts.change_points(rain * (np.arange(3652) < 2000), time=times, period="1y")
    assert found.indices == [approx(2000, abs=30)]


def test_extremes_of_anomalies(rng):
    times = stamps("1990-01-01", 10957, "d")
    noise = ar1(rng, 10957, 0.6)
    x, options = 50 + yearly(times) + noise, {"time": times, "period": "1y"}
    index = ts.extremal_index(x, **options)
    assert (index.cycle, index.theta) == ("1y", approx(ts.extremal_index(noise).theta, abs=0.05))
    events = ts.decluster(x, threshold=3, run_length="3d", **options)
    assert events["peak"].to_numpy() == approx(noise[events["peak_index"]], abs=0.5)
    assert set(events["cycle"]) == {"1y"}
    drawn = ts.plot_clusters(x, threshold=3, **options).lines[0].get_ydata()
    assert drawn[events["peak_index"]] == approx(events["peak"].to_numpy())
    assert index.plot().lines


@pytest.mark.parametrize("analysis", SHIFTS)
@pytest.mark.parametrize("of", ["level", "scale"])
def test_a_period_and_a_list_of_it_agree(analysis, of, rng):
    rows = np.arange(130)
    x = 4 * np.sin(rows * np.pi / 6) + (rows >= 70) * rng.normal(3, 4, 130) + rng.normal(size=130)
    alone, listed = (analysis(x, period=period, of=of) for period in (12, [12]))
    if analysis is ts.shift_test:
        assert (alone.p_value, alone.index) == (listed.p_value, listed.index)
    else:
        assert alone.changes.equals(listed.changes)
        assert np.array_equal(alone.fitted, listed.fitted)
