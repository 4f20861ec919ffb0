"""Scores each constant of `Tuning`, in the crate's `calibration.rs`, beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.tuning [name[=value,value] ...]

Without values, a constant is tried at 2/3 and 3/2 of its own; without names, all are. A value
stands if no other is clearly better in one column and no worse in the rest. The constants of the
drawn line hardly show here: `make gallery` draws the real series that set them.
"""

import os
import re
import subprocess
import sys
import time

import numpy as np

from ..tools import ROOT, SEED
from ..validation.change_points import NOISE, SIGNALS, alarms, ours, recovered, signal
from ..validation.families import TUNED, has_changes, share_right
from ..validation.noise import arma

COUNT = 300
HEADER = "quiet: worst, mean; moved: worst, mean; signals; worst false alarms; on a trend; seconds"


def score() -> None:
    """Prints the row for the constants that the environment sets."""
    rng, start, cells = np.random.default_rng(SEED), time.perf_counter(), []
    for moved in False, True:
        families = [family for family in TUNED.values() if has_changes(family) == moved]
        shares = [share_right(family, COUNT, SEED) for family in families]
        cells += [min(shares), np.mean(shares)]
    found = [recovered(ours(signal(name, rng, COUNT)), SIGNALS[name][1]) for name in SIGNALS]
    false = [alarms(ours(draw(rng, COUNT, n))) for draw in NOISE.values() for n in (100, 500)]
    trend = alarms(ours(arma()(rng, 4 * COUNT, 500) + np.linspace(0, 1, 500)))
    cells += [np.mean(found), max(false), trend]
    print(*(f"{100 * cell:5.1f}" for cell in cells), f"{time.perf_counter() - start:5.1f}")


def row(label: str, **constants: str) -> None:
    settings = {f"TAILSHIFT_{name}": value for name, value in constants.items()}
    print(f"{label:32}", end="", flush=True)
    command = [sys.executable, "-c", f"from {__spec__.name} import score; score()"]
    subprocess.run(command, env=os.environ | settings, cwd=ROOT, check=True)


def main(*wanted: str) -> None:
    source = (ROOT / "rust/tailshift/src/shift/changes/calibration.rs").read_text("utf-8")
    present = {name: float(value) for name, value in re.findall(r"(?m)^    (\w+) = (.+);", source)}
    print(HEADER)
    row("as they stand")
    for name, _, values in (word.partition("=") for word in wanted or present):
        others = [f"{present[name] * factor:.3g}" for factor in (2 / 3, 3 / 2)]
        for value in values.split(",") if values else others:
            row(f"{name} {present[name]:g} → {value}", **{name: value})


if __name__ == "__main__":
    main(*sys.argv[1:])
