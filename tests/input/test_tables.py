import io

import pandas as pd
import polars as pl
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
    ],
    ids=["byte-order mark", "CRLF", "empty rows", "an empty row inside", "padding", "newest first"],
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
        (CSV.replace("flow", "Flow"), "Did you mean 'Flow'"),
        (CSV.replace("flow", " flow "), "Did you mean ' flow '"),
        (CSV.replace(",", ";"), "separator"),
        (CSV.replace("1871,1120", '1871,"11,2"'), "decimal comma"),
        (CSV.replace("1871", "total"), "'total'"),
    ],
    ids=["case", "spaces", "semicolons", "decimal comma", "a total"],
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
