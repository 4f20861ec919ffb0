"""The search for all changes in level."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import polars as pl

from . import _arguments as check
from ._analysis import Analysis
from ._fronts import groupable, run
from ._input import Keys
from ._input.numbers import Floats
from ._result import Detail, Result, TimeOf, figure, p_text, place, with_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHANGES = {
    "index": pl.Int64,
    "time": TimeOf("index"),
    "shift": pl.Float64,
    "shift_low": pl.Float64,
    "shift_high": pl.Float64,
    "index_low": pl.Int64,
    "index_high": pl.Int64,
    "time_low": TimeOf("index_low"),
    "time_high": TimeOf("index_high"),
    "p_value": pl.Float64,
    "relative_shift": pl.Float64,
}
_BENDS = {
    "index": pl.Int64,
    "time": TimeOf("index"),
    "index_low": pl.Int64,
    "index_high": pl.Int64,
    "slope_before": pl.Float64,
    "slope_after": pl.Float64,
    "p_value": pl.Float64,
}
_SEGMENTS = {
    "start": pl.Int64,
    "end": pl.Int64,
    "length": pl.Int64,
    "level": pl.Float64,
    "start_time": TimeOf("start"),
    "end_time": TimeOf("last"),
}
_SHOWN = 10


@dataclass(frozen=True, repr=False, eq=False)
class ChangePoints(Result):
    """The result of `change_points`."""

    indices: Annotated[list[int], pl.List(pl.Int64)]
    """The first row of each new level."""
    changes: Annotated[pl.DataFrame, _CHANGES]
    """One row an abrupt change: `index`, `time` and `shift`, each with its limits; `p_value`; and
    `relative_shift`, the shift over the absolute level before it, or null where that is 0."""
    segments: Annotated[pl.DataFrame, _SEGMENTS]
    """One row for each stretch `x[start:end]`: `length`, median `level`, first and last time."""
    has_trend: bool
    """Whether the level follows sloping lines between the changes. See also `wanders`."""
    method: str
    """The search that was used."""
    alpha: float
    """The chance of reporting any change in a series that has none."""
    min_size: int
    """The fewest values in a segment."""
    period: int | None
    """The period that was removed, if it is one whole number of rows."""
    confidence_level: float
    """The level of the intervals."""
    wanders: bool
    """Whether the series keeps to no level or line, like a random walk or a smooth curve. Only
    abrupt jumps can be tested then."""
    bends: Annotated[pl.DataFrame, _BENDS]
    """One row a change in slope: `index` with its limits, `time`, `slope_before`, `slope_after`,
    and `p_value`, which is null where the series wanders. A slope is per day where the times are
    dates, per unit where they are numbers, and else per row."""
    breaks: Annotated[list[int], pl.List(pl.Int64)]
    """The rows of the changes and the bends together, in order."""
    fitted: Annotated[Floats, Detail()]
    """The level at each row, in time order and less the season. It keeps the changes that
    `min_shift` and `max_changes` leave out. Frames leave it out."""
    cycle: str | None
    """The cycles that were removed, such as "1y", "1d, 1w" or "12 rows"."""

    _title = "Changes in level"

    def _summary(self) -> list[tuple[str, str]]:
        count = len(self.indices)
        lines = [("found", f"{count or 'none'} at alpha = {self.alpha:g}")]
        for change in self.changes.head(_SHOWN).to_dicts():
            shift = with_limits(change["shift"], change["shift_low"], change["shift_high"])
            unit = "index" if change["time"] is None else "time"
            when = f"[{change[unit + '_low']}, {change[unit + '_high']}]"
            where = f"{place(change['index'], change['time'])} {when}"
            lines.append(("change", f"{shift} at {where}, p-value {p_text(change['p_value'])}"))
        if count > _SHOWN:
            lines.append(("", f"and {count - _SHOWN} more in .changes"))
        for bend in self.bends.head(_SHOWN).to_dicts():
            before, after = bend["slope_before"], bend["slope_after"]
            slopes = " to ".join(figure(slope, abs(after - before)) for slope in (before, after))
            tested = "" if bend["p_value"] is None else f", p-value {p_text(bend['p_value'])}"
            where = place(bend["index"], bend["time"])
            lines.append(("bend", f"slope {slopes} at {where}{tested}"))
        if len(self.bends) > _SHOWN:
            lines.append(("", f"and {len(self.bends) - _SHOWN} more in .bends"))
        return lines

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series, its fitted level, each change with its interval, and each bend."""
        from ._plots.shifts import plot_change_points

        return plot_change_points(self, ax)


@groupable
def change_points(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    method: Literal["auto", "binary_segmentation"] = "auto",
    alpha: float = 0.05,
    min_size: int = 5,
    max_changes: int | None = None,
    min_shift: float | str | None = None,
    period: check.Period = None,
    confidence_level: float = 0.95,
    seed: int | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> ChangePoints:
    """Find every abrupt change in the level of a series, and every bend in its trend.

    The noise may be autocorrelated, heavy-tailed, tied or in several modes, and the level may
    drift. Because the changes are chosen first, the intervals of weak ones are optimistic.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse.
        time: The time column, or the times themselves. Rows are put in time order, slopes follow
            the times, and no change falls between rows of one time.
        by: Key column(s). The result is then a frame with one row for each group.
        method: "binary_segmentation" repeats the published test; changes can mask one another.
        alpha: The chance of reporting any change in a series that has none.
        min_size: The fewest values in a segment. Shorter excursions count as outliers.
        max_changes: Keeps only this many changes, the strongest. It alters none of them.
        min_shift: Keeps only the changes of at least this size, up or down: a number in the data's
            unit, or a share of the level before them, such as "5%". It alters none of them.
        period: The season to remove first: a duration on the calendar such as "1y", "1w" or "1d",
            a number of rows, a list of those, or "auto" to find it.
        confidence_level: The level of the intervals.
        seed: Echoed in the result. Nothing here is random.
        missing: Whether null and NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = check.season(period) | check.checked(
        method=(check.text, method),
        alpha=(check.number, alpha),
        min_size=(check.count, min_size),
        max_changes=(check.optional(check.count), max_changes),
        min_shift=(check.optional(check.size_or_share), min_shift),
        confidence_level=(check.number, confidence_level),
        seed=(check.optional(check.count), seed),
    )
    analysis = Analysis("change_points", ChangePoints, options, uses_clock=True)
    result: ChangePoints = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result
