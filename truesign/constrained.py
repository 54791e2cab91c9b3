"""The constrained Delaunay triangulation, with Delaunay refinement for quality meshes."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, overload

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from .algorithms.constrained import editing, locating, output, rounding, storage, validation
from .algorithms.constrained.building import Builder
from .algorithms.constrained.interpolation import interpolate
from .algorithms.constrained.refinement.driver import refined
from .algorithms.constrained.refinement.goal import Goal, skinny
from .algorithms.constrained.rows import placed, read_rows
from .algorithms.constrained.state import ConstrainedState
from .algorithms.constrained.values import carried, points_of
from .algorithms.interpolation.arguments import Outside
from .algorithms.polygons import to_shapely
from .algorithms.triangulation.base import Guarded, exclusive
from .algorithms.triangulation.insertion.bulk import Progress
from .algorithms.triangulation.output import duplicates
from .algorithms.triangulation.state import State
from .kernel.capabilities import capabilities
from .kernel.inputs.coordinates import is_one_point
from .kernel.inputs.shapes import Length, ManyPoints, OnePoint
from .kernel.protocols import DelaunayKernelLike
from .numbertypes.protocol import name_of

if TYPE_CHECKING:
    from matplotlib.tri import Triangulation as MatplotlibTriangulation

    from .algorithms.structure.data_structure import TriangulationDataStructure


class Constrained(Guarded):
    """A constrained Delaunay triangulation in 2D: the given segments are among its edges.

    The triangles fill the convex hull. Crossings of segments become exact vertices, whose ids
    follow those of ``points``. The arrays are read-only, and describe the triangulation as it was
    when they were taken.

    Args:
        points: Rows of x and y. The id of a point is its row.
        segments: Rows of two ids. They may cross, overlap or pass through points. They may also be
            pairs of points, or geometries; their ends are then appended to ``points``.
        kernel: As for ``Delaunay``, but a kernel that moves points is refused.
        snap: A point within this distance of an earlier point moves onto that point. A segment
            within this distance of a point is bent through it. ``snapped`` lists these moves.
        workers: The number of threads that insert the points. By default, one for each core.
        progress: A function that is called from time to time with the work done and the total.

    Examples:
        >>> mesh = ts.Constrained([(0, 0), (2, 0), (2, 2), (0, 2)], [(0, 2), (1, 3)])
        >>> mesh.points[mesh.added].tolist()
        [[1.0, 1.0]]
    """

    _storage: ClassVar[Any] = storage
    _state: ConstrainedState

    def __init__(
        self,
        points: Any,
        segments: Any = None,
        kernel: DelaunayKernelLike = None,
        *,
        snap: Length | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        super().__init__(Builder(kernel, workers, progress, snap).of_segments(points, segments))

    @classmethod
    def from_polygons(
        cls,
        polygons: Any,
        points: Any = None,
        segments: Any = None,
        kernel: DelaunayKernelLike = None,
        *,
        snap: Length | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Triangulate polygons, and keep only the triangles that some polygon covers.

        Each polygon is filled by the even-odd rule, so it need not be valid.

        Args:
            polygons: The polygons, each a ring, a list of rings or a geometry. They may overlap.
            points: Further points. They get the first ids, and the polygons' corners follow.
            segments: Further segments. They get the first numbers, and the polygons' sides follow.
            kernel: As for ``Constrained``. To keep the z of the corners, give a kernel whose space
                is ``Projection((0, 0, 1))``.
            snap: A distance within which corners are joined to corners and sides.
            workers: As for ``Constrained``.
            progress: As for ``Constrained``.

        Examples:
            >>> parts = [[(0, 0), (2, 0), (0, 2)], [(2, 0), (2, 2), (0, 2)]]
            >>> mesh = ts.Constrained.from_polygons(parts)
            >>> int(mesh.regions[mesh.locate((1.5, 1.5))])
            1
        """
        builder = Builder(kernel, workers, progress, snap)
        return cls._of(builder.of_polygons(polygons, points, segments))

    @classmethod
    def from_mesh(
        cls,
        points: Any,
        triangles: Any,
        kernel: DelaunayKernelLike = None,
        *,
        fixed: Literal["all", "boundary"] = "all",
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Build a triangulation from an existing triangle mesh.

        By default the triangles keep their rows, and each triangle counts as one polygon. Clockwise
        triangles are reversed.

        Args:
            points: Rows of x and y.
            triangles: Rows of three ids.
            kernel: As for ``Constrained``.
            fixed: ``"all"`` makes every edge a segment. ``"boundary"`` keeps only the boundary, as
                one polygon, and joins the same vertices by Delaunay triangles, which ``refined``
                is free to improve.
            workers: As for ``Constrained``.
            progress: As for ``Constrained``.

        Raises:
            InputError: If triangles are flat or overlap. The message names their rows.

        Examples:
            >>> points, triangles = [(0, 0), (2, 0), (2, 2), (0, 2)], [(0, 1, 2), (0, 2, 3)]
            >>> ts.Constrained.from_mesh(points, triangles).locate((0.5, 1.5))
            1
        """
        return cls._of(Builder(kernel, workers, progress).of_mesh(points, triangles, fixed))

    @property
    def points(self) -> NDArray[Any]:
        """The coordinates of each id: float64 if that is exact, otherwise Python numbers."""
        if (packed := self._packed) and not capabilities(packed.kernel).has_sources:
            return packed.points.to_array()
        return self._view(points_of)

    @property
    def added(self) -> NDArray[np.int32]:
        """The ids of the points that were not given: crossings, and those added by refinement."""
        return self._view(output.added)

    @property
    def duplicates(self) -> NDArray[np.int32]:
        """One row for each repeated point: its id, and the id of its vertex."""
        return self._view(duplicates)

    @property
    def segments(self) -> NDArray[np.int32]:
        """The two ids of each segment, as given. A removed segment keeps its row."""
        return self._view(output.segments)

    @property
    def simplices(self) -> NDArray[np.int32]:
        """The triangles, as counter-clockwise rows of three ids. Collinear points have none."""
        return packed.simplices if (packed := self._packed) else self._view(output.simplices)

    @property
    def neighbors(self) -> NDArray[np.int32]:
        """For each triangle, the row of the neighbour opposite each of its vertices, or -1."""
        return self._view(output.neighbors)

    @property
    def edges(self) -> NDArray[np.int32]:
        """The edges of the triangles, each once, as sorted rows of two ascending ids."""
        return self._view(output.edges)

    @property
    def constrained_edges(self) -> NDArray[np.int32]:
        """The edges on segments, even outside the polygons, as ascending pairs of ids."""
        return self._view(output.constrained_edges)

    @property
    def markers(self) -> NDArray[np.int32]:
        """For each row of ``constrained_edges``, the lowest number of a segment along it."""
        return self._view(output.markers)

    @property
    def regions(self) -> NDArray[np.int32]:
        """For each row of ``simplices``, the last polygon that covers it; -1 if none does."""
        return self._view(output.regions)

    @property
    def snapped(self) -> NDArray[np.void]:
        """What ``snap`` moved, as a structured array of ``point``, ``segment`` and ``distance``.

        If ``segment`` is -1, the point moved by that distance, onto its vertex in ``duplicates``.
        Otherwise the point stayed, and the segment was bent by that distance to pass through it.
        """
        return self._view(output.moves)

    @property
    def boundary(self) -> NDArray[np.int32]:
        """The boundary edges, as pairs of ids, directed so that the mesh is on their left."""
        return self._view(output.boundary)

    @property
    def exact_area(self) -> Fraction:
        """The total area of the triangles.

        Raises:
            InputError: If the area is irrational in the kernel's space.
        """
        return self._view(output.exact_area)

    @exclusive
    def structure(self) -> "TriangulationDataStructure":
        """A copy of the connectivity alone, whose cells are the rows of ``simplices``.

        Raises:
            InputError: If polygons or holes touch at a vertex, so that the mesh is not a manifold.
        """
        from .algorithms.structure.data_structure import structure_of

        return structure_of(*map(self._state.view, (output.simplices, output.neighbors)))

    @exclusive
    def segments_of(self, a: int, b: int) -> tuple[int, ...]:
        """The numbers of the segments that contain an edge.

        Args:
            a: The id of one end of the edge.
            b: The id of the other end.

        Raises:
            InputError: If no edge joins the two points.
        """
        return locating.segments_of(self._state, a, b)

    @exclusive
    def polygons_of(self, row: int) -> tuple[int, ...]:
        """The numbers of the polygons that cover a triangle.

        Args:
            row: The triangle's row in ``simplices``.
        """
        return locating.polygons_of(self._state, row)

    @property
    def skinny(self) -> NDArray[np.intp]:
        """The rows of ``simplices`` that miss the angle or a size that ``refined`` was given."""
        return self._view(skinny)

    @property
    def least_length(self) -> float:
        """The length below which ``refined`` left edges and gaps alone; 0 before refinement."""
        return self._state.origin.least_length

    @exclusive
    def validate(self) -> None:
        """Check with exact arithmetic that this is a valid constrained Delaunay triangulation.

        Raises:
            InconsistentKernelError: If it is not. The message describes the first violation.
        """
        validation.validate(self._state)

    @exclusive
    def to_shapely(self) -> NDArray[Any]:
        """A Shapely polygon for each row of ``simplices``, with corners rounded to doubles."""
        return to_shapely.simplices(self._xy_columns(), self._state.view(output.simplices))

    @exclusive
    def insert(self, point: Any) -> int:
        """Add a point and return its id.

        Args:
            point: Its coordinates. If a vertex is already there, that vertex's id is returned.
        """
        self._state, vertex = editing.insert(self._state, point)
        return vertex

    @exclusive
    def remove(self, vertex: int) -> None:
        """Remove a vertex.

        Args:
            vertex: Its id.

        Raises:
            InputError: If a segment ends or bends at the vertex, or two segments cross there.
        """
        self._state = editing.remove(self._state, vertex)

    @exclusive
    def insert_segment(self, a: int, b: int) -> int:
        """Join two vertices by a segment, and return its number. Its crossings get the next ids.

        Args:
            a: The id of one end.
            b: The id of the other end.
        """
        return editing.insert_segment(self._state, a, b)

    @exclusive
    def remove_segment(self, number: int) -> None:
        """Remove a segment and its crossings.

        Args:
            number: The segment's row in ``segments``.

        Raises:
            InputError: If the segment is a side of a polygon.
        """
        editing.remove_segment(self._state, number)

    @overload
    def locate(self, queries: OnePoint) -> int: ...
    @overload
    def locate(self, queries: ManyPoints) -> NDArray[np.int32]: ...
    @overload
    def locate(self, queries: object) -> int | NDArray[np.int32]: ...
    @exclusive
    def locate(self, queries: Any) -> Any:
        """For each query, the row of a triangle that contains it, or -1 if none does.

        Args:
            queries: One point, or rows of points. A point on the boundary counts as inside.
        """
        is_one = is_one_point(queries)
        given = read_rows(self.kernel, [queries] if is_one else queries, "queries")
        rows = locating.locate(self._state, placed(self.kernel, given))
        return int(rows[0]) if is_one else rows

    @exclusive
    def carry(self, given: Any, /) -> NDArray[np.inexact[Any]]:
        """Extend values at the given points to all rows of ``points``, by linear interpolation.

        A crossing is interpolated along each of its segments, and gets the mean of the results. A
        point added by refinement is interpolated in the mesh as it was before refinement.

        Args:
            given: A value, or a row of values, for each given point, in the order of their ids.

        Examples:
            >>> mesh = ts.Constrained([(0, 0), (2, 0), (2, 2), (0, 2)], [(0, 2), (1, 3)])
            >>> mesh.carry([0, 0, 4, 0]).tolist()
            [0.0, 0.0, 4.0, 0.0, 1.0]
        """
        return carried(self._state, given).copy()

    @exclusive
    def interpolate(
        self,
        values: Any,
        queries: Any,
        *,
        method: Literal["linear"] = "linear",
        outside: Outside = "fill",
        fill_value: Any = math.nan,
        tolerance: float = 0.0,
        max_edge: Length | None = None,
    ) -> Any:
        """Interpolate linearly within each triangle.

        Rounding can put a sample just beside a straight boundary. As in ``Delaunay``, the boundary
        is then taken to pass through that sample, even where the boundary is a segment.

        Args:
            values: A value, or a row of values, for each row of ``points`` or each given point.
            queries: One point, or an array of points.
            method: Only ``"linear"`` is allowed; natural neighbours would reach across segments.
            outside: What a query outside the mesh gets: ``"fill"`` gives ``fill_value``, and
                ``"nearest"`` gives the value at the nearest point of the mesh.
            fill_value: The result for a query that has no value.
            tolerance: A query within this distance of the mesh moves onto its boundary.
            max_edge: A triangle with an edge longer than this gives ``fill_value``, as in
                ``Delaunay.interpolate``.

        Examples:
            >>> mesh = ts.Constrained([(0, 0), (2, 0), (2, 2), (0, 2)], [(0, 2)])
            >>> mesh.interpolate([0, 0, 4, 0], [(1, 1), (5, 5)]).tolist()
            [2.0, nan]
        """
        return interpolate(
            self._state, values, queries, outside, fill_value, tolerance, method, max_edge
        )

    @exclusive
    def rounded(self) -> Self:
        """Return a valid triangulation in which every point is rounded to doubles.

        Points keep their ids, and segments their numbers. Points that are already doubles do not
        move. Segments bend by about a rounding error, so that no edges cross.
        """
        return self._of(rounding.rounded(self._state))

    def refined(
        self,
        min_angle: float = 25,
        max_area: float | Sequence[float | None] | NDArray[Any] | Callable[..., Any] | None = None,
        max_points: int | None = None,
        *,
        max_edge: Length | None = None,
        split_boundary: bool = True,
    ) -> Self:
        """Return a quality mesh: a copy with points added until its triangles are well shaped.

        All points of the result are doubles.

        Args:
            min_angle: The least angle, in degrees. It may be at most 33.
            max_area: The greatest area. It may be one number, or a list with a number or None for
                each polygon; a triangle then uses the entry of its polygon in ``regions``. It may
                also be a function of a point, or of x and y. The function is called at centroids
                and corners, and may query this triangulation. At a corner, a result that is not
                positive sets no limit.
            max_points: Refinement stops when the mesh has this many vertices.
            max_edge: The greatest length of an edge.
            split_boundary: If False, no point is added on the boundary, so that the mesh still
                matches an adjacent mesh. Segments in the interior may be split.

        Returns:
            The refined mesh. Its ``skinny`` lists the triangles that miss the angle or a size.

        Raises:
            InputError: For an argument that is out of range, or a list of the wrong length.
            LimitError: If the sizes call for more triangles than a mesh can hold.

        Examples:
            >>> square = ts.Constrained.from_polygons([[(0, 0), (4, 0), (4, 4), (0, 4)]])
            >>> len(square.refined(25, max_edge=1).skinny)
            0
        """
        goal = Goal.of(min_angle, max_area, max_points, max_edge, split_boundary)
        source = self.copy() if goal.area_function else self  # so that the function can query self
        return source._refined(goal)

    @exclusive
    def _refined(self, goal: Goal) -> Self:
        return self._of(refined(self._state, goal))

    def to_matplotlib(self) -> "MatplotlibTriangulation":
        """A ``matplotlib.tri.Triangulation`` of ``rounded()``, with its slivers masked."""
        from .plot.mesh import of_doubles

        rounded = self.rounded()
        return of_doubles(rounded._xy_columns(), rounded.simplices)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self._state.numbering.vertex_count:,} vertices and "
            f"{self._state.segment_count:,} segments, kernel {name_of(self.kernel)}>"
        )

    def _xy_columns(self) -> NDArray[np.float64]:
        positions = self._state.view(State.points)
        if self._state.origin.rows:
            rows = read_rows(self.kernel, self._state.view(points_of), "points")
            positions = evolve(positions, sources=rows.doubles)
        return to_shapely.xy_columns(positions)
