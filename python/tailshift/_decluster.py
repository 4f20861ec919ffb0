"""Exceedances grouped into independent events."""

import datetime
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import polars as pl

from . import _arguments as check
from ._analysis import Analysis
from ._dispatch import run
from ._input import Keys, build_batch, read
from ._result import Observed, Result, TimeOf

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SECONDS = {"ms": 1e-3, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_PART = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(ms|s|min|m|h|d|D|w)")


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

    _plots_series = False


def decluster(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    threshold: float | None = None,
    quantile: float | None = None,
    k: int | None = None,
    run_length: int | str | datetime.timedelta | None = None,
    tail: Literal["upper", "lower"] = "upper",
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> pl.DataFrame:
    """Group the exceedances of a threshold into independent events.

    The frame has one row for each cluster `x[start:end]`: its `size` in exceedances, its `peak`
    and `peak_index`, the times of its first, last and peak exceedance, and the `threshold` and
    `run_length` (in rows; null for a duration) that were used. With `by`, each group's rows are in
    the column `clusters`.

    Args:
        data: A table, series, array or list.
        column: The column of a table to analyse.
        time: The time column, or the times themselves. No cluster crosses a gap in regular times.
        by: Key column(s). The result is then a frame with one row for each group.
        threshold: The level beyond which a value is extreme; by default the 0.95 quantile.
        quantile: The same as a quantile. For the lower tail, 0.05 and 0.95 both mean the lowest 5%.
        k: The same as the number of most extreme values.
        run_length: Exceedances at most this far apart are one event: a number of rows or, with
            `time`, a duration such as "3d" or "12h". By default it is chosen from the gaps.
        tail: "upper" or "lower".
        missing: Whether null and NaN end a cluster, or are refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    seconds = _seconds(run_length)
    options = {
        "levels": check.levels(threshold=threshold, quantile=quantile, k=k),
        "run_length": check.optional(check.count)("run_length", run_length)
        if seconds is None
        else None,
        "seconds": seconds,
        "tail": check.text("tail", tail),
    }
    analysis = Analysis("decluster", _Clusters, options, uses_clock=True)
    found = run(analysis, data, column, time=time, by=by, missing=missing, progress=progress)
    if isinstance(found, _Clusters):
        count = len(found.clusters)
        tuning = (
            ("threshold", found.threshold, pl.Float64),
            ("run_length", found.run_length, pl.Int64),
        )
        return found.clusters.hstack(
            [pl.Series(name, [cell] * count, kind) for name, cell, kind in tuning]
        )
    grouped: pl.DataFrame = found
    return grouped


def plot_clusters(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    ax: "Axes | None" = None,
    **options: Any,
) -> "Axes":
    """Draw a series with the clusters that `decluster` finds, given the same `options`."""
    from ._plots.extremes import draw_clusters

    clusters = decluster(data, column, time=time, by=None, **options)
    source = read(data, column, time)
    batch = build_batch(source.columns, source.times)
    return draw_clusters(
        Observed(batch.columns[0], batch.ordered_times(), source.name, {}), clusters, ax
    )


def _seconds(run_length: object) -> float | None:
    """The length of a duration, or None if `run_length` is none."""
    if isinstance(run_length, np.timedelta64):
        run_length = run_length.astype("timedelta64[us]").item()
    if isinstance(run_length, datetime.timedelta):
        return run_length.total_seconds()
    if not isinstance(run_length, str):
        return None
    if not run_length or _PART.sub("", run_length).strip():
        units = ", ".join(_SECONDS)
        raise check.refusal("run_length", run_length, f"write a duration like '3d', in {units}")
    return sum(float(size) * _SECONDS[unit.lower()] for size, unit in _PART.findall(run_length))
