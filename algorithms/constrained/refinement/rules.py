"""Which triangles are bad, which bad triangles must be left alone, and where a new point goes.

After Ruppert, "A Delaunay refinement algorithm for quality 2-dimensional mesh generation";
Üngör, "Off-centers"; and Miller, Pav and Walkington, "When and why Ruppert's algorithm works".
"""

import math

from ....kernel.compiler.bound import BoundPredicate
from ....kernel.geometry.vectors import (
    Vector,
    circumcentre,
    det2,
    dot,
    times,
)
from ....kernel.runtime.record import Doubles, Int32s, Record
from ...structure.mesh import INFINITE
from ...structure.triangles import NO_EDGE, TriangleMesh, after, before, half_edge
from ..constraints import Constraints
from ..lists import EMPTY
from .frame import UnitFrame, is_within, length

NO_SPLIT = -1.0
"""Returned in place of a fraction of an edge, to say that the edge must not be split."""

ANGLE_SLOT, LENS_SLOT, LENGTH_SLOT = 1, 2, 3
"""The slots that hold the bounds for the kernel's tests.

They are meant for auxiliary vertices, but a mesh that is not flat has none.
"""

LEEWAY = 1 + 2.0**-6
"""The factor by which a test in doubles must be clear before it overrules the kernel.

Without this, an inexact kernel could make refinement endless. A triangle that is better than its
limit by this factor is accepted without asking the kernel. A clear answer on encroachment is also
taken from the doubles.
"""

_SHARP = math.sqrt(3)  # the tangent of 60°; sharper corners are split in concentric shells
_SAME_SHELL = 2.0**-10  # the relative difference below which two distances count as one shell
FARTHEST = 8.0  # more than any distance between points in the unit frame


