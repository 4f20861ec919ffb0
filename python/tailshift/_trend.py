"""The slope of a series, and its test."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from . import _arguments as check
from ._analysis import Analysis
from ._fronts import groupable, run
from ._input import Keys
from ._input.numbers import Floats
from ._plots import ESTIMATE, axes, draw_series, label_time
from ._result import Detail, Result, figure, p_text, with_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Trend(Result):
    """The result of `trend`."""

    slope: float
    """Sen's slope: the median of the slopes between all pairs of rows that have different times."""
    low: float
    """Its lower limit."""
    high: float
    """Its upper limit."""
    per: str
    """The time over which they are given, such as "day", "10y" or "100 rows"."""
    p_value: float
    """The chance of so clear a slope in a series without a trend."""
    statistic: float
    """Student's t, or the z of the textbook test. It is positive for a rise."""
    tau: float
    """The share of pairs that rise, less the share that fall: Kendall's τ."""
    total_change: float
    """The rise of the line from the first value to the last."""
    inflation: float
    """The variance of the slope over that in independent noise. The textbook test ignores it."""
    fitted: Annotated[Floats, Detail()]
    """The line at each row, without the season. Frames leave it out."""
    method: str
    """The test."""
    alternative: str
    """The direction looked for."""
    period: int | None
    """The period that was removed, if it is one whole number of rows."""
    cycle: str | None
    """The cycles that were removed, such as "1y", "1d, 1w" or "12 rows"."""

    _title = "Trend"

    def _slope_text(self) -> str:
        return f"{with_limits(self.slope, self.low, self.high)} per {self.per}"

    def _summary(self) -> list[tuple[str, str]]:
        test = "Mann-Kendall" + (" for dependent noise" if self.method == "auto" else "")
        season = f", period {self.period or self.cycle}" if self.cycle else ""
        return [
            ("slope", self._slope_text()),
            ("p-value", f"{p_text(self.p_value)} (statistic {figure(self.statistic)})"),
            ("total change", figure(self.total_change)),
            ("method", f"Sen's slope, {test}, {self.alternative}{season}"),
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series, less its season, with the line and the slopes within its limits."""
        observed = self._observed
        assert observed is not None
        ax = axes(ax)
        places = draw_series(ax, observed, observed.extras["_season"])
        ax.plot(places, self.fitted, color=ESTIMATE, linewidth=2, label="Sen's line")
        if self.slope and np.isfinite([self.low, self.high]).all():
            middle = np.median(self.fitted[~np.isnan(observed.values)])
            fan = [middle + (self.fitted - middle) * s / self.slope for s in (self.low, self.high)]
            label = "slopes within the limits"
            ax.fill_between(places, *fan, color=ESTIMATE, alpha=0.15, linewidth=0, label=label)
        ax.set_title(f"Slope {self._slope_text()}, p-value {p_text(self.p_value)}")
        ax.legend(fontsize="small")
        label_time(ax, observed)
        return ax


@groupable
def trend(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    per: float | check.Duration = 1,
    period: check.Period = None,
    method: Literal["auto", "mann_kendall"] = "auto",
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    confidence_level: float = 0.95,
    adjust: Literal["benjamini_hochberg", "holm"] | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> Trend:
    """Estimate how fast a series rises or falls, with an interval, and test whether it does.

    The noise may be autocorrelated and heavy-tailed, and the series may have ties and holes.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse.
        time: The time column, or the times themselves. They may be irregular, and may repeat.
        by: Key column(s). The result is then a frame with one row for each group.
        per: The time over which the slope is given. A duration such as "10y" needs dates, or times
            that are years. A number counts days for dates, units for numeric times, and else rows.
        period: The season to remove first: a duration on the calendar such as "1y", "1w" or "1d",
            a number of rows, a list of those, or "auto" to find it.
        method: "mann_kendall" is the textbook test, which holds only for independent noise. With
            a `period` in rows it is the seasonal Kendall test.
        alternative: "greater" looks for a rise, and "less" for a fall. Each gives one limit.
        confidence_level: The level of the interval.
        adjust: With `by` or a grid, "benjamini_hochberg" or "holm" adds `p_adjusted`.
        missing: Whether null and NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = check.season(period) | check.checked(
        per=(check.number_or_duration, per),
        method=(check.text, method),
        alternative=(check.text, alternative),
        confidence_level=(check.number, confidence_level),
    )
    analysis = Analysis("trend", Trend, options, uses_clock=True)
    result: Trend = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress, adjust=adjust
    )
    return result
