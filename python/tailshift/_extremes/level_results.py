"""The result of `return_level`, with its plots."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import polars as pl

from .. import _arguments as check
from .._analysis import Analysis, Columns
from .._errors import TailshiftError, warn
from .._input import build_batch
from .._plots import (
    ESTIMATE,
    PLAIN,
    PROCESS,
    SERIES,
    axes,
    draw_band,
    limit_view,
    pyplot,
    use_log_scale,
)
from .._result import Detail, Result, TimeOf, figure, with_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEVELS = dict.fromkeys(["return_period", "level", "low", "high"], pl.Float64)
PERIODS = "level", "return_period", "low", "high"
_FEWEST_PEAKS = 10
"""At the highest threshold that the plot tries."""
EVENTS = {
    "index": pl.Int64,
    "time": TimeOf("index"),
    **dict.fromkeys(["peak", "return_period", "expected"], pl.Float64),
}


@dataclass(frozen=True, repr=False, eq=False)
class ReturnLevels(Result):
    """The result of `return_level`."""

    levels: Annotated[pl.DataFrame, LEVELS]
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
    events: Annotated[pl.DataFrame, Detail(EVENTS)]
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
    _echoes = "convention", "tail", "confidence_level"
    _function = "return_level"
    _peak = "peak"
    """The column of `events` that the fit describes."""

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
            *([("of", self._aggregate())] if self._aggregate() else []),
            ("interval", f"{self.interval}, at {100 * self.confidence_level:g}%"),
            ("method", method),
            ("record", f"{self.years:.4g} years, {fitted}"),
        ]

    def _refit(self, **changes: Any) -> Columns:
        """The extension's answer for the same series with other options, without its warnings."""
        observed = self._observed
        assert observed is not None
        options = {**observed.extras, **changes}
        analysis = Analysis(
            self._function, type(self), options, takes_columns=True, uses_clock=True
        )
        batch = build_batch([observed.values, *observed.further], observed.times)
        return analysis.compute(batch, progress=False)

    def _answer(self, table: str, names: Iterable[str], **changes: Any) -> pl.DataFrame:
        """One table of that answer. Its error is raised, and warnings on the question issued."""
        columns = self._refit(**changes)
        if error := columns["error"][0]:
            raise TailshiftError(error)
        for text in columns.get("warnings", {"text": ()})["text"]:
            warn(text)
        return pl.DataFrame(pl.Series(name, columns[table][name], pl.Float64) for name in names)

    def return_period_of(self, level: float | Iterable[float]) -> pl.DataFrame:
        """How rare each `level` is: its `return_period` in years, with the limits `low` and `high`.

        The limits are where the band of the levels crosses it. A period is infinite beyond the end
        of a bounded tail, or above 1e9 years.
        """
        return self._answer("periods", PERIODS, asked_levels=check.numbers_of("level", level))

    def _period_grid(self) -> tuple[list[float], pl.DataFrame]:
        """The return periods at which to draw a curve, and the events among those."""
        asked = self.levels.drop_nulls()["return_period"].to_numpy()
        periods = np.append(self.events["return_period"], asked)
        # Under the usual convention all frequent events crowd in just above one year.
        shortest = max(periods.min(), 1.1 if self.convention == "annual_maximum" else 0)
        grid = np.geomspace(min(shortest, asked.min()), periods.max(), 60)
        return grid.tolist(), self.events.filter(pl.col("return_period") >= shortest)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the levels against their periods, with their band and the observed events."""
        (grid, events), asked = self._period_grid(), self.levels.drop_nulls()
        curve = levels_in(self._refit(return_periods=grid)["levels"])
        ax = axes(ax)
        draw_band(
            ax, curve["return_period"], curve, f"fit, with {100 * self.confidence_level:g}% band"
        )
        noun = "annual extremes" if self.threshold is None else "events"
        ax.plot(events["return_period"], events["peak"], "o", color="0.2", markersize=3, label=noun)
        ax.plot(
            asked["return_period"],
            asked["level"],
            "D",
            color=ESTIMATE,
            markersize=4,
            label="levels",
        )
        limit_view(ax, np.append(curve["level"], events["peak"]))
        use_log_scale(ax)
        ax.set_xlabel("return period in years")
        ax.set_ylabel(self._axis_name(), **PLAIN)
        ax.set_title(f"Return levels from {self.years:.3g} years")
        ax.legend(fontsize="small")
        return ax

    def plot_quantiles(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the observed events against the levels that the fit expects for their ranks."""
        ax = axes(ax)
        expected, peaks = self.events["expected"].to_numpy(), self.events[self._peak].to_numpy()
        ends = [expected.min(), expected.max()]
        ax.plot(ends, ends, color=PROCESS, label="a perfect fit")
        ax.plot(expected, peaks, "o", color="0.2", markersize=3, label="observed")
        ax.set_xlabel(f"{self._axis_name()}, expected", **PLAIN)
        ax.locator_params(axis="x", nbins=6)
        ax.set(ylabel="observed", title="Quantile plot")
        ax.legend(fontsize="small")
        return ax

    def plot_thresholds(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the level of the longest period as plain GPD fits give it at many thresholds."""
        period, level, low, high = self.levels.drop_nulls().sort("return_period").row(-1)
        path = self._threshold_path(period)
        ax = axes(ax)
        draw_band(
            ax, path["threshold"], path, f"plain GPD, with {100 * self.confidence_level:g}% band"
        )
        ax.axhline(level, color=ESTIMATE, label="the result, and its limits")
        for limit in filter(np.isfinite, (low, high)):
            ax.axhline(limit, color=ESTIMATE, linestyle=":")
        if self.threshold is not None:
            ax.axvline(self.threshold, color=SERIES, linestyle="--", label="its threshold")
        limit_view(ax, np.array([*path["level"], level, low, high]), beyond=0.5)
        ax.locator_params(axis="x", nbins=6)
        ax.set_xlabel(f"threshold of {self._axis_name()}", **PLAIN)
        ax.set(ylabel=f"{period:g}-year level", title="The level against the threshold")
        ax.legend(fontsize="small")
        return ax

    def plot_diagnostics(self) -> "list[Axes]":
        """Draw all three plots in a new figure."""
        panels = pyplot().subplots(1, 3, figsize=(14, 4), layout="constrained")[1]
        plots = self.plot, self.plot_quantiles, self.plot_thresholds
        return [plot(ax) for plot, ax in zip(plots, panels, strict=True)]

    def _threshold_path(self, period: float) -> pl.DataFrame:
        """At thresholds midway between distinct peaks. Those that give no fit are passed over."""
        sign = 1 if self.tail == "upper" else -1
        peaks = np.sort(sign * self.events[self._peak].to_numpy())[::-1]
        drops = np.flatnonzero(peaks[:-1] > peaks[1:])
        drops = drops[drops + 1 >= min(_FEWEST_PEAKS, len(peaks) // 2)]
        places = np.geomspace(1, len(drops), 25).round().astype(int) - 1 if len(drops) else []
        options: dict[str, Any] = {"method": "gpd", "interval": "profile", "n_resamples": None}
        options |= {"return_periods": [period], "run_length": self.run_length}
        points = []
        for drop in np.unique(drops[places]):
            threshold = sign * (peaks[drop] / 2 + peaks[drop + 1] / 2)
            columns = self._refit(thresholds=[("threshold", threshold)], **options)
            points.append(levels_in(columns["levels"]).with_columns(threshold=threshold))
        if not sum(map(len, points)):
            raise TailshiftError("the events are too few for fits at higher thresholds")
        return pl.concat(points)

    def _axis_name(self) -> str:
        assert self._observed is not None
        parts = self._observed.name, self._aggregate(), "season removed" if self.cycle else ""
        return ", ".join(filter(None, parts))

    def _aggregate(self) -> str:
        """Such as "the sum over 3d"; empty without a duration."""
        options = self._observed.extras if self._observed else {}
        names = map(window_name, options.get("windows", ()))
        return "".join(f"the {options['aggregate']} over {name}" for name in names)


def window(duration: object) -> int | str:
    """One duration, as a number of rows or as text."""
    text = check.duration(duration)
    if isinstance(duration, datetime.timedelta) and text is not None:
        return text.removesuffix("0ns") if text.endswith("d0ns") else text
    return check.count("duration", duration) if text is None else text


def window_name(window: int | str) -> str:
    return f"{window} rows" if isinstance(window, int) else window


def levels_in(cells: Columns) -> pl.DataFrame:
    return pl.DataFrame(pl.Series(name, cells[name], pl.Float64) for name in cells).drop_nulls()
