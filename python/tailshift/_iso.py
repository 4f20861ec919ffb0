"""One time in ISO 8601, as programs write it. Whole columns are read by `_input.time_text`."""

import datetime
import re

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


def in_utc(time: datetime.datetime) -> datetime.datetime:
    """A time without a zone is taken for UTC."""
    utc = datetime.timezone.utc
    return time.astimezone(utc) if time.tzinfo else time.replace(tzinfo=utc)
