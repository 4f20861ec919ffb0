"""The one form that all readers give: a row for each result, with its runs in a list."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import polars as pl

from .._errors import TailshiftError, warn
from .._input.labels import DIRECTIONS
from .units import unit_of

TIME = pl.Datetime("us", "UTC")
SCHEMA: dict[str, Any] = {
    "time": TIME,
    "commit": pl.String,
    "benchmark": pl.String,
    "values": pl.List(pl.Float64),
    "unit": pl.String,
    "worse": pl.String,
}
SERIES = ["benchmark", "unit", "worse"]
"""What names a series. A benchmark that changes its unit starts a new one."""


class Measured(NamedTuple):
    """A result as its tool gives it. A benchmark that failed has no values."""

    benchmark: str
    values: Sequence[float | None]
    unit: str
    time: datetime.datetime | None = None
    commit: str | None = None
    worse: str | None = None
    """None leaves it to the unit."""


def frame_of(results: Iterable[Measured]) -> pl.DataFrame:
    columns = dict(zip(Measured._fields, zip(*results, strict=True), strict=False))
    return pl.DataFrame({name: list(columns.get(name, ())) for name in SCHEMA}, SCHEMA)


def standardised(results: pl.DataFrame, title: str) -> pl.DataFrame:
    """In our units, each with its direction, without what is no number, and with the runs of
    one time and commit together."""
    if results["benchmark"].has_nulls():
        raise TailshiftError("a result has no benchmark's name")
    for word in results["worse"].drop_nulls().unique().sort():
        if word not in DIRECTIONS:
            raise TailshiftError(f"'worse' must be 'higher' or 'lower', and is {word!r}")
    written = results["unit"].fill_null("")
    units = pl.DataFrame(
        [(text, *unit_of(text)) for text in written.unique()],
        {"written": pl.String, "unit": pl.String, "divisor": pl.Float64, "usual": pl.String},
        orient="row",
    )
    results = results.drop("unit").with_columns(written=written)
    runs = results.join(units, "written", maintain_order="left").explode(
        "values", empty_as_null=True
    )
    # polars would multiply by the reciprocal, and 293 ns would be 2.9300000000000004e-07 s.
    values = runs["values"].to_numpy() / runs["divisor"].to_numpy()
    runs = runs.with_columns(pl.col("worse").fill_null(pl.col("usual")), values=values)
    is_number = pl.col("values").is_finite()
    if names := runs.filter(~is_number)["benchmark"].unique(maintain_order=True).to_list():
        listed = ", ".join(map(repr, names[:5])) + f" and {len(names) - 5} more" * (len(names) > 5)
        warn(f"Reading {title}: left out the runs of {listed} that failed or have no number.")
    each = runs.filter(is_number).group_by("time", "commit", *SERIES, maintain_order=True)
    return each.agg("values").select(*SCHEMA)
