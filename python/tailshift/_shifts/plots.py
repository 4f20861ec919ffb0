"""What the plots of shifts share: bands, positions, and a panel for each of several columns."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from .._input.numbers import Floats
from .._plots import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    SERIES,
    axes,
    draw_series,
    label_time,
    split_into_panels,
)
from .._result import Observed
from .._text import plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 16
_BAND = 2
"""In spreads on each side of the level. It holds 95% of normal noise."""


def plot_columns(
    observed: Observed | None,
    shifts: pl.DataFrame,
    fitted: Floats,
    ax: "Axes | None",
    changes: pl.DataFrame,
    title: str | None = None,
) -> "Axes":
    """Of very many columns, those that moved most often are drawn."""
    assert observed is not None
    names, extras = observed.extras["names"], observed.extras
    moves = shifts["moved"].to_numpy().reshape(-1, len(names))
    shown = np.sort(np.argsort(-moves.sum(axis=0), kind="stable")[:_MOST_PANELS])
    panels = split_into_panels(axes(ax, height=1.2 + 1.1 * len(shown)), len(shown))
    positions = changes["index", "index_low", "index_high"].to_numpy()
    for panel, number in zip(panels, shown, strict=True):
        column = replace(observed, values=observed.values[:, number], name=names[number])
        places = draw_series(panel, column, extras["_seasons"][number])
        panel.set_ylabel(names[number], rotation=0, ha="right", va="center", **PLAIN)
        if len(spread := extras["_spreads"][number]):
            draw_spread(panel, places, fitted[:, number], spread)
        else:
            panel.plot(places, fitted[:, number], color=ESTIMATE, linewidth=1.5)
        draw_positions(panel, places, positions[moves[:, number]], "_")
        for index in positions[~moves[:, number], 0]:
            panel.axvline(places[index], color=SERIES, linewidth=0.7, linestyle=":")
    what = f"in {'spread' if extras['of'] == 'scale' else 'level'}"
    title = (
        f"Likeliest shift {what}, {title}" if title else f"{counted(len(moves), 'change')} {what}"
    )
    part = f"; {len(shown)} of {len(names)} columns" if len(shown) < len(names) else ""
    panels[0].set_title(title + (", solid where a column moved" if len(moves) else "") + part)
    label_time(panels[-1], observed)
    return panels[0]


def draw_spread(ax: "Axes", places: Any, level: Floats, spread: Floats) -> None:
    low, high = level - _BAND * spread, level + _BAND * spread
    label = f"level ± {_BAND} spreads"
    ax.fill_between(places, low, high, color=ESTIMATE, alpha=0.15, linewidth=0, label=label)
    for edge in low, high:
        ax.plot(places, edge, color=ESTIMATE, linewidth=1)


def draw_exceedances(
    ax: "Axes", places: Any, values: Floats, line: Floats, quantile: float
) -> None:
    is_beyond = values < line if quantile < 0.5 else values > line
    ax.plot(places[is_beyond], values[is_beyond], ".", color=ESTIMATE, markersize=3, label="beyond")


def draw_positions(ax: "Axes", places: Any, positions: Iterable[Any], label: str) -> None:
    for index, low, high in positions:
        ax.axvspan(places[low], places[high], color=PROCESS, alpha=0.2, linewidth=0)
        ax.axvline(places[index], color=PROCESS, linewidth=1, label=label)
        label = "_"


def counted(count: int, what: str) -> str:
    return plural(count, what) if count else f"No {what}s"
