"""A single call, `by=`, an expression and Dask are one mechanism."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from polars.testing import assert_frame_equal
from pytest import approx
from scipy import stats

SEASONAL = [(name, {"period": "1d"}) for name in ("shift_test", "change_points", "extremal_index")]
TAILS = [
    (name, {"of": of, "quantile": 0.65})
    for name in ("shift_test", "change_points")
    for of in ("quantile", "clustering")
]
KNOWN = [
    ("shift_test", {"at": "2024-03-04 04:00"}),
    ("shift_test", {"at": "2024-03-04 04:00", "window": "12h", "of": "scale"}),
    ("return_level", {"rows_per_year": 12, "covariate": "t"}),
]
CALLS = {
    "shift_test": {},
    "change_points": {},
    "alarms": {"false_alarm_rate": 1e-3},
    "trend": {"per": "1d"},
    "extremal_index": {"method": "intervals", "seed": 1},
    "select_threshold": {"seed": 1},
    "decluster": {"run_length": "2h"},
    "return_level": {"rows_per_year": 12, "interval": "bootstrap", "n_resamples": 40, "seed": 1},
    "bootstrap": {"scheme": "stationary", "n_resamples": 199, "seed": 1},
    "subsample_test": {"scheme": "subseries", "seed": 1},
    "block_length": {"method": "hall_horowitz_jing", "n_resamples": 20, "seed": 1},
}
each_analysis = pytest.mark.parametrize(
    ("name", "options"), [*CALLS.items(), *SEASONAL, *TAILS, *KNOWN]
)


def station(name, values):
    start = dt.datetime(2024, 3, 1)
    end = start + dt.timedelta(hours=len(values) - 1)
    times = pl.datetime_range(start, end, "1h", time_zone="Asia/Tokyo", eager=True)
    return pl.DataFrame({"t": times, "x": pl.Series(values, dtype=float)}).select(
        pl.lit(name, pl.String).alias("id"), pl.all()
    )


@pytest.fixture(scope="module")
def good():
    def values(seed):
        return (
            ts.simulate.ar1(300 + seed, 0.2, 3, seed=seed) + seed * (np.arange(300 + seed) > 99) / 2
        )

    return pl.concat(station(name, values(seed)) for seed, name in enumerate(["a", "b", "c", None]))


@pytest.fixture(scope="module")
def table(good):
    bad = [station("empty", [None] * 99), station("flat", [1.0] * 99), station("short", [1.0])]
    return pl.concat([good, *bad]).sample(fraction=1, shuffle=True, seed=1)


def by_id(name, table, options):
    return getattr(ts, name)(table, "x", time="t", by="id", **options)


pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(groups have a warning|handful|shift or trend|dates span|than one line|Apart from)"
)


@each_analysis
def test_by_equals_single_calls(name, options, good, table):
    grouped = by_id(name, table, options)
    assert grouped["id"].to_list() == ["a", "b", "c", "empty", "flat", "short", None]
    for (key,), series in good.group_by("id"):
        single = getattr(ts, name)(series, "x", time="t", **options)
        row = grouped.filter(pl.col("id").eq_missing(key)).drop("id", "error")
        if name == "decluster":
            assert_frame_equal(
                row["clusters"][0].struct.unnest(), single.drop("threshold", "run_length")
            )
        else:
            assert_frame_equal(row, single.to_frame(), check_exact=True)


@each_analysis
def test_bad_groups_get_their_own_row_and_reason(name, options, table):
    errors = dict(by_id(name, table, options)["id", "error"].rows())
    assert "missing" in errors["empty"]
    assert name == "decluster" or "too short" in errors["short"]
    assert errors["flat"] is None or "constant" in errors["flat"]
    assert [errors[key] for key in ("a", "b", "c", None)] == [None] * 4


@each_analysis
def test_an_empty_frame_has_the_full_schema(name, options, table):
    empty = by_id(name, table.clear(), options)
    assert (len(empty), empty.schema) == (0, by_id(name, table, options).schema)


@each_analysis
@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_an_expression_equals_by(name, options, engine, table):
    query = table.lazy().group_by("id").agg(getattr(ts.expr, name)("x", time="t", **options))
    result = query.collect(engine=engine)
    assert result.schema == query.collect_schema()
    result = result.sort("id", nulls_last=True).unnest("x")
    assert_frame_equal(result, by_id(name, table, options), check_exact=True)


def test_an_expression_takes_many_groups_in_one_call(monkeypatch, rng):
    calls, analyse = [], ts._core.shift_test
    monkeypatch.setattr(ts._core, "shift_test", lambda *call: calls.append(1) or analyse(*call))
    rows = np.arange(20_000)
    table = pl.DataFrame({"id": rows // 20, "t": rows, "x": rng.normal(size=len(rows))})
    assert len(table.group_by("id").agg(ts.expr.shift_test("x", time="t"))) == 1000
    assert len(calls) < 100


def test_expressions_in_other_contexts(good):
    p_value = ts.expr.shift_test("x", time="t").struct.field("p_value")
    series = good.filter(id="b")
    expected = ts.shift_test(series, "x").p_value
    assert series.select(p_value).item() == expected
    assert series.with_columns(p_value)["p_value"].to_list() == [expected] * len(series)
    assert (
        good.with_columns(p_value.over("id")).filter(id="b")["p_value"].unique().item() == expected
    )
    days = series.group_by_dynamic("t", every="1d").agg(p_value)
    assert days["p_value"][1] == ts.shift_test(series[24:48], "x").p_value
    windows = series.rolling("t", period="50h").agg(p_value)
    assert windows["p_value"][[0, 99]].to_list() == [
        None,
        ts.shift_test(series[50:100], "x").p_value,
    ]


def test_an_expression_with_empty_groups_and_several_columns(good):
    kept = pl.col("x").filter(pl.col("id") != "b")
    slope = ts.expr.bootstrap(
        [kept, 2 * kept], statistic=lambda x, y: x @ y / (x @ x), n_resamples=20
    )
    result = good.drop_nulls().group_by("id").agg(slope).sort("id").unnest("x")
    assert result["estimate"].to_list() == [2, None, 2]
    assert "empty" in result["error"][1]


def test_an_expression_refuses_bad_options_at_once():
    with pytest.raises(ts.TailshiftError, match="method='mean'"):
        ts.expr.shift_test("x", method="mean")


def test_an_expression_names_a_column_of_the_wrong_type(good):
    assert "numbers are needed" in good.select(ts.expr.shift_test("t")).unnest("t")["error"][0]


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_an_expression_with_samples_of_unequal_length(good, engine):
    early = pl.col("t") < pl.col("t").quantile(0.3)
    pair = [pl.col("x").filter(early), pl.col("x").filter(~early)]
    options = {"statistic": "mean_difference", "n_resamples": 99, "seed": 1}
    query = good.lazy().group_by("id").agg(ts.expr.bootstrap(pair, **options))
    for key, cells in query.collect(engine=engine).rows():
        series = good.filter(pl.col("id").eq_missing(key))
        single = ts.bootstrap(tuple(series.select(part).to_series() for part in pair), **options)
        assert (cells["estimate"], cells["low"], cells["n"]) == (
            single.estimate,
            single.low,
            single.n,
        )


def test_an_expression_with_fewer_times_than_values_refuses_only_those_groups(good):
    time = pl.col("t").filter((pl.col("id") != "b") | (pl.int_range(pl.len()) > 0))
    result = (
        good.drop_nulls()
        .group_by("id")
        .agg(ts.expr.shift_test("x", time=time))
        .sort("id")
        .unnest("x")
    )
    assert result["error"].to_list() == [None, "time has 300 values, and the data have 301", None]
    assert result["p_value"][2] == ts.shift_test(good.filter(id="c"), "x").p_value


@pytest.mark.parametrize("time", ["t", pl.col("t").filter(pl.col("x").is_not_null())])
def test_an_expression_is_reused_on_any_type_of_time(good, time):
    series, expression = good.filter(id="c"), ts.expr.shift_test("x", time=time)
    days = pl.date(2020, 1, 1) + pl.duration(days=pl.int_range(pl.len()))
    for times in days, pl.col("t"), days.cast(pl.String), pl.int_range(pl.len()):
        table = series.with_columns(t=times)
        assert table.select(expression).item()["time"] == ts.shift_test(table, "x", time="t").time


def test_an_expression_reports_text_times_as_dates_and_says_so(good):
    table = good.filter(id="c").with_columns(pl.col("t").dt.strftime("%Y-%m-%d %H:%M"))
    single, cells = (
        ts.shift_test(table, "x", time="t"),
        table.select(ts.expr.shift_test("x", time="t")).item(),
    )
    assert (cells["index"], cells["time"]) == (single.index, single.time.date())
    assert "str.to_datetime" in cells["notes"][-1]


def test_labels_through_every_front(good):
    table, options = (
        good.sample(fraction=1, shuffle=True, seed=1),
        {"time": "t", "run_length": "2h"},
    )
    labels = ts.cluster_labels(table, "x", by="id", **options)
    single = ts.cluster_labels(table.filter(id="b"), "x", **options)
    assert (labels.filter(table["id"].eq_missing("b")).to_list(), single.max()) == (
        single.to_list(),
        len(ts.decluster(good.filter(id="b"), "x", **options)) - 1,
    )
    expression = ts.expr.cluster_labels("x", **options)
    assert table.select(expression.over("id")).to_series().equals(labels)
    assert table.filter(id="b").with_columns(expression)["cluster"].equals(single)


def test_labels_of_a_group_that_fails_are_null_with_a_warning(table):
    with pytest.warns(ts.TailshiftWarning, match="1 group.*missing"):
        labels = ts.cluster_labels(
            table.filter(pl.col("id").is_in(["a", "empty"])), "x", time="t", by="id"
        )
    assert labels.count() == 15


def test_several_keys(good):
    halves = good.with_columns(late=pl.col("t") > pl.col("t").median())
    result = ts.shift_test(halves, "x", time="t", by=["id", "late"])
    expected = ts.shift_test(halves.filter(pl.col("id").is_null(), "late"), "x")
    assert result.row(-1)[:4] == (None, True, expected.statistic, expected.p_value)


def test_adjusted_p_values(table):
    result = by_id("shift_test", table, {"adjust": "benjamini_hochberg"}).drop_nulls("p_value")
    assert result["p_adjusted"].to_list() == approx(
        stats.false_discovery_control(result["p_value"])
    )
    holm = by_id("shift_test", table, {"adjust": "holm"}).drop_nulls("p_value").sort("p_value")
    steps = holm["p_value"].to_numpy() * np.arange(len(holm), 0, -1)
    assert holm["p_adjusted"].to_list() == approx(np.minimum(np.maximum.accumulate(steps), 1))


@pytest.fixture(scope="module")
def partitioned(table, tmp_path_factory):
    """Every series is spread over the files, and two of those are empty."""
    distributed = pytest.importorskip("distributed")
    import dask.dataframe as dd

    folder = tmp_path_factory.mktemp("parquet")
    for number, part in enumerate([table.clear(), *table.iter_slices(400), table.clear()]):
        part.write_parquet(folder / f"{number}.parquet")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster,
        distributed.Client(cluster),
    ):
        yield dd.read_parquet(folder)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *CALLS.items(),
        *SEASONAL,
        ("shift_test", {"adjust": "holm"}),
        ("change_points", {"adjust": "holm", "alpha": 0.5}),
    ],
)
def test_dask_equals_by(name, options, table, partitioned):
    lazy, expected = by_id(name, partitioned, options), by_id(name, table, options)
    assert list(lazy.columns) == expected.columns
    result = pl.from_pandas(lazy.compute()).sort("id", nulls_last=True)
    assert_frame_equal(result, expected, check_exact=True)


@pytest.mark.filterwarnings("ignore:.*repeat the time")
def test_dask_keeps_the_order_of_repeated_text_times(good, partitioned):
    import dask.dataframe as dd

    daily = good.with_columns(pl.col("t").dt.date().cast(pl.String))
    lazy = by_id("shift_test", dd.from_pandas(daily.to_pandas(), npartitions=7), {})
    assert_frame_equal(
        pl.from_pandas(lazy.compute()).sort("id", nulls_last=True), by_id("shift_test", daily, {})
    )


def scattered(table):
    import dask.dataframe as dd

    return dd.from_pandas(table if hasattr(table, "iloc") else table.to_pandas(), npartitions=3)


@pytest.mark.usefixtures("partitioned")
@pytest.mark.parametrize(
    ("first", "later"), [("%Y-%m-%d", "%Y-%m-%d 05:00"), ("%d/%m/%Y", "%d/%m/%Y")]
)
def test_dask_reads_text_times_as_one_column(first, later):
    """Alone, the times of the first series have no clock, and an ambiguous order."""
    months = pl.date_range(dt.date(1900, 1, 1), dt.date(2009, 12, 1), "1mo", eager=True)
    times = [months.dt.strftime(first), months.dt.month_end().dt.strftime(later)]
    x = ts.simulate.ar1(len(months), seed=1)
    table = pl.concat(
        pl.DataFrame({"id": key, "t": each, "x": x}) for key, each in enumerate(times)
    )
    result = pl.from_pandas(by_id("shift_test", scattered(table), {}).compute()).sort("id")
    assert_frame_equal(result, by_id("shift_test", table, {}))


@pytest.mark.usefixtures("partitioned")
def test_dask_keeps_keys_of_any_type(good):
    import pandas as pd

    table = good.drop_nulls().to_pandas()
    table["id"] = pd.cut(table["id"].map(ord).astype(int), 3)
    result = by_id("shift_test", scattered(table), {}).compute().sort_values("id")
    assert result["id"].tolist() == table["id"].cat.categories.tolist()
    assert result["n"].tolist() == [300, 301, 302]


def test_a_dask_result_is_stored_and_read_by_any_reader(table, partitioned, tmp_path):
    import pandas as pd

    lazy, expected = by_id("change_points", partitioned, {}), by_id("change_points", table, {})
    lazy.to_parquet(tmp_path, write_index=False)
    stored = pd.read_parquet(tmp_path).set_index("id")
    assert stored.loc["c", "changes"][0]["shift"] == expected["changes"][2][0]["shift"]
    assert_frame_equal(pl.read_parquet(tmp_path).sort("id", nulls_last=True), expected)
    assert sum(map(len, lazy.compute()["indices"].dropna())) == expected["indices"].list.len().sum()


@pytest.mark.usefixtures("partitioned")
def test_dask_labels_are_in_the_order_of_the_rows(good):
    table = good.sample(fraction=1, shuffle=True, seed=1)
    labels = by_id("cluster_labels", scattered(table), {}).compute()
    assert labels.index.tolist() == list(range(len(table)))
    assert pl.from_pandas(labels).equals(by_id("cluster_labels", table, {}))
