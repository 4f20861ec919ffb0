"""Tables in files, as people save them."""

from .reading import open_table, read_table

__all__ = ["open_table", "read_table"]
