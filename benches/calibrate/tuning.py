"""Scores each constant of `Tuning`, in the crate's `calibration.rs`, beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.tuning [name[=value,value] ...]

Without values, a constant is tried at 2/3 and 3/2 of its own; without names, all are. A value
stands if no other is clearly better in one column and no worse in the rest. The constants of the
drawn line hardly show here: `make gallery` draws the real series that set them.
"""

import sys
import time
import warnings

import numpy as np

from ..tools import SEED
from ..validation import plain_changes as plain
from ..validation.change_points import NOISE, SIGNALS, alarms, ours, recovered, signal
from ..validation.families import TUNED, has_changes, share_right
from ..validation.noise import arma
from .sweep import sweep

COUNT = 300
HEADER = """quiet: worst, mean; moved: worst, mean; signals; worst false alarms; on a trend;
plain changes, and their rivals; planted in one row, and in four; seconds"""


def score() -> None:
    """Prints the row for the constants that the environment sets."""
    warnings.simplefilter("ignore")
    rng, start, cells = np.random.default_rng(SEED), time.perf_counter(), []
    for moved in False, True:
        families = [family for family in TUNED.values() if has_changes(family) == moved]
        shares = [share_right(family, COUNT, SEED) for family in families]
        cells += [min(shares), np.mean(shares)]
    found = [recovered(ours(signal(name, rng, COUNT)), SIGNALS[name][1]) for name in SIGNALS]
    false = [alarms(ours(draw(rng, COUNT, n))) for draw in NOISE.values() for n in (100, 500)]
    trend = alarms(ours(arma()(rng, 4 * COUNT, 500) + np.linspace(0, 1, 500)))
    cells += [np.mean(found), max(false), trend]
    for moved in True, False:
        families = [family for family in plain.IN_NOISE.values() if has_changes(family) == moved]
        cells.append(np.mean([plain.share_right(family, COUNT) for family in families]))
    series = plain.backgrounds()
    cells += [plain.share_planted(series, 2, rows, 8) for rows in (1, 4)]
    print(*(f"{100 * cell:5.1f}" for cell in cells), f"{time.perf_counter() - start:5.1f}")


if __name__ == "__main__":
    sweep(__spec__.name, "shift/changes/calibration.rs", HEADER, sys.argv[1:])
