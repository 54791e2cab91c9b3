"""Building a triangulation of points without weights, and its local queries."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import read_points
from ...kernel.formulas import DIMENSIONS
from ...kernel.inputs.coordinates import Coordinates, as_point
from ...kernel.inputs.options import require_progress
from ...kernel.protocols import KernelLike
from ...kernel.registry import as_kernel
from ..preparation.point_order import distinct_in_order, in_order
from ..resources.parallel import resolve_workers
from . import output
from . import queries as questions
from .base import Triangulation, exclusive
from .building import PackedState, build
from .hierarchy import with_hierarchy
from .insertion.bulk import Progress
from .queries import Location
from .state import State


def triangulate(
    points: Any,
    kernel: KernelLike = None,
    workers: int | None = None,
    progress: Progress | None = None,
    most_cells: int | None = None,
) -> State | PackedState:
    require_progress(progress)
    kernel, workers = as_kernel(kernel), resolve_workers(workers)
    given = read_points(kernel, points, DIMENSIONS)
    order, repeats = distinct_in_order(kernel, given, workers)
    if given.sources is None:
        return build(kernel, given, order, repeats, workers, progress, most_cells)
    given, hierarchy = with_hierarchy(kernel, given, order)
    if hierarchy:
        order = order[in_order(kernel, given.take(order), given.width, workers)]
    unread = None if capabilities(kernel).reads_sources else given.sources
    if unread is not None:
        given = given.with_sources(None)
    built = build(kernel, given, order, repeats, workers, progress, most_cells)
    if isinstance(built, PackedState):  # only if the kernel reads no sources
        return built if unread is None else built._replace(sources=unread.copy())
    if unread is not None:
        built.keep_sources(unread)
    built.hierarchy = hierarchy
    return built


class Unweighted(Triangulation):
    """A triangulation in which every distinct point is a vertex."""

    @property
    def duplicates(self) -> NDArray[np.int32]:
        """The repeated points, as rows (id of the repeat, id of the vertex at that place).

        A row is dropped when its vertex is moved or removed.
        """
        return self._view(output.duplicates)

    @exclusive
    def where(self, point: Any) -> Location:
        """Tell whether a point lies on a vertex, an edge or another face, in a cell, or outside.

        Args:
            point: The coordinates of one point.
        """
        return questions.where(self._state, self._rows([point], "the point"))

    @exclusive
    def neighbors_of(self, vertex: int) -> NDArray[np.int32]:
        """Return the ids that are joined to a vertex by an edge, in ascending order.

        Args:
            vertex: The id of the vertex.
        """
        return questions.neighbors_of(self._state, vertex)

    @exclusive
    def simplices_of(self, vertex: int) -> NDArray[np.int32]:
        """Return the simplices that have this vertex as a corner, as rows of ids.

        Args:
            vertex: The id of the vertex.
        """
        return questions.simplices_of(self._state, vertex)

    def _point(self, point: Any) -> Coordinates | list[float]:
        """Read one point. Where possible it becomes a list of floats, which is faster."""
        if self._state.has_sources:
            return self._rows([point], "the point")
        return as_point(point, self._state.dimension)
