"""Indexes, coordinates, attributes and streams keep their meaning."""

import cftime
import dask.dataframe as dd
import duckdb
import netCDF4
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import tailshift as ts
import xarray as xr
from dateutil import tz

X = ts.simulate.ar1(120, seed=3) + 6 * (np.arange(120) >= 70)
DAYS = pd.date_range("2019-12-01", periods=120)
SHUFFLE = np.random.default_rng(1).permutation(120)
EXPECTED = ts.shift_test(X, time=DAYS)
QUICK = {"n_resamples": 200, "seed": 1}


def test_times_are_matched_by_index_or_coordinate():
    table = pd.DataFrame({"t": DAYS, "x": X})
    assert ts.shift_test(table["x"].iloc[SHUFFLE], time=table["t"]) == EXPECTED
    assert ts.shift_test(table.iloc[SHUFFLE], "x", time=table["t"]) == EXPECTED
    data = table.to_xarray()
    assert ts.shift_test(data["x"][SHUFFLE], time=data["t"]) == EXPECTED


def test_times_with_another_index_go_by_position():
    assert ts.shift_test(pd.Series(X, range(500, 620)), time=pd.Series(DAYS)) == EXPECTED
    with pytest.warns(ts.TailshiftWarning, match="by position"):
        assert ts.shift_test(pd.Series(X, range(1, 121)), time=pd.Series(DAYS)) == EXPECTED


def test_labels_are_matched_by_coordinate():
    values = xr.DataArray(X, {"plot": np.arange(120)})
    strata = values["plot"] >= 70
    expected = ts.bootstrap(X[SHUFFLE], strata=SHUFFLE >= 70, **QUICK)
    assert ts.bootstrap(values[SHUFFLE], strata=strata, **QUICK) == expected
    grid = values[SHUFFLE].expand_dims(run=2)
    assert ts.bootstrap(grid, time="plot", strata=strata, **QUICK)["standard_error"].max() < 0.15
    with pytest.raises(ts.TailshiftError, match="does not match"):
        ts.bootstrap(values, strata=strata.assign_coords(plot=np.arange(120) + 1), **QUICK)


def test_several_series_are_matched_by_their_dates():
    first, second = pd.Series(X, DAYS)[::-1], pd.Series(X**2, DAYS).iloc[SHUFFLE]
    expected = ts.shift_test((X, X**2), time=DAYS)
    assert ts.shift_test((first, second)) == expected
    assert ts.shift_test([first.to_xarray(), second.to_xarray()]) == expected
    assert ts.shift_test({"0": first, "1": second}, ["0", "1"]) == expected


@pytest.mark.filterwarnings("ignore:.*autocorrelated")
def test_two_periods_stay_two_samples():
    series, options = pd.Series(X, DAYS), {"statistic": "mean_difference", **QUICK}
    assert ts.bootstrap((series[:60], series[60:]), **options) == ts.bootstrap(
        (X[:60], X[60:]), **options
    )


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (xr.DataArray(X, {"when": ("obs", DAYS)}, "obs")[SHUFFLE], {}),
        (xr.Dataset({"x": ("row", X), "t": ("row", DAYS)}).isel(row=SHUFFLE), {"time": "t"}),
        (xr.DataArray(X, {"day": DAYS.date})[SHUFFLE], {}),
        (xr.DataArray(X, {"t": ("t", np.arange(120), {"units": "days since 2019-12-01"})}), {}),
        (X, {"time": xr.DataArray(24 * np.arange(120), attrs={"units": "hours since 2019-12-01"})}),
        (X, {"time": cftime.num2pydate(np.arange(120), "days since 2019-12-01")}),
        ([np.nan, *X], {"time": [pd.NaT, *DAYS]}),
        (X, {"time": pd.Series([DAYS[0].date(), *DAYS[1:]], dtype=object)}),
        (X, {"time": list(DAYS.strftime("%b %d, %Y, 12:00\u202fAM"))}),
        (X, {"time": list(DAYS.strftime("%Y-%m-%d-08:00"))}),
        (X, {"time": list(DAYS.strftime("%Y-%m-%dT01:00+01:00[Europe/Oslo][u-ca=iso8601]"))}),
    ],
    ids=range(11),
)
def test_other_homes_and_spellings_of_times(data, options):
    test = ts.shift_test(data, **options)
    assert (test.index, test.p_value) == (70, EXPECTED.p_value)
    assert f"{test.time:%Y-%m-%d %H}" == "2020-02-09 00"


