"""The result of `return_level` with covariates."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import polars as pl

from .. import _arguments as check
from .._input.covariates import point
from .._plots import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    axes,
    draw_band,
    horizontal,
    label_time,
    limit_view,
    split_into_panels,
    use_log_scale,
)
from .._result import Detail, figure, p_text, with_limits
from .level_results import EVENTS, LEVELS, PERIODS, ReturnLevels, levels_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COVARIATES = {
    "covariate": pl.String,
    **dict.fromkeys(
        ["mean", "lowest", "highest", "last", "location_slope", "log_scale_slope"], pl.Float64
    ),
}
_COMPARISON = (
    "level",
    "probability_ratio",
    "ratio_low",
    "ratio_high",
    "change",
    "change_low",
    "change_high",
)


@dataclass(frozen=True, repr=False, eq=False)
class DriftingLevels(ReturnLevels):
    """The result of `return_level` with `covariate=`. Its other fields are those of `ReturnLevels`,
    and describe the last year."""

    events: Annotated[pl.DataFrame, Detail(EVENTS | {"moved": pl.Float64})]
    """With each `peak` also `moved` to the last year. Its rank and `expected` go by that."""
    drift_p_value: float
    """The chance of so clear a drift where there is none."""
    drift: str
    """The form that was fitted, or the likeliest of the default's."""
    covariates: Annotated[pl.DataFrame, _COVARIATES]
    """For each `covariate` its `mean`, `lowest`, `highest` and `last` over the years, and what one
    unit adds at the mean to a year's extreme: `location_slope` and `log_scale_slope`."""
    probability_ratio: float | None
    """From `compare` of the first year with the last, for the longest return period."""
    ratio_low: float | None
    """Its lower limit."""
    ratio_high: float | None
    """Its upper limit."""
    change: float | None
    """How far that period's level has moved since the first year."""
    change_low: float | None
    """Its lower limit."""
    change_high: float | None
    """Its upper limit."""

    _title = "Return levels in the last year"
    _function = "return_level_along"
    _peak = "moved"

    def _summary(self) -> list[tuple[str, str]]:
        each = self.covariates["covariate", "last", "lowest", "highest"].iter_rows()
        at = ", ".join(
            f"{name} = {figure(last, (high - low) / 20)}" for name, last, low, high in each
        )
        lines = [("at", at), ("drift", f"p-value {p_text(self.drift_p_value)}, form {self.drift}")]
        since = [vars(self)[name] for name in _COMPARISON[1:]]
        if None not in since:
            period = f"{self._longest_period():g}-year level"
            lines += [
                ("change", f"{with_limits(*since[3:])} in the {period} since the first year"),
                ("ratio", f"the first year's {period} is now {_ratio_text(*since[:3])}"),
            ]
        usual, count = super()._summary(), len(self.levels)
        return usual[:count] + lines + usual[count:]

    def _longest_period(self) -> float:
        return float(self.levels["return_period"].to_numpy().max())

    def _point(self, argument: str, given: Any) -> list[float]:
        return point(argument, given, self.covariates["covariate"].to_list())

    def at(self, covariate: Any) -> pl.DataFrame:
        """The `levels` at one value of the covariate. For several, pass a dict or a list of one
        value each. Where the covariate is a time, pass a date, or a year with decimals."""
        return self._answer("asked", LEVELS, asked_covariates=[self._point("covariate", covariate)])

    def compare(
        self,
        before: Any,
        after: Any,
        level: float | Iterable[float] | None = None,
        return_period: float | Iterable[float] = 100,
    ) -> pl.DataFrame:
        """Compare two values of the covariates, each given as in `at`.

        A row has a `level`, and its `probability_ratio` with `ratio_low` and `ratio_high`: its
        chance after, over that before. Without a `level` it is that of the `return_period` before.
        The ratio is infinite if a bounded tail could not reach the level before, and `ratio_low`
        then says "at least". `change`, with `change_low` and `change_high`, is how far the level of
        the `return_period` moves. Several levels or periods give a row for each pair.
        """
        levels = [None] if level is None else check.numbers_of("level", level)
        periods = check.numbers_of("return_period", return_period)
        return self._answer(
            "comparisons",
            _COMPARISON,
            asked_covariates=[self._point("before", before), self._point("after", after)],
            comparisons=[(own, period) for own in levels for period in periods],
            return_periods=[self._longest_period()],
        )

    def return_period_of(
        self, level: float | Iterable[float], covariate: Any = None
    ) -> pl.DataFrame:
        """How rare each `level` is in the last year, or at a `covariate` that is given as in `at`:
        its `return_period` in years, with the limits `low` and `high`."""
        at = [] if covariate is None else [self._point("covariate", covariate)]
        levels = check.numbers_of("level", level)
        return self._answer("periods", PERIODS, asked_levels=levels, asked_covariates=at)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curves of the first and the last year and, below, the level of the longest
        period along the record. Returns the upper axes."""
        upper, lower = split_into_panels(axes(ax, height=7.5), 2, shares_x=False)
        self._draw_curves(upper)
        self._draw_record(lower)
        return upper

    def _draw_curves(self, ax: "Axes") -> None:
        assert self._observed is not None
        years, (grid, events) = self._observed.extras["_year_covariates"], self._period_grid()
        columns = self._refit(return_periods=grid, asked_covariates=[years[0]])
        first, last = levels_in(columns["asked"]), levels_in(columns["levels"])
        draw_band(ax, first["return_period"], first, "first year", PROCESS)
        draw_band(ax, last["return_period"], last, "last year", ESTIMATE)
        label = "events, moved to the last year"
        ax.plot(
            events["return_period"], events["moved"], "o", color="0.2", markersize=3, label=label
        )
        limit_view(ax, np.concatenate([first["level"], last["level"], events["moved"]]))
        use_log_scale(ax)
        ax.set_xlabel("return period in years")
        ax.set_ylabel(self._axis_name(), **PLAIN)
        names = ", ".join(self.covariates["covariate"])
        band = f"{100 * self.confidence_level:g}% bands"
        ax.set_title(f"Drift along {names}, p-value {p_text(self.drift_p_value)}; {band}", **PLAIN)
        ax.legend(fontsize="small")

    def _draw_record(self, ax: "Axes") -> None:
        observed, period = self._observed, self._longest_period()
        assert observed is not None
        years, places = observed.extras["_year_covariates"], horizontal(observed)
        along = levels_in(self._refit(return_periods=[period], asked_covariates=years)["asked"])
        starts = places[observed.extras["_year_starts"]]
        draw_band(ax, starts, along, f"{period:g}-year level", ESTIMATE)
        peaks = self.events["peak"]
        ax.plot(
            places[self.events["index"].to_numpy()],
            peaks,
            "o",
            color="0.2",
            markersize=2,
            label="events",
        )
        limit_view(ax, np.append(along["level"], peaks))
        ax.set_ylabel(self._axis_name(), **PLAIN)
        ax.margins(x=0.01)
        ax.legend(fontsize="small")
        label_time(ax, observed)


def _ratio_text(ratio: float, low: float, high: float) -> str:
    if math.isinf(ratio):
        return f"at least {low:.3g} times as likely"
    if math.isinf(high):
        return f"{ratio:.3g} times as likely, and at least {low:.3g} times"
    return f"{ratio:.3g} [{low:.3g}, {high:.3g}] times as likely"
