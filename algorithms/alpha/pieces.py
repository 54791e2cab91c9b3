"""Which of some chosen simplices hang together through their facets."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step


def pieces(neighbors: NDArray[np.int32], is_chosen: NDArray[np.bool_]) -> NDArray[np.int32]:
    """For each chosen row, the first row of its piece; -1 for the others."""
    firsts = np.empty(len(neighbors), np.int32)
    _join(neighbors, is_chosen, firsts)
    return firsts


@compiled
def _join(
    neighbors: NDArray[np.int32], is_chosen: NDArray[np.bool_], parents: NDArray[np.int32]
) -> None:
    """Union and find. A parent is always an earlier row, so one pass then settles them all."""
    for row in range(len(parents)):
        parents[row], root = row if is_chosen[row] else -1, row
        for corner in range(neighbors.shape[1] if is_chosen[row] else 0):
            other = neighbors[row, corner]
            if 0 <= other < row and is_chosen[other]:
                theirs = _root(parents, other)
                parents[max(root, theirs)] = min(root, theirs)
                root = min(root, theirs)
    for row in range(len(parents)):
        if is_chosen[row]:
            parents[row] = parents[parents[row]]


@step
def _root(parents: NDArray[np.int32], row: int) -> int:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = int(parents[row])
    return row
