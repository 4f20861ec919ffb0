"""The check of a suite's newest results, and the labels of rows."""

import dask.dataframe as dd
import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from polars.testing import assert_frame_equal
from pytest import approx

COMMITS = 40


def timings(rng, benchmarks=12, commits=COMMITS):
    """A row for each benchmark. The machine varies by 15%, and each benchmark by 1%."""
    logs = 0.15 * rng.normal(size=commits) + 0.01 * rng.standard_t(5, (benchmarks, commits))
    return np.exp(logs + np.arange(benchmarks)[:, None] % 7)


def long(times):
    benchmark, commit = np.indices(times.shape).reshape(2, -1)
    table = pl.DataFrame({"id": benchmark, "t": commit, "x": times.ravel()}).drop_nans()
    return table.with_columns(sha=pl.format("{}c", 997 * pl.col("t") % 101))


def check(table, **options):
    table = table if isinstance(table, pl.DataFrame) else long(table)
    return ts.check_latest(
        table, "x", **{"time": "t", "by": "id", "label": "sha", "min_shift": "5%"} | options
    )


def flagged(found):
    return {row["id"]: row["status"] for row in found.to_dicts() if row["status"] != "same"}


@pytest.mark.parametrize(("benchmarks", "commits"), [(1, 30), (4, 8), (30, 7), (30, 40)])
def test_alpha_holds_for_the_table(rng, benchmarks, commits):
    runs = [check(timings(rng, benchmarks, commits), min_shift=None) for _ in range(150)]
    assert np.mean(["worse" in own["status"] for own in runs]) <= 0.07


def test_slow_spells_are_allowed_for(rng):
    def suite():
        noise = ts.simulate.ar1(25 * COMMITS, 0.6, 3, seed=int(rng.integers(2**32)))
        return np.exp(0.03 * noise.reshape(25, COMMITS))

    assert np.mean(["worse" in check(suite())["status"] for _ in range(200)]) <= 0.07


