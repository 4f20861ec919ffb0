"""The columns that a call asks for, from any kind of table, series or array."""

from collections.abc import Hashable, Sized
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._arguments import refusal
from .._errors import TailshiftError, foreign_errors, warn
from .._memory import reserve
from .arrow import imported
from .covariates import COVARIATE
from .foreign import as_array, as_series, is_from, is_labelled
from .labelled import labels_in, time_axis, variables_of
from .labels import ACCEPTED, LABEL, WORSE, Labels, codes, label_names, row_names
from .matching import matched, matched_columns, time_in_index
from .names import is_name, key_names, resolve_name
from .numbers import Floats, refuse_too_long, to_floats
from .order import warn_if_newest_first
from .table import Selection, Table
from .tables import as_table
from .time_parts import joined_times, time_names
from .times import Times, read_times

_MOST_COLUMNS = 2000
_GROUPING_BYTES = 64
"""The peak for each row and key, while rows are grouped or labelled."""


@dataclass(frozen=True)
class Source:
    """The values, times and keys of a call, in the rows' original order."""

    columns: list[Floats]
    """The values, and then the numbers of any labels."""
    names: list[str]
    times: Times | None = None
    keys: pl.DataFrame | None = None
    key_names: list[str] = field(default_factory=list)
    """As the table has them. Those in `keys` may differ, so that polars sees no pattern in them."""
    row_names: pl.Series | None = None
    """Those of `label=`."""

    @property
    def name(self) -> str:
        return ", ".join(self.names)


@foreign_errors("the data")
def read(
    data: Any, column: object, time: Any = None, by: object = None, labels: Labels = ()
) -> Source:
    """Pick out and convert the columns of a call."""
    if is_from(column, "pandas") and hasattr(column, "inferred_type"):
        column = list(column)  # type: ignore[call-overload]
    if callable(column):
        raise refusal("column", column, "it must name a column; pass a function as statistic=")
    if is_from(data, "dask"):
        raise TailshiftError("a Dask DataFrame needs by= and time=; or call .compute() on it first")
    data, shared_time = matched_columns(imported(data))
    time = shared_time if time is None else matched("time", time, data)
    labels = [(argument, matched(argument, given, data)) for argument, given in labels]
    if is_labelled(data):
        variables = variables_of(data, column)
        labels = [(argument, labels_in(data, argument, given)) for argument, given in labels]
        data, column = variables[0], None
        if data.ndim == 1 and (time is None or isinstance(time, str)):
            time = time_axis(data, time)[1]
        elif data.ndim == 2 and time is None and data.dims[0] in data.indexes:
            time = time_in_index(data.indexes[data.dims[0]])
        if len(variables) > 1:
            column = [each.name for each in variables]
            data = {each.name: each.values for each in variables}
    elif is_from(data, "pandas") and hasattr(data, "iloc"):
        time = time_in_index(data.index) if time is None else time
        if time is None and data.index.inferred_type == "string":
            warn_if_newest_first({data.index.name or "index": data.index}, None, "data.index")
        names_a_level = any(isinstance(given, str) for _, given in labels)
        time_names_a_level = any(name in data.index.names for name in _names_in([time]))
        time_names_a_level |= isinstance(time, str)
        if data.ndim == 1 and (by is not None or time_names_a_level or names_a_level):
            data = data.to_frame("value" if data.name is None else data.name)
    asked = _names_in([*_listed(column), time, by, *(given for _, given in labels)])
    if (table := as_table(data, asked)) is not None:
        return _read_table(table, column, time, by, labels)
    if column is not None and not isinstance(column, Hashable):
        remedy = "it must name a column. To compare two samples, pass bootstrap or subsample_test "
        raise refusal("column", column, remedy + "the tuple (x, y), or use hodges_lehmann(x, y)")
    for argument, value in ("column", column), ("by", by):
        if value is not None and (argument == "by" or value != getattr(data, "name", None)):
            raise refusal(argument, value, "it names a column, and the data are not a table")
    if isinstance(time, str):
        raise refusal("time", time, "the data are not a table; pass the times themselves")
    columns, name = _read_arrays(data), str(getattr(data, "name", None) or "value")
    names = [name] if len(columns) == 1 else [str(number) for number in range(len(columns))]
    further = [_further(*each) for each in labels]
    for (argument, given), own in zip(labels, further, strict=True):
        if argument in (ACCEPTED, COVARIATE, LABEL, WORSE) and len(own) != len(columns[0]):
            raise refusal(
                argument, given, f"it has {len(own)} values, and the data {len(columns[0])} rows"
            )
    return _with_further(Source(columns, names, _given_times(time)), further)


def _further(argument: str, *columns: Any) -> Floats | pl.Series:
    return row_names(*columns) if argument == LABEL else codes(argument, *columns)


def _with_further(source: Source, further: list[Floats | pl.Series]) -> Source:
    numbers = [own for own in further if not isinstance(own, pl.Series)]
    names = next((own for own in further if isinstance(own, pl.Series)), None)
    return replace(source, columns=source.columns + numbers, row_names=names)


