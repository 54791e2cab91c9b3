"""The state of a triangulation of the sphere, and the arrays that are derived from its mesh."""

from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.fallbacks import formula_kernel
from ...kernel.geometry.sphere import IN_CAP, LEFT_OF_ARC
from ...kernel.inputs.coordinates import Coordinates, read_only
from ..structure.mesh import NO_CELL, CellPool
from ..structure.triangles import TriangleMesh
from ..triangulation.output import write_simplices
from .sites import SphereTables

T = TypeVar("T")
Rows = NDArray[np.int32]

TAILS, HEADS = [1, 2, 0], [2, 0, 1]
"""For the edge opposite each corner of a triangle, the corners at which it starts and ends."""


class SphereState:
    """The mesh is closed and has no vertex at infinity. It is empty with fewer than 3 vertices."""

    def __init__(
        self, points: Coordinates, sites: SphereTables, duplicates: Rows, workers: int
    ) -> None:
        self.points, self.sites, self.duplicates, self.workers = points, sites, duplicates, workers
        self.kernel, self.table = sites.kernel, sites.vectors
        self.mesh = TriangleMesh(sites.slots.stop, 0)
        self._views: dict[Any, Any] = {}

    def vertex_ids(self) -> Rows:
        is_vertex = np.ones(len(self.points), bool)
        is_vertex[self.duplicates[:, 0]] = False
        return np.flatnonzero(is_vertex).astype(np.int32)

    def view(self, compute: Callable[[Self], T]) -> T:
        """Return ``compute(self)``, which is computed only once."""
        if compute not in self._views:
            self._views[compute] = compute(self)
        result: T = self._views[compute]
        return result


def closed_mesh(triangles: NDArray[Any], slot_count: int) -> TriangleMesh:
    """Build a mesh from triangles of slots. If their edges do not match, validation will fail."""
    mesh, count = TriangleMesh(slot_count, len(triangles)), len(triangles)
    mesh.supply(CellPool(), count)
    tails, heads = (triangles[:, corners].ravel().astype(np.int64) for corners in (TAILS, HEADS))
    twins = np.empty(3 * count, np.int64)
    twins[np.argsort(tails * slot_count + heads)] = np.argsort(heads * slot_count + tails)
    mirrors: Any = mesh.half_facet(1 + twins // 3, twins % 3)  # type: ignore[arg-type]
    mesh.rows[1:] = np.hstack([triangles, mirrors.reshape(-1, 3)])
    mesh.incident_cell[triangles] = np.arange(1, count + 1)[:, None]
    return mesh


def simplices(state: SphereState) -> Rows:
    mesh = state.mesh
    rows = np.empty((mesh.used, 3), np.int32)
    return read_only(rows[: write_simplices(mesh, 0, mesh.used, state.table, rows.ravel())])


def triangles(state: SphereState) -> Rows:
    """The rows of ``simplices``, with slots in place of ids."""
    return state.mesh.finite_cells()


def rows_of_cells(state: SphereState) -> Rows:
    """By cell, its row in ``simplices``; -1 for ``NO_CELL``."""
    rows = np.cumsum(state.mesh.live, dtype=np.int32) - 1
    assert rows[NO_CELL] == -1
    return rows


def twins(state: SphereState) -> NDArray[np.intp]:
    """For each half-edge, numbered ``3 * row + corner``, the opposite half-edge."""
    mesh = state.mesh
    mirrors: Any = mesh.rows[mesh.live, 3:].ravel()
    rows = state.view(rows_of_cells)[mesh.cell_of(mirrors)].astype(np.intp)
    return np.asarray(3 * rows + mesh.corner_of(mirrors))


def neighbors(state: SphereState) -> Rows:
    return read_only((state.view(twins) // 3).astype(np.int32).reshape(-1, 3))


def faces_away(state: SphereState) -> NDArray[np.bool_]:
    return read_only(decide_slots(state.view(left_of_arc), state.view(triangles)).signs <= 0)


def left_of_arc(state: SphereState) -> BoundPredicate:
    return state.sites.test(LEFT_OF_ARC, formula_kernel(state.kernel))


def edge_signs(state: SphereState, kernel: Any) -> tuple[NDArray[np.intp], NDArray[np.int8]]:
    """One half-edge of each edge, and the sign of ``in_cap`` for the vertex across it."""
    corners, across = state.view(triangles), state.view(twins)
    edges = np.flatnonzero(np.arange(len(across)) < across)
    questions = np.column_stack([corners[edges // 3], corners.ravel()[across[edges]]])
    return edges, decide_slots(state.sites.test(IN_CAP, kernel), questions).signs
