"""What the benchmarks and validation scripts share: tables and timing."""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import tailshift as ts

ROOT = Path(__file__).parent.parent
SEED = int(os.environ.get("SEED", "2026"))
"""Set the variable SEED to repeat a study on other series."""

warnings.simplefilter("ignore", ts.TailshiftWarning)


def long_form(**columns: np.ndarray) -> pl.DataFrame:
    """Arrays of shape (series, n) as a long table, with the key `id`."""
    n = next(iter(columns.values())).shape[1]
    table = pl.DataFrame({name: column.ravel() for name, column in columns.items()})
    return table.with_columns(id=pl.int_range(pl.len()) // n)


def for_each_row(analysis: Callable[..., Any], series: np.ndarray, **options: Any) -> pl.DataFrame:
    """One row of results for each row of `series`, none of which may fail."""
    results: pl.DataFrame = analysis(long_form(x=series), "x", by="id", progress=False, **options)
    if reasons := results["error"].drop_nulls().to_list():
        raise RuntimeError(f"{len(reasons)} series failed: {reasons[0]}")
    return results


def seconds(call: Callable[[], object], budget: float = 2.0, runs: int | None = None) -> float:
    """The best time of `runs` runs, or of as many as it takes to spend `budget` seconds."""
    times: list[float] = []
    while sum(times) < budget if runs is None else len(times) < runs:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def seconds_in_turn(*calls: Callable[[], object], budget: float = 4.0) -> list[float]:
    """The best time of each call. They take turns, so that a slow spell of the machine hits all."""
    rounds, end = [], time.perf_counter() + budget
    while time.perf_counter() < end:
        rounds.append([seconds(call, 0.2) for call in calls])
    return list(np.min(rounds, axis=0))


def reference_sort() -> Callable[[], object]:
    """The yardstick of speed: a stable sort of 1e6 normal values."""
    return partial(np.argsort, np.random.default_rng(SEED).normal(size=10**6), kind="stable")


def extra_memory(statement: str, n: int, prepare: str = "") -> int:
    """The bytes that `statement` takes at its peak in a new process. It sees `n` normal values `x`,
    or what `prepare` makes of them."""
    probe = f"""
import numpy as np, tailshift as ts
def status(key):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if key in line)
x = np.random.default_rng(0).normal(size={n})
{prepare}
ts.shift_test(x[:100])
before = status("VmRSS")
{statement}
print(1024 * (status("VmHWM") - before))
"""
    return int(subprocess.check_output([sys.executable, "-c", probe]))


def duration(elapsed: float) -> str:
    return f"{elapsed:.3g} s" if elapsed >= 0.9995 else f"{1000 * elapsed:.3g} ms"


def percent(share: float, digits: int = 1) -> str:
    return f"{100 * share:.{digits}f}%"


def section(title: str, text: str = "") -> None:
    print(f"## {title}\n")
    if text:
        paragraph(text)


def paragraph(text: str) -> None:
    print(" ".join(text.split()) + "\n", flush=True)


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def save_figure(figure: Any, name: str) -> None:
    (ROOT / "docs/figures").mkdir(exist_ok=True)
    figure.savefig(ROOT / f"docs/figures/{name}.png", dpi=70)
    print(f"![{name.replace('_', ' ')}](../figures/{name}.png)\n")
