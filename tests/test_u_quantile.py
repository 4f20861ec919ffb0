import numpy as np
import pytest
import tailshift as ts
from pytest import approx

KERNELS = {
    "difference": lambda x, y: y - x,
    "absolute_difference": lambda x, y: abs(y - x),
    "mean": lambda x, y: (x + y) / 2,
}


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("p", [0, 0.3, 0.5, 1])
def test_against_numpy_on_all_pairs(kernel, p, rng):
    x, y = np.round(rng.standard_cauchy(80), 1), rng.normal(size=51)
    pairs = KERNELS[kernel](x[:, None], y)
    assert ts.u_quantile(x, y, p, kernel) == approx(np.quantile(pairs, p), rel=1e-14)
    lower = ts.u_quantile(x, y, p, kernel, interpolation="lower")
    assert lower == np.quantile(pairs, p, method="inverted_cdf")


def test_long_samples_have_the_median_rank(rng):
    x, y = np.sort(rng.integers(0, 10**7, 100_001)), np.sort(rng.integers(0, 10**7, 70_001))
    median = ts.hodges_lehmann(x, y)
    below, up_to = (np.searchsorted(y, x + median, side).sum() for side in ("left", "right"))
    assert below <= len(x) * len(y) // 2 < up_to


def test_process_at_chosen_splits_with_missing_values(rng):
    x = rng.normal(size=60)
    x[[0, 17]] = np.nan
    assert list(ts.u_quantile_process(x, splits=[40, 18])) == [
        ts.hodges_lehmann(x[:k], x[k:]) for k in (40, 18)
    ]
    with pytest.warns(ts.TailshiftWarning, match="only missing"):
        assert np.isnan(ts.u_quantile_process(x)[0])
    with pytest.raises(ts.TailshiftError, match="splits=60"):
        ts.u_quantile_process(x, splits=[60])
