import math

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import stats

REJECTS = pl.col("p_value") < 0.05


@pytest.mark.parametrize("name", ["no_shift", "late_shift", "rounded"])
def test_against_robcp(name, reference):
    x = reference("shift_series.csv")[name].to_numpy()
    expected = reference("shift.json")["series"][name]
    assert ts.u_quantile_process(x) == approx(expected["median_differences"], abs=1e-13)
    cusum = ts.shift_test(x, method="cusum", block_length="fixed")
    assert cusum.statistic * cusum.sigma == approx(expected["cusum_unscaled"], rel=1e-12)
    assert cusum.peak == expected["cusum_peak"]

    test = ts.shift_test(x, method="hodges_lehmann", block_length="fixed")
    assert (test.peak, test.block_length) == (expected["hodges_lehmann_peak"], 9)
    assert test.sigma == approx(expected["rank_sigma_block_9"], rel=1e-12)
    bandwidth = 2 * stats.iqr(x) / len(x) ** (1 / 3)
    gaps = (x[:, None] - x)[np.triu_indices(len(x), 1)] / bandwidth
    density = np.mean(0.75 * np.maximum(1 - gaps**2, 0)) / bandwidth
    assert test.statistic * test.sigma / density == approx(
        expected["hodges_lehmann_unscaled"], rel=1e-12
    )
    assert test.p_value == approx(stats.kstwobign.sf(test.statistic), rel=1e-9)


def test_wilcoxon_with_adaptive_blocks_follows_its_formula():
    x = np.round(ts.simulate.ar1(300, 0.5, seed=1))
    ranks = stats.rankdata(x) / 300
    ranks -= ranks.mean()
    phi = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
    length = math.ceil(300 ** (1 / 3) * (2 * phi / (1 - phi**2)) ** (2 / 3))
    sums = ranks[: 300 // length * length].reshape(-1, length).sum(1)
    sigma = math.sqrt(math.pi / (2 * length)) * np.mean(abs(sums))
    test = ts.shift_test(x, method="wilcoxon", block_length="adaptive")
    assert test.block_length == length
    assert test.statistic == approx(abs(ranks.cumsum()).max() / math.sqrt(300) / sigma)


def test_potsdam(shared_file):
    table = pl.read_csv(shared_file("potsdam_monthly.txt"), separator=";").head(1416)
    options = {"time": "MESS_DATUM_BEGINN", "period": 12}
    assert ts.shift_test(table, "MO_TN", **options).p_value < 0.01
    for method, peak in {"hodges_lehmann": 595, "wilcoxon": 595, "cusum": 877}.items():
        for rule in "fixed", "adaptive":
            test = ts.shift_test(table, "MO_TN", method=method, block_length=rule, **options)
            assert (test.peak, test.p_value < 0.005) == (peak, True)
    months = table["MO_TN"].str.strip_chars().cast(float).to_numpy().reshape(-1, 12)
    early = (months - np.median(months, 0)).ravel()[:1136]
    test = ts.shift_test(early, method="hodges_lehmann", block_length="adaptive")
    assert (test.peak, test.p_value) == (384, approx(0.02, abs=0.01))


def test_nile():
    test = ts.shift_test(ts.datasets.nile(), "flow", time="year")
    flow = ts.datasets.nile()["flow"]
    assert (test.index, test.time, test.shift) == (
        28,
        1899,
        ts.hodges_lehmann(flow[:28], flow[28:]),
    )


def test_a_step_without_noise():
    test = ts.shift_test([500] * 22 + [1100] * 13)
    assert (test.index, test.shift) == (22, 600)
    assert test.p_value == approx(2 / math.comb(35, 13))


@pytest.mark.parametrize("method", ["auto", "hodges_lehmann", "wilcoxon", "cusum"])
@pytest.mark.parametrize("at", [12, 150, 185])
def test_index_is_exact_for_large_shifts(method, at, rng):
    for x in rng.normal(size=(20, 200)):
        assert ts.shift_test(x + 10 * (np.arange(200) >= at), method=method).index == at


def test_a_constant_series():
    test = ts.shift_test(np.full(50, 0.1))
    assert (test.p_value, test.index, test.time, test.peak) == (1, None, None, None)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        ([], "empty"),
        ([1, 2, 3], "too short"),
        ([None] * 20, "missing"),
        ([1] * 9 + [math.inf], "row 9"),
    ],
)
def test_unusable_series(x, cause):
    with pytest.raises(ts.TailshiftError, match=cause):
        ts.shift_test(x)


@pytest.mark.parametrize("rule", ["auto", "fixed"])
@pytest.mark.parametrize("method", ["hodges_lehmann", "wilcoxon", "cusum"])
def test_invariances(method, rule, rng):
    x = rng.standard_t(3, 120) + (np.arange(120) >= 80)
    test = ts.shift_test(x, method=method, block_length=rule)
    for scale in 1e-300, -1, 1e300:
        other = ts.shift_test(scale * (x + 3), method=method, block_length=rule)
        assert (other.index, other.peak) == (test.index, test.peak)
        assert (other.statistic, other.shift / scale) == approx((test.statistic, test.shift))


