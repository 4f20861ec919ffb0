"""Whole numbers that spell dates, such as 189301, 1893001, 18930101 or 1893010112."""

import numpy as np
from numpy.typing import NDArray

from .._errors import TailshiftError

Integers = NDArray[np.int64]

DAY = 86_400
_MOSTLY = 0.8
"""Where this share spells dates, the others are spoilt. Of a counter, under a third does."""


def calendar_seconds(numbers: Integers, name: str) -> Integers | None:
    """The seconds since 1970 of the dates that they spell; None if they are counts."""
    probes = np.sort(numbers[:: len(numbers) // 9 + 1])
    digits = len(str(probes[len(probes) // 2])) if numbers.size else 0
    if digits not in (6, 7, 8, 10, 12, 14) or _spelt(probes, digits)[0].mean() < 0.5:
        return None
    is_date, months, seconds = _spelt(numbers, digits)
    is_spread = is_date.any() and np.ptp(months[is_date]) > 0
    if is_date.all() and (is_spread or digits != 7):
        return np.asarray(months.astype("M8[M]").astype("M8[s]").astype(np.int64) + seconds)
    if is_spread and is_date.mean() > _MOSTLY:
        raise TailshiftError(
            f"time={name!r} holds dates such as {numbers[is_date][0]}, and also "
            f"{numbers[~is_date][0]}, which is none; mend or drop such rows"
        )
    return None


def _spelt(numbers: Integers, digits: int) -> tuple[NDArray[np.bool_], Integers, Integers]:
    """Whether each is a date, its months since 1970, and its seconds from that month's start."""
    if digits == 7:
        year, ordinal = numbers // 1000, numbers % 1000
        is_date = _is_date(year, 1, 1) & (ordinal >= 1) & (ordinal <= 366)
        return is_date, 12 * (year - 1970), (ordinal - 1) * DAY
    full = (numbers * 100 + 1) * 10**6 if digits == 6 else numbers * 10 ** (14 - digits)
    month, day, hour, minute, second = (full // 100**place % 100 for place in (4, 3, 2, 1, 0))
    year = full // 10**10
    is_date = _is_date(year, month, day) & (hour <= 24) & (minute <= 60) & (second <= 60)
    seconds = (day - 1) * DAY + hour * 3600 + minute * 60 + second
    return is_date, 12 * (year - 1970) + month - 1, seconds


def refuse_year_last(numbers: Integers, name: str) -> None:
    """Integers such as 31012024 would be put in the wrong order."""
    if numbers.size > 2 and 10_100 <= numbers[0] <= 311_299 and _ascend_as_short_dates(numbers):
        raise TailshiftError(
            f"time={name!r} holds integers such as {numbers[0]:06}, which look like "
            "dates with a short year last. Parse them first, as with ts.read_table(path, "
            "date_format='%d%m%y') or pl.col(...).str.to_date('%d%m%y')."
        )
    if numbers.size < 2 or not 1_011_500 <= numbers[0] <= 31_122_500:
        return
    first, second, year = numbers // 10**6, numbers // 10**4 % 100, numbers % 10**4
    is_year_last = _is_date(year, second, first).all() or _is_date(year, first, second).all()
    # A counter that happens to lie in this range never changes its leading digits.
    if is_year_last and np.ptp(numbers) >= 10**4 and calendar_seconds(numbers, name) is None:
        raise TailshiftError(
            f"time={name!r} holds integers such as {numbers[0]}, which look like dates "
            "with the year last. Parse them first, as in "
            "pl.col(...).cast(pl.String).str.zfill(8).str.to_date('%d%m%Y')."
        )


def _is_date(year: Integers, month: Integers | int, day: Integers | int) -> NDArray[np.bool_]:
    return (year >= 1500) & (year <= 2500) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)


def _ascend_as_short_dates(numbers: Integers) -> bool:
    """Whether integers are out of order as they are, and in order as DDMMYY or MMDDYY."""
    if (numbers[1:] >= numbers[:-1]).all() or (numbers[1:] <= numbers[:-1]).all():
        return False
    first, second, year = numbers // 10**4, numbers // 100 % 100, 2000 + numbers % 100
    return any(
        _is_date(year, month, day).all() and (np.diff((year * 12 + month) * 31 + day) >= 0).all()
        for month, day in ((second, first), (first, second))
    )
