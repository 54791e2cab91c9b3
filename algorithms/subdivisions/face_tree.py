"""The face tree: a spanning tree of the faces, which a reference point defines."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Generic, NamedTuple, cast

from ...kernel.protocols import FormulaKernelLike
from ...numbertypes.digits import printable
from ...numbertypes.errors import InputError
from .edge_order import EdgeOrder, set_reference
from .protocol import F, H, HalfEdgeStructure
from .walking.readers import reader_of
from .walking.rooting import as_reference, find_root, least_edges, no_tree_error
from .walking.walks import TraversalRun


class Branch(NamedTuple, Generic[H, F]):
    """A face of a face tree, with its link to its parent."""

    face: F
    """A face other than the root."""
    entry: H
    """The half-edge of that face through which the traversal enters it."""
    parent: F
    """The face across the entry."""


class FaceTree(Generic[H, F]):
    """The tree of faces that ``traverse`` follows. It is computed on demand, and never stored.

    The root is the face that contains the reference point. Every other face has an *entry*: its
    half-edge nearest to the reference point, on the boundary cycle that separates the face from
    that point. The *parent* of a face is the face on the other side of its entry.

    Args:
        subdivision: A ``Subdivision``, or your own ``HalfEdgeStructure``.
        kernel: A kernel or its name, as in ``traverse``.
        reference: The reference point. By default it is the middle of the half-edge ``start``.
        start: A half-edge, by default one of the outer face. Your own structure must give one.

    Examples:
        >>> triangle = ts.Subdivision.from_polygons([[(0, 0), (4, 0), (0, 4)]])
        >>> tree = ts.FaceTree(triangle, reference=(1, 1))
        >>> tree.root, tree.parent(0)
        (1, 1)
    """

    def __init__(
        self,
        subdivision: HalfEdgeStructure[H, Any, F],
        kernel: FormulaKernelLike = None,
        *,
        reference: Any = None,
        start: Any = None,
    ) -> None:
        self._reader = reader = reader_of(subdivision, kernel)
        self._spare_orders = [reader.edge_order()]
        ends = as_reference(reference, reader.plane)
        self._root = find_root(reader, self._spare_orders[0], start, ends)

    @property
    def subdivision(self) -> Any:
        """The subdivision whose faces these are."""
        return self._reader.structure

    @property
    def root(self) -> F:
        """The face that contains the reference point. For a point on an edge, one of its faces."""
        return cast(F, self._root.face)

    @property
    def reference(self) -> tuple[Fraction, ...]:
        """The reference point. A point given on a vertex moves to the middle of an edge there."""
        a, b = map(self._root.ends.points.row, range(2))
        return tuple(printable((Fraction(s) + Fraction(t)) / 2) for s, t in zip(a, b, strict=True))

    def entry(self, face: F) -> H | None:
        """Return the entry of a face, or None for the root. The time is linear in its boundary.

        Your own structure needs the method ``boundaries`` for this, but not for iterating.

        Args:
            face: A face of the subdivision.
        """
        if not self._reader.has_islands:
            raise InputError(
                "the structure has no method boundaries(face), so the edges of a face cannot be "
                "found; add it, or iterate over the tree"
            )
        cycles = self.subdivision.boundaries(face)
        if face == self.root:
            return None
        order = self._take_order()
        found = next(least_edges(self._reader, order, cycles), None)
        self._spare_orders.append(order)
        if found is None:
            raise no_tree_error(self._reader)
        return cast(H, found[0])

    def parent(self, face: F) -> F | None:
        """Return the face on the other side of the entry, or None for the root.

        Args:
            face: A face of the subdivision.
        """
        entry = self.entry(face)
        return None if entry is None else self._across(entry)

    def __iter__(self) -> Iterator[Branch[H, F]]:
        """Yield ``(face, entry, parent)`` for each face except the root, in constant memory."""
        tour = TraversalRun.tour(self._reader, self._take_order(), self._root, faces_only=True)
        for batch in tour:
            for face, entry in batch.faces():
                if face != self.root:
                    yield Branch(face, entry, self._across(entry))

    def _across(self, half_edge: H) -> F:
        return cast(F, self.subdivision.face(self.subdivision.twin(half_edge)))

    def _take_order(self) -> EdgeOrder:
        """An ``EdgeOrder`` that no other thread is using."""
        try:
            return self._spare_orders.pop()
        except IndexError:
            order = self._reader.edge_order()
            set_reference(order, self._root.ends)
            return order
