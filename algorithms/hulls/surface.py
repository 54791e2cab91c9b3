"""A closed surface of triangles, as half-edges. It knows nothing of coordinates."""

import numpy as np

from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Int32s, Record
from ...numbertypes.errors import LimitError

MAX_VERTICES = 2**31 // 6

_TETRAHEDRON_TWINS = 10, 4, 7, 8, 1, 9, 11, 2, 3, 5, 0, 6


class Surface(Record):
    """Facet f has the half-edges 3f, 3f + 1 and 3f + 2, counter-clockwise from outside."""

    tails: Int32s
    twins: Int32s
    size: int
    """The facets that have ever been used."""
    spare: Int32s
    """Those among them that are free again."""
    spare_count: int

    def __init__(self, vertex_count: int) -> None:
        if vertex_count > MAX_VERTICES:
            raise LimitError(
                f"{vertex_count:,} points may lie on the hull, and {MAX_VERTICES:,} is the most "
                "that 32-bit half-edges can join; take the hulls of parts first"
            )
        capacity = 2 * vertex_count  # by Euler's formula
        super().__init__(
            tails=np.empty(3 * capacity, np.int32),
            twins=np.empty(3 * capacity, np.int32),
            spare=np.empty(capacity, np.int32),
        )

    def become_tetrahedron(self, a: int, b: int, c: int, d: int) -> None:
        """Of a positive orientation."""
        self.size, self.spare_count = 4, 0
        for edge, tail in enumerate((b, c, d, a, d, c, a, b, d, a, c, b)):
            self.tails[edge], self.twins[edge] = tail, _TETRAHEDRON_TWINS[edge]

    def head(self, edge: int) -> int:
        return int(self.tails[following(edge)])

    def corners(self, facet: int) -> tuple[int, int, int]:
        return self.tails[3 * facet], self.tails[3 * facet + 1], self.tails[3 * facet + 2]

    def add(self, a: int, b: int, c: int) -> int:
        if self.spare_count:
            self.spare_count -= 1
            facet = int(self.spare[self.spare_count])
        else:
            facet = self.size
            self.size += 1
        self.tails[3 * facet], self.tails[3 * facet + 1], self.tails[3 * facet + 2] = a, b, c
        return facet

    def remove(self, facet: int) -> None:
        self.spare[self.spare_count] = facet
        self.spare_count += 1

    def join(self, edge: int, twin: int) -> None:
        self.twins[edge], self.twins[twin] = twin, edge


@step
def following(edge: int) -> int:
    """The next half-edge around the same facet."""
    return edge - 2 if edge % 3 == 2 else edge + 1
