"""Plots of shifts in level and in scale."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from .. import _core
from .._analysis import Analysis
from .._input import build_batch
from .._input.numbers import Floats
from .._plots.common import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    SERIES,
    add_panel_below,
    axes,
    draw_series,
    label_time,
    split_into_panels,
)
from .._result import p_text
from .change_results import ChangePoints, JointChangePoints, ScaleChangePoints
from .shift_results import JointShiftTest, ScaleShiftTest, ShiftTest

_MOST_PANELS = 16
_BAND = 2
"""In spreads on each side of the level. It holds 95% of normal noise."""


def plot_shift_test(test: ShiftTest, ax: Axes | None, alpha: float) -> Axes:
    observed = test._observed
    assert observed is not None
    analysis = Analysis("shift_trace", type(test), dict(observed.extras), uses_clock=True)
    request = analysis.request(build_batch([observed.values], observed.times), None, detailed=True)
    trace = _core.shift_trace(request, analysis.options, alpha)
    splits, heights, critical, level, season, (fitted, spread) = trace
    ax = axes(ax, height=5.5)
    places = draw_series(ax, observed, season)
    if isinstance(test, ScaleShiftTest):
        _draw_band(ax, places, np.array(fitted), np.array(spread))
        ax.legend(fontsize="small")
        ax.set_title(f"Likeliest ratio {test.ratio or 1:.3g}, p-value {p_text(test.p_value)}")
    else:
        index = len(places) - 1 if test.index is None else test.index
        levels = [level, level, level + test.shift, level + test.shift]
        ax.plot(places[[0, index, index, -1]], levels, color=ESTIMATE, linewidth=2, label="levels")
        ax.set_title(f"Likeliest shift {test.shift:+.4g}, p-value {p_text(test.p_value)}")

    below = add_panel_below(ax)
    below.plot(places[splits], heights, color=PROCESS, label="test process")
    below.axhline(
        critical, color=ESTIMATE, linestyle="--", label=f"{100 * alpha:g}% critical value"
    )
    below.set_ylabel("statistic")
    below.margins(x=0.01)
    below.legend(fontsize="small")
    label_time(below, observed)
    return ax


def plot_change_points(found: ChangePoints, ax: Axes | None) -> Axes:
    observed = found._observed
    assert observed is not None
    ax = axes(ax)
    places = draw_series(ax, observed, observed.extras["_season"])
    if isinstance(found, ScaleChangePoints):
        _draw_band(ax, places, found.fitted, found.spread)
        ax.set_title(f"{_counted(len(found.indices), 'change')} in spread")
    else:
        # The old level holds up to the time of a change, however long the step before it.
        jumps = np.array(found.indices, dtype=np.intp)
        levels = np.insert(found.fitted, jumps, found.fitted[jumps - 1])
        times = np.insert(places, jumps, places[jumps])
        ax.plot(times, levels, color=ESTIMATE, linewidth=2, label="level")
        ax.set_title(_title(found))
    label = f"changes, with {100 * found.confidence_level:g}% intervals"
    _draw_positions(ax, places, found.changes["index", "index_low", "index_high"].rows(), label)
    if rows := found.bends["index"].to_list():
        face, label = ("white", "turning points") if found.wanders else (ESTIMATE, "bends")
        ax.plot(places[rows], found.fitted[rows], "o", color=ESTIMATE, mfc=face, label=label)
    ax.legend(fontsize="small")
    label_time(ax, observed)
    return ax


def plot_columns(
    result: JointChangePoints | JointShiftTest,
    ax: Axes | None,
    changes: pl.DataFrame,
    title: str | None = None,
) -> Axes:
    """Of very many columns, those that moved most often are drawn."""
    observed = result._observed
    assert observed is not None
    names, extras = observed.extras["names"], observed.extras
    moves = result.shifts["moved"].to_numpy().reshape(-1, len(names))
    shown = np.sort(np.argsort(-moves.sum(axis=0), kind="stable")[:_MOST_PANELS])
    panels = split_into_panels(axes(ax, height=1.2 + 1.1 * len(shown)), len(shown))
    positions = changes["index", "index_low", "index_high"].to_numpy()
    for panel, number in zip(panels, shown, strict=True):
        column = replace(observed, values=observed.values[:, number], name=names[number])
        places = draw_series(panel, column, extras["_seasons"][number])
        panel.set_ylabel(names[number], rotation=0, ha="right", va="center", **PLAIN)
        if len(spread := extras["_spreads"][number]):
            _draw_band(panel, places, result.fitted[:, number], spread)
        else:
            panel.plot(places, result.fitted[:, number], color=ESTIMATE, linewidth=1.5)
        _draw_positions(panel, places, positions[moves[:, number]], "_")
        for index in positions[~moves[:, number], 0]:
            panel.axvline(places[index], color=SERIES, linewidth=0.7, linestyle=":")
    what = f"in {'spread' if result.of == 'scale' else 'level'}"
    title = (
        f"Likeliest shift {what}, {title}" if title else f"{_counted(len(moves), 'change')} {what}"
    )
    part = f"; {len(shown)} of {len(names)} columns" if len(shown) < len(names) else ""
    panels[0].set_title(title + (", solid where a column moved" if len(moves) else "") + part)
    label_time(panels[-1], observed)
    return panels[0]


def _draw_band(ax: Axes, places: Any, level: Floats, spread: Floats) -> None:
    low, high = level - _BAND * spread, level + _BAND * spread
    label = f"level ± {_BAND} spreads"
    ax.fill_between(places, low, high, color=ESTIMATE, alpha=0.15, linewidth=0, label=label)
    for edge in low, high:
        ax.plot(places, edge, color=ESTIMATE, linewidth=1)


def _draw_positions(ax: Axes, places: Any, positions: Iterable[Any], label: str) -> None:
    for index, low, high in positions:
        ax.axvspan(places[low], places[high], color=PROCESS, alpha=0.2, linewidth=0)
        ax.axvline(places[index], color=PROCESS, linewidth=1, label=label)
        label = "_"


def _counted(count: int, what: str) -> str:
    return f"{count or 'No'} {what}{'' if count == 1 else 's'}"


def _title(found: ChangePoints) -> str:
    is_steady = not (found.has_trend or found.wanders)
    title = _counted(len(found.indices), "change" if is_steady else "abrupt change") + " in level"
    if len(found.bends):
        title += f", {_counted(len(found.bends), 'bend')}"
    if found.wanders:
        return title + "; the series wanders"
    return title + (", beside a trend" if found.has_trend and not len(found.bends) else "")
