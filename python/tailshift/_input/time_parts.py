"""One time from several columns: year, month and day, or a date and a clock."""

import re
from collections.abc import Sequence
from typing import Any

import polars as pl

from .._arguments import refusal
from .._errors import TailshiftError
from .names import folded, is_name, resolve_name
from .numbers import clean_text, is_text
from .time_text import months_named

_IN_ORDER = "year", "month", "day", "hour", "minute", "second"
_NAMED = {
    "year": r"y+|yr|year|jahr|ann[eé]e|a[nñ]o",
    "quarter": r"q|qtr|quarter|quartal",
    "month": r"mo|mon|mth|month|monat|mois|mes",
    "week": r"wk|week|woche",
    "day of the year": r"doy|[yj]day|day.?of.?year|julian.?(day)?|ddd",
    "day": r"dd?|dy|day|tag|jour|d[ií]a",
    "hour": r"hh?|hr|hour|stunde",
    "clock": r"hhmm|hrmn|time|clock|(uhr)?zeit|.*_tm",
    "minute": r"min|minute",
    "second": r"ss?|sec|second",
}
# The parts of a date beside its year, and the format of all when they are joined.
_FORMATS = {
    ("month", "day"): "%Y-%m-%d",
    ("day of the year",): "%Y-%j",
    ("day",): "%Y-%j",
    ("month",): "%Y-%m-%d",
    ("quarter",): "%Y-%m-%d",
    ("week",): "%G-%V-%u",
}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_ENDS = {"hour": 25, "minute": 60, "second": 61}


def time_names(time: Any, names: Sequence[Any]) -> list[Any]:
    """The table's `names` that `time` stands for; none if it holds the times themselves."""
    if is_name(time, names):
        return [resolve_name("time", time, names)]
    if not isinstance(time, list | tuple) or not 0 < len(time) <= len(_IN_ORDER):
        return []
    if all(
        isinstance(name, str) and (name in names or not re.search(r"\d", name)) for name in time
    ):
        return [resolve_name("time", name, names) for name in time]
    return []


def joined_times(parts: Sequence[pl.Series]) -> pl.Series:
    """As `joined`, and a row whose parts are all there must be a time."""
    times = joined(parts)
    is_whole = [(clean_text(part) if is_text(part.dtype) else part).is_not_null() for part in parts]
    is_spoilt = pl.select(pl.all_horizontal(times.is_null(), *is_whole)).to_series()
    if is_spoilt.any():
        row = is_spoilt.arg_true()[0]
        cells = ", ".join(f"{part.name} {part[row]!r}" for part in parts)
        raise TailshiftError(f"row {row} has {cells}, which is no time")
    return times


def joined(parts: Sequence[pl.Series]) -> pl.Series:
    """Dates, times or their text; null where the parts give none. Their types settle its type."""
    if len(parts) == 1:
        return parts[0]
    roles = _roles(parts)
    if "date" in roles and is_text(roles["date"].dtype):
        times = _as_text(roles.pop("date"), roles)
    else:
        times = _as_dates(roles.pop("date")) if "date" in roles else _dates(roles, parts)
        if roles:
            times = times.cast(pl.Datetime("us")) + _since_midnight(roles, parts)
    return pl.select(times.alias(" ".join(part.name for part in parts))).to_series()


def _roles(parts: Sequence[pl.Series]) -> dict[str, pl.Series]:
    """What each part is: by its type, by its name, or else by its place."""
    named = [
        next(
            (
                role
                for role, names in _NAMED.items()
                if re.fullmatch(f"({names})(_[a-z]+)?", folded(part.name))
            ),
            "",
        )
        for part in parts
    ]
    for place, part in enumerate(parts):
        if part.dtype == pl.Datetime and "date" in named[:place]:
            named[place] = "clock"  # A spreadsheet puts its clocks on a day in 1899.
        elif part.dtype in (pl.Date, pl.Datetime) or re.search("date|datum", folded(part.name)):
            named[place] = "date"
        elif part.dtype in (pl.Time, pl.Duration):
            named[place] = "clock"
    if "year" not in named and "date" not in named:
        is_date = named[1] in ("hour", "clock") or (len(parts) == 2 and is_text(parts[0].dtype))
        named[0] = named[0] or ("date" if is_date else "year")
        named[0] = "date" if is_date and named[0] == "day" else named[0]
    has_date = "date" in named or "day of the year" in named
    free = [role for role in _IN_ORDER[3 if has_date else 1 :] if role not in named]
    if has_date and named.count("") == 1 and is_text(parts[named.index("")].dtype):
        free = ["clock" if "hour" not in named else "minute"]
    named = [role or (free.pop(0) if free else "") for role in named]
    if "" in named or len(set(named)) < len(named):
        raise _unknown(parts)
    return dict(zip(named, parts, strict=True))


