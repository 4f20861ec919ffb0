"""The verdict on a history: what `check_latest` and `change_points` find, told by commit."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from .. import _core
from .._errors import TailshiftError, TailshiftWarning, warn
from .._shifts.change_points import change_points
from .._streams.latest import check_latest
from .history import Acceptance, is_history, read_history
from .reading import read_results
from .results import SERIES

_SHORTEST_PREFIX = 4
"""Of a commit's name, as in git."""
_TWICE = 2
"""A ratio that the report names even if it may be noise. It changes no verdict."""
_EVIDENCE = "relative_shift", "p_value"


@dataclass(frozen=True)
class Change:
    """Commits are places in `Verdict.commits`."""

    series: int
    benchmark: str
    unit: str
    status: str
    """One of "worse", "better" and "accepted"."""
    commit: int
    """The likeliest first commit of the new level."""
    good: int
    """The last commit that surely had the old level."""
    bad: int
    """The first that surely had the new one."""
    before: float
    after: float
    relative_shift: float | None
    p_value: float


class Group(NamedTuple):
    """The changes of one commit, and the range that holds them all."""

    commit: int
    good: int
    bad: int
    changes: list[Change]


@dataclass(frozen=True)
class Verdict:
    commits: list[str]
    """Oldest first. The last is the one that was judged."""
    benchmarks: pl.DataFrame
    """A row for each series: its `status`, `relative_shift` and `p_value`; and its commits'
    `places` and `medians`, and those made `steady` by taking out the machine's noise."""
    changes: list[Change]
    """Those of the newest commits."""
    earlier: list[Change]
    notes: list[str]

    def having(self, status: str) -> list[Change]:
        return [change for change in self.changes if change.status == status]

    def names(self, *statuses: str) -> list[str]:
        return self.benchmarks.filter(pl.col("status").is_in(statuses))["benchmark"].to_list()

    def doubtful(self) -> pl.DataFrame:
        """Those that count as the same, though their newest result is twice as bad as usual."""
        ratio = 1 + pl.col("relative_shift")
        is_doubled = pl.when(worse="higher").then(ratio >= _TWICE).otherwise(ratio <= 1 / _TWICE)
        return self.benchmarks.filter(is_doubled, status="same")

    @property
    def has_passed(self) -> bool:
        return not self.having("worse")

    def to_dict(self) -> dict[str, Any]:
        def named(change: Change) -> dict[str, Any]:
            commits = {key: self.commits[getattr(change, key)] for key in ("commit", "good", "bad")}
            return {key: cell for key, cell in vars(change).items() if key != "series"} | commits

        return {
            "passed": self.has_passed,
            "commit": self.commits[-1] if self.commits else None,
            "n_commits": len(self.commits),
            "changes": list(map(named, self.changes)),
            "earlier": list(map(named, self.earlier)),
            "benchmarks": self.benchmarks.select(*SERIES, "status", *_EVIDENCE).to_dicts(),
            "notes": self.notes,
        }


def by_commit(changes: Sequence[Change]) -> list[Group]:
    """The newest commit first, and in each the largest change."""
    ordered = sorted(changes, key=lambda own: (-own.commit, -abs(own.relative_shift or 0.0)))
    groups = ((commit, list(own)) for commit, own in groupby(ordered, lambda own: own.commit))
    return [
        Group(commit, min(each.good for each in own), max(each.bad for each in own), own)
        for commit, own in groups
    ]


def find_commit(name: str, commits: Sequence[str]) -> str:
    """The one of that name, or the only one that it abbreviates or that abbreviates it."""
    alike = [name] if name in commits else [own for own in commits if _abbreviates(own, name)]
    if len(alike) != 1:
        count = "no commit" if not alike else f"{len(alike)} commits that begin with"
        raise TailshiftError(f"the history has {count} {name!r}")
    return alike[0]


