"""Scores each constant of the default extremal index beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.extremal_index [name[=value,value] ...]

A value stands if no other is clearly better in one column and no worse in the rest.
"""

import sys

import numpy as np

from ..tools import SEED
from ..validation import extremal_index
from ..validation.extreme_processes import DEVELOPMENT, SUITE
from .sweep import sweep

HEADER = "n = 1,000, and then 10,000: RMSE; coverage: mean, worst; width"


def score() -> None:
    """Prints the row for the constants that the environment sets."""
    rng, cells = np.random.default_rng(SEED), []
    for n, count in extremal_index.COUNTS.items():
        each = [
            extremal_index.score(draw(rng, count, n), theta, "auto")
            for draw, theta in (SUITE | DEVELOPMENT).values()
        ]
        error, coverage, _, width = np.transpose(each)
        cells += [error.mean(), coverage.mean(), coverage.min(), width.mean()]
    print(*(f"{100 * cell:5.1f}" for cell in cells))


if __name__ == "__main__":
    sweep(__spec__.name, "extremes/index/auto/calibration.rs", HEADER, sys.argv[1:])
