"""Single columns of pandas, Arrow, numpy and Python, as polars series or numpy arrays."""

import datetime
import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._errors import TailshiftError
from .names import literal

_UNCONVERTIBLE = (
    TypeError,
    ValueError,
    OverflowError,
    NotImplementedError,
    pl.exceptions.PolarsError,
)


def is_from(data: object, package: str) -> bool:
    """Whether `data` is of a type from `package`, which need not be installed."""
    return any(
        kind.__module__.partition(".")[0].lstrip("_") == package for kind in type(data).__mro__
    )


def is_labelled(data: object) -> bool:
    """Whether `data` is a DataArray or a Dataset."""
    return is_from(data, "xarray") and hasattr(data, "coords")


def as_array(data: Any) -> pl.Series | NDArray[np.generic]:
    """Plain arrays and lists stay with numpy, which is safe to use after a fork."""
    if isinstance(data, pl.Series | np.ma.MaskedArray):
        return data
    if is_from(data, "pandas"):
        return _from_pandas(data)
    if is_from(data, "pyarrow"):
        return _from_arrow(data)
    if hasattr(data, "__arrow_c_stream__") and not hasattr(data, "__array__"):
        return pl.Series(data)
    try:
        array = np.asanyarray(data)
    except ValueError as error:
        raise TailshiftError(f"the data do not form an array: {error}") from None
    return array if isinstance(array, np.ma.MaskedArray) else np.asarray(array)


def as_series(column: Any, name: str) -> pl.Series:
    """A column of keys or times, with its missing values, zone and type."""
    name = literal(name)
    if isinstance(column, list | tuple | range):
        return _from_cells(column, name)
    array = as_array(column)
    if isinstance(array, pl.Series):
        return array.alias(name)
    if array.ndim != 1:
        raise TailshiftError(
            f"{name}={column!r:.60}: pass a column's name, or one value for each row"
        )
    if isinstance(array, np.ma.MaskedArray):
        series = as_series(array.data, name).clone()
        return series.set(pl.Series(np.ma.getmaskarray(array)), None) if len(series) else series
    if array.dtype.kind in "OST":
        return _from_cells((array.astype(str) if array.dtype.kind == "S" else array).tolist(), name)
    if array.dtype.kind in "mM" and (unit := np.datetime_data(array.dtype.str)[0]) not in (
        "us",
        "ns",
    ):
        is_date = array.dtype.kind == "M" and unit in "YMWD"
        array = array.astype(f"{array.dtype.kind}8[{'D' if is_date else 'ms'}]")
    return pl.Series(name, array.astype(array.dtype.newbyteorder("="), copy=False))


def _from_cells(cells: Sequence[Any], name: str) -> pl.Series:
    """polars takes the first cell's type for all, and would cut the others down to it."""
    kinds = set(map(type, cells)) - {type(None)}
    if len(kinds) > 1 and not all(issubclass(kind, Real) for kind in kinds):
        cells = [None if _is_absent(cell) else cell for cell in cells]
        kinds = set(map(type, cells)) - {type(None)}

    def are(*allowed: type) -> bool:
        return bool(kinds) and all(issubclass(kind, allowed) for kind in kinds)

    if are(np.datetime64) or are(np.timedelta64):
        return as_series(
            np.array([next(iter(kinds))("NaT") if c is None else c for c in cells]), name
        )
    if are(Real) and not are(bool, np.bool_):
        number = int if are(Integral) else float
        cells = [None if cell is None else number(cell) for cell in cells]
    elif are(datetime.date) and (
        not (kinds == {datetime.date} or are(datetime.datetime)) or _has_offsets(cells)
    ):
        cells = [None if cell is None else cell.isoformat() for cell in cells]
    elif any(issubclass(kind, datetime.date) for kind in kinds) and not are(datetime.date):
        other = next(cell for cell in cells if not isinstance(cell, datetime.date | None))
        if not are(datetime.date, str):
            raise TailshiftError(
                f"{name} holds dates, and also {other!r:.60}; if that is a spreadsheet's serial "
                "number, format its cell as a date"
            )
        cells = [None if cell is None else str(cell) for cell in cells]
    try:
        return pl.Series(name, cells)
    except _UNCONVERTIBLE:
        raise TailshiftError(f"{name} holds values of mixed or unknown kinds") from None


def _is_absent(cell: object) -> bool:
    """Whether it is NaN, or pandas' NaT or NA."""
    return type(cell).__name__ in ("NaTType", "NAType") or (
        isinstance(cell, float) and cell != cell
    )


def _has_offsets(cells: Sequence[Any]) -> bool:
    """Whether times have an offset and no named zone. Only text keeps their local clock."""
    zone = next((getattr(cell, "tzinfo", None) for cell in cells if cell is not None), None)
    is_named = zone is None or getattr(zone, "key", None) or getattr(zone, "zone", None)
    return not is_named and any(cell and cell.utcoffset() for cell in cells)


def _from_arrow(column: Any) -> pl.Series:
    import pyarrow as pa

    if pa.types.is_run_end_encoded(column.type):
        import pyarrow.compute

        column = pyarrow.compute.run_end_decode(column)
    if pa.types.is_dictionary(column.type) and not pa.types.is_string(column.type.value_type):
        column = column.cast(column.type.value_type)
    if pa.types.is_interval(column.type):
        raise TailshiftError(f"a column has the type {column.type}; convert it to times or numbers")
    if pa.types.is_decimal256(column.type):
        column = column.cast(pa.float64())
    zone = getattr(column.type, "tz", None) or ""
    if offset := re.fullmatch(r"([-+])(\d\d):?(?!00)(\d\d)", zone):
        # polars has no zones such as +05:30, and text keeps the offset.
        ahead = datetime.timedelta(
            hours=int(offset[1] + offset[2]), minutes=int(offset[1] + offset[3])
        )
        local = pl.Series(column.cast(pa.timestamp(column.type.unit))) + ahead
        return local.dt.strftime(f"%Y-%m-%dT%H:%M:%S%.f{zone}")
    return pl.Series(column)


def _from_pandas(column: Any) -> pl.Series:
    """A Series, Index or extension array."""
    import pandas as pd

    column = pd.Series(column)
    name = "" if column.name is None else literal(str(column.name))
    if isinstance(column.dtype, pd.PeriodDtype):
        # Before pandas 3, to_timestamp reaches back only to 1677.
        unit = "ns" if column.dtype.name in ("period[ns]", "period[N]") else "us"
        return pl.Series(name, column.array.asfreq(unit, "start").asi8.view(f"M8[{unit}]"))
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        values = column.to_numpy()
        native = np.float64 if values.dtype.kind == "f" else values.dtype.newbyteorder("=")
        return pl.Series(name, values.astype(native, copy=False), nan_to_null=True)
    if column.dtype == object and any(isinstance(cell, datetime.date) for cell in column.array):
        return _from_cells(column.tolist(), name)
    try:
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "mM":
            return pl.Series(name, column)
        import pyarrow as pa

        return _from_arrow(pa.array(column, from_pandas=True)).alias(name)
    except ImportError:
        if column.dtype.kind == "O":
            return _cells_as_text(column, name)
        raise TailshiftError(
            f"column {name!r} of type {column.dtype} needs pyarrow; install the 'pandas' extra"
        ) from None
    except _UNCONVERTIBLE:
        # Cells of mixed kinds, such as numbers among text.
        return _cells_as_text(column, name)


def _cells_as_text(column: Any, name: str) -> pl.Series:
    cells = zip(column, column.isna(), strict=True)
    return pl.Series(name, [None if absent else str(cell) for cell, absent in cells], pl.String)
