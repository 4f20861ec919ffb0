"""Return levels agree with their record: in mixtures, at a bound, and over durations."""

import datetime
import pickle
from functools import partial

import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from pytest import approx
from scipy import stats

DAYS = np.datetime64("1980-01-01") + np.arange(14610)
ANNUAL = {"rows_per_year": 1}

pytestmark = pytest.mark.filterwarnings("ignore:.*(shift or trend|have a warning|out of line)")


def snowmelt_river(seed):
    """Small rain floods, and each spring a Gumbel flood. The 100-year level is near 1,780."""
    rng, day = np.random.default_rng(seed), np.arange(len(DAYS))
    rain = (rng.random(len(day)) < 0.05) * rng.exponential(50, len(day))
    crests = 365.25 * np.arange(40)[:, None] + rng.normal(140, 10, (40, 1))
    melt = rng.gumbel(800, 200, (40, 1)) * np.exp(-(((day - crests) / 10) ** 2) / 2)
    return 20 + np.convolve(rain, 0.7 ** np.arange(15))[: len(day)] + melt.sum(axis=0)


@pytest.fixture
def rain(rng):
    return pl.DataFrame(
        {"date": DAYS, "mm": rng.gamma(0.7, 9, len(DAYS)) * (rng.random(len(DAYS)) < 0.4)}
    )


def test_one_great_flood_a_year():
    covered, passed = [], []
    for flow in map(snowmelt_river, range(20)):
        result = ts.return_level(flow, time=DAYS, return_period=[2, 100])
        (_, usual, _, _), (_, level, low, high) = result.levels.rows()
        assert "misfit" in result.note_kinds
        assert level == approx(1780, rel=0.35)
        covered.append(low <= 1780 <= high)
        passed.append(np.mean(flow[:14600].reshape(40, 365).max(axis=1) > usual))
    assert sum(covered) >= 18
    assert np.mean(passed) == approx(0.5, abs=0.06)


def test_peaks_of_one_kind_are_used(rain):
    result = ts.return_level(rain, time="date")
    assert result.threshold is not None
    assert not result.notes


def test_a_river_that_is_dry_in_most_years(rng):
    maxima = rng.permutation(np.append(np.zeros(48), rng.lognormal(2, 0.7, 12)))
    levels = ts.return_level(maxima, **ANNUAL).levels
    assert levels["level", "low"].row(0) == (0, 0)
    assert levels["low"].min() == 0
    fewest, most = stats.binom(60, 0.1).interval(0.95)
    assert fewest <= (maxima > levels["level"][2]).sum() <= most


def test_too_few_wet_years_are_named_as_the_cause():
    with pytest.raises(ts.TailshiftError, match="ties at the lowest"):
        ts.return_level([0] * 10 + [3, 1, 2] + [0] * 10, **ANNUAL)


@pytest.mark.parametrize(("sign", "tail"), [(1, "lower"), (-1, "upper")])
def test_levels_that_pass_zero_warn_and_a_bound_holds_them(sign, tail):
    lows = sign * stats.weibull_min(1.3).ppf(np.random.default_rng(0).random(40))
    with pytest.warns(ts.TailshiftWarning, match="pass bound=0"):
        ts.return_level(lows, tail=tail, **ANNUAL)
    result = ts.return_level(lows, tail=tail, bound=0, **ANNUAL)
    assert (sign * result.levels["level", "low", "high"].to_numpy() > 0).all()
    level = result.levels["level"][-1]
    assert result.return_period_of(level)["return_period"].item() == approx(100, rel=1e-3)
    assert result.return_period_of(-sign)["return_period"].item() == np.inf
    assert len(result.plot_diagnostics()) == 3


def test_a_temperature_may_pass_zero(rng):
    result = ts.return_level(rng.normal(2, 3, 50), tail="lower", **ANNUAL)
    assert result.levels["level"][-1] < 0
    assert not result.notes


def test_bounded_levels_cover_the_truth(rng, rejection_rate):
    law = stats.weibull_min(1.5)
    levels = pl.col("levels").list.last().struct
    is_hit = pl.lit(law.ppf(0.01)).is_between(levels["low"], levels["high"])
    lows = law.rvs((300, 50), random_state=rng)
    assert rejection_rate(ts.return_level, lows, is_hit, tail="lower", bound=0, **ANNUAL) > 0.9


def test_a_bound_moves_with_the_values(rng):
    lows, options = rng.gamma(3, size=50), {"tail": "lower", **ANNUAL}
    plain = ts.return_level(lows, bound=0, **options).levels["level"].to_numpy()
    moved = ts.return_level(3 * lows + 7, bound=7, **options).levels["level"].to_numpy()
    assert moved == approx(3 * plain + 7, rel=1e-6)


