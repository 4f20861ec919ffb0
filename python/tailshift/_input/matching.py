"""Columns that come with an index or coordinates, matched by those and not by position."""

from collections.abc import Mapping
from typing import Any

from .._arguments import refusal
from .._errors import warn
from .foreign import is_from, is_labelled

_TIME_KINDS = ("datetime64", "datetime", "date", "period", "timedelta64")


def time_in_index(index: Any) -> Any:
    """A pandas index of times or of years, or its one level of times; or None."""
    levels = [index.get_level_values(number) for number in range(index.nlevels)]
    timely = [
        level for level in levels if level.inferred_type in _TIME_KINDS or is_from(level, "xarray")
    ]
    is_years = index.inferred_type == "integer" and str(index.name).casefold() == "year"
    if is_years and index.is_unique:
        return index
    return timely[0] if len(timely) == 1 else None


def matched(argument: str, given: Any, data: Any) -> Any:
    """A Series or DataArray in the order of the rows of `data`; anything else as it is.

    Labels that do not cover a table of their own library are refused. Others then go by position.
    """
    is_bundle = _is_bundle(data)
    theirs = _shared_indexes(data) if is_bundle else _indexes(data)
    for axis, own in _indexes(given).items():
        # pandas' rows stand for the only dimension of a DataArray.
        is_other_library = len(theirs) == 1 and (axis is None) != (None in theirs)
        wanted = next(iter(theirs.values())) if is_other_library else theirs.get(axis)
        if wanted is None or own.equals(wanted):
            continue
        if (places := _places(own, wanted)) is not None:
            given = _taken(given, axis, places)
        elif argument == "time" or is_bundle or is_other_library:
            _warn_if_overlapping(f"{argument}= and the data", own, wanted)
        else:
            remedy = "its index does not match that of the data; to go by position, add .to_numpy()"
            raise refusal(argument, given, remedy)
    return given


def _is_bundle(data: Any) -> bool:
    """Whether it may hold columns that each have an index of their own."""
    return isinstance(data, tuple | list | Mapping) and not is_from(data, "xarray")


def _shared_indexes(columns: Any) -> dict[Any, Any]:
    """Those of the first of several columns, if the others have no different one."""
    parts = list(columns.values()) if isinstance(columns, Mapping) else columns
    if not isinstance(columns, Mapping) and not (len(parts) and _indexes(parts[0])):
        return {}
    each = [own for own in map(_indexes, parts) if own]
    indexes = [index for own in each for index in own.values()]
    return each[0] if each and all(index.equals(indexes[0]) for index in indexes) else {}


def matched_columns(data: Any) -> tuple[Any, Any]:
    """A tuple, list or dict of Series in the order of the first, and the times in their index.

    A tuple may hold unrelated samples, so there only indexes of times are matched.
    """
    if not _is_bundle(data) or not data:
        return data, None
    if not isinstance(data, Mapping) and not _indexes(data[0]):
        return data, None
    parts = dict(data if isinstance(data, Mapping) else enumerate(data))
    indexes = {
        key: next(iter(own.items()))
        for key, part in parts.items()
        if len(own := _indexes(part)) == 1 == part.ndim
    }
    if not indexes:
        return data, None
    first = next(iter(indexes.values()))[1]
    time = time_in_index(first)
    if time is None and not isinstance(data, Mapping):
        for _, own in indexes.values():
            if not own.equals(first) and _places(own, first) is not None:
                _warn_if_overlapping("the columns", own, first)
        return data, None
    for key, (axis, own) in indexes.items():
        if own.equals(first):
            continue
        if len(own) != len(first) or (places := _places(own, first)) is None:
            _warn_if_overlapping("the columns", own, first)
            return data, None
        parts[key] = _taken(parts[key], axis, places)
    return (parts if isinstance(data, Mapping) else tuple(parts.values())), time


def _indexes(data: Any) -> dict[Any, Any]:
    """By dimension; that of pandas' rows is None."""
    if is_from(data, "pandas") and hasattr(data, "iloc"):
        return {None: data.index}
    if is_labelled(data):
        return {name: data.indexes[name] for name in data.dims if name in data.indexes}
    return {}


def _places(own: Any, wanted: Any) -> Any:
    """Where `own` has each label that is `wanted`; None unless it has each just once."""
    if not own.is_unique or own.nlevels != wanted.nlevels:
        return None
    places = own.get_indexer(wanted)
    return None if (places < 0).any() else places


def _taken(column: Any, axis: Any, places: Any) -> Any:
    return column.iloc[places] if axis is None else column.isel({axis: places})


def _warn_if_overlapping(what: str, own: Any, other: Any) -> None:
    """Indexes with nothing in common were never meant to match."""
    if len(own) == len(other) and own.nlevels == other.nlevels and own.isin(other).any():
        warn(
            f"The indexes of {what} differ, and their rows were taken by position. Align them "
            "first, or add .to_numpy() if that is meant."
        )
