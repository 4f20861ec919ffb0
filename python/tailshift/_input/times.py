"""A time column: parsed, ordered and measured."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._errors import TailshiftError
from .foreign import as_series, is_from
from .numbers import Floats, is_text
from .time_text import parse_times

Integers = NDArray[np.int64]

_DAY = 86_400
_GREGORIAN = "proleptic_gregorian"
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
    originals: NDArray[np.object_] | None = None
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
            return Stamps(self.keys * _DAY, "s")
        if dtype.is_integer() and (seconds := _calendar_seconds(self)) is not None:
            return Stamps(seconds, "s")
        if dtype.is_integer() and (labels.cast(pl.Float64).abs() > 2.0**53).any():
            # Floats cannot tell such large counts apart, but can their distances.
            labels = labels.cast(pl.Int128, strict=False) - pl.Series(
                [labels.min()], dtype=pl.Int128
            )
        return labels.cast(pl.Float64).to_numpy()


def read_times(column: Any, name: str = "time") -> Times:
    """The times in any kind of column."""
    if isinstance(column, Times):
        return column
    if (cells := _model_dates(column)) is not None:
        return _read_model_dates(cells, name)
    labels, offsets = as_series(column, name), None
    if is_text(labels.dtype):
        parsed = parse_times(labels)
        labels, offsets = parsed.times, parsed.utc_offsets
    if labels.dtype.is_float():
        labels = labels.fill_nan(None)
    keys, stamps = _keys(labels), None
    if offsets is not None and isinstance(labels.dtype, pl.Datetime):
        stamps = Stamps(keys, labels.dtype.time_unit, offsets.to_numpy())
    times = Times(labels, keys, labels.is_null().to_numpy() if labels.has_nulls() else None, stamps)
    if labels.dtype.is_integer():
        _refuse_year_last(times)
    return times


def _keys(labels: pl.Series) -> Integers:
    dtype = labels.dtype
    if dtype.is_temporal() and not labels.has_nulls():
        return labels.to_physical().to_numpy().astype(np.int64, copy=False)
    if dtype.is_temporal() or dtype == pl.Null or dtype.is_integer():
        keys = labels.to_physical().cast(pl.Int64, strict=False)
        if keys.null_count() > labels.null_count():
            keys = labels.rank("dense").cast(pl.Int64)
        return keys.fill_null(0).to_numpy()
    if dtype.is_numeric():
        bits = (labels.cast(pl.Float64).fill_null(0.0).to_numpy() + 0.0).view(np.int64)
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
        if is_from(first, "cftime"):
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


def _present_keys(times: Times) -> Integers:
    return times.keys if times.missing is None else times.keys[~times.missing]


def _are_dates(year: Integers, month: Integers, day: Integers) -> bool:
    valid = (year >= 1500) & (year <= 2500) & (month >= 1) & (month <= 12) & (day >= 1)
    return bool(year.size and (valid & (day <= 31)).all())


def _calendar_seconds(times: Times) -> Integers | None:
    """Integers such as 189301, 18930101 or 1893010112, as seconds; None for other integers."""
    present = _present_keys(times)
    digits = len(str(present[0])) if present.size else 0
    if digits not in (6, 8, 10, 12, 14):
        return None
    stamps = (
        times.keys if times.missing is None else np.where(times.missing, present[0], times.keys)
    )
    stamps = (stamps * 100 + 1) * 10**6 if digits == 6 else stamps * 10 ** (14 - digits)
    month, day, hour, minute, second = (stamps // 100**place % 100 for place in (4, 3, 2, 1, 0))
    year = stamps // 10**10
    if not _are_dates(year, month, day) or hour.max() > 24 or max(minute.max(), second.max()) > 60:
        return None
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    return np.asarray(days * _DAY + hour * 3600 + minute * 60 + second, dtype=np.int64)


def _refuse_year_last(times: Times) -> None:
    """Integers such as 31012024 would be put in the wrong order."""
    keys = _present_keys(times)
    if keys.size > 2 and 10_100 <= keys[0] <= 311_299 and _ascend_as_short_dates(keys):
        raise TailshiftError(
            f"time={times.labels.name!r} holds integers such as {keys[0]:06}, which look like "
            "dates with a short year last. Parse them first, as with ts.read_table(path, "
            "date_format='%d%m%y') or pl.col(...).str.to_date('%d%m%y')."
        )
    if keys.size < 2 or not 1_011_500 <= keys[0] <= 31_122_500:
        return
    first, second, year = keys // 10**6, keys // 10**4 % 100, keys % 10**4
    is_year_last = _are_dates(year, second, first) or _are_dates(year, first, second)
    # A counter that happens to lie in this range never changes its leading digits.
    if is_year_last and np.ptp(keys) >= 10**4 and _calendar_seconds(times) is None:
        raise TailshiftError(
            f"time={times.labels.name!r} holds integers such as {keys[0]}, which look like dates "
            "with the year last. Parse them first, as in "
            "pl.col(...).cast(pl.String).str.zfill(8).str.to_date('%d%m%Y')."
        )


def _ascend_as_short_dates(keys: Integers) -> bool:
    """Whether integers are out of order as they are, and in order as DDMMYY or MMDDYY."""
    if (keys[1:] >= keys[:-1]).all() or (keys[1:] <= keys[:-1]).all():
        return False
    first, second, year = keys // 10**4, keys // 100 % 100, 2000 + keys % 100
    orders = (second, first), (first, second)
    return any(
        _are_dates(year, month, day) and (np.diff((year * 12 + month) * 31 + day) >= 0).all()
        for month, day in orders
    )
