"""The nearest point of a convex hull in any dimension, found from its vertices alone.

The method is from Wolfe, "Finding the nearest point in a polytope". It is used beyond 3D, where a
hull has too many facets for the tree in ``projection``.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.formulas import Gram
from ...kernel.inputs.coordinates import Coordinates
from .projection import LocalCoordinates
from .weights import exact_points_at


def nearest_in_hull(
    vertices: Coordinates, queries: Coordinates, gram: Gram
) -> tuple[Coordinates, NDArray[np.float64]]:
    """Return the point of the hull that is nearest to each query, and its distance.

    The search uses doubles. But each result is an exact weighted mean of vertices, so it is sure to
    lie in the hull.
    """
    frame = LocalCoordinates(vertices, gram)
    points, targets = frame.local(vertices), frame.local(queries)
    corners = np.zeros((len(queries), vertices.width + 1), np.int32)
    weights = np.zeros(corners.shape)
    for row, target in enumerate(targets):
        chosen, shares = _nearest_mean(points, target)
        corners[row, : len(chosen)], weights[row, : len(chosen)] = chosen, shares
    offsets = targets - (weights[..., None] * points[corners]).sum(axis=1)
    return exact_points_at(vertices, corners, weights), frame.lengths(offsets)


def _nearest_mean(points: NDArray[np.float64], target: NDArray[np.float64]) -> tuple[Any, Any]:
    """Return the rows and the weights of the weighted mean that is nearest to the target.

    Each round adds the point that lies furthest from the current mean in the target's direction.
    """
    rows, weights = np.array([(points @ target).argmax()]), np.ones(1)
    tried: set[frozenset[int]] = set()  # with rounding, the loop could otherwise cycle
    while len(rows) <= len(target) and (key := frozenset(rows.tolist())) not in tried:
        tried.add(key)
        mean = weights @ points[rows]
        gains = (points - mean) @ (target - mean)
        if gains[best := gains.argmax()] <= 0 or best in key:
            break
        rows, weights = _settled(points, target, np.append(rows, best), np.append(weights, 0))
    return rows, weights


def _settled(
    points: NDArray[np.float64], target: NDArray[np.float64], rows: Any, weights: Any
) -> tuple[Any, Any]:
    """Move the mean towards the point of the rows' affine hull that is nearest to the target.

    Whenever a weight reaches zero on the way, its row is dropped. This is Wolfe's minor cycle.
    """
    while len(rows) > 1:
        first, others = points[rows[0]], points[rows[1:]]
        steps = np.linalg.lstsq((others - first).T, target - first, rcond=None)[0]
        wanted = np.append(1 - steps.sum(), steps)
        if not len(falling := np.flatnonzero(wanted < 0)):
            return rows, wanted
        shares = weights[falling] / (weights[falling] - wanted[falling])
        weights = np.maximum(0, weights + shares.min() * (wanted - weights))
        rows, weights = (np.delete(each, falling[shares.argmin()]) for each in (rows, weights))
    return rows, np.ones(1)
