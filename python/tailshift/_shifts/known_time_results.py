"""The results of `shift_test` with `at=`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.numbers import Floats
from .._plots import ESTIMATE
from .._result import figure, p_text, place, with_limits
from .plots import draw_positions, draw_spread
from .shift_results import ScaleShiftTest, ShiftTest, Trace
from .tail_results import ClusteringShiftTest, QuantileShiftTest, draw_threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class KnownTimeTest(ShiftTest):
    """The result of `shift_test` with `at=`. Its other fields are those of `ShiftTest`: `index` is
    the first row from that time on, and `statistic` is Student's t, or with `window=` the shift."""

    shift_low: float | None
    """The lower limit of `shift`."""
    shift_high: float | None
    """Its upper limit."""
    window: str | None
    """How much was compared on each side; None for the whole record."""

    _title = "Test for a shift in level at a known time"
    _process = "the same contrast at each time"

    def _size(self) -> str:
        return with_limits(*(vars(self)[name] for name in ("shift", "shift_low", "shift_high")))

    def _summary(self) -> list[tuple[str, str]]:
        assert self.index is not None
        method = f"{self.method}, {self.alternative}"
        if self.window:
            method += f", {self.window} on each side against the other times"
        evidence = "" if self.window else f" (statistic {figure(self.statistic)})"
        return [
            ("p-value", p_text(self.p_value) + evidence),
            ("change", f"{self._size()} at {place(self.index, self.time)}"),
            ("method", method + (f", period {self.period or self.cycle}" if self.cycle else "")),
        ]

    def _draw_sides(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        ax.plot(places, trace.fitted, color=ESTIMATE, linewidth=2, label="levels")

    def _draw_fit(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        self._draw_sides(ax, places, values, trace)
        draw_positions(ax, places, [np.full(3, self.index)], "tested time")
        ax.legend(fontsize="small")
        ax.set_title(f"Change {self._size()}, p-value {p_text(self.p_value)}", wrap=True)

    def plot(self, ax: "Axes | None" = None, *, alpha: float = 0.05) -> "Axes":
        """Draw the series with its two sides. With `window=`, draw below it the contrast at each
        time against the critical value at the level `alpha`. Returns the axes of the series."""
        return super().plot(ax, alpha=alpha)


@dataclass(frozen=True, repr=False, eq=False)
class KnownTimeScaleTest(KnownTimeTest, ScaleShiftTest):
    """With `of="scale"`: the fields of `KnownTimeTest` and of `ScaleShiftTest`."""

    _title = "Test for a change in spread at a known time"

    def _size(self) -> str:
        limits = (vars(self)[name] for name in ("ratio", "ratio_low", "ratio_high"))
        return f"by a ratio of {with_limits(*limits)}"

    def _draw_sides(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        draw_spread(ax, places, trace.fitted, trace.spread)


@dataclass(frozen=True, repr=False, eq=False)
class KnownTimeQuantileTest(KnownTimeTest, QuantileShiftTest):
    """With `of="quantile"`: the fields of `KnownTimeTest` and of `QuantileShiftTest`."""

    _title = "Test for a change in a quantile at a known time"

    def _size(self) -> str:
        return f"of the {self.quantile:g} quantile from {QuantileShiftTest._size(self)}"

    def _draw_sides(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        draw_threshold(ax, places, values, trace.fitted, self.quantile)


@dataclass(frozen=True, repr=False, eq=False)
class KnownTimeClusteringTest(KnownTimeTest, ClusteringShiftTest):
    """With `of="clustering"`: the fields of `KnownTimeTest` and of `ClusteringShiftTest`."""

    _title = "Test for a change in the clustering of extremes at a known time"

    def _size(self) -> str:
        return f"of {ClusteringShiftTest._size(self)}"

    def _draw_sides(self, ax: "Axes", places: Any, values: Floats, trace: Trace) -> None:
        draw_threshold(ax, places, values, trace.fitted, self.quantile)
