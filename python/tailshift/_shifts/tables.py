"""The tables and texts that the results of the search and of the test share."""

from typing import Any

import polars as pl

from .._result import TimeOf, figure, place, time_text

RATIOS = dict.fromkeys(["ratio", "ratio_low", "ratio_high"], pl.Float64)
SHIFTS = {
    "index": pl.Int64,
    "time": TimeOf("index"),
    "column": pl.String,
    "moved": pl.Boolean,
    **dict.fromkeys(["shift", "shift_low", "shift_high", "relative_shift"], pl.Float64),
    **RATIOS,
}
_SHOWN = 4


def place_with_limits(change: dict[str, Any]) -> str:
    if "label" in change:
        where = place(change["index"], change["label"])
        return f"{where} [{change['label_low']}, {change['label_high']}]"
    unit = "index" if change["time"] is None else "time"
    low, high = (time_text(change[f"{unit}_{side}"]) for side in ("low", "high"))
    return f"{place(change['index'], change['time'])} [{low}, {high}]"


def moved_text(shifts: list[dict[str, Any]], names: list[str]) -> str:
    """The first few `names` with their sizes, from the rows of one change."""
    sizes = {
        row["column"]: f"times {figure(row['ratio'])}" if row["ratio"] else f"{row['shift']:+.4g}"
        for row in shifts
        if row["moved"]
    }
    more = f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else ""
    return ", ".join(f"{name} {sizes[name]}" for name in names[:_SHOWN]) + more
