"""Daily processes for the study of return levels, and their true levels. A year has 365 rows.

`python -m benches.validation.level_processes` computes the true levels again.
"""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numba
import numpy as np
from scipy import signal, stats

from .noise import Array

DAYS = 365
PERIODS = (2, 10, 100)
STORED = Path(__file__).with_name("true_levels.json")
Process = Callable[[np.random.Generator, int], Array]
"""Draws so many years."""

SUMMER = np.cos(2 * np.pi * (np.arange(DAYS) - DAYS // 2) / DAYS)
SCORES = np.linspace(-7, 7, 14_001)


def gaussian(rng: np.random.Generator, n: int, phi: float) -> Array:
    """A stationary AR(1) with unit variance."""
    shocks = rng.normal(size=n) * np.append(1, np.full(n - 1, np.sqrt(1 - phi**2)))
    return signal.lfilter([1], [1, -phi], shocks)


def copula(law: stats.rv_continuous, phi: float = 0, wet: float = 1, swing: float = 0) -> Process:
    """A Gaussian AR(1) turned into `law` on a share `wet` of days, and 0 on the others. Its size
    swings with the season."""
    values = cache(lambda: law.isf(np.minimum(stats.norm.sf(SCORES) / wet, 1 - 1e-12)))

    def draw(rng: np.random.Generator, years: int) -> Array:
        scores = gaussian(rng, years * DAYS, phi)
        x = np.interp(scores, SCORES, values()) * (scores > stats.norm.isf(wet))
        return x * np.tile(1 + swing * SUMMER, years)

    return draw


@numba.njit
def receding(pulses: Array, kept: float) -> Array:
    for day in range(1, len(pulses)):
        pulses[day] = max(pulses[day], kept * pulses[day - 1])
    return pulses


def max_autoregressive(law: stats.rv_continuous, theta: float) -> Process:
    def draw(rng: np.random.Generator, years: int) -> Array:
        frechet = 1 / rng.exponential(size=years * DAYS)
        frechet[1:] *= theta
        return law.isf(-np.expm1(-1 / receding(frechet, 1 - theta)))

    return draw


@numba.njit
def volatile(shocks: Array, alpha: float, beta: float) -> Array:
    variance = 1.0
    for day, shock in enumerate(shocks):
        shocks[day] = shock * variance**0.5
        variance += (1 - alpha - beta) * (1 - variance) + alpha * variance * (shock**2 - 1)
    return shocks


def garch(alpha: float, beta: float, df: float) -> Process:
    def draw(rng: np.random.Generator, years: int) -> Array:
        shocks = rng.standard_t(df, (years + 5) * DAYS) / np.sqrt(df / (df - 2))
        return volatile(shocks, alpha, beta)[5 * DAYS :]

    return draw


def with_storms(usual: Process, storm: stats.rv_continuous, a_year: float) -> Process:
    """A rare second kind of event takes the place of some days."""

    def draw(rng: np.random.Generator, years: int) -> Array:
        x = usual(rng, years)
        days = rng.integers(len(x), size=rng.poisson(a_year * years))
        x[days] = storm.rvs(len(days), random_state=rng)
        return x

    return draw


def with_season(noise: Process, mean: float, swing: float) -> Process:
    return lambda rng, years: noise(rng, years) + np.tile(mean + swing * SUMMER, years)


def with_wet_years(usual: Process, spread: float) -> Process:
    """Each year has a lognormal factor of its own."""
    return lambda rng, years: usual(rng, years) * rng.lognormal(0, spread, years).repeat(DAYS)


def river(rain: Process, kept: float) -> Process:
    """A linear reservoir."""
    return lambda rng, years: signal.lfilter([1], [1, -kept], rain(rng, years + 1))[DAYS:]


def stochastic_volatility(phi: float, spread: float) -> Process:
    def draw(rng: np.random.Generator, years: int) -> Array:
        return rng.normal(size=years * DAYS) * np.exp(spread * gaussian(rng, years * DAYS, phi))

    return draw


def rounded(exact: Process, step: float) -> Process:
    return lambda rng, years: step * np.round(exact(rng, years) / step)


def with_yearly_flood(
    usual: Process, peak: stats.rv_continuous, days: float, chance: float = 1, day: int = 140
) -> Process:
    """On top of the usual flow, a bell of so many `days` comes near one `day` of most years."""

    def draw(rng: np.random.Generator, years: int) -> Array:
        heights = peak.rvs((years, 1), random_state=rng) * (rng.random((years, 1)) < chance)
        apart = (np.arange(DAYS) - rng.normal(day, 10, (years, 1))) / days
        return usual(rng, years) + (heights * np.exp(-(apart**2) / 2)).ravel()

    return draw


def with_wet_season(usual: Process, factor: float, days: int) -> Process:
    """So many days of each summer are larger by a factor."""
    factors = np.where(abs(np.arange(DAYS) - DAYS // 2) < days / 2, factor, 1)
    return lambda rng, years: usual(rng, years) * np.tile(factors, years)


def with_dry_years(usual: Process, share: float) -> Process:
    return lambda rng, years: usual(rng, years) * (rng.random(years) > share).repeat(DAYS)


def simulated_levels(process: Process, years: int = 300_000) -> Array:
    """The levels of `PERIODS` from simulated years, good to about half a percent."""
    rng, batch = np.random.default_rng(0), 5000
    maxima = [process(rng, batch).reshape(batch, DAYS).max(axis=1) for _ in range(years // batch)]
    return np.quantile(maxima, 1 - 1 / np.array(PERIODS))


WIND = stats.weibull_min(2, scale=8)

SUITE: dict[str, Process] = {
    "independent GPD, 0.15": copula(stats.genpareto(0.15)),
    "independent lognormal": copula(stats.lognorm(0.8)),
    "gamma rain": copula(stats.gamma(0.7, scale=9), 0.4, wet=0.35),
    "Weibull wind": copula(WIND, 0.7),
    "lognormal flow": copula(stats.lognorm(0.8, scale=20), 0.95),
    "max-AR": max_autoregressive(stats.genpareto(0.1), 0.3),
    "GARCH, t₆": garch(0.08, 0.9, 6),
    "seasonal surge": copula(stats.gumbel_r(0.1, 0.1), 0.6, swing=0.5),
    "bounded beta": copula(stats.beta(2, 4, scale=40), 0.7),
    "two kinds of storm": with_storms(copula(WIND), stats.expon(18, 6), 0.25),
}
"""The default's constants were chosen on these and on `DEVELOPMENT`."""

DEVELOPMENT: dict[str, Process] = {
    "independent GPD, 0.4": copula(stats.genpareto(0.4)),
    "independent GPD, -0.3": copula(stats.genpareto(-0.3), 0.3),
    "temperature": with_season(copula(stats.norm(0, 3.5), 0.8), 14, 9),
    "lake level": with_season(copula(stats.norm(0, 0.3), 0.995), 3, 1),
    "monsoon river": river(copula(stats.lognorm(1), 0.5, wet=0.3, swing=0.9), 0.93),
    "rain with wet years": with_wet_years(copula(stats.gamma(0.6, scale=8), 0.3, wet=0.4), 0.2),
    "Student's t₄": copula(stats.t(4), 0.5),
}

HELD_OUT: dict[str, Process] = {
    "Burr flow": copula(stats.burr12(2, 2), 0.85),
    "stretched exponential rain": copula(stats.weibull_min(0.7, scale=5), 0.3, wet=0.3, swing=0.4),
    "max-AR, GPD 0.3": max_autoregressive(stats.genpareto(0.3), 0.5),
    "GARCH, nearly normal": garch(0.1, 0.85, 30),
    "stochastic volatility": stochastic_volatility(0.97, 0.4),
    "rain with cyclones": with_storms(
        copula(stats.gamma(0.8, scale=8), 0.3, wet=0.3), stats.lognorm(0.5, scale=50), 0.5
    ),
    "seasonal waves": copula(stats.weibull_min(1.5, scale=2), 0.8, swing=0.4),
    "skewed heat": with_season(copula(stats.skewnorm(-3, scale=5), 0.7), 25, 6),
    "flashy river": river(copula(stats.genpareto(0.2), 0.2, wet=0.15), 0.7),
    "gusts in whole knots": rounded(copula(stats.gumbel_r(18, 4), 0.5), 1),
}
"""These played no part in any choice."""

RAIN_FLOODS = river(copula(stats.expon(scale=50), wet=0.05), 0.7)
SHOWERS = copula(stats.gamma(0.7, scale=6), 0.3, wet=0.3)

MIXTURES: dict[str, Process] = {
    "snowmelt, far above the rain": with_yearly_flood(RAIN_FLOODS, stats.gumbel_r(800, 200), 10),
    "snowmelt, twice the rain": with_yearly_flood(RAIN_FLOODS, stats.gumbel_r(400, 100), 10),
    "snowmelt, just above the rain": with_yearly_flood(RAIN_FLOODS, stats.gumbel_r(250, 60), 10),
    "snowmelt in most years": with_yearly_flood(RAIN_FLOODS, stats.lognorm(0.3, 0, 700), 6, 0.7),
    "a month of monsoon": river(with_wet_season(SHOWERS, 10, 30), 0.8),
    "a season of monsoon": river(with_wet_season(SHOWERS, 6, 90), 0.9),
    "mostly dry years": with_dry_years(river(copula(stats.expon(), wet=0.02), 0.5), 0.7),
}
"""Their peaks are of two kinds. The check of the peaks against the record was tuned on these."""

OTHER_MIXTURES: dict[str, Process] = {
    "steady snowmelt": with_yearly_flood(RAIN_FLOODS, stats.norm(1500, 200), 15),
    "heavy-tailed snowmelt": with_yearly_flood(RAIN_FLOODS, stats.genextreme(-0.2, 600, 150), 5),
    "two floods a year": with_yearly_flood(
        with_yearly_flood(RAIN_FLOODS, stats.gamma(9, scale=80), 8),
        stats.gamma(4, scale=120),
        4,
        day=280,
    ),
    "monsoon rain": with_wet_season(SHOWERS, 5, 45),
    "a wadi": with_dry_years(with_wet_season(copula(stats.lognorm(1), wet=0.03), 4, 60), 0.6),
}
"""These played no part in any choice."""

PROCESSES = SUITE | DEVELOPMENT | HELD_OUT | MIXTURES | OTHER_MIXTURES


def true_levels(name: str) -> Array:
    return np.array(json.loads(STORED.read_text("utf-8"))[name])


if __name__ == "__main__":
    lines = [
        f'"{name}": [{", ".join(f"{level:.5g}" for level in simulated_levels(process))}]'
        for name, process in PROCESSES.items()
    ]
    STORED.write_text("{\n  " + ",\n  ".join(lines) + "\n}\n", "utf-8")
