"""``SphericalDelaunay``: the Delaunay triangulation of points on a sphere."""

import math
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, overload

import numpy as np
from numpy.typing import NDArray

from .algorithms.interpolation.arguments import (
    as_numbers,
    as_queries,
    as_values,
    one_value,
    real_columns,
)
from .algorithms.resources.parallel import resolve_workers
from .algorithms.sphere import queries as questions
from .algorithms.sphere import state as arrays
from .algorithms.sphere import storage
from .algorithms.sphere.building import triangulate
from .algorithms.sphere.placing import DIRECTIONS, WIDTHS, read_rows
from .algorithms.sphere.state import SphereState
from .algorithms.sphere.validation import first_fault
from .algorithms.sphere.voronoi import SphericalVoronoi, dual
from .algorithms.triangulation import output
from .algorithms.triangulation.base import Guarded, exclusive
from .algorithms.triangulation.insertion.bulk import Progress
from .algorithms.triangulation.validation import raise_if_invalid
from .kernel.inputs.coordinates import Coordinates, read_only
from .kernel.inputs.geometries import is_geometry
from .kernel.inputs.options import require_progress
from .kernel.inputs.shapes import ManyPoints, OnePoint
from .kernel.protocols import KernelLike
from .kernel.registry import plain_kernel
from .numbertypes.errors import InputError
from .numbertypes.protocol import name_of


