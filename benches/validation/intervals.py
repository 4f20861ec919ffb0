"""The coverage of bootstrap intervals: iterated, at a maximum, and under dependence."""

from typing import Any

import numpy as np
import polars as pl
import tailshift as ts

from ..tools import SEED, for_each_row, long_form, percent, section, table
from .noise import Array, arma

LEVELS = [0.05, 0.1, 0.5, 0.9, 0.95]
rng = np.random.default_rng(SEED)


def covered(series: Array, truth: float, **options: Any) -> float:
    results = for_each_row(ts.bootstrap, series, n_resamples=999, seed=SEED, **options)
    return float(
        results.select(((pl.col("low") <= truth) & (pl.col("high") >= truth)).mean()).item()
    )


def upper_limits(n: int, count: int, **options: Any) -> tuple[list[float], str]:
    """The coverage of the upper limit at each level, and the sizes that were used."""
    data = long_form(x=rng.normal(size=(count, n)), y=rng.normal(size=(count, n)))
    options |= {
        "statistic": ts.of_means(lambda means: np.exp(np.einsum("ij,ij->i", means, means))),
        "rate": 1,
        "n_resamples": 499,
        "seed": SEED,
        "progress": False,
    }

    def limits(**more: Any) -> pl.DataFrame:
        results: pl.DataFrame = ts.bootstrap(data, ["x", "y"], by="id", **options, **more)
        return results

    # The ends of a two-sided interval are upper limits at two levels.
    wide, narrow = limits(confidence_level=0.9), limits(confidence_level=0.8)
    middle = limits(confidence_level=0.5, alternative="less")
    ends = [wide["low"], narrow["low"], middle["high"], narrow["high"], wide["high"]]
    sizes = f"m = {wide['size'][0]}" + (
        f", l = {inner}" if (inner := wide["inner_size"][0]) else ""
    )
    return [float(np.mean(end.to_numpy() >= 1)) for end in ends], sizes


def iterated() -> None:
    section(
        "The iterated sufficient bootstrap",
        """The coverage of upper limits for exp(‖μ‖²) at μ = 0, from 2,000 samples of standard
        normal pairs, with 499 by 99 resamples. The paper's sizes are m = √n and l = 2; ours are the
        defaults.""",
    )
    nested = {"interval": "iterated", "n_inner": 99}
    rows = []
    for n, options in [
        (1000, {"scheme": "m_out_of_n"}),
        (1000, {"scheme": "sufficient"}),
        (1000, {"scheme": "m_out_of_n", "size": 32, **nested}),
        (1000, {"scheme": "sufficient", "size": 32, **nested}),
        (5000, {"scheme": "sufficient", "size": 71, **nested}),
        (1000, {"scheme": "m_out_of_n", "size": 178}),
        (1000, {"scheme": "sufficient", **nested}),
    ]:
        rates, sizes = upper_limits(n, 2000, **options)
        name = options["scheme"] + (", iterated" if "interval" in options else "")
        rows.append([n, name, sizes, *(f"{rate:.3f}" for rate in rates)])
    table(["n", "method", "sizes", *LEVELS], rows)


def maximum() -> None:
    section(
        "The maximum of a uniform sample",
        "The coverage of 95% intervals, from 2,000 samples of 1,000.",
    )
    series = rng.random((2000, 1000))
    ways = {
        "ordinary bootstrap, percentile": {"interval": "percentile"},
        "ordinary bootstrap, basic": {"interval": "basic"},
        "m-out-of-n, rate 1": {"scheme": "m_out_of_n", "rate": 1},
        "subsampling, rate 1": {"scheme": "subsample", "rate": 1},
        "m-out-of-n, estimated rate": {"scheme": "m_out_of_n", "rate": "estimate"},
    }
    table(
        ["method", "coverage"],
        [[name, percent(covered(series, 1, statistic="max", **way))] for name, way in ways.items()],
    )


def dependence() -> None:
    section(
        "Intervals under dependence",
        "The coverage of default 95% intervals, from 2,000 AR(1) series.",
    )
    schemes = ["iid", "moving", "circular", "nonoverlapping", "stationary", "subseries"]
    cases = [("mean", 0.5, 500), ("mean", 0.5, 100), ("mean", 0.8, 500), ("median", 0.5, 500)]
    rates = []
    for statistic, phi, n in cases:
        series = arma([phi])(rng, 2000, n)
        rates.append([covered(series, 0, statistic=statistic, scheme=scheme) for scheme in schemes])
    table(
        ["statistic", "φ", "n", *schemes],
        [[*case, *map(percent, row)] for case, row in zip(cases, rates, strict=True)],
    )


def small_samples() -> None:
    section(
        "Small samples",
        """The coverage of default 95% intervals, from 10,000 samples: of a mean, and of the
        difference from the mean of a second sample.""",
    )
    sizes, count = [3, 4, 5, 7, 8, 12], 10_000

    def against(n: int, other: int, spread: float) -> float:
        values = np.hstack([rng.normal(size=(count, n)), spread * rng.normal(size=(count, other))])
        rows, options = long_form(x=values), {"n_resamples": 999, "seed": SEED}
        is_first = pl.int_range(pl.len()) < n
        samples = [pl.col("x").filter(is_first), pl.col("x").filter(~is_first)]
        each = ts.expr.bootstrap(samples, statistic="mean_difference", **options)
        results = rows.group_by("id").agg(each).unnest("x")
        return float(np.mean((results["low"].to_numpy() <= 0) & (results["high"].to_numpy() >= 0)))

    ways = {
        "normal": lambda n: covered(rng.normal(size=(count, n)), 0),
        "exponential": lambda n: covered(rng.exponential(size=(count, n)), 1),
        "normal, against as many": lambda n: against(n, n, 1),
        "against as many, with thrice the spread": lambda n: against(n, n, 3),
        "against 7, with a third of the spread": lambda n: against(n, 7, 1 / 3),
        "against 30": lambda n: against(n, 30, 1),
    }
    table(
        ["values", *sizes],
        [[name, *(percent(way(n)) for n in sizes)] for name, way in ways.items()],
    )


if __name__ == "__main__":
    iterated()
    maximum()
    dependence()
    small_samples()
