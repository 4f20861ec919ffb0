"""Speed and memory of the detector, and the speed of the check of a suite."""

import datetime
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import tailshift as ts

from .tools import SEED, duration, long_form, paragraph, reference_sort, seconds, section, table
from .validation.latest import otava
from .validation.stream_peers import PEERS

N, SINGLES = 10**6, 10**5
START = datetime.datetime(2024, 1, 1)


def batch(x: np.ndarray, time: Any = None, **options: Any) -> ts.ChangeDetector:
    detector = ts.ChangeDetector(**options)
    detector.update(x, time)
    return detector


def one_by_one(values: Sequence[float], times: Sequence[Any]) -> None:
    detector = ts.ChangeDetector()
    for value, time in zip(values, times, strict=True):
        detector.update(value, time)


def row(name: str, x: np.ndarray, time: Any = None, **options: Any) -> list[str]:
    call = partial(batch, x, time, **options)
    elapsed, sort = seconds(call), seconds(reference_sort(), 0.5)
    return [
        name,
        f"{N / elapsed / 1e6:.1f}",
        f"{elapsed / sort:.1f}",
        f"{len(call().to_json()) / 1e3:.0f} kB",
    ]


if __name__ == "__main__":
    section("Streams", "A batch of a million rows through a `ChangeDetector`, on one core.")
    noise = np.random.default_rng(SEED).normal(size=N)
    minutes = np.datetime64(START) + np.arange(N).astype("m8[m]")
    table(
        ["stream", "million rows a second", "in sorts", "saved state"],
        [
            row("normal", noise),
            row("AR 0.6, t₃", ts.simulate.ar1(N, 0.6, 3, seed=SEED)),
            row("counts", np.round(noise)),
            row("normal, with times", noise, minutes),
            row('with times and `period="1w"`', noise, minutes, period="1w"),
            row("a step every 1,000 rows", noise + 5 * (np.arange(N) // 1000 % 2)),
        ],
    )
    values = noise[:SINGLES].tolist()
    plain, timed = (
        seconds(partial(one_by_one, values, times)) / SINGLES
        for times in ([None] * SINGLES, minutes[:SINGLES].tolist())
    )
    peers = ", ".join(
        f"{name} {seconds(partial(peer, high, noise[:10_000]), 0.5) / 10_000 / plain:.1f}"
        for name, (peer, _, high) in PEERS.items()
    )
    suite = long_form(x=np.exp(0.05 * noise[:100_000].reshape(1000, 100)))
    check = seconds(partial(ts.check_latest, suite, "x", by="id", progress=False))
    few = suite["x"].to_numpy().reshape(1000, 100)[:25]
    own = seconds(partial(ts.check_latest, long_form(x=few), "x", by="id"))
    peer = seconds(partial(otava, few))
    paragraph(
        f"""One row from Python takes {1e6 * plain:.2f} µs on average, and with a `datetime`
        {1e6 * timed:.2f} µs. Other detectors take this many times as long as the first: {peers}.
        `check_latest` takes {duration(check)} for 1,000 benchmarks of 100 commits. For 25 of
        them, Apache Otava's analysis takes {peer / own:.0f} times as long."""
    )
