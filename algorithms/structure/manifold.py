"""Gluing simplices along their facets, and checking that they form an oriented manifold.

A simplex is a row of vertex ids. The code works on whole arrays, so the same check serves any
dimension, and both a whole mesh and the cells around an edit. Each row is sorted first, so that a
shared face has its vertices in the same order in all its cells.
"""

import math
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from ..resources.memory import require_memory
from .groups import connected_components

Rows: TypeAlias = NDArray[Any]

_BYTES_PER_FACE = 100
# Among connected orientable surfaces, only a disc and a sphere have at least this Euler number.
_LEAST_EULER_NUMBER = 1


def named(face: Any) -> str:
    """The words for a face in a message, such as "the edge (1, 2)"."""
    ids = sorted(map(int, face))
    kind = {1: "vertex", 2: "edge", 3: "triangle", 4: "tetrahedron"}.get(len(ids), "simplex")
    return f"the {kind} {ids[0] if len(ids) == 1 else tuple(ids)}"


def is_odd(rows: Rows) -> NDArray[np.bool_]:
    """Whether sorting each row takes an odd number of swaps."""
    odd = np.zeros(len(rows), bool)
    for earlier, later in combinations(rows.T, 2):
        odd ^= earlier > later
    return odd


def reversed_where(rows: Rows, chosen: NDArray[np.bool_]) -> Rows:
    """A copy in which the chosen rows have the opposite orientation: their last two items swap."""
    rows = rows.copy()
    rows[chosen, -2:] = rows[chosen, :-3:-1]
    return rows


class _Faces(NamedTuple):
    """All faces with a given number of vertices, each with a number.

    A face has the same number in two cells if a path of shared facets that contain the face
    connects those cells. So a face at which the mesh is pinched gets several numbers.
    """

    corners: list[tuple[int, ...]]
    """The faces of one cell, each as a tuple of corners."""
    numbers: Rows
    """``numbers[cell, k]`` is the number of the face ``corners[k]`` of that cell."""
    cells: Rows
    """For each face number, one cell that has the face."""
    places: Rows
    """For each face number, the index in ``corners`` that the face has in that cell."""


