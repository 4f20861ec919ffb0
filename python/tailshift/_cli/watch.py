"""`tailshift watch`."""

import argparse
import math
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any

from .._errors import TailshiftError
from .._iso import in_utc
from .._text import plural
from .console import STANDARD, Parser, as_json, check_outputs, flag_of, say, standard_input, writing
from .flags import add_flags, given
from .lines import Lines
from .signatures import Signature, signature

if TYPE_CHECKING:
    from .._streams.detector import ChangeDetector

SAVE_SECONDS = 5.0
"""A kill that cannot be caught loses at most the rows of so long."""
_WAKE_SECONDS = 0.1
_CHUNK_BYTES = 1 << 16
_LONGEST_LINE = 1 << 20
_MOST_WARNINGS = 10


@cache
def _signature() -> Signature:
    return signature("_streams.detector", "ChangeDetector")


def parser(name: str) -> Parser:
    parser = Parser.of(
        name,
        "[FILE]",
        "Read a stream, and print each alarm at once as a line of JSON. A line is a number, a row\n"
        "of delimited text, or a JSON record. In Python it is tailshift.ChangeDetector.",
        "tail -n 0 -F latency.log | tailshift watch --state latency.json --min-shift 10%",
        "tail -F requests.jsonl | tailshift watch --column ms --time at --state requests.json",
    )
    add = parser.add_argument
    add("file", metavar="FILE", nargs="?", default=STANDARD, help="By default standard input.")
    add(
        "--column",
        help="That of the values: its name in the header or the JSON, or its place from 1, or "
        "from -1 at the end.",
    )
    add(
        "--time",
        metavar="COLUMN",
        help="That of the times, or two such as 1,2 for a date and a clock. After a restart, the "
        "rows that the state has are skipped.",
    )
    add(
        "--state", metavar="FILE", help="Go on from this file if it exists, and keep it up to date."
    )
    add("--separator", metavar="SIGN", help="By default the first line's tab, ; , | or blanks.")
    add(
        "--date-format",
        metavar="FORMAT",
        help="As for strptime, unless they are ISO 8601 or numbers.",
    )
    add("--skip-bad", action="store_true", help="Warn of a line that cannot be used, and go on.")
    add("--json", action="store_true", help=argparse.SUPPRESS)
    add_flags(parser, "the detector", _signature().keywords, _signature().docs)
    return parser


def _detector(arguments: argparse.Namespace) -> "ChangeDetector":
    from .._streams.detector import ChangeDetector

    options = given(arguments, _signature().keywords)
    if arguments.state is None or not os.path.exists(arguments.state):
        return ChangeDetector(**options)
    saved = ChangeDetector.load(arguments.state)
    asked = ChangeDetector(**saved.options | options).options
    for name, own in saved.options.items():
        if asked[name] != own:
            had = f"without {flag_of(name)}" if own is None else f"with {flag_of(name)} {own}"
            raise TailshiftError(f"the state was begun {had}; keep to that, or start a new state")
    return saved


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    """Those that ask for a stop are noted, so that none falls between a row and its alarm."""
    caught: list[int] = []
    numbers = [getattr(signal, name, None) for name in ("SIGTERM", "SIGINT", "SIGHUP")]
    before = {own: signal.getsignal(own) for own in numbers if own is not None}
    # What nohup ignores stays ignored.
    before = {own: handler for own, handler in before.items() if handler != signal.SIG_IGN}
    for number in before:
        signal.signal(number, lambda own, _: caught.append(own))
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _arrivals(path: str, stops: list[int]) -> Iterator[list[bytes]]:
    """The lines as they come, and none now and then. A stop ends it after those that were read."""
    chunks: queue.Queue[bytes | OSError] = queue.Queue(1)
    descriptor = standard_input().fileno() if path == STANDARD else None

    def pump() -> None:
        try:
            # Opening a named pipe waits for its writer.
            source = os.open(path, os.O_RDONLY) if descriptor is None else descriptor
            while not stops and (chunk := os.read(source, _CHUNK_BYTES)):
                chunks.put(chunk)
            chunks.put(b"")
        except OSError as error:
            chunks.put(error)

    threading.Thread(target=pump, daemon=True).start()
    rest = b""
    while True:
        try:
            chunk = chunks.get(timeout=_WAKE_SECONDS)
        except queue.Empty:
            if stops:
                return
            yield []
            continue
        if isinstance(chunk, OSError):
            raise TailshiftError(f"{path!r} cannot be read: {chunk.strerror}")
        if not chunk:
            yield [rest] if rest and not stops else []
            return
        *lines, rest = (rest + chunk).split(b"\n")
        yield lines
        if len(rest) > _LONGEST_LINE:
            raise TailshiftError("a line is longer than a megabyte; is this a stream of text?")


