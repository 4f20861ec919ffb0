"""The Dask front: each series is brought to one partition, which then runs `by=`."""

from typing import Any

import numpy as np
import polars as pl

from . import _arguments as check
from ._analysis import Analysis
from ._errors import TailshiftError
from ._grouped import adjusted, grouped
from ._input import key_names, read, resolve_name
from ._input.times import read_times

_ORDER = "__tailshift_row__"


def distributed(
    analysis: Analysis, table: Any, column: object, time: object, by: object, adjust: str | None
) -> Any:
    if not hasattr(table, "columns"):
        raise TailshiftError("by= needs a Dask DataFrame, not a Series or an array")
    if not isinstance(time, str):
        raise check.refusal("time", time, "a Dask DataFrame needs the name of its time column")
    if table.index.name is not None and table.index.name not in table.columns:
        table = table.reset_index()
    names = list(table.columns)
    keys = [resolve_name("by", key, names) for key in key_names(by)]
    needed = [*keys, resolve_name("time", time, names)]
    if column is not None:
        wanted = column if isinstance(column, list | tuple) else [column]
        table = table[
            list(dict.fromkeys(needed + [resolve_name("column", c, names) for c in wanted]))
        ]
    call, no_rows = (
        (analysis, column, time, keys, _time_type(table, time)),
        _number_rows(table._meta),
    )
    together = table.map_partitions(_number_rows, meta=no_rows).shuffle(on=keys, ignore_index=True)
    meta = _analyse(no_rows, call)
    results = together.map_partitions(_analyse, call, meta=meta)
    if adjust is None:
        return results
    # The family is all groups, and their results are small enough for one partition.
    return results.repartition(npartitions=1).map_partitions(
        _adjust, adjust, meta=_adjust(meta, adjust)
    )


def _time_type(table: Any, time: str) -> pl.DataType:
    """All partitions must agree on the type of times, which for text takes a look at the data."""
    head = table._meta
    if head[time].dtype.kind in "OU":
        head = table[[time]].dropna().head(1000, npartitions=-1)
    source = read(head[[time]].assign(**{_ORDER: 0.0}), _ORDER, time)
    assert source.times is not None
    return read_times(source.times).labels.dtype


def _number_rows(partition: Any, partition_info: Any = None) -> Any:
    """A shuffle loses the rows' order, which repeated times must keep."""
    number = partition_info["number"] if partition_info else 0
    return partition.assign(**{_ORDER: np.arange(len(partition), dtype=np.int64) + (number << 40)})


def _analyse(partition: Any, call: tuple[Any, ...]) -> Any:
    analysis, column, time, keys, time_type = call
    rows = partition.sort_values(_ORDER).drop(columns=_ORDER)
    frame = grouped(analysis, read(rows, column, time, keys), progress=False, warns=False)
    results = frame.cast(analysis.frame_types(time_type)).to_pandas(
        use_pyarrow_extension_array=True
    )
    return results.astype({str(key): partition[key].dtype for key in keys})


def _adjust(results: Any, adjust: str) -> Any:
    p_values = pl.DataFrame({"p_value": results["p_value"].to_numpy(float, na_value=np.nan)})
    column = adjusted(p_values, adjust)["p_adjusted"].to_pandas(use_pyarrow_extension_array=True)
    results = results.reset_index(drop=True)
    results.insert(results.columns.get_loc("p_value") + 1, "p_adjusted", column)
    return results
