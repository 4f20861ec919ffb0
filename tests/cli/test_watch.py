"""`tailshift watch`."""

import datetime
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tailshift as ts

START = datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc)
TIMES = [START + datetime.timedelta(minutes=row) for row in range(900)]


@pytest.fixture
def values(rng):
    return (rng.normal(size=900) + np.repeat([10, 30, 15], 300)).tolist()


def expected(values):
    alarms = ts.ChangeDetector().update(values)
    assert len(alarms) == 2
    return [(alarm.index, alarm.shift) for alarm in alarms]


def printed(out):
    return [(own["index"], own["shift"]) for own in map(json.loads, out.splitlines())]


@pytest.mark.parametrize(
    ("header", "line", "flags"),
    [
        ("", "{x}", ""),
        ("\ufeffms\r\n", "{x}\r", ""),
        ("", "{t:%Y-%m-%d %H:%M:%S},123 INFO {x}", "--column -1 --time 1,2"),
        ("# log\n", "GET /a  {x}", "--column -1"),
        ("at,path,ms\n", '{t:%Y-%m-%dT%H:%M:%SZ},"/a,b",{x}', "--column ms --time at"),
        ("", "{t:%Y-%m-%d %H:%M:%S.%f%z} {x}", "--column 3 --time 1,2"),
        ("", "{t:%d/%m/%Y %H:%M};{x}", "--column 2 --time 1 --date-format %d/%m/%Y_%H:%M"),
        ("", '{{"at": "{t}", "took": {{"ms": {x}}}}}', "--column took.ms --time at"),
    ],
)
def test_the_alarms_are_the_detectors(command, values, header, line, flags):
    rows = (line.format(t=time, x=value) for time, value in zip(TIMES, values, strict=True))
    Path("a.log").write_bytes((header + "\n".join(rows)).encode())
    code, out, _ = command("watch", "a.log", *(own.replace("_", " ") for own in flags.split()))
    assert (code, printed(out)) == (0, expected(values))
    since = json.loads(out.splitlines()[0])["since_time"]
    assert since.startswith("2024-01-01T05:00:00") if "--time" in flags else since is None


@pytest.mark.parametrize(
    "stamp",
    [
        str,
        datetime.datetime.timestamp,
        lambda own: 10**9 * int(own.timestamp()),
        lambda own: f"{own:%Y-%m-%dT%H}:00",
    ],
)
def test_a_restart_skips_the_rows_that_it_has_seen(command, values, stamp):
    rows = [f"{stamp(time)},{value}" for time, value in zip(TIMES, values, strict=True)]
    out = ""
    for part in rows[:302], rows[292:710], rows:
        Path("a.log").write_text("\n".join(part))
        out += command("watch", "a.log", "--column", 2, "--time", 1, "--state", "s.json").out
    assert printed(out) == expected(values)
    assert ts.ChangeDetector.load("s.json").n_rows == 900


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGTERM to catch")
def test_an_alarm_comes_at_once_and_sigterm_keeps_the_state(tmp_path, values):
    words = [sys.executable, "-m", "tailshift", "watch", "--state", tmp_path / "s.json"]
    first, second = expected(values)
    lines = [f"{value}\n" for value in values]
    with subprocess.Popen(
        words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as job:
        print("".join(lines[: first[0] + 1]), end="", file=job.stdin, flush=True)
        assert printed(job.stdout.readline()) == [first]
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 0
    with subprocess.Popen(
        [*words, "--skip-bad"], stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as job:
        print("".join(lines[first[0] + 1 : 500]) + "mark\n1", end="", file=job.stdin, flush=True)
        assert "'mark' is not a number" in job.stderr.readline()
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 0
    assert ts.ChangeDetector.load(tmp_path / "s.json").n_rows == 500
    assert printed(subprocess.check_output(words, input="".join(lines[500:]), text=True)) == [
        second
    ]


@pytest.mark.parametrize(
    ("text", "flags", "cause", "kept"),
    [
        ("1\nNA\n\n3\nslow\n4", "", "line 5: 'slow' is not a number", 3),
        ("1\ninf\n", "", "line 2", 1),
        ("1,2\n", "", "name the column", 0),
        ("a,b\n1,2\n", "--column c", "no column is named 'c'", 0),
        ('{"a": 1}\n{"a": 1', "--column a", "line 2: its JSON is damaged", 1),
        ('{"a": true}\n', "", "not a number", 0),
        ("2 1\n3 1\n1 1\n", "--column 2 --time 1", "line 3", 2),
        ("1/2/24 1\n", "--column 2 --time 1", "--date-format", 0),
    ],
)
def test_a_bad_line_stops_it_and_loses_nothing(refused, text, flags, cause, kept):
    Path("a.log").write_text(text)
    assert cause in refused("watch", "a.log", "--state", "s.json", *flags.split())
    assert ts.ChangeDetector.load("s.json").n_rows == kept


def test_skipping_every_line_is_an_error(command):
    Path("a.log").write_text('{"ms": 1}\n' * 20)
    code, _, err = command("watch", "a.log", "--column", "msx", "--skip-bad")
    assert (code, err.splitlines()[-1]) == (
        2,
        "tailshift: error: none of the 20 lines could be used",
    )


def test_a_state_keeps_its_options_and_a_damaged_one_is_left_alone(command, refused):
    Path("a.log").write_text("1\n")
    words = "watch", "a.log", "--state", "s.json"
    flags = "--min-shift", "10%", "--period", "24"
    assert [command(*words, *own).code for own in (flags, flags, ())] == [0, 0, 0]
    assert "with --min-shift 10%" in refused(*words, "--min-shift", "5%")
    Path("s.json").write_text("{")
    refused(*words)
    assert Path("s.json").read_text() == "{"
    assert "No such file" in refused("watch", "absent.log")
