"""The plots of return levels."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from .._errors import TailshiftError
from .._extremes.return_level import ReturnLevels
from .common import ESTIMATE, PLAIN, PROCESS, SERIES, axes, use_log_scale

_FEWEST_PEAKS = 10
"""At the highest threshold that is tried."""


def plot_levels(result: ReturnLevels, ax: Axes | None) -> Axes:
    events, asked = result.events, result.levels.drop_nulls()
    periods = np.append(events["return_period"], asked["return_period"])
    # Under the usual convention all frequent events crowd in just above one year.
    shortest = max(periods.min(), 1.1 if result.convention == "annual_maximum" else 0)
    grid = np.geomspace(min(shortest, asked["return_period"].to_numpy().min()), periods.max(), 60)
    curve = _levels(result._refit(return_periods=grid.tolist()))
    events = events.filter(pl.col("return_period") >= shortest)
    ax = axes(ax)
    _draw_band(ax, curve["return_period"], curve, f"fit, with {_percent(result)} band")
    noun = "annual extremes" if result.threshold is None else "events"
    ax.plot(events["return_period"], events["peak"], "o", color="0.2", markersize=3, label=noun)
    ax.plot(
        asked["return_period"], asked["level"], "D", color=ESTIMATE, markersize=4, label="levels"
    )
    _limit_view(ax, np.append(curve["level"], events["peak"]))
    use_log_scale(ax)
    ax.set_xlabel("return period in years")
    ax.set_ylabel(_name(result), **PLAIN)
    ax.set_title(f"Return levels from {result.years:.3g} years")
    ax.legend(fontsize="small")
    return ax


def plot_quantiles(result: ReturnLevels, ax: Axes | None) -> Axes:
    ax = axes(ax)
    expected, peaks = result.events["expected"].to_numpy(), result.events["peak"].to_numpy()
    ends = [expected.min(), expected.max()]
    ax.plot(ends, ends, color=PROCESS, label="a perfect fit")
    ax.plot(expected, peaks, "o", color="0.2", markersize=3, label="observed")
    ax.set_xlabel(f"{_name(result)}, expected", **PLAIN)
    ax.locator_params(axis="x", nbins=6)
    ax.set(ylabel="observed", title="Quantile plot")
    ax.legend(fontsize="small")
    return ax


def plot_thresholds(result: ReturnLevels, ax: Axes | None) -> Axes:
    period, level, low, high = result.levels.drop_nulls().sort("return_period").row(-1)
    path = _threshold_path(result, period)
    ax = axes(ax)
    _draw_band(ax, path["threshold"], path, f"plain GPD, with {_percent(result)} band")
    ax.axhline(level, color=ESTIMATE, label="the result, and its limits")
    for limit in filter(np.isfinite, (low, high)):
        ax.axhline(limit, color=ESTIMATE, linestyle=":")
    if result.threshold is not None:
        ax.axvline(result.threshold, color=SERIES, linestyle="--", label="its threshold")
    _limit_view(ax, np.array([*path["level"], level, low, high]), beyond=0.5)
    ax.locator_params(axis="x", nbins=6)
    ax.set_xlabel(f"threshold of {_name(result)}", **PLAIN)
    ax.set(ylabel=f"{period:g}-year level", title="The level against the threshold")
    ax.legend(fontsize="small")
    return ax


def plot_diagnostics(result: ReturnLevels) -> list[Axes]:
    import matplotlib.pyplot as plt

    panels = plt.subplots(1, 3, figsize=(14, 4), layout="constrained")[1]
    plots = plot_levels, plot_quantiles, plot_thresholds
    return [plot(result, ax) for plot, ax in zip(plots, panels, strict=True)]


def _threshold_path(result: ReturnLevels, period: float) -> pl.DataFrame:
    """Thresholds lie midway between distinct peaks, and those that give no fit are passed over."""
    sign = 1 if result.tail == "upper" else -1
    peaks = np.sort(sign * result.events["peak"].to_numpy())[::-1]
    drops = np.flatnonzero(peaks[:-1] > peaks[1:])
    drops = drops[drops + 1 >= min(_FEWEST_PEAKS, len(peaks) // 2)]
    places = np.geomspace(1, len(drops), 25).round().astype(int) - 1 if len(drops) else []
    options: dict[str, Any] = {"method": "gpd", "interval": "profile", "n_resamples": None}
    options |= {"return_periods": [period], "run_length": result.run_length}
    points = []
    for drop in np.unique(drops[places]):
        threshold = sign * (peaks[drop] / 2 + peaks[drop + 1] / 2)
        columns = result._refit(thresholds=[("threshold", threshold)], **options)
        points.append(_levels(columns).with_columns(threshold=threshold))
    if not sum(map(len, points)):
        raise TailshiftError("the events are too few for fits at higher thresholds")
    return pl.concat(points)


def _levels(columns: dict[str, Any]) -> pl.DataFrame:
    cells = columns["levels"]
    return pl.DataFrame(pl.Series(name, cells[name], pl.Float64) for name in cells).drop_nulls()


def _draw_band(ax: Axes, along: pl.Series, levels: pl.DataFrame, label: str) -> None:
    # An infinite limit is drawn as one far outside the view.
    reach = 1e3 * np.abs(levels["level"].to_numpy()).max()
    low, high = np.clip(levels["low", "high"].to_numpy().T, -reach, reach)
    ax.fill_between(along, low, high, color=PROCESS, alpha=0.2, linewidth=0)
    ax.plot(along, levels["level"], color=PROCESS, label=label)


def _limit_view(ax: Axes, essentials: np.ndarray[Any, Any], beyond: float = 1.5) -> None:
    """Show the band only up to `beyond` times the range of the `essentials` past them."""
    essentials = essentials[np.isfinite(essentials)]
    margin = beyond * np.ptp(essentials)
    if margin > 0:
        shown = np.clip(ax.dataLim.intervaly, essentials.min() - margin, essentials.max() + margin)
        ax.set_ylim(*shown + np.array([-0.04, 0.04]) * np.ptp(shown))


def _percent(result: ReturnLevels) -> str:
    return f"{100 * result.confidence_level:g}%"


def _name(result: ReturnLevels) -> str:
    assert result._observed is not None
    return result._observed.name + (", season removed" if result.cycle else "")
