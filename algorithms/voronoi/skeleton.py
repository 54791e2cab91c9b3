"""The pass over a mesh that finds the vertices and the rings of its Voronoi cells."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, NoReturn, Self

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.constructing import Constructor
from ...kernel.dispatch import gram_of, moves_points, remedy_for
from ...kernel.fallbacks import position_kernel, without_ties_broken
from ...kernel.geometry.meeting_points import meeting_point
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.errors import InconsistentKernelError, InputError
from ..resources.parallel import run_tasks, spans
from ..structure.groups import connected_components
from ..structure.mesh import NO_VERTEX
from ..triangulation.geometry import LAST_AUXILIARY
from ..triangulation.state import State
from ..triangulation.status import inconsistency
from .clipping import Clipper, Walls, bounding_sites, contradiction
from .cycles import Cycles, Rows
from .dual import (
    NOT_POSITIVE,
    VALID,
    Dual,
    bounded_arcs,
    describe_arcs,
    enlist_the_rest,
    find_nodes,
    find_ties,
    has_weights,
    new_questions,
    restart,
)
from .measures import centroids, measure
from .merging import without_short_edges, without_thin_faces
from .ridge_walks import LEAST_RINGS, RidgeWalks, walk_ridges, walk_vertices
from .sites import Isometry, Sites, isometry_of
from .snapshot import snapshot_with, with_sorted_cells
from .vertices import Floats, Vertices

_CELLS_AT_ONCE = 2**17  # the size of a thread's task; Ctrl-C is checked between tasks


@frozen(eq=False)
class Skeleton:
    """The Voronoi cells of the wanted sites. ``state`` is read later, so it must not be edited."""

    state: State
    """The triangulation whose dual this is."""
    dual: Dual
    vertices: Vertices
    rings: Cycles
    wanted: NDArray[np.bool_]
    """By id, whether the site's cell is wanted."""
    box: Coordinates | None
    ray_arcs: Rows
    """The arc of each ray, in ascending order. ``rings.rays`` holds indices into this array."""
    spare_arcs: Rows
    """Arcs that are left out, because an arc with a smaller number is the same edge."""
    surfaces: Cycles | None = None
    """The rings before thin faces were dropped, or None. Volumes need these closed surfaces."""

    @classmethod
    def of(
        cls,
        state: State,
        construct: Constructor | None,
        box: Coordinates | None = None,
        wanted: NDArray[np.bool_] | None = None,
        originals: Rows | None = None,
    ) -> "Skeleton":
        """The cells of some sites, within a box if there is one.

        Args:
            state: The triangulation, whose vertices are the sites.
            construct: The kernel's own way to construct the vertices, if it has one.
            box: The lowest and the highest corner of the box.
            wanted: By id, the sites that get a cell. The default is all.
            originals: By id, the site that it is a copy of. A tie can squeeze the cell of a
                weighted site to nothing. The copies of that site then have no cell either.

        Raises:
            InconsistentKernelError: If the kernel finds that a simplex is not Delaunay.
        """
        keeps_order = wanted is None and box is None
        if not keeps_order and box is None:
            state = with_sorted_cells(state)
        able = capabilities(state.kernel)
        is_positive = able.agrees_with_doubles and not moves_points(state.kernel, unknown=True)
        wanted = np.ones(state.numbering.ids, bool) if wanted is None else wanted
        request = _Request(wanted, originals, box, keeps_order, is_positive)
        if box is None:
            return _unclipped(_explored(state, request), request, construct)
        return _clipped(_explored_in_box(state, request, box), request, construct)

    @property
    def isometry(self) -> Isometry:
        return isometry_of(gram_of(self.state.kernel, self.state.dimension))

    @property
    def nodes(self) -> Rows:
        """The Voronoi vertex of each cell of the mesh. Like ``edges``, it is invalid with a box."""
        return self.dual.nodes

    def edges(self) -> tuple[Rows, Rows]:
        """The two vertices of each bounded edge, and the ids of the facet that it is dual to."""
        arcs = bounded_arcs(self.dual, self.state.mesh)
        if len(self.spare_arcs):
            arcs = arcs[~np.isin(arcs, self.spare_arcs, kind="table")]
        return describe_arcs(self.dual, self.state.mesh, arcs)

    def rays(self) -> tuple[Rows, Rows]:
        """The vertex of each ray, and the ids of the facet that it is dual to."""
        ends, facets = describe_arcs(self.dual, self.state.mesh, self.ray_arcs)
        return ends[:, 0], facets

    def measure(self) -> tuple[Floats, Floats]:
        """The volume of each cell by id, and the area of each ring."""
        volumes, areas = self._measure(self.rings)
        return volumes if self.surfaces is None else self._measure(self.surfaces)[0], areas

    def centroids(self) -> Floats:
        """The centroid of each cell by id, or NaN if the site has no bounded cell."""
        rings = self.rings if self.surfaces is None else self.surfaces
        return centroids(self.vertices, rings, self.wanted, self.state.workers)

    def merged(self, distance: float) -> Self:
        """A copy without the edges shorter than ``distance``, and the faces thinner than it."""
        vertices, limits = self.vertices, None if self.box is None else self.box.doubles
        rings = without_short_edges(vertices, self.rings, distance, self.isometry, limits)
        if self.state.dimension == 2:
            return evolve(self, rings=rings)
        areas = self._measure(rings)[1]
        faces = without_thin_faces(vertices, rings, areas, distance, self.isometry, self.wanted)
        return evolve(self, rings=faces, surfaces=rings)

    def _measure(self, rings: Cycles) -> tuple[Floats, Floats]:
        state, count = self.state, len(self.wanted)
        origins = np.broadcast_to(0.0, (count, 2))  # the area of a polygon needs no origin
        if state.dimension == 3:
            origins = state.table.rows.take(state.numbering.slots[:count], axis=0)[:, :3]
            origins = origins if self.box is None else origins.clip(*self.box.doubles)
        return measure(self.vertices, rings, origins, self.isometry, self.wanted, state.workers)


