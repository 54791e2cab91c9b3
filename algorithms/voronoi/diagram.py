"""The public classes of Voronoi diagrams."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias

import numpy as np
from attrs import asdict, field, fields_dict, frozen
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import as_coordinates, read_only
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact
from ...numbertypes.stored import checked_state
from ..polygons import to_shapely
from ..polygons.rings import Rings
from ..structure.groups import Groups, split
from .cycles import Cycles, Rows
from .measures import centroids, lengths, measure
from .sites import Sites
from .vertices import Floats, Vertices

Indices: TypeAlias = NDArray[np.int32]
"""Ids of sites, or rows of another array of a Voronoi diagram."""


def _indices(array: NDArray[Any]) -> Indices:
    return read_only(np.ascontiguousarray(array, np.int32))


@frozen(eq=False)
class Pieces:
    """How the flat list of the corners of all cells is divided into polygons with holes."""

    sizes: Rows
    """The number of corners of each ring."""
    counts: Rows
    """The number of rings of each polygon."""
    sites: Rows
    """The site of each polygon."""


class Measures(Protocol):
    @property
    def volumes(self) -> Floats: ...
    @property
    def face_areas(self) -> Floats: ...
    @property
    def edge_lengths(self) -> Floats: ...
    @property
    def centroids(self) -> Floats | None: ...


@frozen(eq=False)
class _StoredMeasures:
    volumes: Floats = field(converter=read_only)
    face_areas: Floats = field(converter=read_only)
    edge_lengths: Floats = field(converter=read_only)
    centroids: Floats | None = None


_FORMAT = 2
"""Format 2 adds the centroids to the measures."""

_STORED_AS_DICTS: dict[str, Any] = {"_measures": _StoredMeasures, "_pieces": Pieces}


class _Deferring:
    """An attrs class whose fields can be left unset until they are first read."""

    __slots__ = ("_source",)

    @classmethod
    def _read_from(cls, source: object) -> Self:
        """An instance that reads each field from ``source``, by the name of its argument."""
        made = object.__new__(cls)
        object.__setattr__(made, "_source", source)
        return made

    if not TYPE_CHECKING:  # otherwise type checkers would accept any misspelt attribute

        def __getattr__(self, name):
            if not (unset := fields_dict(type(self)).get(name)) or not unset.init:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            value = getattr(self._source, unset.alias)
            object.__setattr__(self, name, unset.converter(value) if unset.converter else value)
            return getattr(self, name)


@frozen(eq=False, repr=False, kw_only=True, getstate_setstate=False)
class Voronoi(_Deferring):
    """The attributes that 2D and 3D Voronoi diagrams share. Make one with ``voronoi``.

    A *site* is a vertex of the triangulation, and keeps its id. An array "by id" has one row for
    each id. Coordinates are float64, or ``Fraction`` objects in an exact diagram. Lengths, areas,
    volumes and centroids are always float64.

    All arrays are read-only. Most are built when they are first read.
    """

    points: NDArray[Any] = field(converter=read_only)
    """The triangulation's ``points``, by id."""
    sites: Indices = field(converter=_indices)
    """The ids of the sites, in ascending order. Duplicate, removed and hidden points are absent."""
    vertices: NDArray[Any] = field(converter=read_only)
    """The coordinates of the Voronoi vertices. Simplices on one circle or sphere share a vertex."""
    edges: Indices = field(converter=_indices)
    """The bounded edges, as pairs of rows of ``vertices``."""
    edge_sites: Indices = field(converter=_indices)
    """The sites around each of ``edges``.

    In 2D these are the sites to the left and to the right, with -1 for the outside of a clipped
    diagram. In 3D they are three of the sites around the edge.
    """
    rays: Indices = field(converter=_indices)
    """For each unbounded edge, the row of ``vertices`` at which it starts."""
    ray_directions: NDArray[Any] = field(converter=read_only)
    """The direction of each ray. These are unit vectors, unless the diagram is exact."""
    ray_sites: Indices = field(converter=_indices)
    """The sites around each of ``rays``, in the same form as ``edge_sites``."""
    bounded: NDArray[np.bool_] = field(converter=read_only)
    """By id, true if the site has a cell and that cell is bounded."""
    box: tuple[Exact, ...] | None = None
    """The lower limits of the clipping box and then its upper limits, or None without clipping."""
    _measures: Measures | None = None
    _positions: NDArray[Any] | None = None

    @property
    def positions(self) -> NDArray[Any]:
        """By id, the sites in the coordinate system of ``vertices``.

        This equals ``points``, unless the kernel has a space that turns rows into other positions.
        """
        return self.points if self._positions is None else read_only(self._positions)

    @property
    def volumes(self) -> Floats:
        """By id, the area (in 2D) or the volume (in 3D) of the cell.

        It is infinite for an unbounded cell, and 0 for an id that has no cell.
        """
        return self._measured.volumes

    @cached_property
    def centroids(self) -> Floats:
        """By id, the centre of mass of the cell. It is NaN for an unbounded or empty cell."""
        if (known := self._measured.centroids) is not None:
            return read_only(known)
        vertices, rings = Vertices.given(as_coordinates(self.vertices)), self._rings()
        return read_only(centroids(vertices, rings.take(~rings.is_open), self.bounded))

    @property
    def edge_lengths(self) -> Floats:
        """The length of each of ``edges``."""
        return self._measured.edge_lengths

    @cached_property
    def _measured(self) -> Measures:
        """The measures. If the diagram was stored without them, they come from its vertices."""
        if self._measures is not None:
            return self._measures
        sites, rings = Sites.plain(as_coordinates(self.points)), self._rings()
        vertices, is_closed = Vertices.given(as_coordinates(self.vertices)), ~rings.is_open
        areas, origins = np.full(len(rings), math.inf), sites.rows.doubles.copy()
        volumes, areas[is_closed] = measure(
            vertices, rings.take(is_closed), origins, sites.isometry
        )
        volumes[self.sites[~self.bounded[self.sites]]] = math.inf if self.box is None else 0
        return _StoredMeasures(volumes, areas, lengths(vertices, self.edges.copy(), sites.isometry))

    def _rings(self) -> Cycles:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        stored: dict[str, Any] = asdict(self, recurse=False) | {"format": _FORMAT}
        known = self._measured
        measures = known.volumes, known.face_areas, known.edge_lengths, self.centroids
        stored["_measures"] = _StoredMeasures(*measures)
        parts = filter(stored.get, _STORED_AS_DICTS)
        return stored | {name: asdict(stored[name], recurse=False) for name in parts}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        """A field that an older pickle lacks gets its default."""
        parts = checked_state(stored, "Voronoi diagram", _FORMAT)
        for name in filter(parts.get, _STORED_AS_DICTS):
            parts[name] = _STORED_AS_DICTS[name](**parts[name])
        kind: Any = type(self)
        kind.__init__(self, **{name.lstrip("_"): part for name, part in parts.items()})

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {len(self.sites):,} sites: {len(self.vertices):,} "
            f"vertices, {len(self.edges):,} edges, {len(self.rays):,} rays>"
        )


