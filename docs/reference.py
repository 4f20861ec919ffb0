"""Writes api.md from the package's signatures and docstrings."""

import ast
import inspect
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tailshift as ts

GROUPS = {
    "Shifts": "shift_test ShiftTest ScaleShiftTest JointShiftTest "
    "change_points ChangePoints ScaleChangePoints JointChangePoints "
    "hodges_lehmann u_quantile u_quantile_process",
    "Extremes": "extremal_index ExtremalIndex extremal_index_path "
    "decluster cluster_labels plot_clusters select_threshold ThresholdChoice",
    "Return levels": "return_level ReturnLevels",
    "Resampling": "bootstrap Bootstrap bootstrap_many BootstrapMany subsample_test SubsampleTest "
    "block_length BlockLength of_means statistics",
    "The rest": "read_table expr simulate datasets set_threads TailshiftError TailshiftWarning",
}
INTRODUCTION = """# API reference

`python docs/reference.py` writes this page from the docstrings. [Data and results](data.md) has the
conventions that all calls share. Every result has the methods `plot(ax=None)`, `to_dict()` and
`to_frame()`, and these fields:
"""


def one_line(text: str) -> str:
    return " ".join(text.split())


def fields(result: type) -> str:
    body = ast.parse(inspect.getsource(result)).body[0].body
    rows = [
        f"| `{field.target.id}` | {one_line(text.value.value)} |"
        for field, text in itertools.pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    ]
    return "\n".join(["| Field | Meaning |", "|---|---|", *rows])


def describe(name: str, item: Any) -> Iterator[str]:
    text, _, arguments = (inspect.getdoc(item) or "").partition("\n\nArgs:\n")
    yield f"### `{name}`"
    if inspect.isfunction(item):
        signature = inspect.signature(item)
        bare = [
            parameter.replace(annotation=parameter.empty)
            for parameter in signature.parameters.values()
        ]
        yield f"`{name}{inspect.Signature(bare)}`"
    yield text
    if arguments:
        entries = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", arguments, re.MULTILINE)
        rows = [f"| `{key}` | {one_line(meaning)} |" for key, meaning in entries]
        yield "\n".join(["| Argument | Meaning |", "|---|---|", *rows])
    if hasattr(item, "to_frame"):
        yield fields(item)
    if item is ts.expr:
        yield ", ".join(f"`{name}.{member}`" for member in item.__all__) + "."
    elif inspect.ismodule(item):
        for member in sorted(set(item.__all__) - set(ts.__all__)):
            yield from describe(f"{name}.{member}", getattr(item, member))


def page() -> str:
    parts = [INTRODUCTION.strip(), fields(ts.ShiftTest.__base__)]
    assert sorted(" ".join(GROUPS.values()).split()) == sorted(ts.__all__)
    for title, names in GROUPS.items():
        parts.append(f"## {title}")
        parts += [
            part for name in names.split() for part in describe(f"ts.{name}", getattr(ts, name))
        ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), "utf-8")
