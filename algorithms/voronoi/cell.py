"""One Voronoi cell, computed from only the simplices around its site."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import require_coordinates
from ...kernel.dispatch import gram_of
from ...kernel.fallbacks import constructor, without_ties_broken
from ...kernel.geometry.meeting_points import meeting_point
from ...kernel.inputs.coordinates import read_only
from ...numbertypes.errors import InputError
from ...numbertypes.stored import arguments_of, checked_state
from ..polygons import to_shapely
from ..preparation.point_order import in_order
from ..structure.containers import GROWTH, INITIAL_ROOM, Star, gather_star
from ..structure.groups import Groups
from ..triangulation.queries import neighbors_of
from ..triangulation.state import State
from ..triangulation.status import inconsistency
from .cycles import AT_INFINITY, Rows
from .diagram import Indices
from .dual import (
    VALID,
    Dual,
    describe_arcs,
    find_nodes,
    find_ties,
    has_weights,
    new_questions,
    restart,
)
from .measures import measure
from .options import wants_exact
from .ridge_walks import LEAST_RINGS, RidgeWalks, walk_ridges
from .sites import Sites, isometry_of
from .skeleton import refuse, require_vertices
from .vertices import Floats, Vertices, as_fractions

if TYPE_CHECKING:
    from shapely import Polygon


@frozen(eq=False, repr=False, getstate_setstate=False)
class VoronoiCell:
    """The Voronoi cell of one site. Make one with ``voronoi_cell``. Its arrays are read-only."""

    site: int
    """The id of the site."""
    point: NDArray[Any] = field(converter=read_only)
    """The position of the site, in doubles."""
    volume: float
    """The area in 2D, or the volume in 3D. It is infinite if the cell is unbounded."""
    vertices: NDArray[Any] = field(converter=read_only)
    """The coordinates of the corners of the cell.

    In 2D they are counter-clockwise. For an unbounded cell they run from one ray to the other.
    """
    neighbors: Indices = field(converter=read_only)
    """The ids of the sites whose cells share an edge (in 2D) or a face (in 3D) with this cell.

    In 2D, neighbour ``k`` is across the edge or ray that leaves vertex ``k``. An unbounded cell has
    one more neighbour, across the ray that ends at vertex 0. In 3D the ids are in ascending order.
    """
    rays: Indices = field(converter=read_only)
    """For each unbounded edge, the row of ``vertices`` at which it starts."""
    ray_directions: NDArray[Any] = field(converter=read_only)
    """The direction of each ray. These are unit vectors, unless the coordinates are exact."""
    _faces: Groups | None = None
    _face_areas: Floats | None = None

    @cached_property
    def faces(self) -> tuple[Indices, ...]:
        """In 3D, the face shared with each neighbour, as rows of ``vertices``.

        The vertices of a face are counter-clockwise as seen from outside the cell.
        """
        return self._spatial("faces")[0].arrays()

    @property
    def face_areas(self) -> Floats:
        """In 3D, the area of each of ``faces``. It is infinite for an unbounded face."""
        return read_only(self._spatial("face_areas")[1])

    def to_shapely(self) -> "Polygon":
        """Convert a 2D cell to a Shapely ``Polygon``. An empty cell gives an empty polygon.

        Raises:
            InputError: If the cell is unbounded, or is in 3D.
        """
        to_shapely.require_planar(len(self.point), "a cell")
        if len(self.rays) or (self.volume and not len(self.vertices)):
            raise InputError(f"cell {self.site} is unbounded; take it from voronoi(box) instead")
        shapely = to_shapely.library()
        polygon: Polygon = shapely.Polygon()
        if len(self.vertices):
            polygon = shapely.convex_hull(shapely.multipoints(self.vertices.astype(float)))
        return polygon

    def _spatial(self, name: str) -> tuple[Groups, Floats]:
        if self._faces is None or self._face_areas is None:
            raise AttributeError(f"a cell in 2D has no {name}")
        return self._faces, self._face_areas

    def __getstate__(self) -> dict[str, Any]:
        return arguments_of(self)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        VoronoiCell.__init__(self, **checked_state(stored, "Voronoi cell"))

    def __repr__(self) -> str:
        return (
            f"<VoronoiCell of site {self.site}: {len(self.vertices):,} vertices, "
            f"{len(self.neighbors):,} neighbours, volume {self.volume:.6g}>"
        )


class _Workspace:
    """The working memory and bound predicates for one cell, kept from one call to the next."""

    def __init__(self, state: State, room: int) -> None:
        self.star = Star(room, state.mesh)
        self.walks = RidgeWalks(Dual(state, room), room)
        self.questions = new_questions()
        self.is_exact, self.has_weights = wants_exact(state, None), has_weights(state)
        self.constructors = {exact: constructor(state.kernel, exact) for exact in (False, True)}
        """The key says whether exact coordinates are wanted."""
        gram = gram_of(state.kernel, state.dimension)
        self.centre, self.isometry = meeting_point(gram, state.table.width, ()), isometry_of(gram)


def voronoi_cell(
    state: State, site: int, exact: bool | None, may_rebuild: bool = True
) -> VoronoiCell:
    slot, site, mesh = state.slot_of_vertex(site), int(site), state.mesh
    if state.has_sources:
        require_coordinates(state.kernel, state.table.take(np.array([slot])))
    if mesh.auxiliary_count:
        return _without_vertices(state, site, slot, wants_exact(state, exact))
    workspace, status, bad_cell = _walked(state, slot)
    walks, exact = workspace.walks, workspace.is_exact if exact is None else bool(exact)
    if status != VALID:
        if not (may_rebuild and walks.dual.is_flat(mesh, status, bad_cell)):
            refuse(state, status, bad_cell)
        return _among(state, site, neighbors_of(state, site), exact)
    if workspace.has_weights and walks.dual.has_ties:
        if walks.count < LEAST_RINGS[state.dimension]:
            return _without_vertices(state, site, slot, exact, is_empty=True)
        if may_rebuild:
            others = _neighbors_past_empty_cells(state, site)
            if others is not None:
                return _among(state, site, others, exact)
            workspace = _walked(state, slot)[0]  # the search has overwritten the walks
    if not workspace.walks.count:
        raise inconsistency(state.table, "finding the Voronoi cell of", slot)
    return _of_walks(state, site, slot, workspace, exact)


def _walked(state: State, slot: int) -> tuple[_Workspace, int, int]:
    """Walk around this vertex. Returns a workspace with the rings, and ``find_ties``'s result."""
    mesh, room = state.mesh, INITIAL_ROOM
    while not gather_star((workspace := state.scratch(_Workspace, room)).star, mesh, slot):
        room *= GROWTH
    star, walks, dual = workspace.star, workspace.walks, workspace.walks.dual
    restart(dual, mesh, slot, star.cells[: star.size])
    status, bad_cell = find_ties(dual, mesh, 0, size := dual.size, workspace.questions)
    if status == VALID:
        walks.clear()
        find_nodes(dual, mesh, 0, size)
        walk_ridges(walks, mesh, 0, size)
    state.table.failure.check()
    return workspace, status, bad_cell