class Rules(Record):
    """The geometric tests of refinement. All lengths and areas are in the unit frame."""

    mesh: TriangleMesh
    constraints: Constraints
    frame: UnitFrame
    angle_below: BoundPredicate
    area_above: BoundPredicate
    length_within: BoundPredicate
    max_areas: Doubles
    """The area limit for each label. Its bound is in the slot ``area_slots + label``."""
    area_slots: int
    max_edge: float
    slope: float
    """The tangent of the least angle."""
    reach: float
    """The distance of an off-centre from its edge, divided by the length of that edge."""
    lens: float
    """The tangent of the angle that defines the diametral lens of an edge.

    A point *encroaches* on an edge if the path from one end through the point to the other end
    turns by less than that angle.
    """
    least_length: float
    spans: Int32s
    """For each new point on a constraint, the two ends of the original edge, called its *span*.

    The array is indexed by slot. Other points have ``INFINITE``.
    """

    def vector(self, edge: int) -> Vector:
        return self.frame.between(self.mesh.tail(edge), self.mesh.head(edge))

    def size(self, edge: int) -> float:
        return length(self.vector(edge))

    def is_fixed(self, edge: int) -> bool:
        return int(self.constraints.owners[edge]) != EMPTY

    def extremes(self, cell: int) -> tuple[int, int]:
        """The shortest side and the longest."""
        shortest = longest = half_edge(cell, 0)
        least, greatest = math.inf, 0.0
        for corner in range(3):
            vector = self.vector(half_edge(cell, corner))
            square = dot(vector, vector)
            if square < least:
                shortest, least = half_edge(cell, corner), square
            if square > greatest:
                longest, greatest = half_edge(cell, corner), square
        return shortest, longest

    def arms(self, edge: int) -> tuple[Vector, Vector]:
        """The vectors from the apex to the two ends of a side."""
        mesh, apex = self.mesh, self.mesh.apex(edge)
        return self.frame.between(apex, mesh.tail(edge)), self.frame.between(apex, mesh.head(edge))

    def area(self, edge: int) -> float:
        u, v = self.arms(edge)
        return det2(u, v) / 2

    def ask(self, test: BoundPredicate, edge: int, bound: int) -> int:
        """Evaluate a predicate on the half-edge's triangle and the bound in slot ``bound``."""
        return test.sign(self.mesh.tail(edge), self.mesh.head(edge), self.mesh.apex(edge), bound)

    def is_skinny(self, shortest: int) -> bool:
        u, v = self.arms(shortest)
        if not is_within(u, v, LEEWAY * self.slope):
            return False
        return self.ask(self.angle_below, shortest, ANGLE_SLOT) > 0

    def is_large(self, edge: int, label: int) -> bool:
        if LEEWAY * self.area(edge) <= self.max_areas[label]:
            return False
        return self.ask(self.area_above, edge, self.area_slots + label) > 0

    def is_long(self, edge: int) -> bool:
        if self.max_edge == math.inf or LEEWAY * self.size(edge) <= self.max_edge:
            return False
        return self.length_within.sign(self.mesh.tail(edge), self.mesh.head(edge), LENGTH_SLOT) < 0

    def is_excused(self, shortest: int) -> bool:
        """Whether a skinny triangle must be left alone.

        That is so if it is tiny, if its smallest angle is between two constraints, or if its
        shortest side joins two points on one shell around a sharp corner. Splitting it would only
        make another skinny triangle.
        """
        mesh = self.mesh
        if self.size(shortest) < self.least_length:
            return True
        if self.is_fixed(after(shortest)) and self.is_fixed(before(shortest)):
            return True
        p, q = mesh.tail(shortest), mesh.head(shortest)
        corner = self.wedge(p, q, _SHARP)
        if corner == INFINITE or self.is_fixed(shortest):
            return False
        near, far = length(self.frame.between(corner, p)), length(self.frame.between(corner, q))
        return abs(near - far) < _SAME_SHELL * far

    def span(self, vertex: int) -> tuple[int, int]:
        return int(self.spans[2 * vertex]), int(self.spans[2 * vertex + 1])

    def span_of_side(self, edge: int) -> tuple[int, int]:
        """The ends of the original edge of which this constrained edge is a part."""
        a, b = self.mesh.tail(edge), self.mesh.head(edge)
        newer = max(a, b)
        return (a, b) if self.spans[2 * newer] == INFINITE else self.span(newer)

    def wedge(self, p: int, q: int, slope: float) -> int:
        return self.corner_between(self.span(p), self.span(q), slope)

    def corner_between(self, one: tuple[int, int], other: tuple[int, int], slope: float) -> int:
        """The vertex where two spans meet, if the tangent of their angle is below ``slope``.

        Otherwise it returns ``INFINITE``.
        """
        for corner, end in one, (one[1], one[0]):
            other_end = other[0] + other[1] - corner
            if corner != INFINITE and corner in other and end != other_end:
                u, v = self.frame.between(corner, end), self.frame.between(corner, other_end)
                return corner if is_within(u, v, slope) else INFINITE
        return INFINITE

    def centre(self, shortest: int, is_off: bool) -> Vector:
        """The coordinates of the triangle's circumcentre, or of its off-centre if that is nearer.

        The off-centre is the point on the bisector of the shortest side that makes a triangle with
        just the least angle. It is used only if ``is_off`` is true.
        """
        (u, v), (dx, dy) = self.arms(shortest), self.vector(shortest)
        tail = self.mesh.tail(shortest)
        reach = self.reach if is_off else FARTHEST / self.size(shortest)
        if dot(u, v) < 2 * reach * det2(u, v):
            x, y, divisor = circumcentre((dx, dy), times(u, -1.0))
            return self.frame.moved(tail, (x / divisor, y / divisor))
        return self.frame.moved(tail, (dx / 2 - reach * dy, dy / 2 + reach * dx))

    def is_encroached(self, edge: int) -> bool:
        """Whether the edge is constrained, and its apex lies in its diametral lens."""
        if not self.is_fixed(edge):
            return False
        says_so, (u, (x, y)) = self.ask(self.angle_below, edge, LENS_SLOT) < 0, self.arms(edge)
        return is_within(u, (-x, -y), LEEWAY * self.lens if says_so else self.lens / LEEWAY)

    def foot(self, edge: int) -> tuple[float, float]:
        """How far the apex is along the side from its tail, and how far it is from the side."""
        whole, size = self.vector(edge), self.size(edge)
        to_apex = self.frame.between(self.mesh.tail(edge), self.mesh.apex(edge))
        return dot(whole, to_apex) / size, det2(whole, to_apex) / size

    def borders_gap(self, edge: int) -> bool:
        """Whether a side is constrained, and its cell is in a gap too narrow for good triangles."""
        if not self.is_fixed(edge):
            return False
        mesh, height = self.mesh, self.foot(edge)[1]
        if height < self.least_length / 2 or height > self.size(edge):
            return height < self.least_length / 2
        gap_edge, first = self.span_of_side(edge), before(edge)
        spoke = first
        while True:
            if self.is_fixed(spoke) and self.corner_between(
                gap_edge, self.span_of_side(spoke), self.slope
            ):
                return True
            spoke = mesh.next_around(spoke)
            if spoke == first:
                return False

    def gap_edge_of(self, cell: int) -> int:
        """The longest side of the cell that borders a narrow gap, or ``NO_EDGE``."""
        found = NO_EDGE
        for corner in range(3):
            edge = half_edge(cell, corner)
            if self.borders_gap(edge) and (found == NO_EDGE or self.size(edge) > self.size(found)):
                found = edge
        return found

    def foot_share(self, gap_edge: int) -> float:
        """The fraction at which to split an edge: the foot of the perpendicular from its apex.

        Returns ``NO_SPLIT`` if that foot is near an end. The midpoint is not used, because in a
        narrow gap, halving an edge on one side would force halving on the other side, endlessly.
        """
        (along, height), size = self.foot(gap_edge), self.size(gap_edge)
        return (
            along / size
            if min(along, size - along) > max(height, self.least_length / 2)
            else NO_SPLIT
        )

    def splitting_share(self, edge: int) -> float:
        """The fraction at which to split an edge, or ``NO_SPLIT`` if it is too short.

        It is usually a half. If just one end is a sharp corner, the new point's distance from that
        corner is a power of two. The points around the corner then lie on concentric shells.
        """
        mesh, size = self.mesh, self.size(edge)
        if size < self.least_length / 4:
            return NO_SPLIT
        at_tail, at_head = (
            self.is_at_sharp_corner(edge),
            self.is_at_sharp_corner(mesh.opposite(edge)),
        )
        if at_tail == at_head:
            return 0.5
        shell = 2.0 ** math.floor(math.log2(size / 1.5)) / size  # from a third to two thirds
        return shell if at_tail else 1 - shell

    def is_at_sharp_corner(self, edge: int) -> bool:
        """Whether the edge makes a sharp angle at its tail with a neighbouring constraint."""
        mesh = self.mesh
        left, right = mesh.next_around(edge), after(mesh.opposite(edge))
        while not self.is_fixed(left):
            left = mesh.next_around(left)
        while not self.is_fixed(right):
            right = after(mesh.opposite(right))
        for other in left, right:
            if other != edge and is_within(self.vector(edge), self.vector(other), _SHARP):
                return True
        return False

    def is_sliver(self, longest: int) -> bool:
        """Whether a cell is too thin for a rounded point to split it, and long enough to matter."""
        a, b, apex = self.mesh.tail(longest), self.mesh.head(longest), self.mesh.apex(longest)
        return self.frame.is_nearly_on(apex, a, b) and self.size(longest) >= self.least_length / 4
