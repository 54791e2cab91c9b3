"""What Quickhull has left to do."""

import numpy as np

from ...kernel.runtime.record import Bytes, Int32s, Record
from .sites import NONE


class Agenda(Record):
    """The points that wait on each facet, and a queue of the facets that have some."""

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

    def clear(self, facet_count: int) -> None:
        self.front = self.length = 0
        for facet in range(facet_count):
            self.first_point[facet], self.queued[facet] = NONE, 0

    def add(self, facet: int, point: int) -> None:
        self.next_point[point] = self.first_point[facet]
        self.first_point[facet] = point
        if not self.queued[facet]:
            self.queued[facet] = 1
            self.queue[self._wrapped(self.front + self.length)] = facet
            self.length += 1

    def pop(self) -> int:
        """The next facet on which points wait, or NONE."""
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
