import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import tailshift as ts

VALUES = [3, 1, 4, None, 1, 5, 2, 0, 3, 11, 14, 12, 19, 13, 15, 17]
ARRAY = np.array(VALUES, dtype=float)
TEXT = [" NA " if value is None else f"  {value}\t" for value in VALUES]

FORMS = {
    "list": VALUES,
    "tuple": tuple(VALUES),
    "decimals": [None if value is None else decimal.Decimal(value) for value in VALUES],
    "float32": ARRAY.astype("f4"),
    "big-endian": ARRAY.astype(">f8"),
    "strided": np.repeat(ARRAY, 2)[::2],
    "read-only": np.frombuffer(ARRAY.tobytes()),
    "unaligned": np.frombuffer(b"." + ARRAY.tobytes(), offset=1),
    "one column": ARRAY[:, None],
    "masked": np.ma.masked_equal([value if value is not None else 99 for value in VALUES], 99),
    "text array": np.array(TEXT),
    "polars": pl.Series(VALUES, dtype=pl.UInt8),
    "polars decimal": pl.Series(VALUES).cast(pl.Decimal(9, 2)),
    "polars text": pl.Series(TEXT),
    "polars categories": pl.Series(TEXT, dtype=pl.Categorical),
    "lazy": pl.LazyFrame({"x": VALUES}),
    "mapping": {"x": VALUES},
    "mapping of masked": {"x": np.ma.masked_array(np.nan_to_num(ARRAY, nan=1e36), np.isnan(ARRAY))},
    "pandas long decimals": pd.Series(
        [v if v is None else decimal.Decimal(f"{v}.{'0' * 50}") for v in VALUES]
    ),
    "arrow long decimals": pa.array(
        [v if v is None else decimal.Decimal(v) for v in VALUES], pa.decimal256(50, 3)
    ),
    "pandas": pd.Series(ARRAY),
    "pandas nullable": pd.DataFrame({"x": pd.array(VALUES, dtype="Int64")}),
    "pandas arrow": pd.Series(VALUES, dtype="int64[pyarrow]"),
    "pandas mixed": pd.Series([*TEXT[:8], *VALUES[8:]], dtype=object),
    "pandas unnamed column": pd.DataFrame(ARRAY),
    "arrow": pa.table({"x": VALUES}),
    "arrow chunks": pa.chunked_array([VALUES[:5], VALUES[5:]]),
}


@pytest.mark.filterwarnings("ignore:.*ties")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(form):
    assert ts.shift_test(FORMS[form]) == ts.shift_test(ARRAY)


def test_booleans_are_numbers():
    assert ts.bootstrap(pl.Series([True, False, None, True, True])).estimate == 0.75


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("3,5", "decimal comma"), ("1,234.5", "thousands"), ("12 kg", "unit"), ("-", "missing value")],
)
def test_other_text_is_refused_with_its_cell(cell, cause):
    with pytest.raises(ts.TailshiftError, match=f"row 2 holds '{cell}'.*{cause}"):
        ts.shift_test(pl.DataFrame({"x": ["1", "2", cell] * 5}), "x")


def test_dates_are_not_numbers():
    with pytest.raises(ts.TailshiftError, match="time="):
        ts.shift_test(ts.datasets.seattle_weather(), "date")


@pytest.mark.parametrize(
    "analysis", [ts.shift_test, ts.change_points, ts.extremal_index, ts.bootstrap]
)
def test_a_code_for_missing_values_gets_a_warning(analysis, rng):
    x = rng.normal(size=500)
    x[[5, 70]] = -999
    with pytest.warns(ts.TailshiftWarning, match="-999 occurs 2 times") as caught:
        analysis(x)
    assert caught[0].filename == __file__


def test_a_list_that_starts_with_a_whole_number_keeps_its_fractions():
    assert ts.bootstrap({"x": [np.int64(1), 0.5, 2.5, 2.0]}, n_resamples=20).estimate == 1.5


HUGE = np.broadcast_to(np.int8(1), 10**12)


@pytest.mark.parametrize(
    "make",
    [
        lambda: HUGE,
        lambda: HUGE[:, None],
        lambda: (HUGE, HUGE),
        lambda: {"x": HUGE},
        lambda: range(10**12),
    ],
    ids=["array", "matrix", "samples", "mapping", "range"],
)
def test_too_many_rows_are_refused_before_they_are_copied(make):
    with pytest.raises(ts.TailshiftError, match="over the limit"):
        ts.bootstrap(make())


@pytest.mark.parametrize("code", [9999, 99999, -32767, -99.9, np.float32(-99.9), 1e20, 9.96921e36])
@pytest.mark.parametrize("count", [1, 30])
def test_the_fill_values_of_climate_files_get_that_warning(code, count, rng):
    x = rng.normal(15, 2, 500)
    x[100 : 100 + count] = code
    with pytest.warns(ts.TailshiftWarning) as caught:
        assert "missing_code" in ts.change_points(x).note_kinds
    assert any("marks missing values" in str(each.message) for each in caught)
