"""Seasons on the calendar: false alarms and power after their removal, and how they are found."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts
from scipy.signal import lfilter

from ..tools import SEED, for_each_row, paragraph, percent, section, table

COUNT = 400
rng = np.random.default_rng(SEED)


@dataclass(frozen=True)
class Design:
    name: str
    times: pl.Series
    season: pl.Expr
    """Of the column `t`, in standard deviations of the innovations."""
    period: Any
    near: datetime.timedelta
    """How far from the truth a change may be placed."""
    hole: float = 0.0
    """The share of the record that is absent in one piece."""


def stamps(first: str, count: int, step: str, zone: str | None = None) -> pl.Series:
    start = pl.lit(first).str.to_datetime(time_zone=zone)
    return pl.select(start.dt.offset_by(pl.format("{}" + step, pl.int_range(count)))).to_series()


T = pl.col("t")
ANGLE = 2 * np.pi * T.dt.ordinal_day() / 365.25
YEAR = 10 * ANGLE.sin() + 2 * (2 * ANGLE + 1).cos()
WORK = 6 * ((T.dt.weekday() <= 5) & T.dt.hour().is_between(9, 16))
DAY = 3 * (2 * np.pi * T.dt.hour() / 24).sin()
MONTH, HALF_DAY = datetime.timedelta(31), datetime.timedelta(hours=30)
SPRING = "2024-02-05", "Europe/Berlin"
DESIGNS = [
    Design(
        "30 years of days, one absent", stamps("1990-01-01", 10957, "d"), YEAR, "1y", MONTH, 1 / 30
    ),
    Design("5 years of days", stamps("2010-03-01", 1826, "d"), YEAR, "1y", MONTH),
    Design("3 years of days", stamps("2010-03-01", 1096, "d"), YEAR, "1y", MONTH),
    Design("2 years of days", stamps("2010-03-01", 731, "d"), YEAR, "1y", MONTH),
    Design("50 years of months", stamps("1970-01-31", 600, "mo"), YEAR, "1y", 30 * MONTH),
    Design(
        "26 working weeks of hours, one absent",
        stamps(SPRING[0], 26 * 168, "h", SPRING[1]),
        WORK + DAY,
        "1w",
        HALF_DAY,
        1 / 26,
    ),
    Design(
        "the same, as a list",
        stamps(SPRING[0], 26 * 168, "h", SPRING[1]),
        WORK + DAY,
        ["1d", "1w"],
        HALF_DAY,
        1 / 26,
    ),
    Design(
        "4 working weeks of hours",
        stamps("2024-03-18", 4 * 168, "h", SPRING[1]),
        WORK + DAY,
        "1w",
        HALF_DAY,
    ),
]


def noise(
    count: int, n: int, phi: float, draw: Callable[..., Any] = rng.standard_normal
) -> np.ndarray:
    return lfilter([1], [1, -phi], draw(size=(count, n + 200)))[:, 200:]


def records(
    design: Design, phi: float, shift: float, count: int = COUNT
) -> tuple[pl.DataFrame, pl.Series]:
    """A long table with 15% of the rows absent, and the time of each series' shift."""
    n = len(design.times)
    rows, season = np.arange(n), design.times.to_frame("t").select(design.season).to_numpy()[:, 0]
    at, length = rng.integers(n // 4, 3 * n // 4, (count, 1)), round(design.hole * n)
    # A shift within the hole has no date to be found at.
    start = (at + length + rng.integers(n // 20, n - 3 * length - n // 20, (count, 1))) % (
        n - length
    )
    is_kept = (rng.random((count, n)) > 0.15) & ((rows < start) | (rows >= start + length))
    values = season + noise(count, n, phi) + shift * (rows >= at)
    ids, kept = np.nonzero(is_kept)
    frame = pl.DataFrame({"id": ids, "t": design.times.gather(kept), "x": values[is_kept]})
    return frame, design.times.gather(at[:, 0])


def rates(design: Design, phi: float, shift: float) -> list[float]:
    """For each analysis, the share with an alarm; with a shift, with one alarm near its time."""
    frame, truth = records(design, phi, shift)
    options = {"time": "t", "by": "id", "period": design.period, "progress": False}
    test, found = ts.shift_test(frame, "x", **options), ts.change_points(frame, "x", **options)
    rejects = test["p_value"] < 0.05
    if shift == 0:
        return [rejects.mean(), (found["breaks"].list.len() > 0).mean()]
    first = found["changes"].list.first().struct.field("time")
    is_near = [
        ((time - truth).abs() <= design.near).fill_null(False) for time in (test["time"], first)
    ]
    return [(rejects & is_near[0]).mean(), ((found["indices"].list.len() == 1) & is_near[1]).mean()]


def removal() -> None:
    section(
        "Seasons on the calendar",
        f"""{COUNT} series a cell, with AR(1) noise and 15% of the rows absent at random. The
        year has an amplitude of 10 innovations, and the working week one of 6 beside a daily wave;
        the hours cross a change of the clocks. Each cell is `shift_test` / `change_points` with
        `period=`. A shift, in innovations, counts as found if it is the only one, within 31 days
        (30 hours, 30 months).""",
    )
    settings = [(0.0, 0), (0.5, 0), (0.8, 0), (0.0, 1), (0.3, 1), (0.5, 1), (0.7, 1), (0.5, 20)]
    header = [
        f"{'false alarms' if shift == 0 else f'shift {shift}'}, φ = {phi}"
        for phi, shift in settings
    ]
    rows = [
        [
            design.name,
            *(" / ".join(percent(rate, 0) for rate in rates(design, *each)) for each in settings),
        ]
        for design in DESIGNS
    ]
    table(["record", *header], rows)


def has_cycle(series: np.ndarray, step: str | None) -> list[float]:
    """The shares in which "auto" finds a cycle, and in which a plain call warns of one."""
    count, n = series.shape
    time = (
        None if step is None else stamps("2001-01-01", n, step).gather(np.tile(np.arange(n), count))
    )
    found = for_each_row(ts.shift_test, series, time=time, period="auto")["cycle"].is_not_null()
    notes = for_each_row(ts.shift_test, series, time=time)["notes"].list.join("")
    return [found.mean(), notes.str.contains("Pass period=").mean()]


def false_cycles() -> None:
    paragraph(
        """Series without a cycle in which `period="auto"` finds one / in which a call without
        `period=` warns of one, of 1,000 each."""
    )
    kinds: dict[str, Callable[[int], np.ndarray]] = {
        **{
            f"AR(1) {phi}": lambda n, phi=phi: noise(1000, n, phi)
            for phi in (-0.5, 0, 0.5, 0.9, 0.99)
        },
        "AR(1) 0.5, t₂": lambda n: noise(1000, n, 0.5, lambda size: rng.standard_t(2, size)),
        "walk and noise": lambda n: 0.2 * noise(1000, n, 1) + noise(1000, n, 0),
        "step and curve": lambda n: (
            noise(1000, n, 0) + 5 * (np.arange(n) > n / 3) + 50 * np.linspace(0, 1, n) ** 2
        ),
    }
    lengths = [
        (50, None),
        (300, None),
        (5000, None),
        (60, "mo"),
        (800, "d"),
        (4000, "d"),
        (2000, "h"),
    ]
    rows = [
        [name, *(" / ".join(map(percent, has_cycle(draw(n), step))) for n, step in lengths)]
        for name, draw in kinds.items()
    ]
    table(["noise", *(f"{n} {step or 'rows'}" for n, step in lengths)], rows)


def true_cycles() -> None:
    paragraph(
        """Series with a cycle in AR(1) noise of φ = 0.5, without times, in which `"auto"` finds its
        length to 2% / in which a plain call warns, of 200 each. The size is in standard deviations
        of the noise."""
    )
    shapes: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "sine": lambda phase: np.sin(2 * np.pi * phase),
        "sawtooth": lambda phase: 2 * phase,
        "two humps": lambda phase: np.sin(4 * np.pi * phase) + 0.5 * np.sin(2 * np.pi * phase),
        "spike": lambda phase: 4 * (phase < 1 / 12),
    }
    settings = [
        (7, 20, 1),
        (12, 5, 3),
        (12, 20, 1),
        (24, 100, 0.3),
        (29.53, 30, 1),
        (365, 4, 3),
        (365, 30, 1),
    ]

    def cell(
        shape: Callable[[np.ndarray], np.ndarray], period: float, turns: int, size: float
    ) -> str:
        n = round(period * turns)
        series = size * shape(np.arange(n) % period / period) + 0.75**0.5 * noise(200, n, 0.5)
        text = for_each_row(ts.shift_test, series, period="auto")["cycle"]
        length = text.str.extract(r"^([\d.]+) rows$").cast(pl.Float64)
        is_right = ((length / period - 1).abs() < 0.02).fill_null(False)
        return f"{percent(is_right.mean(), 0)} / {percent(has_cycle(series, None)[1], 0)}"

    header = [f"{turns} × {period} rows, size {size}" for period, turns, size in settings]
    table(
        ["shape", *header],
        [[name, *(cell(shape, *each) for each in settings)] for name, shape in shapes.items()],
    )


if __name__ == "__main__":
    removal()
    false_cycles()
    true_cycles()
