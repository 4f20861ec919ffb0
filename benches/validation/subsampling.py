"""The five experiments of Berg, McMurry and Politis, and sub-series under dependence."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import tailshift as ts
from scipy import stats

from ..tools import (
    SEED,
    for_each_row,
    long_form,
    paragraph,
    percent,
    save_figure,
    section,
    table,
)
from .noise import Array, arma

N = 100
rng = np.random.default_rng(SEED)


@dataclass
class Experiment:
    draw: Callable[[float, tuple[int, int]], list[Array]]
    classical: Callable[..., Array]
    statistic: str
    size: int
    grid: Array
    """The parameter's values; the first is the null."""
    tabled: tuple[float, float]
    published: dict[str, Any] | None = None
    """Where the paper's statistic is not the default's."""


def binary(agreement: float, shape: tuple[int, int]) -> list[Array]:
    x = rng.random(shape) < 0.5
    return [x.astype(float), (x == (rng.random(shape) < agreement)).astype(float)]


def regression(slope: float, shape: tuple[int, int]) -> list[Array]:
    x = rng.normal(size=shape)
    return [x, slope * x + rng.standard_t(5, shape)]


def mixture(mean: float, shape: tuple[int, int]) -> list[Array]:
    return [(rng.normal(size=shape) + rng.choice([-mean, mean], shape)) / np.hypot(1, mean)]


EXPERIMENTS = {
    "mean": Experiment(
        lambda mean, shape: [rng.normal(mean, 1, shape)],
        lambda x: stats.ttest_1samp(x, 0, axis=1).pvalue,
        "mean",
        1,
        np.linspace(0, 0.5, 11),
        (0.2, 0.3),
    ),
    "2×2 table": Experiment(
        binary,
        lambda x, y: stats.chi2.sf(N * stats.pearsonr(x, y, axis=1).statistic ** 2, 1),
        "association",
        4,
        np.linspace(0.5, 0.75, 11),
        (0.6, 0.65),
        {"statistic": "chi_square", "rate": 1},
    ),
    "slope": Experiment(
        regression,
        lambda x, y: stats.pearsonr(x, y, axis=1).pvalue,
        "slope",
        12,
        np.linspace(0, 0.5, 11),
        (0.25, 0.4),
    ),
    "signed ranks": Experiment(
        lambda median, shape: [median + rng.standard_cauchy(shape)],
        lambda x: stats.wilcoxon(x, axis=1).pvalue,
        "signed_rank",
        6,
        np.linspace(0, 1, 11),
        (0.3, 0.6),
    ),
    "Kolmogorov-Smirnov": Experiment(
        mixture,
        lambda x: stats.kstwo.sf(
            stats.ks_1samp(x, stats.norm.cdf, axis=1, method="asymp").statistic, N
        ),
        "kolmogorov_smirnov",
        10,
        np.linspace(0, 3, 13),
        (1.5, 2.5),
    ),
}
TESTS = [
    "classical",
    "centred b/n",
    "uncentred b/n",
    "centred subsampling",
    "uncentred subsampling",
    "default",
]


def rejections(experiment: Experiment, parameter: float, count: int) -> list[float]:
    columns = experiment.draw(parameter, (count, N))
    names = ["x", "y"][: len(columns)]
    data = long_form(**dict(zip(names, columns, strict=True)))

    def p_values(**options: Any) -> Array:
        options = {"statistic": experiment.statistic, "n_resamples": 499, "seed": SEED} | options
        return ts.subsample_test(data, names, by="id", progress=False, **options)[
            "p_value"
        ].to_numpy()

    published = [
        p_values(form=form, scheme=scheme, size=experiment.size, **(experiment.published or {}))
        for scheme in ("m_out_of_n", "subsample")
        for form in ("centered", "uncentered")
    ]
    return [
        float(np.mean(p <= 0.05)) for p in [experiment.classical(*columns), *published, p_values()]
    ]


def experiments() -> None:
    section(
        "Subsampling p-values",
        """The paper's five experiments at n = 100 and the 5% level, as size / power / power, from
        4,000 samples with 499 resamples. The published forms use the paper's b; the default is the
        deviation form with b = 22. The curves use 500 samples a point.""",
    )
    figure, grid = plt.subplots(1, 5, figsize=(17, 4), sharey=True, layout="constrained")
    rows = []
    for ax, (name, experiment) in zip(grid, EXPERIMENTS.items(), strict=True):
        rates = np.transpose(
            [rejections(experiment, at, 4000) for at in (experiment.grid[0], *experiment.tabled)]
        )
        label = f"{name} (b = {experiment.size}; {experiment.tabled[0]}, {experiment.tabled[1]})"
        rows.append([label, *(f"{size:.3f} / {a:.2f} / {b:.2f}" for size, a, b in rates)])
        ax.plot(
            experiment.grid,
            [rejections(experiment, at, 500) for at in experiment.grid],
            label=TESTS,
        )
        ax.set(title=name, xlabel="parameter")
        ax.set_ylabel("power" if ax.get_subplotspec().is_first_col() else "")
    table(["experiment", *TESTS], rows)
    grid[0].legend()
    save_figure(figure, "subsampling_power")


def dependence() -> None:
    paragraph(
        'The size of the default test of a mean with `scheme="subseries"`, on 2,000 AR(1) series:'
    )

    def size(phi: float, n: int) -> str:
        results = for_each_row(
            ts.subsample_test, arma([phi])(rng, 2000, n), scheme="subseries", seed=SEED
        )
        return percent(np.mean(results["p_value"].to_numpy() <= 0.05))

    lengths = [100, 500, 2000]
    table(
        ["φ", *(f"n = {n}" for n in lengths)],
        [[phi, *(size(phi, n) for n in lengths)] for phi in (0, 0.5, 0.8)],
    )


if __name__ == "__main__":
    experiments()
    dependence()
