"""The progress bar of long calls."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

DELAY_SECONDS = 2.0


def _someone_watches() -> bool:
    in_notebook = "ipykernel" in sys.modules and "ipykernel" in type(sys.stderr).__module__
    try:
        return in_notebook or sys.stderr.isatty()
    except (AttributeError, ValueError):  # It is absent, closed, or only has write and flush.
        return False


@contextmanager
def progress_bar(name: str, wanted: bool | None) -> Iterator[Callable[[int, int], None] | None]:
    """A callback for the units of work done and announced, or None if no bar is to be shown.

    With `wanted=None` the bar appears after a delay, and only on a terminal or in a notebook.
    """
    if not (_someone_watches() if wanted is None else wanted):
        yield None
        return
    due = time.monotonic() + (0.0 if wanted else DELAY_SECONDS)
    bar: Any = None

    def update(done: int, total: int) -> None:
        nonlocal bar
        if time.monotonic() < due:
            return
        if bar is None:
            from tqdm import tqdm  # Most calls never need it.

            bar = tqdm(desc=name, initial=done, leave=bool(wanted), unit="")
        bar.total, bar.n = total or None, done
        bar.bar_format = None if total else "{desc}: working [{elapsed}]"
        bar.refresh()

    try:
        if wanted:
            update(0, 0)
        yield update
        if bar is not None and bar.total:
            update(bar.total, bar.total)
    finally:
        if bar is not None:
            bar.close()
