"""Level shifts, clusters of extremes and honest intervals for dependent, heavy-tailed series."""

from . import _core, datasets, simulate
from ._change_points import ChangePoints, change_points
from ._errors import TailshiftError, TailshiftWarning
from ._shift_test import ShiftTest, shift_test
from ._threads import set_threads
from ._u_quantile import hodges_lehmann, u_quantile, u_quantile_process

__version__: str = _core.VERSION
