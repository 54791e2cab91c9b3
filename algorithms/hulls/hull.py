"""``convex_hull`` and its result."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args, overload

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import as_given, is_single, read_points, require_coordinates
from ...kernel.dispatch import gram_of, remedy_for, unperturbed
from ...kernel.formulas import DIMENSIONS
from ...kernel.inputs.coordinates import Coordinates, read_only
from ...kernel.inputs.options import require_progress
from ...kernel.inputs.shapes import ManyPoints, OnePoint
from ...kernel.protocols import HullKernel, HullKernelLike
from ...kernel.registry import as_kernel, judge_of
from ...numbertypes.digits import printable
from ...numbertypes.errors import InconsistentKernelError, InputError
from ...numbertypes.protocol import name_of
from ..polygons import to_shapely
from ..preparation.ids import query_id
from . import containment, measures
from .boundary import AnyBoundary, Boundary, from_stored, to_stored
from .construction import Progress, construct, polygon
from .planar.graham_jarvis import IndexedPredicates, graham_scan, jarvis_march
from .planar.melkman import melkman
from .points import HullPoints
from .rounded_volume import nearest_volume
from .validation import fault_of

Method: TypeAlias = Literal["auto", "graham", "jarvis", "melkman"]
"""The methods of ``convex_hull``."""
Ids: TypeAlias = NDArray[np.integer[Any]]
"""Rows of the input."""

METHODS: tuple[Method, ...] = get_args(Method)

_IN_PYTHON = {"graham": graham_scan, "jarvis": jarvis_march}


@frozen(eq=False, repr=False)
class ConvexHull:
    """A convex hull. Make one with ``convex_hull``.

    The id of a point is its row in ``points``. All arrays are read-only.
    """

    _coordinates: Coordinates
    _boundary: AnyBoundary = field(converter=from_stored)
    kernel: Any
    """The kernel that was asked for."""

    def __new__(cls, *parts: Any, **named: Any) -> "ConvexHull":
        if parts and not isinstance(parts[0], Coordinates):
            raise InputError(
                "ConvexHull is the type of a result; call convex_hull(points), "
                "or truesign.spatial.ConvexHull(points) for SciPy's interface"
            )
        return super().__new__(cls)

    @cached_property
    def points(self) -> NDArray[Any]:
        """All the input: float64 if that is exact, otherwise Python objects."""
        if self._coordinates.sources is not None:
            return as_given(self.kernel, self._coordinates.sources)
        if self._coordinates.wide_rows:
            return self._coordinates.to_array()
        return read_only(self._coordinates.doubles.view())

    @property
    def dimension(self) -> int:
        """The affine dimension: -1 for no points, 0 for one, 1 for a segment, and so on."""
        return self._boundary.dimension

    @property
    def vertices(self) -> Ids:
        """The ids of the extreme points, starting with the lexicographically smallest.

        For a polytope or a segment, they are in lexicographic order. For a polygon in 2D, they run
        counter-clockwise. A polygon in 3D runs counter-clockwise as seen from +z. If it is seen
        edge-on from there, +y is used, and then +x. A polygon beyond 3D runs from its first vertex
        to the smaller of its two neighbours. Of equal points, only the first row is used.
        """
        return read_only(self._boundary.vertices.view())

    @property
    def facets(self) -> Ids:
        """The boundary as simplices, in shape ``(m, dimension)``.

        For a polytope in 3D, they are triangles, counter-clockwise as seen from outside. Each face
        is cut into a fan from its lexicographically smallest vertex. For a polygon, they are its
        edges in order. For a segment, they are its two ends.

        Beyond 3D, the facets of each face are listed together. An interior point followed by the
        corners of a facet has a positive orientation. No facet is flat, and all corners are in
        ``vertices``.
        """
        return read_only(self._boundary.facets.view())

    @property
    def simplices(self) -> Ids:
        """``facets``, under SciPy's name."""
        return self.facets

    @property
    def neighbors(self) -> Ids:
        """``neighbors[f, i]`` is the row of ``facets`` that adjoins ``f`` opposite its corner i."""
        return read_only(self._boundary.neighbors.view())

    @cached_property
    def faces(self) -> tuple[Ids, ...]:
        """The vertices of each face of a polytope. A face consists of all facets in one hyperplane.

        In 3D the vertices run counter-clockwise as seen from outside, starting with the
        lexicographically smallest. Beyond 3D they are in lexicographic order. A polygon has itself
        as its only face. A segment or a point has no faces.
        """
        return self._boundary.faces

    @cached_property
    def equations(self) -> NDArray[np.float64]:
        """For each facet, its outward unit normal a and its offset b, with ``a·x + b <= 0`` inside.

        The values are rounded, and are equal for all the facets of a face. Under a kernel with a
        space, x is a position in that space. Raises ``InputError`` if the hull is flat.
        """
        require_coordinates(self.kernel, self._coordinates)
        if self.dimension < (width := self._coordinates.width):
            raise InputError(
                f"this hull has dimension {self.dimension} in {width}D, so its facets have no "
                "unique normals; use contains to test points"
            )
        return read_only(measures.equations(*self._compact))

    @cached_property
    def exact_volume(self) -> Fraction:
        """The volume: in 2D the enclosed area, and in 1D the length. Zero for a flat hull.

        Raises ``InputError`` if the kernel's space makes it irrational.
        """
        if (volume := self._rational_volume) is None:
            raise InputError(
                "in this kernel's space the volume is irrational; use volume, which is rounded"
            )
        return volume

    @cached_property
    def volume(self) -> float:
        """``exact_volume``, rounded to the nearest double."""
        if (volume := self._quick_volume()) is not None:
            return volume
        if self._rational_volume is None:
            return measures.sum_of_roots([self._stretch], self._volume_of_positions)
        return measures.rounded(self._rational_volume)

    @cached_property
    def area(self) -> float:
        """The measure of the boundary: the surface area in 3D, and the perimeter in 2D.

        For a flat hull of dimension d - 1, such as a polygon in 3D, only one side is counted. In 1D
        each end counts as 1.
        """
        require_coordinates(self.kernel, self._coordinates)
        return measures.area(*self._compact, gram_of(self.kernel, self._coordinates.width))

    @overload
    def contains(self, queries: OnePoint) -> bool: ...
    @overload
    def contains(self, queries: ManyPoints | Coordinates) -> NDArray[np.bool_]: ...
    @overload
    def contains(self, queries: object) -> bool | NDArray[np.bool_]: ...
    def contains(self, queries: Any) -> Any:
        """Test whether points are inside the hull or on its boundary. The hull's kernel decides.

        Args:
            queries: One point, which gives a ``bool``, or rows of points, which give an array.

        Raises:
            InputError: If a query is not finite, or has the wrong number of coordinates.
        """
        single, width = is_single(self.kernel, queries), self._coordinates.width
        rows = read_points(
            self.kernel, [queries] if single else queries, width, "queries", query_id
        )
        inside = containment.contains(unperturbed(self.kernel), self.vertices, *self._compact, rows)
        return bool(inside[0]) if single else inside

    def validate(self) -> None:
        """Check in exact arithmetic that this is the hull of ``points``, with its true faces.

        Raises ``InconsistentKernelError`` if it is not, which only an inexact kernel can cause.
        In 2D, a vertex in the middle of an edge is accepted, since ``keep_collinear`` keeps those.
        """
        _validate(self)

    def to_shapely(self) -> Any:
        """Return a 2D hull as a Shapely polygon, or if it is flat, as a segment or a point."""
        to_shapely.require_planar(self._coordinates.width, "a hull")
        xy = to_shapely.xy_columns(require_coordinates(self.kernel, self._coordinates))
        return to_shapely.convex(xy[self.vertices], self.dimension)

    def _quick_volume(self) -> float | None:
        """The volume in double-double arithmetic, or None if that is not accurate enough."""
        points, boundary = self._coordinates, self._boundary
        if points.sources is not None or capabilities(self.kernel).space:
            return None
        width = points.doubles.shape[1]
        if width in (2, 3) and not points.is_wide and isinstance(boundary, Boundary):
            return nearest_volume(points.doubles, boundary)
        return measures.quick_volume(*self._compact) if width > 1 else None

    @cached_property
    def _volume_of_positions(self) -> Fraction:
        require_coordinates(self.kernel, self._coordinates)
        return measures.volume(*self._compact)

    @property
    def _stretch(self) -> Fraction:
        return measures.stretch(gram_of(self.kernel, self._coordinates.width))

    @cached_property
    def _rational_volume(self) -> Fraction | None:
        root = Fraction(*map(math.isqrt, self._stretch.as_integer_ratio()))
        volume: Fraction = printable(self._volume_of_positions * root)
        return volume if root**2 == self._stretch or not volume else None

    @cached_property
    def _compact(self) -> tuple[Coordinates, AnyBoundary]:
        """The coordinates of the vertices only, and the boundary renumbered to index them."""
        vertices = self._boundary.vertices
        positions = np.zeros(len(self._coordinates), np.int32)
        positions[vertices] = np.arange(len(vertices))
        return self._coordinates.take(vertices), self._boundary.renamed(positions)

    def __reduce__(self) -> tuple[Any, ...]:
        return ConvexHull, (self._coordinates, to_stored(self._boundary), self.kernel)

    def __repr__(self) -> str:
        return (
            f"<ConvexHull of {len(self._coordinates):,} points: dimension {self.dimension}, "
            f"{len(self.vertices):,} vertices, kernel {name_of(self.kernel)}>"
        )


