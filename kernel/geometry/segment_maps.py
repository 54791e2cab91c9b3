"""Perturbations of segments that remove only chosen degeneracies.

It follows section 3.6 of Alliez, Devillers and Snoeyink, "Removing degeneracies by perturbing the
problem or perturbing the world". Here ε is not a symbol but an actual number. It is so small that
every predicate of an arrangement has the sign that it would have in the limit. So the moved
segments can be treated as ordinary segments.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, TypeAlias

from attrs import evolve, frozen
from gmpy2 import mpq

from ..assembled import Kernel
from ..formulas import Vector
from ..inputs.coordinates import Coordinates
from ..perturbations.protocol import Convert, Question
from ..perturbations.world import map_2d
from ..point import Point
from ..predicate import Predicate
from ..protocols import FormulaKernel
from .crossings import as_fraction, exact_points, rationals

# The largest predicate orders two crossings: degree 5 in 16 coordinates.
_DEGREE, _COORDINATES = 5, 16
_BITS_FOR_TERMS = 24  # that predicate has fewer than 2**21 terms, even after the quadratic map
_DIRECTION_BITS = 128

_Move: TypeAlias = Callable[[Any, Any, Any], Vector]


def _shear(x: Any, y: Any, eps: Any) -> Vector:
    return x + eps * y, y


def shear(points: Coordinates) -> Coordinates:
    """Give distinct points, including crossings, distinct x coordinates. Incidences are kept."""
    return _moved(points, _shear, _epsilon(points, _DEGREE))


def bend(points: Coordinates) -> Coordinates:
    """As ``shear``, but also make distinct points non-collinear, so that no segments overlap."""
    return _moved(points, map_2d, _epsilon(points, 2 * _DEGREE))


def scatter(points: Coordinates) -> Coordinates:
    """Move each row in a direction of its own, which leaves no degeneracy.

    The coefficient of the highest power of ε in a predicate is that predicate on the directions
    alone. The directions are a fixed pseudo-random sequence that does not depend on the input, so
    no input can make the whole polynomial vanish.
    """
    bits = random.Random(0)

    def move(x: Any, y: Any, eps: Any) -> Vector:
        return [c + eps * bits.getrandbits(_DIRECTION_BITS) for c in (x, y)]

    return _moved(points, move, _epsilon(points, _DEGREE) / 2 ** (_DEGREE * _DIRECTION_BITS))


def _moved(points: Coordinates, move: _Move, eps: Any) -> Coordinates:
    rows = (rationals(points.row(row)) for row in range(len(points)))
    return exact_points([tuple(map(as_fraction, move(x, y, eps))) for x, y in rows])


def _epsilon(points: Coordinates, degree: int) -> Any:
    """A power of two below every positive root of the predicates, as polynomials in ε.

    The coefficients of those polynomials have ``degree`` in the coordinates. So the largest
    coordinate gives an upper bound on them, and the denominators give a lower bound on those that
    are not zero.
    """
    values = [c for row in range(len(points)) for c in rationals(points.row(row))]
    largest = math.ceil(max([1, *map(abs, values)]))
    bits = int(largest).bit_length() + _denominator_bits({int(c.denominator) for c in values})
    return mpq(1, 2 ** (degree * bits + _BITS_FOR_TERMS))


def _denominator_bits(denominators: set[int]) -> int:
    """Enough bits for the common denominator of the arguments of any one predicate."""
    enough = _COORDINATES * max(denominators, default=1).bit_length()
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() >= enough:
            return enough
    return common.bit_length()


@frozen(eq=False)
class _AskMoved:
    """A perturbation that breaks a tie by evaluating the same predicate on the moved points."""

    moved: Coordinates
    name: ClassVar[str] = "moved segments"
    moves_points: ClassVar[bool] = False  # a tie that remains after the map is not an error

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterator[Question]:
        rows = [[*map(number, self.moved.row(point.index))] for point in points]
        yield Question(predicate.formula, rows)


def deciding_on(
    kernel: FormulaKernel[Any], given: Coordinates, moved: Coordinates
) -> tuple[FormulaKernel[Any], Coordinates]:
    """A kernel and points that give the same signs as the moved points.

    The moved coordinates have very many digits. An assembled kernel therefore gets the given
    points, and uses the moved points only to break ties.
    """
    if isinstance(kernel, Kernel):
        return evolve(kernel, perturbation=_AskMoved(moved)), given
    return kernel, moved