@frozen(eq=False, repr=False, kw_only=True, getstate_setstate=False)
class PlanarVoronoi(Voronoi):
    """A 2D Voronoi diagram, perhaps clipped to a box or a polygon. Make one with ``voronoi``."""

    _cells: Groups
    cell_rays: Indices = field(converter=_indices)
    """By id, the rows of ``rays`` at the first and the last vertex of an unbounded cell, or -1."""
    lines: Indices = field(converter=_indices)
    """The pairs of sites whose whole bisector is an edge. Only collinear sites have such pairs."""
    _bisectors: Floats | None = None
    _pieces: Pieces | None = None

    @property
    def bisectors(self) -> Floats:
        """For each of ``lines``, a point on the line and a vector along it, in doubles."""
        if self._bisectors is None:
            return read_only(Sites.plain(as_coordinates(self.points)).bisectors(self.lines))
        return read_only(self._bisectors)

    @cached_property
    def cells(self) -> tuple[Indices, ...]:
        """By id, the corners of the cell as rows of ``vertices``, counter-clockwise.

        The array is empty for an id that has no cell. The corners of an unbounded cell run from the
        first of its ``cell_rays`` to the second.

        Raises:
            InputError: If ``within`` has given some cell a hole or a second piece.
        """
        if self._pieces is not None:
            rings = np.bincount(self._pieces.sites, self._pieces.counts)
            for site in np.flatnonzero(rings > 1)[:1]:
                raise InputError(
                    f"cell {site} has a hole or several pieces, so one ring cannot describe it; "
                    "use pieces or to_shapely()"
                )
        return self._cells.arrays()

    @cached_property
    def polygons(self) -> tuple[NDArray[Any], ...]:
        """By id, the coordinates of the corners in ``cells``.

        Raises:
            InputError: If the diagram is not clipped, or some cell has a hole or a second piece.
        """
        self._require_clipped()
        return tuple(read_only(self.vertices[cell]) for cell in self.cells)

    @cached_property
    def pieces(self) -> tuple[tuple[tuple[NDArray[Any], ...], ...], ...]:
        """By id, the polygons of a clipped cell. Each polygon is a tuple of rings of coordinates.

        The outer ring comes first and is counter-clockwise. Holes are clockwise.
        """
        parts = self._parts()
        rings = tuple(split(read_only(self.vertices[self._cells.members]), parts.sizes))
        polygons = tuple(split(rings, parts.counts))
        return tuple(split(polygons, np.bincount(parts.sites, minlength=len(self.points))))

    def to_shapely(self) -> NDArray[Any]:
        """Convert the clipped cells to an array of Shapely geometries, by id.

        Each is a ``Polygon``, or a ``MultiPolygon`` if the cell has several pieces. An id without a
        cell gets an empty polygon. Exact coordinates are rounded to doubles.

        Raises:
            InputError: If the diagram is not clipped.
        """
        parts, shapely = self._parts(), to_shapely.library()
        arrays: Any = self._cells.members, parts.sizes, parts.counts
        polygons = to_shapely.polygons(as_coordinates(self.vertices).doubles, Rings(*arrays))
        shapes = np.full(len(self.points), shapely.Polygon(), object)
        shapes[parts.sites] = polygons
        if (is_shared := np.bincount(parts.sites)[parts.sites] > 1).any():
            shapely.multipolygons(polygons[is_shared], indices=parts.sites[is_shared], out=shapes)
        return shapes

    def _parts(self) -> Pieces:
        self._require_clipped()
        sites = np.flatnonzero(self.bounded)
        return self._pieces or Pieces(self._cells.sizes[sites], np.ones_like(sites), sites)

    def _require_clipped(self) -> None:
        if self.box is None:
            raise InputError(
                "the outer cells are unbounded, so they are not polygons; "
                "ask for voronoi(box=(xmin, ymin, xmax, ymax)) or voronoi(within=polygon)"
            )

    def _rings(self) -> Cycles:
        cells, sites = self._cells, np.arange(len(self.points))[:, None]
        if (pieces := self._pieces) is not None:
            owners = pieces.sites.repeat(pieces.counts)[:, None]
            return Cycles.closed(cells.members, cells.members, pieces.sizes, owners)
        rings = Cycles(cells.members, cells.members, cells.offsets, sites, self.cell_rays)
        return rings.take(self.bounded)


