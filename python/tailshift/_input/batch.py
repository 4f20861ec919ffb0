"""Series laid end to end and in time order: the one form that every analysis takes."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .. import _core
from .._errors import TailshiftError
from .numbers import Floats
from .times import Clock, Times

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Batch:
    """Series `i` has the rows `offsets[i]:offsets[i + 1]` of each column."""

    columns: list[Floats]
    offsets: Positions
    times: Times | None = None
    """In the source's order."""
    rows: Positions | None = None
    """The source's row for each row here; None if they are the same."""
    refusals: dict[int, str] = field(default_factory=dict)
    """Why a series cannot be analysed, by its number."""
    warnings: dict[int, str] = field(default_factory=dict)
    lengths: list[Positions] = field(default_factory=list)
    """Where samples differ in length: for each column, the rows that each series fills."""
    shares_times: bool = False
    """Whether `times` and `rows` are those of one series, and hold for all."""
    names: pl.Series | None = None
    """Those that `label=` gives the rows, in the source's order."""

    def source_rows(self, owners: list[int] | range, positions: list[int | None]) -> Floats:
        """The source's row for each position within its series, or NaN where there is none."""
        known = np.array(positions, dtype=np.float64)
        is_known = ~np.isnan(known)
        starts = 0 if self.shares_times else self.offsets[np.asarray(owners, np.intp)[is_known]]
        rows = starts + known[is_known].astype(np.intp)
        known[is_known] = rows if self.rows is None else self.rows[rows]
        return known

    def times_at(self, owners: list[int] | range, positions: list[int | None]) -> pl.Series:
        """The time of each position within its series, or null where there is none."""
        return self.cells_at(None if self.times is None else self.times.labels, owners, positions)

    def cells_at(
        self, column: pl.Series | None, owners: list[int] | range, positions: list[int | None]
    ) -> pl.Series:
        """The same for any `column` of the source."""
        if column is None:
            return pl.Series([None] * len(positions), dtype=pl.Null)
        rows = self.source_rows(owners, positions)
        if np.isnan(rows).any():
            return column.gather(pl.Series(rows, nan_to_null=True).cast(pl.UInt32))
        return column[rows.astype(np.uint32)]

    def time_at(self, position: int | None) -> object:
        """The time of a position in the first series, or None."""
        if self.times is None or position is None:
            return None
        return self.times.at(position if self.rows is None else int(self.rows[position]))

    def ordered_times(self) -> Times | None:
        return self.times if self.times is None or self.rows is None else self.times.take(self.rows)

    def clock(self) -> Clock | None:
        if self.times is None:
            return None
        return self.times.clock() if self.rows is None else self.times.clock()[self.rows]


def build_batch(
    columns: list[Floats],
    times: Times | None,
    lengths: Positions | None = None,
    rows: Positions | None = None,
) -> Batch:
    """Cut the `rows` (default: all, as they come) into series of `lengths` (default: one)."""
    n = max(map(len, columns))
    offsets = np.array([0, n] if lengths is None else np.append([0], np.cumsum(lengths)), np.intp)
    if times is None:
        return Batch(columns if rows is None else [c[rows] for c in columns], offsets, rows=rows)
    for column in columns:
        if len(times) != len(column):
            raise TailshiftError(f"time has {len(times)} values, and the data have {len(column)}")
    refusals: dict[int, str] = {}
    if times.missing is not None:
        rows, offsets, refusals = _drop_untimed(columns, times.missing, rows, offsets)
    keys = times.keys if rows is None else times.keys[rows]
    order, repeats = _core.time_order(keys, offsets.view(np.uintp))
    if order is not None:
        rows = order.view(np.intp) if rows is None else rows[order.view(np.intp)]
    warnings = {
        int(series): f"{repeats[series]} row(s) repeat the time of another, and kept their order. "
        "For changes they count as one observation. If they are one series, pass finer times, or "
        "none. If the table holds several series, name their key with by=."
        for series in np.flatnonzero(repeats)
    }
    columns = columns if rows is None else [column[rows] for column in columns]
    return Batch(columns, offsets, times, rows, refusals, warnings)


def _drop_untimed(
    columns: list[Floats], untimed: NDArray[np.bool_], rows: Positions | None, offsets: Positions
) -> tuple[Positions, Positions, dict[int, str]]:
    """Empty rows have no place in a series. A value without a time spoils its series."""
    rows = np.arange(len(untimed)) if rows is None else rows
    dropped = np.flatnonzero(untimed[rows])
    has_value = np.any([~np.isnan(column[rows[dropped]]) for column in columns], axis=0)
    owners = np.searchsorted(offsets, dropped[has_value], side="right") - 1
    refusals = {
        int(series): f"{count} row(s) have a value and no time, so their place in the series is "
        "unknown; give them a time or drop them"
        for series, count in zip(*np.unique(owners, return_counts=True), strict=True)
    }
    return np.delete(rows, dropped), offsets - np.searchsorted(dropped, offsets), refusals
