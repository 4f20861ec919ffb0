"""Speed of `change_points` beside skchange."""

from functools import partial

import numpy as np
import tailshift as ts
from skchange.detectors import SeededBinarySegmentation

from .tools import SEED, duration, extra_memory, paragraph, seconds, section, table, target


def nine_changes(n: int, phi: float, df: float) -> np.ndarray:
    return ts.simulate.ar1(n, phi, df, seed=SEED) + 2.0 * (np.arange(n) * 10 // n % 2)


def main() -> None:
    section(
        "Change points",
        """The full result on 9 changes, against skchange's `SeededBinarySegmentation` with its
        defaults, after it has been compiled.""",
    )
    SeededBinarySegmentation().fit_predict(nine_changes(1000, 0, 3)[:, None])
    rows, gains, growths = [], [], []
    for name, noise in {"normal": (0, np.inf), "AR(1) 0.4, t₃": (0.4, 3)}.items():
        x = nine_changes(10**5, *noise)
        ours = seconds(partial(ts.change_points, x))
        peer = seconds(partial(SeededBinarySegmentation().fit_predict, x[:, None]), 8)
        long = seconds(partial(ts.change_points, nine_changes(10**6, *noise)), 4)
        gains.append(peer / ours)
        growths.append(long / ours)
        rows.append([name, *map(duration, (ours, peer)), f"{gains[-1]:.1f}", duration(long)])
    table(["noise", "tailshift, 1e5", "skchange, 1e5", "ratio", "tailshift, 1e6"], rows)
    target("at least 5 times as fast", f"{min(gains):.1f}", min(gains) >= 5)
    target("at most 15 times the time for 1e6", f"{max(growths):.1f}", max(growths) <= 15)
    memory = extra_memory("x[500_000:] += 2; ts.change_points(x)", 10**6) / 10**6
    paragraph(f"On 1e6 values with one change it takes {memory:.0f} extra bytes a value.")


if __name__ == "__main__":
    main()
