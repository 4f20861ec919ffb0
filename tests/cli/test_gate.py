"""`tailshift check` and `tailshift accept`."""

import json
import os
import re
import shlex
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from markdown_it import MarkdownIt

NAMES = ["parse", "plan", "scan[1]", "join", "sort", "write"]
CHECK = "check", "h.jsonl", "--min-shift", "10%"


@pytest.fixture
def times(rng):
    """A row for each commit, and a column for each benchmark."""
    return np.exp(3 + 0.1 * rng.normal(size=(40, 1)) + 0.01 * rng.normal(size=(40, 6)))


@pytest.fixture
def record(command):
    def run(times, names=NAMES, commits=None, first=0, unit="ms"):
        commits = commits or [f"c{first + at}" for at in range(len(times))]
        commit, name = np.indices(times.shape).reshape(2, -1)
        cells = {"commit": pl.Series(commits)[commit], "name": pl.Series(names)[name]}
        pl.DataFrame(cells | {"value": times.ravel(), "unit": unit}).drop_nans().write_parquet("a")
        assert command("record", "a", "--history", "h.jsonl").code == 0

    return run


@pytest.fixture
def changes(command):
    def run(*words, key="changes"):
        code, out, _ = command(*CHECK, "--json", *words)
        verdict = json.loads(out)
        assert (
            code == any(own["status"] == "worse" for own in verdict["changes"]) != verdict["passed"]
        )
        return [(own["benchmark"], own["status"], own["commit"]) for own in verdict[key]]

    return run


def test_a_quiet_history_passes(command, record, times):
    record(times)
    assert command(*CHECK) == (
        0,
        "Passed: no regression in 6 benchmarks at c39\n  6 same, from a history of 40 commits.\n",
        "",
    )


@pytest.mark.parametrize(("unit", "power"), [("ms", 1), ("ops/s", -1)])
def test_a_doubling_that_the_noise_hides_is_named(command, record, times, unit, power):
    times = times[:12, :2].copy()
    times[[5, 6, 8, 9], 0] /= 2
    times[-1, 0] *= 2.5
    record(times**power, unit=unit)
    code, out, _ = command(*CHECK)
    assert code == 0
    assert f"within its past noise or --min-shift: {NAMES[0]}. " in out
    judged = json.loads(command(*CHECK, "--json").out)["benchmarks"]
    own = next(own for own in judged if own["benchmark"] == NAMES[0])
    assert (1 + own["relative_shift"]) ** power > 2
    assert own["p_value"] > 0.05


def test_the_report_has_the_verdict_and_then_each_commit(command, record, changes, times):
    times[38:, 0] *= 2
    times[36:, 1] *= 3
    times[39:, 2] /= 2
    times[20:, 3] *= 4
    record(times)
    assert changes() == [
        ("parse", "worse", "c38"),
        ("plan", "worse", "c36"),
        ("scan[1]", "better", "c39"),
    ]
    assert changes(key="earlier") == [("join", "worse", "c20")]
    assert changes("--commit", "c35") == []
    code, report, _ = command(*CHECK, "--markdown", "-")
    assert code == 1
    assert re.findall("^#+ (.*)", report, re.MULTILINE) == [
        "Failed: 2 of 6 benchmarks are worse at `c39`",
        "Worse since `c38`",
        "Worse since `c36`",
        "Better since `c39`",
        "Earlier, at `c20` (19 commits ago)",
    ]
    assert "`git bisect start c38 c37`" in report
    size, before = re.search(r"`plan` \| \*\*\+(\d+)%\*\* \| ([\d.]+) ms", report).groups()
    assert (int(size), float(before)) == pytest.approx((200, 20), rel=0.1)


@pytest.mark.parametrize(("unit", "power"), [("ms", 1), ("ops/s", -1)])
def test_older_changes_are_found_under_the_machines_noise(record, changes, times, unit, power):
    times[12:, 0] *= 1.12
    times[25:] *= 3
    record(times**power, unit=unit)
    expected = {("parse", "worse", "c12"), *((name, "worse", "c25") for name in NAMES)}
    assert set(changes(key="earlier")) == expected


def test_a_throughput_fails_when_it_falls(record, changes, times):
    times[38:, :2] *= [0.5, 2]
    record(times, unit="ops/s")
    assert changes() == [("parse", "worse", "c38"), ("plan", "better", "c38")]


