"""What all results share: their fields' schema, and the forms that they are shown in."""

import datetime
import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, get_args, get_origin

import numpy as np
import polars as pl

from ._errors import Note
from ._text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._input import Times


@dataclass(frozen=True)
class TimeOf:
    """The type of a field that holds the time of the position in another field."""

    position: str


@dataclass(frozen=True)
class LabelOf:
    """The same for the name that `label=` gives that position."""

    position: str


Schema = Mapping[str, Any]
"""By name: a polars type, a `TimeOf` or `LabelOf`, or the schema of a nested table."""

_TYPES: dict[Any, Any] = {
    kind: dtype
    for base, dtype in [(float, pl.Float64), (int, pl.Int64), (str, pl.String), (bool, pl.Boolean)]
    for kind in (base, base | None)
}


@dataclass(frozen=True)
class Detail:
    """Marks a bulky field, an array or a table, which only the result of a single series has."""

    table: Schema | None = None


@dataclass(frozen=True)
class Observed:
    """The series behind a result, kept for its plot. Several are the columns of `values`."""

    values: np.ndarray[Any, np.dtype[np.float64]]
    times: "Times | None"
    name: str
    extras: Mapping[str, Any]
    """The options of the call, and the fitted values that only the plot needs."""
    further: tuple[np.ndarray[Any, np.dtype[np.float64]], ...] = ()
    """The columns that came with the values, such as covariates."""


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The fields and methods of every result."""

    n: int
    """The number of values used."""
    n_missing: int
    """The number of missing values skipped."""
    seed: Annotated[int | None, pl.UInt64]
    """The seed that repeats the result; None where nothing is random."""
    notes: Annotated[tuple[Note, ...], pl.List(pl.String)]
    """What the reader should know, such as a fallback that was taken."""
    note_kinds: str
    """The `kind` of each note, with spaces between them. Frames have no other trace of it."""
    _observed: Observed | None = field(default=None, kw_only=True)

    _title: ClassVar[str]
    _echoes: ClassVar[tuple[str, ...]] = ()
    """The fields that repeat the option of their name. The extension must give all others."""
    _plots_series: ClassVar[bool] = True

    def _summary(self) -> list[tuple[str, str]]:
        """The labelled lines of the readable forms."""
        raise NotImplementedError

    def _lines(self) -> list[tuple[str, str]]:
        size = f"{self.n}" + (f" ({self.n_missing} missing)" if self.n_missing else "")
        seed = [] if self.seed is None else [("seed", str(self.seed))]
        return [*self._summary(), ("n", size), *seed, *(("note", note) for note in self.notes)]

    def __repr__(self) -> str:
        lines = [(printable(label), printable(text)) for label, text in self._lines()]
        width = max(len(label) for label, _ in lines)
        shown = (f"  {label:<{width}}  {text}" for label, text in lines)
        return "\n".join([self._title, *shown])

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = "".join(
            f"<tr>{cell('th', html.escape(label))}{cell('td', html.escape(text))}</tr>"
            for label, text in self._lines()
        )
        return f"<table><caption>{html.escape(self._title)}</caption>{rows}</table>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(repr(self))

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON types. Times are ISO 8601 text; an open limit is None."""
        names = [*schema(type(self)), *details(type(self))]
        return {name: plain(getattr(self, name)) for name in names}

    def to_frame(self) -> pl.DataFrame:
        """One row with the columns that `by=` gives, less the keys and `error`."""
        times = self._observed.times if self._observed else None
        types = frame_types(schema(type(self)), pl.Null() if times is None else times.labels.dtype)
        cells = {name: getattr(self, name) for name in types}
        for name, kind in schema(type(self)).items():
            if isinstance(kind, TimeOf) and times is not None and cells[name] is not None:
                # Python's times lack nanoseconds and model calendars.
                cells[name] = times.labels.slice(getattr(self, kind.position), 1).alias(name)
        return pl.DataFrame(
            cell.to_struct(name).implode()
            if isinstance(cell, pl.DataFrame)
            else cell
            if isinstance(cell, pl.Series)
            else pl.Series(name, [list(cell) if isinstance(cell, tuple) else cell], types[name])
            for name, cell in cells.items()
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the result on `ax`, or in a new figure, and return the axes."""
        raise NotImplementedError


@cache
def _kinds(result: Any) -> dict[str, Any]:
    """Each public field's type in frames: from `Annotated`, or else from its plain type."""
    common = {item.name for item in fields(Result)}
    own_first = sorted(fields(result), key=lambda item: item.name in common)
    return {
        item.name: get_args(item.type)[1]
        if get_origin(item.type) is Annotated
        else _TYPES[item.type]
        for item in own_first
        if not item.name.startswith("_")
    }


def schema(result: Any) -> Schema:
    """The fields that frames have."""
    return {name: kind for name, kind in _kinds(result).items() if not isinstance(kind, Detail)}


def details(result: Any) -> Mapping[str, Schema | None]:
    return {name: kind.table for name, kind in _kinds(result).items() if isinstance(kind, Detail)}


def frame_types(layout: Schema, time_type: pl.DataType) -> dict[str, Any]:
    """That of a label is None, which leaves it to its cells."""

    def resolve(kind: Any) -> Any:
        if isinstance(kind, Mapping):
            return pl.List(pl.Struct(frame_types(kind, time_type)))
        if isinstance(kind, LabelOf):
            return None
        return time_type if isinstance(kind, TimeOf) else kind

    return {name: resolve(kind) for name, kind in layout.items()}


def plain(value: Any) -> Any:
    """In the types of JSON."""
    if isinstance(value, pl.DataFrame):
        return plain(value.to_dicts())
    if isinstance(value, dict):
        return {name: plain(cell) for name, cell in value.items()}
    if isinstance(value, np.ndarray):
        return plain(value.tolist()) if np.isnan(value).any() else value.tolist()
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return value if value is None or isinstance(value, int) else str(value)


def figure(value: float, precision: float = 0.0) -> str:
    """Four significant digits, or as many as show a difference of size `precision`."""
    digits = 4
    if 0 < precision < abs(value) < math.inf:
        digits = min(16, max(4, 2 + math.ceil(math.log10(abs(value)) - math.log10(precision))))
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 and digits < 6 else f"{value:.{digits}g}"


def with_limits(value: float, low: float, high: float) -> str:
    width = min(abs(value - low), abs(high - value)) or high - low
    return f"{figure(value, width)} [{figure(low, width)}, {figure(high, width)}]"


def share_text(share: float | None) -> str:
    """What follows a shift, as in " (+12%)"; nothing if it has no share."""
    return "" if share is None else f" ({100 * share:+.3g}%)"


def p_text(p_value: float) -> str:
    return "< 1e-300" if p_value < 1e-300 else f"{p_value:.3g}"


def time_text(time: object) -> str:
    """Decimal years and the like are cut to four decimals."""
    return str(round(time, 4) if isinstance(time, float) and abs(time) >= 100 else time)


def place(index: int, time: object) -> str:
    return f"row {index}" if time is None else f"{time_text(time)} (row {index})"
