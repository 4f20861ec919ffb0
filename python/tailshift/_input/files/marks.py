"""What publishers write in a column of numbers: flags on values, and marks for missing ones."""

import polars as pl

from ... import _core

MISSING_MARK = r"^(?:[-–—_]{2,}|[*.?:…]+|#{2,})$"
"""A single dash is none, since many tables write it for zero."""
FLAG = r"(?:\s*[*#†‡?]+|\s+#.*|\s*[(\[][^\d]+[)\]]|\s+(?i:provisional|estimated|revised))$"
# Estimated, provisional, revised. Other letters may be units or magnitudes, as in 5k.
_LETTER = r"[ _]?[EPRepr]$"
_HUGE = 1e15


def without_marks(cells: pl.Series, remarks: list[str]) -> pl.Series:
    """`cells` less their flags, and null where they are a mark for a missing value."""
    is_mark = cells.str.contains(MISSING_MARK).fill_null(False)
    if is_mark.any():
        shown = cells.filter(is_mark)
        remarks.append(
            f"in column {cells.name!r}, {len(shown)} cells such as {shown[0]!r} were read as "
            "missing"
        )
        cells = cells.set(is_mark, None)
    bare = cells.str.replace(rf"(\d\.?){FLAG}", "${1}")
    # On most cells, a letter is a unit.
    if 2 * bare.str.contains(rf"\d{_LETTER}").sum() < cells.count():
        bare = bare.str.replace(rf"(\d){_LETTER}", "${1}")
    if len(flagged := cells.filter(cells != bare)):
        remarks.append(
            f"in column {cells.name!r}, {len(flagged)} values such as {flagged[0]!r} were read "
            "without their flag"
        )
    return bare


def without_codes(
    column: pl.Series, null_values: list[str] | None, remarks: list[str]
) -> pl.Series:
    """Null for the `null_values`, or by default for codes such as -999 and 1e20."""
    if null_values is not None:
        codes = pl.Series(null_values, dtype=pl.String).cast(pl.Float64, strict=False)
        return column.set(column.cast(pl.Float64).is_in(codes.drop_nulls().to_list()), None)
    # 999 may be a true value, such as a timeout, so it is left for the analysis to warn of.
    while (code := _core.missing_code(column.cast(pl.Float64).to_numpy())) and not 0 < code < _HUGE:
        is_code = column.cast(pl.Float64) == code
        remarks.append(
            f"in column {column.name!r}, {is_code.sum()} cells of {code:g} were read as "
            "missing (to keep them, pass null_values=[])"
        )
        column = column.set(is_code, None)
    return column