def convex_hull(
    points: Any,
    kernel: HullKernelLike = None,
    *,
    method: Method = "auto",
    keep_collinear: bool = False,
    progress: Progress | None = None,
) -> ConvexHull:
    """The convex hull of points in 1 to 10 dimensions. Flat input gives a flat hull.

    The kernel's perturbation is not used, because the hull is unique even for degenerate input.
    Wrong signs from an inexact number type are not corrected.

    Args:
        points: Shape (n, d), taken exactly.
        kernel: A kernel or its name. It needs ``point``, ``compare``, and one of ``orient2d``,
            ``orient3d`` and ``orientation``, to match the dimension.
        method: ``"auto"`` is compiled. In the plane there are also ``"graham"`` and ``"jarvis"``,
            for study, and ``"melkman"``, for rows that form a simple polyline.
        keep_collinear: In 2D, also count the points that lie on an edge as vertices.
        progress: A function that is called now and then with ``(done, total)``: how many points
            are vertices or known to be inside, and how many there are.

    Returns:
        The hull, whose ids are rows of ``points``.

    Raises:
        InputError: For bad points or options, or a polyline on which Melkman's method fails.
        InconsistentKernelError: If an inexact kernel's answers contradict each other.
        LimitError: If the facets would not fit in memory.

    Examples:
        >>> import numpy as np
        >>> import truesign as ts
        >>> cube = ts.convex_hull(np.indices([3] * 5).reshape(5, -1).T)
        >>> len(cube.vertices), len(cube.faces), cube.volume
        (32, 10, 32.0)
    """
    kernel = as_kernel(kernel)
    coordinates = read_points(kernel, points, DIMENSIONS)
    if progress is not None:
        require_progress(progress)
    _check_options(kernel, coordinates.width, method, keep_collinear)
    if coordinates.sources is None:
        coordinates = coordinates.rearranged(np.ndarray.copy)
    else:
        coordinates = coordinates.with_sources(coordinates.sources.copy())
    if method == "auto" or not len(coordinates):
        boundary = construct(kernel, coordinates, keep_collinear, None, progress)
        return ConvexHull(coordinates, boundary, kernel)
    hull = _by_planar_method(kernel, coordinates, method, keep_collinear)
    if progress:
        progress(len(coordinates), len(coordinates))
    return hull


