"""The compiled searches. They do not change the cells, so threads can run them side by side."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.bound import BoundPredicate
from ...kernel.runtime.callback import Monitor
from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Int32s, Record
from ..structure.containers import Star, VertexSet
from ..structure.mesh import INFINITE, NO_CELL, NO_CORNER, Mesh
from .geometry import LAST_AUXILIARY, Geometry, leaves_flat
from .hints import Hints
from .state import Numbering
from .walk import FLAT, INSIDE, LOST, Walk, next_random, random_below

OUT_OF_ROOM = -1


class MeshSearch(Record):
    """The base of all searches. It answers one query after another."""

    hints: Hints
    monitor: Monitor
    patience: int
    work: int
    dense: int
    """Whether successive queries are so close that each search should start from ``last``."""
    last: int
    """The cell or vertex where the previous search ended; 0 before the first search."""

    def interrupted(self) -> bool:
        if self.work > self.patience:
            self.work = 0
            self.monitor.interrupted(0)
        return self.monitor.failed()

    def first_cell(self, mesh: Mesh, query: int) -> int:
        """A finite cell from which to walk."""
        if not (self.dense and self.last):
            self.last = mesh.finite_cell_at(self.hints.near(mesh, query))
        return self.last

    def answer(self, mesh: Mesh, query: int) -> int:
        raise NotImplementedError


class CellSearch(MeshSearch):
    """Finds a cell that contains the query and is not flat, or ``NO_CELL``.

    Its orientation test must not be perturbed.
    """

    walk: Walk
    or_nearby: int
    """Whether a query outside the hull gets a nearby finite cell, instead of ``NO_CELL``."""

    def answer(self, mesh: Mesh, query: int) -> int:
        cell = self.find(mesh, query)
        return self.last if cell == NO_CELL and self.or_nearby else cell

    def find(self, mesh: Mesh, query: int) -> int:
        cell, random = self.first_cell(mesh, query), 0
        if mesh.auxiliary_count and leaves_flat(self.walk.orient, mesh, cell, query):
            return NO_CELL
        for _ in range(mesh.used):
            outcome, reached, steps = self.walk.locate(mesh, cell, query)
            self.work += 1 + steps
            if outcome == LOST:
                break
            if outcome != FLAT:
                self.last = mesh.cell_of(reached if outcome == INSIDE else mesh.opposite(reached))
                return self.last if outcome == INSIDE else NO_CELL
            random = next_random(random)  # no facet of a flat cell is better than another
            beyond = mesh.mirror_facet(cell, random_below(random, mesh.CORNERS))
            cell = cell if mesh.apex(beyond) == INFINITE else mesh.cell_of(beyond)
        return self.scan(mesh, query)

    def holds(self, mesh: Mesh, cell: int, query: int) -> bool:
        exit_, is_solid = self.walk.way_out(mesh, cell, NO_CORNER, query, 0)
        return exit_ == NO_CORNER and is_solid

    def scan(self, mesh: Mesh, query: int) -> int:
        """Test every cell. This is the fallback when flat cells or wrong signs defeat the walk."""
        self.work += mesh.used
        for cell in range(mesh.used):
            if mesh.is_finite(cell) and self.holds(mesh, cell, query):
                return cell
        return NO_CELL


class OccupantSearch(CellSearch):
    """Finds the vertex that the kernel considers equal to the query, or ``INFINITE``."""

    geometry: Geometry

    def answer(self, mesh: Mesh, query: int) -> int:
        cell = self.find(mesh, query)
        return INFINITE if cell == NO_CELL else self.geometry.vertex_at(mesh, cell, query)


class VertexSearch(MeshSearch):
    """Finds the nearest vertex, by moving to a nearer neighbour for as long as there is one.

    In a tie, the smallest id wins.
    """

    closer: BoundPredicate
    star: Star
    seen: VertexSet
    tied: Int32s
    """The nearest vertices so far. Those that tie lie on an empty sphere, so edges join them."""
    tied_count: int

    def answer(self, mesh: Mesh, query: int) -> int:
        tied = self.tied
        tied[0] = self.last if self.dense and self.last else self.hints.near(mesh, query)
        self.seen.size, self.tied_count, done = 0, 1, 0
        self.seen.add(int(tied[0]))
        while done < self.tied_count:
            best = int(tied[0])
            if not self.star.gather(mesh, int(tied[done])) or not self.try_star(mesh, query):
                return OUT_OF_ROOM
            done = done + 1 if tied[0] == best else 0
        self.last = self.least_id()
        return self.last

    def try_star(self, mesh: Mesh, query: int) -> bool:
        """Compare each unseen vertex of ``star`` with the nearest so far. False if out of room."""
        self.work += self.star.size
        for k in range(self.star.size):
            for vertex in mesh.corners(int(self.star.cells[k])):
                if vertex <= LAST_AUXILIARY or self.seen.has(vertex):
                    continue
                if self.seen.size == len(self.tied):
                    return False
                self.seen.add(vertex)
                sign = self.closer.sign(query, vertex, int(self.tied[0]))
                if sign > 0:
                    self.tied_count = 0
                if sign >= 0:
                    self.tied[self.tied_count] = vertex
                    self.tied_count += 1
        return True

    def least_id(self) -> int:
        ids, best = self.hints.table.indices, int(self.tied[0])
        for k in range(1, self.tied_count):
            best = int(self.tied[k]) if ids[self.tied[k]] < ids[best] else best
        return best


class VertexScan(MeshSearch):
    """Finds the nearest vertex by testing every vertex. This is faster if stars are very large."""

    closer: BoundPredicate
    numbering: Numbering

    def answer(self, mesh: Mesh, query: int) -> int:
        best = INFINITE
        for point in range(self.numbering.ids):
            slot = int(self.numbering.slots[point])
            if mesh.incident_cell[slot] <= NO_CELL:
                continue
            if best == INFINITE or self.closer.sign(query, slot, best) > 0:
                best = slot
        self.work += self.numbering.ids
        return best


@compiled
def answer_all(search: MeshSearch, mesh: Mesh, first: int, answers: NDArray[np.int32]) -> bool:
    """Answer the queries in the slots from ``first`` on. False if the search needs more room."""
    for k in range(len(answers)):
        answers[k] = search.answer(mesh, first + k)
        if answers[k] == OUT_OF_ROOM:
            return False
        if search.interrupted():
            break
    return True
