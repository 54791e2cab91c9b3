"""The exact check of a hull, in any dimension."""

import numpy as np

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import HullKernel
from . import containment
from .boundary import AnyBoundary, inner_vertices
from .points import HullPoints, Slots
from .span import find_span


def fault_of(
    judge: HullKernel, points: Coordinates, ids: Slots, corners: Coordinates, boundary: AnyBoundary
) -> str | None:
    """Describe what is wrong with a hull, or return None if it is right.

    ``corners`` holds the hull's vertices, and ``ids`` holds their ids. The vertices of ``boundary``
    are rows of ``corners``.
    """
    if len(ids):
        bound = HullPoints(judge, corners, ids)
        if fault := _wrong_order(bound) or _wrong_shape(bound, boundary):
            return fault
    inside = containment.contains(judge, ids, corners, boundary, points)
    return None if inside.all() else f"point {np.argmin(inside)} is outside it"


def _wrong_order(points: HullPoints) -> str | None:
    if len(wrong := np.flatnonzero(points.orders(0, points.slots[1:]) >= 0)):
        return f"its vertex {points.ids[1 + wrong[0]]} is not greater than its first vertex"
    return None


def _wrong_shape(points: HullPoints, boundary: AnyBoundary) -> str | None:
    span = find_span(points, points.count)
    if span.dimension != boundary.dimension:
        return f"its vertices span {span.dimension} dimensions, not {boundary.dimension}"
    if boundary.dimension < 2:
        return None
    return _wrong_neighbors(points, boundary) or _not_convex(span.points, boundary)


def _wrong_neighbors(points: HullPoints, boundary: AnyBoundary) -> str | None:
    facets, neighbors, rows = boundary.facets, boundary.neighbors, np.arange(len(boundary.facets))
    ascending = np.sort(facets, axis=1)
    for corner in range(boundary.dimension):
        beyond = neighbors[:, corner]
        mirrored = facets.copy()
        mirrored[:, corner] = _opposite_vertices(boundary, corner)
        is_right = (neighbors[beyond] == rows[:, None]).any(axis=1)
        is_right &= (np.sort(mirrored, axis=1) == ascending[beyond]).all(axis=1)
        if not is_right.all():
            facet = points.ids[facets[np.argmin(is_right)]].tolist()
            return f"its facet {facet} does not adjoin a neighbour"
    return None


def _opposite_vertices(boundary: AnyBoundary, corner: int) -> Slots:
    """For each facet, the vertex of its neighbour opposite ``corner`` that is not in the facet."""
    beyond = boundary.neighbors[:, corner]
    mirrors = (boundary.neighbors[beyond] == np.arange(len(beyond))[:, None]).argmax(axis=1)
    return np.asarray(boundary.facets[beyond, mirrors])


def _not_convex(points: HullPoints, boundary: AnyBoundary) -> str | None:
    """Check that the surface is convex at each ridge, and that its faces and vertices are right.

    A closed surface that is convex at each ridge might still wind twice around its interior. Its
    lexicographically smallest vertex would then be outside some facet, so that is checked too.
    """
    facets, faces, ids = boundary.facets, boundary.face_numbers, points.ids
    may_keep_collinear, sides = points.table.width == 2, points.signs(0, *facets.T)
    inward = -1 if points.padding and sides.min() < 0 else 1
    if len(wrong := np.flatnonzero(inward * sides < 0)):
        return f"point {ids[0]} is outside its facet {ids[facets[wrong[0]]].tolist()}"
    off_face = np.zeros(faces.max() + 1, np.int32)
    for corner in range(boundary.dimension):
        opposite = _opposite_vertices(boundary, corner)
        is_crease = faces != faces[boundary.neighbors[:, corner]]
        sides = inward * points.signs(opposite, *facets.T)
        if len(wrong := np.flatnonzero(sides < 0 if may_keep_collinear else sides != is_crease)):
            row = wrong[0]
            place = ("above", "on", "below")[1 + sides[row]]
            return f"point {ids[opposite[row]]} is {place} its facet {ids[facets[row]].tolist()}"
        off_face[faces[is_crease]] = opposite[is_crease]
    if may_keep_collinear:
        return None
    if len(wrong := np.flatnonzero(inward * points.signs(off_face[faces], *facets.T) <= 0)):
        return f"its facet {ids[facets[wrong[0]]].tolist()} is flat or turned over"
    if len(inner := inner_vertices(boundary)):
        return f"its vertex {ids[inner[0]]} is not extreme"
    return None
