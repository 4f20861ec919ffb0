"""Speed of return levels, beside a sort and beside pyextremes."""

from functools import partial

import numpy as np
import polars as pl
import tailshift as ts

from .tools import SEED, duration, paragraph, seconds, seconds_in_turn, section, table
from .validation.level_processes import DAYS, PROCESSES
from .validation.return_levels import pyextremes

rng = np.random.default_rng(SEED)


def dated(x: np.ndarray) -> pl.DataFrame:
    return pl.DataFrame({"x": x, "date": np.datetime64("1701-01-01") + np.arange(len(x))})


def row(name: str, label: str, has_dates: bool) -> list[str]:
    short, long = (PROCESSES[name](rng, years) for years in (50, 500))
    calls = [
        partial(ts.return_level, dated(x), "x", time="date")
        if has_dates
        else partial(ts.return_level, x, rows_per_year=DAYS)
        for x in (short, long)
    ]
    own, longer, sort = seconds_in_turn(*calls, partial(np.argsort, short, kind="stable"))
    peer = seconds(partial(pyextremes, short[None]), runs=2)
    ratios = [f"{own / sort:.1f}", f"{longer / own:.1f}"]
    return [name, label, duration(own), *ratios, f"{duration(peer)} ({peer / own:.0f} times)"]


if __name__ == "__main__":
    section(
        "Return levels",
        """The default on 50 daily years, with its six levels, their intervals and its checks. A
        sort is `np.argsort(x, kind="stable")`, which is quick on the many zeros of rain. pyextremes
        has its defaults, with 100 resamples; it is fast where it picks the Gumbel law.""",
    )
    table(
        ["process", "input", "time", "in sorts", "growth to 500 years", "pyextremes"],
        [
            row(name, label, has_dates)
            for name in ("independent GPD, 0.15", "lognormal flow", "Weibull wind", "gamma rain")
            for label, has_dates in (("array", False), ("frame with dates", True))
        ],
    )
    x = PROCESSES["lognormal flow"](rng, 50)
    call = partial(ts.return_level, x, rows_per_year=DAYS, interval="bootstrap", seed=SEED)
    paragraph(f"With a bootstrap of 999 resamples, the default takes {duration(seconds(call))}.")
