import json
from collections import namedtuple
from pathlib import Path

import matplotlib
import numpy as np
import polars as pl
import pytest
import tailshift as ts
from tailshift._cli import main

matplotlib.use("agg")

ROOT = Path(__file__).parent.parent
Ran = namedtuple("Ran", "code out err")


@pytest.fixture(scope="session")
def reference():
    """Reads a file of other packages' values, or of the series behind them."""

    def read(name):
        path = ROOT / "tests/reference" / name
        return json.loads(path.read_text()) if name.endswith(".json") else pl.read_csv(path)

    return read


@pytest.fixture(scope="session")
def shared_file():
    """The path of a data file that the repository may not carry."""

    def find(name):
        path = ROOT.parent / "shared/data" / name
        if not path.exists():
            pytest.skip(f"../shared/data/{name} is not here; it is not ours to distribute")
        return path

    return find


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `tailshift` in an empty folder, and gives its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            code = main(list(map(str, words)))
        except SystemExit as stop:
            code = stop.code
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def refused(command):
    """Checks that a command ends with code 2 and one line, and gives that line."""

    def run(*words):
        code, out, err = command(*words)
        assert (code, out, err.count("\n")) == (2, "", 1), err
        assert err.startswith("tailshift: error: ")
        assert "Error:" not in err
        return err

    return run


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def rejection_rate():
    """The share of the rows of an array for which `is_hit` holds of the result."""

    def rate(analysis, series, is_hit, **options):
        count, n = series.shape
        table = pl.DataFrame({"id": np.repeat(np.arange(count), n), "x": series.ravel()})
        results = analysis(table, "x", by="id", **options)
        assert results["error"].is_null().all()
        return results.select(is_hit.mean()).item()

    return rate


@pytest.fixture
def volatile(rng):
    """Uncorrelated values whose size has a long memory, like daily returns."""
    return lambda n: rng.normal(size=n) * np.exp(0.1 * ts.simulate.ar1(n, 0.98, seed=1))
