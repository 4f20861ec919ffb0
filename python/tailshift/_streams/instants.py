"""The times of a stream, to the extension and back.

A table's numbers can pass for dates by their look. A stream's never do, since each batch would
then be read its own way.
"""

import datetime
from typing import Any

import numpy as np
import polars as pl

from .._errors import TailshiftError
from .._input import Times, is_from
from .._input.times import Clock, Stamps

Date = tuple[int, int, int]
"""Seconds since 1970, the nanoseconds beyond them, and the clock's seconds ahead of UTC."""

EXACT = 2**53
"""Floats would round a larger whole number, so it is taken for nanoseconds since 1970."""
_EPOCH = datetime.datetime(1970, 1, 1)
UTC_EPOCH = _EPOCH.replace(tzinfo=datetime.timezone.utc)


def in_python(time: Any) -> Any:
    """One of numpy's or pandas' times in Python's own type, where that holds all of it."""
    if isinstance(time, np.datetime64):
        own: Any = time.item()
        if isinstance(own, int) and time.dtype == "M8[ns]" and own % 1000 == 0:
            return _EPOCH + datetime.timedelta(microseconds=own // 1000)
        return own if isinstance(own, datetime.datetime) else time
    if isinstance(time, np.number) and time.dtype.kind in "iuf":
        return time.item()
    return time.to_pydatetime() if getattr(time, "nanosecond", None) == 0 else time


def date_of(time: datetime.datetime) -> Date:
    ahead = time.utcoffset()
    since = time - (_EPOCH if ahead is None else UTC_EPOCH)
    offset = int(ahead.total_seconds()) if ahead else 0
    return 86_400 * since.days + since.seconds, 1000 * since.microseconds, offset


def clock_of(times: Times) -> Clock:
    if times.missing is not None:
        raise TailshiftError(
            f"time is missing in {times.missing.sum()} row(s); give them a time or drop them"
        )
    labels = times.labels
    if not labels.dtype.is_numeric():
        return times.clock()
    numbers = labels.cast(pl.Float64).to_numpy()
    is_nanoseconds = labels.dtype == pl.Int64 and (np.abs(numbers) >= EXACT).any()
    return Stamps(times.keys, "ns") if is_nanoseconds else numbers


def restored(instant: float | Date | None, like: Any) -> Any:
    """The time of an earlier row, in the type of a later one."""
    if not isinstance(instant, tuple):
        return (
            int(instant)
            if instant is not None and type(like) is int and instant % 1 == 0
            else instant
        )
    seconds, nanoseconds, _ = instant
    if isinstance(like, int):
        return 10**9 * seconds + nanoseconds
    if isinstance(like, np.datetime64):
        return np.datetime64(seconds, "s") + np.timedelta64(nanoseconds // 1000, "us")
    since = datetime.timedelta(seconds=seconds, microseconds=nanoseconds // 1000)
    if isinstance(like, datetime.timedelta):
        return since
    if is_from(like, "cftime") and not isinstance(like, datetime.date):
        return (
            like.replace(year=1970, month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
            + since
        )
    if isinstance(like, datetime.datetime):
        return (UTC_EPOCH + since).astimezone(like.tzinfo) if like.tzinfo else _EPOCH + since
    return (_EPOCH + since).time() if isinstance(like, datetime.time) else (_EPOCH + since).date()
