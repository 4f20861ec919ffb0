"""A time column: parsed, ordered and measured."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._errors import TailshiftError
from .._memory import reserve
from .cf import decoded_times
from .foreign import as_series, is_from
from .numbers import Floats, is_text
from .time_numbers import DAY, Integers, calendar_seconds, refuse_year_last
from .time_text import parse_times

_TIME_BYTES, _TEXT_BYTES = 64, 400
"""The peak for each row, while times are ordered and measured, and while their text is parsed."""
_WITHIN_INT64 = pl.Int8, pl.Int16, pl.Int32, pl.Int64, pl.UInt8, pl.UInt16, pl.UInt32
_GREGORIAN = "proleptic_gregorian"
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_YEAR_DAYS = {"noleap": 365, "all_leap": 366, "360_day": 360, "julian": 365.25}
# The mixed calendar counts real days, so the seasons follow the Gregorian one.
_CALENDARS = {
    "standard": _GREGORIAN,
    "gregorian": _GREGORIAN,
    "tai": _GREGORIAN,
    "365_day": "noleap",
    "366_day": "all_leap",
}


@dataclass(frozen=True)
class Stamps:
    """Ticks since 1970, and the seconds by which the local clock is ahead of them."""

    ticks: Integers
    unit: str
    utc_offsets: NDArray[np.int32] | None = None
    calendar: str = _GREGORIAN

    def __getitem__(self, rows: Any) -> "Stamps":
        offsets = None if self.utc_offsets is None else self.utc_offsets[rows]
        return replace(self, ticks=self.ticks[rows], utc_offsets=offsets)

    @property
    def per_second(self) -> int:
        return _PER_SECOND[self.unit]

    def years(self) -> Floats:
        """With decimals, in years of the calendar's mean length."""
        year = DAY * _YEAR_DAYS.get(self.calendar, 365.2425)
        return np.asarray(1970 + self.ticks / self.per_second / year)


Clock = Stamps | Floats
"""What the crate measures distances with."""


@dataclass(frozen=True)
class Times:
    """One time for each row."""

    labels: pl.Series
    """As frames report them."""
    keys: Integers
    """Integers that order as the times do."""
    missing: NDArray[np.bool_] | None = None
    stamps: Stamps | None = None
    """Where the labels lack the local clock or the calendar."""
    originals: NDArray[Any] | None = None
    """Where polars has no type for the times, and the labels are their text."""

    def __len__(self) -> int:
        return len(self.keys)

    def take(self, rows: NDArray[np.intp]) -> "Times":
        missing, stamps, originals = (
            None if part is None else part[rows]
            for part in (self.missing, self.stamps, self.originals)
        )
        return Times(self.labels.gather(rows), self.keys[rows], missing, stamps, originals)  # type: ignore[arg-type]

    def at(self, row: int) -> object:
        return self.labels[row] if self.originals is None else self.originals[row]

    def clock(self) -> Clock:
        labels, dtype = self.labels, self.labels.dtype
        if self.stamps is not None:
            return self.stamps
        if isinstance(dtype, pl.Datetime) and dtype.time_zone not in (None, "UTC"):
            ahead = labels.dt.replace_time_zone(None) - labels.cast(pl.Int64).cast(
                pl.Datetime(dtype.time_unit)
            )
            offsets = ahead.dt.total_seconds().fill_null(0).cast(pl.Int32).to_numpy()
            return Stamps(self.keys, dtype.time_unit, offsets)
        if isinstance(dtype, pl.Datetime | pl.Duration):
            return Stamps(self.keys, dtype.time_unit)
        if dtype == pl.Time:
            return Stamps(self.keys, "ns")
        if dtype == pl.Date:
            return Stamps(self.keys * DAY, "s")
        whole = _whole_numbers(self)
        if whole is not None and (seconds := calendar_seconds(whole, labels.name)) is not None:
            return Stamps(seconds, "s")
        if dtype.is_integer() and (np.abs(_floats(labels)) > 2.0**53).any():
            # Floats cannot tell such large counts apart, but can their distances.
            labels = labels.cast(pl.Int128, strict=False) - pl.Series(
                [labels.min()], dtype=pl.Int128
            )
        return _floats(labels)

    def within_python(self) -> "Times":
        """With text and numpy's dates where some years are outside Python's 1 to 9999."""
        if self.labels.dtype not in (pl.Date, pl.Datetime) or not len(self):
            return self
        unit = getattr(self.labels.dtype, "time_unit", "D")
        first, last = np.array([self.keys.min(), self.keys.max()], f"M8[{unit}]").astype("M8[Y]")
        if np.datetime64("0001") <= first and last <= np.datetime64("9999"):
            return self
        dates, clock = self.keys.astype(f"M8[{unit}]"), self.clock()
        assert isinstance(clock, Stamps)
        labels = pl.Series(self.labels.name, dates.astype(str))
        return replace(self, labels=labels, stamps=clock, originals=dates)


