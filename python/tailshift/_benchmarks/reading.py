"""`read_benchmarks`: from a file, a folder or a glob to one table."""

import glob
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from .._arguments import refusal
from .._errors import TailshiftError
from .._input.files import open_table
from .._input.files.benchmark_marks import SCRIPT, tool_of
from .._input.files.decoding import decode, path_of, read_bytes, unpacked
from .._input.files.json_records import is_json, json_values
from .._input.foreign import as_series
from .._input.names import folded, suggests_time
from .._input.numbers import to_floats
from .._input.table import Selection
from .._input.times import Stamps, read_times
from .history import History, is_history, read_history
from .results import SCHEMA, TIME, frame_of, standardised
from .tools import CRITERION_FILES, READERS, bencher_lines, criterion_folder
from .units import is_unit

_IN_FOLDERS = re.compile(r".*\.(json|jsonl|ndjson|js|txt)(\.(gz|bz2|xz))?", re.IGNORECASE)
_KNOWN = (
    "pytest-benchmark, criterion, Google Benchmark, hyperfine, github-action-benchmark or "
    "tailshift record"
)

PathLike = str | os.PathLike[str]


def read_benchmarks(path: PathLike | Sequence[PathLike]) -> pl.DataFrame:
    """Read benchmark results into a frame with one row for each run.

    The format is found by content: the JSON of pytest-benchmark, Google Benchmark, hyperfine or
    cargo-criterion; criterion's folder; github-action-benchmark's data.js; a history that
    `tailshift record` wrote; or a table with the columns `benchmark` and `value`.

    The columns are `time` in UTC and `commit`, each null if the file does not say; `benchmark`;
    `value` and `unit`, with times in seconds and sizes in bytes; and `worse`, which is "higher" or
    "lower". Rows are in order of time, and else of the files' names.

    Args:
        path: A file, a folder to search, a glob such as "runs/**/*.json", or a list of those.
    """
    runs = read_results(path).explode("values", empty_as_null=False)
    return runs.rename({"values": "value"})


def read_results(path: PathLike | Sequence[PathLike]) -> pl.DataFrame:
    """The same with a row for each result, and its runs in a list."""
    frames = []
    for given in path if isinstance(path, list | tuple) and path else [path]:
        if (own := path_of(given)) is None:
            raise refusal("path", given, "it must be a file, a folder or a glob")
        frames.append(_read_all(own))
    return pl.concat(frames).sort("time", nulls_last=True, maintain_order=True)


def _read_all(path: Path) -> pl.DataFrame:
    matches = [path] if os.path.exists(path) else glob.glob(str(path), recursive=True)
    if not matches:
        raise TailshiftError(f"there is no file or folder {str(path)[:200]!r}")
    # Whether each was named, and must then hold results.
    files: dict[Path, bool] = {}
    for match in map(Path, matches):
        inside = (own for own in match.rglob("*") if _IN_FOLDERS.fullmatch(own.name))
        files |= (
            dict.fromkeys(filter(Path.is_file, inside), False) if match.is_dir() else {match: True}
        )
    sources = {_source(file): is_named for file, is_named in files.items()}
    frames = []
    for source in sorted(sources, key=_naturally):
        # Beside criterion's newest results lie its baselines.
        if source.is_dir() and source.name != "new" and source.with_name("new") in sources:
            continue
        with _reading(source):
            if (results := _read(source, sources[source])) is not None:
                frames.append(standardised(results, source.name))
    if not sum(map(len, frames)):
        raise TailshiftError(f"{str(path)!r} holds no results of {_KNOWN}")
    return pl.concat(frames)


def _source(file: Path) -> Path:
    """Criterion's files are read together, by their folder."""
    is_part = file.name in CRITERION_FILES and file.with_name(CRITERION_FILES[0]).exists()
    return file.absolute().parent if is_part else file


def _naturally(path: Path) -> list[Any]:
    """So that run9 comes before run10."""
    parts = re.split("([0-9]+)", path.as_posix())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


