"""Randomized incremental construction: dig the cavity of a point, fill it, rehouse its tenants.

Every point that is still to come is the *tenant* of one triangle whose shape contains it. So no
point is located by a walk, nothing asks for an orientation, and the expected number of tests is
O(n log n) on any input.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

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
from .mesh import NONE, Mesh, following, preceding


class Outcome(IntEnum):
    DONE = 0
    TIED = 1
    CONTRADICTED = 2


class Construction(Record):
    """A mesh, the points that wait to enter it, and room for one insertion."""

    mesh: Mesh
    queue: Int32s
    """The points in order of insertion."""
    done: int

    home: Int32s
    """For each waiting point, a triangle in conflict with it."""
    first_tenant: Int32s
    next_tenant: Int32s

    cavity: Int32s
    cavity_size: int
    rim: Int32s
    """The half-edges of the cavity that bound it, counter-clockwise."""
    rim_size: int
    heir: Int32s
    """For each half-edge of the rim, the new triangle built on it; otherwise ``NONE``."""
    dug_by: Int32s
    """For each triangle, the last point that had it in its cavity."""
    reached_by: Int32s
    """For each vertex, the last point that had it on its rim."""
    stack: Int32s
    owners: Int32s

    tie: Int32s
    """A triangle's vertices and a point on the boundary of its homothet, once that has happened."""

    def __init__(self, queue: NDArray[np.int32], sides: int) -> None:
        def unset(length: int) -> NDArray[np.int32]:
            return np.full(length, NONE, np.int32)

        mesh = Mesh(len(queue), sides, queue[0])
        capacity = len(mesh.free)
        super().__init__(mesh=mesh, queue=queue, owners=unset(sides), tie=unset(4))
        self.home, self.next_tenant, self.reached_by = (unset(len(queue) + sides) for _ in range(3))
        self.first_tenant, self.dug_by, self.cavity, self.rim, self.stack = (
            unset(capacity) for _ in range(5)
        )
        self.heir = unset(3 * capacity)

    def house(self, point: int, triangle: int) -> None:
        self.home[point] = triangle
        self.next_tenant[point] = self.first_tenant[triangle]
        self.first_tenant[triangle] = point

    def push_edges(self, triangle: int) -> int:
        """Begin a search from a triangle, and return the height of the stack."""
        for k in range(3):
            self.stack[k] = 3 * triangle + 2 - k
        return 3

    def push_beyond(self, height: int, edge: int) -> int:
        """Go on into the triangle entered by ``edge``, keeping to counter-clockwise order."""
        self.stack[height], self.stack[height + 1] = preceding(edge), following(edge)
        return height + 2


@compiled
def advance(work: Construction, shape: Shape[int], stop: int) -> Outcome:
    """Insert the queue up to ``stop``. After any outcome but ``DONE`` the mesh is of no use."""
    while work.done < stop:
        point = work.queue[work.done]
        if work.done == 0:
            sound = _house_all(work, shape)
        else:
            sound = _dig(work, shape, point) and _fill(work, shape, point)
            sound = sound and _rehouse(work, shape, point)
        if work.tie[0] != NONE:
            return Outcome.TIED
        if not sound:
            return Outcome.CONTRADICTED
        work.done += 1
    return Outcome.DONE


@step
def _in_conflict(work: Construction, shape: Shape[int], triangle: int, point: int) -> bool:
    """Whether the point is inside the triangle's homothet, wedge or half-plane."""
    vertices, sides = work.mesh.vertices(triangle), work.mesh.contacts(triangle)
    if min(sides) == NO_SIDE:
        for k in range(3):
            if sides[k] != NO_SIDE and shape.farther(sides[k], point, vertices[k]) > 0:
                return False
        return True
    sign = in_homothet(shape, sides, vertices, point)
    if sign == 0:
        work.tie[0], work.tie[1], work.tie[2] = vertices
        work.tie[3] = point
    return sign > 0


@step
def _house_all(work: Construction, shape: Shape[int]) -> bool:
    """Share the points among the half-planes of the first, whose triangles are numbered by side."""
    for k in range(1, len(work.queue)):
        side = 0
        while side < shape.sides and shape.farther(side, work.queue[k], work.queue[0]) > 0:
            side += 1
        if side == shape.sides:
            return False
        work.house(work.queue[k], side)
    return True


