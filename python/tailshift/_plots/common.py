"""The axes, colours and series that all plots share."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from .._input.times import read_times
from .._result import Observed

SERIES, ESTIMATE, PROCESS = "0.55", "tab:red", "tab:blue"


def axes(ax: Axes | None, height: float = 4.0) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(9, height), layout="constrained")[1]


def horizontal(observed: Observed) -> np.ndarray[Any, Any]:
    """Each row's place on the horizontal axis. Zoned times are shown on their own clock."""
    times = observed.times
    if times is None:
        return np.arange(len(observed.values))
    if isinstance(times.dtype, pl.Datetime | pl.Date):
        is_zoned = getattr(times.dtype, "time_zone", None)
        return (times.dt.replace_time_zone(None) if is_zoned else times).to_numpy()
    clock, in_seconds = read_times(times).clock()
    return clock.astype("datetime64[s]") if in_seconds and times.dtype.is_integer() else clock


def label_time(ax: Axes, observed: Observed) -> None:
    ax.set_xlabel("row" if observed.times is None else observed.times.name)
    if horizontal(observed).dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]


def draw_series(
    ax: Axes, observed: Observed, values: np.ndarray[Any, Any] | None = None
) -> np.ndarray[Any, Any]:
    """Draw the series, or `values` in its place, and return the rows' places."""
    places = horizontal(observed)
    ax.plot(places, observed.values if values is None else values, color=SERIES, linewidth=0.7)
    ax.set_ylabel(observed.name + ("" if values is None else ", season removed"))
    ax.margins(x=0.01)
    return places
