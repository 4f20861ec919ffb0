"""The history of a suite: a file of JSON Lines that is only ever added to.

It is a stored format, described in docs/gate.md. A line holds the results of one run, or accepts
a commit. Writers take turns under a lock, and a line that one of them left unfinished is no part
of the history.
"""

import datetime
import io
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import polars as pl

from .._errors import TailshiftError, warn
from .._input.files.benchmark_marks import HISTORY_FORMAT
from .._input.labels import DIRECTIONS
from .._iso import in_utc, iso_time
from .results import SCHEMA, SERIES, TIME

VERSION = 1
MOST_RUNS = 101
"""Of more runs, so many percentiles are kept. That holds criterion's 100, and the exact median."""
_OPENING = json.dumps({"format": HISTORY_FORMAT}, separators=(",", ":"))[:-1].encode()
_RESULTS = pl.List(pl.Struct({name: SCHEMA[name] for name in (*SERIES, "values")}))


class Acceptance(NamedTuple):
    commit: str
    patterns: tuple[str, ...] = ("*",)
    """The benchmarks that it is for. A star stands for any text."""


class _Run(NamedTuple):
    number: int
    time: datetime.datetime
    commit: str
    line: bytes


@dataclass
class History:
    """Results are parsed only when they are asked for, since most callers need the newest."""

    runs: list[_Run] = field(default_factory=list)
    accepted: list[Acceptance] = field(default_factory=list)
    unfinished: bytes = b""

    @classmethod
    def of(cls, lines: Iterable[bytes]) -> "History":
        history = cls()
        for number, line in enumerate(lines, 1):
            if _is_unfinished(line):
                history.unfinished = line
            elif line := line.removeprefix(b"\xef\xbb\xbf").strip():
                history._take(number, line)
        return history

    def _take(self, number: int, line: bytes) -> None:
        try:
            head = _head(line)
            if head["format"] != HISTORY_FORMAT or not isinstance(head["commit"], str):
                raise ValueError
            version = head["version"]
            if version == VERSION and "accept" in head:
                self.accepted.append(Acceptance(head["commit"], tuple(map(str, head["accept"]))))
            elif version == VERSION:
                self.runs.append(_Run(number, in_utc(iso_time(head["time"])), head["commit"], line))
        except (ValueError, KeyError, TypeError, RecursionError):
            if not self.runs and not line.startswith(_OPENING):
                raise TailshiftError("it is no history that `tailshift record` wrote") from None
            raise _damage(number) from None
        if version != VERSION:
            raise TailshiftError(
                f"line {number} has version {version!r} of the format, and this tailshift reads "
                f"{VERSION}; upgrade it"
            )

    def commits(self) -> list[str]:
        """In the order of their first runs."""
        return _in_order((run.time, run.commit) for run in self.runs)

    def results(self, commits: Iterable[str] | None = None) -> pl.DataFrame:
        wanted = None if commits is None else set(commits)
        runs = [run for run in self.runs if wanted is None or run.commit in wanted]
        if (results := _parsed(runs)) is None:
            raise _damage(next(run.number for run in runs if _parsed([run]) is None))
        return results

    def warn_if_unfinished(self, title: str) -> None:
        if self.unfinished:
            warn(f"The last line of {title} was left unfinished, and is skipped.")


def _in_order(runs: Iterable[tuple[datetime.datetime, str]]) -> list[str]:
    return list(dict.fromkeys(commit for _, commit in sorted(runs, key=lambda run: run[0])))


def _damage(number: int) -> TailshiftError:
    return TailshiftError(f"line {number} is damaged; mend it or delete it")


def _head(line: bytes) -> Any:
    """The fields before the results, if they are all there; else the whole line."""
    start = line.find(b'"results"')
    with suppress(ValueError):
        head = json.loads(line[: max(start, 0)] + b'"results":0}')
        if {"format", "version", "time", "commit"} <= head.keys() and line.endswith(b"}"):
            return head
    return json.loads(line)


def _is_unfinished(line: bytes) -> bool:
    """A power cut can leave zeros in place of the last bytes."""
    if line.endswith(b"\n") or not _OPENING.startswith(line.rstrip(b"\0")[: len(_OPENING)]):
        return False
    try:
        json.loads(line.decode())
    except ValueError:
        return True
    return False


def _parsed(runs: Sequence[_Run]) -> pl.DataFrame | None:
    """None if any of them is damaged."""
    if not runs:
        return pl.DataFrame(schema=SCHEMA)
    try:
        text = io.BytesIO(b"\n".join(run.line for run in runs))
        lines = pl.read_ndjson(text, schema={"results": _RESULTS}).with_columns(
            time=pl.Series([run.time for run in runs], dtype=TIME),
            commit=pl.Series([run.commit for run in runs], dtype=pl.String),
        )
    except pl.exceptions.PolarsError:
        return None
    results = lines.explode("results", empty_as_null=False).unnest("results").select(*SCHEMA)
    values = results["values"].explode(empty_as_null=True)
    is_whole = not values.has_nulls() and not any(map(pl.Series.has_nulls, results))
    return results if is_whole and results["worse"].is_in(list(DIRECTIONS)).all() else None


