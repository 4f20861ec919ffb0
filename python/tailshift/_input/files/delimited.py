"""Lines of delimited text, as a frame of text cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from ..._errors import TailshiftError
from ..names import folded
from ..time_text import month_of
from .cells import kind_of
from .layout import Layout, Row, find_layout, is_units, usual_width
from .lines import COMMENT, may_be_row, numbered
from .marks import MISSING_MARK
from .sheet import SAMPLE_ROWS, Sheet, no_data

# The cells between blanks: single words; a date with its clock; or words with single spaces.
_BLANKS = (r'"[^"]*"|\S+', r'"[^"]*"|\S+(?: \d{1,2}:\d\d\S*)?', r"[^\s]+(?: [^\s]+)*")
_HEAD = 20
"""The lines in which a header that lacks its first name is looked for."""
_ONE_COLUMN = "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", *_BLANKS, _ONE_COLUMN)
_MOST_DETAILS = 5000
"""The lines that may stand above a table."""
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
        beyond = (row[len(header) :] for row in body[: len(body) // 2 + 1])
        is_overfull = any(any(cells) and not self._is_remark(cells) for cells in beyond)
        cells = [cell for row in body for cell in row]
        typed = sum(len(cell) for cell in cells if kind_of(cell) != "text")
        has_header = (
            bool(header)
            and not is_overfull
            and (len(header) in map(len, body) or self.separator not in _BLANKS)
        )
        return has_header, is_even or has_header, round(typed / max(1, sum(map(len, cells))), 1)

    def _is_remark(self, beyond: Row) -> bool:
        """Whether the cells beyond the header are words after a number."""
        is_after_number = len(self.layout.names(self.rows)) - 1 in self.layout.kinds
        return is_after_number and kind_of(beyond[0]) == "text"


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
        if _lacks_first_name(number, sample, rows, width):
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


def _lacks_first_name(number: int, lines: dict[int, str], rows: dict[int, Row], width: int) -> bool:
    """Whether a header is one name short, and shows that the first column is the one without."""
    names, below = rows[number], [row for each, row in rows.items() if each > number]
    if not (below and len(names) + 1 == width == len(below[0]) and _are_words(names)):
        return False
    own, following = lines[number], next(line for each, line in lines.items() if each > number)
    # R quotes the names of rows, or counts them.
    is_of_r = own.startswith('"') and following.startswith('"')
    is_plain = len(names) > 1 and own == own.lstrip() and "," not in own
    is_counted = is_plain and [row[0] for row in below[:3]] == ["1", "2", "3"]
    is_indented = len(own) - len(own.lstrip()) >= following.find(below[0][0]) + len(below[0][0])
    are_months = len(names) > 1 and [month_of(name) for name in names[:2]] == [1, 2]
    is_last_typed = kind_of(below[0][-1]) != "text"
    return is_of_r or (is_last_typed and (is_counted or is_indented or are_months))


def _names_in_comment(line: str, separator: str, asked: Sequence[str]) -> Row:
    """The comment's mark may belong to the first name, as in "% change"."""
    whole = _split(line, separator)
    bare = _split(re.sub(COMMENT + r"[#/%!\s]*", "", line), separator) or [""]
    is_in_name = not bare[0] or folded(whole[0]) in map(folded, asked)
    return whole if is_in_name and separator not in _BLANKS else bare


