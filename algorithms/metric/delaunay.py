"""``metric_delaunay`` and its result."""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.compiler.binding import bind_comparison
from ...kernel.compiler.table import PointTable
from ...kernel.inputs.coordinates import Coordinates, as_coordinates, read_only
from ...kernel.metrics.bound import BoundSquare, sort_slots, unbroken_tie
from ...kernel.metrics.kernels import MetricKernel, metric_kernel
from ...kernel.metrics.polygon import MetricLike, Polygon, homothet_corners
from ...kernel.protocols import FormulaKernel, FormulaKernelLike
from ...kernel.registry import as_kernel
from ...numbertypes.errors import InconsistentKernelError, LimitError
from ...numbertypes.protocol import name_of
from ..polygons import to_shapely
from ..preparation.hilbert_sort import along_curve
from ..triangulation.status import INCONSISTENT, TIED
from .insertion import EmptyPolygons, EmptyShapes, EmptySquares, InsertionState, advance

_MAX_POINTS = 2**27  # because four cells are allocated for each point

# This number, divided by the square of the number of sides, is the most insertions between two
# checks for Ctrl-C.
_WORK_AT_ONCE = 2**18


@frozen(eq=False, repr=False)
class MetricDelaunay:
    """The Delaunay graph under a polygonal distance. Make one with ``metric_delaunay``.

    The id of a vertex is its row in ``points``. All arrays are read-only. A *homothet* is a scaled
    and translated copy of the polygon. It is empty if it has no point inside.
    """

    points: NDArray[Any]
    """All rows as given: float64 if that is exact, otherwise Python numbers."""
    edges: NDArray[np.int32]
    """Sorted rows of two ids that lie on an empty homothet. An edge may belong to no triangle."""
    triangles: NDArray[np.int32]
    """Sorted rows of three ids that lie on an empty homothet. Each is counter-clockwise."""
    duplicates: NDArray[np.int32]
    """One row for each repeated point: its id, and the id of its first occurrence."""
    polygon: Polygon
    """The unit polygon's corners, exact and counter-clockwise."""
    _contacts: NDArray[np.int32]

    def homothets(self) -> NDArray[np.float64]:
        """Return the empty polygon through each triangle's corners, computed in doubles.

        The array has the shape ``(triangles, corners of the polygon, 2)``.
        """
        points = as_coordinates(self.points, (2,)).doubles
        return homothet_corners(self.polygon, self._contacts, points[self.triangles])

    def to_shapely(self) -> NDArray[Any]:
        """A Shapely polygon for each row of ``triangles``, in doubles."""
        return to_shapely.simplices(as_coordinates(self.points, (2,)).doubles, self.triangles)

    def __repr__(self) -> str:
        return (
            f"<MetricDelaunay of {len(self.points):,} points under {len(self.polygon)} sides: "
            f"{len(self.edges):,} edges, {len(self.triangles):,} triangles>"
        )


def metric_delaunay(
    points: Any, metric: MetricLike = "linf", kernel: FormulaKernelLike = None
) -> MetricDelaunay:
    """Build the Delaunay triangulation of 2D points under L∞, L1 or a convex polygon.

    The polygon takes the place of the circle. Two points are joined if a homothet of the polygon (a
    scaled and translated copy) passes through both and has no point inside. The result need not
    fill the convex hull.

    By default, ties are broken by an infinitesimal linear map of all the points (see
    ``metric_kernel``). So the graph is planar, and does not depend on the order of the rows.

    Args:
        points: Rows of shape ``(n, 2)``.
        metric: ``"linf"``, ``"l1"``, or the vertices of a convex polygon that has the origin
            strictly inside.
        kernel: A kernel, or a name such as ``"lazy+world"``. The default kernel is exact.

    Raises:
        InputError: For bad points or a bad polygon.
        DegeneracyError: For a tie that the kernel does not break.
        InconsistentKernelError: If the kernel's answers contradict each other.

    Examples:
        >>> ts.metric_delaunay([(0, 0), (1, 2), (3, 3)], "linf").edges.tolist()
        [[0, 1], [1, 2]]
    """
    base = as_kernel(kernel)
    geometry = metric_kernel(metric, kernel=base)
    coordinates = as_coordinates(points, (2,))
    if len(coordinates) > _MAX_POINTS:
        raise LimitError(f"{len(coordinates):,} points are more than {_MAX_POINTS:,}; split them")
    rows, duplicates = _distinct_rows(base, coordinates)
    if len(rows):
        rows = rows[along_curve(coordinates.take(rows), 2, distinct=False)[0]]
        edges, triangles, contacts = _finite_part(_build(base, geometry, coordinates, rows), rows)
    else:
        edges, triangles, contacts = (np.empty((0, width), np.int32) for width in (2, 3, 3))
    return MetricDelaunay(
        coordinates.to_array(),
        read_only(edges),
        read_only(triangles),
        read_only(duplicates),
        geometry.polygon,
        read_only(contacts),
    )


