"""The mesh's own validator, which asks no kernel. It trusts no index, so it can vet stored data."""

from ...kernel.runtime.jit import compiled, step
from .mesh import INFINITE, NO_CELL, NO_CORNER, Mesh, canonical, cell_of, corner_of, side_of
from .scratch import Star

_SOUND, _BAD_VERTEX, _BAD_TWIN, _BAD_HOME, _PINCHED = range(5)

_DESCRIPTIONS = {
    _BAD_VERTEX: "cell {} has a repeated, removed or unknown vertex",
    _BAD_TWIN: "cell {} and a neighbour do not share a facet",
    _BAD_HOME: "a vertex points to cell {}, which does not have it",
    _PINCHED: "the cells round some vertex are not connected",
}


def combinatorial_fault(mesh: Mesh) -> str | None:
    """The first reason why the cells are no closed, oriented manifold on the vertices, or None."""
    fault, cell = _find_fault(mesh, Star(mesh.used + mesh.CORNERS, mesh))
    return None if fault == _SOUND else _DESCRIPTIONS[fault].format(cell)


@compiled
def _find_fault(mesh: Mesh, star: Star) -> tuple[int, int]:
    corners = 0
    for cell in range(mesh.used):
        if not mesh.is_live(cell):
            continue
        for corner in range(mesh.CORNERS):
            if not _has_sound_vertex(mesh, cell, corner):
                return _BAD_VERTEX, cell
            if not _has_sound_twin(mesh, cell, corner):
                return _BAD_TWIN, cell
            corners += mesh.vertex(cell, corner) != INFINITE
    for vertex in range(INFINITE + 1, len(mesh.home)):
        cell = int(mesh.home[vertex])
        if cell <= NO_CELL:
            continue
        if (
            cell >= mesh.used
            or not mesh.is_live(cell)
            or mesh.corner_with(cell, vertex) == NO_CORNER
        ):
            return _BAD_HOME, cell
        star.gather(mesh, vertex)
        corners -= star.size
    return (_SOUND if corners == 0 else _PINCHED), NO_CELL


@step
def _has_sound_vertex(mesh: Mesh, cell: int, corner: int) -> bool:
    vertex = mesh.vertex(cell, corner)
    if not 0 <= vertex < len(mesh.home) or mesh.corner_with(cell, vertex) != corner:
        return False
    return vertex == INFINITE or bool(mesh.home[vertex] > NO_CELL)


@step
def _has_sound_twin(mesh: Mesh, cell: int, corner: int) -> bool:
    side = mesh.twin(cell, corner)
    other, opposite = cell_of(side), corner_of(side)
    if not NO_CELL < other < mesh.used or opposite >= mesh.CORNERS or not mesh.is_live(other):
        return False
    a, b, c = mesh.facet(other, opposite)
    mirrored = canonical(b, a, c) == canonical(*mesh.facet(cell, corner))
    return mirrored and mesh.twin(other, opposite) == side_of(cell, corner)
