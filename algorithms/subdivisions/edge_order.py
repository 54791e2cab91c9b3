"""The geometry of a traversal: Bose and Morin's order of edges, seen from the reference point p.

Edges are ordered by their distance from p, and then by the direction from p to their nearest point.
Edges with the same nearest vertex are ordered by their angles at that vertex.

A traversal must not write to its subdivision. So it has a small table of its own, and copies the
few points of each predicate call into the rows of that table.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from itertools import count
from numbers import Integral
from typing import Any, TypeAlias

from attrs import frozen

from ...kernel.capabilities import capabilities
from ...kernel.compiler.binding import bind
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.table import PointTable
from ...kernel.dispatch import gram_of
from ...kernel.geometry import crossings, edge_order
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.protocols import FormulaKernel
from ...kernel.runtime.record import Record
from ..preparation.ids import query_id

REFERENCE, FAR_CORNER, _FIRST_UNNAMED = map(query_id, range(3))
"""Ids for points that are not vertices: the reference point or a window's first corner, a window's
second corner, and the first of the ids that ``PointIds`` hands out.
"""

NumberedPoint: TypeAlias = tuple[int, tuple[Any, ...]]
"""A point's id, and its position."""

# The rows of the table. p is midway between A and B, and the edge UV is compared with the edge ST.
A, B, U, V, S, T = range(6)
INSIDE = -1  # used in place of a row if the point nearest to p is not an end of the edge

# Where p can be, relative to an edge. IN_LINE is on the edge's line, but beyond its ends.
LEFT, RIGHT, IN_LINE, ON_EDGE, ON_VERTEX = range(5)


@frozen(eq=False)
class ReferencePoint:
    """The reference point, given as the midpoint of two points so that it is never rounded."""

    points: Coordinates
    ids: tuple[int, int] = REFERENCE, REFERENCE

    @classmethod
    def of(cls, first: NumberedPoint, second: NumberedPoint) -> "ReferencePoint":
        return cls(as_coordinates([first[1], second[1]], (2,)), (first[0], second[0]))


class PointIds:
    """Gives each point the id that the kernel sees.

    A vertex that is a non-negative integer is its own id. Any other point gets a new id when it is
    first seen.
    """

    def __init__(self, kernel: FormulaKernel[Any]) -> None:
        self._met: dict[Hashable, int] = defaultdict(count(_FIRST_UNNAMED, -1).__next__)
        # An assembled kernel ignores these ids, so none are stored and memory stays constant.
        self._remembers = not capabilities(kernel).is_assembled

    def id_of(self, vertex: Any, position: Hashable) -> int:
        is_integer = type(vertex) is int or isinstance(vertex, Integral)
        if is_integer and 0 <= int(vertex) < _FIRST_UNNAMED:
            return int(vertex)
        return self._met[position] if self._remembers else _FIRST_UNNAMED


