"""A long file whose rows are all plain, which polars can cut into cells at once.

Its two ends go through the reader of any delimited text, which finds the layout. Whatever would
need that reader in between, such as a comment or a subtotal, sends the whole file there.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ..._errors import TailshiftError
from ..._memory import reserve
from .decoding import decode
from .delimited import read_delimited
from .json_records import is_json
from .lines import COMMENT
from .sheet import SAMPLE_ROWS, SUBTOTAL, Sheet

LEAST_BYTES = 1 << 17
_CACHED_BYTES = 1 << 18
_HEAD_LINES, _TAIL_LINES = 2 * SAMPLE_ROWS, 25
_TEXT_BYTES, _CELL_BYTES = 4, 72
"""The peak for each byte and each cell, until they are typed. By `benches/calibrate/memory.py`."""


def read_plain(
    raw: bytes, separator: str | None, asked: Sequence[str], header: int | None, remarks: list[str]
) -> Sheet | None:
    """What `read_delimited` gives for `raw` in UTF-8; None unless the file is long and plain."""
    starts = _first_lines(raw)
    tail = len(raw)
    for _ in range(_TAIL_LINES):
        tail = raw.rfind(b"\n", 0, max(tail, 0))
    if len(raw) < LEAST_BYTES or len(starts) <= _HEAD_LINES or tail < starts[-1]:
        return None
    own_remarks: list[str] = []
    try:
        lines = decode(raw[: starts[-1]] + raw[tail + 1 :], None, asked, own_remarks)
        if own_remarks or is_json(lines) or len(lines) != _HEAD_LINES + _TAIL_LINES:
            return None
        ends = read_delimited(lines, separator, asked, header, own_remarks)
    except TailshiftError:
        return None
    first = ends.layout.first
    is_whole = len(ends.cells) == len(lines) - first - (not lines[-1])
    if not is_whole or first > SAMPLE_ROWS or len(ends.separator or "") != 1:
        return None
    cells = _cells(raw, starts, ends)
    if cells is None or not _are_all_data(cells, ends):
        return None
    remarks += own_remarks
    return replace(ends, cells=cells, numbers=None)


def _first_lines(raw: bytes) -> list[int]:
    """Where they start."""
    starts = [0]
    while len(starts) <= _HEAD_LINES and (start := raw.find(b"\n", starts[-1]) + 1):
        starts.append(start)
    return starts


def _count_lines(raw: bytes, start: int) -> int:
    """From `start` on. numpy counts several times as fast as `bytes` does."""
    codes = np.frombuffer(raw, np.uint8, offset=start)
    parts = np.array_split(codes, len(codes) // _CACHED_BYTES + 1)
    return sum(int(np.count_nonzero(part == ord("\n"))) for part in parts) + (raw[-1:] != b"\n")


def _cells(raw: bytes, starts: list[int], ends: Sheet) -> pl.DataFrame | None:
    """The rows of data, given the `starts` of the first lines."""
    start = starts[ends.layout.first]

    def has(mark: bytes) -> bool:
        # The search for one byte is several times as fast as that for two.
        return raw.find(mark[:1], start) >= 0 and raw.find(mark, start) >= 0

    separator, has_quotes = ends.separator or "", has(b'"')
    has_lone_return = has(b"\r") and raw.count(b"\r") != raw.count(b"\r\n")
    if has(b"\0") or has("\ufeff".encode()) or has_lone_return or (has_quotes and has(b' "')):
        return None
    rows = _count_lines(raw, start)
    peak = _TEXT_BYTES * len(raw) + _CELL_BYTES * rows * ends.cells.width
    reserve(peak, f"reading {len(raw):,} bytes of text")
    try:
        cells = pl.read_csv(
            raw,
            has_header=False,
            separator=separator,
            skip_lines=ends.layout.first,
            schema=dict.fromkeys(ends.cells.columns, pl.String),
        )
    except pl.exceptions.PolarsError:
        return None
    if has_quotes and len(cells) != rows:
        return None
    return cells


def _are_all_data(cells: pl.DataFrame, ends: Sheet) -> bool:
    """Every other kind of row shows in its first cell."""
    labels = cells[:, 0]
    is_single = cells.width == 1
    if labels.has_nulls() and not is_single:
        return False
    if 0 in ends.layout.kinds:
        # Comparing is quicker than matching, and passes most that start like a number or a date.
        is_usual = ((labels >= "0") & (labels < ":")) | ((labels >= "-0") & (labels < "-:"))
        is_value = labels.filter(~is_usual).str.contains(r"^([-+]?\.?\d|NA$|NaN$|nan$)")
        return is_value.all() and labels.ne_missing(_first_name(ends)).all()
    distinct = labels.unique()
    is_odd = distinct.str.contains(f"{COMMENT}|{SUBTOTAL}") | distinct.str.strip_chars().is_in(
        ["", _first_name(ends)]
    )
    return not is_odd.any()


def _first_name(ends: Sheet) -> str:
    return ends.header[0] if ends.header else ""
