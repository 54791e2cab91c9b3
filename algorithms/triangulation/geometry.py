"""The kernel's predicates, bound to a triangulation's points, and the tests built from them."""

from ...kernel.capabilities import capabilities
from ...kernel.compiler.binding import bind, bind_comparison
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.table import PointTable
from ...kernel.formulas import IN_BALL, MAX_DIMENSION, ORIENTATION, POWER
from ...kernel.protocols import DelaunayKernel
from ...kernel.runtime.callback import Monitor
from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Record
from ..structure.mesh import INFINITE, Mesh

LAST_AUXILIARY = MAX_DIMENSION
"""Slots 1 to 10 are kept for *auxiliary vertices*, which raise flat input to full dimension.

Each finite cell is then a simplex of the input's own dimension, joined to all the auxiliary
vertices. So one algorithm serves every affine dimension.
"""

# How many cells to visit between checks for Ctrl-C, so that checks come every few hundredths of a
# second. Beyond 3D, a cell with ties takes far longer, and each further dimension doubles that.
_FAST_INTERVAL, _SLOW_INTERVAL, _LEAST_INTERVAL = 2**17, 2**11, 2**3


def patience_of(kernel: DelaunayKernel) -> int:
    """How many cells an algorithm may visit with this kernel between two checks for Ctrl-C."""
    able = capabilities(kernel)
    return _FAST_INTERVAL if able.has_bounded_time and able.takes_shortcuts else _SLOW_INTERVAL


class Geometry(Record):
    """The bound predicates that a triangulation needs."""

    orient: BoundPredicate
    inside: BoundPredicate
    """The in-circle or in-sphere test, or the power test if ``weighted``."""
    compare: BoundPredicate
    weighted: int
    monitor: Monitor
    patience: int
    """How many cells to visit between two checks for Ctrl-C."""

    def __init__(
        self,
        table: PointTable,
        dimension: int,
        kernel: DelaunayKernel | None = None,
        *,
        tests: tuple[BoundPredicate, BoundPredicate, BoundPredicate] | None = None,
    ) -> None:
        """For a curved surface, ``tests`` replaces ``orient``, ``inside`` and ``compare``."""
        weighted, able = table.width > dimension and not tests, capabilities(table.kernel)
        slowness = dimension + 1 if dimension > 3 else 0
        in_ball = (POWER if weighted else IN_BALL)[dimension]
        orient, inside, compare = tests or (
            bind(table, ORIENTATION[dimension], kernel),
            bind(table, in_ball, kernel, vectorized=dimension >= 3 and able.takes_shortcuts),
            bind_comparison(table, dimension),
        )
        super().__init__(
            orient=orient,
            inside=inside,
            compare=compare,
            weighted=weighted,
            monitor=Monitor(table.failure),
            patience=max(_LEAST_INTERVAL, patience_of(table.kernel) >> slowness),
        )

    def is_infallible(self) -> bool:
        """Whether every answer is proven exact, so that the answers are consistent."""
        return self.orient.is_proven and self.inside.is_proven

    def failed(self) -> bool:
        return self.orient.failed()

    def conflicts(self, mesh: Mesh, cell: int, point: int) -> bool:
        """Whether the point is in the cell's circumball.

        For an infinite cell, that is a half-space.
        """
        corners = mesh.corners(cell)
        if min(corners) == INFINITE:
            corner = mesh.corner_with(cell, INFINITE)
            beyond = self.orient.sign(*mesh.replaced(corners, corner, point))
            if beyond != 0:
                return beyond > 0
            # The point is in the plane of the hull facet. Within that plane, the facet's
            # circumball is the same as that of the finite cell behind the facet.
            corners = mesh.corners(mesh.neighbor(cell, corner))
        return self.inside.sign(*corners, point) > 0

    def vertex_at(self, mesh: Mesh, cell: int, point: int) -> int:
        """The cell's vertex that coincides with the point; ``INFINITE`` if none does."""
        for corner in range(mesh.CORNERS):
            vertex = mesh.vertex(cell, corner)
            if vertex > LAST_AUXILIARY and self.compare.sign(vertex, point) == 0:
                return vertex
        return INFINITE


@step
def leaves_flat(orient: BoundPredicate, mesh: Mesh, cell: int, point: int) -> bool:
    """Whether a point is outside the affine hull of flat input. ``cell`` is any finite cell."""
    corners = mesh.corners(cell)
    for corner in range(mesh.CORNERS):
        is_auxiliary = mesh.vertex(cell, corner) <= LAST_AUXILIARY
        if is_auxiliary and orient.sign(*mesh.replaced(corners, corner, point)) != 0:
            return True
    return False
