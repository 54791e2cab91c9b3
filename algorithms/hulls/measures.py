"""Volumes, areas and diameters, computed in integers or rationals so that nothing cancels."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from ...kernel.formulas import (
    Gram,
    Vector,
    cross,
    det2,
    det3,
    determinant,
    identity,
    minus,
    squared_length,
)
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.spaces import variants
from .boundary import AnyBoundary, Boundary
from .determinants import cofactors, determinants, directions, exact_sum, homogeneous
from .points import Slots
from .rounded_facets import RoundedFacets

_SIGNIFICAND_BITS = 53
_ROOT_BITS = 80  # the precision of square roots and their sums


def in_units(points: Coordinates) -> tuple[NDArray[Any], Fraction]:
    """Return exact numbers and a unit, whose products are the coordinates.

    If all the coordinates are doubles, the numbers are integers, which are faster than rationals.
    """
    if points.wide_rows:
        rows = [[gmpy2.mpq(value) for value in points.row(row)] for row in range(len(points))]
        return np.array(rows, dtype=object), Fraction(1)
    significands, exponents = np.frexp(points.doubles)
    whole = np.ldexp(significands, _SIGNIFICAND_BITS).astype(np.int64)
    least = int(exponents.min())
    unit = Fraction(2) ** (least - _SIGNIFICAND_BITS)
    return whole.astype(object) << (exponents - least).astype(object), unit


def volume(corners: Coordinates, boundary: AnyBoundary) -> Fraction:
    """The exact volume: the sum of the signed volumes of cones from one point to each facet."""
    width = corners.width
    if boundary.dimension < width:
        return Fraction(0)
    if width == 1:
        return Fraction(corners.row(1)[0]) - Fraction(corners.row(0)[0])
    if width > 3:
        rows, cones, unit = homogeneous(corners), _cones(boundary), Fraction(1)
        total = exact_sum(map(gmpy2.mpq, determinants(rows, cones), rows[cones, 0].prod(axis=1)))
    else:
        exact, unit = in_units(corners)
        columns = [exact[corner].T for corner in boundary.facets.T]
        total = (det2(*columns) if width == 2 else det3(*columns)).sum()
    signed = Fraction(int(total.numerator), int(total.denominator))
    return signed * unit**width / math.factorial(width)


def _cones(boundary: AnyBoundary) -> Slots:
    """Return the simplices that join vertex 0 to each facet that does not contain it."""
    bases: Slots = boundary.facets[(boundary.facets != 0).all(axis=1)]
    return np.insert(bases, 0, 0, axis=1)


def quick_volume(corners: Coordinates, boundary: AnyBoundary) -> float | None:
    """The volume to the nearest double, or None if double-double arithmetic cannot decide it.

    The points must have at least two coordinates.
    """
    if boundary.dimension < corners.width:
        return 0.0
    bounds = RoundedFacets.of(corners, boundary.facets).volume_bounds()
    return rounded(bounds[1]) if bounds and rounded(bounds[0]) == rounded(bounds[1]) else None


def stretch(gram: Gram) -> Fraction:
    """The squared volume of a unit cube of positions, which is the Gram matrix's determinant."""
    return Fraction(determinant([[Fraction(x) for x in row] for row in gram]))


def area(corners: Coordinates, boundary: AnyBoundary, gram: Gram) -> float:
    """The measure of the boundary. A flat hull counts as its own boundary."""
    if boundary.dimension < corners.width - 1:
        return 0.0
    if corners.width == 1:
        return float(len(corners))
    if corners.width > 3:
        is_flat = boundary.dimension < corners.width
        return _area_beyond_3d(corners, _cones(boundary) if is_flat else boundary.facets, gram)
    assert isinstance(boundary, Boundary)
    exact, unit = in_units(corners)
    if corners.width == 2:
        edges = boundary.facets if boundary.dimension == 2 else boundary.facets.T
        return sum_of_roots(_squares(gram, (exact[edges[:, 1]] - exact[edges[:, 0]]).T), unit)
    a, b, c = (exact[corner].T for corner in boundary.triangles.T)
    return sum_of_roots(_squares(_adjugate(gram), cross(b - a, c - a)), unit**2 / 2)


