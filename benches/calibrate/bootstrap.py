"""Scores each constant of the bootstrap's default intervals beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.bootstrap [name[=value,value] ...]

A value stands if it keeps the coverage above 92% with the narrowest intervals.
"""

import sys

import numpy as np
import tailshift as ts

from ..tools import SEED, for_each_row
from ..validation import groups as study
from .sweep import constants, sweep

SOURCE = "resample/calibration.rs"
rng = np.random.default_rng(SEED)


def show(cells: list[float]) -> None:
    print(*(f"{100 * cell:5.1f}" for cell in cells))


def few_hits() -> None:
    """the least and the mean coverage of a proportion, at n = 20, 50 and 200"""
    each = [study.proportion_coverage(n, np.linspace(0.01, 0.5, 491)) for n in (20, 50, 200)]
    show([of(own) for own in each for of in (np.min, np.mean)])


def studentized_degrees() -> None:
    """the coverage and the median width for 8, 11 and 15 skewed clusters"""
    shape = study.SIZES["2 to 40"], study.LAWS["exponential"]
    each = (study.clustered(rng, count, *shape) for count in (8, 11, 15))
    show([score for data in each for score in study.grouped_scores(data, "cluster")])


def atom() -> None:
    """the coverage of max(mean, 0) from 30 normal values, at means of 0.05, 0.1, 0.2 and 0.4"""
    clipped, noise = ts.of_means(lambda m: np.maximum(m[:, 0], 0)), rng.normal(size=(2000, 30))
    options = {"statistic": clipped, "n_resamples": 1999, "seed": SEED}
    means = 0.05, 0.1, 0.2, 0.4
    show([study.scores(for_each_row(ts.bootstrap, noise + m, **options), m)[0] for m in means])


def block_bias() -> None:
    """the joint coverage of three statistics of each AR(1) series of the validation"""
    show([study.of_autoregression(rng, *case)[0] for case in study.AUTOREGRESSIONS])


if __name__ == "__main__":
    for word in sys.argv[1:] or constants(SOURCE):
        name = word.partition("=")[0]
        sweep(__spec__.name, SOURCE, globals()[name].__doc__, [word], name)
