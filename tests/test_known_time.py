"""`shift_test` with `at=` and `window=`."""

import datetime as dt

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from pytest import approx
from scipy import signal, stats

pytestmark = pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")

IS_SIGNIFICANT = pl.col("p_value") < 0.05
DAYS = pl.date_range(dt.date(2021, 1, 1), dt.date(2021, 12, 31), eager=True)


def ar1(rng, phi, count, n):
    return signal.lfilter([(1 - phi**2) ** 0.5], [1, -phi], rng.normal(size=(count, n + 100)))[
        :, 100:
    ]


def covers(name, truth):
    return (pl.col(f"{name}_low") <= truth) & (pl.col(f"{name}_high") >= truth)


def test_independent_values_get_about_the_textbook_tests(rng):
    x = rng.normal(size=4000) + 0.08 * (np.arange(4000) >= 1500)
    ranks, means = ts.shift_test(x, at=1500), ts.shift_test(x, at=1500, method="cusum")
    assert (ranks.index, ranks.shift) == (1500, np.median(x[1500:, None] - x[:1500]))
    assert stats.norm.isf(ranks.p_value / 2) == approx(
        stats.norm.isf(stats.mannwhitneyu(x[1500:], x[:1500]).pvalue / 2), rel=0.08
    )
    theirs = stats.ttest_ind(x[1500:], x[:1500])
    assert means.statistic == approx(theirs.statistic, rel=0.08)
    assert (means.shift_low, means.shift_high) == approx(theirs.confidence_interval(), abs=0.005)


@pytest.mark.parametrize(("n", "phi"), [(30, 0), (100, 0.7)])
def test_size_power_and_coverage(rng, rejection_rate, n, phi):
    x, at = ar1(rng, phi, 800, n), 2 * n // 3
    assert 0.025 < rejection_rate(ts.shift_test, x, IS_SIGNIFICANT, at=at) < 0.08
    moved = x + (np.arange(n) >= at)
    assert rejection_rate(ts.shift_test, moved, IS_SIGNIFICANT, at=at) > 0.42
    assert rejection_rate(ts.shift_test, moved, covers("shift", 1), at=at) > 0.92


@pytest.mark.parametrize("window", [None, 100])
@pytest.mark.parametrize("of", ["scale", "quantile", "clustering"])
def test_every_aspect_holds_its_level_and_finds_its_change(rng, rejection_rate, of, window):
    x, is_later = ar1(rng, 0.3, 150, 2400), np.arange(2400) >= 1500
    options = {"at": 1500, "of": of, "window": window, "quantile": None if of == "scale" else 0.8}
    if of == "clustering" and window:
        options["window"] = 200
    assert rejection_rate(ts.shift_test, x, IS_SIGNIFICANT, **options) < 0.1
    moved = {"scale": 2 * x, "quantile": x + 1, "clustering": ar1(rng, 0.8, 150, 2400)}[of]
    moved = np.where(is_later, moved, x)
    assert rejection_rate(ts.shift_test, moved, IS_SIGNIFICANT, **options) > 0.5
    holds = {
        "scale": covers("ratio", 2),
        "quantile": covers("shift", 1),
        "clustering": pl.col("theta_after") < pl.col("theta_before"),
    }
    assert rejection_rate(ts.shift_test, moved, holds[of], **options) > 0.88


def test_a_louder_step_is_surer(rng):
    x = ar1(rng, 0.8, 1, 40)[0]
    p_values = [
        ts.shift_test(x + size * (np.arange(40) >= 30), at=30).p_value for size in (3, 10, 1e3, 1e9)
    ]
    assert np.all(np.diff(p_values) < 0)
    assert p_values[1] < 1e-3


def test_a_window_holds_its_level_in_a_series_that_drifts(rng):
    x = rng.standard_t(3, 3000).cumsum() + 5 * np.sin(np.arange(3000) / 20)
    times = range(60, 2940, 9)
    tests = [ts.shift_test(x, at=at, window=60) for at in times]
    assert 0.02 < np.mean([test.p_value < 0.05 for test in tests]) < 0.08
    assert all((test.p_value <= 0.05) == (test.shift_low * test.shift_high > 0) for test in tests)
    assert tests[7].shift == ts.hodges_lehmann(x[times[7] - 60 : times[7]], x[times[7] :][:60])
    size = 2 * np.quantile([abs(test.shift) for test in tests], 0.95)
    planted = [
        ts.shift_test(x + size * (np.arange(3000) >= at), at=at, window=60) for at in times[::4]
    ]
    assert np.mean([test.p_value < 0.05 for test in planted]) > 0.9
    assert "wanders" in ts.shift_test(x, at=1000).note_kinds


