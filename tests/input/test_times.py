import datetime as dt
import importlib.metadata
import re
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
    "layout", ["%m/%d/%y", "%d-%m-%y", "%d-%b-%y", "%d.%m", "%d%m%Y", "%d%m%y"]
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
        assert ts.shift_test(X, time=(np.arange(40) + 1) // 2).index == 25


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


SPELLINGS = [
    "%Y/%m/%d", "%Y.%m.%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d %b %Y", "%d-%b-%Y",
    "%d%b%Y", "%B %d, %Y", "%A, %d %B %Y", "%a %b %d %Y", "%Y-%b-%d", "%Y年%m月%d日",
    "%G-W%V-%u", "%Y-%j",
]  # fmt: skip


@pytest.mark.parametrize("layout", SPELLINGS)
@pytest.mark.parametrize("clock", ["", " %H:%M", ", %I:%M:%S %p"])
def test_any_spelling_with_one_reading(layout, clock):
    times = [day + dt.timedelta(hours=hour % 24) for hour, day in enumerate(DAYS, 11)]
    padded = [time.strftime(layout + clock) for time in times]
    for text in padded, [re.sub(r"^0|(?<=[/.])0", "", cell) for cell in padded]:
        test = ts.shift_test(table(text)[SHUFFLE], "x", time="t")
        assert (test.index, test.time) == (25, times[25] if clock else times[25].date())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1. März 2021", dt.date(2021, 3, 1)),
        ("1 de marzo de 2021", dt.date(2021, 3, 1)),
        ("March 1st, 2021", dt.date(2021, 3, 1)),
        ("Sept. 2021", dt.date(2021, 9, 1)),
        ("03/2021", dt.date(2021, 3, 1)),
        ("2021M03", dt.date(2021, 3, 1)),
        ("2021-Q3", dt.date(2021, 7, 1)),
        ("2021-02-28 24:00", dt.datetime(2021, 3, 1)),
        ("20210301T000000Z", dt.datetime(2021, 3, 1, tzinfo=dt.timezone.utc)),
        ("Mon, 01 Mar 2021 00:00:00 -0330", dt.datetime(2021, 3, 1, 3, 30, tzinfo=dt.timezone.utc)),
        ("1550-01-01T00:00:00.0000000", dt.datetime(1550, 1, 1)),
    ],
)
def test_one_time(text, expected):
    assert ts.decluster([1], time=[text], threshold=0)["peak_time"].item() == expected


@pytest.mark.parametrize(
    "cell", ["2024-02-30", "2024-01-01 25:00", "2024-01-01T00:00Z", "1 Foo 2024"]
)
def test_a_cell_that_is_no_time_is_cited(cell):
    with pytest.raises(ts.TailshiftError, match=f"row 39 holds '{cell}'"):
        ts.shift_test(X, time=[*map(str, DAYS[1:]), cell])


def test_day_and_month_that_could_be_either_are_refused():
    months = [f"01/{month % 12 + 1:02}/{2000 + month // 12}" for month in range(40)]
    with pytest.raises(ts.TailshiftError, match=r"2000-02-01 or 2000-01-02.*day_first"):
        ts.shift_test(X, time=months)
    with pytest.raises(ts.TailshiftError, match="row 39 holds '12/31/2003'"):
        ts.shift_test(X, time=[*(f"2{cell[1:]}" for cell in months[1:]), "12/31/2003"])


NANOSECONDS = np.array(DAYS, "M8[ns]")
HALF_HOUR = dt.timezone(dt.timedelta(hours=5.5))


@pytest.mark.parametrize(
    "times",
    [
        list(NANOSECONDS),
        np.ma.masked_array(NANOSECONDS),
        NANOSECONDS.astype("M8[s]"),
        np.array([str(day) for day in DAYS], "T" if hasattr(np, "strings") else "U"),
        [day.date() if row % 2 else day for row, day in enumerate(DAYS, 1)],
    ],
    ids=["numpy scalars", "masked", "seconds", "numpy text", "dates among times"],
)
def test_times_in_a_mapping_and_beside_an_array(times):
    assert ts.shift_test(X, time=times).time == DAYS[25]
    assert ts.shift_test({"x": X, "t": times}, "x", time="t").time == DAYS[25]


def test_offsets_of_half_an_hour():
    arrow = pa.array(DAYS).cast(pa.timestamp("us", "+05:30"))
    for times in arrow, pd.DatetimeIndex(DAYS, tz="UTC").tz_convert(HALF_HOUR):
        assert ts.shift_test(X, time=times).time == DAYS[25].replace(tzinfo=dt.timezone.utc)


@pytest.mark.parametrize("first", [2**63 - 20, 2**64 - 41, 1_700_000_000 * 10**9])
def test_huge_counts_keep_their_order_and_distances(first):
    times = np.arange(40, dtype="u8") + np.uint64(first)
    assert ts.shift_test(X[SHUFFLE], time=times[SHUFFLE]).time == first + 25
    assert ts.change_points(X, time=times).fitted.tolist() == ts.change_points(X).fitted.tolist()


def test_fractions_after_a_whole_number_are_kept():
    assert ts.shift_test(X, time=[np.int64(0), *np.arange(1, 40) / 2]).time == 12.5


def test_periods_before_1677():
    assert (
        ts.shift_test(pd.Series(X, pd.period_range("1000", periods=40, freq="Y"))).time.year == 1025
    )


@pytest.mark.parametrize(
    "convert", [lambda t: t, pl.DataFrame.to_pandas, pl.DataFrame.to_arrow, pl.DataFrame.to_dict]
)
@pytest.mark.parametrize(
    "times", [DAYS, [f"{day:%d.%m.%Y}" for day in DAYS]], ids=["dates", "text"]
)
def test_one_group_that_runs_newest_first_warns(convert, times):
    forward = pl.concat(table(times).rename({"t": "date"}).with_columns(id=key) for key in range(3))
    assert len(ts.shift_test(convert(forward), "x", by="id")) == 3
    mixed = pl.concat([forward.filter(pl.col("id") < 2), forward.filter(id=2).reverse()])
    with pytest.warns(ts.TailshiftWarning, match="time='date'"):
        ts.shift_test(convert(mixed), "x", by="id")


def test_zones_need_no_database_from_the_system():
    assert "tzdata" in importlib.metadata.requires("tailshift")


def test_an_offset_in_other_digits_is_no_time():
    with pytest.raises(ts.TailshiftError, match="row 0 holds"):
        ts.shift_test(X, time=[f"{day}+٠٥:٣٠" for day in DAYS])
