"""Breaking a tie, by asking a perturbation's questions.

The sign of a formula with quotients or roots follows from the signs of several polynomials. Each of
those that is zero is perturbed by itself.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

from ...numbertypes.errors import DegeneracyError, DomainError
from ...numbertypes.expression import Expression
from ...numbertypes.formula import Formula
from ...numbertypes.protocol import NumberType, checked_sign
from ..point import Point
from ..predicate import Predicate
from .protocol import Perturbation


def break_tie(kernel: Any, predicate: Predicate, points: Sequence[Point]) -> tuple[int, int]:
    """The perturbed sign of a tied predicate, and the number of questions that it needed."""
    pairs = [(p, q) for p, q in combinations(points, 2) if p.given == q.given]
    if predicate.alternating and any(p.index == q.index for p, q in pairs):
        return 0, 0
    sign, depth = _ask(kernel.numbers, kernel.perturbation, predicate, points)
    if not sign and kernel.perturbation.moves_points and not pairs:
        raise DegeneracyError(
            f"{describe(predicate, points)} stays tied under {kernel.name}; "
            "an exact number type with 'sos-rank' or 'yap' breaks every tie "
            "that moving the points can break"
        )
    return sign, depth


def describe(predicate: Predicate, points: Sequence[Point]) -> str:
    return f"{predicate.name} of the points {', '.join(str(point.index) for point in points)}"


def _ask(
    numbers: NumberType[Any],
    perturbation: Perturbation,
    predicate: Predicate,
    points: Sequence[Point],
) -> tuple[int, int]:
    depth = 0

    def perturbed(tied: Predicate) -> int:
        nonlocal depth
        for formula, rows, factor in perturbation.questions(tied, points, numbers.number):
            depth += 1
            if sign := checked_sign(numbers, numbers.sign(formula, rows)):
                return sign * factor
        return 0

    def sign_of_part(part: Formula) -> int:
        sign = numbers.sign(part, [point.coordinates for point in points])
        return sign if sign or not part.inputs else perturbed(_predicate(part, predicate.dimension))

    if not isinstance(predicate.formula, Expression):
        return perturbed(predicate), depth
    try:
        return predicate.formula.sign(sign_of_part), depth
    except DomainError:
        raise DegeneracyError(
            f"{describe(predicate, points)} stays tied, since the perturbation makes a "
            "radicand negative; use 'none' or 'lifting', which leave this tie unbroken"
        ) from None


@lru_cache(maxsize=4096)
def _predicate(part: Formula, dimension: int) -> Predicate:
    return Predicate(part, dimension, part)
