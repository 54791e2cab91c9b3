"""*Wide* numbers, which a double cannot hold exactly, as a nearest double and a residual.

The residual is the true value minus the nearest double. It is rounded to a double too, so the true
value is stored as well. A 64-bit integer needs no stored value, because it is exactly the sum of
the two doubles.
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

WORD_BYTES, HEADER_WORDS, PACKED_WORDS = 8, 2, 8
PACKED = np.dtype((np.void, PACKED_WORDS * WORD_BYTES))
"""The dtype of the true values that machine code writes.

Each item is a ratio in a fixed number of words. All zeros stand for None.
"""


@frozen(eq=False)
class WideRows(Mapping[int, tuple[Exact, ...]]):
    """A mapping from the number of each wide row to its true values.

    Where ``given`` has None, the true value is exactly the double plus the residual.
    """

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
    """The nearest doubles and the residuals, as two arrays with ``width`` columns."""
    pairs = np.fromiter(chain.from_iterable(map(with_residual, values)), float, 2 * len(values))
    return pairs[::2].reshape(-1, width).copy(), pairs[1::2].reshape(-1, width).copy()


def split_integers(integers: NDArray[np.integer[Any]]) -> tuple[Doubles, Doubles]:
    """``split_values`` for 64-bit integers.

    A double holds each half of such an integer exactly, and also the rounding error of their sum.
    """
    low = np.ascontiguousarray(integers & (_HALF_WORD - 1), float)
    high = np.ascontiguousarray(integers // _HALF_WORD, float)
    high *= _HALF_WORD
    nearest = high + low
    high -= nearest
    low += high
    return nearest, low


def ratio_in(words: bytes) -> Exact | None:
    """The value of a ratio, in the format that ``kernel.compiler.ratios`` describes."""
    signed_size, denominator_size = memoryview(words).cast("q")[:HEADER_WORDS]
    start = HEADER_WORDS * WORD_BYTES
    split = start + abs(signed_size) * WORD_BYTES
    size = int.from_bytes(words[start:split], "little")
    denominator = int.from_bytes(words[split : split + denominator_size * WORD_BYTES], "little")
    numerator = -size if signed_size < 0 else size
    return Fraction(numerator, denominator) if denominator > 1 else numerator if size else None


def as_objects(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype != PACKED:
        return values
    return np.fromiter(map(ratio_in, values.ravel().tolist()), object).reshape(values.shape)


def are_given(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which values are not None. ``!= None`` would call each number's slow comparison."""
    return np.fromiter(map(is_not, values.flat, repeat(None)), bool).reshape(values.shape)
