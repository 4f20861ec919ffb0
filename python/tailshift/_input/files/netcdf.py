"""NetCDF files, which xarray opens."""

from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from ..._errors import TailshiftError, foreign_errors
from ..cf import decoded_times, with_fill_values
from ..foreign import as_series
from ..table import Selection, Table
from .decoding import is_file, path_of, read_bytes

MARKS = b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"


def opened_if_netcdf(data: Any) -> Any:
    """The Dataset in the NetCDF file at the path `data`; anything else as it is."""
    path = path_of(data)
    is_netcdf = path is not None and is_file(path) and read_bytes(path, 4) in MARKS
    return open_dataset(path) if is_netcdf else data


@foreign_errors("the NetCDF file")
def open_dataset(source: Any) -> Any:
    """Of a path or bytes. A variable is read when it is used."""
    if not (find_spec("xarray") and any(map(find_spec, ("netCDF4", "h5netcdf", "scipy")))):
        raise TailshiftError("NetCDF files need xarray and netCDF4: install the 'netcdf' extra")
    import xarray as xr

    if isinstance(source, bytes):
        # Older versions of xarray open NetCDF 4 only by its path.
        with TemporaryDirectory() as folder:
            (path := Path(folder, "unpacked.nc")).write_bytes(source)
            stored = xr.load_dataset(path, decode_cf=False)
    else:
        stored = xr.open_dataset(source, decode_cf=False)
        stored.close()
    for variable in stored.data_vars.values():
        variable.attrs.update(with_fill_values(variable))
    try:
        dataset = xr.decode_cf(stored, decode_timedelta=False)
    except ValueError:
        # xarray decodes no months or years, and our reader of times does.
        dataset = xr.decode_cf(stored, decode_times=False, decode_timedelta=False)
    bounds = {each.attrs.get("bounds") for each in dataset.coords.values()}
    return dataset.drop_vars(bounds & dataset.data_vars.keys())


def read_netcdf(source: Any) -> Table:
    """One row for each combination of the dimensions that the columns asked for have."""
    dataset = open_dataset(source)

    def fetch(selection: Selection) -> dict[Any, pl.Series]:
        import xarray as xr

        arrays = [dataset[name] for name in selection.wanted]
        arrays = [each.copy(data=decoded_times(each)) for each in arrays]
        cells = (each.values.ravel() for each in xr.broadcast(*arrays))
        return {name: _series(own, name) for name, own in zip(selection.wanted, cells, strict=True)}

    return Table(list(dict.fromkeys([*dataset.dims, *dataset.coords, *dataset.data_vars])), fetch)


def _series(cells: Any, name: str) -> pl.Series:
    """polars has no type for the dates of a model's calendar."""
    series = as_series(cells.astype(str) if cells.dtype == object else cells, name)
    return series.fill_nan(None) if series.dtype.is_float() else series
