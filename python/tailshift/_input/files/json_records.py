"""JSON Lines, and JSON that is a list of records or a record of columns."""

import json
import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from ..._errors import TailshiftError
from .benchmark_marks import no_table, pointer, tool_of

# Numbers stay as they are written, like the cells of any other text file.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


def is_json(lines: list[str]) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', "".join(lines[:20])))


def read_json(lines: list[str], remarks: list[str]) -> dict[str, pl.Series]:
    """Columns of text. The fields of a nested record are named as in "timing.mean"."""
    records = json_values("\n".join(lines), _DECODER)
    if (tool := tool_of(records[0])) is None:
        return _columns(records)
    remarks.append(pointer(tool))
    try:
        return _columns(records)
    except TailshiftError:
        raise no_table(tool) from None


def _columns(records: list[Any]) -> dict[str, pl.Series]:
    if len(records) == 1 and isinstance(records[0], list):
        records = records[0]
    elif len(records) == 1 and any(isinstance(each, list) for each in records[0].values()):
        records = _rows_of(records[0])
    if not all(isinstance(record, dict) for record in records):
        raise _no_table()
    rows = [dict(_fields(record, "")) for record in records]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: pl.Series([row.get(name) for row in rows], dtype=pl.String) for name in names}


def json_values(text: str, decoder: json.JSONDecoder) -> list[Any]:
    values, place, starts = [], 0, re.compile(r"\S")
    try:
        while start := starts.search(text, place):
            value, place = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise TailshiftError(f"the file is JSON, and is damaged: {error}") from None
    return values


def _rows_of(columns: dict[str, Any]) -> list[dict[str, Any]]:
    lengths = {len(each) if isinstance(each, list) else None for each in columns.values()}
    if len(lengths) > 1:
        raise _no_table()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _no_table() -> TailshiftError:
    return TailshiftError(
        "the file is JSON, and no table: that is a record a line, a list of records, or a record "
        "of lists of one length"
    )


def _fields(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, str | None]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value if isinstance(value, str | None) else json.dumps(value)
