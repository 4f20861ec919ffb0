import itertools
import math

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import stats


def test_worked_example_of_the_lecture_notes():
    test = ts.subsample_test([1, 0, 0, 0], null=0.5, form="uncentered", size=3)
    assert (test.statistic, test.p_value) == (0.5, 0.25)
    assert sorted(test.distribution) == approx([math.sqrt(3) / 6] * 3 + [math.sqrt(3) / 2])


@pytest.mark.parametrize("scheme", ["subsample", "subseries"])
def test_each_form_equals_its_formula(scheme, rng):
    x, size = rng.normal(0.4, size=12), 4
    windows = np.lib.stride_tricks.sliding_window_view(x, size)
    means = np.mean(list(itertools.combinations(x, size)) if scheme == "subsample" else windows, 1)
    t = abs(x.mean())
    beyond = np.sum(2 * abs(means - x.mean()) / math.sqrt(1 - size / 12) >= math.sqrt(12) * t)
    for form, expected in {
        "uncentered": np.mean(2 * abs(means) > math.sqrt(12) * t),
        "centered": np.mean(2 * (abs(means) - t) > math.sqrt(12) * t),
        "deviation": (beyond + 1) / (len(means) + 1),
    }.items():
        assert ts.subsample_test(x, form=form, scheme=scheme, size=size).p_value == approx(expected)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_default_agrees_with_the_t_test(alternative, rng):
    x = rng.normal(0.1, size=300)
    expected = stats.ttest_1samp(x, 0.05, alternative=alternative).pvalue
    test = ts.subsample_test(x, null=0.05, alternative=alternative, seed=1)
    assert (test.p_value, test.size) == (approx(expected, abs=0.02), 45)


def test_default_is_never_zero(rng):
    assert ts.subsample_test(rng.normal(9, size=100), n_resamples=999).p_value == 0.001


@pytest.mark.filterwarnings("ignore:.*autocorrelated")
@pytest.mark.parametrize("statistic", ["mean", "signed_rank", "kolmogorov_smirnov"])
def test_size(statistic, rng, rejection_rate):
    options = {"statistic": statistic, "n_resamples": 199, "seed": 1}
    rate = rejection_rate(
        ts.subsample_test, rng.normal(size=(2000, 100)), pl.col("p_value") <= 0.05, **options
    )
    assert 0.03 <= rate <= 0.075


def test_kolmogorov_smirnov_against_another_law(rng):
    x, statistic = rng.exponential(size=300), ts.statistics.kolmogorov_smirnov(stats.expon.cdf)
    test, expected = ts.subsample_test(x, statistic=statistic, seed=1), stats.kstest(x, "expon")
    assert test.estimate == approx(expected.statistic)
    assert test.p_value == approx(expected.pvalue, abs=0.1)


def test_two_samples(rng):
    x, y = rng.normal(size=150), rng.normal(0.2, size=250)
    test = ts.subsample_test((x, y), statistic=ts.statistics.difference("mean"), seed=1)
    assert test.p_value == approx(stats.ttest_ind(x, y, equal_var=False).pvalue, abs=0.02)


def test_calibration_avoids_sub_series_that_are_too_short():
    """On one series the choice is noisy, so the claim is about the typical one."""
    options = {"scheme": "subseries", "size": "calibrate", "seed": 1}
    series = [ts.simulate.ar1(1000, 0.7, seed=seed) for seed in range(9)]
    assert np.median([ts.subsample_test(x, **options).size for x in series]) > 10


def test_constant_data():
    assert ts.subsample_test([2] * 30, null=2, form="centered").p_value == 1
    assert ts.subsample_test([2] * 30, null=1).p_value == 1e-4
