"""The `by=` front: a long table in, one row for each group out."""

from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np
import polars as pl

from .. import _arguments as check
from .._analysis import Analysis, Columns
from .._errors import warn
from .._input import Batch, Source, build_batch
from .._input.batch import Positions
from .adjust import with_fallbacks
from .rows import Labeller, labels_of


def grouped(
    analysis: Analysis, source: Source, progress: bool | None, warns: bool = True
) -> pl.DataFrame:
    """The groups come in the order of their keys, so that the rows' order does not matter."""
    assert source.keys is not None
    analysis = analysis.of_columns(source.names)
    refuse_taken_names(analysis, source.keys.columns)
    keys, batch = batch_of_groups(source)
    columns = analysis.compute(batch, progress)
    if warns:
        warn_once(columns, "groups")
        _warn_of_padded_keys(keys)
    if analysis.drops_changes:
        frame = with_fallbacks(analysis, batch, columns, keys)
    else:
        frame = keys.hstack(analysis.frame(columns, batch))
    frame = frame.sort(keys.columns, nulls_last=True, maintain_order=True)
    frame.columns = [*source.key_names, *frame.columns[len(source.key_names) :]]
    return frame


def grouped_by_row(
    analysis: Analysis,
    labeller: Labeller,
    source: Source,
    progress: bool | None,
    warns: bool = True,
) -> pl.Series:
    _, batch = batch_of_groups(source)
    columns = analysis.compute(batch, progress)
    if warns:
        if errors := [error for error in columns["error"] if error]:
            warn(f"{len(errors)} group(s) failed, and have no labels. One of them: {errors[0]}")
        warn_once(columns, "groups")
    return labels_of(labeller, columns, batch, len(source.columns[0]))


def refuse_taken_names(analysis: Analysis, keys: list[str]) -> None:
    added = ["p_adjusted", "p_value"] if analysis.drops_changes else ["p_adjusted"]
    for name in {*analysis.frame_types(pl.Null()), *added}.intersection(keys):
        raise check.refusal("by", name, "the result has a column of that name; rename the key")


def batch_of_groups(source: Source) -> tuple[pl.DataFrame, Batch]:
    """The distinct keys, and the series of each."""
    assert source.keys is not None
    keys, lengths, rows = _groups(source.keys)
    batch = build_batch(source.columns, source.times, lengths, rows)
    return keys, replace(batch, names=source.row_names)


def _groups(keys: pl.DataFrame) -> tuple[pl.DataFrame, Positions, Positions | None]:
    """The distinct keys, each one's number of rows, and those rows (None if already together)."""
    if any(dtype == pl.Object for dtype in keys.dtypes):
        raise check.refusal("by", keys.columns, "Python objects cannot be keys; cast them first")
    # Most long tables hold one series after another, which needs no hashing of every row.
    if len(keys) > 1:
        changes = reduce(or_, (key[1:].ne_missing(key[:-1]) for key in keys))
        starts = np.append([0], changes.arg_true().to_numpy() + 1)
        if 2 * len(starts) <= len(keys) and not keys[starts].is_duplicated().any():
            return keys[starts], np.diff(starts, append=len(keys)), None
    row = "row of " + max(keys.columns, key=len)
    groups = keys.with_row_index(row).group_by(keys.columns).agg(row)
    rows = groups[row].explode(empty_as_null=False, keep_nulls=False).to_numpy()
    lengths = groups[row].list.len().to_numpy()
    return groups.drop(row), lengths.astype(np.intp), rows.astype(np.intp)


def warn_once(columns: Columns, series: str) -> None:
    notes = columns["notes"]
    rows = zip(notes["owner"], notes["text"], notes["is_warning"], strict=True)
    warned = {owner: text for owner, text, is_warning in rows if is_warning}
    if warned:
        warn(
            f"{len(warned)} of {len(columns['error'])} {series} have a warning in their notes. "
            f"One of them: {warned[min(warned)]}"
        )


def _warn_of_padded_keys(keys: pl.DataFrame) -> None:
    for key in keys.select(pl.col(pl.String)):
        if key.str.strip_chars().n_unique() < key.n_unique():
            warn(
                f"Some keys in {key.name!r} differ only by spaces around them, and form separate "
                f"groups. To join them, use pl.col({key.name!r}).str.strip_chars()."
            )
