"""The results of `shift_test`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import polars as pl

from .. import _arguments as check
from .. import _core
from .._analysis import Analysis
from .._input import build_batch
from .._input.numbers import Floats
from .._plots import (
    ESTIMATE,
    PROCESS,
    add_panel_below,
    axes,
    draw_series,
    label_time,
    less_season,
)
from .._result import Detail, Result, TimeOf, figure, p_text, place, with_limits
from .plots import draw_spread, plot_columns
from .tables import SHIFTS, moved_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {"hodges_lehmann": "Hodges-Lehmann", "wilcoxon": "Wilcoxon", "cusum": "CUSUM"}


class Trace(NamedTuple):
    """The crate's `ShiftTrace`: what the plot of a test shows."""

    splits: list[int]
    heights: list[float]
    critical_value: float
    level: float
    season: Floats
    fitted: Floats
    spread: Floats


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
    _process = "test process"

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
        observed = self._observed
        assert observed is not None
        analysis = Analysis("shift_trace", type(self), dict(observed.extras), uses_clock=True)
        batch = build_batch([observed.values], observed.times)
        request, arguments = analysis.request(batch, None, detailed=True), analysis.arguments(batch)
        trace = Trace(*_core.shift_trace(request, arguments, check.number("alpha", alpha)))
        ax = axes(ax, height=5.5 if trace.critical_value else 4.0)
        places = draw_series(ax, observed, trace.season)
        self._draw_fit(ax, places, less_season(observed, trace.season), trace)
        if not trace.splits and not trace.critical_value:
            label_time(ax, observed)
            return ax

        below = add_panel_below(ax)
        below.plot(places[trace.splits], trace.heights, color=PROCESS, label=self._process)
        below.axhline(
            trace.critical_value,
            color=ESTIMATE,
            linestyle="--",
            label=f"{100 * alpha:g}% critical value",
        )
        below.set_ylabel("statistic")
        below.margins(x=0.01)
        below.legend(fontsize="small")
        label_time(below, observed)
        return ax

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        """Draw what was fitted to the `values`, with the title."""
        index = len(places) - 1 if self.index is None else self.index
        levels = [trace.level] * 2 + [trace.level + self.shift] * 2
        ax.plot(places[[0, index, index, -1]], levels, color=ESTIMATE, linewidth=2, label="levels")
        ax.set_title(f"Likeliest shift {self.shift:+.4g}, p-value {p_text(self.p_value)}")


@dataclass(frozen=True, repr=False, eq=False)
class ScaleShiftTest(ShiftTest):
    """The result of `shift_test` with `of="scale"`. Its other fields are those of `ShiftTest`, with
    `shift` the change in the spread."""

    ratio: float | None
    """The spread after `index` over that before; None for a series without noise."""
    ratio_low: float | None
    """Its lower limit."""
    ratio_high: float | None
    """Its upper limit."""

    _title = "Test for a change in spread"

    def _summary(self) -> list[tuple[str, str]]:
        found = "none"
        if self.index is not None and self.ratio and self.ratio_low and self.ratio_high:
            found = with_limits(self.ratio, self.ratio_low, self.ratio_high)
            found += f" at {place(self.index, self.time)}"
        season = f", period {self.period or self.cycle}" if self.cycle else ""
        return [
            ("p-value", f"{p_text(self.p_value)} (statistic {figure(self.statistic)})"),
            ("likeliest ratio", found),
            ("method", f"Mood, {self.alternative}{season}"),
        ]

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        draw_spread(ax, places, trace.fitted, trace.spread)
        ax.legend(fontsize="small")
        ax.set_title(f"Likeliest ratio {self.ratio or 1:.3g}, p-value {p_text(self.p_value)}")


@dataclass(frozen=True, repr=False, eq=False)
class JointShiftTest(Result):
    """The result of `shift_test` for several columns."""

    statistic: float
    """The statistic of a single column's test that has the same p-value."""
    p_value: float
    """The chance of such evidence if no column shifts."""
    index: int | None
    """The likeliest first row after the shift; None if all columns are constant."""
    time: Annotated[Any, TimeOf("index")]
    """The time of row `index`, if times were given."""
    columns: Annotated[list[str], pl.List(pl.String)]
    """Those that moved there, from the plainest down. With a large p-value they describe noise."""
    shift: float | None
    """That of the first of them."""
    ratio: float | None
    """For scale, the ratio of its spreads."""
    shifts: Annotated[pl.DataFrame, SHIFTS]
    """One row for each column, as in `JointChangePoints`."""
    fitted: Annotated[Floats, Detail()]
    """The level at each row, with a column for each. Frames leave it out."""
    of: str
    """What was tested: "level" or "scale"."""
    period: int | None
    """The period that was removed, if it is one whole number of rows."""
    cycle: str | None
    """The cycles that were removed from any column."""

    _title = "Test for a shift in several columns"
    _echoes = ("of",)

    def _summary(self) -> list[tuple[str, str]]:
        found = "none"
        if self.index is not None:
            moved = moved_text(self.shifts.to_dicts(), self.columns)
            found = f"{moved} at {place(self.index, self.time)}"
        kind = "change in spread" if self.of == "scale" else "shift"
        return [("p-value", p_text(self.p_value)), (f"likeliest {kind}", found)]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a panel for each column, with the likeliest shift. Returns the first."""
        rows = self.shifts.select("index", index_low="index", index_high="index").unique()
        return plot_columns(
            self._observed, self.shifts, self.fitted, ax, rows, f"p-value {p_text(self.p_value)}"
        )
