"""Filling a hole in 3D by cutting ears.

After Devillers and Teillaud, "Perturbations and vertex removal in a 3D Delaunay triangulation".
"""

import numpy as np

from ....kernel.runtime.record import Int32s
from ...structure.containers import ABSENT, TripleMap
from ...structure.dimensions import TetrahedronMesh
from ...structure.mesh import INFINITE, NO_CORNER, NO_VERTEX, CellPool, Corners, Mesh, position
from ..geometry import Geometry
from ..status import DONE, FAILED, INCONSISTENT, NEEDS_ROOM, TOO_LARGE
from .checked import CheckedHole

_EDGES = 3


class Ears(CheckedHole):
    """An ear is the tetrahedron on two open facets that share an edge.

    It is cut if no vertex of the link lies in its circumball. Each pair of facets is tried once,
    when the later of the two is reached.
    """

    mesh: TetrahedronMesh
    largest_link: int
    """With more vertices on the link than this, ``fill`` gives ``TOO_LARGE``. 0 is no limit."""
    latest_edges: TripleMap
    """Maps a directed edge to its latest *use* by a facet.

    A use is 3 times the number of the facet, plus the index of the vertex opposite the edge.
    """
    earlier_uses: Int32s
    """For each use, the previous use of the same edge.

    An edge has several uses where the boundary of the hole touches itself.
    """

    def __init__(self, mesh: Mesh, geometry: Geometry, pool: CellPool, room: int) -> None:
        super().__init__(mesh, geometry, pool, room)
        uses = _EDGES * (mesh.CORNERS + 1) * room
        self.latest_edges, self.earlier_uses = TripleMap(uses), np.zeros(uses, np.int32)

    def fill(self) -> int:
        if 0 < self.largest_link < self.link.size:
            return TOO_LARGE
        self.latest_edges.clear()
        number = 0
        while number < self.facets.size:
            if self.filling_size > self.link.size * self.link.size:
                return INCONSISTENT
            if self.is_full():
                return NEEDS_ROOM
            if self.is_open(number) and not self.cut_ear_at(number):
                self.record_edges(number)
            if self.interrupted(self.link.size):
                return FAILED
            number += 1
        return DONE

    def cut_ear_at(self, number: int) -> bool:
        a, b, c = self.facets.get(number)
        for _ in range(_EDGES):
            use = self.latest_edges.get(b, a, NO_VERTEX)
            while use != ABSENT:
                other = use // _EDGES
                corners = (a, b, c, self.facets.get(other)[use % _EDGES])
                if self.is_open(other) and corners[3] != c and self.is_delaunay(corners):
                    self.add_cell(corners)
                    return True
                use = int(self.earlier_uses[use])
            a, b, c = b, c, a
        return False

    def record_edges(self, number: int) -> None:
        c, a, b = self.facets.get(number)
        for use in range(_EDGES * number, _EDGES * (number + 1)):
            self.earlier_uses[use] = self.latest_edges.get(a, b, NO_VERTEX)
            self.latest_edges.put(a, b, NO_VERTEX, use)
            c, a, b = a, b, c

    def is_delaunay(self, corners: Corners) -> bool:
        if not self.is_positive(corners):
            return False
        for k in range(self.link.size):
            vertex = int(self.link.members[k])
            if position(corners, vertex) == NO_CORNER and self.conflicts(corners, vertex):
                return False
        return True

    def is_positive(self, corners: Corners) -> bool:
        """Whether an ear is positively oriented.

        An infinite cell needs a triangle that is not degenerate, and must not face away from the
        removed vertex.
        """
        if min(corners) != INFINITE:
            return self.geometry.orient.sign(*corners) > 0
        corner = position(corners, INFINITE)
        facing = self.geometry.orient.sign(*self.mesh.replaced(corners, corner, self.vertex))
        return facing > 0 or (facing == 0 and self.vertex_off(corners, corner) != NO_VERTEX)
