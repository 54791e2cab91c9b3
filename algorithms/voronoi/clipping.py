"""Clips Voronoi cells to a box, one wall after another (the Sutherland-Hodgman algorithm).

Every vertex is kept as the sites and walls that meet there. So its side of a wall is a predicate on
input points, and only the vertices that remain in the end are constructed.
"""

from typing import NamedTuple

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.constructing import Constructor
from ...kernel.constructions import quotients
from ...kernel.dispatch import gram_of
from ...kernel.geometry.meeting_points import MeetingPoint, meeting_point
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.runtime.jit import compiled
from ...numbertypes.errors import InconsistentKernelError
from ..preparation.ids import query_id
from ..structure.groups import pair_keys
from ..structure.mesh import NO_CELL, Mesh
from ..triangulation.geometry import LAST_AUXILIARY
from ..triangulation.state import State
from ..triangulation.status import inconsistency
from .cycles import Cycles, Rows, chained_arcs
from .dual import UNLISTED, Dual
from .sites import isometry_of
from .vertices import Floats, Vertices

# The corners of a simplex that contains the cube from -1/3 to 1/3.
_BOUNDING_SITES: dict[int, list[tuple[int, ...]]] = {
    2: [(-1, -1), (1, -1), (0, 1)],
    3: [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)],
}
_BOUNDING_DISTANCE = 8  # as a multiple of the largest coordinate of the sites and the box
_NO_WALL = -1
_SAFE_REACH = 2.0**-1000, 2.0**1000  # here, rounding to a double has a small relative error


def bounding_sites(state: State, box: Coordinates) -> Coordinates:
    """Extra sites that make every cell bounded, but are too far away to own any part of the box."""
    dimension, table = state.dimension, state.table
    first = LAST_AUXILIARY + 1
    slots = first + np.flatnonzero(state.mesh.incident_cell[first:] > NO_CELL)
    doubles = table.rows.take(slots, axis=0)[:, :dimension]
    extremes = [max(doubles.max(), -doubles.min(), np.abs(box.doubles).max())]
    if not _SAFE_REACH[0] < extremes[0] < _SAFE_REACH[1]:
        near = table.take(slots).columns(slice(dimension)).above(box)
        extremes += [value for row in near.wide_rows.values() for value in row]
    reach = max(abs(quotients.rational(value)) for value in extremes)
    isometry = isometry_of(gram_of(state.kernel, dimension))
    stretch = np.linalg.cond(isometry.lengths[:dimension, :dimension])
    reach *= _BOUNDING_DISTANCE * quotients.rational(stretch)
    power = reach.numerator.bit_length() - reach.denominator.bit_length() + 1
    distance = 2**power if power >= 0 else 2.0**power
    weight = table.row(slots[0])[dimension:]
    added = [
        (*(distance * sign for sign in signs), *weight) for signs in _BOUNDING_SITES[dimension]
    ]
    return as_coordinates(added, (table.width,))


def contradiction(state: State) -> InconsistentKernelError:
    return inconsistency(state.table, "clipping the Voronoi cells", None)


class Walls:
    """The walls of a box. Wall number ``~(2 * axis + k)`` goes through corner ``k`` of the box."""

    def __init__(self, state: State, box: Coordinates) -> None:
        """Store the two corners of the box in the first two free slots of the table."""
        self.state, self.box = state, box
        padding = Coordinates(np.zeros((2, state.table.width - box.width)))
        state.reserve(2)
        state.table.store(state.free_slot, box.beside(padding), query_id(np.arange(2)))
        outside = _an_infinite_cell(state.mesh)
        self.reached = [self._search(outside, ~wall) for wall in range(2 * box.width)]
        """By wall: the mesh cells whose circumcentres are on or beyond it, and their sides."""

    def formula(self, axes: tuple[int, ...]) -> MeetingPoint:
        """The formula of a vertex that lies on one wall for each of these axes."""
        state = self.state
        return meeting_point(gram_of(state.kernel, state.dimension), state.table.width, axes)

    def reached_cells(self) -> NDArray[np.int32]:
        """The cells in ``reached`` of all walls, in ascending order. Some occur more than once."""
        return np.sort(np.hstack([cells for cells, _ in self.reached]))

    def _search(self, outside: int, wall: int) -> tuple[Rows, NDArray[np.int8]]:
        """The entry of ``reached`` for one wall. ``outside`` is any infinite cell of the mesh."""
        state, mesh, (axis, corner) = self.state, self.state.mesh, divmod(~wall, 2)
        test = bind(state.table, self.formula(()).side_of_wall(axis))
        found, sides = np.empty(mesh.used, np.int32), np.empty(mesh.used, np.int8)
        is_seen = np.zeros(mesh.used, np.int8)
        found[0], point, inward = outside, state.free_slot + corner, -1 if corner else 1
        count = _search_beyond_wall(mesh, test, point, inward, found, sides, is_seen)
        state.table.failure.check()
        return found[:count].copy(), sides[:count].copy()


