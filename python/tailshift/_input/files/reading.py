"""`read_table`, and a path as the data of an analysis."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import polars as pl

from ... import _arguments as check
from ..._errors import TailshiftError, warn
from ..names import resolve_name, suggests_time
from ..tables import Table, from_polars
from .cells import Conventions, evident_marks
from .decoding import decode, path_of, read_bytes, unpacked
from .delimited import read_delimited
from .layout import names_of
from .sheet import SAMPLE_ROWS, Sheet
from .workbook import read_workbook

_PARQUET, _WORKBOOKS = b"PAR1", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_QUOTED_LINES = 4


@dataclass(frozen=True)
class _Options:
    encoding: str | None = None
    header: int | None = None
    sheet: str | int | None = None
    conventions: Conventions = field(default_factory=Conventions)


def read_table(
    source: Any,
    *,
    columns: Sequence[str] | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    null_values: Sequence[str | float] | None = None,
    sheet: str | int | None = None,
) -> pl.DataFrame:
    """Read a table from delimited text, Parquet or a spreadsheet, as people save them.

    Each option is detected unless it is given. One warning says which lines were skipped, and what
    had to be judged. An analysis reads a path in the same way.

    Args:
        source: A path, an open file or bytes. It may be compressed with gzip, bzip2 or xz.
        columns: The columns to read; by default all.
        separator: One character. " " stands for any run of blanks.
        decimal: The decimal mark. The other one may then stand between thousands.
        encoding: That of a text file, such as "utf-16" or "cp1250".
        header_line: The line with the columns' names, from 1; 0 if there is none.
        day_first: Whether 01/02/2024 is the first of February.
        date_format: The dates' format in polars' terms, such as "%d/%m/%y".
        null_values: The text or numbers that mark a missing value, beside "", "NA" and the like. By
            default a repeated -999 or -9999 far from the other values does.
        sheet: The name of a spreadsheet's sheet, or its place from 0; by default the first.
    """
    text = check.optional(check.text)
    if text("separator", separator) is not None and (
        len(str(separator).encode()) != 1 or separator in ('"', "\n", "\r")
    ):
        raise check.refusal("separator", separator, "it must be one character, such as ';'")
    conventions = Conventions(
        separator,
        None if decimal is None else check.choice("decimal", decimal, ".", ","),
        None,
        check.optional(check.flag)("day_first", day_first),
        text("date_format", date_format),
        None if null_values is None else [str(value) for value in _listed(null_values)],
    )
    header = None if header_line is None else check.count("header_line", header_line) - 1
    sheet = check.optional(check.count_or_rule)("sheet", sheet)
    asked = [check.text("columns", name) for name in _listed(() if columns is None else columns)]
    table = _open(source, asked, _Options(text("encoding", encoding), header, sheet, conventions))
    names = [resolve_name("columns", name, table.columns) for name in asked] or table.columns
    return pl.DataFrame(table.fetch(list(dict.fromkeys(names)), []))


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, list | tuple | set) else [values]


def open_table(path: Any, asked: Sequence[str]) -> Table:
    return _open(path, asked, _Options())


def _open(source: Any, asked: Sequence[str], options: _Options) -> Table:
    path, remarks = path_of(source), list[str]()
    is_scanned = path is not None and path.is_file() and read_bytes(path, len(_PARQUET)) == _PARQUET
    raw = b"" if is_scanned else unpacked(read_bytes(source))
    if is_scanned or raw.startswith(_PARQUET):
        if options != _Options():
            raise TailshiftError("a Parquet file has its types, so only columns= applies to it")
        try:
            frame = pl.scan_parquet(path if path and is_scanned else io.BytesIO(raw), glob=False)
            return from_polars(frame, glances=True)
        except (pl.exceptions.PolarsError, OSError) as error:
            raise TailshiftError(f"the Parquet file cannot be read: {error}") from None
    if raw.startswith(_WORKBOOKS):
        sheet = read_workbook(raw, options.sheet, asked, options.header, remarks)
    elif options.sheet is not None:
        raise check.refusal("sheet", options.sheet, "the file is not a spreadsheet")
    else:
        lines = decode(raw, options.encoding, asked, remarks)
        sheet = read_delimited(lines, options.conventions.separator, asked, options.header)
    if sheet.skipped:
        remarks.append(_skipped_lines(sheet.skipped))
    if not sheet.header and options.header is None:
        remarks.append("no header was found, so the columns are numbered (pass header_line=)")
    if len(sheet.header) == 1 and (spaced := _spaced_number(sheet)):
        remarks.append(f"{spaced!r} was read as one number (if it is two, pass separator=' ')")
    return _as_table(sheet, options.conventions, path.name if path else "the table", remarks)


def _spaced_number(sheet: Sheet) -> str | None:
    """In a single column, a space may stand between thousands or between cells."""
    cells = sheet.cells[:, 0].cast(pl.String).drop_nulls().str.strip_chars()
    is_spaced = sheet.separator is not None and len(cells) and cells.str.contains(r"^\d+ \d").all()
    return cells[0] if is_spaced else None


def _skipped_lines(skipped: dict[int, str]) -> str:
    numbers = sorted(skipped)
    shown = (
        numbers if len(numbers) <= _QUOTED_LINES else [*numbers[: _QUOTED_LINES - 2], *numbers[-2:]]
    )
    listed = ", ".join(f"{number + 1} ({skipped[number].strip()[:40]!r})" for number in shown)
    if shown != numbers:
        return f"skipped {len(numbers)} lines, among them {listed}"
    return f"skipped line{'s' * (len(numbers) > 1)} {listed}"


def _as_table(sheet: Sheet, conventions: Conventions, title: str, remarks: list[str]) -> Table:
    def has_content(place: int, column: pl.Series) -> bool:
        cells = column.str.strip_chars().replace("", None) if column.dtype == pl.String else column
        return any(sheet.header[place : place + 1]) or cells.null_count() < len(cells)

    names = names_of(sheet.header, sheet.cells.width)
    named = enumerate(zip(names, sheet.cells, strict=True))
    cells = {
        name: column.alias(name) for place, (name, column) in named if has_content(place, column)
    }
    sample = [
        column.head(SAMPLE_ROWS).str.strip_chars()
        for column in cells.values()
        if column.dtype == pl.String
    ]
    marks = {mark for column in sample for mark in evident_marks(column)}
    usual = marks.pop() if len(marks) == 1 else None
    conventions = replace(conventions, separator=sheet.separator, usual_decimal=usual)

    def fetch(wanted: list[Any], glanced: list[Any]) -> list[Any]:
        converted = [conventions.convert(cells[name], remarks) for name in wanted]
        if remarks:
            warn(f"Reading {title}: {'; '.join(remarks)}.")
        return converted + [cells[name] for name in glanced]

    dated = [names[place] for place, kind in sheet.layout.kinds.items() if kind == "date"]
    return Table(
        list(cells), fetch, [name for name in cells if name in dated or suggests_time(name)]
    )
