"""The tables of points on the sphere, and a kernel's predicates bound to those tables."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.binding import bind, bind_comparison
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.rounded_points import bind_rounded
from ...kernel.compiler.table import PointTable
from ...kernel.constructions.quotients import exact_quotients
from ...kernel.dispatch import moves_points
from ...kernel.formulas import incircle
from ...kernel.geometry.sphere import IN_CAP, WIDTH, SphereTest, in_cap, on_map
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.exact import to_exact
from ..structure.mesh import INFINITE
from ..triangulation.geometry import LAST_AUXILIARY, Geometry
from .placing import Floats, SpherePoints, write_placed

FIRST_SLOT = LAST_AUXILIARY + 1

_LARGEST_HALF_ANGLE = 2.0  # a bound on the four numbers of a point's exact form
_ROWS_AT_ONCE = 2**14


class SphereTables:
    """Two tables with the same slots: the exact half-angles, and the rounded unit vectors."""

    def __init__(self, kernel: Any, rows: Floats, ids: NDArray[np.int32]) -> None:
        """Put the rows with these ids in the slots from ``FIRST_SLOT`` on."""
        self.kernel, self.slots = kernel, range(FIRST_SLOT, FIRST_SLOT + len(ids))
        self.half_angles = PointTable(kernel, WIDTH, self.slots.stop)
        self.vectors = PointTable(kernel, 3, self.slots.stop)
        self.half_angles.failure = self.vectors.failure
        self.half_angles.largest, self.vectors.largest = _LARGEST_HALF_ANGLE, 1.0
        for start in range(0, len(ids), _ROWS_AT_ONCE):
            chosen = ids[start : start + _ROWS_AT_ONCE]
            self.store(FIRST_SLOT + start, rows.take(chosen, axis=0), chosen)
        self.half_angles.batches.append(self.slots)

    def store(self, start: int, rows: Floats, ids: Any) -> None:
        """Put rows of degrees or directions in the slots from ``start`` on."""
        tables, stop = (self.half_angles, self.vectors), start + len(rows)
        for table in tables:
            table.reserve(stop)
            table.indices[start:stop] = ids
            table.forget(start, stop)
        write_placed(rows, SpherePoints(*(table.rows[start:stop] for table in tables)))

    def copy(self, source: int, target: int) -> None:
        for table in self.half_angles, self.vectors:
            table.rows[target], table.indices[target] = table.rows[source], table.indices[source]

    def test(self, test: SphereTest, kernel: Any) -> BoundPredicate:
        """Bind a test to these tables. The kernel must accept any formula."""
        exact = bind(self.half_angles, test.on_half_angles, kernel)
        return bind_rounded(self.vectors, test.on_vectors, exact, kernel)

    def geometry(self) -> Geometry:
        """The 2D predicates of the stereographic projection whose pole is in slot ``INFINITE``.

        A line in that projection is a circle through the pole. So the in-circle test also gives
        orientations.
        """
        kernel, rounding = self.kernel, IN_CAP.on_vectors
        if capabilities(kernel).has_own_predicates or moves_points(kernel):
            table, predicate, rounding = self._on_map(), incircle, rounding._replace(box_axes=())
        else:
            table, predicate = self.half_angles, in_cap
        bound = self.vectors, rounding, bind(table, predicate), kernel
        orient, inside = bind_rounded(*bound, first=(INFINITE,)), bind_rounded(*bound)
        compare = bind_comparison(table, predicate.dimension)
        return Geometry(self.vectors, 2, tests=(orient, inside, compare))

    def _on_map(self) -> PointTable:
        """The exact projected points, for a kernel whose predicates or perturbation need 2D."""
        slots = np.array([INFINITE, *self.slots])
        exact = exact_quotients(on_map, self.half_angles.take(slots))
        positions = Coordinates.of_values([*map(to_exact, exact.flat)], 2)
        table = PointTable(self.kernel, 2, self.slots.stop)
        table.failure, ids = self.vectors.failure, self.vectors.indices
        table.store(FIRST_SLOT, positions.take(np.arange(1, len(slots))), ids[slots[1:]])
        table.store(INFINITE, positions.take(np.arange(1)), ids[INFINITE])
        return table