class Gluing:
    """Finds the cells that share each facet.

    Raises ``InputError`` for a repeated vertex, a repeated cell, or a facet of more than two cells.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows, self._order = rows, rows.argsort(axis=1)
        self._sorted = ascending = np.take_along_axis(rows, self._order, axis=1)
        self._size = size = rows.shape[1]
        for row in np.flatnonzero((np.diff(ascending) == 0).any(axis=1))[:1]:
            raise InputError(f"the simplex {tuple(rows[row].tolist())} has a vertex twice")
        for row in _equal_pairs(ascending)[:1, 0]:
            raise InputError(f"{named(rows[row])} would be a cell twice; give each cell once")
        self._facet_corners = np.array([np.delete(np.arange(size), k) for k in range(size)])
        facets = ascending[:, self._facet_corners].reshape(-1, size - 1)
        pairs = _equal_pairs(facets)
        for facet in pairs[1:, 0][pairs[1:, 0] == pairs[:-1, 1]][:1]:
            raise InputError(
                f"{named(facets[facet])} would be a facet of more than two cells, "
                "which no manifold has; leave one of them out"
            )
        # For each inner facet, its two cells and the corner of each that is opposite it.
        self._cells, self._apexes = np.divmod(pairs, size)

    def neighbors(self) -> Rows:
        """The row opposite each corner of each row, in the given order, or -1 at the boundary."""
        neighbors = np.full(self._rows.shape, -1)
        neighbors[self._cells, self._order[self._cells, self._apexes]] = self._cells[:, ::-1]
        return neighbors

    def orientation(self) -> tuple[NDArray[np.bool_], Rows]:
        """For each row: whether it must be reversed, and the first row of its connected component.

        The first row of each component sets the orientation.
        """
        turns = is_odd(self._rows)[self._cells] ^ (self._apexes % 2 == 1)
        # Two neighbours agree if they give their shared facet opposite orientations.
        disagree = turns[:, 0] == turns[:, 1]
        # Each cell has two nodes in a graph: as given, and reversed. Edges join the nodes of
        # neighbours whose orientations agree. If a cell's two nodes are connected, the mesh cannot
        # be oriented.
        fitting = 2 * self._cells + np.outer(disagree, (0, 1))
        pieces, least = connected_components(2 * len(self._rows), np.vstack([fitting, fitting ^ 1]))
        is_one_sided = pieces[::2] == pieces[1::2]
        for pair in np.flatnonzero(disagree & is_one_sided[self._cells[:, 0]])[:1]:
            facet = np.delete(self._sorted[self._cells[pair, 0]], self._apexes[pair, 0])
            raise InputError(
                f"the cells are not orientable: a loop through {named(facet)} reverses them, "
                "as on a Möbius strip; cut the loop open"
            )
        first, is_reversed = np.divmod(least[pieces[::2]], 2)
        return is_reversed == 1, first

    def require_manifold(self, whole_stars: Rows | None = None) -> None:
        """Raise ``InputError`` unless the cells form a manifold.

        The cells around each face must be connected through facets. If the link of a face is a
        surface, it must be a sphere or a disc.

        If the rows are only a part of a mesh, ``whole_stars`` lists the vertices whose cells are
        all among the rows. Then only the faces at those vertices are checked.
        """
        most = len(self._rows) * math.comb(self._size, self._size // 2)
        require_memory(_BYTES_PER_FACE * most, f"checking cells of {self._size} vertices")
        larger = None
        for size in range(self._size - 2, 0, -1):
            faces = self._faces(size)
            ids = self._sorted[faces.cells[:, None], np.array(faces.corners)[faces.places]]
            is_whole: Any = np.ones(len(ids), bool)
            if whole_stars is not None:
                is_whole = np.isin(ids, whole_stars).any(axis=1)
            for face in ids[is_whole][_equal_pairs(ids[is_whole])[:1, 0]]:
                raise InputError(
                    f"the cells would be pinched at {named(face)}: the cells around it are not "
                    "connected through facets, so they do not form a manifold; give each part "
                    "vertices of its own"
                )
            if larger and size == self._size - 3:
                is_simple = self._euler_numbers(faces, larger) >= _LEAST_EULER_NUMBER
                for face in ids[is_whole & ~is_simple][:1]:
                    raise InputError(
                        f"the link of {named(face)} would be neither a sphere nor a disc, so the "
                        "cells do not form a manifold"
                    )
            larger = faces

    def _faces(self, size: int) -> _Faces:
        corners = [*combinations(range(self._size), size)]
        pairs = self._in_inner_facets(corners).transpose(0, 2, 1).reshape(-1, 2)
        numbers, least = connected_components(len(self._rows) * len(corners), pairs)
        return _Faces(corners, numbers.reshape(-1, len(corners)), *np.divmod(least, len(corners)))

    def _in_inner_facets(self, corners: list[tuple[int, ...]]) -> Rows:
        """The faces within each inner facet, in both its cells, as flat indices of ``numbers``."""
        places = _places_within(self._facet_corners.tolist(), corners)
        indices: Rows = self._cells[..., None] * len(corners) + places[self._apexes]
        return indices

    def _euler_numbers(self, faces: _Faces, larger: _Faces) -> Rows:
        """The Euler number of the link of each face, where those links are surfaces.

        A link has a vertex for each ``larger`` face around the face, and a triangle for each cell.
        """

        def count(numbers: Rows) -> Rows:
            return np.bincount(numbers.ravel(), minlength=len(faces.cells))

        places = _places_within(larger.corners, faces.corners)[larger.places]
        vertices, triangles = (
            count(faces.numbers[larger.cells[:, None], places]),
            count(faces.numbers),
        )
        shared_edges = count(faces.numbers.ravel()[self._in_inner_facets(faces.corners)[:, 0]])
        return np.asarray(vertices - (3 * triangles - shared_edges) + triangles)


def oriented_manifold(rows: Rows) -> tuple[Rows, Rows]:
    """The rows, consistently oriented, and their neighbours.

    Raises ``InputError`` if they do not form an orientable manifold.
    """
    gluing = Gluing(rows)
    is_reversed, _ = gluing.orientation()
    gluing.require_manifold()
    return reversed_where(rows, is_reversed), reversed_where(gluing.neighbors(), is_reversed)


def oriented_like(old: Rows, new: Rows) -> Rows:
    """The new rows, oriented like the old rows. Raises ``InputError`` if the boundaries differ."""
    gluing = Gluing(new)
    is_reversed, pieces = gluing.orientation()
    wanted = _boundary(old, Gluing(old).neighbors())
    found = _boundary(new, gluing.neighbors())
    for facet in sorted(wanted.keys() ^ found.keys())[:1]:
        whose = (
            "old cells but not of the new" if facet in wanted else "new cells but not of the old"
        )
        raise InputError(f"{named(facet)} is on the boundary of the {whose}; the two must be equal")
    turns_over: dict[int, bool] = {}
    for facet, (row, side) in found.items():
        differs = bool(side ^ is_reversed[row] ^ wanted[facet][1])
        if turns_over.setdefault(pieces[row], differs) != differs:
            raise InputError(f"the new cells cannot be oriented like the old, at {named(facet)}")
    return reversed_where(
        new, is_reversed ^ np.isin(pieces, [p for p in turns_over if turns_over[p]])
    )


def _boundary(rows: Rows, neighbors: Rows) -> dict[tuple[int, ...], tuple[int, bool]]:
    """For each boundary facet, the row that has it, and which side of the facet that row is on."""
    boundary, odd = {}, is_odd(rows)
    for row, corner in np.argwhere(neighbors < 0).tolist():
        facet = sorted(rows[row].tolist())
        del facet[place := facet.index(rows[row, corner])]
        boundary[tuple(facet)] = row, bool(odd[row] ^ place % 2)
    return boundary


def _places_within(larger: Any, faces: list[tuple[int, ...]]) -> Rows:
    """For each of the ``larger`` faces of a cell, the indices in ``faces`` of its own faces."""
    place, size = {face: k for k, face in enumerate(faces)}, len(faces[0])
    return np.array([[place[face] for face in combinations(each, size)] for each in larger])


def _equal_pairs(rows: Rows) -> Rows:
    """Pairs of indices of equal rows. Three equal rows a, b and c give (a, b) and (b, c)."""
    order = np.lexsort(rows.T)
    in_order = rows[order]
    equal = np.flatnonzero((in_order[1:] == in_order[:-1]).all(axis=1))
    return np.column_stack([order[equal], order[equal + 1]])
