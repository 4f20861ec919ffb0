"""The variable and the time axis of xarray's labelled arrays."""

from typing import Any

from .._arguments import refusal
from .foreign import is_from
from .names import folded, resolve_name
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
    variables = [variable_of(data, name) for name in names]
    if any(set(each.dims) != set(variables[0].dims) for each in variables):
        raise refusal("column", column, "these variables have different dimensions")
    return variables


def time_axis(array: Any, time: str | None) -> tuple[Any, Times | None]:
    """The dimension that `time` or its coordinate names, and the times along it.

    By default it is the only one with dates, or that is called "time" or "year".
    """
    coordinates = {name: each for name, each in array.coords.items() if each.ndim == 1}
    if time is not None:
        name = resolve_name("time", time, list(dict.fromkeys([*array.dims, *coordinates])))
    else:
        dated = [
            name for name in array.dims if name in coordinates and _holds_dates(coordinates[name])
        ]
        named = dated or [name for name in array.dims if folded(name) in ("time", "year")]
        if array.ndim == 1 and not named:
            return array.dims[0], None
        if len(named) != 1:
            raise refusal("time", None, f"name the dimension of the series, of {array.dims}")
        name = named[0]
    if name not in coordinates:
        return name, None
    index = array.indexes.get(name)
    is_typed = (index is not None and index.dtype.kind != "O") or hasattr(index, "asfreq")
    return coordinates[name].dims[0], read_times(
        index if is_typed else coordinates[name].values, str(name)
    )


def _holds_dates(coordinate: Any) -> bool:
    if coordinate.dtype.kind == "O" and coordinate.size:
        return is_from(coordinate.values[0], "cftime")
    return bool(coordinate.dtype.kind == "M")


def labels_in(data: Any, argument: str, given: Any) -> Any:
    """The coordinate or the variable that `given` names, or else `given` itself."""
    if not isinstance(given, str):
        return given
    return data[resolve_name(argument, given, [*data.coords, *getattr(data, "data_vars", ())])]
