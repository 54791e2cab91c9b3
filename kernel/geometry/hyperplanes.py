"""A filter that stores each facet's hyperplane, so that an orientation test is a dot product.

A hyperplane holds the cofactors of the last row of ``det(c₁ - c₀, …, q - c₀)``, for corners c and
any point q, and a bound on the error of that determinant. The bound is derived as follows.

Each axis is first moved and scaled to an extent of at most 1, which leaves an error of 4u in a
coordinate, for u = 2⁻⁵³. Gaussian elimination then takes the largest entry of each row as its
pivot, and back substitution gives the cofactors. As in Higham, "Accuracy and stability of
numerical algorithms", the result is exact for slightly different rows: each entry of a row is off
by at most (2d + 4)u times the sum of that row's multipliers and pivot, and 10u from the
coordinates. The roundings of the dot product count as errors of the last row. Exchanging one row
at a time, Hadamard's inequality bounds the change of the determinant. That bound is at least
(10u)ᵈ, and so covers underflow.
"""

import math
from functools import cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.arithmetic import UNSURE
from ..inputs.coordinates import Coordinates
from ..runtime.jit import prefetch
from ..runtime.record import Doubles, Int32s, Record

_UNIT_ERROR = 1.01 * 2.0**-53  # with room for the roundings of the bound itself
_LEAST_PIVOT = 2.0**-300
_LEAST_RESIDUAL = 2.0**-1000  # far more than a residual can lose to underflow
_SIGNIFICAND_BITS = 53
_FEW_ROWS = 64  # the size of a small block or sample of rows
_FINEST_USEFUL_LATTICE = -200  # an exponent of two; a smaller ``lattice_volume`` counts as 0


class Hyperplanes(Record):
    """The hyperplanes of some facets. ``hyperplanes_class`` gives a subclass for each dimension."""

    DIMENSION: ClassVar[int]

    coordinates: Doubles
    """The coordinates of each point, after they were moved and scaled."""
    planes: Doubles
    """For each facet: the cofactors, their product with the first corner, and the bound."""
    lattice_volume: float
    """Every determinant is a multiple of this; 0 if no such number is known."""
    rows: Doubles
    """Working memory: the matrix that is being eliminated."""
    pivots: Int32s
    """Working memory: the column of each row's pivot."""

    def __init__(self, points: Coordinates, is_mirrored: bool) -> None:
        """If ``is_mirrored``, every determinant changes its sign."""
        exponents = axis_exponents(points)
        scaled = np.ldexp(points.doubles, -exponents)
        scaled -= sum(axis_ranges(scaled)) / 2
        if points.residuals is not None:
            residuals = np.ldexp(points.residuals, -exponents)
            # If any number is beyond the range of doubles, make all coordinates zero, so that every
            # test is unsure.
            scaled += residuals if np.isfinite(residuals).all() else -scaled
        if is_mirrored:
            scaled[:, 0] *= -1
        super().__init__(
            coordinates=scaled,
            planes=np.empty(0),
            lattice_volume=0.0 if points.is_wide else _lattice_volume(points.doubles, exponents),
            rows=np.zeros(self.DIMENSION**2),
            pivots=np.zeros(self.DIMENSION, np.int32),
        )

    def reserve(self, facets: int) -> None:
        planes = np.empty(facets * (self.DIMENSION + 2))
        planes[: len(self.planes)] = self.planes
        self.planes = planes

    def height(self, facet: int, point: int) -> float:
        """The orientation determinant of a facet and a point. Its error is at most ``bound``."""
        plane, at = (self.DIMENSION + 2) * facet, self.DIMENSION * point
        total = -self.planes[plane + self.DIMENSION]
        for axis in range(self.DIMENSION):
            total += self.planes[plane + axis] * self.coordinates[at + axis]
        return float(total)

    def spread(self, point: int) -> float:
        """The squared distance of a point from the centre of the bounding box, after scaling."""
        total = 0.0
        for axis in range(self.DIMENSION):
            total += self.coordinates[self.DIMENSION * point + axis] ** 2
        return float(total)

    def prefetch(self, facet: int) -> None:
        prefetch(self.planes, (self.DIMENSION + 2) * facet)
        prefetch(self.planes, (self.DIMENSION + 2) * facet + self.DIMENSION + 1)

    def bound(self, facet: int) -> float:
        return float(self.planes[(self.DIMENSION + 2) * facet + self.DIMENSION + 1])

    def side(self, facet: int, point: int) -> int:
        """The sign of the determinant, or ``UNSURE``."""
        height, bound = self.height(facet, point), self.bound(facet)
        if abs(height) > bound:
            return 1 if height > 0 else -1
        # The determinant is within 2 * bound of zero. Below the lattice volume, it must be zero.
        return 0 if 2 * bound < self.lattice_volume else UNSURE

    def set(self, facet: int, corners: Int32s, start: int) -> None:
        """Compute the hyperplane through the points that are listed from ``corners[start]`` on."""
        size, origin = self.DIMENSION, int(corners[start])
        factor, lengths, error, root = 1.0, 1.0, 0.0, math.sqrt(self.DIMENSION)
        for row in range(size - 1):
            length = self.load_row(row, origin, int(corners[start + row + 1]))
            multipliers = self.reduce_row(row)
            pivot = self.divide_by_pivot(row)
            row_error = root * _UNIT_ERROR * ((2 * size + 4) * (multipliers + abs(pivot)) + 10)
            error = error * (length + row_error) + lengths * row_error
            lengths *= length + row_error
            factor *= pivot
        error = root * (error + lengths * _UNIT_ERROR * (6 * size + 10))
        plane = (size + 2) * facet
        self.substitute(plane, factor)
        self.planes[plane + size] = 0.0
        self.planes[plane + size] = self.height(facet, origin)
        self.planes[plane + size + 1] = error

    def load_row(self, row: int, origin: int, corner: int) -> float:
        """Store the vector from ``origin`` to ``corner`` as a row, and return its length."""
        size, squares = self.DIMENSION, 0.0
        for axis in range(size):
            entry = self.coordinates[size * corner + axis] - self.coordinates[size * origin + axis]
            self.rows[size * row + axis] = entry
            squares += entry * entry
        return math.sqrt(squares)

    def reduce_row(self, row: int) -> float:
        """Clear the columns of the earlier pivots. Returns the sum of the multipliers' sizes."""
        size, rows, multipliers = self.DIMENSION, self.rows, 0.0
        for earlier in range(row):
            multiplier = rows[size * row + self.pivots[earlier]]
            multipliers += abs(multiplier)
            for axis in range(size):
                rows[size * row + axis] -= multiplier * rows[size * earlier + axis]
        return float(multipliers)

    def divide_by_pivot(self, row: int) -> float:
        """Divide a row by its largest entry, the pivot, and return the pivot.

        A row with only tiny entries is treated as zero, which is well within its error bound.
        """
        size, rows, column, largest = self.DIMENSION, self.rows, 0, 0.0
        for axis in range(size):
            magnitude = abs(rows[size * row + axis])
            column = axis if magnitude > largest else column
            largest = magnitude if magnitude > largest else largest
        pivot = rows[size * row + column] if largest > _LEAST_PIVOT else 0.0
        reciprocal = 1 / pivot if largest > _LEAST_PIVOT else 0.0
        for axis in range(size):
            rows[size * row + axis] *= reciprocal
        rows[size * row + column], self.pivots[row] = 1.0, column
        return float(pivot)

    def substitute(self, plane: int, factor: float) -> None:
        """Compute the cofactors by back substitution. ``factor`` is the product of the pivots."""
        size, planes, pivots = self.DIMENSION, self.planes, self.pivots
        free, inversions = size * (size - 1) // 2, 0
        for row in range(size - 1):
            free -= pivots[row]
        pivots[size - 1] = free
        for row in range(size):
            planes[plane + row] = 0.0
            for earlier in range(row):
                inversions += int(pivots[earlier] > pivots[row])
        if factor == 0:
            return
        planes[plane + free] = factor * (1 - 2 * (inversions % 2))
        for row in range(size - 2, -1, -1):
            total = 0.0
            for axis in range(size):
                total -= self.rows[size * row + axis] * planes[plane + axis]
            planes[plane + pivots[row]] = total


