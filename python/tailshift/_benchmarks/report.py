"""A verdict in words, laid out for a terminal or in Markdown. `page.py` lays it out in HTML."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from .._result import p_text
from .._text import aligned, plural, printable
from .gate import Change, Group, Verdict, by_commit
from .units import measure_text

COLUMNS = "change", "before", "after", "p-value", "status", "benchmark"
_JUDGED = "worse", "accepted", "better", "same"
_SHORT_HASH = 10
_MOST_NAMES, _MOST_ROWS, _MOST_EARLIER = 10, 20, 3
"""The names in a sentence, the rows of a table, and the earlier commits, in a short report."""
_MARKDOWN_LIMIT = 60_000
"""GitHub refuses a comment of over 65,536 characters."""


class Style(Protocol):
    """Users' text goes through `code` alone."""

    def code(self, text: str) -> str: ...
    def heading(self, text: str, level: int) -> str: ...
    def paragraph(self, text: str) -> str: ...
    def table(self, changes: Sequence[Change]) -> str: ...


def short(commit: str) -> str:
    return commit[:_SHORT_HASH] if re.fullmatch("[0-9a-f]{40,64}", commit) else commit


def cells(change: Change) -> list[str]:
    """All `COLUMNS` but the name."""
    share = change.relative_shift
    size = "from 0" if share is None else f"{100 * share:+,.{1 if abs(share) < 1 else 0}f}%"
    size = f"{100 * share:+.2g}%" if share and abs(share) < 0.001 else size
    levels = (measure_text(level, change.unit) for level in (change.before, change.after))
    return [size, *levels, p_text(float(f"{change.p_value:.1g}")), change.status]


@dataclass(frozen=True)
class Report:
    verdict: Verdict
    history: str | None
    """Its path, if a commit can be accepted there."""
    style: Style
    most_rows: int | None = None
    """For each commit."""

    def _commit(self, place: int) -> str:
        return self.style.code(short(self.verdict.commits[place]))

    def newest(self) -> Iterator[str]:
        verdict, style = self.verdict, self.style
        yield style.heading(self._headline(), 1)
        yield from map(style.paragraph, [*self._tally(), *verdict.notes])
        for title, status in ("Worse", "worse"), ("Accepted", "accepted"), ("Better", "better"):
            for group in by_commit(verdict.having(status)):
                yield style.heading(f"{title} since {self._commit(group.commit)}", 2)
                yield from self._table(group)
                if status == "worse":
                    yield style.paragraph(self._range(group))
                    yield style.paragraph(self._acceptance(group))
        if {change.commit for change in verdict.having("worse")} == {len(verdict.commits) - 1}:
            yield style.paragraph(
                "This rests on one commit. To rule out an accident, record it again."
            )

    def earlier(self, most: int | None = None) -> Iterator[str]:
        """Those of at `most` so many commits."""
        verdict, style = self.verdict, self.style
        groups = by_commit(verdict.earlier)
        for group in groups[:most]:
            age = plural(len(verdict.commits) - 1 - group.commit, "commit")
            yield style.heading(f"Earlier, at {self._commit(group.commit)} ({age} ago)", 2)
            yield from self._table(group)
            yield style.paragraph(self._range(group))
        if older := groups[len(groups[:most]) :]:
            count = plural(sum(len(group.changes) for group in older), "older change")
            yield style.paragraph(f"The page of {style.code('--html')} also has {count}.")

    def _headline(self) -> str:
        verdict = self.verdict
        if not verdict.commits:
            return "Passed: the history is empty, so nothing was judged"
        worse, judged = len(verdict.having("worse")), len(self._judged())
        if worse:
            subject = f"{worse:,} of {plural(judged, 'benchmark')} {'is' if worse == 1 else 'are'}"
            return f"Failed: {subject} worse at {self._commit(-1)}"
        if not judged:
            return f"Passed: the history is too short to judge {self._commit(-1)}"
        return f"Passed: no regression in {plural(judged, 'benchmark')} at {self._commit(-1)}"

    def _judged(self) -> list[str]:
        return self.verdict.names(*_JUDGED)

    def _tally(self) -> Iterator[str]:
        verdict = self.verdict
        commits = plural(len(verdict.commits), "commit")
        if self._judged():
            counts = {status: len(verdict.names(status)) for status in _JUDGED}
            listed = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
            yield f"{listed}, from a history of {commits}."
        if names := verdict.doubtful()["benchmark"].to_list():
            yield (
                "At least twice as bad as usual, and yet within its past noise or --min-shift: "
                f"{self._listed(names)}. A quieter machine or more commits would tell."
            )
        if names := verdict.names("too_few"):
            yield f"Too new to judge, with under six commits: {self._listed(names)}."
        if names := verdict.names("missing"):
            yield f"No result in this commit: {self._listed(names)}."

    def _listed(self, names: list[str]) -> str:
        rest = len(names) - _MOST_NAMES
        return ", ".join(map(self.style.code, names[:_MOST_NAMES])) + f" and {rest} more" * (
            rest > 0
        )

    def _table(self, group: Group) -> Iterator[str]:
        shown = group.changes[: self.most_rows]
        yield self.style.table(shown)
        if rest := len(group.changes) - len(shown):
            yield self.style.paragraph(f"And {rest:,} more.")

    def _command(self, *words: str) -> str:
        return self.style.code(shlex.join(words))

    def _range(self, group: Group) -> str:
        good, bad = (self.verdict.commits[place] for place in (group.good, group.bad))
        command = self._command("git", "bisect", "start", bad, good)
        return (
            f"It came after {self._commit(group.good)}, and by {self._commit(group.bad)}: {command}"
        )

    def _acceptance(self, group: Group) -> str:
        commit = short(self.verdict.commits[group.commit])
        if self.history is None:
            return f"If it is intended, add {self._command('--accept', commit)}"
        words = "tailshift", "accept", self.history, "--commit", commit
        return f"If it is intended: {self._command(*words)}"


