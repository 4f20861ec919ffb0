"""The detector, which takes rows as they arrive."""

import datetime
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .. import _arguments as check
from .. import _core
from .._errors import Note, TailshiftError, warn
from .._input import read
from .._result import figure, place, share_text
from .instants import EXACT, UTC_EPOCH, clock_of, date_of, in_python, restored


@dataclass(frozen=True)
class Alarm:
    """A change in a stream. Its size rests on the few rows that raised it, so that of a weak
    change is overstated."""

    index: int
    """The row that raised it, counted from the stream's first. Missing values count."""
    time: Any
    """That row's time, or None."""
    since: int
    """The first row of the change."""
    since_time: Any
    """That row's time, or None."""
    of: Literal["level", "scale", "drifting"]
    """What changed. "drifting" is a level that keeps moving; only an abrupt change raises another
    alarm while that lasts."""
    shift: float
    """The level or spread after, less that before."""
    relative_shift: float | None
    """The shift over the absolute level or spread before; None where that is 0."""
    ratio: float | None
    """For the spread, that after over that before; else None."""

    def __str__(self) -> str:
        if self.ratio is not None:
            size = f"times {figure(self.ratio)}"
        else:
            share = share_text(self.relative_shift)
            size = f"{'+' * (self.shift > 0)}{figure(self.shift)}{share}"
        subject = "spread" if self.of == "scale" else self.of
        since = place(self.since, self.since_time)
        return f"{place(self.index, self.time)}: {subject} {size} since {since}"


def detector_options(
    false_alarm_rate: object, of: object, alternative: object, min_shift: object, period: object
) -> dict[str, object]:
    return {"cycles": check.cycles("period", period)} | check.checked(
        false_alarm_rate=(check.number, false_alarm_rate),
        of=(check.text, of),
        alternative=(check.text, alternative),
        min_shift=(check.optional(check.size_or_share), min_shift),
    )


