"""The weights of natural neighbours: in doubles, and in rationals where those would cancel.

After Sibson, "A brief description of natural neighbour interpolation": a neighbour weighs as much
as the area that its Voronoi cell would lose to the query. A cell's area is a sum over the triangles
at its site. So the loss is the sum over the triangles that the query would destroy, less that over
those which it would make. Nothing in it divides by zero on an inner edge or a shared circle.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.table import PointTable
from ...kernel.constructions.quotients import rational, rationals, rounded
from ...kernel.geometry.sizes import cell_parts, dot_of
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Record
from ..triangulation.gauge import measuring
from ..triangulation.mesh import Mesh
from ..triangulation.state import State
from .cavity import Cavity

Pair: TypeAlias = tuple[float, float]

# Doubles will do while the terms, each times its condition, are at most this many times their sum.
_MOST_CANCELLATION = 2.0**18
_LEAST_AREA = 2.0**-400  # below it, a product of four lengths may underflow
_UNDERFLOW = 2.0**-970
_LARGEST_EXPONENT = 1000
_CIRCLE_WORDS = 3


class Ruler(Record):
    """Maps a difference of positions to a Euclidean vector of no more than about unit size."""

    table: PointTable
    stretch_x: float
    shear: float
    stretch_y: float

    def __init__(self, state: State) -> None:
        super().__init__(table=state.table)
        (self.stretch_x, _), (self.shear, self.stretch_y) = state.view(_root_of_gram)

    def vector(self, start: int, end: int) -> Pair:
        doubles, p, q = self.table.coordinates, 2 * int(start), 2 * int(end)
        x, y = doubles[q] - doubles[p], doubles[q + 1] - doubles[p + 1]
        if self.table.is_wide and p != q:
            rest = self.table.residuals
            x, y = x + (rest[q] - rest[p]), y + (rest[q + 1] - rest[p + 1])
            blur = _size((rest[p], rest[p + 1])) + _size((rest[q], rest[q + 1])) + _UNDERFLOW
            x = x if _size((x, y)) > blur else math.nan  # the residuals too are rounded
        return self.stretch_x * x + self.shear * y, self.stretch_y * y


class Scales(Record):
    """Weighs the neighbours in a cavity. Each step returns its error, in roundings."""

    cavity: Cavity
    ruler: Ruler
    circles: Doubles
    """By cell: the vector from its first corner to its centre, and the error of that."""
    spokes: Doubles
    """From the query to each neighbour."""
    weights: Doubles

    def __init__(self, state: State, cavity: Cavity) -> None:
        super().__init__(cavity=cavity, ruler=Ruler(state), circles=state.view(_circles))
        self.spokes, self.weights = np.zeros(2 * cavity.room), np.zeros(cavity.room)

    def weigh(self) -> bool:
        """False if doubles are not enough."""
        cavity, weights, spokes, error, total = self.cavity, self.weights, self.spokes, 0.0, 0.0
        for k in range(cavity.size):
            spokes[2 * k], spokes[2 * k + 1] = self.ruler.vector(cavity.query, cavity.neighbours[k])
            weights[k] = 0.0
        for k in range(cavity.triangles.size):
            a, b, c = cavity.triangles.get(k)
            error += self.add_old(int(cavity.cells[k]), a, b, c)
        for k in range(cavity.border.size):
            tail, head, _ = cavity.border.get(k)
            error += self.subtract_new(tail, head)
        for k in range(cavity.size):
            total += max(weights[k], 0.0)
        if not error / _MOST_CANCELLATION < total < math.inf:
            return False
        for k in range(cavity.size):
            weights[k] *= 1 / total
        return True

    def add_old(self, cell: int, a: int, b: int, c: int) -> float:
        circles, weights, at = self.circles, self.weights, _CIRCLE_WORDS * cell
        first = self.ruler.vector(self.cavity.query, self.cavity.mesh.vertex(cell, 0))
        centre = first[0] + circles[at], first[1] + circles[at + 1]
        u, v, w = self.spoke(a), self.spoke(b), self.spoke(c)
        of_a, of_b, of_c = _cross(centre, u), _cross(centre, v), _cross(centre, w)
        weights[a] += of_c - of_b
        weights[b] += of_a - of_c
        weights[c] += of_b - of_a
        return float(_size(first) + circles[at + 2]) * (_size(u) + _size(v) + _size(w))

    def subtract_new(self, tail: int, head: int) -> float:
        """The triangle of the query and an edge. Its area is accurate even if it is a needle."""
        neighbours, u, v = self.cavity.neighbours, self.spoke(tail), self.spoke(head)
        edge, uu, vv = self.ruler.vector(neighbours[tail], neighbours[head]), _dot(u, u), _dot(v, v)
        shorter = (u[0] if uu < vv else v[0]), (u[1] if uu < vv else v[1])
        half = _half_over(_cross(shorter, edge))
        self.weights[tail] -= vv * _dot(u, edge) * half
        self.weights[head] += uu * _dot(v, edge) * half
        terms = (vv * _size(u) + uu * _size(v)) * _size(edge) * abs(half)
        return terms * 2 * _size(shorter) * _size(edge) * abs(half)

    def spoke(self, neighbour: int) -> Pair:
        return self.spokes[2 * neighbour], self.spokes[2 * neighbour + 1]


def exact_weights(state: State, cavity: Cavity) -> NDArray[np.float64] | None:
    """Rounded only at the end. None if an inexact kernel has left them no meaning."""
    slots, query = np.append(cavity.neighbours[: cavity.size], cavity.query), cavity.size
    places = rationals(state.table.take(slots)).tolist()
    product = dot_of(tuple(tuple(map(rational, row)) for row in measuring(state)[1]))
    clockwise = [[query, head, tail] for tail, head, _ in cavity.border.rows()]
    losses: NDArray[Any] = np.zeros(len(slots), object)
    for corners in cavity.triangles.rows() + clockwise:
        *parts, whole = cell_parts(product, *(places[corner] for corner in corners))
        if not whole:
            return None
        for corner, part in zip(corners, parts, strict=True):
            losses[corner] += part / whole
    kept = np.maximum(losses[:query], 0)
    return rounded(kept / kept.sum()) if kept.any() else None


def _root_of_gram(state: State) -> list[list[float]]:
    positions, gram = measuring(state)
    exponent = max(math.frexp(np.abs(positions.doubles).max())[1], -_LARGEST_EXPONENT)
    root: list[list[float]] = np.ldexp(
        np.linalg.cholesky(np.array(gram, float)), -exponent
    ).tolist()
    return root


def _circles(state: State) -> NDArray[np.float64]:
    circles = np.empty((state.mesh.used, _CIRCLE_WORDS))
    _find_circles(state.mesh, Ruler(state), circles)
    return circles


@compiled
def _find_circles(mesh: Mesh, ruler: Ruler, circles: NDArray[np.float64]) -> None:
    for cell in range(len(circles)):
        if not mesh.is_finite(cell):
            continue
        first, b, c = mesh.corners(cell)
        a = first
        for _ in range(2):  # from its widest angle, even a needle's centre is found accurately
            if _size(ruler.vector(b, c)) < max(
                _size(ruler.vector(a, b)), _size(ruler.vector(a, c))
            ):
                a, b, c = b, c, a
        u, v, shift = ruler.vector(a, b), ruler.vector(a, c), ruler.vector(first, a)
        half, uu, vv = _half_over(_cross(u, v)), _dot(u, u), _dot(v, v)
        offset = (uu * v[1] - vv * u[1]) * half, (vv * u[0] - uu * v[0]) * half
        circles[cell, 0], circles[cell, 1] = shift[0] + offset[0], shift[1] + offset[1]
        circles[cell, 2] = _size(shift) + _size(offset) * 2 * _size(u) * _size(v) * abs(half)


@step
def _half_over(area: float) -> float:
    return 0.5 / area if abs(area) > _LEAST_AREA else math.nan


@step
def _cross(u: Pair, v: Pair) -> float:
    return u[0] * v[1] - u[1] * v[0]


@step
def _dot(u: Pair, v: Pair) -> float:
    return u[0] * v[0] + u[1] * v[1]


@step
def _size(u: Pair) -> float:
    return abs(u[0]) + abs(u[1])
