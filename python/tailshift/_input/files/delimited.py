"""Lines of delimited text, as a frame of text cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from ..._errors import TailshiftError
from ..names import folded
from .cells import kind_of
from .layout import Layout, Row, find_layout, is_units, usual_width
from .sheet import SAMPLE_ROWS, Sheet, no_data

# The cells between blanks: single words; a date with its clock; or words with single spaces.
_BLANKS = (r'"[^"]*"|\S+', r'"[^"]*"|\S+(?: \d{1,2}:\d\d\S*)?', r"[^\s]+(?: [^\s]+)*")
_HEAD = 20
"""The lines in which a header of R is looked for."""
_ONE_COLUMN = "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", *_BLANKS, _ONE_COLUMN)
_COMMENT = r"^\s*\"?(?:#|//|%|```|!)"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)


def _split(line: str, separator: str) -> Row:
    if separator in _BLANKS:
        return [cell.strip('"') for cell in re.findall(separator, line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class _Reading:
    """The first lines of a file, divided by one separator."""

    separator: str
    rows: dict[int, Row]
    layout: Layout

    @property
    def body(self) -> list[Row]:
        return [row for number, row in self.rows.items() if number >= self.layout.first]

    def merit(self) -> tuple[bool, bool, float]:
        """The right separator gives a header and rows of one width, and whole numbers and dates."""
        body, header = self.body, self.layout.names(self.rows)
        width = usual_width(body)
        is_even = sum(len(row) == width for row in body) > 2 * len(body) / 3
        is_overfull = any(any(row[len(header) :]) for row in body[: len(body) // 2 + 1])
        cells = [cell for row in body for cell in row]
        typed = sum(len(cell) for cell in cells if kind_of(cell) != "text")
        has_header = (
            bool(header)
            and not is_overfull
            and (len(header) == width or self.separator not in _BLANKS)
        )
        return has_header, is_even or has_header, round(typed / max(1, sum(map(len, cells))), 1)


def _read_with(
    separator: str,
    sample: dict[int, str],
    comments: dict[int, str],
    asked: Sequence[str],
    header: int | None,
) -> _Reading | None:
    rows = {number: row for number, line in sample.items() if any(row := _split(line, separator))}
    width = usual_width(list(rows.values()))
    for number in list(rows)[:_HEAD]:
        if _is_header_of_r(number, sample, rows, width):
            rows[number] = ["", *rows[number]]
    layout = find_layout(rows, asked, header)
    if layout is None:
        return None
    if layout.header not in rows:
        above = [header] if header is not None else [n for n in comments if n < layout.first][-3:]
        for number in reversed([number for number in above if number in comments]):
            row = _names_in_comment(comments[number], separator, asked)
            is_second_line = is_units(row) and number - 1 in comments
            if len(row) == width and _are_words(row) and not is_second_line:
                return _Reading(separator, {number: row, **rows}, replace(layout, header=number))
    return _Reading(separator, rows, layout)


def _are_words(row: Row) -> bool:
    return all(kind_of(cell) == "text" for cell in row)


def _is_header_of_r(number: int, lines: dict[int, str], rows: dict[int, Row], width: int) -> bool:
    """R quotes the names of rows, and gives their column none."""
    are_quoted = all(lines.get(each, "").startswith('"') for each in (number, number + 1))
    is_one_short = len(rows[number]) + 1 == width == len(rows.get(number + 1, ()))
    return are_quoted and is_one_short and _are_words(rows[number])


def _names_in_comment(line: str, separator: str, asked: Sequence[str]) -> Row:
    """The comment's mark may belong to the first name, as in "% change"."""
    whole = _split(line, separator)
    bare = _split(re.sub(_COMMENT + r"[#/%!\s]*", "", line), separator) or [""]
    is_in_name = not bare[0] or folded(whole[0]) in map(folded, asked)
    return whole if is_in_name and separator not in _BLANKS else bare


def _best_reading(
    lines: pl.DataFrame, separator: str | None, asked: Sequence[str], header: int | None
) -> _Reading:
    sample = dict(
        lines.filter(~pl.col("is_comment")).head(SAMPLE_ROWS).select("number", "line").rows()
    )
    if header is not None:
        later = lines.filter(~pl.col("is_comment"), pl.col("number") >= header).head(SAMPLE_ROWS)
        sample = dict(later.select("number", "line").rows())
    comments = dict(
        lines.filter("is_comment", pl.col("number") < max(sample, default=0))
        .select("number", "line")
        .rows()
    )
    tried = _SEPARATORS if separator is None else _BLANKS if separator == " " else [separator]
    tried = [
        each
        for each in tried
        if each in (*_BLANKS, _ONE_COLUMN, separator)
        or any(each in line for line in sample.values())
    ]
    readings = [
        reading for each in tried if (reading := _read_with(each, sample, comments, asked, header))
    ]
    wide = [
        each
        for each in readings
        if usual_width(each.body) > 1 or each.separator in (_ONE_COLUMN, separator)
    ]
    if not wide:
        raise no_data(next(iter(sample.values()), None))
    return max(wide, key=_Reading.merit)


