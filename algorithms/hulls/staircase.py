"""A sieve that only compares coordinates.

A point with others strictly within each of its quadrants, or octants, is strictly inside the hull.
To find most such points, cut the first axes into a grid of *columns*, and call the last the height.
The tallest and the lowest points of the columns that lie diagonally from each one form staircases,
and all between the lowest stair above and the highest stair below is surrounded.
"""

import math

import numpy as np

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Record
from .lineup import Lineup

_POINTS_A_COLUMN = 8
_MOST_COLUMNS = {2: 2**11, 3: 2**15}  # so that they stay in the cache
_LEAST_SPAN, _GREATEST_SPAN = 1e-300, 1e300

# Each column has a value for each: a height, and a negated height.
_UP, _DOWN = 0, 1


class Staircase(Record):
    """The grid has a border of empty columns. In the plane it has a single row."""

    size: int
    """The columns along an axis."""
    peaks: Doubles
    """How far the points of each column reach."""
    stairs: Doubles
    """How far those of a column and of all behind it reach, in the current direction."""
    limits: Doubles
    least_x: float
    least_y: float
    scale_x: float
    scale_y: float

    def __init__(self, most_points: int, dimension: int) -> None:
        columns = (_size_for(most_points, dimension) + 2) ** (dimension - 1)
        peaks, stairs, limits = np.empty((3, 2 * columns))
        super().__init__(peaks=peaks, stairs=stairs, limits=limits)

    def sieve(self, lineup: Lineup, dimension: int) -> None:
        """Line up the points that may be on the boundary, in the order of their slots."""
        self.size = _size_for(lineup.sites.count, dimension)
        _sieve(self, lineup)

    def column(self, xyz: Doubles, width: int, slot: int) -> int:
        """Rounding is monotonic, so a point in a later column has a greater coordinate."""
        column = 1 + int((xyz[width * slot] - self.least_x) * self.scale_x)
        if width == 3:
            row = 1 + int((xyz[width * slot + 1] - self.least_y) * self.scale_y)
            column += row * (self.size + 2)
        return column


def _size_for(count: int, dimension: int) -> int:
    columns = min(count // _POINTS_A_COLUMN + 1, _MOST_COLUMNS[dimension])
    return columns if dimension == 2 else math.isqrt(columns)


@compiled
def _sieve(grid: Staircase, lineup: Lineup) -> None:
    table, count, kept = lineup.sites.table, lineup.sites.count, 0
    xyz, width = table.coordinates, table.width
    is_spread = _lay_grid(grid, xyz, width, count)
    if is_spread:
        _find_peaks(grid, xyz, width, count)
        for direction in range(2 * width - 2):
            _climb(grid, width, direction)
    for slot in range(count):
        lineup.slots[kept] = slot
        kept += 0 if is_spread and _is_surrounded(grid, xyz, width, slot) else 1
    lineup.count = kept


@step
def _lay_grid(grid: Staircase, xyz: Doubles, width: int, count: int) -> bool:
    """False if the points are flat along an axis, or their extent defeats doubles."""
    least_x = least_y = np.inf
    most_x = most_y = -np.inf
    for slot in range(count):
        x, y = xyz[width * slot], xyz[width * slot + 1]
        least_x, most_x = x if x < least_x else least_x, x if x > most_x else most_x
        least_y, most_y = y if y < least_y else least_y, y if y > most_y else most_y
    span_x, span_y = most_x - least_x, most_y - least_y
    if not (_LEAST_SPAN < span_x < _GREATEST_SPAN and _LEAST_SPAN < span_y < _GREATEST_SPAN):
        return False
    grid.least_x, grid.scale_x = least_x, (grid.size - 0.5) / span_x
    grid.least_y, grid.scale_y = least_y, (grid.size - 0.5) / span_y
    return True


@step
def _find_peaks(grid: Staircase, xyz: Doubles, width: int, count: int) -> None:
    peaks, side = grid.peaks, grid.size + 2
    for at in range(2 * side * (side if width == 3 else 1)):
        peaks[at], grid.stairs[at], grid.limits[at] = -np.inf, -np.inf, np.inf
    for slot in range(count):
        at, height = 2 * grid.column(xyz, width, slot), xyz[width * slot + width - 1]
        peaks[at + _UP] = _greater(peaks[at + _UP], height)
        peaks[at + _DOWN] = _greater(peaks[at + _DOWN], -height)


@step
def _climb(grid: Staircase, width: int, direction: int) -> None:
    """Go through the columns from one corner, and limit each by those strictly behind it."""
    size, stairs, side = grid.size, grid.stairs, grid.size + 2
    first, along = (1, 1) if direction % 2 == 0 else (size, -1)
    across = 0 if width == 2 else side if direction < 2 else -side
    first += 0 if width == 2 else side if direction < 2 else side * size
    for row in range(1 if width == 2 else size):
        for k in range(size):
            column = first + row * across + k * along
            for at in range(2 * column, 2 * column + 2):
                diagonal = stairs[at - 2 * (along + across)]
                grid.limits[at] = diagonal if diagonal < grid.limits[at] else grid.limits[at]
                beside = stairs[at - 2 * across] if across else diagonal
                stairs[at] = _greater(_greater(grid.peaks[at], beside), stairs[at - 2 * along])


@step
def _is_surrounded(grid: Staircase, xyz: Doubles, width: int, slot: int) -> bool:
    at, height = 2 * grid.column(xyz, width, slot), xyz[width * slot + width - 1]
    return bool((height < grid.limits[at + _UP]) & (-height < grid.limits[at + _DOWN]))


@step
def _greater(a: float, b: float) -> float:
    return a if a > b else b
