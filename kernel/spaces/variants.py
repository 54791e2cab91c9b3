"""The built-in tests, with lengths measured by a space's Gram matrix."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from attrs import evolve

from ...numbertypes.formula import trace
from .. import formulas
from ..formulas import Gram, Vector, dot, identity
from ..predicate import Predicate

_ALGEBRA: dict[object, Callable[..., Any]] = {
    formulas.in_sphere: formulas.in_ball,
    formulas.power: formulas.in_ball,
    formulas.closer_test: formulas.nearer,
    formulas.closer_by_power_test: formulas.nearer,
}
"""The formula of each family of tests that depends on lengths."""


@lru_cache(maxsize=256)
def under_gram(predicate: Predicate, gram: Gram) -> Predicate:
    """The same test under this Gram matrix. A user's predicate is returned unchanged."""
    if predicate._family not in _ALGEBRA:
        return predicate
    weighted = predicate.width > predicate.dimension
    if not weighted:  # the scale matters only if there are weights
        gram = in_integers(gram)
    if gram == identity(len(gram)):
        return predicate
    measure = partial(squared_length, gram)

    def algebra(*points: Vector) -> Any:
        return _ALGEBRA[predicate._family](points, measure, weighted)

    algebra.__name__ = predicate.name
    formula = trace(algebra, predicate.arity, predicate.formula.columns)
    row = predicate._row and partial(formulas.in_ball_row, measure=measure, weighted=weighted)
    return evolve(predicate, function=algebra, formula=formula, family=None, row=row)


def squared_length(gram: Gram, v: Vector) -> Any:
    """``vᵀ·gram·v``. The matrix is symmetric, so only its upper triangle is used."""
    return dot(
        v, [dot(v[i:], [row[i], *(2 * g for g in row[i + 1 :])]) for i, row in enumerate(gram)]
    )


def in_integers(gram: Gram) -> Gram:
    """The least positive multiple of the matrix with integer entries. It has the same spheres."""
    entries = [Fraction(entry) for row in gram for entry in row]
    unit = Fraction(
        math.gcd(*(e.numerator for e in entries)), math.lcm(*(e.denominator for e in entries))
    )
    return tuple(tuple(int(Fraction(entry) / unit) for entry in row) for row in gram)
