"""The results of `change_points`."""

import datetime
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
import polars as pl

from .._input.numbers import Floats
from .._plots import (
    ESTIMATE,
    axes,
    draw_series,
    label_time,
    less_season,
)
from .._result import Detail, Result, TimeOf, figure, p_text, place, with_limits
from .plots import counted, draw_positions, draw_spread, plot_columns
from .tables import RATIOS, SHIFTS, moved_text, place_with_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHANGES = {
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
SEGMENTS = {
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
    changes: Annotated[pl.DataFrame, CHANGES]
    """One row an abrupt change: `index`, `time` and `shift`, each with its limits; `p_value`; and
    `relative_shift`, the shift over the absolute level before it, or null where that is 0. With
    `label=`, also `label` and its limits."""
    segments: Annotated[pl.DataFrame, SEGMENTS]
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
    _echoes: ClassVar[tuple[str, ...]] = "method", "alpha", "min_size", "confidence_level"

    def _size(self, change: dict[str, Any]) -> str:
        return with_limits(change["shift"], change["shift_low"], change["shift_high"])

    def _summary(self) -> list[tuple[str, str]]:
        count = len(self.indices)
        lines = [("found", f"{count or 'none'} at alpha = {self.alpha:g}")]
        for change in self.changes.head(_SHOWN).to_dicts():
            where = place_with_limits(change)
            text = f"{self._size(change)} at {where}, p-value {p_text(change['p_value'])}"
            lines.append(("change", text))
        if count > _SHOWN:
            lines.append(("", f"and {count - _SHOWN} more in .changes"))
        for bend in self.bends.head(_SHOWN).to_dicts():
            before, after = bend["slope_before"], bend["slope_after"]
            slopes = " to ".join(figure(slope, abs(after - before)) for slope in (before, after))
            tested = "" if bend["p_value"] is None else f", p-value {p_text(bend['p_value'])}"
            where = place(bend["index"], bend["time"])
            per = " a day" if isinstance(bend["time"], datetime.date) else ""
            lines.append(("bend", f"slope {slopes}{per} at {where}{tested}"))
        if len(self.bends) > _SHOWN:
            lines.append(("", f"and {len(self.bends) - _SHOWN} more in .bends"))
        return lines

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series, its fitted level, each change with its interval, and each bend."""
        observed = self._observed
        assert observed is not None
        ax = axes(ax)
        season = observed.extras["_season"]
        places = draw_series(ax, observed, season)
        lowest = self._draw_fit(ax, places, less_season(observed, season))
        label = f"changes, with {100 * self.confidence_level:g}% intervals"
        draw_positions(ax, places, self.changes["index", "index_low", "index_high"].rows(), label)
        if rows := self.bends["index"].to_list():
            face, label = ("white", "turning points") if self.wanders else (ESTIMATE, "bends")
            ax.plot(places[rows], self.fitted[rows], "o", color=ESTIMATE, mfc=face, label=label)
        ax.legend(fontsize="small")
        label_time(lowest, observed)
        return ax

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats) -> "Axes":
        """Draw what was fitted to the `values`, with the title. Returns the lowest panel."""
        self._draw_fitted(ax, places, "level")
        ax.set_title(self._plot_title("level"))
        return ax

    def _draw_fitted(self, ax: "Axes", places: Any, label: str) -> None:
        # The old level holds up to the time of a change, however long the step before it.
        # A ramp is under way already, and is drawn as it is.
        jumps = np.array(self.indices, dtype=np.intp)
        steps = np.abs(np.diff(self.fitted))
        jumps = jumps[steps[jumps - 1] > 2 * steps[jumps - 2]]
        levels = np.insert(self.fitted, jumps, self.fitted[jumps - 1])
        times = np.insert(places, jumps, places[jumps])
        ax.plot(times, levels, color=ESTIMATE, linewidth=2, label=label)

    def _plot_title(self, subject: str) -> str:
        is_steady = not (self.has_trend or self.wanders)
        title = counted(len(self.indices), "change" if is_steady else "abrupt change")
        title += f" in {subject}"
        if len(self.bends):
            title += f", {counted(len(self.bends), 'bend')}"
        if self.wanders:
            return title + "; the series wanders"
        return title + (", beside a trend" if self.has_trend and not len(self.bends) else "")


@dataclass(frozen=True, repr=False, eq=False)
class ScaleChangePoints(ChangePoints):
    """The result of `change_points` with `of="scale"`. Its other fields are those of
    `ChangePoints`. `fitted`, `has_trend` and `wanders` describe the level that was taken out, and
    `bends` is empty."""

    changes: Annotated[pl.DataFrame, CHANGES | RATIOS]
    """One row a change. `ratio` is the spread after it over that before, with its limits; `shift`
    is their difference, and `relative_shift` the ratio less 1."""
    segments: Annotated[pl.DataFrame, SEGMENTS | {"spread": pl.Float64}]
    """One row for each stretch `x[start:end]`, with its `spread`."""
    spread: Annotated[Floats, Detail()]
    """At each row, the median distance from the level, scaled to be the standard deviation of
    normal noise. Frames leave it out."""

    _title = "Changes in spread"

    def _size(self, change: dict[str, Any]) -> str:
        return "times " + with_limits(change["ratio"], change["ratio_low"], change["ratio_high"])

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats) -> "Axes":
        draw_spread(ax, places, self.fitted, self.spread)
        ax.set_title(f"{counted(len(self.indices), 'change')} in spread")
        return ax

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series, its spread as a band around its level, and each change with its
        interval."""
        return super().plot(ax)


@dataclass(frozen=True, repr=False, eq=False)
class JointChangePoints(ChangePoints):
    """The result of `change_points` for several columns. Its other fields are those of
    `ChangePoints`. `has_trend` and `wanders` hold if they do for any column, and `bends` is
    empty."""

    changes: Annotated[pl.DataFrame, CHANGES | RATIOS | {"columns": pl.List(pl.String)}]
    """One row a change. `columns` names those that moved, from the plainest down, and the sizes
    are those of the first."""
    segments: Annotated[pl.DataFrame, {key: SEGMENTS[key] for key in SEGMENTS if key != "level"}]
    """One row for each stretch `x[start:end]`: its `length`, and its first and last time."""
    fitted: Annotated[Floats, Detail()]
    """The level at each row, with a column for each; NaN for one that was left out."""
    shifts: Annotated[pl.DataFrame, SHIFTS]
    """One row for each change and `column`: whether it `moved`, its `shift` with limits,
    `relative_shift`, and for scale `ratio` with limits. They are null where a side has no
    values."""
    of: str
    """What was searched: "level" or "scale"."""

    _title = "Changes in several columns"
    _echoes = *ChangePoints._echoes, "of"

    def _summary(self) -> list[tuple[str, str]]:
        return [*([("of", "the spread")] if self.of == "scale" else []), *super()._summary()]

    def _size(self, change: dict[str, Any]) -> str:
        # polars' own filter may hang in a forked child.
        own = [row for row in self.shifts.to_dicts() if row["index"] == change["index"]]
        return moved_text(own, change["columns"])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a panel for each column, with its fit and the changes. Returns the first."""
        return plot_columns(self._observed, self.shifts, self.fitted, ax, self.changes)
