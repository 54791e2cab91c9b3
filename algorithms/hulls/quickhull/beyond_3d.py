"""The steps of Quickhull beyond 3D, where the number of facets is not known in advance.

Each facet stores its hyperplane in doubles, which is used to choose the furthest point. If the
kernel is sure to agree with the coordinates, the hyperplane also serves as a floating-point filter
for the orientation tests.
"""

import math
from functools import cache

import numpy as np

from ....kernel.capabilities import capabilities
from ....kernel.geometry.hyperplanes import Hyperplanes, hyperplanes_class
from ....kernel.runtime.record import Int32s
from ....numbertypes.arithmetic import UNSURE
from ....numbertypes.errors import LimitError
from ...resources.forecast import Forecast
from ...resources.memory import require_memory
from ...structure.cavity import Cavity, find_cells
from ...structure.cone import Cone
from ...structure.containers import GROWTH, INITIAL_ROOM
from ...structure.dimensions import mesh_class
from ...structure.mesh import Mesh
from ..points import NONE, Candidates
from ..span import Span
from .growth import CONTRADICTION, DONE, NEEDS_ROOM, PartialHull

_QUESTIONS_BETWEEN_PAUSES = 2**12
_FIRST_SAMPLE = 12  # the number of vertices at which the hull's growth is first recorded