class SphericalDelaunay(Guarded):
    """The Delaunay triangulation of points on a sphere.

    Each point is put exactly on the unit sphere, within 10⁻¹⁵ radians of where it was given, and
    every decision about it is then exact. Points on one meridian or one parallel stay there. The
    longitudes -180° and 180° are one meridian, and a pole is one point whatever its longitude.
    Arrays are read-only, and a point's id is its row.

    Args:
        points: Rows ``(longitude, latitude)`` in degrees, or directions ``(x, y, z)`` of any
            length. The z axis points to the north pole, and the x axis to longitude 0.
            Three columns are always a direction, so leave out any heights.
        kernel: A kernel or its name, such as ``"lazy"``. The kernel must not have a space.
        workers: The largest number of threads to use. It never changes the result.
        progress: A function that is called now and then with ``(done, total)`` during the build.

    Raises:
        InputError: For a latitude beyond ±90°, a zero vector, or a number that is not finite.
            Also for a table whose column names put the latitude first, or add a third column to
            the longitude and the latitude, and for geometries that have a z.
        InconsistentKernelError: If the kernel's answers fit no geometry.

    Examples:
        >>> cities = [(-0.1, 51.5), (139.7, 35.7), (-74.0, 40.7), (18.4, -33.9), (174.8, -41.3)]
        >>> s = ts.SphericalDelaunay(cities)
        >>> len(s.simplices), s.nearest((-175.2, -21.1))
        (6, 4)
    """

    _storage: ClassVar[Any] = storage
    _state: SphereState  # type: ignore[assignment]

    def __init__(
        self,
        points: Any,
        kernel: KernelLike = None,
        *,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        require_progress(progress)
        chosen = plain_kernel(kernel, "SphericalDelaunay")
        _refuse_other_columns(points, "points")
        rows = read_rows(points)
        _refuse_heights(points, rows.width, "points")
        state: Any = triangulate(rows, chosen, resolve_workers(workers), progress)
        super().__init__(state)

    @property
    def points(self) -> NDArray[Any]:
        """The input rows. They are float64 if that holds them exactly, or else Python objects."""
        return self._view(_points)

    @property
    def simplices(self) -> NDArray[np.int32]:
        """Rows of three ids, counter-clockwise around their empty circle as seen from outside.

        They form a closed surface, so n vertices have 2n - 4 triangles, or none if n is below 3.
        """
        return self._view(arrays.simplices)

    @property
    def faces_away(self) -> NDArray[np.bool_]:
        """For each simplex, whether its empty circle holds half of the sphere or more.

        There are such triangles only if all points lie within a hemisphere. They close the
        surface at the back, so leave them out of a mesh: ``simplices[~faces_away]``.
        """
        return self._view(arrays.faces_away)

    @property
    def neighbors(self) -> NDArray[np.int32]:
        """For each triangle, the rows of the three triangles that are opposite its corners."""
        return self._view(arrays.neighbors)

    @property
    def edges(self) -> NDArray[np.int32]:
        """Each edge of ``simplices`` once, as a pair of ids with the smaller first, sorted."""
        return self._view(_edges)

    @property
    def duplicates(self) -> NDArray[np.int32]:
        """Rows of two ids: a repeated point, and the first point at the same place."""
        return self._view(_duplicates)

    @overload
    def locate(self, queries: OnePoint) -> int: ...
    @overload
    def locate(self, queries: ManyPoints) -> NDArray[np.int32]: ...
    @overload
    def locate(self, queries: object) -> int | NDArray[np.int32]: ...
    @exclusive
    def locate(self, queries: Any) -> Any:
        """Find the triangle that contains each query. A triangle includes its boundary.

        Args:
            queries: One point or many, in degrees or as directions.

        Returns:
            Rows of ``simplices``, or one integer for one point. A triangle that faces away is
            never returned, so a query outside the hull of points in a hemisphere gives -1.

        Examples:
            >>> s = ts.SphericalDelaunay([(0, 0), (40, 0), (20, 30)])
            >>> s.locate((20, 10)) >= 0, s.locate((-160, -10))
            (True, -1)
        """
        return self._ask(questions.locate, queries)

    @overload
    def nearest(self, queries: OnePoint) -> int: ...
    @overload
    def nearest(self, queries: ManyPoints) -> NDArray[np.int32]: ...
    @overload
    def nearest(self, queries: object) -> int | NDArray[np.int32]: ...
    @exclusive
    def nearest(self, queries: Any) -> Any:
        """Find the vertex that is nearest to each query, along the sphere.

        Args:
            queries: One point or many, in degrees or as directions.

        Returns:
            Ids, or one integer for one point. If several are equally near, the smallest id wins.
        """
        return self._ask(questions.nearest, queries)

    @exclusive
    def interpolate(self, values: Any, queries: Any, *, fill_value: Any = math.nan) -> Any:
        """Interpolate linearly between values at the vertices. A vertex gives its own value.

        The weights are those of the point where the line from the centre to the query meets the
        flat triangle.

        Args:
            values: One number or array for each row of ``points``, taken as float64 or complex128.
                The values of repeated points are not used.
            queries: One point, or points in any shape ``(..., 2)`` or ``(..., 3)``.
            fill_value: One number or one whole value, for the queries where ``locate`` gives -1.

        Returns:
            An array with one value for each query.

        Raises:
            InputError: For a query that is not a valid point, or arguments of the wrong shape.
        """
        given, fill = (
            as_values(values, len(self._state.points)),
            as_numbers(fill_value, "fill_value"),
        )
        points, shape = _read_queries(queries)
        dtype, value_shape = np.result_type(given, fill), given.shape[1:]
        results = np.full((len(points), *value_shape), one_value(fill, value_shape), dtype)
        table = real_columns(np.ascontiguousarray(given, dtype))
        questions.write_linear(self._state, table, points, real_columns(results))
        return results.reshape(shape + value_shape)[()]

    def voronoi(self) -> SphericalVoronoi:
        """Return the Voronoi diagram of the vertices, which covers the whole sphere."""
        return self._view(dual)

    @exclusive
    def validate(self) -> None:
        """Check in exact arithmetic that the surface is closed and that every circle is empty.

        Raises:
            InconsistentKernelError: If the check fails. The message describes the first fault.
        """
        raise_if_invalid(first_fault(self._state), self._state)  # type: ignore[arg-type]

    def _ask(self, search: Callable[[SphereState, Coordinates], Any], queries: Any) -> Any:
        points, shape = _read_queries(queries)
        answers = search(self._state, points)
        return answers.reshape(shape) if shape else int(answers[0])

    def __repr__(self) -> str:
        count = len(self._state.points) - len(self._state.duplicates)
        return f"<SphericalDelaunay of {count:,} vertices, kernel {name_of(self.kernel)}>"


def _read_queries(queries: Any) -> tuple[Coordinates, tuple[int, ...]]:
    _refuse_other_columns(queries, "queries")
    points, shape = as_queries(queries, WIDTHS)
    _refuse_heights(queries, points.width, "queries")
    return points, shape


def _refuse_heights(given: Any, width: int, what: str) -> None:
    if width == DIRECTIONS and _holds_geometries(given):
        raise InputError(
            f"{what}: the geometries have a z, so they would be taken as directions (x, y, z). "
            "Drop heights with shapely.force_2d, or give directions as an array"
        )


def _refuse_other_columns(given: Any, what: str) -> None:
    """Refuse a table whose column names show that its rows are not (longitude, latitude)."""
    names: Any = getattr(given, "column_names", getattr(given, "columns", None))
    if isinstance(given, np.ndarray):
        names = given.dtype.names
    if not isinstance(names, Iterable):
        return
    names = list(names)
    from .files.tables.names import meaning  # the readers are slow to import

    roles = [meaning(str(name)).role for name in names]
    is_named = {"longitude", "latitude"} <= set(roles) and not is_geometry(given)
    if is_named and roles != ["longitude", "latitude"]:
        chosen = [str(names[roles.index(role)]) for role in ("longitude", "latitude")]
        raise InputError(
            f"{what} must have two columns, the longitude and then the latitude, but they are "
            f"{[*map(str, names)]}; select {chosen}"
        )


def _holds_geometries(given: Any) -> bool:
    is_sequence = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim)
    if is_sequence and len(given):
        given = given.flat[0] if isinstance(given, np.ndarray) else given[0]
    return is_geometry(given)


def _points(state: SphereState) -> NDArray[Any]:
    return state.points.to_array()


def _edges(state: SphereState) -> NDArray[np.int32]:
    return output.edges_of(state.view(arrays.simplices))


def _duplicates(state: SphereState) -> NDArray[np.int32]:
    return read_only(state.duplicates[np.argsort(state.duplicates[:, 0])].astype(np.int32))
