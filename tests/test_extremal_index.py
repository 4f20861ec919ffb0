import datetime as dt
from typing import get_args

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import signal
from tailshift._extremes.extremal_index import Method

METHODS = get_args(Method)


@pytest.mark.filterwarnings("ignore:Missing values cut off")
def test_against_exdex_and_evd(reference):
    series = reference("extremes_series.csv")
    for case in reference("extremal_index.json")["cases"]:
        names = case.keys() & {"method", "quantile", "run_length", "block_length"}
        options = {name: case[name] for name in names}
        result = ts.extremal_index(series, case["series"], **options)
        tolerance = 1e-6 if case["method"] == "d_gaps" else 1e-9
        for name in ["theta", "threshold", "standard_error", "theta_unadjusted", "imt"]:
            if case.get(name) is not None:
                assert getattr(result, name) == approx(case[name], abs=tolerance), (name, case)
        if "likelihood_interval" in case:
            assert [result.low, result.high] == approx(case["likelihood_interval"], abs=1e-3)
        if "theta_disjoint" in case:
            disjoint = ts.extremal_index(series, case["series"], sliding=False, **options)
            assert disjoint.theta == approx(case["theta_disjoint"], abs=1e-9)
            assert disjoint.standard_error == approx(case["standard_error_disjoint"], abs=1e-9)


def test_default_on_the_reference_series(reference):
    series = reference("extremes_series.csv")
    thetas = [ts.extremal_index(series, name).theta for name in series.columns]
    assert thetas == approx([0.2913, 0.8617, 0.4263], abs=1e-4)


def test_newlyn(shared_file):
    result = ts.extremal_index(pl.read_csv(shared_file("newlyn_surges.csv")), "surge")
    assert [result.theta, result.low, result.high] == approx([0.207, 0.137, 0.267], abs=0.005)
    assert result.mean_cluster_size == 1 / result.theta


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_theta_untuned(method):
    result = ts.extremal_index(ts.simulate.model_a(20_000, 0.4, seed=1), method=method, seed=1)
    assert result.theta == approx(0.4, abs=0.06)
    assert 0.25 < result.low < result.theta < result.high < 0.55


@pytest.mark.parametrize("method", METHODS)
def test_only_the_order_of_values_matters(method):
    x = ts.simulate.model_b(2000, 0.5, seed=2)
    upper = ts.extremal_index(x, method=method, seed=1)
    lower = ts.extremal_index(-np.log(x), method=method, tail="lower", seed=1)
    assert (lower.theta, lower.low, lower.high) == (upper.theta, upper.low, upper.high)
    if upper.threshold is not None:
        assert lower.threshold == approx(-np.log(upper.threshold))


def test_a_lower_quantile_can_be_written_either_way():
    x = ts.simulate.ar1(1000, 0.5, seed=1)
    results = [ts.extremal_index(x, tail="lower", quantile=q) for q in (0.1, 0.9)]
    assert [result.threshold for result in results] == approx([np.quantile(x, 0.1)] * 2)


def test_upcrossings_follow_their_definition():
    x = ts.simulate.model_a(500, 0.3, seed=3)
    level = np.sort(x)[-61]
    expected = np.sum((x[:-1] <= level) & (x[1:] > level)) / 60
    assert ts.extremal_index(x, method="upcrossings", k=60).theta == approx(expected)


def test_default_does_not_depend_on_the_seed():
    x = ts.simulate.model_c(1000, seed=1)
    first, second = (ts.extremal_index(x, seed=seed) for seed in (1, 2))
    assert (first.theta, first.low, first.high) == (second.theta, second.low, second.high)


def test_default_interval_covers(rejection_rate):
    series = np.array([ts.simulate.model_a(2000, 0.5, seed=seed) for seed in range(300)])
    covers = (pl.col("low") <= 0.5) & (pl.col("high") >= 0.5)
    assert rejection_rate(ts.extremal_index, series, covers) >= 0.93


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"threshold": 1e9}, "0 exceedance"),
        ({"k": 1}, "1 exceedance"),
        ({"threshold": -1.0}, "every value exceeds"),
        ({"k": 5, "quantile": 0.9}, "only one"),
        ({"run_length": 2}, "does not use it"),
        ({"method": "northrop", "quantile": 0.9}, "does not use it"),
        ({"method": "northrop", "block_length": 200}, "three blocks"),
    ],
)
def test_refusals_name_the_cause(options, cause):
    with pytest.raises(ts.TailshiftError, match=cause):
        ts.extremal_index(ts.simulate.model_a(500, seed=1), **options)


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_series_is_refused(method):
    with pytest.raises(ts.TailshiftError, match="constant"):
        ts.extremal_index(np.ones(300), method=method)


@pytest.mark.parametrize("method", METHODS)
def test_rainfall_that_is_mostly_zeros(method, rng):
    rain = rng.exponential(size=5000) * (rng.random(5000) < 0.2)
    assert ts.extremal_index(rain, method=method, seed=1).theta > 0.75


@pytest.mark.filterwarnings("ignore:The series has a cycle")
@pytest.mark.parametrize(("n", "share"), [(1000, 0.25), (36_500, 0.1)])
def test_the_threshold_is_extreme_among_wet_days(n, share, rng):
    season = 1 + 0.6 * np.sin(2 * np.pi * np.arange(n) / 365)
    for _ in range(10):
        rain = np.round((rng.random(n) < 0.22 * season) * rng.gamma(0.6, 0.3 * season), 2)
        assert ts.extremal_index(rain).n_exceedances <= share * np.count_nonzero(rain)


