"""The warning for rows that run backwards in time, where no `time=` puts them in order."""

from typing import Any

import numpy as np
import polars as pl

from .._errors import TailshiftError, foreign_errors, warn
from .foreign import as_series
from .numbers import is_text
from .times import read_times

_PROBES_OF_A_TABLE, _PROBES_OF_A_GROUP = 50, 6


def warn_if_newest_first(
    columns: dict[Any, Any], keys: pl.DataFrame | None, argument: str = ""
) -> None:
    """Look at a few rows of each series, in each of the `columns` that may hold times."""
    for name, column in columns.items():
        try:
            with foreign_errors("the column"):
                is_reversed = _runs_backwards(as_series(column, str(name)), keys)
        except TailshiftError:
            continue
        if is_reversed:
            warn(
                f"Column {name!r} runs from newest to oldest, and the rows were taken as they "
                f"come. To put them in time order, pass time={argument or repr(name)}."
            )
            return


def _runs_backwards(column: pl.Series, keys: pl.DataFrame | None) -> bool:
    dtype = column.dtype
    if not (dtype in (pl.Date, pl.Datetime) or dtype.is_numeric() or is_text(dtype)):
        return False
    rows = column.is_not_null().arg_true().alias("row")
    if keys is None:
        groups, count = rows.implode(), _PROBES_OF_A_TABLE
    else:
        numbered = [key.gather(rows).alias(str(place)) for place, key in enumerate(keys)]
        groups, count = rows.to_frame().group_by(*numbered).agg("row")["row"], _PROBES_OF_A_GROUP
    groups = groups.filter(groups.list.len() > 2)
    lengths = groups.list.len().to_numpy().astype(np.intp)[:, None]
    places = np.cumsum(lengths)[:, None] - lengths + (lengths - 1) * np.arange(count) // (count - 1)
    probed = groups.explode(empty_as_null=False, keep_nulls=False).gather(places.ravel())
    times = read_times(column.gather(probed)).keys.reshape(-1, count)
    return bool(((times[:, 0] > times[:, -1]) & (times[:, :-1] >= times[:, 1:]).all(axis=1)).any())