def _abbreviates(*names: str) -> bool:
    short, long = sorted(names, key=len)
    return long.startswith(short) and bool(re.fullmatch(f"[0-9a-f]{{{_SHORTEST_PREFIX},}}", short))


def matching(patterns: Sequence[str], names: pl.Series) -> pl.Series:
    """Only a star is special, since brackets are common in the names of benchmarks."""
    either = "|".join(".*".join(map(pl.escape_regex, own.split("*"))) for own in patterns)
    return names.str.contains(f"(?s)^(?:{either})$")


@dataclass(frozen=True)
class Suite:
    """The part of a history that is judged."""

    commits: list[str]
    results: pl.DataFrame
    accepted: list[Acceptance]

    @classmethod
    def read(cls, path: Path, commit: str | None, last: int, accept: Sequence[str]) -> "Suite":
        """The `last` commits up to `commit`, of a history or any file of results."""
        history = read_history(path) if is_history(path) else None
        if history is None:
            results = _with_commits(read_results(path))
        commits = (
            history.commits()
            if history
            else results["commit"].unique(maintain_order=True).to_list()
        )
        accepted = [Acceptance(find_commit(name, commits)) for name in accept]
        end = len(commits) if commit is None else commits.index(find_commit(commit, commits)) + 1
        commits = commits[:end][-last:]
        if history is None:
            return cls(commits, results.filter(pl.col("commit").is_in(commits)), accepted)
        return cls(commits, history.results(commits), history.accepted + accepted)

    def medians(self) -> pl.DataFrame:
        """A row for each benchmark and commit, in their order.

        A commit that was recorded several times has the middle of their medians, and of two the
        better. So running a job again clears an accident, and leaves a regression.
        """
        place = pl.col("commit").cast(pl.Enum(self.commits)).to_physical().cast(pl.Int64)
        runs = self.results.select(*SERIES, "time", "values", place=place)
        names = runs.select(SERIES).unique().sort(SERIES).with_row_index("series")
        runs = runs.join(names, SERIES).select("series", "place", "time", "values")
        runs = runs.explode("values", empty_as_null=False)
        each = runs.group_by("series", "place", "time").agg(median=pl.col("values").median())
        sign = pl.when(worse="higher").then(1).otherwise(-1)
        each = each.join(names, "series").sort("series", "place", sign * pl.col("median"))
        row, commit = pl.int_range(pl.len()), pl.struct("series", "place").rle_id()
        middles = each.select(row=row, commit=commit).group_by("commit").agg(pl.col("row").median())
        table = each[middles["row"].floor().cast(pl.Int64).sort()]
        is_accepted = pl.repeat(False, len(table), eager=True)
        for name, patterns in self.accepted:
            if name in self.commits:
                covered = matching(patterns, names["benchmark"]).gather(table["series"])
                # A benchmark that did not run at that commit shows the change at its next.
                is_later = pl.col("place") >= self.commits.index(name)
                is_first = is_later & ~is_later.shift(fill_value=False).over("series")
                is_accepted |= covered & table.select(is_first).to_series()
        return table.with_columns(accepted=is_accepted)


def _with_commits(results: pl.DataFrame) -> pl.DataFrame:
    commits = results["commit"].fill_null(results["time"].dt.to_string("%FT%T%.f"))
    if commits.has_nulls():
        raise TailshiftError(
            "the results name no commit; add them to a history with `tailshift record`"
        )
    return results.with_columns(commit=commits)