@dataclass
class _Watch:
    detector: "ChangeDetector"
    lines: Lines
    state: str | None
    skips_bad: bool
    number: int = 0
    n_bad: int = 0
    n_taken: int = 0
    n_seen: int = 0
    """The rows that the state had already, and those of them that had its last time."""
    n_tied: int = 0
    saved_rows: int = -1
    saved_at: float = -math.inf

    def take(self, line: bytes) -> bool:
        """Whether it raised an alarm."""
        self.number += 1
        try:
            if (row := self.lines.row(line.decode("utf-8", "replace"))) is None:
                return False
            if not self.n_taken and self._was_seen(row[1]):
                return False
            alarms = self.detector.update(*row)
            self.n_taken += 1
        except TailshiftError as error:
            self._refuse(f"line {self.number}: {error}")
            return False
        for alarm in alarms:
            from .._result import plain

            sys.stdout.write(as_json(plain(vars(alarm))))
            sys.stdout.flush()
        return bool(alarms)

    def _was_seen(self, time: Any) -> bool:
        last: Any = self.detector.last_time
        if last is None or time is None or isinstance(time, datetime) != isinstance(last, datetime):
            return False
        time = in_utc(time) if isinstance(time, datetime) else time
        self.n_tied += time == last
        if not time <= last or self.n_tied > self.detector.n_rows_at_last_time:
            return False
        if not self.n_seen:
            say("note", f"the state has the rows up to {last}, so those are skipped")
        self.n_seen += 1
        return True

    def finish(self) -> None:
        self.save()
        if self.n_bad and not self.n_taken + self.n_seen:
            raise TailshiftError(f"none of the {plural(self.n_bad, 'line')} could be used")
        if self.n_bad + self.n_seen:
            counts = f"{self.n_seen:,} that the state had, and {self.n_bad:,} bad ones"
            say("note", f"took {plural(self.n_taken, 'row')}; skipped {counts}")

    def _refuse(self, cause: str) -> None:
        if not self.skips_bad:
            raise TailshiftError(cause) from None
        self.n_bad += 1
        if self.n_bad <= _MOST_WARNINGS:
            say("warning", f"skipped {cause}")
        elif self.n_bad.bit_count() == 1:
            say("warning", f"skipped {plural(self.n_bad, 'line')} so far, the last being {cause}")

    def save(self) -> None:
        if self.state is not None and self.saved_rows != self.detector.n_rows:
            with writing(self.state):
                self.detector.save(self.state)
            self.saved_rows, self.saved_at = self.detector.n_rows, time.monotonic()


def run(arguments: argparse.Namespace, parser: Parser) -> int:
    check_outputs(arguments.file, state=arguments.state)
    if arguments.separator is not None and len(arguments.separator) != 1:
        raise TailshiftError(f"--separator {arguments.separator!r} must be one character")
    times = arguments.time.split(",") if arguments.time else []
    lines = Lines(arguments.column, times, arguments.separator, arguments.date_format)
    with _caught_signals() as stops:
        watch = _Watch(_detector(arguments), lines, arguments.state, arguments.skip_bad)
        try:
            for arrived in _arrivals(arguments.file, stops):
                # An alarm is printed before it is saved, so a kill can repeat one and loses none.
                if (
                    sum(map(watch.take, arrived))
                    or time.monotonic() > watch.saved_at + SAVE_SECONDS
                ):
                    watch.save()
        except TailshiftError:
            watch.save()
            raise
        watch.finish()
    if signal.SIGINT in stops:
        raise KeyboardInterrupt
    return 0
