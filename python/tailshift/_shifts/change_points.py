"""The search for all changes."""

from collections.abc import Sequence
from typing import Any, Literal

from .. import _arguments as check
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Keys
from .change_results import ChangePoints, JointChangePoints, ScaleChangePoints
from .tail_results import ClusteringChangePoints, QuantileChangePoints

_RESULTS: dict[str, type[ChangePoints]] = {
    "scale": ScaleChangePoints,
    "quantile": QuantileChangePoints,
    "clustering": ClusteringChangePoints,
}


@groupable
def change_points(
    data: Any,
    column: str | Sequence[str] | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    of: Literal["level", "scale", "quantile", "clustering"] = "level",
    quantile: float | None = None,
    method: Literal["auto", "binary_segmentation"] = "auto",
    trend: bool = True,
    alpha: float = 0.05,
    min_size: int = 5,
    max_changes: int | None = None,
    min_shift: float | str | None = None,
    period: check.Period = None,
    confidence_level: float = 0.95,
    adjust: Literal["benjamini_hochberg", "holm"] | None = None,
    label: Any = None,
    seed: int | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> ChangePoints:
    """Find every abrupt change in a series' level, spread or tail, and every bend in its trend.

    The noise may be autocorrelated, heavy-tailed, tied or in several modes, and the level may
    drift. Because the changes are chosen first, the intervals of weak ones are optimistic.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse, or a list of them for one joint answer.
        time: The time column, or the times themselves. Rows are put in time order, slopes follow
            the times, and the rows of one time count as one observation.
        by: Key column(s). The result is then a frame with one row for each group.
        of: "level"; "scale" for the spread around the level, whatever that does; "quantile"; or
            "clustering" for the extremal index of the values beyond a quantile.
        quantile: For those two, which one; 0.95 by default. Below 0.5 it is the lower tail.
        method: "binary_segmentation" repeats the published test; changes can mask one another.
        trend: False fits flat pieces only. It finds weak steps more often, and takes a true trend
            for steps or for wandering.
        alpha: The chance of reporting any change in a series that has none.
        min_size: The fewest observations in a segment. Shorter excursions count as outliers.
        max_changes: Keeps only this many changes, the strongest. It alters none of them.
        min_shift: Keeps only the changes of at least this size, up or down: a number in the data's
            unit, or a share of the level or spread before them, such as "5%". It alters none.
        period: The season to remove first: a duration on the calendar such as "1y", "1w" or "1d",
            a number of rows, a list of those, or "auto" to find it.
        confidence_level: The level of the intervals.
        adjust: With `by` or a grid, "holm" or "benjamini_hochberg" makes `alpha` hold for all
            series together. It adds `p_value`, that of each one's strongest change, and
            `p_adjusted`. A series keeps its changes only if that is at most `alpha`.
        label: A column that names the rows, such as commits, or the names themselves. `changes`
            then has `label`, and from `label_low` to `label_high` the range to bisect.
        seed: Echoed in the result. Nothing here is random.
        missing: Whether null and NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = check.season(period) | check.checked(
        of=(check.text, of),
        quantile=(check.optional(check.number), quantile),
        method=(check.text, method),
        trend=(check.flag, trend),
        alpha=(check.number, alpha),
        min_size=(check.count, min_size),
        max_changes=(check.optional(check.count), max_changes),
        min_shift=(check.optional(check.size_or_share), min_shift),
        confidence_level=(check.number, confidence_level),
        seed=(check.optional(check.count), seed),
    )
    kind = _RESULTS.get(of, ChangePoints)
    analysis = Analysis(
        "change_points",
        kind,
        options,
        uses_clock=True,
        joint=JointChangePoints,
        drops_changes=adjust is not None,
        label=label,
    )
    result: ChangePoints = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress, adjust=adjust
    )
    return result
