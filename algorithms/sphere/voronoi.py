"""The Voronoi diagram on the sphere: the dual of the triangulation, with its areas."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from ...kernel.fallbacks import formula_kernel
from ...kernel.inputs.coordinates import read_only
from ...kernel.runtime.jit import compiled
from ...numbertypes.stored import arguments_of, checked_state
from ..structure.groups import Groups, connected_components, starts_of
from . import cells_on_map
from .placing import Floats, placed_points
from .precise import UnitVectors, cap_centres, corner_angles, dots
from .queries import unit_vectors
from .state import HEADS, Rows, SphereState, edge_signs, simplices, triangles, twins

# A cell is small if the angle from its site to each of its vertices has at least this cosine.
_LEAST_COSINE = 0.99


def _rows(array: NDArray[Any]) -> Rows:
    return read_only(np.ascontiguousarray(array, np.int32))


@frozen(eq=False, repr=False, kw_only=True, getstate_setstate=False)
class SphericalVoronoi:
    """The Voronoi diagram on the unit sphere. Make one with ``SphericalDelaunay.voronoi``.

    A *site* is a vertex of the triangulation, and keeps its id. Its cell is the part of the sphere
    that is nearer to it than to any other site. Arrays are read-only. With one or two sites there
    are no vertices and no edges, but ``volumes`` and ``to_shapely`` work as usual.

    Examples:
        >>> v = ts.SphericalDelaunay([(0, 90), (0, 0), (120, 0), (-120, 0), (0, -90)]).voronoi()
        >>> len(v.vertices), [len(cell) for cell in v.cells]
        (6, [3, 4, 4, 4, 3])
    """

    points: NDArray[Any] = field(converter=read_only)
    """The triangulation's ``points``, by id."""
    sites: Rows = field(converter=_rows)
    """The ids of the sites, in ascending order. Repeated points are absent."""
    vertices: Floats = field(converter=read_only)
    """Unit vectors ``(x, y, z)``. All the triangles with the same empty circle share a vertex."""
    edges: Rows = field(converter=_rows)
    """Pairs of rows of ``vertices``. Each edge is an arc of a great circle, of at most 180°."""
    edge_sites: Rows = field(converter=_rows)
    """The sites to the left and to the right of each edge, seen from outside."""
    volumes: Floats = field(converter=read_only)
    """The area of each id's cell in steradians, or 0 for a repeated point. They add up to 4π."""
    _sides: Groups
    """By id, the cell's edges in order. Each is ``2 * row``, plus 1 if the site is to its right."""

    @cached_property
    def cells(self) -> tuple[Rows, ...]:
        """For each id, the corners of its cell, as rows of ``vertices``.

        They run counter-clockwise as seen from outside. A repeated point gets an empty array.
        """
        return Groups(self._sides.offsets, self.edges.ravel()[self._sides.members]).arrays()

    def to_shapely(self) -> NDArray[Any]:
        """The cells as polygons of longitude and latitude, which tile the map of the world.

        Each arc is cut into straight pieces that stay within 5·10⁻⁶ radians of it, which is 32 m
        on the Earth, and within 1/2000 of their distance from the site. A cell with a pole in it
        reaches the top or the bottom of the map.

        Returns:
            An array with a ``Polygon`` in degrees for each id, or a ``MultiPolygon`` if the date
            line splits the cell. A repeated point gets an empty polygon.

        Raises:
            MissingExtraError: If Shapely is not installed.
        """
        if len(self.sites) < 2:
            return cells_on_map.whole_map(len(self.points), self.sites)
        return cells_on_map.polygons(self._borders())

    def _borders(self) -> cells_on_map.Borders:
        """The edges, in the form for drawing. The diagram must have at least two sites."""
        points = UnitVectors.of(placed_points(self.points).half_angles)
        if len(self.sites) == 2:
            return cells_on_map.Borders.of_two(points, self.sites)
        return cells_on_map.Borders(points, self.vertices, self.edges, self.edge_sites, self._sides)

    def __getstate__(self) -> dict[str, Any]:
        sides = self._sides.offsets, self._sides.members
        return arguments_of(self) | {"format": 1, "sides": sides}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        parts = checked_state(stored, "Voronoi diagram")
        parts["sides"] = Groups(*parts["sides"])
        SphericalVoronoi.__init__(self, **parts)

    def __repr__(self) -> str:
        return (
            f"<SphericalVoronoi of {len(self.sites):,} sites: {len(self.vertices):,} vertices, "
            f"{len(self.edges):,} edges>"
        )