class ChangeDetector:
    """Raise an alarm when the level or the spread of a stream changes, and then start afresh.

    The noise may be autocorrelated, heavy-tailed, tied or bursty. Memory is bounded, nothing is
    random, and the alarms do not depend on how the rows are split into batches.

    Args:
        false_alarm_rate: The false alarms for each row of a stream that does not change. With a
            row a minute, 1e-4 is one a week.
        of: What raises an alarm: "level", "scale" for the spread, or "both".
        alternative: "greater" alarms only at a rise, and "less" only at a fall.
        min_shift: The least size that alarms: a number in the data's unit, or a share of the level
            such as "10%". With `of="scale"` it is a share of the spread. Smaller shifts of the
            level add up until they reach it.
        period: One cycle to learn and remove: a duration such as "1d" or "1w", or a number of rows.
            No row is judged until it has turned three times.
    """

    __slots__ = ("_inner",)

    def __init__(
        self,
        false_alarm_rate: float = 1e-4,
        *,
        of: Literal["both", "level", "scale"] = "both",
        alternative: Literal["two-sided", "greater", "less"] = "two-sided",
        min_shift: float | str | None = None,
        period: float | check.Duration | None = None,
    ) -> None:
        options = detector_options(false_alarm_rate, of, alternative, min_shift, period)
        self._inner = _core.Detector(options)

    def update(self, values: Any, time: Any = None) -> list[Alarm]:
        """Take one value or many, and return the alarms that they raise.

        After an error or an interrupt the detector is as it was before the call.

        Args:
            values: A number, or a list, array or series of them. None and NaN are skipped.
            time: The time of each: dates, their text, or numbers. Times may repeat, and must not
                run backwards. A stream has them for all rows or for none. For a `period` that is
                a duration, numbers are seconds since 1970.
        """
        if not isinstance(values, float):
            if isinstance(values, np.floating | np.integer) and values.dtype.kind != "m":
                values = float(values)
            elif np.iterable(values) and not isinstance(values, str | bytes):
                return self._update_all(values, time)
            elif type(values) is not int or abs(values) >= EXACT:
                return self._update_all([_plain(values)], None if time is None else [_plain(time)])
        if time is not None:
            time = in_python(time)
        if time is None:
            news = self._inner.update(values)
        elif type(time) is datetime.datetime:
            news = self._inner.update_at_date(values, *date_of(time))
        elif isinstance(time, float) or (type(time) is int and abs(time) < EXACT):
            news = self._inner.update_at_number(values, time)
        elif type(time) is int and abs(time) < 2**63:
            news = self._inner.update_at_date(values, *divmod(time, 10**9), 0)
        else:
            return self._update_all([values], [_plain(time)])
        return [] if news is None else _told(news, lambda _: time)

    def _update_all(self, values: Any, time: Any) -> list[Alarm]:
        if time is not None and (isinstance(time, str) or not np.iterable(time)):
            raise check.refusal("time", time, "pass a time for each of the values")
        values, time = (list(own) if isinstance(own, Iterator) else own for own in (values, time))
        source = read(values, None, time)
        if len(source.columns) != 1:
            raise TailshiftError("a detector takes one column; use one detector for each")
        (x,), times, first = source.columns, source.times, self.n_rows
        if times is not None and len(times) != len(x):
            raise TailshiftError(f"time has {len(times)} values, and the data have {len(x)}")
        news = self._inner.update_all(x, clock_of(times) if times else None)
        if news is None:
            return []
        own = times.within_python() if times else None
        return _told(news, lambda index: None if own is None else own.at(index - first))

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that it was made with."""
        return self._inner.options()

    @property
    def n_rows(self) -> int:
        """The number of rows so far, with the missing ones. It is the index of the next."""
        return self._inner.rows()

    @property
    def last_time(self) -> float | datetime.datetime | None:
        """That of the last row, if it had one. A date is in UTC, as one without a zone is taken."""
        last: float | datetime.datetime | None = restored(self._inner.last_time(), UTC_EPOCH)
        return last

    @property
    def n_rows_at_last_time(self) -> int:
        """The number of rows that had that time. Together they tell where in a log to go on."""
        return self._inner.rows_at_last_time()

    @property
    def is_ready(self) -> bool:
        """Whether it has seen enough rows, and enough turns of its period, to judge the next."""
        return self._inner.is_ready()

    @property
    def is_drifting(self) -> bool:
        """Whether a drift that it reported still goes on."""
        return self._inner.is_drifting()

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings that it has issued."""
        return tuple(Note(text, kind, is_warning=True) for text, kind in self._inner.notes())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state as JSON. Whenever the process dies, the file holds the old state
        or the new one. Every later version reads it, from Python or from Rust."""
        self._inner.save(os.path.expanduser(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "ChangeDetector":
        """Read what `save` wrote. The detector goes on exactly as the saved one would have."""
        detector = cls.__new__(cls)
        detector._inner = _core.Detector.load(os.path.expanduser(path))
        return detector

    def to_json(self) -> str:
        """What `save` writes, for a store other than a file."""
        return self._inner.to_json()

    @classmethod
    def from_json(cls, text: str) -> "ChangeDetector":
        """The detector whose `to_json` gave this text."""
        detector = cls.__new__(cls)
        detector._inner = _core.Detector.from_json(check.text("text", text))
        return detector

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.to_json(),)

    def __repr__(self) -> str:
        given = (f"{key}={value!r}" for key, value in self.options.items() if value is not None)
        return f"<ChangeDetector({', '.join(given)}) after {self.n_rows} rows>"


def _plain(cell: Any) -> Any:
    """The one cell of an array without dimensions."""
    return cell[()] if isinstance(cell, np.ndarray) and cell.ndim == 0 else cell


def _told(news: Any, time_of: Callable[[int], Any]) -> list[Alarm]:
    """Issue the warnings of the extension's `news`, and return its alarms."""
    alarms = []
    for fields in news[0]:
        time = time_of(fields["index"])
        alarms.append(
            Alarm(**fields | {"since_time": restored(fields["since_time"], time)}, time=time)
        )
    for text, _ in news[1]:
        warn(text)
    return alarms
