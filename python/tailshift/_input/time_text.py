"""Dates and times as text, in any spelling that has one reading over the whole column."""

import re
from dataclasses import dataclass

import polars as pl

from .._errors import TailshiftError, warn
from .numbers import clean_text, first_failure

# English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_YEAR, _MONTH, _DAY = r"(?P<year>\d{4})", r"(?P<month>\d{1,2})", r"(?P<day>\d{1,2})"
_NAME, _NTH = r"(?P<name>[^\W\d_]{3,})\.?", _DAY + r"(?:st|nd|rd|th|\.)?"
_MARK, _SPACE = r"[-/.] ?", r"(?:[-/]|,? *(?:de )?)"
_WEEKDAY = r"(?:[^\W\d_]{2,}\.?,? +)?"
_CLOCK = (
    r"(?P<hour>\d{1,2})(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[-+][0-9]{2}(?::?[0-9]{2})?)?"
)
_THEN_CLOCK = rf"(?:[T_]|,? +(?:at )?){_CLOCK}"
_DATES = (
    _YEAR + _MARK + _MONTH + _MARK + _DAY,
    rf"{_WEEKDAY}(?P<former>\d{{1,2}}){_MARK}(?P<latter>\d{{1,2}}){_MARK}{_YEAR}",
    _WEEKDAY + _NTH + _SPACE + _NAME + _SPACE + _YEAR,
    _WEEKDAY + _NAME + _SPACE + _NTH + r"(?:[-/]|, *| +)" + _YEAR,
    _YEAR + _SPACE + _NAME + _SPACE + _DAY,
    rf"{_YEAR}年{_MONTH}月{_DAY}日",
    rf"{_YEAR}-?W(?P<week>\d\d)(?:-?(?P<weekday>\d))?",
    rf"{_YEAR}-(?P<ordinal>\d{{3}})",
)
_LAYOUTS = tuple(
    f"(?i)^{layout}$"
    for layout in (
        *(f"{date}(?:{_THEN_CLOCK})?" for date in _DATES),
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d){_THEN_CLOCK}",
        rf"{_DATES[0]}(?:Z|[-+]\d\d:\d\d)",
        rf"{_YEAR}[-/.M]{_MONTH}",
        rf"{_MONTH}[-/.]{_YEAR}",
        rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK} {_YEAR}",
        _NAME + _SPACE + _YEAR,
        _YEAR + _SPACE + _NAME,
        rf"{_YEAR}[- ]?Q(?P<quarter>[1-4])",
        rf"Q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
    )
)
# The commonest spellings need no regular expression. Each has the length of its text.
_PLAIN = {10: "", 16: " %H:%M", 19: " %H:%M:%S", 23: " %H:%M:%S.%3f", 26: " %H:%M:%S.%6f"}
# Odd spaces, and the name of a zone after its offset (RFC 9557).
_ODD_SPACE, _ZONE_NAME = "[\xa0\u2009\u202f]", r"(\d\d|Z)(\[[^\]]+\])+$"
_PARTIAL, _SPAN = r"^\d{4}(-\d\d|-\d\d-00)?$", r"^(\d{4}) ?[-/–] ?(\d\d|\d{4})$"
_LONGEST = 120
"""No time has more signs, and the patterns would take minutes on a very long cell."""
NANOSECOND_YEARS = 1678, 2261
_SHORT_YEAR = re.compile(r"\d{1,2}[-/. ](\d{1,2}|[^\W\d_]{3,})[-/. ]\d\d(\s.*)?|[^\W\d_]{3}-\d\d")


class AmbiguousDatesError(TailshiftError):
    """Day and month could both be either."""


@dataclass(frozen=True)
class Parsed:
    times: pl.Series
    """Dates, times or numbers. Times that had an offset are in UTC."""
    utc_offsets: pl.Series | None = None
    """The seconds by which those were ahead of UTC."""


def looks_like_date(cell: str) -> bool:
    """A bare number after a date is more likely the next cell than an hour."""
    if len(cell) > _LONGEST:
        return False
    cell = re.sub(_ZONE_NAME, r"\1", re.sub(_ODD_SPACE, " ", cell))
    is_whole = not re.search(r"\d{4}\S* \d{1,2}$|\d{4},? \d{1,2}$", cell)
    return bool(is_whole and (_layout_of(cell) or _SHORT_YEAR.fullmatch(cell)))


def are_dotted_months(cells: pl.Series) -> bool:
    """Whether cells that could be decimals are months, as 03.2021 or 2021.10 among their like."""
    year, month = r"(1[5-9]|20)\d\d", "(0?[1-9]|1[0-2])"

    def all_are(pattern: str) -> bool:
        return all(part.str.contains(f"^{pattern}$").all() for part in (cells.head(20), cells))

    has_late_month = all_are(rf"{year}\.{month}") and cells.str.contains(r"\.1\d").any()
    return cells.n_unique() > 3 and (has_late_month or all_are(rf"{month}\.{year}"))


