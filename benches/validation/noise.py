"""Series without a shift, drawn by numpy and scipy so that they do not depend on the library.

Each generator returns an array of shape (series, n).
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

Array = NDArray[np.float64]
Noise = Callable[[np.random.Generator, int, int], Array]

BURN_IN = 300


def arma(
    ar: Sequence[float] = (), ma: Sequence[float] = (), df: float = np.inf, scaled: bool = True
) -> Noise:
    """With `scaled`, t innovations have 84.13% of their mass below 1, as in the shift paper."""

    def draw(rng: np.random.Generator, count: int, n: int) -> Array:
        shape = count, n + BURN_IN
        innovations = rng.normal(size=shape) if df == np.inf else rng.standard_t(df, shape)
        if scaled:
            innovations /= stats.t.ppf(stats.norm.cdf(1), df)
        return signal.lfilter([1, *ma], [1, *(-np.array(ar))], innovations)[:, BURN_IN:]

    return draw


def garch(alpha: float, beta: float) -> Noise:
    def draw(rng: np.random.Generator, count: int, n: int) -> Array:
        x = rng.normal(size=(n + BURN_IN, count))
        variance = np.ones(count)
        for row in x:
            row *= np.sqrt(variance)
            variance = 1 - alpha - beta + alpha * row**2 + beta * variance
        return np.ascontiguousarray(x[BURN_IN:].T)

    return draw


def iid(law: str, *parameters: float) -> Noise:
    return lambda rng, count, n: getattr(rng, law)(*parameters, size=(count, n)).astype(float)


def rounded(noise: Noise, step: float) -> Noise:
    return lambda rng, count, n: np.round(noise(rng, count, n) / step) * step


def two_modes(rng: np.random.Generator, count: int, n: int) -> Array:
    return rng.normal(size=(count, n)) + 30 * (rng.random((count, n)) < 0.4)


def drawn_from(values: Array) -> Noise:
    return lambda rng, count, n: rng.choice(values, (count, n))
