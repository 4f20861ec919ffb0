"""One dated table, saved in many ways."""

import bz2
import datetime as dt
import gzip
import io
import re

import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xlsxwriter
from polars.testing import assert_frame_equal

VALUES = np.round(1500 * ts.simulate.ar1(60, seed=1) + 9000 * (np.arange(60) >= 35), 2)
DATES = pl.date_range(dt.date(2021, 1, 5), dt.date(2021, 3, 5), eager=True)
TABLE = pl.DataFrame({"date": DATES, "site": "Mühle, Süd", "flow": VALUES})
EXPECTED = ts.shift_test(TABLE, "flow", time="date")


def text(separator=",", number="{}".format, date="%Y-%m-%d", site="Mühle"):
    def cell(content):
        return f'"{content}"' if separator in content else content

    rows = [TABLE.columns, *([f"{day:{date}}", site, number(x)] for day, _, x in TABLE.rows())]
    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def marked(thousands, decimal):
    return lambda x: f"{x:,}".translate({ord(","): thousands, ord("."): decimal})


CLEAN = text()
HEADER, BODY = CLEAN.split("\n", 1)
SILENT = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    **{f"separator {each!r}": text(each) for each in (";", "\t", "|", " ", "   ", ", ", " ; ")},
    "quoted separators": text(site="Mühle, Süd"),
    "quoted blanks": text(" ", site="Mühle Süd"),
    "aligned names with spaces": text("    ", site="Mühle Süd"),
    "a cell of two lines": text(site="Mühle,\nSüd").replace('"Mühle,\nSüd"', "Mühle", 59),
    "inches": text(site='5" pipe'),
    **{
        f"numbers {marks} between {separator!r}": text(separator, marked(*marks))
        for marks in (("", ","), (".", ","), (",", "."), (" ", ","), ("'", "."), ("\xa0", ","))
        for separator in ";,\t"
    },
    "typographic minus": text(number=lambda x: str(x).replace("-", "−")),
    **{
        f"dates {each}": text(";", date=each)
        for each in ("%Y/%m/%d", "%d %b %Y", "%d.%m.%Y", "%m/%d/%Y", "%b %d, %Y")
    },
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 9).rstrip(),
    "sep=": "sep=;\n" + text(";"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n \n,,\n", 9) + ",,\n\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "loose names": f" Date ,SITE,Flow \n{BODY}",
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
}
TOLD = {
    "title": (f"River gauge, 2021\n\n{CLEAN}", r"line 1 \('River gauge, 2021'\)"),
    "details": (f"Station,3987,\nExported,2024-01-01,noon\n{CLEAN}", "lines 1 .*, 2 "),
    "comments": (f'# a "gauge, 1\n{HEADER}\n# b\n{BODY}# c\n', "lines 1 .*, 3 .*, 64 "),
    "a long preamble": ("# note\n" * 500 + CLEAN, "500 lines"),
    "names in a comment": (f"# gauge\n# {text(' ')}", "line 1 "),
    "units": (f"{HEADER}\n,,m³/s\n{BODY}", "line 2 .*m³/s"),
    "units in brackets": (f"{HEADER}\n[UTC],[-],[cumecs]\n{BODY}", "line 2 "),
    "groups of names": (f"when,where,what\n{CLEAN}", "line 1 "),
    "total": (f"{CLEAN}Total,,{VALUES.sum()}\n", "line 62 .*Total"),
    "total without a label": (f"{CLEAN},,{VALUES.sum()}\n", "line 62 "),
    "source": (f"{CLEAN}\nMean,,3.5\nSource: the gauge\n", "lines 63 .*, 64 "),
    "two files in one": (CLEAN.replace("\n2021-02-01", f"\n{HEADER}\n2021-02-01"), "line 29 "),
    "cp1252": (CLEAN.encode("cp1252"), "read as cp1252"),
    "all at once": (
        gzip.compress(
            (
                "sep=;\nPegel Mühle\n\n"
                + text(";", marked(".", ","), "%d.%m.%Y").replace("\n", "\n;;m³/s\n", 1)
                + "Summe;;1,5\n"
            )
            .replace("\n", "\r\n")
            .encode("cp1252")
        ),
        "cp1252.*lines 2 .*, 5 .*, 66 ",
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "gauge [1].txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def read(content, **options):
    return ts.read_table(content.encode() if isinstance(content, str) else content, **options)


def assert_is_the_table(table):
    table = table.rename(str.lower)
    assert table.columns == TABLE.columns
    assert_frame_equal(table.drop("site"), TABLE.drop("site"), check_exact=True)


@pytest.mark.parametrize("form", SILENT)
def test_forms_that_need_no_word(form, saved):
    assert ts.shift_test(saved(SILENT[form]), "flow", time="date") == EXPECTED
    assert_is_the_table(read(SILENT[form]))


@pytest.mark.parametrize("form", TOLD)
def test_what_is_skipped_or_guessed_is_told(form, saved):
    content, remark = TOLD[form]
    with pytest.warns(ts.TailshiftWarning, match=remark):
        assert ts.shift_test(str(saved(content)), "flow", time="date") == EXPECTED
    with pytest.warns(ts.TailshiftWarning, match=remark):
        assert_is_the_table(read(content))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Höhe °C"),
        ("cp1250", "Przepływ średni"),
        ("cp1251", "Температура"),
        ("cp932", "流量"),
        ("cp850", "Höhe"),
        ("mac_roman", "Débit"),
    ],
)
def test_a_code_page_is_found_by_the_name_asked_for(encoding, name, saved):
    path = saved(text(site="a").replace("flow", name).encode(encoding))
    with pytest.warns(ts.TailshiftWarning, match="encoding="):
        assert ts.shift_test(path, name, time="date") == EXPECTED
    assert ts.read_table(path, encoding=encoding).columns[2] == name


