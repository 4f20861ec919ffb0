"""A column of any numeric kind as float64, with NaN for missing values."""

import decimal
import numbers
import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .. import _core
from .._errors import TailshiftError
from .._memory import reserve
from .names import literal

Floats = NDArray[np.float64]

MISSING_WORDS = ["", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "nat"]
_TEXT_BYTES = 100
"""The peak for each cell while text becomes numbers."""

_LIKELY_CAUSES = [
    (
        r"[-+]?[1-9]\d{0,2},\d{3}",
        "The comma is a decimal comma or a thousands separator. Read the file with "
        "ts.read_table(path, decimal=',') or decimal='.'.",
    ),
    (
        r"[-+]?\d*,\d+([eE][-+]?\d+)?",
        "That looks like a decimal comma. Read the file with ts.read_table.",
    ),
    (
        r"[-+]?\d{1,3}([,.'’\s]\d{3})+([.,]\d+)?",
        "That looks like a thousands separator. Read the file with ts.read_table.",
    ),
    (r"\(.*\d\)|.*\d-", "If that is a negative number, write it with a minus sign in front."),
    (r"[^#\d]*\d.*", "Remove any unit or sign around the number, and any row that is not data."),
    (
        r".*",
        "If it marks a missing value, read the file with ts.read_table(path, null_values=[...]). "
        "If it is a heading, skip that row.",
    ),
]


def is_text(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.String | pl.Categorical | pl.Enum)


def clean_text(column: pl.Series) -> pl.Series:
    """The text without padding, and null where it spells a missing value."""
    reserve(_TEXT_BYTES * len(column), f"reading {len(column):,} cells of text")
    cells = pl.first().cast(pl.String).str.strip_chars()
    kept = pl.when(~cells.str.to_lowercase().is_in(MISSING_WORDS)).then(cells)
    return column.to_frame().select(kept.alias(literal(column.name))).to_series()


def first_failure(cells: pl.Series, parsed: pl.Series) -> tuple[int, str] | None:
    """The first row, and its text, that is present in `cells` and null in `parsed`."""
    if parsed.null_count() == cells.null_count():
        return None
    row = int((parsed.is_null() & cells.is_not_null()).arg_true()[0])
    return row, cells[row]


def to_floats(column: pl.Series | NDArray[np.generic], label: str) -> Floats:
    """Convert `column`, which error messages call `label`."""
    if isinstance(column, np.ndarray):
        return _from_array(column, label)
    dtype = column.dtype
    if is_text(dtype):
        column = _parse(column, label)
    elif dtype == pl.Object:
        return _from_array(column.to_numpy(), label)
    elif not (dtype.is_numeric() or dtype in (pl.Boolean, pl.Null)):
        raise TailshiftError(_not_numbers(label, dtype, dtype.is_temporal()))
    if dtype != pl.Float64 or column.has_nulls() or column.n_chunks() > 1:
        reserve(16 * len(column), f"converting {label}")
    return column.cast(pl.Float64).to_numpy()


def _not_numbers(label: str, dtype: object, is_temporal: bool) -> str:
    hint = "; pass times as time=, and convert durations to a unit" if is_temporal else ""
    return f"{label} has the type {dtype}, and numbers are needed{hint}"


def _parse(column: pl.Series, label: str) -> pl.Series:
    cells = clean_text(column)
    parsed = cells.str.replace("−", "-", literal=True).cast(pl.Float64, strict=False)
    if failure := first_failure(cells, parsed):
        row, cell = failure
        cause = next(why for form, why in _LIKELY_CAUSES if re.fullmatch(form, cell, re.DOTALL))
        raise TailshiftError(f"{label} is not numeric: row {row} holds {cell[:60]!r}. {cause}")
    return parsed


def _from_array(array: NDArray[np.generic], label: str) -> Floats:
    if isinstance(array, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(array)
        values = np.full(array.shape, np.nan)
        values[present] = _from_array(array.data[present], label)
        return values
    if array.dtype.kind in "biuf":
        return np.require(array, np.float64, ["C", "A", "E"])
    if array.dtype.kind not in "OUST":
        raise TailshiftError(_not_numbers(label, array.dtype, array.dtype.kind in "mM"))
    cells = (array.astype(str) if array.dtype.kind == "S" else array).tolist()
    if all(cell is None or isinstance(cell, numbers.Real | decimal.Decimal) for cell in cells):
        try:
            return np.array([np.nan if cell is None else float(cell) for cell in cells])
        except OverflowError:
            raise TailshiftError(f"{label} holds a number too large for a float") from None
    return _parse(pl.Series([str(cell) for cell in cells], dtype=pl.String), label).to_numpy()


def refuse_too_long(rows: int, is_whole: bool = True) -> None:
    """For a series that has not been copied yet."""
    if rows > _core.MAX_LENGTH:
        count = rows if is_whole else f"at least {rows}"
        raise TailshiftError(f"the series has {count} rows, over the limit of {_core.MAX_LENGTH}")
