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
)

if TYPE_CHECKING:
    from .block_length import BlockLength
    from .bootstrap import Bootstrap
    from .subsample_test import SubsampleTest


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
    ax.set_title(f"Bootstrap distribution, {result.scheme} scheme")
    ax.legend(fontsize="small")
    return ax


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
