"""The commands of the analyses give what their functions give."""

import csv
import inspect
import io
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from tailshift._cli import analyse
from tailshift._cli.analyses import ANALYSES
from tailshift._cli.console import in_flags
from tailshift._result import plain

NILE = Path(ts.datasets.__file__).with_name("nile.csv")
WEATHER = NILE.with_name("seattle_weather.csv")
COMMANDS = [*ANALYSES, "record", "check", "accept", "watch"]
SEEDED = {"seed": 1}
CALLS = {
    "changes": (
        "--no-trend --min-shift 5% --period 1y",
        {"trend": False, "min_shift": "5%", "period": "1y"},
    ),
    "shift-test": ("--at 2014-01-01 --window 90", {"at": "2014-01-01", "window": 90}),
    "trend": ("--per 10y --period 1y", {"per": "10y", "period": "1y"}),
    "alarms": ("--false-alarm-rate 1e-3", {"false_alarm_rate": 1e-3}),
    "check-latest": ("--worse lower", {"worse": "lower"}),
    "return-level": ("--return-period 2,5 --return-period 7.5", {"return_period": [2, 5, 7.5]}),
    "extremal-index": ("--method northrop --no-sliding", {"method": "northrop", "sliding": False}),
    "extremal-index-path": ("--k 20,40", {"k": [20, 40]}),
    "select-threshold": ("--seed 1 --n-resamples 50", SEEDED | {"n_resamples": 50}),
    "decluster": ("--threshold 7 --run-length 3d", {"threshold": 7, "run_length": "3d"}),
    "cluster-labels": ("--k 9", {"k": 9}),
    "bootstrap": (
        "--statistic quantile:0.9 --seed 1 --n-resamples 200",
        SEEDED | {"statistic": ts.statistics.quantile(0.9), "n_resamples": 200},
    ),
    "bootstrap-many": ("--statistics mean --seed 1", SEEDED | {"statistics": ["mean"]}),
    "subsample-test": ("--null -1e-3 --seed 1", SEEDED | {"null": -1e-3}),
    "block-length": ("", {}),
}


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
@pytest.mark.parametrize("name", ANALYSES)
def test_each_command_in_each_form(command, name):
    flags, options = CALLS[name]
    result = getattr(ts, ANALYSES[name].function)(WEATHER, "wind", time="date", **options)
    expected = result.to_dict() if hasattr(result, "notes") else plain(pl.DataFrame(result))
    words = name, WEATHER, "wind", "--time", "date", *flags.split()
    assert json.loads(command(*words, "--json").out) == expected
    assert command(*words, *["--plot", "a.png"] * ANALYSES[name].plots).code == 0
    assert Path("a.png").exists() == ANALYSES[name].plots
    assert [command(*words, "-o", file).out for file in ("a.csv", "a.parquet")] == ["", ""]
    assert pl.read_csv("a.csv").columns == pl.read_parquet("a.parquet").columns
    pl.concat(pl.read_csv(WEATHER).with_columns(id=key) for key in (1, 2)).write_csv("two.csv")
    for form in [], ["--json"], ["--csv"]:
        code, out, err = command(name, "two.csv", *words[2:], "--by", "id", *form)
        assert (code, bool(out)) == (0, True), err


@pytest.mark.parametrize("name", ANALYSES)
def test_the_flags_are_the_python_arguments(name):
    arguments = set(inspect.signature(getattr(ts, ANALYSES[name].function)).parameters)
    actions = {action.dest: action for action in analyse.parser(name)._actions}
    assert arguments - actions.keys() <= {"data", "vectorized"}
    assert [own for own in arguments & actions.keys() if len(actions[own].help) < 20] == []


def test_every_analysis_is_a_command():
    functions = (getattr(ts, name) for name in ts.__all__ if inspect.isfunction(getattr(ts, name)))
    grouped = {own.__name__ for own in functions if "by" in inspect.signature(own).parameters}
    assert grouped == {analysis.function for analysis in ANALYSES.values()}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_in_the_help_are_accepted(command, name):
    code, out, _ = command(name, "--help")
    examples = re.findall(rf"tailshift ({name} .*)", out.partition("\nexample:")[2])
    assert (code, bool(examples)) == (0, True)
    assert name in command("--help").out
    for example in examples:
        assert "--help" not in command(*shlex.split(example), *["absent"] * (name == "watch")).err


def test_help_loads_nothing_slow():
    code = f"""
import contextlib, sys
from tailshift._cli import main
for words in [[], *([name] for name in {COMMANDS})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
sys.exit(" ".join(sys.modules.keys() & {{"numpy", "polars"}}) or None)"""
    subprocess.run([sys.executable, "-c", code], check=True, stdout=subprocess.DEVNULL)


def test_standard_input_and_the_two_streams():
    words = [sys.executable, "-m", "tailshift", "changes", "--time", "date", "-", "temp_max"]
    done = subprocess.run(words, input=WEATHER.read_text(), capture_output=True, text=True)
    assert done.returncode == 0
    assert done.stdout.startswith("Changes in level")
    assert "note" not in done.stdout
    assert re.search("tailshift: warning: .* Pass --period '1y'", done.stderr)


