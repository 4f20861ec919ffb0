"""Series whose tail changes, or does not.

The constants for quantiles and clustering were set on the families of `TUNED`. Those of `HELD_OUT`
played no part in that.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from .noise import BURN_IN, Array, Noise, arma, garch, iid


@dataclass(frozen=True)
class Regimes:
    """One noise after another, each for so many rows."""

    quantile: float
    parts: tuple[tuple[int, Noise], ...]

    def draw(self, g: Generator, count: int) -> Array:
        return np.hstack([noise(g, count, rows) for rows, noise in self.parts])

    def starts(self) -> list[int]:
        return [int(row) for row in np.cumsum([rows for rows, _ in self.parts])[:-1]]

    def shifts(self, g: Generator) -> Array:
        """Those of the true quantile, from four million values of each noise."""
        return np.diff(
            [np.quantile(noise(g, 400, 10_000), self.quantile) for _, noise in self.parts]
        )


def regimes(quantile: float, *parts: tuple[int, Noise]) -> Regimes:
    return Regimes(quantile, parts)


def mapped(noise: Noise, f: Callable[[Array], Array]) -> Noise:
    return lambda g, count, n: f(noise(g, count, n))


def plus(first: Noise, second: Noise) -> Noise:
    return lambda g, count, n: first(g, count, n) + second(g, count, n)


def ar(phi: float, spread: float = 1, level: float = 0) -> Noise:
    return mapped(arma([phi]), lambda x: level + spread * np.sqrt(1 - phi**2) * x)


def max_ar(theta: float) -> Noise:
    """Standard Gumbel values with this extremal index."""

    def draw(g: Generator, count: int, n: int) -> Array:
        fall = np.log1p(-theta) * np.arange(n + BURN_IN)
        shocks = g.gumbel(np.log(theta), size=(count, n + BURN_IN))
        return np.array(np.maximum.accumulate(shocks - fall, axis=1) + fall)[:, BURN_IN:]

    return draw


def moving_maximum(rows: int) -> Noise:
    """Standard Gumbel values with the extremal index 1 / rows."""

    def draw(g: Generator, count: int, n: int) -> Array:
        shocks = g.gumbel(-np.log(rows), size=(count, n + rows))
        return np.array(np.max([shocks[:, lag : lag + n] for lag in range(rows)], axis=0))

    return draw


def mixture(usual: Noise, share: float, rare: Noise) -> Noise:
    return lambda g, count, n: np.where(
        g.random((count, n)) < share, rare(g, count, n), usual(g, count, n)
    )


def latency(slow: float, unit: float = 1) -> Noise:
    """A fast path near 20, and a share of `slow` calls near 200."""
    both = mixture(iid("lognormal", 3, 0.3), slow, iid("lognormal", 5.3, 0.5))
    return mapped(both, lambda x: unit * x)


def river(floods: float) -> Noise:
    """Daily flows, with so many `floods` a year that recede within days."""
    rain = mixture(iid("normal", 0, 0), floods / 365, iid("exponential", 12))
    return plus(mapped(ar(0.9, 0.3), np.exp), mapped(rain, lambda x: lfilter([1], [1, -0.5], x)))


def bursts(longest: int) -> Noise:
    """Normal noise with incidents, most of a row or two and some of `longest`."""

    def draw(g: Generator, count: int, n: int) -> Array:
        x = g.normal(size=(count, n))
        for series, row in np.argwhere(g.random((count, n)) < 0.002):
            x[series, row : row + min(longest, int(1 + 2 * g.pareto(1.3)))] += g.uniform(5, 15)
        return x

    return draw


def rain(size: float) -> Noise:
    """Wet spells on a third of the days."""
    amounts = iid("gamma", 0.7, size)
    return lambda g, count, n: (ar(0.5)(g, count, n) > 0.43) * amounts(g, count, n)


def along(noise: Noise, level: Callable[[Array], Array], is_factor: bool = False) -> Noise:
    """With a `level` of the share of the rows that have passed."""
    join = np.multiply if is_factor else np.add
    return lambda g, count, n: join(noise(g, count, n), level(np.arange(n) / n))


def stretched(factor: float) -> Noise:
    return mapped(ar(0.5), lambda x: np.maximum(x, 1.28 + factor * (x - 1.28)))


def slow_or_near(level: float) -> Noise:
    return mixture(iid("normal", level, 2), 0.05, iid("lognormal", 5, 0.5))


def dropouts(share: float) -> Noise:
    return mixture(ar(0.3), share, iid("normal", -5))


@dataclass(frozen=True)
class Families:
    steady_quantile: dict[str, Regimes]
    """The quantile has no step."""
    moved_quantile: dict[str, Regimes]
    steady_clustering: dict[str, Regimes]
    moved_clustering: dict[str, Regimes]


NORMAL, GUMBEL, COUNTS = iid("normal"), iid("gumbel"), iid("poisson", 2)
SPIKY_COUNTS = mixture(COUNTS, 0.08, iid("poisson", 8))

TUNED = Families(
    {
        "latency": regimes(0.99, (10_000, latency(0.005))),
        "300 lognormal rows": regimes(0.95, (300, iid("lognormal"))),
        "AR 0.8": regimes(0.95, (4000, ar(0.8))),
        "AR 0.8, upper quartile of 400 rows": regimes(0.75, (400, ar(0.8))),
        "AR 0.99": regimes(0.95, (5000, ar(0.99))),
        "bursts of up to 40 rows": regimes(0.99, (10_000, bursts(40))),
        "GARCH 0.08, 0.9": regimes(0.95, (4000, garch(0.08, 0.9))),
        "only the median moves": regimes(0.99, (4000, slow_or_near(20)), (4000, slow_or_near(30))),
        "only the clustering moves": regimes(0.98, (4000, GUMBEL), (4000, max_ar(0.3))),
        "a trend of 1σ": regimes(0.95, (4000, along(ar(0.5), lambda t: t))),
        "a trend of 3σ": regimes(0.99, (10_000, along(NORMAL, lambda t: 3 * t))),
        "a V of 1,000σ": regimes(0.95, (4000, along(NORMAL, lambda t: 2000 * abs(t - 0.4)))),
        "growth by 50 times": regimes(0.98, (6000, along(iid("lognormal"), lambda t: 50**t, True))),
    },
    {
        "slow calls, 0.5% to 2.5%": regimes(0.99, (6000, latency(0.005)), (4000, latency(0.025))),
        "slow calls come and go": regimes(
            0.99, (5000, latency(0.005)), (1500, latency(0.04)), (3500, latency(0.005))
        ),
        "top tenth stretched": regimes(0.98, (2500, stretched(1)), (3500, stretched(2))),
        "floods, 1.5 to 5 a year": regimes(0.98, (9000, river(1.5)), (5600, river(5))),
        "tail fixed near the end": regimes(0.98, (5100, latency(0.04)), (900, latency(0.002))),
        "counts gain spikes": regimes(0.95, (1200, COUNTS), (800, SPIKY_COUNTS)),
        "dropouts": regimes(0.02, (3000, dropouts(0.005)), (2000, dropouts(0.04))),
        "30 times less, then slow calls": regimes(
            0.99, (3000, latency(0.005, 30)), (4000, latency(0.005)), (3000, latency(0.04))
        ),
        "1,000σ for 500 rows": regimes(0.99, (5000, NORMAL), (500, ar(0, 1, 1e3)), (4500, NORMAL)),
    },
    {
        "independent": regimes(0.95, (3000, NORMAL)),
        "max-AR, θ = 0.4": regimes(0.95, (3000, max_ar(0.4))),
        "AR 0.9": regimes(0.95, (4000, ar(0.9))),
        "GARCH 0.05, 0.88": regimes(0.95, (4000, garch(0.05, 0.88))),
        "bursts of up to 40 rows": regimes(0.99, (10_000, bursts(40))),
        "counts": regimes(0.95, (3000, COUNTS)),
        "only the scale moves": regimes(0.95, (3000, ar(0.5)), (1000, ar(0.5, 2))),
        "only the rate of floods moves": regimes(0.98, (7000, river(4)), (7000, river(6))),
        "only the level drifts": regimes(0.95, (4000, along(max_ar(0.6), lambda t: 4 * t))),
    },
    {
        "θ 1 to 0.6": regimes(0.95, (800, GUMBEL), (800, max_ar(0.6))),
        "θ 0.3 to 0.6": regimes(0.95, (2500, max_ar(0.3)), (1500, max_ar(0.6))),
        "θ 0.8 to 0.4, late": regimes(0.98, (6000, max_ar(0.8)), (2000, max_ar(0.4))),
        "AR 0.3 to 0.7": regimes(0.95, (2000, ar(0.3)), (2000, ar(0.7))),
        "GARCH begins": regimes(0.95, (3000, NORMAL), (3000, garch(0.15, 0.8))),
    },
)

HELD_OUT = Families(
    {
        "rain": regimes(0.98, (10_000, rain(8))),
        "river": regimes(0.99, (15_000, river(3))),
        "Cauchy, lower tail": regimes(0.05, (1000, iid("standard_cauchy"))),
        "AR 0.6, t₂, median": regimes(0.5, (500, arma([0.6], df=2))),
        "moving maximum of 10": regimes(0.97, (5000, moving_maximum(10))),
        "bursts of up to 200 rows": regimes(0.99, (20_000, bursts(200))),
        "3% at a timeout": regimes(0.99, (6000, mapped(latency(0.04), lambda x: x.clip(0, 140)))),
        "a spread that triples": regimes(0.05, (5000, along(ar(0.3), lambda t: 1 + 2 * t, True))),
        "a wave of 20σ": regimes(0.9, (3000, along(NORMAL, lambda t: 20 * np.sin(7 * t)))),
    },
    {
        "rain twice as heavy": regimes(0.98, (6000, rain(8)), (4000, rain(16))),
        "normal to t₂": regimes(0.99, (4000, NORMAL), (4000, iid("standard_t", 2))),
        "spread doubles, 600 rows": regimes(0.9, (300, ar(0.3)), (300, ar(0.3, 2))),
        "four levels, 1σ apart": regimes(0.95, *((1500, ar(0.3, 1, at)) for at in (0, 1, 0, 1))),
        "1 in 1,000 gets slow": regimes(0.999, (60_000, latency(3e-4)), (40_000, latency(3e-3))),
    },
    {
        "rain": regimes(0.97, (8000, rain(8))),
        "moving maximum of 3": regimes(0.95, (3000, moving_maximum(3))),
        "only the level jumps": regimes(0.95, (2000, ar(0.6)), (1500, ar(0.6, 1, 50))),
        "only the rate of counts moves": regimes(0.95, (2000, COUNTS), (2000, iid("poisson", 4))),
    },
    {
        "moving maximum, 1 to 2": regimes(0.95, (1500, GUMBEL), (1500, moving_maximum(2))),
        "lower tail, AR 0 to 0.8": regimes(0.03, (2500, NORMAL), (1500, ar(0.8))),
        "AR 0.2 to 0.8, and 10σ higher": regimes(0.95, (2000, ar(0.2)), (2000, ar(0.8, 1, 10))),
    },
)