@pytest.mark.parametrize(("aggregate", "tail"), [("sum", "upper"), ("mean", "lower")])
@pytest.mark.parametrize(
    "duration", [3, "3d", "72h", datetime.timedelta(3), np.timedelta64(3, "D")]
)
def test_a_duration_is_a_moving_window(duration, aggregate, tail, rng):
    x = pl.Series(rng.normal(50, 3, len(DAYS))).scatter([100, 5000], None)
    options = {"time": DAYS, "tail": tail}
    result = ts.return_level(x, duration=duration, aggregate=aggregate, **options)
    by_hand = ts.return_level(getattr(x, f"rolling_{aggregate}")(3), **options)
    assert result.levels.to_numpy() == approx(by_hand.levels.to_numpy(), rel=1e-6)
    assert (result.n, result.n_missing) == (len(DAYS) - 2, 2)
    assert f"the {aggregate} over " in repr(result)


def test_a_window_does_not_span_absent_rows(rain):
    is_kept = pl.col("date").dt.ordinal_day() != 100
    options = {"time": "date", "duration": "5d", "aggregate": "sum"}
    absent = ts.return_level(rain.filter(is_kept), **options)
    nulls = ts.return_level(rain.with_columns(pl.when(is_kept).then("mm")), **options)
    assert absent.n == nulls.n
    highest = [each.events["peak"].sort().tail(100).to_list() for each in (absent, nulls)]
    assert highest[0] == approx(highest[1])


def test_a_list_of_durations_through_every_front(rain):
    options = {"time": "date", "duration": ["1d", "3d", 7], "aggregate": "sum"}
    result = ts.return_level(rain, **options)
    assert result.levels["duration"].unique(maintain_order=True).to_list() == ["1d", "3d", "7 rows"]
    alone = ts.return_level(rain, **options | {"duration": "3d"})
    assert result.of("3d") == alone
    assert result.levels.filter(duration="3d").drop("duration").equals(alone.levels)
    assert "3d, 100 years" in repr(pickle.loads(pickle.dumps(result)))
    assert len(result.plot().lines) == 3

    empty = rain.head(3).with_columns(site=1)
    long = pl.concat([rain.with_columns(site=0), empty, rain.with_columns(site=2)])
    grouped = ts.return_level(long, "mm", by="site", **options)
    assert grouped["levels"].to_list() == [result.levels.to_dicts(), None, result.levels.to_dicts()]
    assert grouped.head(1).drop("site", "error").equals(result.to_frame())
    within = rain.select(ts.expr.return_level("mm", **options)).unnest("mm")
    assert within["levels"].equals(grouped["levels"].head(1))
    maps = ts.return_level(xr.DataArray([rain["mm"]] * 2, {"date": DAYS}, ["x", "date"]), **options)
    assert maps["level"].sel(x=1, duration="3d").values.tolist() == alone.levels["level"].to_list()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bound": 5}, "both sides"),
        ({"bound": np.nan}, "finite"),
        ({"bound": 0, "period": "1y"}, "anomalies"),
        ({"duration": "36h"}, "1.50 rows"),
        ({"duration": 0}, "positive"),
        ({"duration": 10**9}, "no stretch"),
        ({"duration": "soon"}, "soon"),
        ({"duration": 2.5}, "whole number"),
        ({"duration": []}, "at least one"),
        ({"duration": [3, 3]}, "twice"),
        ({"aggregate": "sum"}, "needs duration="),
        ({"duration": 3, "aggregate": "max"}, "'mean', 'sum'"),
    ],
)
def test_refusals(options, words, rain):
    with pytest.raises(ts.TailshiftError, match=words):
        ts.return_level(rain, time="date", **options)


@pytest.mark.filterwarnings("ignore:.*(few independent events|far beyond)")
def test_low_flows_of_the_choptank(shared_file):
    river = shared_file("levels/choptank_flow.csv")
    options = {"time": "date", "tail": "lower", "year_start": 4, "duration": "7d"}
    with pytest.warns(ts.TailshiftWarning, match="bound=0"):
        ts.return_level(river, **options)
    assert ts.return_level(river, bound=0, **options).levels["low"].min() > 0


def test_the_rising_sea_of_venice(shared_file):
    years = pl.read_csv(shared_file("drift/venice.csv")).filter(
        pl.col("year").is_between(1931, 1981)
    )
    assert "not_stationary" in ts.return_level(years, time="year").note_kinds


def test_a_gentle_trend_is_warned_of(rng, rejection_rate):
    noise, warns = rng.gumbel(size=(300, 30)), pl.col("note_kinds").str.contains("not_stationary")
    assert rejection_rate(ts.return_level, noise + np.linspace(0, 4, 30), warns, **ANNUAL) > 0.9
    assert rejection_rate(ts.return_level, noise, warns, **ANNUAL) < 0.05


@pytest.mark.parametrize("method", ["auto", "gev"])
def test_the_limits_of_periods_lie_on_the_band_and_do_not_depend_on_each_other(rng, method):
    maxima = rng.gumbel(size=50)
    fit = partial(ts.return_level, maxima, method=method, **ANNUAL)
    levels = np.quantile(maxima, [0.4, 0.6, 0.8])
    periods = fit().return_period_of(levels)
    assert periods.equals(pl.concat(fit().return_period_of(level) for level in levels))
    for period, limit in ("return_period", "level"), ("low", "high"), ("high", "low"):
        assert fit(return_period=periods[period]).levels[limit].to_numpy() == approx(
            levels, abs=1e-5
        )
