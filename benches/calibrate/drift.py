"""Scores each constant of the drift of return levels beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.drift [name[=value,value] ...]

A value stands if no other is clearly better in one column and no worse in the rest.
"""

import sys

from ..validation.drift import DRIFTS, HEADER, summary
from ..validation.level_processes import SUITE
from .sweep import sweep

TITLE = ", ".join(HEADER) + "; and the coverages where only the highest values drift"


def score() -> None:
    """Prints the row for the constants that the environment sets."""
    names = [*SUITE, "rain with wet years", "temperature"]
    usual, highest = (summary(names, drifts, count=60) for drifts in (DRIFTS[:-1], DRIFTS[-1:]))
    print(*(f"{cell:11}" for cell in usual + highest[2:5]))


if __name__ == "__main__":
    sweep(__spec__.name, "extremes/levels/drift/calibration.rs", TITLE, sys.argv[1:])