def test_dates_among_serial_numbers_are_refused():
    for times in (mixed := [*DAYS[:100], *range(43900, 43920)]), pd.Series(mixed, dtype=object):
        with pytest.raises(ts.TailshiftError, match=r"43900.*serial"):
            ts.shift_test(X, time=times)


def test_a_clock_after_a_plain_date_is_kept():
    hours = pd.date_range("2020", periods=120, freq="h")
    assert ts.shift_test(X, time=pd.Series([hours[0].date(), *hours[1:]])).time == hours[70]


def test_offsets_of_any_library_keep_the_local_clock():
    hours = pd.date_range("2021-10-30", periods=60, freq="h", tz="Europe/Paris")
    times = [hour.to_pydatetime().astimezone(tz.tzoffset(None, hour.utcoffset())) for hour in hours]
    noons = np.where(hours.hour == 12, 1.0, 0.0)
    for given in times, pd.Series(times):
        assert len(ts.decluster(noons, time=given, threshold=0.5, run_length="1d")) == 1


@pytest.mark.parametrize("unit", ["months", "days"])
def test_units_of_time_give_the_length_of_the_record(unit, rng):
    x, step = rng.gumbel(size=720), {"months": 1, "days": 30}[unit]
    attributes = {"units": f"{unit} since 1850-01-01", "calendar": "360_day"}
    array = xr.DataArray(x, {"time": ("time", step * (1200 + np.arange(720)), attributes)})
    expected = ts.return_level(x, rows_per_year=12).levels["level"].to_list()
    assert ts.return_level(array).levels["level"].to_list() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("attribute", ["_FillValue", "missing_value"])
def test_stored_values_are_masked_and_unpacked(attribute):
    stored = np.where(np.arange(120) < 9, 77, np.round(1000 * X)).astype("i2")
    array = xr.DataArray(stored, {"time": DAYS}, attrs={attribute: 77, "scale_factor": 0.001})
    grid = array.expand_dims(cell=2).chunk(cell=1)
    for found in ts.shift_test(array), ts.shift_test(grid).isel(cell=1).compute().to_pandas():
        assert found.n_missing == 9
        assert found.to_dict()["shift"] == pytest.approx(EXPECTED.shift, rel=0.03)


def test_variables_of_netcdf4():
    with netCDF4.Dataset("in memory", "w", diskless=True) as file:
        file.createDimension("t", 120)
        values, times = (file.createVariable(name, "f8", "t") for name in "xt")
        values[9:], times[:], times.units = X[9:], np.arange(120), "days since 2019-12-01"
        test = ts.shift_test(values, time=times)
    assert (test.n_missing, test.time) == (9, DAYS[70])


@pytest.mark.parametrize(
    "table",
    [
        duckdb.from_arrow(pa.table({"year": np.arange(2020, 1900, -1), "x": X})),
        pl.LazyFrame({"t": DAYS.to_numpy()[::-1].copy(), "x": X}),
        pd.DataFrame({"q": pd.period_range("1990", periods=120, freq="Q")[::-1], "x": X}),
        pd.DataFrame({"d": DAYS.date[::-1], "x": X}),
        pl.DataFrame({"year": 2020 - np.arange(120) / 4, "x": X}),
    ],
    ids=["duckdb", "lazy", "periods", "objects", "floats"],
)
def test_newest_first_is_warned_of(table):
    with pytest.warns(ts.TailshiftWarning, match="newest to oldest"):
        ts.shift_test(table, "x")


