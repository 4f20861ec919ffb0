import numpy as np
import pytest
import tailshift as ts
from pytest import approx
from scipy import stats


@pytest.mark.parametrize("df", [2, 3, np.inf])
def test_innovations_are_scaled_as_in_the_paper(df):
    x = ts.simulate.ar1(200_000, 0.8, df, seed=1)
    assert np.mean(x[1:] - 0.8 * x[:-1] < 1) == approx(0.8413, abs=0.003)


@pytest.mark.parametrize(
    ("draw", "cdf"),
    [
        (lambda seed: ts.simulate.ar1(3, 0.9, seed=seed), stats.norm(scale=0.19**-0.5).cdf),
        (lambda seed: ts.simulate.model_a(3, 0.2, seed=seed), lambda x: np.exp(-5 / x)),
        (lambda seed: ts.simulate.model_b(3, 0.75, 2, seed=seed), lambda x: np.exp(-(x**-2) / 3)),
        (lambda seed: ts.simulate.model_c(3, seed=seed), lambda x: (1 - np.exp(-x)) ** 2),
    ],
)
def test_series_start_and_stay_in_their_stationary_law(draw, cdf):
    for values in np.transpose([draw(seed) for seed in range(2000)]):
        assert stats.kstest(values, cdf).pvalue > 0.001
