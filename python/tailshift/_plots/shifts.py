"""Plots of level shifts."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from mpl_toolkits.axes_grid1 import make_axes_locatable  # type: ignore[import-untyped]

from .. import _core
from .._result import p_text
from .common import ESTIMATE, PROCESS, axes, draw_series, label_time

if TYPE_CHECKING:
    from .._shift_test import ShiftTest


def plot_shift_test(test: "ShiftTest", ax: Axes | None, alpha: float) -> Axes:
    observed = test._observed
    assert observed is not None
    splits, heights, critical, level = _core.shift_trace(observed.values, observed.options, alpha)
    ax = axes(ax, height=5.5)
    adjusted = _core.remove_season(observed.values, test.period) if test.period else None
    places = draw_series(ax, observed, adjusted)
    index = len(places) - 1 if test.index is None else test.index
    levels = [level, level, level + test.shift, level + test.shift]
    ax.plot(places[[0, index, index, -1]], levels, color=ESTIMATE, linewidth=2, label="levels")
    ax.set_title(f"Shift of {test.shift:+.4g}, p-value {p_text(test.p_value)}")
    ax.tick_params(labelbottom=False)

    below = make_axes_locatable(ax).append_axes("bottom", size="50%", pad=0.1, sharex=ax)
    below.plot(places[splits], heights, color=PROCESS, label="test process")
    below.axhline(critical, color=ESTIMATE, linestyle="--", label=f"{100 * alpha:g}% critical value")
    below.set_ylabel("statistic")
    below.margins(x=0.01)
    below.legend(fontsize="small")
    label_time(below, observed)
    return ax