def dual(state: SphereState) -> SphericalVoronoi:
    ids, across = state.view(simplices), state.view(twins)
    centres = cap_centres(state.view(unit_vectors), state.view(triangles))
    half_edges, signs = edge_signs(state, formula_kernel(state.kernel))
    pairs = np.column_stack([across[half_edges], half_edges])
    is_tie = signs == 0
    # If all points are on one circle, its two sides have opposite centres.
    is_tie[is_tie] = dots(*centres[pairs[is_tie].T // 3]) > 0
    vertex_of_row, first_rows = connected_components(len(ids), pairs[is_tie] // 3)
    # Each Voronoi edge crosses a pair of half-edges. The first of them ends at its left site.
    pairs, sides = pairs[~is_tie], np.full(len(across), -1)
    sides[pairs.ravel()] = np.arange(pairs.size)
    vertices, edges = centres[first_rows], vertex_of_row[pairs // 3]
    return SphericalVoronoi(
        points=state.points.to_array(),
        sites=state.vertex_ids(),
        vertices=vertices,
        edges=edges,
        edge_sites=ids[:, HEADS].ravel()[pairs],
        volumes=_areas(state, vertices, edges, state.view(triangles)[:, HEADS].ravel()[pairs]),
        sides=labels_around_vertices(state, sides),
    )


def labels_around_vertices(state: SphereState, labels: NDArray[Any]) -> Groups:
    """By id, the labels of the half-edges that end at that vertex, counter-clockwise.

    Half-edges with the label -1 are left out.
    """
    heads, count = state.view(simplices)[:, HEADS].ravel(), len(state.points)
    offsets = starts_of(np.bincount(heads[labels >= 0], minlength=count)).astype(np.int32)
    members, starts = np.empty(offsets[-1], np.int32), np.full(count, -1)
    starts[heads] = np.arange(len(heads))
    _write_stars(state.view(twins), starts, labels.astype(np.int32), members)
    return Groups(offsets, members)


@compiled
def _write_stars(
    across: NDArray[np.intp], starts: NDArray[np.intp], labels: Rows, members: Rows
) -> None:
    at = 0
    for vertex in range(len(starts)):
        edge = starts[vertex]
        while edge >= 0:
            if labels[edge] >= 0:
                members[at] = labels[edge]
                at += 1
            row, corner = divmod(across[edge], 3)
            edge = 3 * row + (corner + 2) % 3
            if edge == starts[vertex]:
                break


def _areas(
    state: SphereState, vertices: Floats, edges: NDArray[Any], slots: NDArray[Any]
) -> Floats:
    """The area of each cell, by id. ``slots`` has the two sites of each edge.

    By the Gauss–Bonnet theorem, a cell's area is 2π minus the angles of the flat triangles at its
    site. For a small cell that difference loses most of its digits. So its area is instead the sum
    of the spherical triangles from the site to each edge.
    """
    points, corners, count = state.view(unit_vectors), state.view(triangles), state.sites.slots.stop
    areas, sites = np.zeros(len(state.points)), state.vertex_ids()
    if not len(corners):
        areas[sites] = 4 * math.pi / max(len(sites), 1)
        return areas
    by_slot, is_large = np.zeros(count), np.zeros(count, bool)
    for side in range(2):
        site = points.high[slots[:, side]]
        start, end = vertices[edges[:, side]], vertices[edges[:, 1 - side]]
        cosines = dots(site, start), dots(start, end), dots(end, site)
        volumes = dots(site, np.cross(start - site, end - site))
        by_slot += np.bincount(slots[:, side], 2 * np.arctan2(volumes, 1 + sum(cosines)), count)
        is_large[slots[cosines[0] < _LEAST_COSINE, side]] = True
    corners = corners[is_large[corners].any(axis=1)]
    angles = np.bincount(corners.ravel(), corner_angles(points, corners).ravel(), count)
    by_slot[is_large] = 2 * math.pi - angles[is_large]
    areas[state.table.indices[state.sites.slots]] = by_slot[state.sites.slots].clip(min=0)
    return areas
