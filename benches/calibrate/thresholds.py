"""Simulates the tables INDEPENDENT and WANDERING of the crate's `calibration.rs`.

Usage: make calibration-build, and then python -m benches.calibrate.thresholds [length ...]

At each length, each threshold is moved until the worst of its kinds of noise gives false alarms
at the rate AIM. That is below `alpha`, to leave room for noise that is not on the list. A random
walk never forgets its past, so `alpha` promises nothing for it. It is allowed more, since holding
it to AIM would hide plain steps in all persistent noise.
"""

import os
import subprocess
import sys

import numpy as np

from ..tools import ROOT, SEED
from ..validation.change_points import alarms, ours
from ..validation.noise import Noise, arma, iid, two_modes

AIM = 0.04
LENGTHS = [12, 20, 40, 100, 300, 1000, 5000, 30_000]
ROUNDS = 4


def walk(rng: np.random.Generator, count: int, n: int) -> np.ndarray:
    return rng.normal(size=(count, n)).cumsum(axis=1)


def noisy_walk(rng: np.random.Generator, count: int, n: int) -> np.ndarray:
    return walk(rng, count, n) + rng.normal(size=(count, n))


KINDS: dict[str, list[Noise]] = {
    "independent": [arma(), arma(df=2), iid("exponential"), iid("poisson", 3), two_modes],
    "wandering": [arma([0.5]), arma([0.8]), arma([0.8], df=2)],
}


LONG_MEMORY = arma([0.7], [-0.3])
"""Counts from 100 rows on. In fewer it cannot be told from a step, and would cost too many."""
WALK_AIM = 0.10
"""For the walk, and from 200 rows on for the walk seen through noise."""


def measure(n: int) -> None:
    """Prints the worst rate of each kind, under the thresholds that the environment sets."""
    rng, count = np.random.default_rng(SEED), int(np.clip(1e6 / n, 200, 4000))
    kinds = [KINDS["independent"], KINDS["wandering"] + [LONG_MEMORY] * (n >= 100)]
    kinds.append([walk] + [noisy_walk] * (n >= 200))
    plain, persistent, walks = (max(alarms(ours(f(rng, count, n))) for f in kind) for kind in kinds)
    print(plain, max(persistent, walks * AIM / WALK_AIM))


def calibrate(n: int) -> np.ndarray:
    thresholds = np.array([min(9, n / 3), min(9 + np.log(n), n / 2)])
    for _ in range(ROUNDS):
        settings = {f"TAILSHIFT_{k}": str(v) for k, v in zip(KINDS, thresholds, strict=True)}
        command = [sys.executable, "-c", f"from {__spec__.name} import measure; measure({n})"]
        output = subprocess.check_output(command, env=os.environ | settings, cwd=ROOT)
        # A χ² tail falls by the factor e with each 2 of deviance.
        thresholds += 2 * np.log(np.maximum(np.array(output.split(), float), AIM / 10) / AIM)
        thresholds[1] = thresholds.max()
    return thresholds


if __name__ == "__main__":
    print("length", *KINDS)
    for n in map(int, sys.argv[1:] or LENGTHS):
        print(n, *calibrate(n).round(1), flush=True)
