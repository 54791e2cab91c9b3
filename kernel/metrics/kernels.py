"""Kernels for polygonal metrics."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, pairwise, product
from typing import Any, Literal, overload

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...numbertypes.errors import DegeneracyError, InputError
from ...numbertypes.protocol import Sign, lacks, name_of
from ..inputs.coordinates import Coordinates, as_coordinates
from ..point import MAX_ID
from ..predicate import Predicate
from ..protocols import FormulaKernel, FormulaKernelLike
from ..registry import plain_kernel
from ..tools.wrappers import within_wrappers
from . import formulas
from .bound import BoundPolygon, BoundSquare
from .homothets import NO_SIDE, Shape, Sides, beyond_square, contact_sides, in_homothet
from .perturbations import for_polygon, for_square
from .polygon import LEFT, RIGHT, TOP, MetricLike, Polygon, unit_polygon, with_double_corners

_Contacts = tuple[Sides, tuple[Any, Any, Any]]


@frozen(repr=False)
class MetricKernel:
    """The predicates of one polygonal metric. Make one with ``metric_kernel``.

    The "circles" of such a metric are the *homothets* of its unit polygon: copies that are scaled
    and translated, but not rotated.

    The methods take points made by ``point``, or plain coordinates as a tuple, a list or an array.
    Plain coordinates get their position in the call as their index. The kernel of ``"linf"`` also
    has the methods ``in_square``, ``compare_x``, ``compare_y`` and ``compare_xy``.
    """

    polygon: Polygon
    """The unit polygon's corners, exact and counter-clockwise."""
    _kernel: FormulaKernel[Any]
    _shape: Shape[Any]

    def point(self, coordinates: Iterable[Any], index: int = 0) -> Any:
        """Make a point whose coordinates are in the kernel's number type.

        Args:
            coordinates: Two numbers, which are read exactly.
            index: A whole number from 0 up, which some perturbations use to break ties.
        """
        return self._kernel.point(as_coordinates([coordinates], (2,)).row(0), index)

    def in_homothet(self, p: Any, q: Any, r: Any, s: Any) -> Sign | None:
        """The metric's in-circle test: whether ``s`` is inside the homothet through ``p, q, r``.

        Args:
            p: A point on the boundary of the homothet.
            q: A second point on the boundary.
            r: A third point on the boundary. The order of the three does not matter.
            s: The point to test.

        Returns:
            A sign that is positive inside the homothet, zero on its boundary and negative outside.
            It is None if no homothet passes through the three points.

        Raises:
            DegeneracyError: If several homothets pass through the three points. That happens only
                if there is a tie, or if points coincide.
        """
        p, q, r, s = self._points(p, q, r, s)
        contacts = _only_homothet(self._shape, p, q, r)
        return None if contacts is None else Sign(in_homothet(self._shape, *contacts, s))

    def _bind(self, points: Coordinates, rows: NDArray[np.int32]) -> BoundPolygon | BoundSquare:
        """The ``Shape`` for compiled code. Slot k is point ``rows[k]``; all must be distinct."""
        return BoundPolygon(self._kernel, points, rows, self.polygon)

    def _points(self, *points: Any) -> list[Any]:
        plain = (tuple, list, np.ndarray)
        return [self.point(p, i) if type(p) in plain else p for i, p in enumerate(points)]

    def __repr__(self) -> str:
        return f"<kernel {name_of(self._kernel)} for a metric of {len(self.polygon)} sides>"


@frozen(repr=False)
class SquareKernel(MetricKernel):
    """The kernel of L∞, whose homothets need only three comparisons."""

    def compare_x(self, p: Any, q: Any) -> Sign:
        """The sign of ``p.x - q.x``."""
        return self._sign(formulas.compare_x, p, q)

    def compare_y(self, p: Any, q: Any) -> Sign:
        """The sign of ``p.y - q.y``."""
        return self._sign(formulas.compare_y, p, q)

    def compare_xy(self, p: Any, q: Any, r: Any, s: Any) -> Sign:
        """The sign of ``(p.x - q.x) - (r.y - s.y)``."""
        return self._sign(formulas.compare_xy, p, q, r, s)

    def in_square(self, p: Any, q: Any, r: Any, s: Any) -> Sign | None:
        """``in_homothet``, for the axis-parallel square through ``p, q, r``."""
        return self.in_homothet(p, q, r, s)

    def _bind(self, points: Coordinates, rows: NDArray[np.int32]) -> BoundSquare:
        return BoundSquare(self._kernel, points, rows)

    def _sign(self, predicate: Predicate, *points: Any) -> Sign:
        return Sign(self._kernel.sign(predicate, *self._points(*points)))


