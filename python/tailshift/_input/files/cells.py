"""A column of text from a file, as the numbers or dates that it spells."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import polars as pl

from ... import _core
from ..._errors import TailshiftError
from ..numbers import MISSING_WORDS, clean_text
from ..time_text import AmbiguousDatesError, are_dotted_months, looks_like_date, parse_times

Kind = Literal["missing", "number", "date", "text"]

_OTHER = {".": ",", ",": "."}
_GROUPING = "'’ \xa0\u202f\u2009"
_IN_WORDS = {".": "point", ",": "comma"}


def _spelling(decimal: str) -> str:
    """The pattern of a number with this decimal mark, and perhaps with marks between thousands."""
    mark, point = f"[{_OTHER[decimal]}{_GROUPING}]", re.escape(decimal)
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    return (
        rf"^[-+−]?(?:(?:{whole})(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+|D[-+][0-9]+)?$"
    )


_NUMBER = {decimal: _spelling(decimal) for decimal in _OTHER}
_EITHER = r"^[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_CLOCK = r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?"


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    if cell.lower() in MISSING_WORDS:
        return "missing"
    # A bound such as <0.5 is not read, but it is data.
    bare = cell.lstrip("<>≤≥=~ ")
    if any(re.match(pattern, bare) for pattern in _NUMBER.values()):
        return "number"
    has_digit = len(cell) < 60 and re.search(r"\d", cell)
    return "date" if has_digit and (looks_like_date(cell) or re.fullmatch(_CLOCK, cell)) else "text"


def evident_marks(cells: pl.Series) -> list[str]:
    """The decimal marks that some cell can only be read with."""
    if are_dotted_months(cells.drop_nulls()):
        return []
    point, comma = (cells.str.contains(pattern) for pattern in _NUMBER.values())
    return [mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()]


@dataclass(frozen=True)
class Conventions:
    """How a file writes its cells, as far as that is given or shows in its other columns."""

    separator: str | None = None
    """None in a spreadsheet."""
    decimal: str | None = None
    usual_decimal: str | None = None
    day_first: bool | None = None
    date_format: str | None = None
    null_values: list[str] | None = None

    def convert(self, column: pl.Series, remarks: list[str]) -> pl.Series:
        """`column` in its own type. Whatever had to be judged is added to the `remarks`."""
        if column.dtype == pl.String:
            if self.null_values:
                column = column.set(column.str.strip_chars().is_in(self.null_values), None)
            cells = clean_text(column)
            if cells.null_count() == len(cells):
                return cells.cast(pl.Float64)
            typed = self._formatted_dates(cells)
            typed = self._numbers(cells, remarks) if typed is None else typed
            typed = self._dates(cells) if typed is None else typed
            # In a column of words, "NA" is a word.
            column = column.str.strip_chars().replace("", None) if typed is None else typed
        return self._without_codes(column, remarks) if column.dtype.is_numeric() else column

    def _numbers(self, cells: pl.Series, remarks: list[str]) -> pl.Series | None:
        """Text if only most cells are numbers, so that an analysis can point at the others."""
        probes = cells.drop_nulls().gather_every((len(cells) - cells.null_count()) // 20 + 1)
        is_wordy = sum(kind_of(cell) == "number" for cell in probes) < len(probes) / 2
        if is_wordy or are_dotted_months(cells.drop_nulls()):
            return None
        decimal = self.decimal or self._decimal_of(cells, remarks)
        numbers = cells.cast(pl.Float64, strict=False)
        if decimal == "," or numbers.null_count() > cells.null_count():
            plain = cells.str.replace_all(f"[{_OTHER[decimal]}{_GROUPING}]", "")
            plain = plain.str.replace(",", ".", literal=True).str.replace_many({"−": "-", "D": "e"})
            is_number = cells.str.contains(_NUMBER[decimal]).fill_null(False)
            is_stray = ~is_number & cells.str.contains(_NUMBER[_OTHER[decimal]])
            if self.separator is None and decimal == ",":
                # In a spreadsheet, that is the text of a true number.
                is_stray |= cells.str.contains(_EITHER) & cells.str.contains(".", literal=True)
            if stray := cells.filter(is_stray).head(1).to_list():
                raise TailshiftError(
                    f"column {cells.name!r} has a decimal {_IN_WORDS[decimal]}, and also holds "
                    f"{stray[0]!r}; its numbers must all be written in one way"
                )
            cells = plain.zip_with(is_number, cells)
            numbers = cells.cast(pl.Float64, strict=False)
        if numbers.null_count() > cells.null_count():
            return cells
        if not cells.str.contains(r"^[-+]?[0-9]+$").all():
            return numbers
        whole = cells.cast(pl.Int64, strict=False)
        # Zeros in front, and digits beyond 64 bits, tell codes apart.
        is_code = whole.null_count() > cells.null_count() or cells.str.contains("^0[0-9]").any()
        return cells if is_code else whole

    def _decimal_of(self, cells: pl.Series, remarks: list[str]) -> str:
        if marks := evident_marks(cells.head(1000)) or evident_marks(cells):
            return max(marks, key=lambda mark: cells.str.contains(_NUMBER[mark]).sum())
        unclear = cells.filter(cells.str.contains(_EITHER))
        if unclear.is_empty():
            return "."
        example: str = unclear[0]
        mark = example[-4]
        # Whoever writes 963 beside 1.120 does not write three decimals.
        has_hundreds = cells.filter(cells.str.contains("^[1-9][0-9]{2}$")).n_unique() >= 3
        if self.separator is None and mark == ".":
            return mark
        if self.usual_decimal and not (has_hundreds and self.usual_decimal == mark):
            return self.usual_decimal
        if has_hundreds or (mark == self.separator == ","):
            decimal = _OTHER[mark]
        elif self.separator == ";":
            decimal = mark
        elif mark == ".":
            return mark
        else:
            raise TailshiftError(
                f"the numbers in column {cells.name!r} are ambiguous: the comma in {example!r} "
                "is a decimal comma or a thousands separator. Choose with ts.read_table(path, "
                "decimal=',') or decimal='.'."
            )
        read = example.replace(mark, "." if mark == decimal else "")
        remarks.append(
            f"in column {cells.name!r}, {example} was read as {read} (if that is wrong, pass "
            f"decimal={_OTHER[decimal]!r})"
        )
        return decimal

    def _formatted_dates(self, cells: pl.Series) -> pl.Series | None:
        """A column whose first cell has the `date_format` must have it throughout."""
        if self.date_format is None:
            return None
        kind = pl.Datetime("us") if re.search("%[HITRXc+s]", self.date_format) else pl.Date()
        try:
            dates = cells.str.strptime(kind, self.date_format, strict=False)
        except pl.exceptions.PolarsError as error:
            raise TailshiftError(f"date_format={self.date_format!r}: {error}") from None
        unread = cells.filter(dates.is_null()).drop_nulls()
        if dates.null_count() == len(dates):
            return None
        if len(unread):
            raise TailshiftError(
                f"column {cells.name!r} holds {unread[0]!r}, which does not fit "
                f"date_format={self.date_format!r}"
            )
        return dates

    def _dates(self, cells: pl.Series) -> pl.Series | None:
        if not looks_like_date(cells.drop_nulls()[0]):
            return None
        try:
            parsed = parse_times(cells, self.day_first)
        except AmbiguousDatesError:
            raise
        except TailshiftError:
            # The choice of an order must not be dropped in silence.
            if self.day_first is not None:
                raise
            return None
        if parsed.utc_offsets is None:
            return parsed.times
        # No type of polars keeps the local clock of times with offsets, and ISO 8601 text does.
        return _with_offsets(parsed.times, parsed.utc_offsets)

    def _without_codes(self, column: pl.Series, remarks: list[str]) -> pl.Series:
        if self.null_values is not None:
            codes = pl.Series(self.null_values, dtype=pl.String).cast(pl.Float64, strict=False)
            return column.set(column.cast(pl.Float64).is_in(codes.drop_nulls().to_list()), None)
        while (code := _core.missing_code(column.cast(pl.Float64).to_numpy())) is not None:
            is_code = column == code
            remarks.append(
                f"in column {column.name!r}, {is_code.sum()} cells of {code:g} were read as "
                "missing (to keep them, pass null_values=[])"
            )
            column = column.set(is_code, None)
        return column


def _with_offsets(times: pl.Series, offsets: pl.Series) -> pl.Series:
    ahead = pl.lit(offsets)
    local = pl.lit(times).dt.replace_time_zone(None) + pl.duration(seconds=ahead, time_unit="us")
    hours, minutes = (
        part.cast(pl.String).str.zfill(2) for part in (ahead.abs() // 3600, ahead.abs() // 60 % 60)
    )
    sign = pl.when(ahead < 0).then(pl.lit("-")).otherwise(pl.lit("+"))
    text = pl.format("{}{}{}:{}", local.dt.strftime("%Y-%m-%dT%H:%M:%S%.f"), sign, hours, minutes)
    return pl.select(text.alias(times.name)).to_series()
