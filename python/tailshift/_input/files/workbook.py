"""A table in a spreadsheet, which may have a title, units and totals as a text file does."""

import io
import posixpath
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import polars as pl

from ..._errors import TailshiftError
from ..._memory import reserve
from ..names import folded
from .archive import MARK, unzipped
from .layout import find_layout
from .sheet import SAMPLE_ROWS, Sheet, no_data

MARKS = MARK, b"\xd0\xcf\x11\xe0"
_MOST_CELLS, _CELL_BYTES = 200_000_000, 100
_SPARSE = 1000
"""A sheet with so many empty cells for each filled one is searched for stray blanks."""
_TEXTS = "xl/sharedStrings.xml"
_TEXT_CELL = re.compile(rb'<c [^>]*\bt="(s|inlineStr)"[^>]*(?<!/)>(.*?)</c>', re.DOTALL)
_INDEXES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
# How fastexcel writes numbers and times as text.
_NUMBER, _TIME = r"^-?(0|[1-9]\d*)(\.\d{0,8}[1-9])?$", r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?$"


def read_workbook(
    raw: bytes, name: str | int | None, asked: Sequence[str], header: int | None, remarks: list[str]
) -> Sheet:
    """By default, the first sheet that has a table with the columns `asked` for."""
    try:
        import fastexcel
    except ImportError:
        raise TailshiftError(
            "spreadsheets need fastexcel: install it, or the 'excel' extra"
        ) from None
    try:
        book = fastexcel.read_excel(raw)
        names, found = book.sheet_names, list[Any]()
        for each in names if name is None else [name]:
            if (cleared := _within_limits(raw, each)) is not raw:
                raw, book = cleared, fastexcel.read_excel(cleared)
            try:
                found.append((each, _read_sheet(book, each, asked, header)))
            except TailshiftError:
                if name is not None or len(names) == 1:
                    raise
                continue
            if set(map(folded, asked)) <= set(map(folded, found[-1][1].header)):
                found = found[-1:]
                break
    except fastexcel.FastExcelError as error:
        raise TailshiftError(f"the file cannot be read as a spreadsheet: {error}") from None
    if not found:
        raise TailshiftError(f"none of the sheets {names} holds rows of numbers or dates")
    if name is None and len(names) > 1:
        remarks.append(f"of its sheets {names}, {found[0][0]!r} was read (to choose, pass sheet=)")
    sheet: Sheet = found[0][1]
    return sheet


def _within_limits(raw: bytes, name: str | int) -> bytes:
    """A sheet is laid out whole, up to its furthest cell, before any of it can be read. So one that
    is mostly empty loses its blanks, and one that is still too large is refused."""
    path, xml = _xml_of(raw, name)
    count, rows, letters = _extent(xml)
    if rows * _column_number(letters) > _SPARSE * count:
        raw = _without_blanks(raw, path, xml)
        count, rows, letters = _extent(_xml_of(raw, name)[1])
    cells = rows * _column_number(letters)
    extent = f"a sheet that reaches column {letters.decode()} and row {rows}"
    if cells > _MOST_CELLS:
        raise TailshiftError(f"the file has {extent}; delete the stray cells out there")
    reserve(_CELL_BYTES * cells, extent)
    return raw


def _extent(xml: bytes) -> tuple[int, int, bytes]:
    """The number of filled cells, the last row, and the last column."""
    cells = _FILLED_CELL.findall(xml)
    letters = max({column for column, _ in cells}, key=_column_number, default=b"")
    return len(cells), max((int(row) for _, row in cells), default=0), letters


def _column_number(letters: bytes) -> int:
    return sum((sign - 64) * int(26**place) for place, sign in enumerate(letters[::-1]))


def _without_blanks(raw: bytes, path: str, xml: bytes) -> bytes:
    """The workbook without the cells of the sheet at `path` that hold only spaces."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    texts = (
        ElementTree.fromstring(unzipped(archive, _TEXTS)) if _TEXTS in archive.namelist() else ()
    )
    blanks = {b"%d" % at for at, own in enumerate(texts) if not "".join(own.itertext()).strip()}

    def kept(cell: re.Match[bytes]) -> bytes:
        content = re.sub(rb"<[^>]*>", b"", cell[2]).strip()
        return b"" if (content in blanks if cell[1] == b"s" else not content) else cell[0]

    with zipfile.ZipFile(saved := io.BytesIO(), "w") as copy:
        for member in archive.namelist():
            content = _TEXT_CELL.sub(kept, xml) if member == path else unzipped(archive, member)
            copy.writestr(member, content)
    return saved.getvalue()


def _xml_of(raw: bytes, name: str | int) -> tuple[str, bytes]:
    """The path and content of a sheet in an .xlsx file; nothing for any other."""
    archive = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(MARK) else None
    if archive is None or not set(_INDEXES) <= set(archive.namelist()):
        return "", b""
    book, links = (ElementTree.fromstring(unzipped(archive, each)) for each in _INDEXES)
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for place, sheet in enumerate(book.iterfind(".//{*}sheet")):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.join("/xl", targets.get(link, "")).lstrip("/")
        if name in (place, sheet.get("name")) and path in archive.namelist():
            return path, unzipped(archive, path)
    return "", b""


def _read_sheet(book: Any, name: str | int, asked: Sequence[str], header: int | None) -> Sheet:
    """A column that mixes kinds of cells becomes text, with all digits of its numbers."""

    def load(kind: str) -> pl.DataFrame:
        cells: pl.DataFrame = book.load_sheet(
            name, header_row=None, skip_rows=0, dtypes=kind
        ).to_polars()
        return cells

    sheet = _locate(load("string"), asked, header)
    assert sheet.numbers is not None
    typed = map(_typed, sheet.cells, load("float")[sheet.numbers])
    return replace(sheet, cells=pl.DataFrame(list(typed)))


def _locate(text: pl.DataFrame, asked: Sequence[str], header: int | None) -> Sheet:
    head = enumerate(text.head(SAMPLE_ROWS + (header or 0)).rows())
    rows = {number: [(cell or "").strip() for cell in row] for number, row in head if any(row)}
    layout = find_layout(rows, asked, header)
    lines = {number: " ".join(filter(None, row)) for number, row in rows.items()}
    if layout is None:
        raise no_data(next(iter(lines.values()), None))
    above = {n: line for n, line in lines.items() if n < layout.first and n != layout.header}
    numbers = pl.int_range(layout.first, len(text), eager=True)
    return Sheet(text[layout.first :], layout.names(rows), layout, numbers, above).trimmed()


def _typed(text: pl.Series, floats: pl.Series) -> pl.Series:
    """A spreadsheet holds every whole number as a float, and every date with a clock."""
    present, is_number = text.drop_nulls(), text.str.contains(_NUMBER).fill_null(False)
    if present.is_empty():
        return text
    if present.is_in(["true", "false"]).all():
        return text == "true"
    if present.str.contains(_TIME).all():
        times = text.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="ms", strict=False)
        return times.dt.date() if (times.dt.truncate("1d") == times).all() else times
    is_whole = (floats == floats.round()) & (floats.abs() < 2.0**53)
    # No float holds all digits of a long name that was stored as text.
    is_long = text.str.contains(r"^\d{16,38}$").fill_null(False)
    is_number &= ~is_long | (floats.cast(pl.Int128, strict=False).cast(pl.String) == text)
    if is_number.sum() < len(present):
        return floats.cast(pl.String).zip_with(is_number & ~is_whole, text).alias(text.name)
    return (floats.cast(pl.Int64) if is_whole.all() else floats).alias(text.name)
