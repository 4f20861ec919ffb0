"""What every model of change promises: of a level, of a scale, and of several columns."""

import datetime as dt
import io
import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from polars.testing import assert_frame_equal
from pytest import approx

N, AT = 300, 180
MODELS = {
    "level": ("a", "level"),
    "scale": ("b", "scale"),
    "joint level": (["a", "c"], "level"),
    "joint scale": (["b", "c"], "scale"),
}


def station(seed):
    """At row `AT` the level of a changes, and the scale of b. Nothing happens to c."""
    a, b, c = (ts.simulate.ar1(N, 0.3, 5, seed=10 * seed + number) for number in range(3))
    later = np.arange(N) >= AT
    days = pl.date_range(dt.date(2020, 1, 1), dt.date(2021, 1, 1), eager=True)[:N]
    return pl.DataFrame({"t": days, "a": a + 8 * later, "b": b * (1 + 7 * later), "c": c})


TABLE = station(1)
STATIONS = pl.concat(station(seed).with_columns(id=seed) for seed in range(3))


@pytest.fixture(params=["change_points", "shift_test"])
def name(request):
    return request.param


@pytest.fixture(params=MODELS.values(), ids=MODELS)
def model(request):
    return request.param


@pytest.fixture
def call(name, model):
    column, of = model
    return lambda table, **options: getattr(ts, name)(table, column, of=of, **options)


def found(result):
    """The row, the p-value and the shift of the only change."""
    if hasattr(result, "changes"):
        [row] = result.changes["index", "p_value", "shift"].rows()
        return row
    return result.index, result.p_value, result.shift


def test_it_finds_its_own_change(call):
    index, p_value, shift = found(call(TABLE))
    assert (index, shift) == (approx(AT, abs=4), approx(8, rel=0.3))
    assert p_value < 1e-4


@pytest.mark.parametrize(("unit", "origin"), [(1e-120, 0), (1e120, 0), (-1.8, 1e4)])
def test_units_change_only_the_size(unit, origin, call, model):
    index, p_value, shift = found(call(TABLE))
    moved = TABLE.with_columns(pl.col("a", "b") * unit + origin, c=7 * pl.col("c"))
    factor = abs(unit) if model[1] == "scale" else unit
    assert found(call(moved)) == (index, approx(p_value, 0.05, 0), approx(factor * shift, 1e-3, 0))


def test_missing_rows_keep_their_place(call):
    rows = pl.int_range(N)
    holed = TABLE.with_columns(pl.when(~rows.is_between(20, 59)).then(pl.col("a", "b", "c")))
    result = call(holed)
    assert (result.n, result.n_missing, found(result)[0]) == (N - 40, 40, approx(AT, abs=4))
    assert found(call(holed.drop_nulls(), time="t"))[0] == found(call(holed, time="t"))[0] - 40
    with pytest.raises(ts.TailshiftError, match="row 20"):
        call(holed, missing="raise")


def test_times_order_the_rows_and_name_the_change(call):
    result = call(TABLE.sample(fraction=1, shuffle=True, seed=1), time="t")
    assert result == call(TABLE, time="t")
    time = result.changes["time"][0] if hasattr(result, "changes") else result.time
    assert time == TABLE["t"][found(result)[0]]


@pytest.mark.filterwarnings("ignore:.*repeat the time")
def test_no_change_falls_between_rows_of_one_time(model):
    result = ts.change_points(TABLE, model[0], of=model[1], time=np.arange(N) // 7)
    assert result.indices == [182]


def test_every_front_gives_the_same(call, name, model):
    (column, of), single = model, call(TABLE, time="t")
    grouped = call(STATIONS, time="t", by="id")
    assert_frame_equal(grouped[1].drop("id", "error"), single.to_frame(), check_exact=True)
    expression = getattr(ts.expr, name)(column, time="t", of=of).alias("result")
    lazy = STATIONS.lazy().group_by("id").agg(expression).sort("id").unnest("result")
    assert_frame_equal(lazy.collect(), grouped, check_exact=True)

    dd = pytest.importorskip("dask.dataframe")
    rows = STATIONS.to_pandas()
    spread = call(dd.from_pandas(rows, npartitions=2), time="t", by="id").compute(scheduler="sync")
    key = "p_value" if name == "shift_test" else "indices"
    assert pl.from_pandas(spread.sort_values("id")[[key]])[key].equals(grouped[key])

    grid = xr.Dataset.from_dataframe(rows.set_index(["id", "t"]))
    assert found(call(grid.sel(id=1))) == found(single)
    for maps in call(grid), call(grid.chunk(id=1, t=100)).compute(scheduler="sync"):
        if name == "shift_test":
            assert maps["p_value"].values.tolist() == grouped["p_value"].to_list()
        else:
            assert maps["n_changes"].values.tolist() == grouped["indices"].list.len().to_list()


def test_results_pickle_print_and_plot(call):
    result = call(TABLE, time="t")
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["n"] == N
    assert f"(row {found(result)[0]})" in repr(result)
    figure, ax = plt.subplots()
    assert result.plot(ax) is ax
    assert ax.get_title()
    figure.savefig(io.BytesIO())
    plt.close(figure)


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_awkward_tables_give_a_result_or_a_clear_error(call):
    answered = 0
    for case in range(150):
        rng = np.random.default_rng(case)
        n = rng.choice([0, 5, 8, 10, 11, 25, 90])
        rows, noise = np.arange(n), rng.standard_cauchy((8, n))
        shapes = [*noise[:2], 0 * rows, rows, rows % 2, rows > n // 2, rows == 3, noise[2].round()]
        shapes += [
            noise[3].cumsum(),
            noise[4] * (rows > n // 2),
            np.where(rows < n // 2, np.nan, noise[5]),
        ]
        cells = np.array(shapes, float)[rng.integers(len(shapes), size=3)]
        cells *= rng.choice([1, 1, 1e-310, 1e290], (3, 1))
        cells[rng.random((3, n)) < rng.choice([0, 0, 0.3])] = np.nan
        times = {"time": rows // rng.choice([1, 3, 100])} if rng.random() < 0.3 else {}
        try:
            text = repr(call(dict(zip("abc", cells, strict=True)), **times))
            answered += 1
            assert "nan" not in text, case
        except ts.TailshiftError as error:
            text = str(error)
        assert "internal error" not in text, case
    assert answered > 60
