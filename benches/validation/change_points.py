"""`change_points` beside ruptures and skchange: false alarms, recovery and coverage."""

import multiprocessing
import os
from collections.abc import Sequence
from multiprocessing.pool import Pool
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts

from ..tools import SEED, for_each_row, paragraph, percent, section, table
from .noise import Array, arma, garch, iid

COUNT = 500
PEERS_ON_LONG_SERIES = 50
NOISE = {
    **{
        f"AR(1) {phi}, {name}": arma([phi], df=df)
        for phi in (-0.5, 0, 0.4, 0.8)
        for name, df in (("normal", np.inf), ("t₂", 2))
    },
    "ARMA 0.5, 0.4": arma([0.5], [0.4]),
    "ARMA 0.7, -0.3": arma([0.7], [-0.3]),
    "GARCH 0.25, 0.7": garch(0.25, 0.7),
    "Cauchy": iid("standard_cauchy"),
    "Poisson(3)": iid("poisson", 3),
}
SIGNALS = {
    "one": (400, [300], [0, 1.5]),
    "bump": (600, [270, 330], [0, 2.5, 0]),
    "stairs": (600, [120, 240, 360, 480], [0, 2, 4, 6, 8]),
    "teeth": (1000, list(range(100, 1000, 100)), [0, 2] * 5),
}
LONG_NOISE = {"normal": (0, np.inf), "t₂": (0, 2), "AR(1) 0.4, t₃": (0.4, 3)}
FAINT = 0, 6, 9
rng = np.random.default_rng(SEED)


def by_peers(x: Array) -> list[list[int]]:
    """ruptures' PELT on standardised data with the penalty 3 log n, and skchange's defaults."""
    from ruptures import KernelCPD
    from skchange.detectors import SeededBinarySegmentation

    # With the linear kernel this is PELT under least squares, in compiled code.
    pelt = KernelCPD("linear", min_size=5).fit((x - x.mean()) / x.std())
    seeded = SeededBinarySegmentation().fit_predict(x[:, None])
    return [pelt.predict(pen=3 * np.log(len(x)))[:-1], list(seeded)]


def ours(series: Array, **options: Any) -> list[list[int]]:
    found: list[list[int]] = for_each_row(ts.change_points, series, **options)["indices"].to_list()
    return found


def everyone(series: Array, pool: Pool) -> list[Sequence[list[int]]]:
    shared = series[:PEERS_ON_LONG_SERIES] if series.shape[1] >= 5000 else series
    return [ours(series), *zip(*pool.map(by_peers, shared), strict=True)]


def alarms(found: Sequence[list[int]]) -> float:
    return float(np.mean([len(indices) > 0 for indices in found]))


def false_alarms(pool: Pool) -> None:
    section(
        "Change points: false alarms",
        """The per cent of 500 series without a change in which any is reported: tailshift at its
        default `alpha` of 0.05 / ruptures (PELT on standardised data, penalty 3 log n) / skchange
        (`SeededBinarySegmentation`, defaults). At n = 5,000 the two slower peers run on the first
        50 of the series.""",
    )
    rows, worst = [], 0.0
    for name, draw in NOISE.items():
        cells = [list(map(alarms, everyone(draw(rng, COUNT, n), pool))) for n in (100, 500, 5000)]
        worst = max(worst, *(cell[0] for cell in cells))
        rows.append([name, *(" / ".join(f"{100 * rate:.1f}" for rate in cell) for cell in cells)])
    table(["noise", "n = 100", "n = 500", "n = 5,000"], rows)
    paragraph(f"The highest rate of tailshift is {percent(worst)}.")
    series, levels = arma([0.4])(rng, 2000, 500), [0.01, 0.05, 0.1, 0.2]
    rates = [percent(alarms(ours(series, alpha=alpha))) for alpha in levels]
    table(["`alpha`, under AR(1) 0.4 at n = 500", *levels], [["false alarms", *rates]])


def recovered(found: Sequence[list[int]], truth: list[int]) -> float:
    hits = [len(f) == len(truth) and np.abs(np.subtract(f, truth)).max() <= 15 for f in found]
    return float(np.mean(hits))


def coverage(series: Array, truth: list[int], shifts: Array) -> list[float]:
    """Of the position and the shift, in the series where the number of changes is right."""
    results = for_each_row(ts.change_points, series)
    lists = results.filter(pl.col("indices").list.len() == len(truth))["changes"]
    changes = pl.concat(item.struct.unnest() for item in lists)
    true = {"index": np.tile(truth, len(lists)), "shift": np.tile(shifts, len(lists))}
    return [
        float(
            np.mean(
                (changes[f"{key}_low"].to_numpy() <= at) & (at <= changes[f"{key}_high"].to_numpy())
            )
        )
        for key, at in true.items()
    ]


