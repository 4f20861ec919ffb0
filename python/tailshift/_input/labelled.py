"""The variable and the time axis of xarray's labelled arrays."""

import datetime
from typing import Any

from .._arguments import refusal
from .cf import decoded_times, decoded_values
from .foreign import as_series, is_from
from .names import folded, resolve_name
from .time_parts import joined_times, time_names
from .times import Times, read_times


def variable_of(data: Any, column: object) -> Any:
    """A DataArray itself, or the variable of a Dataset that `column` names."""
    if not hasattr(data, "data_vars"):
        if column is not None and column != data.name:
            raise refusal(
                "column", column, "a DataArray has no columns; name its dimension with time="
            )
        return data
    names = list(data.data_vars)
    if column is None and len(names) != 1:
        listed = ", ".join(map(repr, names[:20])) or "none"
        raise refusal("column", None, f"name the variable to analyse; the Dataset has {listed}")
    return data[names[0] if column is None else resolve_name("column", column, names)]


def variables_of(data: Any, column: object) -> list[Any]:
    """The same for a list of names too. The variables must have the same dimensions."""
    names = column if isinstance(column, list | tuple) and column else [column]
    variables = [decoded_values(variable_of(data, name)) for name in names]
    if any(set(each.dims) != set(variables[0].dims) for each in variables):
        raise refusal("column", column, "these variables have different dimensions")
    return variables


def with_time_coordinates(data: Any, time: object) -> tuple[Any, object]:
    """The variables of a Dataset that `time` names become coordinates. Several become one."""
    names = time_names(time, list(dict.fromkeys([*data.dims, *data.coords, *_data_names(data)])))
    if len(names) == 1 and names[0] in _data_names(data):
        return data.set_coords(names), time
    if len(names) < 2:
        return data, time
    if len({data[name].dims for name in names}) > 1 or data[names[0]].ndim != 1:
        raise refusal("time", time, "these must lie along one and the same dimension")
    (dimension,) = data[names[0]].dims
    times = joined_times([as_series(data[name].values, str(name)) for name in names])
    data = data.drop_vars([name for name in names if name in _data_names(data)])
    return data.assign_coords({times.name: (dimension, times.to_numpy())}), times.name


def _data_names(data: Any) -> list[Any]:
    return list(getattr(data, "data_vars", ()))


def time_axis(array: Any, time: str | None) -> tuple[Any, Times | None]:
    """The dimension that `time` or its coordinate names, and the times along it.

    By default it is the only one with dates, or that is called "time" or "year"; or else that of
    the only coordinate with dates.
    """
    coordinates = {name: each for name, each in array.coords.items() if each.ndim == 1}
    if time is not None:
        name = resolve_name("time", time, list(dict.fromkeys([*array.dims, *coordinates])))
    else:
        dated = [name for name, each in coordinates.items() if _holds_dates(each)]
        named = [name for name in array.dims if name in dated]
        named = named or [name for name in array.dims if folded(name) in ("time", "year")]
        along = [name for name in dated if not named or coordinates[name].dims == (named[0],)]
        if len(along) == 1 and len(named) <= 1 and not coordinates.keys() & named:
            named = along
        if array.ndim == 1 and not named:
            return array.dims[0], None
        if len(named) != 1:
            raise refusal("time", None, f"name the dimension of the series, of {array.dims}")
        name = named[0]
    if name not in coordinates:
        return name, None
    coordinate, index = coordinates[name], array.indexes.get(name)
    is_typed = (index is not None and index.dtype.kind != "O") or hasattr(index, "asfreq")
    times = decoded_times(coordinate)
    if times is coordinate:
        times = index if is_typed else coordinate.values
    return coordinate.dims[0], read_times(times, str(name))


def has_dates_along_columns(matrix: Any) -> bool:
    """Whether the second of two dimensions has dates, and the first none."""
    return [name in matrix.coords and _holds_dates(matrix[name]) for name in matrix.dims] == [0, 1]


def _holds_dates(coordinate: Any) -> bool:
    if coordinate.dtype.kind == "O" and coordinate.size:
        first = coordinate.values[0]
        return is_from(first, "cftime") or isinstance(first, datetime.date)
    return coordinate.dtype.kind == "M" or " since " in str(coordinate.attrs.get("units"))


def labels_in(data: Any, argument: str, given: Any) -> Any:
    """The coordinate or the variable that `given` names, or else `given` itself."""
    if not isinstance(given, str):
        return given
    return decoded_values(data[resolve_name(argument, given, [*data.coords, *_data_names(data)])])
