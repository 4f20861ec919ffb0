import numpy as np
import pytest
import tailshift as ts
from pytest import approx


@pytest.mark.parametrize("name", ["nile", "sunspots", "lake_huron"])
def test_politis_white_against_r(name, reference):
    x = reference(f"{name}.csv")["value"]
    lengths = [ts.block_length(x, scheme=scheme).length for scheme in ("stationary", "circular")]
    expected = reference("resampling.json")["block_length_stationary_circular"][name]["pwsd"]
    assert lengths == approx(expected, abs=1e-8)


def test_block_schemes_use_it_by_default():
    x = ts.simulate.ar1(500, 0.6, seed=1)
    assert ts.bootstrap(x, scheme="stationary").block_length == ts.block_length(x).length
    moving = ts.block_length(x, scheme="moving").length
    assert ts.bootstrap(x, scheme="moving").block_length == round(moving)


@pytest.mark.parametrize("method", ["politis_white", "hall_horowitz_jing"])
def test_white_noise_and_a_constant(method, rng):
    lengths = [ts.block_length(x, method=method, seed=1).length for x in rng.normal(size=(9, 300))]
    assert min(lengths) >= 1
    assert np.median(lengths) < 3
    assert ts.block_length(np.ones(100), method=method).length == 1


def test_a_variance_sees_volatility_that_a_mean_does_not(rng):
    x = np.exp(0.3 * ts.simulate.ar1(3000, 0.9, seed=1)) * rng.normal(size=3000)
    assert ts.block_length(x, statistic="variance").length > 3 * ts.block_length(x).length


def test_hall_horowitz_jing_is_near_the_best_length():
    """For moving blocks and an AR(1), that is (1.5 n)^(1/3) (2φ / (1 - φ²))^(2/3)."""
    options = {"method": "hall_horowitz_jing", "scheme": "moving", "seed": 1}
    lengths = [
        ts.block_length(ts.simulate.ar1(2000, 0.6, seed=s), **options).length for s in range(7)
    ]
    assert np.median(lengths) == approx(21.9, rel=0.4)


@pytest.mark.parametrize(
    ("target", "exponent"),
    [("variance", 1 / 3), ("bias", 1 / 3), ("one-sided", 1 / 4), ("two-sided", 1 / 5)],
)
def test_the_best_length_on_subsamples_is_scaled_up(target, exponent):
    x = ts.simulate.ar1(300, 0.6, seed=1)
    chosen = ts.block_length(
        x,
        method="hall_horowitz_jing",
        statistic="std",
        target=target,
        subsample_size=60,
        n_resamples=50,
        seed=1,
    )
    best = chosen.curve["block_length"][chosen.curve["mse"].arg_min()]
    assert chosen.length == approx(best * 5**exponent)


@pytest.mark.parametrize("n", [900, 5000, 30_000])
def test_a_function_gets_the_blocks_of_its_built_in_twin(n, volatile):
    x = volatile(n)
    built_in = ts.block_length(x, statistic="std").length
    assert built_in > 4 * ts.block_length(x).length
    assert 0.5 < ts.block_length(x, statistic=np.std).length / built_in < 2
    assert ts.block_length(x, statistic=np.mean).length < built_in / 4


def test_a_function_is_called_on_whole_series_only(rng):
    weights = np.linspace(0, 1, 2500)
    assert ts.block_length(rng.normal(size=2500), statistic=weights.dot).length < 6
