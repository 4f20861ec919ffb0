"""Where the table lies among the rows of a file: its header, its first row and its last.

A column is typed if most of its cells are numbers, or most are dates. A row of data fits the typed
columns, and a row of labels fits none of them.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

from ..names import folded, suggests_time
from .cells import Kind, kind_of
from .marks import MISSING_MARK

Row = list[str]

_UNIT = re.compile(
    r"[(\[<].*[)\]>]|.*(°|%|‰|[²³]|\^|\*\*|yy|jj|hh:).*|[-=:_ ]+|units?:?|einheit|deg.*|utc|ts|rn"
    r"|\d+[sdn]|[$€£]|usd|eur|gbp|[a-zµ]{1,4}\d?([/ .·][a-zµ]{1,3}-?\d?)+|1/\w+"
    r"|[kcmµunhMG]?(m|g|s|l|t|pa|w|wh|v|a|hz|bar|j|b)[23]?"
    r"|[ckfhd]|min|sec|yr|mo|dy|hr|mn|in|ft|cfs|mph|kt|pp[mb]"
    r"|celsius|kelvin|percent|met(er|re)s?|seconds|inches|feet",
    re.IGNORECASE,
)
SUMMARY = re.compile(
    r"\W*(grand |sub)?(totale?s?|totaal|sum|summe|gesamt\w*|insgesamt|somme|suma|mean|average|avg"
    r"|mittel(wert)?|moyenne|median|min(imum)?|max(imum)?|count|std|all"
    r"|s\.?d|st\.? ?dev|standard (dev|err)\w*|variance|geomean|overall|annual"
    r"|[\w -]+ (total|average)"
    r"|sources?|notes?|quelle|stand|итого|合計|合计)\b.*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    kinds: dict[int, Kind]
    """Of the typed columns, by place."""
    header: int | None
    """The number of the row with the names."""
    first: int
    """The number of the first row of data."""

    def names(self, rows: Mapping[int, Row]) -> Row:
        """The header. A name that it lacks is taken from above, where a cell may be merged."""
        if self.header is None or self.header not in rows:
            return []
        if stacked := self._names_of_pandas(rows):
            return stacked
        names, above = rows[self.header], rows.get(self.header - 1, [])
        words = list(filter(None, above))
        if len(above) != len(names) or len(words) < 2 or not all(map(_is_word, words)):
            return names
        return [name or upper for name, upper in zip(names, above, strict=True)]

    def _names_of_pandas(self, rows: Mapping[int, Row]) -> Row:
        """pandas writes a row for each level of names, and then the name of the index alone."""
        index, *levels = (rows.get(self.first - back, []) for back in range(1, 5))
        levels = list(takewhile(lambda row: len(row) == len(index) and all(row[1:]), levels))
        levels = [row[1:] for row in reversed(levels) if self.is_labels(row)]
        if len(levels) < 2 or len(index) < 2 or any(index[1:]) or not _is_word(index[0]):
            return []
        # Names, units and the title of a section look much the same.
        if any(map(is_units, levels)) and not suggests_time(index[0]):
            return []
        distinct = (names for names in levels if len(set(names)) == len(names))
        return [index[0], *next(distinct, map(" ".join, zip(*levels, strict=True)))]

    def fits(self, row: Row) -> list[bool]:
        """Whether each typed cell that is not missing has its column's kind."""
        found = (
            (kind_of(row[place]), kind)
            for place, kind in self.kinds.items()
            if place < len(row) and not re.match(MISSING_MARK, row[place])
        )
        return [own == kind for own, kind in found if own != "missing"]

    def is_data(self, row: Row) -> bool:
        fits = self.fits(row)
        return all(fits) and 2 * len(fits) > len(self.kinds)

    def is_labels(self, row: Row) -> bool:
        is_only_missing = not self.fits(row) and len(row) > max(self.kinds)
        return not any(self.fits(row)) and not (is_only_missing and not any(map(_is_word, row)))

    def could_name(self, row: Row) -> bool:
        """Whether it has a cell over every typed column. pandas leaves that of its index empty."""
        return all(
            place < len(row) and (row[place] or place == 0 < len(row) - 1) for place in self.kinds
        )

    def is_footer(self, row: Row) -> bool:
        """Whether a row below the data is a total, or a remark such as the source."""
        words = [cell for cell in row if cell]
        if 0 in self.kinds:
            is_word = _is_word(row[0]) and row[0].lstrip("+-").lower() not in ("inf", "infinity")
            is_remark = is_word and (len(words) == 1 or row[0][0].isalpha())
        else:
            is_remark = " " in row[0] and not any(self.fits(row)) and all(map(_is_word, words))
        is_rule = all(re.fullmatch("[-=_]{3,}", cell) for cell in words) and len(self.kinds) > 1
        is_total = any(SUMMARY.fullmatch(cell) for cell in words[:1]) or (
            False in self.fits(row) and any(map(SUMMARY.fullmatch, words))
        )
        is_total |= 0 not in self.kinds and row[0] in ("25%", "50%", "75%")
        return bool(is_remark or is_total or is_rule)


def _is_word(cell: str) -> bool:
    return kind_of(cell) == "text"