def test_a_window_is_cut_at_the_end_of_the_record(rng):
    x = rng.normal(size=365) + 5 * (np.arange(365) >= 360)
    test = ts.shift_test(x, time=DAYS, at="2021-12-27", window="20d")
    assert test.shift == ts.hodges_lehmann(x[340:360], x[360:])
    assert test.p_value < 0.02
    assert test.note_kinds == "short_segment"


def test_ties_give_the_change_in_the_average(rng):
    x = rng.poisson(np.repeat([0.1, 0.4], 300))
    test = ts.shift_test(x, at=300)
    assert (test.shift, test.note_kinds) == (approx(x[300:].mean() - x[:300].mean()), "ties")
    assert 0 < test.shift_low < 0.3 < test.shift_high


def test_one_direction_gives_one_limit(rng):
    x = rng.normal(size=99) + (np.arange(99) >= 50)
    both = ts.shift_test(x, at=50, confidence_level=0.9)
    rising = ts.shift_test(x, at=50, alternative="greater")
    assert (rising.p_value, rising.shift_low, rising.shift_high) == approx(
        (both.p_value / 2, both.shift_low, np.inf)
    )
    assert ts.shift_test(x, at=50, window=8, alternative="less").p_value > 0.5


@pytest.mark.parametrize(
    ("times", "at"),
    [
        (DAYS, "2021-03-02"),
        (DAYS, dt.date(2021, 3, 2)),
        (DAYS, dt.datetime(2021, 3, 1, 5)),
        (DAYS, np.datetime64("2021-03-02")),
        (DAYS.cast(pl.String), pd.Timestamp("2021-03-02")),
        (DAYS.cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"), "2021-03-02"),
        (DAYS.cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"), "2021-03-01T15:00Z"),
        (DAYS.dt.strftime("%Y%m%d").cast(int), 20210302),
        (DAYS.dt.strftime("%Y%m%d").cast(int), "2 March 2021"),
        (np.arange(1700, 2065), 1759.5),
        (np.arange(365) + 2**60, 2**60 + 60),
        (np.arange(365).astype("m8[ms]"), dt.timedelta(milliseconds=60)),
        (xr.date_range("2021", periods=365, calendar="360_day", use_cftime=True), "2021-03-01"),
    ],
)
def test_the_time_is_read_as_the_times_are(rng, times, at):
    assert ts.shift_test(rng.normal(size=365), time=times, at=at).index == 60


def test_each_group_finds_the_time_among_its_own(rng):
    table = pl.concat(
        pl.DataFrame({"id": name, "day": days, "x": rng.normal(size=len(days))})
        for name, days in [("all", DAYS), ("early", DAYS[:50]), ("weekly", DAYS[::7])]
    )
    found = ts.shift_test(table, "x", time="day", by="id", at="2021-03-02")
    assert found["time"].to_list() == [dt.date(2021, 3, 2), None, dt.date(2021, 3, 5)]
    assert "after its last row" in found["error"][1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"at": 0}, "at or before its first row"),
        ({"at": 365}, "after its last row"),
        ({"at": 2}, "each side needs 4"),
        ({"at": "2021-03-02"}, "the data have no times"),
        ({"at": 60, "time": DAYS}, "not a row"),
        ({"at": "2020-01-01", "time": DAYS}, "within the record"),
        ({"at": "2021-03-02T00:00Z", "time": DAYS}, "has a time zone"),
        ({"at": float("nan")}, "pass one time"),
        ({"window": 5}, "needs at="),
        ({"at": 180, "window": 100}, "pass a shorter window"),
        ({"at": 60, "window": "3d"}, "needs time= with dates"),
        ({"at": 60, "window": "soon"}, "window='soon'"),
        ({"at": 60, "block_length": "fixed"}, "unknown time"),
    ],
)
def test_refusals_name_their_cause(rng, options, cause):
    with pytest.raises(ts.TailshiftError, match=cause):
        ts.shift_test(rng.normal(size=365), **options)


@pytest.mark.parametrize("window", [None, 150])
@pytest.mark.parametrize("of", ["level", "scale", "quantile", "clustering"])
def test_results_print_and_plot(rng, of, window):
    test = ts.shift_test(rng.normal(size=2000), at=900, of=of, window=window)
    assert "at row 900" in repr(test)
    assert "likeliest" not in repr(test)
    figure = test.plot().figure
    assert len(figure.axes) == 1 + bool(window)
    plt.close(figure)
