"""The time that whole commands take, with Python's start."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from tailshift._benchmarks.history import add_results
from tailshift._benchmarks.results import TIME

from .tools import SEED, duration, seconds, section, table

BENCHMARKS = 1000


def history(path: Path, commits: int) -> Path:
    rng = np.random.default_rng(SEED)
    names = [f"tests/test_speed.py::test_{number}" for number in range(BENCHMARKS)]
    for start in range(0, commits, 1000):
        logs = 0.1 * rng.normal(size=(1000, 1)) + 0.03 * rng.standard_t(4, (1000, BENCHMARKS))
        results = pl.DataFrame({"benchmark": names * 1000, "value": np.exp(logs).ravel()})
        commit = start + pl.int_range(pl.len()) // BENCHMARKS
        add_results(
            path,
            results.with_columns(
                time=commit.cast(TIME),
                commit=commit.cast(pl.String),
                values=pl.concat_list("value"),
                unit=pl.lit("s"),
                worse=pl.lit("higher"),
            ),
        )
    return path


def timed(*words: object, runs: int = 3) -> float:
    command = [sys.executable, *map(str, words)]
    return seconds(partial(subprocess.run, command, check=True, capture_output=True), runs=runs)


if __name__ == "__main__":
    section("The command line", "Whole commands, beside a Python that only imports polars.")
    tailshift = partial(timed, "-m", "tailshift")
    with TemporaryDirectory() as folder:
        short, long = (history(Path(folder, f"{n}.jsonl"), n) for n in (1000, 10_000))
        (stream := Path(folder, "stream")).write_text(
            "\n".join(map(str, np.random.default_rng(SEED).normal(size=10**6)))
        )
        check = partial(tailshift, "check", "--min-shift", "5%")
        times = {
            "`--help`": tailshift("--help", runs=20),
            "`return-level --help`": tailshift("return-level", "--help", runs=20),
            "`check`, 1,000 benchmarks of 1,000 commits": check(short),
            "`check`, of 10,000 commits": check(long),
            "`check --last 1000`, of 1,000": check(short, "--last", 1000),
            "`check --last 10000`, of 10,000": check(long, "--last", 10_000, runs=1),
            "`watch`, a million lines": tailshift("watch", stream),
        }
    imports = timed("-c", "import polars", runs=10)
    table(
        ["command", "time", "in imports of polars"],
        [[name, duration(own), f"{own / imports:.1f}"] for name, own in times.items()],
    )
