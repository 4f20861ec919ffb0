"""Speed and memory of `change_points`: on many short series, beside peers, and on long series."""

from functools import partial

import fastcpd
import numpy as np
import rustures
import tailshift as ts
from skchange.detectors import FPOP, SeededBinarySegmentation

from .tools import (
    SEED,
    duration,
    extra_memory,
    long_form,
    paragraph,
    reference_sort,
    seconds,
    seconds_in_turn,
    section,
    table,
)

NOISES = {"normal": (0.0, np.inf), "AR(1) 0.4, t₃": (0.4, 3.0)}
COUNT, LENGTH = 5000, 200
SERIES = 5
"""The time depends on the series, through its weak candidates, so each mean is over this many."""
PEERS = {
    "fastcpd `detect_mean`": lambda x: fastcpd.detect_mean(x).cp_set,
    "skchange `FPOP`": lambda x: FPOP().fit_predict(x[:, None]),
    "skchange `SeededBinarySegmentation`": (
        lambda x: SeededBinarySegmentation().fit_predict(x[:, None])
    ),
    "rustures `Binseg`": (
        lambda x: rustures.Binseg(model="l2").fit_predict(x, pen=2 * np.log(len(x)) * x.var())[:-1]
    ),
}


def nine_changes(n: int, noise: str, number: int = 0) -> np.ndarray:
    steps = 2.0 * (np.arange(n) * 10 // n % 2)
    return ts.simulate.ar1(n, *NOISES[noise], seed=SEED + number) + steps


def short_series() -> None:
    section(
        "Change points",
        f"""First {COUNT:,} series of {LENGTH} values, by `by=`. Each time is followed by its ratio
        to a sort, which is `np.argsort(kind="stable")` of 1e6 normal values. The shift is 2, at the
        middle.""",
    )
    rows, later = [], np.arange(LENGTH) >= LENGTH // 2
    for noise, parameters in NOISES.items():
        quiet = ts.simulate.ar1(COUNT * LENGTH, *parameters, seed=SEED).reshape(COUNT, LENGTH)
        for name, share in {"none": 0, "one in ten": 0.1, "all": 1}.items():
            moved = np.arange(COUNT) * share % 1 < share
            data = long_form(x=quiet + 2.0 * np.outer(moved, later))
            calls = (
                partial(call, data, "x", by="id") for call in (ts.change_points, ts.shift_test)
            )
            sort, *times = seconds_in_turn(reference_sort(), *calls, budget=5)
            rows.append([noise, name, *(f"{duration(t)} ({t / sort:.2f})" for t in times)])
    table(["noise", "series with a shift", "`change_points`", "`shift_test`"], rows)


def beside_peers() -> None:
    paragraph(
        f"""The mean time for {SERIES} series of 1e5 values with 9 changes, and the mean number of
        changes found. The peers have their defaults, and rustures a penalty of 2 log n variances.
        They fit means by least squares, and give positions alone."""
    )
    searches = {"tailshift": lambda x: ts.change_points(x).indices, **PEERS}
    cells = {name: [] for name in searches}
    for noise in NOISES:
        times, found = [], []
        for number in range(SERIES):
            x = nine_changes(10**5, noise, number)
            calls = [partial(search, x) for search in searches.values()]
            found.append([len(call()) for call in calls])
            fast = seconds_in_turn(*calls[:3], budget=2.5)
            times.append(fast + [seconds(call, 0.5) for call in calls[3:]])
        times, found = np.mean(times, axis=0), np.mean(found, axis=0)
        for name, elapsed, count in zip(searches, times, found, strict=True):
            cells[name] += [duration(elapsed), f"{times[0] / elapsed:.2f}", f"{count:.0f}"]
    header = [cell for noise in NOISES for cell in (noise, "ours over it", "found")]
    table(["search", *header], ([name, *row] for name, row in cells.items()))


def long_series() -> None:
    paragraph(f"The mean time for {SERIES} longer series with 9 changes, and the peak of memory.")
    rows = []
    for noise, (phi, df) in NOISES.items():
        times = []
        for number in range(SERIES):
            calls = (
                partial(ts.change_points, nine_changes(n, noise, number)) for n in (10**6, 10**7)
            )
            times.append(seconds_in_turn(reference_sort(), *calls))
        sort, million, longest = np.mean(times, axis=0)
        prepare = f"x = ts.simulate.ar1(len(x), {phi}, float('{df}'), seed={SEED})\n"
        prepare += "x.reshape(10, -1)[1::2] += 2"
        memory = extra_memory("ts.change_points(x)", 10**7, prepare) / 10**7
        ratios = f"{million / sort:.2f}", duration(longest), f"{longest / million:.1f}"
        rows.append([noise, duration(million), *ratios, f"{memory:.0f}"])
    table(["noise", "1e6", "in sorts", "1e7", "growth", "extra bytes a value at 1e7"], rows)


if __name__ == "__main__":
    short_series()
    beside_peers()
    long_series()
