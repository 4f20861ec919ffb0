"""Files as their publishers write them: flags, remarks, summaries, archives and other formats."""

import datetime as dt
import io
import json
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tailshift as ts
import xarray as xr
import xlsxwriter
from polars.testing import assert_frame_equal

FLOW = np.round(800 + 30 * ts.simulate.ar1(90, seed=2) + 250 * (np.arange(90) >= 50), 1)
DAYS = [dt.date(2019, 11, 1) + dt.timedelta(row) for row in range(90)]
TABLE = pl.DataFrame({"date": DAYS, "flow": FLOW})
ROWS = [f"{day},{flow}" for day, flow in TABLE.rows()]
EXPECTED = ts.shift_test(TABLE, time="date")

pytestmark = pytest.mark.filterwarnings("ignore:Reading ")


def lines(*each):
    return "".join(f"{line}\n" for line in each).encode()


def edited(edit, header="date,flow"):
    """The file with `edit` applied to every seventh row, the first and the last among them."""
    return lines(header, *(edit(row) if at % 7 in (0, 5) else row for at, row in enumerate(ROWS)))


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(finish=lambda sheet: None, **sheets):
    with xlsxwriter.Workbook(packed := io.BytesIO(), {"default_date_format": "d/m/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        finish(sheet)
    return packed.getvalue()


def written(write):
    write(packed := io.BytesIO())
    return packed.getvalue()


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "data").write_bytes(content)
        return tmp_path / "data"

    return save


PLAIN, CELLS = lines("date,flow", *ROWS), [["date", "flow"], *TABLE.rows()]
RECORDS = [{"date": str(day), "flow": flow} for day, flow in TABLE.rows()]
FORMS = {
    **{
        f"the flag {flag!r}": edited(lambda row, flag=flag: row + flag)
        for flag in ("*", " #", "†", "E", " p", "_e", " (p)", "[est.]", " # new sensor")
    },
    "a flag on every value": lines("date,flow", *(f"{row}*" for row in ROWS)),
    "a remark in a cell of its own": edited(lambda row: f"{row},Provisional"),
    "a remark after blanks": edited(lambda row: f"{row}  Not checked").replace(b",", b"  "),
    "empty flags between blanks": edited(lambda row: f"{row},A", "date,flow,q").replace(b",", b" "),
    "summary rows": PLAIN + lines("Mean,911.2", "SD,128.4", "N,90", "P95,1100"),
    "a subtotal": lines("date,flow", *ROWS[:30], "Total November,24000", *ROWS[30:]),
    "a mean without a label": PLAIN + lines(f",{FLOW.mean():.1f}"),
    "a sum and a mean without labels": PLAIN + lines(f",{FLOW.sum():.1f}", f",{FLOW.mean():.2f}"),
    "a closing sentence": PLAIN + lines("Issued in May, by the office, for the public"),
    "300 lines of details": lines(*["Remark: see the handbook"] * 300, "") + PLAIN,
    "a line break in the first row": lines(
        "note,date,flow", f'"new\ngauge",{ROWS[0]}', *(f"fine,{row}" for row in ROWS[1:])
    ),
    "a comment's mark within quotes": lines(
        "note,date,flow", *(f'"see\n\n#2, 3",{row}' for row in ROWS)
    ),
    "a line break in a name": lines('"site\n(name)",date,flow', *(f"a,{row}" for row in ROWS)),
    **{
        f"labels such as {label}": lines(
            "# a comment, 1",
            "key,date,flow",
            *(f"{label if at < count else 'b'},{row}" for at, row in enumerate(ROWS)),
        )
        for label, count in [("#ops", 3), ('"//src:lib"', 40), ("%cpu", 90), ("!x", 89)]
    },
    "a row that is commented out": PLAIN + lines("#2020-06-01,5"),
    "a first name like Parquet's mark": lines("PAR1,date,flow", *(f"1,{row}" for row in ROWS)),
    "pandas' levels of names": lines("Kind,flow", "Site,Bern", "date,", *ROWS),
    "zip": zipped(**{"gauge/flow.csv": PLAIN, "__MACOSX/._flow.csv": b"\0"}),
    "zip with other files": zipped(readme=b"The flow of a river", data=PLAIN),
    "zip with details": zipped(meta=b"name;unit\ndate;flow", data=PLAIN),
    "a workbook in a zip": zipped(readme=b"It has\ndate and flow", data=workbook(Data=CELLS)),
    "JSON Lines": lines(*map(json.dumps, RECORDS)),
    "a JSON list": json.dumps(RECORDS, indent=1).encode(),
    "JSON columns": json.dumps({"date": list(map(str, DAYS)), "flow": list(FLOW)}).encode(),
    "a cover sheet": workbook(About=[["From the agency"]], Sites=[["id"], [1], [2]], Data=CELLS),
    "a name merged downwards": workbook(
        Data=[["date", "Bern", None], [None, "flow", "stage"], *([*row, 1] for row in CELLS[1:])]
    ),
    "an error in another column": workbook(
        lambda sheet: sheet.write_formula(5, 2, "=x", None, "#NAME?"), Data=CELLS
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_result_is_that_of_the_clean_table(form, saved):
    assert ts.shift_test(saved(FORMS[form]), "flow", time="date") == EXPECTED
    assert_frame_equal(ts.read_table(FORMS[form], columns=["date", "flow"]), TABLE)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("the flag '*'", "26 values such as .*\\*' were read without their flag"),
        ("a remark in a cell of its own", "'Provisional' was left off the end of 26 lines"),
        ("summary rows", "skipped lines 92 .*'N 90'"),
        ("a cover sheet", "'Data' was read .*sheet="),
        ("zip with other files", "'data' was read"),
    ],
)
def test_what_was_judged_is_told(form, words, saved):
    with pytest.warns(ts.TailshiftWarning, match=words):
        ts.shift_test(saved(FORMS[form]), "flow", time="date")


@pytest.mark.parametrize("code", ["---", "***", "..", "?", -9999, -99.9, 1e20, 9.96921e36])
@pytest.mark.parametrize("count", [1, 60])
def test_marks_and_codes_are_missing_values(code, count):
    cells = [code if 10 <= at < 10 + count else flow / 100 for at, flow in enumerate(FLOW)]
    with pytest.warns(ts.TailshiftWarning, match=f"{count} cells .* were read as missing"):
        table = ts.read_table(lines("date,flow", *map("{},{}".format, DAYS, cells)))
    assert (table["flow"].dtype, table["flow"].null_count()) == (pl.Float64, count)


@pytest.mark.filterwarnings("ignore:.*cycle of 7")
def test_nines_that_may_be_a_timeout_stay_and_are_warned_of(saved):
    with pytest.warns(ts.TailshiftWarning, match="99999 occurs 26 times"):
        assert ts.shift_test(saved(edited(lambda row: row[:11] + "99999")), "flow").n == 90


@pytest.mark.parametrize("cell", ["-", "5k", "12 m", "40%", "<3"])
def test_what_may_change_the_value_is_no_flag(cell, saved):
    with pytest.raises(ts.TailshiftError, match=f"row 5 holds '{cell}'"):
        ts.shift_test(saved(PLAIN.replace(ROWS[5][10:].encode(), f",{cell}".encode())), "flow")


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("      A    B\n1901  1.5  2.5\n1902  3.5  4.5\n", 1901),
        ("Jan,Feb\n1901,1.5,2.5\n1902,3.5,4.5\n", 1901),
        ("a\tb\n1\t1.5\t2.5\n2\t3.5\t4.5\n3\t5.5\t6.5\n", 1),
    ],
)
def test_a_header_that_lacks_its_first_name(content, first):
    table = ts.read_table(content.encode())
    assert (table.columns[0], table.row(0)) == ("column_1", (first, 1.5, 2.5))


