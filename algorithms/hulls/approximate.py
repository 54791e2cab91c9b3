"""Approximate convex hulls in 2D, in O(n + k) time.

The method is from Hossain and Amin, "On constructing approximate convex hull". docs/papers.md lists
where this code differs from the paper.
"""

import math
from fractions import Fraction
from numbers import Integral
from typing import Any, Literal, TypeAlias, get_args, overload

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.dispatch import unperturbed
from ...kernel.formulas import minus, squared_length
from ...kernel.inputs.coordinates import Coordinates, as_coordinates, read_only
from ...kernel.inputs.shapes import ManyPoints, OnePoint
from ...kernel.registry import as_kernel
from ...numbertypes.errors import InputError, LimitError
from . import measures
from .boundary import Boundary
from .hull import ConvexHull, Ids
from .lexicographic import radix_order, sort_distinct
from .planar.melkman import melkman
from .points import Candidates, HullPoints
from .sketch import LARGEST, Origin, Sectors, Sketch

Kind: TypeAlias = Literal["inner", "near", "outer"]
"""Whether an approximate hull lies within the true one, nearest to it, or around it."""

KINDS: tuple[Kind, ...] = get_args(Kind)
MAX_K = 2**20

# Rounded up far enough to cover the rounding errors of one product and one sum.
_ONE_PLUS_ROOT_TWO = 2.4142135623731
_SQUARE = np.array([(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)])


@frozen(eq=False, repr=False)
class ApproximateHull:
    """A convex polygon within ``error_bound`` of the true hull. Arrays are read-only."""

    kind: Kind
    """``"inner"``, ``"near"`` or ``"outer"``."""
    k: int
    """Half the number of sectors."""
    origin: Origin | None
    """The point where the sectors meet. None if there are no points and no origin was given."""
    error_bound: float
    """A bound on the Hausdorff distance between this hull and the true hull, rounding included."""
    _hull: ConvexHull
    _ids: Ids | None

    @property
    def polygon(self) -> NDArray[Any]:
        """The corners, counter-clockwise from the lexicographically smallest.

        Flat input can give fewer than three.
        """
        return self._hull.points

    @property
    def ids(self) -> Ids | None:
        """For an inner hull, the rows of its corners. None for the other kinds."""
        return None if self._ids is None else read_only(self._ids.view())

    @property
    def exact_volume(self) -> Fraction:
        """The enclosed area, or zero if the polygon is flat. The name follows ``ConvexHull``."""
        return self._hull.exact_volume

    @property
    def volume(self) -> float:
        """The enclosed area: ``exact_volume``, rounded to the nearest double."""
        return self._hull.volume

    @property
    def area(self) -> float:
        """The perimeter, as for ``ConvexHull`` and in SciPy. The enclosed area is ``volume``."""
        return self._hull.area

    @overload
    def contains(self, queries: OnePoint) -> bool: ...
    @overload
    def contains(self, queries: ManyPoints | Coordinates) -> NDArray[np.bool_]: ...
    @overload
    def contains(self, queries: object) -> bool | NDArray[np.bool_]: ...
    def contains(self, queries: Any) -> Any:
        """Test exactly whether points are inside the polygon or on its boundary.

        Args:
            queries: One point, which gives a ``bool``, or rows of points, which give an array.
        """
        return self._hull.contains(queries)

    def to_shapely(self) -> Any:
        """Return a Shapely polygon, or if the hull is flat, a segment or a point."""
        return self._hull.to_shapely()

    def __repr__(self) -> str:
        return (
            f"<ApproximateHull, {self.kind}, k = {self.k}: {len(self.polygon):,} corners, "
            f"error at most {self.error_bound!r}>"
        )


@frozen
class FarthestPair:
    """Two input points whose distance is within ``error_bound`` of the largest distance.

    Make one with ``approximate_farthest_pair`` or ``HullSketch.farthest_pair``.
    """

    ids: tuple[int, int]
    """Their rows."""
    points: tuple[tuple[Any, ...], tuple[Any, ...]]
    """Their coordinates."""
    distance: float
    """How far apart they are."""
    error_bound: float
    """The most by which the true diameter can exceed ``distance``."""


