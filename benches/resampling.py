"""Speed of the bootstrap beside foostrap, arch, scipy and numpy."""

import itertools
from functools import partial

import numpy as np
import tailshift as ts
from arch.bootstrap import MovingBlockBootstrap, StationaryBootstrap
from foostrap import foostrap
from scipy import stats

from .tools import (
    SEED,
    duration,
    extra_memory,
    paragraph,
    seconds,
    seconds_in_turn,
    section,
    table,
)

RESAMPLES = 9999
rng = np.random.default_rng(SEED)
ours = partial(ts.bootstrap, interval="percentile", n_resamples=RESAMPLES, seed=SEED)


def independent() -> None:
    section(
        "The bootstrap",
        """9,999 resamples and a percentile interval. foostrap runs in parallel too; scipy and arch
        have no parallel mode.""",
    )
    rows = []
    for statistic, n in itertools.product(["mean", "median"], [10**3, 10**5]):
        x = rng.normal(size=n)
        name = {"mean": "mean", "median": "quantile"}[statistic]
        foostrap(x[:99], statistic=name, ci_method="percentile")  # Compiles it.
        peer = partial(foostrap, x, statistic=name, boot_samples=RESAMPLES, ci_method="percentile")
        scipy = partial(
            stats.bootstrap, (x,), getattr(np, statistic), method="percentile", batch=10**6 // n
        )
        times = [*seconds_in_turn(partial(ours, x, statistic=statistic), peer), seconds(scipy)]
        rows.append([statistic, n, *map(duration, times), f"{times[1] / times[0]:.1f}"])
    table(["statistic", "n", "tailshift", "foostrap", "scipy", "ratio to foostrap"], rows)


def blocks() -> None:
    paragraph("The mean of 1e5 values in blocks of 46:")
    x, rows = ts.simulate.ar1(10**5, 0.5, seed=SEED), []
    for scheme, peer in ("moving", MovingBlockBootstrap), ("stationary", StationaryBootstrap):
        fast = seconds(partial(ours, x, scheme=scheme, block_length=46))
        slow = seconds(partial(peer(46, x, seed=SEED).conf_int, np.mean, RESAMPLES, "percentile"))
        rows.append([scheme, duration(fast), duration(slow), round(slow / fast)])
    table(["scheme", "tailshift", "arch", "ratio"], rows)


def bca() -> None:
    x, rows = rng.normal(size=10**5), []
    for statistic in "mean", "median":
        plain, corrected = seconds_in_turn(
            *(
                partial(ours, x, statistic=statistic, interval=kind)
                for kind in ("percentile", "bca")
            ),
            budget=8,
        )
        memory = (
            extra_memory(f"ts.bootstrap(x, statistic='{statistic}', interval='bca')", 10**5) / 1e6
        )
        rows.append(
            [statistic, duration(plain), duration(corrected), corrected / plain - 1, memory]
        )
    table(
        ["statistic, n = 1e5", "percentile", "BCa", "added", "extra memory"],
        [[*row[:3], f"{row[3]:.0%}", f"{row[4]:.0f} MB"] for row in rows],
    )
    each = extra_memory("ts.bootstrap(x, n_resamples=10**7)", 100) / 10**7
    paragraph(
        f"With 1e7 resamples, the default interval of a mean takes {each:.0f} bytes for each."
    )


def g(means: np.ndarray) -> np.ndarray:
    return np.exp(np.einsum("...j,...j->...", means, means))


def iterated_in_numpy(x: np.ndarray, size: int, inner_size: int) -> float:
    """The upper 95% limit. Each second level is drawn, made distinct and averaged as one array."""

    def root(rows: np.ndarray, centre: float) -> tuple[np.ndarray, np.ndarray]:
        rows = np.sort(rows, axis=1)
        is_new = np.ones(rows.shape)
        is_new[:, 1:] = rows[:, 1:] != rows[:, :-1]
        counts = is_new.sum(axis=1)
        values = g(np.matmul(is_new[:, None, :], x.take(rows, axis=0))[:, 0] / counts[:, None])
        return values, counts * (values - centre)

    estimate, outer = g(x.mean(axis=0)), rng.integers(len(x), size=(1000, size))
    shares, (values, roots) = [], root(outer, estimate)
    for rows, value, own in zip(outer, values, roots, strict=True):
        shares.append(
            np.mean(root(rows[rng.integers(size, size=(1000, inner_size))], value)[1] <= own)
        )
    return float(estimate - np.quantile(roots, np.quantile(shares, 0.05)) / len(x))


def iterated() -> None:
    paragraph(
        "The iterated sufficient bootstrap of exp(‖μ‖²): n = 20,000, 1,000 by 1,000 resamples."
    )
    x, rows = rng.normal(size=(20_000, 2)), []
    options = {
        "scheme": "sufficient",
        "interval": "iterated",
        "rate": 1,
        "n_resamples": 1000,
        "n_inner": 1000,
    }
    for name, size, inner_size in ("the paper's", 141, 2), ("the default", 1682, 283):
        fast, slow = seconds_in_turn(
            partial(ours, x, statistic=ts.of_means(g), size=size, inner_size=inner_size, **options),
            partial(iterated_in_numpy, x, size, inner_size),
        )
        rows.append(
            [
                f"{name}: m = {size}, l = {inner_size}",
                duration(fast),
                duration(slow),
                round(slow / fast, 1),
            ]
        )
    table(["sizes", "tailshift", "numpy", "ratio"], rows)


if __name__ == "__main__":
    independent()
    blocks()
    bca()
    iterated()
