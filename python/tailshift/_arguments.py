"""Checks of the arguments' types. Their ranges and combinations are checked by the crate."""

import contextlib
import datetime
import numbers
import os
import reprlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ._errors import TailshiftError

T = TypeVar("T")
Duration = str | datetime.timedelta | np.timedelta64
Period = float | Duration | Sequence[float | Duration] | None

_NUMPY_UNITS = {"Y": "y", "M": "mo", "W": "w", "D": "d"}


def refusal(name: str, value: object, remedy: str) -> TailshiftError:
    """The error for an argument that cannot be used."""
    shown = reprlib.repr(value)
    if "\n" in shown or hasattr(value, "to_frame"):
        shown = f"<{type(value).__name__}>"
    return TailshiftError(f"{name}={shown}: {remedy}")


def count(name: str, value: object) -> int:
    """A whole number that is not negative. Floats such as 1e4 are accepted."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool | np.timedelta64):
        raise refusal(name, value, "it must be a whole number")
    number = int(value)  # type: ignore[call-overload]
    if not 0 <= number < 2**64:
        raise refusal(name, value, "it must not be negative" if number < 0 else "it is too large")
    return int(number)


def number(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        hint = "; pass its .length" if hasattr(value, "length") else ""
        raise refusal(name, value, f"it must be a number{hint}")
    try:
        return float(value)
    except OverflowError:
        raise refusal(name, value, "it is too large") from None


def numbers_of(name: str, value: Any) -> list[float]:
    """One number, or several."""
    is_several = np.iterable(value) and not isinstance(value, str | bytes)
    return [number(name, item) for item in (value if is_several else [value])]


def size_or_share(name: str, value: object) -> tuple[float, bool]:
    """A number or a percentage such as "5%", and whether it was the latter."""
    if not isinstance(value, str):
        return number(name, value), False
    digits, sign, rest = value.strip().partition("%")
    with contextlib.suppress(ValueError):
        if sign and not rest:
            return float(digits) / 100, True
    raise refusal(name, value, "pass a number in the data's unit, or a percentage such as '5%'")


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise refusal(name, value, "it must be a string")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, value, "it must be True or False")
    return bool(value)


def choice(name: str, value: object, *choices: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise refusal(name, value, f"choose one of {', '.join(map(repr, choices))}")
    return value


def count_or_rule(name: str, value: object) -> int | str:
    return value if isinstance(value, str) else count(name, value)


def function(name: str, value: object) -> Callable[..., Any]:
    if not callable(value):
        raise refusal(name, value, "it must be a function")
    return value


def rate(name: str, value: object) -> float | None:
    """A number, or None for "estimate"."""
    if isinstance(value, str):
        if value != "estimate":
            raise refusal(name, value, "pass a number, or 'estimate'")
        return None
    return number(name, value)


def levels(several: bool = False, **ways: Any) -> list[tuple[str, float]] | None:
    """The threshold(s) given as `threshold`, `quantile` or `k`, each with its argument's name."""
    given = {name: value for name, value in ways.items() if value is not None}
    if len(given) > 1:
        raise TailshiftError(f"{' and '.join(given)} each set the threshold; pass only one of them")
    for name, value in given.items():
        values = list(value) if several and np.iterable(value) else [value]
        return [(name, float((count if name == "k" else number)(name, item))) for item in values]
    return None


def duration(value: object) -> str | None:
    """A duration as polars writes it, or None if `value` is none. Whole days are calendar days."""
    if isinstance(value, np.timedelta64):
        unit, size = np.datetime_data(value.dtype)
        return f"{size * int(value.astype(np.int64))}{_NUMPY_UNITS.get(unit, unit)}"
    if isinstance(value, datetime.timedelta):
        rest = 1000 * (10**6 * value.seconds + value.microseconds) + getattr(
            value, "nanoseconds", 0
        )
        return f"{value.days}d{rest}ns"
    return value if isinstance(value, str) else None


def number_or_duration(name: str, value: object) -> float | str:
    return number(name, value) if (text := duration(value)) is None else text


def rows_or_duration(name: str, value: object) -> int | str:
    return count(name, value) if (text := duration(value)) is None else text


def separation(run_length: object) -> dict[str, object]:
    """A run length, as a number of rows or as a duration."""
    text = duration(run_length)
    rows = None if text is not None else optional(count)("run_length", run_length)
    return {"run_length": rows, "duration": text}


def cycles(name: str, value: object) -> list[float | str] | None:
    """Each cycle as a number of rows or as text."""
    if value is None:
        return None
    each = value if isinstance(value, list | tuple) else [value]
    if len(each) > 1 and any(duration(item) == "auto" for item in each):
        raise refusal(name, value, "'auto' finds all cycles, so it stands alone")
    if not all(isinstance(item, numbers.Real) or duration(item) is not None for item in each):
        raise refusal(name, value, "pass a duration such as '1y', a number of rows, or 'auto'")
    return [number(name, item) if (text := duration(item)) is None else text for item in each]


def season(period: object) -> dict[str, object]:
    """The options of the tests for shifts, which remove one whole number of rows as published."""
    is_whole = isinstance(period, numbers.Real) and duration(period) is None and period % 1 == 0
    if is_whole:
        return {"period": count("period", period), "cycles": None}
    return {"period": None, "cycles": cycles("period", period)}


def seed(name: str, value: object) -> int:
    """The given seed, or a fresh one that the result can report."""
    return int.from_bytes(os.urandom(4), "little") if value is None else count(name, value)


def optional(check: Callable[[str, object], T]) -> Callable[[str, object], T | None]:
    """`check`, with None let through."""
    return lambda name, value: None if value is None else check(name, value)


def checked(**arguments: tuple[Callable[[str, object], object], object]) -> dict[str, object]:
    """Apply each `name=(check, value)`."""
    return {name: check(name, value) for name, (check, value) in arguments.items()}
