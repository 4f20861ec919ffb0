"""Everything that users pass as data, turned into float arrays in time order."""

from .batch import Batch, build_batch
from .foreign import is_from
from .names import Keys, key_names, resolve_name
from .numbers import to_floats
from .source import Source, read, sample
from .times import Times, read_times

__all__ = [
    "Batch",
    "Keys",
    "Source",
    "Times",
    "build_batch",
    "is_from",
    "key_names",
    "read",
    "read_times",
    "resolve_name",
    "sample",
    "to_floats",
]
