"""The Dask front: each series is brought to one partition, which then runs `by=`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from .. import _arguments as check
from .._analysis import Analysis
from .._errors import TailshiftError
from .._input import Source, key_names, read, read_times, resolve_name
from .._input.foreign import as_series
from .._input.labels import label_names
from .._input.numbers import is_text
from .._input.time_parts import joined_times, time_names
from .._input.time_text import deciding_cells
from .adjust import IS_FALLBACK, choose
from .grouped import grouped, grouped_by_row, refuse_taken_names
from .nested import to_pandas
from .rows import Labeller

_ORDER, _TIME, _GROUP = "__tailshift_row__", "__tailshift_time__", "__tailshift_group__"
_PARTITION = 1 << 40
"""Rows are numbered from a multiple of this in each partition."""


@dataclass(frozen=True)
class _Call:
    """What each partition needs to know."""

    analysis: Analysis
    column: object
    time: Any
    keys: list[Any]
    deciding: list[str]
    """Where the times are text, cells from all partitions that settle how it is read."""

    def source(self, rows: Any) -> Source:
        """The keys are replaced by numbers, so that they may be of any type."""
        column = rows[self.time]
        if self.deciding:
            own = as_series(column, str(self.time)).cast(pl.String)
            column = pl.concat([pl.Series(own.name, self.deciding), own])
        times = read_times(column, str(self.time))
        times = times.take(np.arange(len(self.deciding), len(times))) if self.deciding else times
        groups = rows.groupby(self.keys, dropna=False, observed=True, sort=False).ngroup()
        others = [_ORDER, *([self.time, *self.keys] if self.column is None else [])]
        labelled = _labelled(self.analysis, list(rows.columns))
        wanted = rows.drop(
            columns=[name for name in others if name not in labelled], errors="ignore"
        )
        keys = pl.DataFrame({_GROUP: groups.to_numpy(np.int64)})
        return replace(read(wanted, self.column, times, labels=self.analysis.further), keys=keys)


def distributed(
    analysis: Analysis, table: Any, column: object, time: object, by: object, adjust: str | None
) -> Any:
    together, call = _shuffled(analysis, table, column, time, by)
    refuse_taken_names(analysis.of_columns(call.source(together._meta).names), call.keys)
    meta = _analyse(together._meta, call)
    results = together.map_partitions(_analyse, call, meta=meta)
    if adjust is None:
        return results
    # The family is all groups, and their results are small enough for one partition.
    return results.repartition(npartitions=1).map_partitions(
        _adjust, adjust, analysis, meta=_adjust(meta, adjust, analysis)
    )


def distributed_by_row(
    analysis: Analysis, labeller: Labeller, table: Any, column: object, time: object, by: object
) -> Any:
    """A Series with the table's partitions and index, so that it can be assigned to the table."""
    _require_frame(table)
    # Numbered first, since Dask may merge the partitions of a table that has fewer columns.
    numbered = table.map_partitions(_number_rows, meta=_number_rows(table._meta))
    together, call = _shuffled(analysis, numbered, column, time, by)
    meta = _label(together._meta, call, labeller)
    # Few rows have a label, so all fit in a scalar. That keeps the result aligned with the table.
    labels = together.map_partitions(_label, call, labeller, meta=meta)
    found = labels.reduction(_Found, aggregate=_all_found, meta=0)
    return numbered.map_partitions(
        _own_labels, found, meta=meta.iloc[:0].set_axis(table._meta.index)
    )


def _require_frame(table: Any) -> None:
    if not hasattr(table, "columns"):
        raise TailshiftError("by= needs a Dask DataFrame, not a Series or an array")


