"""The area or volume of an alpha shape."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...kernel.formulas import det2, det3
from ...kernel.geometry.sizes import Gram
from ...kernel.geometry.vectors import Vector
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled, step
from ..hulls.measures import in_units, stretch, sum_of_roots
from ..interpolation.weights import MOST_CANCELLATION, signed_area, signed_volume


def volume(positions: Coordinates, gram: Gram, simplices: NDArray[np.int32]) -> float:
    """The total volume of these simplices.

    It is computed in doubles. Exact arithmetic is used instead if the positions are not doubles, or
    if cancellation would lose too many digits.
    """
    if not len(simplices):
        return 0.0
    determinant = det2 if positions.width == 2 else det3
    parts = np.empty(len(simplices))
    terms = _write_determinants(positions.doubles, simplices, parts)
    if not positions.is_wide and terms / MOST_CANCELLATION < (total := parts.sum()) < math.inf:
        whole = Fraction(total)
    else:
        exact, unit = in_units(positions)
        first, *others = (exact[corner].T for corner in simplices.T)
        total = determinant(*(other - first for other in others)).sum()
        whole = Fraction(int(total.numerator), int(total.denominator)) * unit**positions.width
    return sum_of_roots([stretch(gram)], whole / math.factorial(positions.width))


@compiled
def _write_determinants(
    points: NDArray[np.float64], simplices: NDArray[np.int32], parts: NDArray[np.float64]
) -> float:
    """Write each simplex's determinant to ``parts``. Return the sum of all terms' magnitudes."""
    all_terms = 0.0
    for row in range(len(simplices)):
        u, v = _edge(points, simplices, row, 1), _edge(points, simplices, row, 2)
        if points.shape[1] == 2:
            parts[row], terms = signed_area(u, v)
        else:
            parts[row], terms = signed_volume(u, v, _edge(points, simplices, row, 3))
        all_terms += terms
    return all_terms


@step
def _edge(
    points: NDArray[np.float64], simplices: NDArray[np.int32], row: int, corner: int
) -> Vector:
    p, q = simplices[row, 0], simplices[row, corner]
    height = points[q, 2] - points[p, 2] if points.shape[1] == 3 else 0.0
    return points[q, 0] - points[p, 0], points[q, 1] - points[p, 1], height