@pytest.mark.parametrize(
    "table",
    [
        pl.LazyFrame({"date": "never", "x": X}).with_columns(pl.col("date").cast(pl.Date)),
        duckdb.from_arrow(pa.table({"x": X})).project("x, error('computed')::DATE AS day"),
        duckdb.from_arrow(pa.table({"a": X})).project('-a AS "X", a AS x'),
        pa.table({"year": pa.RunEndEncodedArray.from_arrays([120], [1999]), "x": X}),
    ],
    ids=["lazy", "duckdb", "names without case", "run ends"],
)
def test_other_columns_do_not_matter(table):
    assert ts.shift_test(table, "x").shift == EXPECTED.shift


@pytest.mark.parametrize(
    "table",
    [
        pl.LazyFrame({"x": ["a"]}).select(pl.col("x").cast(pl.Int8)),
        pl.scan_csv("no such file.csv"),
        duckdb.sql("SELECT error('no') AS x"),
    ],
    ids=["query", "scan", "duckdb"],
)
def test_the_errors_of_other_libraries(table):
    with pytest.raises(ts.TailshiftError, match="cannot be read") as raised:
        ts.shift_test(table, "x")
    assert raised.value.__cause__ is not None


@pytest.mark.parametrize(
    ("method", "source"),
    [
        ("__arrow_c_stream__", pl.Series(X)),
        ("__arrow_c_stream__", pl.DataFrame({"x": X})),
        ("__arrow_c_array__", pa.array(X)),
        ("__arrow_c_array__", pa.record_batch([X], names=["x"])),
    ],
    ids=range(4),
)
def test_arrow_is_asked_once(method, source):
    if isinstance(source, pl.Series) and int(pa.__version__.split(".")[0]) < 16:
        pytest.skip("this pyarrow cannot take one column from a stream")
    left = [getattr(source, method)]
    offer = type("Offer", (), {method: lambda _, requested_schema=None: left.pop()()})
    assert ts.shift_test(offer()).shift == EXPECTED.shift


@pytest.mark.parametrize("name", ["^id$", "*"])
def test_names_are_no_patterns(name):
    keyed = pl.DataFrame({name: ["a", "b"] * 120, "x": np.repeat(X, 2)})
    for table in keyed, keyed.lazy():
        found = ts.shift_test(table, "x", by=name, adjust="holm")
        assert (found[name].to_list(), found["index"].to_list()) == (["a", "b"], [70, 70])
    assert ts.shift_test({name: X.astype(str)}, name, time=DAYS) == EXPECTED
    assert ts.shift_test({name: DAYS.astype(str), "x": X}, "x", time=name).index == 70
    assert ts.read_table(f"{name},x\n1.5,2\n".encode()).to_dicts() == [{name: 1.5, "x": 2}]


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_dask_labels_can_be_assigned_to_their_table(kind, tmp_path):
    table = pd.DataFrame(
        {"id": np.tile([0, 1, 2], 120), "t": DAYS.repeat(3), "x": np.sin(range(360))}
    )
    wide = dd.from_pandas(table.assign(**dict.fromkeys("abcdefghijkl", 0.5)), npartitions=9)
    files = str(tmp_path / "*.csv" if kind == "csv" else tmp_path)
    getattr(wide, f"to_{kind}")(files, **{"index" if kind == "csv" else "write_index": False})
    rows = getattr(dd, f"read_{kind}")(files)
    options = {"time": "t", "by": "id", "threshold": 0.8, "run_length": 2}
    expected = ts.cluster_labels(table, "x", **options).fill_null(-1).to_list()
    for own in rows, rows[["id", "t", "x"]]:
        labelled = own.assign(cluster=ts.cluster_labels(own, "x", **options))[["x", "cluster"]]
        found = labelled.compute(scheduler="synchronous")
        assert found["cluster"].fillna(-1).tolist() == expected
        assert found["x"].to_numpy() == pytest.approx(table["x"].to_numpy())


