"""An xarray grid gives what its cells give one by one."""

import numpy as np
import pandas as pd
import pytest
import tailshift as ts
import xarray as xr
from pytest import approx

MONTHS = pd.date_range("1990-01-01", periods=240, freq="MS")
CALLS = [
    (ts.shift_test, {"period": "1y"}),
    (ts.change_points, {"period": "auto"}),
    (ts.extremal_index, {"period": "1y", "method": "intervals", "seed": 1}),
    (ts.select_threshold, {"period": 12, "seed": 1}),
    (ts.bootstrap, {"n_resamples": 99, "seed": 2**63 + 1}),
    (ts.subsample_test, {"seed": 1}),
    (ts.block_length, {}),
]
each_call = pytest.mark.parametrize(("analysis", "options"), CALLS)
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(cells have a warning|handful|autocorrelated|cut off|shift or trend)"
)


@pytest.fixture(scope="module")
def grid():
    rng, rows = np.random.default_rng(1), np.arange(240)[:, None, None]
    values = (
        rng.normal(size=(240, 3, 4)) + 5 * np.sin(np.pi * rows / 6) + np.arange(4) * (rows > 99)
    )
    values[:, 0, 0] = values[::7, 1, 1] = np.nan
    coordinates = {"time": MONTHS, "lat": ("lat", [10, 20, 30], {"units": "degrees_north"})}
    return xr.DataArray(values.astype("f4"), coordinates, ["time", "lat", "lon"], "tas")


def assert_cell_equals(cell, result):
    compared = cell.data_vars.keys() & vars(result).keys() - {"notes"}
    assert len(compared) > 5
    for name in compared:
        mapped, own = cell[name].values[()], getattr(result, name)
        mapped = pd.Timestamp(mapped) if isinstance(mapped, np.datetime64) else mapped
        assert (pd.isna(mapped) or mapped == "") if own is None else mapped == own, name
    assert cell["notes"].item() == "\n".join(result.notes)


@each_call
def test_a_grid_equals_its_cells(analysis, options, grid):
    maps = analysis(grid, time="time", **options)
    assert (dict(maps.sizes), maps["lat"].attrs) == ({"lat": 3, "lon": 4}, grid["lat"].attrs)
    assert "missing" in maps["error"][0, 0].item()
    assert maps["n"].isnull().sum() == (maps["error"] != "").sum() == 1
    for lat, lon in list(np.ndindex(3, 4))[1:]:
        assert_cell_equals(maps.isel(lat=lat, lon=lon), analysis(grid[:, lat, lon], **options))


def test_return_levels_are_maps_for_each_period(grid):
    maps = ts.return_level(grid, return_period=[5, 20])
    assert maps["level"].dims == ("lat", "lon", "return_period")
    assert maps["level"][0, 0].isnull().all()
    cell = maps.sel(return_period=20).isel(lat=2, lon=0)
    alone = ts.return_level(grid[:, 2, 0], return_period=20)
    assert_cell_equals(cell, alone)
    assert tuple(cell[name].item() for name in alone.levels.columns) == alone.levels.row(0)


def test_any_order_of_dimensions_and_times(grid):
    expected = ts.change_points(grid, time="time", period="1y")
    assert expected["n_changes"][2].values.tolist() == [0, 1, 1, 1]
    for same in grid.transpose("lat", "time", "lon")[:, ::-1], grid.to_dataset():
        xr.testing.assert_identical(ts.change_points(same, period="1y"), expected)
    assert ts.shift_test(grid[::-1, 2, 3], period="1y").time == MONTHS[100]
    events = ts.decluster(grid, threshold=8, run_length=1)["n_clusters"]
    assert events[2, 3] == len(ts.decluster(grid[:, 2, 3], threshold=8, run_length=1))


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as local, distributed.Client(local):
        yield


