"""Beyond 3D: grouping the facets of a finished surface into faces, one for each hyperplane."""

import numpy as np
from numpy.typing import NDArray

from ....kernel.runtime.jit import compiled, step
from ....kernel.runtime.record import Int32s, Record
from ..boundary import SimplicialBoundary
from ..points import NONE
from .beyond_3d import PartialPolytope


class _Listing(Record):
    """The facets in their final order, in which the facets of each face are together."""

    cells: Int32s
    rows: Int32s
    """For each cell of the mesh, its index in ``cells``, or NONE if it is not listed yet."""
    face_numbers: Int32s
    count: int


def group_facets(hull: PartialPolytope) -> SimplicialBoundary:
    """Return the surface as a boundary of slots. It may have vertices that are not extreme."""
    points, dimension, count = hull.points, hull.surface.CORNERS, hull.facet_count
    listing = _Listing(
        cells=np.empty(count, np.int32),
        rows=np.full(hull.pool.fresh, NONE, np.int32),
        face_numbers=np.empty(count, np.int32),
    )
    facets, neighbors = np.empty((2, count, dimension), np.int32)
    is_vertex = np.zeros(points.count, np.bool_)
    reflex = _list_by_faces(hull, listing, facets, neighbors, is_vertex)
    points.check()
    if reflex != NONE:
        raise points.contradiction(
            f"point {points.ids[reflex]} is outside a facet of the finished hull"
        )
    vertices = np.flatnonzero(is_vertex).astype(np.int32)
    return SimplicialBoundary(dimension, vertices, facets, neighbors, listing.face_numbers)


@compiled
def _list_by_faces(
    hull: PartialPolytope,
    listing: _Listing,
    facets: NDArray[np.int32],
    neighbors: NDArray[np.int32],
    is_vertex: NDArray[np.bool_],
) -> int:
    """Fill the output arrays, one face after another.

    Returns NONE, or a vertex that the kernel puts above a neighbouring facet, which is a
    contradiction.
    """
    surface, face = hull.surface, 0
    for cell in range(hull.pool.fresh):
        if surface.is_live(cell) and listing.rows[cell] == NONE:
            reflex = _list_face(hull, listing, cell, face)
            if reflex != NONE:
                return reflex
            face += 1
    for row in range(listing.count):
        cell = listing.cells[row]
        for corner in range(surface.CORNERS):
            # The mesh puts the tested point last, and the result puts it first. With an even
            # number of corners, two must be swapped to make an interior point positive.
            column = 1 - corner if corner < 2 and surface.CORNERS % 2 == 0 else corner
            facets[row, column] = surface.vertex(cell, corner)
            neighbors[row, column] = listing.rows[surface.neighbor(cell, corner)]
            is_vertex[surface.vertex(cell, corner)] = True
    return NONE


@step
def _list_face(hull: PartialPolytope, listing: _Listing, first: int, face: int) -> int:
    """List one face, by a breadth-first search across the ridges where the surface is flat."""
    surface, searched = hull.surface, listing.count
    _append(listing, first, face)
    while searched < listing.count:
        cell = listing.cells[searched]
        searched += 1
        for corner in range(surface.CORNERS):
            beyond = surface.mirror_facet(cell, corner)
            if listing.rows[surface.cell_of(beyond)] == NONE:
                side = hull.side(cell, surface.apex(beyond))
                if side > 0:
                    return surface.apex(beyond)
                if side == 0:
                    _append(listing, surface.cell_of(beyond), face)
    return NONE


@step
def _append(listing: _Listing, cell: int, face: int) -> None:
    row = listing.count
    listing.cells[row], listing.rows[cell], listing.face_numbers[row] = cell, row, face
    listing.count = row + 1
