"""The coverage of default intervals: clusters, strata, proportions, and several at once."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts
from scipy import stats

from ..tools import SEED, for_each_row, long_form, paragraph, percent, section, table
from .noise import Array, arma

COUNT = 2000
OPTIONS: dict[str, Any] = {"by": "id", "n_resamples": 1999, "seed": SEED, "progress": False}
Rng = np.random.Generator
Draw = Callable[[Rng, Any], Array]

# Each has mean 0 and variance 1.
LAWS: dict[str, Draw] = {
    "normal": lambda rng, size: rng.normal(size=size),
    "t₃": lambda rng, size: rng.standard_t(3, size) / np.sqrt(3),
    "exponential": lambda rng, size: rng.exponential(size=size) - 1,
}
SIZES: dict[str, Draw] = {
    "2 to 40": lambda rng, size: rng.integers(2, 41, size),
    "lognormal": lambda rng, size: np.ceil(rng.lognormal(2, 1, size)),
}
OTHERS = {"median": 0, "std": np.sqrt(2)}
# φ, n, the statistic beside the mean and the standard deviation, and the scheme.
AUTOREGRESSIONS = [
    (0.5, 500, "median", "stationary"),
    (0.5, 500, "quantile", "stationary"),
    (0.5, 500, "autocorrelation", "stationary"),
    (0.5, 500, "quantile", "moving"),
    (0.5, 200, "quantile", "stationary"),
    (0.8, 1000, "quantile", "stationary"),
]


def scores(results: pl.DataFrame, truth: float = 0) -> tuple[float, float]:
    """The coverage, and the median width."""
    low, high = results["low"].to_numpy(), results["high"].to_numpy()
    return float(np.mean((low <= truth) & (truth <= high))), float(np.median(high - low))


def clustered(rng: Rng, clusters: int, sizes: Draw, law: Draw) -> pl.DataFrame:
    label = np.repeat(np.arange(COUNT * clusters), sizes(rng, COUNT * clusters).astype(int))
    x = law(rng, COUNT * clusters)[label] + law(rng, len(label))
    return pl.DataFrame({"id": label // clusters, "label": label, "x": x})


def stratified(rng: Rng, strata: int, least: int, most: int, law: Draw) -> pl.DataFrame:
    """The strata differ in level and in spread. Each sample's true mean is 0."""
    label = np.repeat(np.arange(COUNT * strata), rng.integers(least, most + 1, COUNT * strata))
    level, spread = 3 * rng.normal(size=COUNT * strata), rng.uniform(0.5, 2, COUNT * strata)
    data = pl.DataFrame({"id": label // strata, "label": label, "level": level[label]})
    noise = pl.Series(spread[label] * law(rng, len(label)))
    return data.with_columns(x=pl.col("level") - pl.col("level").mean().over("id") + noise)


def uncorrected(data: pl.DataFrame, rng: Rng, draws_clusters: bool) -> float:
    """The coverage of the textbook percentile interval of the mean, from 499 resamples."""

    def covers(sample: pl.DataFrame) -> bool:
        groups = [group["x"].to_numpy() for group in sample.partition_by("label")]
        if draws_clusters:
            totals = np.array([[x.sum(), len(x)] for x in groups])
            means = np.divide(*rng.choice(totals, (499, len(groups))).sum(axis=1).T)
        else:
            means = sum(rng.choice(x, (499, len(x))).sum(axis=1) for x in groups) / len(sample)
        low, high = np.quantile(means, [0.025, 0.975], method="weibull")
        return bool(low <= 0 <= high)

    return float(np.mean([covers(sample) for sample in data.partition_by("id")]))


def grouped_scores(
    data: pl.DataFrame, kind: str, statistic: str = "mean", truth: float = 0
) -> tuple[float, float]:
    labels: dict[str, Any] = {kind: "label"}
    return scores(ts.bootstrap(data, "x", statistic=statistic, **labels, **OPTIONS), truth)


def clusters(rng: Rng) -> None:
    section(
        "Clusters and strata",
        f"""The coverage of default 95% intervals, from {COUNT:,} samples a cell with 1,999
        resamples. In brackets is that of the textbook percentile interval. First the mean of
        clusters with half of the variance between them; their effects and their rows follow the
        column's law. The last two are other statistics of the normal samples.""",
    )
    rows = []
    for (name, sizes), count in product(SIZES.items(), (6, 15, 25, 40)):
        each = [clustered(rng, count, sizes, law) for law in LAWS.values()]
        cells = [beside(grouped_scores(x, "cluster")[0], uncorrected(x, rng, True)) for x in each]
        others = (grouped_scores(each[0], "cluster", *own)[0] for own in OTHERS.items())
        rows.append([count, name, *cells, *map(percent, others)])
    table(["clusters", "rows in each", *LAWS, *OTHERS], rows)


def strata(rng: Rng) -> None:
    paragraph("The mean of strata that differ in level, and up to fourfold in spread:")
    rows = []
    for count, (least, most) in product((2, 5, 30), ((3, 3), (3, 10), (10, 10))):
        each = [stratified(rng, count, least, most, law) for law in LAWS.values()]
        cells = [beside(grouped_scores(x, "strata")[0], uncorrected(x, rng, False)) for x in each]
        rows.append([count, least if least == most else f"{least} to {most}", *cells])
    table(["strata", "rows in each", *LAWS], rows)


def beside(ours: float, plain: float) -> str:
    return f"{percent(ours)} ({percent(plain, 0)})"


def proportion_coverage(n: int, chances: Array, **options: Any) -> Array:
    """Exact, from the interval for each number of hits."""
    hits = np.arange(n + 1)
    results = for_each_row(ts.bootstrap, 1.0 * (hits[:, None] > np.arange(n)), seed=SEED, **options)
    low, high = results["low"].to_numpy(), results["high"].to_numpy()
    covers = (low <= chances[:, None]) & (chances[:, None] <= high)
    return np.asarray((stats.binom.pmf(hits, n, chances[:, None]) * covers).sum(axis=1))


def proportions() -> None:
    section(
        "Proportions",
        """The coverage of 95% intervals for the mean of 0/1 data, over true proportions from 0.01
        to 0.5 in steps of 0.001. It is summed over all numbers of hits, not simulated.""",
    )
    chances, rows = np.linspace(0.01, 0.5, 491), []
    for n in 20, 30, 50, 75, 100, 200:
        each = [proportion_coverage(n, chances, interval=kind) for kind in ("auto", "percentile")]
        rows.append([n, *(percent(of(own)) for own in each for of in (np.min, np.mean))])
    table(["n", "default, least", "mean", "percentile, least", "mean"], rows)


def jointly(series: Array, truths: dict[Any, float], **options: Any) -> list[float]:
    """How often all the joint intervals cover, and how often all the statistics' own ones do."""
    results = ts.bootstrap_many(long_form(x=series), "x", statistics=[*truths], **OPTIONS | options)
    rows = results["table"].explode(empty_as_null=False, keep_nulls=True).struct.unnest()
    truth = np.array([*truths.values()])

    def covered(low: str, high: str) -> float:
        ends = rows[low, high].to_numpy().reshape(len(series), len(truth), 2)
        return float(((ends[..., 0] <= truth) & (truth <= ends[..., 1])).all(axis=1).mean())

    return [covered("joint_low", "joint_high"), covered("low", "high")]


def of_autoregression(rng: Rng, phi: float, n: int, third: str, scheme: str) -> list[float]:
    spread = 1 / np.sqrt(1 - phi**2)
    others = {"median": 0, "autocorrelation": phi, "quantile": spread * stats.norm.ppf(0.9)}
    name = ts.statistics.quantile(0.9) if third == "quantile" else third
    truths = {"mean": 0, "std": spread, name: others[third]}
    return jointly(arma([phi])(rng, COUNT // 2, n), truths, n_resamples=999, scheme=scheme)


def several(rng: Rng) -> None:
    section(
        "Joint intervals",
        f"""How often the 95% intervals of `bootstrap_many` all cover, from {COUNT:,} independent
        samples or {COUNT // 2:,} AR(1) series a row.""",
    )
    rows = []
    laws = {"normal": stats.norm(), "lognormal": stats.lognorm(1), "Cauchy": stats.cauchy()}
    for (name, law), n in product(laws.items(), (100, 500)):
        truths = {ts.statistics.quantile(p / 10): law.ppf(p / 10) for p in range(1, 10)}
        rates = jointly(law.rvs((COUNT, n), random_state=rng), truths, n_resamples=9999)
        rows.append([f"{n} {name} values", "nine deciles", *map(percent, rates)])
    for phi, n, third, scheme in AUTOREGRESSIONS:
        rates = of_autoregression(rng, phi, n, third, scheme)
        names = f"mean, std, {third.replace('quantile', 'quantile(0.9)')}"
        rows.append([f"{n} values, φ = {phi}, {scheme}", names, *map(percent, rates)])
    table(["data", "statistics", "joint intervals", "their own intervals"], rows)


if __name__ == "__main__":
    generator = np.random.default_rng(SEED)
    clusters(generator)
    strata(generator)
    proportions()
    several(generator)
