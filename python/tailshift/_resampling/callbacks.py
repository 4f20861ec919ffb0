"""Users' functions, adapted to the batches that the extension passes.

A batch is a list of columns, with the resamples one after another, and each resample's size.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import TailshiftError
from .._input.numbers import Floats


def _unmasked(returned: Any) -> Any:
    """A masked result is undefined, whatever number lies under the mask."""
    if isinstance(returned, list) and any(map(np.ma.isMaskedArray, returned)):
        return [_unmasked(item) for item in returned]
    if np.ma.isMaskedArray(returned) and returned.dtype.kind in "biuf":
        return np.ma.filled(returned.astype(np.float64), np.nan)
    return returned


@dataclass(frozen=True)
class Adapter:
    function: Callable[..., Any]

    @property
    def label(self) -> str:
        return str(getattr(self.function, "__name__", type(self.function).__name__))

    def _numbers(self, returned: Any, count: int, expected: str) -> Floats:
        try:
            values = np.asarray(_unmasked(returned))
        except ValueError:
            values = np.empty(0)
        if values.dtype.kind not in "biuf" or values.size != count:
            raise TailshiftError(
                f"the function {self.label} must return {expected}, and gave values of type "
                f"{values.dtype} and shape {values.shape} for {count} of them"
            )
        return np.require(values.reshape(count), np.float64, ["C", "A"])


@dataclass(frozen=True)
class OfValues(Adapter):
    vectorized: bool

    def __call__(self, columns: list[Floats], sizes: NDArray[np.uintp]) -> Floats:
        ends = np.cumsum(sizes, dtype=np.intp)
        starts = ends - sizes.astype(np.intp)
        if not self.vectorized:
            spans = map(slice, starts.tolist(), ends.tolist())
            returned = [self.function(*(column[span] for column in columns)) for span in spans]
            return self._numbers(returned, len(sizes), "one number for a resample")
        values = np.empty(len(sizes))
        # Sufficient resamples differ in size, and an array holds those of one size.
        for size in np.unique(sizes).tolist():
            alike = np.flatnonzero(sizes == size)
            rows = (
                slice(None) if len(alike) == len(sizes) else starts[alike, None] + np.arange(size)
            )
            returned = self.function(
                *(column[rows].reshape(-1, size) for column in columns), axis=-1
            )
            values[alike] = self._numbers(returned, len(alike), "one number for each resample")
        return values


@dataclass(frozen=True)
class OfMeans(Adapter):
    def __call__(self, columns: list[Floats], sizes: NDArray[np.uintp]) -> Floats:
        # With each column contiguous, sums along a row are several times faster.
        returned = self.function(np.array(columns).T)
        return self._numbers(returned, len(columns[0]), "one number for each row of means")


@dataclass(frozen=True)
class Transform(Adapter):
    def __call__(self, columns: list[Floats], sizes: NDArray[np.uintp]) -> Floats:
        values = columns[0]
        is_finite = np.isfinite(values)
        returned = self.function(values[is_finite])
        probabilities = self._numbers(returned, int(is_finite.sum()), "one number for each value")
        if not ((probabilities >= 0) & (probabilities <= 1)).all():
            raise TailshiftError(f"cdf={self.label} must return probabilities, from 0 to 1")
        values[is_finite] = probabilities
        return values
