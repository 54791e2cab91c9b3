"""The priority queue of the cells that wait to be improved."""

import numpy as np

from ....kernel.compiler.table import grown
from ....kernel.runtime.jit import prefetch, step
from ....kernel.runtime.record import Doubles, Int32s, Record
from ...structure.mesh import NO_CELL
from ..editor import Editor

NOT_QUEUED = 0.0


class CellQueue(Record):
    """A binary heap, least rank first. An entry is skipped if its cell's rank has since changed."""

    cells: Int32s
    ranks: Doubles
    size: int
    rank_of: Doubles
    """The current rank of each cell."""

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
        is_new = rank != NOT_QUEUED and rank != self.rank_of[cell]
        self.rank_of[cell] = rank
        if is_new:
            self.size += 1
            self.rise(self.size - 1, cell, rank)

    def take(self) -> int:
        """Remove and return the cell of least rank; ``NO_CELL`` if none is left."""
        while self.size:
            cell, rank = int(self.cells[0]), self.ranks[0]
            self.size -= 1
            prefetch(self.rank_of, cell)
            self.rise(self.open_leaf(), int(self.cells[self.size]), self.ranks[self.size])
            if rank == self.rank_of[cell]:
                self.rank_of[cell] = NOT_QUEUED
                return cell
        return NO_CELL

    def likely_next(self) -> int:
        return int(self.cells[0])

    def open_leaf(self) -> int:
        """Fill the gap at the root by moving smaller children up.

        Return the leaf that is left empty.
        """
        cells, ranks, size, place = self.cells, self.ranks, self.size, 0
        while 2 * place + 1 < size:
            for descendant in 8 * place + 7, 8 * place + 14:  # three levels down
                prefetch(ranks, descendant)
                prefetch(cells, descendant)
            child = 2 * place + 1
            child += int((child + 1 < size) & (ranks[child + 1] < ranks[child]))
            cells[place], ranks[place] = cells[child], ranks[child]
            place = child
        return place

    def rise(self, place: int, cell: int, rank: float) -> None:
        """Store an entry, starting at the empty ``place`` and sifting up."""
        cells, ranks = self.cells, self.ranks
        while place and rank < ranks[(place - 1) // 2]:
            parent = (place - 1) // 2
            cells[place], ranks[place] = cells[parent], ranks[parent]
            place = parent
        cells[place], ranks[place] = cell, rank


@step
def prefetch_around(editor: Editor, queue: CellQueue, cell: int) -> None:
    """Start loading the cells that a point near this one will change."""
    for corner in range(3):
        near = editor.mesh.neighbor(cell, corner)
        prefetch(queue.rank_of, near)
        for far_corner in range(3):
            far = editor.mesh.neighbor(near, far_corner)
            editor.prefetch(far)
            prefetch(queue.rank_of, far)
        editor.prefetch(near)
