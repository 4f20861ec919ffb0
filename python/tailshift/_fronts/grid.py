"""The xarray front: a series in each cell of a grid, and a map for each number of the result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
import xarray as xr
from numpy.typing import NDArray

from .. import _arguments as check
from .. import _core
from .._analysis import Analysis, Columns
from .._errors import TailshiftError, foreign_errors
from .._input import Batch, Times, build_batch, to_floats
from .._input.labelled import labels_in, time_axis, variables_of
from .._input.labels import codes
from .._input.matching import matched
from .._input.numbers import refuse_too_long
from .._result import LabelOf, TimeOf, schema
from .adjust import least_p_values
from .grouped import warn_once
from .rows import Labeller, labels_of

Maps = dict[str, NDArray[Any]]
# The tables of a result that a map counts.
_COUNTED = "changes", "bends", "clusters", "alarms"
# A table with one of these columns gives maps with it as a further dimension. An option lists it.
_FURTHER = {
    "duration": "window_names",
    "return_period": "return_periods",
    "name": "statistic_names",
}


@dataclass(frozen=True)
class _Cells:
    """An analysis of arrays whose last axis is the time."""

    analysis: Analysis
    times: Times | None
    progress: bool | None
    warns: bool

    def compute(self, *blocks: NDArray[Any]) -> tuple[Columns, Batch]:
        length, count = blocks[0].shape[-1], int(np.prod(blocks[0].shape[:-1]))
        # The times are ordered once, for all cells.
        axis = build_batch([np.zeros(length)], self.times)
        if axis.refusals:
            raise TailshiftError("some times of the grid are missing; drop those steps first")
        ordered = (block if axis.rows is None else block[..., axis.rows] for block in blocks)
        values = [to_floats(block.ravel(), "the grid") for block in ordered]
        warnings = dict.fromkeys(range(count), axis.warnings[0]) if axis.warnings else {}
        offsets = length * np.arange(count + 1, dtype=np.intp)
        batch = Batch(values, offsets, self.times, axis.rows, warnings=warnings, shares_times=True)
        columns = self.analysis.compute(batch, self.progress)
        if self.warns:
            warn_once(columns, "cells")
        return columns, batch

    def maps(self, *blocks: NDArray[Any]) -> Maps:
        columns, batch = self.compute(*blocks)
        errors = columns["error"]
        has_failed = np.array([error is not None for error in errors], bool)
        maps: Maps = {"p_value": least_p_values(columns)} if self.analysis.drops_changes else {}
        for name, kind in schema(self.analysis.result).items():
            if isinstance(kind, TimeOf):
                maps[name] = _times(
                    batch, batch.source_rows(range(len(errors)), columns[kind.position])
                )
            elif isinstance(kind, LabelOf):
                continue
            elif isinstance(kind, Mapping) and name in _COUNTED:
                counts = np.bincount(
                    np.array(columns[name]["owner"], np.intp), minlength=len(errors)
                )
                maps[f"n_{name}"] = np.where(has_failed, np.nan, counts)
            elif isinstance(kind, Mapping) and (further := _further(self.analysis)).keys() & kind:
                shape = len(errors), *map(len, further.values())
                for field in (field for field in kind if field not in further):
                    blank = np.array("", object) if kind[field] == pl.String else np.array(np.nan)
                    maps[field] = np.full(shape, blank)
                    rows = np.array(columns[name][field], blank.dtype)
                    maps[field][~has_failed] = rows.reshape(-1, *shape[1:])
            elif name == "seed" and self.analysis.options.get("seed") is not None:
                maps[name] = np.full(len(errors), self.analysis.options["seed"], np.uint64)
            elif name == "columns":
                maps[name] = _texts([", ".join(names or ()) for names in columns[name]])
            elif kind == pl.String:
                maps[name] = _texts(columns[name])
            elif not isinstance(kind, Mapping | pl.List):
                maps[name] = np.array(columns[name], np.float64)
        maps["notes"] = _texts([None] * len(errors))
        for owner, text in zip(columns["notes"]["owner"], columns["notes"]["text"], strict=True):
            maps["notes"][owner] = f"{maps['notes'][owner]}\n{text}".lstrip()
        maps["error"] = _texts(errors)
        return {
            name: cells.reshape(blocks[0].shape[:-1] + cells.shape[1:])
            for name, cells in maps.items()
        }

    def __call__(self, *blocks: NDArray[Any]) -> tuple[NDArray[Any], ...]:
        return tuple(self.maps(*blocks).values())

    def labels(self, block: NDArray[Any], labeller: Labeller) -> NDArray[Any]:
        columns, batch = self.compute(block)
        steps = np.arange(block.shape[-1]) if batch.rows is None else batch.rows
        rows = (batch.offsets[:-1, None] + steps).ravel()
        flat = replace(batch, rows=rows, shares_times=False)
        labels = labels_of(labeller, columns, flat, block.size)
        return labels.cast(pl.Float64).to_numpy(writable=True).reshape(block.shape)


class _ModelMaps(xr.Dataset):  # type: ignore[misc]
    """Maps with cftime's dates, which xarray cannot store where a cell has none."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **options: Any) -> Any:
        return self._storable().to_netcdf(*arguments, **options)

    def to_zarr(self, *arguments: Any, **options: Any) -> Any:
        return self._storable().to_zarr(*arguments, **options)

    def _storable(self) -> Any:
        """A map of dates with empty cells becomes their text."""
        maps = xr.Dataset(self.compute().data_vars, self.coords, self.attrs)
        for name, cells in maps.data_vars.items():
            if cells.dtype == object and cells.isnull().any():
                maps[name] = cells.fillna("").astype(str)
        return maps


