"""Speed of the search and the test for a quantile and for clustering, against a sort."""

import warnings
from functools import partial

import numpy as np
import tailshift as ts

from .tools import SEED, reference_sort, seconds, section, table

N = 10**6
CALLS = [
    partial(ts.change_points, of="quantile", quantile=0.99),
    partial(ts.change_points, of="quantile", quantile=0.95),
    partial(ts.change_points, of="quantile", quantile=0.5),
    partial(ts.shift_test, of="quantile", quantile=0.95),
    partial(ts.shift_test, of="clustering", quantile=0.95),
]


def noise(n: int) -> np.ndarray:
    return ts.simulate.ar1(n, 0.4, 3, seed=SEED)


def row(name: str, x: np.ndarray) -> list[str]:
    sort = seconds(reference_sort(), 0.5) * len(x) / N
    return [name, *(f"{seconds(partial(call, x), 0.5) / sort:.2f}" for call in CALLS)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", ts.TailshiftWarning)
    section(
        "Changes in the tail",
        """The time for a million rows, in stable sorts of as many. The noise is an AR(1) of
        0.4 with t₃ innovations. Other lengths are scaled to a million.""",
    )
    rows = np.arange(N)
    table(
        [
            "series",
            "search, 0.99",
            "search, 0.95",
            "search, median",
            "test, 0.95",
            "clustering, 0.95",
        ],
        [
            row("noise, 1e5 rows", noise(N // 10)),
            row("noise", noise(N)),
            row("noise, 1e7 rows", noise(10 * N)),
            row("9 changes", noise(N) * (1 + rows * 10 // N % 2)),
            row("199 changes", noise(N) * (1 + rows * 200 // N % 2)),
            row("a random walk", noise(N).cumsum()),
        ],
    )
