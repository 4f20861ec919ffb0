import datetime as dt

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from polars.testing import assert_series_equal

X = [0, 5, 7, 0, 6, 0, 0, 0, 9, 0]


def days(*numbers):
    return [dt.date(2024, 1, 1) + dt.timedelta(number) for number in numbers]


def test_a_given_run_length():
    clusters = ts.decluster(X, threshold=4, run_length=2)
    assert clusters["start", "end", "size", "peak", "peak_index"].rows() == [
        (1, 5, 3, 7.0, 2),
        (8, 9, 1, 9.0, 8),
    ]
    assert ts.decluster(X, threshold=4, run_length=1)["size"].to_list() == [2, 1, 1]
    lower = ts.decluster(-np.array(X), threshold=-4, run_length=2, tail="lower")
    assert lower["peak"].to_list() == [-7, -9]


@pytest.mark.parametrize("duration", ["2d", "48h", "1d 24h", dt.timedelta(days=2)])
def test_a_duration_equals_its_rows(duration):
    clusters = ts.decluster(X, time=days(*range(10)), threshold=4, run_length=duration)
    assert clusters["size"].to_list() == [3, 1]
    assert clusters.row(0, named=True)["peak_time"] == dt.date(2024, 1, 3)
    assert clusters.row(0, named=True)["end_time"] == dt.date(2024, 1, 5)


def test_a_duration_on_irregular_times():
    clusters = ts.decluster([9] * 5, time=days(0, 1, 4, 20, 60), threshold=4, run_length="3d")
    assert clusters["size"].to_list() == [3, 1, 1]


def test_a_duration_in_days_passes_a_change_of_the_clocks():
    times = pl.datetime_range(
        dt.datetime(2024, 10, 24),
        dt.datetime(2024, 10, 30),
        "1d",
        time_zone="Europe/Berlin",
        eager=True,
    )
    assert len(ts.decluster([9] * 7, time=times, threshold=4, run_length="1d")) == 1


def test_a_duration_needs_times():
    with pytest.raises(ts.TailshiftError, match="needs time="):
        ts.decluster(X, threshold=4, run_length="3d")


@pytest.mark.parametrize("as_numbers", [False, True])
def test_no_cluster_crosses_a_gap_in_time(as_numbers):
    times = days(*range(25, 35), *range(300, 310))
    if as_numbers:
        times = [int(f"{day:%Y%m%d}") for day in times]
    x = np.r_[np.zeros(5), np.ones(8), np.zeros(7)]
    assert ts.decluster(x, time=times, threshold=0.5, run_length=3)["size"].to_list() == [5, 3]


def test_weekends_are_no_gaps_between_trading_days():
    times = [day for day in days(*range(40)) if day.weekday() < 5]
    x = np.isin(np.arange(len(times)), [3, 4, 5, 6])
    assert ts.decluster(x, time=times, threshold=0.5, run_length=1)["size"].to_list() == [4]


def test_a_missing_value_ends_a_cluster():
    assert ts.decluster([5, None, 5, 5], threshold=4, run_length=3)["size"].to_list() == [1, 2]


def test_automatic_run_length_cuts_the_longest_gaps():
    x = ts.simulate.model_a(5000, 0.3, seed=1)
    theta = ts.extremal_index(x, method="intervals", quantile=0.95).theta
    gaps = np.sort(np.diff(np.flatnonzero(x > np.quantile(x, 0.95))))[::-1]
    run_length = gaps[int(theta * 250)]
    clusters = ts.decluster(x)
    assert clusters["run_length"][0] == run_length
    assert (len(clusters), clusters["size"].sum()) == (1 + np.sum(gaps > run_length), 250)


def test_one_exceedance_or_one_spell_is_one_cluster():
    assert ts.decluster(X, threshold=8)["peak"].to_list() == [9]
    assert ts.decluster([0, 5, 6, 7, 5, 0], threshold=4)["size"].to_list() == [4]


def test_no_exceedance_gives_an_empty_frame_and_a_warning():
    with pytest.warns(ts.TailshiftWarning, match="no clusters"):
        clusters = ts.decluster(np.ones(50))
    assert clusters.is_empty()
    assert clusters.schema == ts.decluster(X, threshold=4).schema


@pytest.mark.parametrize("run_length", [5, "5d"])
def test_storms_split_by_short_holes_warn(run_length):
    x, time = np.tile([5, np.nan, 6, *[0] * 17], 4), days(*range(80))
    with pytest.warns(ts.TailshiftWarning, match="4 of the 8 clusters"):
        ts.decluster(x, time=time, threshold=4, run_length=run_length)
    filled = pl.Series(x, nan_to_null=True).interpolate()
    assert len(ts.decluster(filled, time=time, threshold=4, run_length=run_length)) == 4


