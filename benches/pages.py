"""Renews the figures in docs/validation or docs/benchmarks: all, or those of some pages or parts.

Usage: python -m benches.pages validation|benchmarks [page or part ...]

A part is what the module of that name prints. It stands between its name, as a comment, and the
next comment. The rest of a page is left as it is.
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

MODULES = {"benchmarks": "benches", "validation": "benches.validation"}
VERSIONS = "versions"
"""The last part of each page, which has no module."""
OWN_PACKAGES = ["numpy", "polars", "scipy"]
PEERS = """
apache-otava arch changeforest changepoint-online fastcpd foostrap pyextremes pymannkendall river
ruptures rustures skchange
"""
SHOWN_AS = {"apache-otava": "Otava", "pymannkendall": "pyMannKendall", "river": "ADWIN"}


def versions(folder: str, page: str) -> str:
    """Those of the peers that the `page` names."""
    words = re.findall(r"[\w-]+", page.partition(f"<!-- {VERSIONS} -->")[0])
    named = [name for name in PEERS.split() if SHOWN_AS.get(name, name) in words]
    packages = ", ".join(f"{name} {version(name)}" for name in OWN_PACKAGES + named)
    seed = f"The seed is {SEED}. " if folder == "validation" else ""
    return f"{seed}Run with Python {platform.python_version()}, {packages}.\n\n"


def machine() -> str:
    """Each part of the benchmarks has its own, since one can be run alone."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Measured on {datetime.date.today()}: {named[1] if named else platform.processor()}, "
        f"{os.cpu_count()} cores, {platform.system()}.\n\n"
    )


def parts_of(path: Path) -> list[str]:
    names = re.findall(r"<!-- (\w+) -->\n", path.read_text("utf-8"))
    return names[: names.index(VERSIONS)]


def with_part(page: str, part: str, text: str) -> str:
    before, mark, rest = page.partition(f"<!-- {part} -->\n")
    return before + mark + text + rest[rest.index("<!-- ") :]


def renew(path: Path, part: str) -> None:
    folder = path.parent.name
    module = f"{MODULES[folder]}.{part}"
    print(f"running {module}", flush=True)
    text = subprocess.check_output([sys.executable, "-m", module], cwd=ROOT, text=True)
    text += machine() if folder == "benchmarks" else ""
    page = with_part(path.read_text("utf-8"), part, text)
    path.write_text(with_part(page, VERSIONS, versions(folder, page)), "utf-8")


def main(folder: str, *wanted: str) -> None:
    pages = sorted(ROOT.glob(f"docs/{folder}/*.md"))
    parts = [(path, part) for path in pages for part in parts_of(path)]
    known = [path.stem for path in pages] + [part for _, part in parts]
    if unknown := set(wanted) - set(known):
        sys.exit(f"no page or part {unknown.pop()!r}; there are {', '.join(dict.fromkeys(known))}")
    for path, part in parts:
        if not wanted or path.stem in wanted or part in wanted:
            renew(path, part)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in MODULES:
        sys.exit(__doc__)
    main(*sys.argv[1:])
