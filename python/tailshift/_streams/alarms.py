"""The replay of a table through a detector."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import polars as pl

from .. import _arguments as check
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Keys
from .._plots import ESTIMATE, PROCESS, SERIES, add_panel_below, axes, draw_series, label_time
from .._result import Result, TimeOf
from .._shifts.plots import counted
from .detector import Alarm, detector_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALARMS = {
    "index": pl.Int64,
    "time": TimeOf("index"),
    "since": pl.Int64,
    "since_time": TimeOf("since"),
    "of": pl.String,
    **dict.fromkeys(["shift", "relative_shift", "ratio"], pl.Float64),
}
_COLOURS = {"level": ESTIMATE, "scale": PROCESS, "drifting": "tab:orange"}
_SHOWN = 10


@dataclass(frozen=True, repr=False, eq=False)
class Alarms(Result):
    """The result of `alarms`."""

    indices: Annotated[list[int], pl.List(pl.Int64)]
    """The rows that raised an alarm."""
    alarms: Annotated[pl.DataFrame, _ALARMS]
    """One row an alarm, with the fields of `Alarm`."""
    false_alarm_rate: float
    """The false alarms for each row of a series that does not change."""

    _title = "Alarms"
    _echoes = ("false_alarm_rate",)

    def _summary(self) -> list[tuple[str, str]]:
        count, expected = len(self.indices), self.n * self.false_alarm_rate
        lines = [("raised", f"{count or 'none'}, where about {expected:.2g} would be false")]
        lines += [("alarm", str(Alarm(**row))) for row in self.alarms.head(_SHOWN).to_dicts()]
        return lines + [("", f"and {count - _SHOWN} more in .alarms")] * (count > _SHOWN)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series with a line at each alarm, shaded back to where its change began. With a
        period, a second panel has the series less its season."""
        observed = self._observed
        assert observed is not None
        season = observed.extras["_season"]
        ax = axes(ax, 5.5 if len(season) else 4)
        places, panels = draw_series(ax, observed), [ax]
        if len(season):
            panels.append(add_panel_below(ax))
            panels[1].plot(places, observed.values - season, color=SERIES, linewidth=0.7)
            panels[1].set_ylabel("season removed")
        lines = {}
        for index, since, of in self.alarms["index", "since", "of"].rows():
            for panel in panels:
                panel.axvspan(places[since], places[index], color=_COLOURS[of], alpha=0.15, lw=0)
                lines[of] = panel.axvline(places[index], color=_COLOURS[of], linewidth=1)
        if lines:
            names = ["spread" if of == "scale" else of for of in lines]
            ax.legend(list(lines.values()), names, fontsize="small")
        ax.set_title(counted(len(self.indices), "alarm"))
        label_time(panels[-1], observed)
        return ax


@groupable
def alarms(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    false_alarm_rate: float = 1e-4,
    of: Literal["both", "level", "scale"] = "both",
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    min_shift: float | str | None = None,
    period: float | check.Duration | None = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> Alarms:
    """Replay a series through a new `ChangeDetector`, to see which alarms it would have raised.

    No row is judged by any that comes after it. To find past changes, `change_points` is sharper.

    Args:
        data: A table, series, array, list or grid, or the path of a file.
        column: The column of a table to analyse.
        time: The time column, or the times themselves. Rows are put in time order.
        by: Key column(s). The result is then a frame with one row for each group.
        false_alarm_rate: The false alarms for each row of a series that does not change.
        of: What raises an alarm: "level", "scale" for the spread, or "both".
        alternative: "greater" alarms only at a rise, and "less" only at a fall.
        min_shift: The least size that alarms: a number in the data's unit, or a share of the level
            such as "10%". With `of="scale"` it is a share of the spread.
        period: One cycle to learn and remove: a duration such as "1d" or "1w", or a number of rows.
        missing: Whether null and NaN are skipped or refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    options = detector_options(false_alarm_rate, of, alternative, min_shift, period)
    analysis = Analysis("alarms", Alarms, options, uses_clock=True, counts_repeats=True)
    result: Alarms = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result
