"""Scores each constant of the drift of return levels beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.drift [name[=value,value] ...]

A value stands if no other is clearly better in one column and no worse in the rest.
"""

import sys

from ..validation.drift import HEADER, summary
from ..validation.level_processes import SUITE
from .sweep import sweep


def score() -> None:
    """Prints the row for the constants that the environment sets."""
    print(
        *(
            f"{cell:12}"
            for cell in summary([*SUITE, "rain with wet years", "temperature"], count=60)
        )
    )


if __name__ == "__main__":
    sweep(__spec__.name, "extremes/levels/drift/calibration.rs", ", ".join(HEADER), sys.argv[1:])