class HullSketch:
    """An approximate convex hull of 2D points that arrive in chunks, in O(k) memory.

    You can ask for a hull at any time. Ids count the rows of all chunks together.

    Args:
        k: Half the number of sectors, from 2 to 2²⁰. A larger k gives a smaller error.
        origin: The point where the sectors meet. By default it is the centre of the first chunk's
            bounding box. The error bounds hold for any origin, but they grow with the distance from
            the origin to the points.

    Raises:
        InputError: If k is not an integer of at least 2.
        LimitError: If k is above 2²⁰.

    Examples:
        >>> sketch = ts.HullSketch(16)
        >>> sketch.extend([(0, 0), (4, 0), (2, 1)])
        >>> sketch.extend([(4, 4), (0, 4)])
        >>> sketch.hull().ids.tolist()
        [0, 1, 3, 4]
    """

    def __init__(self, k: int, *, origin: Any = None) -> None:
        self._sectors = Sectors(_checked_k(k))
        self._sketch = Sketch.empty(self._sectors.k, _checked_origin(origin))

    def __len__(self) -> int:
        return self._sketch.count

    def extend(self, points: Any) -> None:
        """Add a chunk of points, in O(n + k) time. If it raises an error, nothing changes.

        Args:
            points: Rows of shape ``(n, 2)``.

        Raises:
            InputError: For bad points.
            LimitError: For a coordinate beyond 2¹⁰¹⁸.
        """
        self._sketch = self._sketch.including(self._sectors, as_coordinates(points, (2,)))

    def hull(self, *, kind: Kind = "inner") -> ApproximateHull:
        """Return the approximate hull of all the points so far.

        Args:
            kind: ``"inner"``, ``"near"`` or ``"outer"``, as in ``approximate_hull``.
        """
        _check_kind(kind)
        sketch, ids = self._sketch, None
        if kind == "inner":
            corners, ids = self._inner()
            bound = 2 * sketch.deviation
        else:
            corners, bound = self._near()
        if kind == "outer":
            corners, bound = _grown(corners, bound)
        hull = ConvexHull(corners, Boundary.of_ring(np.arange(len(corners))), as_kernel(None))
        return ApproximateHull(kind, self._sectors.k, sketch.origin, bound, hull, ids)

    def farthest_pair(self) -> FarthestPair:
        """Return the farthest two corners of the inner hull.

        Raises ``InputError`` if there are no points yet.
        """
        if not len(self):
            raise InputError("a farthest pair needs at least one point, and there are no points")
        corners, ids = self._inner()
        exact, unit = measures.in_units(corners)
        i, j = sorted(measures.farthest_corners(exact.tolist()), key=lambda corner: ids[corner])
        distance = measures.sum_of_roots([squared_length(minus(exact[i], exact[j]))], unit)
        bound = 4 * self._sketch.deviation + 2 * math.ulp(distance)
        pair = int(ids[i]), int(ids[j])
        return FarthestPair(pair, (corners.row(i), corners.row(j)), distance, bound)

    def _inner(self) -> tuple[Coordinates, Ids]:
        """Return the corners of the inner hull, and their ids."""
        sketch = self._sketch
        kept = sketch.points.take(sketch.occupied)
        ring = _extreme_rows(kept)
        return kept.take(ring), sketch.ids[sketch.occupied[ring]]

    def _near(self) -> tuple[Coordinates, float]:
        """Return the corners of the near hull, and its error bound."""
        sketch, entries = self._sketch, self._sketch.occupied
        bisectors = self._sectors.bisectors.reshape(-1, 2)[entries // 2]
        offsets = sketch.projections[entries, np.newaxis] * bisectors
        projections = offsets + (sketch.origin or 0.0)
        return _extreme_points(projections), sketch.deviation + _spacing(projections)

    def __reduce__(self) -> tuple[Any, ...]:
        return HullSketch, (self._sectors.k,), {"_sketch": self._sketch}

    def __repr__(self) -> str:
        return f"<HullSketch of {len(self):,} points, k = {self._sectors.k}>"


def approximate_hull(
    points: Any, k: int, *, kind: Kind = "inner", origin: Any = None
) -> ApproximateHull:
    """Approximate the convex hull of 2D points, in O(n + k) time.

    The plane is cut into 2k equal sectors around an origin, and two points are kept in each. The
    errors below are multiples of δ = r·sin(π/2k), where r is the largest distance from the origin
    to a point.

    Args:
        points: Rows of shape ``(n, 2)``.
        k: Half the number of sectors, from 2 to 2²⁰. A larger k gives a smaller error.
        kind: ``"inner"`` has input points as corners, and is within 2δ of the true hull. ``"near"``
            is within δ. ``"outer"`` contains every point, and is within (1 + √2)δ.
        origin: The point where the sectors meet, rounded to doubles. By default it is the centre of
            the points' bounding box.

    Raises:
        InputError: For bad points or options, or k below 2.
        LimitError: For k above 2²⁰, or a coordinate beyond 2¹⁰¹⁸.

    Examples:
        >>> points = [(0, 0), (4, 0), (2, 1), (4, 4), (0, 4)]
        >>> ts.approximate_hull(points, 16).volume
        16.0
    """
    _check_kind(kind)
    sketch = HullSketch(k, origin=origin)
    sketch.extend(points)
    return sketch.hull(kind=kind)


def approximate_farthest_pair(points: Any, k: int, *, origin: Any = None) -> FarthestPair:
    """Find two points that are nearly the farthest apart, in O(n + k) time.

    Their distance is at most 4δ below the largest distance, with δ as in ``approximate_hull``.

    Args:
        points: Rows of shape ``(n, 2)``.
        k: Half the number of sectors, from 2 to 2²⁰.
        origin: The point where the sectors meet, as in ``approximate_hull``.

    Examples:
        >>> ts.approximate_farthest_pair([(0, 0), (1, 2), (3, 4)], 16).distance
        5.0
    """
    sketch = HullSketch(k, origin=origin)
    sketch.extend(points)
    return sketch.farthest_pair()


def _extreme_rows(points: Coordinates) -> Ids:
    """Return the rows of the hull's corners, counter-clockwise, in linear time.

    Points in lexicographic order always form a simple polyline, which Melkman's algorithm needs.
    """
    unsorted = HullPoints(unperturbed(as_kernel(None)), points)
    sort_distinct(candidates := Candidates(unsorted, radix_order(points.doubles)))
    chain = unsorted.take(candidates.members)
    return chain.ids[melkman(chain)]


def _extreme_points(doubles: NDArray[np.float64]) -> Coordinates:
    return Coordinates(doubles[_extreme_rows(Coordinates(doubles))])


def _grown(near: Coordinates, margin: float) -> tuple[Coordinates, float]:
    """Return the corners of the outer hull, and its error bound.

    The outer hull is the Minkowski sum of the near hull and a square, rounded outwards.
    """
    sums = near.doubles[:, np.newaxis] + margin * _SQUARE
    corners = np.nextafter(sums, np.inf * _SQUARE).reshape(-1, 2)
    return _extreme_points(corners), _ONE_PLUS_ROOT_TWO * margin + 3 * _spacing(corners)


def _spacing(doubles: NDArray[np.float64]) -> float:
    """The widest gap between doubles of this size. Rounding moves a point by less than this."""
    return math.ulp(float(np.abs(doubles).max())) if doubles.size else 0.0


def _checked_k(k: Any) -> int:
    if not isinstance(k, Integral) or int(k) < 2:
        raise InputError(
            f"k is the number of pairs of sectors: give an integer of at least 2, not {k!r}"
        )
    if int(k) > MAX_K:
        raise LimitError(f"k is at most {MAX_K:,}; for a finer hull, use convex_hull")
    return int(k)


def _checked_origin(origin: Any) -> Origin | None:
    if origin is None:
        return None
    x, y = as_coordinates([origin], (2,), "origin").doubles[0].tolist()
    if max(abs(x), abs(y)) > LARGEST:
        raise LimitError(f"the origin is beyond {LARGEST:.1e}; choose one among the points")
    return x, y


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"there is no kind of hull {kind!r}; choose from {', '.join(KINDS)}")
