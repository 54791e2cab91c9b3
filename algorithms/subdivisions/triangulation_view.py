"""A planar triangulation as a subdivision, read from the triangulation's own arrays.

A half-edge is a side of a cell, and a bounded face is a finite cell. The infinite cells together
are the outer face, and their sides that lead to infinity are hidden.
"""

from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.compiler.table import PointTable
from ...kernel.dispatch import moves_points, unperturbed
from ...kernel.fallbacks import position_kernel
from ...kernel.formulas import orient2d
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled
from ...numbertypes.errors import DegeneracyError, InputError
from ...numbertypes.exact import Exact
from ..structure.mesh import INFINITE
from ..structure.triangles import (
    TriangleMesh,
    cell_of,
    corner_of,
    half_edge,
    next_corner,
    previous_corner,
)
from ..triangulation.state import State
from .arrays import ArrayLinks
from .storage import OUTER_FACE, Links
from .subdivision import Subdivision
from .sweep.ordering import lexicographic_order

Ids = NDArray[np.int32]


def view_of(state: State) -> Subdivision:
    """Return a view of a 2D triangulation as a subdivision. The vertices keep their ids.

    After the triangulation changes, every use of the view raises ``InputError``. This function
    raises ``InputError`` outside 2D, and ``DegeneracyError`` if a perturbation left a flat
    triangle.
    """
    if state.dimension != 2:
        raise InputError(
            "only a triangulation in the plane can be viewed as a subdivision; use two columns"
        )
    if capabilities(state.kernel).is_opaque:
        state.points()  # raises if only the kernel knows the points' coordinates
    view = _Triangles(state) if state.affine_dimension == 2 else _Path(state)
    return Subdivision(view, (), state.kernel)


class MeshLinks(Links):
    mesh: TriangleMesh

    def source(self, side: int) -> int:
        return self.mesh.vertex(cell_of(side), next_corner(corner_of(side)))

    def target(self, side: int) -> int:
        return self.mesh.vertex(cell_of(side), previous_corner(corner_of(side)))

    def face(self, side: int) -> int:
        return OUTER_FACE if self.mesh.apex(side) == INFINITE else cell_of(side)

    def successor(self, side: int) -> int:
        return self._beside(side, next_corner(corner_of(side)))

    def predecessor(self, side: int) -> int:
        return self._beside(side, previous_corner(corner_of(side)))

    def twin(self, side: int) -> int:
        return self.mesh.mirror_facet(cell_of(side), corner_of(side))

    def is_forward(self, side: int) -> bool:
        return side < self.twin(side)

    def _beside(self, side: int, corner: int) -> int:
        """The side of the same cell that is opposite ``corner``.

        In the outer face that side leads to infinity. The result is then the finite side of the
        infinite cell beyond it.
        """
        if self.mesh.apex(side) != INFINITE:
            return half_edge(cell_of(side), corner)
        cell = cell_of(self.mesh.mirror_facet(cell_of(side), corner))
        return half_edge(cell, self.mesh.corner_with(cell, INFINITE))


class _View:
    """The part of a ``Storage`` that is the same in every affine dimension."""

    def __init__(self, state: State, links: Links) -> None:
        self._state, self._version, self._links = state, state.numbering.version, links
        self.vertex_count = state.numbering.vertex_count
        self.isolated = state.vertex_ids() if self.vertex_count == 1 else np.empty(0, np.int32)

    @property
    def links(self) -> Any:
        if self._state.numbering.version != self._version:
            raise InputError(
                "the triangulation has changed since this view was made; call subdivision() again"
            )
        return self._links

    def __reduce__(self) -> Any:
        raise TypeError("a view cannot be copied; copy its triangulation instead")

    def located_links(self) -> Any:
        return self.links

    def coordinates_by_id(self) -> Coordinates:
        return evolve(self._state.points(), sources=None)

    def table_by_id(self) -> PointTable:
        return PointTable.of(position_kernel(self._state.kernel), self.coordinates_by_id())

    def point_in(self, slot: int) -> tuple[Exact, ...]:
        return tuple(self._links.points.row(slot)[:2])

    def vertices(self) -> Ids:
        return self._state.vertex_ids()

    def slot_of(self, vertex: int) -> int | None:
        state = self._state
        exists = 0 <= vertex < state.numbering.ids and state.is_vertex(vertex)
        return int(state.numbering.slots[vertex]) if exists else None

    def isolated_in(self, face: int) -> list[int]:
        return [*map(int, self.isolated)]

    def inputs_of(self, half_edge: int) -> list[int]:
        return []


