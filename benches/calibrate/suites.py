"""The suites on which each tuned rule of the search for changes must earn its place.

A `Cell` is a table of seeded series, one analysis, and what counts as right for each series. The
families `HELD_OUT` of the validation are left out, so that they can check what is decided here.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.special import expit

from ..tools import SEED, long_form
from ..validation import plain_changes as plain
from ..validation import scale_and_columns as study
from ..validation import seasons, tail_families
from ..validation.change_points import LONG_NOISE, NOISE, SIGNALS, signal
from ..validation.families import TUNED, Case, Family
from ..validation.noise import Array, arma, garch, iid, two_modes

COUNT = 300
Judge = Callable[[pl.DataFrame], Any]
"""From the results, a row for each series, to whether each is right."""
CHANGE, BEND = (pl.col(name).list.first().struct for name in ("changes", "bends"))
QUIET = pl.col("indices").list.len() == 0
REJECTS = pl.col("p_value") < 0.05


@dataclass
class Cell:
    name: str
    table: pl.DataFrame
    judges: dict[str, Judge | pl.Expr]
    options: dict[str, Any] = field(default_factory=dict)
    analysis: str = "change_points"

    def verdicts(self, share: float = 1) -> dict[str, np.ndarray]:
        """For each judge, whether each of the first `share` of the series is right."""
        table = self.table.filter(pl.col("id") <= share * pl.col("id").max())
        names = [name for name in self.table.columns if name not in ("id", "time")]
        options = self.options | ({"time": "time"} if "time" in self.table else {})
        columns = names if len(names) > 1 else names[0]
        found = getattr(ts, self.analysis)(table, columns, by="id", progress=False, **options)
        return {
            f"{self.name}{label}": np.array(
                found.select(judge.fill_null(False)).to_series()
                if isinstance(judge, pl.Expr)
                else judge(found)
            )
            for label, judge in self.judges.items()
        }


def are_near(truths: Sequence[Sequence[int]], reach: float, only: bool, found: pl.DataFrame) -> Any:
    """Whether each true change has one within `reach`; with `only`, and there are no others."""
    return [
        all(any(abs(row - at) <= reach for row in own) for at in truth)
        and (len(own) == len(truth) or not only)
        for own, truth in zip(found["indices"].to_list(), truths, strict=False)
    ]


def of_cases(name: str, cases: Sequence[Case], reach: float, only: bool = True) -> Cell:
    lengths = [len(case.values) for case in cases]
    columns = {"id": np.repeat(np.arange(len(cases)), lengths)}
    columns["x"] = np.concatenate([case.values for case in cases]).astype(float)
    if cases[0].times is not None:
        columns["time"] = np.concatenate([case.times for case in cases])
    judge = partial(are_near, [case.changes for case in cases], reach, only)
    return Cell(name, pl.DataFrame(columns), {"": judge})


def of_family(name: str, family: Family, share: float, g: Generator) -> Cell:
    n = len(family(g).values)
    return of_cases(name, [family(g) for _ in range(min(COUNT, 300_000 // n + 30))], 3 + share * n)


def covers(name: str, truth: float, of: Any = CHANGE) -> pl.Expr:
    """True also where nothing is reported."""
    return ((of[f"{name}_low"] <= truth) & (truth <= of[f"{name}_high"])).fill_null(True)


def has_note(kind: str) -> pl.Expr:
    return pl.col("note_kinds").str.contains(kind)


def loud(g: Generator) -> Iterator[Cell]:
    """Shapes of 10 standard deviations and of a million, in four kinds of noise in turn."""
    noises = [
        iid("normal"),
        arma([0.6]),
        iid("gamma", 2, 0.7),
        lambda g, count, n: 0.7 * g.normal(size=(count, n)) + np.sin(np.pi * np.arange(n) / 6),
    ]
    shapes: dict[str, Callable[[], Any]] = {
        "last 5 rows": lambda: [g.integers(30, 200), 5],
        "pulse of 6 rows": lambda: [g.integers(30, 90), 6, 100],
        "teeth": lambda: g.integers(8, 40, 7),
        "stairs of 8 rows": lambda: [8] * 5,
        "stairs of 100 rows": lambda: [100] * 6,
    }
    for name, shape in shapes.items():
        for size in 10, 1e6:
            cases = []
            for run in range(COUNT):
                lengths = shape()
                heights = np.arange(len(lengths)) % (9 if "stairs" in name else 2)
                level = g.choice([-size, size]) * np.repeat(heights, lengths)
                noise = noises[run % 4](g, 1, len(level))[0]
                cases.append(Case(level + noise, np.cumsum(lengths)[:-1]))
            yield of_cases(f"{name} of {size:g}σ", cases, 2, only=False)
    rows = np.arange(200)
    settling = 300 * (1 - 0.5 ** np.maximum(rows - 99, 0)) + g.normal(size=(COUNT, 200))
    yield of_cases("300σ, settling", [Case(x, [100]) for x in settling], 2)
    yield Cell(
        "300σ, settling", long_form(x=settling), {", size": (CHANGE["shift"] - 300).abs() < 1}
    )
    speed_up, bursts = np.repeat([100, 2, 2.2], [300, 30, 30]), np.zeros(200)
    bursts[70:74] = bursts[78:85] = bursts[130:140] = 10
    cases = [Case(speed_up * g.normal(1, 0.01, 360), [300, 330]) for _ in range(COUNT)]
    yield of_cases("10σ after a 50-fold fall", cases, 1, only=False)
    cases = [Case(bursts + g.normal(size=200), [130, 140]) for _ in range(COUNT)]
    yield of_cases("a plateau after bursts", cases, 1, only=False)


def planted(g: Generator) -> Iterator[Cell]:
    series = plain.backgrounds()
    for ranges, rows in (2, 1), (2, 4), (1, 1), (1, 4):
        cases = []
        for x in series * 8:
            at = g.integers(len(x) // 4, 3 * len(x) // 4)
            size = g.choice([-ranges, ranges]) * np.ptp(x[at - 15 : at + 15])
            cases.append(Case(x + size * plain.rising(len(x), at, rows), [at]))
        yield of_cases(f"planted, {ranges} range(s) over {rows} row(s)", cases, 4, only=False)
    parts = [Case(x[skipped:][::way]) for x in series for skipped in (0, 9) for way in (1, -1)]
    cell = of_cases("untouched real series", parts, 0)
    cell.judges[", under 12 bends"] = pl.col("bends").list.len() < 12
    yield cell


def drifts(g: Generator) -> Iterator[Cell]:
    t, normal = np.arange(400), iid("normal")
    no_bend, wanders = pl.col("bends").list.len() == 0, pl.col("wanders")
    bent = (pl.col("bends").list.len() == 1) & ((BEND["index"] - 300).abs() <= 20)
    walks = normal(g, COUNT, 400).cumsum(axis=1)
    tables: dict[str, tuple[Array, dict[str, Any]]] = {
        "hockey stick": (
            0.05 * np.maximum(t - 300, 0) + normal(g, COUNT, 400),
            {", one bend": bent, ", covered": covers("index", 300, BEND)},
        ),
        "line rising by 1σ": (t / 400 + normal(g, COUNT, 400), {"": QUIET & pl.col("has_trend")}),
        "30 rows": (normal(g, 4 * COUNT, 30), {", no trend": ~pl.col("has_trend") & ~wanders}),
        "AR 0.8 of 400 rows": (arma([0.8], df=3)(g, COUNT, 400), {", steady": no_bend & ~wanders}),
        "walk": (walks, {", wanders": wanders, ", 1 to 6 turns": turns(1, 6)}),
        "walk of 40 rows": (walks[:, :40], {", at most 3 turns": turns(0, 3)}),
        "growth to 20,000σ": (np.exp(t / 40) + normal(g, COUNT, 400), {", few bends": turns(1, 8)}),
        "1.5σ in 60 rows": (
            1.5 * (t[:60] >= 30) + normal(g, COUNT, 60),
            {", found or noted": ~QUIET | has_note("nearly_step")},
        ),
        "weak step": (
            0.8 * (t >= 200) + arma([0.4], df=3)(g, 3 * COUNT, 400),
            {", place covered": covers("index", 200), ", size covered": covers("shift", 0.8)},
        ),
        "jump in a walk": (walks + 25 * (t >= 200), {", size": (CHANGE["shift"] - 25).abs() < 3}),
    }
    for name, (x, judges) in tables.items():
        yield Cell(name, long_form(x=x), judges)


def awkward(g: Generator) -> Iterator[Cell]:
    """Skewed noise, very short series and smooth ones."""
    rows = np.arange(300)
    waves = 100 * np.sin(rows / g.uniform(5, 20, (COUNT, 1))) + g.normal(size=(COUNT, 300))
    shocks = (g.random((COUNT, 300)) < 0.01) * g.exponential(50, (COUNT, 300))
    quiet = {
        "a wave with a hole of 6 rows": np.where(rows // 6 == 23, np.nan, waves),
        "sums of lognormal values": g.lognormal(0, 1.5, (COUNT, 200)).cumsum(axis=1),
        "floods that rise for 4 rows": lfilter([1] * 4, [1, -0.95], shocks)
        + g.normal(size=shocks.shape),
    }
    yield from (Cell(f"none: {name}", long_form(x=x), {"": QUIET}) for name, x in quiet.items())
    late = g.exponential(size=(COUNT, 300)) + 10 * (rows >= 294)
    yield of_cases("10σ in the last 6 of 300 skewed rows", [Case(x, [294]) for x in late], 1)
    for size in 3, 8:
        short = g.exponential(size=(10 * COUNT, 20)) + size * (rows[:20] >= 10)
        yield of_cases(f"{size}σ in 20 skewed rows", [Case(x, [10]) for x in short], 1)
    table = long_form(x=arma([0.6])(g, 3 * COUNT, 14) + 10 * (rows[:14] >= 7))
    yield Cell("10σ in 14 rows", table, {", steady": ~pl.col("has_trend") & ~pl.col("wanders")})
    steep = 1000 * expit((rows[:200] - 100) / 10) + 500 * (rows[:200] >= 100)
    cases = [Case(steep + 0.1 * x, [100]) for x in g.exponential(size=(COUNT, 200))]
    yield of_cases("a step in a steep S", cases, 2, only=False)


def turns(fewest: int, most: int) -> pl.Expr:
    return pl.col("bends").list.len().is_between(fewest, most)


def level(g: Generator) -> Iterator[Cell]:
    yield from (of_family(name, family, 0.02, g) for name, family in TUNED.items())
    yield from (of_family(name, family, 0.05, g) for name, family in plain.IN_NOISE.items())
    laws = NOISE | {"U-shaped": iid("beta", 0.2, 0.2), "lognormal 3": iid("lognormal", 0, 3)}
    for name, draw in laws.items():
        for n in 100, 500:
            yield Cell(f"none: {name}, {n} rows", long_form(x=draw(g, COUNT, n)), {"": QUIET})
    for name, draw in {"exponential": iid("exponential"), "two modes": two_modes}.items():
        table = long_form(x=draw(g, 10 * COUNT, 20))
        yield Cell(f"none at α = 0.01: {name}, 20 rows", table, {"": QUIET}, {"alpha": 0.01})
    table = long_form(x=two_modes(g, 300 * COUNT, 12))
    yield Cell("none at α = 0.0001: two modes, 12 rows", table, {"": QUIET}, {"alpha": 1e-4})
    for name, (_, truth, _) in SIGNALS.items():
        cases = [Case(x, truth) for x in signal(name, g, COUNT, scaled=False)]
        yield of_cases(f"{name} in AR 0.4, t₃", cases, 15)
    for name, (phi, df) in LONG_NOISE.items():
        bump = 6 * (np.arange(20_000) // 5000 == 1) / ((1 - phi) * np.sqrt(3750))
        table = long_form(x=arma([phi], df=df)(g, 60, 20_000) + bump)
        yield Cell(f"faint bump in 20,000 rows, {name}", table, {"": ~QUIET})
    rows = np.arange(300)
    lost = np.where(rows // 20 == 7, np.nan, 0)
    smooth = g.normal(size=(COUNT, 300)).cumsum(axis=1).cumsum(axis=1)
    yield Cell("none: smooth curve with a hole", long_form(x=smooth + lost), {"": QUIET})
    cases = [Case(x + 4 * (rows >= 296), [296]) for x in g.normal(0, 0.1, (COUNT, 300))]
    yield of_cases("40σ in the last 4 rows", cases, 1)
    spike = g.normal(size=(5 * COUNT, 300)) + 50 * (rows == 150)
    yield Cell("none: one spike", long_form(x=spike), {"": QUIET})
    corner = 50 * np.abs(rows - 150.5) + g.normal(size=(COUNT, 300))
    yield Cell("none: a steep V between rows", long_form(x=corner), {"": QUIET})
    yield from (*loud(g), *planted(g), *drifts(g), *awkward(g))


def rates(g: Generator) -> Iterator[Cell]:
    yield from (of_family(name, family, 0.05, g) for name, family in plain.RATES.items())
    rows = np.arange(600)
    stay = g.poisson(0.2, (COUNT, 600)) + (rows // 200 == 1) * g.normal(30, 1, (COUNT, 600))
    stay += 5 * (rows // 100 == 3)
    yield of_cases("a step in a stay off the floor", [Case(x, [200, 300, 400]) for x in stay], 2)
    wet = [plain.RATES["wet days, 20% to 40% in 1,000 rows"](g) for _ in range(5 * COUNT)]
    yield of_cases("wet days, in more series", wet, 53)
    bursts = (g.random((COUNT, 600)) < 0.1) * np.exp(g.normal(0, 3, (COUNT, 600)))
    yield Cell("none: rare events of any size", long_form(x=bursts), {"": QUIET})


def scale(g: Generator) -> Iterator[Cell]:
    options = {"of": "scale"}
    for name, draw in study.TUNED_ON.items():

        def table(n: int, spreads: list[float], draw: Any = draw, name: str = name) -> pl.DataFrame:
            x = draw(g, COUNT, n) * np.repeat(spreads, n // len(spreads))
            return long_form(x=x.round() if "rounded" in name else x)

        for n, ratio in (40, 3), (100, 3), (300, 1.6):
            label, judges = f"test of scale, {name}, {n} rows", {", power": REJECTS}
            yield Cell(label, table(n, [1]), {", size": ~REJECTS}, options, "shift_test")
            judges[", covered"] = pl.lit(ratio).is_between("ratio_low", "ratio_high")
            yield Cell(label, table(n, [1, ratio]), judges, options, "shift_test")
        yield Cell(f"no change in scale, {name}", table(600, [1]), {"": QUIET}, options)
        yield Cell(f"no change in scale, {name}, 100 rows", table(100, [1]), {"": QUIET}, options)
        judges = {"": partial(are_near, [[200, 400]] * COUNT, 30, True)}
        yield Cell(f"spreads 1, 2.5, 1, {name}", table(600, [1, 2.5, 1]), judges, options)
    stairs = long_form(x=g.normal(size=(COUNT, 400)) * np.repeat([1, 3, 9, 27], 100))
    judges = {"": partial(are_near, [[100, 200, 300]] * COUNT, 25, True)}
    yield Cell("spreads 1, 3, 9, 27", stairs, judges, options)
    table_of_garch = long_form(x=garch(0.15, 0.8)(g, 10 * COUNT, 300))
    yield Cell("no change in scale, GARCH 0.15, 0.8", table_of_garch, {"": QUIET}, options)


def columns(g: Generator) -> Iterator[Cell]:
    def cell(name: str, x: Array, truth: list[int], reach: int = 20) -> Cell:
        table = long_form(**{str(number): x[:COUNT, number] for number in range(x.shape[1])})
        return Cell(name, table, {"": partial(are_near, [truth] * min(COUNT, len(x)), reach, True)})

    rows, eight = np.arange(400), study.columns(g, 8, 400)
    twins, rare = eight[:, :3].copy(), eight[:, :2].copy()
    twins[:, 1] = twins[:, 0].round(1)
    rare[:, 0] = rows == g.integers(400, size=(len(rare), 1))
    holed = eight.copy()
    holed[:, 1] = holed[:, 0]
    holed[:, 0, 100:130] = holed[:, 3:, :200] = np.nan
    quiet = {
        "a duplicate, and long holes": holed,
        "2 columns": eight[:, :2],
        "8 columns": eight,
        "60 columns of 40 rows": study.columns(g, 60, 40),
        "a slow common factor": study.with_slow_factor(g, 0.8),
        "a trend in each column": study.with_trends(g, eight, 3),
        "a rounded copy": twins,
        "one rare event": rare,
    }
    yield from (cell(f"none: {name}", x, []) for name, x in quiet.items())
    yield from (cell(name, x, [200]) for name, x in study.shifted_columns(g).items())
    yield cell("2.5 in all of 12", study.columns(g, 12, 400) + 2.5 * (rows >= 200), [200])
    yield cell("15 rows apart in two", eight[:, :2] + 4 * (rows >= [[200], [215]]), [200, 215], 5)
    signs = np.resize([1, -1], (30, 1))
    yield cell(
        "±1 in 30 columns of 60 rows", study.columns(g, 30, 60) + signs * (rows[:60] >= 30), [30]
    )
    slow = 0.15 * arma([0.95])(g, study.COUNT, 400)[:, None]
    yield cell("none: a very slow common factor", study.columns(g, 16, 400, common=0) + slow, [])


def season(g: Generator) -> Iterator[Cell]:
    for design in [seasons.DESIGNS[number] for number in (2, 3, 4, 7)]:
        for shift in 0, 1, 20:
            table, truth = seasons.records(design, 0.5, shift, COUNT // 2)
            table, options = table.rename({"t": "time"}), {"period": design.period}
            is_near = (CHANGE["time"] - pl.lit(truth).head(pl.len())).abs() <= design.near
            judge = (pl.col("indices").list.len() == 1) & is_near if shift else QUIET
            yield Cell(f"{design.name}, shift {shift}", table, {"": judge}, options)
    for period, count in (4, 6), (12, 3), (12, 10), (48, 3):
        t = np.arange(period * count)
        x = 5 * np.sin(2 * np.pi * t / period) + 4 * (t % period == 1)
        x, at = x + arma([0.3], df=4)(g, COUNT, len(t)), len(t) * 2 // 5
        name, options = f"{count} cycles of {period} rows", {"period": period}
        yield Cell(name, long_form(x=x), {", size": ~REJECTS}, options, "shift_test")
        yield Cell(name, long_form(x=x + 0.2 * t), {", on a trend": QUIET}, options)
        judges = {", step of 6": partial(are_near, [[at]] * COUNT, 2, True)}
        yield Cell(name, long_form(x=x + 6 * (t >= at)), judges, options)
    t = np.arange(60)
    spikes = 400 * g.exponential(size=(COUNT, 60)) * (g.random((COUNT, 60)) < 0.03)
    x = 500 * np.sin(np.pi * t / 6) + spikes + 5 * (t >= 25) + g.normal(size=(COUNT, 60))
    judges = {"": partial(are_near, [[25]] * COUNT, 3, True)}
    yield Cell("a step in a season of 500σ, with spikes", long_form(x=x), judges, {"period": 12})
    days = pl.date_range(pl.date(1990, 1, 1), pl.date(1997, 12, 31), eager=True)
    year, options = np.sin(2 * np.pi * np.arange(len(days)) / 365.2425), {"period": "1y"}
    timed = {"time": pl.concat([days] * 40)}
    step = 0.5 * (np.arange(len(days)) >= 1300)
    table = long_form(x=3000 * year + step + g.normal(size=(40, len(days)))).with_columns(**timed)
    judges = {"": partial(are_near, [[1300]] * 40, 50, True)}
    yield Cell("0.5σ in a year of 3,000σ", table, judges, options)
    table = long_form(x=0.4 * year + g.normal(size=(40, len(days)))).with_columns(**timed)
    yield Cell("a year of 0.4σ", table, {", noted": has_note("season_left")})
    t, places = np.arange(240), g.integers(60, 180, (60, 1))
    table = long_form(x=np.sin(2 * np.pi * t / 23.7) + (t >= places))
    judges = {"": partial(are_near, places.tolist(), 0, True)}
    yield Cell("a season and a step without noise", table, judges, {"period": 23.7})
    t = np.arange(30_000)
    table = long_form(x=3 * np.sin(2 * np.pi * t / 417.3) + g.normal(size=(20, len(t))))
    is_named = pl.col("notes").list.join("").str.contains("period=417.3")
    yield Cell("72 cycles of 417.3 rows", table, {", named": is_named}, {}, "shift_test")
    yield from cycles(g)


def cycles(g: Generator) -> Iterator[Cell]:
    def both(name: str, x: Array, period: float | None) -> Iterator[Cell]:
        length = pl.col("cycle").str.extract(r"^([\d.]+) rows$").cast(pl.Float64)
        found = (length / period - 1).abs() < 0.02 if period else pl.col("cycle").is_null()
        warned = has_note("season_left") == bool(period)
        yield Cell(name, long_form(x=x), {", auto": found}, {"period": "auto"}, "shift_test")
        yield Cell(name, long_form(x=x), {", warning": warned}, {}, "shift_test")

    t = np.arange(300)
    yield from both("no cycle: AR 0.5, t₂", arma([0.5], df=2)(g, COUNT, 300), None)
    yield from both("no cycle: walk", g.normal(size=(COUNT, 300)).cumsum(axis=1), None)
    yield from both("no cycle: stairs", 5 * (t // 50) + g.normal(size=(COUNT, 300)), None)
    spiked = np.sin(2 * np.pi * t / 12) + g.standard_cauchy((COUNT, 300)) / 3
    yield from both("25 × 12 rows in Cauchy noise", spiked, 12)
    faint = np.sin(np.arange(3000) * np.pi / 6) / 4 + g.normal(size=(40, 3000))
    judges = {", no warning": ~has_note("season_left")}
    yield Cell("a cycle of 0.25σ", long_form(x=faint), judges, {}, "shift_test")
    shapes = {
        "sine": lambda phase: np.sin(2 * np.pi * phase),
        "two humps": lambda phase: np.sin(4 * np.pi * phase) + 0.5 * np.sin(2 * np.pi * phase),
        "spike": lambda phase: 4 * (phase < 1 / 12),
    }
    for name, shape in shapes.items():
        for period, count, size in (7, 20, 1), (12, 5, 3), (29.53, 15, 1), (168, 4, 3):
            t = np.arange(round(period * count))
            x = size * shape(t % period / period) + arma([0.5])(g, COUNT // 3, len(t))
            yield from both(f"{name}, {count} × {period} rows", x, period)


def test(g: Generator) -> Iterator[Cell]:
    def cell(name: str, x: Array, judge: pl.Expr) -> Cell:
        return Cell(name, long_form(x=x), {"": judge}, {}, "shift_test")

    laws = {"AR 0.8, t₂": arma([0.8], df=2), "Cauchy": iid("standard_cauchy")}
    for name, draw in (laws | {"counts": iid("poisson", 3), "two modes": two_modes}).items():
        for n in 20, 50, 200:
            yield cell(f"size, {name}, {n} rows", draw(g, 5 * COUNT, n), ~REJECTS)
        yield cell(f"power, {name}", draw(g, COUNT, 200) + 3 * (np.arange(200) >= 192), REJECTS)
    rises = {"line": np.linspace(0, 1, 30), "cubic": np.linspace(0, 1, 80) ** 3}
    for name, rise in rises.items():
        x = 10 * rise + arma([0.5])(g, COUNT, len(rise))
        yield cell(f"{name} of 10σ", x, pl.col("p_value") < 0.01)
    yield cell("walk, warned of", g.normal(size=(COUNT, 300)).cumsum(axis=1), has_note("wanders"))


def long(g: Generator) -> Iterator[Cell]:
    """Series of 100,000 rows and more, mostly for the time that they take."""
    t = np.arange(100_000)
    for name, (phi, df) in LONG_NOISE.items():
        x = arma([phi], df=df)(g, 8, len(t))
        yield Cell(f"none in 100,000 rows, {name}", long_form(x=x), {"": QUIET})
        yield Cell(f"steps in 100,000 rows, {name}", long_form(x=x + t // 9000 % 2), {"": ~QUIET})
    faint = arma([0.4], df=3)(g, 150, 200_000) + 0.045 * (np.arange(200_000) >= 100_000)
    yield Cell("a faint step in 200,000 rows", long_form(x=faint), {"": ~QUIET})


def tail(g: Generator) -> Iterator[Cell]:
    rows = np.arange(4000) / 4000
    table = long_form(x=1e6 * expit(12 * rows - 6) + g.normal(size=(COUNT // 3, len(rows))))
    judges: dict[str, Any] = {", drifts": pl.col("has_trend") | pl.col("wanders")}
    yield Cell("an S of a million σ", table, judges, {"of": "quantile"})
    table = long_form(x=1e3 * (rows >= 0.93) + g.normal(size=(COUNT // 3, len(rows))))
    yield Cell("1,000σ near the end", table, {", power": REJECTS}, {"of": "quantile"}, "shift_test")
    incident = g.normal(size=(COUNT, 4000)) + 50 * (abs(rows - 0.5) < 0.02)
    yield Cell(
        "one incident of 160 rows",
        long_form(x=incident),
        {"": QUIET},
        {"of": "quantile", "quantile": 0.99},
    )
    for kind, families in vars(tail_families.TUNED).items():
        is_steady, of = kind.startswith("steady"), kind.partition("_")[2]
        for name, family in families.items():
            table, label = long_form(x=family.draw(g, COUNT)), f"{of}, {name}"
            options = {"of": of, "quantile": family.quantile}
            reach = 0.05 * len(table) / COUNT
            is_right = partial(are_near, [family.starts()] * COUNT, reach, True)
            judges = {", none": QUIET} if is_steady else {"": is_right, ", found": ~QUIET}
            yield Cell(label, table, judges, options)
            if not is_steady or of == "clustering" or "GARCH" in name or name.startswith("AR"):
                judges = {", size": ~REJECTS} if is_steady else {", power": REJECTS}
                yield Cell(label, table, judges, options, "shift_test")


def cells(suite: str) -> list[Cell]:
    draw = {own.__name__: own for own in (level, long, rates, scale, columns, season, test, tail)}[
        suite
    ]
    return list(draw(np.random.default_rng(SEED)))
