"""The test for one shift."""

from collections.abc import Sequence
from typing import Any, Literal

from .. import _arguments as check
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Keys
from .shift_results import JointShiftTest, ScaleShiftTest, ShiftTest


@groupable
def shift_test(
    data: Any,
    column: str | Sequence[str] | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    of: Literal["level", "scale"] = "level",
    method: Literal["auto", "hodges_lehmann", "wilcoxon", "cusum", "mood"] = "auto",
    block_length: Literal["auto", "adaptive", "fixed"] | int = "auto",
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    period: check.Period = None,
    confidence_level: float = 0.95,
    adjust: Literal["benjamini_hochberg", "holm"] | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> ShiftTest:
    """Test whether a series' level or spread shifted once, and estimate where and by how much.

    The noise may be autocorrelated and heavy-tailed.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse, or a list of them for one joint answer.
        time: The time column, or the times themselves. Rows are put in time order.
        by: Key column(s). The result is then a frame with one row for each group.
        of: "level", or "scale" for the spread around the level, whatever that does.
        method: "hodges_lehmann", "wilcoxon" or "cusum". "auto" is the first, or the second where
            ties would spoil it. For scale it is "mood", the only one.
        block_length: How the long-run variance is estimated. "adaptive", "fixed" and a number
            give the published test; "auto" is more powerful.
        alternative: "greater" looks for a rise, and "less" for a fall.
        period: The season to remove first: a duration on the calendar such as "1y", "1w" or "1d",
            a number of rows, a list of those, or "auto" to find it.
        confidence_level: The level of the intervals for a ratio, or for several columns' shifts.
        adjust: With `by`, "benjamini_hochberg" or "holm" adds `p_adjusted`.
        missing: Whether null and NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = check.season(period) | check.checked(
        of=(check.text, of),
        confidence_level=(check.number, confidence_level),
        method=(check.text, method),
        block_length=(check.count_or_rule, block_length),
        alternative=(check.text, alternative),
    )
    kind = ScaleShiftTest if of == "scale" else ShiftTest
    analysis = Analysis("shift_test", kind, options, uses_clock=True, joint=JointShiftTest)
    result: ShiftTest = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress, adjust=adjust
    )
    return result