def judge(suite: Suite, min_shift: float | str | None, alpha: float) -> Verdict:
    table = suite.medians()
    options: dict[str, Any] = {
        "time": "place",
        "by": "series",
        "min_shift": min_shift,
        "alpha": alpha,
        "progress": False,
    }
    plain = latest = check_latest(table, "median", worse="worse", **options)
    if table["accepted"].any():
        latest = check_latest(table, "median", worse="worse", accepted="accepted", **options)
    if len(failed := latest.filter(pl.col("error").is_not_null())):
        name = table.filter(series=failed["series"][0])["benchmark"][0]
        raise TailshiftError(f"{name!r} cannot be judged: {failed['error'][0]}")
    if isinstance(min_shift, int | float) and len(table) and (table["median"] < min_shift).all():
        warn(f"min_shift={min_shift} is above every result; for a share, pass '{min_shift}%'.")
    table = table.with_columns(steady=_steadied(table))
    # The search is a guide to the past. Its remarks on single series would drown the verdict.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TailshiftWarning)
        searched = change_points(table, "steady", trend=False, adjust="holm", **options)
    benchmarks = table.group_by("series", *SERIES, maintain_order=True).agg(
        places="place",
        medians="median",
        steady="steady",
        accepted=pl.col("place").filter("accepted"),
    )
    changes, earlier, statuses, notes = [], [], [], dict[str, None]()
    each = (own.iter_rows(named=True) for own in (benchmarks, plain, latest, searched))
    for series, unaccepted, newest, found in zip(*each, strict=True):
        # One that this commit lacks has just gone "missing", or is long "gone".
        absence = len(suite.commits) - 1 - series["places"][-1]
        change, status = None, "missing" if absence == 1 else "gone"
        if not absence:
            change = _newest_change(series, newest) or _accepted_change(series, unaccepted)
            status = change.status if change else newest["status"]
            notes |= dict.fromkeys(newest["notes"] if status != "too_few" else ())
        changes += [change] if change else []
        earlier += _earlier_changes(series, found, change)
        statuses.append(status)
    benchmarks = benchmarks.with_columns(
        *latest.select(_EVIDENCE), status=pl.Series(statuses, dtype=pl.String)
    )
    return Verdict(suite.commits, benchmarks, changes, earlier, list(notes))


def _steadied(table: pl.DataFrame) -> pl.Series:
    each = table.group_by("series", "worse", maintain_order=True).len()
    values, commits = table["median"].to_numpy(), table["place"].cast(pl.UInt64).to_numpy()
    return pl.Series(_core.steadied(values, commits, each["len", "worse"].rows()))


def _change(
    series: dict[str, Any], rows: Sequence[int], before: float, found: dict[str, Any]
) -> Change:
    """The `rows` are the likeliest, the earliest and the latest at which the new level begins."""
    commit, good, bad = (series["places"][row] for row in (rows[0], max(rows[1] - 1, 0), rows[2]))
    status = "worse" if (found["shift"] > 0) == (series["worse"] == "higher") else "better"
    names = series["series"], series["benchmark"], series["unit"]
    sizes = before, before + found["shift"], found["relative_shift"], found["p_value"]
    return Change(*names, status, commit, good, bad, *sizes)


def _newest_change(series: dict[str, Any], found: dict[str, Any]) -> Change | None:
    if found["since"] is None:
        return None
    rows = found["since"], found["since_low"], found["since_high"]
    return _change(series, rows, found["baseline"], found)


def _accepted_change(series: dict[str, Any], unaccepted: dict[str, Any]) -> Change | None:
    """What would have been found, had no commit of this benchmark been accepted."""
    change = _newest_change(series, unaccepted) if series["accepted"] else None
    return replace(change, status="accepted") if change and change.status == "worse" else change


def _earlier_changes(
    series: dict[str, Any], found: dict[str, Any], newest: Change | None
) -> list[Change]:
    levels = {segment["end"]: segment["level"] for segment in found["segments"] or ()}
    changes = []
    for own in found["changes"] or ():
        rows = own["index"], own["index_low"], own["index_high"]
        share = own["relative_shift"]
        before = abs(own["shift"] / share) if share else levels.get(own["index"], 0.0)
        change = _change(series, rows, before, own)
        if change.status == "worse" and any(
            change.good < at <= change.bad for at in series["accepted"]
        ):
            change = replace(change, status="accepted")
        if newest is None or change.bad <= newest.good:
            changes.append(change)
    return changes
