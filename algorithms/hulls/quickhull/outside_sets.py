"""The outside sets of Quickhull."""

import numpy as np

from ....kernel.compiler.table import grown
from ....kernel.runtime.record import Bytes, Int32s, Record
from ..points import NONE


class OutsideSets(Record):
    """A linked list of the points above each facet, and a queue of the facets that have points."""

    first_point: Int32s
    next_point: Int32s
    queue: Int32s
    queued: Bytes
    front: int
    length: int

    def __init__(self, point_count: int, facet_count: int) -> None:
        super().__init__(
            first_point=np.empty(facet_count, np.int32),
            next_point=np.empty(point_count, np.int32),
            queue=np.empty(facet_count, np.int32),
            queued=np.empty(facet_count, np.int8),
        )

    def reserve(self, facet_count: int) -> None:
        """Make room for ``facet_count`` facets in all. The new facets have empty sets."""
        first_point = np.full(facet_count, NONE, np.int32)
        first_point[: len(self.first_point)] = self.first_point
        queue, queued = np.roll(self.queue, -self.front), self.queued
        self.replace(first_point=first_point, queue=grown(queue, facet_count), front=0)
        self.queued = grown(queued, facet_count)

    def clear(self, facet_count: int) -> None:
        self.front = self.length = 0
        for facet in range(facet_count):
            self.first_point[facet], self.queued[facet] = NONE, 0

    def add(self, facet: int, point: int) -> None:
        self.next_point[point] = self.first_point[facet]
        self.first_point[facet] = point
        self.enqueue(facet)

    def enqueue(self, facet: int) -> None:
        if not self.queued[facet]:
            self.queued[facet] = 1
            self.queue[self._wrapped(self.front + self.length)] = facet
            self.length += 1

    def pop(self) -> int:
        """The next facet whose outside set is not empty, or NONE."""
        while self.length:
            facet = int(self.queue[self.front])
            self.front = self._wrapped(self.front + 1)
            self.length -= 1
            self.queued[facet] = 0
            if self.first_point[facet] != NONE:
                return facet
        return NONE

    def _wrapped(self, place: int) -> int:
        return place if place < len(self.queue) else place - len(self.queue)
