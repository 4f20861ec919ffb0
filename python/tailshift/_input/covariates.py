"""Covariates: further columns of numbers, where a date counts as its year with decimals."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from .._arguments import refusal
from .._errors import TailshiftError
from .foreign import as_array, is_from
from .numbers import Floats, is_text, to_floats
from .times import Stamps, read_times

COVARIATE = "covariate"


def separate(given: Any) -> dict[str, Any]:
    """Each covariate by its name: a column's name, an expression, or the values themselves."""
    if isinstance(given, Mapping) and not is_from(given, "xarray"):
        pairs = list(given.items())
    elif hasattr(given, "columns"):
        pairs = [(name, given[name]) for name in given.columns]
    elif isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] < len(given):
        pairs = [(f"{COVARIATE} {number}", own) for number, own in enumerate(given.T)]
    elif isinstance(given, list | tuple) and _holds_columns(given):
        pairs = [(_name(own) or f"{COVARIATE} {number}", own) for number, own in enumerate(given)]
    else:
        pairs = [(_name(given) or COVARIATE, given)]
    each = {str(name): own for name, own in pairs}
    if not each or len(each) < len(pairs):
        raise refusal(COVARIATE, given, "pass at least one, and none twice")
    return each


def _holds_columns(items: Sequence[Any]) -> bool:
    is_text_column = len(items) > 9 and isinstance(items[0], str)
    return not is_text_column and all(isinstance(own, pl.Expr) or np.iterable(own) for own in items)


def _name(given: Any) -> Any:
    if isinstance(given, pl.Expr):
        return given.meta.output_name(raise_if_undetermined=False)
    return given if isinstance(given, str) else getattr(given, "name", None)


def measures(column: Any) -> Floats:
    """The numbers of one covariate; NaN where it is missing."""
    label = f"{COVARIATE}={_name(column) or 'the values'!r}"
    cells = as_array(column)
    if isinstance(cells, np.ndarray) and cells.ndim != 1:
        raise refusal(COVARIATE, column, "it must have one value for each row")
    is_dated = (
        cells.dtype.is_temporal() if isinstance(cells, pl.Series) else cells.dtype.kind == "M"
    )
    may_be = is_text(cells.dtype) if isinstance(cells, pl.Series) else cells.dtype.kind in "OU"
    if is_dated or may_be or cells.dtype == pl.Object:
        with contextlib.suppress(TailshiftError):
            times = read_times(column, COVARIATE)
            if isinstance(clock := times.clock(), Stamps) and not times.labels.dtype.is_numeric():
                return np.where(
                    False if times.missing is None else times.missing, np.nan, clock.years()
                )
    return to_floats(cells, label)


def point(argument: str, given: Any, names: Sequence[str]) -> list[float]:
    """One value of each covariate: by their names, in their order, or alone if there is one."""
    if isinstance(given, Mapping):
        values = [given.get(name) for name in names] if len(given) == len(names) else []
    else:
        is_several = np.iterable(given) and not isinstance(given, str)
        values = list(given) if is_several else [given]
    numbers = []
    with contextlib.suppress(TailshiftError):
        numbers = [
            float(measures(np.array([own]) if isinstance(own, np.generic) else [own])[0])
            for own in values
        ]
    if len(numbers) != len(names) or not np.isfinite(numbers).all():
        listed = ", ".join(map(repr, names))
        remedy = "pass one finite value" + (
            f" for each of {listed}" if len(names) > 1 else f" of {listed}"
        )
        raise refusal(argument, given, remedy)
    return numbers
