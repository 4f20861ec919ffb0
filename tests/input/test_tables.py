import decimal
import io
import sys

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import tailshift as ts

NILE = ts.datasets.nile()
CSV = NILE.write_csv()
each_reader = pytest.mark.parametrize("read", [pl.read_csv, pd.read_csv], ids=["polars", "pandas"])


def analyse(read, text):
    return ts.shift_test(read(io.StringIO(text)), "flow", time="year")


@each_reader
@pytest.mark.parametrize(
    "text",
    [
        "\ufeff" + CSV,
        CSV.replace("\n", "\r\n"),
        CSV + ",\n,\n\n",
        CSV.replace("\n1900", "\n,\n1900"),
        "year,flow\n" + CSV.partition("\n")[2].replace(",", " ,  "),
        NILE.reverse().write_csv(),
        CSV.replace("flow", "Flow"),
        CSV.replace("year,flow", "YEAR , flow "),
    ],
    ids=[
        "byte-order mark",
        "CRLF",
        "empty rows",
        "an empty row inside",
        "padding",
        "newest first",
        "case",
        "spaces",
    ],
)
def test_untidy_files_give_the_clean_result(read, text):
    assert analyse(read, text) == ts.shift_test(NILE, "flow", time="year")


@each_reader
def test_na_cells_are_missing(read):
    test = analyse(read, CSV.replace("1871,1120", "1871,NA"))
    assert (test.n_missing, test.time) == (1, 1899)


@each_reader
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV.replace("flow", "flows"), "Did you mean 'flows'"),
        (CSV.replace(",", ";"), "separator"),
        (CSV.replace("1871,1120", '1871,"11,2"'), "decimal comma"),
        (CSV.replace("1871", "total"), "'total'"),
    ],
    ids=["misspelt", "semicolons", "decimal comma", "a total"],
)
def test_other_files_are_refused_with_the_cause(read, text, cause):
    with pytest.raises(ts.TailshiftError, match=cause):
        analyse(read, text)


def test_the_column_may_be_left_out_only_if_it_is_the_only_one():
    assert ts.shift_test(NILE, time="year").time == 1899
    with pytest.raises(ts.TailshiftError, match="'year', 'flow'"):
        ts.shift_test(NILE)


def test_levels_of_a_pandas_index_are_columns():
    table = NILE.with_columns(river=pl.lit("Nile")).to_pandas().set_index(["river", "year"])
    assert ts.shift_test(table, time="year", by="river")["river", "time"].rows() == [("Nile", 1899)]


def test_keys_that_differ_by_spaces_warn():
    table = pl.concat(NILE.with_columns(river=pl.lit(name)) for name in ["Nile", "Nile "])
    with pytest.warns(ts.TailshiftWarning, match="spaces"):
        ts.shift_test(table, "flow", by="river")


EXPECTED = ts.shift_test(NILE, "flow", time="year")


class Stream:
    """A table that can be read once, and only through Arrow's interface."""

    def __init__(self, table):
        self.table = table

    def __arrow_c_stream__(self, requested_schema=None):
        return vars(self).pop("table").__arrow_c_stream__(requested_schema)


def with_foreign_column():
    other = pa.array([decimal.Decimal(1)] * 100, pa.decimal256(50, 3))
    return NILE.to_arrow().append_column("other", other)


@pytest.mark.parametrize(
    "make",
    [
        with_foreign_column,
        lambda: Stream(with_foreign_column()),
        lambda: with_foreign_column().to_reader(max_chunksize=7),
        lambda: (
            duckdb.connect().from_arrow(NILE.to_arrow()).project("*, error('computed') AS other")
        ),
        lambda: {**NILE.to_dict(), "other": [object()] * 100, "river": "Nile"},
        lambda: NILE.lazy().with_columns(other=pl.col("flow").cast(pl.Int8)),
    ],
    ids=["arrow", "stream", "batches", "duckdb", "mapping", "lazy"],
)
def test_only_the_columns_asked_for_are_converted(make):
    assert ts.shift_test(make(), " FLOW", time="Year") == EXPECTED


def test_a_stream_needs_no_pyarrow(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert ts.shift_test(Stream(NILE), "flow", time="year") == EXPECTED


def test_a_stream_of_one_column():
    column = type("Column", (), {"__arrow_c_stream__": NILE["flow"].__arrow_c_stream__})()
    assert ts.shift_test(column).p_value == EXPECTED.p_value


def test_a_name_matches_loosely_only_if_one_does():
    table = NILE.with_columns(FLOW=-pl.col("flow"))
    assert ts.shift_test(table, "FLOW", time="year").shift == -EXPECTED.shift
    with pytest.raises(ts.TailshiftError, match="could be 'flow' and 'FLOW'"):
        ts.shift_test(table, "Flow")


def test_names_that_are_not_text():
    numbered = NILE.to_pandas().set_axis(np.array([3, 5]), axis=1)
    assert ts.shift_test(numbered, numbered.columns[1], time=numbered.columns[0]) == EXPECTED
    names = [("date", ""), ("flow", "A"), ("river", "")]
    nested = (
        NILE.to_pandas().assign(river="Nile").set_axis(pd.MultiIndex.from_tuples(names), axis=1)
    )
    assert ts.shift_test(nested, names[1], time=names[0]) == EXPECTED
    assert ts.shift_test(nested, names[1], time=names[0], by=names[2])["time"].item() == 1899


def test_a_series_takes_its_keys_from_its_index():
    days = pd.date_range("2020-01-01", periods=100)
    index = pd.MultiIndex.from_product([days, ["a", "b"]], names=["t", "id"])
    series = pd.Series(np.repeat(NILE["flow"], 2), index)
    assert ts.shift_test(series, by="id")["id", "time"].rows() == [("a", days[28]), ("b", days[28])]


def test_one_column_as_both_values_and_times_is_pointed_out():
    table = {"column_1": NILE["year"], "YEAR": NILE["flow"] + NILE["year"] / 1e4}
    with pytest.warns(ts.TailshiftWarning, match="'YEAR' is both .* first column is 'column_1'"):
        ts.trend(table, "YEAR", time="year")
