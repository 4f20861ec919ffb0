"""The columns that a call asks for, from any kind of table, series or array."""

import difflib
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._arguments import refusal
from .._errors import TailshiftError, warn
from .foreign import as_array, from_pandas, times_from
from .numbers import Floats, is_text, to_floats
from .times import read_times

Keys = str | Sequence[str]

_TIME_KINDS = ("datetime64", "datetime", "date", "period", "timedelta64")
_TIME_NAME = re.compile(r"date|datum|time$|stamp|^(year|jahr|month|day|ds)$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """The values, times and keys of a call, in the rows' original order."""

    columns: list[Floats]
    name: str
    times: pl.Series | None = None
    keys: pl.DataFrame | None = None


def is_from(data: object, package: str) -> bool:
    """Whether `data` is of a type from `package`, which need not be installed."""
    return any(kind.__module__.partition(".")[0] == package for kind in type(data).__mro__)


def key_names(by: object) -> list[Any]:
    names = list(by) if isinstance(by, list | tuple) else [by]
    if not names or not all(isinstance(name, str | int) for name in names):
        raise refusal("by", by, "it must be a column name or a list of them")
    if len(set(names)) < len(names):
        raise refusal("by", by, "a column is named twice")
    return names


def resolve_name(argument: str, name: object, names: Sequence[Any]) -> Any:
    """`name`, if the table has it; otherwise an error that suggests the nearest one."""
    if not isinstance(name, str | int | tuple) or not isinstance(name, Hashable):
        raise refusal(argument, name, "it must be the name of a column")
    if list(names).count(name) > 1:
        raise refusal(argument, name, "the table has several columns of that name")
    if name in names:
        return name
    folded = {str(known).strip("\ufeff \t\xa0\"'").casefold(): known for known in names}
    wanted = str(name).strip().casefold()
    joined = [known for known in folded if wanted in re.split(r"\s*[;\t|,]\s*|\s+", known)]
    if any("\0" in known for known in folded):
        hint = "The file looks like UTF-16: read it with encoding='utf-16'."
    elif any("\r" in known for known in folded):
        hint = "The file's lines end in a carriage return: read it with eol_char='\\r'."
    elif wanted not in folded and joined and len(names) <= 2:
        hint = f"{folded[joined[0]]!r} looks like several names: read the file with its separator."
    elif near := difflib.get_close_matches(wanted, folded, 1):
        hint = f"Did you mean {folded[near[0]]!r}?"
    else:
        listed = ", ".join(repr(known)[:60] for known in names[:20])
        hint = f"The columns are {listed}{', ...' if len(names) > 20 else ''}."
        hint += " If the file has lines above its header, skip them when reading it."
    raise refusal(argument, name, f"no such column. {hint}")


def read(data: Any, column: object, time: Any = None, by: object = None) -> Source:
    """Pick out and convert the columns of a call."""
    if callable(column):
        raise refusal("column", column, "it must name a column; pass a function as statistic=")
    if is_from(data, "dask"):
        raise TailshiftError("a Dask DataFrame needs by= and time=; or call .compute() on it first")
    if isinstance(data, Mapping):
        data = _frame_of(data)
    if is_from(data, "pandas") and hasattr(data, "index") and hasattr(data, "iloc"):
        time = _time_in_index(data.index) if time is None else time
        if data.ndim == 2:
            return _read_pandas(data, column, time, by)
    elif isinstance(data, pl.DataFrame | pl.LazyFrame):
        return _read_polars(data, column, time, by)
    elif is_from(data, "pyarrow") and hasattr(data, "schema"):
        return _read_polars(pl.DataFrame(data), column, time, by)
    if column is not None and not isinstance(column, Hashable):
        remedy = "it must name a column. To compare two samples, pass bootstrap or subsample_test "
        raise refusal("column", column, remedy + "the tuple (x, y), or use hodges_lehmann(x, y)")
    for argument, value in ("column", column), ("by", by):
        if value is not None and (argument == "by" or value != getattr(data, "name", None)):
            raise refusal(argument, value, "it names a column, and the data are not a table")
    if isinstance(time, str):
        raise refusal("time", time, "the data are not a table; pass the times themselves")
    name = str(getattr(data, "name", None) or "value")
    return Source(_read_arrays(data), name, None if time is None else times_from(time))


def sample(data: Any, argument: str) -> Floats:
    """One plain sample of numbers."""
    columns = read(data, None).columns
    if len(columns) != 1:
        raise TailshiftError(f"{argument} must be one-dimensional, and has {len(columns)} columns")
    return columns[0]


def _time_in_index(index: Any) -> Any:
    """A pandas index of times or of years, or its one level of times; or None."""
    levels = [index.get_level_values(number) for number in range(index.nlevels)]
    timely = [level for level in levels if level.inferred_type in _TIME_KINDS]
    if not timely and index.inferred_type == "string":
        _warn_if_newest_first([from_pandas(index).alias(str(index.name or "index"))], any_name=True)
    is_years = index.inferred_type == "integer" and str(index.name).casefold() == "year"
    if is_years and index.is_unique:
        return index
    return timely[0] if len(timely) == 1 else None


def _frame_of(data: Mapping[Any, Any]) -> pl.DataFrame:
    try:
        return pl.DataFrame(dict(data), strict=False)
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        raise TailshiftError(f"the mapping is not a table: {error}") from None


def _read_arrays(data: Any) -> list[Floats]:
    """A tuple of sequences holds columns; an array or a long list of lists holds rows."""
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
    if array.ndim != 2 or not 0 < array.shape[1] <= 1000:
        raise TailshiftError(
            f"the data must be a table or an array with one value a row, not {type(data).__name__} "
            f"of shape {array.shape}"
        )
    return [to_floats(array[:, i], f"column {i}") for i in range(array.shape[1])]


def _is_sequence(item: object) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str | bytes)