class EdgeOrder(Record):
    """The predicates of a traversal, bound to its small table. Their arguments are rows of it."""

    table: PointTable
    turn: BoundPredicate
    sides: BoundPredicate
    recedes: BoundPredicate
    recedes_faster: BoundPredicate
    point_beyond_point: BoundPredicate
    point_beyond_line: BoundPredicate
    line_beyond_line: BoundPredicate
    along_x: BoundPredicate
    along_y: BoundPredicate
    rise: BoundPredicate
    run: BoundPredicate

    def __init__(
        self,
        kernel: FormulaKernel[Any],
        source: PointTable | None,
        kernel_point: Callable[[int], Any] | None = None,
    ) -> None:
        """``kernel_point`` makes the kernel's point for a slot of ``source``.

        Without it, ``load`` must store the kernel's points in ``points``.
        """
        table = PointTable(kernel, 2, T + 1)
        if source is not None:
            table.largest = source.largest
            if source.is_wide:
                table.widen(source.denominator)
        super().__init__(table=table)
        points: list[Any] = [None] * table.capacity
        self.points, vertices = points, table.indices

        def point_at(row: int) -> Any:
            return kernel_point(int(vertices[row])) if kernel_point and row >= U else points[row]

        bound = partial(bind, table, point_at=point_at)
        self.turn = bound(crossings.turn)
        self.sides = bound(edge_order.side)
        for name, test in edge_order.measuring_tests(gram_of(kernel, 2))._asdict().items():
            setattr(self, name, bound(test))
        self.rise = bound(edge_order.rise)
        self.run = bound(edge_order.run)

    def side(self, u: int, v: int) -> int:
        """Positive when p is to the left of ``uv``."""
        return self.sides.sign(A, B, u, v)

    def nearest(self, u: int, v: int) -> int:
        """The end of the edge ``uv`` that is its nearest point to p, or else INSIDE."""
        if self.recedes.sign(A, B, u, u, v) >= 0:
            return u
        return v if self.recedes.sign(A, B, v, v, u) >= 0 else INSIDE

    def position(self) -> int:
        """Where p is relative to the edge UV: LEFT, RIGHT, IN_LINE, ON_EDGE or ON_VERTEX."""
        side = self.side(U, V)
        if side != 0:
            return LEFT if side > 0 else RIGHT
        x = self.nearest(U, V)
        if x == INSIDE:
            return ON_EDGE
        return ON_VERTEX if self._half_plane(x, U, V) == 0 else IN_LINE

    def ascends(self, u: int, v: int) -> bool:
        """Whether ``u`` is lexicographically before ``v``."""
        return (self.run.sign(u, u, v) or self.rise.sign(u, u, v)) > 0

    def doubles_back_to_the_right(self) -> bool:
        """Whether the path U, V, S turns right at V, or goes straight back.

        V must be lexicographically before both U and S, or after both.
        """
        return self._same(U, S) or self.turn.sign(V, U, V, S) >= 0

    def compare(self, x: int, y: int) -> int:
        """Compare the edges UV and ST. The result is negative if UV comes first.

        ``x`` and ``y`` are the results of ``nearest`` for UV and for ST.
        """
        if self._is_end(U, S, T) and self._is_end(V, S, T):  # the two halves of one edge
            return 0
        at_ends = x != INSIDE and y != INSIDE
        if not (at_ends and self._same(x, y)):
            if self._is_end(x, S, T):  # ST contains x too, but its own nearest point is nearer
                return 1
            if self._is_end(y, U, V):
                return -1
            sign = self._by_distance(x, y) or self._by_direction(x, y)
            if sign != 0 or not at_ends:
                return sign
        return self._around_vertex(x, V if x == U else U, T if y == S else S)

    def _same(self, x: int, y: int) -> bool:
        return bool(self.table.indices[x] == self.table.indices[y])

    def _is_end(self, x: int, u: int, v: int) -> bool:
        return x != INSIDE and (self._same(x, u) or self._same(x, v))

    def _by_distance(self, x: int, y: int) -> int:
        if x != INSIDE and y != INSIDE:
            return self.point_beyond_point.sign(A, B, x, y)
        if x != INSIDE:
            return self.point_beyond_line.sign(A, B, x, S, T)
        if y != INSIDE:
            return -self.point_beyond_line.sign(A, B, y, U, V)
        return self.line_beyond_line.sign(A, B, U, V, S, T)

    def _by_direction(self, x: int, y: int) -> int:
        """Compare the angles, in [0, 2π), of the rays from p to the two nearest points."""
        half = self._half_plane(x, U, V)
        if half != self._half_plane(y, S, T):
            return -half
        if x != INSIDE and y != INSIDE:
            return -self.side(x, y)
        if x != INSIDE:
            return self.recedes.sign(A, B, x, S, T) * self.side(S, T)
        if y != INSIDE:
            return -self.recedes.sign(A, B, y, U, V) * self.side(U, V)
        return -self.turn.sign(U, V, S, T) * self.side(U, V) * self.side(S, T)

    def _half_plane(self, x: int, u: int, v: int) -> int:
        """Positive when the ray to the nearest point of ``uv`` has an angle in [0, π)."""
        if x != INSIDE:
            return self.rise.sign(A, B, x) or self.run.sign(A, B, x)
        return (self.along_x.sign(v, v, u) or self.along_y.sign(u, u, v)) * self.side(u, v)

    def _around_vertex(self, x: int, v: int, w: int) -> int:
        """Compare the edges ``xv`` and ``xw``. The one at the smaller angle to ``xp`` is first."""
        return self.recedes_faster.sign(A, B, x, v, w) or self.side(x, v) - self.side(x, w)


def set_reference(order: EdgeOrder, ends: ReferencePoint) -> None:
    """Put p midway between two points."""
    table, points = order.table, ends.points
    table.store(A, points, table.indices[A : B + 1])
    for row in (A, B):
        order.points[row] = table.kernel.point(points.row(row), ends.ids[row])