@pytest.mark.parametrize("first", [DAYS, range(1, 91)], ids=["dates", "counts"])
def test_a_header_that_may_lack_its_last_name_is_not_shifted(first):
    table = ts.read_table(lines("t,flow", *map("{},{},1".format, first, FLOW)))
    assert table.to_dict(as_series=False).get("flow") in (None, FLOW.tolist())


def test_codes_with_commas_beside_decimal_points():
    codes = ["3", "1,3", "2", "3", "3"]
    table = ts.read_table(lines("flow\tcode", *map("{}\t{}".format, FLOW, codes)))
    assert table["code"].to_list() == codes


def test_pandas_names_that_repeat_are_joined():
    names = pd.MultiIndex.from_product([["low", "high"], ["A", "B"]])
    frame = pd.DataFrame(np.ones((90, 4)), pd.Index(DAYS, name="Date"), names)
    table = ts.read_table(frame.to_csv().encode())
    assert table.columns == ["Date", "low A", "low B", "high A", "high B"]


@pytest.mark.parametrize(
    "keys",
    [
        ["3.1", "3.10"],
        ["3.10", "3.9"],
        ["1234567", "12e3456"],
        ["100000", "1e5"],
        ["007", "7"],
        ["1", "1.0"],
        ["1", "none"],
        ["+5", "5"],
        ["1,000", "1000"],
        ["12", "12E"],
        ["01/02/2020", "03/04/2020"],
        ["12345678901234567890123", "12345678901234567890124"],
        [-9999, 4],
        [0.5, 1.0],
        [dt.date(2020, 1, 1), dt.date(2020, 1, 2)],
    ],
    ids=str,
)
def test_keys_and_labels_keep_their_identity(keys, saved):
    path = saved(lines("key;flow", *(f"{key};{flow}" for key in keys for flow in FLOW)))
    assert ts.shift_test(path, "flow", by="key")["key", "n"].rows() == [(key, 90) for key in keys]
    assert ts.bootstrap(path, "flow", strata="key", n_resamples=200, seed=1).n_strata == 2


