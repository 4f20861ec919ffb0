"""Switches off each tuned rule and constant of `shift/` and `series/season/`, and scores the loss.

Usage: make calibration-build, and then
    python -m benches.calibrate.ablation [name[=value] ...]

Without names, all are tried, which takes about a quarter of an hour on two cores, and
`ablation.md` is written. A name with a value tries that value, which is how a constant is tuned.
"""

import os
import pickle
import re
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from ..tools import ROOT
from . import shortcuts, suites

SOURCE = ROOT / "rust/tailshift/src"
SAVED = Path(__file__).with_suffix(".md")
SUITES = {
    "shift/changes/engine": ["level", "long", "rates", "scale"],
    "shift/changes/level": ["level", "long", "rates"],
    "shift/changes/scale": ["scale"],
    "shift/changes/joint": ["columns"],
    "shift/single": ["test"],
    "series/season": ["season"],
    "shift/changes/quantile": ["tail"],
    "shift/changes/clustering": ["tail"],
}
"""Those that each folder bears on."""
OTHER_SUITES = {
    "absorbed": ["season"],
    "bumps": ["scale"],
    "rows_per_log": ["scale", "rates"],
} | {name: ["columns"] for name in ("lenient", "score_width", "weak_drift")}
NEVER = """
hopeless hopeless_rows tail_degrees least_degrees degrees_per_row spike_height chance_excess hole
smooth_step huge_step far_out clear_modes scan_clip abrupt_score clear_gain
longest_stay off_centre largest_score reach sun_matters cell_reach dominant
faint_rows highest_event plain_loss largest_spell least_part
"""
OFF = dict.fromkeys(NEVER.split(), 1e9) | {
    # Shares and factors, which are neutral at 1.
    **dict.fromkeys(["further_step", "further_bend", "bend_share", "bent_slope", "outer_piece"], 1),
    **dict.fromkeys(["position_temperature", "ratio_allowance", "rank_power", "block_rows"], 1),
    "dispersion_return": 1,
    # These have no neutral value, and get a plain one that is far off.
    **{"full_persistence": 1, "tail_slope": 2, "variance_power": 2, "scan_threshold": 2.5},
    **{"least_scale": 0.01, "log_offset": 0.01, "least_rank_scale": 0.01, "score_width": 100},
    **{
        "loss_width": 100,
        "windows": 1e9,
        "cluster_reach": 0.3,
        "memory_rows": 0.01,
        "pooled_rows": 1e9,
        "spike_base": 1e9,
        "hopeless_per_piece": 1e9,
    },
}
"""The value that switches a constant off, where that is not 0."""
CLEAR = 3
"""A loss of so many standard errors is beyond noise."""
SCREENED = 0.2
"""All cells first run on this share of their series. Those that lose there run on all, from the
worst on, until one loses clearly. A loss of just 3 errors is passed over one time in eight."""

Verdicts = dict[str, np.ndarray]


@dataclass(order=True)
class Change:
    """That of the share of right answers in one cell."""

    errors: float
    """In standard errors of the paired difference; below 0 for a loss."""
    text: str


def switches() -> dict[str, list[str]]:
    """Each name in a `tuning!` or an `is_on`, with its suites; but not those of `shortcuts`."""
    found = {}
    for folder, own in SUITES.items():
        for path in sorted((SOURCE / folder).rglob("*.rs")):
            text = path.read_text("utf-8")
            for constant, rule in re.findall(r'(?m)^    (\w+) = [\d.e-]+;|is_on\("(\w+)"\)', text):
                found[constant or rule] = OTHER_SUITES.get(constant or rule, own)
    return {name: own for name, own in found.items() if name not in shortcuts.VALUES}


def changes(before: Verdicts, after: Verdicts) -> list[Change]:
    each = []
    for name, new in after.items():
        old = before[name][: len(new)]
        errors = (int(new.sum()) - int(old.sum())) / max(np.sum(old != new), 1) ** 0.5
        each.append(Change(errors, f"{name}: {100 * old.mean():.1f} → {100 * new.mean():.1f}"))
    return sorted(each)


def prepare(path: Path) -> None:
    """Stores a suite's cells, with what the defaults get right in them."""
    cells = suites.cells(path.name)
    path.write_bytes(pickle.dumps([(cell, cell.verdicts()) for cell in cells]))


def screen(cells: list[suites.Cell]) -> tuple[list[Verdicts], float]:
    start = time.process_time()
    return [cell.verdicts(SCREENED) for cell in cells], time.process_time() - start


def trial(setting: str, paths: list[Path]) -> tuple[list[Change], dict[str, float]]:
    """The changes under a `setting`, and the seconds of each suite. The crate reads its constants
    once, so each trial needs a new process."""
    name, _, value = setting.partition("=")
    os.environ[f"TAILSHIFT_{name}"] = value
    seconds, screened = {}, []
    for path in paths:
        cells, before = zip(*pickle.loads(path.read_bytes()), strict=True)
        after, seconds[path.name] = screen(list(cells))
        screened += zip(map(changes, before, after), cells, before, strict=True)
    found: list[Change] = []
    for first, cell, old in sorted(screened, key=lambda own: own[0]):
        if found and (first[0].errors >= 0 or min(found).errors <= -CLEAR):
            break
        found += changes(old, cell.verdicts())
    return sorted(found), seconds


def row(
    setting: str, found: list[Change], seconds: dict[str, float], usual: dict[str, float]
) -> str:
    loss = f"{found[0].text} ({-found[0].errors:.1f})" if found[0].errors < 0 else "none"

    slowest = max(seconds[suite] / usual[suite] for suite in seconds)
    return f"| `{setting}` | {loss} | {slowest:.1f} |"


def main(wanted: list[str]) -> None:
    os.environ |= {"RAYON_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1", "OMP_NUM_THREADS": "1"}
    known = switches()
    settings = [own if "=" in own else f"{own}={OFF.get(own, 0):g}" for own in wanted or known]
    needed = [known[setting.partition("=")[0]] for setting in settings]
    pool = ProcessPoolExecutor(
        mp_context=get_context("spawn"),
        max_tasks_per_child=1,
        initializer=warnings.simplefilter,
        initargs=("ignore",),
    )
    with tempfile.TemporaryDirectory() as folder, pool:
        paths = {suite: Path(folder, suite) for own in needed for suite in own}
        list(pool.map(prepare, paths.values()))
        usual = pool.submit(trial, "", list(paths.values())).result()[1]
        trials = [
            pool.submit(trial, setting, [paths[suite] for suite in own])
            for setting, own in zip(settings, needed, strict=True)
        ]
        rows = []
        for setting, own in zip(settings, trials, strict=True):
            error = own.exception()
            rows.append(
                f"| `{setting}` | the analysis fails | |"
                if error
                else row(setting, *own.result(), usual)
            )
            print(rows[-1], error or "", flush=True)
    if not wanted:
        head, rule, _ = SAVED.read_text("utf-8").partition("|---|---|---|\n")
        SAVED.write_text(head + rule + "\n".join(rows) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
