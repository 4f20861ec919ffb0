"""The results of `shift_test` and `change_points` for a quantile, and for clustering."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import polars as pl

from .._input.numbers import Floats
from .._plots import ESTIMATE, add_panel_below
from .._result import Detail, TimeOf, figure, p_text, with_limits
from .change_results import CHANGES, SEGMENTS, ChangePoints
from .plots import counted, draw_exceedances, draw_positions
from .shift_results import ShiftTest, Trace
from .tables import place_with_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUANTILES = dict.fromkeys(["quantile_before", "quantile_after"], pl.Float64)
_THETAS = dict.fromkeys(["theta_before", "theta_after"], pl.Float64)


def _size_text(change: dict[str, Any], name: str) -> str:
    shift = with_limits(change["shift"], change["shift_low"], change["shift_high"])
    sides = (figure(change[f"{name}_{side}"], abs(change["shift"])) for side in ("before", "after"))
    return f"{' to '.join(sides)}, by {shift}"


@dataclass(frozen=True, repr=False, eq=False)
class QuantileChangePoints(ChangePoints):
    """The result of `change_points` with `of="quantile"`. Its other fields are those of
    `ChangePoints`, with the quantile in the place of the level: in `fitted`, in `shift` and in
    the `level` of each segment."""

    changes: Annotated[pl.DataFrame, CHANGES | _QUANTILES]
    """One row a change, with `quantile_before` and `quantile_after`."""
    quantile: float
    """The quantile that was searched."""

    _title = "Changes in a quantile"

    def _summary(self) -> list[tuple[str, str]]:
        return [("quantile", f"{self.quantile:g}"), *super()._summary()]

    def _size(self, change: dict[str, Any]) -> str:
        return _size_text(change, "quantile")

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats) -> "Axes":
        name = f"{self.quantile:g} quantile"
        self._draw_fitted(ax, places, name)
        draw_exceedances(ax, places, values, self.fitted, self.quantile)
        ax.set_title(self._plot_title(f"the {name}"))
        return ax

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series, its quantile, the values beyond that, and each change with its
        interval."""
        return super().plot(ax)


@dataclass(frozen=True, repr=False, eq=False)
class ClusteringChangePoints(ChangePoints):
    """The result of `change_points` with `of="clustering"`. Its other fields are those of
    `ChangePoints`, with the extremal index θ in the place of the level: in `fitted`, in `shift`
    and in the `level` of each segment. θ has no trend or bends."""

    changes: Annotated[pl.DataFrame, CHANGES | _THETAS]
    """One row a change, with `theta_before` and `theta_after`. A fall means larger clusters."""
    segments: Annotated[pl.DataFrame, SEGMENTS | {"theta": pl.Float64}]
    """One row for each stretch `x[start:end]`, with its `theta`."""
    quantile: float
    """The quantile beyond which values count as extreme."""
    threshold: Annotated[Floats, Detail()]
    """That quantile at each row, less the season; NaN at a missing row. Frames leave it out."""

    _title = "Changes in the clustering of extremes"

    def _summary(self) -> list[tuple[str, str]]:
        return [("quantile", f"{self.quantile:g}"), *super()._summary()]

    def _size(self, change: dict[str, Any]) -> str:
        return "θ " + _size_text(change, "theta")

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats) -> "Axes":
        draw_threshold(ax, places, values, self.threshold, self.quantile)
        ax.set_title(f"{counted(len(self.indices), 'change')} in the clustering of extremes")
        below = add_panel_below(ax)
        self._draw_fitted(below, places, "extremal index")
        below.set(ylabel="θ", ylim=(0, 1.05))
        below.margins(x=0.01)
        return below

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series with its extremes and each change and, below, θ. Returns the axes of the
        series."""
        return super().plot(ax)


@dataclass(frozen=True, repr=False, eq=False)
class TailShiftTest(ShiftTest):
    """What `QuantileShiftTest` and `ClusteringShiftTest` add to the fields of `ShiftTest`."""

    quantile: float
    """The quantile beyond which values count as extreme."""
    shift_low: float | None
    """The lower limit of `shift`. All limits are None where `index` is."""
    shift_high: float | None
    """Its upper limit."""
    index_low: int | None
    """The lowest row in the interval for `index`."""
    index_high: int | None
    """The highest row in it."""
    time_low: Annotated[Any, TimeOf("index_low")]
    """The time of row `index_low`, if times were given."""
    time_high: Annotated[Any, TimeOf("index_high")]
    """The time of row `index_high`."""

    def _size(self) -> str:
        raise NotImplementedError

    def _summary(self) -> list[tuple[str, str]]:
        found = "none"
        if self.index is not None:
            found = f"{self._size()} at {place_with_limits(vars(self))}"
        season = f", period {self.period or self.cycle}" if self.cycle else ""
        return [
            ("p-value", f"{p_text(self.p_value)} (statistic {figure(self.statistic)})"),
            ("likeliest change", found),
            (
                "method",
                f"{self.method} of the {self.quantile:g} quantile, {self.alternative}{season}",
            ),
        ]

    def _draw_position(self, ax: "Axes", places: Any) -> None:
        if self.index is not None:
            position = self.index, self.index_low, self.index_high
            draw_positions(ax, places, [position], "likeliest change, with its interval")
        ax.legend(fontsize="small")


@dataclass(frozen=True, repr=False, eq=False)
class QuantileShiftTest(TailShiftTest):
    """The result of `shift_test` with `of="quantile"`. Its other fields are those of
    `TailShiftTest`, with `shift` the change in the quantile."""

    quantile_before: float | None
    """The quantile of the rows before `index`."""
    quantile_after: float | None
    """That of the rows from it on."""

    _title = "Test for a change in a quantile"

    def _size(self) -> str:
        return _size_text(vars(self), "quantile")

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        draw_threshold(ax, places, values, trace.fitted, self.quantile)
        self._draw_position(ax, places)
        ax.set_title(f"Likeliest shift {self.shift:+.4g}, p-value {p_text(self.p_value)}")


@dataclass(frozen=True, repr=False, eq=False)
class ClusteringShiftTest(TailShiftTest):
    """The result of `shift_test` with `of="clustering"`. Its other fields are those of
    `TailShiftTest`, with `shift` the change in the extremal index θ."""

    theta_before: float | None
    """θ before `index`: 1 for independent values, and 0.5 where clusters hold two on average."""
    theta_after: float | None
    """θ from `index` on, measured in the same way."""

    _title = "Test for a change in the clustering of extremes"

    def _size(self) -> str:
        return "θ " + _size_text(vars(self), "theta")

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        draw_threshold(ax, places, values, trace.fitted, self.quantile)
        self._draw_position(ax, places)
        found = "No change in θ"
        if self.index is not None:
            found = f"Likeliest change in θ, {self.theta_before:.2f} to {self.theta_after:.2f}"
        ax.set_title(f"{found}, p-value {p_text(self.p_value)}")


def draw_threshold(
    ax: "Axes", places: Any, values: Floats, threshold: Floats, quantile: float
) -> None:
    ax.plot(places, threshold, color=ESTIMATE, linewidth=1.5, label=f"{quantile:g} quantile")
    draw_exceedances(ax, places, values, threshold, quantile)