def test_a_record_of_yes_and_no_keeps_its_only_threshold(rng):
    result = ts.extremal_index(rng.random(5000) < 0.3)
    assert (result.threshold, result.theta) == (0, approx(1, abs=0.1))


@pytest.mark.parametrize(
    ("ar", "ma", "theta"), [([], [1, 0.6, 0.3], 1 / 2.45), ([-0.8], [], 1 - 0.8**2)]
)
def test_the_interval_allows_for_a_slow_approach(ar, ma, theta, rng, rejection_rate):
    series = signal.lfilter([1, *ma], [1, *ar], rng.standard_t(2, (100, 10_000)))
    covers = (pl.col("low") <= theta) & (pl.col("high") >= theta)
    assert rejection_rate(ts.extremal_index, series, covers) >= 0.8
    assert rejection_rate(ts.extremal_index, series, pl.col("notes").list.len() > 0) >= 0.8


def test_a_level_path_keeps_a_narrow_interval_and_no_note(rejection_rate):
    series = np.array([ts.simulate.model_a(10_000, 0.5, seed=seed) for seed in range(100)])
    assert rejection_rate(ts.extremal_index, series, pl.col("high") - pl.col("low")) < 0.125
    assert rejection_rate(ts.extremal_index, series, pl.col("notes").list.len() > 0) <= 0.1


@pytest.mark.filterwarnings("ignore:.*groups have a warning")
def test_short_garch_series_are_nearly_as_well_estimated_as_by_northrop(rng, rejection_rate):
    x, variance = rng.normal(size=(1300, 400)), 1
    for row in x:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.25 * row**2 + 0.7 * variance
    error = (pl.col("theta") - 0.446) ** 2
    own, northrop = (
        rejection_rate(ts.extremal_index, x[300:].T, error, method=method)
        for method in ("auto", "northrop")
    )
    assert np.sqrt(own / northrop) < 1.15


@pytest.mark.filterwarnings("ignore:The highest values are heavily tied")
@pytest.mark.parametrize("method", METHODS)
def test_integer_gusts(method):
    gusts = np.round(20 + 4 * np.log(ts.simulate.model_a(5000, 0.5, seed=1)))
    assert ts.extremal_index(gusts, method=method, seed=1).theta == approx(0.5, abs=0.15)


def test_twenty_values_give_a_warning_and_a_wide_interval(rng):
    with pytest.warns(ts.TailshiftWarning, match="handful"):
        result = ts.extremal_index(rng.normal(size=20))
    assert 0 <= result.low < result.high - 0.3 <= 0.7


def test_gaps_in_time_equal_missing_values():
    days = pl.date_range(dt.date(1990, 1, 1), dt.date(2009, 12, 31), eager=True)
    table = pl.DataFrame({"day": days, "x": ts.simulate.model_a(len(days), 0.3, seed=1)})
    in_winter = pl.col("day").dt.month().is_in([12, 1, 2])
    masked = ts.extremal_index(table.select(pl.when(in_winter).then("x")), method="k_gaps")
    winters = ts.extremal_index(table.filter(in_winter), "x", time="day", method="k_gaps")
    assert winters.theta == masked.theta
    assert "20 gap(s)" in winters.notes[0]


def test_path_equals_a_loop():
    x = ts.simulate.model_a(1000, 0.5, seed=1)
    path = ts.extremal_index_path(x, method="k_gaps", k=[30, 100])
    assert path["theta"].to_list() == [
        ts.extremal_index(x, method="k_gaps", k=k).theta for k in (30, 100)
    ]
    assert ts.extremal_index_path(x)["threshold"].is_sorted(descending=True)
    assert ts.extremal_index_path(x, method="northrop")["block_length"].is_sorted()


@pytest.mark.parametrize("method", ["auto", "runs", "upcrossings"])
def test_few_lone_exceedances_leave_room_for_clusters(method):
    x = np.zeros(5000)
    x[100::290] = 1
    estimate = ts.extremal_index(x, method=method, threshold=0.5)
    assert (estimate.n_exceedances, estimate.theta) == (17, 1)
    assert estimate.low == pytest.approx(0.025 ** (1 / 17))


def test_coverage_at_a_high_threshold(rejection_rate):
    series = np.array([ts.simulate.model_a(5000, 0.9, seed=seed) for seed in range(200)])
    covers = pl.lit(0.9).is_between("low", "high")
    with pytest.warns(ts.TailshiftWarning, match="handful"):
        assert rejection_rate(ts.extremal_index, series, covers, k=12) >= 0.93


@pytest.mark.parametrize("analysis", [ts.extremal_index, ts.decluster])
@pytest.mark.parametrize("options", [{"tail": "lower", "threshold": 2}, {"quantile": 0.05}])
def test_a_threshold_on_the_wrong_side_warns(analysis, options, rng):
    with pytest.warns(ts.TailshiftWarning, match="not extremes"):
        analysis(rng.normal(size=2000), **options)


def test_k_gaps_sees_long_thin_clusters(volatile):
    x = volatile(20_000)
    assert ts.extremal_index(x, method="k_gaps").theta < 1.5 * ts.extremal_index(x).theta
