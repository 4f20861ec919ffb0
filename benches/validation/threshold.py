"""The simulation study of Prata Gomes, Neves and Mexia, beside its printed figures."""

from typing import Any

import numpy as np
import tailshift as ts

from ..tools import SEED, for_each_row, paragraph, section, table

COUNT = 100
# By model, θ and scheme: the block lengths of Tables 1 to 3 for subsamples of 200 and 400, and
# from Tables 4 to 8 at k_aux = 20 the chosen k, the estimate and the iterations.
PRINTED = {
    ("a", 0.1, "nonoverlapping"): (20, 20, 890, 0.028, 5),
    ("a", 0.1, "moving"): (25, 25, 687, 0.038, 7),
    ("a", 0.5, "nonoverlapping"): (10, 10, 766, 0.172, 23),
    ("a", 0.5, "moving"): (10, 10, 109, 0.486, 3),
    ("a", 0.9, "nonoverlapping"): (10, 20, 140, 0.771, 4),
    ("a", 0.9, "moving"): (10, 10, 359, 0.602, 5),
    ("b", 0.1, "nonoverlapping"): (10, 20, 799, 0.038, 2),
    ("b", 0.1, "moving"): (10, 25, 900, 0.022, 10),
    ("b", 0.5, "nonoverlapping"): (10, 10, 27, 0.630, 3),
    ("b", 0.5, "moving"): (10, 10, 607, 0.236, 15),
    ("b", 0.9, "nonoverlapping"): (10, 25, 10, 0.900, 2),
    ("b", 0.9, "moving"): (10, 25, 404, 0.530, 23),
    ("c", 0.5, "nonoverlapping"): (100, 100, 10, 0.500, 2),
    ("c", 0.5, "moving"): (100, 100, 21, 0.500, 2),
}


def study(
    model: str, theta: float, scheme: str, printed: tuple[Any, ...]
) -> tuple[list[object], bool, float]:
    """A row of the table, whether the paper's k is in our range, and our block length over its."""
    arguments = () if model == "c" else (theta,)
    draw = getattr(ts.simulate, f"model_{model}")
    series = np.array([draw(1000, *arguments, seed=SEED + number) for number in range(COUNT)])

    def choose(**options: int) -> Any:
        return for_each_row(
            ts.select_threshold, series, method="iterated", scheme=scheme, seed=SEED, **options
        )

    lengths = [choose(subsample_size=size)["block_length"].median() for size in (200, 400)]
    chosen = choose(block_length=printed[0])
    low, k, high = np.quantile(chosen["k"], [0.05, 0.5, 0.95])
    ours = [*(f"{length:.0f}" for length in lengths), f"{k:.0f} [{low:.0f}, {high:.0f}]"]
    ours += [f"{chosen['theta'].median():.3f}", f"{chosen['iterations'].median():.0f}"]
    cells = [f"{a} ({b})" for a, b in zip(ours, printed, strict=True)]
    return (
        [model.upper(), theta, scheme, *cells],
        low <= printed[2] <= high,
        lengths[0] / printed[0],
    )


if __name__ == "__main__":
    section(
        "The published choice of threshold",
        """Medians over 100 series of 1,000 values, with the paper's figure, which comes from one
        series, in brackets. The last three columns use the paper's block length and `k_aux=20`;
        k has its 5% and 95% points.""",
    )
    rows, inside, ratios = zip(
        *(study(*key, printed) for key, printed in PRINTED.items()), strict=True
    )
    table(
        [
            "model",
            "θ",
            "blocks",
            "length, s = 200",
            "length, s = 400",
            "k",
            "estimate",
            "iterations",
        ],
        rows,
    )
    outside = [
        "{} with θ = {}, {}".format(*row)
        for row, is_inside in zip(rows, inside, strict=True)
        if not is_inside
    ]
    paragraph(
        f"""The paper's k lies within our range in {sum(inside)} of {len(inside)} rows; it does not
        for {"; ".join(outside) or "none"}. The block lengths differ more: ours are
        {min(ratios):.1f} to {max(ratios):.1f} times the paper's.
        We iterate the rule until the pilot repeats, and let
        the top tenth of each subsample exceed; the paper tries six pilots, reports the nearest
        divisor of n, and does not give its subsamples' threshold."""
    )
