"""`tailshift record`."""

import argparse
import datetime
import subprocess
from pathlib import Path

from .._errors import TailshiftError
from .._iso import in_utc, iso_time
from .._text import plural, printable
from .console import Parser, as_files


def parser(name: str) -> Parser:
    parser = Parser.of(
        name,
        "RESULTS ... --history FILE",
        "Add benchmark results to a history. Results that it has already are not added again.",
        "pytest --benchmark-json results.json",
        "tailshift record results.json --history history.jsonl",
    )
    parser.add_argument(
        "results",
        metavar="RESULTS",
        nargs="+",
        help="Files, folders or globs: the output of pytest-benchmark, criterion, Google Benchmark "
        "or hyperfine, github-action-benchmark's data.js, or a table with the columns benchmark "
        "and value. - is standard input.",
    )
    parser.add_argument("--history", metavar="FILE", required=True, help="It is made if need be.")
    parser.add_argument(
        "--commit", help="The commit that was measured. By default the results' own, or git's HEAD."
    )
    parser.add_argument(
        "--time",
        help="Its place in the history, such as 2024-05-01T12:00Z. By default the results' own "
        "time, or now. To fill in the past, pass the commit's date.",
    )
    return parser


def _head() -> str:
    try:
        command = ["git", "rev-parse", "--verify", "HEAD"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        raise TailshiftError(
            "the results name no commit, and git knows none here; pass --commit"
        ) from None


def _time(text: str) -> datetime.datetime:
    try:
        return in_utc(iso_time(text))
    except ValueError:
        raise TailshiftError(f"--time {text!r} is no time such as 2024-05-01T12:00Z") from None


def run(arguments: argparse.Namespace, parser: Parser) -> int:
    import polars as pl

    from .._benchmarks.history import add_results
    from .._benchmarks.reading import read_results
    from .._benchmarks.report import short

    if arguments.commit is not None and not arguments.commit.strip():
        raise TailshiftError("--commit is empty")
    with as_files(arguments.results) as paths:
        results = read_results(paths)
    if (count := results["commit"].drop_nulls().n_unique()) > 1 and (
        arguments.commit or arguments.time
    ):
        raise TailshiftError(
            f"the results are of {count} commits, so --commit and --time do not apply"
        )
    if arguments.commit:
        results = results.with_columns(commit=pl.lit(arguments.commit.strip()))
    elif results["commit"].has_nulls():
        results = results.with_columns(pl.col("commit").fill_null(pl.lit(_head())))
    if arguments.time is not None:
        results = results.with_columns(time=_time(arguments.time))
    results = results.with_columns(
        pl.col("time").fill_null(datetime.datetime.now(datetime.timezone.utc))
    )
    added = add_results(Path(arguments.history), results)
    commits = results["commit"].unique()
    whose = printable(short(commits[0])) if len(commits) == 1 else plural(len(commits), "commit")
    known = f"; it had the other {len(results) - added:,} already" * (added < len(results))
    known = "; it had them all already" if not added else known
    print(f"Added {plural(added, 'result')} of {whose} to the history{known}.")
    return 0
