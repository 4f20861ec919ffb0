"""Scores the constants of the model of a rate beside other values.

Usage: make calibration-build, and then python -m benches.calibrate.rates [name[=value,value] ...]

Each column is the per cent right in one of the families `RATES` of `validation/plain_changes.py`.
"""

import sys

from ..validation.plain_changes import RATES, share_right
from .sweep import sweep

NAMES = ["rate_break", "rate_line", "longest_stay", "highest_event"]


def score() -> None:
    print(*(f"{100 * share_right(family):5.1f}" for family in RATES.values()))


if __name__ == "__main__":
    sweep(
        __spec__.name,
        "shift/changes/models/calibration.rs",
        "; ".join(RATES),
        sys.argv[1:] or NAMES,
    )
