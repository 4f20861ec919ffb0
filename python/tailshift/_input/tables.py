"""Every kind of table, behind one interface that converts only the columns asked for."""

import os
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from .._errors import TailshiftError
from .foreign import is_from
from .names import suggests_time

_TIME_KINDS = ("datetime64", "datetime", "date", "period", "timedelta64")


@dataclass(frozen=True)
class Table:
    columns: list[Any]
    fetch: Callable[[list[Any], list[Any]], list[Any]]
    """Given the names to analyse and those only to glance at: the columns of both, in any form."""
    timely: list[Any] = field(default_factory=list)
    """The columns that may hold times."""
    levels: list[Any] = field(default_factory=list)
    """The names in an index, which can be asked for like columns."""


def as_table(data: Any, asked: Sequence[Any]) -> Table | None:
    """None if `data` is no table. The names `asked` for help to find the header of a file."""
    if isinstance(data, str | os.PathLike):
        from .files import open_table

        return open_table(data, asked)
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return from_polars(data, glances=isinstance(data, pl.DataFrame))
    if isinstance(data, Mapping):
        return _from_mapping(data)
    if is_from(data, "pandas"):
        return _from_pandas(data) if getattr(data, "ndim", 1) == 2 else None
    if is_from(data, "duckdb") and hasattr(data, "columns"):
        return _from_duckdb(data)
    if is_from(data, "pyarrow") and hasattr(data, "schema") and hasattr(data, "select"):
        return _from_arrow(data.schema, data.select)
    if hasattr(data, "__arrow_c_stream__") and not (
        isinstance(data, pl.Series) or is_from(data, "xarray")
    ):
        return _from_stream(data)
    return None


def from_polars(frame: pl.DataFrame | pl.LazyFrame, glances: bool) -> Table:
    """Without `glances`, no column is computed that was not asked for."""
    schema = frame.collect_schema()

    def fetch(wanted: list[Any], glanced: list[Any]) -> list[Any]:
        names = wanted + glanced
        if isinstance(frame, pl.DataFrame):
            return [frame[name] for name in names]
        # By place, because polars takes some names for patterns.
        found = frame.select(pl.nth([schema.names().index(name) for name in set(names)])).collect()
        return [found[name] for name in names]

    timely = [
        name
        for name, kind in schema.items()
        if kind in (pl.Date, pl.Datetime) or suggests_time(name)
    ]
    return Table(schema.names(), fetch, timely if glances else [])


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

    def is_dated(value: Any) -> bool:
        first = next(iter(value), None)
        return isinstance(first, np.datetime64) or hasattr(first, "toordinal")

    def fetch(wanted: list[Any], glanced: list[Any]) -> list[Any]:
        return [
            columns[name] if name in lengths else [columns[name]] * length
            for name in wanted + glanced
        ]

    return Table(
        list(columns),
        fetch,
        [name for name in lengths if suggests_time(name) or is_dated(columns[name])],
    )


def _from_pandas(table: Any) -> Table:
    levels = [name for name in table.index.names if name is not None and name not in table.columns]

    def fetch(wanted: list[Any], glanced: list[Any]) -> list[Any]:
        return [
            table.index.get_level_values(name) if name in levels else table[name]
            for name in wanted + glanced
        ]

    kinds = {name: dtype.kind for name, dtype in table.dtypes.items()}
    distinct = [*table.columns.drop_duplicates(keep=False), *levels]
    timely = [name for name in distinct if kinds.get(name) == "M" or suggests_time(name)]
    return Table(list(table.columns), fetch, timely, levels)


def time_in_index(index: Any) -> Any:
    """A pandas index of times or of years, or its one level of times; or None."""
    levels = [index.get_level_values(number) for number in range(index.nlevels)]
    timely = [
        level for level in levels if level.inferred_type in _TIME_KINDS or is_from(level, "xarray")
    ]
    is_years = index.inferred_type == "integer" and str(index.name).casefold() == "year"
    if is_years and index.is_unique:
        return index
    return timely[0] if len(timely) == 1 else None


def _from_arrow(schema: Any, select: Callable[[list[str]], Any]) -> Table:
    import pyarrow as pa

    def fetch(wanted: list[Any], glanced: list[Any]) -> list[Any]:
        found = select(list(dict.fromkeys(wanted + glanced)))
        return [found.column(name) for name in wanted + glanced]

    timely = [
        item.name
        for item in schema
        if (
            pa.types.is_timestamp(item.type)
            or pa.types.is_date(item.type)
            or suggests_time(item.name)
        )
        and schema.names.count(item.name) == 1
    ]
    return Table(schema.names, fetch, timely)


def _from_stream(data: Any) -> Table | None:
    """It is read a batch at a time. None if it holds a single column."""
    try:
        import pyarrow as pa
    except ImportError:
        whole = pl.Series(data)
        return (
            from_polars(whole.struct.unnest(), glances=True) if whole.dtype == pl.Struct else None
        )
    try:
        # Before pyarrow 15, only the whole table can be imported.
        has_reader = hasattr(pa.RecordBatchReader, "from_stream")
        reader = (
            pa.RecordBatchReader.from_stream(data) if has_reader else pa.table(data).to_reader()
        )
    except pa.ArrowInvalid:
        return None

    def select(names: list[str]) -> Any:
        schema = pa.schema([reader.schema.field(name) for name in names])
        return pa.Table.from_batches((batch.select(names) for batch in reader), schema)

    return _from_arrow(reader.schema, select)


def _from_duckdb(relation: Any) -> Table:
    """The query itself is narrowed to the columns asked for."""

    def fetch(wanted: list[Any], glanced: list[Any]) -> list[Any]:
        quoted = ['"' + name.replace('"', '""') + '"' for name in dict.fromkeys(wanted + glanced)]
        narrow = _from_stream(relation.project(", ".join(quoted)))
        assert narrow is not None
        return narrow.fetch(wanted, glanced)

    types = zip(relation.columns, map(str, relation.types), strict=True)
    timely = [name for name, kind in types if kind.startswith(("DATE", "TIMESTAMP"))]
    return Table(relation.columns, fetch, timely)
