"""Finding the slivers on the hull, and the boundary that remains without them.

After rounding, samples on a straight boundary lie slightly on either side of it. The convex hull
covers the resulting dents with stacks of *slivers*: very thin simplices whose long sides skip the
samples in between. The slivers are peeled off from the outside inwards.

A sliver must be both *thin* (no thicker than the rounding plus the tolerance) and *flat* (its
circumradius exceeds its longest edge). Thinness alone is not enough, because a large tolerance
makes every simplex thin.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.dispatch import gram_of, moves_points
from ...kernel.formulas import Gram, identity
from ...kernel.geometry.facets import boundary_of
from ...kernel.geometry.vectors import (
    Vector,
    across,
    circumcentre,
    cross,
    extent,
    minus,
    squared_length,
)
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Bytes, Doubles, Int32s, Record
from ...kernel.spaces.traced import stretched
from ..structure.edges import edge_keys
from ..triangulation import output, validation
from ..triangulation.state import State
from ..triangulation.unweighted import Unweighted, triangulate
from .projection import Projections, Projector, as_triangles

# The thickness of a sliver, in roundings. It allows for samples on both sides of a boundary, and
# for coordinates that were computed in a few operations.
_ROUNDINGS = 16
_DOUBLE, _SINGLE = 2.0**-52, 2.0**-23  # the machine epsilons of float64 and float32
_LEAST_ROUNDING = _ROUNDINGS * 2.0**-1074
_PLAIN_FRACTION = 2.0**-8  # its multiples, such as half metres, are not a sign of float32 rounding

# A small coordinate may be the difference of two large numbers. So its rounding error is assumed to
# be that of the largest coordinate on its axis, but at most this many times its own. The limit
# stops one outlier from making all the other points look inaccurate.
_MOST_CANCELLATION = 2.0**12

_UNSEEN, _SOLID, _SLIVER = 0, 1, 2

# A tetrahedron is flat if its determinant is below this times the cube of its shortest edge.
_FLATTEST = 2.0**-20

_NO_ROWS = np.empty(0, np.intp)
_TOLERANCES_KEPT = 4


class _Peeling(Record):
    """A search that spreads inwards from the hull through slivers, and stops at other simplices."""

    points: Doubles
    is_exact: Bytes
    """For each point, whether it is known to be unrounded: it is an integer or wide."""
    simplices: Int32s
    neighbors: Int32s
    width: int
    corner_count: int
    rounding: Doubles
    """The thickness that rounding can explain, on each of three axes."""
    precision: float
    tolerance: float
    verdicts: Bytes
    pending: Int32s
    """The slivers whose neighbours have not been visited yet."""
    pending_count: int

    def peel(self) -> None:
        while self.pending_count:
            self.pending_count -= 1
            first = self.corner_count * int(self.pending[self.pending_count])
            for side in range(first, first + self.corner_count):
                self.visit(int(self.neighbors[side]))

    def visit(self, row: int) -> None:
        if row >= 0 and self.verdicts[row] == _UNSEEN:
            self.verdicts[row] = _SLIVER if self.is_sliver(row) else _SOLID
            if self.verdicts[row] == _SLIVER:
                self.pending[self.pending_count] = row
                self.pending_count += 1

    def is_sliver(self, row: int) -> bool:
        a, b, c = self.corner(row, 0), self.corner(row, 1), self.corner(row, 2)
        d = self.corner(row, self.corner_count - 1)
        u, v, w = minus(b, a), minus(c, a), minus(d, a)
        thickness_limit = self.thickness_limit(max(extent(a), extent(b), extent(c), extent(d)))
        size = max(extent(u), extent(v), extent(w))
        if size == 0 or (
            self.has_exact_corner(row) and extent(thickness_limit) > 2 * self.tolerance
        ):
            return False
        unit = size, size, size
        if self.corner_count == 3:
            is_thin = triangle_is_thin(_over(u, thickness_limit), _over(v, thickness_limit))
            return is_thin and triangle_is_flat(_over(u, unit), _over(v, unit))
        is_thin = tetrahedron_is_thin(
            _over(u, thickness_limit), _over(v, thickness_limit), _over(w, thickness_limit)
        )
        return is_thin and tetrahedron_is_flat(_over(u, unit), _over(v, unit), _over(w, unit))

    def thickness_limit(self, magnitude: float) -> Vector:
        """On each axis, the largest thickness of a sliver whose coordinates have this magnitude."""
        most, least = self.precision * _MOST_CANCELLATION * magnitude, self.tolerance
        x, y, z = self.rounding[0], self.rounding[1], self.rounding[2]
        least += _LEAST_ROUNDING
        return least + min(x, most), least + min(y, most), least + min(z, most)

    def corner(self, row: int, corner: int) -> Vector:
        at = self.width * int(self.simplices[self.corner_count * row + corner])
        height = self.points[at + 2] if self.width == 3 else 0.0
        return self.points[at], self.points[at + 1], height

    def has_exact_corner(self, row: int) -> bool:
        count = 0
        for k in range(self.corner_count * row, self.corner_count * (row + 1)):
            count += int(self.is_exact[self.simplices[k]])
        return count > 0


def find_slivers(
    points: Coordinates,
    simplices: NDArray[np.int32],
    neighbors: NDArray[np.int32],
    tolerance: float,
    flat_rows: NDArray[np.intp],
) -> tuple[NDArray[np.bool_], float]:
    """Return which simplices are slivers, and the largest thickness that was allowed.

    A sliver counts only if a chain of slivers connects it to the outside, or to one of the
    ``flat_rows``. Those are simplices with no volume at all, and they count wherever they are.
    """
    on_hull = np.flatnonzero(neighbors.ravel() < 0) // simplices.shape[1]
    outermost = points.doubles[simplices[on_hull].ravel()]
    precision, rounding = _ROUNDINGS * _precision(outermost), np.zeros(3)
    rounding[: points.width] = precision * np.abs(outermost).max(axis=0)
    is_exact = np.full(len(points), points.integral, np.int8)
    is_exact[list(points.wide_rows)] = True
    verdicts, pending = np.zeros(len(simplices), np.int8), np.empty(len(simplices), np.int32)
    verdicts[flat_rows], pending[: len(flat_rows)] = _SLIVER, flat_rows
    peeling = _Peeling(
        points=points.doubles,
        is_exact=is_exact,
        simplices=simplices,
        neighbors=neighbors,
        width=points.width,
        corner_count=simplices.shape[1],
        rounding=rounding,
        precision=precision,
        tolerance=tolerance,
        verdicts=verdicts,
        pending=pending,
        pending_count=len(flat_rows),
    )
    _peel_from(peeling, on_hull)
    return verdicts == _SLIVER, tolerance + float(rounding.max()) + _LEAST_ROUNDING


def _precision(doubles: NDArray[np.float64]) -> float:
    """The relative precision of the coordinates: that of float32 if they seem to come from it.

    They seem so if float32 holds them all exactly, and at least one has a fractional part that uses
    the last digits of a float32.
    """
    with np.errstate(over="ignore"):
        if not (doubles.astype(np.float32) == doubles).all():
            return _DOUBLE
    is_long = np.frexp(doubles)[0] % (4 * _SINGLE) != 0
    return _SINGLE if (is_long & (doubles % _PLAIN_FRACTION != 0)).any() else _DOUBLE


@compiled
def _peel_from(peeling: _Peeling, on_hull: NDArray[np.intp]) -> None:
    for row in on_hull:
        peeling.visit(row)
    peeling.peel()


@step
def _over(u: Vector, units: Vector) -> Vector:
    return u[0] / units[0], u[1] / units[1], u[2] / units[2]


@step
def triangle_is_thin(u: Vector, v: Vector) -> bool:
    """Whether the triangle (0, u, v) fits between two parallel lines that are one unit apart."""
    return squared_length(cross(u, v)) <= max(_squared_sides(u, v))


@step
def tetrahedron_is_thin(u: Vector, v: Vector, w: Vector) -> bool:
    """Whether the tetrahedron (0, u, v, w) fits between two parallel planes one unit apart.

    The closest such planes are parallel to one of the four edges below. Seen along that edge, the
    tetrahedron is a triangle, whose height stays accurate even if the volume is lost in rounding.
    """
    for edge, p, q in (u, v, w), (v, w, u), (w, u, v), (minus(v, u), u, minus(w, u)):
        if triangle_is_thin(across(edge, p), across(edge, q)):
            return True
    return False


@step
def triangle_is_flat(u: Vector, v: Vector) -> bool:
    """Whether the circumradius exceeds the longest edge, which means an angle of over 150°.

    A needle is not flat. It is narrow because two samples are close, so it skips no sample.
    """
    return _has_larger_radius(u, v, max(_squared_sides(u, v)))


@step
def tetrahedron_is_flat(u: Vector, v: Vector, w: Vector) -> bool:
    """Whether the circumradius exceeds the longest edge, or the corners are nearly cocircular."""
    squares = (*_squared_sides(u, v), *_squared_sides(v, w), *_squared_sides(w, u))
    (x, y, z, divisor), longest = circumcentre(u, v, w), max(squares)
    if abs(divisor) / 2 < _FLATTEST * min(squares) ** 1.5:
        return True
    # A needle's circumsphere is inaccurate in doubles, but is never smaller than a face's circle.
    for p, q in (u, v), (v, w), (w, u), (minus(v, u), minus(w, u)):
        if _has_larger_radius(p, q, longest):
            return True
    return squared_length((x, y, z)) > divisor * divisor * longest


@step
def _squared_sides(u: Vector, v: Vector) -> tuple[float, float, float]:
    return squared_length(u), squared_length(v), squared_length(minus(u, v))


@step
def _has_larger_radius(u: Vector, v: Vector, squared_radius: float) -> bool:
    a, b, c = _squared_sides(u, v)
    return a * b * c > 4 * squared_length(cross(u, v)) * squared_radius


class Slivers:
    """The slivers of a triangulation, and the boundary that is left without them."""

    is_sliver: NDArray[np.bool_]
    """For each row of the simplices, whether it is a sliver."""
    depth: float
    """A stack of slivers that is deeper than this covers a real concavity.

    A query farther than this from the remaining boundary is interpolated in its own simplex.
    """

    def __init__(
        self,
        points: Coordinates,
        simplices: NDArray[np.int32],
        neighbors: NDArray[np.int32],
        tolerance: float,
        flat_rows: NDArray[np.intp] = _NO_ROWS,
        gram: Gram | None = None,
        from_doubles: bool = False,
    ) -> None:
        """With ``from_doubles``, even wide points count as rounded: they were made from doubles."""
        self._gram = gram or identity(points.width)
        self._euclidean_points = _euclidean(points, self._gram, from_doubles)
        self.points, self._simplices, self._neighbors = points, simplices, neighbors
        self._tolerance, self._dimension = tolerance, simplices.shape[1] - 1
        self.is_sliver, thickness = np.zeros(len(simplices), np.bool_), 0.0
        if self._dimension > 1 and points.width <= 3:
            found = find_slivers(self._euclidean_points, simplices, neighbors, tolerance, flat_rows)
            self.is_sliver, thickness = found
        self.depth = 2 * thickness

    def project(self, places: Coordinates, workers: int) -> Projections:
        """Project points in slivers onto the remaining boundary, if that is within ``depth``."""
        return self._projector.project(places, workers, self.depth)

    @cached_property
    def is_solid(self) -> bool:
        """Whether every vertex still belongs to a simplex when the slivers are removed."""
        corners = self._simplices[self.is_sliver]
        return not self._is_thin and bool(np.isin(corners, self._facets).all())

    @cached_property
    def _is_thin(self) -> bool:
        """Whether the whole set is thin: too few simplices remain to connect all the vertices."""
        left = int(np.count_nonzero(~self.is_sliver))
        return left < len(self.points) and left < len(self._vertices) - self._dimension

    @cached_property
    def _vertices(self) -> NDArray[np.intp]:
        is_vertex = np.zeros(len(self.points), np.bool_)
        is_vertex[self._simplices] = True
        return np.flatnonzero(is_vertex)

    @cached_property
    def _facets(self) -> NDArray[np.int32]:
        return boundary_of(self._simplices, self._neighbors, ~self.is_sliver)[0]

    @cached_property
    def _projector(self) -> Projector:
        if self._dimension == 3 and self._is_thin:
            return Projector(self.points, self._flat_faces(), self._gram)
        facets = self._facets
        if self._dimension == 2 and not self.is_solid:  # drop boundary edges that skip a sample
            keys, is_obtuse = _edges_by_angle(
                self._euclidean_points, self._simplices[self.is_sliver]
            )
            facets = facets[~np.isin(edge_keys(np.sort(facets)), keys[is_obtuse])]
        faces = np.vstack([as_triangles(facets), self._bare_edges()])
        return Projector(self.points, faces, self._gram)

    def _bare_edges(self) -> NDArray[np.int32]:
        """The edges that stand in for parts made only of slivers: those that skip no vertex."""
        slivers = self._simplices[:0] if self.is_solid else self._simplices[self.is_sliver]
        return as_triangles(_direct_edges(self._euclidean_points, slivers))

    def _flat_faces(self) -> NDArray[np.int32]:
        """Triangulate nearly coplanar points in 3D, in the plane that fits them best."""
        ids = self._vertices.astype(np.int32)
        places = _normalised(self._euclidean_points.doubles[ids])
        offsets = places - places[0]
        axes = np.linalg.svd(offsets - offsets.mean(axis=0), full_matrices=False)[2]
        plan = Unweighted(triangulate(offsets @ axes[:2].T))
        surface = Slivers(
            self._euclidean_points, ids[plan.simplices], plan.neighbors, self._tolerance
        )
        return np.vstack(
            [as_triangles(surface._simplices[~surface.is_sliver]), surface._bare_edges()]
        )


def slivers_of(state: State, tolerance: float = 0.0) -> Slivers:
    """The slivers of a triangulation that is not empty. They are cached until the next edit."""
    return state.view(_slivers_by_tolerance)(tolerance)


def removable_slivers(state: State) -> NDArray[np.bool_]:
    """Which simplices another library may ignore: the slivers, or none if that loses a vertex."""
    slivers = slivers_of(state)
    return slivers.is_sliver & (slivers.is_sliver.any() and slivers.is_solid)


def slivers_by_tolerance(
    state: State,
    simplices: NDArray[np.int32],
    neighbors: NDArray[np.int32],
    flat_rows: NDArray[np.intp] = _NO_ROWS,
    from_doubles: bool = False,
) -> Callable[[float], Slivers]:
    """A function that finds the slivers for a tolerance, and remembers the last few results."""
    mesh = state.view(State.positions), simplices, neighbors
    gram = gram_of(state.kernel, state.dimension)
    find = partial(Slivers, *mesh, flat_rows=flat_rows, gram=gram, from_doubles=from_doubles)
    return lru_cache(_TOLERANCES_KEPT)(find)


def _slivers_by_tolerance(state: State) -> Callable[[float], Slivers]:
    flat_rows = state.view(validation.flat_simplices) if moves_points(state.kernel) else _NO_ROWS
    return slivers_by_tolerance(
        state, state.view(output.simplices), state.view(output.neighbors), flat_rows
    )


def _euclidean(positions: Coordinates, gram: Gram, from_doubles: bool) -> Coordinates:
    """Convert positions to Euclidean coordinates.

    The result is marked ``integral`` if the input was not rounded, even if its values are not
    integers. The peeling then treats it as exact.
    """
    from_doubles |= positions.sources is not None and positions.sources.dtype != object
    if gram == identity(len(gram)) and not (from_doubles and positions.is_wide):
        return positions
    is_exact = positions.integral or (positions.is_wide and not from_doubles)
    return Coordinates(stretched(positions.doubles, gram), integral=is_exact)


def _direct_edges(points: Coordinates, simplices: NDArray[np.int32]) -> NDArray[Any]:
    """The edges that are not opposite an obtuse angle in any of these simplices."""
    keys, is_obtuse = _edges_by_angle(points, simplices)
    return output.distinct_pairs(np.setdiff1d(keys, keys[is_obtuse]))


def _edges_by_angle(
    points: Coordinates, simplices: NDArray[np.int32]
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The key of each side of each triangular face, and whether the angle opposite is obtuse."""
    triangles = simplices[:, list(combinations(range(simplices.shape[1]), 3))].reshape(-1, 3)
    starts, ends = np.roll(triangles, 1, axis=1), np.roll(triangles, 2, axis=1)
    places = _normalised(points.doubles[triangles])
    legs = [np.roll(places, turn, axis=1) - places for turn in (1, 2)]
    keys = edge_keys(np.sort(np.column_stack([starts.ravel(), ends.ravel()])))
    return keys, (legs[0] * legs[1]).sum(axis=2).ravel() < 0


def _normalised(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Scale all the vectors by one factor to about unit size, so that products stay in range."""
    return np.asarray(np.ldexp(vectors, -np.frexp(np.abs(vectors).max(initial=0))[1]))
