"""The data behind a ``Subdivision``: its own arrays, or those of a triangulation."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.table import PointTable
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Record
from ...numbertypes.exact import Exact
from ..polygons.rings import RingCutter, Rings
from .edge_order import EdgeOrder

OUTER_FACE = 0


class Links(Record):
    """The half-edge links, for compiled code.

    A subclass adds the methods of ``HalfEdgeStructure``, with slots as the vertices.
    """

    points: PointTable

    def vertex_id(self, slot: int) -> int:
        return int(self.points.indices[slot])

    def ascends(self, order: EdgeOrder, half_edge: int, source: int, target: int) -> bool:
        """Whether a half-edge runs from its lexicographically smaller end to its larger end.

        Its ends must be loaded into the rows ``source`` and ``target`` of ``order``.
        """
        return order.ascends(source, target)

    def load(self, order: EdgeOrder, row: int, slot: int) -> None:
        """Copy a vertex into the small table of a traversal."""
        order.table.indices[row] = slot
        order.table.copy_point(row, self.points, slot)


class Storage(Protocol):
    vertex_count: int
    edge_count: int
    face_count: int
    half_edge_bound: int
    """Every half-edge is a number below this."""
    face_bound: int
    starts: NDArray[np.int32]
    """One half-edge of each component that has edges. The first is on the outer face."""

    @property
    def links(self) -> Any:
        """The ``Links``. Raises ``InputError`` if they no longer describe this subdivision."""

    @property
    def isolated(self) -> NDArray[np.int32]:
        """The vertices without an edge."""

    def located_links(self) -> Any:
        """Like ``links``, but its ``points`` are sure to hold positions, and not only ids."""

    def coordinates_by_id(self) -> Coordinates: ...

    def table_by_id(self) -> PointTable:
        """The vertices by id, bound to the kernel that built the subdivision, unperturbed."""

    def point_in(self, slot: int) -> tuple[Exact, ...]: ...

    def vertices(self) -> NDArray[np.int32]: ...

    def faces(self) -> NDArray[np.int32]: ...

    def half_edges(self) -> NDArray[np.int32]:
        """The forward half of each edge."""

    def edge_ends(self) -> NDArray[np.int32]:
        """The source and the target of each of ``half_edges``."""

    def has_half_edge(self, half_edge: int) -> bool: ...

    def has_face(self, face: int) -> bool: ...

    def slot_of(self, vertex: int) -> int | None: ...

    def boundaries(self, face: int) -> Sequence[int]: ...

    def isolated_in(self, face: int) -> Sequence[int]: ...

    def inputs_of(self, half_edge: int) -> Sequence[int]: ...


def face_rings(storage: Storage) -> Rings:
    """Return the rings of vertex ids that bound each bounded face, in the order of the faces."""
    cutter = RingCutter(storage.table_by_id(), 2 * storage.edge_count)
    is_walked = np.zeros(storage.half_edge_bound, np.bool_)
    _walk_faces(storage.located_links(), storage.half_edges().astype(np.int32), is_walked, cutter)
    return cutter.rings()


@compiled
def _walk_faces(
    links: Any, half_edges: NDArray[np.int32], is_walked: NDArray[np.bool_], cutter: RingCutter
) -> None:
    for forward in half_edges:
        for first in np.int64(forward), np.int64(links.twin(forward)):
            face, half_edge = links.face(first), first
            if face == OUTER_FACE or is_walked[first]:
                continue
            cutter.visit(links.vertex_id(links.source(first)), face)
            while not is_walked[half_edge]:
                is_walked[half_edge] = True
                cutter.visit(links.vertex_id(links.target(half_edge)), face)
                half_edge = links.successor(half_edge)
            cutter.end_walk()
