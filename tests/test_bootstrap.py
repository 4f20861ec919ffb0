import math

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import stats
from tailshift import statistics

BLOCKS = ["moving", "circular", "nonoverlapping", "stationary"]
REDUCED = ["m_out_of_n", "sufficient", "subsample", "subseries"]


@pytest.mark.parametrize(
    ("case", "interval", "key", "tolerance"),
    [
        ("aircondit_mean", "percentile", "exact_percentile", 0.6),
        ("aircondit_mean", "basic", "exact_basic", 0.6),
        ("aircondit_mean", "bca", "exact_bca_ties_half", 1.5),
        ("aircondit_mean", "studentized", "exact_studentized", 2.0),
        ("aircondit_median", "percentile", "exact_percentile", 0),
        ("aircondit_median", "basic", "exact_basic", 0),
        ("aircondit_median", "bca", "exact_bca_ties_half", 0),
        ("cars_correlation", "percentile", "scipy_percentile", 0.001),
        ("cars_correlation", "basic", "scipy_basic", 0.001),
        ("cars_correlation", "bca", "boot_bca_jackknife", 0.002),
    ],
)
def test_against_r_and_scipy(reference, case, interval, key, tolerance):
    name, statistic = case.split("_")
    table = reference(f"{name}.csv")
    options = {"statistic": statistic, "interval": interval, "n_resamples": 10**6, "seed": 1}
    result = ts.bootstrap(table, table.columns, **options)
    expected = reference("resampling.json")["intervals_95"][case][key]
    assert [result.low, result.high] == approx(expected, abs=tolerance + 1e-9)


def test_worked_examples_of_the_lecture_notes():
    pair = ts.bootstrap([1, 0], interval="normal")
    assert sorted(pair.distribution) == [0, 0.5, 0.5, 1]
    assert pair.standard_error == approx(math.sqrt(1 / 8), rel=1e-15)
    assert [pair.low, pair.high] == approx([-0.193, 1.193], abs=5e-4)
    with pytest.warns(ts.TailshiftWarning, match="rests on only about 2 row"):
        squared = ts.bootstrap([1, 0], statistic=ts.of_means(lambda means: means[:, 0] ** 2))
    assert squared.standard_error**2 == approx(9 / 64, rel=1e-15)
    subsets = ts.bootstrap([1, 0, 0], scheme="subsample", size=2)
    assert np.var(subsets.distribution) == approx(1 / 18, rel=1e-15)


@pytest.mark.parametrize(
    ("statistic", "function"),
    [
        ("mean", np.mean),
        ("median", np.median),
        ("variance", lambda x: np.var(x, ddof=1)),
        ("std", lambda x: np.std(x, ddof=1)),
        (statistics.quantile(0.83), lambda x: np.quantile(x, 0.83)),
        (statistics.trimmed_mean(0.2), lambda x: stats.trim_mean(x, 0.2)),
        ("hodges_lehmann", lambda x: np.median((x[:, None] + x)[np.triu_indices(len(x))]) / 2),
        (
            statistics.autocorrelation(2),
            lambda x: (x - x.mean())[2:] @ (x - x.mean())[:-2] / (len(x) * x.var()),
        ),
        (
            "signed_rank",
            lambda x: stats.rankdata(abs(x))[x > 0].sum() / (len(x) * (len(x) + 1) / 4) - 1,
        ),
        ("kolmogorov_smirnov", lambda x: stats.ks_1samp(x, stats.norm.cdf, method="asymp")[0]),
        ("correlation", lambda x, y: np.corrcoef(x, y)[0, 1]),
        ("slope", lambda x, y: np.polyfit(x, y, 1)[0]),
        ("ratio", lambda x, y: x.mean() / y.mean()),
        ("chi_square", lambda x, y: np.corrcoef(x, y)[0, 1] ** 2),
    ],
)
def test_built_ins_equal_their_python_twins(statistic, function, rng):
    columns = getattr(getattr(function, "__code__", None), "co_argcount", 1)
    data = tuple(rng.normal(shift, size=41) for shift in [0, 5][:columns])
    options = {"scheme": "circular", "block_length": 3, "interval": "normal", "n_resamples": 50}
    fast = ts.bootstrap(data, statistic=statistic, seed=1, **options)
    twin = ts.bootstrap(data, statistic=function, seed=1, **options)
    assert fast.estimate == approx(twin.estimate)
    assert fast.distribution == approx(twin.distribution)