def test_flags_for_reading_and_times_in_parts(command):
    rows = (f"{1900 + at // 12}|{at % 12 + 1}|{at % 3 + 9 * (at >= 30)},5" for at in range(60))
    Path("a.txt").write_text("\n".join(["y|m|Flow, mean", *rows, "1905|1|-1"]))
    flags = shlex.split("--time y,m --separator | --decimal , --null-values -1,-2 --json")
    found = json.loads(command("changes", "a.txt", "Flow, mean", *flags).out)
    assert (found["changes"][0]["time"], found["n_missing"]) == ("1902-07-01", 1)


def test_a_grid(command, rng):
    values = rng.normal(size=(2, 3, 60))
    values[1, 2, 30:] += 9
    coords = {
        "x": [10, 20],
        "y": [1, 2, 3],
        "time": np.arange("2000-01", "2005-01", dtype="M8[M]").astype("M8[ns]"),
    }
    xr.Dataset({"a": xr.DataArray(values, coords)}).to_netcdf("a.nc")
    assert command("shift-test", "a.nc", "a", "-o", "maps.nc").code == 0
    assert xr.load_dataset("maps.nc")["index"][1, 2] == 30
    last = json.loads(command("shift-test", "a.nc", "a", "--json").out)[-1]
    assert (last["x"], last["y"], last["time"][:10]) == (20, 3, "2002-07-01")
    assert len(command("changes", "a.nc", "a").out.splitlines()) == 7


def test_advice_can_be_pasted():
    advice = "Pass period=['1d', '1w'], or trend=False. A lower min_size helps column 'min_size'."
    assert in_flags(advice, analyse.parser("changes")) == (
        "Pass --period 1d,1w, or --no-trend. A lower --min-size helps column 'min_size'."
    )


def test_names_stay_text(command, rng):
    names = ["=1+1", "@a", "-2", "a\x1b[31m\nb", 'q",']
    step = np.repeat([0, 9], 20) + rng.normal(size=40)
    table = pl.DataFrame({"+id": np.repeat(names, 40), "x": np.tile(step, 5), "sha": "=\x07\n"})
    table.write_parquet("a.parquet")
    words = "changes", "a.parquet", "x", "--label", "sha"
    rows = list(csv.DictReader(io.StringIO(command(*words, "--by", "+id", "--csv").out)))
    assert {row["'+id"] for row in rows} == {"'=1+1", "'@a", "'-2", *names[3:]}
    assert {row["label"] for row in rows} == {"'=\x07\n"}
    assert len(command(*words, "--by", "+id").out.splitlines()) == 6
    for shown in command(*words, "--by", "+id").out, command(*words).out:
        assert all(line.isprintable() for line in shown.split("\n"))
        assert r"=\x07\n" in shown


def test_a_group_that_fails_is_named(command, refused):
    pl.DataFrame({"id": ["a"] * 40 + ["b"], "x": np.arange(41) % 7}).write_csv("a.csv")
    code, _, err = command("shift-test", "a.csv", "x", "--by", "id")
    assert code == 0
    assert "warning: b: it failed" in err
    assert (
        command("changes", "a.csv", "x", "--by", "id").out
        == "1 of 2 groups failed.\nNo changes in 1 of 1 group.\n"
    )
    Path("a.csv").write_text("id,x\na,1\nb,2\n")
    assert "every group failed" in refused("shift-test", "a.csv", "x", "--by", "id")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "name a command"),
        ("chnges", "did you mean 'changes'"),
        ("changes", "FILE"),
        ("changes absent.csv x", "No such file"),
        ("changes . x", "directory"),
        ("changes a.csv", "name the column"),
        ("changes a.csv flw", "Did you mean 'flow'"),
        ("changes a.csv flow --alpha high", "--alpha 'high': it must be a number"),
        ("changes a.csv flow --of mood", "invalid choice"),
        ("changes a.csv flow --alp 0.1", "unrecognized"),
        ("changes a.csv flow -o a.csv", "overwrite the input"),
        ("changes a.csv flow -o absent/a.csv", "existing folder"),
        ("changes a.csv flow -o a.xlsx", "must end in"),
        ("changes a.csv flow -o a.nc", "a grid"),
        ("changes a.csv flow --plot a.doc", "picture"),
        ("changes a.csv flow --plot a.png --by year", "one series"),
        ("bootstrap a.csv flow --statistic quantile:high", "must be a number"),
    ],
)
def test_bad_input_gets_one_line(refused, words, cause):
    Path("a.csv").write_bytes(NILE.read_bytes())
    assert cause in refused(*words.split())
    assert Path("a.csv").read_bytes() == NILE.read_bytes()


def test_a_fault_of_ours_is_no_regression(command, monkeypatch):
    monkeypatch.setattr(analyse, "run", lambda *_: 1 / 0)
    assert command("changes", NILE) == (
        2,
        "",
        "tailshift: error: ZeroDivisionError: division by zero\n",
    )
