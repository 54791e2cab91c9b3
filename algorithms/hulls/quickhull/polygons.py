"""Merging the coplanar triangles of a 3D hull into polygonal faces.

The triangulation of a hull's boundary is not unique, but its faces are. An edge is a *crease* if
its two triangles are not coplanar. Creases bound the faces, and a vertex is extreme exactly when
three or more creases meet at it.
"""

import numpy as np
from numpy.typing import NDArray

from ....kernel.runtime.jit import compiled, step
from ....kernel.runtime.record import Bytes, Int32s, Int64s, Record
from ...structure.mesh import CellPool
from ...structure.triangles import EDGE_STRIDE, TriangleMesh, after, cell_of, half_edge
from ..boundary import Boundary
from ..points import NONE, Candidates, HullPoints

_FLAT, _CREASE, _TRACED, _NO_EDGE = range(4)


class FaceMerger(Record):
    """The working memory for merging coplanar triangles, and the resulting faces."""

    candidates: Candidates
    points: HullPoints
    surface: TriangleMesh
    pool: CellPool
    states: Bytes
    """For each half-edge: ``_FLAT``, ``_CREASE``, ``_TRACED`` or ``_NO_EDGE``."""
    creases: Int32s
    """The number of creases that meet at each vertex."""
    ranks: Int32s
    """Each vertex's position in the candidates."""
    starts: Int32s
    """For each face, the crease that leaves its lexicographically smallest vertex."""
    keys: Int64s
    """For each face, its sort key: the ranks of its first two corners, packed into one number."""
    corners: Int32s
    """The ids of the corners of all the faces, one polygon after another."""
    corner_count: int
    sizes: Int32s
    face_count: int

    def __init__(self, candidates: Candidates, surface: TriangleMesh, pool: CellPool) -> None:
        edges, facets = half_edge(surface.used, 0), surface.used
        super().__init__(
            candidates=candidates, points=candidates.points, surface=surface, pool=pool
        )
        self.states, self.corners = np.empty(edges, np.int8), np.empty(edges, np.int32)
        self.creases, self.ranks = np.empty((2, len(candidates.slots)), np.int32)
        self.starts, self.sizes = np.empty((2, facets), np.int32)
        self.keys = np.empty(facets, np.int64)


def merge_faces(merger: FaceMerger) -> Boundary:
    """Return the boundary as polygonal faces, with ids as vertices.

    The candidates must be sorted. Each face starts at its lexicographically smallest vertex, and
    the faces are sorted by their first two vertices.
    """
    points, failed_at = merger.points, _find_faces(merger)
    points.check()
    if failed_at != NONE:
        raise points.contradiction(
            f"the coplanar facets at point {points.ids[failed_at]} do not form a polygon"
        )
    count = merger.face_count
    _write_faces(merger, merger.keys[:count].argsort())
    corners, sizes = merger.corners[: merger.corner_count], merger.sizes[:count]
    return Boundary(3, points.ids.take(merger.candidates.members), corners.copy(), sizes.copy())


@compiled
def _find_faces(merger: FaceMerger) -> int:
    """Find all the faces. Returns NONE, or a vertex at which the kernel contradicted itself."""
    _start(merger)
    _mark_creases(merger)
    for edge in range(half_edge(merger.pool.fresh, 0)):
        if merger.states[edge] == _CREASE and not _trace_face(merger, edge):
            return merger.surface.tail(edge)
    return NONE if merger.face_count else int(merger.candidates.slots[0])


@step
def _start(merger: FaceMerger) -> None:
    candidates, surface = merger.candidates, merger.surface
    merger.face_count = merger.corner_count = 0
    for position in range(candidates.count):
        merger.ranks[candidates.slots[position]], merger.creases[candidates.slots[position]] = (
            position,
            0,
        )
    for facet in range(merger.pool.fresh):
        for corner in range(EDGE_STRIDE):
            is_edge = corner < 3 and surface.is_live(facet)
            merger.states[half_edge(facet, corner)] = _FLAT if is_edge else _NO_EDGE


@step
def _mark_creases(merger: FaceMerger) -> None:
    surface = merger.surface
    for edge in range(half_edge(merger.pool.fresh, 0)):
        if merger.states[edge] == _NO_EDGE:
            continue
        twin, corners = surface.opposite(edge), surface.corners(cell_of(edge))
        if edge < twin and merger.points.orientation.sign(*corners, surface.apex(twin)) != 0:
            merger.states[edge] = merger.states[twin] = _CREASE
            merger.creases[surface.tail(edge)] += 1
            merger.creases[surface.tail(twin)] += 1


@step
def _trace_face(merger: FaceMerger, edge: int) -> bool:
    """Record the face to the left of a crease. False if it has fewer than three corners."""
    surface, ranks, size, least = merger.surface, merger.ranks, 0, edge
    while merger.states[edge] == _CREASE:
        merger.states[edge] = _TRACED
        size += merger.creases[surface.tail(edge)] >= 3
        least = edge if ranks[surface.tail(edge)] < ranks[surface.tail(least)] else least
        edge = _next_crease(merger, edge)
    if size < 3:
        return False
    first = _at_corner(merger, least)
    second = _at_corner(merger, _next_crease(merger, first))
    merger.starts[merger.face_count] = first
    high, low = int(ranks[surface.tail(first)]), int(ranks[surface.tail(second)])
    merger.keys[merger.face_count] = high * len(ranks) + low
    merger.face_count += 1
    return True


@compiled
def _write_faces(merger: FaceMerger, order: NDArray[np.intp]) -> None:
    """Write the faces in the given order, and keep only the extreme points as candidates."""
    candidates, surface, ids = merger.candidates, merger.surface, merger.points.table.indices
    for k in range(len(order)):
        first = edge = merger.starts[order[k]]
        size = 0
        while size == 0 or edge != first:
            merger.corners[merger.corner_count + size] = ids[surface.tail(edge)]
            edge, size = _at_corner(merger, _next_crease(merger, edge)), size + 1
        merger.sizes[k] = size
        merger.corner_count += size
    kept = 0
    for position in range(candidates.count):
        candidates.slots[kept] = candidates.slots[position]
        kept += merger.creases[candidates.slots[position]] >= 3
    candidates.count = kept


@step
def _at_corner(merger: FaceMerger, edge: int) -> int:
    """Follow the face's boundary from this crease to the first that starts at an extreme point."""
    while merger.creases[merger.surface.tail(edge)] < 3:
        edge = _next_crease(merger, edge)
    return edge


@step
def _next_crease(merger: FaceMerger, edge: int) -> int:
    """Return the next crease of the same face, by rotating around the head of this crease.

    The loop always ends, at the latest on the twin of the crease.
    """
    edge = after(edge)
    while merger.states[edge] == _FLAT:
        edge = after(merger.surface.opposite(edge))
    return edge
