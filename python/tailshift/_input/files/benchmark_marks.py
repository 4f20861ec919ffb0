"""What tells the file of a benchmark tool from a table."""

import re
from typing import Any

from ..._errors import TailshiftError

HISTORY_FORMAT = "tailshift.History"
SCRIPT = re.compile(r"\s*window\.BENCHMARK_DATA\s*=")
"""What github-action-benchmark puts before the JSON in its data.js."""
_KEYS = {
    "pytest-benchmark": {"machine_info", "benchmarks"},
    "Google Benchmark": {"context", "benchmarks"},
    "github-action-benchmark": {"lastUpdate", "entries"},
    "cargo-criterion": {"reason", "report_directory"},
}
_CRITERION_KEYS = {"iters", "times"}, {"mean", "median_abs_dev", "std_dev"}, {"group_id", "full_id"}


def tool_of(first: Any) -> str | None:
    """The tool that writes files which begin with this JSON value."""
    if not isinstance(first, dict):
        return None
    if first.get("format") == HISTORY_FORMAT:
        return "tailshift record"
    match first.get("results"):
        case [{"command": _} as result, *_] if result.keys() & {"times", "measurements", "mean"}:
            return "hyperfine"
    if any(keys <= first.keys() for keys in _CRITERION_KEYS):
        return "criterion"
    return next((tool for tool, keys in _KEYS.items() if keys <= first.keys()), None)


def pointer(tool: str) -> str:
    return f"it holds the results of {tool}, which ts.read_benchmarks reads"


def no_table(tool: str) -> TailshiftError:
    return TailshiftError(f"the file is no table: {pointer(tool)}")
