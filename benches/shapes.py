"""Awkward inputs: `change_points` on hard shapes, and the growth of time with what is asked."""

from collections.abc import Callable
from functools import partial

import numpy as np
import tailshift as ts

from .tools import SEED, duration, paragraph, seconds_in_turn, section, table

LENGTHS = 10**3, 10**4, 10**5, 10**6
rng = np.random.default_rng(SEED)


def shapes(n: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(SEED)
    noise, row = rng.normal(size=n), np.arange(n)
    return {
        "noise": noise,
        "Cauchy noise": rng.standard_cauchy(n),
        "spikes": noise + 100 * (rng.random(n) < 0.03),
        "zeros and ones": 1.0 * (noise > 1),
        "a growing spread": noise * np.exp(10 * row / n),
        "stairs of 100 rows": noise + 8 * (row // 100),
        "stairs of 10 rows": noise + 8 * (row // 10),
        "the same without noise": 1.0 * (row // 10),
        "teeth of 37 rows": noise + 8 * (row // 37 % 2),
        "teeth of 10 rows": noise + 8 * (row // 10 % 2),
        "a saw of 50 rows": noise + 0.5 * (row % 50),
        "a new level every 10 rows": noise + 8 * rng.normal(size=n)[row // 10],
        "a walk": noise.cumsum(),
        "a walk of t₂": rng.standard_t(2, n).cumsum(),
        "a walk of Cauchy steps": rng.standard_cauchy(n).cumsum(),
        "a summed walk": noise.cumsum().cumsum(),
        "a counter": 1.0 * rng.poisson(0.1, n).cumsum(),
        "a sine in noise": noise + 100 * np.sin(20 * row / n),
        "a sine without noise": np.sin(20 * row / n),
        "a parabola without noise": (row / n) ** 2,
        "sorted values": np.sort(noise),
        "sorted lognormal values": np.sort(np.exp(noise)),
    }


def hard_shapes() -> None:
    section(
        "Awkward inputs",
        "The time of `change_points`, over that for normal noise of the same length. Steps are 8σ.",
    )
    ts.change_points(rng.normal(size=100))
    cells: dict[str, list[str]] = {}
    for n in LENGTHS:
        calls = {name: partial(ts.change_points, x) for name, x in shapes(n).items()}
        for name, call in calls.items():
            plain, own = seconds_in_turn(calls["noise"], call, budget=0.3)
            cell = duration(own) if name == "noise" else f"{own / plain:.0f}"
            cells.setdefault(name, []).append(cell)
    table(["rows", *(f"{n:,}" for n in LENGTHS)], ([name, *row] for name, row in cells.items()))


def growth(name: str, call: Callable[[int], Callable[[], object]], size: int) -> list[str]:
    small, large = seconds_in_turn(call(size), call(10 * size), budget=3)
    return [name, f"{size:,}", duration(small), f"{large / small:.1f}"]


def tenfold() -> None:
    maxima = rng.gumbel(size=50)
    fit = partial(ts.return_level, maxima, rows_per_year=1)

    def columns(count: int) -> Callable[[], object]:
        return partial(ts.change_points, rng.normal(size=(1000, count)))

    def deviation(n: int) -> Callable[[], object]:
        return partial(ts.bootstrap, rng.normal(size=n), statistic="std", seed=SEED)

    def seasons(count: int) -> Callable[[], object]:
        return partial(ts.change_points, rng.normal(size=10**5), period=count)

    table(
        ["ten times the", "from", "time", "growth"],
        [
            growth("columns of `change_points`, on 1,000 rows", columns, 20),
            growth("the same", columns, 200),
            growth("rows of a season that it removes", seasons, 100),
            growth(
                "return periods of 50 maxima",
                lambda k: partial(fit, return_period=np.geomspace(2, 1000, k)),
                30,
            ),
            growth(
                "levels of `return_period_of`",
                lambda k: partial(fit().return_period_of, rng.gumbel(size=k)),
                50,
            ),
            growth("rows of a bootstrapped standard deviation", deviation, 1000),
            growth("the same", deviation, 10_000),
        ],
    )
    whole, periods = seconds_in_turn(fit, partial(fit().return_period_of, maxima), budget=1)
    paragraph(f"The return periods of all 50 maxima take {periods / whole:.0f} times their fit.")


if __name__ == "__main__":
    hard_shapes()
    tenfold()