@pytest.mark.filterwarnings("ignore:.*autocorrelated")
def test_resampling_goes_along_the_dates_of_a_matrix():
    grid = xr.DataArray([X, -X], {"time": DAYS}, ["site", "time"])
    assert ts.bootstrap(grid, **QUICK)["estimate"].values == pytest.approx([X.mean(), -X.mean()])


def test_a_grid_whose_coordinate_has_other_chunks():
    grid = xr.DataArray([X, X, X], {"time": DAYS}, ["site", "time"]).chunk(site=1)
    grid["height"] = xr.DataArray([1.0, 2.0, 3.0], dims="site").chunk(2)
    assert ts.shift_test(grid)["index"].values.tolist() == [70] * 3


def test_maps_of_model_dates_with_an_empty_cell_are_stored(tmp_path):
    days = xr.date_range("2001", periods=120, calendar="360_day", use_cftime=True)
    maps = ts.shift_test(xr.DataArray([np.nan * X, X], {"time": days}, ["site", "time"]))
    maps.to_netcdf(tmp_path / "maps")
    assert maps["time"][1] == days[70]
    assert xr.load_dataset(tmp_path / "maps")["time"].values.tolist() == ["", str(days[70])]


def test_a_frame_keeps_nanoseconds():
    times = np.datetime64("2020", "ns") + 3 * np.arange(120)
    assert ts.shift_test(X, time=times).to_frame()["time"].to_numpy()[0] == times[70]


@pytest.mark.parametrize("first", ["-4000-01-01", "-0050", "12000-01-01T00"])
def test_years_that_python_lacks(first):
    times = np.datetime64(first) + np.arange(120)
    assert ts.shift_test(X, time=times).time == times[70]
    found = ts.change_points(X, time=times)
    assert np.datetime64(found.to_dict()["changes"][0]["time"]) == times[70]
    assert "row 70" in repr(found)
    assert found.plot().lines


def test_results_print_in_a_windows_code_page(rng):
    times = np.append(np.arange(0, 1200, 4), np.arange(1200, 1500))
    printed = repr(ts.extremal_index(rng.normal(size=600), time=times))
    assert "step changes" in printed.encode("cp1252").decode("cp1252")


@pytest.mark.filterwarnings("ignore:.*autocorrelated")
def test_matching_holds_for_bundles_and_across_libraries():
    x, days = pd.Series(X), pd.Series(DAYS).iloc[SHUFFLE]
    assert ts.shift_test({"x": x}, time=days) == ts.shift_test(x.to_xarray(), time=days) == EXPECTED
    assert ts.shift_test((x, x**2), time=days).time == DAYS[70]
    labels = pd.Series(np.arange(120) // 4)
    expected = ts.bootstrap(x, cluster=labels, **QUICK)
    for data in {"x": x}, x.to_xarray():
        assert ts.bootstrap(data, cluster=labels.iloc[SHUFFLE], **QUICK) == expected
    halves, options = (x[:60], x[60:]), {"statistic": "mean_difference", **QUICK}
    expected = ts.bootstrap(halves, cluster=(labels[:60], labels[60:]), **options)
    assert ts.bootstrap(halves, cluster=(labels.iloc[SHUFFLE],) * 2, **options) == expected
    with pytest.warns(ts.TailshiftWarning, match="by position"):
        ts.bootstrap((x, x.iloc[SHUFFLE]), statistic="correlation", **QUICK)


def test_fill_values_that_xarray_leaves(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "file", "w") as file:
        file.createDimension("t", 120)
        packed, single = file.createVariable("a", "i2", "t"), file.createVariable("b", "f4", "t")
        packed.scale_factor = 0.01
        packed[9:], single[:] = X[9:], np.where(np.arange(120) < 9, -9.9, X)
        single.setncattr("missing_value", "-9.9")
    assert [ts.shift_test(path, name).n_missing for name in "ab"] == [9, 9]
