"""Return levels: the level that is passed once in so many years."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from .. import _arguments as check
from .._analysis import Analysis
from .._fronts import groupable, run
from .._input import Keys
from .._input.covariates import COVARIATE, separate
from .drift_results import DriftingLevels
from .duration_levels import DurationLevels
from .level_results import ReturnLevels, window, window_name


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
    bound: float | None = None,
    duration: int | check.Duration | Sequence[int | check.Duration] | None = None,
    aggregate: Literal["mean", "sum"] = "mean",
    covariate: Any = None,
    drift: Literal["auto", "shift", "scale", "shift_and_scale"] = "auto",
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
        bound: A value that nothing can pass, such as 0 for a flow. No level or limit then does.
        duration: The levels are those of the means or sums over this long: a duration such as
            "3d", or a number of rows. A list gives a `DurationLevels`, with the levels of each.
        aggregate: What is taken over the duration: "mean", as for low flows, or "sum", as for rain.
        covariate: What the extremes drift along: the name of a column, which may be the time's,
            a value for each row, or a list of those. A year's covariate is its mean over the year.
            The result is then a `DriftingLevels`, whose levels and thresholds are the last year's.
        drift: Its form: the extremes "shift", "scale" by a factor, or "shift_and_scale". "auto"
            weighs all three, and for "gev" is a shift. Naming the right one narrows the intervals.
        missing: Whether null and NaN count as time that was not observed, or are refused.
        progress: Whether to show a bar. By default a long call shows one on a terminal.
    """
    seed = check.seed("seed", seed)
    is_list = isinstance(duration, list | tuple | range)
    given: Any = duration if is_list else [] if duration is None else [duration]
    windows = [window(each) for each in given]
    if is_list and not 0 < len(windows) == len(set(windows)):
        raise check.refusal("duration", duration, "pass at least one, and none twice")
    options = check.checked(
        method=(check.text, method),
        rows_per_year=(check.optional(check.number), rows_per_year),
        year_start=(check.optional(check.count), year_start),
        interval=(check.text, interval),
        convention=(check.text, convention),
        tail=(check.text, tail),
        confidence_level=(check.number, confidence_level),
        n_resamples=(check.optional(check.count), n_resamples),
        bound=(check.optional(check.number), bound),
        aggregate=(check.text, aggregate),
        drift=(check.text, drift),
    ) | {
        "windows": windows,
        "window_names": [window_name(each) for each in windows] if is_list else [],
        "return_periods": check.numbers_of("return_period", return_period),
        "asked_levels": [],
        "thresholds": check.levels(threshold=threshold, quantile=quantile, k=k),
        **check.separation(run_length),
        "cycles": check.cycles("period", period),
        "seed": seed if interval == "bootstrap" else None,
    }
    analysis = Analysis("return_level", ReturnLevels, options, uses_clock=True)
    if covariate is not None:
        if is_list:
            raise check.refusal("duration", duration, "with covariate=, pass one at a time")
        each = separate(covariate)
        options |= {"covariate_names": list(each), "asked_covariates": [], "comparisons": []}
        analysis = Analysis(
            "return_level_along",
            DriftingLevels,
            options,
            uses_clock=True,
            labels=[(COVARIATE, own) for own in each.values()],
        )
    elif is_list:
        analysis = Analysis("duration_levels", DurationLevels, options, uses_clock=True)
    result: ReturnLevels = run(
        analysis, data, column, time=time, by=by, missing=missing, progress=progress
    )
    return result