def test_names_in_a_whole_table():
    content = lines("python,commit", *["3.1,1234567", "3.10,12e3456"] * 9)
    with pytest.warns(ts.TailshiftWarning, match=r"3\.1 and 3\.10 .*text_columns"):
        assert ts.read_table(content)["commit"][1] == "12e3456"
    assert ts.read_table(content, text_columns="python").row(1) == ("3.10", "12e3456")


def test_names_in_a_spreadsheet_and_in_json(saved):
    rows = [[key, flow] for key in ("3.1", "3.10") for flow in FLOW]
    records = (json.dumps({"key": key, "run": {"flow": flow}}) for key, flow in rows)
    for content in workbook(Data=[["key", "run.flow"], *rows]), lines(*records):
        assert ts.shift_test(saved(content), "run.flow", by="key")["key"].to_list() == [
            "3.1",
            "3.10",
        ]


def test_a_spreadsheet_keeps_all_digits_beside_text():
    small = [*(FLOW[:9] / 2**40), " ", "n/a", *(FLOW[9:] / 2**40)]
    table = ts.read_table(workbook(Data=[["row", "flow"], *enumerate(small)]))
    assert table["flow"].drop_nulls().to_numpy() == pytest.approx(FLOW / 2**40, rel=1e-14, abs=0)


def test_serial_dates(saved):
    rows = [[(day - dt.date(1899, 12, 30)).days, flow] for day, flow in TABLE.rows()]
    path = saved(workbook(Data=[["date", "flow"], *rows]))
    assert_frame_equal(ts.read_table(path, date_format="excel"), TABLE)
    with pytest.raises(ts.TailshiftError, match="serial"):
        ts.shift_test(path, "flow", time="date", period="1w")


def test_date_formats():
    def first(content, layout):
        return ts.read_table(content.encode(), date_format=layout).row(0)

    assert first("t,v\n1/2/21 9:05 PM,3\n", "%-d/%-m/%y %-I:%M %p")[0].hour == 21
    moment = dt.datetime(2020, 9, 13, 12, 26, 40)
    assert first("n,t\n7,1600000000\n", "%s") == (7, moment)
    assert first("bytes,time\n1500000000,1600000000\n", "%s") == (1_500_000_000, moment)
    assert first("t,v\n1/2/21 09:05 +0530,3\n", "%d/%m/%y %R %z")[0] == "2021-02-01T09:05:00+05:30"


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (zipped(a=PLAIN, b=PLAIN), {}, r"\['a', 'b'\].*member="),
        (zipped(a=PLAIN), {"member": "b"}, r"holds \['a'\]"),
        (PLAIN, {"member": "b"}, "not a zip"),
        (zipped(a=PLAIN).replace(zipped(a=PLAIN)[60:70], bytes(10)), {}, "cannot be read"),
        (b'{"machine": "x", "runs": [{"t": 1}]}', {}, "JSON, and no table"),
        (b'{"t": 1}\n{"t": ', {}, "JSON, and is damaged.*line 2"),
        (workbook(a=[["words"]], b=[]), {}, "none of the sheets"),
        (
            workbook(lambda sheet: sheet.write("XFD1048576", "x"), a=CELLS),
            {},
            "XFD and row 1048576",
        ),
        (edited(lambda row: row.replace(".", ",")), {}, "more than the 2 cells"),
    ],
    ids=range(9),
)
def test_refusals(content, options, words):
    with pytest.raises(ts.TailshiftError, match=words):
        ts.read_table(content, **options)