@cache
def hyperplanes_class(dimension: int) -> type[Hyperplanes]:
    return type(f"Hyperplanes{dimension}D", (Hyperplanes,), {"DIMENSION": dimension})


def axis_ranges(doubles: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The minimum and the maximum of each column.

    NumPy reduces short rows slowly, so blocks of rows are first viewed as one long row.
    """
    count, width = doubles.shape
    whole = count - count % _FEW_ROWS
    if not whole:
        return doubles.min(axis=0), doubles.max(axis=0)
    joined = doubles[:whole].reshape(-1, _FEW_ROWS * width)
    ends = np.vstack([joined.min(axis=0), joined.max(axis=0)]).reshape(-1, width)
    ends = np.vstack([ends, doubles[whole:]])
    return ends.min(axis=0), ends.max(axis=0)


def axis_exponents(points: Coordinates) -> NDArray[Any]:
    """For each axis, an e for which 2**e exceeds the extent plus four times any residual."""
    least, most = axis_ranges(points.doubles)
    largest = np.maximum(-least, most) + _LEAST_RESIDUAL * points.is_wide
    _, magnitudes = np.frexp(largest)
    extents = np.ldexp(most, -magnitudes) - np.ldexp(least, -magnitudes)
    if points.residuals is not None:
        extents += np.ldexp(4 * np.abs(points.residuals).max(axis=0) + _LEAST_RESIDUAL, -magnitudes)
    # After this scaling, an axis of doubles has an extent of 0 or at least 2⁻⁵⁴. So the lower limit
    # affects only axes with residuals.
    extents = np.maximum(extents, 2.0**-200 * (extents > 0))
    return np.asarray(magnitudes + np.frexp(extents)[1])


def _lattice_volume(doubles: NDArray[np.float64], exponents: NDArray[Any]) -> float:
    """A number that divides every determinant of the scaled points, or 0 if it is too small.

    It is the product, over the axes, of a power of two that divides all coordinates on that axis.
    """
    if len(doubles) > _FEW_ROWS and not _lattice_volume(doubles[-_FEW_ROWS:], exponents):
        return 0.0
    odd, powers = odd_and_power(doubles)
    units = (powers - exponents).min(axis=0, where=odd != 0, initial=0)
    return 2.0 ** int(units.sum()) if units.sum() > _FINEST_USEFUL_LATTICE else 0.0


def odd_and_power(doubles: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Write each double as ``odd * 2**power``, and return both arrays. Zero gives (0, 0)."""
    significands, powers = np.frexp(doubles)
    whole = np.ldexp(significands, _SIGNIFICAND_BITS).astype(np.int64)
    trailing_zeros = (np.frexp(whole & -whole)[1] - 1).clip(min=0).astype(np.int64)
    powers = np.where(whole != 0, powers - _SIGNIFICAND_BITS + trailing_zeros, 0)
    return whole >> trailing_zeros, powers
