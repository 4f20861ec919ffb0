"""The result of `return_level` for a list of durations."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import polars as pl

from .. import _arguments as check
from .._analysis import Analysis
from .._input import build_batch
from .._plots import PLAIN, axes, use_log_scale
from .._result import Result, with_limits
from .level_results import LEVELS, ReturnLevels, window

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class DurationLevels(Result):
    """The result of `return_level` for a list of durations."""

    levels: Annotated[pl.DataFrame, {"duration": pl.String, **LEVELS}]
    """For each `duration` and `return_period` the `level`, with the limits `low` and `high`."""
    aggregate: str
    """What was taken over each duration."""
    convention: str
    """What a return period means."""
    tail: str
    """Which extremes were studied."""
    confidence_level: float
    """The level of the intervals."""

    _title = "Return levels by duration"
    _echoes = "aggregate", "convention", "tail", "confidence_level"

    def _summary(self) -> list[tuple[str, str]]:
        lines = [
            (
                f"{duration}, {period:g} years",
                "none" if level is None else with_limits(level, low, high),
            )
            for duration, period, level, low, high in self.levels.iter_rows()
        ]
        limits = f"intervals at {100 * self.confidence_level:g}%"
        return [*lines, ("of", f"{self.aggregate}s, {self.tail} tail, {limits}")]

    def of(self, duration: int | check.Duration) -> ReturnLevels:
        """The whole result for one duration, with its events and diagnostic plots."""
        observed = self._observed
        assert observed is not None
        options = {**observed.extras, "windows": [window(duration)], "window_names": []}
        analysis = Analysis("return_level", ReturnLevels, options, uses_clock=True)
        batch = build_batch([observed.values], observed.times)
        result = analysis.single(batch, observed.name, progress=False)
        assert isinstance(result, ReturnLevels)
        return result

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each duration's levels against their periods, with their band."""
        assert self._observed is not None
        ax = axes(ax)
        for own in self.levels.drop_nulls().partition_by("duration"):
            duration, period, level, low, high = own.sort("return_period")
            (line,) = ax.plot(period, level, "o-", markersize=4, label=duration[0])
            ax.fill_between(period, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
        use_log_scale(ax)
        ax.set_xlabel("return period in years")
        ax.set_ylabel(f"{self._observed.name}, {self.aggregate}", **PLAIN)
        ax.set_title(f"Return levels by duration, with {100 * self.confidence_level:g}% bands")
        ax.legend(fontsize="small")
        return ax
