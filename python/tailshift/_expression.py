"""The expression front: an analysis inside a polars query, as a Struct."""

from functools import partial
from typing import Any

import numpy as np
import polars as pl

from . import _arguments as check
from ._analysis import Analysis
from ._errors import TailshiftError
from ._input import build_batch, to_floats
from ._input.numbers import is_text

IN_EXPRESSION = object()
"""Passed as the data, it makes a public function return its expression."""


def expression(analysis: Analysis, column: object, time: object) -> pl.Expr:
    wanted = column if isinstance(column, list | tuple) and column else [column]
    values = [_as_expression("column", item) for item in wanted]
    times = None if time is None else _as_expression("time", time)
    no_rows = build_batch([np.empty(0)] * len(values), None, np.empty(0, np.intp))
    analysis.compute(no_rows, progress=False)  # Refuses bad options before the query runs.
    inputs = [item.implode() for item in values + ([] if times is None else [times])]
    # Imploded groups are rows, so polars may hand over many at once, or split them as it likes.
    return pl.map_batches(
        inputs,
        partial(_analyse_lists, analysis, len(values)),
        is_elementwise=True,
    )


def _as_expression(argument: str, column: Any) -> pl.Expr:
    if isinstance(column, str):
        return pl.col(column)
    if not isinstance(column, pl.Expr):
        raise check.refusal(argument, column, "it must be a column's name or an expression")
    return column


def _analyse_lists(analysis: Analysis, n_values: int, lists: Any) -> pl.Series:
    flat = [item.explode(empty_as_null=False, keep_nulls=False) for item in lists]
    lengths = lists[0].list.len().fill_null(0).to_numpy().astype(np.intp)
    try:
        columns = [to_floats(item, f"column {item.name!r}") for item in flat[:n_values]]
        batch = build_batch(columns, flat[n_values] if flat[n_values:] else None, lengths)
    except TailshiftError as error:
        if any(is_text(item.dtype) for item in flat):
            raise
        # polars first calls this to learn the result's type, and would hide an exception then.
        batch = build_batch([np.empty(0)] * n_values, None, 0 * lengths)
        batch.refusals.update(dict.fromkeys(range(len(lengths)), str(error)))
    return analysis.frame(analysis.compute(batch, progress=False), batch).to_struct(lists[0].name)
