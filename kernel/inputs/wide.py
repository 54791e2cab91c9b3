"""*Wide* numbers: those that no double holds. Each is kept as its nearest double and a residual.

The residual is rounded too, so the true value is kept beside them. An integer of 64 bits needs
none: it is exactly their sum.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, repeat
from operator import is_not
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...numbertypes.exact import Exact, with_residual

Doubles: TypeAlias = NDArray[np.float64]

_HALF_WORD = 2**32

WORD_BYTES, HEADER_WORDS, RECORD_WORDS = 8, 2, 8
RECORD = np.dtype((np.void, RECORD_WORDS * WORD_BYTES))
"""True values that machine code wrote are not objects, but ratios of this size; zeros for None."""


@frozen(eq=False)
class WideRows(Mapping[int, tuple[Exact, ...]]):
    """The true values of the rows that have a wide number. ``given`` may have None for a sum."""

    doubles: Doubles
    residuals: Doubles | None
    given: NDArray[Any] | None

    def __getitem__(self, row: int) -> tuple[Exact, ...]:
        residuals = [] if self.residuals is None else self.residuals[row].tolist()
        if not any(residuals):
            raise KeyError(row)
        values = [None] * len(residuals) if self.given is None else as_objects(self.given[row])
        return tuple(map(_true_value, values, self.doubles[row].tolist(), residuals))

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self.mask).tolist())

    def __len__(self) -> int:
        return int(self.mask.sum())

    def __bool__(self) -> bool:
        return self.residuals is not None

    @property
    def mask(self) -> NDArray[np.bool_]:
        if self.residuals is None:
            return np.zeros(len(self.doubles), bool)
        return np.asarray(self.residuals.any(axis=1))


def _true_value(value: Exact | None, nearest: float, residual: float) -> Exact:
    if value is not None:
        return value
    return int(nearest) + int(residual) if nearest.is_integer() else nearest


def split_values(values: Sequence[Exact], width: int) -> tuple[Doubles, Doubles]:
    """The nearest doubles and the residuals, in rows."""
    pairs = np.fromiter(chain.from_iterable(map(with_residual, values)), float, 2 * len(values))
    return pairs[::2].reshape(-1, width).copy(), pairs[1::2].reshape(-1, width).copy()


def split_integers(integers: NDArray[np.integer[Any]]) -> tuple[Doubles, Doubles]:
    """The same for an array. Each half of a word is a double, and so is the error of their sum."""
    low = np.ascontiguousarray(integers & (_HALF_WORD - 1), float)
    high = np.ascontiguousarray(integers // _HALF_WORD, float)
    high *= _HALF_WORD
    nearest = high + low
    high -= nearest
    low += high
    return nearest, low


def ratio_in(words: bytes) -> Exact | None:
    """``kernel.compiler.ratios`` has the format."""
    signed_size, denominator_size = memoryview(words).cast("q")[:HEADER_WORDS]
    start = HEADER_WORDS * WORD_BYTES
    split = start + abs(signed_size) * WORD_BYTES
    size = int.from_bytes(words[start:split], "little")
    denominator = int.from_bytes(words[split : split + denominator_size * WORD_BYTES], "little")
    numerator = -size if signed_size < 0 else size
    return Fraction(numerator, denominator) if denominator > 1 else numerator if size else None


def as_objects(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype != RECORD:
        return values
    return np.fromiter(map(ratio_in, values.ravel().tolist()), object).reshape(values.shape)


def are_given(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which are not None. NumPy would ask each number whether it equals that, which is slow."""
    return np.fromiter(map(is_not, values.flat, repeat(None)), bool).reshape(values.shape)
