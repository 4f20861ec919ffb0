"""How the bootstraps draw their rows: the options, and the fields of the result that tell."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from .. import _arguments as check
from .._analysis import Analysis
from .._input.labels import shared_codes
from .._input.matching import matched
from .._result import Result
from ..statistics import Statistic

Scheme = Literal[
    "iid",
    "moving",
    "circular",
    "nonoverlapping",
    "stationary",
    "m_out_of_n",
    "sufficient",
    "subsample",
    "subseries",
]
Interval = Literal[
    "auto",
    "percentile",
    "basic",
    "normal",
    "bca",
    "studentized",
    "iterated",
    "clopper_pearson",
    "student",
]


_CHECKS = {
    "scheme": check.text,
    "interval": check.text,
    "block_length": check.optional(check.number),
    "size": check.optional(check.count_or_rule),
    "inner_size": check.optional(check.count),
    "rate": check.rate,
    "n_resamples": check.count,
    "n_inner": check.optional(check.count),
    "confidence_level": check.number,
    "alternative": check.text,
    "seed": check.seed,
}


def analysis_of(
    name: str,
    result: type[Result],
    statistics: Sequence[Statistic],
    options: dict[str, Any],
    arguments: dict[str, Any],
) -> Analysis:
    """`arguments` are those of the call, and `options` describe its `statistics`."""
    options = options | {key: checked(key, arguments[key]) for key, checked in _CHECKS.items()}
    paired = check.optional(check.flag)("paired", arguments["paired"])
    if paired is None:
        if len(kinds := {each.two_samples for each in statistics}) > 1:
            remedy = "a difference takes its samples as independent, and the other statistics as "
            raise check.refusal("paired", None, remedy + "paired; pass True or False for all")
        paired = True not in kinds
    each = {key: _labels(key, arguments[key], arguments["data"]) for key in ("strata", "cluster")}
    options["grouping"] = {"paired": paired, "label_columns": [*map(len, each.values())]}
    labels = [(key, given) for key, own in each.items() for given in own]
    return Analysis(name, result, options, takes_columns=True, labels=labels)


def _labels(argument: str, given: Any, data: Any) -> list[Any]:
    """A tuple of sequences has the labels of each sample."""
    if isinstance(given, tuple) and given and all(np.ndim(each) == 1 for each in given):
        if isinstance(data, tuple) and len(data) == len(given):
            given = [matched(argument, *each) for each in zip(given, data, strict=True)]
        return shared_codes(argument, given)
    return [] if given is None else [given]


def design_lines(result: Any, rate: float) -> list[tuple[str, str]]:
    """The labelled lines on how the rows of a bootstrap's `result` were drawn."""
    drawn = f"{result.n_resamples}" + (f" by {result.n_inner}" if result.n_inner else "")
    drawn += f", of {result.n_clusters} clusters" if result.n_clusters else f", {result.scheme}"
    if result.n_strata:
        drawn += f", within {result.n_strata} {'stratum' if result.n_strata == 1 else 'strata'}"
    if result.block_length:
        drawn += f", blocks of {result.block_length:.3g}"
    elif result.scheme != "iid":
        drawn += f", size {result.size}, rate {rate:.3g}"
    apart = "independent" + (", but for the clusters that they share" if result.n_clusters else "")
    samples = [("samples", "paired by row" if result.paired else apart)]
    return [("resamples", drawn), *(() if result.paired is None else samples)]
