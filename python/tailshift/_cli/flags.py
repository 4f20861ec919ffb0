"""Keyword arguments as flags, and the words after them as values."""

import argparse
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from .console import Parser, flag_of, in_flags
from .signatures import Keyword

COLUMNS = {
    "time": "The column of times; or several, such as year,month,day. Rows are put in time order.",
    "by": "The key column(s). Each group is analysed on its own.",
    "label": "The column that names the rows, such as commits.",
    "strata": "The column(s) within whose groups rows are resampled.",
    "cluster": "The column(s) whose groups are resampled whole.",
    "covariate": "The column(s) along which the levels drift, which may include the time's.",
    "accepted": "The column that is true at the commits whose change was intended.",
}
"""The arguments that name columns. In Python they take the cells too, so their docs differ."""
_STATISTICS = (
    "mean, median, variance, std, min, max, hodges_lehmann, quantile:P, trimmed_mean:SHARE or "
    "autocorrelation:LAG. Of two columns: correlation, slope, ratio, mean_difference and the like."
)
_DOCS = COLUMNS | {
    "sheet": "The name of a spreadsheet's sheet, or its place from 0.",
    "decimal": "The decimal mark.",
    "statistic": f"One of {_STATISTICS}",
    "statistics": f"Several of {_STATISTICS}",
}
# A comma before a blank is part of a name, and so is one after a backslash.
_COMMA = re.compile(r"(?<!\\),(?! )")


def number_or_text(word: str) -> int | float | str:
    for kind in int, float:
        with suppress(ValueError):
            return kind(word)
    return word


def _listed(convert: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda word: [convert(part.replace("\\,", ",")) for part in _COMMA.split(word)]


def _settings(keyword: Keyword) -> dict[str, Any]:
    if "bool" in keyword.types:
        return {"action": argparse.BooleanOptionalAction}
    if keyword.choices and not keyword.types & {"int", "float", "str"}:
        return {"choices": keyword.choices, "metavar": "WORD"}
    is_column = keyword.name in COLUMNS
    is_numeric = keyword.types & {"int", "float"} or keyword.name == "at"
    convert = number_or_text if is_numeric and keyword.name != "null_values" else str
    if is_column or keyword.types & {"Sequence", "Iterable"}:
        metavar = "COLUMN" if is_column else "VALUE,..."
        return {"type": _listed(convert), "action": "extend", "metavar": metavar}
    return {"type": convert, "metavar": "VALUE"}


def _help(keyword: Keyword, doc: str, settings: Mapping[str, Any]) -> str:
    if "choices" in settings and not all(f'"{word}"' in doc for word in keyword.choices):
        doc += f" One of {' | '.join(keyword.choices)}."
    doc = doc.replace("False ", f"{flag_of('no_' + keyword.name)} ")
    default = keyword.default
    if default is not None:
        shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
        doc += f" Default: {('yes' if default else 'no') if isinstance(default, bool) else shown}."
    return doc.strip()


def add_flags(
    parser: Parser, title: str, keywords: Iterable[Keyword], docs: Mapping[str, str]
) -> None:
    """A flag that is not given passes nothing, so the defaults stay in one place."""
    group = parser.add_argument_group(title)
    actions = {}
    for keyword in keywords:
        settings = _settings(keyword)
        action = group.add_argument(
            flag_of(keyword.name),
            default=argparse.SUPPRESS,
            required=keyword.is_required,
            **settings,
        )
        actions[action] = _help(
            keyword, _DOCS.get(keyword.name) or docs.get(keyword.name, ""), settings
        )
    for action, text in actions.items():
        text = re.sub(
            r"`(\w+)`", lambda own: flag_of(own[1]) if parser.has(flag_of(own[1])) else own[0], text
        )
        action.help = in_flags(text, parser).replace("%", "%%")


def given(arguments: argparse.Namespace, keywords: Iterable[Keyword]) -> dict[str, Any]:
    """A list of one is its item, unless the argument takes lists alone."""
    options = {}
    for keyword in keywords:
        if hasattr(arguments, keyword.name):
            value = getattr(arguments, keyword.name)
            is_single = isinstance(value, list) and len(value) == 1 and keyword.name != "statistics"
            options[keyword.name] = value[0] if is_single else value
    return options
