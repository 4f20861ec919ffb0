"""Level shifts, clusters of extremes and honest intervals for dependent, heavy-tailed series."""

from . import _core, datasets, expr, simulate, statistics
from ._block_length import BlockLength, block_length
from ._bootstrap import Bootstrap, bootstrap
from ._change_points import ChangePoints, change_points
from ._decluster import decluster, plot_clusters
from ._errors import TailshiftError, TailshiftWarning
from ._extremal_index import ExtremalIndex, extremal_index, extremal_index_path
from ._select_threshold import ThresholdChoice, select_threshold
from ._shift_test import ShiftTest, shift_test
from ._subsample_test import SubsampleTest, subsample_test
from ._threads import set_threads
from ._u_quantile import hodges_lehmann, u_quantile, u_quantile_process
from .statistics import of_means

__version__: str = _core.VERSION

__all__ = [
    "BlockLength",
    "Bootstrap",
    "ChangePoints",
    "ExtremalIndex",
    "ShiftTest",
    "SubsampleTest",
    "TailshiftError",
    "TailshiftWarning",
    "ThresholdChoice",
    "block_length",
    "bootstrap",
    "change_points",
    "datasets",
    "decluster",
    "expr",
    "extremal_index",
    "extremal_index_path",
    "hodges_lehmann",
    "of_means",
    "plot_clusters",
    "select_threshold",
    "set_threads",
    "shift_test",
    "simulate",
    "statistics",
    "subsample_test",
    "u_quantile",
    "u_quantile_process",
]