def signal(name: str, rng: np.random.Generator, count: int, scaled: bool = True) -> Array:
    n, truth, levels = SIGNALS[name]
    level = np.repeat(levels, np.diff([0, *truth, n]))
    return arma([0.4], df=3, scaled=scaled)(rng, count, n) + level


def signals(pool: Pool, scaled: bool) -> None:
    rows = []
    for name, (_, truth, levels) in SIGNALS.items():
        series = signal(name, rng, COUNT, scaled)
        found = [*everyone(series, pool), ours(series, method="binary_segmentation")]
        rows.append(
            [recovered(each, truth) for each in found] + coverage(series, truth, np.diff(levels))
        )
    header = [
        "tailshift",
        "ruptures",
        "skchange",
        "binary segmentation",
        "position covered",
        "shift covered",
    ]
    table(
        ["signal", *header],
        [[name, *map(percent, row)] for name, row in zip(SIGNALS, rows, strict=True)],
    )
    paragraph(f"On average tailshift recovers {percent(np.mean([row[0] for row in rows]))}.")


def recovery(pool: Pool) -> None:
    section(
        "Change points: recovery",
        """A signal is recovered if the number of changes is right and each lies within 15 rows of
        its place. "one" is a step of 1.5 at 300 of 400; "bump" is 2.5 high from 270 to 330 of 600;
        "stairs" rise by 2 every 120 of 600; "teeth" go up and down by 2 every 100 of 1,000. There
        are 500 series each, of AR(1) noise with φ = 0.4 and t₃ innovations, scaled as in
        `ts.simulate.ar1`.""",
    )
    signals(pool, scaled=True)
    paragraph("With unscaled t₃ innovations, which are 20% larger:")
    signals(pool, scaled=False)
    truth = list(range(500, 100_500, 500))
    many = arma([0.4], df=3)(rng, 20, 100_500) + 4 * (np.arange(100_500) // 500 % 2)
    share = recovered(ours(many), truth)
    paragraph(f"All of 200 steps of 4 in 1e5 values are found in {percent(share, 0)} of 20 series.")


def optimism() -> None:
    section(
        "Change points: weak changes and trends",
        """A weak change is reported only when noise has made it look large, so its p-value and
        intervals are optimistic. One step at 200 of 400 in the same noise, 1,000 series a row,
        counting those in which one change is reported:""",
    )
    rows = []
    for height in 0.4, 0.6, 1.0, 2.0:
        series = arma([0.4], df=3)(rng, 1000, 400) + height * (np.arange(400) >= 200)
        found = for_each_row(ts.change_points, series)["changes"]
        shifts = [item.struct.field("shift")[0] for item in found if len(item) == 1]
        covered = coverage(series, [200], np.array([height]))
        rows.append(
            [
                height,
                percent(len(shifts) / 1000),
                f"{np.median(shifts):.2f}",
                *map(percent, covered),
            ]
        )
    table(["true shift", "reported", "median shift", "position covered", "shift covered"], rows)
    paragraph("A straight trend in 500 standard normal values, 2,000 series a row:")
    rows = []
    for rise in 0.5, 1, 2, 5, 20:
        results = for_each_row(ts.change_points, arma()(rng, 2000, 500) + np.linspace(0, rise, 500))
        noted = pl.col("notes").list.join(" ").str.contains("trend").mean()
        shares = results.select((pl.col("indices").list.len() == 0).mean(), noted).row(0)
        rows.append([rise, *map(percent, shares)])
    table(["total rise", "no change", "trend noted"], rows)


def faint_bumps(n: int, count: int, phi: float, df: float) -> list[float]:
    """The share of series in which a change is reported, for each of `FAINT`."""
    noise = arma([phi], df=df)(rng, count, n)
    bump = (np.arange(n) // (n // 4) == 1) / ((1 - phi) * np.sqrt(3 * n / 16))
    return [alarms(ours(noise + height * bump)) for height in FAINT]


def long_series() -> None:
    section(
        "Change points: faint changes in long series",
        """The second quarter of the series is raised by a few standard errors, namely those of the
        difference in means under normal innovations. So the height falls as 1/√n. The figures are
        the share of series in which any change is reported.""",
    )
    rows = [
        [name, f"{n:,}", count, *map(percent, faint_bumps(n, count, *law))]
        for name, law in LONG_NOISE.items()
        for n, count in ((10_000, 500), (100_000, 200), (1_000_000, 40))
    ]
    table(["noise", "n", "series", *(f"raised by {height}" for height in FAINT)], rows)


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as workers:
        false_alarms(workers)
        recovery(workers)
    optimism()
    long_series()
