"""The shift test: the paper's Table 1 and power curves, and the default's size and power."""

import itertools
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import tailshift as ts

from ..tools import SEED, for_each_row, paragraph, percent, save_figure, section, table
from .noise import Array, arma, garch, iid, rounded
from .small_p_values import LEVELS, excess

COUNT = 4000
CELLS = list(itertools.product([0, 0.4, 0.8], [np.inf, 3, 2]))
METHODS = {"cusum": ":", "wilcoxon": "--", "hodges_lehmann": "-"}
PUBLISHED = [{"method": m, "block_length": b} for b in ("fixed", "adaptive") for m in METHODS]
TABLE_1 = [
    [3.9, 2.9, 3.6, 3.8, 2.2, 2.8],
    [3.5, 2.9, 3.7, 3.1, 2.4, 2.8],
    [3.4, 3.1, 4.8, 2.5, 2.2, 3.4],
    [4.9, 3.1, 3.8, 6.0, 3.9, 4.3],
    [3.8, 3.0, 3.9, 4.9, 3.3, 4.0],
    [3.6, 3.0, 4.5, 4.2, 3.8, 5.1],
    [10.6, 6.5, 7.1, 4.0, 2.5, 2.9],
    [10.5, 7.0, 7.7, 3.9, 2.8, 3.1],
    [8.8, 6.7, 10.7, 3.7, 2.3, 5.7],
]
OTHER_NOISE = {
    "Poisson(3)": (iid("poisson", 3), 200),
    "0/1": (iid("binomial", 1, 0.5), 200),
    "rounded to 0.1": (rounded(arma(), 0.1), 200),
    "AR(1) 0.4, rounded to 1": (rounded(arma([0.4]), 1), 200),
    "AR(1) -0.5": (arma([-0.5]), 200),
    "MA(1) 0.8": (arma(ma=[0.8]), 200),
    "MA(1) -0.5": (arma(ma=[-0.5]), 200),
    "ARMA 0.5, 0.4": (arma([0.5], [0.4]), 200),
    "GARCH 0.1, 0.85": (garch(0.1, 0.85), 200),
    "GARCH 0.25, 0.7": (garch(0.25, 0.7), 200),
    "Cauchy": (iid("standard_cauchy"), 200),
    "normal, n = 30": (arma(), 30),
    "exponential, n = 30": (iid("exponential"), 30),
    "Cauchy, n = 30": (iid("standard_cauchy"), 30),
    "Poisson(3), n = 30": (iid("poisson", 3), 30),
}
rng = np.random.default_rng(SEED)


def rejected(series: Array, **options: Any) -> float:
    return float(
        np.mean(for_each_row(ts.shift_test, series, **options)["p_value"].to_numpy() < 0.05)
    )


def step(n: int, at: int) -> Array:
    return (np.arange(n) >= at).astype(float)


def sizes() -> None:
    section(
        "Shift test: size",
        """Rejections at the 5% level, in per cent, of 4,000 AR(1) series of 200 values without a
        shift. The paper's Table 1 is in brackets.""",
    )
    rows, gaps, defaults = [], [], []
    for (phi, df), printed in zip(CELLS, TABLE_1, strict=True):
        series = arma([phi], df=df)(rng, COUNT, 200)
        ours = [100 * rejected(series, **options) for options in PUBLISHED]
        gaps += list(np.abs(np.subtract(ours, printed)))
        defaults.append(rejected(series))
        cells = [f"{a:.1f} ({b})" for a, b in zip(ours, printed, strict=True)]
        rows.append([phi, df, *cells, f"{100 * defaults[-1]:.1f}"])
    names = [f"{options['method']}, {options['block_length']}" for options in PUBLISHED]
    table(["φ", "ν", *names, "default"], rows)
    paragraph(
        f"""No cell is more than {max(gaps):.1f} points from the paper's. The default's highest rate
        is {percent(max(defaults))}."""
    )

    rates = {name: rejected(draw(rng, COUNT, n)) for name, (draw, n) in OTHER_NOISE.items()}
    table(["other noise", "default"], [[name, percent(rate)] for name, rate in rates.items()])
    slow = [percent(rejected(arma([0.8], [-0.4])(rng, COUNT, n))) for n in (200, 2000)]
    paragraph(
        f"""Noise with a weak but long memory is harder. Under ARMA(0.8, -0.4) the default rejects
        {slow[0]} at n = 200 and {slow[1]} at n = 2,000."""
    )


def small_p_values() -> None:
    section(
        "Shift test: small p-values",
        """The share of 200,000 series without a shift whose default p-value is below a level, over
        that level. Each cell has normal / exponential / t₃ noise.""",
    )
    rows = []
    for n in 10, 14, 20, 30, 50, 100, 200, 400:
        laws = arma(), iid("exponential"), arma(df=3)
        rates = [excess(ts.shift_test, pl.col("p_value"), draw, n, 200_000, rng) for draw in laws]
        rows.append([n, *map(" / ".join, zip(*rates, strict=True))])
    table(["n", *(f"{level:g}" for level in LEVELS)], rows)


def power() -> None:
    section("Shift test: power", "4,000 series of 200 values, with a shift after 150.")
    rows = []
    for (phi, height), df in itertools.product([(0, 0.5), (0.4, 0.8), (0.8, 2.4)], [np.inf, 2]):
        series = arma([phi], df=df)(rng, COUNT, 200) + height * step(200, 150)
        rows.append([phi, df, height, rejected(series, **PUBLISHED[-1]), rejected(series)])
    published, default = np.mean([row[3:] for row in rows], axis=0)
    table(
        ["φ", "ν", "shift", "published", "default"],
        [[*row[:3], *map(percent, row[3:])] for row in rows],
    )
    paragraph(f"The mean power is {percent(default)}, against {percent(published)} as published.")
    noise, heights = arma()(rng, COUNT, 30), [1, 2, 3, 5, 10, 1000]
    found = [rejected(noise + height * step(30, 22)) for height in heights]
    table(["shift at 22 of 30, in σ", *heights], [["power", *map(percent, found)]])


def power_curves() -> None:
    paragraph(
        """The paper's Figures 1 to 3, from 400 series a point. CUSUM is dotted, Wilcoxon dashed and
        Hodges-Lehmann solid; fixed blocks are black and adaptive ones grey. The default is red."""
    )
    figure, grid = plt.subplots(3, 6, figsize=(17, 8), sharey=True, layout="constrained")
    panels = itertools.product([(0, 1), (0.4, 2), (0.8, 4)], [np.inf, 3, 2], [100, 150])
    for ax, ((phi, top), df, at) in zip(grid.flat, panels, strict=True):
        noise, heights = arma([phi], df=df)(rng, 400, 200), np.linspace(0, top, 11)
        for options in [*PUBLISHED, {}]:
            colour = {"fixed": "black", "adaptive": "0.6", "": "red"}[
                options.get("block_length", "")
            ]
            found = [rejected(noise + height * step(200, at), **options) for height in heights]
            ax.plot(heights, found, METHODS.get(options.get("method", ""), "-"), color=colour)
        ax.set(title=f"φ = {phi}, ν = {df}, shift after {at}", xlabel="shift")
        ax.set_ylabel("power" if ax.get_subplotspec().is_first_col() else "")
    save_figure(figure, "shift_power")


if __name__ == "__main__":
    sizes()
    power()
    power_curves()
    small_p_values()
