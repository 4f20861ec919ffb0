"""Speed of the slope, of the test at a known time, and of return levels along a covariate."""

from functools import partial

import numpy as np
import pymannkendall
import tailshift as ts
from scipy import optimize, stats

from .tools import (
    SEED,
    duration,
    paragraph,
    reference_sort,
    seconds,
    seconds_in_turn,
    section,
    table,
)

N, SHORT, YEARS = 10**6, 3000, 70


def row(name: str, x: np.ndarray) -> list[str]:
    sort, at = seconds(reference_sort(), 0.5), 2 * N // 3
    calls = [
        partial(ts.trend, x),
        partial(ts.trend, x, method="mann_kendall"),
        partial(ts.shift_test, x, at=at),
        partial(ts.shift_test, x, at=at, window=1000),
    ]
    return [name, *(f"{seconds(call, 1.0) / sort:.1f}" for call in calls)]


def scipy_gev(maxima: np.ndarray, covariate: np.ndarray) -> np.ndarray:
    """A location that is linear in the covariate, without intervals."""

    def loss(fitted: np.ndarray) -> float:
        shape, location, slope, log_scale = fitted
        law = stats.genextreme.logpdf(
            maxima, shape, location + slope * covariate, np.exp(log_scale)
        )
        return -law.sum()

    start = [0.0, np.median(maxima), 0.0, np.log(maxima.std())]
    return optimize.minimize(loss, start, method="Nelder-Mead").x


if __name__ == "__main__":
    section(
        "Slopes, known times and drift",
        """The time for a million rows, in stable sorts of as many. The noise is an AR(1) of 0.4
        with t₃ innovations.""",
    )
    noise, line = ts.simulate.ar1(N, 0.4, 3, seed=SEED), np.linspace(0, 1, N)
    table(
        ["series", "`trend`", '`method="mann_kendall"`', "`shift_test(at=)`", "`window=1000`"],
        [
            row("noise", noise),
            row("a steep line in noise", noise + 1000 * line),
            row("whole numbers", np.round(noise + line)),
            row("a random walk", noise.cumsum()),
        ],
    )
    short = noise[:SHORT]
    ours, scipy, textbook = (
        seconds(partial(call, short), 1.0)
        for call in (ts.trend, stats.theilslopes, pymannkendall.original_test)
    )
    daily, covariate = noise[: YEARS * 365], np.repeat(np.linspace(0, 1, YEARS), 365)
    steady, drifting = (
        seconds(partial(ts.return_level, daily, rows_per_year=365, covariate=own))
        for own in (None, covariate)
    )
    warming = np.linspace(0, 1, YEARS)
    maxima = np.random.default_rng(SEED).gumbel(size=YEARS) + warming
    gev = partial(
        ts.return_level, maxima, rows_per_year=1, covariate=warming, method="gev", drift="shift"
    )
    own, peer = seconds_in_turn(gev, partial(scipy_gev, maxima, warming), budget=2)
    paragraph(
        f"""On {SHORT:,} rows `trend` takes {duration(ours)}; scipy's `theilslopes` takes
        {scipy / ours:.0f} times as long, and pyMannKendall {textbook / ours:.0f} times.
        Return levels along a covariate take {duration(drifting)} for {YEARS} years of days,
        {drifting / steady:.1f} times as long as without. A GEV with a covariate takes
        {duration(own)} for {YEARS} maxima, with its levels' intervals; scipy's optimiser takes
        {peer / own:.1f} times as long for the fit alone."""
    )