@pytest.mark.parametrize("commits", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("factor", [1.4, 10, 1e6, 0.5])
def test_a_change_within_the_machines_noise_is_dated_and_sized(rng, factor, commits):
    times = timings(rng)
    times[3, -commits:] *= factor
    found = check(times)
    row = found.row(3, named=True)
    assert flagged(found) == {3: "worse" if factor > 1 else "better"}
    assert row["since"] == row["since_time"] == COMMITS - commits
    assert row["since_label"] == long(times)["sha"][COMMITS - commits]
    assert 1 + row["relative_shift"] == approx(factor, rel=0.04)
    assert row["shift"] == approx(row["relative_shift"] * row["baseline"])
    assert row["baseline"] == approx(np.exp(3), rel=0.1)


def test_one_slow_machine_is_no_regression(rng):
    times = timings(rng)
    times[:, -1] = 1.3 * np.median(times, axis=1)
    assert flagged(check(times)) == {}


@pytest.mark.parametrize("count", [4, 6, 8, 12])
@pytest.mark.parametrize(("factor", "status"), [(3, "worse"), (1 / 3, "better"), (1e3, "worse")])
def test_a_change_in_many_benchmarks_is_theirs_alone(rng, count, factor, status):
    times = timings(rng)
    times[:count, -3:] *= factor
    found = check(times)
    assert flagged(found) == dict.fromkeys(range(count), status)
    assert found["since"][:count].to_list() == [COMMITS - 3] * count


@pytest.mark.parametrize("count", [6, 7, 8])
def test_a_gain_in_most_benchmarks_makes_no_other_worse(rng, count):
    times = timings(rng)
    times[:, -1] = np.median(times[:, -10:-5], axis=1)
    times[:count, -1] /= 1.4
    assert flagged(check(times)) == dict.fromkeys(range(count), "better")


@pytest.mark.parametrize("age", [8, 15, 30])
@pytest.mark.parametrize("changed", [slice(2, 3), slice(None)])
@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_an_earlier_change_is_the_new_normal(rng, age, changed, factor):
    times = timings(rng)
    times[changed, -age:] *= factor
    assert flagged(check(times)) == {}
    times[2, -2:] *= 1.3
    assert flagged(check(times)) == {2: "worse"}


def test_a_regression_that_was_mended_is_over(rng):
    times = timings(rng)
    times[2, -4:-1] *= 2
    assert flagged(check(times)) == {}


def test_exact_counts_beside_timings(rng):
    times = timings(rng)
    times[:3] = [[10**9], [0], [50]]
    times[0, -1] += 1
    times[1, -2:] = 3
    found = check(times, min_shift=None)
    assert flagged(found) == {0: "worse", 1: "worse"}
    assert found["shift"][:3].to_list() == approx([1, 3, 0], rel=1e-6)
    assert found["relative_shift"][1] is None
    assert flagged(check(times)) == {1: "worse"}


def test_benchmarks_come_and_go(rng):
    times = timings(rng)
    times[0, :-3] = times[1, -1:] = times[2, :-12] = times[3, ::3][:-1] = np.nan
    times[1, -4:] *= 5
    times[2:4, -2:] *= 1.5
    found = check(times)
    assert flagged(found) == {0: "too_few", 1: "too_few", 2: "worse", 3: "worse"}
    assert "3 commit(s)" in found["notes"][0][0]
    assert "newest commit" in found["notes"][1][0]


def test_the_runs_of_a_commit_count_as_one(rng):
    times = timings(rng)
    times[5, -1] *= 1.4
    once = long(times)
    runs = pl.concat(
        once.with_columns(x=pl.col("x") * factor, t=pl.col("t") + rng.random(len(once)) / 2)
        for factor in (0.9, 1, 7)
    ).sample(fraction=1, shuffle=True, seed=1)
    columns = "status", "since_label", "shift", "p_value"
    assert_frame_equal(check(runs)[columns], check(once)[columns])
    assert_frame_equal(check(once, time=None)[columns], check(once)[columns])
    assert_frame_equal(
        check(once, time=None, label=None)["status", "shift"], check(once)["status", "shift"]
    )
    assert_frame_equal(check(once.with_columns(pl.col("t") // 3))[columns], check(once)[columns])


def test_a_throughput_is_worse_when_it_falls(rng):
    times = timings(rng)
    times[[1, 2], -2:] *= 1.4
    is_rate = pl.col("id") % 2 == 0
    table = long(times).with_columns(
        x=pl.when(is_rate).then(1 / pl.col("x")).otherwise("x"),
        way=pl.when(is_rate).then(pl.lit("lower")).otherwise(pl.lit("higher")),
    )
    found = check(table, worse="way")
    assert flagged(found) == {1: "worse", 2: "worse"}
    assert found["relative_shift"][1:3].to_list() == approx([0.4, -0.286], abs=0.04)
    assert flagged(check(times, worse="lower")) == {1: "better", 2: "better"}
    with pytest.raises(ts.TailshiftError, match="'higher' or 'lower'"):
        check(table, worse="sha")


def test_a_bad_benchmark_spoils_only_itself(rng):
    times = timings(rng)
    times[0, 3], times[1, -1] = np.inf, 2 * times[1, -1]
    found = check(times)
    assert "infinite" in found["error"][0]
    assert flagged(found) == {0: None, 1: "worse"}
    assert check(long(times).clear()).schema == found.schema


def test_every_front(rng):
    times = timings(rng)
    times[4, -2:] *= 9
    table, options = long(times), {"time": "t", "label": "sha", "min_shift": "5%"}
    found = check(table)
    spread = ts.check_latest(
        dd.from_pandas(table.to_pandas(), 5), "x", by="id", **options
    ).compute()
    assert_frame_equal(pl.from_pandas(spread.drop(columns="notes")).sort("id"), found.drop("notes"))
    grid = xr.DataArray(times, {"id": range(12), "time": range(COMMITS)}).chunk(id=5)
    maps = ts.check_latest(grid, min_shift="5%").compute()
    assert maps["p_value"].values.tolist() == found["p_value"].to_list()
    apart = table.group_by("id").agg(ts.expr.check_latest("x", **options)).sort("id").unnest("x")
    single = ts.check_latest(table.filter(id=4), "x", **options)
    assert_frame_equal(apart.filter(id=4).drop("id", "error"), single.to_frame())
    assert f"worse since {found['since_label'][4]}" in repr(single)
    assert single.plot().get_title() == f"worse since {single.since_label}"


def test_labels_name_the_changes_and_their_limits(rng):
    x = rng.normal(size=(2, 120)) + 2 * (np.arange(120) >= 70)
    table = long(x).with_columns(sha=pl.format("c{}", "t")).sample(fraction=1, shuffle=True, seed=1)
    options = {"time": "t", "label": "sha"}
    single = ts.change_points(table.filter(id=0), "x", **options)
    (change,) = single.changes.to_dicts()
    for end in "", "_low", "_high":
        assert change[f"label{end}"] == f"c{change[f'index{end}']}"
    assert f"[{change['label_low']}, {change['label_high']}]" in repr(single)
    plain = ts.change_points(table.filter(id=0), "x", time="t").changes
    assert_frame_equal(single.changes.drop("^label.*$"), plain)
    assert (
        ts.change_points(x[0], label=range(500, 620)).changes["label"][0] == 500 + change["index"]
    )

    grouped = ts.change_points(table, "x", by="id", **options)
    assert grouped["changes"][0].to_list() == [change]
    assert ts.change_points(table, "x", by="id", adjust="holm", **options)["changes"][
        0
    ].to_list() == [change]
    query = table.lazy().group_by("id").agg(ts.expr.change_points("x", **options))
    assert query.collect().schema == query.collect_schema()
    assert_frame_equal(query.collect().sort("id").unnest("x"), grouped)
    spread = ts.change_points(
        dd.from_pandas(table.to_pandas(), 3), "x", by="id", **options
    ).compute()
    assert list(spread.sort_values("id")["changes"].iloc[0]) == [change]
    both = ts.change_points(table.filter(id=0).with_columns(y=-pl.col("x")), ["x", "y"], **options)
    assert both.changes["label"].to_list() == [f"c{index}" for index in both.indices]
    with pytest.raises(ts.TailshiftError, match=r"label=.* 3 values"):
        ts.change_points(x[0], label=["a", "b", "c"])


@pytest.mark.parametrize("age", range(8))
@pytest.mark.parametrize("slowed", [[3], range(12)], ids=["one", "all"])
def test_an_accepted_change_is_the_new_baseline_at_once(rng, age, slowed):
    times = timings(rng)
    times[slowed, -1 - age :] *= 4
    accepted = pl.col("id").is_in(slowed) & (pl.col("t") == COMMITS - 1 - age)
    assert flagged(check(long(times).with_columns(ok=accepted), accepted="ok")) == {}
    if age:
        times[3, -1] *= 10
        found = check(long(times).with_columns(ok=accepted), accepted="ok")
        assert flagged(found) == {3: "worse"}
        assert found["since_time"][3] == COMMITS - 1


@pytest.mark.parametrize("age", [1, 3])
def test_alpha_holds_after_an_accepted_commit(rng, age):
    tables = (long(timings(rng)).with_columns(ok=pl.col("t") == 39 - age) for _ in range(200))
    runs = [check(table, accepted="ok", min_shift=None) for table in tables]
    assert np.mean(["worse" in own["status"] for own in runs]) <= 0.07


def test_accepted_commits_in_every_front(rng):
    table = long(timings(rng, 1)).with_columns(ok=pl.col("t") == 38, way=pl.lit("higher"))
    table = table.with_columns(pl.col("x") * np.repeat([1, 50], [38, 2]))
    options = {"time": "t", "worse": "way", "accepted": "ok"}
    assert ts.check_latest(table, "x").status == "worse"
    single = ts.check_latest(table, "x", **options)
    assert (single.status, single.baseline) == ("same", approx(table["x"][38]))
    lazy = dd.from_pandas(table.to_pandas(), npartitions=2)
    grid = xr.DataArray([table["x"]], dims=["id", "t"], coords={"t": table["t"]})
    assert [
        table.select(ts.expr.check_latest("x", **options)).item()["baseline"],
        ts.check_latest(lazy, "x", by="id", **options).compute()["baseline"].item(),
        ts.check_latest(grid, time="t", accepted=table["ok"])["baseline"].item(),
    ] == [single.baseline] * 3
    with pytest.raises(ts.TailshiftError, match="True and False"):
        ts.check_latest(table, "x", accepted="sha")


@pytest.mark.parametrize(("age", "coverage"), [(2, 0.95), (4, 0.95), (8, 0.8)])
def test_the_range_holds_the_commit_also_where_it_is_older_than_five(rng, age, coverage):
    """An old change is still called worse only where its start is unclear, which costs coverage."""
    runs = []
    for _ in range(50 * age):
        times = timings(rng)
        times[3, -age:] *= 1.045
        runs.append(check(times, min_shift=None, alpha=0.3).filter(id=3, status="worse"))
    low, since, high = pl.concat(runs)["since_low", "since", "since_high"].to_numpy().T
    assert len(since) >= 20
    assert ((low <= since) & (since <= high)).all()
    assert np.mean((low <= COMMITS - age) & (COMMITS - age <= high)) >= coverage
    assert np.median(high - low) <= 3
