"""Changes to a mesh that can be rolled back."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.record import Int32s, Record
from ..resources.memory import require_memory
from .mesh import CellPool, Mesh


class Transaction(Record):
    """A journal that holds the old row of each cell that an edit changes.

    Each operation must save all its cells before it changes any of them. Their neighbours need not
    be saved, because ``roll_back`` glues each restored cell to them again.
    """

    ATTRIBUTE_WORDS: ClassVar[int] = 0
    """How many extra integers a subclass saves with each cell's row."""

    mesh: Mesh
    pool: CellPool
    pool_at_start: CellPool
    journal: Int32s
    """Each entry holds the number of a cell, its old row and its old attributes."""
    saved: int
    """The number of entries in the journal."""

    def __init__(self, mesh: Mesh, pool: CellPool, room: int) -> None:
        """Allow for ``room`` entries."""
        super().__init__(mesh=mesh, pool=pool, pool_at_start=CellPool())
        require_memory(4 * self.entry_words() * room, f"an edit of {room:,} cells")
        self.journal = np.zeros(self.entry_words() * room, np.int32)

    def touched(self, since: int) -> NDArray[np.int32]:
        """The distinct cells in the journal, from entry ``since`` on."""
        return np.unique(self.journal.reshape(-1, self.entry_words())[since : self.saved, 0])

    def old_vertices(self) -> NDArray[np.int32]:
        """The vertices that the saved cells had before the changes, with repeats."""
        cells = self.journal.reshape(-1, self.entry_words())[
            : self.saved, 1 : 1 + self.mesh.CORNERS
        ]
        return np.asarray(cells[cells[:, 0] != cells[:, 1]]).ravel()

    # Everything below is also compiled.

    def entry_words(self) -> int:
        return 1 + 2 * self.mesh.CORNERS + self.ATTRIBUTE_WORDS

    def can_save(self, count: int) -> bool:
        return self.entry_words() * (self.saved + count) <= len(self.journal)

    def saved_cell(self, number: int) -> int:
        return int(self.journal[self.entry_words() * number])

    def checkpoint(self) -> None:
        """Commit all changes so far. ``roll_back`` returns to this state."""
        self.pool_at_start.copy_from(self.pool)
        self.saved = 0

    def save(self, cell: int) -> None:
        journal, at, words = self.journal, self.entry_words() * self.saved, 2 * self.mesh.CORNERS
        journal[at] = cell
        for k in range(words):
            journal[at + 1 + k] = self.mesh.cells[words * cell + k]
        self.save_attributes(cell, at + 1 + words)
        self.saved += 1

    def new_cell(self) -> int:
        cell = self.mesh.take(self.pool)
        self.save(cell)
        return cell

    def roll_back(self) -> None:
        mesh, words = self.mesh, 2 * self.mesh.CORNERS
        while self.saved:
            self.saved -= 1
            cell, at = self.saved_cell(self.saved), self.entry_words() * self.saved + 1
            for k in range(words):
                mesh.cells[words * cell + k] = self.journal[at + k]
            for corner in range(mesh.CORNERS if mesh.is_live(cell) else 0):
                mesh.glue(cell, corner, mesh.mirror_facet(cell, corner))
                mesh.incident_cell[mesh.vertex(cell, corner)] = cell
            self.restore_attributes(cell, at + words)
        self.pool.copy_from(self.pool_at_start)

    def save_attributes(self, cell: int, at: int) -> None:
        """Write a subclass's attributes of the cell to the journal, starting at ``at``."""

    def restore_attributes(self, cell: int, at: int) -> None:
        """Read the attributes back from the journal. The cell's row has already been restored."""