def _layout_of(cell: str) -> str | None:
    def fits(layout: str) -> bool:
        found = re.match(layout, cell)
        name = found and found.groupdict().get("name")
        return found is not None and (not name or month_of(name) is not None)

    return next(filter(fits, _LAYOUTS), None) if len(cell) <= _LONGEST else None


def month_of(name: str) -> int | None:
    """The one month whose name begins so."""
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {name.lower()}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def months_named(names: pl.Series) -> pl.Series:
    """Each month's number, or null."""
    months = {name: month_of(name.rstrip(".")) for name in names.drop_nulls().unique()}
    return names.replace_strict(months, default=None, return_dtype=pl.Int64)


def parse_times(column: pl.Series, day_first: bool | None = None) -> Parsed:
    cells = clean_text(column)
    if cells.null_count() == len(cells):
        return Parsed(cells.cast(pl.Date))
    as_written: str = cells.drop_nulls()[0]
    if (plain := plain_times(cells, as_written)) is not None:
        return Parsed(plain)
    if re.match(_SPAN, as_written) and (years := _first_years(cells)) is not None:
        return Parsed(years)
    cells = _completed(cells.str.replace_all(_ODD_SPACE, " ").str.replace(_ZONE_NAME, "${1}"))
    present = cells.drop_nulls()
    first: str = present[0]
    if re.fullmatch(r"-?\d+", first):
        parsed = Parsed(cells.cast(pl.Int64, strict=False))
    elif re.fullmatch(r"\d{4,}\.\d+", first) and not are_dotted_months(present):
        parsed = Parsed(cells.cast(pl.Float64, strict=False))
    elif re.fullmatch(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?", first):
        full = cells.str.replace(r"^(\d+:\d+)$", "${1}:00")
        parsed = Parsed(full.str.to_time("%H:%M:%S%.f", strict=False))
    elif layout := _layout_of(first):
        parsed = _parse_layout(cells, layout, day_first)
    else:
        parsed = Parsed(pl.Series([None] * len(cells), dtype=pl.Date))
    if failure := first_failure(cells, parsed.times):
        row, cell = failure
        cause = "which is no date or time in the spelling of the first row"
        if cell == first:
            cause = "which is no date or time in a known spelling, such as 2024-01-31 12:00"
        if _SHORT_YEAR.fullmatch(cell):
            cause = "whose year could be in any century"
        raise TailshiftError(
            f"time={column.name!r} is text, and row {row} holds {cell[:60]!r}, {cause}. Text is "
            "never sorted as text: give its format (such as '%d/%m/%y') to ts.read_table(path, "
            f"date_format=...) or pl.col({column.name!r}).str.to_date(...)."
        )
    return parsed


def _first_years(cells: pl.Series) -> pl.Series | None:
    """Of spans of two years, such as 1999/00. Fewer than three could as well be months."""
    first, last = cells.str.extract_groups(_SPAN).struct.unnest().cast(pl.Int64, strict=False)
    follows = (last == first + 1) | (last == (first + 1) % 100)
    is_spans = follows.sum() == cells.count() and first.drop_nulls().n_unique() > 2
    return first.alias(cells.name) if is_spans else None


def _completed(cells: pl.Series) -> pl.Series:
    """Among whole ISO dates, those that lack the day or the month get the first."""
    is_partial = cells.str.contains(_PARTIAL).fill_null(False)
    if (
        not is_partial.any()
        or not cells.filter(~is_partial).str.contains(r"^\d{4}-\d\d-\d\d").any()
    ):
        return cells
    partial = cells.filter(is_partial)
    warn(
        f"In column {cells.name!r}, {len(partial)} date(s) such as {partial[0]!r} lack the day or "
        "the month, and were taken as the first."
    )
    whole = (cells.str.replace(r"(-00)+$", "") + "-01-01").str.head(10)
    return whole.zip_with(is_partial, cells)


def plain_times(cells: pl.Series, first: str) -> pl.Series | None:
    """None unless all `cells` have the plain spelling of the `first`."""
    local = re.sub(r"(?<=:\d\d)Z$|(?<=\d{3})Z$", "", first)
    clock = _PLAIN.get(len(local)) if re.match(r"\d{4}-\d\d-\d\d($|[ T])", first) else None
    if clock is None:
        return None
    layout = "%Y-%m-%d" + clock.replace(" ", first[10:11]) + first[len(local) :]
    own = pl.first().str
    parsed, is_even = cells.to_frame().select(
        own.strptime(pl.Datetime("us") if clock else pl.Date(), layout, strict=False, cache=False),
        (own.len_bytes() == len(first)).alias(f"{cells.name}?"),
    )
    if not is_even.all() or first_failure(cells, parsed):
        return None
    return parsed if local == first else parsed.dt.replace_time_zone("UTC")


def _parse_layout(cells: pl.Series, layout: str, day_first: bool | None) -> Parsed:
    """A cell that does not fit becomes null."""
    parts = cells.str.extract_groups(layout).struct.unnest()
    dates = _choose_order(parts, cells, day_first) if "former" in parts else _dates(parts)
    if "hour" not in parts or parts["hour"].is_null().all():
        return Parsed(dates.alias(cells.name))
    hour, minute, second = (_number(name).fill_null(0) for name in ("hour", "minute", "second"))
    half, years = pl.col("half").str.to_lowercase(), _number("year")
    is_fine = (parts["fraction"].str.len_bytes() > 6).any()
    is_fine = is_fine and parts.select(years.is_between(*NANOSECOND_YEARS).all()).item()
    digits = 9 if is_fine else 6
    fraction = (
        pl.col("fraction").str.pad_end(digits, "0").str.head(digits).cast(pl.Int64, strict=False)
    )
    is_valid = (
        (hour <= pl.when(half.is_null()).then(24).otherwise(12)) & (minute < 60) & (second <= 60)
    )
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * half.str.starts_with("p"))
    is_zoned = parts["zone"].filter(cells.is_not_null())[0] is not None
    ahead = pl.lit(utc_offsets(parts["zone"])) if is_zoned else pl.lit(0)
    seconds = 86_400 * pl.lit(dates).cast(pl.Int64) + 3600 * hour + 60 * minute + second - ahead
    ticks = seconds * 10**digits + fraction.fill_null(0)
    kind = pl.Datetime("ns" if is_fine else "us", "UTC" if is_zoned else None)
    times = pl.when(is_valid & (pl.col("zone").is_not_null() == is_zoned)).then(ticks).cast(kind)
    times, offsets = parts.select(times.alias("times"), ahead.cast(pl.Int32).alias("ahead"))  # type: ignore[assignment]
    return Parsed(times.alias(cells.name), offsets if (offsets != 0).any() else None)  # type: ignore[arg-type]


