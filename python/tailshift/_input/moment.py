"""A time that the user names, put on the clock of the data."""

import datetime
import numbers
import re
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._arguments import count, refusal
from .._errors import TailshiftError
from .foreign import is_from
from .times import Stamps, Times, read_times

_KINDS = str, numbers.Real, datetime.date, datetime.time, datetime.timedelta, np.datetime64


def moment(name: str, value: Any) -> Any:
    """Refuses what cannot be a time or a row."""
    is_time = isinstance(value, _KINDS) or is_from(value, "cftime")
    if not is_time or isinstance(value, bool) or value != value:
        raise refusal(name, value, "pass one time, or a row where there are no times")
    return value


def on_clock(at: Any, times: Times | None) -> dict[str, float]:
    """The first of the `times` that is not before `at`, as the extension takes it."""
    if times is None:
        if not isinstance(at, numbers.Real) or isinstance(at, np.timedelta64):
            raise refusal("at", at, "the data have no times; pass time=, or a row")
        return {"row": count("at", at)}
    clock = times.clock()
    places = clock.ticks if isinstance(clock, Stamps) else clock
    is_later = _not_before(at, times) if len(times) else np.zeros(0, bool)
    later = places[is_later if times.missing is None else is_later & ~times.missing]
    if isinstance(clock, Stamps):
        return {"tick": int(later.min(initial=np.iinfo(np.int64).max))}
    return {"time": float(later.min(initial=np.inf))}


def _not_before(at: Any, times: Times) -> NDArray[np.bool_]:
    labels, clock = times.labels, times.clock()
    if times.originals is not None and times.originals.dtype == object:
        # A model's calendar may have days that no other has, so its dates are compared as text.
        text = str(at).replace("T", " ")
        if not re.fullmatch(r"\d{4}(-\d\d(-\d\d( [\d:.]+)?)?)?", text):
            raise refusal("at", at, "write a date of a model's calendar as '1990-02-30'")
        return (labels >= text).to_numpy()
    if labels.dtype.is_numeric() and isinstance(at, numbers.Real):
        # Floats cannot tell large counts apart.
        is_count = isinstance(at, numbers.Integral) and abs(float(at)) < 2**63
        return (labels >= (at if is_count else float(at))).fill_null(False).to_numpy()
    is_year = isinstance(clock, Stamps) and isinstance(at, str) and re.fullmatch(r"\d{4}", at)
    try:
        own = read_times(
            np.array([at]) if isinstance(at, np.generic) else [f"{at}-01" if is_year else at]
        )
    except TailshiftError:
        raise refusal(
            "at", at, "it cannot be read as one time; write it as '2021-03-04 05:06'"
        ) from None
    own_clock = own.clock()
    if not isinstance(clock, Stamps) and not isinstance(own_clock, Stamps):
        return _not_before(own.labels[0], times)
    is_alike = all(
        (own.labels.dtype == kind) == (labels.dtype == kind) for kind in (pl.Duration, pl.Time)
    )
    if not (isinstance(clock, Stamps) and isinstance(own_clock, Stamps) and is_alike):
        remedy = f"the times are like {times.at(0)!s}; pass one of that kind, not a row"
        raise refusal("at", at, remedy)

    ticks, per_second = clock.ticks, clock.per_second
    is_zoned, own_is_zoned = (
        getattr(each.labels.dtype, "time_zone", None) for each in (times, own)
    )
    if own_is_zoned and not is_zoned:
        raise refusal("at", at, "it has a time zone, and the times have none; leave it out")
    if not own_is_zoned and clock.utc_offsets is not None:
        ticks = ticks + clock.utc_offsets.astype(np.int64) * per_second
    least = -(-int(own_clock.ticks[0]) * per_second // own_clock.per_second)
    return ticks >= np.int64(min(max(least, -(2**63)), 2**63 - 1))
