"""The CF conventions of climate files: fill values, packed values, and units of time."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from .._errors import TailshiftError
from .foreign import is_from, is_labelled

_PACKED = {"scale_factor", "add_offset"}
_ENCODED = {"_FillValue", "missing_value", *_PACKED}
_UNITS = re.compile(r"\s*(\w+?)s?\s+since\s+(-?\d+)(?:-(\d+))?.*", re.IGNORECASE)
_MONTHS = {"month": 1, "year": 12, "common_year": 12}


def decoded_values(array: Any) -> Any:
    """A DataArray whose attributes say that it is still as it was stored, unpacked and masked."""
    if not _ENCODED & array.attrs.keys() or array.dtype.kind not in "iuf":
        return array
    import xarray as xr

    stored = xr.Dataset({"values": (array.dims, array.data, with_fill_values(array))})
    plain = xr.decode_cf(stored, decode_times=False, decode_timedelta=False, decode_coords=False)
    return xr.DataArray(plain["values"].variable, array.coords, name=array.name)


def with_fill_values(stored: Any) -> dict[str, Any]:
    """Its attributes, with fill values of its own type, or NetCDF's default if it is packed."""
    attributes, kind = dict(stored.attrs), stored.dtype
    if "missing_value" in attributes and kind.kind in "iuf":
        with suppress(ValueError):
            codes = np.asarray(attributes["missing_value"]).astype(np.float64)
            attributes["missing_value"] = (codes.astype(kind) if kind.kind == "f" else codes)[()]
    if (
        attributes.keys() & _ENCODED <= _PACKED
        and attributes.keys() & _PACKED
        and kind in ("i2", "i4")
    ):
        attributes["_FillValue"] = kind.type(np.iinfo(kind).min + 1)
    return attributes


def decoded_times(column: Any) -> Any:
    """The dates of numbers that have units such as "days since 1850-01-01"; else `column`."""
    is_xarray = is_labelled(column)
    if not (is_xarray or is_from(column, "netCDF4")):
        return column
    attributes = column.attrs if is_xarray else column.__dict__
    units = _UNITS.fullmatch(str(attributes.get("units")))
    if units is None or column.dtype.kind not in "iuf" or column.ndim != 1:
        return column
    counts = np.ma.filled(decoded_values(column).values if is_xarray else 1.0 * column[:], np.nan)
    if not np.isfinite(counts).all():
        raise TailshiftError(f"some of the times in {units[0]!r} are missing; drop those steps")
    if months := _MONTHS.get(units[1].lower()):
        return _in_months(12 * (int(units[2]) - 1970) + int(units[3] or 1) - 1 + months * counts)
    try:
        import cftime
    except ImportError:
        raise TailshiftError(f"times in {units[0]!r} need cftime; install it") from None
    calendar = attributes.get("calendar", "standard")
    return cftime.num2date(counts, units[0].strip(), calendar, only_use_cftime_datetimes=False)


def _in_months(months: Any) -> Any:
    """Months since 1970, taken as those of the calendar, which is what their writers mean."""
    whole = np.floor(months)
    start, end = (
        (whole + more).astype(np.int64).astype("M8[M]").astype("M8[s]") for more in (0, 1)
    )
    return start + (end - start) * (months - whole)