def _distinct_rows(
    kernel: FormulaKernel[Any], points: Coordinates
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The first row of each distinct point, in lexicographic order; and the duplicates."""
    table = PointTable.of(kernel, points)
    order, repeats = sort_slots(bind_comparison(table, 2), table.indices)
    rows = order[~repeats]
    duplicates = np.column_stack([order, rows[np.cumsum(~repeats) - 1]])[repeats]
    return rows, duplicates[np.argsort(duplicates[:, 0])]


def _build(
    kernel: FormulaKernel[Any], geometry: MetricKernel, points: Coordinates, rows: NDArray[np.int32]
) -> EmptyShapes:
    """Insert the points ``rows``, which are in Hilbert order. Vertex k is the point ``rows[k]``."""
    shape = geometry._bind(points, rows)
    work = InsertionState(_biased_random_order(len(rows)), shape.sides)
    kind = EmptySquares if isinstance(shape, BoundSquare) else EmptyPolygons
    shapes = kind(work.mesh, shape, len(rows))
    while work.done < len(rows):
        # Early batches are small, because each early point moves many others to new conflict lists.
        batch = max(1, min(work.done // 8, _WORK_AT_ONCE // shape.sides**2))
        status = advance(work, shapes, min(work.done + batch, len(rows)))
        shape.test.failure.check()
        if status == TIED:
            raise unbroken_tie(
                kernel, f"rows {sorted(rows[shapes.tie].tolist())} are on one homothet"
            )
        if status == INCONSISTENT:
            raise InconsistentKernelError(
                f"the answers of the kernel {name_of(kernel)} contradict each other near row "
                f"{rows[work.queue[work.done]]}; use an exact number type, such as 'filtered'"
            )
    return shapes


def _finite_part(
    shapes: EmptyShapes, ids: NDArray[np.int32]
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
    """The finite edges and triangles as ids, and the contact sides of each triangle.

    Each row starts with its smallest id, and the rows are sorted.
    """
    live = shapes.mesh.live
    triangles, contacts = shapes.mesh.rows[live, :3], shapes.contacts.reshape(-1, 3)[live]
    edges = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    edges = ids[edges[np.maximum(*edges.T) < shapes.infinity]]
    edges = edges[edges[:, 0] < edges[:, 1]]

    is_finite = triangles.max(axis=1) < shapes.infinity
    triangles, contacts = ids[triangles[is_finite]], contacts[is_finite]
    turned = (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3
    triangles, contacts = (np.take_along_axis(a, turned, axis=1) for a in (triangles, contacts))
    order = _by_first_edge(triangles)
    return edges[_by_first_edge(edges)], triangles[order], contacts[order]


def _by_first_edge(rows: NDArray[np.int32]) -> NDArray[np.intp]:
    return np.argsort(rows[:, 0].astype(np.int64) * 2**32 + rows[:, 1])


def _biased_random_order(count: int) -> NDArray[np.int32]:
    """A BRIO whose rounds double in size. Each round keeps the Hilbert order, for locality.

    Each point chooses its round independently. So before a round, the inserted points are a random
    half of those after it, and the expected work is within a constant factor of that of a random
    order. ``in_rounds`` instead takes one of every eight points, which is faster but not
    independent.
    """
    rounds_from_last = np.random.default_rng(0).geometric(0.5, count).astype(np.int8)
    return np.argsort(-rounds_from_last, kind="stable").astype(np.int32)
