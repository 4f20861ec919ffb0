"""The value and the time in each line of a stream.

A file is read as a whole, and its layout found from all of it. A stream comes line by line, so
the first row settles the layout, and nothing is guessed later.
"""

import csv
import datetime
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._errors import TailshiftError
from .._iso import MOST_SECONDS, epoch_time, iso_time
from .console import say
from .flags import number_or_text

Time = float | datetime.datetime | None

_MISSING = "", "na", "n/a", "nan", "null", "none", "-"
_SEPARATORS = "\t;,|"
_VALUE = re.compile(rf"[-+.]?(\d|inf(inity)?$)|({'|'.join(_MISSING)})$", re.IGNORECASE)
_PLACE = re.compile("-?[1-9][0-9]*")


@dataclass
class Lines:
    column: str | None
    time: Sequence[str]
    """Several cells are joined, as a date and a clock."""
    separator: str | None
    date_format: str | None
    header: list[str] | None = field(default=None, init=False)
    has_begun: bool = field(default=False, init=False)

    def row(self, line: str) -> tuple[float, Time] | None:
        """None for a line that holds no row."""
        line = line.strip("\ufeff\r")
        if not (text := line.strip()) or text.startswith("#"):
            return None
        if self.separator is not None:
            return self._row(line, self.separator)
        # A log between blanks may have commas too, so the first separator that gives a row wins.
        errors = []
        for separator in [*(own for own in _SEPARATORS if own in line), " "]:
            try:
                return self._row(line, separator)
            except TailshiftError as error:
                errors.append(error)
        raise errors[0]

    def _row(self, line: str, separator: str) -> tuple[float, Time] | None:
        cells = _record(line) if line.lstrip().startswith("{") else _cells(line, separator)
        if isinstance(cells, list) and (cells == self.header or self._is_header(cells)):
            self.header, self.separator = cells, separator if len(cells) > 1 else self.separator
            return None
        times = " ".join(str(self._cell(cells, name)) for name in self.time)
        row = _value(self._cell(cells, self.column)), self._time(times) if self.time else None
        self.has_begun, self.separator = True, separator
        return row

    def _is_header(self, cells: list[str]) -> bool:
        """It comes before all rows, and has the column's name, or else no number."""
        if self.has_begun:
            return False
        if self.column is not None and not _PLACE.fullmatch(self.column):
            return self.column in cells
        is_header = self.header is None and not any(map(_VALUE.match, cells))
        if is_header:
            say("note", f"{cells} was taken for a header")
        return is_header

    def _cell(self, cells: list[str] | dict[str, Any], name: str | None) -> Any:
        if name is None:
            if len(cells) != 1:
                raise TailshiftError(
                    f"it has {len(cells)} cells; name the column of values, or its place"
                )
            return next(iter(cells.values() if isinstance(cells, dict) else cells))
        if isinstance(cells, dict):
            return _field(cells, name)
        if self.header is not None and name in self.header:
            place = self.header.index(name)
        elif _PLACE.fullmatch(name):
            place = int(name) - (int(name) > 0)
        else:
            known = f"the header has {self.header}" if self.header else "give its place from 1"
            raise TailshiftError(f"no column is named {name!r}; {known}")
        if not -len(cells) <= place < len(cells):
            raise TailshiftError(f"it has {len(cells)} cell(s), and no column {name!r}")
        return cells[place]

    def _time(self, text: str) -> Time:
        try:
            if self.date_format is not None:
                return datetime.datetime.strptime(text, self.date_format)
            number = number_or_text(text)
            if isinstance(number, str):
                return iso_time(text)
            return number if abs(number) < MOST_SECONDS else epoch_time(number)
        except (ValueError, OverflowError):
            kind = self.date_format or "a number, or ISO 8601; for others pass --date-format"
            raise TailshiftError(f"the time {text[:60]!r} is not {kind}") from None


def _record(text: str) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads(text)
    except (ValueError, RecursionError):
        raise TailshiftError("its JSON is damaged") from None
    return record


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = (
            next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
        )
    except csv.Error as error:
        raise TailshiftError(str(error)) from None
    return [cell.strip() for cell in cells]


def _field(record: Any, name: str) -> Any:
    """That of a nested record is named as in "timing.total"."""
    for key in [name] if name in record else name.split("."):
        if not isinstance(record, dict) or key not in record:
            raise TailshiftError(f"it has no field {name!r}")
        record = record[key]
    return record


def _value(cell: Any) -> float:
    try:
        if not isinstance(cell, bool):
            return float(cell)
    except (TypeError, ValueError, OverflowError):
        if str(cell).lower() in _MISSING:
            return math.nan
    raise TailshiftError(f"{str(cell)[:60]!r} is not a number")