def _best_reading(
    lines: pl.DataFrame, separator: str | None, asked: Sequence[str], header: int | None
) -> _Reading:
    """That of the first stretch of lines with rows of data in it."""
    kept = lines.filter(~pl.col("is_comment"), pl.col("number") >= (header or 0))
    for start in range(0, min(len(kept), _MOST_DETAILS), SAMPLE_ROWS // 2):
        sample = dict(kept.slice(start, SAMPLE_ROWS).select("number", "line").rows())
        reading = _best_of_sample(sample, lines, separator, asked, header)
        if reading is None:
            continue
        body = reading.body
        # A table that starts at the end of the sample shows too little of itself.
        is_seen = len(body) > 8 or start + SAMPLE_ROWS >= len(kept)
        is_prose = start > 0 and 2 * sum(map(reading.layout.is_data, body)) < len(body)
        if is_seen and not is_prose:
            return reading
    raise no_data(kept["line"][0] if len(kept) else None)


def _best_of_sample(
    sample: dict[int, str],
    lines: pl.DataFrame,
    separator: str | None,
    asked: Sequence[str],
    header: int | None,
) -> _Reading | None:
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
    # A reading that leaves out most rows has found a table in the notes below them.
    most = max((sum(map(each.layout.is_data, each.body)) for each in wide), default=0)
    return max(
        (each for each in wide if 2 * len(each.body) > most), key=_Reading.merit, default=None
    )


def _with_marked_rows(
    every: pl.DataFrame, separator: str | None, asked: Sequence[str], header: int | None
) -> pl.DataFrame:
    """Where the first column holds labels, a line that fits the table is no comment."""
    is_marked = pl.col("is_comment") & may_be_row()
    if not every.select(is_marked.any()).item():
        return every
    with_text = every.filter(pl.col("line").str.contains(r"\S"))
    try:
        reading = _best_reading(with_text, separator, asked, header)
    except TailshiftError:
        opened = with_text.with_columns(is_comment=pl.col("is_comment") & ~is_marked)
        reading = _best_reading(opened, separator, asked, header)
    if 0 in reading.layout.kinds:
        return every
    if reading.separator in _BLANKS:
        count = pl.col("line").str.count_matches(reading.separator)
    else:
        bare = pl.col("line").str.replace_all('"[^"]*"', "")
        count = bare.str.count_matches(reading.separator, literal=True) + 1
    top = reading.layout.first - 1 if reading.layout.header is None else reading.layout.header
    is_row = is_marked & (count == usual_width(reading.body)) & (pl.col("number") > top)
    return every.with_columns(is_comment=pl.col("is_comment") & ~is_row)


def read_delimited(
    text: list[str],
    separator: str | None,
    asked: Sequence[str],
    header: int | None,
    remarks: list[str],
) -> Sheet:
    if declared := _DECLARATION.fullmatch(text[0].strip(" ")):
        separator, text = separator or declared[1], ["", *text[1:]]
    every = _with_marked_rows(numbered(text), separator, asked, header)
    lines = every.filter(pl.col("line").str.contains(r"\S"))
    reading = _best_reading(lines, separator, asked, header)
    layout, names = reading.layout, reading.layout.names(reading.rows)
    if reading.separator == _ONE_COLUMN or max(map(len, reading.body)) == 1:
        # In a single column, an empty line is a missing value.
        last = pl.col("number") <= lines["number"].max()
        is_spaced = lines["number"].diff().median() != 1
        if not is_spaced:
            lines = every.filter(last)
            labels = [number for number in reading.rows if number < layout.first]
            if layout.header is not None:
                layout = replace(layout, first=max(labels, default=layout.header) + 1)
    line = "" if layout.header not in range(len(text)) else text[layout.header or 0]
    if names[:1] == [""] and _split(line, reading.separator) == names[1:] and line[:1] not in '" ':
        remarks.append("the header is one name short, so the first column was left without")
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
    return _evened(sheet.trimmed(), width, remarks)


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


def _evened(sheet: Sheet, width: int, remarks: list[str]) -> Sheet:
    """Without remarks at the end of a line. Cells that may be in the wrong column are refused."""
    last, beyond = (cells.str.strip_chars().fill_null("") for cells in sheet.cells[:, width - 1 :])
    is_long, causes = beyond != "", []
    if is_long.any():
        # A remark starts with a word, and follows a number.
        is_remark = beyond.str.contains(r"^[^\d\s,;|]*[\p{L}#*]") & _is_value(last)
        causes.append((is_long & ~is_remark, f"more than the {width} cells of the others"))
        example = " ".join(beyond.filter(is_long)[0].split())[:40]
        remarks.append(
            f"a remark such as {example!r} was left off the end of {is_long.sum()} lines"
        )
    if sheet.separator in _BLANKS and width > 2:
        # A last column of flags may be empty, if the cell before it is in its place.
        are_flags = (last != "").any() and not last.str.contains(r"^\W*\d").any()
        is_short = last == ""
        if are_flags:
            is_short &= ~_is_value(sheet.cells[:, width - 2].fill_null(""))
        causes.append(
            (is_short, f"fewer than {width} cells, and blanks do not show which is missing")
        )
    for is_ragged, cause in causes:
        if is_ragged.any():
            raise TailshiftError(
                f"{sheet.place(is_ragged.arg_true()[0])} of the file has {cause}. Mend it, or pass "
                "ts.read_table the right separator= or header_line=."
            )
    return replace(sheet, cells=sheet.cells[:, :width])


def _is_value(cells: pl.Series) -> pl.Series:
    return cells.str.contains(rf"^[-+−.]*\d|{MISSING_MARK}|^(?i:na|nan)$")