def sample(data: Any, argument: str) -> Floats:
    """One plain sample of numbers."""
    columns = read(data, None).columns
    if len(columns) != 1:
        raise TailshiftError(f"{argument} must be one-dimensional, and has {len(columns)} columns")
    return columns[0]


def _listed(column: object) -> list[object]:
    return list(column) if isinstance(column, list) else [column]


def _names_in(arguments: list[Any]) -> list[str]:
    """The column names among the arguments. A long list holds times."""
    each = (
        item if isinstance(item, list | tuple) and len(item) < 8 else [item] for item in arguments
    )
    return [name for names in each for name in names if isinstance(name, str)]


def _given_times(time: Any) -> Times | None:
    return None if time is None else read_times(time, str(getattr(time, "name", None) or "time"))


def _refuse_if_too_long(column: Any) -> None:
    if isinstance(column, Sized) and getattr(column, "ndim", 1) > 0:
        refuse_too_long(len(column))


def _read_arrays(data: Any) -> list[Floats]:
    """A tuple of sequences holds columns; an array or a long list of lists holds rows."""
    _refuse_if_too_long(data)
    if isinstance(data, tuple | list) and data and _is_sequence(data[0]):
        if (
            isinstance(data, list)
            and isinstance(data[0], tuple | list)
            and len(data) > len(data[0])
        ):
            return _read_arrays(as_array(data))
        return [sample(part, "each sample") for part in data]
    array: pl.Series | NDArray[np.generic] = as_array(data)
    if isinstance(array, pl.Series) or array.ndim == 1:
        return [to_floats(array, "the series")]
    if array.ndim != 2 or not 0 < array.shape[1] <= _MOST_COLUMNS:
        raise TailshiftError(
            f"the data must be a table or an array with one value a row, not {type(data).__name__} "
            f"of shape {array.shape}; a row may have up to {_MOST_COLUMNS:,} columns"
        )
    return [to_floats(array[:, i], f"column {i}") for i in range(array.shape[1])]


def _is_sequence(item: object) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str | bytes)


def _choose(
    table: Table, column: object, time: object, by: object, others: list[Any]
) -> list[list[Any]]:
    """The names of the value columns, of the time columns that `time` names, and of the keys."""
    names = [*table.columns, *table.levels]
    keys = [] if by is None else key_names(by, names)
    times = time_names(time, names)
    if column is None:
        column = [name for name in table.columns if name not in keys + times + others]
        if len(column) != 1:
            listed = ", ".join(map(repr, column[:20])) or "none"
            raise refusal("column", None, f"name the column to analyse; the table has {listed}")
    wanted = (
        list(column)
        if isinstance(column, list | tuple) and not is_name(column, names)
        else [column]
    )
    if not wanted:
        raise refusal("column", column, "name at least one column")
    return [[resolve_name("column", name, names) for name in wanted], times, keys]


def _read_table(table: Table, column: object, time: Any, by: object, labels: Labels) -> Source:
    named = [label_names(*each, [*table.columns, *table.levels]) for each in labels]
    others = [name for names in named for name in names]
    values, times, keys = _choose(table, column, time, by, others)
    if len(values) == 1 and values == times:
        warn(
            f"Column {values[0]!r} is both the values and the times; names match in any case. "
            f"The table's first column is {table.columns[0]!r}."
        )
    wanted = values + times + keys + others
    glanced = [name for name in table.timely if time is None and name not in wanted]
    texts = [
        name
        for (kind, _), names in zip(labels, named, strict=True)
        if kind != COVARIATE
        for name in names
    ]
    found = table.fetch(Selection(wanted, keys + texts, glanced, is_one_series=not keys))
    if not keys:
        _refuse_if_too_long(found[values[0]])
    if keys or labels:
        rows = len(found[values[0]])
        reserve(_GROUPING_BYTES * rows * (len(keys) + len(labels)), f"grouping {rows:,} rows")
    groups = pl.DataFrame([as_series(found[key], str(key)) for key in keys]) if keys else None
    if all(argument in (ACCEPTED, LABEL, WORSE) for argument, _ in labels):
        warn_if_newest_first({name: found[name] for name in glanced if name in found}, groups)
    columns = [_column(found[name], f"column {name!r}") for name in values]
    further = []
    for (argument, given), names in zip(labels, named, strict=True):
        further.append(_further(argument, *([found[name] for name in names] or [given])))
        if len(further[-1]) != len(columns[0]):
            kind = "values" if argument == COVARIATE else "labels"
            remedy = f"it has {len(further[-1])} {kind}, and the table {len(columns[0])} rows"
            raise refusal(argument, given, remedy)
    if len(times) > 1:
        time = joined_times([as_series(found[name], str(name)) for name in times])
    ordering = read_times(found[times[0]], str(times[0])) if len(times) == 1 else _given_times(time)
    source = Source(columns, list(map(str, values)), ordering, groups, list(map(str, keys)))
    return _with_further(source, further)


def _column(cells: Any, label: str) -> Floats:
    array = as_array(cells)
    if not isinstance(array, pl.Series) and array.ndim != 1:
        raise TailshiftError(f"{label} must have one value a row, and has the shape {array.shape}")
    return to_floats(array, label)
