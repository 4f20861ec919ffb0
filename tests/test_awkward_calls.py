"""Whatever goes in, only a result without NaN or a `TailshiftError` comes out."""

import datetime as dt
import inspect
import math
import random
import typing

import numpy as np
import polars as pl
import pytest
import tailshift as ts

pytestmark = pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")

ANALYSES = [
    ts.shift_test,
    ts.change_points,
    ts.trend,
    ts.alarms,
    ts.check_latest,
    ts.extremal_index,
    ts.extremal_index_path,
    ts.select_threshold,
    ts.decluster,
    ts.return_level,
    ts.bootstrap,
    ts.subsample_test,
    ts.block_length,
]
HELPERS = [ts.hodges_lehmann, ts.u_quantile, ts.u_quantile_process]
MAKERS = [
    getattr(module, name)
    for module in (ts.simulate, ts.statistics)
    for name in module.__all__
    if name.islower()
]
NUMBERS = [0, 1, 2, 3, 5, 12, 0.5, 0.05, 0.95, 1e-300, 1 - 1e-16, 2.5]
NONSENSE = [
    -1,
    10**12,
    10**30,
    math.nan,
    math.inf,
    "",
    "x",
    True,
    None,
    [],
    [1, 2],
    {},
    1j,
    dt.timedelta(0),
]
STATISTICS = [*ts.statistics._NAMED, "median_difference", ts.statistics.quantile(0.9), np.sum]
CASES = 400


def awkward_array(pick):
    n = pick.choice([0, 1, 2, 3, 4, 8, 9, 10, 11, 16, 20, 50, 51, 64, 150])
    rng, rows = np.random.default_rng(pick.getrandbits(32)), np.arange(n)
    noise = rng.normal(size=n)
    shapes = [
        noise,
        noise,
        0 * noise,
        noise.round(),
        noise > 1,
        rows,
        -rows,
        rows % 2,
        rows >= n // 3,
    ]
    shapes += [rows == n // 2, rows == 0, noise**9, noise.cumsum(), noise + 1e6 * (rows > n // 2)]
    shapes += [np.clip(rows - n // 2, 0, 6) * 9 + size * noise for size in (0, 1)]
    x = np.array(pick.choice(shapes), dtype=float)
    with np.errstate(over="ignore"):
        x *= pick.choice([1, 1, 1, -1, 5e-324, 1e-310, 1e-160, 1e160, 1e300, 3e306])
    if pick.random() < 0.3:
        x[rng.random(n) < pick.choice([0.05, 0.5])] = pick.choice(
            [np.nan, np.nan, 1e300, -999, np.inf]
        )
    layouts = [
        x,
        x.astype(">f8"),
        np.repeat(x, 2)[::2],
        np.frombuffer(x.tobytes()),
        x.tolist(),
        pl.Series(x),
    ]
    return pick.choice(layouts)


def literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [value for part in typing.get_args(annotation) for value in literals(part)]


def awkward_options(function, pick):
    options = {}
    # Many options at once would nearly always be refused.
    rate = pick.choice([0.1, 0.4, 1])
    for name, parameter in inspect.signature(function).parameters.items():
        named = STATISTICS if name == "statistic" else literals(parameter.annotation)
        if name in ("data", "x", "y"):
            options[name] = awkward_array(pick)
        elif name == "g":
            options[name] = pick.choice([np.sum, *NONSENSE])
        elif parameter.default is parameter.empty:
            options[name] = pick.choice(NUMBERS + NONSENSE)
        elif pick.random() < 0.02 * rate:
            options[name] = pick.choice(NONSENSE)
        elif named and name not in ("adjust", "missing") and pick.random() < 0.5 * rate:
            options[name] = pick.choice(named)
        elif name == "rows_per_year":
            options[name] = pick.choice(NUMBERS)
        elif name == "n_resamples" and function is ts.return_level:
            options[name] = 30 if options.get("interval") == "bootstrap" else None
        elif name == "n_resamples":
            options[name] = pick.choice([2, 3, 30])
        elif name not in ("column", "by", "time") and pick.random() < 0.1 * rate:
            options[name] = pick.choice(NUMBERS)
    if "data" in options and pick.random() < 0.15:
        options["data"] = options["data"], pick.choice([options["data"], awkward_array(pick)])
    return options


def records(result):
    """Its own fields, and each row of its frames."""
    own = vars(result) if hasattr(result, "notes") else {"value": result}
    frames = [field for field in own.values() if isinstance(field, pl.DataFrame)]
    return [own, *(row for frame in frames for row in frame.to_dicts())]


def faults(record):
    """The fields with a NaN, a lower limit above the upper one, or a p-value that is no chance."""
    known = {name: value for name, value in record.items() if value is not None}
    for name, value in known.items():
        upper = known.get(name.removesuffix("low") + "high") if name.endswith("low") else None
        if (
            (isinstance(value, float | np.ndarray) and np.isnan(value).any())
            or (upper is not None and np.any(value > upper))
            or (name == "p_value" and not 0 <= value <= 1)
        ):
            yield name


def test_each_fault_is_seen():
    record = {"a": np.array([np.nan]), "shift_low": 2, "shift_high": 1, "p_value": 2, "low": None}
    assert list(faults(record)) == ["a", "shift_low", "p_value"]


@pytest.mark.parametrize(
    "function", ANALYSES + HELPERS + MAKERS, ids=lambda function: function.__name__
)
def test_only_a_result_or_a_clear_error(function):
    answered = 0
    for case in range(CASES):
        options = awkward_options(function, random.Random(f"{function.__name__} {case}"))
        try:
            with np.errstate(all="ignore"):
                result = function(**options)
        except ts.TailshiftError as error:
            assert "internal error" not in str(error), (case, options)  # noqa: PT017
            continue
        answered += 1
        repr(result)
        if function is not ts.u_quantile_process:  # It is NaN at a split with an empty side.
            found = [name for record in records(result) for name in faults(record)]
            assert found == [], (case, options, result)
    assert answered >= CASES / 40, "nearly every call was refused, so few results were checked"
