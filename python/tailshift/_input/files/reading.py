"""`read_table`, and a path as the data of an analysis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

import polars as pl

from ... import _arguments as check
from ..._errors import TailshiftError, foreign_errors, warn
from ..foreign import as_series
from ..names import literal, resolve_name, suggests_time
from ..table import Selection, Table
from . import netcdf, workbook
from .archive import is_archive, read_member
from .benchmark_marks import SCRIPT, no_table
from .cells import Conventions, evident_marks
from .dates import meant_by_format
from .decoding import decode, is_file, path_of, read_bytes, unpacked
from .delimited import read_delimited
from .json_records import is_json, read_json
from .layout import names_of
from .parquet import is_parquet, read_parquet
from .plain import read_plain
from .sheet import SAMPLE_ROWS, Sheet

_QUOTED_LINES = 4
_MARK_BYTES = 8


@dataclass(frozen=True)
class _Options:
    encoding: str | None = None
    header: int | None = None
    sheet: str | int | None = None
    conventions: Conventions = field(default_factory=Conventions)
    member: str | None = None


@foreign_errors("the file")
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
    member: str | None = None,
    text_columns: Sequence[str] | None = None,
) -> pl.DataFrame:
    """Read a table from delimited text, JSON, Parquet, NetCDF or a spreadsheet.

    Each option is detected unless it is given. One warning says which lines were skipped, and what
    had to be judged. An analysis reads a path in the same way.

    Args:
        source: A path, an open file or bytes. It may be compressed with gzip, bzip2, xz or zip.
        columns: The columns to read; by default all.
        separator: One character. " " stands for any run of blanks.
        decimal: The decimal mark. The other one may then stand between thousands.
        encoding: That of a text file, such as "utf-16" or "cp1250".
        header_line: The line with the columns' names, from 1; 0 if there is none.
        day_first: Whether 01/02/2024 is the first of February.
        date_format: The dates' format in polars' terms, such as "%d/%m/%y"; or "excel", for
            days counted from 30 December 1899.
        null_values: The text or numbers that mark a missing value, beside "", "NA" and the like. By
            default a code such as -999 or 1e20 far from the other values does.
        sheet: The name of a spreadsheet's sheet, or its place from 0. By default it is the first
            that has the `columns`.
        member: The file to read, where a zip archive has several.
        text_columns: Columns to keep as they are written, such as the versions 3.1 and 3.10.
    """
    asked = [check.text("columns", name) for name in _listed(() if columns is None else columns)]
    table = open_table(
        source,
        asked,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        header_line=header_line,
        day_first=day_first,
        date_format=date_format,
        null_values=null_values,
        sheet=sheet,
        member=member,
    )
    names = [resolve_name("columns", name, table.columns) for name in asked] or table.columns
    texts = _listed(() if text_columns is None else text_columns)
    texts = [resolve_name("text_columns", name, table.columns) for name in texts]
    found = table.fetch(Selection(names, verbatim=texts))
    typed = {name: as_series(cells, name) for name, cells in found.items()}
    return pl.DataFrame(
        [
            (cells.cast(pl.String) if name in texts else cells).alias(name)
            for name, cells in typed.items()
        ]
    )


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, list | tuple | set) else [values]


def open_table(
    source: Any,
    asked: Sequence[str],
    *,
    separator: Any = None,
    decimal: Any = None,
    encoding: Any = None,
    header_line: Any = None,
    day_first: Any = None,
    date_format: Any = None,
    null_values: Any = None,
    sheet: Any = None,
    member: Any = None,
) -> Table:
    """Its columns are typed once they are asked for. The options are those of `read_table`."""
    text = check.optional(check.text)
    if text("separator", separator) is not None and (
        len(str(separator).encode()) != 1 or separator in ('"', "\n", "\r")
    ):
        raise check.refusal("separator", separator, "it must be one character, such as ';'")
    conventions = Conventions(
        separator,
        None if decimal is None else check.choice("decimal", decimal, ".", ","),
        day_first=check.optional(check.flag)("day_first", day_first),
        date_format=text("date_format", date_format),
        null_values=None if null_values is None else [str(value) for value in _listed(null_values)],
    )
    header = None if header_line is None else check.count("header_line", header_line) - 1
    sheet = check.optional(check.count_or_rule)("sheet", sheet)
    options = _Options(
        text("encoding", encoding), header, sheet, conventions, text("member", member)
    )
    return _open(source, asked, options)


def _open(source: Any, asked: Sequence[str], options: _Options) -> Table:
    path, remarks = path_of(source), list[str]()
    title = path.name if path else "the table"
    start = read_bytes(path, _MARK_BYTES) if path and is_file(path) else b""
    # A Parquet file or a NetCDF file at a path is read only in part.
    is_partial = is_parquet(start) or start.startswith(netcdf.MARKS)
    raw = start if is_partial else unpacked(read_bytes(source))
    if is_archive(raw):
        raw = unpacked(read_member(raw, options.member, asked, remarks))
    elif options.member is not None:
        raise check.refusal("member", options.member, "the file is not a zip archive")
    if is_parquet(raw) or raw.startswith(netcdf.MARKS):
        if replace(options, member=None) != _Options():
            raise TailshiftError(
                "a Parquet or NetCDF file has its types, so only columns= applies to it"
            )
        content = path if path and is_partial else raw
        return read_parquet(content) if is_parquet(raw) else netcdf.read_netcdf(content)
    if raw.startswith(workbook.MARKS):
        sheet = workbook.read_workbook(raw, options.sheet, asked, options.header, remarks)
    elif options.sheet is not None:
        raise check.refusal("sheet", options.sheet, "the file is not a spreadsheet")
    elif options.encoding is None and (
        plain := read_plain(raw, options.conventions.separator, asked, options.header, remarks)
    ):
        sheet = plain
    elif is_json(lines := decode(raw, options.encoding, asked, remarks)):
        return _as_table(read_json(lines, remarks), [], options.conventions, title, remarks)
    elif SCRIPT.match(lines[0]):
        raise no_table("github-action-benchmark")
    else:
        sheet = read_delimited(lines, options.conventions.separator, asked, options.header, remarks)
    if sheet.skipped:
        remarks.append(_skipped_lines(sheet.skipped))
    if not sheet.header and options.header is None:
        remarks.append("no header was found, so the columns are numbered (pass header_line=)")
    if len(sheet.header) == 1 and (spaced := _spaced_number(sheet)):
        remarks.append(f"{spaced!r} was read as one number (if it is two, pass separator=' ')")
    names = names_of(sheet.header, sheet.cells.width)
    dated = [names[place] for place, kind in sheet.layout.kinds.items() if kind == "date"]
    conventions = replace(options.conventions, separator=sheet.separator)
    return _as_table(_with_content(sheet, names), dated, conventions, title, remarks)


def _spaced_number(sheet: Sheet) -> str | None:
    """In a single column, a space may stand between thousands or between cells."""
    cells = sheet.cells[:, 0].cast(pl.String).drop_nulls()
    is_spaced = all(own.str.contains(r"^\s*\d+ \d").all() for own in (cells.head(1), cells))
    return cells[0].strip() if sheet.separator is not None and len(cells) and is_spaced else None


def _skipped_lines(skipped: dict[int, str]) -> str:
    numbers = sorted(skipped)
    shown = (
        numbers if len(numbers) <= _QUOTED_LINES else [*numbers[: _QUOTED_LINES - 2], *numbers[-2:]]
    )
    listed = ", ".join(f"{number + 1} ({skipped[number].strip()[:40]!r})" for number in shown)
    if shown != numbers:
        return f"skipped {len(numbers)} lines, among them {listed}"
    return f"skipped line{'s' * (len(numbers) > 1)} {listed}"


def _with_content(sheet: Sheet, names: list[str]) -> dict[str, pl.Series]:
    """The columns that have a name or a cell."""

    def has_content(column: pl.Series) -> bool:
        cells = column.str.strip_chars().replace("", None) if column.dtype == pl.String else column
        return cells.null_count() < len(cells)

    named = enumerate(zip(names, sheet.cells, strict=True))
    return {
        name: column
        for place, (name, column) in named
        if any(sheet.header[place : place + 1]) or has_content(column)
    }


def _as_table(
    cells: Mapping[str, pl.Series],
    dated: list[str],
    conventions: Conventions,
    title: str,
    remarks: list[str],
) -> Table:
    def column(name: str) -> pl.Series:
        return cells[name].alias(literal(name))

    def sample() -> Iterator[pl.Series]:
        return (column(name).head(SAMPLE_ROWS) for name in cells)

    @cache
    def marks() -> set[str]:
        texts = (own.str.strip_chars() for own in sample() if own.dtype == pl.String)
        return {mark for own in texts for mark in evident_marks(own)}

    conventions = replace(conventions, marks=marks)
    if conventions.date_format is not None:
        meant = meant_by_format(sample(), conventions.date_format)
        conventions = replace(conventions, numeric_dates=meant)

    def fetch(selection: Selection) -> dict[str, pl.Series]:
        def converted(name: str) -> pl.Series:
            if name in selection.verbatim or name not in selection.wanted:
                return column(name)
            if name in selection.keys:
                return conventions.names(column(name))
            return conventions.convert(column(name), remarks)

        found = {name: converted(name) for name in selection.names}
        if remarks:
            warn(f"Reading {title}: {'; '.join(remarks)}.")
        return found

    timely = [name for name in cells if name in dated or suggests_time(name)]
    return Table(list(cells), fetch, timely)