def _by_planar_method(
    kernel: HullKernel, coordinates: Coordinates, method: Method, keep_collinear: bool
) -> ConvexHull:
    bound = HullPoints(unperturbed(kernel), coordinates)
    if method == "melkman":
        return polyline_hull(coordinates, melkman(bound), kernel)
    own = [bound.table.point(row, 2) for row in range(bound.count)]
    ring = np.array(
        _IN_PYTHON[method](IndexedPredicates(unperturbed(kernel), own), keep_collinear), np.int32
    )
    return ConvexHull(coordinates, polygon(bound, ring, keep_collinear), kernel)


def hull_of_rows(points: Coordinates, rows: Ids | None, kernel: HullKernelLike) -> ConvexHull:
    """Build the hull of the given rows, which must be ascending, or of all the points if None.

    The points are not copied in the second case. The kernel sees each point under its row number.
    """
    members, kernel = points if rows is None else points.take(rows), as_kernel(kernel)
    return ConvexHull(members, construct(kernel, members, False, rows), kernel)


def _validate(hull: ConvexHull) -> None:
    judge = unperturbed(judge_of(hull.kernel))
    if fault := fault_of(judge, hull._coordinates, hull.vertices, *hull._compact):
        raise InconsistentKernelError(
            f"the hull that {name_of(hull.kernel)} built is wrong: {fault}; "
            + remedy_for(hull.kernel)
        )


def polyline_hull(polyline: Coordinates, ring: Ids, kernel: HullKernel) -> ConvexHull:
    """Turn the result of Melkman's algorithm into a hull, and check that it missed no point."""
    hull = ConvexHull(polyline, Boundary.of_ring(ring), kernel)
    judged = evolve(hull, kernel=judge_of(kernel))
    if capabilities(kernel).is_exact and not (inside := judged.contains(polyline)).all():
        raise InputError(
            f"points, row {np.argmin(inside)}: the polyline meets itself before this row, so "
            "Melkman's method misses it; use convex_hull with its default method"
        )
    return hull


def _check_options(kernel: HullKernel, width: int, method: str, keep_collinear: bool) -> None:
    if method not in METHODS:
        raise InputError(f"there is no hull method {method!r}; choose from {', '.join(METHODS)}")
    if width != 2 and (method != "auto" or keep_collinear):
        option = "keep_collinear" if method == "auto" else f"the method {method!r}"
        raise InputError(f"{option} is for planar points; leave it out, or give two columns")
    if method == "melkman" and keep_collinear:
        raise InputError("Melkman's method keeps only extreme points; choose another method")
    if method in _IN_PYTHON and not hasattr(kernel, "orient2d"):
        raise InputError(f"the kernel {name_of(kernel)} needs a method orient2d for {method!r}")
