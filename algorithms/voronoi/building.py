"""Builds the arrays of a Voronoi diagram from a triangulation."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.fallbacks import constructor
from ...kernel.inputs.coordinates import read_only
from ..structure.groups import Groups
from ..triangulation import output
from ..triangulation.state import State
from ..triangulation.validation import delaunay_as_stated, require_as_stated
from .cycles import NO_RAY, Rows
from .diagram import Pieces, PlanarVoronoi, SpatialVoronoi, Voronoi
from .edges import edges_of, edges_of_tiling
from .measures import lengths
from .merging import greatest_unresolved_length, without_unresolved_edges
from .options import Options
from .regions import within
from .sites import Sites
from .skeleton import Skeleton
from .snapshot import snapshot
from .vertices import Floats, as_fractions


def voronoi(state: State, options: Options) -> Voronoi:
    if state.dimension == 3:
        return SpatialVoronoi._read_from(_SpatialParts(state, options))
    return PlanarVoronoi._read_from(_PlanarParts(state, options))


class _Parts:
    """The fields and the measures of a diagram. Most are built when they are first read.

    Every step that calls the kernel, can fail, or reads the user's triangulation runs immediately,
    in the constructor.
    """

    def __init__(self, state: State, options: Options) -> None:
        self._options, self.box, self._count = options, options.limits, state.numbering.ids
        self._integral, self._given = state.table.integral, None
        if state.has_sources:
            state.points()  # refuses points that only the kernel understands
            self._given = state.view(output.points)
        construct = constructor(state.kernel, options.exact)
        self._is_clipped = options.box is not None and state.numbering.vertex_count > 0
        if self._is_clipped:
            self._found = Skeleton.of(delaunay_as_stated(state), construct, options.box)
            if state.geometry.weighted:  # the bounding sites may hide sites outside the box
                self.sites = state.view(output.vertices)
        else:
            require_as_stated(state)
            self._found = Skeleton.of(snapshot(state), construct)

        self._whole = self._found
        self._trim(state)
        volumes, self._areas = self._whole.measure()
        if not self._is_clipped and self._found.state.affine_dimension < state.dimension:
            volumes[self.sites] = math.inf
        self.volumes = read_only(volumes.clip(min=0, out=volumes))
        self._ray_starts, self._ray_facets = self._found.rays()
        self.ray_sites = self._ray_facets[:, ::-1]
        if not capabilities(state.kernel).agrees_with_doubles:  # so a flat facet raises now
            self.ray_directions = self._directions()

    @cached_property
    def ray_directions(self) -> NDArray[Any]:
        return self._directions()

    def _directions(self) -> NDArray[Any]:
        facets, exact = self._ray_facets, self._options.exact
        if not len(facets):
            return np.empty((0, self._found.state.dimension), object if exact else np.float64)
        directions = self._sites.directions(facets, exact)
        return as_fractions(directions) if exact else directions

    def _trim(self, state: State) -> None:
        """Apply the options that change the cells after they have been found."""
        if self._options.merge:
            self._change_to(self._whole.merged(self._options.merge))

    def _change_to(self, whole: Skeleton) -> None:
        """Replace the skeleton, and drop the cached arrays that were computed from its rings."""
        if whole.rings is not self._whole.rings:
            self._whole = whole
            for stale in "_edges", "edge_lengths":
                vars(self).pop(stale, None)

    @cached_property
    def sites(self) -> Rows:
        return np.flatnonzero(self._found.state.is_vertex(slice(self._count)))

    @cached_property
    def _sites(self) -> Sites:
        state = self._found.state
        sites = Sites.of(state, state.numbering.slots[: self._count])
        return evolve(sites, rows=evolve(sites.rows, integral=self._integral))

    @property
    def measures(self) -> "_Parts":
        return self

    @property
    def points(self) -> NDArray[Any]:
        return self._sites.positions.to_array() if self._given is None else self._given

    @property
    def positions(self) -> NDArray[Any] | None:
        return None if self._given is None else self._sites.positions.to_array()

    @property
    def bounded(self) -> NDArray[np.bool_]:
        return self._whole.rings.bounded(self._count)

    @property
    def vertices(self) -> NDArray[Any]:
        vertices = self._whole.vertices.take(np.flatnonzero(self._is_used))
        return vertices.coordinates(self._options.exact)

    @property
    def edges(self) -> Rows:
        return self._renumbered(self._edges[0])

    @property
    def edge_sites(self) -> Rows:
        return self._edges[1]

    @property
    def rays(self) -> Rows:
        rings, rays = self._whole.rings, self._ray_starts.copy()
        rays[rings.rays[rings.is_open, 0]] = rings.nodes[rings.starts[:-1][rings.is_open] + 1]
        return self._renumbered(rays)

    @cached_property
    def edge_lengths(self) -> Floats:
        return read_only(lengths(self._whole.vertices, self._edges[0], self._whole.isometry))

    @cached_property
    def face_areas(self) -> Floats:
        return read_only(self._areas.take(self._order))

    @property
    def centroids(self) -> Floats:
        return self._whole.centroids()

    @cached_property
    def _order(self) -> Rows:
        return self._whole.rings.order()

    @cached_property
    def _edges(self) -> tuple[Rows, Rows]:
        """The two ends of each edge, as vertices of the skeleton, and the sites around it."""
        rings = self._whole.rings
        if not (self._is_clipped or self._options.merge):
            ends, facets = self._whole.edges()
            return ends, facets[:, ::-1]
        is_tiling = self._is_clipped and rings.sites.shape[1] == 1 and rings is self._found.rings
        return edges_of_tiling(rings, len(self._whole.vertices)) if is_tiling else edges_of(rings)

    @cached_property
    def _is_used(self) -> NDArray[np.bool_]:
        """Whether each vertex of the skeleton is in a ring. Merging and clipping leave some out."""
        is_trimmed = self._is_clipped or self._options.merge
        is_used = np.full(len(self._whole.vertices) + 1, not is_trimmed)
        is_used[self._whole.rings.nodes] = True  # AT_INFINITY is -1, the spare last entry
        return is_used[:-1]

    def _renumbered(self, nodes: Rows) -> Rows:
        """Turn vertices of the skeleton into rows of ``vertices``."""
        return nodes if self._is_used.all() else np.cumsum(self._is_used, dtype=np.int32)[nodes] - 1

    def _chains(self, owners: Rows, count: int) -> Groups:
        """The corners of the rings as rows of ``vertices``, in ``count`` groups by ``owners``."""
        chains = self._whole.rings.chains(self._order, owners, count)
        return evolve(chains, members=self._renumbered(chains.members).astype(np.int32, copy=False))


class _PlanarParts(_Parts):
    _counts: Rows | None = None
    """The number of rings of each polygon, if a cell may have holes or several pieces."""

    def __init__(self, state: State, options: Options) -> None:
        super().__init__(state, options)
        found = self._found.state
        is_collinear = found.affine_dimension == 1
        self.lines = output.simplices(found) if is_collinear else np.empty((0, 2), np.int32)

    def _trim(self, state: State) -> None:
        options, whole = self._options, self._whole
        if whole.box is not None and not options.exact:
            box = whole.box.doubles
            is_long = self.edge_lengths > greatest_unresolved_length(whole.isometry, box)
            if not is_long.all():
                short = self._edges[0][~is_long]
                rings = without_unresolved_edges(
                    whole.vertices, whole.rings, short, whole.state, box
                )
                self._change_to(evolve(whole, rings=rings))
        super()._trim(state)
        if options.region is not None and len((whole := self._whole).rings):
            vertices, rings, self._counts = within(
                whole.vertices, whole.rings, options.region, state.kernel, options.exact
            )
            options.require_area(len(rings))
            self._change_to(evolve(whole, vertices=vertices, rings=rings))

    @property
    def bisectors(self) -> Floats:
        return self._sites.bisectors(self.lines)

    @property
    def cells(self) -> Groups:
        return self._chains(self._whole.rings.sites[self._order, 0], self._count)

    @property
    def cell_rays(self) -> Rows:
        rings, rays = self._whole.rings, np.full((self._count, 2), NO_RAY, np.int32)
        rays[rings.sites[:, 0]] = rings.rays
        return rays

    @property
    def pieces(self) -> Pieces | None:
        if self._counts is None:
            return None
        rings, order = self._whole.rings, self._order
        sites = rings.sites[order[self._counts.cumsum() - 1], 0]
        return Pieces(rings.sizes[order], self._counts, sites)


class _SpatialParts(_Parts):
    @property
    def faces(self) -> Groups:
        count = len(self._whole.rings)
        return self._chains(np.arange(count), count)

    @property
    def face_sites(self) -> Rows:
        sites = self._whole.rings.sites.take(self._order, axis=0)
        return sites.clip(min=-1, out=sites)

    @property
    def face_rays(self) -> Rows:
        return self._whole.rings.rays.take(self._order, axis=0)
