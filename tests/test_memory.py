"""Too little memory, or too many rows, is an exception and never the end of Python."""

import subprocess
import sys

import duckdb
import numpy as np
import polars as pl
import pytest
import tailshift as ts
from tailshift import _core, _memory


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on data")
@pytest.mark.parametrize(
    "call",
    [
        "ts.shift_test(x)",
        "ts.change_points(x, time=np.arange(len(x)))",
        "ts.bootstrap(x[:9], n_resamples=10**7)",
        "ts.hodges_lehmann(x, x)",
        "ts.simulate.ar1(10**8)",
        "ts.read_table(b'x' + b'\\n1' * 10**7)",
        "ts.read_table(b'x,y' + b'\\n1.%060d,2' % 5 * 10**3 + b'\\n1,2' * 10**7)",
        "ts.shift_test((q := pl.LazyFrame({'x': x[:10**4]})).join(q, how='cross'), 'x')",
    ],
)
def test_a_memory_error_leaves_the_library_usable(call):
    script = f"""
import resource, numpy as np, polars as pl, pytest, tailshift as ts
x = np.random.default_rng(1).normal(size=10**7)
small = lambda: ts.shift_test(pl.LazyFrame({{"x": x[:99]}}).sort("x")).p_value
before = small()
used = next(int(row.split()[1]) for row in open("/proc/self/status") if row.startswith("VmData"))
resource.setrlimit(resource.RLIMIT_DATA, (1024 * used + 400_000_000,) * 2)
with pytest.raises(MemoryError):
    {call}
assert small() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_memory_that_the_machine_lacks(monkeypatch):
    monkeypatch.setattr(_memory, "_free_bytes", lambda: 10**7)
    with pytest.raises(MemoryError, match="shift_test of 1,000,000 rows needs about 72 MB"):
        ts.shift_test(np.zeros(10**6))


def test_a_query_is_stopped_at_the_limit(monkeypatch, tmp_path):
    monkeypatch.setattr(_core, "MAX_LENGTH", 1000)
    pl.DataFrame({"x": np.arange(2000)}).write_parquet(path := tmp_path / "long")
    endless = pl.LazyFrame().select(x=pl.repeat(0.5, 10**9))
    for table in endless, duckdb.sql("SELECT range AS x FROM range(1000000000000)"), path:
        with pytest.raises(ts.TailshiftError, match="over the limit of 1000"):
            ts.shift_test(table, "x")


def test_a_query_that_calls_python_runs_once():
    tables = [pl.DataFrame({"x": ts.simulate.ar1(50, seed=1)})]
    assert ts.shift_test(pl.defer(tables.pop, schema={"x": pl.Float64})).n == 50
