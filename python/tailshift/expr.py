"""Every analysis as a polars expression that gives a Struct of the result's fields.

They work in `select`, `group_by().agg()`, `.over()`, `group_by_dynamic`, `rolling` and lazy
queries. Each takes a column's name or an expression (a list, for several columns),
`time`, and the options of the function of the same name. A series that cannot be analysed gives
its reason in the field `error`, and warnings stand only in `notes`.
"""

from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from . import _trend
from ._arguments import refusal
from ._extremes import decluster as _decluster
from ._extremes import extremal_index as _extremal_index
from ._extremes import return_level as _return_level
from ._extremes import select_threshold as _select_threshold
from ._fronts import IN_EXPRESSION
from ._resampling import block_length as _block_length
from ._resampling import bootstrap as _bootstrap
from ._resampling import bootstrap_many as _bootstrap_many
from ._resampling import subsample_test as _subsample_test
from ._shifts import change_points as _change_points
from ._shifts import shift_test as _shift_test
from ._streams import alarms as _alarms
from ._streams import latest as _latest

__all__ = [
    "alarms",
    "block_length",
    "bootstrap",
    "bootstrap_many",
    "change_points",
    "check_latest",
    "cluster_labels",
    "decluster",
    "extremal_index",
    "return_level",
    "select_threshold",
    "shift_test",
    "subsample_test",
    "trend",
]

Column = str | pl.Expr


def _build(function: Callable[..., Any], column: object, time: object, options: Any) -> pl.Expr:
    for name in options.keys() & {"by", "adjust", "progress"}:
        raise refusal(
            name, options[name], f"an expression does not take it; call ts.{function.__name__}"
        )
    expression: pl.Expr = function(IN_EXPRESSION, column, time=time, **options)
    return expression


def shift_test(
    column: Column | Sequence[Column], *, time: Column | None = None, **options: Any
) -> pl.Expr:
    """`ts.shift_test` as an expression."""
    return _build(_shift_test.shift_test, column, time, options)


def change_points(
    column: Column | Sequence[Column], *, time: Column | None = None, **options: Any
) -> pl.Expr:
    """`ts.change_points` as an expression."""
    return _build(_change_points.change_points, column, time, options)


def trend(column: Column, *, time: Column | None = None, **options: Any) -> pl.Expr:
    """`ts.trend` as an expression."""
    return _build(_trend.trend, column, time, options)


def extremal_index(column: Column, *, time: Column | None = None, **options: Any) -> pl.Expr:
    """`ts.extremal_index` as an expression."""
    return _build(_extremal_index.extremal_index, column, time, options)


def return_level(column: Column, *, time: Column | None = None, **options: Any) -> pl.Expr:
    """`ts.return_level` as an expression."""
    return _build(_return_level.return_level, column, time, options)


def select_threshold(column: Column, *, time: Column | None = None, **options: Any) -> pl.Expr:
    """`ts.select_threshold` as an expression."""
    return _build(_select_threshold.select_threshold, column, time, options)


def decluster(column: Column, *, time: Column | None = None, **options: Any) -> pl.Expr:
    """`ts.decluster` as an expression."""
    return _build(_decluster.decluster, column, time, options)


def cluster_labels(column: Column, *, time: Column | None = None, **options: Any) -> pl.Expr:
    """`ts.cluster_labels` as an expression, with one value for each row."""
    return _build(_decluster.cluster_labels, column, time, options)


def bootstrap(
    column: Column | Sequence[Column], *, time: Column | None = None, **options: Any
) -> pl.Expr:
    """`ts.bootstrap` as an expression."""
    return _build(_bootstrap.bootstrap, column, time, options)


def bootstrap_many(
    column: Column | Sequence[Column], *, time: Column | None = None, **options: Any
) -> pl.Expr:
    """`ts.bootstrap_many` as an expression."""
    return _build(_bootstrap_many.bootstrap_many, column, time, options)


def subsample_test(
    column: Column | Sequence[Column], *, time: Column | None = None, **options: Any
) -> pl.Expr:
    """`ts.subsample_test` as an expression."""
    return _build(_subsample_test.subsample_test, column, time, options)


def block_length(
    column: Column | Sequence[Column], *, time: Column | None = None, **options: Any
) -> pl.Expr:
    """`ts.block_length` as an expression."""
    return _build(_block_length.block_length, column, time, options)


def alarms(column: Column, *, time: Column | None = None, **options: Any) -> pl.Expr:
    """`ts.alarms` as an expression."""
    return _build(_alarms.alarms, column, time, options)


def check_latest(column: Column, *, time: Column | None = None, **options: Any) -> pl.Expr:
    """`ts.check_latest` as an expression. An expression sees no other groups, so each is a suite
    of one: `alpha` holds for it alone, and the machine is not taken out."""
    return _build(_latest.check_latest, column, time, options)
