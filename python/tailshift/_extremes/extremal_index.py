"""The extremal index, at one threshold or along many."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import polars as pl

from .. import _arguments as check
from .._analysis import Analysis
from .._errors import TailshiftWarning
from .._fronts import groupable, run
from .._input import Keys
from .._plots import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    axes,
    use_log_scale,
)
from .._result import Result, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method = Literal[
    "auto",
    "upcrossings",
    "runs",
    "intervals",
    "k_gaps",
    "d_gaps",
    "iwls",
    "northrop",
    "berghaus_buecher",
]
_RESAMPLED = ("upcrossings", "runs", "intervals", "iwls")
_SHARED = "method", "run_length", "sliding", "tail", "confidence_level", "seed"
"""The options that the path in the plot takes from the estimate."""


@dataclass(frozen=True, repr=False, eq=False)
class ExtremalIndex(Result):
    """The result of `extremal_index`."""

    theta: float
    """The extremal index: 1 if extremes come alone, and less the more they cluster."""
    low: float
    """Its lower limit."""
    high: float
    """Its upper limit."""
    standard_error: float
    """Its sampling error. The default method's interval also allows for bias."""
    mean_cluster_size: float
    """1 / theta: the exceedances in a cluster, on average."""
    threshold: float | None
    """The threshold, or the central one of several; None for block maxima."""
    n_exceedances: int | None
    """The number of values beyond it."""
    method: str
    """The estimator."""
    run_length: int | None
    """The run length, for the methods that have one."""
    block_length: int | None
    """The length of the blocks behind maxima."""
    imt: float | None
    """For K-gaps, the information-matrix statistic. Above 3.84 it rejects the model at 5%."""
    theta_unadjusted: float | None
    """For block maxima, the estimate before its bias is taken off and it is capped at 1."""
    tail: str
    """Which extremes were studied."""
    confidence_level: float
    """The level of the interval."""
    period: int | None
    """The period that was removed, if it is one whole number of rows."""
    cycle: str | None
    """The cycles that were removed, such as "1y", "1d, 1w" or "12 rows"."""

    _title = "Extremal index"
    _echoes = "method", "tail", "confidence_level"

    def _summary(self) -> list[tuple[str, str]]:
        interval = f"[{self.low:.3f}, {self.high:.3f}] at {100 * self.confidence_level:g}%"
        tuning = f", run length {self.run_length}" if self.run_length else ""
        tuning += f", blocks of {self.block_length}" if self.block_length else ""
        tuning += f", period {self.period or self.cycle}" if self.cycle else ""
        lines = [
            ("theta", f"{self.theta:.3f} {interval}"),
            ("mean cluster size", f"{self.mean_cluster_size:.3g}"),
            ("method", f"{self.method}, {self.tail} tail{tuning}"),
        ]
        if self.threshold is not None:
            lines.append(
                ("threshold", f"{figure(self.threshold)} ({self.n_exceedances} beyond it)")
            )
        return lines

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimate and its band against the threshold or block length."""
        observed = self._observed
        assert observed is not None
        options = {name: observed.extras[name] for name in _SHARED}
        with warnings.catch_warnings():
            # The result has given them already.
            warnings.simplefilter("ignore", TailshiftWarning)
            period = observed.extras["cycles"]
            path = extremal_index_path(
                observed.values, time=observed.times, period=period, **options
            )
        along = "block_length" if self.block_length else "n_exceedances"
        ax = axes(ax)
        level = f"{100 * self.confidence_level:g}%"
        ax.fill_between(
            path[along], path["low"], path["high"], color=PROCESS, alpha=0.2, linewidth=0
        )
        ax.plot(
            path[along], path["theta"], color=PROCESS, label=f"at each point, with {level} band"
        )
        reach = [[self.theta - self.low], [self.high - self.theta]]
        label = f"result: {self.theta:.3f}"
        ax.errorbar(getattr(self, along), self.theta, reach, fmt="o", color=ESTIMATE, label=label)
        use_log_scale(ax)
        if self.block_length:
            ax.set_xlabel("block length")
        else:
            ax.invert_xaxis()
            shown = path.gather_every(max(1, len(path) // 7))
            ticks = [
                f"{value:.3g}\n({count})" for value, count in shown["threshold", along].iter_rows()
            ]
            ax.set_xticks(shown[along], ticks)
            ax.set_xlabel(f"threshold of {observed.name} (values beyond it)", **PLAIN)
        ax.set(
            ylim=(0, 1.05), ylabel="extremal index", title=f"Extremal index, method {self.method}"
        )
        ax.legend(fontsize="small")
        return ax


@dataclass(frozen=True, repr=False, eq=False)
class _Path(Result):
    path: Annotated[
        pl.DataFrame,
        {
            "threshold": pl.Float64,
            **dict.fromkeys(["n_exceedances", "run_length", "block_length"], pl.Int64),
            **dict.fromkeys(["theta", "low", "high", "standard_error", "imt"], pl.Float64),
        },
    ]
    cycle: str | None

    _plots_series = False


@groupable
def extremal_index(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    method: Method = "auto",
    threshold: float | None = None,
    quantile: float | None = None,
    k: int | None = None,
    run_length: int | None = None,
    block_length: int | None = None,
    sliding: bool | None = None,
    tail: Literal["upper", "lower"] = "upper",
    confidence_level: float = 0.95,
    seed: int | None = None,
    period: check.Period = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> ExtremalIndex:
    """Estimate how strongly the extremes of a series cluster.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse.
        time: The time column, or the times themselves. No cluster crosses a gap in regular times.
        by: Key column(s). The result is then a frame with one row for each group.
        method: "auto", "upcrossings", "runs", "intervals", "k_gaps", "d_gaps", "iwls", "northrop"
            or "berghaus_buecher". Each works without any of the options below.
        threshold: The level beyond which a value is extreme.
        quantile: The same as a quantile. For the lower tail, 0.05 and 0.95 both mean the lowest 5%.
        k: The same as the number of most extreme values.
        run_length: For "runs", "k_gaps" and "d_gaps", the longest gap within a cluster.
        block_length: For "northrop" and "berghaus_buecher", the blocks' length; by default √n.
        sliding: Whether those blocks slide, as by default, or are disjoint.
        tail: "upper" or "lower".
        confidence_level: The level of the interval.
        seed: Repeats the methods that resample. By default a fresh one, if anything is random.
        period: The season to remove first: a duration such as "1y", a number of rows, a list of
            those, or "auto". Thresholds and peaks are then anomalies.
        missing: Whether null and NaN break a run, or are refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = _options(method, run_length, sliding, tail, confidence_level, seed) | {
        "cycles": check.cycles("period", period),
        "levels": check.levels(threshold=threshold, quantile=quantile, k=k),
        "block_length": check.optional(check.count)("block_length", block_length),
    }
    analysis = Analysis("extremal_index", ExtremalIndex, options, uses_clock=True)
    result: ExtremalIndex = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result


