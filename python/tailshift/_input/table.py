"""The one interface of all tables, which converts only the columns asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from .. import _core
from .._errors import TailshiftError, foreign_errors
from .._memory import reserve
from .names import suggests_time
from .numbers import refuse_too_long

_QUERY_BYTES, _CELL_BYTES = 1 << 26, 16
"""What any query takes, and each cell that it gives."""


@dataclass(frozen=True)
class Selection:
    """The columns that a call needs."""

    wanted: list[Any]
    keys: list[Any] = field(default_factory=list)
    """Those of the `wanted` whose cells are names, and so must stay distinct."""
    glanced: list[Any] = field(default_factory=list)
    """Further columns, to check the rows' order by. A table may leave them out."""
    is_one_series: bool = False
    verbatim: list[Any] = field(default_factory=list)
    """Those of the `wanted` that a file is to leave as text."""

    @property
    def names(self) -> list[Any]:
        return list(dict.fromkeys(self.wanted + self.glanced))


Fetch = Callable[[Selection], Mapping[Any, Any]]
"""Gives the columns by name, in any form."""


@dataclass(frozen=True)
class Table:
    columns: list[Any]
    fetch: Fetch
    timely: list[Any] = field(default_factory=list)
    """The columns that may hold times."""
    levels: list[Any] = field(default_factory=list)
    """The names in an index, which can be asked for like columns."""


def from_polars(frame: pl.DataFrame | pl.LazyFrame) -> Table:
    schema = frame.collect_schema()

    def fetch(selection: Selection) -> dict[Any, Any]:
        names = selection.names
        if isinstance(frame, pl.DataFrame):
            return {name: frame[name] for name in names}
        # By place, because polars takes some names for patterns.
        narrow = frame.select(pl.nth([schema.names().index(name) for name in names]))
        found = _within_limits(narrow, selection).collect()
        return {name: found[name] for name in names}

    timely = [
        name
        for name, kind in schema.items()
        if kind in (pl.Date, pl.Datetime) or suggests_time(name)
    ]
    return Table(schema.names(), retried_without_glances(fetch), timely)


def _within_limits(query: pl.LazyFrame, selection: Selection) -> pl.LazyFrame:
    """Counting is cheap beside collecting. A query that calls Python may not bear a second run."""
    if "python" in query.explain(optimized=False).lower():
        return query.head(_core.MAX_LENGTH + 1) if selection.is_one_series else query
    reserve(_QUERY_BYTES, "a query")
    rows = query.select(pl.len()).collect(engine="streaming").item()
    if selection.is_one_series:
        refuse_too_long(rows)
    reserve(_CELL_BYTES * rows * len(selection.names), f"a table of {rows:,} rows")
    return query


def retried_without_glances(fetch: Fetch) -> Fetch:
    """A column of a query that was not asked for must not stop the call."""

    def attempt(selection: Selection) -> Mapping[Any, Any]:
        if selection.glanced:
            try:
                with foreign_errors("the table"):
                    return fetch(selection)
            except TailshiftError as error:
                if error.__cause__ is None:
                    raise
        return fetch(replace(selection, glanced=[]))

    return attempt