def test_a_member_can_be_chosen():
    assert_frame_equal(ts.read_table(zipped(a=b"x\n1\n", b=PLAIN), member="b"), TABLE)


def test_a_name_that_starts_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for content in PLAIN, written(TABLE.write_parquet):
        (tmp_path / "~flow").write_bytes(content)
        assert ts.shift_test("~flow", time="date") == EXPECTED


@pytest.mark.parametrize(
    "times",
    [
        pd.DatetimeIndex(DAYS, tz=dt.timezone(dt.timedelta(hours=5.75))),
        pd.period_range("1990-01", periods=90, freq="M"),
    ],
    ids=["an offset of minutes", "periods"],
)
@pytest.mark.parametrize("is_index", [False, True])
def test_parquet_of_pandas(times, is_index, saved):
    frame = pd.DataFrame({"t": times, "flow": FLOW})[::-1]
    path = saved(written((frame.set_index("t") if is_index else frame).to_parquet))
    assert ts.shift_test(path, "flow", time="t") == ts.shift_test(frame, "flow", time="t")


def test_parquet_of_spark_keeps_early_years(saved):
    years = [dt.datetime(year, 1, 1) for year in range(1600, 1690)]
    old = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    path = saved(written(lambda to: pq.write_table(pa.table({"t": years, "x": FLOW}), to, **old)))
    assert ts.shift_test(path, time="t").time == years[50]


def test_parquet_with_a_type_that_polars_lacks(tmp_path):
    import duckdb

    relation = duckdb.from_arrow(TABLE.to_arrow()).project("*, INTERVAL 2 HOUR AS wait")
    relation.write_parquet(path := str(tmp_path / "waits"))
    assert ts.shift_test(path, "flow", time="date") == EXPECTED


def test_damaged_parquet(saved):
    content = written(lambda to: pq.write_table(pa.table({"flow": FLOW}), to))
    for damaged in content[:4] + bytes(50) + content[54:], content[:-20]:
        with pytest.raises(ts.TailshiftError, match="cannot be read"):
            ts.shift_test(saved(damaged))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_by_path(kind, tmp_path):
    flows = np.array([FLOW, np.where(np.arange(90) < 4, np.nan, -FLOW)])
    data = xr.Dataset({"flow": (["site", "time"], flows)}, {"time": pd.DatetimeIndex(DAYS)})
    packing = {"flow": {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -32767}}
    data.to_netcdf(path := tmp_path / "sites", format=kind, encoding=packing)
    maps = ts.shift_test(path, "flow")
    assert (maps["index"].values.tolist(), maps["n"].values.tolist()) == ([50, 50], [90, 86])
    table = ts.read_table(path)
    assert (table.shape, table["flow"].null_count()) == ((180, 3), 4)
    assert_frame_equal(ts.read_table(zipped(data=path.read_bytes())), table)
    data.isel(site=0).to_netcdf(path := tmp_path / "site", format=kind)
    assert ts.shift_test(path).time.date() == DAYS[50]


def test_netcdf_in_months(tmp_path):
    months = "time", np.arange(90) + 0.5, {"units": "months since 1960-01-01"}
    xr.Dataset({"flow": ("time", FLOW)}, {"time": months}).to_netcdf(path := tmp_path / "months")
    assert f"{ts.shift_test(path).time:%Y-%m-%d}" == "1964-03-16"
    assert ts.read_table(path)["time"][50] == ts.shift_test(path).time


def words_of(path):
    """A slow, obvious reading: the lines that start with a year, as their words."""
    rows = (re.split(r"[\s,]+", line.strip()) for line in path.read_text().splitlines())
    return [row for row in rows if re.fullmatch(r"\d{4}", row[0]) and re.match(r"-?[\d.]", row[1])]


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("cardiff.txt", ["---"]),
        ("central_england.txt", ["-99.9", "-99.99"]),
        ("gistemp.csv", ["***"]),
    ],
)
def test_every_cell_of_the_climate_stations(name, codes, shared_file):
    table = ts.read_table(path := shared_file(f"stations/{name}"))
    assert table.rows() == [
        tuple(None if word in codes else float(word.rstrip("*#")) for word in row[: table.width])
        for row in words_of(path)
    ]


