"""The expression front: an analysis inside a polars query, as a Struct."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from .. import _arguments as check
from .._analysis import Analysis, add_note
from .._errors import Note, TailshiftError
from .._input import Batch, Times, build_batch, read_times, to_floats
from .._input.batch import Positions
from .._input.labels import LABEL, codes, row_names
from .._input.numbers import is_text
from .._input.time_parts import joined
from .rows import Labeller, labels_of

IN_EXPRESSION = object()
"""Passed as the data, it makes a public function return its expression."""

_TEXT_TIMES = (
    "An expression must know its type before it sees the data, so it reports text times as dates. "
    "To keep all of each time, parse the column first, as with str.to_datetime()."
)


def expression(analysis: Analysis, column: object, time: object) -> pl.Expr:
    if analysis.suite is not None:
        # polars may hand over any part of the groups, and the answer must not depend on which.
        analysis = replace(analysis, options=analysis.options | {"apart": True})
    if analysis.joint is not None and isinstance(column, list | tuple):
        each = [_as_expression("column", item).meta for item in column]
        names = [meta.output_name(raise_if_undetermined=False) for meta in each]
        analysis = analysis.of_columns([name or str(at) for at, name in enumerate(names)])
    return _mapped(analysis, partial(_analyse, analysis), column, time)


def expression_by_row(
    analysis: Analysis, labeller: Labeller, column: object, time: object
) -> pl.Expr:
    lists = _mapped(analysis, partial(_label, analysis, labeller), column, time)
    return lists.explode(empty_as_null=False, keep_nulls=False).alias("cluster")


def _mapped(
    analysis: Analysis, function: Callable[..., pl.Series], column: object, time: object
) -> pl.Expr:
    wanted = column if isinstance(column, list | tuple) and column else [column]
    values = [_as_expression("column", item) for item in wanted]
    values += [_as_labels(*each) for each in analysis.further]
    times = [] if time is None else [_as_time(time)]
    no_rows = build_batch(
        [np.empty(0)] * (len(wanted) + len(analysis.labels)), None, np.empty(0, np.intp)
    )
    analysis.compute(no_rows, progress=False)  # Refuses bad options before the query runs.
    # polars keeps the type that it first infers, unless an input is a selector. That of the result
    # follows the times, so a selector of their column has it inferred anew for each table.
    selectors = [cs.by_name(name) for item in times for name in item.meta.root_names()]
    if selectors and times[0].meta.is_column():
        times, selectors = [selectors[0].as_expr()], []
    if analysis.label is not None:
        selectors += [cs.by_name(name) for name in values[-1].meta.root_names()]
    inputs = [item.implode() for item in values + times]
    unused = [selector.head(0).implode() for selector in selectors]
    # Imploded groups are rows, so polars may hand over many at once, or split them as it likes.
    call = partial(
        _call, function, len(values), [name for name, _ in analysis.further], len(inputs)
    )
    return pl.map_batches(inputs + unused, call, is_elementwise=True)


def _as_expression(argument: str, column: Any) -> pl.Expr:
    if isinstance(column, str):
        return pl.col(column)
    if not isinstance(column, pl.Expr):
        raise check.refusal(argument, column, "it must be a column's name or an expression")
    return column


def _as_time(time: Any) -> pl.Expr:
    if not isinstance(time, list | tuple) or not time:
        return _as_expression("time", time)
    parts = pl.struct(_as_expression("time", part) for part in time)
    return parts.map_batches(lambda fields: joined(fields.struct.unnest().get_columns()))


def _as_labels(argument: str, given: Any) -> pl.Expr:
    if not isinstance(given, list | tuple) or not given:
        return _as_expression(argument, given)
    parts = [_as_expression(argument, part).alias(str(at)) for at, part in enumerate(given)]
    return pl.struct(parts)


def _call(
    function: Callable[..., pl.Series], n_values: int, labels: list[str], n_inputs: int, lists: Any
) -> pl.Series:
    """The last of the `n_values` are those of the arguments `labels`."""
    lists = lists[:n_inputs]
    flat = [item.explode(empty_as_null=False, keep_nulls=False) for item in lists]
    lengths = [item.list.len().fill_null(0).to_numpy().astype(np.intp) for item in lists]
    names = None
    if labels[-1:] == [LABEL]:
        labels, n_values, n_inputs = labels[:-1], n_values - 1, n_inputs - 1
        names, counts = flat.pop(n_values), lengths.pop(n_values)
    try:
        if names is not None and (counts != lengths[0]).any():
            raise check.refusal(LABEL, names.name, "it must have one name for each value")
        names = None if names is None else row_names(names)
        for place, argument in enumerate(labels, n_values - len(labels)):
            parts = flat[place].struct.unnest() if flat[place].dtype == pl.Struct else [flat[place]]
            flat[place] = pl.Series(argument, codes(argument, *parts))
        batch = replace(_batch(flat, lengths, n_values), names=names)
    except TailshiftError as error:
        if any(is_text(item.dtype) for item in flat):
            raise
        # polars first calls this to learn the result's type, and would hide an exception then.
        batch = build_batch([np.empty(0)] * n_values, None, 0 * lengths[0])
        batch.refusals.update(dict.fromkeys(range(len(lengths[0])), str(error)))
    has_text_times = n_inputs > n_values and is_text(flat[-1].dtype)
    return function(batch, lengths[0], has_text_times).alias(lists[0].name)


def _batch(flat: list[pl.Series], lengths: list[Positions], n_values: int) -> Batch:
    """In each group, a column that is shorter than the others is padded."""
    longest = np.max(lengths, axis=0)
    is_ragged = longest != np.min(lengths, axis=0)
    if is_ragged.any():
        flat = [_padded(column, own, longest) for column, own in zip(flat, lengths, strict=True)]
    columns = [to_floats(item, f"column {item.name!r}") for item in flat[:n_values]]
    if len(flat) == n_values:
        return replace(build_batch(columns, None, longest), lengths=lengths)
    batch = build_batch(columns, read_times(flat[-1], flat[-1].name), longest)
    for group in np.flatnonzero(is_ragged).tolist():
        counts = " and ".join(str(own[group]) for own in lengths[:-1])
        batch.refusals[group] = f"time has {lengths[-1][group]} values, and the data have {counts}"
    return batch


def _padded(column: pl.Series, lengths: Positions, wanted: Positions) -> pl.Series:
    moves = np.repeat(np.cumsum(wanted - lengths) - (wanted - lengths), lengths)
    rows = np.full(wanted.sum(), np.nan)
    rows[np.arange(len(column)) + moves] = np.arange(len(column))
    return column.gather(pl.Series(rows, nan_to_null=True).cast(pl.UInt32))


def _analyse(analysis: Analysis, batch: Batch, _: Positions, has_text_times: bool) -> pl.Series:
    columns = analysis.compute(batch, progress=False)
    if has_text_times and batch.times is not None and batch.times.labels.dtype != pl.Date:
        batch = replace(batch, times=_as_dates(batch.times))
        if "Date" in str(analysis.frame_types(pl.Date())):
            for group in range(len(columns["error"])):
                add_note(columns, group, Note(_TEXT_TIMES, "text_times"))
    return analysis.frame(columns, batch).to_struct()


def _as_dates(times: Times) -> Times:
    labels = times.labels
    if labels.dtype == pl.Datetime:
        return replace(times, labels=labels.dt.date())
    return replace(times, labels=labels.cast(pl.String).str.to_date("%Y%m%d", strict=False))


def _label(
    analysis: Analysis, labeller: Labeller, batch: Batch, lengths: Positions, _: bool
) -> pl.Series:
    n_rows = len(batch.times or ()) or lengths.sum()
    if n_rows != lengths.sum():
        raise TailshiftError(f"time has {n_rows} values, and the data have {lengths.sum()}")
    labels = labels_of(labeller, analysis.compute(batch, progress=False), batch, n_rows)
    starts = np.cumsum(lengths) - lengths
    each = map(labels.slice, starts.tolist(), lengths.tolist())
    return pl.Series(list(each), dtype=pl.List(pl.Int64))
