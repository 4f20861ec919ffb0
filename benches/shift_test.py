"""Speed and memory of the exact Hodges-Lehmann test."""

from functools import partial

import numpy as np
import tailshift as ts

from .tools import SEED, duration, extra_memory, seconds, section, table, target


def shapes(n: int) -> dict[str, tuple[np.ndarray, float]]:
    """Each series, with the most that it may cost in sorts."""
    rng = np.random.default_rng(SEED)
    noise, time = rng.normal(size=n), np.arange(n) / n
    return {
        "no shift": (noise, 12),
        "shift of 0.5σ at 3/4": (noise + 0.5 * (time >= 0.75), 12),
        "shift of 10σ at 3/4": (noise + 10 * (time >= 0.75), 12),
        "Cauchy noise": (rng.standard_cauchy(n), 12),
        "Poisson counts": (rng.poisson(3, n).astype(float), 25),
        "rounded to 0.1, with a shift": (np.round(noise + (time >= 0.75), 1), 25),
        "linear trend": (noise + 5 * time, 25),
        "random walk": (np.cumsum(noise), 25),
        "sorted normal": (np.sort(noise), 25),
        "sorted exponential": (np.sort(rng.exponential(size=n)), 25),
        "sorted Cauchy": (np.sort(rng.standard_cauchy(n)), 25),
    }


def main() -> None:
    section(
        "The shift test",
        """The whole call `shift_test(x, method="hodges_lehmann")` at n = 1e6. A sort is
        `np.argsort(kind="stable")` of as many normal values. The last column divides by the sort
        of the series itself instead, which on sorted input is a single pass.""",
    )
    large, small = shapes(10**6), shapes(10**5)
    test = partial(ts.shift_test, method="hodges_lehmann")
    sort = seconds(partial(np.argsort, large["no shift"][0], kind="stable"))
    rows, costs, growths = [], {12: [], 25: []}, []
    for name, (x, allowed) in large.items():
        elapsed = seconds(partial(test, x))
        growth = elapsed / seconds(partial(test, small[name][0]), 0.5)
        own_sort = seconds(partial(np.argsort, x, kind="stable"), 0.5)
        costs[allowed].append(elapsed / sort)
        growths += [growth] * (allowed == 12)
        ratios = elapsed / sort, growth, elapsed / own_sort
        rows.append([name, duration(elapsed), *(f"{ratio:.1f}" for ratio in ratios)])
    table(["series", "time", "in sorts", "growth from 1e5", "in its own sorts"], rows)
    plain, awkward = max(costs[12]), max(costs[25])
    target("at most 12 sorts with or without a shift", f"{plain:.1f}", plain <= 12)
    target("better still, at most 5", f"{plain:.1f}", plain <= 5)
    target("at most 25 on tied, trending or sorted data", f"{awkward:.1f}", awkward <= 25)
    target("growth at most 15 in the first four rows", f"{max(growths):.1f}", max(growths) <= 15)
    memory = extra_memory("ts.shift_test(x)", 10**6) / 10**6
    target("under 100 extra bytes a value at the peak", f"{memory:.0f}", memory < 100)


if __name__ == "__main__":
    main()
