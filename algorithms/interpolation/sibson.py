"""Sibson's natural-neighbour weights, in doubles, or in rationals where doubles would cancel.

The weight of a neighbour is the area that its Voronoi cell would lose if the query were inserted.
The area of a cell is a sum of one term for each triangle at its site. So the loss is the sum over
the triangles that the insertion would destroy, minus the sum over the triangles that it would
create. This never divides by zero, even for a query on an inner edge or for cocircular points.

See Sibson, "A brief description of natural neighbour interpolation".
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.table import PointTable
from ...kernel.constructions import simplex_formulas
from ...kernel.constructions.quotients import rational, rationals, rounded
from ...kernel.geometry.sizes import Gram, cell_parts
from ...kernel.geometry.vectors import (
    Vector,
    circumcentre,
    det2,
    dot,
    minus,
    plus,
)
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Bytes, Doubles, Int32s, Record
from ..structure.cavity import Cavity, ConflictRegion, buries_vertices, find_triangles
from ..structure.mesh import Mesh
from ..structure.triangles import TriangleMesh
from ..triangulation.sizes import positions_and_gram
from ..triangulation.state import State

CIRCLE_WORDS = 3  # the doubles for each triangle: the x and y of its circumcentre, and their error

_LEAST_AREA = 2.0**-400  # below it, a product of four lengths may underflow
_UNDERFLOW = 2.0**-970
_LARGEST_EXPONENT = 1000
_INACCURATE = 2.0**5  # a centre is recomputed if its relative error exceeds this many roundings

# Doubles are accepted if the error estimate, counted in roundings, is at most this many times the
# sum of the weights. The limit is multiplied by the square root of the number of neighbours, since
# their errors partly cancel.
_MOST_CANCELLATION = 2.0**18


class QueryCavity(ConflictRegion):
    """The Bowyer–Watson cavity that inserting the query would make. The mesh is not changed."""

    mesh: TriangleMesh
    inside: BoundPredicate
    orient: BoundPredicate
    is_open: Bytes
    """For each cell, whether the cavity may include it: it is finite, and is not a sliver."""
    cells: Cavity
    marks: Bytes
    """The cavity has its own marks, because several threads share the mesh."""
    room: int
    query: int
    neighbours: Int32s
    """The slots of the natural neighbours. The methods below name them by their index here."""
    size: int

    def make_room(self, room: int) -> None:
        """Allow for this many neighbours."""
        self.cells, self.marks = Cavity(self.mesh, room - 3), np.zeros(self.mesh.used, np.int8)
        self.neighbours, self.room = self.cells.vertices.members, room

    def conflicts(self, cell: int, point: int) -> bool:
        return self.is_open[cell] != 0 and self.inside.sign(*self.mesh.corners(cell), point) > 0

    def find(self, query: int, cell: int) -> bool:
        """Find the cavity, starting from the cell that contains the query.

        Returns False if there is too little room. It always returns False for a cavity with a
        vertex in its interior, which only wrong signs can cause.
        """
        mesh, cells, vertices = self.mesh, self.cells, self.cells.vertices
        is_whole = find_triangles(cells, mesh, self.marks, self, cell, query)
        cells.unmark(mesh, self.marks)
        vertices.size = 0
        for corner in range(1, 3):
            vertices.add(mesh.vertex(cell, corner))
        for k in range(cells.size):
            vertices.add(mesh.apex(int(cells.entries[k])))
        self.query, self.size = query, vertices.size
        return is_whole and not buries_vertices(cells)

    def place(self, vertex: int) -> int:
        return int(self.cells.vertices.positions[vertex])

    def triangle(self, number: int) -> tuple[int, int, int]:
        """The corners of one of the cells, counter-clockwise."""
        a, b, c = self.mesh.corners(self.cells.cell(self.mesh, number))
        return self.place(a), self.place(b), self.place(c)

    def edge(self, number: int) -> tuple[int, int]:
        """The ends of one edge of the boundary, counter-clockwise."""
        outside = int(self.cells.boundary[number])
        return self.place(self.mesh.head(outside)), self.place(self.mesh.tail(outside))

    def surrounds_query(self) -> bool:
        """Whether the query is strictly inside every boundary edge of the cavity.

        That is false only if the query is on a site, or on the boundary of the open cells.
        """
        for k in range(self.cells.boundary_size):
            tail, head = self.edge(k)
            if self.orient.sign(self.neighbours[tail], self.neighbours[head], self.query) <= 0:
                return False
        return True


class Differences(Record):
    """Maps a difference of two positions to a Euclidean vector of at most about unit size."""

    table: PointTable
    stretch_x: float
    shear: float
    stretch_y: float

    def __init__(self, state: State) -> None:
        super().__init__(table=state.table)
        (self.stretch_x, _), (self.shear, self.stretch_y) = state.view(_root_of_gram)

    def vector(self, start: int, end: int) -> Vector:
        doubles, p, q = self.table.coordinates, 2 * int(start), 2 * int(end)
        x, y = doubles[q] - doubles[p], doubles[q + 1] - doubles[p + 1]
        if self.table.is_wide and p != q:
            rest = self.table.residuals
            x, y = x + (rest[q] - rest[p]), y + (rest[q + 1] - rest[p + 1])
            error = size((rest[p], rest[p + 1])) + size((rest[q], rest[q + 1])) + _UNDERFLOW
            x = x if size((x, y)) > error else math.nan  # the residuals are rounded too
        return self.stretch_x * x + self.shear * y, self.stretch_y * y


def circles_in_doubles(state: State) -> NDArray[np.float64]:
    """For each cell, the vector from its first corner to its circumcentre, and an error estimate.

    Multiplied by the unit roundoff, the estimate gives the absolute error.
    """
    circles = np.zeros((state.mesh.used, CIRCLE_WORDS))
    _find_circles(state.mesh, Differences(state), circles)
    return circles


def accurate_circles(state: State) -> NDArray[np.float64]:
    """Like ``circles_in_doubles``, but the inaccurate centres are rounded from exact values."""
    circles = state.view(circles_in_doubles).copy()
    cells = np.flatnonzero(circles[:, 2] > _INACCURATE * np.abs(circles[:, :2]).sum(axis=1))
    first, *others = (list(rationals(state.table.take(c)).T) for c in state.mesh.rows[cells, :3].T)
    u, v = (minus(other, first) for other in others)
    *offsets, divisors = simplex_formulas.circumcentre(u, v, gram=_exact_gram(state))
    is_solid = divisors != 0
    root = np.frompyfunc(rational, 1, 1)(state.view(_root_of_gram))
    centres = rounded(np.column_stack(offsets)[is_solid] @ root / divisors[is_solid, None])
    circles[cells[is_solid]] = np.column_stack([centres, np.abs(centres).sum(axis=1)])
    return circles


def _exact_gram(state: State) -> Gram:
    return tuple(tuple(map(rational, row)) for row in positions_and_gram(state)[1])


def _root_of_gram(state: State) -> list[list[float]]:
    """The Cholesky factor of the Gram matrix, scaled to bring the positions to about unit size."""
    positions, gram = positions_and_gram(state)
    exponent = max(math.frexp(np.abs(positions.doubles).max())[1], -_LARGEST_EXPONENT)
    root: list[list[float]] = np.ldexp(
        np.linalg.cholesky(np.array(gram, float)), -exponent
    ).tolist()
    return root


@compiled
def _find_circles(mesh: Mesh, edges: Differences, circles: NDArray[np.float64]) -> None:
    for cell in range(len(circles)):
        if not mesh.is_finite(cell):
            continue
        first, b, c = mesh.corners(cell)
        a = first
        for _ in range(2):  # put the widest angle at a, which is accurate even for a needle
            if size(edges.vector(b, c)) < max(size(edges.vector(a, b)), size(edges.vector(a, c))):
                a, b, c = b, c, a
        u, v, shift = edges.vector(a, b), edges.vector(a, c), edges.vector(first, a)
        x, y, divisor = circumcentre(u, v)
        half = half_over(divisor / 2)
        offset = x * half, y * half
        circles[cell, 0], circles[cell, 1] = plus(shift, offset)
        circles[cell, 2] = size(shift) + size(offset) * 2 * size(u) * size(v) * abs(half)


@step
def half_over(area: float) -> float:
    """Return ``0.5 / area``, or NaN if the area is so small that it may have underflowed."""
    return 0.5 / area if abs(area) > _LEAST_AREA else math.nan


@step
def size(u: Vector) -> float:
    """The 1-norm of a 2D vector."""
    return abs(u[0]) + abs(u[1])


class SibsonWeights(Record):
    """Computes the weights of a cavity's neighbours in doubles.

    ``add_old`` and ``subtract_new`` each return an estimate of their error, counted in roundings.
    """

    cavity: QueryCavity
    differences: Differences
    circles: Doubles
    offsets: Doubles
    """The vector from the query to each neighbour."""
    weights: Doubles

    def __init__(self, state: State, cavity: QueryCavity, circles: NDArray[np.float64]) -> None:
        super().__init__(cavity=cavity, differences=Differences(state), circles=circles)
        self.offsets, self.weights = np.zeros(2 * cavity.room), np.zeros(cavity.room)

    def weigh(self) -> bool:
        """Compute the weights in doubles. False if doubles are not accurate enough."""
        cavity, weights, offsets, error, total = self.cavity, self.weights, self.offsets, 0.0, 0.0
        for k in range(cavity.size):
            offsets[2 * k], offsets[2 * k + 1] = self.differences.vector(
                cavity.query, cavity.neighbours[k]
            )
            weights[k] = 0.0
        for k in range(cavity.cells.size):
            a, b, c = cavity.triangle(k)
            error += self.add_old(cavity.cells.cell(cavity.mesh, k), a, b, c)
        for k in range(cavity.cells.boundary_size):
            tail, head = cavity.edge(k)
            error += self.subtract_new(tail, head)
        for k in range(cavity.size):
            total += max(weights[k], 0.0)
        if not error / (_MOST_CANCELLATION * math.sqrt(cavity.size)) < total < math.inf:
            return False
        for k in range(cavity.size):
            weights[k] *= 1 / total
        return True

    def add_old(self, cell: int, a: int, b: int, c: int) -> float:
        """Add the terms of a triangle that the insertion would destroy."""
        circles, weights, at = self.circles, self.weights, CIRCLE_WORDS * cell
        first = self.differences.vector(self.cavity.query, self.cavity.mesh.vertex(cell, 0))
        centre = first[0] + circles[at], first[1] + circles[at + 1]
        u, v, w = self.offset(a), self.offset(b), self.offset(c)
        of_a, of_b, of_c = det2(centre, u), det2(centre, v), det2(centre, w)
        weights[a] += of_c - of_b
        weights[b] += of_a - of_c
        weights[c] += of_b - of_a
        return float(size(first) + circles[at + 2]) * (size(u) + size(v) + size(w))

    def subtract_new(self, tail: int, head: int) -> float:
        """Subtract the terms of the new triangle that joins the query to a boundary edge.

        Its area is computed from its shorter side at the query, which is accurate even for a
        needle.
        """
        neighbours, u, v = self.cavity.neighbours, self.offset(tail), self.offset(head)
        edge, uu, vv = (
            self.differences.vector(neighbours[tail], neighbours[head]),
            dot(u, u),
            dot(v, v),
        )
        shorter = (u[0] if uu < vv else v[0]), (u[1] if uu < vv else v[1])
        half = half_over(det2(shorter, edge))
        self.weights[tail] -= vv * dot(u, edge) * half
        self.weights[head] += uu * dot(v, edge) * half
        terms = (vv * size(u) + uu * size(v)) * size(edge) * abs(half)
        return terms * 2 * size(shorter) * size(edge) * abs(half)

    def offset(self, neighbour: int) -> Vector:
        return self.offsets[2 * neighbour], self.offsets[2 * neighbour + 1]


def exact_sibson_weights(state: State, cavity: QueryCavity) -> NDArray[np.float64] | None:
    """The weights in rationals, rounded at the end. None if wrong signs made them undefined."""
    slots, query = np.append(cavity.neighbours[: cavity.size], cavity.query), cavity.size
    places = rationals(state.table.take(slots)).tolist()
    gram = _exact_gram(state)
    edges = map(cavity.edge, range(cavity.cells.boundary_size))
    clockwise = [(query, head, tail) for tail, head in edges]
    losses: NDArray[Any] = np.zeros(len(slots), object)
    for corners in [*map(cavity.triangle, range(cavity.cells.size)), *clockwise]:
        *parts, whole = cell_parts(gram, *(places[corner] for corner in corners))
        if not whole:
            return None
        for corner, part in zip(corners, parts, strict=True):
            losses[corner] += part / whole
    kept = np.maximum(losses[:query], 0)
    if not kept.any():
        return None
    shares = rounded(kept / kept.max())  # their exact sum would have a vast denominator
    return shares / float(shares.sum())
