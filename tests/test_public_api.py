"""Programs written against a release must keep working: lines may be added here, never changed."""

import dataclasses
import inspect
from pathlib import Path

import tailshift as ts
from tailshift._result import details, schema

PINNED = Path(__file__).parent / "reference/public_api.txt"


def describe(name, item):
    yield name
    if inspect.ismodule(item):
        for member in item.__all__:
            yield from describe(f"{name}.{member}", getattr(item, member))
    elif inspect.isfunction(item):
        for place, parameter in enumerate(inspect.signature(item).parameters.values()):
            kind = (
                f"position {place}"
                if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
                else parameter.kind.description
            )
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"{name}({parameter.name}{default}): {kind}"
    elif issubclass(item, Exception):
        yield f"{name} is a {item.__base__.__name__}"
    elif hasattr(item, "to_frame"):
        for field in dataclasses.fields(item):
            if not field.name.startswith("_"):
                yield f"{name}.{field.name}"
                columns = (schema(item) | details(item))[field.name]
                yield from (
                    f"{name}.{field.name}[{key}]"
                    for key in (columns if isinstance(columns, dict) else ())
                )
        for method in "plot", "to_dict", "to_frame":
            yield from describe(f"{name}.{method}", getattr(item, method))


def current():
    lines = list(describe("ts", ts))
    for function in ts.decluster, ts.extremal_index_path:
        lines += [
            f"ts.{function.__name__}()[{name}]"
            for name in function(ts.simulate.model_c(200, seed=1)).columns
        ]
    return lines


def test_nothing_public_was_changed_or_removed():
    assert set(PINNED.read_text().splitlines()) - set(current()) == set()


def test_everything_public_is_pinned():
    assert set(current()) - set(PINNED.read_text().splitlines()) == set()


if __name__ == "__main__":
    # `make pin` runs this. It adds lines, and never takes one away.
    pinned = PINNED.read_text().splitlines()
    PINNED.write_text("".join(f"{line}\n" for line in dict.fromkeys([*current(), *pinned])))