def _shuffled(
    analysis: Analysis, table: Any, column: object, time: object, by: object
) -> tuple[Any, _Call]:
    _require_frame(table)
    names = list(table.columns)
    if table.index.name is not None and table.index.name not in names:
        names.append(table.index.name)
    if not (parts := time_names(time, names)):
        raise check.refusal("time", time, "a Dask DataFrame needs the name of its time column")
    table = table.reset_index() if names[-1] not in table.columns else table
    keys, time = key_names(by, names), parts[0]
    if len(parts) > 1:
        table = table.map_partitions(_join_times, parts, meta=_join_times(table._meta, parts))
        time = _TIME
        if column is None:
            table = table.drop(columns=[name for name in parts if name not in keys])
    kept = _labelled(analysis, names) + [_ORDER] * (_ORDER in names)
    if column is not None:
        wanted = column if isinstance(column, list | tuple) else [column]
        values = [resolve_name("column", name, names) for name in wanted]
        table = table[list(dict.fromkeys([*keys, time, *values, *kept]))]
    deciding = []
    if table._meta[time].dtype.kind in "OU":
        # Partitions must agree on the reading of text, which takes one look at the whole column.
        deciding = table[time].map_partitions(_deciding, meta=(time, object)).compute().tolist()
    numbered = table
    if _ORDER not in names:
        numbered = table.map_partitions(_number_rows, meta=_number_rows(table._meta))
    call = _Call(analysis, column, time, keys, deciding)
    if analysis.suite is not None:
        return numbered.repartition(npartitions=1), call
    # A cluster's usual shuffle goes through Arrow, which loses the intervals of pd.cut.
    types = (getattr(dtype, "categories", dtype) for dtype in table._meta.dtypes[keys])
    has_intervals = any(isinstance(kind, pd.IntervalIndex | pd.IntervalDtype) for kind in types)
    method = "tasks" if has_intervals else None
    return numbered.shuffle(on=keys, ignore_index=True, shuffle_method=method), call


def _labelled(analysis: Analysis, names: list[Any]) -> list[Any]:
    """The columns that hold its labels."""
    found = []
    for argument, given in analysis.further:
        if not (own := label_names(argument, given, names)):
            raise check.refusal(argument, given, "a Dask DataFrame needs the name of a column")
        found += own
    return found


def _join_times(partition: Any, parts: list[Any]) -> Any:
    times = joined_times([as_series(partition[name], str(name)) for name in parts])
    return partition.assign(**{_TIME: times.to_pandas(use_pyarrow_extension_array=True).array})


def _deciding(column: Any) -> Any:
    cells = as_series(column, "time")
    cells = cells.drop_nulls().head(1).cast(pl.String) if cells.dtype == pl.Date else cells
    return pd.Series(deciding_cells(cells) if is_text(cells.dtype) else [], dtype=object)


def _number_rows(partition: Any, partition_info: Any = None) -> Any:
    """A shuffle loses the rows' order, which repeated times must keep."""
    number = partition_info["number"] if partition_info else 0
    return partition.assign(
        **{_ORDER: np.arange(len(partition), dtype=np.int64) + number * _PARTITION}
    )


def _analyse(partition: Any, call: _Call) -> Any:
    rows = partition.sort_values(_ORDER)
    source = call.source(rows)
    assert source.keys is not None
    frame = grouped(call.analysis, source, progress=False, warns=False)
    firsts = np.unique(source.keys[_GROUP].to_numpy(), return_index=True)[1]
    keys = rows[call.keys].iloc[firsts[frame[_GROUP].to_numpy()]].reset_index(drop=True)
    return pd.concat([keys, to_pandas(frame.drop(_GROUP))], axis=1)


def _label(partition: Any, call: _Call, labeller: Labeller) -> Any:
    rows = partition.sort_values(_ORDER)
    labels = grouped_by_row(call.analysis, labeller, call.source(rows), progress=False, warns=False)
    found = to_pandas(labels.to_frame())["cluster"].set_axis(rows[_ORDER].to_numpy())
    return found.dropna()


@dataclass(frozen=True, eq=False)
class _Found:
    """The labels by their row's number, wrapped so that Dask takes them for a scalar."""

    labels: Any


def _all_found(parts: Any) -> _Found:
    return _Found(pd.concat([part.labels for part in parts]))


def _own_labels(partition: Any, found: _Found) -> Any:
    return found.labels.reindex(partition[_ORDER].to_numpy()).set_axis(partition.index)


def _adjust(results: Any, adjust: str, analysis: Analysis) -> Any:
    needed = {"p_value": results["p_value"].to_numpy(float, na_value=np.nan)}
    if analysis.drops_changes:
        needed[IS_FALLBACK] = results[IS_FALLBACK].to_numpy(bool)
    p_adjusted, is_kept = choose(pl.DataFrame(needed), adjust, analysis)
    column = to_pandas(p_adjusted.to_frame())["p_adjusted"]
    results = results.reset_index(drop=True).drop(columns=IS_FALLBACK, errors="ignore")
    results.insert(results.columns.get_loc("p_value") + 1, "p_adjusted", column)
    return results[is_kept].reset_index(drop=True)
