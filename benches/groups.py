"""Speed of strata, clusters and several statistics, beside scipy and arch."""

from functools import partial
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts
from arch.bootstrap import IIDBootstrap, IndependentSamplesBootstrap
from scipy import stats

from .tools import SEED, duration, paragraph, seconds, seconds_in_turn, section, table

RESAMPLES = 9999
rng = np.random.default_rng(SEED)
ours = partial(ts.bootstrap, n_resamples=RESAMPLES, seed=SEED)


def by_scipy(samples: Any, statistic: Any, **options: Any) -> str:
    batch = max(1, 10**6 // sum(map(len, samples)))
    call = partial(stats.bootstrap, samples, statistic, method="percentile", batch=batch, **options)
    return duration(seconds(call, runs=1))


def by_arch(bootstrap: Any, statistic: Any) -> str:
    return duration(
        seconds(partial(bootstrap.conf_int, statistic, RESAMPLES, "percentile"), runs=1)
    )


def pooled_mean(*samples: np.ndarray, axis: int = -1) -> Any:
    return sum(x.sum(axis=axis) for x in samples) / sum(x.shape[axis] for x in samples)


def strata() -> None:
    section(
        "Strata, clusters and several statistics",
        """9,999 resamples. First the mean within strata, whose rows are mixed, and its time over
        that of the plain mean. scipy and arch take the strata as independent samples, with a
        percentile interval and no correction.""",
    )
    rows = []
    for n, count in (100, 10), (300, 3), (1000, 10), (1000, 200), (10**5, 10), (10**5, 20_000):
        x, labels = rng.normal(size=n), rng.permutation(n) % count
        calls = [
            partial(ours, x, interval=kind, strata=given)
            for kind in ("auto", "percentile")
            for given in (labels, None)
        ]
        times, peers = seconds_in_turn(*calls), ["", ""]
        if count <= 10:
            samples = [x[labels == label] for label in range(count)]
            apart = IndependentSamplesBootstrap(*samples, seed=SEED)
            peers = [by_scipy(samples, pooled_mean), by_arch(apart, pooled_mean)]
        ratios = (f"{times[at] / times[at + 1]:.2f}" for at in (0, 2))
        rows.append([n, count, duration(times[0]), *ratios, *peers])
    table(["rows", "strata", "time", "ratio", "ratio, percentile", "scipy", "arch"], rows)


def clusters() -> None:
    paragraph(
        """The mean of 1e6 rows in 1,000 clusters. scipy and arch have no clusters, so they get each
        one's sum and size, and the time to find those is not counted."""
    )
    x, labels = rng.normal(size=10**6), rng.integers(1000, size=10**6)
    totals = np.bincount(labels, x), np.bincount(labels).astype(float)

    def ratio(sums: np.ndarray, sizes: np.ndarray, axis: int = -1) -> Any:
        return sums.sum(axis=axis) / sizes.sum(axis=axis)

    peers = by_scipy(totals, ratio, paired=True), by_arch(IIDBootstrap(*totals, seed=SEED), ratio)
    rows = []
    kinds = {"in order": np.sort(labels), "mixed": labels, "mixed, as text": labels.astype(str)}
    for name, given in kinds.items():
        call = partial(ours, x, cluster=pl.Series(given))
        own, sort = seconds_in_turn(call, partial(np.argsort, x, kind="stable"))
        rows.append([name, duration(own), f"{own / sort:.2f}", *peers])
    table(["labels", "time", "stable argsorts", "scipy", "arch"], rows)


def quantiles() -> None:
    paragraph("Nine deciles with their joint intervals, against nine calls of `bootstrap`:")
    levels, rows = np.arange(1, 10) / 10, []
    each = [ts.statistics.quantile(p) for p in levels]

    def deciles(x: np.ndarray, axis: int = -1) -> Any:
        return np.quantile(x, levels, axis=axis)

    def singly(x: np.ndarray) -> None:
        for statistic in each:
            ours(x, statistic=statistic)

    for n in 500, 10**4, 10**6:
        x = rng.normal(size=n)
        many = partial(ts.bootstrap_many, x, statistics=each, n_resamples=RESAMPLES, seed=SEED)
        own, single = seconds_in_turn(many, partial(singly, x))
        peers = ["", ""]
        if n <= 10**4:
            peers = [by_scipy((x,), deciles), by_arch(IIDBootstrap(x, seed=SEED), deciles)]
        rows.append([n, duration(own), f"{own / single:.2f}", *peers])
    table(["rows", "time", "ratio", "scipy", "arch"], rows)


if __name__ == "__main__":
    strata()
    clusters()
    quantiles()