def find_layout(rows: Mapping[int, Row], asked: Sequence[str], header: int | None) -> Layout | None:
    """None if `rows`, the first that are not empty by their number, have no numbers and no dates.

    A `header` that is given may be -1, for none.
    """
    below = [row for number, row in rows.items() if header is None or number > header]
    typed = [row for row in below if any(kind_of(cell) in ("number", "date") for cell in row)]
    kinds: dict[int, Kind] = {}
    # The later half is clear of what stands above the table.
    later = typed[len(typed) // 2 :] if len(typed) > 8 else typed
    for place in range(usual_width(later)):
        counts = Counter(kind_of(row[place]) for row in later if place < len(row))
        kind: Kind = "number" if counts["number"] >= counts["date"] else "date"
        if counts[kind] >= max(1, counts["text"]):
            kinds[place] = kind
    if not kinds:
        return None
    layout = Layout(kinds, None, 0)
    header = _row_with(asked, layout, rows) if header is None else header
    if header is None:
        return _search(layout, rows)

    def is_second_header(row: Row) -> bool:
        # Over a single column, a word is more likely a spoilt cell.
        return is_units(row) or (header >= 0 and len(kinds) > 1 and layout.is_labels(row))

    data = (number for number, row in rows.items() if number > header and not is_second_header(row))
    first = next(data, None)
    return None if first is None else Layout(kinds, header if header >= 0 else None, first)


def _row_with(names: Sequence[str], layout: Layout, rows: Mapping[int, Row]) -> int | None:
    wanted = set(map(folded, names))
    for number, row in rows.items():
        if wanted and wanted <= set(map(folded, row)) and layout.could_name(row):
            return number
    return None


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0


def _first_whole_row(layout: Layout, rows: Mapping[int, Row]) -> int:
    """Its place among the `rows`."""
    numbers = list(rows)
    start = next((at for at, number in enumerate(numbers) if layout.is_data(rows[number])), None)
    if start is None:
        start = next(at for at, number in enumerate(numbers) if any(layout.fits(rows[number])))
    # Details such as "Latitude, 52.4" can pass for data, until an empty line and the header follow.
    for at in range(start + 1, len(numbers) // 2):
        row, is_apart = rows[numbers[at]], numbers[at] > numbers[at - 1] + 1
        if (
            is_apart
            and len(row) > 1
            and all(map(_is_word, row))
            and layout.could_name(row)
            and row not in (rows[n] for n in numbers[:start])
        ):
            return at + 1
    return start


def _search(layout: Layout, rows: Mapping[int, Row]) -> Layout:
    numbers, start = list(rows), _first_whole_row(layout, rows)
    # Rows with missing or spoilt cells may come before the first that is whole.
    top = start
    while top > 0 and not layout.is_labels(rows[numbers[top - 1]]):
        top -= 1
    block: list[int] = []
    for number in reversed(numbers[:top]):
        if not layout.is_labels(rows[number]) or (block and number < block[-1] - 1):
            break
        block.append(number)
    named = [number for number in block if layout.could_name(rows[number])]
    if named:
        plain = (
            number
            for number in named
            if not is_units(rows[number]) and (rows[number][0] or not rows[named[-1]][0])
        )
        return Layout(layout.kinds, next(plain, named[-1]), numbers[top])
    # A header may have numbers for some of its names.
    mixed = [
        at
        for at in range(top, start)
        if False in layout.fits(rows[numbers[at]]) and layout.could_name(rows[numbers[at]])
    ]
    if mixed:
        return Layout(layout.kinds, numbers[mixed[-1]], numbers[mixed[-1] + 1])
    if top + 1 < len(numbers) and _has_numbers_as_names(rows[numbers[top]], layout):
        return Layout(layout.kinds, numbers[top], numbers[top + 1])
    return Layout(layout.kinds, None, numbers[top])


def _has_numbers_as_names(row: Row, layout: Layout) -> bool:
    """Whether it names its columns by years, or by numbers beside an index, as pandas does."""
    labels = list(takewhile(_is_word, row)) or row[:1]
    names = list(filter(None, row[len(labels) :]))
    if not (names and all(re.fullmatch("[0-9]{1,9}", name) for name in names)):
        return False
    first = int(names[0])
    follow = names == [str(first + place) for place in range(len(names))]
    is_years = _is_word(labels[0]) and len(names) > 1 and 1500 < first < 2200
    is_beside_index = labels == [""] and (layout.kinds.get(0) == "date" or (follow and first == 0))
    return is_beside_index or (follow and is_years)


def is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    is_rule_or_unit = [bool(_UNIT.fullmatch(cell)) and kind_of(cell) == "text" for cell in cells]
    return 2 * sum(is_rule_or_unit) >= len(cells) and all(map(_is_word, cells))


def names_of(header: Row, width: int) -> list[str]:
    """A distinct name for each of `width` columns."""
    names: dict[str, None] = {}
    for place, cell in enumerate([*header, *[""] * width][:width], 1):
        name = cell or f"column_{place}"
        while name in names:
            name = f"{name}_{place}"
        names[name] = None
    return list(names)
