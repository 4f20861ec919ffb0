"""A column of text from a file, as the numbers or dates that it spells."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import polars as pl

from ..._errors import TailshiftError
from ..numbers import MISSING_WORDS, clean_text
from ..time_text import (
    are_dotted_months,
    looks_like_date,
    plain_times,
)
from .dates import formatted_dates, spelt_dates
from .marks import FLAG, MISSING_MARK, without_codes, without_marks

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
LONG, _HEAD = 5000, 1000
"""The cells of a column that is tried for a plain one, and those that show its type."""
_LONGEST = 400
"""No number has more signs."""
_CLOCK = r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?"


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    if cell.lower() in MISSING_WORDS:
        return "missing"
    # A bound such as <0.5 is not read, but it is data.
    bare = re.sub(FLAG, "", cell.lstrip("<>≤≥=~ ")[:_LONGEST])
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
    marks: Callable[[], set[str]] = set
    """Gives the decimal marks that show in any column."""
    day_first: bool | None = None
    date_format: str | None = None
    null_values: list[str] | None = None
    numeric_dates: Collection[str] = ()
    """The columns of plain numbers that the `date_format` is meant for."""

    def convert(self, column: pl.Series, remarks: list[str]) -> pl.Series:
        """`column` in its own type. Whatever had to be judged is added to the `remarks`."""
        if column.dtype.is_numeric() and column.name in self.numeric_dates:
            return self.convert(column.cast(pl.String), remarks)
        if column.dtype == pl.String:
            if self.null_values:
                column = column.set(column.str.strip_chars().is_in(self.null_values), None)
            if (plain := self._plain(column, remarks)) is not None:
                return self.convert(plain, remarks) if plain.dtype.is_numeric() else plain
            cells = clean_text(column)
            if cells.null_count() == len(cells):
                return cells.cast(pl.Float64)
            typed = self._formatted_dates(cells)
            typed = self._numbers(cells, remarks) if typed is None else typed
            typed = spelt_dates(cells, self.day_first) if typed is None else typed
            # In a column of words, "NA" is a word.
            column = column.str.strip_chars().replace("", None) if typed is None else typed
        if column.dtype.is_numeric():
            return without_codes(column, self.null_values, remarks)
        return column

    def _plain(self, column: pl.Series, remarks: list[str]) -> pl.Series | None:
        """A long column whose head shows its type, and in which polars can read every cell as that.
        It spares the passes that look for other spellings, and gives what they would."""
        if len(column) < LONG or self.date_format or self.decimal == ",":
            return None
        head = clean_text(column.head(_HEAD)).drop_nulls()
        if head.is_empty():
            return None
        if kind_of(head[0]) == "date":
            return plain_times(column, head[0])
        if kind_of(head[0]) == "text":
            spread = clean_text(column.gather_every(len(column) // _HEAD).append(column.tail(1)))
            are_words = all(kind_of(cell or "") == "text" for cell in spread.unique())
            return column.str.strip_chars().replace("", None) if are_words else None
        is_whole = head.str.contains("^-?[0-9]+$").all()
        if not is_whole and evident_marks(head) != ["."]:
            return None
        own = pl.first()
        number = own.cast(pl.Int64 if is_whole else pl.Float64, strict=False)
        is_code = own.str.starts_with("0") & (own.str.len_bytes() > 1)
        numbers, is_odd = column.to_frame().select(
            number, (is_code if is_whole else pl.lit(False)).alias(f"{column.name}?")
        )
        if numbers.null_count() > column.null_count():
            is_odd |= numbers.is_null() & ~column.is_in(["NA", ""])
        if is_odd.any() or not (is_whole or numbers.is_finite().all()):
            return None
        if not is_whole:
            _tell_of_merged_names(column, remarks)
        return numbers

    def names(self, column: pl.Series) -> pl.Series:
        """Keys or labels. They become numbers or dates only where that keeps what they say."""
        if column.dtype != pl.String:
            return column
        text = column.str.strip_chars().replace("", None)
        try:
            typed = replace(self, null_values=[]).convert(column, [])
        except TailshiftError:
            return text
        cells = clean_text(column)
        if (text.str.to_lowercase() == "none").any():
            return text
        if typed.dtype.is_numeric():
            written = typed.cast(pl.String).str.strip_suffix(".0")
            is_kept = written.equals(cells.str.replace(",", ".").str.strip_suffix(".0"))
        else:
            is_kept = typed.dtype.is_temporal()
        return typed if is_kept and typed.n_unique() == cells.n_unique() else text

    def _formatted_dates(self, cells: pl.Series) -> pl.Series | None:
        if self.date_format is None:
            return None
        is_numeric = cells.cast(pl.Float64, strict=False).count() == cells.count()
        is_meant = not is_numeric or cells.name in self.numeric_dates
        return formatted_dates(cells, self.date_format) if is_meant else None

    def _numbers(self, cells: pl.Series, remarks: list[str]) -> pl.Series | None:
        """Text if only most cells are numbers, so that an analysis can point at the others."""
        if not _are_mostly_numbers(cells) or are_dotted_months(cells.drop_nulls()):
            return None
        if cells.cast(pl.Float64, strict=False).null_count() > cells.null_count():
            cells = without_marks(cells, remarks)
        if self._are_lists(cells):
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
        # What passes the largest float is a name, such as the commit 12e3456.
        overflows = cells.filter(numbers.is_infinite()).str.contains("[0-9]").any()
        if overflows or numbers.null_count() > cells.null_count():
            return cells
        if not cells.str.contains(r"^[-+]?[0-9]+$").all():
            _tell_of_merged_names(cells, remarks)
            return numbers
        whole = cells.cast(pl.Int64, strict=False)
        # Zeros in front, and digits beyond 64 bits, tell codes apart.
        is_code = whole.null_count() > cells.null_count() or cells.str.contains("^0[0-9]").any()
        return cells if is_code else whole

    def _are_lists(self, cells: pl.Series) -> bool:
        """Whether commas stand between codes, as in "1,3", since the other columns have points."""
        has_comma = cells.str.contains(",", literal=True)
        if self.decimal or not has_comma.any() or "." not in self.marks():
            return False
        are_codes = cells.str.contains(r"^\w{1,2}(,\w{1,2})*$").all()
        return bool(are_codes and 0 < 2 * has_comma.sum() < cells.count())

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
        usual = next(iter(self.marks())) if len(self.marks()) == 1 else None
        if usual and not (has_hundreds and usual == mark):
            return usual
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


def _are_mostly_numbers(cells: pl.Series) -> bool:
    def probed(present: pl.Series) -> list[str]:
        return present.gather_every(len(present) // 20 + 1).to_list()

    probes = probed(cells.drop_nulls())
    if any(re.match(MISSING_MARK, cell) for cell in probes):
        probes = probed(cells.filter(~cells.str.contains(MISSING_MARK)))
    return bool(probes) and sum(kind_of(cell) == "number" for cell in probes) >= len(probes) / 2


def _tell_of_merged_names(cells: pl.Series, remarks: list[str]) -> None:
    """Versions such as 3.1 and 3.10 repeat, and differ by a last zero."""
    if 4 * cells.head(1000).n_unique() > len(cells.head(1000)):
        return
    longer = cells.filter(cells.str.ends_with("0")).unique()
    longer = longer.filter(longer.str.contains(r"^\d+\.\d*[1-9]0$")).sort()
    if len(longer) and len(
        merged := longer.filter(longer.str.head(-1).is_in(cells.unique().implode()))
    ):
        remarks.append(
            f"in column {cells.name!r}, {merged[0][:-1]} and {merged[0]} were read as one number "
            f"(if they are names, pass text_columns=[{cells.name!r}])"
        )
