"""Scores each constant of the detector, or of the check of the newest commit, beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.streams detector|latest [name[=value,value] ...]

A value stands if no other is clearly better in one column and no worse in the rest.
"""

import sys

import numpy as np
import tailshift as ts

from ..validation import latest
from ..validation.streams import LONG, RATE, SHORT, delays, drawn, excursions, false_alarms, ours
from .sweep import sweep

SLOW, HEAVY, COARSE = "ARMA 0.8, −0.4", "AR 0.8, t₃", "AR 0.7, mostly one whole number"
DETECTOR = """False alarms in long streams: normal, GARCH, coarse AR, bursts. In short ones: ARMA,
AR, GARCH, bursts. Mean delays: 1σ normal, lognormal and AR; 3 times the spread. In young streams:
1σ, the spread, 8σ in AR, 6σ. That of 1.5σ soon after an alarm. Outages' ends found. Alarms in a
drift, and the share of 2σ steps called level."""


def detector() -> None:
    """Prints the row for the constants that the environment sets."""
    long = [false_alarms(name, LONG, 10**6) for name in ("normal", "GARCH", COARSE, "bursts")]
    short = [false_alarms(name, SHORT, 4 * 10**5) for name in (SLOW, HEAVY, "GARCH", "bursts")]
    changes = [
        ("normal", 1, 1000),
        ("lognormal", 1, 1000),
        (HEAVY, 1, 1000),
        ("normal", None, 1000),
    ]
    changes += [("normal", 1, 50), ("normal", None, 50), (HEAVY, 8, 50), ("normal", 6, 50)]
    found = [delays(name, size, 400, before).clip(max=300).mean() for name, size, before in changes]
    rows, noise = np.arange(LONG), drawn("normal", 20, LONG)
    drifts = np.mean([len(ts.ChangeDetector().update(x + rows / 500)) for x in noise])
    stairs = [own.of for x in noise for own in ts.ChangeDetector().update(x + 2 * (rows // 150))]
    twice = drawn("normal", 200, 1200) + 9 * (rows[:1200] >= 1000) + 1.5 * (rows[:1200] >= 1040)
    again = np.mean([min([200, *(row - 1039 for row in ours(x) if row >= 1040)]) for x in twice])
    others = [
        again,
        excursions("counts", 200)[1],
        drifts,
        stairs.count("level") / (20 * (LONG // 150)),
    ]
    print(
        *(f"{own / RATE:4.1f}" for own in long + short),
        *(f"{own:5.1f}" for own in found),
        *(f"{own:5.2f}" for own in others),
    )


def newest() -> None:
    """The same for the check."""
    suites = latest.real, latest.OTHERS["12 commits"], latest.OTHERS["unlike benchmarks"]
    scores = (
        latest.score(suite, runs) for suite, runs in zip(suites, (800, 200, 200), strict=True)
    )
    gains = [latest.real(np.random.default_rng(run)) for run in range(200)]
    for times in gains:
        times[: 6 * len(times) // 10, -2:] /= 1.5
    blamed = np.mean([latest.ours(times).any() for times in gains])
    print(*(" ".join(f"{cell:>6}" for cell in own) for own in scores), f"{blamed:.1%}", sep=" | ")


if __name__ == "__main__":
    if sys.argv[1] == "detector":
        sweep(__spec__.name, "shift/stream/calibration.rs", DETECTOR, sys.argv[2:], "detector")
    else:
        title = ", ".join(latest.HEADER) + ": in the real suite, a short one and an uneven one"
        title += "; and builds failed when most benchmarks got faster"
        sweep(__spec__.name, "shift/stream/latest/calibration.rs", title, sys.argv[2:], "newest")
