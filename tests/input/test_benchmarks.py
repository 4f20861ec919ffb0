"""`read_benchmarks`, on what the real tools wrote. Each tool's own median is the reference."""

import datetime
import gzip
import json
import shutil
from pathlib import Path

import polars as pl
import pytest
import tailshift as ts
from polars.testing import assert_frame_equal
from pytest import approx

FILES = Path(__file__).parent.parent / "reference/benchmarks"


def loaded(name):
    return json.loads((FILES / name).read_text())


def assert_medians(found, expected, runs):
    groups = found.group_by("benchmark").agg(pl.col("value").median(), pl.len())
    assert dict(groups["benchmark", "value"].rows()) == approx(expected, rel=1e-12, abs=0)
    assert set(groups["len"]) == {runs}
    assert found.columns == ["time", "commit", "benchmark", "value", "unit", "worse"]
    assert set(found["unit", "worse"].rows()) == {("s", "higher")}


@pytest.mark.parametrize(("name", "runs"), [("pytest.json", 5), ("pytest_saved.json", 1)])
def test_pytest_benchmark(name, runs):
    report, found = loaded(name), ts.read_benchmarks(FILES / name)
    assert_medians(
        found, {own["fullname"]: own["stats"]["median"] for own in report["benchmarks"]}, runs
    )
    assert found.row(0)[:2] == (
        datetime.datetime.fromisoformat(report["datetime"]),
        report["commit_info"]["id"],
    )


def google_medians(name):
    return {
        own["run_name"]: own["real_time"] * {"ns": 1e-9, "ms": 1e-3}[own["time_unit"]]
        for own in loaded(name)["benchmarks"]
        if own.get("aggregate_name") == "median"
    }


def test_google_benchmark():
    with pytest.warns(ts.TailshiftWarning, match="BM_Broken"):
        assert_medians(ts.read_benchmarks(FILES / "google.json"), google_medians("google.json"), 3)
    name = "google_aggregates.json"
    assert_medians(ts.read_benchmarks(FILES / name), google_medians(name), 1)


def test_hyperfine():
    first = {own["command"]: own["median"] for own in loaded("hyperfine.json")["results"]}
    assert_medians(ts.read_benchmarks(FILES / "hyperfine.json"), first, 4)
    results = loaded("hyperfine2.json")["results"]
    second = {own["command"]: own["summary"]["time_wall_clock"]["median"] for own in results}
    assert_medians(ts.read_benchmarks(FILES / "hyperfine2.json"), second, 3)
    found = ts.read_benchmarks(FILES / "hyperfine_unused_parameter.json")
    assert set(found["benchmark"]) == {"false (x = a)", "false (x = b)"}


def test_hyperfine_gives_the_metric_that_was_put_first(tmp_path):
    report = loaded("hyperfine2.json") | {"primary_metric": "memory_peak_resident"}
    (tmp_path / "a.json").write_text(json.dumps(report))
    assert ts.read_benchmarks(tmp_path / "a.json").row(0)[3:5] == (5586944, "B")


def criterion_medians(baseline):
    folders = {"sort/reversed/100": "sort/reversed/100", "sum <1000> & more": "sum _1000_ & more"}
    return {
        name: loaded(f"criterion/{folder}/{baseline}/estimates.json")["median"]["point_estimate"]
        / 1e9
        for name, folder in folders.items()
    }


@pytest.mark.parametrize("path", ["", "**/*.json", "**/new/*", "**/new/estimates.json"])
def test_criterion_gives_the_newest_run_once(path):
    assert_medians(ts.read_benchmarks(FILES / "criterion" / path), criterion_medians("new"), 10)


def test_criterions_other_forms(tmp_path):
    assert_medians(ts.read_benchmarks(FILES / "criterion/**/base"), criterion_medians("base"), 10)
    messages = map(json.loads, (FILES / "cargo-criterion.jsonl").read_text().splitlines())
    medians = {own["id"]: own["median"]["estimate"] / 1e9 for own in messages if "id" in own}
    assert_medians(ts.read_benchmarks(FILES / "cargo-criterion.jsonl"), medians, 10)
    printed = ts.read_benchmarks(FILES / "bencher.txt")
    assert printed["benchmark", "value"].rows() == [
        ("sum <1000> & more", 293e-9),
        ("sort/reversed/100", 84e-9),
    ]
    others = shutil.ignore_patterns("sample.json", "benchmark.json")
    shutil.copytree(FILES / "criterion/sort", tmp_path / "criterion/sort", ignore=others)
    name = "sort/reversed/100"
    assert_medians(ts.read_benchmarks(tmp_path), {name: criterion_medians("new")[name]}, 1)


def data_js(folder, **suites):
    """Each suite is its tool and its benches."""
    entries = {
        name: [
            {"commit": {"id": "0123"}, "date": 1_700_000_000_500, "tool": tool, "benches": benches}
        ]
        for name, (tool, benches) in suites.items()
    }
    text = json.dumps({"lastUpdate": 0, "repoUrl": "", "entries": entries}, indent=2)
    (folder / "data.js").write_text(f"window.BENCHMARK_DATA = {text}")
    return folder / "data.js"