@frozen(eq=False, repr=False, kw_only=True, getstate_setstate=False)
class SpatialVoronoi(Voronoi):
    """A 3D Voronoi diagram, perhaps clipped to a box. Make one with ``voronoi``."""

    _faces: Groups
    face_sites: Indices = field(converter=_indices)
    """The two sites that each face separates, with the smaller id first.

    A face on a wall of the box has its one site, and then -1.
    """
    face_rays: Indices = field(converter=_indices)
    """The rows of ``rays`` at the first and the last vertex of an unbounded face, or -1."""

    @cached_property
    def faces(self) -> tuple[Indices, ...]:
        """The corners of each face, as rows of ``vertices``.

        They are counter-clockwise as seen from the second of ``face_sites``. The corners of an
        unbounded face run from the first of its ``face_rays`` to the second.
        """
        return self._faces.arrays()

    @property
    def face_areas(self) -> Floats:
        """The area of each of ``faces``. It is infinite for an unbounded face."""
        return self._measured.face_areas

    @cached_property
    def cells(self) -> tuple[Indices, ...]:
        """By id, the rows of ``faces`` that enclose the cell. An id without a cell has none."""
        sites = self.face_sites.ravel()
        entries = np.flatnonzero(sites >= 0)
        return Groups.of(sites[entries], entries // 2, len(self.points)).arrays()

    def _rings(self) -> Cycles:
        faces = self._faces
        return Cycles(faces.members, faces.members, faces.offsets, self.face_sites, self.face_rays)