class _Batch(NamedTuple):
    """Vertices that have consecutive numbers and the same formula."""

    formula: MeetingPoint
    slots: Rows
    """The arguments of the formula, for each vertex."""
    denominators: NDArray[np.int8] | int
    """The sign of the formula's denominator, for each vertex. It is 1 for centres of simplices."""


class Clipper:
    """Cuts the rings that reach a wall. Until the end, only their vertices have numbers."""

    def __init__(
        self, walls: Walls, dual: Dual, inner_count: int, rings: Cycles, wanted: NDArray[np.bool_]
    ) -> None:
        """The nodes below ``inner_count`` are strictly within the box. ``wanted`` is by id."""
        self._walls, self._state, self._box, self._wanted = walls, walls.state, walls.box, wanted
        self._inner = dual.simplex_rows()[:inner_count]
        is_used = np.zeros(dual.node_count, bool)
        is_used[rings.nodes] = True
        self._nodes = np.flatnonzero(is_used)
        numbers = np.empty(dual.node_count, np.int32)
        numbers[self._nodes] = np.arange(len(self._nodes))
        self._rings = evolve(rings, nodes=numbers[rings.nodes])
        self._batches = [_Batch(walls.formula(()), dual.simplex_rows()[self._nodes], 1)]
        self._corners = np.full((len(self._nodes), walls.box.width), _NO_WALL, np.int8)
        """By vertex and axis, the corner of the box whose wall it lies on."""
        self._centre_sides = []
        for cells, sides in walls.reached:
            is_listed, by_node = dual.ranks[cells] != UNLISTED, np.ones(dual.node_count, np.int8)
            by_node[dual.nodes[cells[is_listed]]] = sides[is_listed]
            self._centre_sides.append(by_node[self._nodes])

    def clipped(self, construct: Constructor | None) -> tuple[Vertices, Cycles]:
        """All vertices in the box, with the inner nodes first, and the clipped rings."""
        rings = self._rings
        for wall in range(2 * self._box.width):
            sides = self._sides(~wall)
            is_reached = rings.having(sides <= 0)
            cut = self._cut(rings.take(is_reached & rings.having(sides > 0)), sides, ~wall)
            rings = Cycles.joined([rings.take(~is_reached), *cut])
        if rings.sites.max(initial=0) >= len(self._wanted):  # a bounding site has part of the box
            raise contradiction(self._state)
        return self._constructed(rings, construct)

    def _cut(self, rings: Cycles, sides: NDArray[np.int8], wall: int) -> list[Cycles]:
        """Cut off the part of each ring that is beyond the wall. In 3D, add the faces on it."""
        tails, heads = sides[rings.nodes], sides[rings.heads]
        crosses, crossings = tails * heads < 0, np.zeros_like(rings.nodes)
        crossings[crosses] = self._add_crossings(rings, np.flatnonzero(crosses), wall)

        # Each edge contributes its tail, if that is inside, and then its crossing, if it has one.
        kept = np.column_stack([tails >= 0, crosses])
        leaves = heads < 0 if self._box.width == 3 else heads <= 0  # a cell ends at the wall
        goes_along = np.column_stack([(tails == 0) & leaves, tails > 0])
        nodes = np.column_stack([rings.nodes, crossings])[kept]
        across = np.where(goes_along, wall, rings.across[:, None])[kept]
        sizes = np.bincount(rings.owners.repeat(2)[kept.ravel()], minlength=len(rings))
        rings = Cycles.closed(nodes, across, sizes, rings.sites)
        return [rings] if self._box.width == 2 else [rings, self._caps(rings, wall)]

    def _constructed(self, rings: Cycles, construct: Constructor | None) -> tuple[Vertices, Cycles]:
        """Construct the vertices that remain after clipping, and renumber the rings to match."""
        state, inner = self._state, self._nodes[self._nodes < len(self._inner)]
        is_new = np.zeros(len(self._corners), bool)
        is_new[rings.nodes], is_new[: len(inner)] = True, False
        starts = np.cumsum([len(batch.slots) for batch in self._batches])[:-1]
        batches = [(self._walls.formula(()), self._inner)] + [
            (formula, slots.compress(chosen, axis=0))
            for (formula, slots, _), chosen in zip(
                self._batches, np.split(is_new, starts), strict=True
            )
        ]
        vertices = Vertices.meeting(batches, state.table, construct, state.workers)
        self._confine(vertices, self._corners.compress(is_new, axis=0))
        numbers = len(self._inner) + np.cumsum(is_new) - 1
        numbers[: len(inner)] = inner
        return vertices, rings.renumbered(numbers)

    def _confine(self, vertices: Vertices, corners: NDArray[np.int8]) -> None:
        """Make sure that rounding takes no vertex out of the box, or off its wall."""
        low, high = limits = self._box.doubles.copy()
        # The centre of a large circle may have an error that is too large for a small box. Such a
        # centre is computed exactly.
        allowed = (quotients.ACCURACY * high - quotients.ACCURACY * low).min()
        if _clamp(vertices.table, limits) > allowed:
            vertices.round_from_exact(np.flatnonzero(vertices.errors > allowed))
            _clamp(vertices.table, limits)
        box, (rows, axes) = Vertices.given(self._box), np.nonzero(corners != _NO_WALL)
        places, on_box = (len(self._inner) + rows, axes), (corners[rows, axes], axes)
        vertices.doubles[places] = box.doubles[on_box].clip(low[axes], high[axes])
        vertices.residuals[places] = box.residuals[on_box]

    def _sides(self, wall: int) -> NDArray[np.int8]:
        """The side of the wall for each vertex: 1 inside, 0 on the wall, and -1 outside."""
        state, (axis, corner) = self._state, divmod(~wall, 2)
        parts = [self._centre_sides[~wall]]
        for formula, slots, denominators in self._batches[1:]:
            if axis in formula.axes:  # these vertices are on the opposite wall
                parts.append(np.ones(len(slots), np.int8))
                continue
            asked = np.column_stack([slots, np.full(len(slots), state.free_slot + corner)])
            signs = decide_slots(bind(state.table, formula.side_of_wall(axis)), asked).signs
            parts.append((-signs if corner else signs) * denominators)
        sides: NDArray[np.int8] = np.hstack(parts)
        self._corners[sides == 0, axis] = corner
        return sides

    def _add_crossings(self, rings: Cycles, items: Rows, wall: int) -> Rows:
        """Add one vertex for each edge that crosses the wall. Returns the vertex of each item."""
        ends = np.sort([rings.nodes[items], rings.heads[items]], axis=0)
        _, first, edge_of = np.unique(pair_keys(*ends), return_index=True, return_inverse=True)
        edges = items[first]
        lines = np.column_stack([rings.sites[rings.owners[edges]], rings.across[edges]])
        meeting = np.sort(np.column_stack([lines, np.full(len(edges), wall)]))[:, ::-1]
        walls = np.where(meeting < 0, 1 << ~meeting.clip(max=-1), 0).sum(axis=1)  # a bit for each
        kinds, kind_of = np.unique(walls, return_inverse=True)
        numbers = len(self._corners) + np.argsort(np.argsort(kind_of, kind="stable"))
        for kind in range(len(kinds)):
            self._add_batch(meeting[kind_of == kind])
        return numbers[edge_of]

    def _add_batch(self, rows: Rows) -> None:
        """Add vertices. Each row has the ids of some sites, and then walls that all rows share."""
        state, is_wall = self._state, rows[0] < 0
        axes, corners = np.divmod(~rows[0][is_wall], 2)
        slots, formula = (
            state.numbering.slots[rows.clip(min=0)],
            self._walls.formula((*axes.tolist(),)),
        )
        slots[:, is_wall] = state.free_slot + corners
        if len({*formula.axes}) < len(axes):
            raise contradiction(state)
        denominators: NDArray[np.int8] | int = 1
        if len(axes) < state.dimension:  # otherwise it is a corner of the box, never cut off
            denominators = decide_slots(bind(state.table, formula.denominator), slots).signs
            if not np.all(denominators):
                raise contradiction(state)
        self._batches.append(_Batch(formula, slots, denominators))
        on_walls = np.full((len(rows), state.dimension), _NO_WALL, np.int8)
        on_walls[:, axes] = corners
        self._corners = np.vstack([self._corners, on_walls])

    def _caps(self, faces: Cycles, wall: int) -> Cycles:
        """The faces on the wall, which close the cells that it has cut open."""
        axis, corner = divmod(~wall, 2)
        is_on_wall = self._corners[:, axis] == corner
        on_wall = np.flatnonzero(is_on_wall[faces.nodes] & is_on_wall[faces.heads])
        behind, ahead = faces.sites[faces.owners[on_wall]].T
        cells, across = np.hstack([behind, ahead]), np.hstack([ahead, behind])
        tails = np.hstack([faces.heads[on_wall], faces.nodes[on_wall]])
        heads = np.hstack([faces.nodes[on_wall], faces.heads[on_wall]])
        arcs = np.flatnonzero((cells >= 0) & (cells < len(self._wanted)))
        arcs = arcs[self._wanted[cells[arcs]]]
        if (chain := chained_arcs(cells[arcs], tails[arcs], heads[arcs])) is None:
            raise contradiction(self._state)
        arcs = arcs[chain]
        owners, sizes = np.unique(cells[arcs], return_counts=True)
        sites = np.column_stack([owners, np.full_like(owners, wall)])
        return Cycles.closed(tails[arcs], across[arcs], sizes, sites).take(sizes >= 3)


