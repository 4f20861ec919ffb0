"""`adjust=`: the p-values of all groups or cells as one family.

A test only gains `p_adjusted`. A search also loses the changes of each series that is no longer
significant. Which those are is known only once all partitions are done. So the row of a series with
changes is followed by a fallback, its result without them, and `choose` keeps one of the two.
"""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .. import _core
from .._analysis import Analysis, Columns
from .._input import Batch
from .._input.numbers import Floats

IS_FALLBACK = "__tailshift_fallback__"
_LEFT_OUT = "adjust= left out the changes found, which are not significant among so many series."


def least_p_values(columns: Columns) -> Floats:
    """That of each series' strongest change: 1 if it has none, and NaN if it failed."""
    least = np.array([np.nan if error else 1.0 for error in columns["error"]])
    changes = columns["changes"]
    np.minimum.at(least, np.array(changes["owner"], np.intp), changes["p_value"])
    return least


def with_fallbacks(
    analysis: Analysis, batch: Batch, columns: Columns, keys: pl.DataFrame
) -> pl.DataFrame:
    """The frame of a search with `p_value`, and then the fallbacks."""
    p_values = pl.Series("p_value", least_p_values(columns), nan_to_null=True)
    has_changes = (p_values < 1).fill_null(False)
    others = dict.fromkeys((~has_changes).arg_true(), "it needs no fallback")
    unchanged = replace(analysis, options=analysis.options | {"max_changes": 0})
    without = unchanged.compute(replace(batch, refusals=others), progress=False)
    texts = without["notes"]["text"]
    texts[:] = [_LEFT_OUT if text.startswith("max_changes=0") else text for text in texts]
    found, fallbacks = (
        keys.hstack([p_values, *analysis.frame(own, batch)]).with_columns(
            pl.lit(own is without).alias(IS_FALLBACK)
        )
        for own in (columns, without)
    )
    return found.vstack(fallbacks.filter(has_changes))


def choose(
    frame: pl.DataFrame, adjust: str, analysis: Analysis
) -> tuple[pl.Series, NDArray[np.bool_]]:
    """`p_adjusted` for each row of `frame`, and whether the row is kept."""
    p_values = frame["p_value"].to_numpy()
    if not analysis.drops_changes:
        p_adjusted = _core.adjust_p_values(p_values, adjust)
        return pl.Series("p_adjusted", p_adjusted, nan_to_null=True), np.full(len(frame), True)
    is_fallback = frame[IS_FALLBACK].to_numpy()
    p_adjusted = _core.adjust_p_values(p_values[~is_fallback], adjust)[np.cumsum(~is_fallback) - 1]
    falls = (p_values < 1) & (p_adjusted > analysis.options["alpha"])
    return pl.Series("p_adjusted", p_adjusted, nan_to_null=True), is_fallback == falls


def adjusted(frame: pl.DataFrame, adjust: str | None, analysis: Analysis) -> pl.DataFrame:
    """`frame` with `p_adjusted` after `p_value`, over the groups that have one."""
    if adjust is None:
        return frame
    column, is_kept = choose(frame, adjust, analysis)
    frame = frame.clone().insert_column(frame.get_column_index("p_value") + 1, column)
    return frame.filter(is_kept).drop(IS_FALLBACK, strict=False)
