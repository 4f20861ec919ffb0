"""`tailshift record`, and the history as a stored format."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tailshift as ts
from polars.testing import assert_frame_equal

TESTS = Path(__file__).parent.parent
FILES = TESTS / "reference/benchmarks"
STORED = TESTS.parent / "rust/api/tests/stored/history.jsonl"
HISTORY = Path("h.jsonl")
RECORD = "record", FILES / "hyperfine.json", "--history", HISTORY


def process(*words, before=""):
    code = f"import sys\nfrom tailshift._cli import main\n{before}\nsys.exit(main())"
    return subprocess.Popen(
        [sys.executable, "-c", code, *map(str, words)], stderr=subprocess.PIPE, text=True
    )


def commits():
    return ts.read_benchmarks(HISTORY)["commit"].unique(maintain_order=True).to_list()


@pytest.mark.parametrize("name", ["pytest.json", "hyperfine.json", "criterion"])
def test_results_come_back_and_are_added_once(command, name):
    words = "record", FILES / name, "--history", HISTORY, "--commit", "0012"
    assert command(*words).code == 0
    written = HISTORY.read_bytes()
    assert "Added 0 results" in command(*words).out
    assert HISTORY.read_bytes() == written
    assert commits() == ["0012"]
    assert_frame_equal(
        *(ts.read_benchmarks(own).drop("time", "commit") for own in (HISTORY, FILES / name))
    )


def test_runs_that_are_equal_are_all_kept(command):
    Path("a.csv").write_text("benchmark,value\na,1\nb,5\na,1\na,2\n")
    command("record", "a.csv", "--history", HISTORY, "--commit", "a")
    assert ts.read_benchmarks(HISTORY)["value"].to_list() == [1, 1, 2, 5]


def test_many_runs_keep_their_median_and_extremes(command, rng):
    times = rng.lognormal(size=5000)
    Path("a.json").write_text(json.dumps({"results": [{"command": "a", "times": times.tolist()}]}))
    for _ in range(2):
        command("record", "a.json", "--history", HISTORY, "--commit", "a")
    kept = ts.read_benchmarks(HISTORY)["value"].to_numpy()
    assert len(kept) == 101
    assert [own(kept) for own in (min, np.median, max)] == pytest.approx(
        [own(times) for own in (min, np.median, max)]
    )


def test_the_commit_and_the_order(command, refused, monkeypatch, tmp_path):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    assert "pass --commit" in refused(*RECORD)
    command(*RECORD, "--commit", "new")
    past = command(*RECORD, "--commit", "old", "--time", "2020-01-01T00:00:00.5+0100")
    assert "new was measured later" in past.err
    again = command(
        "record", FILES / "hyperfine2.json", *RECORD[2:], "--commit", "old", "--time", 10**9
    )
    assert "2 benchmarks, so these count as running it again" in again.err
    assert commits() == ["old", "new"]
    assert "2 commits" in refused("record", HISTORY, "--history", "b.jsonl", "--commit", "a")
    assert "no time" in refused(*RECORD, "--commit", "a", "--time", "noon")
    assert "empty" in refused(*RECORD, "--commit", "")


def test_jobs_at_once_lose_nothing_and_repeat_nothing(command):
    jobs = [process(*RECORD, "--commit", f"c{job // 2}") for job in range(6)]
    assert not any("warning" in job.communicate()[1] or job.returncode for job in jobs)
    assert sorted(commits()) == ["c0", "c1", "c2"]
    assert len(HISTORY.read_text().splitlines()) == 3


def test_a_job_waits_for_the_lock(command):
    fcntl = pytest.importorskip("fcntl")
    command(*RECORD, "--commit", "a")
    line = HISTORY.read_bytes().replace(b'"a"', b'"b"')
    with HISTORY.open("ab", buffering=0) as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.write(line[:99])
        job = process(*RECORD, "--commit", "c")
        with pytest.raises(subprocess.TimeoutExpired):
            job.wait(2)
        file.write(line[99:])
    assert job.communicate()[1] == ""
    assert commits() == ["a", "b", "c"]


@pytest.mark.parametrize("cut", [1, 20, 99, -3])
@pytest.mark.parametrize("zeros", [0, 50])
def test_a_line_that_a_kill_cut_short_is_dropped(command, cut, zeros):
    command(*RECORD, "--commit", "a")
    whole = HISTORY.read_bytes()
    HISTORY.write_bytes(whole + whole[:cut] + bytes(zeros))
    code, _, err = command("check", HISTORY)
    assert code == 0
    assert "unfinished" in err
    assert command(*RECORD, "--commit", "b").code == 0
    assert HISTORY.read_bytes().startswith(whole)
    assert commits() == ["a", "b"]


def test_a_full_disk_leaves_the_history_as_it_was(command):
    pytest.importorskip("resource")
    command(*RECORD, "--commit", "a")
    whole = HISTORY.read_bytes()
    limit = f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, [{len(whole) + 99}] * 2)"
    job = process(*RECORD, "--commit", "b", before=limit)
    assert "cannot be added to" in job.communicate()[1]
    assert (job.returncode, HISTORY.read_bytes()) == (2, whole)


def test_a_history_that_other_tools_rewrote(command):
    command(*RECORD, "--commit", "a")
    line = json.dumps(json.loads(HISTORY.read_text()), sort_keys=True)
    HISTORY.write_bytes(b"\xef\xbb\xbf" + f"{line}\r\n\r\n{line}".encode())
    command(*RECORD, "--commit", "b")
    command("accept", HISTORY)
    assert commits() == ["a", "b"]
    assert "too short" in command("check", HISTORY).out


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version":1', '"version":2', "line 2 has version 2"),
        ('"values":[', '"values":["x",', "line 2 is damaged"),
        ('"values":[', '"values":[[', "line 2 is damaged"),
        ('"higher"', '"up"', "line 2 is damaged"),
        ('"results"', '"other"', "line 2 is damaged"),
        ('"time":"', '"time":"x', "line 2 is damaged"),
        ("{", "<<<<<<< HEAD\n{", "line 2 is damaged"),
    ],
)
def test_damage_is_named_and_left_alone(command, refused, old, new, cause):
    command(*RECORD, "--commit", "a")
    line = HISTORY.read_text()
    HISTORY.write_text(text := line + line.replace(old, new, 1) + line)
    assert cause in refused("check", HISTORY)
    assert cause in refused(*RECORD, "--commit", "a")
    assert HISTORY.read_text() == text


@pytest.mark.parametrize("text", ["{", '{"results": []}', "a,b\n", "\0\0"])
def test_another_file_is_not_taken_for_a_history(refused, text):
    HISTORY.write_text(f"{text} ")
    assert "no history" in refused(*RECORD, "--commit", "a")
    assert HISTORY.read_text() == f"{text} "


def test_the_pinned_history_opens_whole(command):
    runs = [line for line in map(json.loads, STORED.read_text().splitlines()) if "results" in line]
    assert ts.read_benchmarks(STORED).drop("time").rows() == [
        (run["commit"], own["benchmark"], value, own["unit"], own["worse"])
        for run in runs
        for own in run["results"]
        for value in own["values"]
    ]
    HISTORY.write_bytes(STORED.read_bytes())
    assert "Added 0" in command("record", STORED, "--history", HISTORY).out
    changes = json.loads(command("check", HISTORY, "--json").out)["changes"]
    assert [(own["benchmark"], own["status"], own["commit"]) for own in changes] == [
        ("parse", "accepted", "c10"),
        ("serve", "worse", "c11"),
    ]
