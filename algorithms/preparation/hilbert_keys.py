"""The compiled steps of sorting points along a Hilbert curve.

The points are snapped to a grid in their bounding box. Each gets a key from the position of its
grid cell along the curve, and the keys are sorted by radix sort.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Int32s, Int64s, Record
from . import hilbert_curve

_KEY_BITS = 63
# Each look-up in the transition table makes the grid finer. Up to _FEW points get a coarse grid.
_LOOKUPS, _LOOKUPS_FOR_FEW, _FEW = 4, 2, 256
# More than _MANY points get one more look-up. If they lay along a curve, such as a coast, many of
# them would share each cell of the usual grid.
_MANY = 2**17

# More points than this in one cell of the curve's grid are sorted again, on a grid of their own.
_CROWDED = 48

Box: TypeAlias = tuple[float, float, float, float, float, float]


class Curve(Record):
    """The state of a Hilbert sort.

    The high bits of a key hold a point's position along the curve, and the low bits hold its row.
    """

    coordinates: Doubles
    width: int
    dimension: int
    transitions: Int32s
    bits: int
    """How many bits of each axis one look-up reads."""
    keys: Int64s
    row_bits: int
    spare_keys: Int64s
    digit_counts: Int32s
    repeats: Int32s
    """Pairs of rows: a repeated point and its first occurrence. The repeat's key becomes -1."""
    repeat_count: int
    drops_repeats: int

    def __init__(self, dimension: int, capacity: int) -> None:
        bits = hilbert_curve.BITS_PER_LOOKUP[dimension]
        super().__init__(
            dimension=dimension,
            transitions=hilbert_curve.transitions(dimension),
            bits=bits,
            keys=np.arange(capacity),
            row_bits=capacity.bit_length(),
            spare_keys=np.empty(capacity, np.int64),
            digit_counts=np.empty(2 ** (bits * dimension), np.int32),
        )
        self.repeats = self._pairs = np.empty((capacity, 2), np.int32)

    def repeated_rows(self) -> NDArray[np.int32]:
        return self._pairs[: self.repeat_count].copy()

    # Everything below is also compiled.

    def lookups(self, count: int) -> int:
        """The number of look-ups per key for this many points, which sets the grid's resolution."""
        most = (_KEY_BITS - self.row_bits) // (self.bits * self.dimension)
        return min(most, _LOOKUPS + (count > _MANY) if count > _FEW else _LOOKUPS_FOR_FEW)

    def row(self, k: int) -> int:
        return int(self.keys[k]) & ((1 << self.row_bits) - 1)

    def position(self, k: int) -> int:
        return int(self.keys[k]) >> self.row_bits

    def point(self, k: int) -> tuple[float, float, float]:
        at, values = self.row(k) * self.width, self.coordinates
        z = float(values[at + 2]) if self.dimension == 3 else 0.0
        return float(values[at]), float(values[at + 1]), z

    def drop(self, k: int, first: int) -> None:
        if self.drops_repeats:
            self.repeats[2 * self.repeat_count] = self.row(k)
            self.repeats[2 * self.repeat_count + 1] = self.row(first)
            self.repeat_count += 1
            self.keys[k] = -1


@compiled
def write_rows(curve: Curve, count: int, rows: NDArray[np.int32]) -> int:
    """Write the rows of the first ``count`` keys, except dropped repeats. Returns their number."""
    written = 0
    for k in range(count):
        if curve.keys[k] >= 0:
            rows[written] = curve.row(k)
            written += 1
    return written


@compiled
def bounding_box(curve: Curve, start: int, stop: int) -> Box:
    x0 = y0 = z0 = math.inf
    x1 = y1 = z1 = -math.inf
    for k in range(start, stop):
        x, y, z = curve.point(k)
        x0, y0, z0 = x if x < x0 else x0, y if y < y0 else y0, z if z < z0 else z0
        x1, y1, z1 = x if x > x1 else x1, y if y > y1 else y1, z if z > z1 else z1
    return x0, y0, z0, x1, y1, z1


@compiled
def make_keys(curve: Curve, start: int, stop: int, box: Box, lookups: int) -> None:
    x0, y0, z0, x1, y1, z1 = box
    # Halve the coordinates if the size of the box overflows.
    shrink = 1.0 if max(x1 - x0, y1 - y0, z1 - z0) < math.inf else 0.5
    x0, y0, z0 = x0 * shrink, y0 * shrink, z0 * shrink
    side = max(x1 * shrink - x0, y1 * shrink - y0, z1 * shrink - z0) or 1.0
    bits, row_bits = curve.bits, curve.row_bits
    last_cell = (1 << bits * lookups) - 1
    digit_mask, rank_bits = (1 << bits) - 1, bits * curve.dimension
    rank_mask = (1 << rank_bits) - 1
    for k in range(start, stop):
        x, y, z = curve.point(k)
        i = int((x * shrink - x0) / side * last_cell)
        j = int((y * shrink - y0) / side * last_cell)
        h = int((z * shrink - z0) / side * last_cell)
        position = state = 0
        for lookup in range(lookups):
            shift = bits * (lookups - 1 - lookup)
            cube = (h >> shift & digit_mask) << bits | (j >> shift & digit_mask)
            cube = (cube << bits | (i >> shift & digit_mask)) & rank_mask
            entry = int(curve.transitions[state + cube])
            position = position << rank_bits | entry & rank_mask
            state = entry & ~rank_mask
        curve.keys[k] = position << row_bits | curve.row(k)


@compiled
def sort_keys(curve: Curve, start: int, stop: int, lookups: int) -> None:
    """Radix sort, with one pass for each look-up. Points in the same grid cell keep their order."""
    source, target, digit_counts = curve.keys, curve.spare_keys, curve.digit_counts
    digit_bits, digit_mask = curve.bits * curve.dimension, len(digit_counts) - 1
    for lookup in range(lookups):
        shift, place = curve.row_bits + lookup * digit_bits, start
        for digit in range(len(digit_counts)):
            digit_counts[digit] = 0
        for k in range(start, stop):
            digit_counts[int(source[k]) >> shift & digit_mask] += 1
        for digit in range(len(digit_counts)):
            digit_counts[digit], place = place, place + int(digit_counts[digit])
        for k in range(start, stop):
            key = int(source[k])
            place = int(digit_counts[key >> shift & digit_mask])
            target[place], digit_counts[key >> shift & digit_mask] = key, place + 1
        source, target = target, source
    for k in range(start, stop if lookups % 2 else start):
        target[k] = source[k]


@compiled
def next_crowded_cell(curve: Curve, start: int, stop: int) -> tuple[int, int]:
    """The range of keys of the next crowded grid cell whose points are not all equal.

    It drops the repeats in the cells that it passes. If there is no such cell, the range is empty.
    """
    while start < stop:
        end = start + 1
        while end < stop and curve.position(end) == curve.position(start):
            end += 1
        if end - start > _CROWDED and _has_distinct_points(curve, start, end):
            return start, end
        for k in range(start + 1, end):
            _drop_if_repeated(curve, start, k)
        start = end
    return stop, stop


@step
def _has_distinct_points(curve: Curve, start: int, stop: int) -> bool:
    k = start + 1
    while k < stop and curve.point(k) == curve.point(start):
        k += 1
    return k < stop


@step
def _drop_if_repeated(curve: Curve, start: int, k: int) -> None:
    for earlier in range(start, k):
        if curve.keys[earlier] >= 0 and curve.point(earlier) == curve.point(k):
            curve.drop(k, earlier)
            return
