"""Other packages' detectors, each as a function from standardised rows to the rows of its alarms.

Each restarts after an alarm. Its knob is set so that normal noise gives the rate that is asked for.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from changepoint_online import Focus, Gaussian, NPFocus
from river import drift

from .noise import Array

Detect = Callable[[Array], list[int]]


def _focus(new: Callable[[], Any], threshold: float, x: Array) -> list[int]:
    detector, alarms = new(), []
    for row, value in enumerate(x.tolist()):
        detector.update(value)
        if np.sum(detector.statistic()) > threshold:
            detector = new()
            alarms.append(row)
    return alarms


def focus(knob: float, x: Array) -> list[int]:
    return _focus(lambda: Focus(Gaussian()), knob, x)


def np_focus(knob: float, x: Array) -> list[int]:
    """It follows the quartiles of the first 100 rows."""
    quartiles = np.quantile(x[:100], [0.25, 0.5, 0.75]).tolist()
    return _focus(lambda: NPFocus(quartiles), knob, x)


def _river(detector: Any, x: Array) -> list[int]:
    alarms = []
    for row, value in enumerate(x.tolist()):
        detector.update(value)
        if detector.drift_detected:
            alarms.append(row)
    return alarms


def adwin(knob: float, x: Array) -> list[int]:
    return _river(drift.ADWIN(delta=float(np.exp(-knob)), clock=4), x)


def page_hinkley(knob: float, x: Array) -> list[int]:
    return _river(drift.PageHinkley(delta=0.25, threshold=knob), x)


PEERS = {
    "FOCuS": (focus, 6.0, 16.0),
    "NPFocus": (np_focus, 10.0, 26.0),
    "ADWIN": (adwin, 0.01, 8.0),
    "Page-Hinkley": (page_hinkley, 8.0, 24.0),
}
"""With the range in which the knob is sought. A higher one gives fewer alarms."""


def calibrated(name: str, normal: Array, rate: float) -> Detect:
    """The peer whose alarms in the rows of `normal` come nearest to `rate`."""
    peer, low, high = PEERS[name]
    for _ in range(6):
        middle = (low + high) / 2
        is_loud = sum(len(peer(middle, x)) for x in normal) > rate * normal.size
        low, high = (middle, high) if is_loud else (low, middle)
    return partial(peer, (low + high) / 2)