def _neighbors_past_empty_cells(state: State, site: int) -> Rows | None:
    """The sites whose power cells may touch this one; None if no neighbour's cell is empty.

    A tie can squeeze the cell of a neighbour to nothing. The true neighbour then lies behind it.
    """
    pending, empty = neighbors_of(state, site).tolist(), set()
    seen = {site, *pending}
    while pending:
        other = pending.pop()
        workspace, status, _ = _walked(state, state.slot_of(other))
        if status == VALID and workspace.walks.count < LEAST_RINGS[state.dimension]:
            behind = {*neighbors_of(state, other).tolist()} - seen
            empty.add(other)
            seen |= behind
            pending += behind
    return np.array([*seen - empty]) if empty else None


def _of_walks(
    state: State, site: int, slot: int, workspace: _Workspace, exact: bool
) -> VoronoiCell:
    """Construct the vertices of the rings in the workspace, and build the cell from them."""
    slots, centre, table = workspace.walks.dual.simplex_rows(), workspace.centre, state.table
    if state.has_sources:
        require_coordinates(state.kernel, table.take(slots.ravel()))
    if construct := workspace.constructors[exact]:
        vertices = Vertices.meeting([(centre, slots)], table, construct)
    else:
        out = np.empty((len(slots), 2 * state.dimension + 1))
        vertices = Vertices.computed(centre, slots, table, out)
    build = _spatial_cell if state.dimension == 3 else _planar_cell
    return build(state, site, slot, workspace, vertices, exact)