def gridded(
    analysis: Analysis,
    data: Any,
    column: object,
    time: object,
    progress: bool | None,
    adjust: str | None,
) -> Any:
    if "path" in schema(analysis.result):
        raise TailshiftError(
            "a path has no map; select one cell, or call extremal_index on the grid"
        )
    grids, dimension, cells = _prepared(analysis, data, column, time, progress)
    grid = grids[0]
    # No cells give the maps' types, and have bad options refused before a lazy grid is computed.
    empty = replace(cells, progress=False).maps(
        *[np.empty((0, grid.sizes[dimension]))] * len(grids)
    )
    further = _further(analysis)
    for name in (empty.keys() | further.keys()) & set(grid.dims) - {dimension}:
        raise TailshiftError(f"the result has a variable {name!r}; rename that dimension")
    maps = xr.apply_ufunc(
        cells,
        *grids,
        input_core_dims=[[dimension]] * len(grids),
        output_core_dims=[[*further] if each.ndim > 1 else [] for each in empty.values()],
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": {name: len(each) for name, each in further.items()}},
        output_dtypes=[each.dtype for each in empty.values()],
        keep_attrs=False,
    )
    taken = empty.keys() & maps[0].coords.keys()
    result = xr.Dataset(
        {name: each.drop_vars(taken) for name, each in zip(empty, maps, strict=True)}
    )
    result = result.assign_coords({name: grid.coords[name] for name in result.coords} | further)
    if adjust is not None:
        result["p_adjusted"] = _adjusted(result["p_value"], adjust)
    if analysis.drops_changes:
        result["n_changes"] *= result["p_adjusted"] <= analysis.options["alpha"]
    has_model_dates = cells.times is not None and cells.times.originals is not None
    return _ModelMaps(result.data_vars, result.coords) if has_model_dates else result


def gridded_by_row(
    analysis: Analysis,
    labeller: Labeller,
    data: Any,
    column: object,
    time: object,
    progress: bool | None,
) -> Any:
    (grid, *others), dimension, cells = _prepared(analysis, data, column, time, progress)
    if others:
        raise check.refusal("column", column, "labels are for one variable")
    labels = xr.apply_ufunc(
        cells.labels,
        grid,
        kwargs={"labeller": labeller},
        input_core_dims=[[dimension]],
        output_core_dims=[[dimension]],
        dask="parallelized",
        output_dtypes=[np.float64],
        keep_attrs=False,
    )
    return labels.transpose(*grid.dims).assign_coords(grid.coords).rename("cluster")


