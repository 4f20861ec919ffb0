"""Scores the shortcuts that the search for changes takes in long series beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.long_series [name[=value,value] ...]

A value stands if it finds as much as no shortcut does, and no other is clearly faster.
"""

import sys
import time

from ..validation.change_points import LONG_NOISE, faint_bumps
from .sweep import sweep

# The first value of each turns its shortcut off.
TRIED = ["faint=0,2,8,16", "rows_per_nudge=1e9,5000,50"]


def score() -> None:
    """changes reported in 100,000 rows, for each noise and height of the validation; seconds"""
    start = time.process_time()
    cells = [cell for law in LONG_NOISE.values() for cell in faint_bumps(100_000, 200, *law)]
    print(*(f"{100 * cell:5.1f}" for cell in cells), f"{time.process_time() - start:5.1f}")


if __name__ == "__main__":
    sweep(__spec__.name, "shift/changes/calibration.rs", str(score.__doc__), sys.argv[1:] or TRIED)
