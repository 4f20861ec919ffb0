"""The check of a suite's newest results."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import polars as pl

from .. import _arguments as check
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Batch, Keys
from .._input.labels import ACCEPTED, DIRECTIONS, WORSE
from .._input.numbers import Floats
from .._plots import ESTIMATE, PLAIN, PROCESS, axes, draw_series, label_time
from .._result import LabelOf, Result, TimeOf, figure, p_text, place, share_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Latest(Result):
    """The result of `check_latest` for one benchmark."""

    status: str
    """One of "worse", "better" and "same"; or "too_few" if it has under six commits, or no result
    in the newest."""
    since: int | None
    """If it is worse or better, the first row of the commit at which that likeliest began."""
    since_time: Annotated[Any, TimeOf("since")]
    """That row's time."""
    since_label: Annotated[Any, LabelOf("since")]
    """That row's label."""
    since_low: int | None
    """The same for the earliest commit of a 95% interval: the range to bisect."""
    since_high: int | None
    """The same for its latest."""
    label_low: Annotated[Any, LabelOf("since_low")]
    """The label of `since_low`."""
    label_high: Annotated[Any, LabelOf("since_high")]
    """The label of `since_high`."""
    shift: float | None
    """The level since then less the `baseline`, with the machine's speed taken out. If it is the
    same, that of the newest commit."""
    relative_shift: float | None
    """The shift over the absolute baseline; None where that is 0."""
    baseline: float | None
    """The usual result before."""
    p_value: float | None
    """The least `alpha` at which it is called worse or better. It allows for the suite's size."""

    _title = "The newest results"

    def _verdict(self) -> str:
        if self.since is None:
            return self.status
        where = place(self.since, self.since_time)
        return f"{self.status} since {where if self.since_label is None else self.since_label}"

    def _summary(self) -> list[tuple[str, str]]:
        lines = [("status", self._verdict())]
        if self.since_low != self.since_high:
            ends = (self.since_low, self.label_low), (self.since_high, self.label_high)
            lines.append(("began", " to ".join(place(row or 0, label) for row, label in ends)))
        if self.shift is not None and self.baseline is not None and self.p_value is not None:
            share = share_text(self.relative_shift)
            lines.append(("shift", f"{figure(self.shift)}{share} from {figure(self.baseline)}"))
            lines.append(("p-value", p_text(self.p_value)))
        return lines

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the results and the baseline, and the new level if there is one."""
        observed = self._observed
        assert observed is not None
        ax = axes(ax)
        places = draw_series(ax, observed)
        ax.lines[-1].set_marker(".")
        if self.baseline is not None and self.shift is not None:
            ax.axhline(self.baseline, color=PROCESS, linewidth=1, label="baseline")
            if self.since is not None:
                level = [self.baseline + self.shift] * 2
                ax.plot(places[[self.since, -1]], level, "o-", color=ESTIMATE, label="new level")
            ax.legend(fontsize="small")
        ax.set_title(self._verdict(), **PLAIN)
        label_time(ax, observed)
        return ax


def _commits(batch: Batch) -> Floats:
    """A number for each row's commit, which is higher for a later one."""
    lengths, total = np.diff(batch.offsets), int(batch.offsets[-1])
    rows = np.arange(total) if batch.rows is None else batch.rows
    from_end = np.arange(total) - np.repeat(batch.offsets[1:], lengths)
    # Without times of their own, the last rows of all benchmarks are one commit.
    order = from_end if batch.times is None or batch.shares_times else batch.times.keys[rows]
    if batch.names is not None and total:
        # A commit has the place of its earliest row. A row without a label keeps its own.
        names = batch.names.gather(rows)
        codes = names.cast(pl.String).rank("dense").fill_null(0).to_numpy().astype(np.intp)
        earliest = np.full(codes.max() + 1, order.max())
        np.minimum.at(earliest, codes, order)
        order = np.where(codes > 0, earliest[codes], order)
        # Commits of one time, as where the times are days, keep the order of their rows.
        first = np.zeros(codes.max() + 1, np.intp)
        np.minimum.at(first, codes, from_end)
        keys = pl.DataFrame({"time": order, "row": first[codes] * (codes > 0), "label": codes})
        return keys.to_struct().rank("dense").cast(pl.Float64).to_numpy()
    return np.unique(order, return_inverse=True)[1].astype(np.float64)


@groupable
def check_latest(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    label: Any = None,
    worse: str = "higher",
    accepted: Any = None,
    min_shift: float | str | None = None,
    alpha: float = 0.05,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> Latest:
    """Say for each benchmark whether its newest results are worse, better or the same.

    It judges the last one to five commits against up to 100. With four benchmarks or more, the
    speed of the machine that they share at a commit is taken out first.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of results. A commit's several runs count as their median.
        time: The time column, or the times themselves. Rows of one time are one commit.
        by: The column(s) that name the benchmark. The result is then a frame with a row for each.
        label: The column that names the commit, or the names themselves. Rows of one label are one
            commit, whatever their times.
        worse: "higher" as for a time, "lower" as for a throughput, or a column of those.
        accepted: A column that is True at the commits whose change was intended. Each starts a new
            baseline for its benchmark.
        min_shift: The least change that counts: a number in the data's unit, or a share of the
            baseline such as "5%".
        alpha: The chance of calling any benchmark of an unchanged table worse. The same holds for
            better.
        missing: Whether null and NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    is_named = isinstance(worse, str) and worse in DIRECTIONS
    columns = [] if is_named else [(WORSE, worse)]
    columns += [] if accepted is None else [(ACCEPTED, accepted)]
    options: dict[str, object] = {
        "worse": worse if is_named else None,
        "accepts": accepted is not None,
        "apart": False,
    }
    options |= check.checked(
        min_shift=(check.optional(check.size_or_share), min_shift), alpha=(check.number, alpha)
    )
    analysis = Analysis(
        "check_latest",
        Latest,
        options,
        labels=tuple(columns),
        label=label,
        counts_repeats=True,
        suite=_commits,
    )
    result: Latest = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result