class _Request(NamedTuple):
    wanted: NDArray[np.bool_]
    originals: Rows | None
    box: Coordinates | None
    keeps_order: bool
    """Whether the vertices and the rings must follow the order of the simplices."""
    is_positive: bool
    """Whether the kernel guarantees that no simplex is flat or inverted."""


class _Exploration(NamedTuple):
    """The graph and the rings of a mesh, before any vertex is constructed or clipped."""

    state: State
    dual: Dual
    walls: Walls | None
    inner_count: int
    """The nodes with smaller numbers than this are strictly inside the box."""
    inner: RidgeWalks
    """The rings that have only such nodes."""
    outer: RidgeWalks | None
    """The rings that reach a wall, if there are walls."""


def _unclipped(found: _Exploration, request: _Request, construct: Constructor | None) -> Skeleton:
    state, dual = found.state, found.dual
    rings, same = found.inner.rings(), found.inner.same_arcs()
    # Of the arcs that are one edge, only the one with the smallest number is kept.
    unbounded = np.flatnonzero(rings.is_open)
    arcs, numbers = np.unique(np.vstack([same, rings.rays[unbounded]]), return_inverse=True)
    pairs, ends = np.split(numbers.reshape(-1, 2), [len(same)])
    edge_of, least = connected_components(len(arcs), pairs)
    rays, rows = np.unique(edge_of[ends], return_inverse=True)
    rings.rays[unbounded] = rows.reshape(-1, 2)
    centre = meeting_point(gram_of(state.kernel, state.dimension), state.table.width, ())
    centres = [(centre, dual.simplex_rows())]
    vertices = Vertices.meeting(centres, state.table, construct, state.workers)
    ray_arcs, spare_arcs = arcs[least[rays]], np.delete(arcs, least)
    return Skeleton(state, dual, vertices, rings, request.wanted, None, ray_arcs, spare_arcs)


def _clipped(found: _Exploration, request: _Request, construct: Constructor | None) -> Skeleton:
    state, dual, walls, inner_count, inner, outer = found
    assert walls is not None
    assert outer is not None
    if inner.rings().is_open.any() or outer.rings().is_open.any():
        raise contradiction(state)
    clipper = Clipper(walls, dual, inner_count, outer.rings(), request.wanted)
    vertices, cut = clipper.clipped(construct)
    rings = inner.rings() if inner.append(cut) else Cycles.joined([inner.rings(), cut])
    none = np.empty(0, np.int32)
    return Skeleton(state, dual, vertices, rings, request.wanted, request.box, none, none)


def _explored_in_box(state: State, request: _Request, box: Coordinates) -> _Exploration:
    """Find the rings in a copy of the triangulation, whose bounding sites close every cell."""
    kernel, added = position_kernel(state.kernel), bounding_sites(state, box)
    if state.affine_dimension == state.dimension:
        try:
            return _explored(snapshot_with(state, kernel, added), request)
        except InconsistentKernelError:
            pass  # a perturbation that moves points may have left simplices that block insertion
    ids = np.hstack([state.vertex_ids(), state.numbering.ids + np.arange(len(added))])
    bounded = state.rebuilt(kernel, Sites.of(state).rows.above(added), ids.astype(np.int32))
    if bounded.affine_dimension < bounded.dimension:
        raise contradiction(bounded)
    return _explored(bounded, request)


