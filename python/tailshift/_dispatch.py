"""The choice between the four fronts of an analysis: one series, `by=`, an expression, Dask."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ParamSpec, Protocol, TypeVar, cast, overload

from . import _arguments as check
from ._analysis import Analysis
from ._expression import IN_EXPRESSION, expression
from ._grouped import adjusted, grouped
from ._input import Keys, build_batch, is_from, read

P = ParamSpec("P")
R_co = TypeVar("R_co", covariant=True)


class Groupable(Protocol[P, R_co]):
    """A function that returns its result for one series, and a frame with `by=`."""

    @overload
    def __call__(self, data: Any, column: Any = None, *, by: Keys, **options: Any) -> Any: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...


def groupable(function: Callable[P, R_co]) -> Groupable[P, R_co]:
    """Tell type checkers that `by=` changes what `function` returns."""
    return cast("Groupable[P, R_co]", function)


def run(
    analysis: Analysis,
    data: Any,
    column: object,
    *,
    time: Any,
    by: object,
    missing: str,
    progress: bool | None,
    adjust: str | None = None,
) -> Any:
    refuses_missing = check.choice("missing", missing, "skip", "raise") == "raise"
    analysis = replace(analysis, refuses_missing=refuses_missing)
    progress = check.optional(check.flag)("progress", progress)
    if adjust is not None:
        check.choice("adjust", adjust, "benjamini_hochberg", "holm")
        if by is None:
            raise check.refusal("adjust", adjust, "it adjusts over groups, so it needs by=")
    if data is IN_EXPRESSION:
        return expression(analysis, column, time)
    if by is None:
        source = read(data, column, time)
        return analysis.single(build_batch(source.columns, source.times), source.name, progress)
    if is_from(data, "dask"):
        from ._dask import distributed

        return distributed(analysis, data, column, time, by, adjust)
    return adjusted(grouped(analysis, read(data, column, time, by), progress), adjust)
