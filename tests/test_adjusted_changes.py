"""`change_points` with `adjust=`."""

import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from polars.testing import assert_frame_equal
from pytest import approx
from scipy.stats import false_discovery_control

COUNT, N = 400, 80
OPTIONS = {"alpha": 0.3, "adjust": "benjamini_hochberg"}


@pytest.fixture
def series(rng):
    """The first five have a change, and the last has no values."""
    x = rng.normal(size=(COUNT, N))
    x[:5, 40:] += 5
    x[-1] = np.nan
    return x


def by_id(series, column="x", **options):
    ids = np.repeat(np.arange(len(series)), N)
    table = pl.DataFrame({"id": ids, "x": series.ravel(), "y": series[:, ::-1].ravel()})
    return ts.change_points(table, column, by="id", **options)


def test_only_the_true_changes_stay(series):
    plain, adjusted = by_id(series, alpha=0.3), by_id(series, alpha=0.3, adjust="holm")
    assert (plain["indices"].list.len() > 0).sum() > 20
    assert adjusted.filter(pl.col("indices").list.len() > 0)["id"].to_list() == [0, 1, 2, 3, 4]
    assert_frame_equal(adjusted.head(5).drop("p_value", "p_adjusted"), plain.head(5))
    assert adjusted["p_adjusted"].is_null().arg_true().to_list() == [COUNT - 1]


@pytest.mark.parametrize(("column", "of"), [("x", "level"), ("x", "scale"), (["x", "y"], "level")])
def test_a_series_that_loses_its_changes_has_one_segment_and_says_why(column, of, series):
    adjusted = by_id(series, column, of=of, **OPTIONS).drop_nulls("p_value")
    assert adjusted["id"].to_list() == list(range(COUNT - 1))
    assert adjusted["p_adjusted"].to_list() == approx(false_discovery_control(adjusted["p_value"]))
    lost = adjusted.filter(pl.col("p_value") < 1, pl.col("p_adjusted") > 0.3)
    assert len(lost) > 0
    for row in lost.to_dicts():
        assert (row["indices"], row["changes"], len(row["segments"])) == ([], [], 1)
        assert any(note.startswith("adjust=") for note in row["notes"])


@pytest.mark.parametrize("chunks", [None, {"cell": 150}])
def test_a_grid_equals_by(chunks, series):
    grid = xr.DataArray(series, dims=["cell", "time"])
    maps = ts.change_points(grid.chunk(chunks) if chunks else grid, time="time", **OPTIONS)
    expected = by_id(series, **OPTIONS).with_columns(n_changes=pl.col("indices").list.len())
    for name in "p_value", "p_adjusted", "n_changes":
        np.testing.assert_array_equal(maps[name], expected[name].to_numpy())


def test_one_series_is_no_family(rng):
    with pytest.raises(ts.TailshiftError, match="needs by= or a grid"):
        ts.change_points(rng.normal(size=50), adjust="holm")
