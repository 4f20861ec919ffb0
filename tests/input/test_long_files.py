"""The short cuts for long files give what the full reader gives, whatever hides in the middle."""

import warnings

import numpy as np
import pytest
import tailshift as ts
from tailshift._input.files import cells, plain, reading

N = 2400
TABLES = {
    "single": ("x", lambda row, x: f"{x}"),
    "numbers": ("n,x,y", lambda row, x: f"{row},{x},{x:.1f}"),
    "times": (
        "# made today\ntime;x;y",
        lambda row, x: f"2020-01-01T00:{row // 100:02}:00.{row:06}Z;{x};{row}",
    ),
    "keys": ('"key","date","x"', lambda row, x: f'"k{row % 7}",{np.datetime64(row, "D")},{x}'),
}
ODD_CELLS = [
    *(
        "",
        " ",
        "NA",
        "nan",
        "inf",
        "1e999",
        "-999",
        "007",
        "+5",
        " 5 ",
        "3.10",
        "3,5",
        "12*",
        "---",
    ),
    *(
        "# note",
        "// note",
        "-total",
        "Total",
        "Mean",
        "word",
        "é",
        '"a\nb"',
        ' "a"',
        '5"',
        "\ufeff5",
    ),
    *("2020-02-30", "2020-01-01", "1\r2", "9" * 30, "1,2,3,4;5;6;7"),
]


def outcome(raw):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        try:
            table = ts.read_table(raw)
        except ts.TailshiftError as error:
            return str(error)
    return table.schema, table.write_csv(), [str(own.message) for own in told]


def variants(name, rng):
    header, line = TABLES[name]
    lines = [line(row, x) for row, x in enumerate(rng.normal(size=N).tolist())]
    separator = ";" if ";" in header else ","
    usual = lines[N // 2].split(separator)
    middles = [lines[N // 2], header.split("\n")[-1], separator * (len(usual) - 1), *ODD_CELLS]
    for place in range(len(usual)) if len(usual) > 1 else ():
        middles += [separator.join([*usual[:place], odd, *usual[place + 1 :]]) for odd in ODD_CELLS]
    for middle in middles:
        yield middle, "\n".join([header, *lines[: N // 2], middle, *lines[N // 2 :], ""])
    for end, last in ("\r\n", ""), ("\n", lines[0]), ("\n", "\n\n"), ("\n", "Source: a survey\n"):
        yield last, end.join([header, *lines, last])


@pytest.mark.parametrize("name", TABLES)
def test_against_the_full_reader(name, rng, monkeypatch):
    files = [(odd, text.encode()) for odd, text in variants(name, rng)]
    monkeypatch.setattr(plain, "LEAST_BYTES", 0)
    monkeypatch.setattr(cells, "LONG", N // 2)
    assert plain.read_plain(files[0][1], None, [], None, []) is not None
    fast = [outcome(raw) for _, raw in files]
    monkeypatch.setattr(reading, "read_plain", lambda *_: None)
    monkeypatch.setattr(cells, "LONG", 10 * N)
    assert [odd for (odd, raw), own in zip(files, fast, strict=True) if outcome(raw) != own] == []
