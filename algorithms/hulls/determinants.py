"""Exact linear algebra on many small matrices at once, in arrays of GMP's integers."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

from ...kernel.geometry.hyperplanes import odd_and_power
from ...kernel.inputs.coordinates import Coordinates

Integers: TypeAlias = NDArray[np.object_]

_ENTRIES_AT_ONCE = 2**15


def homogeneous(points: Coordinates) -> Integers:
    """Return each point p as the integers ``(w, w·p)``, with the smallest positive w."""
    if points.is_wide:
        rows = (_in_integers([1, *map(gmpy2.mpq, points.row(row))]) for row in range(len(points)))
        return np.fromiter(chain.from_iterable(rows), object).reshape(-1, points.width + 1)
    odd, powers = odd_and_power(np.insert(points.doubles, 0, 1, axis=1))
    shifts = powers - powers.min(axis=1, keepdims=True)
    return np.asarray(np.frompyfunc(gmpy2.mpz, 1, 1)(odd) << shifts.astype(object))


def _in_integers(ratios: Sequence[Any]) -> list[Any]:
    """The numbers multiplied by their common denominator."""
    common = gmpy2.lcm(*(ratio.denominator for ratio in ratios))
    return [ratio.numerator * (common // ratio.denominator) for ratio in ratios]


def determinants(rows: Integers, chosen: NDArray[Any]) -> Integers:
    """Return one determinant for each row of ``chosen``, which lists the ``rows`` of a matrix."""
    parts = [np.empty(0, object)]
    for part in _batches(chosen):
        triangle, _, signs = _eliminate(rows[part])
        parts.append(triangle[-1][:, 0] * signs)
    return np.concatenate(parts)


def cofactors(rows: Integers, chosen: NDArray[Any], transposed: bool = False) -> Integers:
    """Return the cofactors of the missing last row, for matrices of n - 1 rows and n columns.

    Each row of ``chosen`` lists the ``rows`` of one matrix, or its columns if ``transposed``. The
    dot product of the cofactors with a vector x is the determinant with x as the last row. So the
    cofactors are perpendicular to all the rows of the matrix.
    """
    parts: list[Integers] = [np.empty((0, (chosen if transposed else rows).shape[1]), object)]
    for part in _batches(chosen):
        triangle, columns, signs = _eliminate(rows[part].swapaxes(1, 2 if transposed else 1))
        solution: Integers = np.empty(columns.shape, object)
        each = np.arange(len(part))
        solution[each, columns[:, -1]] = triangle[-1][:, 0] * signs
        for place, row in reversed([*enumerate(triangle)]):
            known = np.take_along_axis(solution, columns[:, place + 1 :], axis=1)
            total = (row[:, 1:] * known).sum(axis=1)
            solution[each, columns[:, place]] = -total // _nonzero(row[:, 0])
        parts.append(solution)
    return np.concatenate(parts)


def _batches(chosen: NDArray[Any]) -> Iterator[NDArray[Any]]:
    size = _ENTRIES_AT_ONCE // (chosen.shape[1] + 1) ** 2
    return (chosen[start : start + size] for start in range(0, len(chosen), size))


def _eliminate(matrices: Integers) -> tuple[list[Integers], NDArray[np.intp], Integers]:
    """Bring the matrices to triangular form, by fraction-free elimination with column exchanges.

    Returns the rows of the triangular forms (each from its pivot on), the order of the columns, and
    the sign of that permutation. Each pivot is a minor. After a row of zeros, all later rows are
    zero too.

    See Bareiss, "Sylvester's identity and multistep integer-preserving Gaussian elimination".
    """
    count, height, width = matrices.shape
    each, columns = np.arange(count), np.tile(np.arange(width), (count, 1))
    triangle: list[Integers] = []
    signs = np.ones(count, int)
    for place in range(height):
        chosen = matrices[:, 0].astype(bool).argmax(axis=1)
        if chosen.any():
            signs[chosen > 0] *= -1
            for array in matrices, columns[:, None], *(row[:, None] for row in triangle):
                tail = array[:, :, place - width :]
                tail[each, :, chosen], tail[:, :, 0] = tail[:, :, 0].copy(), tail[each, :, chosen]
        top, below = matrices[:, :1], matrices[:, 1:]
        matrices = below[:, :, 1:] * top[:, :, :1] - below[:, :, :1] * top[:, :, 1:]
        if triangle:
            matrices //= _nonzero(triangle[-1][:, None, :1])
        triangle.append(top[:, 0])
    return triangle, columns, signs.astype(object)


def _nonzero(pivots: Integers) -> Integers:
    """Replace zero pivots by one. This is harmless, because only zeros are divided by them."""
    return np.where(pivots.astype(bool), pivots, 1)


def null_space(rows: Integers, greatest_rank: int) -> Integers:
    """Return a basis of the vectors that are perpendicular to all the rows.

    ``greatest_rank`` is a bound on the rank of the rows. The search stops once it is reached.
    """
    width = rows.shape[1]
    basis = np.eye(width, dtype=int).astype(object)
    for row in rows:
        if width - len(basis) >= greatest_rank:
            break
        products = basis.dot(row)
        if len(slanted := np.flatnonzero(products)):
            pivot = slanted[0]
            basis = np.delete(basis * products[pivot] - np.outer(products, basis[pivot]), pivot, 0)
            for vector in basis:
                vector //= gmpy2.gcd(*vector)
    return basis


def exact_sum(ratios: Iterable[Any]) -> Any:
    """Add fractions pairwise, so that only a few of the sums have long denominators."""
    terms = [gmpy2.mpq(0), *ratios]
    while len(terms) > 1:
        terms = [sum(terms[at : at + 2]) for at in range(0, len(terms), 2)]
    return terms[0]


def directions(vectors: Integers) -> NDArray[np.float64]:
    """Scale integer vectors to unit length, in doubles. A zero vector stays zero."""
    whole = np.frompyfunc(int, 1, 1)(vectors)
    scaled = (whole / np.abs(whole).max(axis=1, keepdims=True, initial=1)).astype(np.float64)
    return np.asarray(scaled / np.linalg.norm(scaled, axis=1, keepdims=True).clip(min=0.5))