def test_a_code_page_is_found_by_its_words():
    content = text(site="Верхняя Волга").replace("flow", "Расход воды").encode("cp1251")
    with pytest.warns(ts.TailshiftWarning, match="cp1251"):
        assert read(content).columns[2] == "Расход воды"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no data: it is empty"),
        ("date,flow\n", "no data.*'date,flow'"),
        ("date,flow\n01/02/2021,1\n01/03/2021,2\n", "ambiguous.*day_first"),
        ("year\tflow\n2020\t1,234\n2021\t2,345\n", "ambiguous.*decimal="),
        ("year;flow\n2020;1,5\n2021;2.25\n2022;3,5\n", "one way"),
        (CLEAN.replace("2021-03-01,", "2021-03-01,a,"), "line 57 .* more than"),
        (text(" ").replace("2021-03-01 Mühle", "2021-03-01"), "line 57 .* fewer than"),
        (gzip.compress(CLEAN.encode())[:99], "damaged"),
        (bytes(range(256)), "not text"),
        (b"PAR1\x15 and no more", "Parquet"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(ts.TailshiftError, match=cause):
        read(content)


def test_a_path_that_is_no_file(tmp_path):
    for path in tmp_path / "absent.csv", tmp_path:
        with pytest.raises(ts.TailshiftError, match=f"{re.escape(path.name)}' cannot be read"):
            ts.shift_test(path)


def test_options_settle_what_is_ambiguous():
    content = "when\tflow\n01/02/2021\t1,234\n01/03/2021\t2,345\n"
    assert read(content, day_first=True, decimal=",").row(0) == (dt.date(2021, 2, 1), 1.234)
    assert read(content, day_first=False, decimal=".").row(0) == (dt.date(2021, 1, 2), 1234)
    short = read(content.replace("2021", "21"), date_format="%d/%m/%y", columns=["WHEN"])
    assert short.rows() == [(dt.date(2021, 2, 1),), (dt.date(2021, 3, 1),)]
    assert read("1:2\n3:-\n", separator=":", header_line=0, null_values=["-"]).rows() == [
        (1, 2),
        (3, None),
    ]
    assert read("2019,2020\n1,2\n", header_line=1).to_dicts() == [{"2019": 1, "2020": 2}]


def test_three_digits_after_a_mark():
    assert read("t,x\n1,1.234\n2,2.345\n")["x"][0] == 1.234
    assert read("t\tx\ty\n1\t1,234\t0,5\n2\t2,345\t1,5\n")["x"][0] == 1.234
    flows = ts.datasets.nile()["flow"]
    with pytest.warns(ts.TailshiftWarning, match="1.120 was read as 1120"):
        table = read("n;x\n" + "".join(f"1;{x:,}\n".replace(",", ".") for x in flows))
    assert table["x"].to_list() == flows.to_list()


def test_one_column_keeps_its_missing_rows_and_decimal_commas():
    assert read("x\nNA\n12,5\n\n13\n7,25\n1,5\n\n")["x"].to_list() == [
        None,
        12.5,
        None,
        13,
        7.25,
        1.5,
    ]


def test_first_and_last_rows_that_look_odd_are_data():
    table = read("site,year,x\nNA,2019,\nMax,2020,2\n007,2021,3\nMax,2022,4\n")
    assert table.rows() == [
        ("NA", 2019, None),
        ("Max", 2020, 2),
        ("007", 2021, 3),
        ("Max", 2022, 4),
    ]


def test_a_spoilt_cell_is_cited_and_only_where_it_is_asked_for(saved):
    path = saved(text(";", marked("", ",")).replace(str(VALUES[0]).replace(".", ","), "about 3"))
    with pytest.raises(ts.TailshiftError, match="row 0 holds 'about 3'"):
        ts.shift_test(path, "flow", time="date")
    path = saved(CLEAN.replace("Mühle", "01/02/2021"))
    assert ts.shift_test(path, "flow", time="date") == EXPECTED


def test_a_file_without_a_header():
    with pytest.warns(ts.TailshiftWarning, match="no header"):
        assert read(BODY)["column_3"].to_list() == VALUES.tolist()


def test_clocks_beside_blanks_and_with_offsets():
    assert read("time x\n2021-01-01 12:00 1\n2021-01-02 13:00 2\n").row(1) == (
        dt.datetime(2021, 1, 2, 13),
        2,
    )
    assert read("t,x\n31.01.2021 12:00 -0330,1\n")["t"][0] == "2021-01-31T12:00:00-03:30"


def test_parquet_and_open_files(saved):
    TABLE.write_parquet(packed := io.BytesIO())
    assert ts.shift_test(saved(packed.getvalue()), "flow", time="date") == EXPECTED
    for file in io.BytesIO(packed.getvalue()), io.StringIO(CLEAN):
        assert_is_the_table(ts.read_table(file))


def test_a_spreadsheet(tmp_path):
    table, path = TABLE.with_columns(pl.col("flow") / 2**40), tmp_path / "gauge.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet("data")
        rows = [
            ["River gauge"],
            [],
            table.columns,
            ["", "", "m³/s"],
            *table.rows(),
            ["Total", "", 5],
        ]
        for number, row in enumerate(rows, 1):
            sheet.write_row(number, 1, row)
    with pytest.warns(ts.TailshiftWarning, match="lines 2 .*, 5 .*, 66 "):
        assert_frame_equal(ts.read_table(path), table, rel_tol=1e-14, abs_tol=0)
    TABLE.write_excel(path)
    assert ts.shift_test(path, "flow", time="date") == EXPECTED


def test_potsdam_from_its_path(shared_file):
    path = shared_file("potsdam_monthly.txt")
    test = ts.shift_test(path, "MO_TN", time="MESS_DATUM_BEGINN", period="1y")
    assert (test.n, test.p_value < 1e-3, test.shift > 0) == (1488, True, True)
    with pytest.warns(
        ts.TailshiftWarning, match="'MX_FX', \\d+ cells of -999 were read as missing"
    ):
        assert ts.read_table(path)["MX_FX"].min() > 0
    assert ts.read_table(path, null_values=[])["MX_FX"].min() == -999


@pytest.mark.parametrize("layout", ["%m.%Y", "%Y.%m"])
def test_months_with_a_point_are_no_decimals(layout):
    months = pl.date_range(dt.date(2020, 1, 1), dt.date(2021, 6, 1), "1mo", eager=True)
    for cells in (
        (f"{month:{layout}}" for month in months),
        (re.sub(r"\b0", "", f"{month:{layout}}") for month in months),
    ):
        assert (
            read("t;x\n" + "".join(f"{cell};1,5\n" for cell in cells))["t"].to_list()
            == months.to_list()
        )
    assert read("t,x\n2020.1,1\n2020.2,1\n2020.3,1\n2020.4,1\n")["t"].dtype == pl.Float64


@pytest.mark.filterwarnings("ignore:Reading the table. (skipped line|no header|in column)")
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('"x" "y"\n"1" 1.5 2\n"2" 2.5 3\n', {"column_1": [1, 2], "x": [1.5, 2.5], "y": [2, 3]}),
        (",0\n0,1.5\n1,2.5\n", {"column_1": [0, 1], "0": [1.5, 2.5]}),
        ("id,2019,2020\nDE,1,2\nFR,3,4\n", {"id": ["DE", "FR"], "2019": [1, 3], "2020": [2, 4]}),
        ("#YY GST\n#yr m/s\n2020 5\n2021 6\n", {"YY": [2020, 2021], "GST": [5, 6]}),
        ("#,v\n1,5\n2,6\n", {"#": [1, 2], "v": [5, 6]}),
        ("v\n<0.5\n3.5\n4.5\n>20\n", {"v": ["<0.5", "3.5", "4.5", ">20"]}),
        ("v\n\n1.0D+00\n2.5D-01\n3\n4\n", {"v": [None, 1, 0.25, 3, 4]}),
        ("y,v\n1,5\n2,6\nSource: ONS,2020\n", {"y": [1, 2], "v": [5, 6]}),
        ("v\n-9999\n-999\n2\n-999\n-9999\n", {"v": [None, None, 2, None, None]}),
        (
            "2020-01-01 1,5\n2020-01-02 3,25\n",
            {"column_1": [dt.date(2020, 1, 1), dt.date(2020, 1, 2)], "column_2": [1.5, 3.25]},
        ),
        ("t,v\nWed Jan  1 12:00:00 2020,1\n", {"t": [dt.datetime(2020, 1, 1, 12)], "v": [1]}),
    ],
)
def test_the_habits_of_other_programs(content, expected):
    assert read(content).to_dict(as_series=False) == expected


def test_a_space_in_a_single_column_is_told():
    with pytest.warns(ts.TailshiftWarning, match="'1 120' was read as one number"):
        read("Rainfall\n1 120\n2 250\n")


def test_true_numbers_in_a_spreadsheet_are_never_read_anew(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "mixed.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x", 1.234, "2,5", 1.002])
    with pytest.raises(ts.TailshiftError, match="one way"):
        ts.read_table(path)


def test_a_quote_within_a_cell_is_kept():
    assert read('site,x\n5" pipe,1\nb,2\nc,3\n')["site"].to_list() == ['5" pipe', "b", "c"]
