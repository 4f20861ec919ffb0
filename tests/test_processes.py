"""Threads, child processes, interrupts and progress bars."""

import contextlib
import io
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tailshift as ts
from tailshift import _progress

X = ts.simulate.ar1(40_000, 0.02, 3, seed=1) + 0.2 * (np.arange(40_000) > 30_000)
QUICK = {"n_resamples": 200, "seed": 1}
CALLS = [
    (ts.shift_test, X, {}),
    (ts.change_points, X + 9 * (np.arange(40_000) // 200 % 2), {}),
    (ts.change_points, X * (1 + np.arange(40_000) // 3000 % 2), {"of": "scale"}),
    (ts.change_points, X.reshape(8, -1).T + 0.2 * (np.arange(5000) > 2000)[:, None], {}),
    (ts.extremal_index, X, {"method": "northrop"}),
    (ts.select_threshold, X[:5000], {"seed": 1}),
    (ts.bootstrap, X, QUICK),
    (ts.bootstrap, X, {"statistic": "median", **QUICK}),
    (ts.bootstrap, X[:3000], {"statistic": np.std, "scheme": "stationary", **QUICK}),
    (
        ts.bootstrap,
        X[:3000],
        {"scheme": "sufficient", "interval": "iterated", "n_inner": 99, **QUICK},
    ),
    (ts.bootstrap, X, {"strata": np.arange(40_000) ** 2 // 10**7 // 2, "seed": 1}),
    (ts.bootstrap, X, {"cluster": np.arange(40_000) % 37, **QUICK}),
    (ts.bootstrap_many, X[:3000], {"statistics": ["mean", "median", np.std], **QUICK}),
    (ts.subsample_test, X[:200], {"size": "calibrate", **QUICK}),
    (ts.block_length, X[:500], {"method": "hall_horowitz_jing", **QUICK}),
]


def run_all():
    return [function(x, **options) for function, x, options in CALLS]


@pytest.fixture(scope="module")
def expected():
    return run_all()


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_any_number_of_threads_gives_the_same_bits(threads, expected):
    try:
        assert ts.set_threads(threads) == threads
        assert run_all() == expected
    finally:
        ts.set_threads()


def test_the_default_number_of_threads(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delenv("RAYON_NUM_THREADS", raising=False)
        patch.setenv("OMP_NUM_THREADS", "3,1")
        assert ts.set_threads() == 3
        patch.setenv("RAYON_NUM_THREADS", "4")
        assert ts.set_threads() == 4
    ts.set_threads()


def test_several_python_threads_at_once(expected):
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: run_all(), range(3))) == [expected] * 3


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_child_processes(start, expected):
    with multiprocessing.get_context(start).Pool(2) as pool:
        pending = [pool.apply_async(function, (x,), options) for function, x, options in CALLS]
        assert [result.get(120) for result in pending] == expected
        with pytest.raises(ts.TailshiftError, match="too short"):
            pool.apply_async(ts.shift_test, ([1, 2],)).get(120)


def test_a_result_pickles_although_its_function_does_not():
    result = ts.block_length(X[:100], statistic=lambda x: x.mean())
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.fixture
def interruptible():
    """A process that a shell starts in the background ignores Ctrl-C."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("statistic", ["std", np.std])
def test_an_interrupt_ends_hours_of_work_and_leaves_the_library_usable(statistic, expected):
    # The timer can fire only if the call has released the interpreter.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        ts.bootstrap(X, statistic=statistic, n_resamples=10**7)
    assert ts.shift_test(X) == expected[0]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "delay", "is_shown"),
    [
        (Terminal, None, 0.0, True),
        (Terminal, None, 1e9, False),
        (Terminal, False, 0.0, False),
        (io.StringIO, None, 0.0, False),
        (io.StringIO, True, 1e9, True),
    ],
)
def test_progress_bar(stream, progress, delay, is_shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(_progress, "DELAY_SECONDS", delay)
    ts.bootstrap(
        X[:50], statistic=lambda x: time.sleep(0.002) or x.mean(), n_resamples=50, progress=progress
    )
    assert ("bootstrap" in sys.stderr.getvalue()) == is_shown


@pytest.mark.parametrize("options", ["statistic=np.median", "progress=True"])
def test_the_interpreter_ends_cleanly_beside_a_daemon_thread(options):
    code = f"""
import threading, time, numpy as np, tailshift as ts
x = np.random.default_rng(0).normal(size=20_000)
ts.bootstrap(x, n_resamples=10, {options})
threading.Thread(target=lambda: ts.bootstrap(x, n_resamples=10**7, {options}), daemon=True).start()
time.sleep(0.3)
"""
    assert [
        subprocess.run([sys.executable, "-c", code], capture_output=True).returncode
        for _ in range(3)
    ] == [0] * 3


def test_a_standard_error_that_can_only_write():
    log = type("Log", (), {"write": print, "flush": print})()
    with contextlib.redirect_stderr(log):
        assert ts.shift_test(X).index > 29_000


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_times_and_printing_in_a_forked_child():
    script = """
import os, signal, numpy as np, tailshift as ts
x = np.random.default_rng(1).normal(size=(300, 2)) + 3 * (np.arange(300) > 99)[:, None]
def work():
    for time in None, np.arange(1700, 2000), np.arange(300) / 4, np.arange(300).astype("M8[D]"):
        repr(ts.change_points(x, time=time)), repr(ts.shift_test(x[:, 0], time=time))
work()
if os.fork() == 0:
    signal.alarm(60)
    work()
    os._exit(0)
raise SystemExit(os.wait()[1] != 0)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupt_frees_the_thread_that_finds_return_periods(expected):
    fit = ts.return_level(X, rows_per_year=365, return_period=10)
    try:
        ts.set_threads(1)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            fit.return_period_of(np.linspace(8, 20, 10**5))
        assert ts.shift_test(X) == expected[0]
    finally:
        ts.set_threads()
