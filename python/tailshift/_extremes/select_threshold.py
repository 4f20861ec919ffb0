"""The threshold of the up-crossing estimator."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import polars as pl

from .. import _arguments as check
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Keys
from .._plots import (
    axes,
    draw_error_curve,
)
from .._result import Detail, Result, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class ThresholdChoice(Result):
    """The result of `select_threshold`."""

    k: int
    """The chosen number of most extreme values."""
    threshold: float
    """The (k + 1)-th most extreme value."""
    theta: float
    """The up-crossing estimate of the extremal index there."""
    curve: Annotated[pl.DataFrame, Detail({"k": pl.Int64, "theta": pl.Float64, "mse": pl.Float64})]
    """The estimate `theta` and its `mse` at each `k`. Frames leave it out."""
    block_length: int
    """The block length of the resamples."""
    iterations: int
    """The rounds of minimisation."""
    method: str
    """The rule."""
    scheme: str
    """The kind of blocks."""
    n_resamples: int
    """The number of resamples."""
    tail: str
    """Which extremes were studied."""
    period: int | None
    """The period that was removed, if it is one whole number of rows."""
    cycle: str | None
    """The cycles that were removed, such as "1y", "1d, 1w" or "12 rows"."""

    _title = "Threshold for the up-crossing estimator"
    _echoes = "method", "scheme", "tail"
    _plots_series = False

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("threshold", f"{figure(self.threshold)} (k = {self.k}, {self.tail} tail)"),
            ("theta", f"{self.theta:.3f}"),
            ("method", f"{self.method}, {self.iterations} iteration(s)"),
            ("resamples", f"{self.n_resamples}, {self.scheme}, blocks of {self.block_length}"),
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the mean squared error against k, with the chosen point."""
        ax = axes(ax)
        draw_error_curve(ax, self.curve["k"], self.curve["mse"])
        ax.set_xlabel("k, the number of most extreme values")
        ax.set_title(f"Threshold {self.threshold:.4g}, where θ is {self.theta:.3f}")
        return ax


@groupable
def select_threshold(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    method: Literal["one_pass", "iterated"] = "one_pass",
    scheme: Literal["moving", "nonoverlapping", "circular"] = "moving",
    block_length: int | None = None,
    subsample_size: int | None = None,
    pilot: int | None = None,
    k_aux: int | None = None,
    k_max: int | None = None,
    n_resamples: int | None = None,
    tail: Literal["upper", "lower"] = "upper",
    seed: int | None = None,
    period: check.Period = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> ThresholdChoice:
    """Choose the threshold at which the up-crossing estimator of the extremal index errs least.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse.
        time: The time column, or the times themselves. No cluster crosses a gap in regular times.
        by: Key column(s). The result is then a frame with one row for each group.
        method: "iterated" is the published rule, which drifts to low thresholds.
        scheme: "moving", "nonoverlapping" or "circular" blocks.
        block_length: By default 2n^(1/3) for one pass, and else Hall, Horowitz and Jing's.
        subsample_size: The size of their subsamples; by default n/5, at most 2,000.
        pilot: Their first length; by default 2n^(1/3).
        k_aux: The k of the first aim; by default min(n/5, 2n^(2/3)) for one pass, and else 20.
        k_max: The largest k considered; by default n/5 for one pass, and else 0.9n.
        n_resamples: By default 200 for one pass, and else 500.
        tail: "upper" or "lower".
        seed: Repeats a result. By default a fresh one, which the result reports.
        period: The season to remove first: a duration such as "1y", a number of rows, a list of
            those, or "auto". Thresholds and peaks are then anomalies.
        missing: Whether null and NaN break a run, or are refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    size = check.optional(check.count)
    options = check.checked(
        method=(check.text, method),
        scheme=(check.text, scheme),
        block_length=(size, block_length),
        subsample_size=(size, subsample_size),
        pilot=(size, pilot),
        k_aux=(size, k_aux),
        k_max=(size, k_max),
        n_resamples=(size, n_resamples),
        tail=(check.text, tail),
        seed=(check.seed, seed),
    ) | {"cycles": check.cycles("period", period)}
    analysis = Analysis("select_threshold", ThresholdChoice, options, uses_clock=True)
    result: ThresholdChoice = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result
