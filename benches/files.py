"""Speed of `read_table` beside polars, on clean files and on awkward ones."""

import io
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
import tailshift as ts
import xlsxwriter

from .tools import SEED, duration, paragraph, seconds_in_turn, section, table

N = 10**6
rng = np.random.default_rng(SEED)


def clean_tables() -> dict[str, pl.DataFrame]:
    x, row = rng.normal(size=N), np.arange(N)
    minutes = (np.datetime64("2020-01-01") + row.astype("m8[m]")).astype("M8[us]")
    days = np.datetime64("1950-01-01") + row % 20_000
    holes = pl.Series(np.where(x > 2, np.nan, (10 * x).round(1))).fill_nan(None)
    return {
        "one column of numbers": pl.DataFrame({"x": x}),
        "a count and three numbers": pl.DataFrame({"n": row, "a": x, "b": x.round(3), "c": x**2}),
        "times and numbers": pl.DataFrame({"time": minutes, "x": x}),
        "stations, dates and rounded numbers with holes": pl.DataFrame(
            {"station": pl.Series(row // 20_000).cast(pl.String) + "N", "date": days, "x": holes}
        ),
    }


def workbook(has_stray_cell: bool) -> bytes:
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["year", *range(1900, 2000)])
        sheet.write_column(0, 1, ["x", *rng.normal(size=100)])
        if has_stray_cell:
            sheet.write("Z200000", " ")
    return saved.getvalue()


if __name__ == "__main__":
    section("Files", "Clean CSV files of a million rows. polars leaves the dates as text.")
    rows = []
    with TemporaryDirectory() as folder:
        for name, frame in clean_tables().items():
            frame.write_csv(path := Path(folder, "table.csv"))
            own, peer = seconds_in_turn(
                partial(ts.read_table, path), partial(pl.read_csv, path), budget=2
            )
            rows.append([name, duration(own), duration(peer), f"{own / peer:.1f}"])
    table(["columns", "`read_table`", "`pl.read_csv`", "ratio"], rows)
    wide = pl.DataFrame(rng.normal(size=(30, 5000)).round(2)).write_csv().encode()
    one, every, stray, plain = seconds_in_turn(
        partial(ts.read_table, wide, columns=["column_3"]),
        partial(pl.read_csv, wide),
        *(partial(ts.read_table, workbook(has_stray)) for has_stray in (True, False)),
    )
    paragraph(
        f"""One of 5,000 columns takes {one / every:.0f} times what polars takes for all. A blank in
        cell Z200000 makes a small workbook {stray / plain:.1f} times as slow to read."""
    )
