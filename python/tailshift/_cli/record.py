"""`tailshift record`."""

import argparse
import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import TailshiftError
from .._iso import epoch_time, in_utc, iso_time
from .._text import plural, printable
from . import git
from .console import Parser, as_files, say

if TYPE_CHECKING:
    from .._benchmarks.history import Added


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
        "time, or now. To fill in the past, pass the commit's date, as %%cI or %%ct of git log.",
    )
    return parser


def _time(text: str) -> datetime.datetime:
    try:
        return epoch_time(int(text)) if text.isdecimal() else in_utc(iso_time(text))
    except (ValueError, OverflowError):
        raise TailshiftError(f"--time {text!r} is no time such as 2024-05-01T12:00Z") from None


def _tell(added: "Added", total: int) -> None:
    from .._benchmarks.report import short

    first, *others = added.commits
    whose = plural(len(added.commits), "commit") if others else printable(short(first))
    known = f"; it had the other {total - added.n_results:,} already" * (added.n_results < total)
    known = known if added.n_results else "; it had them all already"
    print(f"Added {plural(added.n_results, 'result')} of {whose} to the history{known}.")
    if added.n_again:
        again = plural(added.n_again, "benchmark")
        say("note", f"the commit had other results of {again}, so these count as running it again")
    if added.newest not in added.commits:
        say("note", f"{short(added.newest)} was measured later, so `check` judges that by default")


def run(arguments: argparse.Namespace, parser: Parser) -> int:
    import polars as pl

    from .._benchmarks.history import add_results
    from .._benchmarks.reading import read_results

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
        results = results.with_columns(commit=pl.lit(git.fixed(arguments.commit)))
    elif results["commit"].has_nulls():
        if (head := git.head()) is None:
            raise TailshiftError("the results name no commit, and git knows none; pass --commit")
        results = results.with_columns(pl.col("commit").fill_null(pl.lit(head)))
    if arguments.time is not None:
        results = results.with_columns(time=_time(arguments.time))
    results = results.with_columns(
        pl.col("time").fill_null(datetime.datetime.now(datetime.timezone.utc))
    )
    _tell(add_results(Path(arguments.history), results), len(results))
    return 0
