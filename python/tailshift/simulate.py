"""The processes of the papers' simulation studies, each in its stationary law."""

import math

import numpy as np
from numpy.typing import NDArray

from . import _arguments as check
from . import _core
from ._memory import reserve

__all__ = ["ar1", "model_a", "model_b", "model_c"]


def ar1(
    n: int, phi: float = 0.0, df: float = math.inf, *, seed: int | None = None
) -> NDArray[np.float64]:
    """An AR(1) series with t innovations of `df` degrees of freedom, or normal ones.

    The innovations are scaled to have 84.13% of their mass below 1, like the standard normal.
    """
    parameters = check.number("phi", phi), check.number("df", df)
    return _core.ar1(_length(n), *parameters, check.seed("seed", seed))


def model_a(n: int, theta: float = 0.5, *, seed: int | None = None) -> NDArray[np.float64]:
    """`X[t] = max((1 - theta) X[t-1], Y[t])` with unit Fréchet Y: extremal index `theta`."""
    return _core.model_a(_length(n), check.number("theta", theta), check.seed("seed", seed))


def model_b(
    n: int, theta: float = 0.5, alpha: float = 1.0, *, seed: int | None = None
) -> NDArray[np.float64]:
    """`X[t] = beta max(X[t-1], Y[t])` with Fréchet Y of shape `alpha`, and `beta` such that the
    extremal index `1 - beta**alpha` is `theta`."""
    parameters = check.number("theta", theta), check.number("alpha", alpha)
    return _core.model_b(_length(n), *parameters, check.seed("seed", seed))


def model_c(n: int, *, seed: int | None = None) -> NDArray[np.float64]:
    """`X[t] = max(Y[t-1], Y[t])` with unit exponential Y: extremal index 1/2."""
    return _core.model_c(_length(n), check.seed("seed", seed))


def _length(n: int) -> int:
    n = check.count("n", n)
    if n <= _core.MAX_LENGTH:
        reserve(20 * n, f"a series of {n:,} values")
    return n