def test_minutes_meant_as_months_warn():
    with pytest.warns(ts.TailshiftWarning, match="minutes"):
        ts.decluster(X, time=days(*range(10)), threshold=4, run_length="1m")


def test_evenly_spaced_storms_stay_whole():
    assert ts.decluster(np.tile([5, 5, *[0] * 98], 10), threshold=1)["size"].to_list() == [2] * 10


def test_hours_are_not_rounded_up_to_days():
    assert len(ts.decluster(X, time=days(*range(10)), threshold=4, run_length="47h")) == 3


def storms(coarse_rows):
    """Ten storms, logged every third hour at first, and then every hour."""
    hours = np.arange(2400)
    height = 5 * np.exp(-(((hours % 240 - 120) / 10) ** 2))
    height += np.random.default_rng(0).normal(0, 0.05, 2400)
    table = pl.DataFrame({"t": hours.astype("M8[h]").astype("M8[us]"), "x": height})
    return table.filter((hours >= coarse_rows) | (hours % 3 == 0))


@pytest.mark.parametrize("coarse_rows", [600, 1200, 1800, 2200])
@pytest.mark.parametrize("run_length", ["24h", None])
def test_a_change_of_the_logging_step_is_no_gap(coarse_rows, run_length):
    options = {"time": "t", "threshold": 2, "run_length": run_length}
    assert len(ts.decluster(storms(coarse_rows), "x", **options)) == 10
    # A hole in the first storm still parts it.
    holed = storms(coarse_rows).with_row_index().filter(pl.col("index") != 40)
    assert len(ts.decluster(holed, "x", **options)) == 11


def test_the_extremal_index_owns_up_to_a_change_of_step():
    table = storms(1200).with_columns(x=ts.simulate.model_a(1600, 0.5, seed=1))
    (note,) = ts.extremal_index(table, "x", time="t").notes[:1]
    assert "logging step changes" in note


@pytest.mark.parametrize(
    ("step", "duration"),
    [
        (10**8, "100ms"),
        (10**8, "0.1s"),
        (10**8, dt.timedelta(milliseconds=100)),
        (7, np.timedelta64(7, "ns")),
        (10**15 + 1, "1000000s1ns"),
    ],
)
def test_a_duration_is_exact_to_the_nanosecond(step, duration):
    steps = np.r_[[step] * 10, step + 1, step]
    times = (1_714_521_600 * 10**9 + steps.cumsum()).view("M8[ns]")
    clusters = ts.decluster([9] * 12, time=times, threshold=4, run_length=duration)
    assert clusters["size"].to_list() == [10, 2]


@pytest.mark.parametrize(("start", "hours"), [((2020, 10, 24), 25), ((2020, 3, 28), 23)])
def test_a_day_is_that_of_the_local_calendar(start, hours):
    first = dt.datetime(*start)
    times = pl.datetime_range(
        first, first + dt.timedelta(4), "1h", time_zone="Europe/Berlin", eager=True
    )

    def count(apart, run_length):
        x = np.isin(np.arange(len(times)), [12, 12 + apart])
        return len(ts.decluster(x, time=times, threshold=0.5, run_length=run_length))

    assert [count(hours, "1d"), count(hours + 1, "1d")] == [1, 2]
    assert [count(24, "24h"), count(25, "24h")] == [1, 2]


def test_a_month_is_that_of_the_calendar():
    times = days(30, 59, 91, 300)  # 31 January, 29 February, 1 April
    clusters = ts.decluster([9] * 4, time=times, threshold=4, run_length="1mo")
    assert clusters["size"].to_list() == [2, 1, 1]


def test_labels_are_in_the_order_of_the_input(rng):
    expected = pl.Series("cluster", [None, 0, 0, None, 0, None, None, None, 1, None])
    assert_series_equal(ts.cluster_labels(X, threshold=4, run_length=2), expected)
    table = pl.DataFrame({"t": days(*range(10)), "x": X})
    order = rng.permutation(10)
    shuffled = pl.concat([table.clear(1), table[order]])
    labels = ts.cluster_labels(shuffled, "x", time="t", threshold=4, run_length="2d")
    assert labels.to_list() == [None, *expected[order]]


def test_labels_give_back_the_clusters():
    x = ts.simulate.model_a(3000, 0.3, seed=1)
    x[::97] = np.nan
    table = pl.DataFrame([pl.Series("x", -x), ts.cluster_labels(-x, tail="lower", run_length=1)])
    events = table.drop_nulls().group_by("cluster").agg(pl.len(), pl.min("x")).sort("cluster")
    assert (
        events["len", "x"].rows()
        == ts.decluster(-x, tail="lower", run_length=1)["size", "peak"].rows()
    )