def _spatial_cell(
    state: State, site: int, slot: int, workspace: _Workspace, vertices: Vertices, exact: bool
) -> VoronoiCell:
    dual, rings = workspace.walks.dual, workspace.walks.rings()
    order, numbers = rings.sites[:, 1].argsort(), np.arange(len(rings) + 1)
    neighbors, faces = rings.sites[order, 1], rings.chains(order, numbers[:-1], len(order))
    # The distance to a neighbour says how accurate the area of the shared face must be.
    slots = np.concatenate([[slot], state.numbering.slots[rings.sites[:, 1]]])
    origins = state.table.rows.take(slots, axis=0)[:, :3]
    rings.sites[:, 0], rings.sites[:, 1] = 0, numbers[1:]
    volumes, areas = measure(vertices, rings, origins, workspace.isometry, numbers == 0)
    common = site, origins[0].copy(), max(volumes.item(0), 0.0), vertices.coordinates(exact)
    unbounded = rings.is_open.nonzero()[0]
    starts = rings.nodes[rings.starts[unbounded] + 1]
    rays = _directions(state, dual, rings.rays[unbounded, 0], exact)
    return VoronoiCell(*common, neighbors, starts, rays, faces, areas[order])


def _planar_cell(
    state: State, site: int, slot: int, workspace: _Workspace, vertices: Vertices, exact: bool
) -> VoronoiCell:
    dual, rings = workspace.walks.dual, workspace.walks.rings()
    point, rings.sites[0, 0] = state.table.rows[slot, None, :2].copy(), 0
    volume = measure(vertices, rings, point, workspace.isometry)[0].item()
    common = site, point[0], max(volume, 0.0)
    places = vertices.coordinates(exact)
    if rings.nodes[0] == AT_INFINITY:
        chain, rays = places[rings.nodes[1:]], _directions(state, dual, rings.rays[0], exact)
        starts = np.array([0, len(chain) - 1], np.int32)
        return VoronoiCell(*common, chain, np.roll(rings.across, -1), starts, rays)
    places, neighbors = places.take(rings.nodes, axis=0), rings.across.copy()
    return VoronoiCell(*common, places, neighbors, neighbors[:0], places[:0])


def _directions(state: State, dual: Dual, arcs: Rows, exact: bool) -> NDArray[Any]:
    """The direction of the ray that each of these arcs stands for."""
    if not len(arcs):
        return np.empty((0, state.dimension), object if exact else np.float64)
    slots = state.numbering.slots[describe_arcs(dual, state.mesh, arcs)[1]]
    facets = np.arange(slots.size).reshape(slots.shape)
    directions = Sites.of(state, slots.ravel()).directions(facets, exact)
    return as_fractions(directions) if exact else directions


def _without_vertices(
    state: State, site: int, slot: int, exact: bool, is_empty: bool = False
) -> VoronoiCell:
    """An empty cell, or the unbounded cell of a site that is alone or collinear with all others."""
    require_vertices(state)
    point = Sites.of(state, np.array([slot])).positions.doubles[0]
    neighbors = np.empty(0, np.int32) if is_empty else neighbors_of(state, site)
    none = np.empty((0, state.dimension), object if exact else np.float64)
    volume = 0.0 if is_empty else math.inf
    cell = VoronoiCell(site, point, volume, none, neighbors, neighbors[:0], none)
    faces = Groups.of(neighbors, neighbors, 0)
    return cell if state.dimension == 2 else evolve(cell, faces=faces, face_areas=np.empty(0))


def _among(state: State, site: int, others: Rows, exact: bool) -> VoronoiCell:
    """The cell in a new triangulation of the site and ``others``, which include all its neighbours.

    The new triangulation has neither empty power cells, nor the flat simplices that a perturbation
    which moves points can leave.
    """
    ids = np.union1d(others, [site]).astype(np.int32)
    kernel = without_ties_broken(state.kernel)
    if not capabilities(kernel).is_assembled:  # it may look its points up by id
        return voronoi_cell(state.rebuilt(kernel, state.points(), ids), site, exact, False)
    rows = state.table.take(state.numbering.slots[ids])
    order = in_order(kernel, rows, state.dimension, workers=1)
    local = State.build(kernel, rows, state.dimension, order, workers=1)
    cell = voronoi_cell(local, int(np.searchsorted(ids, site)), exact, False)
    return evolve(cell, site=site, neighbors=ids[cell.neighbors])
