"""Intervals from a handful of values."""

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import stats


@pytest.mark.parametrize("n", [2, 3, 5, 7])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_a_mean_gets_students_interval(n, alternative, rng):
    x = rng.normal(size=n)
    result = ts.bootstrap(x, alternative=alternative, confidence_level=0.9)
    expected = stats.ttest_1samp(x, 0, alternative=alternative).confidence_interval(0.9)
    assert result.interval == "student"
    assert (result.low, result.high) == approx(expected, rel=1e-6)


@pytest.mark.parametrize("paired", [False, True])
def test_a_difference_gets_welchs_or_the_paired_interval(paired, rng):
    x, y = rng.normal(size=4), rng.normal(2, 3, 4)
    result = ts.bootstrap((x, y), statistic="mean_difference", paired=paired)
    test = stats.ttest_rel(y, x) if paired else stats.ttest_ind(y, x, equal_var=False)
    assert (result.low, result.high) == approx(test.confidence_interval(), rel=1e-6)


@pytest.mark.parametrize(
    ("sizes", "spread"), [((3, 3), 1), ((3, 7), 0.3), ((3, 30), 1), ((7, 3), 3)]
)
def test_differences_cover(sizes, spread, rng):
    pairs = ((rng.normal(size=sizes[0]), rng.normal(0, spread, sizes[1])) for _ in range(1500))
    results = (ts.bootstrap(pair, statistic="mean_difference", n_resamples=99) for pair in pairs)
    assert np.mean([each.low <= 0 <= each.high for each in results]) > 0.93


def test_from_eight_values_on_the_resamples_decide(rng):
    x = rng.normal(size=8)
    assert ts.bootstrap(x, seed=1) == ts.bootstrap(x, seed=1, interval="studentized")
    assert ts.bootstrap(x, interval="student").high == approx(
        stats.ttest_1samp(x, 0).confidence_interval().high
    )


@pytest.mark.parametrize("options", [{"statistic": "std"}, {"scheme": "moving"}])
def test_students_interval_is_for_means_of_independent_rows(options, rng):
    with pytest.raises(ts.TailshiftError, match="interval='student'"):
        ts.bootstrap(rng.normal(size=30), interval="student", **options)


def test_other_statistics_of_a_handful_warn(rng):
    with pytest.warns(ts.TailshiftWarning, match="rests on only about 5 row"):
        ts.bootstrap(rng.normal(size=5), statistic="std")


@pytest.mark.filterwarnings("ignore:.*groups have a warning")
@pytest.mark.parametrize(("worst", "share"), [(6, 1), (60, 0)])
def test_the_mean_of_the_worst_days_warns_if_they_are_few(worst, share, rng, rejection_rate):
    options = {"statistic": lambda x: np.sort(x)[-worst:].mean(), "n_resamples": 199, "seed": 1}
    warns = pl.col("note_kinds").str.contains("few_units")
    assert rejection_rate(ts.bootstrap, rng.standard_t(4, (10, 250)), warns, **options) == share


@pytest.mark.parametrize("statistic", [np.median, np.std, lambda x: np.quantile(x, 0.75)])
def test_a_function_of_the_bulk_does_not_warn(statistic, rng):
    for x in rng.normal(size=(10, 200)):
        assert not ts.bootstrap(x, statistic=statistic, n_resamples=499, seed=1).notes


def test_a_covariance_that_overflows_is_noted(rng):
    with pytest.warns(ts.TailshiftWarning, match="covariance is too large"):
        ts.bootstrap_many(1e200 * rng.normal(size=200), statistics=["mean", "std"], seed=1)
