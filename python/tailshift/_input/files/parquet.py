"""Parquet files. polars reads them, and pyarrow the few types that polars does not."""

import io
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import polars as pl

from ..._errors import TailshiftError, foreign_errors
from ..arrow import from_batches, holds_periods
from ..table import Table, from_polars
from ..time_text import NANOSECOND_YEARS


def is_parquet(start: bytes) -> bool:
    """Its mark is followed by a page or the footer, and never by text as in "PAR1,PAR2"."""
    return start.startswith(b"PAR1") and start[4:5] < b" " and start[4:5] not in b"\t\r\n"


@foreign_errors("the Parquet file")
def read_parquet(source: Path | bytes) -> Table:
    if find_spec("pyarrow"):
        import pyarrow.parquet

        file = pyarrow.parquet.ParquetFile(_readable(source), coerce_int96_timestamp_unit="us")
        if _is_beyond_polars(file):
            return from_batches(file.schema_arrow, lambda names: file.iter_batches(columns=names))
    return _with_polars(source)


def _is_beyond_polars(file: Any) -> bool:
    """Whether it has intervals, Spark's times, pandas' periods, or a zone such as +05:30."""
    types = {
        kind for column in file.schema for kind in (column.converted_type, column.physical_type)
    }
    zones = (str(getattr(field.type, "tz", "")) for field in file.schema_arrow)
    has_offset = any(re.match(r"[-+]\d\d:?(?!00)\d\d", zone) for zone in zones)
    return (
        has_offset
        or bool(types & {"INTERVAL", "INT96"})
        or any(map(holds_periods, file.schema_arrow))
    )


def _with_polars(source: Path | bytes) -> Table:
    def scan(**options: Any) -> pl.LazyFrame:
        return pl.scan_parquet(_readable(source), glob=False, **options)

    if '"period[' in pl.read_parquet_metadata(_readable(source)).get("pandas", ""):
        raise TailshiftError("a Parquet file with periods needs pandas; install the 'pandas' extra")
    schema = dict(scan().collect_schema())
    for name, kind in schema.items():
        if isinstance(kind, pl.Datetime) and kind.time_unit == "ns":
            coarser = schema | {name: pl.Datetime("us", kind.time_zone)}
            schema = coarser if _passes_nanoseconds(scan(schema=coarser), name) else schema
    return from_polars(scan(schema=schema))


def _passes_nanoseconds(frame: pl.LazyFrame, name: str) -> bool:
    """Spark's INT96 holds years that would wrap around as nanoseconds. Only it has either unit."""
    years = pl.nth(frame.collect_schema().names().index(name)).dt.year()
    try:
        return not frame.select(years.is_between(*NANOSECOND_YEARS).all()).collect().item()
    except pl.exceptions.PolarsError:
        return False


def _readable(source: Path | bytes) -> Any:
    return source.absolute() if isinstance(source, Path) else io.BytesIO(source)
