"""The state of an approximate hull: at most 4k points, and a bound on how far the others are.

Write each point as ``origin + t·u + s·u⊥``, where u is the bisector of its sector, and let d be the
largest |s|. Each sector keeps the points with the smallest and the largest t. Every point is within
d of its projection onto the bisector, which lies between the projections of the two kept points.
Each of those projections is within d of its kept point. All the error bounds follow from these two
facts.

Rounding may put a point into a neighbouring sector. That is harmless, because d is measured for the
sectors that were really chosen.
"""

import math
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Int32s, Record
from ...numbertypes.errors import LimitError
from .points import NONE

Origin: TypeAlias = tuple[float, float]
"""The point where the sectors of an approximate hull meet."""

LARGEST = 2.0**1018
"""The largest coordinate allowed. Up to this, no offset, projection or bound overflows."""

_ROWS_BETWEEN_PAUSES = 2**22
_FOLD = 512  # the number of points that ``_box`` joins into one row

# A bound on the rounding errors, relative to the radius. Subtracting the origin, the length of a
# bisector, the two products and the arithmetic of the bound each cost a few units of 2⁻⁵³. This
# allows 256 units in all.
_RELATIVE_ROUNDING = 2.0**-45
_UNDERFLOW = 32 * math.ulp(0.0)


# A unit of pseudo-angle is at most two radians, so a cell of 1/k is narrower than a sector.
_FULL_TURN = 4


class Sectors(Record):
    """Sector i spans the angles from iπ/k to (i + 1)π/k."""

    bisectors: Doubles
    ends: Doubles
    """The pseudo-angle at which each sector ends."""
    first_in_cell: Int32s
    """For each of 4k equal cells of pseudo-angle, the first sector in it. It has at most two."""
    k: int

    def __init__(self, k: int) -> None:
        angles = np.arange(2 * k) * (np.pi / k)
        middles = angles + np.pi / (2 * k)
        x, y = np.cos(angles[1:]), np.sin(angles[1:])
        share = x / (np.abs(x) + np.abs(y))
        ends = np.append(np.where(np.arange(1, 2 * k) <= k, 1 - share, 3 + share), np.inf)
        ended = np.bincount(np.ceil(ends[:-1] * k).astype(int), minlength=_FULL_TURN * k + 1)
        super().__init__(
            bisectors=np.column_stack([np.cos(middles), np.sin(middles)]),
            ends=ends,
            first_in_cell=np.cumsum(ended).astype(np.int32),
            k=k,
        )

    def holding(self, x: float, y: float) -> int:
        """The sector of a vector, without an arctangent."""
        angle = _pseudo_angle(x, y)
        sector = int(self.first_in_cell[int(angle * self.k)])
        return sector + (1 if angle >= self.ends[sector] else 0)


@step
def _pseudo_angle(x: float, y: float) -> float:
    """A cheap substitute for the angle. It rises from 0 to 4 as the angle rises from 0 to 2π."""
    size = abs(x) + abs(y)
    share = x / size if size > 0 else 1.0
    return 1 - share if y >= 0 else 3 + share


class Extremes(Record):
    """The extreme projections onto each bisector, while a chunk is being scanned."""

    projections: Doubles
    """Entry 2i is the smallest projection in sector i, and entry 2i + 1 is the largest."""
    rows: Int32s
    """For each entry, the row of the current chunk that improved it, or NONE."""
    stray: float
    """The greatest distance from any point to its bisector."""

    def __init__(self, projections: NDArray[np.float64], stray: float) -> None:
        rows = np.full(len(projections), NONE, np.int32)
        super().__init__(projections=projections, rows=rows, stray=stray)


class PointChunk(Record):
    """One chunk of points, and the origin of the sectors."""

    coordinates: Doubles
    origin_x: float
    origin_y: float


