"""Everything that users pass as data, turned into float arrays in time order."""

from .batch import Batch, build_batch
from .numbers import to_floats
from .tables import Keys, Source, is_from, key_names, read, resolve_name, sample

__all__ = [
    "Batch",
    "Keys",
    "Source",
    "build_batch",
    "is_from",
    "key_names",
    "read",
    "resolve_name",
    "sample",
    "to_floats",
]
