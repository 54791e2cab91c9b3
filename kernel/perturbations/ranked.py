"""Perturbations that give each coordinate its own infinitesimal, and depend only on ranks.

Each scheme defines an order on all monomials in the infinitesimals of all points. For the points of
one predicate, that order depends only on their ranks among themselves. So all answers are
consistent with a single perturbed point set.
"""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations, islice, product, takewhile
from typing import Any, ClassVar, TypeAlias

from attrs import frozen

from ...numbertypes.formula import Formula, Step, linearize
from ...numbertypes.series import EPSILON, Series, as_series
from ...numbertypes.tracing import Op, Symbol, as_symbol, is_zero
from ..point import Point
from ..predicate import Predicate
from .plan import (
    MAX_RANKED_POINTS,
    Order,
    TiePlan,
    ranks_of,
    ranks_of_case,
    require_distinct_indices,
)
from .power_series import displaced, exact_series, expand
from .protocol import Convert, Question

Variable: TypeAlias = tuple[int, int]
"""A point and an axis."""
Monomial: TypeAlias = Mapping[Variable, int]


def taylor_terms(predicate: Predicate, exponents: Mapping[Variable, int]) -> Iterator[Formula]:
    """A predicate's Taylor coefficients that are not identically zero, lowest power of ε first.

    Each variable is moved by ε to the power ``exponents[variable]``. The coefficients are made one
    at a time, since there are thousands and a tie seldom needs more than a few. The exponents must
    give a different power of ε to each monomial, up to the formula's degree.
    """
    formula = predicate.formula
    series: list[dict[int, Any]] = [{} for _ in formula.steps]
    for power in _powers(_monomials(formula), exponents):
        for step, terms in zip(formula.steps, series, strict=True):
            if not is_zero(term := _coefficient(step, power, series, exponents)):
                terms[power] = term
        if power:
            yield linearize(series[-1][power], formula.arity, formula.columns)


def _coefficient(
    step: Step, power: int, series: list[dict[int, Any]], exponents: Mapping[Variable, int]
) -> Any:
    """One step's coefficient of ``ε**power``, from its operands' coefficients up to that power."""
    op, left, right = step
    if op is Op.CONSTANT:
        return as_symbol(0 if power else left)
    if op is Op.INPUT and power:
        return as_symbol(int(exponents.get((left, right)) == power))
    if op is Op.INPUT:
        return Symbol(op, left, right)
    a, b = series[left], series[right]
    if op is Op.MULTIPLY:
        return sum(a[k] * b[power - k] for k in a if power - k in b)
    first, second = a.get(power, 0), b.get(power, 0)
    return first + second if op is Op.ADD else first - second


def _powers(monomials: list[Monomial], exponents: Mapping[Variable, int]) -> Iterator[int]:
    """Yield the powers of ε that can have a nonzero coefficient, in increasing order.

    Each comes from a monomial that divides one of the formula's monomials.
    """
    pending, seen = [(0, dict.fromkeys(exponents, 0), monomials)], {0}
    while pending:
        power, divisor, multiples = heapq.heappop(pending)
        yield power
        for variable, exponent in exponents.items():
            left = [each for each in multiples if each[variable] > divisor[variable]]
            if left and power + exponent not in seen:
                seen.add(power + exponent)
                raised = divisor | {variable: divisor[variable] + 1}
                heapq.heappush(pending, (power + exponent, raised, left))