def read_delimited(
    text: list[str], separator: str | None, asked: Sequence[str], header: int | None
) -> Sheet:
    if declared := _DECLARATION.fullmatch(text[0].strip(" ")):
        separator, text = separator or declared[1], ["", *text[1:]]
    every = pl.DataFrame({"line": text}, {"line": pl.String}).with_row_index("number")
    is_comment = pl.col("line").str.contains(_COMMENT) & ~pl.col("line").str.contains(
        r"^\W*#(N/A|DIV|VAL|REF|NUM|NAME|NULL|\d\S*[,;\t|])"
    )
    lines = every.filter(pl.col("line").str.contains(r"\S")).with_columns(is_comment=is_comment)
    reading = _best_reading(lines, separator, asked, header)
    layout, names = reading.layout, reading.layout.names(reading.rows)
    if reading.separator == _ONE_COLUMN or max(map(len, reading.body)) == 1:
        # In a single column, an empty line is a missing value.
        last = pl.col("number") <= lines["number"].max()
        is_spaced = lines["number"].diff().median() != 1
        if not is_spaced:
            lines = every.filter(last).with_columns(is_comment=is_comment)
            labels = [number for number in reading.rows if number < layout.first]
            layout = replace(layout, first=max(labels) + 1) if layout.header is not None else layout
    is_body = (pl.col("number") >= layout.first) & ~pl.col("is_comment")
    is_skipped = ~is_body & (pl.col("number") != (-1 if layout.header is None else layout.header))
    skipped = lines.filter(is_skipped, pl.col("line").str.contains(r'[^\s,;|"]'))
    body, width = lines.filter(is_body), max(len(names), usual_width(reading.body))
    cells = _cells(body["line"], reading.separator, width)
    numbers = body["number"] if len(body) == len(cells) else None
    sheet = Sheet(
        cells,
        names,
        layout,
        numbers,
        dict(skipped.select("number", "line").rows()),
        reading.separator,
    )
    sheet = sheet.trimmed()
    _refuse_ragged(sheet, width, reading.separator in _BLANKS)
    return sheet


def _cells(lines: pl.Series, separator: str, width: int) -> pl.DataFrame:
    """With one more column than `width`, for the cells that are too many."""
    if separator in _BLANKS:
        lines, separator = lines.str.extract_all(separator).list.join("\t"), "\t"
    places = [str(place) for place in range(width + 1)]
    if not lines.str.contains('"', literal=True).any():
        cells = lines.str.splitn(separator, width + 1).struct.rename_fields(places).struct.unnest()
        return cells.with_columns(pl.nth(-1).str.strip_chars(separator + " "))
    # A full first line gives polars the width.
    lines = lines.str.replace_all(f'(^|{re.escape(separator)}) +"', '${1}"')
    text = separator.join(places) + "\n" + lines.str.join("\n")[0] + "\n"
    try:
        return pl.read_csv(
            text.encode(), separator=separator, infer_schema=False, truncate_ragged_lines=True
        )
    except pl.exceptions.PolarsError:
        # A quote within a cell, as in 5" of rain, is no quotation.
        cells = _cells(lines.str.replace_all('"', "\0", literal=True), separator, width)
        return cells.select(pl.all().str.replace_all("\0", '"', literal=True))


def _refuse_ragged(sheet: Sheet, width: int, has_blanks: bool) -> None:
    """Cells would end up in the wrong columns."""
    present = [
        column.str.strip_chars().fill_null("") != "" for column in sheet.cells[:, width - 1 :]
    ]
    causes = [(present[1], f"more than the {width} cells of the others")]
    if has_blanks and width > 2:
        causes.append(
            (~present[0], f"fewer than {width} cells, and blanks do not show which is missing")
        )
    for is_ragged, cause in causes:
        if is_ragged.any():
            raise TailshiftError(
                f"{sheet.place(is_ragged.arg_true()[0])} of the file has {cause}. Mend it, or pass "
                "ts.read_table the right separator= or header_line=."
            )
