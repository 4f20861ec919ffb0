"""A table in a spreadsheet, which may have a title, units and totals as a text file does."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ..._errors import TailshiftError
from .layout import find_layout
from .sheet import SAMPLE_ROWS, Sheet, no_data


def read_workbook(
    raw: bytes, name: str | int | None, asked: Sequence[str], header: int | None, remarks: list[str]
) -> Sheet:
    """The sheet's cells keep their types."""
    try:
        import fastexcel
    except ImportError:
        raise TailshiftError(
            "spreadsheets need fastexcel: install it, or the 'excel' extra"
        ) from None
    try:
        book = fastexcel.read_excel(raw)
        if name is None and len(book.sheet_names) > 1:
            remarks.append(
                f"of its sheets {book.sheet_names}, the first was read (to choose, pass sheet=)"
            )
        options = {"header_row": None, "schema_sample_rows": None}
        text = book.load_sheet(name or 0, skip_rows=0, dtypes="string", **options).to_polars()  # type: ignore[call-overload]
        sheet = _locate(text, asked, header)
        assert sheet.numbers is not None
        # Text has only nine decimals, so the rows of data are read again as they are.
        first, count = sheet.layout.first, sheet.numbers[-1] + 1 - sheet.layout.first
        empty = {place: "string" for place, cells in enumerate(sheet.cells) if not cells.count()}
        kept = book.load_sheet(
            name or 0, skip_rows=first, n_rows=count, dtypes=empty, **options
        ).to_polars()  # type: ignore[call-overload]
    except fastexcel.FastExcelError as error:
        raise TailshiftError(f"the file cannot be read as a spreadsheet: {error}") from None
    return replace(sheet, cells=pl.DataFrame(map(_plainest, kept[sheet.numbers - first])))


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


def _plainest(column: pl.Series) -> pl.Series:
    """A spreadsheet holds every whole number as a float, and every date with a clock."""
    if column.dtype == pl.Float64 and ((column == column.round()) & (column.abs() < 2.0**53)).all():
        return column.cast(pl.Int64)
    if column.dtype == pl.Datetime and (column.dt.truncate("1d") == column).all():
        return column.dt.date()
    return column
