"""What `change_points` reports beside the changes, and the options that choose among them."""

import datetime

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx

ROWS = np.arange(400)


@pytest.fixture
def benchmark(rng):
    """Shifts of +2%, +20% and -10%."""
    return np.repeat([100, 102, 122.4, 110.16], 100) + rng.normal(0, 0.3, 400)


def test_a_bend_and_a_jump(rng):
    level = 0.1 * abs(ROWS - 150) - 10 * (ROWS >= 300)
    found = ts.change_points(level + rng.normal(size=400))
    (bend,) = found.bends.to_dicts()
    assert bend["index_low"] <= 150 <= bend["index_high"] <= bend["index_low"] + 15
    assert (bend["slope_before"], bend["slope_after"]) == approx((-0.1, 0.1), abs=0.01)
    assert bend["p_value"] < 1e-6
    assert found.breaks == [bend["index"], 300]
    assert found.fitted == approx(level, abs=0.6)
    assert f"at row {bend['index']}, p-value" in repr(found)
    _, drawn, _, marks = found.plot().lines
    assert set(found.fitted) == set(drawn.get_ydata())
    assert list(marks.get_xdata()) == [bend["index"]]


def test_slopes_are_per_day_or_per_unit(rng):
    x = 0.5 * np.maximum(ROWS - 200, 0) + rng.normal(size=400)
    weeks = [datetime.date(2000, 1, 3) + datetime.timedelta(weeks=row) for row in range(400)]
    for time, step in (None, 1), (weeks, 7), (ROWS / 4, 0.25):
        (bend,) = ts.change_points(x, time=time).bends.to_dicts()
        assert bend["slope_after"] == approx(0.5 / step, rel=0.01)
        assert bend["time"] == (None if time is None else time[bend["index"]])


@pytest.mark.parametrize("hole", [slice(0), slice(180, 230)])
def test_a_sharp_bend_between_rows_is_no_jump(hole, rng):
    level = 50 * abs(ROWS - 200.4)
    x = level + rng.normal(size=400)
    x[hole] = np.nan
    found = ts.change_points(x)
    assert (found.indices, found.breaks) == ([], [201])
    assert found.fitted == approx(level, abs=1)


def test_the_level_follows_a_walk_and_its_bends_have_no_p_values(rng):
    for x in rng.normal(size=(20, 2000)).cumsum(axis=1):
        found = ts.change_points(x)
        assert found.wanders
        assert found.bends["p_value"].is_null().all()
        assert any("no p-values" in note for note in found.notes)
        assert np.std(x - found.fitted) < 0.5 * np.std(x)


def test_the_level_follows_a_curve_that_is_a_line_in_ranks():
    x = np.exp(np.arange(19) / 2.5)
    assert np.std(x - ts.change_points(x).fitted) < 0.3 * np.std(x)


def test_a_bend_that_cannot_be_seen_is_left_out(rng):
    found = ts.change_points(ROWS + 0.02 * np.maximum(ROWS - 200, 0) + rng.normal(0, 0.1, 400))
    assert (found.breaks, found.has_trend) == ([], True)


def test_relative_shift(benchmark):
    for sign in 1, -1:
        shares = ts.change_points(sign * benchmark).changes["relative_shift"] * sign
        assert shares.to_list() == approx([0.02, 0.2, -0.1], abs=0.002)
    from_zero = ts.change_points(np.repeat([0, 5], 20), min_shift="5%")
    assert from_zero.changes["relative_shift"].to_list() == [None]


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"min_shift": "5%"}, [1, 2]),
        ({"min_shift": " 15 % "}, [1]),
        ({"min_shift": 15}, [1]),
        ({"min_shift": 0}, [0, 1, 2]),
        ({"max_changes": 1}, [1]),
        ({"max_changes": 0}, []),
        ({"min_shift": 1, "max_changes": 2}, [1, 2]),
    ],
)
def test_options_choose_among_the_changes_and_alter_none(options, kept, benchmark):
    everything, found = ts.change_points(benchmark), ts.change_points(benchmark, **options)
    assert found.changes.rows() == [everything.changes.row(place) for place in kept]
    assert found.segments["start"].to_list() == [0, *found.indices]
    assert list(found.fitted) == list(everything.fitted)
    assert any("left out" in note for note in found.notes) == (len(kept) < 3)


@pytest.mark.parametrize("method", ["auto", "binary_segmentation"])
def test_the_strongest_change_keeps_its_size(method, rng):
    x = np.repeat([0, 3, 6, 3, 9, 12], 100) + rng.normal(size=600)
    (kept,) = ts.change_points(x, method=method, max_changes=1).changes.rows()
    assert kept in ts.change_points(x, method=method).changes.rows()


@pytest.mark.parametrize("size", [-1, "-5%", "5", "five%", "5%%", np.nan, np.inf, True, [1]])
def test_a_bad_min_shift_is_named(size, benchmark):
    with pytest.raises(ts.TailshiftError, match="min_shift="):
        ts.change_points(benchmark, min_shift=size)


def test_frames_have_the_new_fields_but_for_fitted(rng):
    x = 0.1 * abs(ROWS - 150) + 10 * (ROWS >= 300) + rng.normal(size=400)
    table, options = pl.DataFrame({"key": 1, "x": x, "t": 2 * ROWS}), {"min_shift": "5%"}
    single = ts.change_points(table, "x", time="t", **options).to_frame()
    grouped = ts.change_points(table, "x", time="t", by="key", **options)
    selected = table.select(ts.expr.change_points("x", time="t", **options)).to_series()
    assert single.equals(grouped.drop("key", "error"))
    assert single.equals(selected.struct.unnest().drop("error"))
    assert "fitted" not in single.columns
    assert len(single["breaks"][0]) == 2
