"""Plots of resampling."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._input.numbers import Floats
from .._plots.common import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    SERIES,
    axes,
    draw_error_curve,
    draw_series,
    label_time,
    split_into_panels,
)

if TYPE_CHECKING:
    from .block_length import BlockLength
    from .bootstrap import Bootstrap
    from .bootstrap_many import BootstrapMany
    from .subsample_test import SubsampleTest

_MOST_PANELS, _MOST_NAMES = 8, 30
_SPAN = 80
"""Statistics share an axis if it is no longer than this many of the least standard error."""


def _histogram(ax: Axes | None, values: Floats, label: str) -> Axes:
    ax = axes(ax)
    # A few wild resamples would squeeze all others into one bar.
    low, high = np.quantile(values, [0.001, 0.999])
    margin = max(0.02 * (high - low), 1e-9 * abs(high)) or 0.5
    ax.hist(values, bins=60, range=(low - margin, high + margin), color=SERIES, label=label)
    ax.set_ylabel("resamples")
    return ax


def plot_bootstrap(result: "Bootstrap", ax: Axes | None) -> Axes:
    is_reduced = result.block_length is None and result.scheme != "iid"
    label = f"resamples of {result.size} rows, not scaled" if is_reduced else "resamples"
    ax = _histogram(ax, result.distribution, label)
    ax.axvline(result.estimate, color=ESTIMATE, label="estimate")
    left, right = ax.get_xlim()
    low = result.low if np.isfinite(result.low) else min(left, result.high)
    high = result.high if np.isfinite(result.high) else max(right, result.low)
    label = f"{100 * result.confidence_level:g}% interval ({result.interval})"
    ax.axvspan(low, high, color=PROCESS, alpha=0.2, linewidth=0, label=label)
    ax.set_xlabel(result.statistic_name, **PLAIN)
    drawn = f"{result.n_clusters} clusters" if result.n_clusters else f"{result.scheme} scheme"
    ax.set_title(f"Bootstrap distribution, {drawn}")
    ax.legend(fontsize="small")
    return ax


def plot_bootstrap_many(result: "BootstrapMany", ax: Axes | None) -> Axes:
    table, count = result.table, len(result.table)
    ax = axes(ax, height=min(1.6 + 0.45 * count, 9))
    estimates, errors = table["estimate"].to_numpy(), table["standard_error"].to_numpy()
    shares_axis = count > _MOST_PANELS or np.ptp(estimates) + errors.max() <= _SPAN * errors.min()
    panels = [ax] if shares_axis else split_into_panels(ax, count, shares_x=False)
    level = f"{100 * result.confidence_level:g}%"
    for panel, rows in zip(panels, table.iter_slices(count if shares_axis else 1), strict=True):
        places = np.arange(len(rows))
        limits = rows["joint_low", "joint_high", "low", "high"].to_numpy()
        seen = np.append(limits[np.isfinite(limits)], rows["estimate"])
        # An open limit runs off the axis.
        margin = 0.08 * np.ptp(seen) or 0.5
        ends = seen.min() - margin, seen.max() + margin
        limits = np.clip(limits, *ends).T
        panel.hlines(places, *limits[:2], color=PROCESS, linewidth=1, label=f"{level} jointly")
        panel.hlines(places, *limits[2:], color=PROCESS, linewidth=4, label=f"{level} each")
        panel.plot(rows["estimate"], places, "o", color=ESTIMATE, markersize=5, label="estimate")
        step = len(rows) // _MOST_NAMES + 1
        panel.set_yticks(places[::step], rows["name"][::step].to_list(), **PLAIN)
        panel.set(xlim=ends, ylim=(len(rows) - 0.5, -0.5))
    panels[0].set_title("Bootstrap intervals", pad=22)
    panels[0].legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        borderaxespad=0,
        fontsize="small",
        ncols=3,
        frameon=False,
    )
    return panels[0]


def plot_subsample_test(test: "SubsampleTest", ax: Axes | None) -> Axes:
    ax = _histogram(ax, test.distribution, f"resamples of {test.size} rows")
    ax.axvline(test.statistic, color=ESTIMATE, label="observed")
    ax.set_xlabel(f"scaled distance of the {test.statistic_name} from {test.null:g}", **PLAIN)
    ax.set_title(f"Subsampling test, p-value {test.p_value:.3g}")
    ax.legend(fontsize="small")
    return ax


def plot_block_length(chosen: "BlockLength", ax: Axes | None) -> Axes:
    ax, observed = axes(ax), chosen._observed
    ax.set_title(f"Block length {chosen.length:.3g} for the whole series")
    if not chosen.curve.is_empty():
        draw_error_curve(ax, chosen.curve["block_length"], chosen.curve["mse"])
        ax.set_xlabel(f"block length on subsamples of {chosen.subsample_size}")
        return ax
    assert observed is not None
    places, length = draw_series(ax, observed), round(chosen.length)
    for start in range(0, min(len(places) - 1, 100 * length), 2 * length):
        end = min(start + length, len(places) - 1)
        ax.axvspan(places[start], places[end], color=PROCESS, alpha=0.15, linewidth=0)
    label_time(ax, observed)
    return ax
