"""The public triangulation data structure, for users' own algorithms."""

import operator
import threading
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import read_only
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.stored import checked_state
from . import checked
from .editable import editable_class
from .manifold import Gluing, Rows, named, oriented_like, oriented_manifold
from .validation import combinatorial_fault

_LARGEST_ID = 2**63 - 1


class TriangulationDataStructure:
    """A mesh of simplices and their neighbours, in any dimension, without coordinates.

    Each simplex is a cell with a number, which it keeps until it is removed. The cells must form an
    orientable manifold, which may have a boundary, holes and several connected components. An edit
    that would break this raises ``InputError``, and changes nothing.

    You can pass the structure to a ``numba.njit`` function. There ``cells``, ``dimension``,
    ``vertex``, ``neighbor``, ``mirror`` and ``flip`` work as they do in Python.

    Args:
        simplices: Rows of two or more vertex ids, which are integers from 0 up. Row ``k`` becomes
            cell ``k``. The first row of each connected component sets the orientation. A row with
            the opposite orientation has its last two ids swapped.

    Raises:
        InputError: If the cells do not form an orientable manifold. The message names a face where
            they do not, such as a pinched vertex.

    Examples:
        >>> s = ts.TriangulationDataStructure([(0, 1, 2), (2, 1, 3)])
        >>> s.neighbor(0, 0)
        1
        >>> new_cells = s.flip(0, 0)
        >>> s.simplices.tolist()
        [[0, 3, 2], [0, 1, 3]]
    """

    def __init__(self, simplices: Any) -> None:
        self._start(*oriented_manifold(_as_simplices(simplices)))

    def _start(
        self, rows: Rows, neighbors: Rows, cells: Rows | None = None, unused: Sequence[int] = ()
    ) -> Self:
        cells = np.arange(len(rows)) if cells is None else cells
        self._record = editable_class(rows.shape[1] - 1)(rows, neighbors, cells, unused)
        self._lock = threading.RLock()
        return self

    @property
    def dimension(self) -> int:
        """One less than the number of vertices of a cell."""
        return self._record.dimension()

    @property
    def cells(self) -> NDArray[np.int64]:
        """The numbers of the cells in use, ascending, as a new array."""
        with self._lock:
            return read_only(self._record.cells())

    @property
    def simplices(self) -> NDArray[np.int64]:
        """The vertex ids of each cell, in the order of ``cells``, as a new array."""
        with self._lock:
            return read_only(self._record.simplices(self.cells))

    def vertex(self, cell: int, i: int) -> int:
        """The id of the vertex at a corner of a cell.

        Args:
            cell: The number of the cell.
            i: The corner, from 0 to ``dimension``.
        """
        with self._lock:
            return checked.vertex(self._record, *_integers(cell, i))

    def neighbor(self, cell: int, i: int) -> int:
        """The neighbouring cell opposite a corner, or -1 at the boundary.

        Args:
            cell: The number of the cell.
            i: The corner, from 0 to ``dimension``.
        """
        with self._lock:
            return checked.neighbor(self._record, *_integers(cell, i))

    def mirror(self, cell: int, i: int) -> int:
        """The corner of ``neighbor(cell, i)`` that is opposite ``cell``, or -1 at the boundary.

        Args:
            cell: The number of the cell.
            i: The corner, from 0 to ``dimension``.
        """
        with self._lock:
            return checked.mirror(self._record, *_integers(cell, i))

    def star(self, v: int) -> NDArray[np.int64]:
        """The numbers of the cells that have a vertex, in ascending order.

        Args:
            v: The id of the vertex.

        Raises:
            InputError: If no cell has this vertex.
        """
        with self._lock:
            if not len(cells := self._record.cells_at(*_integers(v))):
                raise InputError(f"there is no vertex {long_repr(v):.60} in any cell")
            return read_only(cells)

    def flip(self, cell: int, i: int) -> NDArray[np.int64]:
        """Replace the two cells that share a facet by ``dimension`` cells around a new edge.

        In 2D this is an edge flip, and in 3D a 2–3 flip. The new edge joins corner ``i`` of the
        cell to the opposite vertex of its neighbour. Each new cell is a copy of ``cell``, with that
        opposite vertex in place of one of the other corners, taken in order.

        Args:
            cell: The number of one of the two cells.
            i: The corner of that cell that is opposite the facet.

        Returns:
            The numbers of the new cells: first ``cell``, then the neighbour's number, then any
                further numbers.

        Raises:
            InputError: If the facet is on the boundary, or the new edge already exists.
        """
        with self._lock:
            try:
                return read_only(checked.flip(self._record, *_integers(cell, i)))
            except checked.CannotFlipError as error:
                facet = np.delete(self._record.simplices(np.array(int(cell))), i)
                raise InputError(f"cannot flip {named(facet)}: {error}") from None

    def split(self, face: Iterable[int], v: int) -> NDArray[np.int64]:
        """Insert a new vertex into an edge, a facet or a cell.

        Each cell that has the face is replaced by copies of itself. Each copy has ``v`` in place of
        one vertex of the face.

        Args:
            face: The vertex ids of the edge, facet or cell.
            v: The id of the new vertex. It must not be in use.

        Returns:
            The numbers of the new cells, which include the numbers of the old cells.

        Raises:
            InputError: If no cell has this face, or ``v`` is in use.
        """
        ids, (v,) = _as_ids(face, "a face", 1), _as_ids([v], "a vertex", 1).tolist()
        if len(ids) < 2 or len(set(ids)) < len(ids):
            raise InputError(f"a face to split has two or more distinct ids, not {ids.tolist()}")
        with self._lock:
            record = self._record
            if len(record.cells_at(v)):
                raise InputError(f"cannot split {named(ids)} by {named([v])}, which is in use")
            cells = record.cells_at(int(ids[0]))
            cells = cells[np.isin(record.simplices(cells), ids).sum(axis=1) == len(ids)]
            if not len(cells):
                raise InputError(f"cannot split {named(ids)}: it is not a face of any cell")
            old = record.simplices(cells)
            new = np.vstack([np.where(old == vertex, v, old) for vertex in ids])
            return read_only(record.refill(cells, new))

    def replace(self, cells: Iterable[int], simplices: Any) -> NDArray[np.int64]:
        """Replace some cells by other simplices that have the same boundary.

        Args:
            cells: The numbers of the cells to remove.
            simplices: The vertex ids of the new cells. They may add vertices, and drop interior
                vertices. A row that disagrees with the old orientation has its last two ids
                swapped.

        Returns:
            The cell number of each row. The first rows reuse the numbers in ``cells``.

        Raises:
            InputError: If the boundaries differ, or the result would not be an orientable manifold.
        """
        old, new = _as_ids(cells, "cells", 1), _as_simplices(simplices, self.dimension + 1)
        with self._lock:
            record = self._record
            for cell in old.tolist():
                checked.require_corner(record, cell, 0)
            for cell in np.flatnonzero(np.bincount(old) > 1)[:1]:
                raise InputError(f"cell {cell} is listed twice")
            new, vertices = oriented_like(record.simplices(old), new), np.unique(new)
            stars = np.concatenate([old, *map(record.cells_at, vertices.tolist())])
            around = record.simplices(np.setdiff1d(stars, old))
            Gluing(np.vstack([new, around])).require_manifold(whole_stars=vertices)
            return read_only(record.refill(old, new))

    def validate(self) -> None:
        """Check that the cells are glued into an oriented manifold, or raise ``InputError``."""
        with self._lock:
            if fault := combinatorial_fault(self._record.mesh, is_closed=False):
                raise InputError(f"the data structure is damaged: {fault}")
            oriented_manifold(self.simplices)

    def copy(self) -> Self:
        """An independent copy with the same cell numbers.

        If you make the same edits to both, their new cells get the same numbers too.
        """
        with self._lock:
            record, cells = self._record, self.cells
            parts = self.simplices, record.neighbors(cells), cells, record.unused()
        return object.__new__(type(self))._start(*parts)

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            cells, unused = self.cells, self._record.unused()
            return {"format": 1, "simplices": self.simplices, "cells": cells, "unused": unused}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        stored = checked_state(stored, "data structure")
        rows, cells, unused = _as_simplices(stored["simplices"]), stored["cells"], stored["unused"]
        if not np.array_equal(np.sort(np.append(cells, unused)), range(len(rows) + len(unused))):
            raise InputError("the stored data structure is damaged: its cells are misnumbered")
        self._start(*oriented_manifold(rows), cells, unused)

    @cached_property
    def _numba_type_(self) -> Any:
        name = f"TriangulationDataStructure({self.dimension}D)"
        return checked.StructureType(name, type(self._record))

    def __repr__(self) -> str:
        return f"<TriangulationDataStructure of {len(self.cells):,} cells in {self.dimension}D>"


