"""Return levels along a covariate, on the processes whose true levels are known.

Each drift is just so large that the first year's 100-year level is the last year's 10-year level.
So the true probability ratio is 10. Where the same drift runs backwards, the ratio is not known.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import tailshift as ts

from ..tools import SEED, long_form, paragraph, percent, section, table
from .level_processes import DAYS, DEVELOPMENT, HELD_OUT, MIXTURES, PROCESSES, true_levels
from .noise import Array

COUNT, YEARS = 100, 70
DRIFTS = "none", "shift", "scale", "scale, falling", "highest 2% only"


class Scores(NamedTuple):
    error: float
    """The root mean square of the last year's 100-year level, as a share of it."""
    width: float
    level_covered: float
    ratio_covered: float
    change_covered: float
    rejects: float


def draw(
    name: str, drift: str, rng: np.random.Generator, count: int, years: int
) -> tuple[Array, Array, Array]:
    """The records, their covariate at each row, and the true first level, last level and ratio."""
    covariate = np.repeat(np.linspace(0, 1, years) ** 2, DAYS)
    x = np.array([PROCESSES[name](rng, years) for _ in range(count)])
    _, tenth, century = true_levels(name)
    if drift == "none":
        return x, covariate, np.array([century, century, 1])
    if drift == "shift":
        return (
            x + (century - tenth) * covariate,
            covariate,
            np.array([century, 2 * century - tenth, 10]),
        )
    pivot = float(np.quantile(x, 0.98)) if drift == "highest 2% only" else 0.0
    factor = (century - pivot) / (tenth - pivot)
    falls = drift == "scale, falling"
    moved = pivot + (x - pivot) * factor ** (1 - covariate if falls else covariate)
    levels = [century, pivot + (century - pivot) * factor]
    truth = [*levels[::-1], np.nan] if falls else [*levels, 10]
    return np.where(x > pivot, moved, x) if pivot else moved, covariate, np.array(truth)


def score(
    name: str,
    drift: str,
    count: int = COUNT,
    years: int = YEARS,
    form: str = "daily",
    **options: Any,
) -> Scores:
    rng = np.random.default_rng([SEED, list(PROCESSES).index(name), DRIFTS.index(drift)])
    x, covariate, (first, last, ratio) = draw(name, drift, rng, count, years)
    columns = {"x": x, "c": np.broadcast_to(covariate, x.shape)}
    if form == "annual":
        columns = {key: own.reshape(count, years, DAYS).max(axis=2) for key, own in columns.items()}
    elif form == "holes":
        # A third of the early months are missing, and a tenth of the later ones.
        chance = np.where(np.arange(x.shape[1] // 30 + 1) < x.shape[1] // 60, 1 / 3, 0.1)
        is_hole = (rng.random((count, len(chance))) < chance).repeat(30, axis=1)[:, : x.shape[1]]
        columns["x"] = np.where(is_hole, np.nan, x)
    elif form == "idle covariate":
        columns["idle"] = rng.normal(size=(count, years)).repeat(DAYS, axis=1)
        columns["idle"][:, :DAYS] = columns["idle"][:, -DAYS:]
    found: Any = ts.return_level(
        long_form(**columns),
        "x",
        by="id",
        covariate=list(columns)[1:],
        rows_per_year=1 if form == "annual" else DAYS,
        year_start=1,
        return_period=100,
        progress=False,
        **options,
    )
    levels = found["levels"].list.first().struct.unnest()

    def covers(low: Any, truth: float, high: Any) -> float:
        """A record without an answer counts as a miss."""
        return (
            np.nan
            if np.isnan(truth)
            else float(np.mean((low.to_numpy() <= truth) & (truth <= high.to_numpy())))
        )

    return Scores(
        float(np.sqrt(np.nanmean((levels["level"].to_numpy() / last - 1) ** 2))),
        float(np.nanmedian((levels["high"] - levels["low"]).to_numpy()) / last),
        covers(levels["low"], last, levels["high"]),
        covers(found["ratio_low"], ratio, found["ratio_high"]),
        covers(found["change_low"], last - first, found["change_high"]),
        float((found["drift_p_value"] < 0.05).mean()),
    )


def summary(names: Iterable[str], drifts: Iterable[str] = DRIFTS, **options: Any) -> list[str]:
    """The mean scores, with the worst process in brackets."""
    names = list(names)
    each = {drift: np.array([score(name, drift, **options) for name in names]) for drift in drifts}
    every = np.concatenate(list(each.values()))
    cells = [percent(every[:, 0].mean()), percent(every[:, 1].mean(), 0)]
    for covered in every[:, 2:5].T:
        known = covered[~np.isnan(covered)]
        cells.append(
            f"{percent(known.mean(), 0)} ({percent(known.min(), 0)})" if len(known) else ""
        )
    size = each.pop("none", None)
    cells.append(
        "" if size is None else f"{percent(size[:, 5].mean())} ({percent(size[:, 5].max(), 0)})"
    )
    return [*cells, percent(np.mean([own[:, 5] for own in each.values()]), 0) if each else ""]


HEADER = ["error", "width", "level covered", "ratio covered", "change covered", "size", "power"]

if __name__ == "__main__":
    section(
        "Return levels along a covariate",
        f"""Daily records of {YEARS} years drift along a covariate that rises mostly in the later
        half. The drift makes the 100-year level ten times as likely, or runs backwards. Each
        process gives {COUNT} records for each drift. The error is the root mean square of the last
        year's 100-year level, and the width the median of its 95% interval, both as shares of it.
        Ratio and change are from the first year to the last. Size and power are those of the test
        at 5%. Brackets hold the worst case. The processes are those of the study of return levels
        that played no part in any choice.""",
    )
    table(["drift", *HEADER], [[drift, *summary(HELD_OUT, [drift])] for drift in DRIFTS])
    paragraph("Other records and options, over the first three drifts.")
    cases: dict[str, dict[str, Any]] = {
        "as above": {},
        "30 years": {"years": 30},
        "with holes, mostly early": {"form": "holes"},
        "with a second covariate that has no effect": {"form": "idle covariate"},
        "annual maxima alone": {"form": "annual"},
        'annual maxima, `method="gev"`': {"form": "annual", "method": "gev"},
        "seasonal processes, and others": {"names": DEVELOPMENT},
        "peaks of two kinds": {"names": MIXTURES},
        "the worst extremes are of a rare second kind": {"names": ["two kinds of storm"]},
    }
    table(
        ["case", *HEADER],
        [
            [name, *summary(**{"names": HELD_OUT, "drifts": DRIFTS[:3], **own})]
            for name, own in cases.items()
        ],
    )
