"""Tables in files, as people save them."""

from .netcdf import opened_if_netcdf
from .reading import open_table, read_table

__all__ = ["open_table", "opened_if_netcdf", "read_table"]
