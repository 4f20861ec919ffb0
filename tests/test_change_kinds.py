"""`change_points` on the series that users bring: short, uneven, and with several modes."""

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx

ANY_CHANGE = pl.col("indices").list.len() > 0
REPEATS = pytest.mark.filterwarnings("ignore:.*repeat the time")


def only_near(row, reach):
    first = pl.col("indices").list.first()
    return (pl.col("indices").list.len() == 1) & ((first - row).abs() <= reach)


def test_twelve_rows_with_a_huge_step():
    x = [40.2, 39.7, 40.4, 40.0, 39.6, 40.1, 70.3, 69.8, 70.1, 69.6, 70.4, 70.0]
    assert ts.change_points(x).indices == [6]


@pytest.mark.parametrize(("levels", "rows"), [([0, 10], 10), ([0, 20, 0], 7)])
def test_short_series(levels, rows, rng, rejection_rate):
    series = np.repeat(levels, rows) + rng.normal(size=(200, rows * len(levels)))
    is_right = pl.col("indices") == list(range(rows, rows * len(levels), rows))
    assert rejection_rate(ts.change_points, series, is_right) >= 0.9


@pytest.mark.parametrize("n", [12, 50, 200])
@pytest.mark.parametrize("slope", [0, 0.3])
def test_two_modes_and_no_change(n, slope, rng, rejection_rate):
    series = rng.normal(size=(500, n)) + 30 * (rng.random((500, n)) < 0.3) + slope * np.arange(n)
    assert rejection_rate(ts.change_points, series, ANY_CHANGE) <= 0.08


def test_the_main_mode_moves_under_a_slow_one(rng, rejection_rate):
    main = rng.normal(size=(200, 200)) + np.repeat([12, 24], 100)
    series = np.where(rng.random((200, 200)) < 0.3, rng.normal(900, 80, (200, 200)), main)
    assert rejection_rate(ts.change_points, series, only_near(100, 5)) >= 0.85


def test_a_steep_fall_between_two_rises(rng):
    level = np.interp(np.arange(172), [24, 25, 59, 72, 111, 112], [0, 20, 20, 0, 0, 20])
    found = ts.change_points(level + rng.normal(size=172))
    assert found.changes["shift"].to_list() == approx([20, -20, 20], abs=1)
    assert found.breaks == found.indices == approx([25, 66, 112], abs=1)


def test_a_hole_in_a_slope_is_no_jump(rng):
    rows = np.arange(500)
    x, is_kept = 0.5 * rows + rng.normal(size=500), (rows < 200) | (rows >= 210)
    assert ts.change_points(np.where(is_kept, x, np.nan)).breaks == []
    assert ts.change_points(x[is_kept], time=rows[is_kept]).breaks == []
    assert ts.change_points(x[is_kept]).indices == [200]


@pytest.mark.parametrize("slope", [0, 0.2, 50])
def test_a_jump_in_a_hole_has_its_size(slope, rng):
    rows = np.arange(200)
    x = np.where(abs(rows - 125) < 15, np.nan, slope * rows + 10 * (rows > 125))
    (change,) = ts.change_points(x + rng.normal(size=200)).changes.to_dicts()
    assert change["shift"] == approx(10, abs=1.5)
    assert change["index_low"] <= 126 <= change["index"] == 140


def test_a_hole_in_a_walk_is_no_jump(rng, rejection_rate):
    walks = rng.normal(size=(200, 400)).cumsum(axis=1)
    walks[:, 150:250] = np.nan
    assert rejection_rate(ts.change_points, walks, ANY_CHANGE) <= 0.08


def test_a_spike_in_a_walk_is_no_jump(rng, rejection_rate):
    walks = rng.normal(size=(200, 400)).cumsum(axis=1) + 40 * (np.arange(400) == 250)
    assert rejection_rate(ts.change_points, walks, ANY_CHANGE) <= 0.08


@REPEATS
@pytest.mark.parametrize("method", ["auto", "binary_segmentation"])
def test_no_change_falls_between_rows_of_one_time(method, rng):
    times = np.repeat(np.arange(100), np.where(np.arange(100) == 50, 20, 1))
    x = rng.normal(size=119) + 6 * (np.arange(119) >= 54)
    assert ts.change_points(x, time=times, method=method).indices[0] == 50


@REPEATS
def test_a_series_at_one_time_has_no_change(rng):
    x = rng.normal(size=40) + np.repeat([0, 10], 20)
    with pytest.warns(ts.TailshiftWarning, match="too few"):
        assert ts.change_points(x, time=np.zeros(40)).breaks == []


def test_times_without_distances_still_give_an_order(rng):
    days = [20230000 + 100 * month + day for month in (1, 2, 3) for day in range(1, 31)]
    found = ts.change_points(rng.normal(size=90) + np.repeat([0, 10], 45), time=days)
    assert found.indices == [45]
    assert "only their order" in found.notes[-1]


@pytest.mark.parametrize("method", ["auto", "binary_segmentation"])
def test_levels_keep_their_height_under_a_season(method, rng):
    x = np.repeat([100, 105], 120) + np.tile([3, -1, 0, -2], 60) + rng.normal(0, 0.3, 240)
    found = ts.change_points(x, period=4, method=method)
    assert found.segments["level"][[0, -1]].to_list() == approx([100, 105], abs=0.2)
    assert found.fitted[[0, -1]] == approx([100, 105], abs=0.2)


@REPEATS
@pytest.mark.parametrize(
    ("name", "alerts"),
    [("runs1", [1365019665]), ("runs3", [1335293827, 1338839958]), ("runs5", [])],
)
def test_firefox_benchmarks(name, alerts, shared_file):
    table = pl.read_csv(shared_file(f"benchmarks/{name}.csv"))
    assert ts.change_points(table, "value", time="time").changes["time"].to_list() == alerts


@pytest.mark.parametrize("n", [12, 50, 300])
def test_draws_from_server_metrics(n, shared_file, rng, rejection_rate):
    for path in sorted(shared_file("servers").glob("*.csv")):
        series = rng.choice(pl.read_csv(path)["value"].to_numpy(), (500, n))
        assert rejection_rate(ts.change_points, series, ANY_CHANGE) <= 0.08, path.name


def test_small_p_values_hold(rng, rejection_rate):
    least = pl.col("changes").list.eval(pl.element().struct["p_value"]).list.min().fill_null(1)
    assert rejection_rate(ts.change_points, rng.normal(size=(30_000, 20)), least < 1e-3) <= 1.5e-3
