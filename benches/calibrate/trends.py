"""Scores the constants of the slope's and the known time's tests beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.trends prior|window [name[=value,value] ...]

A value stands if no other has more power without a higher worst size.
"""

import sys

import numpy as np

from ..validation.trends import COUNT, DRIFTING, NOISES, drawn, known_time, slope, windowed
from .sweep import sweep

USUAL = 10
"""The later kinds of noise have a memory that a series of their length hardly shows."""
PARTS = {
    "prior": (
        "numeric/dependence.rs",
        "slope, known time: worst size, that in the hard noises, power",
    ),
    "window": ("shift/known_time/window.rs", "14 and 50 windows: mean size, worst size, power"),
}


def prior() -> None:
    cells = []
    for judge in slope, known_time:
        size, power, _ = np.array(
            [judge(drawn(noise, 2 * COUNT, n)) for n, noise in NOISES.values()]
        ).T
        cells += [size[:USUAL].max(), size[USUAL:].max(), power[:USUAL].mean()]
    print(*(f"{100 * cell:5.1f}" for cell in cells))


def window() -> None:
    cells = []
    for windows in 14, 50:
        size, power = np.array([windowed(noise, windows) for noise in DRIFTING.values()]).T
        cells += [size.mean(), size.max(), power.mean()]
    print(*(f"{100 * cell:5.1f}" for cell in cells))


if __name__ == "__main__":
    sweep(__spec__.name, *PARTS[sys.argv[1]], sys.argv[2:], score=sys.argv[1])