def _area_beyond_3d(corners: Coordinates, facets: Slots, gram: Gram) -> float:
    is_plain = gram == identity(corners.width)
    if is_plain and (total := RoundedFacets.of(corners, facets).area()) is not None:
        return rounded(total)
    rows = homogeneous(corners)
    squares = _squares(gram if is_plain else _adjugate(gram), cofactors(rows, facets)[:, 1:].T)
    ratios = map(gmpy2.mpq, squares, rows[facets, 0].prod(axis=1) ** 2)
    return sum_of_roots(ratios, Fraction(1, math.factorial(corners.width - 1)))


def equations(corners: Coordinates, boundary: AnyBoundary) -> NDArray[np.float64]:
    """The outward unit normal and offset of each facet of a solid hull, equal within a face."""
    _, firsts, faces = np.unique(boundary.face_numbers, return_index=True, return_inverse=True)
    facets = boundary.facets[firsts]
    if corners.width == 1:
        normals = np.array([[-1.0], [1.0]])
    else:
        normals, is_sure = RoundedFacets.of(corners, facets).unit_normals()
        if not is_sure.all():
            normals[~is_sure] = directions(cofactors(homogeneous(corners), facets[~is_sure])[:, 1:])
        normals *= (-1) ** (corners.width + 1)
    offsets = -np.einsum("ij,ij->i", normals, corners.doubles[facets[:, 0]])
    return np.asarray(np.column_stack([normals, offsets])[faces] + 0.0)


def _squares(gram: Gram, vectors: Any) -> Any:
    """The squared lengths of the vectors under a Gram matrix. Each column is one vector."""
    if gram == identity(len(gram)):
        return squared_length(vectors)
    return variants.squared_length(tuple((*map(gmpy2.mpq, row),) for row in gram), vectors)


def _adjugate(gram: Gram) -> Gram:
    """The adjugate of ``gram``. If ``gram`` measures a facet's edges, this measures its normal."""
    matrix, axes = np.array([[Fraction(x) for x in row] for row in gram]), range(len(gram))

    def cofactor(i: int, j: int) -> Any:
        return (-1) ** (i + j) * determinant(np.delete(np.delete(matrix, i, 0), j, 1).tolist())

    return tuple(tuple(cofactor(i, j) for j in axes) for i in axes)


def sum_of_roots(squares: Iterable[Any], unit: Fraction) -> float:
    """Return ``unit`` times the sum of the square roots.

    MPFR's exponent range is so large that only the final conversion to a double can overflow.
    """
    with gmpy2.context(precision=_ROOT_BITS):
        total = gmpy2.fsum([gmpy2.sqrt(square) for square in squares]) * gmpy2.mpq(unit)
    return float(total)


def rounded(value: Fraction) -> float:
    return quotient(value.numerator, value.denominator)


def quotient(numerator: Any, denominator: Any) -> float:
    """A quotient rounded to the nearest double. The denominator must be positive."""
    try:
        return int(numerator) / int(denominator)
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


def farthest_corners(polygon: Sequence[Vector]) -> tuple[int, int]:
    """Return the two farthest corners of a polygon, by rotating calipers.

    The polygon must be strictly convex and counter-clockwise.
    """
    return max(
        _antipodal_pairs(polygon),
        key=lambda pair: squared_length(minus(polygon[pair[0]], polygon[pair[1]])),
    )


def _antipodal_pairs(polygon: Sequence[Vector]) -> Iterator[tuple[int, int]]:
    count = len(polygon)
    edges = [minus(polygon[(at + 1) % count], polygon[at]) for at in range(count)]
    far = 1 % count
    for near, edge in enumerate(edges):
        while det2(edge, edges[far]) > 0:
            far = (far + 1) % count
        yield near, far
        yield (near + 1) % count, far
