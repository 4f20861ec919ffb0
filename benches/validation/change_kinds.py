"""`change_points` on the kinds of series that users bring: jumps, bends and small p-values."""

import numpy as np
import polars as pl
import tailshift as ts

from ..tools import ROOT, SEED, for_each_row, paragraph, percent, section, table
from .change_points import alarms, ours
from .families import HELD_OUT, TUNED, has_changes, share_right
from .noise import Array, Noise, arma, drawn_from, iid, two_modes
from .small_p_values import LEVELS, excess

COUNT = 400
rng = np.random.default_rng(SEED)


def families() -> None:
    section(
        "Change points: realistic series",
        """A series is right if its changes are as many as the true ones, each within 3 rows plus 2%
        of the length of its place. There are 400 series of each family in
        `benches/validation/families.py`. The constants were set on the tuned families, and not on
        those held out.""",
    )
    rows = []
    for group, members in {"tuned": TUNED, "held out": HELD_OUT}.items():
        for moved in False, True:
            kept = {name: kind for name, kind in members.items() if has_changes(kind) == moved}
            shares = {name: share_right(kind, COUNT, SEED) for name, kind in kept.items()}
            worst = sorted(shares, key=shares.__getitem__)[:3]
            label = f"{group}, {'with' if moved else 'without'} changes"
            listed = "; ".join(f"{name}: {percent(shares[name])}" for name in worst)
            rows.append([label, len(shares), percent(np.mean(list(shares.values()))), listed])
    table(["families", "number", "right, on average", "the three worst"], rows)


def independent() -> None:
    laws: dict[str, Noise] = {
        "0/1": iid("binomial", 1, 0.5),
        "two modes": two_modes,
        "U-shaped": iid("beta", 0.2, 0.2),
        "lognormal, σ = 3": iid("lognormal", 0, 3),
    }
    for path in sorted((ROOT.parent / "shared/data").glob("[bs]e*/*.csv")):
        laws[path.stem] = drawn_from(pl.read_csv(path)["value"].cast(pl.Float64).to_numpy())
    paragraph(
        """False alarms in 1,000 series of independent draws. Rows named after a file draw from its
        values: Firefox timings from Treeherder, and the Numenta Anomaly Benchmark."""
    )
    lengths = [12, 50, 300, 3000]
    rows = [
        [name, *(percent(alarms(ours(draw(rng, 1000, n)))) for n in lengths)]
        for name, draw in laws.items()
    ]
    table(["law", *(f"n = {n:,}" for n in lengths)], rows)


def bends() -> None:
    section(
        "Change points: bends",
        """1,000 series of 400 rows, with standard normal noise unless it is named. The slope of the
        first three changes by 0.05 a row. A bend is found if it is the only one, and within 20 rows
        of its place.""",
    )
    t, normal = np.arange(400), arma()
    shapes: dict[str, tuple[Array, Noise, int | None]] = {
        "V at 200": (0.025 * abs(t - 200), normal, 200),
        "hockey stick at 200": (0.05 * np.maximum(t - 200, 0), normal, 200),
        "hockey stick at 300": (0.05 * np.maximum(t - 300, 0), normal, 300),
        "noise": (0.0 * t, normal, None),
        "AR(1) 0.8, t₃": (0.0 * t, arma([0.8], df=3), None),
        "line, rising by 2": (t / 200, normal, None),
        "line, rising by 20": (t / 20, normal, None),
        "step of 1": (1.0 * (t >= 200), normal, None),
        "steps of 3": (3.0 * (t // 100), normal, None),
    }
    rows = []
    for name, (level, noise, at) in shapes.items():
        found = for_each_row(ts.change_points, level + noise(rng, 1000, 400))["bends"].to_list()
        cells = [percent(np.mean([len(each) > 0 for each in found])), "", ""]
        if at is not None:
            single = [each[0] for each in found if len(each) == 1]
            covered = [bend["index_low"] <= at <= bend["index_high"] for bend in single]
            near = sum(abs(bend["index"] - at) <= 20 for bend in single) / len(found)
            cells[1:] = percent(near), percent(np.mean(covered))
        rows.append([name, *cells])
    table(["series", "any bend", "found", "position covered"], rows)
    short = for_each_row(ts.change_points, arma([0.8])(rng, 1000, 100))["wanders"].to_numpy()
    paragraph(
        f"""Of 100 values of an AR(1) with φ = 0.8, {percent(short.mean(), 0)} are said to wander,
        and get bends without p-values."""
    )


def small_p_values() -> None:
    section(
        "Change points: small p-values",
        """The share of 100,000 series without a change whose least p-value is below a level, over
        that level. A p-value holds if this is at most 1.""",
    )
    least = pl.col("changes").list.eval(pl.element().struct["p_value"]).list.min().fill_null(1)
    laws = {"normal": arma(), "exponential": iid("exponential"), "t₃": arma(df=3)}
    rows = [
        [name, n, *excess(ts.change_points, least, draw, n, 100_000, rng)]
        for name, draw in (laws | {"two modes": two_modes}).items()
        for n in (12, 30, 100)
    ]
    table(["noise", "n", *(f"{level:g}" for level in LEVELS)], rows)


if __name__ == "__main__":
    families()
    independent()
    bends()
    small_p_values()
