"""The check of the newest commit, on the noise of a real suite and on simulated ones."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts

from ..tools import ROOT, SEED, long_form, paragraph, percent, section, table
from .noise import Array, arma
from .real_series import SHARED

COMMITS = 46
SLOWDOWNS = (2, 1), (2, 2), (1.3, 3), (1.3, 5)
"""By what factor, and in how many commits."""
HEADER = ["builds failed falsely", *(f"× {by}, last {commits}" for by, commits in SLOWDOWNS)]

Suite = Callable[[np.random.Generator], Array]
"""Draws times, with a row for each benchmark and a column for each commit."""
Judge = Callable[[Array], Any]
"""Says of each benchmark whether it is worse."""


@cache
def _pyo3() -> Array:
    types = {"commit": pl.String(), "ns": pl.Float64()}
    times = pl.read_csv(SHARED / "pyo3_history.csv", schema_overrides=types)
    return times.pivot("benchmark", index="date", values="ns").drop("date").to_numpy().T


@cache
def _tasks() -> Array:
    """The manual's timings, up to the upgrade of their interpreter."""
    times = pl.read_csv(ROOT / "docs/examples/timings.csv").filter(pl.col("commit") <= 50)
    return (
        times.pivot("benchmark", index="commit", values="microseconds").drop("commit").to_numpy().T
    )


def shuffled(history: Callable[[], Array]) -> Suite:
    """Consecutive commits, shuffled whole, so that each keeps its machine and nothing changes."""

    def draw(rng: np.random.Generator) -> Array:
        start = rng.integers(history().shape[1] - COMMITS + 1)
        times = history()[:, start + rng.permutation(COMMITS)]
        return np.asarray(times[(times > 0).all(axis=1)])

    return draw


real = shuffled(_pyo3)


def simulated(
    benchmarks: int = 25, commits: int = COMMITS, memory: float = 0, uneven: float = 0
) -> Suite:
    """The machine varies by 15%, and each benchmark by 3% under Student's t₃. With `uneven`, they
    differ in that noise and in how they feel the machine."""

    def draw(rng: np.random.Generator) -> Array:
        feels, noises = np.exp(uneven * rng.normal(size=(2, benchmarks, 1)) * [[[0.5]], [[1]]])
        own = arma([memory], df=3)(rng, benchmarks, commits) * np.sqrt(1 - memory**2)
        return np.asarray(np.exp(0.15 * feels * rng.normal(size=commits) + 0.03 * noises * own))

    return draw


OTHERS = {
    "23 real Python tasks, shuffled": shuffled(_tasks),
    "the same in their order, up to each run": lambda rng: _tasks()[
        :, : rng.integers(20, 51)
    ].copy(),
    "25 benchmarks": simulated(),
    "200 benchmarks": simulated(200),
    "4 benchmarks": simulated(4),
    "1 benchmark": simulated(1),
    "12 commits": simulated(commits=12),
    "7 commits": simulated(commits=7),
    "unlike benchmarks": simulated(uneven=1),
    "a memory of 0.5": simulated(memory=0.5),
}


def ours(times: Array) -> Any:
    found = ts.check_latest(long_form(x=times), "x", by="id", min_shift="5%", progress=False)
    return (found["status"] == "worse").to_numpy()


def otava(times: Array) -> Any:
    """A rise of over 5% within the last five commits, at its default level."""
    from otava.analysis import compute_change_points

    def is_worse(own: Array) -> bool:
        changes = compute_change_points(own.tolist(), min_magnitude=0.05)[0]
        return any(c.index >= len(own) - 5 and c.stats.mean_2 > c.stats.mean_1 for c in changes)

    return np.array([is_worse(own) for own in times])


def doubled(times: Array) -> Any:
    return times[:, -1] > 2 * times[:, -2]


def score(suite: Suite, runs: int, judge: Judge = ours) -> list[str]:
    hits = []
    for run in range(runs):
        rng = np.random.default_rng([SEED, run])
        quiet = suite(rng)
        hits.append([judge(quiet).any()])
        for factor, commits in SLOWDOWNS:
            slow, which = quiet.copy(), rng.integers(len(quiet))
            slow[which, -commits:] *= factor
            # Only this library looks at the other benchmarks.
            hits[-1].append(judge(slow)[which] if judge is ours else judge(slow[[which]])[0])
    return [percent(share) for share in np.mean(hits, axis=0)]


def onset(factor: float, age: int, runs: int = 400) -> list[str]:
    """Of the slowdowns that are found: how often their commit is named, and lies in the range."""
    found = []
    for run in range(runs):
        rng = np.random.default_rng([SEED, run])
        times = real(rng)
        times[(which := rng.integers(len(times))), -age:] *= factor
        suite = ts.check_latest(long_form(x=times), "x", by="id", min_shift="5%", progress=False)
        found.append(suite.filter(id=which, status="worse"))
    since, low, high = pl.concat(found)["since", "since_low", "since_high"].to_numpy().T
    first = COMMITS - age
    shares = len(since) / runs, np.mean(since == first), np.mean((low <= first) & (first <= high))
    return [f"× {factor}, last {age}", *map(percent, shares), f"{np.mean(high - low + 1):.1f}"]


if __name__ == "__main__":
    section(
        "The newest commit",
        f"""Each trial takes {COMMITS} consecutive commits of PyO3's published benchmarks, which ran
        on shared machines, and shuffles them whole. One benchmark is then slowed in the last
        commits. A build fails falsely if any is called worse with none slowed. `min_shift` is 5%.
        There are 1,000 trials, and 200 for Otava. The constants were chosen on this suite.""",
    )
    rules = [
        ("`check_latest`", 1000, ours),
        ("Apache Otava 0.8", 200, otava),
        ("twice the last result", 1000, doubled),
    ]
    if (SHARED / "pyo3_history.csv").exists():
        table(["rule", *HEADER], [[name, *score(real, *how)] for name, *how in rules])
        paragraph("Which commit is blamed, in 400 such trials. The range is meant to hold 95%.")
        table(
            ["slowdown", "found", "commit named", "in the range", "commits in it"],
            [onset(*own) for own in (*SLOWDOWNS, (1.3, 1), (1.15, 4), (1.15, 8), (1.3, 8))],
        )
    paragraph(
        """`check_latest` on other suites, in 400 trials. The real tasks are those of [the worked
        example](../examples/benchmarks.md), and shaped one rule. In the simulated suites
        the machine varies by 15%, and each benchmark by 3% with heavy tails."""
    )
    table(["suite", *HEADER], [[name, *score(suite, 400)] for name, suite in OTHERS.items()])