@compiled
def _clamp(table: Floats, box: Floats) -> float:
    """Move the rounded vertices into the box. Returns the greatest of their error bounds."""
    worst = 0.0
    for row in range(len(table)):
        for axis in range(box.shape[1]):
            if not box[0, axis] <= table[row, axis] <= box[1, axis]:
                table[row, axis] = min(max(table[row, axis], box[0, axis]), box[1, axis])
        worst = table[row, -1] if table[row, -1] > worst else worst
    return worst


@compiled
def _an_infinite_cell(mesh: Mesh) -> int:
    for cell in range(mesh.used - 1, NO_CELL, -1):
        if mesh.is_live(cell) and not mesh.is_finite(cell):
            return cell
    return NO_CELL


@compiled
def _search_beyond_wall(
    mesh: Mesh,
    test: BoundPredicate,
    point: int,
    inward: int,
    found: NDArray[np.int32],
    sides: NDArray[np.int8],
    is_seen: NDArray[np.int8],
) -> int:
    """List the cells whose centres are on or beyond a wall, and return how many there are.

    The search starts from the infinite cell in ``found[0]``. Every Voronoi vertex has an edge that
    leads further outwards, so these centres are connected to infinity through one another. The
    search therefore tests only these cells and their neighbours.
    """
    is_seen[found[0]], done, count = 1, 0, 1
    while done < count:
        for corner in range(mesh.CORNERS):
            other = mesh.neighbor(int(found[done]), corner)
            if is_seen[other]:
                continue
            is_seen[other] = 1
            side = inward * test.sign(*mesh.corners(other), point) if mesh.is_finite(other) else -1
            if side <= 0:
                found[count], sides[count] = other, side
                count += 1
        done += 1
    return count