def is_history(path: Path) -> bool:
    """An empty file is one too, and so is one whose only line is unfinished."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                first = file.readline()
            return _OPENING.startswith(first) or f'"{HISTORY_FORMAT}"'.encode() in first
    return False


@contextmanager
def _opened(path: Path, writes: bool) -> Iterator[tuple[IO[bytes], History]]:
    """The file under its lock, which the system lifts when a process dies; and what it holds."""
    try:
        if path.exists() and not path.is_file():
            raise TailshiftError("it is not a plain file")
        if writes:
            path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b" if writes else "rb") as file:
            _lock(file, writes)
            file.seek(0)
            yield file, History.of(file)
    except (OSError, TailshiftError) as error:
        cause = getattr(error, "strerror", None) or error
        verb = "added to" if writes else "read"
        raise TailshiftError(f"the history {str(path)!r} cannot be {verb}: {cause}") from None


def _lock(file: IO[bytes], is_exclusive: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        # Windows bars reading what is locked, so the lock is on a byte far past the end.
        file.seek(1 << 40)
        msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX if is_exclusive else fcntl.LOCK_SH)


def read_history(path: Path) -> History:
    with _opened(path, writes=False) as (_, history):
        history.warn_if_unfinished(path.name)
        return history


def _append(file: IO[bytes], history: History, records: list[dict[str, Any]]) -> None:
    """All of the `records` or, if the disk is full, none."""
    if not records:
        return
    marked = ({"format": HISTORY_FORMAT, "version": VERSION} | record for record in records)
    text = "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in marked).encode()
    end = file.seek(0, os.SEEK_END) - len(history.unfinished)
    file.seek(max(end - 1, 0))
    rest = memoryview(text if not end or file.read(1) == b"\n" else b"\n" + text)
    if history.unfinished:
        os.ftruncate(file.fileno(), end)
        warn("The last line of the history was left unfinished, and has been removed.")
    try:
        while rest:
            rest = rest[os.write(file.fileno(), rest) :]
        os.fsync(file.fileno())
    except BaseException:
        os.ftruncate(file.fileno(), end)
        raise


class Added(NamedTuple):
    n_results: int
    n_again: int
    """Those whose benchmark had been recorded for their commit before."""
    commits: list[str]
    """Those of the results, as the history names them."""
    newest: str
    """The commit that the history now ends with."""


def _known_name(name: str, commits: Iterable[str]) -> str:
    """A hash and its abbreviation are one commit. Other names, such as 1234 and 12345, are not."""
    if re.fullmatch("[0-9a-f]{7,64}", name):
        for own in commits:
            short, long = sorted((name, own), key=len)
            if len(short) >= 7 and len(long) in (40, 64) and long.startswith(short):
                return own
    return name


def add_results(path: Path, results: pl.DataFrame) -> Added:
    """Add those that their commit does not have yet. All have a time and a commit."""
    columns = "commit", *SERIES, "values"
    with _opened(path, writes=True) as (file, history):
        before = dict.fromkeys(history.commits())
        given = results["commit"].unique(maintain_order=True)
        commits = [own if own in before else _known_name(own, before) for own in given]
        results = results.with_columns(pl.col("commit").replace(given, commits))
        stored = history.results(results["commit"].unique()).select(columns)
        known = {(*key, *values) for *key, values in stored.iter_rows()}
        runs: dict[tuple[int, str], list[dict[str, Any]]] = {}
        rows = results.select(pl.col("time").dt.epoch("us"), *columns).iter_rows()
        for time, commit, *series, values in rows:
            if len(values) > MOST_RUNS:
                values = np.quantile(values, np.linspace(0, 1, MOST_RUNS)).tolist()
            if (key := (commit, *series, *values)) not in known:
                known.add(key)
                result = dict(zip(SERIES, series, strict=True), values=values)
                runs.setdefault((time, commit), []).append(result)
        records = [
            {"time": f"{np.datetime64(time, 'us')}Z", "commit": commit, "results": own}
            for (time, commit), own in runs.items()
        ]
        _append(file, history, records)
    earlier = set(stored.select("commit", "benchmark").iter_rows())
    added = [(commit, own["benchmark"]) for (_, commit), each in runs.items() for own in each]
    firsts = [(run.time, run.commit) for run in history.runs]
    firsts += results["time", "commit"].unique(maintain_order=True).rows()
    return Added(len(added), sum(own in earlier for own in added), commits, _in_order(firsts)[-1])


def add_acceptance(path: Path, acceptance: Acceptance) -> None:
    record = {"commit": acceptance.commit, "accept": acceptance.patterns}
    with _opened(path, writes=True) as (file, history):
        _append(file, history, [] if acceptance in history.accepted else [record])
