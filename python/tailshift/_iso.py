"""One time, as programs write it. Whole columns are read by `_input.time_text`."""

import datetime
import re

MOST_SECONDS = 10**11
"""Since 1970, they would reach the year 5138."""
_FRACTION = re.compile(r"(?<=:\d\d)[.,](\d+)")


def iso_time(text: str) -> datetime.datetime:
    """Raises ValueError for anything else."""
    try:
        return datetime.datetime.fromisoformat(text)
    except ValueError:
        # Python 3.10 reads only the spelling that it writes.
        text = _FRACTION.sub(lambda found: f".{found[1]:0<6.6}", text)
        text = re.sub(r"(?<=\d) ?([+-]\d\d)(\d\d)$", r"\1:\2", re.sub(" ?(Z|UTC)$", "+00:00", text))
        return datetime.datetime.fromisoformat(text)


def epoch_time(count: float) -> datetime.datetime:
    """Of seconds since 1970; or of their thousandths and so on, where seconds would be too many."""
    per_second = next((10**n for n in (0, 3, 6) if abs(count) < MOST_SECONDS * 10**n), 10**9)
    seconds, rest = divmod(count, per_second)
    since = datetime.timedelta(seconds=seconds, microseconds=rest * 10**6 // per_second)
    return datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc) + since


def in_utc(time: datetime.datetime) -> datetime.datetime:
    """A time without a zone is taken for UTC."""
    utc = datetime.timezone.utc
    return time.astimezone(utc) if time.tzinfo else time.replace(tzinfo=utc)