@foreign_errors("the grid")
def _prepared(
    analysis: Analysis, data: Any, column: object, time: object, progress: bool | None
) -> tuple[list[Any], Any, _Cells]:
    if analysis.label is not None:
        raise check.refusal("label", analysis.label, "a grid's steps are named by their times")
    grids = variables_of(data, column)
    analysis = analysis.of_columns([str(each.name) for each in grids])
    if not (time is None or isinstance(time, str)):
        raise check.refusal("time", time, "for a grid it must be the name of a dimension")
    dimension, times = time_axis(grids[0], time)
    refuse_too_long(grids[0].sizes[dimension])
    grids += [_spread(data, *each, grids[0], dimension) for each in analysis.labels]
    if all(each.chunks is None for each in grids):
        return grids, dimension, _Cells(analysis, times, progress, warns=True)
    grid = next(each for each in grids if each.chunks is not None)
    if analysis.suite is not None:
        grid = grid.chunk(-1)
    elif len(grid.variable.chunksizes[dimension]) > 1:
        # Whole series in a chunk need fewer cells in it.
        grid = grid.chunk({name: -1 if name == dimension else "auto" for name in grid.dims})
    grids = [each.chunk(grid.variable.chunksizes) for each in grids]
    return grids, dimension, _Cells(analysis, times, progress=False, warns=False)


def _further(analysis: Analysis) -> dict[str, list[Any]]:
    options = analysis.options
    further = {name: options.get(option, []) for name, option in _FURTHER.items()}
    if None in further.values():
        raise TailshiftError("a grid must know its statistics in advance; pass a list or a dict")
    return {name: listed for name, listed in further.items() if listed}


def _spread(data: Any, argument: str, given: Any, grid: Any, dimension: Any) -> Any:
    """The numbers of the labels, in every cell."""
    labels = labels_in(data, argument, matched(argument, given, grid))
    dimensions = labels.dims if isinstance(labels, xr.DataArray) else (dimension,)
    numbers = codes(argument, labels.values.ravel() if isinstance(labels, xr.DataArray) else labels)
    shape = [grid.sizes.get(name, 0) for name in dimensions]
    if len(numbers) != np.prod(shape):
        raise check.refusal(argument, given, f"it must have a value for each {dimension!r}")
    return xr.DataArray(numbers.reshape(shape), dims=dimensions).broadcast_like(grid)


def _texts(cells: list[str | None]) -> NDArray[np.object_]:
    """Empty text stands for none, which NetCDF could not store."""
    return np.array([cell or "" for cell in cells], object)


def _times(batch: Batch, rows: NDArray[np.float64]) -> NDArray[Any]:
    """As xarray holds them: zoned times in UTC, and numbers as floats."""
    if batch.times is None:
        return np.full(len(rows), np.nan)
    labels, is_known = batch.times.labels, ~np.isnan(rows)
    if batch.times.originals is not None:
        axis, nothing = batch.times.originals, np.array([np.nan], object)
    else:
        kind = (
            pl.Datetime("us")
            if labels.dtype == pl.Date
            else pl.Float64
            if labels.dtype.is_numeric()
            else labels.dtype
        )
        axis, nothing = (part.cast(kind).to_numpy() for part in (labels, labels.clear(1)))
    return np.append(axis, nothing)[np.where(is_known, rows, -1).astype(np.intp)]


def _adjusted(p_values: Any, adjust: str) -> Any:
    """The family is the whole map."""
    dimensions = list(p_values.dims)
    return xr.apply_ufunc(
        lambda p: _core.adjust_p_values(p.ravel(), adjust).reshape(p.shape),
        p_values if p_values.chunks is None else p_values.chunk(-1),
        input_core_dims=[dimensions],
        output_core_dims=[dimensions],
        dask="parallelized",
        output_dtypes=[np.float64],
    )
