"""The exact values of wide coordinates, in the forms that machine code reads.

A *ratio* is a fraction stored in consecutive 64-bit words. The first word is the number of limbs
(words) of the numerator, negated if the value is negative. The second is the number of limbs of the
denominator. Then come the limbs of both, least significant first. GMP reads them in place.

A table holds the address of each ratio, or zero for a value that is exactly its nearest double plus
its residual.
"""

import ctypes
import math
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.exact import Exact
from ..inputs.coordinates import Coordinates, read_only
from ..inputs.wide import HEADER_WORDS as HEADER_WORDS
from ..inputs.wide import PACKED, PACKED_WORDS, are_given, ratio_in
from ..inputs.wide import WORD_BYTES as WORD_BYTES
from ..runtime.jit import compiled

_WORD_BITS = 8 * WORD_BYTES

NUMERATOR_BITS = 63
NO_NUMERATOR = -(2**63)
_MAX_NUMERATOR = 2.0**NUMERATOR_BITS * (1 - 2.0**-40)  # as estimated in doubles


def words_of(value: Exact) -> bytes:
    """The value in the format of a ratio."""
    numerator, denominator = value.as_integer_ratio()
    sizes = [-(-part.bit_length() // _WORD_BITS) for part in (numerator, denominator)]
    header = np.array([-sizes[0] if numerator < 0 else sizes[0], sizes[1]], np.int64)
    limbs = abs(numerator) | denominator << sizes[0] * _WORD_BITS
    return header.tobytes() + limbs.to_bytes(sum(sizes) * WORD_BYTES, "little")


def ratio_at(address: int) -> Exact:
    signed_size, denominator_size = (ctypes.c_int64 * HEADER_WORDS).from_address(address)
    words = HEADER_WORDS + abs(signed_size) + denominator_size
    return ratio_in(ctypes.string_at(address, words * WORD_BYTES)) or 0


class ObjectRatios:
    """The ratios of coordinates whose true values are Python numbers.

    ``addresses`` point into ``words``, so ``words`` must be kept alive while they are used.
    """

    def __init__(self, points: Coordinates) -> None:
        self._points = points
        self._has_ratio = np.zeros(points.doubles.shape, bool)
        values = []
        if points.values is not None and points.residuals is not None:
            self._has_ratio = (points.residuals != 0) & are_given(points.values)
            values = points.values[self._has_ratio].tolist()
        self._short = _in_single_words(values)
        if self._short is None:
            ratios = [*map(words_of, values)]
            self.words = np.frombuffer(b"".join(ratios), np.int64).copy()
            offsets = np.cumsum([0, *map(len, ratios[:-1])])
        else:
            numerators, denominators = self._short
            ratios = [np.sign(numerators), np.ones_like(numerators), abs(numerators), denominators]
            self.words = np.column_stack(ratios)
            offsets = np.arange(len(values)) * len(ratios) * WORD_BYTES
        self.addresses = np.zeros(points.doubles.shape, np.int64)
        self.addresses[self._has_ratio] = self.words.ctypes.data + offsets

    def common_denominator(self) -> int:
        """The least common denominator of the ratios, if it fits in a word; otherwise 1."""
        common = 1
        for denominator in [] if self._short is None else np.unique(self._short[1]).tolist():
            common = math.lcm(common, denominator)
            if common > _MAX_NUMERATOR:
                return 1
        return common

    def numerators(self, denominator: int) -> NDArray[np.int64]:
        """Each value times the denominator; ``NO_NUMERATOR`` unless that is a 64-bit integer."""
        doubles, residuals = self._points.doubles, self._points.residuals
        twos = denominator & -denominator  # the greatest power of two that divides it
        with np.errstate(all="ignore"):
            scaled = doubles * twos
            numerators = scaled.astype(np.int64)
            fits = numerators == scaled
            if residuals is not None:
                numerators += (residuals * twos).astype(np.int64)
            numerators *= denominator // twos
            fits[self._has_ratio] = False
            if self._short is not None and self._short.size:
                factors, rests = np.divmod(denominator, self._short[1])
                numerators[self._has_ratio] = self._short[0] * factors
                fits[self._has_ratio] = rests == 0
        numerators[~fits | (np.abs(doubles) > _MAX_NUMERATOR / denominator)] = NO_NUMERATOR
        return numerators


class PackedRatios:
    """Like ``ObjectRatios``, for ratios that machine code wrote. Denominators are powers of two."""

    def __init__(self, points: Coordinates) -> None:
        self._doubles, (residuals, ratios) = points.doubles, points.filled(packed=True)
        self.words = np.ascontiguousarray(ratios).reshape(-1).view(np.int64)
        first, size = self.words.ctypes.data, PACKED.itemsize
        self.addresses = np.arange(first, first + size * points.doubles.size, size)
        self.addresses *= residuals.reshape(-1) != 0

    def common_denominator(self) -> int:
        """The greatest power of two for which every numerator still fits in a word."""
        whole_bits = math.frexp(max(self._doubles.max(), -self._doubles.min()))[1]
        return 1 << NUMERATOR_BITS - 1 - min(max(whole_bits, 0), NUMERATOR_BITS - 1)

    def numerators(self, denominator: int) -> NDArray[np.int64]:
        numerators = np.empty(self._doubles.size, np.int64)
        doubles = read_only(self._doubles.reshape(-1))
        _write_numerators(doubles, self.words, denominator, numerators)
        return numerators


def ratios_of(points: Coordinates) -> ObjectRatios | PackedRatios:
    packed = points.values is not None and points.values.dtype == PACKED
    return PackedRatios(points) if packed else ObjectRatios(points)


@compiled
def _write_numerators(
    doubles: NDArray[np.float64], words: NDArray[np.int64], common: int, out: NDArray[np.int64]
) -> None:
    twos = common & -common
    for k in range(len(out)):
        at, scaled = k * PACKED_WORDS, doubles[k] * twos
        sign, above, below = words[at], words[at + HEADER_WORDS], words[at + HEADER_WORDS + 1]
        out[k] = NO_NUMERATOR
        if abs(doubles[k]) > _MAX_NUMERATOR / common:
            continue
        if sign == 0 and scaled == np.floor(scaled):
            out[k] = int(scaled) * (common // twos)
        elif abs(sign) == words[at + 1] == 1 and above > 0 and 0 < below <= twos:
            out[k] = sign * above * (common // below)


def _in_single_words(values: list[Any]) -> NDArray[np.int64] | None:
    """The numerators and the denominators as two rows, or None unless each fits in a word."""
    parts = chain.from_iterable([value.as_integer_ratio() for value in values])
    try:
        return np.fromiter(parts, np.int64, 2 * len(values)).reshape(-1, 2).T
    except OverflowError:
        return None


class RatioStore:
    """Keeps blocks of ratios alive, and frees those to which no address points any more."""

    def __init__(self) -> None:
        self._blocks: list[NDArray[np.int64]] = []
        self._words_since_sweep = 0

    def keep(self, block: NDArray[np.int64], addresses: NDArray[np.int64], in_use: int = 0) -> None:
        """Keep a new block alive. From time to time, also free the blocks that are no longer used.

        ``addresses`` and ``in_use`` together must be all the pointers into the older blocks.
        """
        if self._words_since_sweep > len(addresses):
            self._sweep(np.append(addresses[addresses != 0], [in_use] if in_use else addresses[:0]))
        if block.size:
            self._blocks.append(block)
            self._words_since_sweep += block.size

    def copy(self) -> "RatioStore":
        """A store that shares these blocks. That is safe, since a written ratio never changes."""
        store = RatioStore()
        store._blocks = self._blocks.copy()
        return store

    def _sweep(self, addresses: NDArray[np.int64]) -> None:
        blocks = sorted(self._blocks, key=lambda block: block.ctypes.data)
        starts = np.array([block.ctypes.data for block in blocks], np.int64)
        used = np.unique(np.searchsorted(starts, addresses, side="right") - 1)
        self._blocks, self._words_since_sweep = [blocks[k] for k in used.tolist() if k >= 0], 0
