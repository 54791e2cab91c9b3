"""Projecting points onto the nearest of many facets, through a tree of bounding boxes."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions.quotients import rationals, rounded
from ...kernel.formulas import Gram, identity
from ...kernel.geometry.vectors import (
    Vector,
    across,
    along,
    dot,
    extent,
    minus,
    plus,
    times,
)
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Int32s, Record
from ...kernel.spaces.traced import stretched
from ..preparation.hilbert_sort import along_curve
from ..resources.parallel import run_tasks, spans

_ROOT, _DEEPEST = 1, 64  # the number of the root node, and a bound on the depth of the tree
_FARTHEST = 2.0**900  # local coordinates are clipped to this, so that nothing overflows
_LEAST_SQUARABLE = 2.0**-500  # the square of a smaller length may underflow
_TASK = 2**10  # the number of queries that a thread takes at a time
_LEAVES_IN_CACHE = 2**12  # for a larger tree, the queries are sorted along a Hilbert curve


class Projections(NamedTuple):
    """The nearest point on the facets, for each query."""

    rows: NDArray[np.int32]
    """The row of the nearest facet."""
    corners: NDArray[np.int32]
    """The three ids of that facet. An edge or a point repeats its last id."""
    weights: NDArray[np.float64]
    distances: NDArray[np.float64]


class _Tree(Record):
    """A complete binary tree of bounding boxes.

    Node ``k`` has the children ``2k`` and ``2k + 1``. Each node from ``leaves`` on is a triangle.
    """

    lows: Doubles
    highs: Doubles
    triangles: Doubles
    leaves: int

    def bound(self, node: int, query: Vector) -> Vector:
        """The point of the node's box that is closest to the query. No triangle in it is closer."""
        return closest_in_box(query, _triple(self.lows, node), _triple(self.highs, node))

    def project(self, leaf: int, query: Vector) -> tuple[Vector, Vector]:
        corners, first = self.triangles, 3 * leaf
        a, b, c = _triple(corners, first), _triple(corners, first + 1), _triple(corners, first + 2)
        return closest_in_triangle(query, a, b, c)


class _FacetSearch(Record):
    tree: _Tree
    stack: Int32s
    queries: Doubles
    reach: float
    """A box is skipped if it is farther than this from the query along some axis."""
    leaves: Int32s
    points: Doubles
    weights: Doubles

    def run(self, row: int) -> None:
        """Search for one query, depth first. The nearer child of each node is visited first."""
        tree, stack, query = self.tree, self.stack, _triple(self.queries, row)
        stack[0], depth, found, best = _ROOT, 1, False, query
        while depth:
            depth -= 1
            node = int(stack[depth])
            bound = tree.bound(node, query)
            while self.is_in_reach(query, bound) and (not found or is_closer(query, bound, best)):
                if node >= tree.leaves:
                    point, weights = tree.project(node - tree.leaves, query)
                    if not found or is_closer(query, point, best):
                        found, best = True, point
                        self.write(row, node - tree.leaves, point, weights)
                    break
                left, right = tree.bound(2 * node, query), tree.bound(2 * node + 1, query)
                goes_right = is_closer(query, right, left)
                bound, other = (right, left) if goes_right else (left, right)
                stack[depth], node = 2 * node + 1 - goes_right, 2 * node + goes_right
                depth += self.is_in_reach(query, other)

    def is_in_reach(self, query: Vector, point: Vector) -> bool:
        return extent(minus(point, query)) <= self.reach

    def write(self, row: int, leaf: int, point: Vector, weights: Vector) -> None:
        self.leaves[row] = leaf
        for k in range(3):
            self.points[3 * row + k], self.weights[3 * row + k] = point[k], weights[k]


