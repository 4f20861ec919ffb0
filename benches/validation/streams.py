"""False alarms and delays of the detector, beside those of other packages."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np
import tailshift as ts

from ..tools import SEED, paragraph, percent, section, table
from .noise import Array, Noise, arma, garch, iid, rounded

LONG, SHORT, HORIZON, RATE = 10_000, 200, 300, 1e-4


def bursts(rng: np.random.Generator, count: int, n: int) -> Array:
    """One row in 50 starts a burst of one to three rows, far above the rest."""
    heights = (rng.random((count, n)) < 0.02) * rng.uniform(20, 60, (count, n))
    lengths = rng.integers(1, 4, (count, n))
    return rng.normal(size=(count, n)) + sum(
        np.roll(heights * (lengths > lag), lag, 1) for lag in range(3)
    )


def long_memory(rng: np.random.Generator, count: int, n: int) -> Array:
    """Fractional noise with d = 0.2."""
    gains = np.maximum(np.fft.rfftfreq(4 * n), 1 / (4 * n)) ** -0.2
    return np.fft.irfft(np.fft.rfft(rng.normal(size=(count, 4 * n))) * gains)[:, :n]


def joined(first: Noise, second: Noise, join: Callable[[Array, Array], Array]) -> Noise:
    return lambda *shape: join(first(*shape), second(*shape))


NORMAL = arma()
FAMILIES: dict[str, Noise] = {
    "normal": NORMAL,
    "t₂": arma(df=2),
    "lognormal": iid("lognormal"),
    "counts": iid("poisson", 4),
    "timer ticks": joined(iid("binomial", 2, 0.4), NORMAL, lambda ticks, z: ticks + z / 300),
    "60% zeros": joined(iid("binomial", 1, 0.4), iid("gamma", 0.7), np.multiply),
    "two modes": joined(iid("binomial", 1, 0.3), NORMAL, lambda mode, z: 10 * mode + z),
    "bursts": bursts,
    "AR 0.5": arma([0.5]),
    "AR 0.8, t₃": arma([0.8], df=3),
    "MA 0.8": arma(ma=[0.8]),
    "ARMA 0.8, −0.4": arma([0.8], [-0.4]),
    "GARCH": garch(0.08, 0.85),
}
HARDER: dict[str, Noise] = {
    "Cauchy": arma(df=1),
    "rare counts": iid("poisson", 0.1),
    "AR −0.5": arma([-0.5]),
    "AR 0.95": arma([0.95]),
    "AR 1.2, −0.4": arma([1.2, -0.4]),
    "AR 0.9 under independent noise": joined(arma([0.9]), NORMAL, lambda slow, z: slow / 5 + z),
    "stochastic volatility": joined(arma([0.95]), NORMAL, lambda h, z: np.exp(0.15 * h) * z),
    "long memory": long_memory,
    "AR 0.7, mostly one whole number": rounded(arma([0.7]), 2.5),
}


def drawn(name: str, count: int, n: int) -> Array:
    """With a median of 0, and the deciles of a standard normal law."""
    return (_raw(name, count, n) - _standard(name)[0]) / _standard(name)[1]


def _raw(name: str, count: int, n: int) -> Array:
    return (FAMILIES | HARDER)[name](np.random.default_rng([SEED, n, *name.encode()]), count, n)


@cache
def _standard(name: str) -> tuple[float, float]:
    x = _raw(name, 100, 2000)
    low, centre, high = np.quantile(x, [0.1, 0.5, 0.9])
    return centre, (high - low) / 2.563 or x.std()


def ours(x: Array, rate: float = RATE) -> list[int]:
    return [alarm.index for alarm in ts.ChangeDetector(rate).update(x)]


def false_alarms(
    name: str, n: int, rows: int, detect: Callable[[Array], list[int]] = ours
) -> float:
    """For each row."""
    return sum(len(detect(x)) for x in drawn(name, rows // n, n)) / rows


def delays(
    name: str, size: float | None, runs: int, before: int = 1000, detect: Any = ours
) -> Array:
    """The changed rows up to each run's alarm. A `size` of None triples the spread."""
    x = drawn(name, runs, before + HORIZON)
    if size is None:
        x[:, before:] *= 3
    else:
        x[:, before:] += size * (-1.0) ** np.arange(runs)[:, None]
    firsts = (next((row for row in detect(own) if row >= before), np.inf) for own in x)
    return np.fromiter(firsts, float) - before + 1


