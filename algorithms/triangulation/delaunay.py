"""The Delaunay triangulation that users hold."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates, as_coordinates, as_point, is_one_point
from ...kernel.protocols import KernelLike
from ...kernel.registry import as_kernel
from ...numbertypes.errors import InputError
from ..curve_order import along_curve
from ..parallel import resolve_workers
from . import editing, output
from . import queries as questions
from .base import Triangulation, exclusive
from .editing import Method
from .insertion.bulk import Progress
from .queries import Location
from .reporting import reporting_nothing_done
from .state import State


class Delaunay(Triangulation):
    """The Delaunay triangulation of points in 2D or 3D, open to insertion and removal.

    ``points`` is an array ``(n, 2)`` or ``(n, 3)``, a data frame or any rows of numbers. They are
    copied, and taken exactly. A point's id is its row; later points continue the count, and no id
    is ever changed or reused. ``kernel`` is a kernel or a name such as ``"lazy+world"``.
    ``workers`` caps the threads and never changes the result. ``progress(done, total)`` is called
    now and then while it is built.

    Bad input raises ``InputError``, and too many cells ``LimitError``. The kernel's own errors come
    out as they are; answers that fit no geometry raise ``InconsistentKernelError``. After any
    error, Ctrl-C included, a single edit has happened wholly or not at all.
    """

    def __init__(
        self,
        points: Any,
        kernel: KernelLike = None,
        *,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        kernel, workers, given = as_kernel(kernel), resolve_workers(workers), as_coordinates(points)
        order, repeats = along_curve(given, given.width, workers)
        state = State.build(kernel, given, given.width, order, workers, progress)
        state.duplicates = np.vstack([repeats, state.duplicates])
        super().__init__(state)

    @property
    def duplicates(self) -> NDArray[np.int32]:
        """Rows (id of a repeated point, id of its vertex), for as long as that vertex stays put."""
        return self._view(output.duplicates)

    @exclusive
    def insert(self, point: Any) -> int:
        """Add a point and return its id. One that is already there gives that id, and uses none."""
        self._state, vertex = editing.insert(self._state, as_point(point, self._state.dimension))
        return vertex

    @exclusive
    def insert_many(self, points: Any) -> NDArray[np.int32]:
        """Add points, and return the ids that ``insert`` would give them one by one.

        They go in along a curve. An exception's attribute ``completed`` has the ids that did.
        """
        with reporting_nothing_done():
            self._state, ids = editing.insert_many(self._state, self._rows(points, "points"))
        return ids

    @exclusive
    def remove(self, vertex: int, *, method: Method = "auto") -> None:
        """Take out a vertex. Its row of ``points`` stays.

        In 3D the hole is filled by ``"ears"`` or by ``"sew"``; ``"auto"`` takes the faster for its
        size. Raises ``InputError`` if the id is no vertex, and ``DegeneracyError`` if, under a
        kernel without perturbation, ties leave a rest of the hole that cannot be filled.
        """
        self._state = editing.remove(self._state, vertex, method)

    @exclusive
    def remove_many(self, vertices: Iterable[int], *, method: Method = "auto") -> None:
        """``remove`` for many ids, which are all checked first.

        They go out along a curve. An exception's attribute ``completed`` has the ids that did.
        """
        with reporting_nothing_done():
            self._state = editing.remove_many(self._state, self._vertex_ids(vertices), method)

    @exclusive
    def move(self, vertex: int, point: Any, *, method: Method = "auto") -> None:
        """Give a vertex new coordinates. Raises ``InputError`` if another vertex is there."""
        target = as_point(point, self._state.dimension)
        self._state = editing.move(self._state, vertex, target, method)

    @exclusive
    def locate(self, queries: Any) -> Any:
        """For each query, the row of a simplex that holds it, boundary included; or -1.

        One point alone gives one integer. Ties are not perturbed, and no flat simplex is returned.
        """
        return self._ask(questions.locate, queries)

    @exclusive
    def nearest(self, queries: Any) -> Any:
        """For each query, the id of the nearest vertex; the least of them if several tie."""
        return self._ask(questions.nearest, queries)

    @exclusive
    def where(self, point: Any) -> Location:
        """Whether one point lies on a vertex, an edge or a facet, in a cell, or outside."""
        return questions.where(self._state, self._rows([point], "the point"))

    @exclusive
    def neighbors_of(self, vertex: int) -> NDArray[np.int32]:
        """The ids joined to a vertex by an edge, ascending."""
        return questions.neighbors_of(self._state, vertex)

    @exclusive
    def simplices_of(self, vertex: int) -> NDArray[np.int32]:
        """The simplices at a vertex, as rows of ids."""
        return questions.simplices_of(self._state, vertex)

    def _rows(self, points: Any, what: str) -> Coordinates:
        return as_coordinates(points, (self._state.dimension,), what)

    def _ask(self, search: Callable[[State, Coordinates], NDArray[np.int32]], queries: Any) -> Any:
        if is_one_point(queries):
            return int(search(self._state, self._rows([queries], "the query"))[0])
        return search(self._state, self._rows(queries, "queries"))

    def _vertex_ids(self, vertices: Any) -> NDArray[np.int64]:
        state = self._state
        if not isinstance(vertices, Iterable):
            raise InputError(f"expected a sequence of ids, not {vertices!r:.60}")
        given = vertices if isinstance(vertices, np.ndarray) else np.fromiter(vertices, object)
        if given.dtype.kind not in "iu" or given.ndim != 1:
            given = state.table.indices[[state.slot_of_vertex(vertex) for vertex in given]]
        known = (given >= 0) & (given < state.ledger.ids)
        for vertex in [*given[~known], *given[known][~state.is_vertex(given[known])]][:1]:
            state.slot_of_vertex(vertex)  # raises, with the reason
        ids = np.sort(given).astype(np.int64)
        if len(twice := ids[1:][ids[1:] == ids[:-1]]):
            raise InputError(f"vertex {twice[0]} is listed twice")
        return ids
