"""Sen's slope against scipy and pyMannKendall, and its test against theory."""

import datetime as dt

import numpy as np
import polars as pl
import pymannkendall
import pytest
import tailshift as ts
import xarray as xr
from pytest import approx
from scipy import signal, stats

pytestmark = pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")


def kinds(result):
    return result.note_kinds.split()


def ar1(rng, phi, count, n):
    return signal.lfilter([(1 - phi**2) ** 0.5], [1, -phi], rng.normal(size=(count, n + 100)))[
        :, 100:
    ]


@pytest.mark.parametrize("n", [9, 60, 1500])
@pytest.mark.parametrize("is_rounded", [False, True])
@pytest.mark.parametrize("clock", ["rows", "irregular", "repeated"])
def test_slopes_and_textbook_limits_equal_scipy(rng, n, is_rounded, clock):
    t = {
        "rows": np.arange(n),
        "irregular": np.sort(rng.random(n)) * n,
        "repeated": np.arange(n) * 9 // 10,
    }[clock]
    x = rng.standard_t(2, n) + 3 * t / n
    x = x.round() if is_rounded else x
    theirs = stats.theilslopes(x, t)
    assert ts.trend(x, time=t).slope == approx(theirs.slope, rel=1e-12)
    ours = ts.trend(x, time=t, method="mann_kendall")
    if not (is_rounded and clock == "repeated"):  # scipy leaves out the term for ties in both.
        assert (ours.low, ours.high) == approx((theirs.low_slope, theirs.high_slope), rel=1e-12)


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize("period", [None, 12])
def test_the_textbook_test_equals_pymannkendall(rng, decimals, period):
    rows = np.arange(144)
    x = (rng.normal(size=144) + rows / 250 + 3 * np.sin(rows * np.pi / 6) * bool(period)).round(
        decimals
    )
    theirs = pymannkendall.seasonal_test(x, period) if period else pymannkendall.original_test(x)
    ours = ts.trend(x, method="mann_kendall", period=period, per=period or 1)
    assert (ours.p_value, ours.statistic, ours.tau) == approx((theirs.p, theirs.z, theirs.Tau))
    assert ours.slope == approx(theirs.slope, abs=1e-12)
    assert ours.fitted.mean() == approx(x.mean(), abs=0.3)


@pytest.mark.parametrize(("n", "phi"), [(30, 0), (100, 0.7)])
def test_size_power_and_coverage(rng, rejection_rate, n, phi):
    x, is_significant = ar1(rng, phi, 800, n), pl.col("p_value") < 0.05
    assert 0.025 < rejection_rate(ts.trend, x, is_significant) < 0.08
    rising = x + 1.5 * np.arange(n) / n
    assert rejection_rate(ts.trend, rising, is_significant) > 0.33
    assert (
        rejection_rate(ts.trend, rising, (pl.col("low") <= 1.5 / n) & (pl.col("high") >= 1.5 / n))
        > 0.92
    )
    assert (
        rejection_rate(ts.trend, rising, is_significant == (pl.col("low") * pl.col("high") > 0))
        > 0.99
    )


def test_a_louder_trend_is_surer_and_keeps_its_interval(rng):
    x = ar1(rng, 0.8, 1, 60)[0]
    results = [ts.trend(x + slope * np.arange(60)) for slope in (0.1, 1, 100, 1e6)]
    assert np.all(np.diff([own.p_value for own in results]) < 0)
    assert results[1].p_value < 1e-6
    widths = [own.high - own.low for own in results]
    assert widths == approx([widths[0]] * 4, rel=1e-5)


