"""Whether points lie in a hull of any dimension, its boundary included."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import HullKernel
from ..preparation.ids import query_id
from .boundary import AnyBoundary
from .cones import Place, locate, solid_cones
from .points import HullPoints, Slots, find_plane
from .span import find_span


def contains(
    kernel: HullKernel,
    ids: Slots,
    corners: Coordinates,
    boundary: AnyBoundary,
    queries: Coordinates,
) -> NDArray[np.bool_]:
    """Return whether each query is inside the hull or on its boundary.

    ``corners`` holds the hull's vertices, starting with the lexicographically smallest, and ``ids``
    holds their ids. The vertices of ``boundary`` are rows of ``corners``.
    """
    if boundary.dimension < 0 or not len(queries):
        return np.zeros(len(queries), bool)
    points = HullPoints(
        kernel, corners.above(queries), np.append(ids, query_id(np.arange(len(queries))))
    )
    first = len(corners)
    asked = points.slots[first:]
    if corners.width > 3 and 0 < boundary.dimension < corners.width:
        return _in_flat_hull(points, boundary, first)
    if boundary.dimension < 2:
        return _on_segment(points, first - 1, asked)
    if boundary.dimension == corners.width:
        return _in_cones(points, boundary, first)
    _, third = _plane(points, first)
    inside = points.signs(0, 1, third, asked) == 0
    coplanar, _ = _plane(points.take(np.append(points.slots[:first], asked[inside])), first)
    inside[inside] = _in_cones(coplanar, boundary, first)
    return np.asarray(inside)


def _in_flat_hull(points: HullPoints, boundary: AnyBoundary, first: int) -> NDArray[np.bool_]:
    """Test the queries against a flat hull beyond 3D.

    The span's corners and the auxiliary points form a simplex. A query is in the affine hull if
    putting it in place of any one auxiliary point makes that simplex flat.
    """
    span, asked = find_span(points, first), points.slots[first:]
    if span.dimension != boundary.dimension:
        raise points.contradiction(f"the vertices do not span {boundary.dimension} dimensions")
    padded, inside = span.points, np.ones(len(asked), bool)
    for others in combinations(padded.padding, len(padded.padding) - 1):
        inside[inside] = padded.signs(*span.corners, *others, asked[inside]) == 0
    if boundary.dimension == 1:
        return inside & _on_segment(points, first - 1, asked)
    within = padded.take(np.concatenate([points.slots[:first], asked[inside], padded.padding]))
    within.count -= len(padded.padding)
    within.padding = tuple(range(within.count, len(within.ids)))
    inside[inside] = _in_cones(within, boundary, first)
    return inside


def _plane(points: HullPoints, corner_count: int) -> tuple[HullPoints, int]:
    plane = find_plane(points, 1, points.slots[2:corner_count])
    if plane is None:
        raise points.contradiction("the corners of a polygon are collinear")
    return plane


def _on_segment(points: HullPoints, end: int, asked: Slots) -> NDArray[np.bool_]:
    """Return whether each slot in ``asked`` is on the segment from slot 0 to slot ``end``.

    Beyond 3D, the caller must check that the points are on the segment's line.
    """
    within = (points.orders(0, asked) <= 0) & (points.orders(asked, end) <= 0)
    if points.table.width not in (2, 3):
        return within
    views = [points] if points.table.width == 2 else points.with_auxiliary()
    for view in views:
        within[within] = view.signs(0, end, asked[within]) == 0
    return within


def _in_cones(points: HullPoints, boundary: AnyBoundary, first: int) -> NDArray[np.bool_]:
    places = locate(points, boundary, 0, first)
    lost = np.flatnonzero(places == Place.LOST)
    if len(lost) and points.table.width > 3:
        # Under an inexact kernel, a walk often circles a vertex. Test every facet instead.
        _, inward = solid_cones(points, boundary, 0)
        for row in lost.tolist():
            places[row] = (inward * points.signs(first + row, *boundary.facets.T)).min()
    elif len(lost):
        raise points.contradiction(
            f"the search for query {query_id(points.ids[first + lost[0]])} does not end"
        )
    return np.asarray(places != Place.OUTSIDE)