def utc_offsets(cells: pl.Series) -> pl.Series:
    """The seconds of each cell's last offset, such as +05:30; 0 where it has none."""
    found = cells.str.extract_groups(
        r"([-+])([0-9]{2}):?([0-9]{2})?(?: \d{4})?\D*$"
    ).struct.unnest()
    sign, hours, minutes = (pl.col(name) for name in found.columns)
    ahead = 3600 * hours.cast(pl.Int64) + 60 * minutes.cast(pl.Int64).fill_null(0)
    return found.select(pl.when(sign == "-").then(-ahead).otherwise(ahead).fill_null(0)).to_series()


def _number(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Int64, strict=False)


def _dates(parts: pl.DataFrame) -> pl.Series:
    month, day = pl.col("month"), pl.col("day") if "day" in parts else pl.lit("1")
    layout = "%Y-%m-%d"
    if "name" in parts:
        month = pl.lit(months_named(parts["name"]))
    elif "quarter" in parts:
        month = 3 * _number("quarter") - 2
    elif "week" in parts:
        month, day, layout = pl.col("week"), pl.col("weekday").fill_null("1"), "%G-%V-%u"
    fields = [month, day]
    if "ordinal" in parts:
        fields, layout = [pl.col("ordinal")], "%Y-%j"
    text = pl.concat_str("year", *fields, separator="-")
    return parts.select(text.str.to_date(layout, strict=False)).to_series()


def _choose_order(parts: pl.DataFrame, cells: pl.Series, day_first: bool | None) -> pl.Series:
    """The dates, where the year comes after two numbers."""
    day_month = _dates(parts.rename({"former": "day", "latter": "month"}))
    month_day = _dates(parts.rename({"former": "month", "latter": "day"}))
    if day_first is None:
        day_first = day_month.null_count() <= month_day.null_count()
        differ = (day_month != month_day).arg_true()
        if day_month.null_count() == month_day.null_count() == cells.null_count() and len(differ):
            row = differ[0]
            raise AmbiguousDatesError(
                f"the dates in column {cells.name!r} are ambiguous: day and month could both be "
                f"either, so {cells[row]!r} is {day_month[row]} or {month_day[row]}. Choose with "
                "ts.read_table(path, day_first=True) or day_first=False, or parse them first, as "
                f"in pl.col({cells.name!r}).str.to_date('%d/%m/%Y')."
            )
    return day_month if day_first else month_day


def deciding_cells(column: pl.Series) -> list[str]:
    """A few cells that have the same reading and type as the whole column."""
    cells = clean_text(column).drop_nulls()
    if cells.is_empty():
        return []
    numbers = (
        cells.str.extract_groups(r"^\D*(\d+)\D*(\d*)")
        .struct.unnest()
        .cast(pl.Float64, strict=False)
    )
    former, latter = numbers
    year = cells.str.extract(r"(\d{4})").cast(pl.Float64, strict=False)
    clock, fine = cells.str.contains(r"\d:\d|\dT\d"), cells.str.contains(r"[.,]\d{7}")
    extremes = [former, latter, (former - latter).abs(), year, -year, clock, fine]
    return [cells[0], *(cells[measure.arg_max() or 0] for measure in extremes)]
