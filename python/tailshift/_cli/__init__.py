"""The command `tailshift`. It converts arguments and presents results, and analyses nothing.

Help must come at once, so numpy and polars are imported only when a command runs.
"""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from .._core import VERSION
from .._errors import TailshiftError, TailshiftWarning
from .._text import aligned
from .analyses import ANALYSES
from .console import ERROR, Parser, in_flags, say

_OTHERS = {
    "record": "Add benchmark results to a history",
    "check": "Fail if the newest commit of a history is a regression",
    "accept": "Mark a commit's slowdown as intended",
    "watch": "Print an alarm when a stream changes",
}
"""Each has the module of its name."""
_INTERRUPTED, _PIPE_CLOSED = 130, 141
_EXAMPLE = """\
example:
  tailshift changes flow.csv flow --time date --period 1y --plot flow.png

`tailshift COMMAND --help` has the flags.
The exit code is 0, or 1 for a regression, or 2 for an error."""


def _overview() -> Parser:
    titles = {name: analysis.title for name, analysis in ANALYSES.items()} | _OTHERS
    lines = [f"  {line}" for line in aligned(list(titles.items()))]
    lines.insert(len(ANALYSES), "\nbenchmarks and streams:")
    parser = Parser(
        "tailshift",
        "Did it change, how extreme can it get, and how sure is this estimate?",
        "\n".join(["analyses of a file:", *lines, "", _EXAMPLE]),
        usage="tailshift COMMAND ...",
    )
    parser.add_argument("--version", action="version", version=f"tailshift {VERSION}")
    return parser


def _run(words: Sequence[str]) -> int:
    if not words or words[0].startswith("-"):
        _overview().parse_args(words[:1])
        raise TailshiftError("name a command; `tailshift --help` lists them")
    functions = {analysis.function: name for name, analysis in ANALYSES.items()}
    name = functions.get(words[0].replace("-", "_"), words[0])
    if name not in ANALYSES | _OTHERS:
        import difflib

        near = difflib.get_close_matches(name, ANALYSES | _OTHERS, 1)
        hint = f"did you mean {near[0]!r}?" if near else "`tailshift --help` lists them"
        raise TailshiftError(f"there is no command {name!r}; {hint}")
    command = importlib.import_module(f".{name if name in _OTHERS else 'analyse'}", __name__)
    parser: Parser = command.parser(name)
    arguments = parser.parse_intermixed_args(words[1:])
    with warnings.catch_warnings():
        warnings.simplefilter("default", TailshiftWarning)
        warnings.showwarning = lambda text, *_, **__: say("warning", in_flags(text, parser))
        try:
            code: int = command.run(arguments, parser)
        except TailshiftError as error:
            raise TailshiftError(in_flags(error, parser)) from None
    sys.stdout.flush()
    return code


def main(words: Sequence[str] | None = None) -> int:
    """No failure may exit with 1, which a job would take for a regression."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        return _run(sys.argv[1:] if words is None else words)
    except SystemExit:
        raise
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return _PIPE_CLOSED
    except TailshiftError as error:
        say("error", error)
    except OSError as error:
        say("error", f"{error.filename or 'the output'}: {error.strerror or error}")
        _drop_output()
    except BaseException as error:  # A panic in Rust is no Exception.
        say("error", f"{type(error).__name__}: {error}")
    return ERROR


def _drop_output() -> None:
    """Python flushes on its way out, and would fail again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
