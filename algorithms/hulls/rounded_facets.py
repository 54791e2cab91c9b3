"""The normals of facets and the volumes of their cones, in double-double arithmetic.

This works in any dimension. It uses the same Gaussian elimination and error bound as
``kernel.geometry.hyperplanes``, with twice the precision. Each method reports when the error bound
is too large, and the caller then computes in exact arithmetic.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.geometry.hyperplanes import axis_exponents
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Int32s, Record
from .points import Slots
from .rounded_volume import Pair, loose_product, pair_plus, pair_times

_UNIT_ERROR = 2.0**-100  # a bound on the relative error of one operation on pairs
_LEAST_PIVOT = _LEAST_NORMAL = 2.0**-300
_LEAST_DOUBLE = 2.0**-1074
_ACCURACY = 2.0**-54  # the largest relative error that is accepted in a normal or an area
_FACETS_AT_ONCE = 2**13


class _Pairs(Record):
    """An array of double-double numbers."""

    words: Doubles

    def get(self, at: int) -> Pair:
        return self.words[2 * at], self.words[2 * at + 1]

    def put(self, at: int, value: Pair) -> None:
        self.words[2 * at], self.words[2 * at + 1] = value


class _Elimination(Record):
    size: int
    coordinates: _Pairs
    noise: float
    """The greatest error of a difference of coordinates."""
    rows: _Pairs
    columns: Int32s
    """The axes, in the order in which they were chosen as pivots."""
    normal: _Pairs


@frozen(eq=False)
class RoundedFacets:
    """The normals and cone volumes of facets, with error bounds."""

    exponents: NDArray[Any]
    """All values refer to scaled points: each axis is divided by two to this power."""
    cofactors: NDArray[np.float64]
    """For each facet, the gradient in p of the orientation determinant of its corners and p."""
    cones: NDArray[np.float64]
    """For each facet, that determinant with point 0 as p, as a pair of doubles."""
    errors: NDArray[np.float64]
    """For each facet, a bound on the error of its cone, and of each cofactor before rounding."""

    @classmethod
    def of(cls, points: Coordinates, facets: Slots) -> "RoundedFacets":
        size, exponents = points.width, axis_exponents(points)
        residuals = np.zeros_like(points.doubles) if points.residuals is None else points.residuals
        pairs = np.ldexp(np.stack([points.doubles, residuals], axis=2), -exponents[:, None])
        noise = _UNIT_ERROR * np.abs(pairs).max() + np.ldexp(_LEAST_DOUBLE, 2 - exponents.min())
        work = _Elimination(
            size=size,
            coordinates=_Pairs(words=np.nan_to_num(pairs, posinf=0.0, neginf=0.0)),
            noise=_UNIT_ERROR + (noise if points.is_wide else 0.0),
            rows=_Pairs(words=np.zeros(2 * size * size)),
            columns=np.zeros(size, np.int32),
            normal=_Pairs(words=np.zeros(2 * size)),
        )
        facets, results = np.ascontiguousarray(facets, np.int32), np.empty((len(facets), size + 3))
        for start in range(0, len(facets), _FACETS_AT_ONCE):
            part = slice(start, start + _FACETS_AT_ONCE)
            _measure(work, facets[part].copy(), results[part])
        return cls(exponents, results[:, :size], results[:, size:-1], results[:, -1])

    def volume_bounds(self) -> tuple[Fraction, Fraction] | None:
        """A lower and an upper bound on the volume. The facets must be those of a solid hull."""
        size, (high, low) = len(self.exponents), _total(np.ascontiguousarray(self.cones))
        summing = _UNIT_ERROR * len(self.cones) * float(np.abs(self.cones[:, 0]).sum())
        error = 2 * (float(self.errors.sum()) + summing)
        if not math.isfinite(error):
            return None
        unit = (-1) ** size * Fraction(2) ** int(self.exponents.sum()) / math.factorial(size)
        middle, margin = unit * (Fraction(high) + Fraction(low)), abs(unit) * Fraction(error)
        return middle - margin, middle + margin

    def area(self) -> Fraction | None:
        """The sum of the facets' measures, to within a few roundings; None if that is in doubt."""
        size, total = len(self.exponents), math.fsum(self._normals()[1].tolist())
        if not _LEAST_NORMAL + size * self.errors.sum() < _ACCURACY * total:
            return None
        unit = Fraction(2) ** int(self.exponents.sum() - self.exponents.min())
        return Fraction(total) * unit / math.factorial(size - 1)

    def unit_normals(self) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """The unit normals, and whether each is right to within a few roundings."""
        normals, lengths = self._normals()
        is_sure = _LEAST_NORMAL + len(self.exponents) * self.errors < _ACCURACY * lengths
        return normals / np.where(is_sure, lengths, 1)[:, None], is_sure

    def _normals(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the normals and their lengths, on the unscaled axes, up to one common factor."""
        normals = self.cofactors * np.ldexp(1.0, self.exponents.min() - self.exponents)
        return normals, np.sqrt(np.einsum("ij,ij->i", normals, normals))


@compiled
def _measure(work: _Elimination, facets: NDArray[np.int32], results: NDArray[np.float64]) -> None:
    """Write one row of results for each facet: its cofactors, its cone and its error bound."""
    size, root = work.size, math.sqrt(work.size)
    for k in range(len(facets)):
        origin, factor, lengths, error = int(facets[k, 0]), (1.0, 0.0), 1.0, 0.0
        for axis in range(size):
            work.columns[axis] = axis
        for row in range(size - 1):
            length = _load_row(work, row, origin, int(facets[k, row + 1]))
            multipliers = _reduce_row(work, row)
            pivot = _divide_by_pivot(work, row)
            growth = multipliers + abs(pivot[0])
            row_error = root * (_UNIT_ERROR * (2 * size + 4) * growth + work.noise)
            error = error * (length + row_error) + lengths * row_error
            lengths *= length + row_error
            factor = pair_times(factor, pivot)
        _substitute(work, factor)
        cone = 0.0, 0.0
        for axis in range(size):
            results[k, axis] = work.normal.get(axis)[0]
            cone = pair_plus(
                cone, loose_product(work.normal.get(axis), _offset(work, origin, 0, axis))
            )
        results[k, size], results[k, size + 1] = cone
        results[k, size + 2] = root * (error + lengths * (_UNIT_ERROR * 6 * size + work.noise))


@compiled
def _total(pairs: NDArray[np.float64]) -> Pair:
    total = 0.0, 0.0
    for k in range(len(pairs)):
        total = pair_plus(total, (pairs[k, 0], pairs[k, 1]))
    return total


@step
def _offset(work: _Elimination, start: int, end: int, axis: int) -> Pair:
    """The difference of two coordinates as a pair. It is exact if both are doubles."""
    coordinates, size = work.coordinates, work.size
    to_origin = _negated(coordinates.get(size * start + axis))
    return pair_plus(coordinates.get(size * end + axis), to_origin)


@step
def _load_row(work: _Elimination, row: int, origin: int, corner: int) -> float:
    """Load one row of the matrix, and return its length."""
    squares = 0.0
    for axis in range(work.size):
        entry = _offset(work, origin, corner, axis)
        work.rows.put(work.size * row + axis, entry)
        squares += entry[0] * entry[0]
    return math.sqrt(squares)


@step
def _reduce_row(work: _Elimination, row: int) -> float:
    """Subtract multiples of the earlier rows, and return the sum of the absolute multipliers."""
    size, rows, columns, multipliers = work.size, work.rows, work.columns, 0.0
    for earlier in range(row):
        multiplier = _negated(rows.get(size * row + columns[earlier]))
        multipliers += abs(multiplier[0])
        for place in range(earlier + 1, size):
            at = size * row + columns[place]
            change = loose_product(multiplier, rows.get(size * earlier + columns[place]))
            rows.put(at, pair_plus(rows.get(at), change))
    return multipliers


@step
def _divide_by_pivot(work: _Elimination, row: int) -> Pair:
    """Divide the row by its largest remaining entry, the pivot.

    Returns the pivot, negated if two columns were exchanged to bring it to the diagonal.
    """
    size, rows, columns, chosen, largest = work.size, work.rows, work.columns, row, 0.0
    for place in range(row, size):
        magnitude = abs(rows.get(size * row + columns[place])[0])
        chosen = place if magnitude > largest else chosen
        largest = magnitude if magnitude > largest else largest
    columns[row], columns[chosen] = columns[chosen], columns[row]
    pivot = reciprocal = 0.0, 0.0
    if largest > _LEAST_PIVOT:
        pivot = rows.get(size * row + columns[row])
        rough = 1 / pivot[0]
        reciprocal = rough, rough * pair_plus((1.0, 0.0), loose_product(pivot, (-rough, 0.0)))[0]
    for place in range(row + 1, size):
        at = size * row + columns[place]
        rows.put(at, pair_times(rows.get(at), reciprocal))
    return pivot if chosen == row else _negated(pivot)


@step
def _substitute(work: _Elimination, factor: Pair) -> None:
    """Find the normal by back substitution. ``factor`` is the product of the pivots."""
    size, rows, columns, normal = work.size, work.rows, work.columns, work.normal
    normal.put(columns[size - 1], factor)
    for row in range(size - 2, -1, -1):
        total = 0.0, 0.0
        for place in range(row + 1, size):
            term = loose_product(rows.get(size * row + columns[place]), normal.get(columns[place]))
            total = pair_plus(total, term)
        normal.put(columns[row], _negated(total))


@step
def _negated(a: Pair) -> Pair:
    return -a[0], -a[1]
