"""The *reach* of a vertex: how far away a new point can be, and still become its neighbour."""

import math

import numpy as np
from numpy.typing import NDArray

from ...kernel.geometry.vectors import (
    Vector,
    circumcentre,
    extent,
    minus,
    squared_length,
    times,
)
from ...kernel.inputs.coordinates import read_only
from ...kernel.runtime.jit import compiled, prefetch, step

# Edges are scaled to at most 1. So every value below is less than 2⁷, and takes a few dozen
# roundings. This bound is far above their absolute errors, and also above the relative error of the
# result.
_ERROR = 2.0**-40
_TINY = 2.0**-1000  # a smaller size cannot be scaled, so it is replaced by this value
_LOOKAHEAD = 12  # simplices ahead to prefetch, as their points are scattered in memory


def reach_in(places: NDArray[np.float64], simplices: NDArray[np.int32]) -> NDArray[np.float64]:
    """For each point, an upper bound on the diameters of the circumballs of its simplices.

    That bounds its reach, unless it is on the hull. A point in no simplex gets 0. The simplices
    must have full dimension.
    """
    reach = np.zeros(len(places))
    places, simplices = np.ascontiguousarray(places), np.ascontiguousarray(simplices)
    _spread(read_only(places.view()), read_only(simplices.view()), reach)  # one type, compiled once
    return reach


@compiled
def _spread(
    places: NDArray[np.float64], simplices: NDArray[np.int32], reach: NDArray[np.float64]
) -> None:
    """Raise the reach of each corner of each simplex to the diameter of its circumball."""
    corners = simplices.shape[1]
    for row in range(len(simplices)):
        for corner in range(corners):
            coming = int(simplices[min(row + _LOOKAHEAD, len(simplices) - 1), corner])
            prefetch(places, coming * places.shape[1])
            prefetch(reach, coming)
        origin = _place(places, simplices[row, 0])
        u = minus(_place(places, simplices[row, 1]), origin)
        v = minus(_place(places, simplices[row, 2]), origin)
        w = minus(_place(places, simplices[row, corners - 1]), origin)
        diameter = _diameter_bound(u, v, w, corners == 3)
        for corner in range(corners):
            vertex = simplices[row, corner]
            reach[vertex] = max(reach[vertex], diameter)


@step
def _place(places: NDArray[np.float64], row: int) -> Vector:
    return places[row, 0], places[row, 1], places[row, 2] if places.shape[1] == 3 else 0.0


@step
def _diameter_bound(u: Vector, v: Vector, w: Vector, is_triangle: bool) -> float:
    """An upper bound on the diameter of a circumball, from the edges at one corner.

    It is infinite if the simplex is too flat or too large for doubles.
    """
    size = max(extent(u), extent(v), extent(w), _TINY)
    if size > 1 / _TINY:
        return math.inf
    scale = 1 / size
    u, v, w = times(u, scale), times(v, scale), times(w, scale)
    if is_triangle:
        x, y, divisor = circumcentre((u[0], u[1]), (v[0], v[1]))
        z = 0.0
    else:
        x, y, z, divisor = circumcentre(u, v, w)
    volume = abs(divisor) / 2 - _ERROR
    if volume <= 0:
        return math.inf
    return (math.sqrt(squared_length((x, y, z))) + _ERROR) / volume * (1 + _ERROR) * size + _TINY
