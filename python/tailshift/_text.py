"""Users' text, made safe to show. It imports nothing slow, since the command's errors need it."""

import re
from collections.abc import Sequence

_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """With escapes for what would break a line, steer a terminal or reverse the text after it."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], str(text))


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    """The lines of a table, whose columns are as wide as their cells."""
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