def test_one_sided_alternatives(rng):
    x = rng.normal(size=200) + 0.7 * (np.arange(200) >= 100)
    both, rise, fall = (
        ts.shift_test(x, alternative=side) for side in ("two-sided", "greater", "less")
    )
    assert rise.p_value == approx(math.exp(-2 * both.statistic**2))
    assert fall.p_value > 0.5
    assert ts.shift_test(-x, alternative="less").p_value == approx(rise.p_value)


def test_positions_and_phases_count_missing_rows(rng):
    x = rng.normal(size=240) + 50 * np.sin(np.arange(240) * np.pi / 6) + 8 * (np.arange(240) >= 180)
    x[[3, 50, 51, 200]] = np.nan
    test = ts.shift_test(x, period=12)
    assert (test.index, test.n, test.n_missing) == (180, 236, 4)
    with pytest.raises(ts.TailshiftError, match="row 3 "):
        ts.shift_test(x, missing="raise")


def test_ties_switch_the_default_and_warn_otherwise(rng):
    counts = rng.poisson(3, 200)
    assert ts.shift_test(counts).method == "wilcoxon"
    assert ts.shift_test(counts + 1e-9 * rng.random(200)).method == "wilcoxon"
    with pytest.warns(ts.TailshiftWarning, match="ties"):
        ts.shift_test(counts, method="hodges_lehmann")


def test_an_outlier_at_an_end_is_no_shift(rng):
    assert ts.shift_test(np.r_[rng.normal(size=99), 1e6]).p_value > 0.05


@pytest.mark.parametrize(
    ("n", "phi", "df"), [(200, 0, 1), (200, 0.4, 3), (200, 0.8, 2), (30, 0, math.inf)]
)
@pytest.mark.filterwarnings("ignore:.*cannot judge")
def test_size(n, phi, df, rejection_rate):
    series = np.array([ts.simulate.ar1(n, phi, df, seed=seed) for seed in range(2000)])
    assert 0.02 <= rejection_rate(ts.shift_test, series, REJECTS) <= 0.07


@pytest.mark.parametrize("at", [15, 22, 26])
@pytest.mark.parametrize("digits", [0, 15])
@pytest.mark.filterwarnings("ignore:.*999999 occurs")
def test_power_grows_with_the_shift(at, digits, rng, rejection_rate):
    noise, step = rng.normal(size=(500, 30)).round(digits), np.arange(30) >= at
    powers = [rejection_rate(ts.shift_test, noise + h * step, REJECTS) for h in (1, 2, 4, 10, 1e6)]
    assert powers == sorted(powers)
    assert powers[3] >= 0.95


@pytest.mark.parametrize("method", ["auto", "hodges_lehmann"])
@pytest.mark.parametrize("shape", ["rise", "fall", "sorted"])
def test_no_split_of_a_long_series_beats_the_peak(method, shape, rng):
    n = 40_000
    noise, is_late = rng.exponential(size=n), np.arange(n) >= 0.8 * n
    x = {"rise": noise + 9 * is_late, "fall": noise - 4 * is_late, "sorted": np.sort(noise)}[shape]
    peak = ts.shift_test(x, method=method).peak
    splits = np.union1d(np.arange(peak - 120, peak + 120), np.arange(7, n - 7, 400))
    heights = splits * (n - splits) * np.abs(ts.u_quantile_process(x, splits=splits))
    assert splits[heights.argmax()] == peak


def test_holm_over_many_short_series(rng):
    key, false = np.repeat(np.arange(200), 12), 0
    for _ in range(50):
        table = pl.DataFrame({"key": key, "x": rng.normal(size=2400)})
        false += ts.shift_test(table, "x", by="key", adjust="holm")["p_adjusted"].min() < 0.05
    assert false <= 7


@pytest.mark.parametrize("n", [10, 25])
def test_small_p_values_hold_in_skewed_noise(n, rng, rejection_rate):
    series = rng.exponential(size=(30_000, n))
    assert rejection_rate(ts.shift_test, series, pl.col("p_value") < 1e-3) <= 1.5e-3


def test_a_tiny_sample_is_not_certain():
    x = [3, 4, 3.5, 4.2, 3.1, 3.9, 9.4, 10.1, 9.2, 10.3, 9.6, 10]
    assert 1e-9 < ts.shift_test(x).p_value < 1e-2


def test_distinct_values_in_two_modes_are_not_called_ties():
    rng = np.random.default_rng(39)
    x = np.where(rng.random(200) < 0.3, rng.normal(900, 80, 200), rng.normal(12, 1, 200))
    (note,) = ts.shift_test(x).notes
    assert note.startswith("Tight clusters")
    assert ts.shift_test(rng.poisson(3, 200)).notes[0].startswith("Ties")
