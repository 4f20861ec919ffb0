"""The names of columns, as users write them and as tables have them."""

import difflib
import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from .._arguments import refusal

Keys = str | Sequence[str]

_TIME_NAME = re.compile(r"date|datum|time$|stamp|^(year|jahr|month|day|ds)$", re.IGNORECASE)


def suggests_time(name: object) -> bool:
    return bool(_TIME_NAME.search(folded(name)))


def literal(name: str) -> str:
    """A name that polars does not take for a pattern, as it would "*" and "^id$"."""
    return f"{name} " if name == "*" or (name.startswith("^") and name.endswith("$")) else name


def folded(name: object) -> str:
    """`name` without its case and its stray spaces."""
    return " ".join(str(name).replace("\ufeff", "").split()).casefold()


def is_name(name: object, names: Sequence[Any] = ()) -> bool:
    """Whether `name` names one column. A tuple does only where the table has it."""
    if isinstance(name, tuple):
        return any(isinstance(known, tuple) and known == name for known in names)
    return isinstance(name, str | Integral) and not isinstance(name, bool)


def key_names(by: Any, names: Sequence[Any] = ()) -> list[Any]:
    """The table's `names` for the key columns."""
    asked = list(by) if isinstance(by, list | tuple) and not is_name(by, names) else [by]
    if not asked or not all(is_name(name, names) for name in asked):
        raise refusal("by", by, "it must be a column name or a list of them")
    keys = [resolve_name("by", name, names) for name in asked]
    if len(set(keys)) < len(keys):
        raise refusal("by", by, "a column is named twice")
    return keys


def resolve_name(argument: str, name: object, names: Sequence[Any]) -> Any:
    """The one of `names` that is `name`, or else the only one that is but for case and spaces."""
    if not (is_name(name) or isinstance(name, tuple)):
        raise refusal(argument, name, "it must be the name of a column")
    exact = [
        known
        for known in names
        if isinstance(known, tuple) == isinstance(name, tuple) and known == name
    ]
    if len(exact) > 1:
        raise refusal(argument, name, "the table has several columns of that name")
    alike = exact or [known for known in names if folded(known) == folded(name)]
    if len(alike) > 1:
        listed = " and ".join(map(repr, alike))
        raise refusal(argument, name, f"it could be {listed}; spell it as the table does")
    if not alike:
        raise refusal(argument, name, f"no such column. {_hint(folded(name), names)}")
    return alike[0]


def _hint(wanted: str, names: Sequence[Any]) -> str:
    known = {folded(name).strip("\"'"): name for name in names}
    joined = [name for name in known if wanted in re.split(r"\s*[;|,]\s*|\s+", name)]
    reader = "Pass the file's path, or read it with ts.read_table."
    if any("\0" in name for name in known):
        return f"The file looks like UTF-16. {reader}"
    if any("\r" in str(name) for name in names):
        return f"The file's lines end in a carriage return. {reader}"
    if wanted not in known and joined and len(names) <= 2:
        return f"{known[joined[0]]!r} may be several names, read with the wrong separator. {reader}"
    if near := difflib.get_close_matches(wanted, known, 1):
        return f"Did you mean {known[near[0]]!r}?"
    listed = ", ".join(repr(name)[:60] for name in names[:20])
    return f"The columns are {listed}{', ...' if len(names) > 20 else ''}."
