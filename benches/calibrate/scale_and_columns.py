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
    """worst false alarms, those under GARCH, power, recovery, worst coverage; and on 40 and 100
    rows the test's worst false alarms, and its power for ratios of 3 and 100"""
    rng = np.random.default_rng(SEED)
    each = np.array([study.scale_scores(name, rng)[0] for name in study.TUNED_ON])
    main = each[: len(study.MAIN)]
    alarms = each[:-1, :4].max(), each[-1, :4].max()
    cells = [*alarms, *main[:, [4, 6]].mean(axis=0), main[:, [5, 7]].min()]
    show(cells + [rate for n in (40, 100) for rate in study.short_scores(rng, n)])


def columns() -> None:
    """worst false alarms, those with a slow factor and with trends; weak and strong shift found;
    a shift in all of 20 columns found once; shifts 15 rows apart in two told apart"""
    rng = np.random.default_rng(SEED)

    def found(series: np.ndarray) -> list[list[int]]:
        return study.jointly(ts.change_points, series)["indices"].to_list()

    shapes = (2, 400), (8, 400), (60, 40)
    cells = [np.max([study.joint_alarms(study.columns(rng, *shape)) for shape in shapes])]
    trending = study.with_trends(rng, study.columns(rng, 8, 400), 3)
    cells += [study.alarms(found(x)) for x in (study.with_slow_factor(rng, 0.8), trending)]
    cells += [study.exactly([200], 20)(found(x)) for x in study.shifted_columns(rng).values()]
    rows = np.arange(400)
    cells += [study.exactly([200], 20)(found(study.columns(rng, 20, 400) + 2.5 * (rows >= 200)))]
    apart = study.columns(rng, 2, 400) + 4 * (rows >= [[200], [215]])
    show([*cells, study.exactly([200, 215], 5)(found(apart))])


if __name__ == "__main__":
    names = list(constants(SOURCE))
    first = names.index("score_width")
    for score, own in (scale, names[:first]), (columns, names[first:]):
        if wanted := [word for word in sys.argv[1:] or own if word.partition("=")[0] in own]:
            sweep(__spec__.name, SOURCE, str(score.__doc__), wanted, score.__name__)