def test_units_and_directions(rng):
    x = rng.normal(size=80) + np.arange(80) / 40
    plain, turned = ts.trend(x), ts.trend(7 - 1e200 * x / 1e100, time=2.0 * np.arange(80), per=2)
    assert (turned.slope, turned.low, turned.p_value) == approx(
        (-1e100 * plain.slope, -1e100 * plain.high, plain.p_value)
    )
    rising, falling = (
        ts.trend(x, alternative=way, confidence_level=0.975) for way in ("greater", "less")
    )
    assert (rising.p_value, rising.low, rising.high) == approx(
        (plain.p_value / 2, plain.low, np.inf)
    )
    assert (falling.p_value, falling.low, falling.high) == approx(
        (1 - rising.p_value, -np.inf, plain.high)
    )


def test_per_follows_the_clock():
    x, years = np.arange(40) / 10, np.arange(1980, 2020)
    dates = [dt.date(year, 1, 1) for year in years]
    assert ts.trend(x, time=years, per="10y").slope == approx(1)
    assert ts.trend(x, time=dates, per="10y").slope == approx(1, rel=1e-4)
    by_day = ts.trend(x, time=dates)
    assert (by_day.per, by_day.slope, by_day.total_change) == (
        "day",
        approx(0.1 / 365.25),
        approx(3.9, rel=1e-4),
    )
    assert ts.trend(x).notes == ()
    with pytest.raises(ts.TailshiftError, match="needs time= with dates or years"):
        ts.trend(x, per="10y")
    with pytest.raises(ts.TailshiftError, match="per='ten'"):
        ts.trend(x, per="ten")


def test_holes_take_up_their_time_and_a_season_is_removed(rng):
    rows = np.arange(600)
    x = rng.normal(size=600) + rows / 300 + 20 * np.sin(rows * np.pi / 6)
    x[200:400] = np.nan
    found = ts.trend(x, period=12, per=300)
    assert found.low < 1 < found.high < found.low + 0.4
    assert found.fitted[300] == approx(1, abs=0.4)
    assert found.n_missing == 200
    assert "season_left" in kinds(ts.trend(x))


def test_other_shapes_get_a_warning(rng):
    x, t = rng.normal(size=300), np.linspace(0, 1, 300)
    assert kinds(ts.trend(x + 5 * t)) == []
    step = ts.trend(x + 5 * (t > 0.4))
    assert kinds(step) == ["nearly_step"]
    assert "row 120" in step.notes[0]
    assert kinds(ts.trend(x + 20 * abs(t - 0.5))) == ["misfit"]
    assert kinds(ts.trend(x.cumsum())) == ["wanders"]
    assert "autocorrelated" in kinds(ts.trend(ar1(rng, 0.6, 1, 300)[0], method="mann_kendall"))


def test_ties_leave_the_test_its_power(rng):
    found = ts.trend(rng.poisson(np.linspace(0.05, 0.6, 500)))
    assert (found.slope, kinds(found)[0]) == (0, "ties")
    assert found.p_value < 1e-4
    assert (ts.trend(np.ones(20)).p_value, kinds(ts.trend(np.ones(20)))) == (1, ["constant"])


def test_a_grid_gives_maps(rng):
    values = rng.normal(size=(50, 3)) + np.outer(np.arange(50), [0, 0.1, -0.1])
    grid = xr.DataArray(values, dims=["year", "lat"], coords={"year": np.arange(1970, 2020)})
    maps = ts.trend(grid, time="year", per="10y", adjust="holm")
    assert list(maps["slope"]) == [ts.trend(own, per=10).slope for own in values.T]
    assert list(maps["p_adjusted"] < 0.05) == [False, True, True]


def test_change_points_prints_the_slope_of_its_trend(rng):
    x = 0.5 * np.arange(120) + 0.001 * rng.normal(size=120)
    months = pl.date_range(dt.date(2000, 1, 1), dt.date(2009, 12, 1), "1mo", eager=True)
    assert "a trend, of 0.5 per row" in ts.change_points(x).notes[0]
    assert (
        "a trend, of 6 per year"
        in ts.change_points(x + 0.1 * rng.normal(size=120), time=months).notes[0]
    )
