"""`tailshift accept`."""

import argparse
from pathlib import Path

from .._errors import TailshiftError
from .._text import plural, printable
from . import git
from .console import Parser


def parser(name: str) -> Parser:
    parser = Parser.of(
        name,
        "HISTORY",
        "Note in a history that a commit's slowdown is intended. It becomes the baseline,\n"
        "so `tailshift check` passes, and fails again if a later one is worse still.",
        "tailshift accept history.jsonl --commit 1a2b3c4 --benchmark '*parse*'",
    )
    parser.add_argument("history", metavar="HISTORY", help="What `tailshift record` wrote.")
    parser.add_argument(
        "--commit", type=git.fixed, help="Its name, or the start of it. By default the newest."
    )
    parser.add_argument(
        "--benchmark",
        metavar="NAME",
        action="append",
        help="Accept only this one; * stands for any text. It may be repeated. By default all.",
    )
    return parser


def run(arguments: argparse.Namespace, parser: Parser) -> int:
    from .._benchmarks.gate import find_commit, matching
    from .._benchmarks.history import Acceptance, add_acceptance, read_history
    from .._benchmarks.report import short

    path = Path(arguments.history)
    history = read_history(path)
    if not (commits := history.commits()):
        raise TailshiftError("the history is empty")
    commit = commits[-1] if arguments.commit is None else find_commit(arguments.commit, commits)
    acceptance = Acceptance(commit, tuple(arguments.benchmark or ["*"]))
    names = history.results([commit])["benchmark"].unique()
    for pattern in acceptance.patterns:
        if not matching([pattern], names).any():
            raise TailshiftError(
                f"no benchmark of that commit is named {pattern!r}; try '*{pattern}*'"
            )
    add_acceptance(path, acceptance)
    count = int(matching(acceptance.patterns, names).sum())
    print(f"Accepted {printable(short(commit))} as the baseline of {plural(count, 'benchmark')}.")
    return 0
