"""A fast sieve for inner points in 2D and 3D, which only compares coordinates.

A point is strictly inside the hull if each quadrant around it (in 3D, each octant) strictly
contains another point. To find most such points, call the last axis the height, and cut the other
axes into a grid of *columns*. In each diagonal direction from a column, the highest points of the
other columns form an upper staircase, and the lowest points form a lower staircase. A point is
dropped if it lies below every upper staircase and above every lower staircase.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates, read_only
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Record
from ..resources.workspaces import Loan, Rows

Values: TypeAlias = NDArray[np.float64]
"""The coordinates, row after row."""

# The grid aims for the first number of points per column. Beyond the second, it uses a sample.
_POINTS_A_COLUMN, _ENOUGH_FOR_A_COLUMN = 8, 64
_MOST_COLUMNS = 2**11, 2**15  # in 2D and 3D, so that they stay in the cache
# The grid's extent is estimated from this many points. The end columns take any points beyond it.
_ENOUGH_FOR_EXTENT = 256
_LEAST_SPAN, _GREATEST_SPAN = 1e-300, 1e300
# The sample that detects outliers. Its stride is prime, so it does not follow the rows of a grid.
_SAMPLE, _STRIDE = 24, 2654435761

# Each column stores two values: a height, and a negated height. So both use the same maximum.
_UP, _DOWN = 0, 1


class Staircase(Record):
    """The grid of columns. It has a border of empty columns, and in 2D only a single row."""

    width: int
    size: int
    """The number of columns along an axis, without the border."""
    stride: int
    """The stairs are built from one point in this many. On large inputs that is nearly as good."""
    peaks: Doubles
    """For each column, the largest height and the largest negated height of its points."""
    stairs: Doubles
    """The largest peaks of each column and all the columns behind it, in the current direction."""
    limits: Doubles
    """For each column, the lowest stairs of all directions. Points strictly within are dropped."""
    least_x: float
    least_y: float
    scale_x: float
    scale_y: float

    def __init__(self, _: None, points: Coordinates, rows: Rows | None = None) -> None:
        """The first argument is the kernel that ``Loan`` passes. This workspace needs none."""
        count, width = points.doubles.shape
        super().__init__(width=width)
        columns = (_size_for(count, width) + 2) ** (width - 1)
        self.peaks, self.stairs, self.limits = np.empty((3, 2 * columns))

    def load(self, points: Coordinates, rows: Rows | None) -> None:
        """Do nothing: the sieve reads the points in place."""

    def column(self, xyz: Values, width: int, slot: int) -> int:
        """Return the column of a point.

        Rounding is monotonic, so a point in a later column has a strictly greater coordinate.
        """
        column = self._place((xyz[width * slot] - self.least_x) * self.scale_x)
        if width == 3:
            row = self._place((xyz[width * slot + 1] - self.least_y) * self.scale_y)
            column += row * (self.size + 2)
        return column

    def _place(self, offset: float) -> int:
        return 1 + int(_lesser(_greater(offset, 0.0), self.size - 1.0))


def sieve(points: Coordinates) -> Rows:
    """The rows that may be on the boundary, in order."""
    count, width = points.doubles.shape
    left = np.empty(count, np.int32)
    room = min(count, _POINTS_A_COLUMN * _MOST_COLUMNS[width - 2])
    with Loan(Staircase, None, points, None, room) as grid:
        return left[: _sieve(grid, read_only(points.doubles.ravel()), left)]


@step
def _size_for(count: int, dimension: int) -> int:
    columns = min(count // _POINTS_A_COLUMN + 1, _MOST_COLUMNS[dimension - 2])
    return columns if dimension == 2 else int(math.sqrt(columns))


@compiled
def _sieve(grid: Staircase, xyz: Values, left: Rows) -> int:
    """Write the rows that are kept into ``left``, and return their number."""
    width, count, kept = grid.width, len(left), 0
    grid.size = _size_for(count, width)
    grid.stride = count // (_ENOUGH_FOR_A_COLUMN * _MOST_COLUMNS[width - 2]) | 1
    is_spread = _lay_grid(grid, xyz, width, count)
    if is_spread:
        _find_peaks(grid, xyz, width, count)
        for direction in range(2 * width - 2):
            _climb(grid, width, direction)
    for slot in range(count):
        left[kept] = slot
        kept += 0 if is_spread and _is_surrounded(grid, xyz, width, slot) else 1
    return kept


@step
def _lay_grid(grid: Staircase, xyz: Values, width: int, count: int) -> bool:
    """Fit the grid to the points. False if their extent on an axis is too small or too large."""
    for axis in range(width - 1):
        least, most = _extent(grid, xyz, count, axis)
        if not _LEAST_SPAN < most - least < _GREATEST_SPAN:
            return False
        if axis == 0:
            grid.least_x, grid.scale_x = least, grid.size / (most - least)
        else:
            grid.least_y, grid.scale_y = least, grid.size / (most - least)
    return True


@step
def _extent(grid: Staircase, xyz: Values, count: int, axis: int) -> tuple[float, float]:
    """Estimate the range of one axis without outliers, which would crowd the rest into a column."""
    width = grid.width
    least = lowest = low = np.inf
    most = highest = high = -np.inf
    for slot in range(0, count, max(grid.stride, count // _ENOUGH_FOR_EXTENT | 1)):
        least = _lesser(xyz[width * slot + axis], least)
        most = _greater(xyz[width * slot + axis], most)
    for k in range(min(count, _SAMPLE)):  # low is the second smallest, and high the second largest
        value = xyz[width * (k * _STRIDE % count) + axis]
        lowest, low = _lesser(value, lowest), _lesser(_greater(value, lowest), low)
        highest, high = _greater(value, highest), _greater(_lesser(value, highest), high)
    if low < high:
        return _greater(least, low - (high - low)), _lesser(most, high + (high - low))
    return least, most


@step
def _find_peaks(grid: Staircase, xyz: Values, width: int, count: int) -> None:
    peaks, side = grid.peaks, grid.size + 2
    for at in range(2 * side * (side if width == 3 else 1)):
        peaks[at], grid.stairs[at], grid.limits[at] = -np.inf, -np.inf, np.inf
    for slot in range(0, count, grid.stride):
        at, height = 2 * grid.column(xyz, width, slot), xyz[width * slot + width - 1]
        peaks[at + _UP] = _greater(peaks[at + _UP], height)
        peaks[at + _DOWN] = _greater(peaks[at + _DOWN], -height)


@step
def _climb(grid: Staircase, width: int, direction: int) -> None:
    """Build the stairs in one diagonal direction, starting from a corner of the grid.

    The limits of each column are lowered to the stairs of the columns strictly behind it.
    """
    size, stairs, side = grid.size, grid.stairs, grid.size + 2
    first, along = (1, 1) if direction % 2 == 0 else (size, -1)
    across = 0 if width == 2 else side if direction < 2 else -side
    first += 0 if width == 2 else side if direction < 2 else side * size
    for row in range(1 if width == 2 else size):
        for k in range(size):
            column = first + row * across + k * along
            for at in range(2 * column, 2 * column + 2):
                diagonal = stairs[at - 2 * (along + across)]
                grid.limits[at] = _lesser(diagonal, grid.limits[at])
                beside = stairs[at - 2 * across] if across else diagonal
                stairs[at] = _greater(_greater(grid.peaks[at], beside), stairs[at - 2 * along])


@step
def _is_surrounded(grid: Staircase, xyz: Values, width: int, slot: int) -> bool:
    at, height = 2 * grid.column(xyz, width, slot), xyz[width * slot + width - 1]
    return bool((height < grid.limits[at + _UP]) & (-height < grid.limits[at + _DOWN]))


@step
def _greater(a: float, b: float) -> float:
    return a if a > b else b


@step
def _lesser(a: float, b: float) -> float:
    return a if a < b else b
