"""Plots of level shifts."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .. import _core
from .._analysis import Analysis
from .._input import build_batch
from .._result import p_text
from .common import ESTIMATE, PROCESS, add_panel_below, axes, draw_series, label_time

if TYPE_CHECKING:
    from .._change_points import ChangePoints
    from .._shift_test import ShiftTest


def plot_shift_test(test: "ShiftTest", ax: Axes | None, alpha: float) -> Axes:
    observed = test._observed
    assert observed is not None
    analysis = Analysis("shift_trace", type(test), dict(observed.extras), uses_clock=True)
    request = analysis.request(build_batch([observed.values], observed.times), None, detailed=True)
    trace = _core.shift_trace(request, analysis.options, alpha)
    splits, heights, critical, level, season = trace
    ax = axes(ax, height=5.5)
    places = draw_series(ax, observed, season)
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


def plot_change_points(found: "ChangePoints", ax: Axes | None) -> Axes:
    observed = found._observed
    assert observed is not None
    ax = axes(ax)
    places = draw_series(ax, observed, observed.extras["_season"])
    # The old level holds up to the time of a change, however long the step before it.
    jumps = np.array(found.indices, dtype=np.intp)
    levels = np.insert(found.fitted, jumps, found.fitted[jumps - 1])
    times = np.insert(places, jumps, places[jumps])
    ax.plot(times, levels, color=ESTIMATE, linewidth=2, label="level")
    label = f"changes, with {100 * found.confidence_level:g}% intervals"
    for index, low, high in found.changes["index", "index_low", "index_high"].iter_rows():
        ax.axvspan(places[low], places[high], color=PROCESS, alpha=0.2, linewidth=0)
        ax.axvline(places[index], color=PROCESS, linewidth=1, label=label)
        label = "_"
    if rows := found.bends["index"].to_list():
        face, label = ("white", "turning points") if found.wanders else (ESTIMATE, "bends")
        ax.plot(places[rows], found.fitted[rows], "o", color=ESTIMATE, mfc=face, label=label)
    ax.set_title(_title(found))
    ax.legend(fontsize="small")
    label_time(ax, observed)
    return ax


def _title(found: "ChangePoints") -> str:
    def counted(count: int, what: str) -> str:
        return f"{count or 'No'} {what}{'' if count == 1 else 's'}"

    is_steady = not (found.has_trend or found.wanders)
    title = counted(len(found.indices), "change" if is_steady else "abrupt change") + " in level"
    if len(found.bends):
        title += f", {counted(len(found.bends), 'bend')}"
    if found.wanders:
        return title + "; the series wanders"
    return title + (", beside a trend" if found.has_trend and not len(found.bends) else "")