@contextmanager
def _reading(source: Path) -> Iterator[None]:
    """Name the file in whatever goes wrong."""
    try:
        yield
    except (MemoryError, Warning):
        raise
    except Exception as error:
        if repr(str(source)) in (cause := str(error)) and isinstance(error, TailshiftError):
            raise
        if isinstance(error, KeyError):
            cause = f"the field {cause} is missing"
        elif not isinstance(error, TailshiftError | OSError):
            cause = f"it is not as its tool writes it ({cause.partition(chr(10))[0][:200]})"
        raise TailshiftError(f"{str(source)!r} cannot be read as benchmarks: {cause}") from None


def _read(source: Path, is_named: bool) -> pl.DataFrame | None:
    if source.is_dir():
        return frame_of(criterion_folder(source))
    if is_history(source):
        return read_history(source).results()
    raw = unpacked(read_bytes(source))
    try:
        lines = decode(raw, None, [], [])
    except TailshiftError:
        return _table(source, raw) if is_named else None
    text = "\n".join(lines)
    if script := SCRIPT.match(text):
        text = text[script.end() :].rstrip().removesuffix(";")
    if not (script or is_json(lines)):
        if results := bencher_lines(text):
            return frame_of(results)
    elif (tool := tool_of((values := json_values(text, json.JSONDecoder()))[0])) in READERS:
        return frame_of(result for value in values for result in READERS[tool](value))
    elif tool is not None:
        return History.of(text.encode().splitlines(keepends=True)).results()
    return _table(source, raw) if is_named else None


def _table(source: Path, raw: bytes) -> pl.DataFrame:
    """A long table. The column of values may be named by their unit, such as `ns`."""
    try:
        table = open_table(source if source.is_file() else raw, [])
    except TailshiftError as error:
        if b"time:   [" in raw:
            raise TailshiftError("it is what criterion prints; pass target/criterion") from None
        cause = str(error).partition("; ")[0]
        raise TailshiftError(f"it is no output of {_KNOWN}, and no table: {cause}") from None
    names = {folded(name): name for name in table.columns}

    def first(*wanted: str) -> Any:
        return next((names[name] for name in wanted if name in names), None)

    # A column "min" is rather a minimum than minutes.
    value = first("value", *(name for name in names if name != "min" and is_unit(names[name])))
    texts = {
        "benchmark": first("benchmark", "name"),
        "commit": first("commit", "sha", "revision"),
        "unit": first("unit"),
        "worse": first("worse"),
    }
    if value is None or texts["benchmark"] is None:
        raise TailshiftError(
            f"it is no output of {_KNOWN}, and no table with the columns 'benchmark' and 'value'"
        )
    time = first("time", "date", "timestamp", *filter(suggests_time, names))
    verbatim = [name for name in texts.values() if name is not None]
    found = table.fetch(Selection([value, *verbatim, *[time] * bool(time)], verbatim=verbatim))
    cells = {
        key: as_series(found[name], key).cast(pl.String) for key, name in texts.items() if name
    }
    values = to_floats(found[value], f"column {value!r}")
    results = pl.DataFrame(cells).with_columns(
        pl.col(pl.String).str.strip_chars().replace("", None)
    )
    absent = {"unit": value if is_unit(value) else None}
    return results.with_columns(
        *(pl.lit(absent.get(key), SCHEMA[key]).alias(key) for key in texts if key not in cells),
        time=_utc(found[time], time) if time else pl.lit(None, TIME),
        values=pl.concat_list(pl.Series(values)),
    )


def _utc(cells: Any, name: str) -> pl.Series:
    times = read_times(cells, name)
    clock = times.clock()
    if not isinstance(clock, Stamps):
        raise TailshiftError(f"the column {name!r} must hold dates, or seconds since 1970")
    stamps = clock.ticks.astype(f"M8[{clock.unit}]").astype("M8[us]")
    if times.missing is not None:
        stamps[times.missing] = np.datetime64("NaT")
    return pl.Series(stamps).dt.replace_time_zone("UTC")
