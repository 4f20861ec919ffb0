"""A column of text from a file, as dates: in a format that is given, or in the one that it has."""

import datetime
import re
from collections.abc import Iterable

import polars as pl

from ..._errors import TailshiftError
from ..names import suggests_time
from ..time_text import AmbiguousDatesError, looks_like_date, parse_times, utc_offsets

_SERIAL, _SERIAL_ZERO = "excel", datetime.datetime(1899, 12, 30)
_EPOCH_DIGITS = 9


def meant_by_format(columns: Iterable[pl.Series], date_format: str) -> list[str]:
    """Any numbers may fit a format. It is meant for those named like times, or else the first."""
    samples = (column.cast(pl.String).str.strip_chars().drop_nulls() for column in columns)
    fitting = [cells for cells in samples if _with_format(cells, date_format).count()]
    if date_format == "%s":
        fitting.sort(key=lambda cells: len(cells[0]) < _EPOCH_DIGITS)
    names = [cells.name for cells in fitting]
    return list(filter(suggests_time, names)) or names[:1]


def formatted_dates(cells: pl.Series, date_format: str) -> pl.Series | None:
    """None if no cell has the `date_format`. If one has, all must."""
    dates = _with_format(cells, date_format)
    unread = cells.filter(dates.is_null()).drop_nulls()
    if dates.null_count() == len(dates):
        return None
    if len(unread):
        raise TailshiftError(
            f"column {cells.name!r} holds {unread[0]!r}, which does not fit "
            f"date_format={date_format!r}"
        )
    if getattr(dates.dtype, "time_zone", None) and (offsets := utc_offsets(cells)).abs().max():
        return _with_offsets(dates, offsets)
    return dates


def _with_format(cells: pl.Series, date_format: str) -> pl.Series:
    """Null where a cell does not fit the `date_format`."""
    if date_format == _SERIAL:
        days = cells.cast(pl.Float64, strict=False)
        seconds = (days * 86_400).round().cast(pl.Int64, strict=False)
        times = (
            pl.select(_SERIAL_ZERO + pl.duration(seconds=pl.lit(seconds)))
            .to_series()
            .alias(cells.name)
        )
        return times.dt.date() if (days == days.floor()).all() else times
    has_clock = re.search("%[-_0]?[HIklTRXrc+s]", date_format)
    try:
        return cells.str.strptime(
            pl.Datetime("us") if has_clock else pl.Date(), date_format, strict=False
        )
    except pl.exceptions.PolarsError as error:
        raise TailshiftError(f"date_format={date_format!r}: {error}") from None


def spelt_dates(cells: pl.Series, day_first: bool | None) -> pl.Series | None:
    """None unless the column has one reading as dates."""
    # The first dates may be bare years.
    if not any(map(looks_like_date, cells.drop_nulls()[[0, -1]])):
        return None
    try:
        parsed = parse_times(cells, day_first)
    except AmbiguousDatesError:
        raise
    except TailshiftError:
        # The choice of an order must not be dropped in silence.
        if day_first is not None:
            raise
        return None
    if parsed.utc_offsets is None:
        # Spans of years, such as 1999/00, keep their text.
        return parsed.times if parsed.times.dtype.is_temporal() else None
    # No type of polars keeps the local clock of times with offsets, and ISO 8601 text does.
    return _with_offsets(parsed.times, parsed.utc_offsets)


def _with_offsets(times: pl.Series, offsets: pl.Series) -> pl.Series:
    ahead = pl.lit(offsets)
    local = pl.lit(times).dt.replace_time_zone(None) + pl.duration(seconds=ahead, time_unit="us")
    hours, minutes = (
        part.cast(pl.String).str.zfill(2) for part in (ahead.abs() // 3600, ahead.abs() // 60 % 60)
    )
    sign = pl.when(ahead < 0).then(pl.lit("-")).otherwise(pl.lit("+"))
    text = pl.format("{}{}{}:{}", local.dt.strftime("%Y-%m-%dT%H:%M:%S%.f"), sign, hours, minutes)
    return pl.select(text.alias(times.name)).to_series()