@compiled
def scan(sectors: Sectors, extremes: Extremes, chunk: PointChunk, start: int, stop: int) -> None:
    """Update the extremes with the rows of the chunk from ``start`` to ``stop``."""
    projections, stray = extremes.projections, extremes.stray
    for row in range(start, stop):
        x = chunk.coordinates[2 * row] - chunk.origin_x
        y = chunk.coordinates[2 * row + 1] - chunk.origin_y
        at = 2 * sectors.holding(x, y)
        ux, uy = sectors.bisectors[at], sectors.bisectors[at + 1]
        along = ux * x + uy * y
        stray = max(stray, abs(ux * y - uy * x))
        # Two separate tests: the first point of a sector is both of its extremes.
        if along < projections[at]:
            projections[at], extremes.rows[at] = along, row
        if along > projections[at + 1]:
            projections[at + 1], extremes.rows[at + 1] = along, row
    extremes.stray = stray


@frozen(eq=False)
class Sketch:
    """The points that are kept for an approximate hull. A new chunk gives a new sketch."""

    origin: Origin | None
    """If no origin was given, this is None until the first points arrive."""
    count: int
    projections: NDArray[np.float64]
    """As in ``Extremes``. ``ids`` and ``points`` give the point of each entry."""
    ids: NDArray[np.int64]
    points: Coordinates
    stray: float
    input_rounding: float
    """A bound on the distance from a given point to its doubles, which the scan used."""

    @classmethod
    def empty(cls, k: int, origin: Origin | None) -> "Sketch":
        projections = np.tile([np.inf, -np.inf], 2 * k)
        points = Coordinates(np.zeros((4 * k, 2)))
        return cls(origin, 0, projections, np.full(4 * k, NONE, np.int64), points, 0.0, 0.0)

    def including(self, sectors: Sectors, points: Coordinates) -> "Sketch":
        if not len(points):
            return self
        low, high = _box(points.doubles)
        largest = max(high.max(), -low.min())
        if largest > LARGEST:
            row = self.count + np.argmax(np.abs(points.doubles).max(axis=1) > LARGEST)
            raise LimitError(
                f"points, row {row}: an approximate hull takes coordinates up to {LARGEST:.1e}; "
                "scale the points, or use convex_hull"
            )
        x, y = self.origin or ((low + high) / 2).tolist()
        chunk = PointChunk(coordinates=points.doubles, origin_x=x, origin_y=y)
        extremes = Extremes(self.projections.copy(), self.stray)
        for start in range(0, len(points), _ROWS_BETWEEN_PAUSES):
            scan(sectors, extremes, chunk, start, min(len(points), start + _ROWS_BETWEEN_PAUSES))

        improved = extremes.rows != NONE
        rows, entries = extremes.rows[improved], np.arange(len(improved))
        entries[improved] = len(improved) + np.arange(len(rows))
        return evolve(
            self,
            origin=(x, y),
            count=self.count + len(points),
            projections=extremes.projections,
            ids=np.append(self.ids, self.count + rows.astype(np.int64))[entries],
            points=self.points.above(points.take(rows)).take(entries),
            stray=extremes.stray,
            input_rounding=max(self.input_rounding, math.ulp(largest) if points.wide_rows else 0),
        )

    @property
    def occupied(self) -> NDArray[np.intp]:
        """The indices of the entries that hold a point."""
        return np.flatnonzero(self.ids != NONE)

    @property
    def deviation(self) -> float:
        """An upper bound on the d of the module's docstring, with all rounding errors included."""
        if not self.count:
            return 0.0
        radius = float(np.abs(self.projections[self.occupied]).max()) + self.stray
        rounding = _RELATIVE_ROUNDING * radius + _UNDERFLOW + self.input_rounding
        return (self.stray + rounding) * (1 + _RELATIVE_ROUNDING)


def _box(rows: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The bounding box. NumPy is slow to reduce a narrow array, so the rows are joined first."""
    whole = len(rows) - len(rows) % _FOLD
    if not whole:
        return rows.min(axis=0), rows.max(axis=0)
    wide = rows[:whole].reshape(-1, 2 * _FOLD)
    few = np.vstack(
        [wide.min(axis=0).reshape(-1, 2), wide.max(axis=0).reshape(-1, 2), rows[whole:]]
    )
    return few.min(axis=0), few.max(axis=0)
