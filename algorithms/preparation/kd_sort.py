"""The order of the leaves of a k-d tree, which replaces the Hilbert curve outside 2D and 3D.

Each box is cut in the middle of its longest side, until it holds only equal points.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Bytes, Doubles, Int32s, Record

_NO_AXIS = -1


class _Tree(Record):
    coordinates: Doubles
    width: int
    dimension: int
    rows: Int32s
    starts_leaf: Bytes
    """For each index of ``rows``, whether a leaf starts there."""
    stops: Int32s
    """A stack that holds, for each box that is still to be cut, where its ``rows`` end."""

    def coordinate(self, place: int, axis: int) -> float:
        return float(self.coordinates[int(self.rows[place]) * self.width + axis])

    def cut(self, start: int, stop: int) -> tuple[int, float]:
        """An axis and a coordinate that separate these rows; ``_NO_AXIS`` if they are all equal."""
        longest, chosen, cut = 0.0, _NO_AXIS, 0.0
        for axis in range(self.dimension):
            low = high = self.coordinate(start, axis)
            for place in range(start + 1, stop):
                value = self.coordinate(place, axis)
                low, high = value if value < low else low, value if value > high else high
            if high - low > longest:
                middle = low / 2 + high / 2
                longest, chosen, cut = high - low, axis, middle if low < middle < high else low
        return chosen, cut

    def partition(self, start: int, stop: int, axis: int, cut: float) -> int:
        """Move the rows that are not above the cut to the front, and return where they end."""
        rows = self.rows
        for place in range(start, stop):
            is_below = self.coordinate(place, axis) <= cut
            rows[start], rows[place] = rows[place], rows[start]
            start += is_below
        return start


@compiled
def _sort(tree: _Tree) -> None:
    start, height = 0, 1
    tree.stops[0] = len(tree.rows)
    while start < len(tree.rows):
        stop = int(tree.stops[height - 1])
        axis, cut = tree.cut(start, stop)
        if axis == _NO_AXIS:
            tree.starts_leaf[start] = 1
            start, height = stop, height - 1
        else:
            tree.stops[height] = tree.partition(start, stop, axis, cut)
            height += 1


def in_kd_order(
    doubles: NDArray[np.float64], dimension: int, *, distinct: bool
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Like ``along_curve``: the rows in the order of the leaves, and the pairs of repeats."""
    count, width = doubles.shape
    rows, starts_leaf = np.arange(count, dtype=np.int32), np.zeros(count, np.int8)
    arrays = {"rows": rows, "starts_leaf": starts_leaf, "stops": np.zeros(count + 1, np.int32)}
    if count > 1:
        _sort(_Tree(coordinates=doubles, width=width, dimension=dimension, **arrays))
    if not distinct or count < 2:
        return rows, np.empty((0, 2), np.int32)
    firsts = np.minimum.reduceat(rows, np.flatnonzero(starts_leaf))
    pairs = np.column_stack([rows, firsts[starts_leaf.cumsum() - 1]])
    return firsts, pairs[pairs[:, 0] != pairs[:, 1]]
