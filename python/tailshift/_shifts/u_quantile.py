"""Quantiles over all pairs of two samples, exact and without forming the pairs."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as check
from .. import _core
from .._errors import warn
from .._input import sample
from .._memory import reserve_for_analysis
from .._progress import progress_bar

Kernel = Literal["difference", "absolute_difference", "mean"]
Interpolation = Literal["linear", "lower"]


def _options(p: float, kernel: str, interpolation: str) -> dict[str, object]:
    return check.checked(
        p=(check.number, p), kernel=(check.text, kernel), interpolation=(check.text, interpolation)
    )


def hodges_lehmann(x: Any, y: Any) -> float:
    """The median of all differences `y[j] - x[i]`. Missing values are skipped."""
    return u_quantile(x, y)


def u_quantile(
    x: Any,
    y: Any,
    p: float = 0.5,
    kernel: Kernel = "difference",
    *,
    interpolation: Interpolation = "linear",
) -> float:
    """The `p`-quantile of a kernel over all pairs of a value of `x` and a value of `y`.

    Args:
        x: The first sample. Missing values are skipped.
        y: The second sample.
        p: The probability, from 0 to 1.
        kernel: `y - x`, its absolute value, or `(x + y) / 2`.
        interpolation: "linear" is numpy's default quantile. "lower" is the least value with a
            share `p` of the pairs at or below it.
    """
    first, second = _samples(x=x, y=y)
    return _core.u_quantile(first, second, _options(p, kernel, interpolation))


def u_quantile_process(
    x: Any,
    p: float = 0.5,
    kernel: Kernel = "difference",
    splits: Iterable[int] | None = None,
    *,
    interpolation: Interpolation = "linear",
    progress: bool | None = None,
) -> NDArray[np.float64]:
    """`u_quantile(x[:k], x[k:])` for k = 1 to n - 1, or for each k in `splits`.

    Each split costs O(n), so pass `splits` for a long series. A split that has only missing
    values on one side gives NaN, with a warning.
    """
    if splits is not None:
        if not np.iterable(splits):
            raise check.refusal("splits", splits, "it must be a sequence of positions")
        splits = [check.count("splits", split) for split in splits]
    wanted = check.optional(check.flag)("progress", progress)
    with progress_bar("u_quantile_process", wanted) as update:
        options = _options(p, kernel, interpolation)
        process = _core.u_quantile_process(_samples(x=x)[0], splits, options, update)
    if undefined := np.isnan(process).sum():
        warn(f"{undefined} split(s) have only missing values on one side, and give NaN.")
    return process


def _samples(**given: Any) -> list[NDArray[np.float64]]:
    samples = [sample(data, argument) for argument, data in given.items()]
    reserve_for_analysis("u_quantile", {}, np.array([sum(map(len, samples))]), 1)
    return samples
