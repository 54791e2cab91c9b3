"""The option ``max_edge``: finding the queries that lie in a gap between the samples."""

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
    """Tests whether points lie in gaps, where they get no interpolated value.

    A point is in a gap if the smallest face that contains it has an edge longer than ``max_edge``.
    So if a point is on the boundary of several simplices, it does not matter which of them was
    found.
    """

    def __init__(self, state: State, max_edge: Exact) -> None:
        self._size_test, self._max_edge = state.view(_size_test), max_edge
        self._points = positions_and_gram(state)[0]

    def contain(
        self, corners: NDArray[np.int32], has_weight: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """Whether each point is in a gap. Its face consists of the corners that have a weight."""
        in_gap = np.zeros(len(corners), np.bool_)
        for i, j in combinations(range(corners.shape[1]), 2):
            asked = np.flatnonzero(has_weight[:, i] & has_weight[:, j] & ~in_gap)
            edges = np.column_stack([corners[asked, i], corners[asked, j]])
            in_gap[asked] = ~self._size_test.admits(edges, self._max_edge)
        return in_gap

    def contain_queries(
        self, queries: Coordinates, corners: NDArray[np.int32]
    ) -> NDArray[np.bool_]:
        """Whether each query, in its row of ``corners``, is in a gap. The test is exact."""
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
