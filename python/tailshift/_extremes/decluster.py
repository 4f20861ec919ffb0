"""Exceedances grouped into independent events."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
import polars as pl

from .. import _arguments as check
from .._analysis import Analysis, Columns
from .._fronts import run, run_by_row
from .._input import Batch, Keys
from .._input.numbers import Floats
from .._plots import (
    ESTIMATE,
    PROCESS,
    axes,
    draw_series,
    label_time,
)
from .._result import Observed, Result, TimeOf

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class _Clusters(Result):
    clusters: Annotated[
        pl.DataFrame,
        {
            **dict.fromkeys(["start", "end", "size"], pl.Int64),
            "peak": pl.Float64,
            "peak_index": pl.Int64,
            "start_time": TimeOf("start"),
            "end_time": TimeOf("last"),
            "peak_time": TimeOf("peak_index"),
        },
    ]
    threshold: float
    run_length: int | None
    cycle: str | None

    _plots_series: ClassVar[bool] = False


@dataclass(frozen=True, repr=False, eq=False)
class _ClustersToPlot(_Clusters):
    _plots_series = True


def decluster(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    threshold: float | None = None,
    quantile: float | None = None,
    k: int | None = None,
    run_length: int | check.Duration | None = None,
    tail: Literal["upper", "lower"] = "upper",
    period: check.Period = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> pl.DataFrame:
    """Group the exceedances of a threshold into independent events.

    The frame has one row for each cluster `x[start:end]`: its `size` in exceedances, its `peak`
    and `peak_index`, the times of its first, last and peak exceedance, and the `threshold` and
    `run_length` (in rows; null for a duration) that were used, and with `period` the `cycle` that
    was removed. With `by`, each group's rows are in the column `clusters`.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse.
        time: The time column, or the times themselves. No cluster crosses a gap in regular times.
        by: Key column(s). The result is then a frame with one row for each group.
        threshold: The level beyond which a value is extreme; by default the 0.95 quantile.
        quantile: The same as a quantile. For the lower tail, 0.05 and 0.95 both mean the lowest 5%.
        k: The same as the number of most extreme values.
        run_length: Exceedances at most this far apart are one event: a number of rows or, with
            `time`, a duration such as "12h" or "3d", whose days are those of the local calendar.
            By default it is chosen from the gaps.
        tail: "upper" or "lower".
        period: The season to remove first: a duration such as "1y", a number of rows, a list of
            those, or "auto". Thresholds and peaks are then anomalies.
        missing: Whether null and NaN end a cluster, or are refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    analysis = _analysis(_Clusters, threshold, quantile, k, run_length, tail, period)
    found = run(analysis, data, column, time=time, by=by, missing=missing, progress=progress)
    if isinstance(found, _Clusters):
        tuning = [("threshold", pl.Float64()), ("run_length", pl.Int64()), ("cycle", pl.String())]
        return found.clusters.hstack(
            [
                pl.Series(name, [getattr(found, name)] * len(found.clusters), kind)
                for name, kind in tuning
                if name != "cycle" or period is not None
            ]
        )
    grouped: pl.DataFrame = found
    return grouped


def cluster_labels(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    threshold: float | None = None,
    quantile: float | None = None,
    k: int | None = None,
    run_length: int | check.Duration | None = None,
    tail: Literal["upper", "lower"] = "upper",
    period: check.Period = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> pl.Series:
    """Each row's cluster, in the order of the input; null where a row does not exceed.

    The arguments are those of `decluster`, and a label is a row of its frame, from 0. With `by`,
    each group counts its own. A Dask DataFrame gives a Dask Series, and a grid gives a grid.
    """
    analysis = _analysis(_Clusters, threshold, quantile, k, run_length, tail, period, labelled=True)
    labels: pl.Series = run_by_row(
        analysis, _labels, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return labels


def plot_clusters(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    ax: "Axes | None" = None,
    **options: Any,
) -> "Axes":
    """Draw a series with the clusters that `decluster` finds, given the same `options`."""
    missing, progress = options.pop("missing", "skip"), options.pop("progress", None)
    analysis = _analysis(_ClustersToPlot, **options)
    found = run(analysis, data, column, time=time, by=None, missing=missing, progress=progress)
    if not isinstance(found, _Clusters) or found._observed is None:
        raise check.refusal("data", data, "a plot shows one series; select one cell of the grid")
    return _draw_clusters(found._observed, found.clusters, found.threshold, ax)


def _draw_clusters(
    observed: Observed, clusters: pl.DataFrame, threshold: float, ax: "Axes | None"
) -> "Axes":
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


def _analysis(
    result: type[Result],
    threshold: float | None = None,
    quantile: float | None = None,
    k: int | None = None,
    run_length: object = None,
    tail: str = "upper",
    period: object = None,
    labelled: bool = False,
) -> Analysis:
    options = {
        "levels": check.levels(threshold=threshold, quantile=quantile, k=k),
        **check.separation(run_length),
        "tail": check.text("tail", tail),
        "cycles": check.cycles("period", period),
        "labelled": labelled,
    }
    return Analysis("decluster", result, options, uses_clock=True)


def _labels(columns: Columns, batch: Batch) -> tuple[Floats, Floats]:
    """The source's rows that exceed, and their clusters."""
    clusters, exceedances = columns["clusters"], columns["exceedances"]
    owners = np.array(clusters["owner"], np.intp)
    numbers = np.arange(len(owners), dtype=np.float64) - np.searchsorted(owners, owners)
    rows = batch.source_rows(exceedances["owner"], exceedances["row"])
    return rows, np.repeat(numbers, np.array(clusters["size"], np.intp))
