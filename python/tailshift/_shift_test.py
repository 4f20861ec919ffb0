"""The test for one shift in level."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from . import _arguments as check
from ._analysis import Analysis
from ._fronts import groupable, run
from ._input import Keys
from ._result import Result, TimeOf, figure, p_text, place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {"hodges_lehmann": "Hodges-Lehmann", "wilcoxon": "Wilcoxon", "cusum": "CUSUM"}


@dataclass(frozen=True, repr=False, eq=False)
class ShiftTest(Result):
    """The result of `shift_test`."""

    statistic: float
    """The highest point of the standardised test process."""
    p_value: float
    """The chance of so high a statistic in a series without a shift."""
    index: int | None
    """The estimated first row of the new level; None for a constant series."""
    time: Annotated[Any, TimeOf("index")]
    """The time of row `index`, if times were given."""
    shift: float
    """The level after minus the level before: Hodges-Lehmann's; of the means for CUSUM, and where
    ties make that zero."""
    peak: int | None
    """The split at which the process is highest. It lies nearer the middle than a large shift."""
    sigma: float
    """The long-run standard deviation of the ranks over n, or of the values for CUSUM."""
    method: str
    """The statistic that was used."""
    block_length: int
    """The length of the blocks behind `sigma`; 1 for `block_length="auto"`."""
    ar_order: int | None
    """For `block_length="auto"`, the order of the autoregression behind `sigma`."""
    alternative: str
    """The direction looked for."""
    period: int | None
    """The period that was removed, if it is one whole number of rows."""
    cycle: str | None
    """The cycles that were removed, such as "1y", "1d, 1w" or "12 rows"."""

    _title = "Test for a shift in level"

    def _summary(self) -> list[tuple[str, str]]:
        found = "none"
        if self.index is not None:
            found = f"{'+' if self.shift > 0 else ''}{figure(self.shift)} at "
            found += place(self.index, self.time)
        noise = f"AR({self.ar_order}) noise" if self.ar_order else f"blocks of {self.block_length}"
        tuning = f"{_NAMES[self.method]}, {self.alternative}, {noise}"
        return [
            ("p-value", f"{p_text(self.p_value)} (statistic {figure(self.statistic)})"),
            ("likeliest shift", found),
            ("method", tuning + (f", period {self.period or self.cycle}" if self.cycle else "")),
        ]

    def plot(self, ax: "Axes | None" = None, *, alpha: float = 0.05) -> "Axes":
        """Draw the series with its two levels and, below, the test process against its critical
        value at the level `alpha`. Returns the axes of the series."""
        from ._plots.shifts import plot_shift_test

        return plot_shift_test(self, ax, check.number("alpha", alpha))


@groupable
def shift_test(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    method: Literal["auto", "hodges_lehmann", "wilcoxon", "cusum"] = "auto",
    block_length: Literal["auto", "adaptive", "fixed"] | int = "auto",
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    period: check.Period = None,
    adjust: Literal["benjamini_hochberg", "holm"] | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> ShiftTest:
    """Test whether the level of a series shifted once, and estimate where and by how much.

    The noise may be autocorrelated and heavy-tailed.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse.
        time: The time column, or the times themselves. Rows are put in time order.
        by: Key column(s). The result is then a frame with one row for each group.
        method: "hodges_lehmann", "wilcoxon" or "cusum". "auto" is the first, or the second where
            ties would spoil it.
        block_length: How the long-run variance is estimated. "adaptive", "fixed" and a number
            give the published test; "auto" is more powerful.
        alternative: "greater" looks for a rise, and "less" for a fall.
        period: The season to remove first: a duration on the calendar such as "1y", "1w" or "1d",
            a number of rows, a list of those, or "auto" to find it.
        adjust: With `by`, "benjamini_hochberg" or "holm" adds `p_adjusted`.
        missing: Whether null and NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = check.season(period) | check.checked(
        method=(check.text, method),
        block_length=(check.count_or_rule, block_length),
        alternative=(check.text, alternative),
    )
    analysis = Analysis("shift_test", ShiftTest, options, uses_clock=True)
    result: ShiftTest = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress, adjust=adjust
    )
    return result
