"""`change_points` on long series, where the scan goes by windows and pruning takes shortcuts."""

from collections.abc import Callable

import numpy as np
import tailshift as ts

from ..tools import SEED, percent, section, table

N, RUNS, NEAR = 100_000, 12, 15
Noise = Callable[[int], np.ndarray]
NOISES: dict[str, Noise] = {
    "normal": lambda seed: ts.simulate.ar1(N, seed=seed),
    "AR 0.4, t₃": lambda seed: ts.simulate.ar1(N, 0.4, 3, seed=seed),
    "AR 0.8, t₂": lambda seed: 0.4 * ts.simulate.ar1(N, 0.8, 2, seed=seed),
    "a walk of t₃": lambda seed: 0.2 * ts.simulate.ar1(N, 0, 3, seed=seed).cumsum(),
}
SIGNALS = {
    "none": (0, 0.0),
    "1 of 0.1": (1, 0.1),
    "30 of 1": (30, 1.0),
    "300 of 2": (300, 2.0),
    "2,000 of 4": (2000, 4.0),
}
"""The number of steps, and their size."""


def score(noise: Noise, count: int, size: float) -> str:
    found = invented = 0
    for run in range(RUNS):
        rng = np.random.default_rng([SEED, run])
        rows = ((np.arange(count) + rng.uniform(0.3, 0.7, count)) * N / max(count, 1)).astype(int)
        steps = np.zeros(N)
        steps[rows] = size * (-1) ** np.arange(count)
        indices = np.array(ts.change_points(noise(SEED + run) + steps.cumsum()).indices)
        # A faint step is placed less well.
        near = min(NEAR * (4 / size) ** 2, 0.3 * N / count) if count else 0
        hits = (np.abs(indices[:, None] - rows) <= near).any(axis=0).sum()
        found, invented = found + hits, invented + len(indices) - hits
    return f"{percent(found / RUNS / count, 0) if count else '-'}, {invented / RUNS:.1f}"


if __name__ == "__main__":
    section(
        "Change points: long series",
        f"""Steps up and down in {N:,} rows, {RUNS} series of each kind. A cell has the share that
        is found, and the mean number of other changes that are reported.""",
    )
    table(
        ["noise", *SIGNALS],
        [
            [name, *(score(own, *signal) for signal in SIGNALS.values())]
            for name, own in NOISES.items()
        ],
    )
