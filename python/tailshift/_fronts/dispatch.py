"""The choice between the fronts of an analysis: one series, `by=`, an expression, Dask, a grid."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ParamSpec, Protocol, TypeVar, cast, overload

from .. import _arguments as check
from .._analysis import Analysis, raise_or_warn
from .._input import Keys, build_batch, is_from, read
from .._input.files import opened_if_netcdf
from .._input.foreign import is_labelled
from .._input.labelled import has_dates_along_columns, variables_of, with_time_coordinates
from .adjust import adjusted
from .expression import IN_EXPRESSION, expression, expression_by_row
from .grouped import grouped, grouped_by_row
from .rows import Labeller, labels_of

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
    analysis, progress = _checked(analysis, missing, progress)
    data, time = _opened(data, time)
    if adjust is not None:
        check.choice("adjust", adjust, "benjamini_hochberg", "holm")
        if by is None and not _is_grid(analysis, data, column, time, by):
            raise check.refusal(
                "adjust", adjust, "it adjusts over groups, so it needs by= or a grid"
            )
    if data is IN_EXPRESSION:
        return expression(analysis, column, time)
    if _is_grid(analysis, data, column, time, by):
        from .grid import gridded

        return gridded(analysis, data, column, time, progress, adjust)
    if by is None:
        source = read(data, column, time, labels=analysis.further)
        batch = replace(build_batch(source.columns, source.times), names=source.row_names)
        return analysis.of_columns(source.names).single(batch, source.name, progress)
    if is_from(data, "dask"):
        from .dask import distributed

        return distributed(analysis, data, column, time, by, adjust)
    frame = grouped(analysis, read(data, column, time, by, analysis.further), progress)
    return adjusted(frame, adjust, analysis)


def run_by_row(
    analysis: Analysis,
    labeller: Labeller,
    data: Any,
    column: object,
    *,
    time: Any,
    by: object,
    missing: str,
    progress: bool | None,
) -> Any:
    """The same for an analysis that gives each row a label."""
    analysis, progress = _checked(analysis, missing, progress)
    data, time = _opened(data, time)
    if data is IN_EXPRESSION:
        return expression_by_row(analysis, labeller, column, time)
    if _is_grid(analysis, data, column, time, by):
        from .grid import gridded_by_row

        return gridded_by_row(analysis, labeller, data, column, time, progress)
    if by is None:
        source = read(data, column, time)
        batch = build_batch(source.columns, source.times)
        columns = analysis.compute(batch, progress)
        raise_or_warn(columns)
        return labels_of(labeller, columns, batch, len(source.columns[0]))
    if is_from(data, "dask"):
        from .dask import distributed_by_row

        return distributed_by_row(analysis, labeller, data, column, time, by)
    return grouped_by_row(analysis, labeller, read(data, column, time, by), progress)


def _checked(analysis: Analysis, missing: str, progress: object) -> tuple[Analysis, bool | None]:
    refuses_missing = check.choice("missing", missing, "skip", "raise") == "raise"
    progress = check.optional(check.flag)("progress", progress)
    return replace(analysis, refuses_missing=refuses_missing), progress


def _opened(data: Any, time: object) -> tuple[Any, object]:
    """A NetCDF file becomes a Dataset, and the times of a Dataset become its coordinate."""
    data = opened_if_netcdf(data)
    return with_time_coordinates(data, time) if is_labelled(data) else (data, time)


def _is_grid(analysis: Analysis, data: Any, column: object, time: object, by: object) -> bool:
    """Whether `data` is of xarray, and has a series in each of many cells."""
    if not is_from(data, "xarray") or by is not None:
        return False
    array = variables_of(data, column)[0]
    # Without time=, resampling takes the columns of a plain matrix as those of one sample.
    if array.ndim == 2 and analysis.takes_columns and time is None:
        return has_dates_along_columns(array)
    return bool(array.ndim > 1)
