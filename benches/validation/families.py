"""Series of the kinds that users bring, each with its true changes.

A family maps a generator to a `Case`. `TUNED` are the families that the constants of
`change_points` were set on, and `HELD_OUT` those that played no part in that.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import tailshift as ts
from numpy.random import Generator
from scipy.signal import lfilter

from .noise import Array


class Case(NamedTuple):
    values: Array
    changes: Sequence[int] = ()
    times: Array | None = None


Family = Callable[[Generator], Case]
Draw = Callable[[Generator, int], Array]


def normal(g: Generator, n: int) -> Array:
    return g.normal(size=n)


def walk(g: Generator, n: int) -> Array:
    return g.normal(size=n).cumsum()


def ar(phi: float, df: float | None = None) -> Draw:
    def draw(g: Generator, n: int) -> Array:
        shocks = g.normal(size=n + 100) if df is None else g.standard_t(df, n + 100)
        return lfilter([1], [1, -phi], shocks)[100:]

    return draw


def modes(shares: Mapping[float, float], within: Draw = normal) -> Draw:
    """`shares` has the chance of each mode, by its place."""
    return lambda g, n: within(g, n) + g.choice(list(shares), n, p=list(shares.values()))


def bursts(g: Generator, n: int) -> Array:
    x = g.normal(size=n)
    for start in np.flatnonzero(g.random(n) < 0.02):
        x[start : start + g.integers(1, 4)] += g.uniform(20, 60)
    return x


def around(level: Array, noise: Draw = normal, changes: Sequence[int] = ()) -> Family:
    """NaN in `level` makes a hole."""
    return lambda g: Case(level + noise(g, len(level)), changes)


def drawn(draw: Callable[[Generator, Array], Any], *stretches: tuple[int, float]) -> Family:
    """`draw` gets a parameter for each row; a stretch is a length and that parameter."""
    lengths, parameters = zip(*stretches, strict=True)
    by_row = np.repeat(np.array(parameters, float), lengths)
    return lambda g: Case(np.asarray(draw(g, by_row), float), np.cumsum(lengths)[:-1].tolist())


def steps(noise: Draw, *stretches: tuple[int, float]) -> Family:
    return drawn(lambda g, level: level + noise(g, len(level)), *stretches)


def timed(gaps: Draw, n: int, slope: float, jump: float = 0) -> Family:
    def draw(g: Generator) -> Case:
        times, at = gaps(g, n).cumsum().astype(float), 3 * n // 5
        values = slope * times + jump * (np.arange(n) >= at) + g.normal(size=n)
        return Case(values, [at] if jump else [], times)

    return draw


def outages(g: Generator, n: int) -> Array:
    return np.where(g.random(n) < 0.02, 40, g.integers(1, 4, n))


def arrivals(g: Generator, n: int) -> Array:
    return g.exponential(size=n)


def dropouts(g: Generator, n: int) -> Array:
    return np.where(g.random(n) < 0.1, np.nan, g.normal(size=n))


def slow_mode(g: Generator, level: Array) -> Array:
    n = len(level)
    return np.where(g.random(n) < 0.3, g.normal(900, 80, n), level + g.normal(size=n))


def rain(g: Generator, wet: Array) -> Array:
    return (g.random(len(wet)) < wet) * g.gamma(0.7, 8, len(wet))


def hole(start: int, end: int) -> Array:
    return np.where((start <= T) & (end > T), np.nan, 0)


def through(*corners: tuple[int, float]) -> Array:
    rows, levels = zip(*corners, strict=True)
    return np.interp(np.arange(rows[-1] + 1), rows, levels)


T = np.arange(500.0)
FALL = through((0, 0), (24, 0), (25, 20), (59, 20), (72, 0), (111, 0), (112, 20), (171, 20))

TUNED: dict[str, Family] = {
    "12 rows": steps(normal, (12, 0)),
    "20 skewed rows": drawn(Generator.lognormal, (20, 0)),
    "30 rows, AR 0.5": steps(ar(0.5), (30, 0)),
    "AR 0.8, t₂": steps(ar(0.8, 2), (300, 0)),
    "two modes, 30% at 30": steps(modes({0: 0.7, 30: 0.3}), (200, 0)),
    "two modes, 50% at 10": steps(modes({0: 0.5, 10: 0.5}), (600, 0)),
    "timer ticks": steps(modes({0: 0.36, 312: 0.48, 624: 0.16}), (400, 0)),
    "60% zeros": drawn(rain, (600, 0.4)),
    "bursts": steps(bursts, (1000, 0)),
    "line": around(0.01 * T),
    "line with a hole": around(0.05 * T + hole(200, 250)),
    "steep line, 10% missing": around(T, dropouts),
    "line on uneven times": timed(outages, 300, 0.2),
    "V": around(0.1 * abs(T - 300)),
    "growth": around(np.exp(T / 120)),
    "12 rows, 20 apart": steps(normal, (6, 0), (6, 20)),
    "20 rows, 8 apart": steps(normal, (12, 0), (8, -8)),
    "21 rows, up and down": steps(normal, (7, 0), (7, 20), (7, 0)),
    "last 6 of 60": steps(normal, (54, 0), (6, 6)),
    "main mode moves": drawn(slow_mode, (100, 12), (100, 24)),
    "both modes move": steps(modes({0: 0.7, 30: 0.3}), (120, 0), (120, 6)),
    "step under bursts": steps(bursts, (400, 0), (600, 1.5)),
    "counts": drawn(Generator.poisson, (150, 1), (150, 3)),
    "spread grows with level": drawn(
        lambda g, level: level * g.lognormal(0, 0.25, len(level)), (80, 1), (60, 3), (80, 1.5)
    ),
    "large and small": steps(normal, (150, 0), (150, 500), (150, 502)),
    "fall between rises": around(FALL, changes=[25, 66, 112]),
    "jump in a walk": steps(walk, (27, 0), (13, 25)),
    "jump on a holed slope": around(0.5 * T + 8 * (T >= 330) + hole(120, 135), changes=[330]),
    "jump on uneven times": timed(outages, 300, 0.2, 8),
    "teeth, AR 0.4, t₃": steps(ar(0.4, 3), *[(100, 0), (100, 2.5)] * 3),
    "16 uniform rows": steps(Generator.random, (16, 0)),
    "three modes": steps(modes({0: 0.5, 12: 0.3, 40: 0.2}), (150, 0)),
    "two modes, AR 0.5": steps(modes({0: 0.75, 20: 0.25}, ar(0.5)), (300, 0)),
    "two modes on a line": around(0.2 * T, modes({0: 0.7, 25: 0.3})),
    "rare counts": drawn(Generator.poisson, (800, 0.05)),
    "walk with a hole": around(hole(200, 300), walk),
    "wave": around(4 * np.sin(T / 45)),
    "slow S": around(12 / (1 + np.exp((250 - T) / 45))),
    "noise that grows": around(0 * T, lambda g, n: g.normal(size=n) * np.where(T < 300, 1, 5)),
    "10 rows, 15 apart": steps(normal, (5, 0), (5, 15)),
    "even modes move": steps(modes({0: 0.5, 25: 0.5}), (150, 0), (150, 5)),
    "slow mode takes over": drawn(
        lambda g, share: g.normal(30 * (g.random(len(share)) < share)), (150, 0.15), (150, 0.85)
    ),
    "ramp of 8 in 70 rows": around(through((0, 0), (30, 0), (38, 15), (69, 15)), changes=[34]),
    "jump on a V": around(0.1 * abs(T - 200) - 7 * (T >= 350), changes=[350]),
    "jump on a steep line": timed(arrivals, 200, 50, 10),
    "sawtooth": around(0.15 * (T % 125), changes=[125, 250, 375]),
}

HELD_OUT: dict[str, Family] = {
    "14 exponential rows": drawn(Generator.exponential, (14, 1)),
    "45 rows, AR 0.6, t₄": steps(ar(0.6, 4), (45, 0)),
    "60 rows, two modes": steps(modes({0: 0.6, 15: 0.4}), (60, 0)),
    "10% at 80": steps(modes({0: 0.9, 80: 0.1}), (500, 0)),
    "85% zeros": drawn(rain, (400, 0.15)),
    "parabola": around(((T - 180) / 60) ** 2),
    "saturation, t₃": around(20 * -np.expm1(-T / 100), ar(0, 3)),
    "line, AR 0.5, two holes": around(-0.1 * T + hole(60, 100) + hole(380, 400), ar(0.5)),
    "line on random arrivals": timed(arrivals, 80, 2),
    "18 rows, 10 apart": steps(normal, (7, 0), (11, 10)),
    "four short levels": steps(normal, (8, 0), (8, 15), (8, 40), (8, 10)),
    "first 7 of 90, t₄": steps(ar(0, 4), (7, 9), (83, 0)),
    "three modes move": steps(modes({0: 0.5, 20: 0.3, 50: 0.2}), (130, 0), (170, 6)),
    "counts fall": drawn(Generator.poisson, (100, 8), (100, 4)),
    "skewed, doubles": drawn(lambda g, mean: g.gamma(4, mean), (120, 1), (180, 2)),
    "ramp, then a step": around(
        through((0, 0), (60, 0), (76, 25), (139, 25), (140, 15), (199, 15)), changes=[68, 140]
    ),
    "jump in a long walk": steps(walk, (90, 0), (160, -18)),
    "jump in growth": around(np.exp(T / 150) + 8 * (T >= 210), changes=[210]),
}


def analyse(cases: Sequence[Case], trend: bool = True) -> pl.DataFrame:
    """One row of `change_points` for each of the cases of one family."""
    table = pl.DataFrame(
        {
            "id": np.repeat(np.arange(len(cases)), len(cases[0].values)),
            "x": np.concatenate([case.values for case in cases]),
        }
    )
    if cases[0].times is None:
        return ts.change_points(table, "x", by="id", trend=trend, progress=False)
    table = table.with_columns(time=np.concatenate([case.times for case in cases]))
    return ts.change_points(table, "x", time="time", by="id", trend=trend, progress=False)


def share_right(family: Family, count: int, seed: int) -> float:
    """How often the changes are as many as the true ones, each within 3 rows + 2% of its place."""
    cases = [family(np.random.default_rng([seed, run])) for run in range(count)]
    truth, reach = cases[0].changes, 3 + 0.02 * len(cases[0].values)
    hits = [
        len(found) == len(truth) and np.all(np.abs(np.subtract(found, truth)) <= reach)
        for found in analyse(cases)["indices"].to_list()
    ]
    return float(np.mean(hits))


def has_changes(family: Family) -> bool:
    return len(family(np.random.default_rng(0)).changes) > 0
