"""The segments that the sweep line meets, from bottom to top. It knows no geometry."""

import numpy as np

from ...kernel.runtime.record import Int32s, Record

NONE = -1
LOWER, UPPER = 0, 1


class SweepLine(Record):
    """A treap for searching, and a ring of neighbours. ``ground`` heads both and is no segment."""

    ground: int
    above: Int32s
    below: Int32s
    parent: Int32s
    children: Int32s
    priority: Int32s

    def __init__(self, segments: int) -> None:
        size = segments + 1
        super().__init__(
            ground=segments,
            above=np.full(size, segments, np.int32),
            below=np.full(size, segments, np.int32),
            parent=np.full(size, NONE, np.int32),
            children=np.full(2 * size, NONE, np.int32),
            priority=np.random.default_rng(0).integers(0, size, size, np.int32),
        )
        self.priority[segments] = size

    def root(self) -> int:
        return self.child(self.ground, UPPER)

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
