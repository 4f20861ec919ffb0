"""A verdict as one page of HTML, with a plot of each history. It loads nothing."""

import html
import json
from collections import defaultdict
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from .._text import printable
from .gate import Change, Verdict
from .report import COLUMNS, Report, cells, short
from .units import measure_text

_WIDTH, _HEIGHT = 1000, 200
"""The coordinates of a plot, which the browser stretches."""
_MARGIN = 0.06
_ORDER = "worse", "accepted", "better", "missing", "same", "too_few", "gone"


def _escaped(text: object) -> str:
    return html.escape(printable(text))


class _Html:
    def code(self, text: str) -> str:
        return f"<code>{_escaped(text)}</code>"

    def heading(self, text: str, level: int) -> str:
        return f"<h{level}>{text}</h{level}>"

    def paragraph(self, text: str) -> str:
        return f"<p>{text}</p>"

    def table(self, changes: Sequence[Change]) -> str:
        def row(change: Change) -> str:
            name = f'<td><a href="#s{change.series}">{self.code(change.benchmark)}</a></td>'
            rest = "".join(f"<td>{_escaped(cell)}</td>" for cell in cells(change))
            return f'<tr class="{change.status}">{name}{rest}</tr>'

        header = "".join(f"<th>{name}</th>" for name in (COLUMNS[-1], *COLUMNS[:-1]))
        return f"<table><tr>{header}</tr>{''.join(map(row, changes))}</table>"


def _figure(series: dict[str, Any], verdict: Verdict, changes: list[Change]) -> str:
    values, count = np.array([series["medians"], series["steady"]]), len(verdict.commits)
    low, high = values.min(), values.max()
    step = _WIDTH / count

    def across(place: Any) -> Any:
        return (place + 0.5) * step

    def up(value: Any) -> Any:
        share = (value - low) / (high - low) if high > low else 0 * value + 0.5
        return _HEIGHT * (1 - _MARGIN - (1 - 2 * _MARGIN) * share)

    xs, marks = across(np.array(series["places"])).tolist(), []
    for kind, ys in zip(("measured", "steady"), up(values).tolist(), strict=True):
        # The first point stands twice, so that a history of one commit shows as a dot.
        points = " ".join(map("{:.4g},{:.0f}".format, [xs[0], *xs], [ys[0], *ys]))
        marks.append(f'<polyline class="{kind}" points="{points}"/>')
    for change in changes:
        size, before, after, *_ = cells(change)
        label = _escaped(f"{size} at {short(verdict.commits[change.commit])}: {before} to {after}")
        left, right, x = across(change.good), across(change.bad), across(change.commit - 0.5)
        marks.append(
            f'<g class="{change.status}"><title>{label}</title>'
            f'<rect x="{left:.1f}" width="{right - left:.1f}" height="{_HEIGHT}"/>'
            f'<path d="M{x:.1f},{up(change.before):.0f}V{up(change.after):.0f}"/></g>'
        )
    status = series["status"]
    limits = "".join(
        f"<span>{_escaped(measure_text(own, series['unit']))}</span>" for own in (high, low)
    )
    ends = "".join(f"<span>{_escaped(short(verdict.commits[end]))}</span>" for end in (0, -1))
    better = "lower" if series["worse"] == "higher" else "higher"
    return (
        f'<figure id="s{series["series"]}"><figcaption><code>{_escaped(series["benchmark"])}</code>'
        f'<b class="{status}">{status.replace("_", " ")}</b></figcaption>'
        f'<div class="limits">{limits}</div>'
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" role="img" '
        f'aria-label="The history; {better} is better">'
        f'{"".join(marks)}</svg><div class="ends">{ends}</div></figure>'
    )


def as_html(verdict: Verdict, history: str | None) -> str:
    changes = defaultdict(list)
    for change in *verdict.earlier, *verdict.changes:
        changes[change.series].append(change)
    ordered = sorted(verdict.benchmarks.to_dicts(), key=lambda own: _ORDER.index(own["status"]))
    report = Report(verdict, history, _Html())
    parts = {
        "title": "Passed" if verdict.has_passed else "Failed",
        "verdict": "".join(report.newest()),
        "figures": "\n".join(_figure(own, verdict, changes[own["series"]]) for own in ordered),
        "earlier": "".join(report.earlier()),
        "commits": html.escape(json.dumps([printable(short(own)) for own in verdict.commits])),
    }
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    return Template(template).substitute(parts)
