"""Choosing the first cell of a triangulation.

Its corners are affinely independent points. If the input is flat, auxiliary vertices supply the
missing corners.
"""

from fractions import Fraction
from itertools import combinations

import numpy as np

from ....kernel.capabilities import capabilities
from ....kernel.compiler.batch import decide_slots
from ....kernel.compiler.bound import BoundPredicate
from ....kernel.compiler.conversion import auxiliary_points
from ....kernel.compiler.table import PointTable
from ....kernel.inputs.coordinates import as_coordinates
from ....kernel.point import AUXILIARY_INDICES
from ....kernel.runtime.jit import compiled
from ....numbertypes.exact import LARGEST_DOUBLE, Exact
from ...preparation.initial_simplex import solid_simplex
from ...resources.parallel import spans
from ...structure.mesh import INFINITE, CellPool, Corners, Mesh, turned_over
from ..geometry import LAST_AUXILIARY, Geometry
from ..status import inconsistency

_SAMPLE = 8  # points to try before searching all of them
_CHUNK = 2**12


def make_first_cell(mesh: Mesh, geometry: Geometry, pool: CellPool, slots: range) -> None:
    if not _first_cell_from_sample(mesh, geometry, pool, slots):
        corners = _by_exchange(geometry, slots, mesh.CORNERS - 1)
        mesh.start(pool, corners, INFINITE)
        mesh.auxiliary_count = sum(corner <= LAST_AUXILIARY for corner in corners)


def _first_cell_from_sample(mesh: Mesh, geometry: Geometry, pool: CellPool, slots: range) -> bool:
    """Make the first cell from a few evenly spread slots. False if those are flat."""
    spacing = -(-len(slots) // max(_SAMPLE, mesh.CORNERS + 2))
    for corners in combinations(slots[::spacing], mesh.CORNERS):
        is_solid = _start_if_solid(mesh, geometry.orient, pool, corners)
        geometry.orient.failure.check()
        if is_solid:
            return True
    return False


@compiled
def _start_if_solid(mesh: Mesh, orient: BoundPredicate, pool: CellPool, corners: Corners) -> bool:
    sign = orient.sign(*corners)
    if sign != 0:
        mesh.start(pool, corners if sign > 0 else turned_over(corners), INFINITE)
    return sign != 0


def _positive(geometry: Geometry, corners: Corners) -> Corners | None:
    """The corners in a positively oriented order, or None if they are flat."""
    sign = decide_slots(geometry.orient, np.array([corners])).signs[0]
    return corners if sign > 0 else turned_over(corners) if sign < 0 else None


def _by_exchange(geometry: Geometry, slots: range, dimension: int) -> Corners:
    """Find a first cell with as few auxiliary vertices as possible.

    It starts from one point and an auxiliary vertex along each axis. Each auxiliary vertex is then
    replaced by an input point, if there is one with which the cell is not flat.
    """
    table = geometry.orient.table
    if not capabilities(table.kernel).reads_sources:
        _place_along_axes(table, slots, dimension)
    elif not _place_auxiliaries_from_kernel(geometry, slots[0], dimension):
        simplex = solid_simplex(geometry.orient, np.array(slots), dimension)
        return _positive(geometry, simplex) or simplex
    corners = [slots[0], *range(1, dimension + 1)]
    for corner in range(1, dimension + 1):
        for start, stop in spans(len(slots), _CHUNK):
            candidates = np.setdiff1d(np.arange(start, stop) + slots.start, corners)
            simplices = np.tile(corners, (len(candidates), 1))
            simplices[:, corner] = candidates
            if len(solid := candidates[decide_slots(geometry.orient, simplices).signs != 0]):
                corners[corner] = int(solid[0])
                break
    if positive := _positive(geometry, tuple(corners)):
        return positive
    raise inconsistency(table, "starting from", slots[0])


def _place_along_axes(table: PointTable, slots: range, dimension: int) -> None:
    rows = table.rows[slots.start : slots.stop, :dimension]
    low, high = rows.min(axis=0).tolist(), rows.max(axis=0).tolist()
    # Filters work best if the auxiliary vertices are near the data. But an inexact kernel needs
    # them so far away that rounding cannot lose the offset.
    extent = max(b - a for a, b in zip(low, high, strict=True))
    may_be_near = capabilities(table.kernel).may_skip_checks
    reach = (extent if may_be_near else 0) or 2 * table.largest or 1.0
    origin = table.take(np.array([slots[0]])).row(0)
    auxiliaries = [
        (*origin[:axis], _beyond(origin[axis], high[axis] + reach), *origin[axis + 1 :])
        for axis in range(dimension)
    ]
    table.store(1, as_coordinates(auxiliaries, (table.width,)), AUXILIARY_INDICES[:dimension])


def _place_auxiliaries_from_kernel(geometry: Geometry, anchor: int, dimension: int) -> bool:
    """Store auxiliary vertices that the kernel makes itself, because it takes no positions.

    Returns False if every choice of them gives a flat cell.
    """
    table = geometry.orient.table
    first = table.take(np.array([anchor]))
    made = auxiliary_points(table.kernel, first)
    for rows in combinations(range(len(made)), dimension):
        weights = first.take(np.zeros(dimension, int)).columns(slice(dimension, None))
        table.store(1, made.take(np.array(rows)).beside(weights), AUXILIARY_INDICES[:dimension])
        if _positive(geometry, (anchor, *range(1, dimension + 1))):
            return True
    return False


def _beyond(value: Exact, wanted: float) -> Exact:
    """A coordinate greater than ``value``: ``wanted`` if possible, otherwise an exact number."""
    wanted = min(wanted, LARGEST_DOUBLE)
    return wanted if wanted > value else 2 * abs(Fraction(value)) + 1
