"""A function's keyword arguments and their docs, read from its source.

Importing it would load numpy and polars, which takes ten times as long as help may.
"""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

_PACKAGE = Path(__file__).parent.parent
_ARGUMENT = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)


class Keyword(NamedTuple):
    name: str
    types: set[str]
    """The names in its annotation, such as "float" and "Sequence"."""
    choices: list[str]
    default: Any
    is_required: bool


class Signature(NamedTuple):
    summary: str
    keywords: list[Keyword]
    docs: dict[str, str]


@cache
def _statements(path: Path) -> list[ast.stmt]:
    return ast.parse(path.read_text("utf-8")).body


def _alias(path: Path, name: str) -> Iterator[ast.AST]:
    """The parts of the type that the module at `path` calls `name`, if the package defines it."""
    for node in _statements(path):
        if isinstance(node, ast.Assign) and getattr(node.targets[0], "id", None) == name:
            yield from _parts(path, node.value)
        elif (
            isinstance(node, ast.ImportFrom)
            and node.level
            and name in (own.name for own in node.names)
        ):
            home = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            yield from _alias(
                home / "__init__.py" if home.is_dir() else home.with_suffix(".py"), name
            )


def _parts(path: Path, annotation: ast.AST) -> Iterator[ast.AST]:
    for node in ast.walk(annotation):
        yield node
        if isinstance(node, ast.Name):
            yield from _alias(path, node.id)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "check":
            yield from _alias(_PACKAGE / "_arguments.py", node.attr)


def signature(module: str, name: str) -> Signature:
    """Of a function, or of the constructor of a class."""
    path = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    owner: Any = next(node for node in _statements(path) if getattr(node, "name", None) == name)
    function = next((own for own in owner.body if getattr(own, "name", None) == "__init__"), owner)
    given = function.args
    # Those that lead without a default are the data.
    optional = given.args[len(given.args) - len(given.defaults) :]
    keywords = []
    for argument, default in zip(
        optional + given.kwonlyargs, given.defaults + given.kw_defaults, strict=True
    ):
        parts = list(_parts(path, argument.annotation))
        constants = (node.value for node in parts if isinstance(node, ast.Constant))
        keywords.append(
            Keyword(
                argument.arg,
                {node.id for node in parts if isinstance(node, ast.Name)},
                [value for value in constants if isinstance(value, str)],
                None if default is None else _value(path, default),
                default is None,
            )
        )
    text = ast.get_docstring(owner) or ""
    docs = {key: " ".join(words.split()) for key, words in _ARGUMENT.findall(text)}
    return Signature(text.partition("\n\n")[0], keywords, docs)


def _value(path: Path, default: ast.expr) -> Any:
    named = next(_alias(path, default.id)) if isinstance(default, ast.Name) else default
    return ast.literal_eval(ast.unparse(named))
