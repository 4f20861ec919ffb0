"""A MemoryError before work that would not fit. Rust and polars abort when they run out."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import _core

_NEGLIGIBLE = 1 << 24
# Peak bytes for each value in work, by `benches/calibrate/memory.py`, and a fifth more.
_PER_VALUE = {
    "shift_test": 72,
    "change_points": 150,
    "joint_change_points": 150,
    "extremal_index": 144,
    "extremal_index_path": 144,
    "alarms": 24,
    "decluster": 36,
    "return_level": 48,
    "return_level_along": 60,
    "trend": 180,
    "duration_levels": 60,
    "subsample_test": 24,
    "u_quantile": 60,
}
_PER_OTHER_VALUE = 108
_PER_SEASONAL_VALUE = 76
_PER_WAITING_VALUE = 8
_PER_RESAMPLE = 84
_LEAST_SHARE = 0.6
"""Of an estimate, what plain data need. Only that much is held against the machine's memory."""


def reserve(n_bytes: int, purpose: str) -> None:
    """Raise MemoryError unless so many bytes could be had now."""
    if n_bytes < _NEGLIGIBLE:
        return
    try:
        _core.threads()  # Their stacks count against a limit too, so they are started first.
        # Untouched pages cost nothing. Linux refuses any one block above its whole memory.
        blocks = [np.empty(n_bytes // 2, np.uint8) for _ in range(2)]
    except (MemoryError, ValueError):
        blocks = []
    if not blocks or _LEAST_SHARE * n_bytes > _free_bytes():
        raise MemoryError(f"{purpose} needs about {n_bytes / 1e6:,.0f} MB, and less is free")


def reserve_for_analysis(
    name: str, options: Mapping[str, Any], lengths: Any, n_columns: int
) -> None:
    """For series of these `lengths`, of which each thread has one in work."""
    if len(lengths) == 0:
        return
    at_once = 1 if len(lengths) == 1 else min(len(lengths), _core.threads())
    per_value = _PER_VALUE.get(name, _PER_OTHER_VALUE)
    if options.get("period") or options.get("of") == "scale":
        per_value += _PER_SEASONAL_VALUE
    rows = int(lengths.sum())
    in_work = min(rows, at_once * int(lengths.max()))
    statistics = len(options.get("statistic_names") or ()) or 1
    resamples = min(options.get("n_resamples") or 0, _core.MAX_RESAMPLES) * statistics
    n_bytes = n_columns * (per_value * in_work + _PER_WAITING_VALUE * (rows - in_work))
    reserve(n_bytes + _PER_RESAMPLE * resamples * at_once, f"{name} of {rows:,} rows")


def _free_bytes() -> float:
    """On Linux, which grants memory that it lacks and then kills: the machine's or container's."""
    free = 1024 * _total("/proc/meminfo", r"^(?:MemAvailable|SwapFree): +(\d+)")
    limit = _total("/sys/fs/cgroup/memory.max", r"^(\d+)")
    used = _total("/sys/fs/cgroup/memory.stat", r"^anon (\d+)")
    return min(free or np.inf, limit - used if limit else np.inf)


def _total(path: str, pattern: str) -> int:
    """0 where the system has no such file."""
    try:
        return sum(map(int, re.findall(pattern, Path(path).read_text(), re.MULTILINE)))
    except OSError:
        return 0
