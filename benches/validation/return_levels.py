"""The error, the coverage and the width of return levels."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import tailshift as ts

from ..tools import SEED, long_form, paragraph, percent, section, table
from .level_processes import (
    DAYS,
    DEVELOPMENT,
    HELD_OUT,
    MIXTURES,
    OTHER_MIXTURES,
    PERIODS,
    PROCESSES,
    SUITE,
    true_levels,
)
from .noise import Array

COUNT = 500
FEWER = {"pyextremes": 15, "bootstrap": 60}
"""The series a process for the methods that resample."""
MEASURES = ["RMSE", "coverage", "width"]


def draw(name: str, rng: np.random.Generator, count: int, years: int) -> Array:
    return np.array([PROCESSES[name](rng, years) for _ in range(count)])


def ours(series: Array, **options: Any) -> Array:
    """The level and its limits, by series and period. A series that was refused has NaN."""
    options |= {"rows_per_year": DAYS, "return_period": PERIODS, "progress": False}
    results = ts.return_level(long_form(x=series), "x", by="id", **options)
    found = np.full((len(series), len(PERIODS), 3), np.nan)
    fitted = results["levels"].filter(results["error"].is_null()).explode().struct.unnest()
    levels = fitted["level", "low", "high"].to_numpy()
    found[results["error"].is_null().to_numpy()] = levels.reshape(-1, len(PERIODS), 3)
    return found


def pyextremes(series: Array, **options: Any) -> Array:
    """Its defaults: annual maxima, Gumbel or GEV by AICc, and 100 resamples."""
    import pandas as pd
    from pyextremes import EVA

    found = []
    for x in series:
        model = EVA(pd.Series(x, pd.date_range("1701", periods=len(x))))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model.get_extremes("BM", block_size=f"{DAYS}D")
            model.fit_model()
            found.append(model.get_return_value(PERIODS, f"{DAYS}D", alpha=0.95, **options))
    return np.swapaxes(found, 1, 2)


def scores(found: Array, truth: Array) -> Array:
    """`MEASURES` by period. A refusal counts as an interval that missed."""
    # A river that is mostly dry has a level of 0, which has no relative error.
    level, low, high = np.moveaxis(found / np.where(truth, truth, np.inf)[:, None], 2, 0)
    error, width = (
        np.ma.masked_where(np.isnan(each), each).mean(0).filled(np.nan)
        for each in ((level - 1) ** 2, high - low)
    )
    return np.array([np.sqrt(error), np.mean((low <= 1) & (high >= 1), axis=0), width])


METHODS = {
    "the default": ours,
    "annual GEV, profile": partial(ours, method="gev"),
    "pyextremes": lambda series: pyextremes(series[: FEWER["pyextremes"]]),
}
OPTIONS = {
    "the default, delta": partial(ours, interval="delta"),
    "the default, bootstrap": lambda series: ours(
        series[: FEWER["bootstrap"]], interval="bootstrap", seed=SEED
    ),
    "annual GEV, delta": partial(ours, method="gev", interval="delta"),
    "annual GEV, bootstrap": lambda series: ours(
        series[: FEWER["bootstrap"]], method="gev", interval="bootstrap", seed=SEED
    ),
    "GPD, profile": partial(ours, method="gpd"),
    "GPD, delta": partial(ours, method="gpd", interval="delta"),
    "GPD, bootstrap": lambda series: ours(
        series[: FEWER["bootstrap"]], method="gpd", interval="bootstrap", seed=SEED
    ),
}


def study(names: list[str], years: int, methods: dict[str, Any]) -> dict[str, Array]:
    """Each method's scores, by process, measure and period."""
    rng, each = np.random.default_rng([SEED, years]), []
    for name in names:
        series = draw(name, rng, COUNT, years)
        each.append([scores(method(series), true_levels(name)) for method in methods.values()])
    return dict(zip(methods, np.swapaxes(each, 0, 1), strict=True))


def cell(share: float) -> str:
    return percent(share) if share < 10 else "over 1,000%"


def summarise(studies: dict[int, dict[str, Array]]) -> None:
    rows = []
    for years, methods in studies.items():
        for period in 100, 10:
            for method, found in methods.items():
                error, covered, width = found[:, :, PERIODS.index(period)].T
                worst = "" if any(word in method for word in FEWER) else percent(covered.min())
                means = [cell(share.mean()) for share in (error, covered)]
                widths = [cell(width.mean()), cell(np.exp(np.log(width).mean()))]
                rows.append([years, period, method, *means, worst, *widths])
    header = ["years", "period", "method", "RMSE", "coverage", "worst", "width", "geometric"]
    table(header, rows)


def by_process(names: list[str], found: Array) -> None:
    table(
        ["the default, 50 years", *(f"{period} years" for period in PERIODS)],
        [
            [name, *(", ".join(percent(share, 0) for share in shares) for shares in each.T)]
            for name, each in zip(names, found, strict=True)
        ],
    )


def mixtures() -> None:
    section(
        "Return levels: mixtures",
        f"""Records whose peaks are of two kinds. Each cell has the RMSE and the coverage of the
        100-year level. A refusal, as of a record with under five wet years, counts as an interval
        that missed. The check of the peaks against the annual maxima was tuned on the first
        {len(MIXTURES)}.""",
    )
    names, methods = [*MIXTURES, *OTHER_MIXTURES], dict(list(METHODS.items())[:2])
    columns = {
        f"{method}, {years} years": [
            "refused" if np.isnan(error) else f"{cell(error)}, {cell(covered)}"
            for error, covered, _ in found[:, :, -1]
        ]
        for years in (50, 20)
        for method, found in study(names, years, methods).items()
    }
    table(["process", *columns], [list(row) for row in zip(names, *columns.values(), strict=True)])


if __name__ == "__main__":
    section(
        "Return levels: the suite",
        f"""Daily processes, {COUNT} series of each. The error (RMSE) and the mean width of the 95%
        interval are relative to the true level, and are averaged over the processes; "geometric" is
        the geometric mean of the widths, and "worst" the lowest coverage. pyextremes has its
        defaults, and only {FEWER["pyextremes"]} series a process, as it is slow; the bootstrap has
        {FEWER["bootstrap"]}. The default's constants were chosen on this suite at 50 years, which
        flatters it.""",
    )
    suite = {50: study([*SUITE], 50, METHODS | OPTIONS), 20: study([*SUITE], 20, METHODS)}
    summarise(suite)
    paragraph("The RMSE, coverage and width for each process, and for those also used in tuning:")
    others = study([*DEVELOPMENT], 50, {"the default": ours})
    both = np.concatenate([suite[50]["the default"], others["the default"]])
    by_process([*SUITE, *DEVELOPMENT], both)

    section("Return levels: other processes", "These played no part in the design of the default.")
    held_out = {years: study([*HELD_OUT], years, METHODS) for years in (50, 20)}
    summarise(held_out)
    by_process([*HELD_OUT], held_out[50]["the default"])
    mixtures()
