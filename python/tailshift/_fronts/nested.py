"""Frames of results in pandas, with lists that survive Parquet.

pandas stores the name of each column's type in a Parquet file, and cannot read back the name of a
nested Arrow type. These lists are Arrow's in every way, but store the name "object".
"""

from typing import Any

import pandas as pd
import polars as pl
import pyarrow as pa
from dask.dataframe.extensions import make_array_nonempty


class _ListType(pd.ArrowDtype):  # type: ignore[misc]
    def __str__(self) -> str:
        return "object"

    def construct_array_type(self) -> type:
        return _Lists

    def __from_arrow__(self, array: Any) -> "_Lists":
        return _Lists(array.cast(self.pyarrow_dtype))


class _Lists(pd.arrays.ArrowExtensionArray):  # type: ignore[misc]
    @property
    def dtype(self) -> Any:
        plain = super().dtype
        return (
            _ListType(plain.pyarrow_dtype) if pa.types.is_large_list(plain.pyarrow_dtype) else plain
        )


@make_array_nonempty.register(_ListType)  # type: ignore[untyped-decorator]
def _example(dtype: _ListType) -> _Lists:
    return _Lists(pa.array([[], None], dtype.pyarrow_dtype))


def to_pandas(frame: pl.DataFrame) -> Any:
    table = frame.to_pandas(use_pyarrow_extension_array=True)
    for name, dtype in frame.schema.items():
        if dtype == pl.List:
            table[name] = _Lists(table[name].array.__arrow_array__())
    return table