def read_times(column: Any, name: str = "time") -> Times:
    """The times in any kind of column."""
    if isinstance(column, Times):
        return column
    column = decoded_times(column)
    if (cells := _model_dates(column)) is not None:
        return _read_model_dates(cells, name)
    labels, offsets = as_series(column, name), None
    per_row = _TEXT_BYTES if is_text(labels.dtype) else _TIME_BYTES
    reserve(per_row * len(labels), f"reading {len(labels):,} times")
    if is_text(labels.dtype):
        parsed = parse_times(labels)
        labels, offsets = parsed.times, parsed.utc_offsets
    if labels.dtype.is_float() and np.isnan(_floats(labels)).any():
        labels = labels.fill_nan(None)
    keys, stamps = _keys(labels), None
    if offsets is not None and isinstance(labels.dtype, pl.Datetime):
        stamps = Stamps(keys, labels.dtype.time_unit, offsets.to_numpy())
    times = Times(labels, keys, labels.is_null().to_numpy() if labels.has_nulls() else None, stamps)
    if (whole := _whole_numbers(times)) is not None:
        refuse_year_last(whole, labels.name)
    return times


def _keys(labels: pl.Series) -> Integers:
    dtype = labels.dtype
    if (dtype.is_temporal() or dtype in _WITHIN_INT64) and not labels.has_nulls():
        return labels.to_physical().to_numpy().astype(np.int64, copy=False)
    if dtype.is_temporal() or dtype == pl.Null or dtype.is_integer():
        keys = labels.to_physical().cast(pl.Int64, strict=False)
        if keys.null_count() > labels.null_count():
            keys = labels.rank("dense").cast(pl.Int64)
        return keys.fill_null(0).to_numpy()
    if dtype.is_numeric():
        floats = _floats(labels)
        bits = (np.where(np.isnan(floats), 0.0, floats) + 0.0).view(np.int64)
        return np.asarray(np.where(bits < 0, np.iinfo(np.int64).min - bits, bits), np.int64)
    raise TailshiftError(
        f"time={labels.name!r} has the type {dtype}; dates, times, numbers or their text are needed"
    )


def _model_dates(column: Any) -> NDArray[np.object_] | None:
    """The cells of a column of cftime's dates; None for any other."""
    if isinstance(column, list | tuple) or str(getattr(column, "dtype", "")) == "object":
        first = next(
            iter(np.asarray(column, object).flat if hasattr(column, "dtype") else column), None
        )
        if is_from(first, "cftime") and not isinstance(first, datetime.date):
            return np.asarray(column, object)
    return None


def _read_model_dates(cells: NDArray[np.object_], name: str) -> Times:
    import cftime

    calendar = cells[0].calendar
    if any(getattr(cell, "calendar", None) != calendar for cell in cells):
        raise TailshiftError(f"time={name!r} must hold dates of one calendar, with none missing")
    ticks = np.asarray(cftime.date2num(cells, "microseconds since 1970-01-01", calendar), np.int64)
    stamps = Stamps(ticks, "us", calendar=_CALENDARS.get(calendar, calendar))
    return Times(pl.Series(name, [str(cell) for cell in cells]), ticks, None, stamps, cells)


def _whole_numbers(times: Times) -> Integers | None:
    """The times, if they are whole numbers. A missing one gets the value of another."""
    dtype = times.labels.dtype
    if not (dtype.is_integer() or dtype.is_float()):
        return None
    numbers = times.keys if dtype.is_integer() else _floats(times.labels)
    if times.missing is not None:
        numbers = np.where(times.missing, numbers[np.argmin(times.missing)], numbers)
    if (
        dtype.is_float()
        and not ((np.abs(numbers) < 2.0**53) & (np.floor(numbers) == numbers)).all()
    ):
        return None
    return numbers.astype(np.int64, copy=False)


def _floats(labels: pl.Series) -> Floats:
    """Without polars' threads, which may hang in a forked child."""
    if labels.dtype in (pl.Int128, pl.Decimal) or labels.has_nulls():
        labels = labels.cast(pl.Float64)
    return labels.to_numpy().astype(np.float64, copy=False)
