"""Checks that a mesh is combinatorially valid, without a kernel.

Every index is checked before it is used, so it is safe to run on stored data that may be damaged.
"""

from ...kernel.runtime.jit import compiled, step
from .containers import Star
from .mesh import INFINITE, NO_CELL, NO_CORNER, NO_FACET, NO_VERTEX, Mesh, position

_SOUND, _BAD_VERTEX, _BAD_NEIGHBOR, _BAD_INCIDENT_CELL, _PINCHED = range(5)

_DESCRIPTIONS = {
    _BAD_VERTEX: "cell {} has a repeated, removed or unknown vertex",
    _BAD_NEIGHBOR: "cell {} and a neighbour do not share a facet",
    _BAD_INCIDENT_CELL: "a vertex points to cell {}, which does not have it",
    _PINCHED: ("the cells around some vertex are not connected"),
}


def combinatorial_fault(mesh: Mesh, *, is_closed: bool = True) -> str | None:
    """The first reason why the cells do not form an oriented manifold, or None if they do."""
    fault, cell = _find_fault(mesh, Star(mesh.used + mesh.CORNERS, mesh), is_closed)
    return None if fault == _SOUND else _DESCRIPTIONS[fault].format(cell)


@compiled
def _find_fault(mesh: Mesh, star: Star, is_closed: bool) -> tuple[int, int]:
    corners = 0
    for cell in range(mesh.used):
        if not mesh.is_live(cell):
            continue
        for corner in range(mesh.CORNERS):
            if not _has_sound_vertex(mesh, cell, corner):
                return _BAD_VERTEX, cell
            is_boundary = not is_closed and mesh.mirror_facet(cell, corner) == NO_FACET
            if not (is_boundary or _has_sound_neighbor(mesh, cell, corner)):
                return _BAD_NEIGHBOR, cell
            corners += mesh.vertex(cell, corner) != INFINITE
    for vertex in range(INFINITE + 1, len(mesh.incident_cell)):
        cell = int(mesh.incident_cell[vertex])
        if cell <= NO_CELL:
            continue
        is_cell = cell < mesh.used and mesh.is_live(cell)
        if not is_cell or mesh.corner_with(cell, vertex) == NO_CORNER:
            return _BAD_INCIDENT_CELL, cell
        star.gather(mesh, vertex)
        corners -= star.size
    # If some corners are in no vertex's star, the cells around that vertex are not connected.
    return (_SOUND if corners == 0 else _PINCHED), NO_CELL


@step
def _has_sound_vertex(mesh: Mesh, cell: int, corner: int) -> bool:
    vertex = mesh.vertex(cell, corner)
    if not 0 <= vertex < len(mesh.incident_cell) or mesh.corner_with(cell, vertex) != corner:
        return False
    return vertex == INFINITE or bool(mesh.incident_cell[vertex] > NO_CELL)


@step
def _has_sound_neighbor(mesh: Mesh, cell: int, corner: int) -> bool:
    other, mirror = mesh.neighbor(cell, corner), mesh.mirror(cell, corner)
    if not NO_CELL < other < mesh.used or mirror >= mesh.CORNERS or not mesh.is_live(other):
        return False
    if mesh.mirror_facet(other, mirror) != mesh.half_facet(cell, corner):
        return False
    # With both apexes replaced by one value, the two cells must be odd permutations of each other.
    own = mesh.replaced(mesh.corners(cell), corner, NO_VERTEX)
    theirs = mesh.replaced(mesh.corners(other), mirror, NO_VERTEX)
    matches = inversions = 0
    for i in range(mesh.CORNERS):
        matches += position(theirs, own[i]) != NO_CORNER
        for j in range(i):
            inversions += (own[j] > own[i]) + (theirs[j] > theirs[i])
    return matches == mesh.CORNERS and inversions % 2 == 1
