"""The one pass of an approximate hull: 2k sectors, each keeping its nearest and farthest point.

Nothing here has to be exact. The pass measures how far any point strays from the bisector of the
sector that took it, and the error bounds rest on that measurement alone.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Int32s, Record
from .sites import NONE

# A unit of pseudo-angle is at most two radians, so a cell of 1/k is narrower than a sector.
_FULL_TURN = 4


class Sectors(Record):
    """Sector i spans the angles from iπ/k to (i + 1)π/k."""

    bisectors: Doubles
    ends: Doubles
    """The pseudo-angle at which each sector ends."""
    first_in_cell: Int32s
    """For each of 4k equal cells of pseudo-angle, the first of the two sectors it can meet."""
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
    """Rises from 0 to 4 as the angle does from 0 to 2π."""
    size = abs(x) + abs(y)
    share = x / size if size > 0 else 1.0
    return 1 - share if y >= 0 else 3 + share


class Extremes(Record):
    """Entry 2i is the least projection on the bisector of sector i, and 2i + 1 the greatest."""

    projections: Doubles
    rows: Int32s
    """Where the latest chunk improved on an entry, the row that did; elsewhere NONE."""
    stray: float
    """The greatest distance from any point to its bisector."""

    def __init__(self, projections: NDArray[np.float64], stray: float) -> None:
        rows = np.full(len(projections), NONE, np.int32)
        super().__init__(projections=projections, rows=rows, stray=stray)


class Chunk(Record):
    coordinates: Doubles
    origin_x: float
    origin_y: float


@compiled
def scan(sectors: Sectors, extremes: Extremes, chunk: Chunk, start: int, stop: int) -> None:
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