@step
def _dig(work: Construction, shape: Shape[int], point: int) -> bool:
    """Find the triangles in conflict. They form a tree, and meet each vertex in one fan."""
    mesh, start = work.mesh, work.home[point]
    work.cavity[0], work.dug_by[start] = start, point
    work.cavity_size, work.rim_size = 1, 0
    height = work.push_edges(start)
    while height:
        height -= 1
        edge = work.stack[height]
        twin = mesh.twin[edge]
        if twin != NONE and work.dug_by[twin // 3] == point:
            return False
        if twin != NONE and _in_conflict(work, shape, twin // 3, point):
            work.cavity[work.cavity_size], work.dug_by[twin // 3] = twin // 3, point
            work.cavity_size += 1
            height = work.push_beyond(height, twin)
        elif work.reached_by[mesh.origin[edge]] == point:
            return False
        else:
            work.rim[work.rim_size], work.reached_by[mesh.origin[edge]] = edge, point
            work.rim_size += 1
    return True


@step
def _fill(work: Construction, shape: Shape[int], point: int) -> bool:
    """Join the point to each edge of the rim. The old triangles keep their own links for now."""
    mesh = work.mesh
    for k in range(work.rim_size):
        edge = work.rim[k]
        vertices = mesh.origin[edge], mesh.origin[following(edge)], point
        sides = _contacts(work, shape, vertices)
        if sides[2] == NO_SIDE:
            return False
        work.heir[edge] = mesh.add(vertices, sides)
        mesh.join(3 * work.heir[edge], mesh.twin[edge])
    previous = work.heir[work.rim[work.rim_size - 1]]
    for k in range(work.rim_size):
        triangle = work.heir[work.rim[k]]
        mesh.join(3 * previous + 1, 3 * triangle + 2)
        previous = triangle
    return True


@step
def _contacts(work: Construction, shape: Shape[int], vertices: tuple[int, int, int]) -> Sides:
    """The sides that a new triangle's vertices touch. Its last vertex is finite."""
    corner_0, corner_1 = vertices[0] - work.mesh.infinity, vertices[1] - work.mesh.infinity
    # A wedge's first side holds the vertex after the infinite one, and its second the one before.
    if corner_0 >= 0:
        return NO_SIDE, NO_SIDE if corner_1 >= 0 else (corner_0 - 1) % shape.sides, corner_0
    if corner_1 >= 0:
        return corner_1, NO_SIDE, (corner_1 - 1) % shape.sides
    for side in range(shape.sides):
        work.owners[side] = outermost(shape, side, vertices)
    return contact_sides(shape, vertices, work.owners)


@step
def _rehouse(work: Construction, shape: Shape[int], point: int) -> bool:
    """Move the tenants out of the cavity, then take it down."""
    for k in range(work.cavity_size):
        tenant = work.first_tenant[work.cavity[k]]
        work.first_tenant[work.cavity[k]] = NONE
        while tenant != NONE:
            waiting = work.next_tenant[tenant]
            if tenant != point:
                home = _new_home(work, shape, tenant)
                if home == NONE:
                    return False
                work.house(tenant, home)
            tenant = waiting
    for k in range(work.rim_size):
        work.heir[work.rim[k]] = NONE
    for k in range(work.cavity_size):
        work.mesh.remove(work.cavity[k])
    return True


@step
def _new_home(work: Construction, shape: Shape[int], tenant: int) -> int:
    """Follow the tenant's old conflicts to the rim, where one side or the other takes it in.

    Trying all the new triangles instead would be quadratic around a vertex of high degree.
    """
    height = work.push_edges(work.home[tenant])
    while height:
        height -= 1
        heir: int = work.heir[work.stack[height]]
        twin: int = work.mesh.twin[work.stack[height]]
        if heir != NONE and _in_conflict(work, shape, heir, tenant):
            return heir
        if twin != NONE and _in_conflict(work, shape, twin // 3, tenant):
            if heir != NONE:
                return twin // 3
            height = work.push_beyond(height, twin)
    return NONE
