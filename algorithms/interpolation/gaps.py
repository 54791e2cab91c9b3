"""``max_edge``: the places that lie too far between samples to be given a value."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ...kernel.geometry.sizes import length_within
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.exact import Exact
from ..triangulation.sizes import SizeTest, positions_and_gram
from ..triangulation.state import State
from .elimination import exact_weights
from .weights import weights_in

_SURELY_POSITIVE = 2.0**-30  # far above the error of a weight


class Gaps:
    """A point is in a gap if the smallest face that contains it has an edge over the limit.

    So it does not matter in which of several simplices the point was located.
    """

    def __init__(self, state: State, max_edge: Exact) -> None:
        self._size_test, self._max_edge = state.view(_size_test), max_edge
        self._points = positions_and_gram(state)[0]

    def contain(
        self, corners: NDArray[np.int32], has_weight: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """Whether each place is in a gap. It lies between those corners that have a weight."""
        in_gap = np.zeros(len(corners), np.bool_)
        for i, j in combinations(range(corners.shape[1]), 2):
            asked = np.flatnonzero(has_weight[:, i] & has_weight[:, j] & ~in_gap)
            edges = np.column_stack([corners[asked, i], corners[asked, j]])
            in_gap[asked] = ~self._size_test.admits(edges, self._max_edge)
        return in_gap

    def contain_queries(
        self, queries: Coordinates, corners: NDArray[np.int32]
    ) -> NDArray[np.bool_]:
        """The same for queries in their simplices. Whether a weight is zero is decided exactly."""
        in_gap = self.contain(corners, np.ones(corners.shape, np.bool_))
        suspects = np.flatnonzero(in_gap)
        weights = weights_in(self._points, corners[suspects], queries.take(suspects))
        near = suspects[~self.contain(corners[suspects], weights > _SURELY_POSITIVE)]
        if len(near):
            exact = exact_weights(self._points, corners[near], queries.take(near))
            in_gap[near] = self.contain(corners[near], exact != 0)
        return in_gap


def _size_test(state: State) -> SizeTest:
    return SizeTest(state, length_within)
