"""The units that benchmark tools write, brought to seconds, bytes, and those or others a second."""

import math
import re
from typing import NamedTuple

from .._result import figure

_TIMES = {
    "ps|picoseconds?": 1e12,
    "ns|nsecs?|nanos(econds?)?": 1e9,
    "[uµμ]s|[uµμ]secs?|micros(econds?)?": 1e6,
    "ms|msecs?|millis(econds?)?": 1e3,
    "s|secs?|seconds?": 1.0,
    "min|minutes?": 1 / 60,
    "h|hr|hours?": 1 / 3600,
}
"""How many of each make a second."""
_BYTES = re.compile(r"([kKMGT]?)(i?)B|(?i:(kilo|mega|giga|tera|)bytes?)")
_EACH = re.compile(r"\s*/\s*(op|iter|iteration|call)$")
_RATES = re.compile(r"[kmgt]?(hz|bps|flops|iops)|[fqrt]ps|rpm", re.IGNORECASE)
_OPERATIONS = "op", "ops", "iter", "iters", "iteration", "iterations", "operations"


class Unit(NamedTuple):
    name: str
    divisor: float
    """A value in the tool's unit, over this, is one in ours."""
    worse: str = "higher"


def _per_second(text: str) -> float | None:
    return next((n for names, n in _TIMES.items() if re.fullmatch(names, text, re.I)), None)


def _amount(text: str) -> Unit:
    if (count := _per_second(text)) is not None:
        return Unit("s", count)
    if found := _BYTES.fullmatch(text):
        power = " kmgt".index((found[1] or found[3] or " ")[0].lower())
        return Unit("B", float(1024 if found[2] else 1000) ** -power)
    return Unit(text, 1.0)


def unit_of(text: str) -> Unit:
    """One that is not known stays as it is. Only a rate is worse when it is lower."""
    # Go's further measures can follow the first unit, after tabs.
    text = _EACH.sub("", text.partition("\t")[0].strip())
    if _RATES.fullmatch(text):
        return Unit(text, 1.0, "lower")
    rate = re.fullmatch(r"(.*?)\s*(?:/|\bper\b)\s*(\w+)", text)
    if rate and (count := _per_second(rate[2])) is not None:
        amount = _amount("ops" if rate[1].lower() in _OPERATIONS else rate[1])
        return Unit(f"{amount.name}/s", amount.divisor / count, "lower")
    return _amount(text)


def is_unit(text: str) -> bool:
    """Whether a column of this name holds times, sizes or rates."""
    return unit_of(text).name in ("s", "B", "B/s", "ops/s") or bool(_RATES.fullmatch(text))


def measure_text(value: float, unit: str) -> str:
    """As in "1.25 ms"."""
    prefixes = {"s": {-3: "n", -2: "µ", -1: "m", 0: ""}, "B": dict(enumerate(["", *"kMGT"]))}
    own = prefixes.get("B" if unit == "B/s" else unit, {0: ""})
    power = math.floor(math.log10(abs(value)) / 3) if value else 0
    power = min(max(power, min(own)), max(own))
    return f"{figure(value / 1000.0**power)} {own[power]}{unit}".rstrip()
