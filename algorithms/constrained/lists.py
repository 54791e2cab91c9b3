"""Immutable linked lists of integers, which can share their tails."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.table import grown
from ...kernel.runtime.record import Int32s, Record

EMPTY = 0


class Lists(Record):
    """A pool of nodes. A list is identified by its first node. Callers must reserve enough room."""

    items: Int32s
    tails: Int32s
    used: int

    def __init__(self) -> None:
        super().__init__(items=np.zeros(1, np.int32), tails=np.zeros(1, np.int32), used=1)

    def reserve(self, count: int) -> None:
        if self.room() < count:
            size = max(self.used + count, 2 * len(self.items))
            self.replace(items=grown(self.items, size), tails=grown(self.tails, size))

    def members(self, node: int) -> Iterator[int]:
        while node != EMPTY:
            yield self.first(node)
            node = self.rest(node)

    def nodes(self) -> NDArray[np.int32]:
        """One row for each node: its item, and its next node."""
        return np.column_stack([self.items[1 : self.used], self.tails[1 : self.used]])

    def extend(self, nodes: NDArray[np.int32]) -> None:
        self.reserve(len(nodes))
        new = slice(self.used, self.used + len(nodes))
        (self.items[new], self.tails[new]), self.used = nodes.T, new.stop

    # Everything below is also compiled.

    def room(self) -> int:
        return len(self.items) - self.used

    def first(self, node: int) -> int:
        return int(self.items[node])

    def rest(self, node: int) -> int:
        return int(self.tails[node])

    def length(self, node: int) -> int:
        count = 0
        while node != EMPTY:
            node, count = self.rest(node), count + 1
        return count

    def position(self, node: int, item: int) -> int:
        """The index of the item in the list; -1 if it is not there."""
        count = 0
        while node != EMPTY and self.first(node) != item:
            node, count = self.rest(node), count + 1
        return -1 if node == EMPTY else count

    def joined(self, item: int, node: int) -> int:
        """The list with an item put in front. This uses one new node."""
        self.items[self.used], self.tails[self.used] = item, node
        self.used += 1
        return self.used - 1

    def without(self, node: int, position: int) -> int:
        """The list without the item at this position. This uses ``position`` new nodes."""
        kept = node
        for _ in range(position + 1):
            kept = self.rest(kept)
        for _ in range(position):
            kept, node = self.joined(self.first(node), kept), self.rest(node)
        return kept
