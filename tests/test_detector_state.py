"""A detector that is split, saved and loaded."""

import copy
import json
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import tailshift as ts

STORED = Path(__file__).parent.parent / "rust/api/tests/stored/detector_state.json"
pytestmark = pytest.mark.filterwarnings("ignore:The stream has a cycle")


def eventful(rng, n):
    """With steps, a drift, a cycle, changes in spread, outliers and holes."""
    rows = np.arange(n)
    x = ts.simulate.ar1(n, 0.4, 3, seed=1) * np.exp(rng.normal(0, 0.5, n // 900 + 1))[rows // 900]
    x += 100 + rng.normal(0, 5, n // 700 + 1)[rows // 700] + rows.clip(2000, 4000) / 50
    x[rng.random(n) < 0.02] = np.nan
    return x + 2 * np.sin(2 * np.pi * rows / 48), (1_700_000_000_000 + 1_800_001 * rows).astype(
        "M8[ms]"
    )


@pytest.mark.parametrize("options", [{}, {"period": "1d", "min_shift": "3%"}, {"period": 48}])
def test_any_split_and_any_reload_give_the_same_alarms(rng, tmp_path, options):
    x, times = eventful(rng, 12_000)
    x[5000:10_000] = rng.normal(100, 1, 5000)
    whole, parted, alarms = ts.ChangeDetector(**options), ts.ChangeDetector(**options), []
    expected = whole.update(x, times)
    near = [row for alarm in expected[:4] for row in range(alarm.index - 5, alarm.index + 14)]
    for rows in np.split(
        np.arange(len(x)), np.unique([*range(20), *near, *rng.integers(len(x), size=150)])
    ):
        alarms += parted.update(x[rows], times[rows])
        parted.save(tmp_path / "state.json")
        parted = ts.ChangeDetector.load(tmp_path / "state.json")
    assert len(expected) > 4
    assert alarms == expected
    assert parted.to_json() == whole.to_json()
    assert [path.name for path in tmp_path.iterdir()] == ["state.json"]


def test_copies_are_whole_and_apart(rng):
    detector = ts.ChangeDetector(1e-5, of="level", min_shift="5%", period=7)
    detector.update(rng.normal(size=100))
    for twin in copy.copy(detector), pickle.loads(pickle.dumps(detector)):
        assert twin.to_json() == detector.to_json()
        assert twin.is_ready
        twin.update(1)
        assert (twin.n_rows, detector.n_rows) == (101, 100)
    assert ts.ChangeDetector(**detector.options).options == detector.options
    assert "min_shift='5%'" in repr(detector)


def test_the_state_is_bounded(rng):
    detector, sizes = ts.ChangeDetector(1e-9, period="1w"), []
    for rows in np.arange(200_000).reshape(200, -1):
        detector.update(rng.normal(size=len(rows)), (1_700_000_000 + 60 * rows).astype("M8[s]"))
        sizes.append(len(detector.to_json()))
    assert 100_000 < max(sizes) < 200_000


def test_the_pinned_state_from_rust_goes_on():
    detector = ts.ChangeDetector.load(STORED)
    assert (detector.n_rows, detector.options["period"]) == (300, "1d")
    (alarm,) = detector.update(
        np.full(6, 1e3), (1_700_000_000 + 3600 * np.arange(300, 306)).astype("M8[s]")
    )
    assert (alarm.since, alarm.of) == (300, "level")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "", "damaged"),
        (lambda text: text[: len(text) // 2], "damaged: EOF"),
        (lambda text: "[1, 2]", "no state of a ChangeDetector"),
        (lambda text: text.replace('"version":1', '"version":2'), "version 2.*Upgrade"),
        (lambda text: text.replace('"rows":300', '"rows":30'), "do not agree"),
        (lambda text: text.replace('"start":', '"start":999'), "do not agree"),
    ],
)
def test_a_damaged_file_is_refused_with_its_name(tmp_path, damage, cause):
    (tmp_path / "state.json").write_text(damage(STORED.read_text()))
    with pytest.raises(ts.TailshiftError, match=f"state.json: .*{cause}"):
        ts.ChangeDetector.load(tmp_path / "state.json")


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node[:2]):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


def test_no_wrong_field_makes_it_panic(rng):
    state, opened, refusals = json.loads(STORED.read_text()), 0, []
    x, times = (
        50 * rng.normal(size=(40, 1)) + rng.normal(size=(40, 20)),
        1_700_000_000 + 3600 * np.arange(300, 1100),
    )
    for node, key in list(places(state)):
        kept = node[key]
        for node[key] in None, 0, 1, -1, 2**63 - 1, 2**64 - 1, 1e308, "NaN", [], kept:
            try:
                detector = ts.ChangeDetector.from_json(json.dumps(state))
                alarms = detector.update(x.ravel(), times.astype("M8[s]"))
            except ts.TailshiftError as error:
                refusals.append(str(error))
                continue
            opened += 1
            assert all(np.isfinite(alarm.shift) for alarm in alarms), key
    assert min(opened, len(refusals)) > 50
    assert not any("internal" in text for text in refusals)


def test_a_path_that_fails_names_itself_and_a_link_stays(tmp_path):
    detector = ts.ChangeDetector()
    with pytest.raises(FileNotFoundError, match="nowhere"):
        detector.save(tmp_path / "nowhere/state.json")
    with pytest.raises(FileNotFoundError, match="absent"):
        ts.ChangeDetector.load(tmp_path / "absent.json")
    with pytest.raises(ts.TailshiftError, match="not a plain file"):
        detector.save(tmp_path)
    if sys.platform != "win32":
        (tmp_path / "real.json").touch(0o600)
        (tmp_path / "link.json").symlink_to("real.json")
        detector.save(tmp_path / "link.json")
        assert (tmp_path / "real.json").read_text() == detector.to_json()
        assert (tmp_path / "real.json").stat().st_mode & 0o777 == 0o600


def test_a_process_killed_while_saving_leaves_a_whole_state(tmp_path):
    code = """
import sys, numpy as np, tailshift as ts
detector, rng = ts.ChangeDetector(), np.random.default_rng(1)
detector.update(rng.normal(size=3000))
detector.save(sys.argv[1])
print(flush=True)
while True:
    detector.update(rng.normal())
    detector.save(sys.argv[1])
"""
    for wait in 0.003, 0.02, 0.05:
        with subprocess.Popen(
            [sys.executable, "-c", code, tmp_path / "s"], stdout=subprocess.PIPE
        ) as child:
            try:
                child.stdout.readline()
                end = time.monotonic() + wait
                while time.monotonic() < end:
                    assert ts.ChangeDetector.load(tmp_path / "s").n_rows >= 3000
            finally:
                child.kill()
        assert ts.ChangeDetector.load(tmp_path / "s").n_rows >= 3000


@pytest.mark.skipif(sys.platform == "win32", reason="it has no timer signals")
def test_an_interrupted_batch_changes_nothing(rng):
    def interrupt(*_):
        raise KeyboardInterrupt

    detector, x = ts.ChangeDetector(1e-2), np.tile(rng.normal(size=10**5), 100)
    old = signal.signal(signal.SIGALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            detector.update(x)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, old)
    assert detector.n_rows == 0
