"""One analysis with its options, run on a batch and returned as a result or a frame."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from . import _core
from ._dated_notes import add_times
from ._errors import Note, TailshiftError, warn
from ._input import Batch
from ._input.labels import LABEL, Labels
from ._input.moment import on_clock
from ._input.numbers import Floats
from ._input.times import Clock
from ._memory import reserve_for_analysis
from ._progress import progress_bar
from ._result import LabelOf, Observed, Result, Schema, TimeOf, details, frame_types, schema

Columns = dict[str, Any]
"""The extension's answer: a list for each field, or `Columns` with an `owner` for a table."""


@dataclass(frozen=True)
class Request:
    """What the extension's batch functions read."""

    columns: list[Any]
    offsets: Any
    lengths: list[Any]
    clock: Clock | None
    shares_clock: bool
    refusals: dict[int, str]
    refuses_missing: bool
    progress: Callable[[int, int], None] | None
    detailed: bool


@dataclass(frozen=True)
class Analysis:
    """Picklable, so that Dask can send it to its workers."""

    name: str
    """Of the public function, and of the extension's."""
    result: type[Result]
    options: dict[str, Any]
    takes_columns: bool = False
    """Whether several value columns make sense."""
    uses_clock: bool = False
    """Whether distances in time matter, beyond the order."""
    refuses_missing: bool = False
    joint: type[Result] | None = None
    """The result for several columns, if they have an analysis of their own."""
    labels: Labels = ()
    """They follow the values as further columns."""
    drops_changes: bool = False
    """Whether it is a search with `adjust=`, whose series may lose their changes."""
    counts_repeats: bool = False
    """Whether rows of one time are expected, and need no warning."""
    label: Any = None
    """The argument `label=`, which names the rows."""
    suite: Callable[[Batch], Floats] | None = None
    """If all series are judged together, what numbers their commits, as a last column."""

    @property
    def further(self) -> Labels:
        """All that is read beside the values, times and keys."""
        return self.labels if self.label is None else (*self.labels, (LABEL, self.label))

    def layout(self) -> Schema:
        """The result's schema. Changes have the columns of a label only if one was given."""
        own = dict(schema(self.result))
        if self.label is not None and "changes" in own:
            ends = "", "_low", "_high"
            own["changes"] = own["changes"] | {
                f"label{end}": LabelOf(f"index{end}") for end in ends
            }
        return own

    def of_columns(self, names: Sequence[str]) -> "Analysis":
        """The analysis that suits value columns of these names."""
        if self.joint is None or len(names) < 2:
            return self
        options = {**self.options, "names": list(names)}
        name = f"joint_{self.name}"
        return replace(
            self, name=name, result=self.joint, options=options, takes_columns=True, joint=None
        )

    def request(
        self, batch: Batch, progress: Callable[[int, int], None] | None, detailed: bool
    ) -> Request:
        if (count := len(batch.columns) - len(self.labels)) > 1 and not self.takes_columns:
            raise TailshiftError(
                f"{self.name.removesuffix('_along')} takes one column, and got {count}; for many "
                "series, put them in a long table and use by="
            )
        return Request(
            batch.columns if self.suite is None else [*batch.columns, self.suite(batch)],
            batch.offsets.view(np.uintp),
            [lengths.view(np.uintp) for lengths in batch.lengths],
            batch.clock() if self.uses_clock else None,
            batch.shares_times,
            batch.refusals,
            self.refuses_missing,
            progress,
            detailed,
        )

    def arguments(self, batch: Batch) -> dict[str, Any]:
        """The options as the extension takes them for this batch."""
        if self.options.get("at") is None:
            return self.options
        is_empty = batch.times is None and batch.offsets[-1] == 0
        at = {"row": 0} if is_empty else on_clock(self.options["at"], batch.times)
        return {**self.options, "at": at}

    def compute(self, batch: Batch, progress: bool | None, detailed: bool = False) -> Columns:
        reserve_for_analysis(self.name, self.options, np.diff(batch.offsets), len(batch.columns))
        with progress_bar(self.name, progress) as update:
            request = self.request(batch, update, detailed)
            columns: Columns = getattr(_core, self.name)(request, self.arguments(batch))
        for key in "seed", *self.result._echoes:
            columns[key] = [None if error else self.options.get(key) for error in columns["error"]]
        wanted = {
            key
            for key, kind in schema(self.result).items()
            if not isinstance(kind, TimeOf | LabelOf)
        }
        if absent := wanted - columns.keys():
            raise RuntimeError(f"the binding of {self.name} gives no {', '.join(sorted(absent))}")
        # A note on several columns may quote their names.
        if "names" not in self.options:
            add_times(columns["notes"], batch)
        for series, text in () if self.counts_repeats else batch.warnings.items():
            add_note(columns, series, Note(text, "repeated_times", is_warning=True))
        return columns

    def single(self, batch: Batch, name: str, progress: bool | None) -> Result:
        """The result of a batch of one. Its error is raised, and its warnings are issued."""
        columns = self.compute(batch, progress, detailed=True)
        raise_or_warn(columns)
        if batch.times is not None:
            batch = replace(batch, times=batch.times.within_python())
        notes = (columns["notes"][name] for name in ("text", "kind", "is_warning"))
        cells: dict[str, Any] = {"notes": tuple(map(Note, *notes))}
        for key, kind in {**self.layout(), **details(self.result)}.items():
            if isinstance(kind, Mapping):
                cells[key] = _table(columns[key], kind, batch)
            elif isinstance(kind, TimeOf):
                cells[key] = batch.time_at(columns[kind.position][0])
            elif isinstance(kind, LabelOf):
                cells[key] = _column(columns, key, kind, range(1), batch)[0]
            elif key != "notes":
                cells[key] = columns[key][0]
        if self.result._plots_series:
            is_joint = "names" in self.options
            values = np.column_stack(batch.columns) if is_joint else batch.columns[0].copy()
            fitted = {key: cell[0] for key, cell in columns.items() if key.startswith("_")}
            # A user's function may not be picklable, and a result must be.
            plain = {key: value for key, value in self.options.items() if key != "specification"}
            further = tuple(
                own.copy() for own in batch.columns[len(batch.columns) - len(self.labels) :]
            )
            observed = Observed(values, batch.ordered_times(), name, {**plain, **fitted}, further)
            cells["_observed"] = observed
        return self.result(**cells)

    def frame(self, columns: Columns, batch: Batch) -> pl.DataFrame:
        """One row for each series."""
        errors = pl.Series("error", columns["error"], pl.String)
        series = []
        for key, kind in self.layout().items():
            if key == "notes":
                items, owners = (
                    pl.Series(columns[key]["text"], dtype=pl.String),
                    columns[key]["owner"],
                )
            elif isinstance(kind, Mapping):
                items, owners = _table(columns[key], kind, batch).to_struct(), columns[key]["owner"]
            elif isinstance(kind, pl.List):
                cells = [cell or () for cell in columns[key]]
                items = pl.Series([item for cell in cells for item in cell], dtype=kind.inner)
                owners = [owner for owner, cell in enumerate(cells) for _ in cell]
            else:
                series.append(_column(columns, key, kind, range(len(errors)), batch))
                continue
            series.append(_nest(items, owners, errors).alias(key))
        return pl.DataFrame([*series, errors])

    def frame_types(self, time_type: pl.DataType) -> dict[str, Any]:
        return {**frame_types(schema(self.result), time_type), "error": pl.String}