@pytest.mark.parametrize("commits", [0, 1, 5])
def test_a_short_history_passes_and_says_so(command, record, times, commits):
    times[commits - 1] *= 100
    record(times[:commits]) if commits else Path("h.jsonl").touch()
    code, out, _ = command(*CHECK, "--markdown", "a.md", "--html", "a.html")
    assert code == 0
    for text in out, Path("a.md").read_text(), Path("a.html").read_text():
        assert re.search("Passed: the history is (too short|empty)", text)


def test_benchmarks_that_come_go_or_change_their_unit(command, record, times):
    times[:37, 0] = times[39, 1] = times[30:, 2] = np.nan
    record(times[:39, 5:], NAMES[5:])
    record(times[:, :5])
    record(times[39:, 5:], NAMES[5:], first=39, unit="cycles")
    code, out, _ = command(*CHECK)
    assert code == 0
    assert "under six commits: parse, write." in out
    assert "No result in this commit: plan, write." in out


def test_only_what_the_commit_has_is_judged(command, record, times):
    times[38:, 0] *= 5
    record(times)
    record(times[:1, :1], ["renamed"], first=40)
    code, out, _ = command(*CHECK)
    assert code == 0
    assert "too short to judge c40" in out
    assert "No result in this commit: join, parse" in out


def test_a_forgotten_percent_sign_is_pointed_out(command, record, times):
    record(times)
    assert "pass '5%'" in command("check", "h.jsonl", "--min-shift", 5).err


def test_an_accepted_slowdown_passes_and_hides_no_other(command, record, changes, times):
    times[38:, [0, 2]] *= 2
    record(times)
    assert changes("--accept", "c38") == [
        ("parse", "accepted", "c38"),
        ("scan[1]", "accepted", "c38"),
    ]
    assert command("accept", "h.jsonl", "--commit", "c38", "--benchmark", "s*[1]").code == 0
    assert changes() == [("parse", "worse", "c38"), ("scan[1]", "accepted", "c38")]
    advice = re.search("intended: tailshift (.*)", command(*CHECK).out)[1]
    for _ in range(2):
        assert command(*shlex.split(advice)).code == 0
    lines = list(map(json.loads, Path("h.jsonl").read_text().splitlines()))
    assert sum("accept" in line for line in lines) == 2
    Path("h.jsonl").write_text("\n".join(json.dumps(line, sort_keys=True) for line in lines))
    for commit in range(40, 50):
        record(times[[commit - 40]] * [2, 1, 2, 1, 1, 1], first=commit)
        assert command(*CHECK).code == 0
        if commit == 40:
            kept = Path("h.jsonl").read_text()
            record(times[[1]] * [4, 1, 2, 1, 1, 1], first=41)
            assert ("parse", "worse", "c41") in changes()
            Path("h.jsonl").write_text(kept)
    assert changes(key="earlier") == [("parse", "accepted", "c38"), ("scan[1]", "accepted", "c38")]


def test_running_a_job_again_clears_an_accident_and_leaves_a_regression(
    command, record, changes, times
):
    times[39, :2] *= 3
    record(times)
    assert "record it again" in command(*CHECK).out
    record(times[[0]] * [1, 3, 1, 1, 1, 1], first=39)
    assert changes() == [("plan", "worse", "c39")]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.attributes = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


def test_names_stay_text(command, record, times):
    names = [
        "<img src=x>",
        "a|b\\|c`",
        "[x](y) *z* @all",
        "</script>&amp;$a",
        "a\n::error::\x1b[2J",
        "_x_",
    ]
    times[38:] *= 9
    record(times, names, [f'<b>"{at}`|' for at in range(40)], unit="<i>")
    code, out, _ = command(*CHECK, "--markdown", "a.md", "--html", "a.html")
    shown = {name.replace("\n", r"\n").replace("\x1b", r"\x1b") for name in names}
    assert code == 1
    assert all(line.isprintable() for line in out.split("\n"))
    assert all(name in out for name in shown)
    markdown = Page(MarkdownIt().enable("table").render(Path("a.md").read_text()))
    assert set(markdown.tags) - {"thead", "tbody", "tr", "th", "td"} == {
        "h2",
        "h3",
        "p",
        "code",
        "table",
        "strong",
    }
    page = Page(Path("a.html").read_text())
    assert (page.tags.count("script"), page.tags.count("svg")) == (1, 6)
    assert not {"img", "i", "link"} & set(page.tags)
    assert all(value.startswith("#") for name, value in page.attributes if name in ("href", "src"))
    for own in markdown, page:
        assert shown | {'<b>"38`|'} <= set(own.texts)


