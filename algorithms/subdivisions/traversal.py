"""Reporting each vertex, edge and face of a subdivision once."""

from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import Any, Literal, NamedTuple, TypeAlias, cast, get_args

import numpy as np

from ...kernel.protocols import FormulaKernelLike
from ...numbertypes.errors import InputError
from .protocol import F, H, HalfEdgeStructure, V
from .walking.readers import reader_of
from .walking.rooting import as_reference, find_root, first_half_edge
from .walking.walks import ReportBatch, TraversalRun

Method: TypeAlias = Literal["bose-morin", "de-berg", "dfs"]
"""The methods of ``traverse``."""
Kind: TypeAlias = Literal["vertex", "edge", "face"]
Report: TypeAlias = (
    tuple[Literal["edge"], H] | tuple[Literal["vertex"], V] | tuple[Literal["face"], F]
)
"""One step of a traversal: a kind, and an item of that kind."""

METHODS: tuple[Method, ...] = get_args(Method)
_KINDS = np.array(get_args(Kind), object)


class Counts(NamedTuple):
    """What a traversal reported."""

    vertices: int
    """How many vertices, those without edges included."""
    edges: int
    """How many edges, each counted once."""
    faces: int
    """How many faces, the outer one included."""


class Traversal(chain[Report[H, V, F]]):  # a chain runs no Python code between the items of a batch
    """An iterator over the reports of a traversal. Make one with ``traverse``."""

    _walk: TraversalRun
    _batches: Iterator[ReportBatch]

    @property
    def comparisons(self) -> int:
        """How often two edges have been compared so far."""
        return int(self._walk.progress.comparisons)

    def count(self) -> Counts:
        """Finish the traversal without yielding its reports, and return the totals.

        The totals include the reports that were already yielded.
        """
        deque(self._batches, maxlen=0)
        deque(self, maxlen=0)
        return Counts(*self._walk.counts.tolist())


def traverse(
    subdivision: HalfEdgeStructure[H, V, F],
    method: Method = "bose-morin",
    kernel: FormulaKernelLike = None,
    *,
    reference: Any = None,
    start: Any = None,
) -> Traversal[H, V, F]:
    """Iterate over every vertex, edge and face of a subdivision, each once.

    The items are pairs ``(kind, item)``, where ``kind`` is ``"vertex"``, ``"edge"`` or ``"face"``.
    An edge is reported as one of its half-edges, the same one under every method. All components
    and the outer face are included. No method writes to the subdivision.

    Args:
        subdivision: A ``Subdivision``, or your own ``HalfEdgeStructure``.
        method: ``"bose-morin"`` and ``"de-berg"`` follow the face tree in constant memory. They
            take O(n log n) and O(n²) time. ``"dfs"`` is a depth-first search with marks and a
            stack.
        kernel: A kernel or its name. Its number type decides every sign, and its perturbation is
            not used. By default, a subdivision that comes from a triangulation, or was built under
            a kernel with a space, uses the kernel that built it.
        reference: A point. The face that contains it is the root of the face tree. Without it, the
            root is the face of ``start``, or else the outer face.
        start: A half-edge. Your own structure must give one.

    Raises:
        InputError: For bad arguments, or half-edges that are not linked consistently.
        InconsistentKernelError: During iteration, if the answers of an inexact kernel contradict
            each other.

    Examples:
        >>> triangle = ts.Subdivision.from_polygons([[(0, 0), (4, 0), (0, 4)]])
        >>> sorted(item for kind, item in ts.traverse(triangle) if kind == "face")
        [0, 1]
    """
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r:.60}")
    reader = reader_of(subdivision, kernel)
    ends = as_reference(reference, reader.plane)
    if method == "dfs":
        walk = TraversalRun.search(reader, first_half_edge(subdivision, start))
    else:
        order = reader.edge_order()
        root = find_root(reader, order, start, ends)
        walk = TraversalRun.tour(reader, order, root, two_way=method == "bose-morin")
    batches = iter(walk)
    traversal = cast("Traversal[H, V, F]", Traversal.from_iterable(map(_reports, batches)))
    traversal._walk, traversal._batches = walk, batches
    return traversal


def _reports(batch: ReportBatch) -> Iterator[Any]:
    return zip(_KINDS.take(batch.kinds).tolist(), batch.items.tolist(), strict=True)
