"""Scores each constant of the models of scale and of several columns beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.scale_and_columns [name[=value,value] ...]

A value stands if no other is clearly better in one column and no worse in the rest.
"""

import sys

import numpy as np
import tailshift as ts

from ..tools import SEED
from ..validation import scale_and_columns as study
from .sweep import sweep

HEADER = (
    "scale: worst false alarms, those under GARCH, power, recovery, worst coverage; "
    "columns: worst false alarms, the weak and the strong shift found"
)


def score() -> None:
    """Prints the row for the constants that the environment sets."""
    rng = np.random.default_rng(SEED)
    each = np.array([study.scale_scores(name, rng)[0] for name in study.TUNED_ON])
    cells = [each[:-1, :4].max(), each[-1, :4].max(), *each[: len(study.MAIN), [4, 6]].mean(axis=0)]
    cells.append(each[: len(study.MAIN), [5, 7]].min())
    shapes = (2, 400), (8, 400), (60, 40)
    cells.append(np.max([study.joint_alarms(study.columns(rng, *shape)) for shape in shapes]))
    for x in study.shifted_columns(rng).values():
        cells.append(
            study.exactly([200], 20)(study.jointly(ts.change_points, x)["indices"].to_list())
        )
    print(*(f"{100 * cell:5.1f}" for cell in cells))


if __name__ == "__main__":
    sweep(__spec__.name, "shift/changes/models/calibration.rs", HEADER, sys.argv[1:])