class Projector:
    """Finds the nearest point on a set of points, edges or triangles. It works in doubles."""

    def __init__(self, points: Coordinates, facets: NDArray[Any], gram: Gram | None = None) -> None:
        """``facets`` must have at least one row. Each row has one, two or three ids."""
        self._corners = as_triangles(facets)
        used = points.take(self._corners.ravel())
        self._coordinates = LocalCoordinates(used, gram or identity(points.width))
        triangles = self._coordinates.local(used).reshape(-1, 3, 3)
        order = along_curve(Coordinates(triangles.mean(axis=1)), 3, distinct=False)[0]
        leaves = 2 ** (len(order) - 1).bit_length()
        # Some triangles are used twice, to fill the tree.
        self._rows = order[np.arange(leaves) * len(order) // leaves]
        self._tree = _build_tree(triangles[self._rows])

    def project(
        self, queries: Coordinates, workers: int = 1, reach: float = math.inf
    ) -> Projections:
        """Find the nearest point on the facets for each query.

        For a query farther than ``reach``, the facet is arbitrary, but the distance exceeds
        ``reach``.
        """
        local, tasks = self._coordinates.local(queries), spans(len(queries), _TASK)
        order = np.arange(len(local), dtype=np.int32)
        if len(tasks) > 1 and self._tree.leaves > _LEAVES_IN_CACHE:
            order = along_curve(Coordinates(local), 3, workers, distinct=False)[0]
        leaves = np.zeros(len(queries), np.int32)
        points, weights = np.full(local.shape, math.inf), np.zeros(local.shape)
        given = {"queries": local, "reach": 2 * self._coordinates.local_length(reach)}
        found = {"leaves": leaves, "points": points, "weights": weights}
        searches = [
            _FacetSearch(tree=self._tree, stack=np.zeros(_DEEPEST, np.int32), **given, **found)
            for _ in range(min(workers, len(tasks)))
        ]

        def search(number: int, worker: int) -> None:
            _search_all(searches[worker], order[slice(*tasks[number])])

        run_tasks(search, len(tasks), workers)
        rows, distances = self._rows[leaves], self._coordinates.lengths(local - points)
        return Projections(rows, self._corners.take(rows, axis=0), weights, distances)


class LocalCoordinates:
    """A Euclidean frame in which the given points are near the origin, and of about unit size.

    Local vectors have at least three coordinates, padded with zeros.
    """

    def __init__(self, points: Coordinates, gram: Gram) -> None:
        self._gram = gram
        self._is_wide = bool(points.wide_rows)
        if self._is_wide:
            self._origin = points.take(np.array([0]))
        else:
            low, high = points.doubles.min(axis=0), points.doubles.max(axis=0)
            self._origin = Coordinates(np.clip(0.0, low, high)[None])
        self._exponent = int(np.frexp(np.abs(self._offsets(points)).max())[1])

    def local(self, points: Coordinates) -> NDArray[np.float64]:
        with np.errstate(over="ignore"):
            scaled = _times_power_of_two(self._offsets(points), -self._exponent)
        local = np.zeros((len(points), max(3, points.width)))
        local[:, : points.width] = scaled.clip(-_FARTHEST, _FARTHEST)
        return local

    def local_length(self, length: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.ldexp(length, -self._exponent))

    def lengths(self, vectors: NDArray[np.float64]) -> NDArray[np.float64]:
        """The lengths of local vectors, in the units of the original points."""
        with np.errstate(over="ignore", under="ignore"):
            lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
            is_extreme = ~(lengths < math.inf) | (lengths < _LEAST_SQUARABLE)
            lengths[is_extreme] = np.hypot.reduce(vectors[is_extreme], axis=1)
            return _times_power_of_two(lengths, self._exponent)

    def _offsets(self, points: Coordinates) -> NDArray[np.float64]:
        if self._is_wide or points.wide_rows:
            return stretched(rounded(rationals(points) - rationals(self._origin)), self._gram)
        return stretched(points.doubles - self._origin.doubles, self._gram)


def _times_power_of_two(values: NDArray[np.float64], exponent: int) -> NDArray[np.float64]:
    """Like ``ldexp``, but several times faster if the factor is a normal double."""
    is_normal = abs(exponent) < -sys.float_info.min_exp
    return values * math.ldexp(1, exponent) if is_normal else np.ldexp(values, exponent)


def as_triangles(facets: NDArray[Any]) -> NDArray[np.int32]:
    """Pad the facets to three ids each. An edge or a point repeats its last id."""
    return np.pad(facets, [(0, 0), (0, 3 - facets.shape[1])], "edge").astype(np.int32)


def _build_tree(triangles: NDArray[np.float64]) -> _Tree:
    leaves = level = len(triangles)
    lows, highs = np.zeros((2, 2 * leaves, 3))
    lows[leaves:], highs[leaves:] = triangles.min(axis=1), triangles.max(axis=1)
    while level > _ROOT:
        parents, children = slice(level // 2, level), slice(level, 2 * level)
        lows[parents] = lows[children].reshape(-1, 2, 3).min(axis=1)
        highs[parents] = highs[children].reshape(-1, 2, 3).max(axis=1)
        level //= 2
    return _Tree(lows=lows, highs=highs, triangles=triangles, leaves=leaves)


@compiled
def _search_all(search: _FacetSearch, rows: NDArray[np.int32]) -> None:
    for row in rows:
        search.run(int(row))


@step
def _triple(numbers: Doubles, row: int) -> Vector:
    return numbers[3 * row], numbers[3 * row + 1], numbers[3 * row + 2]


@step
def is_closer(query: Vector, p: Vector, q: Vector) -> bool:
    """Whether p is closer to the query than q is.

    The difference of the squared distances is computed as one dot product, which stays accurate
    even for a far query.
    """
    middle = (p[0] + q[0]) / 2, (p[1] + q[1]) / 2, (p[2] + q[2]) / 2
    return dot(minus(p, q), minus(query, middle)) > 0


@step
def closest_in_box(query: Vector, low: Vector, high: Vector) -> Vector:
    return (
        min(max(query[0], low[0]), high[0]),
        min(max(query[1], low[1]), high[1]),
        min(max(query[2], low[2]), high[2]),
    )


@step
def closest_in_triangle(query: Vector, a: Vector, b: Vector, c: Vector) -> tuple[Vector, Vector]:
    """Return the closest point and its barycentric weights. The corners may coincide."""
    ab = _share(query, a, b)
    point, weights = _between(a, b, ab), (1 - ab, ab, 0.0)
    if b == c:
        return point, weights
    bc, ca = _share(query, b, c), _share(query, c, a)
    if is_closer(query, _between(b, c, bc), point):
        point, weights = _between(b, c, bc), (0.0, 1 - bc, bc)
    if is_closer(query, _between(c, a, ca), point):
        point, weights = _between(c, a, ca), (ca, 0.0, 1 - ca)

    # Find the weight along the height first, and then the weight along the base. In a very thin
    # triangle, the second weight makes up for the error of the first.
    base, side, spoke = minus(b, a), minus(c, a), minus(query, a)
    w = along(across(base, side), across(base, spoke))
    v = along(base, minus(spoke, times(side, w)))
    if v > 0 and w > 0 and v + w < 1:
        within = plus(a, plus(times(base, v), times(side, w)))
        if not is_closer(query, point, within):  # in a sliver, the height may be just noise
            return within, (1 - (v + w), v, w)
    return point, weights


@step
def _share(query: Vector, start: Vector, end: Vector) -> float:
    """The position of a segment's closest point to the query: 0 at its start, 1 at its end."""
    return min(max(along(minus(end, start), minus(query, start)), 0.0), 1.0)


@step
def _between(p: Vector, q: Vector, share: float) -> Vector:
    return plus(p, times(minus(q, p), share))
