"""Users' functions, adapted to the batches that the extension passes.

A batch is a list of columns, with the resamples one after another, and a list of the resamples'
sizes: one array for all columns, or one for each independent sample.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import TailshiftError
from .._input.numbers import Floats

Sizes = list[NDArray[np.uintp]]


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

    def __call__(self, columns: list[Floats], sizes: Sizes) -> Floats:
        if not self.vectorized:
            returned = self._one_by_one(columns, sizes)
            return self._numbers(returned, len(returned), "one number for a resample")
        values = np.empty(len(sizes[0]))
        for alike, returned in self._by_size(columns, sizes):
            values[alike] = self._numbers(returned, len(alike), "one number for each resample")
        return values

    def _one_by_one(self, columns: list[Floats], sizes: Sizes) -> list[Any]:
        ends = [np.cumsum(own, dtype=np.intp).tolist() for own in sizes]
        resamples = (
            map(column.__getitem__, map(slice, [0, *own], own))
            for column, own in zip(columns, cycle(ends))
        )
        return list(map(self.function, *resamples))

    def _by_size(
        self, columns: list[Floats], sizes: Sizes
    ) -> Iterator[tuple[NDArray[np.intp], Any]]:
        """Resamples can differ in size, and an array holds those of one size."""
        table = np.array(sizes, np.intp)
        starts = np.cumsum(table, axis=1) - table
        is_even = (table == table[:, :1]).all()
        for shape in table.T[:1] if is_even else np.unique(table.T, axis=0):
            alike = np.flatnonzero((shape == table.T).all(axis=1))
            arrays = (
                column.reshape(-1, size) if is_even else column[own[alike, None] + np.arange(size)]
                for column, own, size in zip(columns, cycle(starts), cycle(shape))
            )
            yield alike, self.function(*arrays, axis=-1)


@dataclass(frozen=True)
class OfSeveral(OfValues):
    """The function returns an array, a dict or a named tuple. The first call is on the data."""

    _first: dict[str, Any] = field(default_factory=dict, compare=False)
    """What that showed."""

    @property
    def names(self) -> list[str] | None:
        keys = self._first.get("keys")
        return None if keys is None else list(map(str, keys))

    def __call__(self, columns: list[Floats], sizes: Sizes) -> Floats:
        if not self.vectorized:
            returned = [self._values(each) for each in self._one_by_one(columns, sizes)]
            return self._array(returned).ravel()
        batches = list(self._by_size(columns, sizes))
        rows = [row for alike, returned in batches for row in self._rows(returned, len(alike))]
        order = np.argsort(np.concatenate([alike for alike, _ in batches]))
        return self._array(rows)[order].ravel()

    def _values(self, returned: Any) -> Any:
        if hasattr(returned, "_asdict"):
            returned = returned._asdict()
        keys = list(returned.keys()) if hasattr(returned, "keys") else None
        first = self._first.setdefault("keys", keys)
        if keys != first and (keys is None or first is None or set(keys) != set(first)):
            raise TailshiftError(
                f"the function {self.label} must return the same keys each time, and gave "
                f"{first!r:.80} and then {keys!r:.80}"
            )
        values = returned if first is None else [returned[key] for key in first]
        values = _unmasked(list(values) if isinstance(values, tuple) else values)
        if first is not None and not self.vectorized and self._array(values).size != len(first):
            raise TailshiftError(f"the function {self.label} must return one number for each key")
        return values

    def _rows(self, returned: Any, count: int) -> Floats:
        """A row for each of `count` resamples, which may lie along the last axis or the first."""
        values = self._array(self._values(returned))
        is_last = self._first.setdefault("is_last", values.shape[-1:] == (count,))
        if values.ndim == 0 or values.shape[-1 if is_last else 0] != count:
            raise TailshiftError(
                f"the function {self.label} must return its values for each resample, and gave "
                f"the shape {values.shape} for {count} of them"
            )
        return values.reshape(-1, count).T if is_last else values.reshape(count, -1)

    def _array(self, returned: Any) -> Floats:
        with contextlib.suppress(ValueError):
            if (values := np.asarray(returned)).dtype.kind in "biuf":
                return values.astype(np.float64, copy=False)
        raise TailshiftError(f"the function {self.label} must return numbers, always as many")


@dataclass(frozen=True)
class OfMeans(Adapter):
    def __call__(self, columns: list[Floats], sizes: Sizes) -> Floats:
        # With each column contiguous, sums along a row are several times faster.
        returned = self.function(np.array(columns).T)
        return self._numbers(returned, len(columns[0]), "one number for each row of means")


@dataclass(frozen=True)
class Transform(Adapter):
    def __call__(self, columns: list[Floats], sizes: Sizes) -> Floats:
        values = columns[0]
        is_finite = np.isfinite(values)
        returned = self.function(values[is_finite])
        probabilities = self._numbers(returned, int(is_finite.sum()), "one number for each value")
        if not ((probabilities >= 0) & (probabilities <= 1)).all():
            raise TailshiftError(f"cdf={self.label} must return probabilities, from 0 to 1")
        values[is_finite] = probabilities
        return values
