"""Randomized incremental construction, with a conflict list for each triangle.

Every point that is not yet inserted is on the list of one triangle whose shape contains it. So the
algorithm needs no walk and no orientation test, and the expected number of tests is O(n log n) on
any input.

There is one vertex at infinity for each corner of the metric's polygon. Homothets that grow without
bound become wedges and half-planes, and these are the "circles" of the triangles that have one and
two infinite vertices. So the graph of any points, even collinear ones, triangulates a polygon with
as many corners as the metric's. A last vertex, joined to those corners, closes the mesh.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.metrics.bound import BoundPolygon, BoundSquare
from ...kernel.metrics.homothets import (
    NO_SIDE,
    Shape,
    Sides,
    contact_sides,
    in_homothet,
    outermost,
)
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Int32s, Record
from ..structure.cavity import (
    Cavity,
    ConflictRegion,
    buries_vertices,
    cone_triangle,
    fill_triangles,
    find_triangles,
    is_disc,
    push_beyond,
    push_neighbors,
)
from ..structure.mesh import NO_CELL, NO_VERTEX, CellPool
from ..structure.triangles import TriangleMesh, cell_of, half_edge
from ..triangulation.status import DONE, INCONSISTENT, TIED


class EmptyShapes(ConflictRegion):
    """The homothet, wedge or half-plane of each triangle."""

    mesh: TriangleMesh
    shape: Shape[int]
    infinity: int
    """The first infinite vertex. ``infinity + j`` is the one for corner j of the polygon."""
    contacts: Int32s
    """For each corner of each cell, the side of the cell's shape on which that vertex lies.

    An infinite vertex has ``NO_SIDE``.
    """
    owners: Int32s
    """Scratch space: for each side, which corner of a triangle is outermost along its normal."""
    tie: Int32s
    """After a tie, the vertices of the triangle, and the point that lies on its homothet."""

    def __init__(self, mesh: TriangleMesh, shape: Shape[int], infinity: int) -> None:
        """The mesh must have just one point, as ``_start`` leaves it."""
        contacts = np.full((mesh.used, 3), NO_SIDE, np.int32)
        contacts[1 : 1 + shape.sides, 0] = np.arange(shape.sides)
        super().__init__(mesh=mesh, shape=shape, infinity=infinity, contacts=contacts)
        self.owners, self.tie = (np.full(size, NO_VERTEX, np.int32) for size in (shape.sides, 4))

    def vertices(self, cell: int) -> tuple[int, int, int]:
        return self.mesh.vertex(cell, 0), self.mesh.vertex(cell, 1), self.mesh.vertex(cell, 2)

    def conflicts(self, cell: int, point: int) -> bool:
        shape, vertices, at = self.shape, self.vertices(cell), 3 * cell
        sides = int(self.contacts[at]), int(self.contacts[at + 1]), int(self.contacts[at + 2])
        if min(sides) == NO_SIDE:
            for k in range(3):
                if sides[k] != NO_SIDE and shape.farther(sides[k], point, vertices[k]) > 0:
                    return False
            return max(sides) != NO_SIDE  # the triangles that close the mesh have no shape
        sign = in_homothet(shape, sides, vertices, point)
        if sign == 0:
            self.tie[0], self.tie[1], self.tie[2] = vertices
            self.tie[3] = point
        return sign > 0

    def fit(self, cell: int) -> bool:
        """Find the shape of a new triangle, whose last vertex is finite. False if it has none."""
        sides = self.contacts_of(self.vertices(cell))
        for k in range(3):
            self.contacts[3 * cell + k] = sides[k]
        return sides[2] != NO_SIDE

    def contacts_of(self, vertices: tuple[int, int, int]) -> Sides:
        shape = self.shape
        corner_0, corner_1 = vertices[0] - self.infinity, vertices[1] - self.infinity
        # The vertex after the infinite one lies on the wedge's first side, and the vertex before
        # it lies on the second side.
        if corner_0 >= 0:
            return NO_SIDE, NO_SIDE if corner_1 >= 0 else (corner_0 - 1) % shape.sides, corner_0
        if corner_1 >= 0:
            return corner_1, NO_SIDE, (corner_1 - 1) % shape.sides
        for side in range(shape.sides):
            self.owners[side] = outermost(shape, side, vertices)
        return contact_sides(shape, vertices, self.owners)


# A field of a record must name its exact class, so that its methods can be inlined. So each kind
# of shape needs a subclass.


class EmptySquares(EmptyShapes):
    shape: BoundSquare


class EmptyPolygons(EmptyShapes):
    shape: BoundPolygon


class InsertionState(Record):
    """The mesh, the conflict lists of the waiting points, and the memory for one insertion."""

    mesh: TriangleMesh
    pool: CellPool
    cavity: Cavity
    queue: Int32s
    """The points in order of insertion."""
    done: int

    cell_in_conflict: Int32s
    """For each waiting point, the triangle on whose list it is."""
    first_waiting: Int32s
    next_waiting: Int32s
    """The lists are linked: ``first_waiting`` is indexed by cell, and this array by point."""

    def __init__(self, queue: NDArray[np.int32], sides: int) -> None:
        count = len(queue)
        # An insertion builds its triangles before it frees the triangles that they replace.
        cells = 2 * (2 * count + sides) + sides
        mesh, pool = TriangleMesh(count + sides + 1, cells), CellPool()
        mesh.supply(pool, cells)
        _start(mesh, pool, int(queue[0]), count, sides)
        super().__init__(mesh=mesh, pool=pool, cavity=Cavity(mesh, cells), queue=queue)
        self.first_waiting = np.full(mesh.used, NO_VERTEX, np.int32)
        self.cell_in_conflict, self.next_waiting = np.zeros((2, count), np.int32)

    def enlist(self, point: int, cell: int) -> None:
        self.cell_in_conflict[point] = cell
        self.next_waiting[point] = self.first_waiting[cell]
        self.first_waiting[cell] = point


def _start(mesh: TriangleMesh, pool: CellPool, first: int, infinity: int, sides: int) -> None:
    """Build the mesh of one point.

    Cell 1 + j is the half-plane of side j. The next ``sides`` cells close the mesh.
    """
    pool.fresh += 2 * sides
    for side in range(sides):
        following = (side + 1) % sides
        inner, outer = 1 + side, 1 + sides + side
        mesh.set_triangle(inner, first, infinity + side, infinity + following)
        mesh.set_triangle(outer, infinity + sides, infinity + following, infinity + side)
        mesh.glue(inner, 0, half_edge(outer, 0))
        mesh.glue(inner, 1, half_edge(1 + following, 2))
        mesh.glue(outer, 2, half_edge(1 + sides + following, 1))


@compiled
def advance(work: InsertionState, shapes: EmptyShapes, stop: int) -> int:
    """Insert the queue up to ``stop``. After any other status than ``DONE``, discard the mesh."""
    while work.done < stop:
        point = work.queue[work.done]
        is_sound = _insert(work, shapes, point) if work.done else _enlist_all(work, shapes.shape)
        if shapes.tie[0] != NO_VERTEX:
            return TIED
        if not is_sound:
            return INCONSISTENT
        work.done += 1
    return DONE


@step
def _enlist_all(work: InsertionState, shape: Shape[int]) -> bool:
    """Put every other point on the list of a half-plane of the first point. False on failure."""
    for k in range(1, len(work.queue)):
        side = 0
        while side < shape.sides and shape.farther(side, work.queue[k], work.queue[0]) > 0:
            side += 1
        if side == shape.sides:
            return False
        work.enlist(work.queue[k], 1 + side)
    return True


@step
def _insert(work: InsertionState, shapes: EmptyShapes, point: int) -> bool:
    """Insert a point. Return False if the kernel's answers are inconsistent.

    The old triangles keep their rows and marks until their conflict lists have been redistributed.
    """
    mesh, cavity = work.mesh, work.cavity
    find_triangles(cavity, mesh, mesh.marks, shapes, work.cell_in_conflict[point], point)
    if buries_vertices(cavity) or not is_disc(cavity, mesh):
        return False
    fill_triangles(cavity, mesh, work.pool, point, 0)
    for k in range(cavity.boundary_size):
        if not shapes.fit(cone_triangle(cavity, mesh, k)):
            return False
    for k in range(cavity.size):
        if not _redistribute(work, shapes, cavity.cell(mesh, k), point):
            return False
    cavity.unmark(mesh, mesh.marks)
    cavity.free_cells(mesh, work.pool, 0)
    return True


@step
def _redistribute(work: InsertionState, shapes: EmptyShapes, old: int, inserted: int) -> bool:
    """Move the points on an old triangle's conflict list to the lists of other triangles."""
    point = work.first_waiting[old]
    work.first_waiting[old] = NO_VERTEX
    while point != NO_VERTEX:
        following = work.next_waiting[point]
        if point != inserted:
            cell = _new_conflict(work, shapes, old, point)
            if cell == NO_CELL:
                return False
            work.enlist(point, cell)
        point = following
    return True


@step
def _new_conflict(work: InsertionState, shapes: EmptyShapes, old: int, point: int) -> int:
    """A triangle that conflicts with the point, and remains after the insertion; or ``NO_CELL``.

    The search follows the old triangles that conflict with the point, up to the boundary of the
    cavity. There the point conflicts with the new triangle inside, or with the triangle outside.
    Trying all the new triangles instead would be quadratic around a vertex of high degree.
    """
    mesh, stack = work.mesh, work.cavity.pending
    height = push_neighbors(mesh, stack, old)
    while height:
        height -= 1
        edge = int(stack[height])
        is_old = mesh.marks[cell_of(edge)]
        if not is_old and shapes.conflicts(cell_of(mesh.opposite(edge)), point):
            return cell_of(mesh.opposite(edge))
        if shapes.conflicts(cell_of(edge), point):
            if not is_old:
                return cell_of(edge)
            height = push_beyond(mesh, stack, height, edge)
    return NO_CELL
