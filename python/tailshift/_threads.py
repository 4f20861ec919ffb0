"""The number of threads."""

from . import _arguments as check
from . import _core

MAX_THREADS = 1024


def set_threads(n: int | None = None) -> int:
    """Use `n` threads from now on, and return the number in force. Results do not depend on it.

    None restores the default: `RAYON_NUM_THREADS`, else `OMP_NUM_THREADS`, else the cores.
    """
    if n is not None and not 1 <= (n := check.count("n", n)) <= MAX_THREADS:
        raise check.refusal("n", n, f"it must be between 1 and {MAX_THREADS}")
    return _core.set_threads(n)
