"""The error and the coverage of every estimator of the extremal index."""

from typing import Any, get_args

import numpy as np
import polars as pl
import tailshift as ts
from tailshift._extremes.extremal_index import Method

from ..tools import SEED, long_form, paragraph, percent, section, table
from .extreme_processes import DEVELOPMENT, HELD_OUT, SUITE
from .noise import Array, Noise, arma

COUNTS = {1000: 400, 10_000: 200}
METHODS = list(get_args(Method))
rng = np.random.default_rng(SEED)


def estimates(series: Array, method: str) -> pl.DataFrame:
    data = long_form(x=series)
    options: dict[str, Any] = {"by": "id", "seed": SEED, "progress": False}
    if method == "published":
        chosen = ts.select_threshold(data, "x", method="iterated", **options)
        return pl.DataFrame({"theta": chosen["theta"], "low": np.nan, "high": np.nan})
    results: pl.DataFrame = ts.extremal_index(data, "x", method=method, **options)
    return results


def score(series: Array, theta: float, method: str) -> list[float]:
    """The relative RMSE, the coverage, the share of series that were refused, and the width."""
    results = estimates(series, method)
    found, low, high = results.drop_nulls("theta")["theta", "low", "high"].to_numpy().T
    covered = np.nan if method == "published" else np.mean((low <= theta) & (theta <= high))
    error = np.sqrt(np.mean((found / theta - 1) ** 2))
    return [error, covered, 1 - len(found) / len(series), np.mean(high - low)]


def compare(processes: dict[str, tuple[Noise, float]], methods: list[str]) -> Array:
    """Prints and returns the scores, by length, process and method."""
    scores = []
    for n, count in COUNTS.items():
        drawn = [(draw(rng, count, n), theta) for draw, theta in processes.values()]
        scores.append([[score(*case, method) for method in methods] for case in drawn])
    means = np.mean(scores, axis=1)

    def cells(pair: Array) -> list[str]:
        return ["none" if np.isnan(value) else percent(value) for value in pair.T.ravel()]

    header = ["RMSE, n = 1,000", "RMSE, n = 10,000", "coverage, n = 1,000", "coverage, n = 10,000"]
    table(
        ["method", *header, "refused"],
        [
            [method, *cells(means[:, place, :2]), percent(means[:, place, 2].mean())]
            for place, method in enumerate(methods)
        ],
    )
    default = np.array(scores)[:, :, 0]
    widths = [" and ".join(f"{width:.2f}" for width in pair) for pair in default[:, :, 3].T]
    table(
        ["the default on", *header, "widths"],
        [
            [name, *cells(default[:, place, :2]), widths[place]]
            for place, name in enumerate(processes)
        ],
    )
    return np.array(scores)


if __name__ == "__main__":
    section(
        "Extremal index: the suite",
        """The mean over the processes of the relative root mean square error, and of the coverage
        of 95% intervals, from 400 series of 1,000 and 200 of 10,000. Every method has its
        defaults; "published" is `select_threshold(method="iterated")`. The default's constants
        were chosen on this suite, which flatters it.""",
    )
    compare(SUITE, [*METHODS, "published"])

    section("Extremal index: other processes", "These played no part in the design of the default.")
    compare(HELD_OUT, METHODS)

    paragraph("More of the default's constants were chosen on the following, GARCH among them.")
    garch = compare(DEVELOPMENT, ["auto", "d_gaps", "northrop"])[:, -1, 2, 0]
    paragraph(
        f"On that GARCH process Northrop's errors are {percent(garch[0])} and {percent(garch[1])}."
    )
    gaussian = estimates(arma([0.8])(rng, 200, 10_000), "auto")["theta"].to_numpy()
    paragraph(
        f"""A Gaussian AR(1) has θ = 1 in the limit, which no estimator sees at real thresholds:
        with φ = 0.8 and n = 10,000 the default's median is {np.median(gaussian):.2f}."""
    )