def structure_of(simplices: Rows, neighbors: Rows) -> TriangulationDataStructure:
    """A structure from simplices that are already oriented, and their neighbours.

    Raises ``InputError`` if the mesh is pinched at a vertex.
    """
    if simplices.shape[1] < 2:
        raise InputError("a triangulation of fewer than two vertices has no cells; insert some")
    made = object.__new__(TriangulationDataStructure)._start(simplices, neighbors)
    if combinatorial_fault(made._record.mesh, is_closed=False):
        oriented_manifold(simplices)  # raises an error that names the vertex
    return made


def _integers(*values: Any) -> list[int]:
    for value in values:
        if isinstance(value, bool) or not isinstance(value, int | np.integer):
            raise InputError(f"cells, corners and vertices are integers, not {value!r:.60}")
    return [*map(operator.index, values)]


def _as_ids(given: Any, what: str, axes: int) -> Rows:
    """Checked ids, as an array with this many axes. Error messages call them ``what``."""
    if np.ma.is_masked(given):
        raise InputError(f"{what}: an id is masked; drop or fill it")
    if isinstance(given, Iterable) and not hasattr(given, "__array__"):
        given = [[*item] if isinstance(item, Iterable) else item for item in given]
    ids = np.asarray(given, None if hasattr(given, "__array__") else object)
    if ids.ndim != axes and (ids.size or not ids.ndim):
        form = "rows of one length" if axes == 2 else "a flat sequence"
        raise InputError(f"{what} must be {form}, not {long_repr(given):.60}")
    suspects = ids.flat if ids.dtype.kind not in "iu" or not ids.size else (ids.min(), ids.max())
    for item in suspects:
        is_whole = isinstance(item, int | np.integer) and not isinstance(item, bool)
        if not (is_whole and 0 <= int(item) <= _LARGEST_ID):
            raise InputError(f"{what}: {long_repr(item):.60} is not an integer from 0 to 2**63 - 1")
    return ids.astype(np.int64)


def _as_simplices(given: Any, size: int | None = None) -> Rows:
    rows = _as_ids(given, "simplices", 2)
    rows = rows.reshape(0, size) if size and not len(rows) else rows
    if rows.ndim != 2 or rows.shape[1] < 2 or size not in (None, rows.shape[1]):
        count = size or "two or more"
        raise InputError(f"simplices must be rows of {count} ids, not of shape {rows.shape}")
    return rows
