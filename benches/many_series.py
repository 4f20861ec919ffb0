"""What `by=`, expressions, Dask, grids, an interrupt and the import cost."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial

import dask.dataframe as dd
import numpy as np
import polars as pl
import tailshift as ts
import xarray as xr
from distributed import Client, LocalCluster

from .tools import SEED, duration, paragraph, seconds, seconds_in_turn, section, table

COUNT, LENGTH = 10_000, 200
IMPORT_PROBE = """
import time, numpy, polars
start = time.perf_counter()
import tailshift
print(time.perf_counter() - start)
"""
rng = np.random.default_rng(SEED)


def long_table(count: int, length: int) -> pl.DataFrame:
    row = pl.int_range(pl.len())
    return pl.DataFrame({"x": rng.normal(size=count * length)}).with_columns(
        id=pl.format("station {}", row // length), t=(row % length).cast(pl.Date)
    )


def outside_the_extension(call: partial[object]) -> float:
    """The time that `call` spends in Python and polars, outside the analysis itself."""
    analyse, spent = ts._core.shift_test, []

    def timed(*arguments: object) -> object:
        outcome = []
        spent.append(seconds(lambda: outcome.append(analyse(*arguments)), runs=1))
        return outcome[0]

    ts._core.shift_test = timed
    totals = [seconds(call, runs=1) for _ in range(4)]
    ts._core.shift_test = analyse
    return min(np.subtract(totals, spent))


def grouping() -> None:
    section(
        "Many series", "`shift_test` on 10,000 series of 200 values, with text keys and `time=`."
    )
    data = long_table(COUNT, LENGTH)
    by = partial(ts.shift_test, data, "x", time="t", by="id")
    ts.set_threads(1)
    alone = seconds(by, 6)
    ts.set_threads(2)
    both = seconds(by, 6)
    expression = seconds(lambda: data.group_by("id").agg(ts.expr.shift_test("x", time="t")), 6)
    overhead = 1e6 * outside_the_extension(by) / COUNT
    table(
        ["`by=`, one thread", "`by=`, two threads", "expression"],
        [map(duration, (alone, both, expression))],
    )
    paragraph(f"Grouping and building the results take {overhead:.1f} µs a series.")


def costs() -> None:
    paragraph(
        """Core-seconds for a million rows, in series of 1,000, with default options. The Dask row
        is all that two worker processes take for `extremal_index` on 2e7 rows of Parquet, where
        every series is spread over all 20 partitions. Most of it is reading and shuffling."""
    )
    data = long_table(1000, 1000)
    rows = [
        [f"`{call.__name__}`", f"{2 * seconds(partial(call, data, 'x', time='t', by='id')):.2g}"]
        for call in (ts.shift_test, ts.change_points, ts.extremal_index, ts.decluster, ts.bootstrap)
    ]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster),
    ):
        big = long_table(20_000, 1000).with_columns(pl.col("t").cast(pl.Datetime)).sort("t")
        for number, part in enumerate(big.iter_slices(10**6)):
            part.write_parquet(f"{folder}/{number}.parquet")
        lazy = ts.extremal_index(dd.read_parquet(folder), "x", time="t", by="id")
        rows.append(["Dask", f"{2 * seconds(lazy.compute) / 20:.2g}"])
    table(["work", "core-seconds"], rows)


def grids() -> None:
    paragraph(
        """A grid of 100 × 100 cells and 600 months, with time as its first dimension, beside `by=`
        on the same values in a long table that is already sorted. The chunked grid has 16 chunks,
        and runs on a local cluster of two processes."""
    )
    months = np.arange("1970-01", "2020-01", dtype="M8[M]").astype("M8[ns]")
    season = 5 * np.sin(np.pi * np.arange(600) / 6)[:, None, None]
    noise = xr.DataArray(rng.normal(size=(600, 100, 100)), {"time": months}, ["time", "lat", "lon"])
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    rows = []
    for analysis, grid, period in [
        (ts.shift_test, noise, None),
        (ts.shift_test, noise + season, "1y"),
        (ts.change_points, noise + season, "1y"),
    ]:
        values = grid.transpose("lat", "lon", "time").values.ravel()
        data = pl.DataFrame({"x": values, "time": np.tile(months, 10_000)})
        data = data.with_columns(cell=pl.int_range(pl.len()) // 600)
        call = partial(analysis, time="time", period=period)
        mapped, grouped = seconds_in_turn(
            partial(call, grid), partial(call, data, "x", by="cell"), budget=12
        )
        with LocalCluster(n_workers=2, **options) as cluster, Client(cluster):
            chunked = seconds(call(grid.chunk(lat=25, lon=25)).compute, runs=1)
        times = map(duration, (mapped, grouped, chunked))
        rows.append([f"`{analysis.__name__}`", period or "none", *times, f"{mapped / grouped:.2f}"])
    table(["analysis", "period", "grid", "`by=`", "chunked grid", "grid over `by=`"], rows)


def delay_of_interrupt(call: Callable[[], object], after: float = 0.2) -> float:
    start = time.perf_counter()
    threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    raise RuntimeError("the call ended before the interrupt")


def interrupts() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    x, data = rng.normal(size=10**7), long_table(50_000, 200)
    calls = [
        partial(ts.shift_test, x),
        partial(ts.change_points, x),
        partial(ts.select_threshold, x),
        partial(ts.u_quantile_process, x),
        partial(ts.bootstrap, x),
        partial(ts.bootstrap, x, statistic=np.std),
        partial(ts.change_points, data, "x", time="t", by="id"),
    ]
    slowest = max(map(delay_of_interrupt, calls))
    paragraph(f"Ctrl-C ends each of seven kinds of call on 1e7 rows within {duration(slowest)}.")


def importing() -> None:
    added = min(
        float(subprocess.check_output([sys.executable, "-c", IMPORT_PROBE])) for _ in range(7)
    )
    paragraph(f"`import tailshift` adds {duration(added)} to numpy and polars.")


if __name__ == "__main__":
    grouping()
    costs()
    grids()
    importing()
    interrupts()
