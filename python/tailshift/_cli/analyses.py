"""The analyses that are commands. Their flags come from their signatures."""

from typing import NamedTuple


class Analysis(NamedTuple):
    function: str
    module: str
    title: str
    example: str
    table: str | None = None
    """The field of its result that has a row for each finding."""
    described_by: str | None = None
    """The command whose docstring has the rest of its arguments."""
    plots: bool = True


ANALYSES = {
    "changes": Analysis(
        "change_points",
        "_shifts.change_points",
        "Find every change in level, spread or tail",
        "flow.csv flow --time date --period 1y --plot flow.png",
        table="changes",
    ),
    "shift-test": Analysis(
        "shift_test",
        "_shifts.shift_test",
        "Test for one shift, at any time or a known one",
        "latency.csv ms --time time --at 2024-03-01T12:00 --window 6h",
    ),
    "trend": Analysis(
        "trend",
        "_trend",
        "Estimate a slope, with its interval",
        "weather.csv temperature --time date --period 1y --per 10y --by station",
    ),
    "alarms": Analysis(
        "alarms",
        "_streams.alarms",
        "Replay a file, to see the alarms that `watch` would raise",
        "latency.csv ms --time time --min-shift 10%",
        table="alarms",
    ),
    "check-latest": Analysis(
        "check_latest",
        "_streams.latest",
        "Judge the newest rows of any table; `check` is the gate",
        "timings.csv ms --by benchmark --label commit --min-shift 5%",
    ),
    "return-level": Analysis(
        "return_level",
        "_extremes.return_level",
        "Estimate the level that is passed once in so many years",
        "flow.csv flow --time date --return-period 10,100 --output levels.csv",
        table="levels",
    ),
    "extremal-index": Analysis(
        "extremal_index",
        "_extremes.extremal_index",
        "Measure how strongly extremes cluster",
        "wind.csv gust --time date --quantile 0.98",
    ),
    "extremal-index-path": Analysis(
        "extremal_index_path",
        "_extremes.extremal_index",
        "The same over many thresholds",
        "wind.csv gust --time date --quantile 0.9,0.95,0.98",
        table="path",
        described_by="extremal-index",
        plots=False,
    ),
    "select-threshold": Analysis(
        "select_threshold",
        "_extremes.select_threshold",
        "Choose a threshold for the up-crossing estimator",
        "wind.csv gust --time date --seed 1",
    ),
    "decluster": Analysis(
        "decluster",
        "_extremes.decluster",
        "List the independent extreme events",
        "rain.csv mm --time date --threshold 30 --run-length 3d --output storms.csv",
        table="clusters",
    ),
    "cluster-labels": Analysis(
        "cluster_labels",
        "_extremes.decluster",
        "Give each row the number of its event",
        "rain.csv mm --time date --threshold 30 --csv",
        described_by="decluster",
        plots=False,
    ),
    "bootstrap": Analysis(
        "bootstrap",
        "_resampling.bootstrap",
        "Get an interval for a statistic",
        "latency.csv ms --statistic quantile:0.99 --scheme stationary --seed 1",
    ),
    "bootstrap-many": Analysis(
        "bootstrap_many",
        "_resampling.bootstrap_many",
        "Get intervals that hold for several at once",
        "latency.csv ms --statistics mean,median,quantile:0.9 --seed 1",
        table="table",
        described_by="bootstrap",
    ),
    "subsample-test": Analysis(
        "subsample_test",
        "_resampling.subsample_test",
        "Get a p-value for a statistic",
        "returns.csv gain --statistic median --null 0 --scheme subseries",
    ),
    "block-length": Analysis(
        "block_length",
        "_resampling.block_length",
        "Choose the block length for a bootstrap",
        "returns.csv gain --time date",
    ),
}
