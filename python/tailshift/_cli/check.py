"""`tailshift check`."""

import argparse
from pathlib import Path

from .._errors import TailshiftError
from . import git
from .console import REGRESSION, STANDARD, Parser, as_files, as_json, check_outputs, write
from .flags import number_or_text

LAST = 500
"""The commits that are read. That bounds the time, and is five times what the verdict rests on."""


def parser(name: str) -> Parser:
    parser = Parser.of(
        name,
        "HISTORY",
        "Judge the newest commit of a history. The exit code is 1 if a benchmark is worse, and\n"
        "else 0, also while the history is too short. An error gives 2.",
        "tailshift check history.jsonl --min-shift 5% --markdown report.md",
    )
    add = parser.add_argument
    add("history", metavar="HISTORY", help="What `tailshift record` wrote, or what it reads.")
    add(
        "--min-shift",
        metavar="SIZE",
        type=number_or_text,
        help="The least change that counts: a share such as 5%%, or a number in each benchmark's "
        "unit, which for times is seconds. By default any does.",
    )
    add(
        "--alpha",
        type=float,
        default=0.05,
        help="The chance that a build fails though nothing changed. Default: %(default)s.",
    )
    add("--commit", type=git.fixed, help="Judge this commit, and leave out those after it.")
    add(
        "--accept",
        metavar="COMMIT",
        type=git.fixed,
        action="append",
        default=[],
        help="Take this commit's changes for intended. `tailshift accept` does so for good.",
    )
    add(
        "--last",
        metavar="N",
        type=int,
        default=LAST,
        help="Read only so many commits. Default: %(default)s.",
    )
    add("--json", action="store_true", help="Write the verdict as JSON, in place of text.")
    add("-o", "--output", metavar="FILE", help="Write it to a file.")
    add(
        "--markdown",
        metavar="FILE",
        help="Write a report for a pull request; - is standard output.",
    )
    add("--html", metavar="FILE", help="Write one page with a plot of each history.")
    return parser


def run(arguments: argparse.Namespace, parser: Parser) -> int:
    from .._benchmarks.gate import Suite, judge
    from .._benchmarks.history import is_history
    from .._benchmarks.page import as_html
    from .._benchmarks.report import as_markdown, as_text

    reports = {"markdown": arguments.markdown, "html": arguments.html}
    check_outputs(arguments.history, output=arguments.output, **reports)
    if arguments.last < 1:
        raise TailshiftError(f"--last {arguments.last}: it must be at least 1")
    with as_files([arguments.history]) as (path,):
        suite = Suite.read(path, arguments.commit, arguments.last, arguments.accept)
    verdict = judge(suite, arguments.min_shift, arguments.alpha)
    history = arguments.history if is_history(Path(arguments.history)) else None
    for target, render in zip(reports.values(), (as_markdown, as_html), strict=True):
        if target is not None:
            write(target, render(verdict, history))
    if arguments.output or STANDARD not in reports.values():
        is_json = arguments.json or str(arguments.output).endswith(".json")
        write(
            arguments.output, as_json(verdict.to_dict()) if is_json else as_text(verdict, history)
        )
    return 0 if verdict.has_passed else REGRESSION
