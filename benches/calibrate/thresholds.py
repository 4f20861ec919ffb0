"""Simulates the tables INDEPENDENT and WANDERING of the crate's `calibration.rs`.

Usage: make calibration-build, and then python -m benches.calibrate.thresholds [length ...]

At each length, each threshold is moved until no kind of noise gives more false alarms than `aims`
allows it. Most aims lie below `alpha`, to leave room for noise that is not on the list.
"""

import os
import subprocess
import sys

import numpy as np

from ..tools import ROOT, SEED
from ..validation.change_points import alarms, ours
from ..validation.noise import Noise, arma, iid, two_modes

LENGTHS = [12, 20, 40, 100, 200, 1000, 5000, 30_000]
TABLES = ["independent", "wandering"]
ROUNDS = 4


def walk(rng: np.random.Generator, count: int, n: int) -> np.ndarray:
    return rng.normal(size=(count, n)).cumsum(axis=1)


def noisy_walk(rng: np.random.Generator, count: int, n: int) -> np.ndarray:
    return walk(rng, count, n) + rng.normal(size=(count, n))


def aims(n: int) -> list[dict[Noise, float]]:
    """For each table, the rate of false alarms that each kind of noise may have in `n` rows."""
    independent = [arma(), arma(df=2), iid("exponential"), iid("poisson", 3), two_modes]
    # A walk never forgets its past, so `alpha` promises nothing for it. A short one is allowed
    # more, since holding it to that would hide plain steps in all persistent noise.
    of_walk = 0.10 if n < 1000 else 0.04
    wandering = {arma([0.5]): 0.04, arma([0.8]): 0.04, walk: of_walk}
    # In a few rows a heavy shock hardly dies away, as in a walk.
    wandering[arma([0.8], df=2)] = 0.04 if n > 40 else of_walk
    # In fewer rows these two cannot be told from a step, and would cost too many.
    if n >= 100:
        wandering[arma([0.7], [-0.3])] = 0.05
    if n >= 200:
        wandering[noisy_walk] = of_walk
    return [dict.fromkeys(independent, 0.03), wandering]


def measure(n: int) -> None:
    """Prints each table's worst rate over its aim, under the environment's thresholds."""
    rng, count = np.random.default_rng(SEED), int(np.clip(1e6 / n, 200, 4000))
    for table in aims(n):
        print(max(alarms(ours(draw(rng, count, n))) / aim for draw, aim in table.items()))


def calibrate(n: int) -> np.ndarray:
    thresholds = np.array([min(9, n / 3), min(9 + np.log(n), n / 2)])
    for _ in range(ROUNDS):
        settings = {f"TAILSHIFT_{k}": str(v) for k, v in zip(TABLES, thresholds, strict=True)}
        command = [sys.executable, "-c", f"from {__spec__.name} import measure; measure({n})"]
        output = subprocess.check_output(command, env=os.environ | settings, cwd=ROOT)
        # A χ² tail falls by the factor e with each 2 of deviance.
        thresholds += 2 * np.log(np.maximum(np.array(output.split(), float), 0.1))
        thresholds[1] = thresholds.max()
    return thresholds


if __name__ == "__main__":
    print("length", *TABLES)
    for n in map(int, sys.argv[1:] or LENGTHS):
        print(n, *calibrate(n).round(1), flush=True)
