"""The public class of periodic Voronoi diagrams, and the arrays behind it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from attrs import asdict, field, frozen
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import read_only
from ...numbertypes.errors import InputError
from ...numbertypes.stored import checked_state
from ..structure.groups import Groups
from ..voronoi.diagram import Indices
from ..voronoi.vertices import Floats


@frozen(eq=False, slots=False)
class PeriodicFaces:
    """The faces between cells, each listed once. In 2D these are edges."""

    sites: Indices = field(converter=read_only)
    measures: Floats = field(converter=read_only)
    moved: Indices
    """The rows of the faces whose offset may be nonzero. Usually there are few."""
    moves: NDArray[Any]
    """The offset of each face in ``moved``."""

    @cached_property
    def offsets(self) -> NDArray[Any]:
        offsets = np.zeros((len(self.sites), self.moves.shape[1]), self.moves.dtype)
        offsets[self.moved] = self.moves
        return read_only(offsets)


@frozen(eq=False, slots=False)
class Shapes:
    """The cells of the home copies, as rings. A ring is a cell in 2D, and a face in 3D."""

    corners: Floats
    distinct: NDArray[np.intp]
    """The rows of ``corners`` that are not translates of an earlier row."""
    nodes: NDArray[Any]
    """The rows of ``corners`` of each bounded ring, one ring after another."""
    starts: NDArray[Any]
    owners: NDArray[Any]
    """By ring, the id of its site. In 3D, the ids of the sites behind it and in front of it.

    The entry is -1 unless that site is a home copy.
    """
    moves: Floats
    """By id, the vector from the home copy to the input point."""
    centroids: Floats = field(converter=read_only)

    def rings_of(self, site: int) -> list[NDArray[Any]]:
        """The rings of one cell. In 3D, each is counter-clockwise as seen from outside the cell."""
        places = (divmod(entry, self.owners.shape[1]) for entry in self._entries[site])
        return [
            self.nodes[self.starts[ring] : self.starts[ring + 1]][:: -1 if is_faced else 1]
            for ring, is_faced in places
        ]

    @cached_property
    def _entries(self) -> Groups:
        entries = np.flatnonzero(self.owners.ravel() >= 0)
        return Groups.of(self.owners.ravel()[entries], entries, len(self.moves))


class PeriodicVoronoi:
    """The Voronoi cells of a periodic point set. Make one with ``PeriodicDelaunay.voronoi``.

    A *site* is a point that has a cell, and is identified by its id. Each face is listed once and
    belongs to both its sites, so neighbours are always mutual. In 2D, the faces are called edges.
    Arrays are read-only, and coordinates are Cartesian doubles.

    Examples:
        >>> cells = ts.PeriodicDelaunay([(0, 0)], (2, 3)).voronoi()
        >>> cells.edge_sites.tolist()
        [[0, 0], [0, 0]]
        >>> sorted(zip(cells.edge_offsets.tolist(), cells.edge_lengths.tolist()))
        [([0, 1], 2.0), ([1, 0], 3.0)]
    """

    def __init__(self, volumes: Floats, faces: PeriodicFaces, shapes: Callable[[], Shapes]) -> None:
        self._volumes, self._faces, self._make_shapes = read_only(volumes), faces, shapes

    @property
    def volumes(self) -> Floats:
        """The volume of each cell in 3D, or its area in 2D, by id.

        It is infinite for an unbounded cell. It is 0 for a point that is repeated or hidden, and
        for a cell that lies wholly beyond a wall.
        """
        return self._volumes

    @property
    def face_sites(self) -> Indices:
        """In 3D, the two sites of each face, with the smaller id first.

        A face on a wall has its one site, and then -1. A cell may touch a copy of itself, or touch
        several copies of one neighbour.
        """
        return self._faces_in(3).sites

    @property
    def face_offsets(self) -> NDArray[Any]:
        """In 3D, for each face, the lattice offset of its second site.

        The face with the sites ``(i, j)`` lies between ``points[i]`` and
        ``points[j] + offset @ lattice``.
        """
        return self._faces_in(3).offsets

    @property
    def face_areas(self) -> Floats:
        """In 3D, the area of each face in ``face_sites``. It is infinite if unbounded."""
        return self._faces_in(3).measures

    @property
    def edge_sites(self) -> Indices:
        """In 2D, the two sites of each edge, as in ``face_sites``."""
        return self._faces_in(2).sites

    @property
    def edge_offsets(self) -> NDArray[Any]:
        """In 2D, the lattice offset of the second site of each edge, as in ``face_offsets``."""
        return self._faces_in(2).offsets

    @property
    def edge_lengths(self) -> Floats:
        """In 2D, the length of each edge in ``edge_sites``. It is infinite if unbounded."""
        return self._faces_in(2).measures

    @cached_property
    def vertices(self) -> Floats:
        """The corners of the cells. All the periodic copies of a corner share one row."""
        return read_only(self._shapes.corners[self._shapes.distinct])

    @property
    def centroids(self) -> Floats:
        """By id, the centroid of the cell around the input point, or NaN without a bounded cell."""
        return self._shapes.centroids

    def polygon(self, site: int) -> Floats:
        """Return the 2D cell around an input point.

        Args:
            site: The id of the point.

        Returns:
            The coordinates of the corners, counter-clockwise. The array is empty if the point has
            no cell.

        Raises:
            InputError: In 3D, or if there is no such id, or if the cell is unbounded.
        """
        nodes = np.hstack([np.empty(0, int), *self._rings_of(site, 2, "polyhedron")])
        return read_only(self._shapes.corners[nodes] + self._shapes.moves[site])

    def polyhedron(self, site: int) -> tuple[Floats, tuple[Indices, ...]]:
        """Return the 3D cell around an input point.

        Args:
            site: The id of the point.

        Returns:
            The coordinates of the corners, and each face as row numbers of those corners. A face is
            counter-clockwise as seen from outside. Both are empty if the point has no cell.

        Raises:
            InputError: In 2D, or if there is no such id, or if the cell is unbounded.
        """
        rings = self._rings_of(site, 3, "polygon")
        nodes = np.unique(np.hstack([np.empty(0, int), *rings]))
        faces = tuple(read_only(nodes.searchsorted(ring).astype(np.int32)) for ring in rings)
        return read_only(self._shapes.corners[nodes] + self._shapes.moves[site]), faces

    @property
    def _dimension(self) -> int:
        return int(self._faces.moves.shape[1])

    @cached_property
    def _shapes(self) -> Shapes:
        return self._make_shapes()

    def _faces_in(self, dimension: int) -> PeriodicFaces:
        if dimension != self._dimension:
            names = {2: "edge_sites, edge_offsets and edge_lengths"}
            names[3] = "face_sites, face_offsets and face_areas"
            raise AttributeError(f"cells in {self._dimension}D have {names[self._dimension]}")
        return self._faces

    def _rings_of(self, site: Any, dimension: int, other_method: str) -> list[NDArray[Any]]:
        if dimension != self._dimension:
            raise InputError(f"these cells are in {self._dimension}D; use {other_method}")
        is_integer = isinstance(site, int | np.integer) and not isinstance(site, bool)
        if not (is_integer and 0 <= site < len(self._volumes)):
            raise InputError(
                f"there is no point {site!r:.60}: the ids are 0 to {len(self._volumes) - 1:,}"
            )
        if self._volumes[site] == math.inf:
            raise InputError(f"cell {site} is unbounded along an open axis; use voronoi(walls=...)")
        return self._shapes.rings_of(site)

    def __getstate__(self) -> dict[str, Any]:
        parts: dict[str, Any] = {"faces": self._faces, "shapes": self._shapes}
        plain = {name: asdict(part, recurse=False) for name, part in parts.items()}
        return {"format": 1, "volumes": self._volumes, **plain}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        parts = checked_state(stored, "periodic Voronoi diagram")
        shapes = Shapes(**parts["shapes"])
        PeriodicVoronoi.__init__(
            self, parts["volumes"], PeriodicFaces(**parts["faces"]), lambda: shapes
        )

    def __repr__(self) -> str:
        return (
            f"<PeriodicVoronoi of {np.count_nonzero(self._volumes):,} cells in {self._dimension}D: "
            f"{len(self._faces.sites):,} {'edges' if self._dimension == 2 else 'faces'}>"
        )
