"""The natural neighbours of a query, and their weights in doubles.

After Sibson, "A brief description of natural neighbour interpolation": a neighbour weighs as much
as the area that its Voronoi cell would lose to the query. A cell's area is a sum over the triangles
at its site. So the loss is the sum over the triangles that the query would destroy, less that over
those which it would make. Listed clockwise, the latter subtract themselves.
"""

from typing import TypeAlias

import numpy as np

from ...kernel.compiler.bound import BoundPredicate
from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Bytes, Doubles, Int32s, Record
from ..triangulation.mesh import next_corner, previous_corner

Pair: TypeAlias = tuple[float, float]

QUERY = 0
"""The first member of every cavity."""

# Doubles will do while the terms, each times its condition, are at most this many times their sum.
_MOST_CANCELLATION = 2.0**16
_LEAST_AREA = 2.0**-600  # below it, a product of three lengths may underflow


class Cavity(Record):
    """The triangles whose circles hold a query. No vertex is inside it, so they form a tree."""

    inside: BoundPredicate
    orient: BoundPredicate
    simplices: Int32s
    """As slots."""
    neighbors: Int32s
    is_sliver: Bytes
    room: int
    members: Int32s
    """The slots of the query and of its neighbours. All below names them by their places here."""
    size: int
    triangles: Int32s
    """The old ones and the new."""
    triangle_count: int
    pending: Int32s
    """Edges to look beyond: tail, head, and the row of the triangle on their right."""
    pending_count: int

    def make_room(self, room: int) -> None:
        self.room, self.members = room, np.zeros(room, np.int32)
        self.triangles, self.pending = np.zeros((2, 6 * room), np.int32)

    def dig(self, query: int, row: int) -> bool:
        """Start from the triangle that holds the query. False if there is too little room."""
        self.size = self.triangle_count = self.pending_count = 0
        self.add_member(query)
        for corner in range(3):
            self.add_member(int(self.simplices[3 * row + corner]))
            self.look_beyond(1 + next_corner(corner), 1 + previous_corner(corner), row, corner)
        self.add_triangle(1, 2, 3)
        while self.pending_count:
            self.pending_count -= 1
            at = 3 * self.pending_count
            tail, head = int(self.pending[at]), int(self.pending[at + 1])
            beyond = int(self.pending[at + 2])
            if not self.conflicts(beyond, query):
                self.add_triangle(QUERY, head, tail)
            elif self.size == self.room:
                return False
            else:
                self.enter(beyond, tail, head)
        return True

    def conflicts(self, row: int, query: int) -> bool:
        """Slivers count as outside, so that the surface is linear along the rim."""
        if row < 0 or self.is_sliver[row]:
            return False
        a, b, c = self.simplices[3 * row], self.simplices[3 * row + 1], self.simplices[3 * row + 2]
        return self.inside.sign(a, b, c, query) > 0

    def enter(self, row: int, tail: int, head: int) -> None:
        corner, apex = 0, self.size
        for k in range(1, 3):
            corner = k if self.simplices[3 * row + k] == self.members[tail] else corner
        self.add_member(int(self.simplices[3 * row + next_corner(corner)]))
        self.add_triangle(tail, apex, head)
        self.look_beyond(tail, apex, row, previous_corner(corner))
        self.look_beyond(apex, head, row, corner)

    def surrounds_query(self) -> bool:
        """It does unless the query is on a site or on the rim."""
        for at in range(0, 3 * self.triangle_count, 3):
            if self.triangles[at] == QUERY:
                head, tail = self.triangles[at + 1], self.triangles[at + 2]
                if self.orient.sign(self.members[tail], self.members[head], self.members[0]) <= 0:
                    return False
        return True

    def add_member(self, slot: int) -> None:
        self.members[self.size] = slot
        self.size += 1

    def add_triangle(self, a: int, b: int, c: int) -> None:
        at = 3 * self.triangle_count
        self.triangles[at], self.triangles[at + 1], self.triangles[at + 2] = a, b, c
        self.triangle_count += 1

    def look_beyond(self, tail: int, head: int, row: int, corner: int) -> None:
        at = 3 * self.pending_count
        self.pending[at], self.pending[at + 1] = tail, head
        self.pending[at + 2] = self.neighbors[3 * row + corner]
        self.pending_count += 1


class Scales(Record):
    """Weighs the members of a cavity."""

    cavity: Cavity
    positions: Doubles
    """By slot; NaN where doubles do not hold them."""
    stretch_x: float
    shear: float
    stretch_y: float
    """These three map a difference of positions to a Euclidean vector of about unit size."""
    weights: Doubles

    def weigh(self) -> bool:
        """False if doubles are not enough."""
        cavity, weights, terms, total = self.cavity, self.weights, 0.0, 0.0
        for member in range(cavity.size):
            weights[member] = 0.0
        for at in range(0, 3 * cavity.triangle_count, 3):
            a, b, c = cavity.triangles[at], cavity.triangles[at + 1], cavity.triangles[at + 2]
            terms += self.add_parts(int(a), int(b), int(c))
        for member in range(cavity.size):
            weights[member] = max(weights[member], 0.0) if member != QUERY else 0.0
            total += weights[member]
        for member in range(cavity.size):
            weights[member] /= total
        return terms / _MOST_CANCELLATION < total

    def add_parts(self, a: int, b: int, c: int) -> float:
        """Add a triangle's parts to the weights. Their error is a few roundings of the result."""
        bc, ca, ab = self.vector(b, c), self.vector(c, a), self.vector(a, b)
        # From its widest angle, even a needle's centre is found accurately.
        apex, out, back, longest = a, ab, ca, _size(bc)
        if _size(ca) > longest:
            apex, out, back, longest = b, bc, ab, _size(ca)
        if _size(ab) > longest:
            apex, out, back, longest = c, ca, bc, _size(ab)
        offset, condition = _centre_offset(out, back)
        spoke = self.vector(QUERY, apex)
        centre = spoke[0] + offset[0], spoke[1] + offset[1]
        self.weights[a] += _cross(centre, bc)
        self.weights[b] += _cross(centre, ca)
        self.weights[c] += _cross(centre, ab)
        return (_size(spoke) + condition * _size(offset)) * longest

    def vector(self, start: int, end: int) -> Pair:
        p, q = 2 * int(self.cavity.members[start]), 2 * int(self.cavity.members[end])
        x, y = self.positions[q] - self.positions[p], self.positions[q + 1] - self.positions[p + 1]
        return self.stretch_x * x + self.shear * y, self.stretch_y * y


@step
def _centre_offset(out: Pair, back: Pair) -> tuple[Pair, float]:
    """From a corner, given the edges that leave and reach it; and how much errors are magnified."""
    area = _cross(back, out)
    half = 0.5 / area if abs(area) > _LEAST_AREA else np.nan
    out_square, back_square = out[0] ** 2 + out[1] ** 2, back[0] ** 2 + back[1] ** 2
    x = -(out_square * back[1] + back_square * out[1]) * half
    y = (out_square * back[0] + back_square * out[0]) * half
    return (x, y), 2 * _size(out) * _size(back) * abs(half)


@step
def _cross(u: Pair, v: Pair) -> float:
    return u[0] * v[1] - u[1] * v[0]


@step
def _size(u: Pair) -> float:
    return abs(u[0]) + abs(u[1])
