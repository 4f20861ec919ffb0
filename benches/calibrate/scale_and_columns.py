"""Scores each constant of the models of scale and of several columns beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.scale_and_columns [name[=value,value] ...]

`kept` must stay below 1, as in kept=0.8,0.9. A value stands if no other is clearly better in one
column and no worse in the rest.
"""

import sys

import numpy as np
import tailshift as ts

from ..tools import SEED
from ..validation import scale_and_columns as study
from .sweep import constants, sweep

SOURCE = "shift/changes/models/calibration.rs"


def show(cells: list[float]) -> None:
    print(*(f"{100 * cell:5.1f}" for cell in cells))


def scale() -> None:
    """worst false alarms, those under GARCH, power, recovery, worst coverage"""
    rng = np.random.default_rng(SEED)
    each = np.array([study.scale_scores(name, rng)[0] for name in study.TUNED_ON])
    main = each[: len(study.MAIN)]
    alarms = each[:-1, :4].max(), each[-1, :4].max()
    show([*alarms, *main[:, [4, 6]].mean(axis=0), main[:, [5, 7]].min()])


def columns() -> None:
    """worst false alarms, those with a slow factor and with trends; weak and strong shift found"""
    rng = np.random.default_rng(SEED)

    def found(series: np.ndarray) -> list[list[int]]:
        return study.jointly(ts.change_points, series)["indices"].to_list()

    shapes = (2, 400), (8, 400), (60, 40)
    cells = [np.max([study.joint_alarms(study.columns(rng, *shape)) for shape in shapes])]
    trending = study.with_trends(rng, study.columns(rng, 8, 400), 3)
    cells += [study.alarms(found(x)) for x in (study.with_slow_factor(rng, 0.8), trending)]
    show(cells + [study.exactly([200], 20)(found(x)) for x in study.shifted_columns(rng).values()])


if __name__ == "__main__":
    names = list(constants(SOURCE))
    first = names.index("score_width")
    for score, own in (scale, names[:first]), (columns, names[first:]):
        if wanted := [word for word in sys.argv[1:] or own if word.partition("=")[0] in own]:
            sweep(__spec__.name, SOURCE, str(score.__doc__), wanted, score.__name__)