@pytest.mark.usefixtures("cluster")
@pytest.mark.parametrize(
    ("analysis", "options"),
    [
        *CALLS[:3],
        (ts.return_level, {"return_period": [5, 20]}),
        (ts.shift_test, {"period": 12, "adjust": "holm"}),
        (ts.cluster_labels, {"period": "1y"}),
    ],
)
def test_a_chunked_grid_equals_one_in_memory(analysis, options, grid):
    lazy = analysis(grid.chunk(time=100, lat=2, lon=3), time="time", **options)
    assert lazy.chunks
    xr.testing.assert_identical(lazy.compute(), analysis(grid, time="time", **options))


def test_a_chunked_grid_is_not_computed_until_asked(grid):
    def fail(block):
        raise AssertionError("computed")

    unreadable = grid.copy(data=grid.chunk(lat=1).data.map_blocks(fail, meta=grid.values[:0]))
    assert ts.shift_test(unreadable, adjust="holm")["p_adjusted"].chunks
    with pytest.raises(ts.TailshiftError, match="method='mean'"):
        ts.shift_test(unreadable, method="mean")


def test_adjusted_p_values_are_over_the_whole_map(grid):
    maps = ts.shift_test(grid, period="1y", adjust="holm")
    assert maps["p_adjusted"].min().item() == approx(11 * maps["p_value"].min().item(), abs=0)


def test_labels_have_the_shape_of_the_grid(grid):
    backwards = grid[::-1]
    labels = ts.cluster_labels(backwards, period="1y")
    assert labels.dims == grid.dims
    np.testing.assert_array_equal(
        labels[:, 1, 1], ts.cluster_labels(backwards[:, 1, 1], period="1y")
    )


@pytest.mark.filterwarnings("ignore:.*not extremes")
@pytest.mark.parametrize(
    ("calendar", "length"),
    [
        ("noleap", 365),
        ("360_day", 360),
        ("all_leap", 366),
        ("julian", 365.25),
        ("standard", 365.25),
    ],
)
def test_the_calendars_of_climate_models(calendar, length, rng):
    rows = np.arange(15_000)
    days = xr.date_range("0850-01-01", periods=len(rows), calendar=calendar, use_cftime=True)
    x = 8 * np.sin(2 * np.pi * rows / length) + rng.normal(size=(2, len(rows))) + 9 * (rows >= 9000)
    grid = xr.DataArray(x, {"time": days}, ["member", "time"])
    found = ts.change_points(grid[0], period="auto")
    assert (found.cycle, found.breaks, found.changes["time"][0]) == ("1y", [9000], str(days[9000]))
    assert np.std(found.plot().lines[0].get_ydata()[:9000]) == approx(1, abs=0.04)
    test = ts.shift_test(grid[1], period="1y")
    assert (test.time, test.to_frame()["time"][0]) == (days[9000], str(days[9000]))
    assert_cell_equals(ts.shift_test(grid, period="1y").isel(member=1), test)
    assert len(ts.decluster(grid[0], threshold=-99, run_length="1d").head(2)) == 1


def test_a_matrix_without_time_is_still_the_columns_of_one_sample(rng):
    x = rng.normal(size=(50, 2))
    options = {"statistic": "correlation", "seed": 1}
    assert ts.bootstrap(xr.DataArray(x), **options) == ts.bootstrap(x, **options)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda grid: ts.shift_test(grid, time="step"), "no such"),
        (
            lambda grid: ts.shift_test(grid.drop_vars("time").rename(time="step")),
            "name the dimension",
        ),
        (lambda grid: ts.shift_test(grid.rename(lon="n")), "rename"),
        (lambda grid: ts.shift_test(grid, by="lat"), "not a table"),
        (lambda grid: ts.shift_test(xr.Dataset({"a": grid, "b": grid})), "name the variable"),
        (ts.extremal_index_path, "one cell"),
        (ts.plot_clusters, "one cell"),
    ],
)
def test_refusals(call, cause, grid):
    with pytest.raises(ts.TailshiftError, match=cause):
        call(grid)
