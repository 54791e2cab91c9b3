"""The cells that wait to be improved."""

import numpy as np

from ....kernel.compiler.table import grown
from ....kernel.runtime.record import Doubles, Int32s, Record
from ...triangulation.mesh import NO_CELL

NOT_DUE = 0.0


class Agenda(Record):
    """A binary heap, least rank first. An entry is stale if its cell has another rank by now."""

    cells: Int32s
    ranks: Doubles
    size: int
    rank_of: Doubles
    """By cell."""

    def __init__(self) -> None:
        super().__init__(cells=np.zeros(0, np.int32), ranks=np.zeros(0), rank_of=np.zeros(0))

    def reserve(self, entries: int, cells: int) -> None:
        self.cells = grown(self.cells, self.size + entries)
        self.ranks = grown(self.ranks, self.size + entries)
        self.rank_of = grown(self.rank_of, cells)

    # Everything below is also compiled.

    def room(self) -> int:
        return len(self.cells) - self.size

    def put(self, cell: int, rank: float) -> None:
        is_new = rank != NOT_DUE and rank != self.rank_of[cell]
        self.rank_of[cell] = rank
        if is_new:
            self.size += 1
            self.rise(self.size - 1, cell, rank)

    def take(self) -> int:
        """``NO_CELL`` if none is left."""
        while self.size:
            cell, rank = int(self.cells[0]), self.ranks[0]
            self.size -= 1
            self.rise(self.open_leaf(), int(self.cells[self.size]), self.ranks[self.size])
            if rank == self.rank_of[cell]:
                self.rank_of[cell] = NOT_DUE
                return cell
        return NO_CELL

    def open_leaf(self) -> int:
        """Close the gap at the root by moving lesser children up, and give the gap that is left."""
        place = 0
        while 2 * place + 1 < self.size:
            child = 2 * place + 1
            child += int((child + 1 < self.size) & (self.ranks[child + 1] < self.ranks[child]))
            self.cells[place], self.ranks[place] = self.cells[child], self.ranks[child]
            place = child
        return place

    def rise(self, place: int, cell: int, rank: float) -> None:
        while place and rank < self.ranks[(place - 1) // 2]:
            parent = (place - 1) // 2
            self.cells[place], self.ranks[place] = self.cells[parent], self.ranks[parent]
            place = parent
        self.cells[place], self.ranks[place] = cell, rank