@pytest.mark.parametrize("name", ["wabash_peaks.txt", "comfort_peaks.txt"])
def test_annual_peaks_of_the_usgs(name, shared_file):
    path = shared_file(f"stations/{name}")
    rows = [line.split("\t") for line in path.read_text().splitlines() if line.startswith("USGS")]
    peaks = [float(row[4]) for row in rows if row[4]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.TailshiftWarning)
        found = ts.return_level(path, "peak_va", time="peak_dt")
        plain = ts.return_level(peaks, rows_per_year=1)
    assert found.n == len(peaks)
    assert found.levels["level"].to_list() == pytest.approx(plain.levels["level"].to_list(), 0.05)


def test_over_a_thousand_columns_whose_names_repeat():
    names = ["a_3", "a", "a", *(f"b{place}" for place in range(1000))]
    table = ts.read_table(lines(",".join(names), "1" + ",x" * 1002, "2" + ",y" * 1002))
    assert (table.shape, table.columns[:3]) == ((2, 1003), ["a_3", "a", "a_3_3"])


def test_odd_numbers_are_neither_codes_nor_years():
    assert ts.read_table(b"x\n1\n2\ninf\n-inf\n")["x"].is_infinite().sum() == 2
    assert len(ts.read_table(lines(f"a,{'9' * 5000}", "b,1", "c,2"))) == 3


def test_a_very_long_cell():
    cell = "2021" * 30_000 + "x"
    assert ts.read_table(lines("t,x", f"{cell},1", f"{cell},2"))["t"][1] == cell
    with pytest.raises(ts.TailshiftError, match="no date or time"):
        ts.shift_test(FLOW, time=[cell] * 90)


def test_an_empty_line_given_as_the_header():
    assert ts.read_table(b"title\n\n1\n2\n3\n", header_line=2).rows() == [(1,), (2,), (3,)]


def test_subtotals_among_labelled_rows():
    rows = "N,1", "N,2", "N,3", "N Total,6", "S,4", "S,6", "Average,5", "Total Inc,7", "W,8"
    assert ts.read_table(lines("site,x", *rows))["x"].to_list() == [1, 2, 3, 4, 6, 7, 8]
    frame = pd.DataFrame({"x": FLOW}, list("abc") * 30)
    assert len(ts.read_table(pd.concat([frame, frame.describe()]).to_csv().encode())) == 90


def test_a_series_called_total_is_data():
    rows = (f"{key},{day},{x}" for day in DAYS for key, x in (("a", 1), ("b", 2), ("Total", 3)))
    assert len(ts.read_table(lines("key,date,x", *rows))) == 270


def test_numbers_as_names():
    gauges = pd.DataFrame({39001: FLOW, 27009: FLOW}, DAYS).to_csv()
    assert ts.read_table(gauges.encode()).columns == ["column_1", "39001", "27009"]
    people = lines("Country,Code,1960,1961,", "Aruba,ABW,54608,55811,", "Chad,TCD,3028688,3089041,")
    assert ts.read_table(people)["1961"].to_list() == [55811, 3089041]


def test_notes_below_a_table_without_a_header():
    rows = (f"{year} 1.5 2.5 3.5" for year in range(1950, 2000))
    with pytest.raises(ts.TailshiftError, match=r"line 1 .*fewer than 4"):
        ts.read_table(lines("1950 1999", *rows, "-99.99", "An index", "From the office"))


def test_a_stray_cell_spoils_only_its_own_sheet():
    content = workbook(lambda sheet: sheet.write("XFD1048576", 1), Data=CELLS, Other=CELLS)
    assert_frame_equal(ts.read_table(content), TABLE)
    with pytest.raises(ts.TailshiftError, match="stray"):
        ts.read_table(content, sheet=1)


def test_a_stray_blank_is_passed_over():
    content = workbook(lambda sheet: sheet.write("XFD1048576", " "), Data=CELLS)
    assert_frame_equal(ts.read_table(content), TABLE)