def _explored(state: State, request: _Request, retries: int = 2) -> _Exploration:
    """Find the rings. If there are flat simplices or empty power cells, triangulate again first.

    The simplices whose centres are on or beyond a wall come first in the list. So the rings that
    begin at those simplices are exactly the rings that have to be cut.
    """
    require_vertices(state)
    dual, mesh = Dual(state, state.mesh.used), state.mesh
    dual.is_positive = request.is_positive
    slots, count = state.numbering.slots[: state.numbering.ids], len(request.wanted)
    dual.wanted[LAST_AUXILIARY + 1 :] = 1
    dual.wanted[slots[:count][~request.wanted]] = dual.wanted[slots[count:]] = 0
    walls = None if request.box is None else Walls(state, request.box)
    if walls:
        restart(dual, mesh, NO_VERTEX, walls.reached_cells())
    reached = dual.size
    if state.affine_dimension == state.dimension:
        enlist_the_rest(dual, mesh)

    status, cell = _find_ties(state, dual)
    if status != VALID:
        if not (retries and dual.is_flat(mesh, status, cell)):
            refuse(state, status, cell)
        return _explored(_rebuilt(state, state.vertex_ids()), request, retries - 1)
    find_nodes(dual, mesh, reached, dual.size)
    inner_count = dual.node_count
    find_nodes(dual, mesh, 0, reached)
    outer = _walks(state, dual, walk_ridges, range(reached)) if walls else None
    if state.dimension == 2 and dual.size and not request.keeps_order:
        inner = _walks(state, dual, walk_vertices, range(state.free_slot), reached)
    else:
        inner = _walks(state, dual, walk_ridges, range(reached, dual.size))

    has_ties = dual.node_count < dual.size
    if has_ties and len(
        squeezed := _squeezed(state, request, [inner, outer] if outer else [inner])
    ):
        if not retries:
            raise inconsistency(state.table, "finding the Voronoi cells", None)
        ids = np.setdiff1d(state.vertex_ids(), squeezed).astype(np.int32)
        return _explored(_rebuilt(state, ids), request, retries - 1)
    return _Exploration(state, dual, walls, inner_count, inner, outer)


def _rebuilt(state: State, ids: Rows) -> State:
    return state.rebuilt(without_ties_broken(state.kernel), state.points(), ids)


def _find_ties(state: State, dual: Dual) -> tuple[int, int]:
    """Run ``find_ties`` on threads. Returns the status, and the first cell that is not valid."""
    parts = spans(dual.size, _CELLS_AT_ONCE)
    results = [(VALID, 0)] * len(parts)

    def find(number: int, _: int) -> None:
        results[number] = find_ties(dual, state.mesh, *parts[number], new_questions())

    run_tasks(find, len(parts), state.kernel_workers, state.table.failure)
    return next((result for result in results if result[0] != VALID), results[0])


def _walks(
    state: State, dual: Dual, walk_span: Callable[..., int], span: range, *arguments: int
) -> RidgeWalks:
    """The rings that begin in a span of the list, in an order that is independent of threads.

    Each thread takes a part. All threads but the first write to their own buffers, which are then
    appended in order.
    """
    mesh, found = state.mesh, RidgeWalks(dual, state.mesh.used if span else 0)
    parts = [(span.start + a, span.start + b) for a, b in spans(len(span), _CELLS_AT_ONCE)]
    workers = min(state.kernel_workers, len(parts))
    walks = [found, *(RidgeWalks(dual, 3 * _CELLS_AT_ONCE) for _ in range(workers - 1))]
    reached = [0] * workers

    def walk(batch: list[tuple[int, int]], number: int, _: int) -> None:
        reached[number] = walk_span(walks[number], mesh, *arguments, *batch[number])

    for start in range(0, len(parts), workers):
        batch = parts[start : start + workers]
        run_tasks(partial(walk, batch), len(batch), workers, state.table.failure)
        for number in range(1, len(batch)):
            found.take_over(walks[number])
            left = reached[number], batch[number][1]  # empty unless its room ran out
            walk_span(found, mesh, *arguments, *left)
            state.table.failure.check()
    return found


def _squeezed(state: State, request: _Request, walks: list[RidgeWalks]) -> Rows:
    """The ids of weighted vertices whose cells a tie has squeezed to no area or volume."""
    if not has_weights(state):
        return np.empty(0, np.int32)
    count, sites = len(request.wanted), np.hstack([each.rings().sites.ravel() for each in walks])
    is_small = np.bincount(sites, minlength=count)[:count] < LEAST_RINGS[state.dimension]
    is_squeezed = is_small & request.wanted & state.is_vertex(slice(count))
    originals = request.originals
    if originals is not None:
        is_squeezed = np.isin(originals, originals[is_squeezed])
    return np.flatnonzero(is_squeezed)


def require_vertices(state: State) -> None:
    if state.dimension == 3 and 0 < state.affine_dimension < 3:
        raise InputError(
            "the points lie in one plane, so their Voronoi diagram in 3D has no vertex; "
            "give 2D coordinates within that plane, or clip the cells with voronoi(box)"
        )


def refuse(state: State, status: int, cell: int) -> NoReturn:
    """Raise the error for a cell at which ``find_ties`` stopped."""
    simplex = state.table.indices[[*state.mesh.corners(cell)]].tolist()
    fault = "is inverted" if status == NOT_POSITIVE else "has a point in its circumsphere"
    raise InconsistentKernelError(
        f"the simplex {simplex} {fault}, so this triangulation is dual to no Voronoi diagram; "
        + remedy_for(state.kernel)
    )
