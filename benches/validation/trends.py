"""Size, power and coverage of the slope, and of the shift at a known time."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts

from ..tools import SEED, for_each_row, paragraph, percent, section, table
from .noise import Array, Noise, arma, garch, iid, rounded

COUNT = 2000


def summed(first: Noise, second: Noise, weight: float) -> Noise:
    return lambda rng, count, n: first(rng, count, n) + weight * second(rng, count, n)


def walk(rng: np.random.Generator, count: int, n: int) -> Array:
    return rng.normal(size=(count, n)).cumsum(axis=1)


NOISES: dict[str, tuple[int, Noise]] = {
    "30 rows": (30, arma()),
    "30 rows, AR 0.3": (30, arma([0.3])),
    "60 rows, t₂": (60, arma(df=2)),
    "60 rows, AR 0.5": (60, arma([0.5])),
    "100 rows, AR 0.7": (100, arma([0.7])),
    "300 rows, AR 0.8, t₃": (300, arma([0.8], df=3)),
    "100 rows, MA 0.8": (100, arma(ma=[0.8])),
    "200 rows, AR 0.5, in whole numbers": (200, rounded(arma([0.5]), 1)),
    "100 rows, lognormal": (100, iid("lognormal", 0, 1)),
    "500 rows, GARCH": (500, garch(0.1, 0.85)),
    "300 rows, AR 0.9 under independent noise": (300, summed(arma(), arma([0.9]), 0.3)),
    "50 rows, AR 0.8": (50, arma([0.8])),
}
DRIFTING: dict[str, Noise] = {
    "independent": arma(),
    "AR 0.95, t₃": arma([0.95], df=3),
    "a random walk": walk,
    "a random walk under noise": summed(arma(df=3), walk, 0.05),
}


def drawn(noise: Noise, count: int, n: int) -> Array:
    """With the quartiles of a standard normal law."""
    x = noise(np.random.default_rng([SEED, n]), count, n)
    return x * 1.349 / float(np.subtract(*np.quantile(x, [0.75, 0.25])))


def rejected(found: pl.DataFrame) -> float:
    return float(np.mean(found["p_value"].to_numpy() < 0.05))


def covered(found: pl.DataFrame, name: str, truth: float) -> float:
    low, high = found[f"{name}low", f"{name}high"].to_numpy().T
    return float(np.mean((low <= truth) & (truth <= high)))


def slope(x: Array, **options: Any) -> list[float]:
    """The size, and the power and coverage for a line that rises by 1.5 in all."""
    truth = 1.5 / (x.shape[1] - 1)
    rising = for_each_row(ts.trend, x + truth * np.arange(x.shape[1]), **options)
    return [
        rejected(for_each_row(ts.trend, x, **options)),
        rejected(rising),
        covered(rising, "", truth),
    ]


def known_time(x: Array, size: float = 1.0, **options: Any) -> list[float]:
    """The same for a step after two thirds of the rows; for scale, by a factor of 1 + `size`."""
    at, is_scale = 2 * x.shape[1] // 3, options.get("of") == "scale"
    step = size * (np.arange(x.shape[1]) >= at)
    moved = for_each_row(ts.shift_test, x * (1 + step) if is_scale else x + step, at=at, **options)
    coverage = covered(moved, "ratio_", 1 + size) if is_scale else covered(moved, "shift_", size)
    return [rejected(for_each_row(ts.shift_test, x, at=at, **options)), rejected(moved), coverage]


def windowed(noise: Noise, windows: int, count: int = COUNT) -> list[float]:
    """The size, and the power for a step of twice the 95% quantile of the contrasts."""
    window = 60
    x, options = (
        drawn(noise, count, windows * window),
        {"at": windows * window // 3, "window": window},
    )
    plain = for_each_row(ts.shift_test, x, **options)
    size = 2 * float(np.quantile(plain["shift"].abs(), 0.95))
    moved = for_each_row(
        ts.shift_test, x + size * (np.arange(x.shape[1]) >= options["at"]), **options
    )
    return [rejected(plain), rejected(moved)]


def cells(*scores: list[float]) -> list[str]:
    return [" / ".join(map(percent, own)) for own in scores]


if __name__ == "__main__":
    section(
        "A slope, and a shift at a known time",
        f"""Each cell has the size at 5%, the power and the coverage of the 95% interval, from
        {COUNT:,} series. The line rises by 1.5 in all, and the step of 1 comes after two thirds of
        the rows, in noise that has the quartiles of a standard normal law. The priors were chosen
        with all these kinds of noise in view.""",
    )
    judges: list[Callable[[Array], list[float]]] = [
        slope,
        lambda x: slope(x, method="mann_kendall"),
        known_time,
    ]
    table(
        ["noise", "`trend`", '`method="mann_kendall"`', "`shift_test(at=)`"],
        [
            [name, *cells(*(judge(drawn(noise, COUNT, n)) for judge in judges))]
            for name, (n, noise) in NOISES.items()
        ],
    )
    paragraph(
        """The other aspects at a known time, in 1,000 series of 2,000 rows. The spread grows by a
        quarter, and the 0.95 quantile by 0.7. For the clustering beyond the 0.9 quantile, the cell
        has the size."""
    )
    kinds = {"t₃": arma(df=3), "AR 0.8": arma([0.8]), "GARCH": garch(0.1, 0.85)}
    table(
        ["noise", "scale", "quantile", "clustering"],
        [
            [
                name,
                *cells(
                    known_time(x, 0.25, of="scale"),
                    known_time(x, 0.7, of="quantile"),
                    known_time(x, 0, of="clustering", quantile=0.9)[:1],
                ),
            ]
            for name, x in ((name, drawn(noise, 1000, 2000)) for name, noise in kinds.items())
        ],
    )
    paragraph(
        """With `window=`, in records of so many windows: the size, and the power for a step of
        twice the 95% quantile of the contrast."""
    )
    lengths = 7, 14, 50
    table(
        ["noise", *(f"{windows} windows" for windows in lengths)],
        [
            [name, *cells(*(windowed(noise, windows) for windows in lengths))]
            for name, noise in DRIFTING.items()
        ],
    )
