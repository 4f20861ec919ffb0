"""Strata, clusters and covariates, as numbers that can travel with the values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from .._arguments import refusal
from .covariates import COVARIATE, measures
from .foreign import as_series
from .names import is_name, resolve_name
from .numbers import Floats

Labels = Sequence[tuple[str, Any]]
"""Each argument's name, and a column's name, a list of such names, or the labels themselves."""
LABEL, WORSE, ACCEPTED = "label", "worse", "accepted"
"""The argument that names rows, which never reaches the extension; that of a direction; and that
of the commits whose change was intended."""
DIRECTIONS = {"higher": 1.0, "lower": -1.0}


def label_names(argument: str, given: Any, names: Sequence[Any]) -> list[Any]:
    """The table's `names` that `given` stands for; none if it holds the labels themselves."""
    if argument == WORSE and isinstance(given, str) and given not in names:
        raise refusal(WORSE, given, "pass 'higher', 'lower', or the name of a column of those")
    if is_name(given, names):
        return [resolve_name(argument, given, names)]
    is_short = isinstance(given, list | tuple) and len(given) <= len(names)
    if is_short and all(isinstance(name, str) and name in names for name in given):
        return list(given) if len(set(given)) == len(given) else []
    return []


def codes(argument: str, *columns: Any) -> Floats:
    """A number for each row, the same where all `columns` are; NaN where one has no label. A
    covariate keeps its own numbers, and a direction is its sign."""
    _refuse_unless_columns(argument, columns)
    if argument == WORSE:
        return _signs(_as_labels(columns[0], argument))
    if argument == ACCEPTED and _as_labels(columns[0], argument).dtype not in (pl.Boolean, pl.Null):
        raise refusal(ACCEPTED, columns[0], "it must be a column of True and False")
    if argument == COVARIATE:
        return measures(columns[0])
    each = [_codes(argument, _as_labels(column, argument)) for column in columns]
    if len(each) == 1:
        return each[0]
    combined = _codes(argument, pl.DataFrame(each).to_struct())
    return np.where(np.isnan(each).any(axis=0), np.nan, combined)


def row_names(*columns: Any) -> pl.Series:
    """Those that `label=` gives."""
    _refuse_unless_columns(LABEL, columns)
    names = _as_labels(columns[0], LABEL)
    if len(columns) > 1 or names.dtype == pl.Object or names.dtype.is_nested():
        raise refusal(LABEL, names, "it must be one column of text, numbers or times")
    return names.cast(pl.String) if names.dtype in (pl.Categorical, pl.Enum) else names


def _refuse_unless_columns(argument: str, columns: Sequence[Any]) -> None:
    if any(isinstance(column, pl.Expr) for column in columns):
        raise refusal(argument, columns[0], "pass a column's name; expressions are for ts.expr")
    if any(np.isscalar(column) for column in columns):
        raise refusal(argument, columns[0], "the data are not a table; pass a value for each row")
    if any(hasattr(column, "columns") for column in columns):
        raise refusal(argument, columns[0], "pass the names of the columns, or a single column")


def _signs(directions: pl.Series) -> Floats:
    words = directions.cast(pl.String, strict=False).replace("", None)
    for word in words.drop_nulls().unique().sort():
        if word not in DIRECTIONS:
            raise refusal(WORSE, word, "its column must hold 'higher' or 'lower'")
    return np.select(
        [(words == word).fill_null(False).to_numpy() for word in DIRECTIONS],
        list(DIRECTIONS.values()),
        np.nan,
    )


def shared_codes(argument: str, samples: Sequence[Any]) -> list[Floats]:
    """The same for the labels of several samples. One label has one number in all."""
    each = [_as_labels(labels, argument).to_frame() for labels in samples]
    ends = np.cumsum([len(labels) for labels in each])
    return np.split(codes(argument, pl.concat(each, how="vertical_relaxed")[argument]), ends[:-1])


def _as_labels(column: Any, argument: str) -> pl.Series:
    """Among text, NaN stands for a missing label."""
    if isinstance(column, list | tuple) or (isinstance(column, np.ndarray) and column.dtype == "O"):
        column = [None if isinstance(cell, float) and cell != cell else cell for cell in column]
    return as_series(column, argument)


def _codes(argument: str, labels: pl.Series) -> Floats:
    dtype = labels.dtype
    if dtype == pl.Object or (dtype.is_nested() and dtype != pl.Struct):
        raise refusal(argument, labels, "each label must be a number, text or a time")
    if dtype == pl.String:
        labels = labels.cast(pl.Enum(labels.unique().drop_nulls()))
    labels = labels.to_physical()
    # Floats hold whole numbers exactly only up to 2^53.
    if labels.dtype.is_integer() or labels.dtype.is_float() or dtype in (pl.Boolean, pl.Null):
        numbers = labels.cast(pl.Float64).to_numpy()
        if not (labels.dtype.is_integer() and (np.abs(numbers) >= 2**53).any()):
            return numbers
    return labels.rank("dense").cast(pl.Float64).to_numpy()
