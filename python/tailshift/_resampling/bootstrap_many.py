"""Several statistics from the same resamples."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import polars as pl

from .. import _arguments as check
from .._fronts import groupable, run
from .._input import Keys
from .._input.numbers import Floats
from .._plots import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    axes,
    split_into_panels,
)
from .._result import Detail, Result, figure, with_limits
from ..statistics import Statistic, StatisticLike, _resolve
from .callbacks import OfSeveral, Transform
from .drawing import Interval, Scheme, analysis_of, design_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NUMBERS = "estimate", "low", "high", "standard_error", "bias", "joint_low", "joint_high"
_TABLE = {
    "name": pl.String,
    **dict.fromkeys(_NUMBERS, pl.Float64),
    "interval": pl.String,
    "rate": pl.Float64,
}
_MOST_SHOWN = 20
_MOST_PANELS, _MOST_NAMES = 8, 30
_SPAN = 80
"""Statistics share an axis if it is no longer than this many of the least standard error."""


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapMany(Result):
    """The result of `bootstrap_many`."""

    table: Annotated[pl.DataFrame, _TABLE]
    """A row for each statistic, with the fields of `Bootstrap`. The intervals from `joint_low` to
    `joint_high` hold for all at once."""
    covariance: Annotated[Floats, Detail()]
    """The statistics' covariance matrix, scaled to the whole sample. Frames leave it out."""
    distribution: Annotated[Floats, Detail()]
    """A column for each statistic, and a row for each resample on which all are defined; not
    scaled. Frames leave it out."""
    confidence_level: float
    """The level of each interval, and of the joint ones together."""
    alternative: str
    """Whether they have both limits."""
    scheme: str
    """How the rows were drawn."""
    block_length: float | None
    """For a block scheme; by default the longest that any of the statistics needs."""
    size: int
    """The rows drawn for each resample."""
    inner_size: int | None
    """The same at the second level, if there was one."""
    n_resamples: int
    """The number of resamples taken."""
    n_inner: int | None
    """The number of second-level resamples of each, if the first statistic needed any."""
    paired: bool | None
    """For two or more columns: whether their rows were drawn together, or apart."""
    n_strata: int | None
    """The number of strata, with `strata`."""
    n_clusters: int | None
    """The number of clusters, with `cluster`."""

    _title = "Bootstrap of several statistics"
    _echoes = "confidence_level", "alternative", "scheme"
    _plots_series = False

    def _summary(self) -> list[tuple[str, str]]:
        lines = []
        for row in self.table.head(_MOST_SHOWN).to_dicts():
            own = with_limits(row["estimate"], row["low"], row["high"])
            joint = (figure(row[end], row["standard_error"]) for end in _NUMBERS[-2:])
            lines.append((row["name"], f"{own}, jointly [{', '.join(joint)}]"))
        if len(self.table) > _MOST_SHOWN:
            lines.append(("...", f"{len(self.table) - _MOST_SHOWN} more in .table"))
        kinds = ", ".join(self.table["interval"].unique(maintain_order=True))
        lines.append(("intervals", f"{100 * self.confidence_level:g}%, {kinds}"))
        return lines + design_lines(self, self.table["rate"][0])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each estimate with its own interval and its joint one. Statistics of very different
        sizes get an axis each."""
        table, count = self.table, len(self.table)
        ax = axes(ax, height=min(1.6 + 0.45 * count, 9))
        estimates, errors = table["estimate"].to_numpy(), table["standard_error"].to_numpy()
        shares_axis = (
            count > _MOST_PANELS or np.ptp(estimates) + errors.max() <= _SPAN * errors.min()
        )
        panels = [ax] if shares_axis else split_into_panels(ax, count, shares_x=False)
        level = f"{100 * self.confidence_level:g}%"
        for panel, rows in zip(panels, table.iter_slices(count if shares_axis else 1), strict=True):
            places = np.arange(len(rows))
            limits = rows["joint_low", "joint_high", "low", "high"].to_numpy()
            seen = np.append(limits[np.isfinite(limits)], rows["estimate"])
            # An open limit runs off the axis.
            margin = 0.08 * np.ptp(seen) or 0.5
            ends = seen.min() - margin, seen.max() + margin
            limits = np.clip(limits, *ends).T
            panel.hlines(places, *limits[:2], color=PROCESS, linewidth=1, label=f"{level} jointly")
            panel.hlines(places, *limits[2:], color=PROCESS, linewidth=4, label=f"{level} each")
            panel.plot(
                rows["estimate"], places, "o", color=ESTIMATE, markersize=5, label="estimate"
            )
            step = len(rows) // _MOST_NAMES + 1
            panel.set_yticks(places[::step], rows["name"][::step].to_list(), **PLAIN)
            panel.set(xlim=ends, ylim=(len(rows) - 0.5, -0.5))
        panels[0].set_title("Bootstrap intervals", pad=22)
        panels[0].legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            borderaxespad=0,
            fontsize="small",
            ncols=3,
            frameon=False,
        )
        return panels[0]


@groupable
def bootstrap_many(
    data: Any,
    column: Keys | None = None,
    *,
    statistics: Sequence[StatisticLike] | Mapping[Any, StatisticLike] | Callable[..., Any],
    time: Any = None,
    by: Keys | None = None,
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
) -> BootstrapMany:
    """Intervals for several statistics from the same resamples: each one's own, ones that hold for
    all at once, and their covariance. The other arguments are those of `bootstrap`.

    Args:
        data: A table, series, array, list, grid or path; or a tuple of columns or of samples.
        column: The column of a table to analyse, or a list for statistics of several.
        statistics: A list of what `bootstrap` takes as `statistic`, a dict of them by name, or one
            function that returns an array, a dict or a named tuple.
        vectorized: Whether the functions take many resamples at once, with `axis`.
    """
    arguments = dict(locals())
    vectorized = check.flag("vectorized", vectorized)
    if callable(statistics):
        names, each = None, [Statistic("callable", function=OfSeveral(statistics, vectorized))]
    else:
        names, each = _listed(statistics, vectorized)
    options = {"specification": each, "statistic_names": names}
    analysis = analysis_of("bootstrap_many", BootstrapMany, each, options, arguments)
    result: BootstrapMany = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result


def _listed(statistics: Any, vectorized: bool) -> tuple[list[str], list[Statistic]]:
    """The distinct names, and the statistics."""
    if isinstance(statistics, str | Statistic):
        statistics = [statistics]
    is_named = isinstance(statistics, Mapping)
    items = statistics.values() if is_named else statistics
    given: list[Any] = list(items) if np.iterable(items) else []
    if not given:
        remedy = "pass a list or a dict of at least one, or a function that returns several values"
        raise check.refusal("statistics", statistics, remedy)
    if vectorized and not any(map(callable, given)):
        raise check.refusal("vectorized", True, "it applies only to a Python function")
    each = [_resolve(item, vectorized and callable(item)) for item in given]
    if any(isinstance(item.function, Transform) for item in each):
        remedy = "kolmogorov_smirnov(cdf) transforms the data of all; wrap it in a function"
        raise check.refusal("statistics", statistics, remedy)
    names = list(map(str, statistics if is_named else each))
    return [
        f"{name} ({at})" if names.count(name) > 1 else name for at, name in enumerate(names)
    ], each
