"""Scores the constants with which `shift_test` tells a plain rise from persistent noise.

Usage: make calibration-build, and then
    python -m benches.calibrate.plain_rises [name[=value,value] ...]

A value stands if the rises of 10σ are rejected while short persistent noise is rejected about as
often as with `plain_rise=0`, which switches the rule off.
"""

import sys

import numpy as np
import tailshift as ts

from ..tools import SEED, for_each_row
from ..validation.noise import arma
from .sweep import sweep

COUNT = 4000
RISES = {
    "line": np.linspace(0, 1, 30),
    "cubic": np.linspace(0, 1, 80) ** 3,
    "hockey stick": np.maximum(np.linspace(-1.5, 1, 80), 0),
    "three stairs": np.repeat([0, 1, 2], 20),
}
HEADER = f"""Per cent. Rejected at 5%: AR 0.8 of 20, 50 and 200 rows, normal and t₂. Rejected at 1%,
10σ high: {", ".join(RISES)}. Said to wander: walks of 300 rows, and AR 0.8 of 200."""


def score() -> None:
    rng = np.random.default_rng(SEED)
    quiet = [arma([0.8], df=df)(rng, COUNT, n) for df in (np.inf, 2) for n in (20, 50, 200)]
    risen = [10 * rise + arma([0.5])(rng, COUNT, len(rise)) for rise in RISES.values()]
    cells = [
        (for_each_row(ts.shift_test, series)["p_value"] < level).mean()
        for group, level in ((quiet, 0.05), (risen, 0.01))
        for series in group
    ]
    for series in rng.normal(size=(COUNT, 300)).cumsum(axis=1), quiet[2]:
        kinds = for_each_row(ts.shift_test, series)["note_kinds"]
        cells.append(kinds.str.contains("wanders").mean())
    print(*(f"{100 * cell:5.1f}" for cell in cells))


if __name__ == "__main__":
    sweep(__spec__.name, "shift/long_run.rs", HEADER, sys.argv[1:])
