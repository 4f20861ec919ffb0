"""The results in each benchmark tool's output."""

import datetime
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .._errors import TailshiftError
from .._iso import in_utc, iso_time
from .results import Measured

CRITERION_FILES = "estimates.json", "sample.json", "benchmark.json", "tukey.json", "raw.csv"
_BENCHER = re.compile(r"^test (.+?) +\.\.\. bench: +([\d,.]+) (\S+/iter)", re.MULTILINE)
_CUSTOM_WORSE = {"customBiggerIsBetter": "lower", "customSmallerIsBetter": "higher"}


def _time(text: object) -> datetime.datetime | None:
    """Old versions write the date in the spelling of their platform, which tells no time."""
    try:
        return in_utc(iso_time(str(text)))
    except ValueError:
        return None


def _pytest(report: Any) -> Iterator[Measured]:
    """A saved run has the rounds only with --benchmark-save-data."""
    commit = (report.get("commit_info") or {}).get("id")
    commit = None if commit in ("unversioned", "unknown") else commit
    time = _time(report.get("datetime"))
    for entry in report["benchmarks"]:
        values = entry["stats"].get("data") or [entry["stats"]["median"]]
        yield Measured(entry.get("fullname") or entry["name"], values, "s", time, commit)


def _google(report: Any) -> Iterator[Measured]:
    """The repetitions' real times, or their median or mean where only aggregates were kept."""
    kinds: dict[tuple[str, str], dict[str, list[float | None]]] = {}
    for entry in report["benchmarks"]:
        kind = entry.get("aggregate_name") or ("fit" if entry.keys() & {"big_o", "rms"} else "runs")
        if kind in ("runs", "median", "mean") and not entry.get("skipped"):
            key = entry.get("run_name", entry["name"]), entry.get("time_unit", "ns")
            value = None if entry.get("error_occurred") else entry["real_time"]
            kinds.setdefault(key, {}).setdefault(kind, []).append(value)
    time = _time(report["context"].get("date"))
    for (name, unit), own in kinds.items():
        yield Measured(name, own.get("runs") or own.get("median") or own["mean"], unit, time)


def _hyperfine(report: Any) -> Iterator[Measured]:
    """Version 2 has several metrics, of which the user put one first."""
    if report.get("schema_version", 1) > 2:
        raise TailshiftError(f"hyperfine's schema {report['schema_version']} is not known")
    time = _time(report.get("metadata", {}).get("start_time"))
    metric = report.get("primary_metric", "time_wall_clock")
    names = [entry.get("name") or entry["command"] for entry in report["results"]]
    for name, entry in zip(names, report["results"], strict=True):
        # A parameter that only prepares the runs is no part of the command.
        if names.count(name) > 1 and (parameters := entry.get("parameters")):
            texts = (own["value"] if isinstance(own, dict) else own for own in parameters.values())
            name += f" ({', '.join(map('{} = {}'.format, parameters, texts))})"
        if "measurements" in entry:
            values = [run[metric]["value"] for run in entry["measurements"]]
            yield Measured(name, values, entry["summary"][metric].get("unit", metric), time)
        else:
            yield Measured(name, entry.get("times") or [entry.get("median", entry["mean"])], "s")


def _action(report: Any) -> Iterator[Measured]:
    """A name that several suites have is prefixed with its suite's."""
    suites = report["entries"]
    owners = Counter(
        name
        for entries in suites.values()
        for name in {bench["name"] for entry in entries for bench in entry["benches"]}
    )
    for suite, entries in suites.items():
        for entry in entries:
            time = datetime.datetime.fromtimestamp(entry["date"] / 1000, datetime.timezone.utc)
            commit, worse = entry["commit"]["id"], _CUSTOM_WORSE.get(entry.get("tool"))
            for bench in entry["benches"]:
                name = bench["name"] if owners[bench["name"]] == 1 else f"{suite}/{bench['name']}"
                value = None if bench["value"] is None else float(bench["value"])
                yield Measured(name, [value], bench.get("unit"), time, commit, worse)


def _each_iteration(totals: list[float], counts: list[float]) -> list[float]:
    return [total / count for total, count in zip(totals, counts, strict=True)]


def _criterion_message(message: Any) -> Iterator[Measured]:
    if message["reason"] == "benchmark-complete":
        values = _each_iteration(message["measured_values"], message["iteration_count"])
        yield Measured(message["id"], values, message["unit"])


def _criterion_part(_: Any) -> Iterator[Measured]:
    raise TailshiftError("it is one of criterion's files; pass their folder, target/criterion")


READERS: dict[str, Callable[[Any], Iterator[Measured]]] = {
    "pytest-benchmark": _pytest,
    "Google Benchmark": _google,
    "hyperfine": _hyperfine,
    "github-action-benchmark": _action,
    "cargo-criterion": _criterion_message,
    "criterion": _criterion_part,
}
"""Each takes one JSON value of a file."""


def criterion_folder(folder: Path) -> Iterator[Measured]:
    """One benchmark's baseline, such as `sort/100/new`. Jobs often keep only the estimates."""

    def part(name: str) -> Any:
        return json.loads((folder / name).read_bytes()) if (folder / name).exists() else None

    about, sample = part("benchmark.json"), part("sample.json")
    if about:
        name = about["full_id"]
    else:
        above = folder.absolute().parent
        root = next((own for own in above.parents if own.name == "criterion"), above.parent)
        name = above.relative_to(root).as_posix()
    if sample:
        yield Measured(name, _each_iteration(sample["times"], sample["iters"]), "ns")
    else:
        yield Measured(name, [part("estimates.json")["median"]["point_estimate"]], "ns")


def bencher_lines(text: str) -> list[Measured]:
    """What `cargo bench` prints, and criterion with --output-format bencher."""
    return [
        Measured(name, [float(value.replace(",", ""))], unit)
        for name, value, unit in _BENCHER.findall(text)
    ]
