"""Edges as rows of two ids in NumPy arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .groups import pair_keys

TAILS, HEADS = [1, 2, 0], [2, 0, 1]
"""For each corner of a triangle, the corners at which the opposite side starts and ends."""


def sides_of(triangles: NDArray[Any]) -> NDArray[Any]:
    """The directed sides of the triangles. Row ``3 * t + c`` is opposite corner c of triangle t."""
    return np.column_stack([triangles[:, TAILS].ravel(), triangles[:, HEADS].ravel()])


def edge_keys(pairs: NDArray[Any]) -> NDArray[np.int64]:
    """One number for each directed edge. To ignore the direction, sort each pair first."""
    return pair_keys(pairs[:, 0], pairs[:, 1])
