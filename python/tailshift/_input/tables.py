"""The `Table` of each kind of container."""

import os
from collections.abc import Mapping, Sequence, Sized
from typing import Any

import numpy as np
import polars as pl

from .._errors import TailshiftError
from .arrow import from_arrow, from_duckdb, from_reader
from .files import open_table
from .foreign import is_from
from .names import suggests_time
from .table import Selection, Table, from_polars


def as_table(data: Any, asked: Sequence[Any]) -> Table | None:
    """None if `data` is no table. The names `asked` for help to find the header of a file."""
    if isinstance(data, Table):
        return data
    if isinstance(data, str | os.PathLike):
        return open_table(data, asked)
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return from_polars(data)
    if isinstance(data, Mapping):
        return _from_mapping(data)
    if is_from(data, "pandas"):
        return _from_pandas(data) if getattr(data, "ndim", 1) == 2 else None
    if is_from(data, "duckdb") and hasattr(data, "columns"):
        return from_duckdb(data)
    if not (is_from(data, "pyarrow") and hasattr(data, "schema")):
        return None
    if hasattr(data, "select"):
        return from_arrow(data.schema, lambda selection: data.select(selection.names))
    return from_reader(data) if hasattr(data, "read_next_batch") else None


def _is_dated(column: Any) -> bool:
    first = next(iter(column), None)
    return isinstance(first, np.datetime64) or hasattr(first, "toordinal") or _is_period(first)


def _is_period(cell: object) -> bool:
    return is_from(cell, "pandas") and hasattr(cell, "ordinal")


def _from_mapping(columns: Mapping[Any, Any]) -> Table:
    def is_column(value: object) -> bool:
        return (
            isinstance(value, Sized)
            and not isinstance(value, str)
            and getattr(value, "ndim", 1) > 0
        )

    columns = {
        name: list(value) if hasattr(value, "__next__") else value
        for name, value in columns.items()
    }
    lengths = {name: len(value) for name, value in columns.items() if is_column(value)}
    if len(set(lengths.values())) > 1:
        raise TailshiftError(f"the mapping is not a table: its columns have the lengths {lengths}")
    length = max(lengths.values(), default=1)

    def fetch(selection: Selection) -> dict[Any, Any]:
        return {
            name: columns[name] if name in lengths else [columns[name]] * length
            for name in selection.names
        }

    timely = [name for name in lengths if suggests_time(name) or _is_dated(columns[name])]
    return Table(list(columns), fetch, timely)


def _from_pandas(table: Any) -> Table:
    levels = [name for name in table.index.names if name is not None and name not in table.columns]

    def fetch(selection: Selection) -> dict[Any, Any]:
        return {
            name: table.index.get_level_values(name) if name in levels else table[name]
            for name in selection.names
        }

    kinds = {name: dtype.kind for name, dtype in table.dtypes.items()}

    def is_timely(name: Any) -> bool:
        kind = kinds.get(name)
        return (
            kind == "M" or suggests_time(name) or (kind == "O" and _is_dated(table[name].head(1)))
        )

    distinct = [*table.columns.drop_duplicates(keep=False), *levels]
    return Table(list(table.columns), fetch, list(filter(is_timely, distinct)), levels)
