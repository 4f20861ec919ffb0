"""The bytes that `_memory.py` and the input layer reserve before they start.

Each job runs in new processes: once freely, for its peak, and then with less and less to spare.
None of those may abort. It needs Linux.
"""

import os
import subprocess
import sys

from benches.tools import extra_memory, table

ROWS = 4 * 10**6
DATES = "t = np.datetime64('1900', 's') + 600 * np.arange(len(x))"
JOBS = [
    ("ts.shift_test(x)", ""),
    ("ts.shift_test(x, of='scale')", ""),
    ("ts.shift_test(x, period=12)", ""),
    ("ts.change_points(x)", "x = ts.simulate.ar1(len(x), 0.6, 3, seed=1); x[len(x) // 2 :] += 1"),
    ("ts.change_points(x, period=12)", ""),
    ("ts.change_points(x.reshape(-1, 4))", ""),
    ("ts.shift_test(x, at=len(x) // 3)", ""),
    ("ts.trend(x)", ""),
    ("ts.extremal_index(x)", ""),
    ("ts.decluster(x)", ""),
    ("ts.return_level(x, rows_per_year=8760)", ""),
    ("ts.return_level(x, rows_per_year=8760, covariate=t)", "t = np.arange(len(x)) / 1e6"),
    ("ts.bootstrap(x, statistic='median', interval='bca', n_resamples=99)", ""),
    ("ts.bootstrap(x[:20], n_resamples=len(x))", ""),
    ("ts.subsample_test(x, n_resamples=99)", ""),
    ("ts.hodges_lehmann(x[::2], x[1::2])", ""),
    ("ts.simulate.ar1(len(x))", ""),
    ("ts.shift_test(x, time=t[::-1])", DATES),
    (
        "ts.decluster(x, time=t)",
        f"{DATES}; t = pl.Series(t.astype('M8[ms]')).dt.strftime('%d %b %Y %R')",
    ),
    ("ts.decluster(t)", "t = pl.Series(x).cast(pl.String)"),
    ("ts.shift_test(t, by='id')", "t = pl.DataFrame({'x': x, 'id': np.arange(len(x)) % 50})"),
    ("ts.shift_test(t)", "t = pl.LazyFrame({'x': x}).select(pl.col('x') + 1)"),
    (
        "ts.read_table(t)",
        "t = pl.DataFrame({'a': x.round(1)}).with_row_index().write_csv().encode()",
    ),
    ("ts.read_table(t)", r"t = b'x' + b'\n1' * len(x)"),
    ("ts.read_table(t)", r"t = b't,x' + b'\n2020-01-01 00:00:00,0.12345678901234567' * len(x)"),
]
SPARE_BYTES_A_ROW = 5, 15, 30, 50, 80, 120, 180, 270, 400


def outcome(statement: str, prepare: str, spare: int) -> str:
    """ "." for a result, "m" for a MemoryError, and "X" for anything else."""
    probe = f"""
import resource, warnings, numpy as np, polars as pl, tailshift as ts
warnings.simplefilter("ignore")
x = np.random.default_rng(0).normal(size={ROWS})
{prepare}
ts.shift_test(pl.LazyFrame({{'x': x[:99]}}).sort('x'))  # starts all threads
used = 1024 * next(int(row.split()[1]) for row in open("/proc/self/status") if "VmData" in row)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_DATA, (used + {spare * ROWS},) * 2)
try:
    {statement}
    print(".")
except MemoryError:
    print("m")
"""
    quiet = os.environ | {"RUST_BACKTRACE": "0"}
    run = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, env=quiet)
    return run.stdout.strip() or "X"


def main() -> None:
    rows = []
    for statement, prepare in JOBS:
        peak = extra_memory(statement, ROWS, f"import polars as pl\n{prepare}") // ROWS
        outcomes = "".join(outcome(statement, prepare, spare) for spare in SPARE_BYTES_A_ROW)
        rows.append([f"`{statement}`", str(peak), outcomes])
    table(["job", "peak bytes a row", f"with {SPARE_BYTES_A_ROW} to spare"], rows)


if __name__ == "__main__":
    main()
