"""The times of the rows that notes name. The extension knows only the rows."""

import re
from typing import Any

import numpy as np

from ._input import Batch
from ._result import time_text
from ._text import printable

_KINDS = frozenset({"misfit", "nearly_step", "outlier", "short_segment"})
"""Those that may name a row."""
_ROW = re.compile(r"\b(?:at|from) row (\d+)")


def add_times(notes: dict[str, list[Any]], batch: Batch) -> None:
    """Turn "at row 28" into "at row 28 (1899)", in the extension's table of notes."""
    if batch.times is None:
        return
    texts = notes["text"]
    places = {
        number: place
        for number, kind in enumerate(notes["kind"])
        if kind in _KINDS and (place := _ROW.search(texts[number]))
    }
    if not places:
        return
    owners = [notes["owner"][number] for number in places]
    rows = batch.source_rows(owners, [int(place[1]) for place in places.values()])
    times = batch.times.take(rows.astype(np.int64)).within_python().labels
    for (number, place), time in zip(places.items(), times.to_list(), strict=True):
        text, end = place.string, place.end()
        texts[number] = f"{text[:end]} ({printable(time_text(time))}){text[end:]}"
