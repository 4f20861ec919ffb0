"""Scores each constant of the bootstrap's default intervals beside other values.

Usage: make calibration-build, and then
    python -m benches.calibrate.bootstrap [name[=value,value] ...]

A value stands if it keeps the coverage above 92% with the narrowest intervals. One of a warning
stands if it warns most while steady series almost never get the warning.
"""

import sys
from functools import partial
from typing import Any

import numpy as np
import tailshift as ts
from scipy import stats

from ..tools import SEED, for_each_row
from ..validation import groups as study
from ..validation.noise import Array, arma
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


def handful() -> None:
    """for the mean of the highest 3, 6, 12, 18 and 25 of 500 values of t₄: the coverage, and then
    the coverage with each warning taken as a hit"""
    plain, told = [], []
    for count in 3, 6, 12, 18, 25:
        truth = stats.t(4).expect(lb=stats.t(4).isf(count / 500), conditional=True)
        worst = partial(lambda x, axis, k: np.sort(x, axis)[..., -k:].mean(axis), k=count)
        options = {"statistic": worst, "vectorized": True, "n_resamples": 499, "seed": SEED}
        results = for_each_row(ts.bootstrap, rng.standard_t(4, (400, 500)), **options)
        is_hit = (results["low"] <= truth) & (results["high"] >= truth)
        plain.append(is_hit.to_numpy().mean())
        told.append((is_hit | results["note_kinds"].str.contains("few_units")).to_numpy().mean())
    show(plain + told)


def warned(kind: str, series: Array, **options: Any) -> float:
    results = for_each_row(ts.bootstrap, series, n_resamples=99, interval="percentile", **options)
    return float(results["note_kinds"].str.contains(kind).fill_null(False).to_numpy().mean())


def spell_deviations() -> None:
    """warnings in 100,000 series of independent t₃ values: of the mean of 100, and of the 0.9 and
    0.99 quantiles of 300; the per cent warned of the mean of 5,000 normal values, whose level moves
    by 0.1, 0.15 and 0.2 every 200"""
    for statistic, n in ("mean", 100), *((ts.statistics.quantile(q), 300) for q in (0.9, 0.99)):
        share = warned("autocorrelated", arma(df=3)(rng, 100_000, n), statistic=statistic)
        print(f"{100_000 * share:5.0f}", end=" ")
    noise, spells = arma()(rng, 500, 5000), np.repeat(rng.normal(size=(500, 25)), 200, axis=1)
    show([warned("autocorrelated", noise + size * spells) for size in (0.1, 0.15, 0.2)])


def drift_deviations() -> None:
    """warned under blocks: of steady AR(1) series (φ = 0.8 and 0.9 at n = 300, 0.95 at 3,000); and
    of normal ones with a trend (of 3 and 6 at n = 300, of 2 and 3 at 3,000)"""
    cases = [(0.8, 300, 0), (0.9, 300, 0), (0.95, 3000, 0)]
    cases += [(0, 300, 3), (0, 300, 6), (0, 3000, 2), (0, 3000, 3)]
    series = (arma([phi])(rng, 1000, n) + np.linspace(0, rise, n) for phi, n, rise in cases)
    show([warned("not_stationary", x, scheme="stationary") for x in series])


least_drift = drift_deviations


if __name__ == "__main__":
    for word in sys.argv[1:] or constants(SOURCE):
        name = word.partition("=")[0]
        sweep(__spec__.name, SOURCE, globals()[name].__doc__, [word], name)
