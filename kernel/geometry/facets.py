"""The facets of a positively oriented simplex."""

import numpy as np
from numpy.typing import NDArray

from ..formulas import MAX_DIMENSION


def _outward(dimension: int) -> NDArray[np.intp]:
    """The facet opposite each corner, ordered so that (corner, facet) is an even permutation."""
    facets = np.array([np.delete(np.arange(dimension + 1), k) for k in range(dimension + 1)])
    facets[1::2, :2] = facets[1::2, 1::-1].copy()
    return facets


OUTWARD = {
    1: np.array([[1], [0]]),
    2: np.array([[1, 2], [2, 0], [0, 1]]),
    3: np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]),
    **{dimension: _outward(dimension) for dimension in range(4, MAX_DIMENSION + 1)},
}
"""By dimension: the corners of the facet opposite each corner, facing outwards."""


def boundary_of(
    simplices: NDArray[np.int32], neighbors: NDArray[np.int32], is_chosen: NDArray[np.bool_]
) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
    """The outward facets on the boundary of the chosen simplices, and each facet's simplex."""
    width, is_beyond = simplices.shape[1], np.append(~is_chosen, True)
    is_open = is_beyond.take(neighbors).ravel() & is_chosen.repeat(width)
    rows, corners = np.divmod(np.flatnonzero(is_open), width)
    places = width * rows[:, None] + OUTWARD[width - 1].take(corners, axis=0)
    return simplices.take(places), rows
