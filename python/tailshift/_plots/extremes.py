"""Plots of the clustering of extremes."""

import warnings
from typing import TYPE_CHECKING

import polars as pl
from matplotlib.axes import Axes

from .._errors import TailshiftWarning
from .._extremal_index import ExtremalIndex, extremal_index_path
from .._result import Observed
from .common import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    axes,
    draw_error_curve,
    draw_series,
    label_time,
    use_log_scale,
)

if TYPE_CHECKING:
    from .._select_threshold import ThresholdChoice

_SHARED = "method", "run_length", "sliding", "tail", "confidence_level", "seed"


def plot_extremal_index(result: ExtremalIndex, ax: Axes | None) -> Axes:
    observed = result._observed
    assert observed is not None
    options = {name: observed.extras[name] for name in _SHARED}
    with warnings.catch_warnings():
        # The result has given them already.
        warnings.simplefilter("ignore", TailshiftWarning)
        period = observed.extras["cycles"]
        path = extremal_index_path(observed.values, time=observed.times, period=period, **options)
    along = "block_length" if result.block_length else "n_exceedances"
    ax = axes(ax)
    level = f"{100 * result.confidence_level:g}%"
    ax.fill_between(path[along], path["low"], path["high"], color=PROCESS, alpha=0.2, linewidth=0)
    ax.plot(path[along], path["theta"], color=PROCESS, label=f"at each point, with {level} band")
    reach = [[result.theta - result.low], [result.high - result.theta]]
    label = f"result: {result.theta:.3f}"
    ax.errorbar(getattr(result, along), result.theta, reach, fmt="o", color=ESTIMATE, label=label)
    use_log_scale(ax)
    if result.block_length:
        ax.set_xlabel("block length")
    else:
        ax.invert_xaxis()
        shown = path.gather_every(max(1, len(path) // 7))
        ticks = [
            f"{value:.3g}\n({count})" for value, count in shown["threshold", along].iter_rows()
        ]
        ax.set_xticks(shown[along], ticks)
        ax.set_xlabel(f"threshold of {observed.name} (values beyond it)", **PLAIN)
    ax.set(ylim=(0, 1.05), ylabel="extremal index", title=f"Extremal index, method {result.method}")
    ax.legend(fontsize="small")
    return ax


def plot_threshold_choice(choice: "ThresholdChoice", ax: Axes | None) -> Axes:
    ax = axes(ax)
    draw_error_curve(ax, choice.curve["k"], choice.curve["mse"])
    ax.set_xlabel("k, the number of most extreme values")
    ax.set_title(f"Threshold {choice.threshold:.4g}, where θ is {choice.theta:.3f}")
    return ax


def draw_clusters(
    observed: Observed, clusters: pl.DataFrame, threshold: float, ax: Axes | None
) -> Axes:
    ax = axes(ax)
    anomalies = observed.extras["_anomalies"]
    places = draw_series(ax, observed, observed.values - anomalies if len(anomalies) else ())
    label_time(ax, observed)
    ax.set_title(f"{clusters['size'].sum()} exceedances in {len(clusters)} clusters")
    if clusters.is_empty():
        return ax
    starts, lasts = places[clusters["start"].to_numpy()], places[clusters["end"].to_numpy() - 1]
    ax.axhline(threshold, color=PROCESS, linewidth=0.8, linestyle="--", label="threshold")
    ax.hlines(
        [threshold] * len(starts), starts, lasts, color=PROCESS, linewidth=5, label="clusters"
    )
    peaks = places[clusters["peak_index"].to_numpy()]
    ax.plot(peaks, clusters["peak"], "o", color=ESTIMATE, markersize=3, label="peaks")
    ax.legend(fontsize="small")
    return ax
