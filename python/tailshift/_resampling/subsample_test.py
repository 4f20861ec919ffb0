"""P-values by subsampling."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from .. import _arguments as check
from .. import statistics
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Keys
from .._input.numbers import Floats
from .._plots import (
    ESTIMATE,
    PLAIN,
    histogram,
)
from .._result import Detail, Result, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class SubsampleTest(Result):
    """The result of `subsample_test`."""

    estimate: float
    """The statistic on the data."""
    statistic: float
    """n^rate times its distance from the null, in the direction looked for."""
    p_value: float
    """The share of `distribution` beyond `statistic`."""
    distribution: Annotated[Floats, Detail()]
    """What stands in for the law of `statistic` under the null. Frames leave it out."""
    statistic_name: str
    """The statistic."""
    null: float
    """Its value under the null hypothesis."""
    alternative: str
    """The side of the null looked for."""
    form: str
    """The form of the p-value."""
    scheme: str
    """How the rows were drawn."""
    size: int
    """The size of the resamples; for two samples, of the second's."""
    rate: float
    """The rate of convergence."""
    n_resamples: int
    """The number of resamples taken."""

    _title = "Subsampling test"
    _echoes = "statistic_name", "null", "alternative", "form", "scheme"
    _plots_series = False

    def _summary(self) -> list[tuple[str, str]]:
        estimate = figure(self.estimate, abs(self.estimate - self.null))
        return [
            ("p-value", f"{self.p_value:.3g} ({self.alternative}, {self.form} form)"),
            (self.statistic_name, f"{estimate}, against {self.null:.10g}"),
            ("resamples", f"{self.n_resamples}, {self.scheme}, size {self.size}"),
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the subsampling distribution and the observed statistic."""
        ax = histogram(ax, self.distribution, f"resamples of {self.size} rows")
        ax.axvline(self.statistic, color=ESTIMATE, label="observed")
        ax.set_xlabel(f"scaled distance of the {self.statistic_name} from {self.null:g}", **PLAIN)
        ax.set_title(f"Subsampling test, p-value {self.p_value:.3g}")
        ax.legend(fontsize="small")
        return ax


@groupable
def subsample_test(
    data: Any,
    column: Keys | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    statistic: statistics.StatisticLike = "mean",
    null: float = 0.0,
    form: Literal["deviation", "centered", "uncentered"] = "deviation",
    scheme: Literal["subsample", "m_out_of_n", "subseries"] = "subsample",
    size: int | Literal["calibrate", "bickel_sakov"] | None = None,
    rate: float | Literal["estimate"] = 0.5,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    n_resamples: int = 9999,
    vectorized: bool = False,
    seed: int | None = None,
    adjust: Literal["benjamini_hochberg", "holm"] | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> SubsampleTest:
    """Test whether the true value of a statistic is `null`, knowing only its rate of convergence.

    Args:
        data: A table, series, array, list, grid or path; or a tuple of columns or of two samples.
        column: The column of a table to analyse, or a list for a statistic of several.
        time: The time column, or the times themselves. Rows are put in time order.
        by: Key column(s). The result is then a frame with one row for each group.
        statistic: A name, one from `ts.statistics`, or a function of one array for each column.
        null: The statistic's value under the null hypothesis.
        form: "centered" and "uncentered" are as published; the first rejects too often and the
            second too seldom.
        scheme: "subseries" for a time series; "subsample" or "m_out_of_n" for independent rows.
        size: The size of the resamples: by default n^(2/3), and √n for "subseries". "calibrate"
            picks the size that rejects most nearly 5% of the time under a resampled null.
        rate: The power of n at which the estimate converges, or "estimate".
        alternative: "two-sided", "greater" or "less".
        n_resamples: If no more than this many resamples exist, all are taken.
        vectorized: Whether the function takes many resamples at once, with `axis`.
        seed: Repeats a result. By default a fresh one, which the result reports.
        adjust: With `by`, "benjamini_hochberg" or "holm" adds `p_adjusted`.
        missing: Whether rows with a null or NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = statistics._options(statistic, vectorized) | check.checked(
        null=(check.number, null),
        form=(check.text, form),
        scheme=(check.text, scheme),
        size=(check.optional(check.count_or_rule), size),
        rate=(check.rate, rate),
        alternative=(check.text, alternative),
        n_resamples=(check.count, n_resamples),
        seed=(check.seed, seed),
    )
    analysis = Analysis("subsample_test", SubsampleTest, options, takes_columns=True)
    result: SubsampleTest = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress, adjust=adjust
    )
    return result
