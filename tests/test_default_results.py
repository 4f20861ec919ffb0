"""What the defaults of `change_points` and `shift_test` return on seeded series of all kinds.

A few are pinned, so that no answer changes by accident. `make renew-defaults` pins them anew.
To see that a change keeps every bit, compare the output of this before and after it:

    python tests/test_default_results.py 2000
"""

import hashlib
import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import tailshift as ts

PINNED, COUNT = Path(__file__).parent / "reference/default_results.jsonl", 90

NOISES = {
    "normal": lambda n, seed: ts.simulate.ar1(n, seed=seed),
    "heavy": lambda n, seed: ts.simulate.ar1(n, 0.0, 2.5, seed=seed),
    "persistent": lambda n, seed: ts.simulate.ar1(n, 0.8, 5, seed=seed),
    "walk": lambda n, seed: 0.3 * np.cumsum(ts.simulate.ar1(n, 0.0, 4, seed=seed)),
    "skewed": lambda n, seed: np.exp(ts.simulate.ar1(n, 0.3, seed=seed)),
    "slight": lambda n, seed: 1e-4 * ts.simulate.ar1(n, seed=seed),
    "none": lambda n, seed: np.zeros(n),
}
SIGNALS = {
    "none": lambda u: 0 * u,
    "faint step": lambda u: 0.7 * (u > 0.6),
    "step": lambda u: 4.0 * (u > 0.35),
    "huge step": lambda u: 5e4 * (u > 0.8) + 3 * (u > 0.3),
    "stairs": lambda u: 3 * np.floor(5 * u),
    "line": lambda u: 6 * u,
    "bend": lambda u: 20 * np.maximum(u - 0.5, 0),
    "ramp": lambda u: 12 * np.clip((u - 0.5) * 20, 0, 1),
    "spike": lambda u: 200.0 * (np.abs(np.arange(len(u)) - len(u) // 2) < 2),
    "curve": lambda u: 8 * np.sin(5 * u),
    "season and step": lambda u: 5 * np.sin(np.arange(len(u)) * np.pi / 6) + 4 * (u > 0.5),
}


def column_with(x, other):
    return np.column_stack([x, other(len(x)), 0.5 * x + other(len(x))])


def stretched(x):
    return x * np.where(np.arange(len(x)) > 0.55 * len(x), 3, 1)


# Each gives the data and the options, from a series and a source of further noise.
FORMS = {
    "plain": lambda x, other: (x, {}),
    "reversed": lambda x, other: (x[::-1], {}),
    "holes": lambda x, other: (np.where(other(len(x)) > 1.2, np.nan, x), {}),
    "rounded": lambda x, other: (np.round(x), {}),
    "events": lambda x, other: (1.0 * (x + other(len(x)) > np.median(x) + 1), {}),
    "dry days": lambda x, other: (np.maximum(x - np.median(x), 0), {}),
    "uneven times": lambda x, other: (x, {"time": np.cumsum(np.exp(other(len(x))))}),
    "runs": lambda x, other: (x, {"time": np.arange(len(x)) // 3}),
    "period": lambda x, other: (x, {"period": 12}),
    "found period": lambda x, other: (x, {"period": "auto"}),
    "scale": lambda x, other: (stretched(x), {"of": "scale"}),
    "columns": lambda x, other: (column_with(x, other), {}),
    "scale of columns": lambda x, other: (column_with(stretched(x), other), {"of": "scale"}),
}
LENGTHS = 12, 30, 60, 100, 150, 200, 300, 450, 700, 1000, 1500, 2500, 4096, 4097, 6000, 9000, 30_000


def case(number):
    """The counts of the four kinds share no factor, so all combinations come in turn."""
    noise, signal, form, n = (
        [*kinds][number % len(kinds)] for kinds in (NOISES, SIGNALS, FORMS, LENGTHS)
    )
    x = NOISES[noise](n, number) + SIGNALS[signal](np.arange(n) / n)
    seeds = iter(range(10**6 + 9 * number, 10**7))
    data, options = FORMS[form](x, lambda n: ts.simulate.ar1(n, seed=next(seeds)))
    return f"{signal} in {noise} noise, {form}, {n} rows", data, options


def results(number):
    """The name of a case, and both results as dicts; or the text of their refusals."""
    name, data, options = case(number)

    def outcome(analysis):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ts.TailshiftWarning)
                return analysis(data, progress=False, **options).to_dict()
        except ts.TailshiftError as error:
            return {"error": str(error)}

    return name, outcome(ts.change_points), outcome(ts.shift_test)


def outline(number):
    """What a reader would take from them."""
    name, found, test = results(number)
    return {
        "case": name,
        **{key: found.get(key) for key in ("indices", "breaks", "has_trend", "wanders", "cycle")},
        "kinds": [found.get("note_kinds"), test.get("note_kinds")],
        "index": test.get("index"),
        "numbers": [
            test.get("p_value", -1),
            *(change["shift"] for change in found.get("changes", ())),
        ],
    }


@pytest.mark.parametrize("number", range(COUNT))
def test_the_pinned_results(number):
    pinned, own = json.loads(PINNED.read_text().splitlines()[number]), outline(number)
    # Platforms differ in the last digits.
    assert own.pop("numbers") == pytest.approx(pinned.pop("numbers"), rel=1e-5)
    assert own == pinned


if __name__ == "__main__":
    if sys.argv[1] == "renew":
        PINNED.write_text("".join(json.dumps(outline(number)) + "\n" for number in range(COUNT)))
    else:
        for each in map(results, range(int(sys.argv[1]))):
            print(hashlib.sha256(repr(each).encode()).hexdigest()[:16], each[0])
