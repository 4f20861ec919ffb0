"""Speed of the extremal index, and of the published procedure beside numpy."""

from functools import partial

import numpy as np
import tailshift as ts
from numpy.lib.stride_tricks import sliding_window_view

from .tools import SEED, duration, paragraph, seconds, section, table

rng = np.random.default_rng(SEED)


def estimators() -> None:
    section(
        "The extremal index",
        """Model A with θ = 0.5, with the interval. A sort is `np.argsort(x, kind="stable")`. The
        block maxima use b = 250; the odd length gives the most stretches to average over.""",
    )
    rows, growths = [], []
    northrop = {"method": "northrop", "block_length": 250}
    for name, options, n in [
        ("default", {}, 10**6),
        ("Northrop", northrop, 10**5),
        ("Northrop", northrop, 10**5 + 249),
    ]:
        x = ts.simulate.model_a(n, 0.5, seed=SEED)
        other = ts.simulate.model_a(n // 10 if n == 10**6 else n + 9 * 10**5, 0.5, seed=SEED)
        own, scaled = (
            seconds(partial(ts.extremal_index, values, **options)) for values in (x, other)
        )
        growths.append(max(own / scaled, scaled / own))
        rows.append([name, n, duration(own), own / seconds(partial(np.argsort, x, kind="stable"))])
    table(
        ["method", "n", "time", "in sorts", "growth from 1e5 to 1e6"],
        [
            [*row[:3], f"{row[3]:.2f}", f"{growth:.1f}"]
            for row, growth in zip(rows, growths, strict=True)
        ],
    )


def bootstrap_estimates(windows: np.ndarray, lengths: range, resamples: int | None) -> np.ndarray:
    """The moving-block estimate of θ on each window: from `resamples`, or in closed form."""
    n = windows.shape[1]
    above = windows > np.partition(windows, n - n // 10 - 1, axis=1)[:, [n - n // 10 - 1]]
    counts = np.pad(above.cumsum(1, dtype=np.int16), ((0, 0), (1, 0)))
    rises = np.pad((above[:, 1:] & ~above[:, :-1]).cumsum(1, dtype=np.int16), ((0, 0), (1, 0)))
    estimates = []
    for length in lengths:
        blocks, starts = n // length, n - length + 1
        exceeding, rising = (
            counts[:, length:] - counts[:, :starts],
            rises[:, length - 1 :] - rises[:, :starts],
        )
        opens, closes = above[:, :starts], ~above[:, length - 1 :]
        if resamples is None:
            crossings = blocks * rising.mean(1) + (blocks - 1) * opens.mean(1) * closes.mean(1)
            estimates.append(crossings / (blocks * exceeding.mean(1)))
        else:
            drawn = rng.integers(starts, size=(blocks, resamples))
            crossings = rising[:, drawn].sum(1) + (closes[:, drawn[:-1]] & opens[:, drawn[1:]]).sum(
                1
            )
            estimates.append(crossings.sum(1) / exceeding[:, drawn].sum((1, 2)))
    return np.array(estimates)


def paths(series: np.ndarray) -> np.ndarray:
    """The up-crossing estimate of each row at every k from 1 on, with ties broken by position."""
    count, n = series.shape
    ranks = np.argsort(np.argsort(-series, axis=1), axis=1) + n * np.arange(count)[:, None]
    rises = ranks[:, 1:] < ranks[:, :-1]
    changes = np.bincount(ranks[:, 1:][rises], minlength=series.size)
    changes -= np.bincount(ranks[:, :-1][rises], minlength=series.size)
    return changes.reshape(count, n).cumsum(1) / np.arange(1, n + 1)


def procedure_in_numpy(x: np.ndarray, resamples: int | None) -> int:
    n, pilots = len(x), [20]
    on_subsamples = bootstrap_estimates(sliding_window_view(x, 200), range(1, 101), resamples)
    while pilots[-1] not in pilots[:-1]:
        aim = bootstrap_estimates(x[None], range(pilots[-1], pilots[-1] + 1), resamples)
        best = ((on_subsamples[: pilots[-1] - 1] - aim) ** 2).mean(1).argmin() + 1
        pilots.append(round(best * (n / 200) ** (1 / 3)))
    length = pilots[-1]
    rows = rng.integers(n - length + 1, size=(500, n // length, 1)) + np.arange(length)
    resampled, path = paths(x[rows.reshape(500, -1)])[:, 9:900], paths(x[None])[0]
    mean, variance, k, least = resampled.mean(0), resampled.var(0), 20, np.inf
    while (errors := variance + (mean - path[k - 1]) ** 2).min() < least:
        k, least = errors.argmin() + 10, errors.min()
    return k


def procedure() -> None:
    paragraph(
        """The whole published procedure at n = 1,000, with subsamples of 200 and 500 resamples,
        against two vectorised numpy versions. The first resamples each subsample, as the paper
        does; the second uses the same closed form for that step as tailshift."""
    )
    x = ts.simulate.model_a(1000, 0.5, seed=SEED)
    fast = seconds(
        partial(ts.select_threshold, x, method="iterated", subsample_size=200, seed=SEED)
    )
    slow = [seconds(partial(procedure_in_numpy, x, resamples)) for resamples in (500, None)]
    table(
        ["tailshift", "numpy, as published", "numpy, closed form"],
        [[duration(fast), *(f"{duration(time)} ({time / fast:.0f} times)" for time in slow)]],
    )


if __name__ == "__main__":
    estimators()
    procedure()