def _unknown(parts: Sequence[pl.Series]) -> TailshiftError:
    return refusal(
        "time",
        [part.name for part in parts],
        "name a date and a clock; or a year with its month and day, quarter, week or day of the "
        "year, and then any hour, minute and second",
    )


def _number(part: pl.Series) -> pl.Expr:
    return pl.lit(clean_text(part) if is_text(part.dtype) else part).cast(pl.Float64, strict=False)


def _digits(part: pl.Series) -> pl.Expr:
    number = _number(part)
    return pl.when(number == number.floor()).then(number.cast(pl.Int64, strict=False))


def _as_dates(part: pl.Series) -> pl.Expr:
    if part.dtype.is_numeric():
        return _digits(part).cast(pl.String).str.to_date("%Y%m%d", strict=False)
    return pl.lit(part).dt.date()


def _dates(roles: dict[str, pl.Series], parts: Sequence[pl.Series]) -> pl.Expr:
    """It takes the parts of the date out of the `roles`."""
    own = next((own for own in _FORMATS if set(own) <= roles.keys()), None)
    if own is None or "year" not in roles:
        raise _unknown(parts)
    year = _digits(roles.pop("year"))
    fields = [_field(role, roles.pop(role)) for role in own]
    if _FORMATS[own].count("%") > 1 + len(fields):
        fields.append(pl.lit(1))
    # A year of two digits could be in any century.
    text = pl.concat_str(
        pl.when(year >= 100).then(year).cast(pl.String).str.zfill(4), *fields, separator="-"
    )
    return text.str.to_date(_FORMATS[own], strict=False)


def _field(role: str, part: pl.Series) -> pl.Expr:
    if role == "month" and is_text(part.dtype):
        return pl.coalesce(_digits(part), pl.lit(months_named(clean_text(part))))
    if role == "quarter":
        return 3 * _digits(clean_text(part).str.strip_chars("Qq")) - 2
    return _digits(part)


def _since_midnight(roles: dict[str, pl.Series], parts: Sequence[pl.Series]) -> pl.Expr:
    if not roles.keys() <= _SECONDS.keys() and list(roles) != ["clock"]:
        raise _unknown(parts)
    if "clock" not in roles:
        seconds = sum(_within(_number(part), role) * _SECONDS[role] for role, part in roles.items())
    elif roles["clock"].dtype == pl.Duration:
        return pl.lit(roles["clock"]).dt.cast_time_unit("us")
    else:
        seconds = _clock_seconds(roles["clock"])
    return (pl.lit(1e6) * seconds).round().cast(pl.Int64).cast(pl.Duration("us"))


def _within(number: pl.Expr, role: str) -> pl.Expr:
    return pl.when(number.is_between(0, _ENDS[role], closed="left")).then(number)


def _clock_seconds(clock: pl.Series) -> pl.Expr:
    """Of 13:30:05, 1:30 PM or 1330."""
    if clock.dtype.is_numeric():
        # Numbers that never pass 24 are hours.
        number = _number(clock)
        hhmm = 3600 * _within(number // 100, "hour") + 60 * _within(number % 100, "minute")
        return pl.when(number.max() <= 24).then(3600 * _within(number, "hour")).otherwise(hhmm)
    clock = clock.dt.time() if clock.dtype == pl.Datetime else clock
    pattern = r"(?i)^(\d{1,2})(?::?(\d\d))?(?::?(\d\d(?:\.\d+)?))?\s?(?:([ap])\.?m\.?)?$"
    hour, minute, second, half = clean_text(clock).str.extract_groups(pattern).struct.unnest()
    of_half = _number(hour) % 12 + 12 * pl.lit(half).str.contains("[pP]")
    return (
        3600 * _within(pl.coalesce(of_half, _number(hour)), "hour")
        + 60 * _within(_number(minute).fill_null(0), "minute")
        + _within(_number(second).fill_null(0), "second")
    )


def _as_text(date: pl.Series, roles: dict[str, pl.Series]) -> pl.Expr:
    """The date's spelling is settled later, over the whole column."""
    parts = [date, *roles.values()]
    if list(roles) == ["clock"] and is_text(parts[1].dtype):
        clock = pl.lit(clean_text(parts[1]))
    else:
        midnight = pl.lit(0).cast(pl.Datetime("us"))
        moment = midnight + _since_midnight(roles, parts)
        clock = pl.when(moment.dt.day() > 1).then(pl.lit("24")).otherwise(moment.dt.strftime("%H"))
        clock += moment.dt.strftime(":%M:%S%.f")
    return pl.concat_str(pl.lit(clean_text(date)), clock, separator=" ")