@pytest.mark.parametrize("interval", ["percentile", "basic", "normal", "studentized", "iterated"])
@pytest.mark.parametrize("scheme", ["iid", *BLOCKS, *REDUCED])
def test_every_scheme_and_interval_agrees_with_theory(scheme, interval, rng):
    x = rng.normal(size=400)
    inner = {"n_inner": 99} if interval == "iterated" else {}
    inner |= {"block_length": 3} if scheme in BLOCKS else {}
    result = ts.bootstrap(x, scheme=scheme, interval=interval, n_resamples=999, seed=1, **inner)
    # Blocks estimate the error from the sums of blocks, which differ by chance from single values.
    length = inner.get("block_length", 1)
    sums = np.convolve(x - x.mean(), np.ones(length), "valid")
    error = math.sqrt(np.mean(sums**2) / (length * len(x)))
    slack = 0.5 if scheme == "subseries" else 0.2
    assert result.interval == interval
    assert result.standard_error == approx(error, rel=slack)
    assert result.high - result.low == approx(2 * 1.96 * error, rel=slack)


@pytest.mark.parametrize("scheme", ["iid", "stationary", "sufficient"])
@pytest.mark.filterwarnings("ignore:The statistic rests on")
def test_vectorised_functions_equal_plain_ones(scheme, rng):
    x, options = rng.normal(size=100), {"scheme": scheme, "n_resamples": 200, "seed": 1}
    plain = ts.bootstrap(x, statistic=np.ptp, **options)
    assert ts.bootstrap(x, statistic=np.ptp, vectorized=True, **options) == plain


def test_of_means_equals_a_function_of_the_values(rng):
    data, options = rng.normal(size=(60, 2)), {"n_resamples": 200, "seed": 1}
    fast = ts.bootstrap(data, statistic=ts.of_means(lambda m: m[:, 0] * m[:, 1]), **options)
    plain = ts.bootstrap(data, statistic=lambda x, y: x.mean() * y.mean(), **options)
    assert [fast.low, fast.high] == approx([plain.low, plain.high])


def test_nested_errors_agree_with_the_formula(rng):
    x, options = rng.exponential(size=40), {"interval": "studentized", "seed": 1}
    formula = ts.bootstrap(x, **options)
    nested = ts.bootstrap(x, statistic=ts.of_means(lambda means: means[:, 0]), **options)
    assert (formula.n_inner, nested.n_inner) == (None, 100)
    assert [nested.low, nested.high] == approx([formula.low, formula.high], rel=0.02)


@pytest.mark.parametrize("interval", ["percentile", "bca"])
def test_two_samples_against_scipy(interval, rng):
    x, y = rng.exponential(size=30), 2 * rng.exponential(size=55)
    ours = ts.bootstrap(
        (x, y), statistic="mean_difference", interval=interval, n_resamples=10**5, seed=1
    )
    theirs = stats.bootstrap(
        (x, y),
        lambda x, y, axis: y.mean(axis) - x.mean(axis),
        method=interval,
        n_resamples=10**5,
        rng=rng,
    )
    assert (ours.estimate, ours.n, ours.n_missing) == (approx(y.mean() - x.mean()), 85, 0)
    assert [ours.low, ours.high] == approx(list(theirs.confidence_interval), abs=0.015)


def test_one_sided_limits(rng):
    x = rng.exponential(size=50)
    both = ts.bootstrap(x, confidence_level=0.9, seed=1)
    above, below = (ts.bootstrap(x, alternative=side, seed=1) for side in ("greater", "less"))
    assert (above.low, above.high) == (approx(both.low), math.inf)
    assert (below.low, below.high) == (-math.inf, approx(both.high))


@pytest.mark.parametrize("scheme", BLOCKS)
def test_block_intervals_cover_the_mean_of_an_autoregression(scheme, rejection_rate):
    series = np.array([ts.simulate.ar1(500, 0.5, seed=seed) for seed in range(1000)])
    covers = (pl.col("low") <= 0) & (pl.col("high") >= 0)
    assert (
        rejection_rate(ts.bootstrap, series, covers, scheme=scheme, n_resamples=999, seed=1) >= 0.92
    )


def test_smaller_resamples_cover_a_maximum(rng, rejection_rate):
    covers = (pl.col("low") <= 1) & (pl.col("high") >= 1)
    options = {"statistic": "max", "scheme": "m_out_of_n", "rate": 1, "n_resamples": 999, "seed": 1}
    assert rejection_rate(ts.bootstrap, rng.random((500, 1000)), covers, **options) >= 0.93


@pytest.mark.parametrize(("statistic", "rate"), [("mean", 0.5), ("max", 1.0)])
def test_estimated_rate(statistic, rate, rng):
    options = {"statistic": statistic, "scheme": "subsample", "rate": "estimate", "seed": 1}
    assert ts.bootstrap(rng.random(20_000), n_resamples=99, **options).rate == approx(rate, abs=0.1)


def test_bickel_sakov_shrinks_the_resamples_of_a_maximum(rng):
    options = {"statistic": "max", "scheme": "m_out_of_n", "rate": 1, "size": "bickel_sakov"}
    assert 10 <= ts.bootstrap(rng.random(2000), seed=1, **options).size < 500


