"""``scipy.spatial.HalfspaceIntersection``, on the exact hull of the dual points."""

import math
import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algorithms.hulls.boundary import distinct_pairs
from ..algorithms.hulls.determinants import cofactors, homogeneous
from ..algorithms.hulls.hull import hull_of_rows
from ..algorithms.structure.groups import Groups
from ..kernel.constructions.quotients import fractions, rationals
from ..kernel.formulas import DIMENSIONS, MAX_DIMENSION
from ..kernel.inputs.coordinates import Coordinates, as_coordinates
from ..kernel.protocols import HullKernelLike
from ..kernel.registry import plain_kernel
from ..numbertypes.errors import InputError
from ..numbertypes.stored import checked_state
from .common import HalfspaceBase, QhullError, clear_cache, parse_options, shape_of_rows
from .systems import divided


class HalfspaceIntersection(HalfspaceBase):  # type: ignore[misc]
    """An exact intersection of half-spaces, with the interface of SciPy's class of that name.

    Each half-space has a *dual point*, and each facet of their convex hull belongs to a vertex of
    the intersection. Here the dual points are exact, so the facets do not depend on rounding.
    ``truesign.halfspace_intersection`` needs no interior point, and also handles a region that is
    empty, flat or unbounded.

    Args:
        halfspaces: Rows ``(a, b)`` of the inequalities ``a·x + b <= 0``, in 1 to 10 dimensions.
        interior_point: A point that is strictly inside every half-space.
        incremental: Whether ``add_halfspaces`` may be called.
        qhull_options: Options that only deal with Qhull's rounding errors are accepted and ignored.
        kernel: A kernel or its name, as for ``truesign.convex_hull``.

    Raises:
        QhullError: If the point is not strictly inside, or if the dual points are flat.
        InputError: For a wrong shape, or a Qhull option that would change the result.

    Examples:
        >>> from truesign.spatial import HalfspaceIntersection
        >>> triangle = HalfspaceIntersection([(-1, 0, 0), (0, -1, 0), (1, 1, -3)], (1, 1))
        >>> triangle.intersections.tolist()
        [[0.0, 0.0], [0.0, 3.0], [3.0, 0.0]]
    """

    ndim: int
    """The dimension of the region."""
    nineq: int
    """The number of half-spaces."""
    npoints: int
    """The same as ``nineq``."""

    def __init__(
        self,
        halfspaces: Any,
        interior_point: Any,
        incremental: bool = False,
        qhull_options: str | None = None,
        kernel: HullKernelLike = None,
    ) -> None:
        parse_options(qhull_options)
        shape = np.shape(np.asarray(interior_point, object))
        if len(shape) != 1 or shape[0] not in DIMENSIONS:
            raise InputError(
                f"interior_point must be one row of 1 to {MAX_DIMENSION} numbers, "
                f"not of shape {shape}"
            )
        self.ndim, self._kernel, self._is_open = shape[0], kernel, bool(incremental)
        self._inside = as_coordinates([interior_point], shape, "interior_point", single=True)
        self._build(self._read(halfspaces).rearranged(np.ndarray.copy))

    def add_halfspaces(self, halfspaces: Any, restart: bool = False) -> None:
        """Append one half-space, or rows of them. After an error the object is unchanged.

        Args:
            halfspaces: As for the class. Each must have ``interior_point`` strictly inside.
            restart: It has no effect, because the intersection is always rebuilt.

        Raises:
            RuntimeError: Without ``incremental=True``, or after ``close``, as in SciPy.
            QhullError: If the point is not strictly inside.
        """
        if not self._is_open:
            raise RuntimeError("add_halfspaces needs incremental=True, and cannot follow close()")
        is_single = np.asarray(halfspaces, object).ndim == 1 and len(halfspaces)
        self._build(self._rows.above(self._read([halfspaces] if is_single else halfspaces)))

    def close(self) -> None:
        """End the incremental mode."""
        self._is_open = False

    @cached_property
    def halfspaces(self) -> NDArray[np.float64]:
        """Every row that was given, rounded to doubles."""
        return self._rows.doubles.copy()

    @cached_property
    def interior_point(self) -> NDArray[np.float64]:
        """The point that was given, rounded to doubles."""
        return np.array(self._inside.doubles[0])

    @cached_property
    def min_bound(self) -> NDArray[np.float64]:
        """The smallest value in each column of ``halfspaces``."""
        return np.asarray(self._rows.doubles.min(axis=0))

    @cached_property
    def max_bound(self) -> NDArray[np.float64]:
        """The largest value in each column of ``halfspaces``."""
        return np.asarray(self._rows.doubles.max(axis=0))

    @cached_property
    def intersections(self) -> NDArray[np.float64]:
        """For each of ``dual_facets``, the point where its planes meet, rounded to doubles.

        These are the vertices of a bounded region. An unbounded region gives a ``RuntimeWarning``:
        as in SciPy, some of the rows are then infinite, or lie outside the region.
        """
        meets = cofactors(homogeneous(self._rows)[:, 1:], self._hull.facets[self._faces[1]])
        points = divided(meets[:, :-1], meets[:, -1])
        if (is_far := np.isnan(points[:, 0])).any():
            with np.errstate(invalid="ignore"):
                points[is_far] = math.inf * self.dual_equations[is_far, :-1]
        if not _surround_origin(meets[:, -1], self.ndim):
            warnings.warn(
                "the region is unbounded, so some rows of intersections are not its vertices; "
                "truesign.halfspace_intersection gives its vertices and rays",
                RuntimeWarning,
                stacklevel=3,
            )
        return points

    @cached_property
    def dual_points(self) -> NDArray[np.float64]:
        """For each half-space, ``a / -(a·interior_point + b)``."""
        return self._dual.doubles.copy()

    @cached_property
    def dual_facets(self) -> list[list[int]]:
        """For each vertex of the region, the half-spaces of ``dual_vertices`` that meet there."""
        return [list(face) for face in self._faces[0]]

    @cached_property
    def dual_vertices(self) -> NDArray[np.intp]:
        """The half-spaces whose dual points are extreme, ascending. All others are redundant."""
        return np.sort(self._hull.vertices).astype(np.intp)

    @cached_property
    def dual_equations(self) -> NDArray[np.float64]:
        """For each of ``dual_facets``, the outward unit normal and the offset."""
        return np.array(self._hull.equations[self._faces[1]])

    @property
    def dual_area(self) -> float:
        """The surface area of the hull of the dual points; in 2D its perimeter."""
        return self._hull.area

    @property
    def dual_volume(self) -> float:
        """The volume of the hull of the dual points; in 2D its area."""
        return self._hull.volume

    def _read(self, halfspaces: Any) -> Coordinates:
        if len(shape := shape_of_rows(halfspaces)) > 2:
            raise InputError(f"halfspaces must be a 2D array, not of shape {shape}")
        if len(shape) == 2 and shape[1] != self.ndim + 1:
            raise InputError(
                f"interior_point is in {self.ndim}D, so halfspaces must have shape "
                f"(n, {self.ndim + 1}), not {shape}"
            )
        return as_coordinates(halfspaces, (self.ndim + 1,), "halfspaces")

    def _build(self, rows: Coordinates) -> None:
        """Rebuild the intersection from these half-spaces. After an error it is unchanged."""
        exact = rationals(rows)
        slacks = -(exact[:, :-1] @ rationals(self._inside)[0] + exact[:, -1])
        if len(excluding := np.flatnonzero(slacks <= 0)):
            raise QhullError(
                f"the feasible point is not strictly inside half-space {excluding[0]}, "
                f"{rows.doubles[excluding[0]].tolist()}; give another interior_point, or use "
                "truesign.halfspace_intersection, which needs none"
            )
        dual = as_coordinates(fractions(exact[:, :-1] / slacks[:, None]), (self.ndim,))
        hull = hull_of_rows(dual, None, plain_kernel(self._kernel, "SciPy's interface"))
        if hull.dimension < self.ndim:
            raise QhullError(
                "the dual points of these half-spaces are flat, so the region is unbounded in a "
                "way that SciPy's conventions cannot express; use truesign.halfspace_intersection"
            )
        clear_cache(self)
        self._rows, self._dual, self._hull = rows, dual, hull
        self.nineq = self.npoints = len(rows)

    @cached_property
    def _faces(self) -> tuple[list[list[int]], NDArray[np.intp]]:
        """The corners of each face of the dual hull, and the row of one facet in each face.

        The faces are sorted by their last half-space, so the faces of later half-spaces come last.
        """
        facets, numbers = self._hull.facets, self._hull._boundary.face_numbers
        _, firsts, owners = np.unique(numbers, return_index=True, return_inverse=True)
        corners = Groups.of(*distinct_pairs(owners[:, None], facets), len(firsts))
        faces = [corners[face] for face in range(len(firsts))]
        order = sorted(range(len(faces)), key=lambda face: faces[face][::-1])
        return [faces[face] for face in order], firsts[order]

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": 1,
            "halfspaces": self._rows.to_array(),
            "interior_point": self._inside.to_array()[0],
            "incremental": self._is_open,
            "kernel": self._kernel,
        }

    def __setstate__(self, stored: dict[str, Any]) -> None:
        arguments = checked_state(stored, "intersection of half-spaces")
        HalfspaceIntersection.__init__(self, **arguments)


def _surround_origin(determinants: NDArray[Any], dimension: int) -> bool:
    """Whether the origin is strictly inside the dual hull, which means a bounded region.

    Each determinant has the sign of one facet's orientation with the origin. In 1D a facet has no
    orientation, so the two signs must differ instead.
    """
    return bool(determinants.prod() < 0 if dimension == 1 else (determinants > 0).all())
