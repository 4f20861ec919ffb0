"""Single columns of pandas, Arrow, numpy and Python, as polars series or numpy arrays."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._errors import TailshiftError


def as_array(data: Any) -> pl.Series | NDArray[np.generic]:
    """Plain arrays and lists stay with numpy, which is safe to use after a fork."""
    if isinstance(data, pl.Series | np.ma.MaskedArray):
        return data
    package = type(data).__module__.partition(".")[0]
    if package == "pandas":
        return from_pandas(data)
    if package == "pyarrow":
        return pl.Series(data)
    try:
        return np.asarray(data)
    except ValueError as error:
        raise TailshiftError(f"the data do not form an array: {error}") from None


def from_pandas(column: Any) -> pl.Series:
    """A Series, Index or extension array, with its missing values, zone and type."""
    import pandas as pd

    column = pd.Series(column)
    name = "" if column.name is None else str(column.name)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    elif isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        values = column.to_numpy()
        native = np.float64 if values.dtype.kind == "f" else values.dtype.newbyteorder("=")
        return pl.Series(name, values.astype(native, copy=False), nan_to_null=True)
    try:
        return pl.Series(name, column)
    except ImportError:
        raise TailshiftError(
            f"column {name!r} of type {column.dtype} needs pyarrow; install the 'pandas' extra"
        ) from None
    except (TypeError, ValueError, NotImplementedError, pl.exceptions.PolarsError):
        # Cells of mixed kinds, such as numbers among text.
        cells = [None if pd.isna(cell) is True else str(cell) for cell in column]
        return pl.Series(name, cells, dtype=pl.String)


def times_from(times: Any) -> pl.Series:
    """The argument `time`, when it holds the times themselves."""
    if isinstance(times, list | tuple | range):
        try:
            return pl.Series("time", times)
        except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
            raise TailshiftError("time holds values of mixed or unknown kinds") from None
    array = as_array(times)
    if isinstance(array, pl.Series):
        return array.alias(array.name or "time")
    if array.ndim != 1:
        raise TailshiftError(f"time={times!r:.60}: pass a column's name, or one time for each row")
    if array.dtype.kind in "OS" or isinstance(array, np.ma.MaskedArray):
        return times_from(array.tolist())
    if array.dtype.kind in "mM" and (unit := np.datetime_data(array.dtype.str)[0]) not in (
        "us",
        "ns",
    ):
        is_date = array.dtype.kind == "M" and unit in "YMWD"
        array = array.astype(f"{array.dtype.kind}8[{'D' if is_date else 'ms'}]")
    return pl.Series("time", array.astype(array.dtype.newbyteorder("="), copy=False))