def test_a_report_fits_in_a_comment(command, record, rng):
    times = np.exp(0.01 * rng.normal(size=(20, 100)))
    for column in range(100):
        times[-1 - column % 4 :, column] *= 9
    record(times, [f"{column}{'x' * 1000}" for column in range(100)])
    code, report, _ = command(*CHECK, "--markdown", "-")
    assert code == 1
    assert 20_000 < len(report) < 65_536


def test_results_can_be_checked_without_a_history(command, shared_file):
    code, out, _ = command(
        "check", shared_file("pyo3_history.csv"), "--commit", "0d807fc", "--min-shift", "5%"
    )
    assert code == 1
    assert re.search(r"Worse since dce4377e\n.*\n.* call_method_0\n", out)
    assert "add --accept dce4377e" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("check absent.jsonl", "there is no file"),
        ("check h.jsonl --min-shift much", "percentage"),
        ("check h.jsonl --alpha 2", "--alpha"),
        ("check h.jsonl --last 0", "at least 1"),
        ("check h.jsonl --commit c77", "no commit 'c77'"),
        ("check h.jsonl --accept c77", "no commit 'c77'"),
        ("check h.jsonl --markdown h.jsonl", "overwrite the input"),
        ("check h.jsonl --markdown r --html r", "overwrite that of --markdown"),
        ("check a --commit c1 --html .", "no file"),
        ("accept absent.jsonl", "No such file"),
        ("accept h.jsonl --benchmark pars", "no benchmark"),
    ],
)
def test_bad_input_gets_one_line(refused, record, times, words, cause):
    record(times[:8])
    assert cause in refused(*words.split())


BENCHMARKS = """
import pytest
from work import ROUNDS

@pytest.mark.parametrize("name", ROUNDS)
def test_sum(benchmark, name):
    benchmark.pedantic(sum, [range(ROUNDS[name])], rounds=7)
"""


def test_a_repository_with_real_runs(command):
    """Timing the process's own work, and a factor of 100, keep a busy machine out of it."""
    environment = os.environ | {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONDONTWRITEBYTECODE": "1",
    }

    def run(*words):
        return subprocess.check_output(words, env=environment, text=True).strip()

    git = (
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    )
    run(*git, "init", "-q")
    Path("test_work.py").write_text(BENCHMARKS)
    shas = []
    for commit in range(25):
        rounds = dict.fromkeys("abcde", 5000) | ({"c": 500_000} if commit >= 23 else {})
        Path("work.py").write_text(f"ROUNDS = {rounds}  # {commit}\n")
        run(*git, "add", "work.py", "test_work.py")
        run(*git, "commit", "-qm", str(commit))
        shas.append(run(*git, "rev-parse", "HEAD"))
        flags = (
            "-p pytest_benchmark.plugin --benchmark-timer time.process_time --benchmark-json r.json"
        )
        run(sys.executable, "-m", "pytest", *flags.split())
        assert command("record", "r.json", "--history", "h.jsonl").code == 0
    check = "check", "h.jsonl", "--min-shift", "900%"
    assert command(*check, "--commit", shas[22][:7]).code == 0
    code, out, _ = command(*check)
    assert code == 1
    assert out.startswith("Failed: 1 of 5 benchmarks is worse")
    assert re.search(rf"Worse since {shas[23][:10]}\n.*\n.* test_work.py::test_sum\[c\]\n", out)
    assert f"git bisect start {shas[23]} {shas[22]}" in out
    hyperfine = Path(__file__).parent.parent / "reference/benchmarks/hyperfine.json"
    branch = run(*git, "branch", "--show-current")
    for flags in [], ["--commit", "HEAD"], ["--commit", branch], ["--commit", shas[24][:7]]:
        assert shas[24][:10] in command("record", hyperfine, "--history", "b.jsonl", *flags).out
    assert Path("b.jsonl").read_text().count("\n") == 1
    assert command(*check, "--commit", "HEAD~2").code == 0
