"""Derives ROWS_PER_DEGREE, in the crate's `shift/single/test.rs`.

Usage: python -m benches.calibrate.small_p_values

Prints, for several values, the worst rate of small p-values over the nominal one. The constant is
the least round value at which that stays clearly under 1.5.
"""

import re

import numpy as np
import polars as pl
import tailshift as ts
from scipy.stats import kstwobign

from ..tools import ROOT, SEED, table
from ..validation.noise import arma, iid
from ..validation.small_p_values import LEVELS, simulated

TRIED = [5, 7.5, 10, 15]
KNEE = 2 * kstwobign.isf(0.05) ** 2


def main() -> None:
    source = (ROOT / "rust/tailshift/src/shift/single/test.rs").read_text("utf-8")
    (present,) = map(float, re.findall(r"ROWS_PER_DEGREE: f64 = (.+);", source))
    rng, rows, count = np.random.default_rng(SEED), [], 200_000
    for n in 10, 14, 20, 30, 50, 100:
        worst = np.zeros(len(TRIED))
        for draw in arma(), iid("exponential"), arma(df=3):
            beyond = simulated(ts.shift_test, 2 * pl.col("statistic") ** 2, draw, n, count, rng)
            # Undo the present allowance, and make each of the others.
            raw = n / present * np.expm1((beyond[beyond > KNEE] - KNEE) * present / n)
            for place, tried in enumerate(TRIED):
                p_values = kstwobign.sf(np.sqrt((KNEE + n / tried * np.log1p(raw * tried / n)) / 2))
                rates = [np.sum(p_values <= level) / count / level for level in LEVELS]
                worst[place] = max(worst[place], *rates)
        rows.append([n, *worst.round(2)])
    table(["n", *TRIED], rows)


if __name__ == "__main__":
    main()