def _choose(
    columns: Sequence[Any], column: object, time: object, by: object, levels: Sequence[Any] = ()
) -> tuple[list[Any], Any, list[Any]]:
    """The names of the value columns, the time column if `time` is a name, and the keys."""
    names = [*columns, *levels]
    keys = [] if by is None else [resolve_name("by", key, names) for key in key_names(by)]
    is_named = isinstance(time, str | int)
    time_name = resolve_name("time", time, names) if is_named else None
    if column is None:
        column = [name for name in columns if name not in keys and name != time_name]
        if len(column) != 1:
            listed = ", ".join(map(repr, column[:20])) or "none"
            raise refusal("column", None, f"name the column to analyse; the table has {listed}")
    wanted = list(column) if isinstance(column, list | tuple) and column not in names else [column]
    if not wanted:
        raise refusal("column", column, "name at least one column")
    return [resolve_name("column", name, names) for name in wanted], time_name, keys


def _read_polars(
    table: pl.DataFrame | pl.LazyFrame, column: object, time: Any, by: object
) -> Source:
    values, time_name, keys = _choose(table.collect_schema().names(), column, time, by)
    if isinstance(table, pl.LazyFrame):
        named = [*values, *keys] + ([] if time_name is None else [time_name])
        table = table.select(dict.fromkeys(named).keys()).collect()
    if time is None and not keys:
        _warn_if_newest_first([table[name] for name in table.columns if name not in values])
    return Source(
        [to_floats(table[name], f"column {name!r}") for name in values],
        ", ".join(values),
        None if time is None else times_from(time if time_name is None else table[time_name]),
        table[keys] if keys else None,
    )


def _read_pandas(table: Any, column: object, time: Any, by: object) -> Source:
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    values, time_name, keys = _choose(list(table.columns), column, time, by, levels)

    def take(name: Any) -> pl.Series:
        found = table.index.get_level_values(name) if name in levels else table[name]
        return from_pandas(found).alias(str(name))

    if time is None and not keys:
        kinds = {name: dtype.kind for name, dtype in table.dtypes.items()}
        others = [*table.columns.drop_duplicates(keep=False), *levels]
        timely = [name for name in others if kinds.get(name) == "M" or _TIME_NAME.search(str(name))]
        _warn_if_newest_first([take(name) for name in timely if name not in values])
    return Source(
        [to_floats(take(name), f"column {name!r}") for name in values],
        ", ".join(map(str, values)),
        None if time is None else times_from(time if time_name is None else take(time_name)),
        pl.DataFrame([take(key) for key in keys]) if keys else None,
    )


def _warn_if_newest_first(others: list[pl.Series], any_name: bool = False) -> None:
    """Without `time=` the rows are taken as they come, which a time column may contradict."""
    for column in others:
        is_date = column.dtype in (pl.Date, pl.Datetime)
        if not (is_date or any_name or _TIME_NAME.search(column.name)):
            continue
        if not (is_date or column.dtype.is_integer() or is_text(column.dtype)):
            continue
        try:
            keys = read_times(column.gather_every(len(column) // 50 + 1).drop_nulls()).keys
        except TailshiftError:
            continue
        if keys.size > 2 and keys[0] > keys[-1] and (keys[:-1] >= keys[1:]).all():
            argument = "time=data.index" if any_name else f"time={column.name!r}"
            warn(
                f"Column {column.name!r} runs from newest to oldest, and the rows were taken as "
                f"they come. To put them in time order, pass {argument}."
            )
            return
