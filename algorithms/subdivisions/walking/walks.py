"""Running an Euler tour or a depth-first search, one batch of reports at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....numbertypes.protocol import offers
from ..edge_order import EdgeOrder
from ..protocol import SupportsIsolatedVertices
from ..storage import OUTER_FACE
from .readers import ArrayReader, Reader
from .rooting import RootFace, no_tree_error
from .steps import (
    BETWEEN_COMPONENTS,
    FACE,
    NO_TREE,
    VERTEX,
    DepthFirstSearch,
    EulerTour,
    continue_search,
    continue_tour,
)

_NO_LIMIT = 2**62
_VERTICES_AT_ONCE = 1024


class ReportBatch(NamedTuple):
    """Some reports of a traversal. The arrays are reused, so the next batch overwrites them."""

    kinds: NDArray[np.int8]
    items: NDArray[Any]
    entries: NDArray[Any]

    @classmethod
    def of(cls, kind: int, item: Any, entry: Any = None) -> "ReportBatch":
        batch = cls(np.full(1, kind, np.int8), np.empty(1, object), np.empty(1, object))
        batch.items[0], batch.entries[0] = item, entry
        return batch

    def faces(self) -> Iterator[tuple[Any, Any]]:
        """Each reported face, with the half-edge at which it was reached."""
        rows = self.kinds == FACE
        return zip(self.items[rows].tolist(), self.entries[rows].tolist(), strict=True)


class TraversalRun:
    """One run of a traversal over all components. Iterating over it yields batches of reports."""

    def __init__(
        self, reader: Reader, progress: Any, proceed: Callable[[], object], root: ReportBatch | None
    ) -> None:
        self._reader, self.progress, self._proceed, self._root = reader, progress, proceed, root
        self.counts = np.zeros(FACE + 1, np.int64)

    @classmethod
    def tour(
        cls,
        reader: Reader,
        order: EdgeOrder,
        root: RootFace,
        *,
        two_way: bool = True,
        faces_only: bool = False,
    ) -> "TraversalRun":
        tour = reader.progress(EulerTour, root.half_edge)
        tour.two_way, tour.faces_only = int(two_way), int(faces_only)
        tour.behind = reader.links.twin(root.half_edge) if root.on_edge else reader.nowhere
        tour.step_limit = reader.half_edge_count or _NO_LIMIT

        def proceed() -> None:
            reader.run(continue_tour, order, tour)
            order.table.failure.check()

        return cls(reader, tour, proceed, ReportBatch.of(FACE, root.face, root.half_edge))

    @classmethod
    def search(cls, reader: Reader, first: Any) -> "TraversalRun":
        search = reader.progress(DepthFirstSearch, first)
        root = ReportBatch.of(FACE, OUTER_FACE) if first is None else None
        return cls(reader, search, partial(reader.run, continue_search, search), root)

    def __iter__(self) -> Iterator[ReportBatch]:
        for batch in self._batches():
            self.counts += np.bincount(batch.kinds, minlength=len(self.counts))
            yield batch
        if isinstance(self._reader, ArrayReader):
            self._check_counts(self._reader)
        elif hasattr(self.progress, "faces_only") and not self.progress.faces_only:
            self._check_tour()

    def _batches(self) -> Iterator[ReportBatch]:
        reader = self._reader
        if isinstance(reader, ArrayReader):
            yield from self._along_edges()
            isolated = reader.storage.isolated
            for first in range(0, len(isolated), _VERTICES_AT_ONCE):
                vertices = isolated[first : first + _VERTICES_AT_ONCE]
                yield ReportBatch(np.full(len(vertices), VERTEX, np.int8), vertices, vertices)
            return
        structure = reader.structure
        isolated_in = (
            structure.isolated_vertices
            if offers(structure, SupportsIsolatedVertices)
            else lambda _: ()
        )
        for batch in self._along_edges():
            yield batch
            for face, entry in batch.faces():
                if entry is not None:
                    self.progress.starts.extend(reader.islands(entry))
                yield from (ReportBatch.of(VERTEX, vertex) for vertex in isolated_in(face))

    def _along_edges(self) -> Iterator[ReportBatch]:
        if self._root:
            yield self._root
        progress = self.progress
        while progress.state != BETWEEN_COMPONENTS or progress.started < len(progress.starts):
            progress.reported = 0
            self._proceed()
            if progress.state == NO_TREE:
                raise no_tree_error(self._reader)
            if size := progress.reported:
                yield ReportBatch(
                    progress.kinds[:size], progress.items[:size], progress.entries[:size]
                )

    def _check_counts(self, reader: ArrayReader) -> None:
        structure = reader.structure
        expected = [structure.vertex_count, structure.edge_count, structure.face_count]
        checked = slice(FACE if getattr(self.progress, "faces_only", 0) else VERTEX, None)
        if self.counts.tolist()[checked] != expected[checked]:
            raise no_tree_error(reader)

    def _check_tour(self) -> None:
        """Check a tour of a user's structure, whose true counts are unknown.

        Each edge must have been passed twice, and a connected structure must satisfy Euler's
        formula.
        """
        vertices, edges, faces = self.counts.tolist()
        structure = self._reader.structure
        is_connected = not (self._reader.has_islands or offers(structure, SupportsIsolatedVertices))
        if self.progress.steps != 2 * edges or (is_connected and vertices - edges + faces != 2):
            raise no_tree_error(self._reader)
