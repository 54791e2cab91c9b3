"""``halfspace_intersection`` and its result."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import gmpy2
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ....kernel.formulas import MAX_DIMENSION
from ....kernel.inputs.coordinates import Coordinates, as_coordinates, read_only
from ....kernel.inputs.options import require_progress
from ....kernel.protocols import HullKernelLike
from ....kernel.registry import plain_kernel
from ....numbertypes.digits import printable
from ....numbertypes.errors import InputError
from ....numbertypes.protocol import name_of
from ....numbertypes.stored import checked_state
from ...structure.groups import Groups
from ..boundary import AnyBoundary, common_vertices, distinct_pairs, from_stored, to_stored
from ..construction import Progress
from ..determinants import Integers, directions, exact_sum, homogeneous, null_space
from ..hull import Ids
from ..measures import quotient, rounded
from ..points import Slots
from .polarity import (
    ORIGIN,
    SURELY_APART,
    SolutionCone,
    batch_count,
    contradiction,
    dual_hull,
    dual_points,
    polar_cone,
)
from .volume import lawrence

_WIDTHS = range(2, MAX_DIMENSION + 2)
_PRECISIONS = 2**8, 2**11  # the numbers of bits that ``volume`` tries before the exact sum


@frozen(eq=False, repr=False, getstate_setstate=False, slots=False)
class HalfspaceIntersection:
    """The intersection of half-spaces. Make one with ``halfspace_intersection``.

    Ids are rows of ``halfspaces``, and arrays are read-only.
    """

    _rows: Coordinates
    _dual_hull: AnyBoundary
    kernel: Any
    """The kernel that was asked for."""

    def __new__(cls, *parts: Any, **named: Any) -> "HalfspaceIntersection":
        if parts and not isinstance(parts[0], Coordinates):
            raise InputError(
                "HalfspaceIntersection is the type of a result; call halfspace_intersection(rows), "
                "or truesign.spatial.HalfspaceIntersection for SciPy's interface"
            )
        return super().__new__(cls)

    @cached_property
    def halfspaces(self) -> NDArray[Any]:
        """All the rows: float64 if that is exact, otherwise Python objects."""
        return self._rows.to_array()

    @cached_property
    def is_empty(self) -> bool:
        """Whether no point lies in all the half-spaces."""
        return not self._is_finite.any()

    @property
    def is_bounded(self) -> bool:
        """Whether the set is bounded. An empty set counts as bounded."""
        return not (len(self.rays) or len(self.lines))

    @cached_property
    def dimension(self) -> int:
        """The affine dimension: -1 if it is empty, 0 for one point, and d if it has an interior."""
        width = self._rows.width
        if self.is_empty:
            return -1
        if ORIGIN in self._dual_hull.vertices:
            return width - 1
        return width - 1 - len(null_space(self._cone.generators, width)) + len(self._cone.lines)

    @cached_property
    def vertices(self) -> NDArray[np.float64]:
        """``exact_vertices``, rounded to the nearest doubles."""
        return read_only(self._quotients(quotient).astype(np.float64))

    @cached_property
    def exact_vertices(self) -> NDArray[np.object_]:
        """The corners as fractions, in shape ``(v, d)`` and in lexicographic order.

        A set that contains a whole line has no corners.
        """
        return read_only(self._quotients(lambda x, t: printable(Fraction(int(x), int(t)))))

    @cached_property
    def rays(self) -> NDArray[np.float64]:
        """Unit vectors along the extreme rays: the edge directions in which the set is unbounded.

        If the set contains whole lines, the rays are at right angles to those lines.
        """
        return self._directions(self._cone.generators[~self._is_finite])

    @cached_property
    def lines(self) -> NDArray[np.float64]:
        """A basis, in unit vectors, of the directions in which the set contains whole lines."""
        return self._directions(self._cone.lines)

    @cached_property
    def incidences(self) -> tuple[Ids, ...]:
        """For each vertex, the rows whose hyperplanes pass through it, in ascending order.

        Repeated and redundant rows are listed too, but not rows of zeros.
        """
        cone, order, last = self._cone, self._vertex_order, len(self._rows)
        places = np.full(len(cone.generators), -1)
        places[order] = np.arange(len(order))
        found = [(places[cone.owners].repeat(cone.facets.shape[1]), cone.facets.ravel())]
        found += self._touching_rows()
        vertices, rows = map(np.concatenate, zip(*found, strict=True))
        is_listed = (vertices >= 0) & (rows != ORIGIN) & (rows <= last)
        pairs = distinct_pairs(vertices[is_listed], rows[is_listed] - 1)
        return Groups.of(*pairs, len(order)).arrays()

    @cached_property
    def nonredundant(self) -> Ids:
        """The rows that define the facets, in ascending order. These rows alone give the same set.

        If several rows describe the same half-space, only one is listed. Raises ``InputError`` if
        the set is empty or flat, since there are then many ways to choose such rows.
        """
        if self.is_empty:
            raise InputError("this intersection is empty, so no row gives a facet; check is_empty")
        if self.dimension < self._rows.width - 1:
            raise InputError(
                "this intersection is flat, so there are many ways to choose the rows that are "
                "needed; see incidences for the rows at each vertex"
            )
        cone = self._cone
        rows = np.setdiff1d(cone.facets, [ORIGIN])
        shared = common_vertices(cone.facets, cone.owners, rows, 2)
        rows = rows[np.array([len(others) <= 2 for others in shared], bool)]
        rows = rows[self._integer_rows(rows)[:, 1:-1].astype(bool).any(axis=1)]
        return read_only((rows - 1).astype(np.int32))

    @cached_property
    def exact_volume(self) -> Fraction:
        """The volume in d dimensions. An empty or flat set has volume zero, even if unbounded.

        Raises ``InputError`` if the volume is infinite.
        """
        if self._has_infinite_volume:
            raise InputError("this intersection is unbounded, so its volume is infinite")
        volume: Fraction = printable(_fraction(exact_sum(self._volume_terms)))
        return volume

    @cached_property
    def volume(self) -> float:
        """``exact_volume``, rounded to the nearest double; ``inf`` if that is infinite."""
        if self._has_infinite_volume:
            return math.inf
        for bits in _PRECISIONS:  # the exact sum may have millions of digits
            with gmpy2.context(precision=bits):
                terms = [*map(gmpy2.mpfr, self._volume_terms)]
                total, size = (_fraction(gmpy2.fsum(x)) for x in (terms, [*map(abs, terms)]))
            error = 4 * size / 2**bits
            if rounded(total - error) == rounded(total + error):
                return rounded(total)
        return rounded(self.exact_volume)

    @property
    def _has_infinite_volume(self) -> bool:
        return self.dimension == self._rows.width - 1 and not self.is_bounded

    @cached_property
    def _volume_terms(self) -> list[Any]:
        if self.dimension < self._rows.width - 1:
            return []
        facets = self._cone.facets
        at_origin = (facets == ORIGIN).any(axis=1)
        bases = np.sort(facets[at_origin], axis=1)[:, 1:]
        used, bases = np.unique(bases, return_inverse=True)
        vertices = self._cone.generators[self._cone.owners[at_origin]]
        normals = self._integer_rows(used)[:, 1:-1]
        terms = lawrence(normals, bases.reshape(len(vertices), -1), vertices)
        if terms is None:
            raise contradiction(self.kernel)
        return terms

    @cached_property
    def _points(self) -> Coordinates:
        return dual_points(self._rows)

    def _integer_rows(self, rows: Slots) -> Integers:
        return homogeneous(self._points.take(rows))

    @cached_property
    def _cone(self) -> SolutionCone:
        return polar_cone(self.kernel, self._points, self._dual_hull)

    @cached_property
    def _is_finite(self) -> NDArray[np.bool_]:
        """For each generator (x, t), whether t > 0. If so, x / t is a point of the set."""
        return np.asarray(self._cone.generators[:, -1] > 0)

    @cached_property
    def _vertex_order(self) -> NDArray[np.intp]:
        """The indices of the generators that are vertices, in lexicographic order of x / t."""
        finite = np.flatnonzero(self._is_finite & (not len(self._cone.lines)))
        keys = [[gmpy2.mpq(x, t) for x in xs] for *xs, t in self._cone.generators[finite].tolist()]
        return finite[sorted(range(len(keys)), key=keys.__getitem__)]

    def _quotients(self, divide: Any) -> NDArray[Any]:
        vertices = self._cone.generators[self._vertex_order]
        return np.asarray(np.frompyfunc(divide, 2, 1)(vertices[:, :-1], vertices[:, -1:]))

    def _directions(self, vectors: Integers) -> NDArray[np.float64]:
        return read_only(directions(vectors[: 0 if self.is_empty else None, :-1]) + 0.0)

    def _touching_rows(self) -> Iterator[tuple[Slots, Slots]]:
        """Find the rows that pass through a vertex, but are not vertices of the dual hull.

        Yields pairs of arrays: the vertices of the intersection, and the rows through them.
        """
        rows = np.setdiff1d(np.arange(len(self._points)), self._dual_hull.vertices)
        vertices, planes = (
            self._cone.generators[self._vertex_order],
            self._integer_rows(rows)[:, 1:],
        )
        is_plane = planes.astype(bool).any(axis=1)
        rows, planes, rough_vertices = rows[is_plane], planes[is_plane], directions(vertices)
        for part in np.array_split(np.arange(len(rows)), batch_count(rows, vertices)):
            products = rough_vertices @ directions(planes[part]).T
            near, places = np.nonzero(np.abs(products) < SURELY_APART)
            touches = (vertices[near] * planes[part[places]]).sum(axis=1) == 0
            yield near[touches], rows[part[places[touches]]]

    def __getstate__(self) -> dict[str, Any]:
        hull = to_stored(self._dual_hull)
        return {"format": 1, "rows": self._rows, "hull": hull, "kernel": self.kernel}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        stored = checked_state(stored, "intersection of half-spaces")
        hull = from_stored(stored["hull"])
        vars(self).update(_rows=stored["rows"], _dual_hull=hull, kernel=stored["kernel"])

    def __repr__(self) -> str:
        count = len(self._vertex_order)
        shape = f"dimension {self.dimension}, {count:,} {'vertex' if count == 1 else 'vertices'}"
        shape = "empty" if self.is_empty else shape if self.is_bounded else f"unbounded, {shape}"
        return (
            f"<HalfspaceIntersection of {len(self._rows):,} rows in {self._rows.width - 1}D: "
            f"{shape}, kernel {name_of(self.kernel)}>"
        )


def halfspace_intersection(
    rows: Any, kernel: HullKernelLike = None, *, progress: Progress | None = None
) -> HalfspaceIntersection:
    """The exact intersection of half-spaces, in 1 to 10 dimensions.

    It needs no interior point. The result says whether it is empty, flat or unbounded.

    Args:
        rows: Shape (n, d + 1), taken exactly. A row ``(a, b)`` stands for ``a·x + b <= 0``, as in
            SciPy. For an equation, give both a row and its negative.
        kernel: As for ``convex_hull``. It gets the rows as points in d + 1 dimensions.
        progress: A function that is called now and then with ``(done, total)``, which count
            rows. Rows that a quick first pass finds to be redundant are not counted.

    Returns:
        The intersection, with its vertices and its volume.

    Raises:
        InputError: For bad rows, or a kernel that has a space or takes your own objects as points.
        InconsistentKernelError: If an inexact kernel's answers contradict each other.
        LimitError: If the result would not fit in memory.

    Examples:
        >>> import truesign as ts
        >>> triangle = ts.halfspace_intersection([(-1, 0, 0), (0, -1, 0), (1, 1, -2)])
        >>> triangle.vertices.tolist(), triangle.volume
        ([[0.0, 0.0], [0.0, 2.0], [2.0, 0.0]], 2.0)
    """
    if isinstance(kernel, np.ndarray | list | tuple):
        raise InputError(
            "the second argument is a kernel, not an array; no interior point is needed, "
            "and for A @ x <= b give the single array np.column_stack([A, -b])"
        )
    kernel = plain_kernel(kernel, "halfspace_intersection")
    require_progress(progress)
    given = as_coordinates(rows, _WIDTHS, "half-spaces").rearranged(np.ndarray.copy)
    hull = dual_hull(kernel, dual_points(given), progress)
    intersection = HalfspaceIntersection(given, hull, kernel)
    intersection.is_empty  # noqa: B018, so that a kernel's errors are raised here
    return intersection


def _fraction(value: Any) -> Fraction:
    return Fraction(*map(int, value.as_integer_ratio()))
