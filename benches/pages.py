"""Regenerates docs/benchmarks.md or docs/validation.md, or only the named parts of it.

Usage: python -m benches.pages benchmarks|validation [part ...]
"""

import datetime
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from .tools import ROOT, SEED

PAGES = {
    "benchmarks": (
        "benches",
        [
            "shift_test",
            "change_points",
            "shapes",
            "scale_and_columns",
            "tails",
            "trends",
            "streams",
            "resampling",
            "groups",
            "extremes",
            "return_levels",
            "many_series",
            "files",
            "command_line",
        ],
        "`make bench` writes this page. Each time is the best of several runs, and each ratio "
        "comes from one run. On a shared machine such as this one, ratios vary by a third from run "
        "to run. `make bench-kernels` times the crate alone, with Criterion.",
    ),
    "validation": (
        "benches.validation",
        [
            "shift_test",
            "change_points",
            "change_kinds",
            "plain_changes",
            "long_series",
            "scale_and_columns",
            "tails",
            "trends",
            "seasons",
            "subsampling",
            "intervals",
            "groups",
            "threshold",
            "extremal_index",
            "return_levels",
            "drift",
            "streams",
            "latest",
            "real_series",
        ],
        f"`make validate` writes this page, here from seed {SEED}. Set `SEED` to draw other "
        "series. The figures are Monte Carlo estimates: a rate near 5% from 500 series has a "
        "standard error of 1 point, and from 4,000 series of 0.35.",
    ),
}
PACKAGES = [
    "numpy",
    "polars",
    "scipy",
    "arch",
    "changeforest",
    "fastcpd",
    "foostrap",
    "pyextremes",
    "pymannkendall",
    "ruptures",
    "rustures",
    "skchange",
]


def versions() -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return f"Python {platform.python_version()}, {packages}."


def machine() -> str:
    """Each part of the benchmarks has its own, since one can be run alone."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Measured on {datetime.date.today()}: {named[1] if named else platform.processor()}, "
        f"{os.cpu_count()} cores, {platform.system()}.\n\n"
    )


def main(page: str, *wanted: str) -> None:
    package, parts, introduction = PAGES[page]
    path = ROOT / f"docs/{page}.md"
    pieces = re.split(r"<!-- (\w+) -->\n", path.read_text("utf-8")) if path.exists() else []
    texts = dict(zip(pieces[1::2], pieces[2::2], strict=True))
    for part in wanted or parts:
        print(f"running {package}.{part}", flush=True)
        command = [sys.executable, "-m", f"{package}.{part}"]
        texts[part] = subprocess.check_output(command, cwd=ROOT, text=True)
        texts[part] += machine() if page == "benchmarks" else ""
        body = "".join(f"<!-- {name} -->\n{texts[name]}" for name in parts if name in texts)
        path.write_text(f"# {page.title()}\n\n{introduction}\n\n{versions()}\n\n{body}", "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
