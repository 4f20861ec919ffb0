"""Changes in a quantile and in clustering: what is invented, what is missed, and the intervals."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts
from numpy.random import Generator

from ..tools import SEED, for_each_row, paragraph, percent, section, table
from .tail_families import HELD_OUT, TUNED, Regimes

COUNT = 400
REACH = 0.05
"""A change is in place within this share of the length."""


def named(kind: str) -> Iterator[tuple[str, Regimes]]:
    yield from getattr(TUNED, kind).items()
    yield from ((f"{name} *", family) for name, family in getattr(HELD_OUT, kind).items())


def analysed(family: Regimes, of: str, g: Generator) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The results of the search, and those of the test."""
    x, options = family.draw(g, COUNT), {"of": of, "quantile": family.quantile}
    return for_each_row(ts.change_points, x, **options), for_each_row(ts.shift_test, x, **options)


def are_right(family: Regimes, found: pl.DataFrame) -> list[bool]:
    truth, reach = family.starts(), REACH * sum(rows for rows, _ in family.parts)
    return [
        len(rows) == len(truth) and bool(np.all(np.abs(np.subtract(rows, truth)) <= reach))
        for rows in found["indices"].to_list()
    ]


def share(flags: Any) -> str:
    return percent(float(np.mean(np.asarray(flags))))


def coverage(found: pl.DataFrame, name: str, truths: Any) -> str:
    """Among the series with as many changes as there are `truths`."""
    return share(
        [
            change[f"{name}_low"] <= truth <= change[f"{name}_high"]
            for changes in found["changes"].to_list()
            if len(changes) == len(truths)
            for change, truth in zip(changes, truths, strict=True)
        ]
    )


def report_steady(of: str, g: Generator) -> None:
    rows = []
    for name, family in named(f"steady_{of}"):
        found, tests = analysed(family, of, g)
        alarms = share(found["indices"].list.len() > 0)
        rows.append([name, f"{family.quantile:g}", alarms, share(tests["p_value"] <= 0.05)])
    table(["no step", "quantile", "a change is reported", "the test rejects"], rows)


def report_moved(of: str, g: Generator) -> None:
    rows = []
    for name, family in named(f"moved_{of}"):
        found, tests = analysed(family, of, g)
        cells = [share(tests["p_value"] <= 0.05), share(found["indices"].list.len() > 0)]
        cells += [share(are_right(family, found)), coverage(found, "index", family.starts())]
        cells += [coverage(found, "shift", family.shifts(g))] if of == "quantile" else []
        rows.append([name, f"{family.quantile:g}", *cells])
    head = ["change", "quantile", "the test rejects", "found", "right", "place covered"]
    table([*head, "size covered"][: len(rows[0])], rows)


def main() -> None:
    warnings.simplefilter("ignore", ts.TailshiftWarning)
    g = np.random.default_rng(SEED)
    section(
        "Changes in a quantile",
        f"""There are {COUNT} series of each kind, at α = 0.05. Those marked * were kept out of the
        tuning. A series is right if it gets as many changes as it has, each within {REACH:.0%} of
        the length of its place. Coverage is that of the 95% intervals, where the number of changes
        is right. The test is right to reject a trend.""",
    )
    report_steady("quantile", g)
    report_moved("quantile", g)
    section("Changes in clustering")
    paragraph("The same for the extremal index θ. Few clusters place a change only roughly.")
    report_steady("clustering", g)
    report_moved("clustering", g)


if __name__ == "__main__":
    main()
