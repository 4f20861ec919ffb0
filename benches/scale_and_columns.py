"""Speed of the searches for changes in scale and across columns, beside that for a level."""

from functools import partial

import numpy as np
import polars as pl
import tailshift as ts

from .tools import SEED, duration, seconds_in_turn, section, table

N = 10**5
ODD = np.arange(N) * 10 // N % 2


def noise(number: int = 0) -> np.ndarray:
    return ts.simulate.ar1(N, 0.4, 3, seed=SEED + number)


def scale_row(name: str, x: np.ndarray) -> list[str]:
    calls = (partial(ts.change_points, x, of=of) for of in ("scale", "level"))
    scale, level = seconds_in_turn(*calls)
    return [f"scale, {name}", duration(scale), duration(level), f"{scale / level:.2f}"]


def joint_row(name: str, shifts: np.ndarray) -> list[str]:
    frame = pl.DataFrame({str(at): noise(at) + shift * ODD for at, shift in enumerate(shifts)})
    joint, apart = seconds_in_turn(
        partial(ts.change_points, frame, frame.columns),
        lambda: [ts.change_points(column) for column in frame],
    )
    return [f"20 columns, {name}", duration(joint), duration(apart), f"{joint / apart:.2f}"]


if __name__ == "__main__":
    section(
        "Changes in scale and across columns",
        """On 1e5 rows of an AR(1) of 0.4 with t₃ innovations, against the search for changes in
        level: of the same series, or of each column in turn.""",
    )
    table(
        ["search", "time", "for the level", "ratio"],
        [
            scale_row("no change", noise()),
            scale_row("9 changes in level", noise() + 2 * ODD),
            scale_row("9 changes in scale", noise() * (1 + ODD)),
            joint_row("no change", np.zeros(20)),
            joint_row("9 changes in one", 2.0 * (np.arange(20) == 0)),
            joint_row("9 changes in all", np.full(20, 2.0)),
        ],
    )