class PartialPolytope(PartialHull):
    """The hull so far, beyond 3D. ``partial_polytope`` chooses the subclass for a dimension."""

    hyperplanes: Hyperplanes
    axes: Int32s
    """The columns of the points that the hyperplanes use."""
    trusts_hyperplanes: int
    trusts_kernel: int
    question: Int32s
    """The slots of an orientation test: a facet, a point, and any auxiliary points."""
    question_count: int
    gluing: Cone

    def __init__(self, span: Span) -> None:
        points, dimension = span.points, span.dimension
        surface = mesh_class(dimension - 1)(points.count, INITIAL_ROOM)
        super().__init__(Candidates(points, points.slots), surface, INITIAL_ROOM, INITIAL_ROOM)
        self.hyperplanes = hyperplanes_class(dimension)(span.projected(), span.is_mirrored)
        self.hyperplanes.reserve(surface.used)
        self.axes = np.array(span.axes, np.int32)
        self.trusts_hyperplanes = capabilities(points.kernel).agrees_with_doubles
        self.trusts_kernel = points.orientation.is_proven
        self.question = np.array([*span.corners, *points.padding], np.int32)
        self._make_cone(INITIAL_ROOM)
        self.pause_at = _FIRST_SAMPLE
        self._samples: list[tuple[int, int, int]] = []

    @property
    def facet_count(self) -> int:
        return self.pool.fresh - 1 - self.pool.freed_count

    def resume(self, status: int) -> None:
        if self.apex_count >= self.pause_at:
            self._forecast()
            self.pause_at = round(self.pause_at * math.sqrt(2))
        if status != NEEDS_ROOM:
            return
        if self.visible.is_full():
            self.visible = Cavity(self.surface, GROWTH * self.visible.room)
            return
        if self.pool.available() < self.visible.boundary_size:
            self._add_facets(max(self.surface.used, self.visible.boundary_size))
        if not self.gluing.fits(self.visible):
            self._make_cone(2 * self.visible.boundary_size)

    @property
    def _name(self) -> str:
        return f"the hull of {self.points.count:,} points in {self.points.table.width}D"

    @property
    def _facet_bytes(self) -> int:
        """The memory for one facet: its cell, hyperplane, outside set and part of the result."""
        return 24 * self.surface.CORNERS + 48

    def _make_cone(self, room: int) -> None:
        self.gluing = Cone(self.surface, room)
        self.cone = self.gluing.cells

    def _add_facets(self, count: int) -> None:
        surface = self.surface
        so_far = f"{self._name} has {self.facet_count:,} facets on its first {self.apex_count:,}"
        count = min(count, surface.MAX_CELLS - surface.used)
        if count < self.visible.boundary_size:
            raise LimitError(
                f"{so_far} vertices, and may have at most {surface.MAX_CELLS:,}; "
                "use fewer points or fewer dimensions"
            )
        size = (surface.used + count) * self._facet_bytes
        require_memory(size, f"{so_far} vertices, and continuing it")
        surface.supply(self.pool, count)
        self.outside.reserve(surface.used)
        self.hyperplanes.reserve(surface.used)

    def _forecast(self) -> None:
        """Estimate the final size of the hull, and raise ``LimitError`` early if it is too large.

        The estimate assumes that outside points keep becoming vertices at the most recent rate.
        """
        self._samples.append((self.apex_count, self.facet_count, self.outside_count))
        if len(doublings := self._samples[-5::2]) < 3:
            return
        (apexes, _, outside), now = doublings[-2], self.apex_count
        expected = now + self.outside_count * (now - apexes) // (outside - self.outside_count)
        what = f"{self._name} will have about {expected:,} vertices. The hull"
        forecast = Forecast(what, expected, self._facet_bytes, self.surface.MAX_CELLS)
        for apexes, facets, _ in doublings:
            forecast.record(apexes, facets)

    # Everything below is also compiled.

    def prepare(self, facet: int) -> None:
        self.hyperplanes.set(facet, self.surface.cells, 2 * self.surface.CORNERS * facet)

    def conflicts(self, cell: int, point: int) -> bool:
        return self.side(cell, point) > 0

    def find_conflicts(self, cavity: Cavity, mesh: Mesh, count: int, point: int) -> None:
        for k in range(count):
            self.hyperplanes.prefetch(mesh.cell_of(int(cavity.pending[k])))
        for k in range(count):
            cavity.verdicts[k] = self.conflicts(mesh.cell_of(int(cavity.pending[k])), point)

    def side(self, facet: int, point: int) -> int:
        """Positive if the point sees the facet, and zero if it is on its hyperplane."""
        side = self.hyperplanes.side(facet, point) if self.trusts_hyperplanes else UNSURE
        if side != UNSURE:
            return side
        return 0 if self.shares_a_coordinate(facet, point) else self.ask_kernel(facet, point)

    def shares_a_coordinate(self, facet: int, point: int) -> bool:
        """Whether the point and all the corners agree on some axis, as on the side of a grid."""
        table = self.points.table
        if table.is_wide or not self.trusts_hyperplanes:
            return False
        for place in range(self.surface.CORNERS):
            axis, agreeing = self.axes[place], 0
            value = table.coordinates[table.width * point + axis]
            for corner in range(self.surface.CORNERS):
                vertex = self.surface.vertex(facet, corner)
                agreeing += int(table.coordinates[table.width * vertex + axis] == value)
            if agreeing == self.surface.CORNERS:
                return True
        return False

    def ask_kernel(self, facet: int, point: int) -> int:
        self.question_count += 1
        if self.question_count % _QUESTIONS_BETWEEN_PAUSES == 0:
            self.points.monitor.interrupted(0)
        if self.points.orientation.failed():
            return -1
        for corner in range(self.surface.CORNERS):
            self.question[corner] = self.surface.vertex(facet, corner)
        self.question[self.surface.CORNERS] = point
        return self.points.orientation.sign_of(self.question, 0)

    def furthest_point(self, facet: int) -> int:
        """Return the point of the facet's outside set that is furthest above the facet.

        Among equally high points it prefers the outermost, which is the most likely to be extreme.
        """
        point = highest = int(self.outside.first_point[facet])
        greatest, bound = -np.inf, self.hyperplanes.bound(facet)
        while point != NONE:
            height = self.hyperplanes.height(facet, point) + bound * self.hyperplanes.spread(point)
            if height > greatest:
                highest, greatest = point, height
            point = int(self.outside.next_point[point])
        return highest

    def find_visible(self, facet: int) -> int:
        surface, visible, gluing = self.surface, self.visible, self.gluing
        is_whole = find_cells(visible, surface, self, facet, self.apex)
        visible.unmark(surface, surface.marks)
        if not (is_whole and gluing.fits(visible)) or self.pool.available() < visible.boundary_size:
            return NEEDS_ROOM
        if visible.boundary_size < surface.CORNERS or not gluing.pair_ridges(visible, surface):
            return CONTRADICTION
        is_sound = self.trusts_kernel != 0 or gluing.is_connected(visible, surface, self.apex)
        return DONE if is_sound else CONTRADICTION

    def fill_cone(self) -> None:
        self.gluing.fill(self.visible, self.surface, self.pool, self.apex, self.visible.size)


def partial_polytope(span: Span) -> PartialPolytope:
    """Make an empty hull with all the span's points as candidates. They must be distinct."""
    return _class_for(span.dimension)(span)


@cache
def _class_for(dimension: int) -> type[PartialPolytope]:
    fields = {"surface": mesh_class(dimension - 1), "hyperplanes": hyperplanes_class(dimension)}
    return type(f"PartialPolytope{dimension}D", (PartialPolytope,), {"__annotations__": fields})
