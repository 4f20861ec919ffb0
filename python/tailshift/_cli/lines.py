"""The value and the time in each line of a stream.

A file is read as a whole, and its layout found from all of it. A stream comes line by line, so
the first one settles the layout, and nothing is guessed later.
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
from .._iso import iso_time
from .flags import number_or_text

Time = float | datetime.datetime | None

_MISSING = "", "na", "n/a", "nan", "null", "none", "-"
_SEPARATORS = "\t;,|"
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
        if not (text := line.strip().lstrip("\ufeff")) or text.startswith("#"):
            return None
        if text.startswith("{"):
            cells: Any = self._record(text)
        elif (cells := self._cells(line.strip("\ufeff\r\n"))) == self.header or self._is_header(
            cells
        ):
            self.header = cells
            return None
        self.has_begun = True
        times = " ".join(str(self._cell(cells, name)) for name in self.time)
        return _value(self._cell(cells, self.column)), self._time(times) if self.time else None

    def _record(self, text: str) -> dict[str, Any]:
        try:
            record: dict[str, Any] = json.loads(text)
        except (ValueError, RecursionError):
            raise TailshiftError("its JSON is damaged") from None
        return record

    def _cells(self, line: str) -> list[str]:
        if self.separator is None:
            self.separator = next((own for own in _SEPARATORS if own in line), " ")
        if self.separator == " ":
            return line.split()
        cells = (
            next(csv.reader([line], delimiter=self.separator))
            if '"' in line
            else line.split(self.separator)
        )
        return [cell.strip() for cell in cells]

    def _is_header(self, cells: list[str]) -> bool:
        """Only the first line can be, if it has the column's name, or else has no digit."""
        if self.has_begun or self.header is not None:
            return False
        if self.column is not None and not _PLACE.fullmatch(self.column):
            return self.column in cells
        return not any(re.match(r"[-+.]?\d", cell) or cell.lower() in _MISSING for cell in cells)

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
            return iso_time(text) if isinstance(number, str) else number
        except ValueError:
            kind = self.date_format or "a number, or ISO 8601; for others pass --date-format"
            raise TailshiftError(f"the time {text[:60]!r} is not {kind}") from None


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