def test_an_exception_in_a_function_arrives_as_raised():
    failure = KeyError("mine")

    def fails(x):
        raise failure

    with pytest.raises(KeyError) as caught:
        ts.bootstrap([1, 2, 3], statistic=fails)
    assert caught.value is failure


def test_a_function_may_call_the_library(rng):
    x = rng.normal(size=40)
    result = ts.bootstrap(x, statistic=lambda x: ts.hodges_lehmann([0], x), n_resamples=99, seed=1)
    assert result.estimate == np.median(x)


def test_a_function_must_return_one_number():
    with pytest.raises(ts.TailshiftError, match="one number"):
        ts.bootstrap([1, 2, 3], statistic=np.sort)


def test_warns_of_dependence():
    with pytest.warns(ts.TailshiftWarning, match="autocorrelated"):
        ts.bootstrap(ts.simulate.ar1(500, 0.5, seed=1))


@pytest.mark.parametrize("n", [300, 3000, 30_000])
def test_blocks_warn_of_a_trend_a_shift_or_a_season(n):
    noise, time = ts.simulate.ar1(n, 0.6, 5, seed=1), np.linspace(0, 1, n)
    options = {"scheme": "stationary", "n_resamples": 199, "seed": 1}
    assert "not_stationary" not in ts.bootstrap(noise, **options).note_kinds
    for level in 15 * time, 8 * (time > 0.5), 6 * np.sin(60 * time):
        with pytest.warns(ts.TailshiftWarning, match="longer than any block"):
            ts.bootstrap(noise + level, **options)


@pytest.mark.parametrize("statistic", ["mean_difference", lambda x, y: x.std() / y.std()])
def test_blocks_warn_once_of_trends_in_independent_samples(statistic):
    x, y = (ts.simulate.ar1(n, 0.6, seed=n) for n in (600, 500))
    rising = y + np.linspace(0, 15, 500)
    options = {"statistic": statistic, "scheme": "stationary", "n_resamples": 199, "seed": 1}
    assert "not_stationary" not in ts.bootstrap((x, y), paired=False, **options).note_kinds
    for samples in (x, rising), (rising, x), (rising, -rising):
        with pytest.warns(ts.TailshiftWarning, match="longer than any block"):
            found = ts.bootstrap(samples, paired=False, **options)
        assert found.note_kinds.count("not_stationary") == 1


def test_warns_of_a_faint_long_memory():
    rng = np.random.default_rng(1)
    spells = np.repeat(rng.normal(size=25), 200)
    noise = rng.normal(size=5000)
    with pytest.warns(ts.TailshiftWarning, match="The data are .*sums of 70 rows"):
        ts.bootstrap(noise + 0.25 * spells)
    with pytest.warns(ts.TailshiftWarning, match="contributions .*sums of 70 rows"):
        ts.bootstrap(noise * np.exp(spells), statistic=ts.statistics.quantile(0.99))


@pytest.mark.parametrize("n", [20, 300, 3000])
@pytest.mark.parametrize("statistic", ["mean", "std", ts.statistics.quantile(0.99)], ids=str)
@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_independent_rows_seldom_get_that_warning(n, statistic):
    x = np.random.default_rng(n).standard_t(3, 500 * n)
    table = {"x": x, "id": np.arange(len(x)) // n}
    results = ts.bootstrap(table, "x", by="id", statistic=statistic, n_resamples=20, seed=1)
    assert results["note_kinds"].str.contains("autocorrelated").mean() <= 0.01


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"block_length": 5}, "scheme='iid' does not use it"),
        ({"size": 5}, "does not use it"),
        ({"rate": 1}, "does not use it"),
        ({"n_inner": 50}, "does not use it"),
        ({"scheme": "moving", "interval": "bca"}, "needs scheme='iid'"),
        ({"scheme": "moving", "block_length": 40}, "two blocks"),
        ({"scheme": "subsample", "size": 50}, "at most 49"),
        ({"statistic": "autocorrelation"}, "destroys the order"),
        ({"statistic": "correlation"}, "takes 2 column"),
        ({"statistic": "average"}, "'mean'"),
        ({"n_resamples": 10**12}, "between 2 and"),
        ({"interval": "iterated", "n_resamples": 10**7, "n_inner": 10**7}, "over the limit"),
    ],
)
def test_refusals_name_the_cause(options, cause, rng):
    with pytest.raises(ts.TailshiftError, match=cause):
        ts.bootstrap(rng.normal(size=50), **options)


