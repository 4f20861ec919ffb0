"""Tables of Arrow and DuckDB, and whatever else offers Arrow's C interface."""

from collections.abc import Callable, Iterable
from typing import Any

import polars as pl

from .._memory import reserve
from .foreign import is_from
from .names import suggests_time
from .numbers import refuse_too_long
from .table import Selection, Table, retried_without_glances

_PERIODS = b"pandas.period"


def imported(data: Any) -> Any:
    """An object that offers only Arrow's interface, as a table, a reader or a column.

    It is asked once, since a stream cannot start again. Any other object is returned as it is.
    """
    is_stream = hasattr(data, "__arrow_c_stream__")
    if not (is_stream or hasattr(data, "__arrow_c_array__")):
        return data
    if any(is_from(data, known) for known in ("polars", "pandas", "pyarrow", "duckdb", "xarray")):
        return data
    try:
        import pyarrow as pa
    except ImportError:
        whole = pl.Series(data)
        return whole.struct.unnest() if whole.dtype == pl.Struct else whole
    # Before version 16, pyarrow takes only tables from a stream.
    if is_stream and not hasattr(pa.ChunkedArray, "__arrow_c_stream__"):
        try:
            return pa.table(data).to_reader()
        except pa.ArrowInvalid:
            return pl.Series(data)
    if is_stream and any(hasattr(data, name) for name in ("columns", "column_names")):
        return pa.RecordBatchReader.from_stream(data)
    whole = pa.chunked_array(data if is_stream else [pa.array(data)])
    if not pa.types.is_struct(whole.type):
        return whole
    return pa.table(whole.flatten(), names=[item.name for item in whole.type])


def from_arrow(schema: Any, select: Callable[[Selection], Any]) -> Table:
    """`select` gives an Arrow table with the columns of a selection."""
    import pyarrow as pa

    def fetch(selection: Selection) -> dict[Any, Any]:
        found = select(selection)
        return {name: _column(found, name) for name in selection.names}

    timely = [
        item.name
        for item in schema
        if (
            pa.types.is_timestamp(item.type)
            or pa.types.is_date(item.type)
            or holds_periods(item)
            or suggests_time(item.name)
        )
        and schema.names.count(item.name) == 1
    ]
    return Table(schema.names, fetch, timely)


def holds_periods(field: Any) -> bool:
    """Whether it holds pandas' periods, whose type Arrow knows only once pandas has told it."""
    own = getattr(field.type, "extension_name", "").encode()
    return _PERIODS in (own, (field.metadata or {}).get(b"ARROW:extension:name"))


def _column(table: Any, name: str) -> Any:
    if holds_periods(table.schema.field(name)):
        return table.select([name]).to_pandas().reset_index()[name]
    return table.column(name)


def from_reader(reader: Any) -> Table:
    return from_batches(reader.schema, lambda _: reader)


def from_batches(schema: Any, batches_with: Callable[[list[str]], Iterable[Any]]) -> Table:
    """`batches_with` gives batches that have at least the columns named."""
    import pyarrow as pa

    def select(selection: Selection) -> Any:
        names = selection.names
        narrow = (batch.select(names) for batch in batches_with(names))
        batches = _gathered(narrow, selection)
        return pa.Table.from_batches(batches, pa.schema(map(schema.field, names), schema.metadata))

    return from_arrow(schema, select)


def _gathered(batches: Iterable[Any], selection: Selection) -> list[Any]:
    """A stream is stopped once it passes the limits or the free memory."""
    kept, rows, size, reserved = [], 0, 0, 0.0
    for batch in batches:
        kept.append(batch)
        rows, size = rows + len(batch), size + batch.nbytes
        if selection.is_one_series:
            refuse_too_long(rows, is_whole=False)
        if size > reserved:
            reserve(2 * size, f"a table of over {rows:,} rows")
            reserved = 1.5 * size
    return kept


def from_duckdb(relation: Any) -> Table:
    """The query itself is narrowed to the columns asked for."""

    def fetch(selection: Selection) -> dict[Any, Any]:
        # By place, because DuckDB's names have no case.
        places = {name: str(relation.columns.index(name) + 1) for name in selection.names}
        narrow = relation.project(", ".join(f'#{place} AS "{place}"' for place in places.values()))
        numbered = Selection(list(places.values()), is_one_series=selection.is_one_series)
        found = imported(_Stream(narrow))
        if not isinstance(found, pl.DataFrame):
            found = from_reader(found).fetch(numbered)
        return {name: found[place] for name, place in places.items()}

    timely = [
        name
        for name, kind in zip(relation.columns, map(str, relation.types), strict=True)
        if kind.startswith(("DATE", "TIMESTAMP")) or suggests_time(name)
    ]
    return Table(relation.columns, retried_without_glances(fetch), timely)


class _Stream:
    """A relation as any other table with Arrow's interface."""

    def __init__(self, relation: Any) -> None:
        self.columns = relation.columns
        self.__arrow_c_stream__ = relation.__arrow_c_stream__