class _Triangles(_View):
    def __init__(self, state: State) -> None:
        self._mesh = state.mesh
        super().__init__(state, MeshLinks(points=state.table, mesh=state.mesh))
        triangles, hull_side = _count_triangles(self.links)
        self.face_count = triangles + 1
        self.edge_count = self.vertex_count + self.face_count - 2
        self.face_bound, self.half_edge_bound = state.mesh.used, half_edge(state.mesh.used, 0)
        self.starts = np.array([hull_side], np.int32)
        if moves_points(state.kernel):
            self._refuse_flat_triangles()

    def _refuse_flat_triangles(self) -> None:
        table, triangles = self._state.table, self._mesh.rows[self.faces()[1:], :3]
        orient = bind(table, orient2d, unperturbed(self._state.kernel))
        flat = triangles[decide_slots(orient, triangles).signs == 0]
        if len(flat):
            raise DegeneracyError(
                f"the triangle {table.indices[flat[0]].tolist()} is flat, so its edges overlap; "
                "triangulate with the perturbation 'lifting' to get a subdivision"
            )

    def faces(self) -> Ids:
        finite = np.flatnonzero(self._mesh.rows[:, :3].min(axis=1) != INFINITE)
        return np.append(OUTER_FACE, finite).astype(np.int32)

    def half_edges(self) -> Ids:
        return self._forward_sides()[0]

    def edge_ends(self) -> Ids:
        return self._state.table.indices[self._forward_sides()[1]]

    def _forward_sides(self) -> tuple[Ids, Ids]:
        corners, twins = np.hsplit(self._mesh.rows, 2)
        sides: Any = half_edge(*np.indices(corners.shape, np.int32))
        ends = np.stack([np.roll(corners, -1, axis=1), np.roll(corners, 1, axis=1)], axis=2)
        chosen = (ends != INFINITE).all(axis=2) & (sides < twins)
        return sides[chosen], ends[chosen]

    def has_half_edge(self, side: int) -> bool:
        if not 0 <= side < self.half_edge_bound or corner_of(side) >= self._mesh.CORNERS:
            return False
        return INFINITE not in (self.links.source(side), self.links.target(side))

    def has_face(self, face: int) -> bool:
        return face == OUTER_FACE or (0 < face < self.face_bound and self._mesh.is_finite(face))

    def boundaries(self, face: int) -> list[int]:
        return [int(self.starts[0]) if face == OUTER_FACE else half_edge(face, 0)]


@compiled
def _count_triangles(links: MeshLinks) -> tuple[int, int]:
    """The number of triangles, and a half-edge of the outer face."""
    mesh, triangles, outside = links.mesh, 0, 0
    for cell in range(mesh.used):
        if mesh.is_finite(cell):
            triangles += 1
        elif mesh.is_live(cell):
            outside = cell
    return triangles, half_edge(outside, mesh.corner_with(outside, INFINITE))


class _Path(_View):
    """The view of collinear points, or of fewer than two. It builds its own edges."""

    face_count = face_bound = 1

    def __init__(self, state: State) -> None:
        slots = state.numbering.slots[state.vertex_ids()]
        slots = slots[lexicographic_order(state.table.take(slots))[0]]
        self._ends = np.column_stack([slots[:-1], slots[1:]])
        self.edge_count, self.half_edge_bound = len(self._ends), self._ends.size
        there_and_back = np.append(self.half_edges(), self.half_edges()[::-1] + 1)
        places = np.argsort(there_and_back)
        links = ArrayLinks(
            points=state.table,
            sources=self._ends,
            successors=np.roll(there_and_back, -1)[places],
            predecessors=np.roll(there_and_back, 1)[places],
            faces=np.full(self.half_edge_bound, OUTER_FACE, np.int32),
        )
        super().__init__(state, links)
        self.starts = there_and_back[:1]

    def faces(self) -> Ids:
        return np.array([OUTER_FACE], np.int32)

    def half_edges(self) -> Ids:
        return np.arange(0, self.half_edge_bound, 2, dtype=np.int32)

    def edge_ends(self) -> Ids:
        return self._state.table.indices[self._ends]

    def has_half_edge(self, half_edge: int) -> bool:
        return 0 <= half_edge < self.half_edge_bound

    def has_face(self, face: int) -> bool:
        return face == OUTER_FACE

    def boundaries(self, face: int) -> list[int]:
        return [*map(int, self.starts)]
