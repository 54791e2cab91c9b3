"""Triangulates the sphere with the 2D insertion algorithm.

A stereographic projection maps circles to circles, so it keeps Delaunay triangles. One of the input
points is taken as the pole of the projection. That point becomes the vertex at infinity, and so the
closed 2D mesh is the triangulation of the whole sphere.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.fallbacks import formula_kernel
from ...kernel.geometry.sphere import IN_CAP
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.point import AUXILIARY_INDICES
from ...kernel.runtime.jit import compiled
from ..preparation.hilbert_sort import along_curve, with_false_repeats
from ..structure.mesh import INFINITE, NO_CELL, CellPool
from ..structure.triangles import TriangleMesh, cell_of, corner_of, next_corner
from ..triangulation.insertion.bulk import BulkInsertion, Progress
from ..triangulation.status import inconsistency
from .placing import Floats, checked_doubles, placed
from .sites import SphereTables
from .state import Rows, SphereState, closed_mesh

_CELLS_PER_VERTEX = 3  # 2 are needed; threads reserve more, but never touch the unused memory
_SPARE_CELLS = 256
_FIRST_TRIED, _GROWTH = 4, 16  # the sizes of the samples that ``_off_one_circle`` tests
_AXES = np.vstack([np.eye(3), -np.eye(3)])


def triangulate(
    points: Coordinates, kernel: Any, workers: int, progress: Progress | None = None
) -> SphereState:
    state = without_mesh(points, kernel, workers)
    sites = state.sites
    if len(sites.slots) < 3:
        return state
    pole, others = sites.slots[-1], sites.slots[:-1]
    sites.copy(pole, INFINITE)
    if corners := _off_one_circle(sites, others):
        state.mesh = _inserted(state, others, corners, progress)
        _put_for_infinity(state.mesh, pole)
    else:
        state.mesh = _on_one_circle(state, progress)
    return state


def without_mesh(points: Coordinates, kernel: Any, workers: int) -> SphereState:
    """A state with an empty mesh. It has the distinct points, in slots in Hilbert order."""
    points = points.rearranged(np.ndarray.copy)
    rows = checked_doubles(points, "points")
    order, repeats = _distinct_in_order(rows, workers)
    return SphereState(points, SphereTables(kernel, rows, order), repeats, workers)


def _distinct_in_order(rows: Floats, workers: int) -> tuple[Rows, Rows]:
    half_angles, vectors = placed(rows)
    order, repeats = along_curve(Coordinates(vectors), 3, workers)
    if len(repeats):
        return with_false_repeats(Coordinates(half_angles), order, repeats)
    return order, repeats


def _off_one_circle(sites: SphereTables, slots: range) -> tuple[int, int, int] | None:
    """Three slots whose circle misses the pole of the projection, or None if there are none."""
    in_cap = sites.test(IN_CAP, formula_kernel(sites.kernel))
    a, b = slots[0], slots[len(slots) // 2]
    tried = _FIRST_TRIED
    while True:
        sample = np.array(slots[len(slots) // (2 * tried) :: max(1, len(slots) // tried)])
        thirds = sample[(sample != a) & (sample != b)]
        questions = np.column_stack([np.tile([INFINITE, a, b], (len(thirds), 1)), thirds])
        if len(found := thirds[decide_slots(in_cap, questions).signs != 0]):
            return a, b, int(found[0])
        if len(sample) == len(slots):
            return None
        tried *= _GROWTH


def _inserted(
    state: SphereState, slots: range, corners: tuple[int, int, int], progress: Progress | None
) -> TriangleMesh:
    """The 2D mesh of these slots. Insertion starts from the triangle ``corners``."""
    geometry, pool = state.sites.geometry(), CellPool()
    cells = min(_CELLS_PER_VERTEX * len(slots) + _SPARE_CELLS, TriangleMesh.MAX_CELLS - 1)
    mesh = TriangleMesh(state.sites.slots.stop, cells)
    turn = decide_slots(geometry.orient, np.array([corners])).signs[0]
    if turn == 0:
        raise inconsistency(state.table, "starting from", corners[0])
    mesh.supply(pool, mesh.CORNERS + 1)
    mesh.start(pool, corners[::turn], INFINITE)
    BulkInsertion(mesh, geometry).run(slots, state.workers, progress)
    _note_repeats(state, mesh)
    return mesh


def _note_repeats(state: SphereState, mesh: TriangleMesh) -> None:
    """Add to ``duplicates`` any distinct points that a kernel with rounding treated as equal."""
    ids, slots = state.table.indices, np.flatnonzero(mesh.incident_cell < 0)
    if len(slots):
        kept = np.arange(len(state.points), dtype=np.int32)
        kept[ids[slots]] = ids[-mesh.incident_cell[slots]]
        repeats = np.concatenate([state.duplicates[:, 0], ids[slots]])
        originals = np.concatenate([state.duplicates[:, 1], ids[slots]])
        state.duplicates = np.column_stack([repeats, kept[originals]])


@compiled
def _put_for_infinity(mesh: TriangleMesh, vertex: int) -> None:
    """Replace the vertex at infinity by this vertex, in all its triangles."""
    first = edge = mesh.edge_from(INFINITE)
    mesh.incident_cell[INFINITE] = NO_CELL
    while True:
        mesh.set_vertex(cell_of(edge), next_corner(corner_of(edge)), vertex)
        edge = mesh.next_around(edge)
        if edge == first:
            return


def _on_one_circle(state: SphereState, progress: Progress | None) -> TriangleMesh:
    """The mesh of points that all lie on one circle: a fan of triangles on each side of it.

    The two fans start from different vertices, so that they have no diagonal in common. The order
    of the points is that of their convex hull, in a projection whose pole is off the circle.
    """
    sites = state.sites
    for axis in _AXES:  # no circle passes through all six
        sites.store(INFINITE, axis[None], AUXILIARY_INDICES[0])
        if corners := _off_one_circle(sites, sites.slots):
            ring = _hull(_inserted(state, sites.slots, corners, progress))
            if len(ring) + len(state.duplicates) == len(state.points):
                fans = _fan(ring), _fan(np.roll(ring, -1))[:, ::-1]
                return closed_mesh(np.vstack(fans), sites.slots.stop)
    raise inconsistency(state.table, "ordering the points of one circle", None)


def _hull(mesh: TriangleMesh) -> NDArray[Any]:
    """The slots on the convex hull, in their order along it."""
    cells = mesh.rows[mesh.live, :3]
    rows, corners = np.nonzero(cells == INFINITE)
    tails, heads = (cells[rows, (corners + k) % 3].tolist() for k in (1, 2))
    following, ring = dict(zip(tails, heads, strict=True)), tails[:1]
    while len(ring) < len(following):
        ring.append(following[ring[-1]])
    return np.array(ring)


def _fan(ring: NDArray[Any]) -> NDArray[Any]:
    return np.column_stack([np.full(len(ring) - 2, ring[0]), ring[1:-1], ring[2:]])
