"""How often small p-values come up in noise."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from ..tools import for_each_row
from .noise import Array, Noise

LEVELS = [1e-2, 1e-3, 1e-4]
AT_ONCE = 20_000


def simulated(
    analysis: Callable[..., Any],
    field: pl.Expr,
    draw: Noise,
    n: int,
    count: int,
    rng: np.random.Generator,
) -> Array:
    """`field` of the results on `count` series of `n` values."""
    parts = (for_each_row(analysis, draw(rng, AT_ONCE, n)) for _ in range(count // AT_ONCE))
    return np.concatenate([part.select(field).to_series().to_numpy() for part in parts])


def excess(*arguments: Any) -> list[str]:
    """The rate of the `simulated` p-values below each level, over that level."""
    p_values = simulated(*arguments)
    return [f"{np.mean(p_values <= level) / level:.2f}" for level in LEVELS]