class _Terminal:
    def code(self, text: str) -> str:
        return printable(text)

    def heading(self, text: str, level: int) -> str:
        return text

    def paragraph(self, text: str) -> str:
        return f"  {text}"

    def table(self, changes: Sequence[Change]) -> str:
        # The name comes last, since CI systems obey some words at the start of a line.
        rows = [COLUMNS, *([*cells(change), change.benchmark] for change in changes)]
        return "\n".join(f"  {line}" for line in aligned(rows))


class _Markdown:
    def code(self, text: str) -> str:
        """Renderers disagree on a bar or a backtick within backticks, but not on entities."""
        text = printable(text)
        if text.strip() == text and re.fullmatch(r"[^`|<\\]+", text):
            return f"`{text}`"
        return f"<code>{self._entities(text)}</code>"

    def _entities(self, text: str) -> str:
        return re.sub(r"[!-$&-*:-@\[-`{-~]", lambda found: f"&#{ord(found[0])};", text)

    def heading(self, text: str, level: int) -> str:
        return f"{'#' * (level + 1)} {text}"

    def paragraph(self, text: str) -> str:
        return text

    def table(self, changes: Sequence[Change]) -> str:
        def row(change: Change) -> list[str]:
            size, *rest = (self._entities(printable(cell)) for cell in cells(change))
            return [self.code(change.benchmark), f"**{size}**", *rest]

        rows = [[COLUMNS[-1], *COLUMNS[:-1]], ["---", *["--:"] * 4, "---"], *map(row, changes)]
        return "\n".join(f"| {' | '.join(own)} |" for own in rows)


def as_text(verdict: Verdict, history: str | None) -> str:
    report = Report(verdict, history, _Terminal(), _MOST_ROWS)
    text = "\n\n".join([*report.newest(), *report.earlier(_MOST_EARLIER)]) + "\n"
    return text.replace("\n\n  ", "\n  ")


def as_markdown(verdict: Verdict, history: str | None) -> str:
    """It ends after a whole block, however long the names."""
    report = Report(verdict, history, _Markdown(), _MOST_ROWS)
    blocks = [*report.newest()]
    if verdict.earlier:
        title = f"<details><summary>{plural(len(verdict.earlier), 'earlier change')}</summary>"
        blocks += [title, *report.earlier(_MOST_EARLIER), "</details>"]
    text = "\n\n".join(blocks) + "\n"
    if len(text) <= _MARKDOWN_LIMIT:
        return text
    return (
        text[:_MARKDOWN_LIMIT].rpartition("\n\n")[0] + "\n\nThe rest is too long for a comment.\n"
    )
