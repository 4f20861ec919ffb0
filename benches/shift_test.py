"""Speed and memory of the exact Hodges-Lehmann test."""

from functools import partial

import numpy as np
import tailshift as ts

from .tools import SEED, duration, extra_memory, paragraph, reference_sort, seconds, section, table


def shapes(n: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(SEED)
    noise, time = rng.normal(size=n), (np.arange(n) + 0.5) / n
    return {
        "no shift": noise,
        "shift of 0.5σ at 3/4": noise + 0.5 * (time >= 0.75),
        "shift of 10σ at 3/4": noise + 10 * (time >= 0.75),
        "Cauchy noise": rng.standard_cauchy(n),
        "AR(1) 0.4, t₃": ts.simulate.ar1(n, 0.4, 3, seed=SEED),
        "Poisson counts": rng.poisson(3, n).astype(float),
        "rounded to 0.1, with a shift": np.round(noise + (time >= 0.75), 1),
        "linear trend": noise + 5 * time,
        "random walk": np.cumsum(noise),
        "sorted normal": np.sort(noise),
        "sorted exponential": np.sort(rng.exponential(size=n)),
        "sorted Cauchy": np.sort(rng.standard_cauchy(n)),
        "line without noise": time,
        "parabola without noise": time**2,
        "square root without noise": np.sqrt(time),
        "logarithm without noise": np.log(time),
        "exponential without noise": np.exp(5 * time),
        "sine without noise": np.sin(2 * np.pi * time),
        "tangent without noise": np.tan(np.pi * (time - 0.5)),
    }


def main() -> None:
    section(
        "The shift test",
        """The whole call `shift_test(x, method="hodges_lehmann")` at n = 1e6. A sort is
        `np.argsort(kind="stable")` of as many normal values.""",
    )
    small, test = shapes(10**5), partial(ts.shift_test, method="hodges_lehmann")
    sort, rows = seconds(reference_sort()), []
    for name, x in shapes(10**6).items():
        elapsed = seconds(partial(test, x))
        growth = elapsed / seconds(partial(test, small[name]), 0.5)
        rows.append([name, duration(elapsed), f"{elapsed / sort:.1f}", f"{growth:.1f}"])
    table(["series", "time", "in sorts", "growth from 1e5"], rows)
    memory = extra_memory("ts.shift_test(x)", 10**6) / 10**6
    paragraph(f"The default test takes {memory:.0f} extra bytes a value at its peak.")


if __name__ == "__main__":
    main()
