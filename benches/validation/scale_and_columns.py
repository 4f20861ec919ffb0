"""Changes in scale and across columns, beside ruptures, skchange and changeforest."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts

from ..tools import SEED, for_each_row, long_form, paragraph, percent, section, table
from .noise import Array, Noise, arma, garch, iid, two_modes

COUNT = 500
FOR_PEERS = 10
"""They are slow, so they get the first few of the same series."""
PEERS = ["ruptures", "skchange", "changeforest"]
MAIN: dict[str, Noise] = {
    "normal": iid("normal"),
    "t₂": iid("standard_t", 2),
    "lognormal": iid("lognormal"),
    "AR(1) 0.5, t₃": arma([0.5], df=3),
    "AR(1) 0.8": arma([0.8]),
}
TUNED_ON = MAIN | {"rounded normal": iid("normal"), "GARCH 0.1, 0.8": garch(0.1, 0.8)}
OTHERS: dict[str, Noise] = {
    "Cauchy": iid("standard_cauchy"),
    "uniform": iid("uniform", -1, 1),
    "ARMA 0.5, 0.4": arma([0.5], [0.4]),
    "two modes": two_modes,
    "GARCH 0.05, 0.93": garch(0.05, 0.93),
}
HEAVY = arma([0.4], df=3, scaled=False)
Found = Sequence[Sequence[int]]


def by_peers(x: Array, of: str) -> list[list[int]]:
    """`x` has a row for each time. Each peer has its Gaussian cost for the question, or its
    forest."""
    from changeforest import changeforest
    from ruptures import KernelCPD, Pelt
    from skchange.detectors import SeededBinarySegmentation
    from skchange.interval_scorers import CostChangeScore, GaussianCost

    warnings.filterwarnings("ignore", "New behaviour")
    x = np.ascontiguousarray((x - x.mean(axis=0)) / x.std(axis=0))
    penalty = (2 + x.shape[1]) * np.log(len(x))
    if of == "scale":
        pelt = Pelt("normal", min_size=5, jump=10)
        seeded = SeededBinarySegmentation(CostChangeScore(GaussianCost()))
    else:
        pelt, seeded = KernelCPD("linear", min_size=5), SeededBinarySegmentation()
    forest = changeforest(x, "random_forest", "bs").split_points()
    return [pelt.fit(x).predict(pen=penalty)[:-1], list(seeded.fit_predict(x)), forest]


def peers(series: Array, of: str, measure: Callable[[Found], float]) -> str:
    found = zip(*(by_peers(np.atleast_2d(x).T, of) for x in series[:FOR_PEERS]), strict=True)
    return " / ".join(percent(measure(each), 0) for each in found)


def alarms(found: Found) -> float:
    return float(np.mean([len(indices) > 0 for indices in found]))


def exactly(truth: Sequence[int], within: int) -> Callable[[Found], float]:
    def is_right(indices: Sequence[int]) -> bool:
        return len(indices) == len(truth) and np.abs(np.subtract(indices, truth)).max() <= within

    return lambda found: float(np.mean([is_right(indices) for indices in found]))


def rejected(tests: pl.DataFrame) -> float:
    return float(np.mean(tests["p_value"].to_numpy() < 0.05))


def covers(rows: pl.DataFrame, name: str, truth: Any) -> float:
    low, high = rows[f"{name}_low", f"{name}_high"].to_numpy().T
    return float(np.mean((low <= truth) & (truth <= high)))


def scale_scores(name: str, rng: np.random.Generator) -> tuple[list[float], Array, Array]:
    """The columns of the two tables of scale, and the series with no change and with two."""
    short, long = ((TUNED_ON | OTHERS)[name](rng, COUNT, n) for n in (300, 900))

    def seen(x: Array) -> Array:
        return x.round() if "rounded" in name else x

    def shifted(x: Array) -> Array:
        return x + 20.3 * (np.arange(x.shape[1]) >= 0.4 * x.shape[1])

    def test(x: Array) -> pl.DataFrame:
        return for_each_row(ts.shift_test, seen(x), of="scale")

    def search(x: Array) -> pl.DataFrame:
        return for_each_row(ts.change_points, seen(x), of="scale")

    bump = long * np.repeat([1, 3, 1], 300)
    tests, found = test(short * np.repeat([1, 1.6], 150)), search(bump)
    pairs = found.filter(pl.col("indices").list.len() == 2)["changes"].explode().struct.unnest()
    scores = [
        rejected(test(short)),
        rejected(test(shifted(short))),
        *(alarms(search(x)["indices"].to_list()) for x in (long, shifted(long))),
        rejected(tests),
        covers(tests, "ratio", 1.6),
        exactly([300, 600], 30)(found["indices"].to_list()),
        covers(pairs, "ratio", np.resize([3, 1 / 3], len(pairs))),
    ]
    return scores, seen(long), seen(bump)


def short_scores(rng: np.random.Generator, n: int) -> list[float]:
    """On `n` rows: the test's worst false alarms, and its mean power for ratios of 3 and 100."""

    def rate(noise: Noise, ratio: float) -> float:
        series = noise(rng, COUNT, n) * np.repeat([1, ratio], n // 2)
        return rejected(for_each_row(ts.shift_test, series, of="scale"))

    powers = (float(np.mean([rate(noise, by) for noise in MAIN.values()])) for by in (3, 100))
    return [max(rate(noise, 1) for noise in TUNED_ON.values()), *powers]


def columns(
    rng: np.random.Generator, width: int, n: int, own: Noise = HEAVY, common: float = 0.7
) -> Array:
    """By series, column and row. Each column has noise of its own, and a share of a common one."""
    count = COUNT if width < 50 else COUNT // 2
    return (
        own(rng, count * width, n).reshape(count, width, n) + common * own(rng, count, n)[:, None]
    )


def jointly(analysis: Callable[..., Any], series: Array, **options: Any) -> pl.DataFrame:
    named = {str(number): series[:, number] for number in range(series.shape[1])}
    results: pl.DataFrame = analysis(
        long_form(**named), [*named], by="id", progress=False, **options
    )
    assert results["error"].is_null().all()
    return results


def joint_alarms(series: Array, **options: Any) -> list[float]:
    found = jointly(ts.change_points, series, **options)["indices"].to_list()
    return [rejected(jointly(ts.shift_test, series, **options)), alarms(found)]


def shifted_columns(rng: np.random.Generator) -> dict[str, Array]:
    noise, later = columns(rng, 8, 400), np.arange(400) >= 200
    return {
        "±0.6 in all": noise + np.outer(np.resize([0.6, -0.6], 8), later),
        "2.5 in the first": noise + np.outer(2.5 * (np.arange(8) == 0), later),
    }


def with_trends(rng: np.random.Generator, series: Array, rise: float) -> Array:
    """Each column rises by `rise` times a normal number."""
    return series + rng.normal(size=(*series.shape[:2], 1)) * np.linspace(0, rise, series.shape[2])


def with_slow_factor(rng: np.random.Generator, phi: float) -> Array:
    own = columns(rng, 8, 400, arma([0.2], df=3), common=0)
    return own + 0.5 * arma([phi], df=3)(rng, COUNT, 400)[:, None]


def report_scale(rng: np.random.Generator) -> None:
    section(
        "Changes in scale",
        f"""From {COUNT} series a cell, at the 5% level: the test on 300 rows, and the search on
        900. "Shifted" series have a jump of 20 in their level. The peers are {" / ".join(PEERS)},
        on the first {FOR_PEERS} of the same series: PELT with the normal cost and the penalty 3 log
        n, seeded binary segmentation with the Gaussian cost, and the random forest. The last
        {len(OTHERS)} kinds of noise played no part in tuning. First, the false alarms:""",
    )
    results = {name: scale_scores(name, rng) for name in TUNED_ON | OTHERS}
    table(
        ["noise", "test", "test, shifted", "search", "search, shifted", "peers"],
        [
            [name, *map(percent, scores[:4]), peers(quiet, "scale", alarms)]
            for name, (scores, quiet, _) in results.items()
        ],
    )
    paragraph(
        """The test's power for a ratio of 1.6 at the middle; how often the search finds spreads of
        1, 3, 1 and no more, within 30 rows; and how often each one's 95% interval holds the
        ratio:"""
    )
    rows = [
        [name, *map(percent, scores[4:]), peers(bump, "scale", exactly([300, 600], 30))]
        for name, (scores, _, bump) in results.items()
    ]
    means = np.mean([results[name][0][4:] for name in MAIN], axis=0)
    rows.append([f"mean of the first {len(MAIN)}", *map(percent, means), ""])
    table(["noise", "power", "coverage", "recovered", "coverage", "peers"], rows)
    paragraph("The test on short series, over the first seven kinds of noise and the first five:")
    table(
        ["rows", "most false alarms", "power for a ratio of 3", "of 100"],
        [[n, *map(percent, short_scores(rng, n))] for n in (20, 40, 100)],
    )


def report_columns(rng: np.random.Generator) -> None:
    section(
        "Changes across columns",
        f"""Unless a row says otherwise, 8 columns of 400 rows, each an AR(1) of 0.4 with t₃
        innovations plus 0.7 times a common one. There are {COUNT} tables a row, and half as many of
        50 columns or more. The peers are as above, with least squares and the penalty (2 + columns)
        log n. First, the false alarms:""",
    )
    holed = columns(rng, 8, 400)
    holed[:, 1] = holed[:, 0]
    holed[:, 0, 100:130] = holed[:, 3:, :200] = np.nan
    quiet = {
        "2 columns": columns(rng, 2, 400),
        "8 columns": columns(rng, 8, 400),
        "50 columns": columns(rng, 50, 400),
        "60 columns of 40 rows": columns(rng, 60, 40),
        "AR(1) 0.8": columns(rng, 8, 400, arma([0.8], df=3)),
        "5 times the common noise": columns(rng, 8, 400, common=5),
        "lognormal": columns(rng, 8, 400, iid("lognormal")),
        "a duplicate, and long holes": holed,
        "AR(1) 0.2, and half of a common AR(1) 0.8": with_slow_factor(rng, 0.8),
        "normal, with a faint common AR(1) 0.9": rng.normal(size=(COUNT, 8, 400))
        + 0.3 * arma([0.9])(rng, COUNT, 400)[:, None],
    }
    rows = [
        [name, *map(percent, joint_alarms(x)), "" if x is holed else peers(x, "level", alarms)]
        for name, x in quiet.items()
    ]
    rows.append(['of="scale"', *map(percent, joint_alarms(quiet["8 columns"], of="scale")), ""])
    table(["noise", "test", "search", "peers"], rows)
    trending = (
        jointly(ts.change_points, with_trends(rng, quiet["8 columns"], r)) for r in (8, 3, 1)
    )
    stepped = ", ".join(percent(alarms(found["indices"].to_list())) for found in trending)
    paragraph(
        f"""If each column has a trend of its own, which rises by 8, 3 or 1 times a normal number,
        the search takes some of it for a change in {stepped} of the tables. Next, a shift at
        the middle: how often each analysis finds any, how often the search finds one alone within
        20 rows, and how often it names just the first column."""
    )
    rows = []
    for name, x in shifted_columns(rng).items():
        found, near = jointly(ts.change_points, x), exactly([200], 20)
        indices, changes = found["indices"].to_list(), found["changes"].to_list()
        alone = np.mean([[change["columns"] for change in each] == [["0"]] for each in changes])
        shares = rejected(jointly(ts.shift_test, x)), alarms(indices), near(indices), alone
        rows.append([name, *map(percent, shares), peers(x, "level", near)])
    table(
        ["shift", "test", "search", "within 20 rows", "first alone", "peers, within 20 rows"], rows
    )


if __name__ == "__main__":
    report_scale(np.random.default_rng(SEED))
    report_columns(np.random.default_rng([SEED, 1]))
