"""Processes with a known extremal index, drawn by numpy."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize, stats

from .noise import BURN_IN, Array, Noise, arma, garch, iid


def max_autoregressive(theta: float, lag: int = 1) -> Noise:
    """Model A. Model B is an increasing function of it, which no estimator here can tell apart."""

    def draw(rng: np.random.Generator, count: int, n: int) -> Array:
        x = 1 / rng.exponential(size=(n + BURN_IN, count))
        for row in range(lag, len(x)):
            np.maximum(x[row], (1 - theta) * x[row - lag], out=x[row])
        return np.ascontiguousarray(x[BURN_IN:].T)

    return draw


def moving_maximum(*weights: float) -> Noise:
    """Its extremal index is the largest weight over their sum."""

    def draw(rng: np.random.Generator, count: int, n: int) -> Array:
        frechet = 1 / rng.exponential(size=(count, n + len(weights) - 1))
        return (sliding_window_view(frechet, len(weights), axis=1) * weights).max(axis=2)

    return draw


def held(renewal: float, shown: float) -> Noise:
    """Smith and Weissman's process: a level renewed at random, and seen only some of the time."""

    def draw(rng: np.random.Generator, count: int, n: int) -> Array:
        rows = np.where(rng.random((count, n)) < renewal, np.arange(n), 0)
        levels = np.take_along_axis(rng.random((count, n)), np.maximum.accumulate(rows, 1), 1)
        return levels * (rng.random((count, n)) < shown)

    return draw


def arch(strength: float) -> Noise:
    return garch(strength, 0.0)


def volatile(alpha: float, beta: float, paths: int = 50_000) -> tuple[Noise, float]:
    """A Gaussian GARCH(1,1). Its extremal index is the chance that an extreme is the last of its
    cluster, here from simulated paths that start at one."""

    def moment(power: float) -> float:
        return float(stats.norm.expect(lambda z: (alpha * z**2 + beta) ** (power / 2)))

    index, rng = optimize.brentq(lambda power: moment(power) - 1, 0.5, 30), np.random.default_rng(0)
    shock = np.sqrt(rng.chisquare(index + 1, paths))
    spread, highest = 1 / shock, np.zeros(paths)
    for _ in range(400):
        spread *= np.sqrt(alpha * shock**2 + beta)
        shock = rng.normal(size=paths)
        highest = np.maximum(highest, spread * shock)
    return garch(alpha, beta), float(np.mean(1 - np.minimum(highest, 1) ** index))


def linear(ma: Sequence[float], df: float) -> tuple[Noise, float]:
    """A moving average of t noise, with Davis and Resnick's extremal index."""
    sizes = np.abs([1, *ma]) ** df
    signs = np.sign([1, *ma])
    theta = (sizes[signs > 0].max() + sizes[signs < 0].max(initial=0)) / sizes.sum()
    return arma(ma=ma, df=df), float(theta)


SUITE: dict[str, tuple[Noise, float]] = {
    **{
        f"model {model}, {theta}": (max_autoregressive(theta), theta)
        for model in "AB"
        for theta in (0.1, 0.5, 0.9)
    },
    "model C": (moving_maximum(1, 1), 0.5),
    "iid": (iid("normal"), 1.0),
    "max(Y[t], Y[t-2])": (moving_maximum(1, 0, 1), 0.5),
    "Cauchy AR(1), 0.7": (arma([0.7], df=1), 0.3),
    "Cauchy AR(1), -0.6": (arma([-0.6], df=1), 0.64),
    "ARCH(1), 0.7": (arch(0.7), 0.721),
}
"""The default's constants were chosen on these."""

DEVELOPMENT: dict[str, tuple[Noise, float]] = {
    "max-AR at lag 3, 0.3": (max_autoregressive(0.3, lag=3), 0.3),
    "moving maximum 1, 2, 3, 2": (moving_maximum(1, 2, 3, 2), 3 / 8),
    "moving maximum, 5 equal": (moving_maximum(*[1] * 5), 0.2),
    "moving maximum 2, 0, 0, 0, 1": (moving_maximum(2, 0, 0, 0, 1), 2 / 3),
    "held level 0.1, 0.7": (held(0.1, 0.7), 0.1 / (1 - 0.9 * 0.3)),
    "held level 0.5, 0.5": (held(0.5, 0.5), 0.5 / (1 - 0.5 * 0.5)),
    "t₂ AR(1), 0.8": (arma([0.8], df=2), 1 - 0.8**2),
    "t₃ AR(1), 0.6": (arma([0.6], df=3), 1 - 0.6**3),
    "Cauchy MA(2)": linear([0.8, -0.5], 1),
    "t₁.₅ MA(2)": linear([0.7, 0.7], 1.5),
    "t₂ MA(3)": linear([1, 0.6, 0.3], 2),
    "ARCH(1), 0.5": (arch(0.5), 0.835),
    "ARCH(1), 0.9": (arch(0.9), 0.612),
    "GARCH(1,1), 0.1, 0.88": volatile(0.1, 0.88),
    "GARCH(1,1), 0.15, 0.8": volatile(0.15, 0.8),
    "GARCH(1,1), 0.4, 0.5": volatile(0.4, 0.5),
    "GARCH(1,1), 0.25, 0.7": (garch(0.25, 0.7), 0.446),
}
"""The range of the run-length scan, and the allowances for bias, were chosen on these."""

HELD_OUT: dict[str, tuple[Noise, float]] = {
    "max-AR, 0.25": (max_autoregressive(0.25), 0.25),
    "max-AR at lag 2, 0.7": (max_autoregressive(0.7, lag=2), 0.7),
    "max-AR at lag 7, 0.5": (max_autoregressive(0.5, lag=7), 0.5),
    "moving maximum 3, 1, 0, 2": (moving_maximum(3, 1, 0, 2), 0.5),
    "moving maximum, 10 equal": (moving_maximum(*[1] * 10), 0.1),
    "held level 0.3, 0.9": (held(0.3, 0.9), 0.3 / (1 - 0.7 * 0.1)),
    "held level 0.2, 0.4": (held(0.2, 0.4), 0.2 / (1 - 0.8 * 0.6)),
    "t₁.₅ AR(1), 0.5": (arma([0.5], df=1.5), 1 - 0.5**1.5),
    "Cauchy AR(1), 0.85": (arma([0.85], df=1), 0.15),
    "t₂.₅ MA(4)": linear([0.9, 0.9, 0.5, 0.2], 2.5),
    "t₂ MA(1)": linear([1], 2),
    "t₂ AR(1), 0.5": (arma([0.5], df=2), 1 - 0.5**2),
    "GARCH(1,1), 0.3, 0.6": volatile(0.3, 0.6),
    "GARCH(1,1), 0.2, 0.78": volatile(0.2, 0.78),
    "ARCH(1), 0.3": (arch(0.3), 0.939),
    "iid lognormal": (iid("lognormal"), 1.0),
}
"""These played no part in any choice."""