def extremal_index_path(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    method: Method = "auto",
    threshold: Iterable[float] | None = None,
    quantile: Iterable[float] | None = None,
    k: Iterable[int] | None = None,
    run_length: int | None = None,
    sliding: bool | None = None,
    tail: Literal["upper", "lower"] = "upper",
    confidence_level: float = 0.95,
    seed: int | None = None,
    period: check.Period = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> pl.DataFrame:
    """The extremal index over many thresholds, as a frame with one row for each.

    The arguments are those of `extremal_index`, with a sequence for `threshold`, `quantile` or `k`.
    By default there are about 40, from the top 10 values to the top half; the methods of block
    maxima run over block lengths instead. Thresholds that give no estimate are left out. With `by`,
    each group's rows are in the column `path`.
    """
    options = _options(method, run_length, sliding, tail, confidence_level, seed) | {
        "cycles": check.cycles("period", period),
        "levels": check.levels(several=True, threshold=threshold, quantile=quantile, k=k),
        "block_length": None,
    }
    analysis = Analysis("extremal_index_path", _Path, options, uses_clock=True)
    result = run(analysis, data, column, time=time, by=by, missing=missing, progress=progress)
    path: pl.DataFrame = result.path if by is None else result
    return path


def _options(
    method: str,
    run_length: int | None,
    sliding: bool | None,
    tail: str,
    confidence_level: float,
    seed: int | None,
) -> dict[str, object]:
    is_random = check.text("method", method) in _RESAMPLED
    return check.checked(
        method=(check.text, method),
        run_length=(check.optional(check.count), run_length),
        sliding=(check.optional(check.flag), sliding),
        tail=(check.text, tail),
        confidence_level=(check.number, confidence_level),
        seed=(check.seed if is_random else check.optional(check.count), seed),
    )
