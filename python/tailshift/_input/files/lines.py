"""The lines of delimited text: which belong together, and which are comments."""

import re
from itertools import pairwise

import polars as pl

COMMENT = r"^\s*\"?(?:#|//|%|```|!)"
# A spreadsheet's errors start a row.
_NO_COMMENT = r"^\W*#(N/A|DIV|VAL|REF|NUM|NAME|NULL)"
_QUOTED_CELL = re.compile(r'(?<![^,;\t| ])"[^"]*(?:""[^"]*)*"(?![^,;\t| ])')


def numbered(text: list[str]) -> pl.DataFrame:
    """Each `line` with its `number` and `is_comment`. One may go on within a quoted cell."""
    lines = pl.DataFrame({"line": text}, {"line": pl.String}).with_row_index("number")
    is_odd = lines["line"].str.count_matches('"', literal=True) % 2 == 1
    odd, joined, continued = is_odd.arg_true().to_list(), {}, list[int]()
    for start, end in pairwise(odd):
        whole = "\n".join(text[start : end + 1])
        if start not in continued[-1:] and "\n" not in _QUOTED_CELL.sub("", whole):
            joined[start] = whole
            continued += range(start + 1, end + 1)
    if joined:
        lines = lines.with_columns(lines["line"].scatter(list(joined), list(joined.values())))
        lines = lines.filter(~pl.col("number").is_in(continued))
    line = pl.col("line").str
    return lines.with_columns(is_comment=line.contains(COMMENT) & ~line.contains(_NO_COMMENT))


def may_be_row() -> pl.Expr:
    """Whether a comment's mark may start a label, as in "#general,12" or "//src:lib 3"."""
    return pl.col("line").str.contains(
        r'(?s)^\s*(?:"[^"]*"|[#/%!]+[^\s#/%!][^\s,;|]*).*[\s,;|]"?[-+.]*\d'
    )
