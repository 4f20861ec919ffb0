"""Times that are spread over columns, packed into numbers, or partly known."""

import datetime as dt

import dask.dataframe as dd
import numpy as np
import polars as pl
import pytest
import tailshift as ts

X = ts.simulate.ar1(60, seed=4) + 8 * (np.arange(60) >= 35)
MOMENTS = [dt.datetime(2019, 12, 10, 13, 30) + dt.timedelta(row) for row in range(60)]
SHUFFLE = np.random.default_rng(1).permutation(60)
T = pl.col("t").dt
YMD = {"year": T.year(), "month": T.month(), "day": T.day()}
DATE, MOMENT = MOMENTS[35].date(), MOMENTS[35]
PARTS = {
    "year, month and day": (YMD, DATE),
    "in another order": ({"Day": T.day(), "Month": T.month(), "Year": T.year()}, DATE),
    "with suffixes": ({f"{name}_nu": part for name, part in YMD.items()}, DATE),
    "a clock on some day": ({"date": T.date(), "at": pl.datetime(1899, 12, 31, 13, 30)}, MOMENT),
    "by place": ({"a": T.year(), "b": T.month(), "c": T.day()}, DATE),
    "as floats and text": (
        {"yyyy": T.year() * 1.0, "mm": T.strftime("%m"), "dd": T.strftime("%d")},
        DATE,
    ),
    "a month's name": (YMD | {"month": T.strftime("%b")}, DATE),
    "day of the year": ({"year": T.year(), "doy": T.ordinal_day()}, DATE),
    "a buoy": (
        {"YY": T.year(), "MM": T.month(), "DD": T.day(), "hh": T.hour(), "mm": T.minute()},
        MOMENT,
    ),
    "date and clock": ({"date": T.date(), "clock": T.time()}, MOMENT),
    "date and text": ({"day": T.date(), "at": T.strftime("%-I:%M %p")}, MOMENT),
    "date and digits": ({"date": T.strftime("%Y%m%d").cast(int), "time": pl.lit(1330)}, MOMENT),
    "both as text": ({"Datum": T.strftime("%d.%m.%Y"), "Zeit": T.strftime("%R")}, MOMENT),
    "text and hours": ({"date": T.strftime("%m/%d/%Y"), "hour": pl.lit(13.5)}, MOMENT),
}


def table_of(parts):
    return pl.DataFrame({"t": MOMENTS, "x": X}).select("x", **parts, id=1)[SHUFFLE]


@pytest.mark.parametrize("form", PARTS)
def test_several_columns_through_every_front(form, tmp_path):
    parts, expected = PARTS[form]
    table, time = table_of(parts), list(parts)
    table.write_csv(path := tmp_path / "parts.csv")
    frame = table.to_pandas()
    for data in table, table.lazy(), frame, path:
        assert ts.shift_test(data, "x", time=time).time == expected
    assert ts.shift_test(frame.to_xarray(), "x", time=time).index == 35
    assert ts.shift_test(table, time=time, by="id")["time"].item() == expected
    lazy = ts.shift_test(dd.from_pandas(frame, npartitions=3), time=time, by="id")
    assert lazy.compute(scheduler="synchronous")["index"].tolist() == [35]
    within = table.group_by("id").agg(ts.expr.shift_test("x", time=time)).unnest("x")
    assert within["index"].item() == 35


@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        ("month", 12, (2002, 12, 1)),
        ("other", 12, (2002, 12, 1)),
        ("quarter", 4, (2008, 10, 1)),
        ("week", 52, (2000, 9, 4)),
    ],
)
def test_a_year_and_its_part(name, count, expected):
    table = {"year": 2000 + np.arange(60) // count, name: 1 + np.arange(60) % count, "x": X}
    assert ts.shift_test(table, time=["year", name]).time == dt.date(*expected)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (YMD | {"day": T.day() + 1}, "day 32, which is no time"),
        (YMD | {"year": T.year() % 100}, "year (19|20), .* no time"),
        (YMD | {"hour": pl.lit(25)}, "hour 25, which is no time"),
        ({"year": T.year(), "hour": T.hour()}, "name a date and a clock"),
        ({"month": T.month(), "day": T.day()}, "name a date and a clock"),
        (YMD | {"day": T.day().replace(5, None)}, "a value and no time"),
    ],
    ids=range(6),
)
def test_refusals(parts, words):
    with pytest.raises(ts.TailshiftError, match=words):
        ts.shift_test(table_of(parts), "x", time=list(parts))


def test_a_misspelt_part():
    with pytest.raises(ts.TailshiftError, match="Did you mean 'month'"):
        ts.shift_test(table_of(YMD), "x", time=["year", "monht", "day"])


@pytest.mark.parametrize("layout", ["%Y%j", "%Y%m%d", "%Y%m%d%H"])
@pytest.mark.parametrize("kind", [int, float])
def test_numbers_that_spell_dates_have_their_distances(layout, kind):
    times = [kind(f"{moment:{layout}}") for moment in MOMENTS]
    line = np.arange(60) + X / 10
    assert ts.change_points(line, time=times).fitted == pytest.approx(
        ts.change_points(line, time=MOMENTS).fitted
    )


@pytest.mark.parametrize("place", [0, 59])
def test_a_number_that_is_no_date_among_dates(place):
    times = [99999999 if at == place else int(f"{day:%Y%m%d}") for at, day in enumerate(MOMENTS)]
    with pytest.raises(ts.TailshiftError, match="99999999, which is none"):
        ts.decluster(X, time=times, threshold=3, run_length=2)


@pytest.mark.parametrize("first", [189_290, 2_000_340, 20_200_101, 1_601_010_100])
def test_a_counter_is_no_date(first):
    found = ts.change_points(np.arange(60) + X / 10, time=first + np.arange(60))
    assert found.fitted == pytest.approx(ts.change_points(np.arange(60) + X / 10).fitted)


@pytest.mark.parametrize("layout", ["{}/{:02}", "{}-{:02}", "{}/{}"])
def test_water_years_count_as_their_first(layout):
    modulus = 100 if "02" in layout else 10_000
    years = [layout.format(year, (year + 1) % modulus) for year in range(1970, 2030)]
    assert ts.shift_test(X[::-1], time=years[::-1]).time == 2005


@pytest.mark.filterwarnings("ignore:run_length is shorter")
def test_dates_that_lack_a_part():
    times = ["1869", "1870-07", "1871-00-00", *(f"{year}-05-17" for year in range(1872, 1929))]
    with pytest.warns(ts.TailshiftWarning, match="3 date.*'1869'.*taken as the first"):
        found = ts.decluster(np.arange(60) < 3, time=times, threshold=0.5, run_length="1d")
    assert found["peak_time"].cast(str).to_list() == ["1869-01-01", "1870-07-01", "1871-01-01"]


@pytest.mark.parametrize("end", [1e289, 1.7e308])
def test_times_at_the_end_of_the_floats(end):
    found = ts.change_points(X, time=end * np.linspace(-1, 1, 60))
    assert found.fitted == pytest.approx(ts.change_points(X).fitted)
    assert ("only their order" in repr(found)) == (end > 1e290)