def median_text(found: Array) -> str:
    """With the share found, unless that is nearly all."""
    share, middle = np.isfinite(found).mean(), np.median(found)
    text = f"{middle:.0f}" if np.isfinite(middle) else "missed"
    return text if share > 0.95 else f"{text} ({percent(share, 0)})"


def excursions(name: str, runs: int = 1000) -> list[float]:
    """How often two huge outliers alarm within 10 rows, and how often an outage's end does."""
    spiked, down = drawn(name, runs, 1010), drawn(name, runs, 1025)
    spiked[:, [1000, 1002]] += 1e4
    down[:, 1000:1010] = -20
    hits = (
        ([row >= 1000 for row in ours(x)] for x in spiked),
        ([row >= 1010 for row in ours(x)] for x in down),
    )
    return [float(np.mean([any(own) for own in each])) for each in hits]


def row(name: str) -> list[str]:
    rates = [false_alarms(name, n, 2 * 10**6) / RATE for n in (LONG, SHORT)]
    others = [
        false_alarms(name, int(1 / rate), int(200 / rate), partial(ours, rate=rate)) / rate
        for rate in (1e-3, 1e-5)
    ]
    found = [delays(name, size, 400) for size in (1, 2, 8, None)]
    return [
        name,
        *(" / ".join(f"{own:.1f}" for own in each) for each in (rates, others)),
        *map(median_text, [*found, delays(name, 2, 400, 50)]),
        " / ".join(map(percent, excursions(name))),
    ]


def peer_column(peer: str) -> list[str]:
    from .stream_peers import calibrated

    rows = 10**5 if peer == "NPFocus" else 3 * 10**5
    detect = calibrated(peer, drawn("normal", rows // 5000, 5000), RATE)
    cells = [f"{false_alarms(name, LONG, rows, detect) / RATE:.1f}" for name in FAMILIES]
    found = [delays("normal", size, 100, detect=detect) for size in (1, 2, 8)]
    return [*cells, ", ".join(map(median_text, found))]


if __name__ == "__main__":
    section(
        "Alarms as rows arrive",
        f"""False alarms are given over the number asked for. At the default rate they come from
        two million rows, in streams of {LONG:,} rows and of {SHORT}. At the rates 1e-3 and
        1e-5, streams are as long as one alarm should take. A delay is the median number of
        changed rows up to the alarm, in 400 runs, with the share found within {HORIZON} rows
        where that is under 95%. σ comes from the deciles. The change comes after 1,000 rows, or
        in a young stream after 50. The last column has how often two huge outliers alarm, and
        how often the end of an outage of 10 rows does. The constants were chosen with all these
        kinds of noise in view.""",
    )
    header = ["noise", "false: long / short", "at 1e-3 / 1e-5", "1σ", "2σ", "8σ", "spread × 3"]
    with ProcessPoolExecutor(2) as pool:
        table([*header, "2σ, young", "outliers / outage"], pool.map(row, FAMILIES | HARDER))
        paragraph(
            """False alarms per 10,000 rows of changepoint-online's FOCuS and NPFocus, and of
            river's ADWIN and Page-Hinkley test. Each was set to give one in normal noise, and
            is told the noise's true centre and scale. Each cell has 300,000 rows, and NPFocus's
            100,000."""
        )
        peers = ["FOCuS", "NPFocus", "ADWIN", "Page-Hinkley"]
        names = [*FAMILIES, "delay in normal noise, at 1, 2 and 8σ"]
        table(["noise", *peers], zip(names, *pool.map(peer_column, peers), strict=True))