@pytest.mark.parametrize(
    ("tool", "written", "value", "unit", "worse"),
    [
        ("cargo", "ns/iter", 2e-9, "s", "higher"),
        ("go", "ns/op\t  16 B/op\t 1 allocs/op", 2e-9, "s", "higher"),
        ("go", "B/op", 2, "B", "higher"),
        ("go", "allocs/op", 2, "allocs", "higher"),
        ("go", "MB/s", 2e6, "B/s", "lower"),
        ("googlecpp", "us/iter", 2e-6, "s", "higher"),
        ("pytest", "iter/sec", 2, "ops/s", "lower"),
        ("benchmarkjs", "ops/sec", 2, "ops/s", "lower"),
        ("jmh", "ops/ms", 2000, "ops/s", "lower"),
        ("other", "fps", 2, "fps", "lower"),
        ("other", "Mbps", 2, "Mbps", "lower"),
        ("jmh", "ms/op", 2e-3, "s", "higher"),
        ("customBiggerIsBetter", "Percent", 2, "Percent", "lower"),
        ("customSmallerIsBetter", "Megabytes", 2e6, "B", "higher"),
        ("customSmallerIsBetter", "KiB", 2048, "B", "higher"),
        ("customSmallerIsBetter", "errors/min", 2 / 60, "errors/s", "higher"),
        ("customSmallerIsBetter", "μs", 2e-6, "s", "higher"),
    ],
)
def test_github_action_benchmark(tmp_path, tool, written, value, unit, worse):
    path = data_js(tmp_path, suite=(tool, [{"name": "a", "value": 2, "unit": written}]))
    time = datetime.datetime(2023, 11, 14, 22, 13, 20, 500_000, datetime.timezone.utc)
    assert ts.read_benchmarks(path).rows() == [
        (time, "0123", "a", approx(value, rel=1e-12, abs=0), unit, worse)
    ]


def test_suites_keep_their_benchmarks_apart(tmp_path):
    a, b = ({"name": name, "value": 1, "unit": "s"} for name in "ab")
    found = ts.read_benchmarks(data_js(tmp_path, linux=("go", [a, b]), mac=("go", [a])))
    assert found["benchmark"].to_list() == ["linux/a", "b", "mac/a"]


def test_tables(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Date;Commit;Benchmark;ms\n2024-01-02;1e10;007;1,5\n2024-01-01;0012;007;2,5\n"
    )
    found = ts.read_benchmarks(tmp_path / "a.csv")
    assert found["commit", "benchmark", "value"].rows() == [
        ("0012", "007", 0.0025),
        ("1e10", "007", 0.0015),
    ]
    (tmp_path / "b.json").write_text('[{"name": "a", "unit": "req/s", "value": 5}]')
    assert ts.read_benchmarks(tmp_path / "b.json").rows() == [
        (None, None, "a", 5, "req/s", "lower")
    ]


@pytest.mark.parametrize("form", [gzip.compress, lambda raw: raw.decode().encode("utf-16")])
def test_the_format_is_found_by_content(tmp_path, form):
    (tmp_path / "out.dat").write_bytes(form((FILES / "pytest.json").read_bytes()))
    assert_frame_equal(*map(ts.read_benchmarks, (tmp_path / "out.dat", FILES / "pytest.json")))


def test_files_without_times_come_in_the_order_of_their_numbers(tmp_path):
    for run in 10, 9, 1:
        (tmp_path / f"run{run}.json").write_text(
            json.dumps({"results": [{"command": "a", "times": [run]}]})
        )
    (tmp_path / "package.json").write_text('{"name": "other"}')
    assert ts.read_benchmarks(tmp_path)["value"].to_list() == [1, 9, 10]
    assert ts.read_benchmarks(tmp_path / "run*.json")["value"].to_list() == [1, 9, 10]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no results"),
        ("a,b\n1,2\n", "no table with the columns"),
        ('{"context": {}, "benchmarks": [{"name": "a"', "damaged"),
        ('{"context": {}, "benchmarks": [{"name": "a"}]}', "'real_time' is missing"),
        ('{"context": {}, "benchmarks": []}', "holds no results"),
        ('{"results": [{"command": "a", "times": ["x"]}]}', "not as its tool writes"),
        ('{"schema_version": 3, "results": [{"command": "a", "measurements": []}]}', "schema 3"),
        ('{"iters": [1], "times": [1]}', "pass their folder"),
        ("window.BENCHMARK_DATA = ", "a.json"),
        ("benchmark,value,worse\na,1,up\n", "'higher' or 'lower'"),
    ],
)
def test_bad_files_name_their_cause(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(ts.TailshiftError, match=cause):
        ts.read_benchmarks(tmp_path / "a.json")


def test_bad_paths(tmp_path):
    for path, cause in (tmp_path, "holds no"), (tmp_path / "*.json", "there is no"), (3, "path=3"):
        with pytest.raises(ts.TailshiftError, match=cause):
            ts.read_benchmarks(path)


def test_read_table_points_to_it(tmp_path):
    for path in FILES / "pytest.json", FILES / "google.json", data_js(tmp_path):
        with pytest.raises(ts.TailshiftError, match="read_benchmarks"):
            ts.read_table(path)
    with pytest.warns(ts.TailshiftWarning, match="hyperfine, which ts.read_benchmarks"):
        assert ts.read_table(FILES / "hyperfine.json").height == 2