@lru_cache(maxsize=32)
def _monomials(formula: Formula) -> list[Monomial]:
    """The monomials of the expanded formula.

    They are found by Kronecker substitution: each variable becomes a power of one variable, so that
    the digits of a power in the result are the exponents of a monomial.
    """
    points, columns = range(formula.arity), range(len(formula.columns))
    base = formula.degree + 1
    units = {variable: base**k for k, variable in enumerate(product(points, columns))}
    value = as_series(formula(*([Series({units[p, c]: 1}) for c in columns] for p in points)))
    return [
        {variable: power // unit % base for variable, unit in units.items()}
        for power, coefficient in value.terms.items()
        if coefficient
    ]


# On distinct points, the terms of degree one and two break any tie of a built-in test in 2D or 3D.
# This is their number for the largest such test, which has 15 variables.
_PLANNED_TERMS = 15 + 15 * 16 // 2
_MAX_STEPS = 4000  # a plan ends before the first term that is longer than this


class _Ranked:
    __slots__ = ()
    moves_points: ClassVar[bool] = True
    _order: ClassVar[Order]
    _last_matters_most: ClassVar[bool]
    """Whether the order of two monomials is decided by the last point in which they differ."""

    def _powers(self, count: int, base: int) -> list[int]:
        """The powers of ε for ``count`` coordinates in order, if the degree is below ``base``."""
        raise NotImplementedError

    def _exponents(self, predicate: Predicate, ranks: Sequence[int]) -> dict[Variable, int]:
        dimension = predicate.dimension
        powers = self._powers(len(ranks) * dimension, max(predicate.formula.degree, 1) + 1)
        return {
            (point, axis): powers[rank * dimension + axis]
            for point, rank in enumerate(ranks)
            for axis in range(dimension)
        }

    def plan(self, predicate: Predicate) -> TiePlan | None:
        is_small = predicate.arity <= MAX_RANKED_POINTS and not predicate.formula.matrix
        return _plan(self, predicate) if is_small else None

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterator[Question]:
        if plan := self.plan(predicate):
            yield from plan.questions(points, number)
        elif predicate.alternating and self._order is Order.BY_INDEX:
            require_distinct_indices(points)
        ranks, axes = ranks_of(points, self._order, predicate.dimension), range(predicate.dimension)
        pairs = combinations(zip(ranks, (point.given for point in points), strict=True), 2)
        if predicate.alternating and any(a == b for a, b in pairs):
            return  # equal points move together, so every term would be zero
        exponents = self._exponents(predicate, ranks)
        moved = [
            displaced(exact_series(point), [EPSILON ** exponents[k, axis] for axis in axes])
            for k, point in enumerate(points)
        ]
        order = sorted(range(len(points)), key=ranks.__getitem__, reverse=self._last_matters_most)
        yield from expand(predicate, moved, number, order)


@frozen
class SimplicityByRank(_Ranked):
    """The perturbation ``sos-rank``: simulation of simplicity, by lexicographic rank.

    Each infinitesimal is smaller than every power of the previous one that can occur in the
    formula. The powers ε^(2^k) of ``sos`` would not do here: a sign would then depend on whether
    some other point ranks between two arguments, which a predicate cannot know. Coincident points
    have the same rank, and move together.
    """

    name: ClassVar[str] = "sos-rank"
    _order: ClassVar[Order] = Order.BY_POSITION
    _last_matters_most: ClassVar[bool] = True

    def _powers(self, count: int, base: int) -> list[int]:
        return [base**k for k in range(count)]


@frozen
class Yap(_Ranked):
    """The perturbation ``yap``: terms are ordered by total degree, then lexicographically.

    The variables are ordered by index and then by axis: x₀, y₀, x₁, …, x₀x₀, x₀y₀, x₀x₁, ….
    After Yap, "A geometric consistency theorem for a symbolic perturbation scheme".
    """

    name: ClassVar[str] = "yap"
    _order: ClassVar[Order] = Order.BY_INDEX
    _last_matters_most: ClassVar[bool] = False

    def _powers(self, count: int, base: int) -> list[int]:
        return [base**count - base**k for k in reversed(range(count))]


@lru_cache(maxsize=256)
def _plan(scheme: _Ranked, predicate: Predicate) -> TiePlan:
    def derive(case: int) -> Iterator[Formula]:
        arity = predicate.arity
        ranks = range(arity) if predicate.alternating else ranks_of_case(case, arity)
        terms = islice(taylor_terms(predicate, scheme._exponents(predicate, ranks)), _PLANNED_TERMS)
        return takewhile(lambda term: len(term.steps) <= _MAX_STEPS, terms)

    by_ranks = not predicate.alternating
    return TiePlan(scheme._order, derive, by_ranks=by_ranks, dimension=predicate.dimension)
