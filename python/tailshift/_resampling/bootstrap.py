"""Confidence intervals by resampling."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from .. import statistics
from .._fronts import groupable, run
from .._input import Keys
from .._input.numbers import Floats
from .._plots import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    histogram,
)
from .._result import Detail, Result, figure, with_limits
from .drawing import Interval, Scheme, analysis_of, design_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Result):
    """The result of `bootstrap`. For two samples, the sizes and block length are the second's."""

    estimate: float
    """The statistic on the data."""
    low: float
    """The lower limit; minus infinity for `alternative="less"`."""
    high: float
    """The upper limit; infinity for `alternative="greater"`."""
    standard_error: float
    """The standard deviation of the resampled statistic, scaled to the whole sample."""
    bias: float
    """Its mean less the estimate, scaled likewise."""
    distribution: Annotated[Floats, Detail()]
    """The statistic on each resample where it is defined, not scaled. Frames leave it out."""
    statistic_name: str
    """The statistic."""
    interval: str
    """The kind of interval that was used."""
    confidence_level: float
    """Its level."""
    alternative: str
    """Whether it has both limits."""
    scheme: str
    """How the rows were drawn."""
    block_length: float | None
    """The block length, for a block scheme."""
    size: int
    """The rows drawn for each resample."""
    inner_size: int | None
    """The rows drawn for each second-level resample, if there were any."""
    rate: float
    """The rate of convergence."""
    n_resamples: int
    """The number of resamples taken."""
    n_inner: int | None
    """The number of second-level resamples of each, if there were any."""
    paired: bool | None
    """For two or more columns: whether their rows were drawn together, or apart."""
    n_strata: int | None
    """The number of strata, with `strata`."""
    n_clusters: int | None
    """The number of clusters, with `cluster`."""

    _title = "Bootstrap"
    _echoes = "statistic_name", "confidence_level", "alternative", "scheme"
    _plots_series = False

    def _summary(self) -> list[tuple[str, str]]:
        return [
            (self.statistic_name, with_limits(self.estimate, self.low, self.high)),
            ("interval", f"{100 * self.confidence_level:g}%, {self.interval}"),
            ("standard error", f"{figure(self.standard_error)} (bias {self.bias:.2g})"),
            *design_lines(self, self.rate),
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the resampling distribution, the estimate and the interval."""
        is_reduced = self.block_length is None and self.scheme != "iid"
        label = f"resamples of {self.size} rows, not scaled" if is_reduced else "resamples"
        ax = histogram(ax, self.distribution, label)
        ax.axvline(self.estimate, color=ESTIMATE, label="estimate")
        left, right = ax.get_xlim()
        low = self.low if np.isfinite(self.low) else min(left, self.high)
        high = self.high if np.isfinite(self.high) else max(right, self.low)
        label = f"{100 * self.confidence_level:g}% interval ({self.interval})"
        ax.axvspan(low, high, color=PROCESS, alpha=0.2, linewidth=0, label=label)
        ax.set_xlabel(self.statistic_name, **PLAIN)
        drawn = f"{self.n_clusters} clusters" if self.n_clusters else f"{self.scheme} scheme"
        ax.set_title(f"Bootstrap distribution, {drawn}")
        ax.legend(fontsize="small")
        return ax


@groupable
def bootstrap(
    data: Any,
    column: Keys | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    statistic: statistics.StatisticLike = "mean",
    strata: Any = None,
    cluster: Any = None,
    paired: bool | None = None,
    scheme: Scheme = "iid",
    interval: Interval = "auto",
    block_length: float | None = None,
    size: int | Literal["bickel_sakov"] | None = None,
    inner_size: int | None = None,
    rate: float | Literal["estimate"] = 0.5,
    n_resamples: int = 9999,
    n_inner: int | None = None,
    confidence_level: float = 0.95,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    vectorized: bool = False,
    seed: int | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> Bootstrap:
    """A confidence interval, a standard error and the bias of a statistic, by resampling.

    Args:
        data: A table, series, array, list, grid or path; or a tuple of columns or of two samples.
        column: The column of a table to analyse, or a list for a statistic of several.
        time: The time column, or the times themselves. Rows are put in time order.
        by: Key column(s). The result is then a frame with one row for each group.
        statistic: A name, one from `ts.statistics`, or a function of one array for each column.
        strata: Resample within each stratum: a column's name, a list of names, or the labels. For
            independent samples of their own lengths, a tuple with the labels of each.
        cluster: Resample whole clusters, within any strata. It is given in the same ways.
        paired: Whether the rows of several columns belong together. If False, they are independent
            samples of any lengths. By default only the samples of a difference are.
        scheme: "iid" for independent rows; for a time series the blocks "stationary", "moving",
            "circular" or "nonoverlapping", or "subseries"; and "m_out_of_n", "sufficient" or
            "subsample" where the ordinary bootstrap fails.
        interval: "percentile", "basic", "normal", "bca", "studentized" or "iterated"; for a
            proportion also "clopper_pearson", and for a mean or a difference of means "student".
            "auto" is the best valid one.
        block_length: By default Politis and White's. For "stationary" it is the mean length.
        size: The size m of smaller resamples. By default n^(3/4) for an iterated interval, else
            n^(2/3) for "subsample" and √n for the others. "bickel_sakov" chooses from the data.
        inner_size: The size l of second-level resamples; by default 2m²/n.
        rate: The power of n at which the estimate converges, by which smaller resamples are
            scaled; or "estimate".
        n_resamples: If no more than this many resamples exist, all are taken.
        n_inner: The second-level resamples of each: by default 999 to iterate, 100 to studentize.
        confidence_level: The level of the interval.
        alternative: "greater" gives a lower limit only, and "less" an upper one.
        vectorized: Whether the function takes many resamples at once, with `axis`.
        seed: Repeats a result. By default a fresh one, which the result reports.
        missing: Whether rows with a null or NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    arguments = dict(locals())
    resolved = statistics._resolve(statistic, vectorized)
    options = {"specification": resolved, "statistic_name": repr(resolved)}
    analysis = analysis_of("bootstrap", Bootstrap, [resolved], options, arguments)
    result: Bootstrap = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result
