"""Default intervals near the end of a statistic's range."""

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import stats


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("hits", [0, 1, 4, 39, 40])
def test_rare_hits_get_the_exact_interval(hits, alternative):
    result = ts.bootstrap(np.arange(40) < hits, alternative=alternative, seed=1)
    exact = stats.binomtest(hits, 40, alternative=alternative).proportion_ci()
    assert result.interval == "clopper_pearson"
    assert [max(result.low, 0), result.high] == approx(list(exact), abs=1e-9)
    assert len(result.notes) == 1


@pytest.mark.parametrize("n", [20, 60])
def test_every_proportion_is_covered(n):
    results = [ts.bootstrap(np.arange(n) < hits, seed=1) for hits in range(n + 1)]
    for chance in np.linspace(0.01, 0.5, 50):
        covers = [result.low <= chance <= result.high for result in results]
        assert stats.binom.pmf(range(n + 1), n, chance) @ covers >= 0.92


def test_clusters_without_hits_count_as_single_trials():
    result = ts.bootstrap(np.zeros(200), cluster=np.arange(200) // 10, seed=1)
    assert result.high == approx(stats.binomtest(0, 20).proportion_ci().high)


def test_two_samples_without_hits_may_differ():
    result = ts.bootstrap(([0] * 40, [0] * 20), statistic="mean_difference", seed=1)
    first, second = (stats.binomtest(0, n).proportion_ci().high for n in (40, 20))
    assert [result.low, result.high] == approx([-first, second])


def test_the_exact_interval_needs_two_values():
    with pytest.raises(ts.TailshiftError, match="two values"):
        ts.bootstrap([0, 1, 2] * 5, interval="clopper_pearson")


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_a_statistic_clipped_at_zero_is_covered(rng, rejection_rate):
    def clipped(x, axis=-1):
        return np.maximum(x.mean(axis=axis), 0)

    covers = (pl.col("low") <= 0.1) & (pl.col("high") >= 0.1)
    options = {"statistic": clipped, "vectorized": True, "n_resamples": 999, "seed": 1}
    assert rejection_rate(ts.bootstrap, rng.normal(0.1, 1, (400, 30)), covers, **options) >= 0.9


def test_the_mean_of_mostly_zero_amounts_stays_above_zero():
    amounts = [0] * 96 + [2, 25, 30, 900]
    default, named = (ts.bootstrap(amounts, interval=own, seed=1) for own in ("auto", "basic"))
    assert default.low == 0
    assert "cut off at 0" in default.notes[0]
    assert default.high <= 900 or "beyond all the data" in default.notes[1]
    assert named.low < 0
    assert "reaches beyond 0" in named.notes[0]


def test_a_correlation_stays_below_one(rng):
    x = rng.normal(size=12)
    data, options = (x, x + 0.3 * rng.normal(size=12)), {"scheme": "subsample", "seed": 1}
    assert ts.bootstrap(data, statistic="correlation", interval="basic", **options).high > 1
    assert ts.bootstrap(data, statistic="correlation", **options).high == 1


def test_a_function_that_is_the_mean_counts_as_a_proportion():
    one = np.arange(40) < 1
    exact = stats.binomtest(1, 40).proportion_ci().high
    assert ts.bootstrap(one, statistic=np.mean, seed=1).high == approx(exact)
    assert ts.bootstrap(one, statistic="variance", seed=1).interval == "percentile"
    assert "statistic='mean'" in ts.bootstrap(np.zeros(40), statistic=np.mean).notes[-1]


def test_three_pairs_that_rose_do_not_show_a_difference():
    data = np.arange(60) < 20, np.arange(60) < 23
    result = ts.bootstrap(data, statistic="mean_difference", paired=True, seed=1)
    assert result.interval == "clopper_pearson"
    assert result.low < 0 < 0.05 < result.high < 0.15
