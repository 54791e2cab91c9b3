"""``Delaunay`` as users get it: the triangulation, with everything that is built on one."""

import math
from typing import TYPE_CHECKING, Any, Literal

from .algorithms.triangulation import delaunay
from .algorithms.triangulation.base import exclusive

if TYPE_CHECKING:
    from .algorithms.subdivisions.subdivision import Subdivision
    from .spatial import Delaunay as SciPyDelaunay


class Delaunay(delaunay.Delaunay):
    __doc__ = delaunay.Delaunay.__doc__

    @exclusive
    def subdivision(self) -> "Subdivision":
        """A planar triangulation as a ``Subdivision``: a view that copies nothing."""
        from .algorithms.subdivisions.triangulation_view import view_of

        return view_of(self._state)

    @exclusive
    def interpolate(
        self,
        values: Any,
        queries: Any,
        *,
        outside: Literal["fill", "nearest"] = "fill",
        fill_value: Any = math.nan,
        tolerance: float = 0.0,
    ) -> Any:
        """Interpolate linearly within each simplex. A vertex gives its own value, exactly.

        Slivers on the hull that are no thicker than the rounding of their coordinates, plus
        ``tolerance``, count as part of the boundary, so they pass no sample by.

        Args:
            values: One number or array for each row of ``points``, taken as float64 or complex128.
                Those of repeated and removed points are not used.
            queries: One point, or points in any shape ``(..., dimension)``, taken exactly.
            outside: Outside the hull, ``"fill"`` gives ``fill_value``, and ``"nearest"`` the value
                at the nearest point of the hull.
            fill_value: One number, or one whole value.
            tolerance: Queries up to this distance from the hull are treated as under ``"nearest"``.
                Samples this close to a straight stretch of the hull are taken to lie on it.

        Returns:
            An array whose shape is ``...`` followed by that of one value.

        Raises:
            InputError: For a query that is not finite, or arguments of the wrong shape.
        """
        from .algorithms.interpolation.linear import interpolate

        return interpolate(self._state, values, queries, outside, fill_value, tolerance)

    @exclusive
    def voronoi(self, box: Any = None, *, exact: bool | None = None) -> Any:
        """The Voronoi diagram of the vertices: a ``PlanarVoronoi`` or a ``SpatialVoronoi``.

        In the plane, ``box=(xmin, ymin, xmax, ymax)`` clips it. ``exact`` gives coordinates as
        fractions, which is the default under the number types ``rational`` and ``lazy``.

        Raises ``InputError`` for a bad box or for coplanar points in space, and
        ``InconsistentKernelError`` if the kernel has left a simplex that is not truly Delaunay.
        """
        from .algorithms.voronoi.building import voronoi

        return voronoi(self._state, box, exact)

    def to_scipy(self) -> "SciPyDelaunay":
        """A copy that is a ``scipy.spatial.Delaunay``, with the same ids and rows of simplices.

        Raises ``InputError`` if the points are flat.
        """
        from .adapters import to_scipy

        return to_scipy(self)

    def to_matplotlib(self) -> Any:
        """A ``matplotlib.tri.Triangulation`` with the same ids and rows; slivers are masked.

        Raises ``InputError`` unless the points are planar and span some area.
        """
        from .adapters import to_matplotlib

        return to_matplotlib(self)
