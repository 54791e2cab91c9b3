"""The visibility walk, which finds the cell that contains a point.

It moves from cell to cell, each time through a facet that has the point on its far side. See
Devillers, Pion and Teillaud, "Walking in a triangulation".
"""

from typing import ClassVar

from ...kernel.compiler.bound import BoundPredicate
from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Record
from ..structure.mesh import INFINITE, NO_CORNER, Mesh

INSIDE = 0
"""The cell contains the point, perhaps on its boundary."""
FLAT = 1
"""The starting cell is flat, and all its orientation tests with the point give zero."""
OUTSIDE = 2
"""The point is outside the hull. The cell is an infinite cell whose hull facet faces the point."""
STOPPED = 3
"""``is_barred`` kept the walk out of the cell."""
LOST = 4
"""The walk took too many steps. Only wrong signs or flat cells can cause that."""

_DETERMINISTIC_STEPS = 16  # before a StochasticWalk starts to choose at random
_MULTIPLIER, _INCREMENT, _MODULUS, _LOW_BITS = 1103515245, 12345, 2**31, 8


class Walk(Record):
    """A walk that crosses the first facet with the point beyond it.

    In a Delaunay triangulation, it never visits a cell twice.
    """

    STEPS_PER_CELL: ClassVar[int] = 1

    orient: BoundPredicate

    def locate(self, mesh: Mesh, cell: int, point: int) -> tuple[int, int, int]:
        """Walk to the point from a finite cell.

        Returns the outcome, a half-facet of the last cell, and the number of steps. After
        ``OUTSIDE`` and ``STOPPED``, that half-facet is the one at which the walk arrived.
        """
        entry, random, limit = NO_CORNER, 0, self.STEPS_PER_CELL * mesh.used
        for steps in range(limit):
            random = next_random(random) if steps >= _DETERMINISTIC_STEPS else 0
            exit_, is_solid = self.way_out(mesh, cell, entry, point, random)
            if exit_ == NO_CORNER:
                return INSIDE if is_solid else FLAT, mesh.half_facet(cell, 0), steps
            beyond = mesh.mirror_facet(cell, exit_)
            if self.is_barred(mesh, beyond):
                return STOPPED, beyond, steps
            if mesh.apex(beyond) == INFINITE:
                return OUTSIDE, beyond, steps
            cell, entry = mesh.cell_of(beyond), mesh.corner_of(beyond)
        return LOST, mesh.half_facet(cell, 0), limit

    def way_out(
        self, mesh: Mesh, cell: int, entry: int, point: int, random: int
    ) -> tuple[int, bool]:
        """A corner whose facet has the point strictly beyond it, or ``NO_CORNER``.

        With ``NO_CORNER``, the second result tells whether the cell is known not to be flat.
        """
        corners, found, is_solid = mesh.corners(cell), NO_CORNER, entry != NO_CORNER
        for corner in range(mesh.CORNERS):
            if corner == entry:
                continue
            sign = self.orient.sign(*mesh.replaced(corners, corner, point))
            if sign < 0:
                found = corner
                if self.prefers(mesh.half_facet(cell, corner), random):
                    break
            is_solid |= sign > 0
        return found, is_solid

    def prefers(self, exit_: int, random: int) -> bool:
        """Whether to leave by this half-facet without looking for another."""
        return True

    def is_barred(self, mesh: Mesh, entry: int) -> bool:
        """Whether the walk must stop instead of entering a cell through this half-facet."""
        return False


class StochasticWalk(Walk):
    """A walk for triangulations that are not Delaunay, where a fixed rule can loop forever.

    Once the walk is long, it chooses between facets at random.
    """

    STEPS_PER_CELL: ClassVar[int] = 16

    def prefers(self, exit_: int, random: int) -> bool:
        return random_below(random, 2) == 0


@step
def next_random(random: int) -> int:
    """The next state of a linear congruential generator. It makes every run reproducible."""
    return (random * _MULTIPLIER + _INCREMENT) % _MODULUS


@step
def random_below(random: int, count: int) -> int:
    """A pseudo-random number below ``count``, taken from the state of the generator."""
    return (random >> _LOW_BITS) % count
