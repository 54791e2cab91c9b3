"""Melkman's algorithm for the convex hull of a simple polyline, in linear time.

The hull is a deque with its newest vertex at both ends. A simple polyline can leave the hull only
across one of the two edges at that vertex, so two orientation tests tell whether a point changes
the hull.

See Melkman, "On-line construction of the convex hull of a simple polyline".
"""

import numpy as np

from ....kernel.runtime.jit import compiled, step
from ....kernel.runtime.record import Int32s, Record
from ..points import HullPoints, Slots


class Deque(Record):
    """The hull's vertices, counter-clockwise from ``items[bottom]`` to ``items[top]`` inclusive.

    While all the points are collinear, it holds only the lexicographically smallest and then the
    largest, once each.
    """

    items: Int32s
    bottom: int
    top: int

    def __init__(self, items: Slots, room: int) -> None:
        """Start with ``items``, and leave room for ``room`` more points."""
        super().__init__(items=np.empty(len(items) + 2 * room + 2, np.int32))
        self.bottom, self.top = room + 1, room + len(items)
        self.items[self.bottom : self.top + 1] = items

    def size(self) -> int:
        return self.top - self.bottom + 1

    def push_both(self, slot: int) -> None:
        self.bottom -= 1
        self.top += 1
        self.items[self.bottom] = self.items[self.top] = slot

    @property
    def content(self) -> Slots:
        return self.items[self.bottom : self.top + 1]


def melkman(points: HullPoints) -> Slots:
    """Return the extreme points of a simple polyline, counter-clockwise from the smallest."""
    return ring_of(points, advance(points, points.slots[:0], 0))


def advance(points: HullPoints, content: Slots, first: int) -> Slots:
    """Add the slots from ``first`` on to a deque with this content, and return its new content."""
    deque = Deque(content, points.count - first)
    _take_all(points, deque, first)
    points.check()
    return deque.content


def ring_of(points: HullPoints, content: Slots) -> Slots:
    """Convert a deque's content to a ring that starts at the lexicographically smallest vertex."""
    if len(content) <= 2:
        return content
    ring = content[:-1]
    rising = points.orders(ring, np.roll(ring, -1)) < 0
    return np.roll(ring, -int(np.argmax(rising & ~np.roll(rising, 1))))


@compiled
def _take_all(points: HullPoints, deque: Deque, first: int) -> None:
    for slot in range(first, points.count):
        if deque.size() <= 2:
            _take_onto_segment(points, deque, slot)
        else:
            _take_onto_polygon(points, deque, slot)


@step
def _take_onto_segment(points: HullPoints, deque: Deque, slot: int) -> None:
    items = deque.items
    if deque.size() == 0:
        deque.top += 1
        items[deque.top] = slot
        return
    least, greatest = items[deque.bottom], items[deque.top]
    turn = points.turn(least, greatest, slot) if deque.size() == 2 else 0
    if turn != 0:
        if turn < 0:
            items[deque.bottom], items[deque.top] = greatest, least
        deque.push_both(slot)
    elif points.comparison.sign(slot, least) < 0:
        deque.top = deque.bottom + 1
        items[deque.bottom], items[deque.top] = slot, greatest
    elif points.comparison.sign(slot, greatest) > 0:
        deque.top = deque.bottom + 1
        items[deque.top] = slot


@step
def _take_onto_polygon(points: HullPoints, deque: Deque, slot: int) -> None:
    items = deque.items
    at_top = points.turn(items[deque.top - 1], items[deque.top], slot)
    at_bottom = points.turn(items[deque.bottom], items[deque.bottom + 1], slot)
    if at_top >= 0 and at_bottom >= 0:
        return
    while at_top <= 0 and deque.size() > 2:
        deque.top -= 1
        at_top = points.turn(items[deque.top - 1], items[deque.top], slot)
    while at_bottom <= 0 and deque.size() > 2:
        deque.bottom += 1
        at_bottom = points.turn(items[deque.bottom], items[deque.bottom + 1], slot)
    deque.push_both(slot)
