"""Results that are a label for each row of the input."""

from collections.abc import Callable

import numpy as np
import polars as pl

from .._analysis import Columns
from .._input import Batch
from .._input.numbers import Floats

Labeller = Callable[[Columns, Batch], tuple[Floats, Floats]]
"""Gives the source's rows that have a label, and those labels."""


def labels_of(labeller: Labeller, columns: Columns, batch: Batch, length: int) -> pl.Series:
    rows, labels = labeller(columns, batch)
    each = np.full(length, np.nan)
    each[rows.astype(np.intp)] = labels
    return pl.Series("cluster", each, nan_to_null=True).cast(pl.Int64)
