"""The result of an analysis as text, JSON or a table."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from .._errors import TailshiftError
from .._input import is_from
from .._result import Result, figure, plain, time_text
from .._text import aligned, plural
from .console import Parser, as_json, in_flags, say, write, writing

_REMARKS = "notes", "note_kinds", "error"
_FORMULA = r"^(\s*[=+@-]|[\t\r])"
"""A spreadsheet would run a cell that begins so."""
_MOST_REMARKS = 20


@dataclass(frozen=True)
class Findings:
    result: Any
    """Whatever the analysis returned."""
    table: str | None
    """The field that has a row for each finding."""
    n_keys: int

    def show(self, form: str, path: str | None, parser: Parser) -> None:
        if form == "nc" and not is_from(self.result, "xarray"):
            raise TailshiftError("only the result of a grid can be written as NetCDF")
        frame = self._frame()
        self._tell(frame, parser)
        if path is not None and form in ("nc", "parquet"):
            with writing(path):
                self.result.to_netcdf(path) if form == "nc" else self._flat(frame).write_parquet(
                    path
                )
        elif form in ("csv", "tsv"):
            write(path, _delimited(self._flat(frame), "," if form == "csv" else "\t"))
        elif form == "txt":
            write(path, self._text(frame))
        elif isinstance(self.result, Result):
            write(path, as_json(self.result.to_dict()))
        else:
            rows = plain(frame)
            write(path, as_json(rows) if form == "json" else "".join(map(as_json, rows)))

    def _frame(self) -> pl.DataFrame:
        if is_from(self.result, "xarray"):
            cells = self.result.to_dataframe().reset_index()
            columns = (cells[name].to_numpy() for name in cells)
            return pl.DataFrame(
                pl.Series(name, own.astype(str) if own.dtype == object else own, nan_to_null=True)
                for name, own in zip(cells, columns, strict=True)
            ).with_columns(pl.col(pl.String).replace("", None))
        frame: pl.DataFrame = (
            self.result.to_frame() if hasattr(self.result, "to_frame") else self.result
        )
        return frame

    def _keys(self, frame: pl.DataFrame) -> list[str]:
        return frame.columns[
            : len(self.result.dims) if is_from(self.result, "xarray") else self.n_keys
        ]

    def _tell(self, frame: pl.DataFrame, parser: Parser) -> None:
        """The notes, and the errors of groups. A single series has issued its warnings."""
        if isinstance(self.result, Result):
            for note in self.result.notes:
                if not note.is_warning:
                    say("note", in_flags(note, parser))
        if "error" not in frame:
            return
        keys = self._keys(frame)
        if len(frame) and not frame["error"].has_nulls():
            raise TailshiftError(f"every group failed. The first: {frame['error'][0]}")
        remarks = []
        for row in frame.sort(pl.col("error").is_null(), maintain_order=True).iter_rows(named=True):
            name, notes = ", ".join(str(row[key]) for key in keys), row["notes"] or []
            notes = notes.splitlines() if isinstance(notes, str) else notes
            each = (
                [("warning", f"it failed: {row['error']}")]
                if row["error"]
                else [("note", own) for own in notes]
            )
            remarks += [(kind, name, text) for kind, text in each]
        for kind, name, text in remarks[:_MOST_REMARKS]:
            say(kind, f"{name}: {in_flags(text, parser)}")
        if len(remarks) > _MOST_REMARKS:
            say(
                "note", f"--json and --csv have {plural(len(remarks) - _MOST_REMARKS, 'more note')}"
            )

    def _flat(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A row for each finding, and an empty one for a group that has none."""
        if self.table is None or self.table not in frame:
            return frame
        keys = self._keys(frame)
        found = frame[self.table].explode(empty_as_null=bool(keys)).struct.unnest()
        counts = frame[self.table].list.len().fill_null(0).clip(len(keys) > 0).to_numpy()
        owners = frame[pl.int_range(len(frame), eager=True).to_numpy().repeat(counts)]
        whole = [name for name in ("p_adjusted", "drift_p_value", *_REMARKS) if name in frame]
        found = found.rename({name: f"{self.table}_{name}" for name in keys if name in found})
        return pl.DataFrame([*map(owners.get_column, keys), *found, *map(owners.get_column, whole)])

    def _text(self, frame: pl.DataFrame) -> str:
        if isinstance(self.result, Result):
            text = repr(replace(self.result, notes=()))
            return re.sub(r"(?m) more in \.\w+$", " more, which --json has", text) + "\n"
        lines, keys = [], self._keys(frame)
        if "error" in frame and (failed := frame["error"].count()):
            lines.append(f"{failed:,} of {plural(len(frame), 'group')} failed.")
            frame = frame.filter(pl.col("error").is_null())
        if self.table is not None and self.table in frame:
            has_any = frame[self.table].list.len() > 0
            if not has_any.all():
                quiet = f"{len(frame) - has_any.sum():,} of {plural(len(frame), 'group')}"
                lines.append(f"No {self.table} in {quiet}.")
            frame = frame.filter(has_any)
        shown = [
            column
            for column in self._flat(frame)
            if column.name in keys
            or not (column.name in _REMARKS or column.dtype.is_nested() or column.is_null().all())
        ]
        rows = [*zip(*([_cell(cell, own.name) for cell in own] for own in shown), strict=True)]
        table = aligned([[own.name for own in shown], *rows]) if rows else []
        return "".join(f"{line}\n" for line in [*table, *lines] or ["None were found."])


def _cell(value: Any, name: str) -> str:
    if isinstance(value, float):
        return time_text(value) if "time" in name else figure(value)
    return "-" if value is None else str(value)


def _delimited(frame: pl.DataFrame, separator: str) -> str:
    """A list or a table within a cell is written as JSON."""

    def cells(column: pl.Series) -> pl.Series:
        if column.name == "notes" and column.dtype == pl.List:
            column = column.list.join(" ").replace("", None)
        elif column.dtype.is_nested():
            texts = [None if own is None else json.dumps(plain(own)) for own in column.to_list()]
            column = pl.Series(column.name, texts, pl.String)
        elif column.dtype == pl.Duration:
            column = column.dt.total_microseconds() / 1e6
        column = column.str.replace(_FORMULA, "'$1") if column.dtype == pl.String else column
        return column.alias(re.sub(_FORMULA, r"'\1", column.name))

    return pl.DataFrame(list(map(cells, frame))).write_csv(separator=separator)
