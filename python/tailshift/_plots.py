"""The axes, colours and series that all plots share.

matplotlib is optional and slow to load, so it is imported only within functions.
"""

from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from ._errors import TailshiftError
from ._input.numbers import Floats
from ._input.times import Stamps
from ._result import Observed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SERIES, ESTIMATE, PROCESS = "0.55", "tab:red", "tab:blue"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For any label with a user's text in it, where $ and _ are no markup."""


def pyplot() -> ModuleType:
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise TailshiftError("plots need matplotlib: install it, or the 'plot' extra") from None
    return plt


def axes(ax: "Axes | None", height: float = 4.0) -> "Axes":
    return pyplot().subplots(figsize=(9, height), layout="constrained")[1] if ax is None else ax


def horizontal(observed: Observed) -> np.ndarray[Any, Any]:
    """Each row's place on the horizontal axis. Zoned times are shown on their own clock."""
    times = observed.times
    if times is None:
        return np.arange(len(observed.values))
    clock, dtype = times.clock(), times.labels.dtype
    if not isinstance(clock, Stamps):
        return times.labels.cast(pl.Float64).to_numpy()
    if times.originals is not None:
        # matplotlib knows no model calendars, so their dates are shown as years with decimals.
        return clock.years()
    if dtype in (pl.Duration, pl.Time):
        return clock.ticks / clock.per_second
    places = clock.ticks.astype(f"datetime64[{clock.unit}]")
    return places if clock.utc_offsets is None else places + clock.utc_offsets.astype("m8[s]")


def label_time(ax: "Axes", observed: Observed) -> None:
    ax.set_xlabel("row" if observed.times is None else observed.times.labels.name, **PLAIN)
    if horizontal(observed).dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]


def less_season(observed: Observed, season: Any) -> Floats:
    values = observed.values
    return values - np.resize(season, len(values)) if len(season) else values


def draw_series(ax: "Axes", observed: Observed, season: Any = ()) -> np.ndarray[Any, Any]:
    """Draw the series less its `season`, and return the rows' places."""
    places = horizontal(observed)
    ax.plot(places, less_season(observed, season), color=SERIES, linewidth=0.7)
    ax.set_ylabel(observed.name + (", season removed" if len(season) else ""), **PLAIN)
    ax.margins(x=0.01)
    return places


def add_panel_below(ax: "Axes") -> "Axes":
    """Give the lowest third of the space of `ax` to new axes with the same horizontal axis."""
    figure, cell = ax.figure, ax.get_subplotspec()
    ax.tick_params(labelbottom=False)
    if cell is None:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom + 0.35 * height, width, 0.65 * height))
        return figure.add_axes((left, bottom, width, 0.32 * height), sharex=ax)
    grid = cell.subgridspec(2, 1, height_ratios=[2, 1])
    ax.set_subplotspec(grid[0])
    return figure.add_subplot(grid[1], sharex=ax)


def split_into_panels(ax: "Axes", count: int, shares_x: bool = True) -> "list[Axes]":
    """Share the space of `ax` among so many axes, one above another. It becomes the first."""
    figure, cell, first = ax.figure, ax.get_subplotspec(), ax if shares_x else None
    if cell is None:
        left, bottom, width, height = ax.get_position().bounds
        each = height / count
        boxes = [(left, bottom + row * each, width, 0.95 * each) for row in reversed(range(count))]
        ax.set_position(boxes[0])
        panels = [ax, *(figure.add_axes(box, sharex=first) for box in boxes[1:])]
    else:
        grid = cell.subgridspec(count, 1)
        ax.set_subplotspec(grid[0])
        panels = [ax, *(figure.add_subplot(grid[row], sharex=first) for row in range(1, count))]
    for panel in panels[:-1]:
        panel.tick_params(labelbottom=not shares_x)
    return panels


def use_log_scale(ax: "Axes") -> None:
    """A logarithmic horizontal axis with plain numbers."""
    from matplotlib.ticker import LogLocator

    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)


def draw_error_curve(ax: "Axes", choices: pl.Series, errors: pl.Series) -> None:
    best = errors.arg_min() or 0
    ax.plot(choices, errors, color=PROCESS)
    ax.plot(choices[best], errors[best], "o", color=ESTIMATE, label=f"least at {choices[best]}")
    use_log_scale(ax)
    ax.set(yscale="log" if errors[best] > 0 else "linear", ylabel="mean squared error")
    ax.legend(fontsize="small")


def draw_band(
    ax: "Axes", along: Any, levels: pl.DataFrame, label: str, color: str = PROCESS
) -> None:
    # An infinite limit is drawn as one far outside the view.
    reach = 1e3 * np.abs(levels["level"].to_numpy()).max()
    low, high = np.clip(levels["low", "high"].to_numpy().T, -reach, reach)
    ax.fill_between(along, low, high, color=color, alpha=0.2, linewidth=0)
    ax.plot(along, levels["level"], color=color, label=label)


def limit_view(ax: "Axes", essentials: np.ndarray[Any, Any], beyond: float = 1.5) -> None:
    """Show the band only up to `beyond` times the range of the `essentials` past them."""
    essentials = essentials[np.isfinite(essentials)]
    margin = beyond * np.ptp(essentials)
    if margin > 0:
        shown = np.clip(ax.dataLim.intervaly, essentials.min() - margin, essentials.max() + margin)
        ax.set_ylim(*shown + np.array([-0.04, 0.04]) * np.ptp(shown))


def histogram(ax: "Axes | None", values: Floats, label: str) -> "Axes":
    ax = axes(ax)
    # A few wild resamples would squeeze all others into one bar.
    low, high = np.quantile(values, [0.001, 0.999])
    margin = max(0.02 * (high - low), 1e-9 * abs(high)) or 0.5
    ax.hist(values, bins=60, range=(low - margin, high + margin), color=SERIES, label=label)
    ax.set_ylabel("resamples")
    return ax
