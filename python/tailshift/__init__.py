"""Level shifts, return levels and honest intervals for dependent, heavy-tailed series."""

import atexit
import importlib
from typing import TYPE_CHECKING

from . import _core
from ._errors import Note, TailshiftError, TailshiftWarning

__version__: str = _core.VERSION
atexit.register(_core.finish_callbacks)

__all__ = [
    "Alarm",
    "Alarms",
    "BlockLength",
    "Bootstrap",
    "BootstrapMany",
    "ChangeDetector",
    "ChangePoints",
    "ClusteringChangePoints",
    "ClusteringShiftTest",
    "DriftingLevels",
    "DurationLevels",
    "ExtremalIndex",
    "JointChangePoints",
    "JointShiftTest",
    "KnownTimeClusteringTest",
    "KnownTimeQuantileTest",
    "KnownTimeScaleTest",
    "KnownTimeTest",
    "Latest",
    "Note",
    "QuantileChangePoints",
    "QuantileShiftTest",
    "ReturnLevels",
    "ScaleChangePoints",
    "ScaleShiftTest",
    "ShiftTest",
    "SubsampleTest",
    "TailShiftTest",
    "TailshiftError",
    "TailshiftWarning",
    "ThresholdChoice",
    "Trend",
    "alarms",
    "block_length",
    "bootstrap",
    "bootstrap_many",
    "change_points",
    "check_latest",
    "cluster_labels",
    "datasets",
    "decluster",
    "expr",
    "extremal_index",
    "extremal_index_path",
    "hodges_lehmann",
    "of_means",
    "plot_clusters",
    "read_benchmarks",
    "read_table",
    "return_level",
    "select_threshold",
    "set_threads",
    "shift_test",
    "simulate",
    "statistics",
    "subsample_test",
    "trend",
    "u_quantile",
    "u_quantile_process",
]

# Each analysis is imported on first use, which keeps `import tailshift` quick.
if TYPE_CHECKING:
    from . import datasets, expr, simulate, statistics
    from ._benchmarks.reading import read_benchmarks
    from ._extremes.decluster import cluster_labels, decluster, plot_clusters
    from ._extremes.drift_results import DriftingLevels
    from ._extremes.duration_levels import DurationLevels
    from ._extremes.extremal_index import ExtremalIndex, extremal_index, extremal_index_path
    from ._extremes.level_results import ReturnLevels
    from ._extremes.return_level import return_level
    from ._extremes.select_threshold import ThresholdChoice, select_threshold
    from ._input.files import read_table
    from ._resampling.block_length import BlockLength, block_length
    from ._resampling.bootstrap import Bootstrap, bootstrap
    from ._resampling.bootstrap_many import BootstrapMany, bootstrap_many
    from ._resampling.subsample_test import SubsampleTest, subsample_test
    from ._shifts.change_points import change_points
    from ._shifts.change_results import ChangePoints, JointChangePoints, ScaleChangePoints
    from ._shifts.known_time_results import (
        KnownTimeClusteringTest,
        KnownTimeQuantileTest,
        KnownTimeScaleTest,
        KnownTimeTest,
    )
    from ._shifts.shift_results import JointShiftTest, ScaleShiftTest, ShiftTest
    from ._shifts.shift_test import shift_test
    from ._shifts.tail_results import (
        ClusteringChangePoints,
        ClusteringShiftTest,
        QuantileChangePoints,
        QuantileShiftTest,
        TailShiftTest,
    )
    from ._shifts.u_quantile import hodges_lehmann, u_quantile, u_quantile_process
    from ._streams.alarms import Alarms, alarms
    from ._streams.detector import Alarm, ChangeDetector
    from ._streams.latest import Latest, check_latest
    from ._threads import set_threads
    from ._trend import Trend, trend
    from .statistics import of_means
else:
    _HOMES = {
        "_benchmarks.reading": ["read_benchmarks"],
        "_resampling.block_length": ["BlockLength", "block_length"],
        "_resampling.bootstrap": ["Bootstrap", "bootstrap"],
        "_resampling.bootstrap_many": ["BootstrapMany", "bootstrap_many"],
        "_extremes.decluster": ["cluster_labels", "decluster", "plot_clusters"],
        "_extremes.drift_results": ["DriftingLevels"],
        "_extremes.duration_levels": ["DurationLevels"],
        "_extremes.extremal_index": ["ExtremalIndex", "extremal_index", "extremal_index_path"],
        "_extremes.level_results": ["ReturnLevels"],
        "_extremes.return_level": ["return_level"],
        "_input.files": ["read_table"],
        "_extremes.select_threshold": ["ThresholdChoice", "select_threshold"],
        "_shifts.change_points": ["change_points"],
        "_shifts.change_results": ["ChangePoints", "JointChangePoints", "ScaleChangePoints"],
        "_shifts.known_time_results": [
            "KnownTimeClusteringTest",
            "KnownTimeQuantileTest",
            "KnownTimeScaleTest",
            "KnownTimeTest",
        ],
        "_shifts.shift_test": ["shift_test"],
        "_shifts.shift_results": ["JointShiftTest", "ScaleShiftTest", "ShiftTest"],
        "_resampling.subsample_test": ["SubsampleTest", "subsample_test"],
        "_threads": ["set_threads"],
        "_shifts.tail_results": [
            "ClusteringChangePoints",
            "ClusteringShiftTest",
            "QuantileChangePoints",
            "QuantileShiftTest",
            "TailShiftTest",
        ],
        "_shifts.u_quantile": ["hodges_lehmann", "u_quantile", "u_quantile_process"],
        "_streams.alarms": ["Alarms", "alarms"],
        "_streams.detector": ["Alarm", "ChangeDetector"],
        "_streams.latest": ["Latest", "check_latest"],
        "_trend": ["Trend", "trend"],
        "statistics": ["of_means"],
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next((module for module, names in _HOMES.items() if name in names), None)
        module = importlib.import_module(f".{home or name}", __name__)
        return globals().setdefault(name, getattr(module, name) if home else module)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