@pytest.mark.parametrize(
    "interval", ["auto", "percentile", "basic", "normal", "bca", "studentized"]
)
class TestAwkwardInput:
    def test_copies_of_one_value(self, interval):
        result = ts.bootstrap([10000] * 35, interval=interval)
        assert (result.low, result.high, result.standard_error) == (10000, 10000, 0)
        assert "constant" in result.notes[-1]

    def test_median_with_ties(self, interval):
        result = ts.bootstrap([1, 2, 2, 2, 3], statistic="median", interval=interval, seed=1)
        assert 0 <= result.low < 2 < result.high <= 4

    def test_minimum(self, interval):
        with pytest.warns(ts.TailshiftWarning, match="minimum or maximum"):
            result = ts.bootstrap(range(10), statistic="min", interval=interval, seed=1)
        assert -9 <= result.low <= 0 <= result.high <= 9
        assert result.low < result.high

    @pytest.mark.filterwarnings("ignore:The statistic rests on")
    def test_correlation_with_constant_resamples(self, interval):
        result = ts.bootstrap(
            ([1, 2, 3, 4], [1, 3, 2, 5]), statistic="correlation", interval=interval
        )
        assert np.isfinite([result.low, result.high, *result.distribution]).all()
        assert result.low < result.estimate < result.high
        assert "undefined or infinite on 4 of 256" in result.notes[0]

    def test_a_missing_value(self, interval):
        result = ts.bootstrap([1, 2, math.nan, 4, 5], interval=interval)
        assert (result.estimate, result.n, result.n_missing) == (3, 4, 1)
        assert -5 < result.low < 3 < result.high < 11


def test_ties_do_not_make_an_interval_of_no_width():
    result = ts.bootstrap(
        [1] * 7 + [2] * 12 + [3] * 7, statistic="median", confidence_level=0.8, seed=1
    )
    assert result.low < 2 < result.high


@pytest.mark.parametrize(("n", "n_resamples"), [(1000, 200), (100_000, 999)])
@pytest.mark.parametrize("statistic", ["mean", ts.of_means(lambda means: means[:, 0])])
def test_bca_with_fewer_resamples_than_values(statistic, n, n_resamples, rng):
    x = rng.normal(size=n)
    result = ts.bootstrap(x, statistic=statistic, interval="bca", n_resamples=n_resamples, seed=1)
    assert result.interval == "bca"
    assert result.high - result.low == approx(2 * 1.96 * stats.sem(x), rel=0.2)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
@pytest.mark.parametrize("scheme", ["iid", "stationary", "subsample"])
def test_any_scale(scheme, scale, rng):
    x = rng.normal(size=100)
    plain, scaled = (ts.bootstrap(x * factor, scheme=scheme, seed=1) for factor in (1, scale))
    assert [scaled.low / scale, scaled.high / scale] == approx([plain.low, plain.high])


def test_strongly_biased_resamples_get_a_warning(rng):
    with pytest.warns(ts.TailshiftWarning, match="biased"):
        result = ts.bootstrap(rng.normal(size=200), statistic=lambda x: len(set(x)), n_resamples=99)
    assert result.interval == "percentile"


def test_independent_rows_warn_of_dependence_that_only_the_statistic_sees(volatile):
    x = volatile(5000)
    assert ts.bootstrap(x, n_resamples=99, interval="normal").notes == ()
    with pytest.warns(ts.TailshiftWarning, match="contributions to the statistic"):
        ts.bootstrap(x, statistic="std", n_resamples=99)


@pytest.mark.parametrize("p", [0.01, 0.99])
def test_a_quantile_that_may_lie_beyond_the_data_warns(p, rng):
    with pytest.warns(ts.TailshiftWarning, match="70% chance"):
        ts.bootstrap(rng.gumbel(size=35), statistic=ts.statistics.quantile(p), seed=1)
    ts.bootstrap(rng.gumbel(size=1000), statistic=ts.statistics.quantile(p), seed=1)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda x: ts.bootstrap(x, np.median), "statistic="),
        (lambda x: ts.shift_test(x, x), "two samples"),
        (lambda x: ts.subsample_test((x, x)), "'mean_difference'"),
        (lambda x: ts.bootstrap(x, block_length=5), "scheme='stationary'"),
        (lambda x: ts.bootstrap(x, block_length=ts.block_length(x)), "<BlockLength>.*[.]length"),
    ],
)
def test_a_natural_mistake_gets_the_remedy(call, advice, rng):
    with pytest.raises(ts.TailshiftError, match=advice):
        call(rng.normal(size=50))


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning", "ignore:.*masked element")
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_masked_result_is_undefined_and_not_zero(vectorized, rng):
    def top(values, axis=-1):
        return np.ma.masked_less(values, 9).mean(axis=axis)

    x = np.r_[rng.normal(size=100), 10, 11]
    result = ts.bootstrap(
        x, statistic=top, vectorized=vectorized, interval="percentile", n_resamples=200, seed=1
    )
    assert result.low >= 10