@overload
def metric_kernel(
    metric: Literal["linf"] = "linf", kernel: FormulaKernelLike = None
) -> SquareKernel: ...
@overload
def metric_kernel(metric: MetricLike, kernel: FormulaKernelLike = None) -> MetricKernel: ...
def metric_kernel(metric: MetricLike = "linf", kernel: FormulaKernelLike = None) -> MetricKernel:
    """Make the predicates of a metric whose unit circle is a convex polygon.

    Args:
        metric: ``"linf"`` (Chebyshev distance), ``"l1"`` (Manhattan distance), or the corners of a
            convex polygon.
        kernel: The kernel, or its name, that supplies the number type and the perturbation. With
            ``lifting`` (the default) or ``world``, ties are broken by a map of the whole plane that
            is made for this metric. With ``none``, a tie gives zero. Any other perturbation moves
            the points in its usual way.

    Raises:
        InputError: If the polygon is not convex, or the origin is not strictly inside it.

    Examples:
        >>> ts.metric_kernel("linf").in_homothet((0, 1), (4, 2), (3, 0), (2, 3))
        <Sign.POSITIVE: 1>
    """
    polygon, base = unit_polygon(metric), plain_kernel(kernel, "a metric")
    if lacks(base, FormulaKernel):
        raise InputError(
            f"the kernel {name_of(base)} needs a method sign(predicate, *points) for a metric"
        )
    if isinstance(metric, str) and metric == "linf":
        own = within_wrappers(base, for_square)
        return SquareKernel(polygon, own, _Square(own))
    own = within_wrappers(base, for_polygon)
    return MetricKernel(polygon, own, _Polygon(own, polygon))


@frozen
class _Square:
    """The ``Shape`` of L∞ for single calls from Python, on the kernel's own points."""

    kernel: FormulaKernel[Any]
    sides: int = 4

    def farther(self, side: int, p: Any, q: Any) -> int:
        compare = formulas.compare_x if side in (RIGHT, LEFT) else formulas.compare_y
        return self.kernel.sign(compare, *((p, q) if side in (RIGHT, TOP) else (q, p)))

    def beyond(self, sides: tuple[int, int, int, int], points: tuple[Any, Any, Any, Any]) -> int:
        factor, arguments = beyond_square(sides, points)
        return factor * self.kernel.sign(formulas.compare_xy, *arguments)


@frozen(slots=False)
class _Polygon:
    """The ``Shape`` of any polygon for single calls from Python, on the kernel's own points."""

    kernel: FormulaKernel[Any]
    polygon: Polygon

    @property
    def sides(self) -> int:
        return len(self.polygon)

    @cached_property
    def ends(self) -> list[tuple[Any, Any]]:
        """The two corners of each side, with indices that other points are unlikely to have."""
        rows = enumerate(with_double_corners(self.polygon))
        corners = [self.kernel.point(corner, MAX_ID - k) for k, corner in rows]
        return list(pairwise([*corners, corners[0]]))

    def farther(self, side: int, p: Any, q: Any) -> int:
        return self.kernel.sign(formulas.farther_out, p, q, *self.ends[side])

    def beyond(self, sides: tuple[int, int, int, int], points: tuple[Any, Any, Any, Any]) -> int:
        corners = (corner for side in sides for corner in self.ends[side])
        return self.kernel.sign(formulas.beyond_side, *points, *corners)


def _only_homothet(shape: Shape[Any], p: Any, q: Any, r: Any) -> _Contacts | None:
    """The contacts of the homothet through three points, or None if there is no such homothet.

    Every way of breaking ties is tried. If they give different homothets, it raises
    ``DegeneracyError``.
    """
    outermost = [_all_outermost(shape, side, (p, q, r)) for side in range(shape.sides)]
    on_a_wedge = any(len({*outermost[k - 1], *outermost[k]}) == 3 for k in range(shape.sides))
    coincide = any(
        all(shape.farther(side, u, v) == 0 for side in (0, 1))
        for u, v in combinations((p, q, r), 2)
    )
    if not (on_a_wedge or coincide):
        found = _homothets(shape, (p, q, r), outermost)
        first = next(found, None)
        if first is None or all(_same(shape, first, other) for other in found):
            return first
    raise DegeneracyError(
        "many homothets pass through the first three points; "
        "give distinct points, and use the perturbation 'world'"
    )


def _all_outermost(shape: Shape[Any], side: int, points: tuple[Any, Any, Any]) -> list[int]:
    """Which of the points (0, 1 or 2) are outermost along a side's normal, ties included."""
    outermost = [0]
    for k in (1, 2):
        sign = shape.farther(side, points[k], points[outermost[0]])
        outermost = [k] if sign > 0 else [*outermost, k] if sign == 0 else outermost
    return outermost


def _homothets(
    shape: Shape[Any], points: tuple[Any, Any, Any], outermost: list[list[int]]
) -> Iterator[_Contacts]:
    # Only one of the two orders is counter-clockwise, and the other finds nothing.
    for owners, order in product(product(*outermost), ((0, 1, 2), (0, 2, 1))):
        turned = points[order[0]], points[order[1]], points[order[2]]
        sides = contact_sides(shape, turned, [order[owner] for owner in owners])
        if NO_SIDE not in sides:
            yield sides, turned


def _same(shape: Shape[Any], first: _Contacts, second: _Contacts) -> bool:
    """Whether two sets of contacts describe the same homothet."""
    sides, points = first
    return all(
        side in sides or shape.beyond((*sides, side), (*points, point)) == 0
        for side, point in zip(*second, strict=True)
    )
