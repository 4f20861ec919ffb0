"""Scores each constant of the default return level beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.return_levels [name[=value,value] ...]

The scores are those of the 100-year level from 50 years. A value stands if no other is clearly
better in one column and no worse in the rest, on all sets of processes.
"""

import sys

import numpy as np

from ..tools import SEED
from ..validation.level_processes import DEVELOPMENT, MIXTURES, SUITE, true_levels
from ..validation.return_levels import draw, ours, scores
from .sweep import sweep

COUNT = 400
HEADER = "the suite, the others and the mixtures: RMSE; coverage: mean, worst; width"


def score() -> None:
    """Prints the row for the constants that the environment sets."""
    rng, cells = np.random.default_rng(SEED), []
    for processes in SUITE, DEVELOPMENT, MIXTURES:
        each = [scores(ours(draw(name, rng, COUNT, 50)), true_levels(name)) for name in processes]
        error, coverage, width = np.array(each)[:, :, -1].T
        cells += [error.mean(), coverage.mean(), coverage.min(), width.mean()]
    print(*(f"{100 * cell:5.1f}" for cell in cells))


if __name__ == "__main__":
    sweep(__spec__.name, "extremes/levels/calibration.rs", HEADER, sys.argv[1:])
