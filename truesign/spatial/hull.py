"""``scipy.spatial.ConvexHull``, on an exact hull."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algorithms.hulls.hull import ConvexHull as ExactHull
from ..algorithms.hulls.hull import hull_of_rows
from ..algorithms.interpolation.projection import Projector
from ..algorithms.resources.parallel import spans
from ..kernel.constructions.quotients import corners_of
from ..kernel.formulas import ORIENTATION
from ..kernel.inputs.coordinates import Coordinates
from ..kernel.protocols import HullKernelLike
from ..kernel.registry import exact_twin, plain_kernel
from ..numbertypes.errors import InputError
from .common import HullBase, Incremental, flat_input, parse_options

_VIEWPOINT = r"QG-?\d{1,10}"
_SURELY_APART = 2.0**-30  # times the largest coordinate; far above any rounding error
_DISTANCES_AT_ONCE = 2**20


class ConvexHull(Incremental, HullBase):  # type: ignore[misc]
    """An exact convex hull with the interface of ``scipy.spatial.ConvexHull``.

    Args:
        points: An array of shape (npoints, ndim), in 1 to 10 dimensions.
        incremental: Whether ``add_points`` may be called.
        qhull_options: ``Qc`` fills in ``coplanar``. ``QGn`` and ``QG-n`` fill in ``good``. Options
            that only deal with Qhull's rounding errors are accepted and ignored.
        kernel: A kernel or its name, as for ``truesign.convex_hull``.

    Raises:
        QhullError: If the points are flat, such as collinear points in 2D.
        InputError: For more than 10 dimensions, or a Qhull option that is not supported.

    Examples:
        >>> from truesign.spatial import ConvexHull
        >>> hull = ConvexHull([(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)])
        >>> hull.vertices.tolist(), hull.volume
        ([0, 1, 2, 3], 4.0)
    """

    _DERIVED = Incremental._DERIVED | {"vertices", "area", "volume"}

    _exact: ExactHull

    def __init__(
        self,
        points: Any,
        incremental: bool = False,
        qhull_options: str | None = None,
        kernel: HullKernelLike = None,
    ) -> None:
        options = parse_options(qhull_options, _VIEWPOINT)
        self._kernel, self._lists_coplanar = kernel, "Qc" in options
        self._viewpoint = next((word[2:] for word in options[::-1] if word[:2] == "QG"), None)
        self._start(points, incremental)

    def _build(self, coordinates: Coordinates) -> None:
        count, kernel = len(coordinates), plain_kernel(self._kernel, "SciPy's interface")
        if self._viewpoint and abs(int(self._viewpoint)) >= count:
            raise InputError(f"QG{self._viewpoint} names none of the {count:,} points")
        exact = hull_of_rows(coordinates, self._members(count) if self._viewpoint else None, kernel)
        if exact.dimension < coordinates.width:
            raise flat_input(coordinates.width, "truesign.convex_hull")
        self._set(_exact=exact)
        self._take_points(coordinates)

    def _members(self, count: int) -> NDArray[np.int32]:
        """The rows that the hull is built on: all except the viewpoint of the option ``QG``."""
        rows = np.arange(count, dtype=np.int32)
        return np.delete(rows, abs(int(self._viewpoint))) if self._viewpoint else rows

    @cached_property
    def _rows(self) -> NDArray[np.int32]:
        return self._members(self.npoints)

    @cached_property
    def nsimplex(self) -> int:  # type: ignore[override]
        """How many facets there are."""
        return len(self._exact.facets)

    @cached_property
    def vertices(self) -> NDArray[np.int32]:
        """The extreme points: counter-clockwise in 2D, and otherwise ascending."""
        vertices = self._rows[self._exact.vertices]
        return vertices if self.ndim == 2 else np.sort(vertices)

    @cached_property
    def simplices(self) -> NDArray[np.int32]:
        """The facets, all oriented outwards. In 2D and 3D they run counter-clockwise."""
        return self._facets()

    @cached_property
    def neighbors(self) -> NDArray[np.int32]:
        """For each facet, the neighbouring facet opposite each of its vertices."""
        return np.array(self._exact.neighbors, np.int32, order="C")

    @cached_property
    def equations(self) -> NDArray[np.float64]:
        """For each facet, the outward unit normal and the offset."""
        return np.array(self._exact.equations, order="C")

    @property
    def area(self) -> float:
        """The surface area; in 2D the perimeter."""
        return self._exact.area

    @property
    def volume(self) -> float:
        """The volume; in 2D the area."""
        return self._exact.volume

    @cached_property
    def good(self) -> NDArray[np.bool_] | None:
        """With ``QGn``, which facets point ``n`` sees; with ``QG-n``, which it does not see.

        Without either option it is None.
        """
        if not self._viewpoint:
            return None
        is_seen = self._sides(np.arange(self.nsimplex), np.array([abs(int(self._viewpoint))])) > 0
        return ~is_seen if self._viewpoint.startswith("-") else is_seen

    @cached_property
    def coplanar(self) -> NDArray[np.int32]:
        """With ``Qc``, a row for each point that is on the boundary but is not a vertex.

        The row holds the point's index, its facet, and the nearest vertex of that facet.
        """
        others = (
            np.setdiff1d(self._rows, self._facets()) if self._lists_coplanar else self._rows[:0]
        )
        if not len(others):
            return np.empty((0, 3), np.int32)
        holders = self._facets_holding(others)
        others, holders = others[holders >= 0], holders[holders >= 0]
        corners, points = self._facets()[holders], self._coordinates.doubles
        nearest = np.hypot.reduce(points[corners] - points[others, None], axis=2).argmin(axis=1)
        return np.column_stack([others, holders, corners[np.arange(len(others)), nearest]])

    def _facets(self) -> NDArray[np.int32]:
        return np.ascontiguousarray(self._rows[self._exact.facets])

    def _facets_holding(self, rows: NDArray[np.int32]) -> NDArray[np.int32]:
        """For each of these points in the hull, a facet whose plane contains it exactly, or -1."""
        facets, (nearest, distances) = np.arange(self.nsimplex), self._nearest_facets(rows)
        holders = np.where(self._sides(nearest, rows) == 0, nearest, -1)
        is_close = ~(distances > _SURELY_APART * np.abs(self._coordinates.doubles).max())
        for k in np.flatnonzero(is_close & (holders < 0)):
            if len(planes := np.flatnonzero(self._sides(facets, rows[k : k + 1]) == 0)):
                holders[k] = planes[0]
        return holders

    def _nearest_facets(self, rows: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[Any]]:
        """For points in the hull, a nearest facet and its distance, both found in doubles."""
        points = self._coordinates.take(rows)
        if self.ndim <= 3:
            nearest = Projector(self._coordinates, self._facets()).project(points)
            return nearest.rows, nearest.distances
        planes, facets = self._exact.equations, np.empty(len(rows), np.int32)
        distances = np.empty(len(rows))
        for start, stop in spans(len(rows), 1 + _DISTANCES_AT_ONCE // len(planes)):
            depths = -(points.doubles[start:stop] @ planes[:, :-1].T + planes[:, -1])
            facets[start:stop], distances[start:stop] = depths.argmin(axis=1), depths.min(axis=1)
        return facets, distances

    def _sides(self, facets: NDArray[Any], rows: NDArray[Any]) -> NDArray[np.int8]:
        """Exact signs, which are positive where a point is outside the corresponding facet."""
        corners = corners_of(self._coordinates, self._facets()[facets])
        arguments = self._coordinates.take(rows), *corners
        signs = exact_twin(None).unperturbed.signs(ORIENTATION[self.ndim], *arguments)
        is_lower_end = (facets == 0) & (self.ndim == 1)  # a single point cannot be oriented
        return np.where(is_lower_end, signs, -signs)
