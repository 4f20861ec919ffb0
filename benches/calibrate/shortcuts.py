"""Scores the shortcuts for fits with many pieces: what they save, and what they lose.

Usage: make calibration-build, and then
    python -m benches.calibrate.shortcuts

Each row sets one constant of `shift/changes/engine/calibration.rs`. It has the time for some
hard shapes over that with the defaults, and for long series the share of steps that are found and
the mean number of other changes. It takes a few minutes. `shortcuts.md` has the output.
"""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import tailshift as ts

from ..shapes import shapes
from ..tools import seconds, table
from ..validation import long_series

VALUES = {
    "many_pieces": [16, 256, 1e9],
    "thinning": [2, 8, 1e9],
    "rows_per_burst": [1, 10, 40, 1e9],
    "growing_slopes": [0],
}
"""1e9 and 0 switch a rule off."""
SHAPES = ["stairs of 10 rows", "teeth of 10 rows", "a saw of 50 rows", "a walk of Cauchy steps"]
SHAPES += ["sorted values"]
SERIES = [
    ("AR 0.4, t₃", "300 of 2"),
    ("AR 0.8, t₂", "30 of 1"),
    ("AR 0.8, t₂", "300 of 2"),
    ("normal", "2,000 of 4"),
]


def trial(setting: str) -> tuple[list[float], list[str]]:
    """The crate reads its constants once, so each trial needs a new process."""
    warnings.simplefilter("ignore")
    name, _, value = setting.partition("=")
    os.environ[f"TAILSHIFT_{name}"] = value
    hard = shapes(long_series.N)
    times = [seconds(partial(ts.change_points, hard[shape]), 0.5) for shape in SHAPES]
    noises, signals = long_series.NOISES, long_series.SIGNALS
    return times, [long_series.score(noises[noise], *signals[signal]) for noise, signal in SERIES]


if __name__ == "__main__":
    settings = ["defaults", *(f"{name}={own:g}" for name in VALUES for own in VALUES[name])]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        trials = list(pool.map(trial, settings))
    usual = trials[0][0]
    rows = [
        [
            f"`{setting}`",
            *(f"{own / base:.1f}" for own, base in zip(times, usual, strict=True)),
            *scores,
        ]
        for setting, (times, scores) in zip(settings, trials, strict=True)
    ]
    table(["setting", *SHAPES, *(f"{signal} in {noise}" for noise, signal in SERIES)], rows)
