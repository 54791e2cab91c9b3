"""The structures of the sweep: the segments on the sweep line, and the crossings ahead of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel.compiler.binding import bind
from ....kernel.compiler.bound import BoundPredicate
from ....kernel.compiler.table import PointTable
from ....kernel.formulas import orient2d
from ....kernel.geometry import crossings
from ....kernel.runtime.record import Int32s, Record

NONE = -1
LOWER, UPPER = 0, 1


class SweepLine(Record):
    """The segments that the sweep line crosses, from bottom to top.

    They are in a treap (a randomised binary search tree) for searching, and in a circular linked
    list for finding neighbours. The node ``sentinel`` is the head of both.
    """

    sentinel: int
    above: Int32s
    below: Int32s
    parent: Int32s
    children: Int32s
    priority: Int32s

    def __init__(self, segments: int) -> None:
        size = segments + 1
        super().__init__(
            sentinel=segments,
            above=np.full(size, segments, np.int32),
            below=np.full(size, segments, np.int32),
            parent=np.full(size, NONE, np.int32),
            children=np.full(2 * size, NONE, np.int32),
            priority=np.random.default_rng(0).integers(0, size, size, np.int32),
        )
        self.priority[segments] = size

    def root(self) -> int:
        return self.child(self.sentinel, UPPER)

    def child(self, node: int, side: int) -> int:
        return int(self.children[2 * node + side])

    def insert_above(self, lower: int, segment: int) -> None:
        upper = self.above[lower]
        self._join(lower, segment)
        self._join(segment, upper)
        if self.child(lower, UPPER) == NONE:
            self._attach(lower, UPPER, segment)
        else:
            self._attach(upper, LOWER, segment)
        while self.priority[segment] > self.priority[self.parent[segment]]:
            self._rotate_up(segment)

    def remove(self, segment: int) -> None:
        self._join(self.below[segment], self.above[segment])
        while self._leading_child(segment) != NONE:
            self._rotate_up(self._leading_child(segment))
        self._attach(self.parent[segment], self._side(segment), NONE)

    def _join(self, lower: int, upper: int) -> None:
        self.above[lower] = upper
        self.below[upper] = lower

    def _attach(self, parent: int, side: int, child: int) -> None:
        self.children[2 * parent + side] = child
        if child != NONE:
            self.parent[child] = parent

    def _side(self, node: int) -> int:
        return UPPER if self.child(self.parent[node], UPPER) == node else LOWER

    def _leading_child(self, node: int) -> int:
        lower, upper = self.child(node, LOWER), self.child(node, UPPER)
        if lower == NONE or (upper != NONE and self.priority[upper] > self.priority[lower]):
            return upper
        return lower

    def _rotate_up(self, node: int) -> None:
        parent, side = self.parent[node], self._side(node)
        self._attach(self.parent[parent], self._side(parent), node)
        self._attach(parent, side, self.child(node, 1 - side))
        self._attach(node, 1 - side, parent)


class Segments(Record):
    """The segments and their predicates. Each runs from its lexicographically smaller end.

    A crossing is given by two segments: the one that is ``lower`` before it, and the ``upper`` one.
    """

    left: Int32s
    right: Int32s
    orient: BoundPredicate
    turn: BoundPredicate
    crossing_side: BoundPredicate
    right_of_point: BoundPredicate
    above_point: BoundPredicate
    right_of_crossing: BoundPredicate
    above_crossing: BoundPredicate

    def __init__(self, table: PointTable, ends: NDArray[Any], may_cross: bool) -> None:
        left, right = np.ascontiguousarray(ends.T, np.int32)
        super().__init__(left=left, right=right)
        self.orient = bind(table, orient2d)
        self.turn = bind(table, crossings.turn)
        if may_cross:
            self.crossing_side = bind(table, crossings.crossing_side)
            self.right_of_point = bind(table, crossings.right_of_point)
            self.above_point = bind(table, crossings.above_point)
            self.right_of_crossing = bind(table, crossings.right_of_crossing)
            self.above_crossing = bind(table, crossings.above_crossing)

    def side(self, segment: int, vertex: int) -> int:
        """Positive when the vertex is above the segment's line."""
        a, b = self.left[segment], self.right[segment]
        return 0 if vertex in (a, b) else self.orient.sign(a, b, vertex)

    def steeper(self, segment: int, other: int) -> int:
        """Positive if ``segment`` is steeper than ``other``, and zero if they are parallel."""
        a, b = self.left[other], self.right[other]
        return self.turn.sign(a, b, self.left[segment], self.right[segment])

    def will_cross(self, lower: int, upper: int) -> bool:
        """Whether two neighbours on the sweep line change places before either ends."""
        return self.side(upper, self.right[lower]) > 0 and self.side(lower, self.right[upper]) < 0

    def ends(self, lower: int, upper: int) -> tuple[int, int, int, int]:
        return self.left[lower], self.right[lower], self.left[upper], self.right[upper]

    def passes_through(self, segment: int, lower: int, upper: int) -> bool:
        a, b, c, d = self.ends(lower, upper)
        return self.crossing_side.sign(a, b, c, d, self.left[segment], self.right[segment]) == 0

    def crosses_before_vertex(self, lower: int, upper: int, vertex: int) -> bool:
        a, b, c, d = self.ends(lower, upper)
        order = self.right_of_point.sign(a, b, c, d, vertex)
        return (order or self.above_point.sign(a, b, c, d, vertex)) < 0

    def crosses_before(self, lower: int, upper: int, other_lower: int, other_upper: int) -> bool:
        a, b, c, d = self.ends(lower, upper)
        p, q, r, s = self.ends(other_lower, other_upper)
        order = self.right_of_crossing.sign(a, b, c, d, p, q, r, s)
        return (order or self.above_crossing.sign(a, b, c, d, p, q, r, s)) < 0


class CrossingQueue(Record):
    """A binary heap of the segments that will cross their upper neighbour, by earliest crossing."""

    segments: Segments
    size: int
    heap: Int32s
    place: Int32s
    partner: Int32s

    def __init__(self, segments: Segments) -> None:
        heap, place, partner = np.full((3, len(segments.left) + 1), NONE, np.int32)
        super().__init__(segments=segments, heap=heap, place=place, partner=partner)

    def add(self, lower: int, upper: int) -> None:
        self.partner[lower] = upper
        self.size += 1
        self._settle(lower, self.size - 1)

    def discard(self, lower: int) -> None:
        place = self.place[lower]
        if place != NONE:
            self.place[lower] = NONE
            self.size -= 1
            if place < self.size:
                self._settle(self.heap[self.size], place)

    def _settle(self, segment: int, place: int) -> None:
        while place > 0 and self._before(segment, self.heap[(place - 1) // 2]):
            self._put(self.heap[(place - 1) // 2], place)
            place = (place - 1) // 2
        while 2 * place + 1 < self.size:
            child = 2 * place + 1
            if child + 1 < self.size and self._before(self.heap[child + 1], self.heap[child]):
                child += 1
            if not self._before(self.heap[child], segment):
                break
            self._put(self.heap[child], place)
            place = child
        self._put(segment, place)

    def _before(self, first: int, second: int) -> bool:
        return self.segments.crosses_before(
            first, self.partner[first], second, self.partner[second]
        )

    def _put(self, segment: int, place: int) -> None:
        self.heap[place] = segment
        self.place[segment] = place
