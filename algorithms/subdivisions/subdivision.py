"""The class ``Subdivision``: a plane that is cut into faces by straight edges."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import as_coordinates, read_only
from ...kernel.inputs.outlines import Outlines
from ...kernel.protocols import FormulaKernelLike
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact
from ..polygons import to_shapely
from .arrays import cover
from .protocol import cycle
from .spaces import Plane
from .storage import OUTER_FACE, Storage, face_rings
from .sweep.building import NotPlaneError, build, shown
from .sweep.ordering import merge_repeats


class Subdivision:
    """A planar subdivision: the plane, cut into faces by straight edges. It cannot be edited.

    Make one with ``from_edges``, ``from_polygons``, ``arrangement`` or ``Delaunay.subdivision``.

    Vertices, half-edges and faces are integers, and an unknown number raises ``InputError``. A
    half-edge has its face on the left. Face 0 is the outer face, and any face may have holes. If
    the kernel has a space, the subdivision stores the positions that the space gives to your rows.

    Examples:
        >>> triangle = ts.Subdivision.from_polygons([[(0, 0), (4, 0), (0, 4)]])
        >>> triangle.vertex_count, triangle.edge_count, triangle.face_count
        (3, 3, 2)
    """

    outer_face = OUTER_FACE
    _kernel: Any = None
    """The kernel of its triangulation, or the kernel with a space that built it. Otherwise None."""

    def __init__(
        self, storage: Storage, covers: Sequence[frozenset[int]] = (), _kernel: Any = None
    ) -> None:
        if not hasattr(storage, "has_half_edge"):
            raise InputError("make a Subdivision with from_edges, from_polygons or ts.arrangement")
        self._storage, self._covers = storage, covers
        if _kernel is not None:
            self._kernel = _kernel

    @classmethod
    def from_edges(cls, points: Any, edges: Any, kernel: FormulaKernelLike = None) -> "Subdivision":
        """Build a subdivision from points and from edges that do not cross.

        Args:
            points: Distinct points, of shape ``(n, 2)``. Each row becomes the vertex of that
                number, even if it has no edge.
            edges: Pairs of row numbers. An edge that is repeated counts once.
            kernel: A kernel or its name. Its number type decides every sign, and its perturbation
                is not used.

        Raises:
            InputError: If points coincide, edges cross, or a vertex lies inside an edge.
        """
        plane = Plane.of(kernel, "a subdivision")
        coordinates = plane.placed(as_coordinates(points, (plane.width,)))
        pairs = _as_pairs(edges, len(coordinates))

        def name(row: int) -> str:
            return f"edge {row} (vertices {pairs[row, 0]} and {pairs[row, 1]})"

        return cls(build(coordinates, pairs, plane.kernel, name_edge=name), (), plane.kept)

    @classmethod
    def from_polygons(
        cls, polygons: Any, kernel: FormulaKernelLike = None, *, split: bool = False
    ) -> "Subdivision":
        """Build a subdivision from polygons. Equal corners become one vertex.

        Args:
            polygons: A sequence or a GeoSeries. Each polygon is a ring of points, a list of rings,
                a feature from ``read_polygons``, or a Polygon or MultiPolygon with
                ``__geo_interface__``. Rings may turn either way, and may repeat their first point.
            kernel: A kernel or its name. Its number type decides every sign, and its perturbation
                is not used.
            split: Whether to split sides where they cross, or where a corner lies inside a side.
                Without it, those cases raise ``InputError``.
        """
        plane = Plane.of(kernel, "a subdivision")
        outlines = Outlines.of(polygons, width=plane.width)
        points, vertex = merge_repeats(plane.placed(outlines.corners))
        pairs = np.stack([vertex, vertex[outlines.following]], axis=1)

        def name(side: int) -> str:
            start, end = (shown(points, row) for row in pairs[side])
            return f"the side of polygon {outlines.polygon[side]} from {start} to {end}"

        try:
            arrays = build(points, pairs, plane.kernel, name_edge=None if split else name)
        except NotPlaneError as error:
            error.args = (f"{error}, and so does split=True",)
            raise
        return cls(
            arrays, cover(arrays, [{polygon} for polygon in outlines.polygon.tolist()]), plane.kept
        )

    @property
    def vertex_count(self) -> int:
        """How many vertices there are, with or without edges."""
        return storage_of(self).vertex_count

    @property
    def edge_count(self) -> int:
        """How many edges there are: half as many as half-edges."""
        return storage_of(self).edge_count

    @property
    def face_count(self) -> int:
        """How many faces there are, the outer one included."""
        return storage_of(self).face_count

    @property
    def component_count(self) -> int:
        """How many connected components the graph has. A vertex without edges counts as one."""
        storage = storage_of(self)
        return len(storage.starts) + len(storage.isolated)

    @property
    def points(self) -> NDArray[Any]:
        """A copy of the coordinates by vertex: float64 if that is exact, else Python numbers."""
        return storage_of(self).coordinates_by_id().to_array()

    @property
    def vertices(self) -> NDArray[np.int32]:
        """The numbers of all vertices, ascending. Only a view of a triangulation skips some."""
        return read_only(storage_of(self).vertices())

    @property
    def faces(self) -> NDArray[np.int32]:
        """The numbers of all faces, ascending. Only a view of a triangulation skips some."""
        return read_only(storage_of(self).faces())

    @property
    def edges(self) -> NDArray[np.int32]:
        """The source and target of each of ``half_edges``, as a new array ``(edge_count, 2)``."""
        return read_only(storage_of(self).edge_ends())

    @property
    def half_edges(self) -> NDArray[np.int32]:
        """One half of each edge, the one that ``traverse`` reports, as a new array."""
        return read_only(storage_of(self).half_edges())

    def source(self, half_edge: int, /) -> int:
        """The vertex that a half-edge leaves.

        Args:
            half_edge: A half-edge of this subdivision.
        """
        links = self._storage.links
        return int(links.vertex_id(links.source(self._half_edge(half_edge))))

    def target(self, half_edge: int, /) -> int:
        """The vertex that a half-edge reaches.

        Args:
            half_edge: A half-edge of this subdivision.
        """
        links = self._storage.links
        return int(links.vertex_id(links.target(self._half_edge(half_edge))))

    def face(self, half_edge: int, /) -> int:
        """The face on the left of a half-edge.

        Args:
            half_edge: A half-edge of this subdivision.
        """
        return int(self._storage.links.face(self._half_edge(half_edge)))

    def successor(self, half_edge: int, /) -> int:
        """The next half-edge along the same face.

        Args:
            half_edge: A half-edge of this subdivision.
        """
        return int(self._storage.links.successor(self._half_edge(half_edge)))

    def predecessor(self, half_edge: int, /) -> int:
        """The previous half-edge along the same face.

        Args:
            half_edge: A half-edge of this subdivision.
        """
        return int(self._storage.links.predecessor(self._half_edge(half_edge)))

    def twin(self, half_edge: int, /) -> int:
        """The other half of the same edge, which runs in the opposite direction.

        Args:
            half_edge: A half-edge of this subdivision.
        """
        return int(self._storage.links.twin(self._half_edge(half_edge)))

    def point(self, vertex: int, /) -> tuple[Exact, ...]:
        """The exact coordinates of a vertex.

        Args:
            vertex: A vertex of this subdivision.
        """
        slot = storage_of(self).slot_of(_integer(vertex, "vertex"))
        if slot is None:
            raise InputError(f"there is no vertex {vertex} in this subdivision")
        return self._storage.point_in(slot)

    def boundaries(self, face: int, /) -> tuple[int, ...]:
        """One half-edge of each boundary cycle of a face: first its outline, then its holes.

        The outer face has no outline.

        Args:
            face: A face of this subdivision.
        """
        return tuple(storage_of(self).boundaries(self._face(face)))

    def rings(self, face: int, /) -> list[list[int]]:
        """The vertices along each boundary cycle of a face, in the order of ``boundaries``.

        An outline runs counter-clockwise, and a hole runs clockwise.

        Args:
            face: A face of this subdivision.
        """
        return [[*map(self.source, cycle(self, first))] for first in self.boundaries(face)]

    def isolated_vertices(self, face: int, /) -> tuple[int, ...]:
        """The vertices without edges that lie in a face.

        Args:
            face: A face of this subdivision.
        """
        return tuple(storage_of(self).isolated_in(self._face(face)))

    def segments_of(self, half_edge: int, /) -> tuple[int, ...]:
        """The row numbers of the input segments or edges that contain this edge, ascending.

        The sides of polygons are numbered consecutively through all rings. A view of a
        triangulation has no input segments.

        Args:
            half_edge: A half-edge of this subdivision.
        """
        return tuple(storage_of(self).inputs_of(self._half_edge(half_edge)))

    def polygons_of(self, face: int, /) -> tuple[int, ...]:
        """The indices of the input polygons that cover a face by the even-odd rule, ascending.

        Args:
            face: A face of this subdivision.
        """
        face = self._face(face)
        return tuple(sorted(self._covers[face])) if self._covers else ()

    def to_shapely(self) -> NDArray[Any]:
        """A Shapely polygon for each of ``faces``, in doubles. The outer face gets an empty one."""
        storage, outer = storage_of(self), to_shapely.library().Polygon()
        if not own_plane(self).keeps_x_and_y():
            raise InputError(
                "Shapely draws in x and y, and this subdivision lies in another plane; "
                "work from its rings yourself"
            )
        bounded = to_shapely.polygons(storage.table_by_id().rows, face_rings(storage))
        return np.append(outer, bounded)

    def _half_edge(self, half_edge: int) -> int:
        half_edge = _integer(half_edge, "half-edge")
        if not self._storage.has_half_edge(half_edge):
            raise InputError(f"there is no half-edge {half_edge} in this subdivision")
        return half_edge

    def _face(self, face: int) -> int:
        face = _integer(face, "face")
        if not storage_of(self).has_face(face):
            raise InputError(f"there is no face {face} in this subdivision")
        return face

    def __repr__(self) -> str:
        storage = self._storage
        return (
            f"<Subdivision: {storage.vertex_count:,} vertices, {storage.edge_count:,} edges, "
            f"{storage.face_count:,} faces>"
        )


def storage_of(subdivision: Subdivision) -> Storage:
    subdivision._storage.links  # noqa: B018 (raises if this is a view of a changed triangulation)
    return subdivision._storage


def own_plane(subdivision: Subdivision) -> Plane:
    return Plane.of_maker(subdivision._kernel)


def _integer(value: Any, what: str) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"a {what} must be an integer, not {value!r:.60}") from None


def _as_pairs(edges: Any, count: int) -> NDArray[np.intp]:
    rows = as_coordinates(edges, (2,), "edges")
    valid = (rows.doubles >= 0) & (rows.doubles < count) & (rows.doubles == np.floor(rows.doubles))
    valid[[*rows.wide_rows]] = False
    if not valid.all():
        row = int(np.argwhere(~valid)[0, 0])
        raise InputError(
            f"edges, row {row}: {shown(rows, row)} is not a pair of rows of the {count} points; "
            "count them from 0"
        )
    pairs = rows.doubles.astype(np.intp)
    if (loops := pairs[:, 0] == pairs[:, 1]).any():
        row = int(loops.argmax())
        raise InputError(f"edges, row {row}: it joins vertex {pairs[row, 0]} to itself; drop it")
    return pairs
