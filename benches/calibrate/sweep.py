"""Runs a script's `score` once for each value of a constant in a `Tuning` of the crate."""

import os
import re
import subprocess
import sys

from ..tools import ROOT


def constants(source: str) -> dict[str, float]:
    text = (ROOT / "rust/tailshift/src" / source).read_text("utf-8")
    return {name: float(value) for name, value in re.findall(r"(?m)^    (\w+) = (.+);", text)}


def sweep(module: str, source: str, header: str, wanted: list[str], score: str = "score") -> None:
    """`wanted` has words `name` or `name=value,value`. By default every constant in `source` is
    tried at 2/3 and 3/2 of its value."""

    def row(label: str, **constants: str) -> None:
        settings = {f"TAILSHIFT_{name}": value for name, value in constants.items()}
        print(f"{label:32}", end="", flush=True)
        command = [sys.executable, "-c", f"from {module} import {score}; {score}()"]
        subprocess.run(command, env=os.environ | settings, cwd=ROOT, check=True)

    present = constants(source)
    print(header)
    row("as they stand")
    for name, _, values in (word.partition("=") for word in wanted or present):
        others = [f"{present[name] * factor:.3g}" for factor in (2 / 3, 3 / 2)]
        for value in values.split(",") if values else others:
            row(f"{name} {present[name]:g} → {value}", **{name: value})
