"""What all commands share: the parser, the messages, and the files that they read and write."""

import argparse
import json
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from .._errors import TailshiftError
from .._text import printable

REGRESSION, ERROR = 1, 2
STANDARD = "-"
"""The name of standard input or output, as a file."""
_KEYWORD = re.compile(r"""(?<![\w'"=-])([a-z_]+)=(True|False|(?=[^\s,.;:)`]|\.\d))?""")
_LIST = re.compile(r"(?<==)\[('?\w+'?, )*'?\w+'?]")
_NAME = re.compile(r"(?<= )[a-z]+(_[a-z]+)+(?=[ ,.])")
_PYTHON = {
    "the function trend": "`tailshift trend`",
    "ts.read_benchmarks reads": "`tailshift record` and `tailshift check` read",
    "ts.read_table(path, member=...)": "--member",
    "column=None: ": "",
    "ts.read_table": "the flags under 'reading the file'",
}


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str, usage: str | None = None) -> None:
        super().__init__(
            prog,
            usage,
            description,
            epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        # So that "-1e-3" and "-999,-99" are values.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    @classmethod
    def of(cls, name: str, usage: str, description: str, *examples: str) -> "Parser":
        shown = "".join(f"\n  {example}" for example in examples)
        prog = f"tailshift {name}"
        return cls(prog, description, f"example:{shown}", f"{prog} {usage} [flags]")

    def error(self, message: str) -> NoReturn:
        raise TailshiftError(f"{message} (see `{self.prog} --help`)")

    def has(self, flag: str) -> bool:
        return flag in self._option_string_actions


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def in_flags(message: object, parser: Parser) -> str:
    """Advice for Python as advice for this command: "trend=False" becomes "--no-trend"."""

    def reworded(found: re.Match[str]) -> str:
        name, value = found.groups()
        if not parser.has(flag_of(name)):
            return f"{name} " if name == "column" else found[0]
        return flag_of(f"no_{name}" if value == "False" else name) + " " * (value == "")

    text = str(message)
    for python, own in _PYTHON.items():
        text = text.replace(python, own)
    text = _LIST.sub(lambda found: re.sub(r"[][' ]", "", found[0]), text)
    text = _NAME.sub(lambda own: flag_of(own[0]) if parser.has(flag_of(own[0])) else own[0], text)
    return _KEYWORD.sub(reworded, text)


def say(kind: str, text: object) -> None:
    """One line on standard error."""
    print(f"tailshift: {kind}: {printable(text)}", file=sys.stderr, flush=True)


def as_json(value: Any) -> str:
    return json.dumps(value, allow_nan=False) + "\n"


def standard_input() -> Any:
    if sys.stdin is None or sys.stdin.isatty():
        raise TailshiftError("nothing is piped to standard input; name a file")
    return sys.stdin.buffer


@contextmanager
def as_files(names: Sequence[str]) -> Iterator[list[Path]]:
    """With standard input in a file of its own, since readers look at a file more than once."""
    if STANDARD not in names:
        yield list(map(Path, names))
        return
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        (spooled := Path(folder, "stdin")).write_bytes(standard_input().read())
        try:
            yield [spooled if name == STANDARD else Path(name) for name in names]
        except TailshiftError as error:
            raise TailshiftError(str(error).replace(repr(str(spooled)), "stdin")) from None


def check_outputs(source: str, **outputs: str | None) -> None:
    """Before any work is done, refuse what cannot be written or would destroy another file."""
    taken = {source: "the input"} if source != STANDARD else {}
    for name, path in outputs.items():
        if path is None:
            continue
        for other, owner in taken.items():
            exist = os.path.exists(path) and os.path.exists(other)
            is_same = os.path.samefile(path, other) if exist else Path(path) == Path(other)
            if is_same:
                raise TailshiftError(f"{flag_of(name)} {path!r} would overwrite {owner}")
        if not Path(path).parent.is_dir() or Path(path).is_dir():
            raise TailshiftError(f"{flag_of(name)} {path!r} is no file in an existing folder")
        taken[path] = f"that of {flag_of(name)}"


def write(path: str | None, text: str) -> None:
    if path is None or path == STANDARD:
        sys.stdout.write(text)
        return
    with writing(path):
        Path(path).write_text(text, "utf-8", "backslashreplace")


@contextmanager
def writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TailshiftError(f"{path!r} cannot be written: {error.strerror or error}") from None
