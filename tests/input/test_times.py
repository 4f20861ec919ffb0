import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import tailshift as ts

X = ts.simulate.ar1(40, seed=1) + 10 * (np.arange(40) >= 25)
DAYS = [dt.datetime(2023, 12, 20) + dt.timedelta(day) for day in range(40)]
SHUFFLE = np.random.default_rng(1).permutation(40)


def table(times):
    return pl.DataFrame({"t": times, "x": X})


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        ("%Y-%m-%d", dt.date(2024, 1, 14)),
        (" %Y-%m-%d ", dt.date(2024, 1, 14)),
        ("%Y-%m-%d %H:%M", DAYS[25]),
        ("%Y-%m-%dT%H:%M:%S.25", DAYS[25].replace(microsecond=250_000)),
        ("%Y-%m-%dT%H:%M:%SZ", DAYS[25].replace(tzinfo=dt.timezone.utc)),
        ("%Y-%m-%d 02:00+02:00", DAYS[25].replace(tzinfo=dt.timezone.utc)),
        (" %Y%m%d", 20240114),
    ],
)
def test_iso_text_is_parsed_and_ordered(layout, expected):
    test = ts.shift_test(table([day.strftime(layout) for day in DAYS])[SHUFFLE], "x", time="t")
    assert (test.index, test.time, test.p_value) == (25, expected, ts.shift_test(X).p_value)


@pytest.mark.parametrize(
    "layout", ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y", "%d-%m-%y", "%d.%m", "%d%m%Y"]
)
def test_other_text_is_refused_with_the_way_to_parse_it(layout):
    with pytest.raises(ts.TailshiftError, match="to_date"):
        ts.shift_test(table([day.strftime(layout) for day in DAYS]), "x", time="t")


@pytest.mark.parametrize("convert", [lambda t: t, pl.DataFrame.to_pandas, pl.DataFrame.to_arrow])
def test_zones_are_kept(convert):
    zoned = table(DAYS).with_columns(pl.col("t").dt.replace_time_zone("America/New_York"))
    time = ts.shift_test(convert(zoned[SHUFFLE]), "x", time="t").time
    assert (time.replace(tzinfo=None), time.tzinfo) == (DAYS[25], ZoneInfo("America/New_York"))


@pytest.mark.parametrize(
    "times",
    [DAYS, np.array(DAYS, "datetime64[s]"), pd.DatetimeIndex(DAYS), pa.array(DAYS)],
    ids=["list", "numpy", "pandas", "arrow"],
)
def test_times_beside_an_array(times):
    assert ts.shift_test(X[::-1], time=times[::-1]).time == DAYS[25]


def test_negative_fractional_times():
    assert ts.shift_test(X[SHUFFLE], time=(SHUFFLE - 30) / 2).time == -2.5


def test_a_pandas_index_is_the_time():
    series = pd.Series(X, pd.DatetimeIndex(DAYS, tz="UTC"), name="x").iloc[SHUFFLE]
    assert (
        ts.shift_test(series).time
        == ts.shift_test(series.to_frame(), "x").time
        == pd.Timestamp(DAYS[25], tz="UTC")
    )
    months = pd.Series(X, pd.period_range("2000-01", periods=40, freq="M"))
    assert ts.shift_test(months).time == dt.datetime(2002, 2, 1)


def test_empty_rows_are_dropped_and_untimed_values_refused():
    clean = table(DAYS)
    padded = pl.concat([clean.clear(2), clean, clean.clear(1)])
    assert ts.shift_test(padded, "x", time="t") == ts.shift_test(clean, "x", time="t")
    with pytest.raises(ts.TailshiftError, match=r"3 row.* no time"):
        ts.shift_test(padded.with_columns(pl.col("x").fill_null(0)), "x", time="t")


def test_repeated_times_keep_their_order_and_warn():
    with pytest.warns(ts.TailshiftWarning, match="by="):
        assert ts.shift_test(X, time=np.arange(40) // 2).index == 25


@pytest.mark.parametrize("convert", [lambda t: t, pl.DataFrame.to_pandas])
def test_newest_first_without_time_warns(convert):
    with pytest.warns(ts.TailshiftWarning, match="time='t'"):
        ts.shift_test(convert(table(DAYS).reverse()), "x")


def test_a_period_over_rows_that_are_absent_warns():
    with pytest.warns(ts.TailshiftWarning, match="gap"):
        ts.shift_test(table(DAYS).filter(pl.col("t") != DAYS[9]), "x", time="t", period=7)


def test_other_pandas_indexes_of_times():
    dates = pd.Index([day.date() for day in DAYS])
    assert ts.shift_test(pd.Series(X, dates).iloc[::-1]).time == dates[25]
    levels = pd.Series(X, pd.MultiIndex.from_product([["a"], DAYS], names=["id", "t"]), name="x")
    assert ts.shift_test(levels.iloc[::-1].to_frame(), by="id")["time"][0] == DAYS[25]
    with pytest.warns(ts.TailshiftWarning, match="newest to oldest"):
        ts.shift_test(pd.Series(X, dates.astype(str)).iloc[::-1])


def test_a_pandas_index_of_years_is_the_time():
    nile = ts.datasets.nile().to_pandas().set_index("year")
    assert ts.shift_test(nile["flow"][::-1]).time == 1899
