"""The cells of a table in a file, cleared of the rows that are no data."""

import math
import re
from dataclasses import dataclass, replace
from typing import cast

import polars as pl

from ..._errors import TailshiftError
from .layout import SUMMARY, Layout, Row

SAMPLE_ROWS = 200
"""The rows from which the layout is judged."""
SUBTOTAL = "(?i)total|summe|average|mean"
_MOST_FOOTERS = 20


def no_data(first_line: str | None) -> TailshiftError:
    if first_line is None:
        return TailshiftError("the file holds no data: it is empty, or has only comments")
    return TailshiftError(
        f"the file holds no data: no rows of numbers or dates follow {first_line[:60]!r}. If they "
        "begin far below, pass ts.read_table their header_line=."
    )


@dataclass(frozen=True)
class Sheet:
    cells: pl.DataFrame
    """Text, from the first row of data on."""
    header: Row
    layout: Layout
    numbers: pl.Series | None
    """Each row's line in the file, from 0; unknown where cells span lines."""
    skipped: dict[int, str]
    """The lines that were left out, and held something."""
    separator: str | None = None

    def place(self, row: int) -> str:
        return f"data row {row + 1}" if self.numbers is None else f"line {self.numbers[row] + 1}"

    def row(self, number: int) -> Row:
        return [(cell or "").strip() for cell in self.cells.row(number)]

    def trimmed(self) -> "Sheet":
        """Without empty rows, repeats of the header, and the totals and remarks at the end."""
        is_single = (
            len(self.header) <= 1 and list(self.layout.kinds) == [0] and self.cells.width <= 2
        )
        empty = [""] * self.cells.width
        sheet = self if is_single else self._without(self._rows_like(empty), is_told=False)
        if self.header:
            sheet = sheet._without(sheet._rows_like(self.header))
        if 0 in self.layout.kinds and not is_single:
            labels = sheet.cells[:, 0].fill_null("").str.strip_chars()
            sheet = sheet._without(labels.str.contains(f"(?i)^(?:{SUMMARY.pattern})$"))
        elif not is_single:
            sheet = sheet._without(sheet._are_subtotals())
        end = len(sheet.cells)
        while end > max(1, len(sheet.cells) - _MOST_FOOTERS) and sheet._is_footer(end - 1):
            end -= 1
        return sheet._without(pl.int_range(len(sheet.cells), eager=True) >= end)

    def _rows_like(self, row: Row) -> pl.Series:
        is_alike = pl.repeat(True, len(self.cells), eager=True)
        for name, cell in zip(self.cells.columns, row, strict=False):
            is_alike &= self.cells.get_column(name).fill_null("").str.strip_chars() == cell
            if not is_alike.any():
                break
        return is_alike

    def _are_subtotals(self) -> pl.Series:
        """The rows labelled so that hold the sum or mean of those since the last such row."""
        is_labelled = self.cells[:, 0].str.contains(SUBTOTAL).fill_null(False)
        is_subtotal = is_labelled & False
        places = [place for place, kind in self.layout.kinds.items() if kind == "number"]
        for place in places if is_labelled.any() else ():
            own, block = pl.col("x"), pl.col("is_labelled").shift(fill_value=False).cum_sum()
            rest = own.filter(~pl.col("is_labelled"))
            agrees = [
                ((each.over(block) / own) - 1).abs() < 1e-3 for each in (rest.sum(), rest.mean())
            ]
            varies = (rest.min() < rest.max()).over(block)
            frame = pl.DataFrame({"x": _floats(self.cells[:, place]), "is_labelled": is_labelled})
            is_subtotal |= frame.select(
                (pl.any_horizontal(agrees) & varies).fill_null(False)
            ).to_series()
        is_subtotal &= is_labelled
        # A series called "Total" has a row for each date, and is data.
        for place in (place for place, kind in self.layout.kinds.items() if kind == "date"):
            is_subtotal &= self.cells[:, place].fill_null("").str.strip_chars() == ""
        return is_subtotal

    def _is_footer(self, number: int) -> bool:
        row = self.row(number)
        if not any(row):
            return True
        if self.layout.is_footer(row):
            # A group may be called "Max".
            is_key = (
                self.layout.is_data(row)
                and (self.cells[:number, 0].str.strip_chars() == row[0]).any()
            )
            return not is_key
        return not row[0] and 0 in self.layout.kinds and self._sums_up(number)

    def _sums_up(self, number: int) -> bool:
        """Whether a row without a label holds the sum, mean or the like of the rows of data."""
        above = self.cells[:number].filter(pl.first().str.contains(r"^\W*\d"))
        for place in (place for place, kind in self.layout.kinds.items() if kind == "number"):
            x, own = (_floats(cells[:, place]) for cells in (above, self.cells[number]))
            if x.count() > 2 and own[0]:
                figures = x.sum(), x.mean(), x.std(), x.count()
                # It may be rounded, and to no fewer digits than it shows.
                digits = len(re.split("[.,]", self.row(number)[place] + ".")[1])
                rounding = {"rel_tol": 1e-3, "abs_tol": 0.5 * 10.0**-digits if digits else 0}
                if any(math.isclose(cast(float, each), own[0], **rounding) for each in figures):
                    return True
        return False

    def _without(self, is_dropped: pl.Series, is_told: bool = True) -> "Sheet":
        if not is_dropped.any():
            return self
        skipped = dict(self.skipped)
        for row in is_dropped.arg_true() if is_told else ():
            if text := " ".join(filter(None, self.row(row))):
                skipped[self.layout.first + row if self.numbers is None else self.numbers[row]] = (
                    text
                )
        numbers = None if self.numbers is None else self.numbers.filter(~is_dropped)
        return replace(self, cells=self.cells.filter(~is_dropped), numbers=numbers, skipped=skipped)


def _floats(cells: pl.Series) -> pl.Series:
    return cells.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)
