"""A time column: parsed, ordered and measured."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._errors import TailshiftError
from .numbers import Floats, clean_text, first_failure, is_text

Integers = NDArray[np.int64]

_TICKS_PER_SECOND = {"ms": 1e3, "us": 1e6, "ns": 1e9}
_DAY = 86_400.0
_DATE = r"\d{4}-\d{2}-\d{2}"
_CLOCK = r"[T ]\d{2}:\d{2}(:\d{2}([.,]\d+)?)?"
_ZONE = r" ?(Z|UTC|[-+]\d{2}(:?\d{2})?)"


@dataclass(frozen=True)
class Times:
    """One time for each row."""

    labels: pl.Series
    """As results report them."""
    keys: Integers
    """Integers that order as the times do."""
    missing: NDArray[np.bool_] | None

    def clock(self) -> tuple[Floats, bool]:
        """The times as floats, and whether those are seconds."""
        dtype = self.labels.dtype
        if isinstance(dtype, pl.Datetime | pl.Duration):
            return self.keys.astype(np.float64) / _TICKS_PER_SECOND[dtype.time_unit], True
        if dtype == pl.Time:
            return self.keys.astype(np.float64) / 1e9, True
        if dtype == pl.Date:
            return self.keys.astype(np.float64) * _DAY, True
        if dtype.is_integer() and (seconds := _calendar_seconds(self)) is not None:
            return seconds, True
        return self.labels.cast(pl.Float64).to_numpy(), False


def read_times(column: pl.Series) -> Times:
    if is_text(column.dtype):
        column = _parse(column)
    if column.dtype.is_float():
        column = column.fill_nan(None)
    dtype = column.dtype
    if dtype.is_temporal() or dtype == pl.Null or (dtype.is_integer() and dtype != pl.UInt64):
        keys = column.to_physical().cast(pl.Int64, strict=False).fill_null(0).to_numpy()
    elif dtype == pl.UInt64:
        keys = column.fill_null(0).to_numpy().astype(np.int64)
    elif dtype.is_numeric():
        bits = (column.cast(pl.Float64).fill_null(0.0).to_numpy() + 0.0).view(np.int64)
        keys = np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)
    else:
        raise TailshiftError(
            f"time={column.name!r} has the type {dtype}; dates, times, numbers or ISO 8601 text "
            "are needed"
        )
    times = Times(column, keys, column.is_null().to_numpy() if column.has_nulls() else None)
    if dtype.is_integer():
        _refuse_year_last(times)
    return times


def _parse(column: pl.Series) -> pl.Series:
    cells = clean_text(column)
    present = cells.drop_nulls()
    if present.is_empty():
        return cells.cast(pl.Date)
    first: str = present[0]
    if re.fullmatch(r"-?\d+", first):
        parsed = cells.cast(pl.Int64, strict=False)
    elif re.fullmatch(r"\d{4,}\.\d+", first):
        parsed = cells.cast(pl.Float64, strict=False)
    elif re.fullmatch(r"\d{4}-\d{2}", first):
        parsed = (cells + "-01").str.to_date("%Y-%m-%d", strict=False)
    elif present.str.contains(f"^{_DATE}$").all():
        parsed = cells.str.to_date("%Y-%m-%d", strict=False)
    else:
        parsed = _parse_datetimes(cells, zoned=bool(re.fullmatch(_DATE + _CLOCK + _ZONE, first)))
    if failure := first_failure(cells, parsed):
        row, cell = failure
        raise TailshiftError(
            f"time={column.name!r} is text, and row {row} holds {cell[:60]!r}, which is not an "
            "ISO 8601 date or time like the other rows (2024-01-31, 2024-01-31T12:00). Text is "
            "never sorted as text: parse it first with its format, as in "
            f"pl.col({column.name!r}).str.to_date('%d/%m/%Y') or pd.to_datetime(..., format=...)."
        )
    return parsed


def _parse_datetimes(cells: pl.Series, zoned: bool) -> pl.Series:
    """Times with offsets become UTC. A cell that is not ISO 8601 becomes null."""
    form = f"^{_DATE}{_CLOCK}{_ZONE}$" if zoned else f"^{_DATE}({_CLOCK})?$"
    full = (
        pl.when(pl.first().str.contains(form))
        .then(pl.first())
        .str.replace(f"^({_DATE})$", "${1}T00:00")
        .str.replace(f"^({_DATE}) ", "${1}T")
        .str.replace(r"(T\d{2}:\d{2})($|[^:])", "${1}:00${2}")
        .str.replace(",", ".", literal=True)
        .str.replace(r" ?(Z|UTC)$", "+00:00")
    )
    layout = "%Y-%m-%dT%H:%M:%S%.f" + ("%#z" if zoned else "")
    parsed = full.str.replace(" ", "").str.to_datetime(
        layout,
        time_unit="ns" if cells.str.contains(r"[.,]\d{7}").any() else "us",
        time_zone="UTC" if zoned else None,
        strict=False,
    )
    return cells.to_frame().select(parsed).to_series()


def _present_keys(times: Times) -> Integers:
    return times.keys if times.missing is None else times.keys[~times.missing]


def _are_dates(year: Integers, month: Integers, day: Integers) -> bool:
    valid = (year >= 1500) & (year <= 2500) & (month >= 1) & (month <= 12) & (day >= 1)
    return bool(year.size and (valid & (day <= 31)).all())


def _calendar_seconds(times: Times) -> Floats | None:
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
    return np.asarray(days * _DAY + hour * 3600 + minute * 60 + second, dtype=np.float64)


def _refuse_year_last(times: Times) -> None:
    """Integers such as 31012024 would be put in the wrong order."""
    keys = _present_keys(times)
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
