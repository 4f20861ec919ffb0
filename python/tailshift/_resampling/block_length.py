"""The choice of a block length."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import polars as pl

from .. import _arguments as check
from .. import statistics
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Keys
from .._plots import (
    PROCESS,
    axes,
    draw_error_curve,
    draw_series,
    label_time,
)
from .._result import Detail, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class BlockLength(Result):
    """The result of `block_length`."""

    length: float
    """The block length, not rounded, and at least 1."""
    curve: Annotated[pl.DataFrame, Detail({"block_length": pl.Int64, "mse": pl.Float64})]
    """For Hall, Horowitz and Jing's rule, the `mse` of each `block_length` on the subsamples."""
    method: str
    """The rule."""
    scheme: str
    """The block scheme that the length is for."""
    statistic_name: str
    """The statistic."""
    subsample_size: int | None
    """The size of the subsamples, if any were used."""
    iterations: int | None
    """The number of pilot lengths tried, if any."""

    _title = "Block length"
    _echoes = "method", "scheme", "statistic_name"

    def _summary(self) -> list[tuple[str, str]]:
        rounds = f", subsamples of {self.subsample_size}, {self.iterations} iteration(s)"
        return [
            (
                "length",
                f"{self.length:.4g}, for {self.scheme} blocks and the {self.statistic_name}",
            ),
            ("method", self.method + (rounds if self.iterations else "")),
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the error curve or, where there is none, the series cut into blocks."""
        ax, observed = axes(ax), self._observed
        ax.set_title(f"Block length {self.length:.3g} for the whole series")
        if not self.curve.is_empty():
            draw_error_curve(ax, self.curve["block_length"], self.curve["mse"])
            ax.set_xlabel(f"block length on subsamples of {self.subsample_size}")
            return ax
        assert observed is not None
        places, length = draw_series(ax, observed), round(self.length)
        for start in range(0, min(len(places) - 1, 100 * length), 2 * length):
            end = min(start + length, len(places) - 1)
            ax.axvspan(places[start], places[end], color=PROCESS, alpha=0.15, linewidth=0)
        label_time(ax, observed)
        return ax


@groupable
def block_length(
    data: Any,
    column: Keys | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    method: Literal["politis_white", "hall_horowitz_jing"] = "politis_white",
    scheme: Literal["stationary", "moving", "circular", "nonoverlapping"] = "stationary",
    statistic: statistics.StatisticLike = "mean",
    target: Literal["variance", "bias", "one-sided", "two-sided"] | None = None,
    subsample_size: int | None = None,
    pilot: int | None = None,
    n_resamples: int | None = None,
    vectorized: bool = False,
    seed: int | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> BlockLength:
    """Choose the block length for a block bootstrap.

    Args:
        data: A table, series, array, list, grid or path.
        column: The column of a table to analyse, or a list for a statistic of several.
        time: The time column, or the times themselves. Rows are put in time order.
        by: Key column(s). The result is then a frame with one row for each group.
        method: "politis_white" is a formula in the autocorrelations of the series and of the
            rows' influence on the statistic. "hall_horowitz_jing" resamples the statistic.
        scheme: The block scheme that the length is for.
        statistic: A name, one from `ts.statistics`, or a function of one array for each column.
        target: For the second method, what the bootstrap is to estimate: "variance" (the default),
            "bias", or a "one-sided" or "two-sided" probability.
        subsample_size: Its subsamples' size; by default the lesser of n/4 and 10√n.
        pilot: Its first length; by default that of the first method.
        n_resamples: Its resamples for each estimate; by default 500.
        vectorized: Whether the function takes many resamples at once, with `axis`.
        seed: Repeats a result. By default a fresh one, if anything is random.
        missing: Whether rows with a null or NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    is_random = check.text("method", method) == "hall_horowitz_jing"
    options = statistics._options(statistic, vectorized) | check.checked(
        method=(check.text, method),
        scheme=(check.text, scheme),
        target=(check.optional(check.text), target),
        subsample_size=(check.optional(check.count), subsample_size),
        pilot=(check.optional(check.count), pilot),
        n_resamples=(check.optional(check.count), n_resamples),
        seed=(check.seed if is_random else check.optional(check.count), seed),
    )
    analysis = Analysis("block_length", BlockLength, options, takes_columns=True)
    result: BlockLength = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result