def add_note(columns: Columns, series: int, note: Note) -> None:
    """A series that failed has no notes."""
    if columns["error"][series] is None:
        cells = {"owner": series, "text": str(note), **vars(note)}
        for name, cell in cells.items():
            columns["notes"][name].append(cell)
        columns["note_kinds"][series] = f"{columns['note_kinds'][series]} {note.kind}".lstrip()


def raise_or_warn(columns: Columns) -> None:
    """Raise the error of a batch of one, or issue its warnings."""
    if error := columns["error"][0]:
        raise TailshiftError(error)
    for text, is_warning in zip(
        columns["notes"]["text"], columns["notes"]["is_warning"], strict=True
    ):
        if is_warning:
            warn(text)


def _column(columns: Columns, key: str, kind: Any, owners: Any, batch: Batch) -> pl.Series:
    if isinstance(kind, TimeOf):
        return batch.times_at(owners, columns[kind.position]).alias(key)
    if isinstance(kind, LabelOf):
        return batch.cells_at(batch.names, owners, columns[kind.position]).alias(key)
    return pl.Series(key, columns[key], kind)


def _table(columns: Columns, layout: Schema, batch: Batch) -> pl.DataFrame:
    owners = columns["owner"]
    return pl.DataFrame([_column(columns, *item, owners, batch) for item in layout.items()])


def _nest(items: pl.Series, owners: list[int], errors: pl.Series) -> pl.Series:
    """A list of its items for each series, and null for a series that failed."""
    owned = pl.DataFrame([pl.Series("owner", owners, pl.UInt32), items.alias("items")])
    lists = owned.group_by("owner").agg("items")
    # Series without items all point at one empty list, put last.
    places = np.full(len(errors), len(lists), dtype=np.uint32)
    places[lists["owner"].to_numpy()] = np.arange(len(lists))
    chosen = pl.Series(places).scatter(errors.is_not_null().arg_true(), None)
    return pl.concat([lists["items"], items.clear().implode()], rechunk=True).gather(chosen)
