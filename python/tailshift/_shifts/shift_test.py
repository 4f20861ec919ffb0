"""The test for one shift."""

from collections.abc import Sequence
from typing import Any, Literal

from .. import _arguments as check
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Keys
from .._input.moment import moment
from .known_time_results import (
    KnownTimeClusteringTest,
    KnownTimeQuantileTest,
    KnownTimeScaleTest,
    KnownTimeTest,
)
from .shift_results import JointShiftTest, ScaleShiftTest, ShiftTest
from .tail_results import ClusteringShiftTest, QuantileShiftTest

_RESULTS: dict[str, type[ShiftTest]] = {
    "scale": ScaleShiftTest,
    "quantile": QuantileShiftTest,
    "clustering": ClusteringShiftTest,
}
_AT_KNOWN_TIME: dict[str, type[ShiftTest]] = {
    "scale": KnownTimeScaleTest,
    "quantile": KnownTimeQuantileTest,
    "clustering": KnownTimeClusteringTest,
}


@groupable
def shift_test(
    data: Any,
    column: str | Sequence[str] | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    at: Any = None,
    window: int | check.Duration | None = None,
    of: Literal["level", "scale", "quantile", "clustering"] = "level",
    quantile: float | None = None,
    method: Literal[
        "auto", "hodges_lehmann", "wilcoxon", "cusum", "mood", "exceedances", "gaps"
    ] = "auto",
    block_length: Literal["auto", "adaptive", "fixed"] | int = "auto",
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    period: check.Period = None,
    confidence_level: float = 0.95,
    adjust: Literal["benjamini_hochberg", "holm"] | None = None,
    seed: int | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> ShiftTest:
    """Test whether a series' level, spread or tail shifted once, and say where and by how much.

    The noise may be autocorrelated and heavy-tailed.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse, or a list of them for one joint answer.
        time: The time column, or the times themselves. Rows are put in time order.
        by: Key column(s). The result is then a frame with one row for each group.
        at: The one time to test, if it is known beforehand: the first after the shift. Where
            there are no times it is a row. Do not pass a time that you read off the data.
        window: With `at`, how much to compare on each side: a duration, or rows. That contrast is
            judged against the same at the series' other times, which suits one that drifts.
        of: "level"; "scale" for the spread around the level, whatever that does; "quantile"; or
            "clustering" for the extremal index of the values beyond a quantile.
        quantile: For those two, which one; 0.95 by default. Below 0.5 it is the lower tail.
        method: "hodges_lehmann", "wilcoxon" or "cusum". "auto" is the first, or the second where
            ties would spoil it. The other aspects have one each: "mood", "exceedances" and "gaps".
        block_length: How the long-run variance is estimated. "adaptive", "fixed" and a number
            give the published test; "auto" is more powerful.
        alternative: "greater" looks for a rise, and "less" for a fall.
        period: The season to remove first: a duration on the calendar such as "1y", "1w" or "1d",
            a number of rows, a list of those, or "auto" to find it.
        confidence_level: The level of the intervals. A level's shift has one only with `at`.
        adjust: With `by`, "benjamini_hochberg" or "holm" adds `p_adjusted`.
        seed: Echoed in the result. Nothing here is random.
        missing: Whether null and NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = check.season(period) | check.checked(
        at=(check.optional(moment), at),
        window=(check.optional(check.rows_or_duration), window),
        of=(check.text, of),
        quantile=(check.optional(check.number), quantile),
        confidence_level=(check.number, confidence_level),
        method=(check.text, method),
        block_length=(check.count_or_rule, block_length),
        alternative=(check.text, alternative),
        seed=(check.optional(check.count), seed),
    )
    kind = _RESULTS.get(of, ShiftTest) if at is None else _AT_KNOWN_TIME.get(of, KnownTimeTest)
    analysis = Analysis("shift_test", kind, options, uses_clock=True, joint=JointShiftTest)
    result: ShiftTest = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress, adjust=adjust
    )
    return result
