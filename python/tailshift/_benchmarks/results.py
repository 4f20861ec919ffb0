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
    """In our units, each with its direction, and without what is no number."""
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
    results = results.join(units, "written", maintain_order="left").with_row_index("row")
    runs = results["row", "values", "divisor"].explode("values", empty_as_null=False)
    # polars would multiply by the reciprocal, and 293 ns would be 2.9300000000000004e-07 s.
    runs = runs.with_columns(values=runs["values"].to_numpy() / runs["divisor"].to_numpy())
    sound = runs.filter(pl.col("values").is_finite()).group_by("row").agg("values")
    results = results.drop("values").join(sound, "row", "left", maintain_order="left")
    results = results.with_columns(pl.col("worse").fill_null(pl.col("usual")))
    has_runs = results["values"].is_not_null()
    if names := results["benchmark"].filter(~has_runs).unique(maintain_order=True).to_list():
        listed = ", ".join(map(repr, names[:5])) + f" and {len(names) - 5} more" * (len(names) > 5)
        warn(f"Reading {title}: left out what failed or has no number in {listed}.")
    return results.filter(has_runs).select(*SCHEMA)
