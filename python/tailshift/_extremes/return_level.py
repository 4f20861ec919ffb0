"""Return levels: the level that is passed once in so many years."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import polars as pl

from .. import _arguments as check
from .._analysis import Analysis, Columns
from .._errors import TailshiftError
from .._fronts import groupable, run
from .._input import Keys, build_batch
from .._result import Detail, Result, TimeOf, figure, with_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS = dict.fromkeys(["return_period", "level", "low", "high"], pl.Float64)
_EVENTS = {
    "index": pl.Int64,
    "time": TimeOf("index"),
    **dict.fromkeys(["peak", "return_period", "expected"], pl.Float64),
}


@dataclass(frozen=True, repr=False, eq=False)
class ReturnLevels(Result):
    """The result of `return_level`."""

    levels: Annotated[pl.DataFrame, _LEVELS]
    """For each `return_period` its `level`, with the limits `low` and `high`."""
    shape: float
    """Positive for a heavy tail, negative for a bounded one. scipy's GEV has the other sign."""
    scale: float
    """The scale of the GEV law of a year's extreme, or for "gpd" that of the excesses."""
    location: float
    """The location of that GEV law, or for "gpd" the threshold."""
    shape_standard_error: float | None
    """For "gpd" and "gev", from the curvature of the likelihood."""
    scale_standard_error: float | None
    """The same for the scale."""
    location_standard_error: float | None
    """The same for the location of "gev"."""
    threshold: float | None
    """The threshold of the peaks; None if only annual extremes were fitted."""
    years: float
    """The observed length of the record."""
    n_events: int
    """The number of peaks beyond the threshold, or of annual extremes."""
    events_per_year: float
    """Their rate."""
    theta: float | None
    """The events for each exceedance of the threshold."""
    run_length: int | None
    """The longest distance within an event, in rows; None for a duration or for annual extremes."""
    year_start: int
    """The month in which a year starts."""
    log_likelihood: float
    """Of the fit. For "auto", of its first fit, without the penalty."""
    events: Annotated[pl.DataFrame, Detail(_EVENTS)]
    """Each one's `index`, `time` and `peak`, the `return_period` that its rank gives it, and the
    level `expected` for that period."""
    method: str
    """What was fitted."""
    interval: str
    """The kind of interval."""
    convention: str
    """What a return period means."""
    tail: str
    """Which extremes were studied."""
    confidence_level: float
    """The level of the intervals."""
    period: int | None
    """The period that was removed, if it is one whole number of rows."""
    cycle: str | None
    """The cycles that were removed, such as "1y"."""

    _title = "Return levels"

    def _summary(self) -> list[tuple[str, str]]:
        lines = [
            (f"{period:g} years", "none" if level is None else with_limits(level, low, high))
            for period, level, low, high in self.levels.iter_rows()
        ]
        fitted = f"{self.n_events} annual extremes"
        if self.threshold is not None:
            fitted = f"{self.n_events} events beyond {figure(self.threshold, self.scale)}"
        method = f"{self.method}, {self.tail} tail, shape {self.shape:.2f}"
        method += f", period {self.period or self.cycle}" if self.cycle else ""
        return [
            *lines,
            ("interval", f"{self.interval}, at {100 * self.confidence_level:g}%"),
            ("method", method),
            ("record", f"{self.years:.4g} years, {fitted}"),
        ]

    def _refit(self, **changes: Any) -> Columns:
        """The extension's answer for the same series with other options, without its warnings."""
        observed = self._observed
        assert observed is not None
        options = {**observed.extras, **changes}
        analysis = Analysis("return_level", ReturnLevels, options, uses_clock=True)
        return analysis.compute(build_batch([observed.values], observed.times), progress=False)

    def return_period_of(self, level: float | Iterable[float]) -> pl.DataFrame:
        """How rare each `level` is: its `return_period` in years, with the limits `low` and `high`.

        The limits are where the band of the levels crosses it. A period is infinite beyond the end
        of a bounded tail, or above 1e9 years.
        """
        columns = self._refit(asked_levels=check.numbers_of("level", level))
        if error := columns["error"][0]:
            raise TailshiftError(error)
        names = "level", "return_period", "low", "high"
        return pl.DataFrame(pl.Series(name, columns["periods"][name], pl.Float64) for name in names)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the levels against their periods, with their band and the observed events."""
        from .._plots.levels import plot_levels

        return plot_levels(self, ax)

    def plot_quantiles(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the observed events against the levels that the fit expects for their ranks."""
        from .._plots.levels import plot_quantiles

        return plot_quantiles(self, ax)

    def plot_thresholds(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the level of the longest period as plain GPD fits give it at many thresholds."""
        from .._plots.levels import plot_thresholds

        return plot_thresholds(self, ax)

    def plot_diagnostics(self) -> "list[Axes]":
        """Draw all three plots in a new figure."""
        from .._plots.levels import plot_diagnostics

        return plot_diagnostics(self)


@groupable
def return_level(
    data: Any,
    column: str | None = None,
    *,
    time: Any = None,
    by: Keys | None = None,
    return_period: float | Iterable[float] = (2, 5, 10, 25, 50, 100),
    method: Literal["auto", "gpd", "gev"] = "auto",
    threshold: float | None = None,
    quantile: float | None = None,
    k: int | None = None,
    run_length: int | check.Duration | None = None,
    rows_per_year: float | None = None,
    year_start: int | None = None,
    interval: Literal["auto", "profile", "delta", "bootstrap"] = "auto",
    convention: Literal["annual_maximum", "mean_recurrence"] = "annual_maximum",
    tail: Literal["upper", "lower"] = "upper",
    confidence_level: float = 0.95,
    n_resamples: int | None = None,
    seed: int | None = None,
    period: check.Period = None,
    missing: Literal["skip", "raise"] = "skip",
    progress: bool | None = None,
) -> ReturnLevels:
    """Estimate the levels that a series passes once in so many years.

    Args:
        data: A table, series, array, list or grid, or the path of a file: a raw record, a list of
            peaks, or annual maxima.
        column: The column of a table to analyse.
        time: The time column, or the times themselves: dates, or calendar years as numbers.
        by: Key column(s). The result is then a frame with one row for each group.
        return_period: One or more, in years.
        method: "auto" joins peaks and annual maxima, and needs no tuning. "gpd" fits the peaks of
            events and "gev" the annual maxima, by plain maximum likelihood.
        threshold: The level beyond which peaks are fitted. With one, "auto" means "gpd".
        quantile: The same as a quantile. For the lower tail, 0.05 and 0.95 both mean the lowest 5%.
        k: The same as the number of most extreme values.
        run_length: Exceedances at most this far apart are one event: a number of rows or a
            duration such as "3d". 0 takes every exceedance, for data that are peaks already.
        rows_per_year: Where there are no dates: 365.25 for daily values, 1 for annual maxima, and
            for a list of peaks their number over the years. It overrides dates.
        year_start: The month, from 1 to 12, in which a year starts. By default January, or the
            quietest month if extremes are common around New Year.
        interval: "profile", which "auto" means, "delta" or "bootstrap". Those often cover less.
        convention: A period of T years means that a year passes the level with chance 1/T
            ("annual_maximum"), or that events do so once in T years ("mean_recurrence").
        tail: "upper" or "lower".
        confidence_level: The level of the intervals.
        n_resamples: For the bootstrap, which resamples whole years; by default 999.
        seed: Repeats the bootstrap. By default a fresh one. Nothing else is random.
        period: A season to remove first, for the levels of the anomalies: a duration such as "1y",
            a number of rows, a list of those, or "auto". The levels of the values need none.
        missing: Whether null and NaN count as time that was not observed, or are refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    seed = check.seed("seed", seed)
    options = check.checked(
        method=(check.text, method),
        rows_per_year=(check.optional(check.number), rows_per_year),
        year_start=(check.optional(check.count), year_start),
        interval=(check.text, interval),
        convention=(check.text, convention),
        tail=(check.text, tail),
        confidence_level=(check.number, confidence_level),
        n_resamples=(check.optional(check.count), n_resamples),
    ) | {
        "return_periods": check.numbers_of("return_period", return_period),
        "asked_levels": [],
        "thresholds": check.levels(threshold=threshold, quantile=quantile, k=k),
        **check.separation(run_length),
        "cycles": check.cycles("period", period),
        "seed": seed if interval == "bootstrap" else None,
    }
    analysis = Analysis("return_level", ReturnLevels, options, uses_clock=True)
    result: ReturnLevels = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result
