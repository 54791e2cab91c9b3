"""Perturbations that move each point by an amount that depends on its index."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, ClassVar

import gmpy2
from attrs import field, frozen

from ...numbertypes.errors import InputError
from ...numbertypes.formula import Formula
from ...numbertypes.series import EPSILON, Series, as_series
from ..point import Point
from ..predicate import Predicate
from .plan import Labels, Order, TiePlan, require_distinct_indices
from .power_series import (
    as_labels,
    coefficients,
    displaced,
    exact_series,
    expand,
    labelled_points,
    symbolic_points,
)
from .protocol import Convert, Question


class _DoublyExponential:
    """The base of schemes that move a point by powers such as ε^(2^index).

    These exponents are far too large to store. But if two indices are far enough apart, any product
    of the earlier point's infinitesimals that can occur is larger than those of the later point. A
    wider gap then changes no sign. So each index is replaced by a small *level*, which keeps the
    order of the indices and shortens the wide gaps.
    """

    __slots__ = ()
    moves_points: ClassVar[bool] = True

    def displacement(self, dimension: int, level: int, index: Any) -> list[Series]:
        raise NotImplementedError

    def plan(self, predicate: Predicate) -> TiePlan | None:
        return (
            _level_plan(self, predicate) if predicate.alternating and not predicate._row else None
        )

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterable[Question]:
        if plan := self.plan(predicate):
            return plan.questions(points, number)
        if predicate.alternating:
            require_distinct_indices(points)
        indices = sorted({point.index for point in points})
        safe_gap = predicate.formula.degree.bit_length() + 1
        gaps = (min(b - a, safe_gap) for a, b in pairwise(indices))
        levels = dict(zip(indices, accumulate(gaps, initial=0), strict=True))
        moved = [
            displaced(
                exact_series(p), self.displacement(predicate.dimension, levels[p.index], p.index)
            )
            for p in points
        ]
        last_first = sorted(range(len(points)), key=lambda k: -points[k].index)
        return expand(predicate, moved, number, last_first)


@frozen
class SimulationOfSimplicity(_DoublyExponential):
    """The perturbation ``sos``: coordinate j of point i gains ε^(2^(i·D + j)), in dimension D.

    After Edelsbrunner and Mücke, "Simulation of simplicity".
    """

    name: ClassVar[str] = "sos"

    def displacement(self, dimension: int, level: int, index: Any) -> list[Series]:
        return [EPSILON ** (2 ** (level * dimension + axis)) for axis in range(dimension)]


@frozen
class MomentCurve(_DoublyExponential):
    """The perturbation ``sos-moment``: point i moves by ε^(2^i)·(i, i², …). Point 0 is fixed."""

    name: ClassVar[str] = "sos-moment"

    def displacement(self, dimension: int, level: int, index: Any) -> list[Series]:
        return [EPSILON ** (2**level) * index ** (axis + 1) for axis in range(dimension)]


@lru_cache(maxsize=256)
def _level_plan(scheme: _DoublyExponential, predicate: Predicate) -> TiePlan:
    """The tie plan of a built-in determinant. Its terms depend on which indices are consecutive."""

    def derive(adjacency: int) -> Iterator[Formula]:
        # The determinant has degree at most two in each point, so any gap of two or more between
        # indices gives the same terms.
        gaps = (1 if adjacency >> k & 1 else 2 for k in range(predicate.arity - 1))
        rows, indices = symbolic_points(predicate)
        shifts = [
            scheme.displacement(predicate.dimension, level, index)
            for level, index in zip(accumulate(gaps, initial=0), indices, strict=True)
        ]
        # A point does not affect powers of ε below its own, so the points are moved one at a time.
        onsets = [min(shift[0].terms) for shift in shifts]
        for k, (start, stop) in enumerate(zip(onsets, [*onsets[1:], None], strict=True)):
            rows[k] = displaced(rows[k], shifts[k])
            yield from coefficients(predicate, predicate.formula(*rows), start, stop)

    return TiePlan(Order.BY_INDEX, derive, by_adjacency=True)


@frozen
class EmirisCanny:
    """The perturbation ``emiris-canny``: point i moves by ε·(i, i², i³, …).

    It follows Emiris and Canny, "A general approach to removing degeneracies".

    Args:
        modulus: A prime that is greater than every index. If it is given, the powers of i are taken
            modulo this prime. That still breaks every tie of an orientation test. It can leave a
            tie of an in-circle test, which then raises ``DegeneracyError``.

    Examples:
        >>> kernel = ts.make_kernel("filtered", ts.EmirisCanny(101))
        >>> kernel.orient2d((0, 0), (1, 0), (2, 0))  # three points on one line
        <Sign.POSITIVE: 1>
    """

    modulus: int | None = field(default=None)
    """The prime by which the powers of an index are reduced, or None."""
    moves_points: ClassVar[bool] = True

    @modulus.validator
    def _check_modulus(self, _: object, modulus: object) -> None:
        if modulus is not None and not (isinstance(modulus, int) and gmpy2.is_prime(modulus)):
            raise InputError(f"the modulus must be a prime above every index, not {modulus!r}")

    @property
    def name(self) -> str:
        return "emiris-canny" if self.modulus is None else f"emiris-canny({self.modulus})"

    def plan(self, predicate: Predicate) -> TiePlan | None:
        if predicate.formula.matrix:
            return None
        if self.modulus is None:
            return _linear_plan(predicate)
        return plan_along(predicate, _residues(predicate.dimension, self.modulus))

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterable[Question]:
        plan = self.plan(predicate)
        if plan and (not plan.labels or all(plan.labels.of_index(p.index) for p in points)):
            return plan.questions(points, number)
        powers = range(1, predicate.dimension + 1)
        moved = [
            displaced(exact_series(p), [EPSILON * pow(p.index, k, self.modulus) for k in powers])
            for p in points
        ]
        return expand(predicate, moved, number)


@lru_cache(maxsize=256)
def _linear_plan(predicate: Predicate) -> TiePlan:
    """The tie plan of Emiris and Canny's scheme without a modulus. Its terms read the indices."""

    def derive(_: int) -> Iterator[Formula]:
        moved = [
            displaced(row, [EPSILON * index ** (axis + 1) for axis in range(predicate.dimension)])
            for row, index in zip(*symbolic_points(predicate), strict=True)
        ]
        return coefficients(predicate, as_series(predicate.formula(*moved)))

    return TiePlan(Order.AS_GIVEN, derive)


@lru_cache(maxsize=256)
def plan_along(predicate: Predicate, directions: Labels) -> TiePlan:
    """The plan of a scheme that moves each point by ε times its labels."""
    return TiePlan(Order.AS_GIVEN, lambda _: _terms_along(predicate), labels=directions)


@lru_cache(maxsize=256)
def _terms_along(predicate: Predicate) -> list[Formula]:
    count = predicate.dimension
    points = labelled_points(predicate, count)
    moved = [displaced(row, [EPSILON * label for label in labels]) for row, labels in points]
    return [*coefficients(predicate, as_series(predicate.formula(*moved)), labels=count)]


@lru_cache(maxsize=256)
def _residues(count: int, modulus: int) -> Labels:
    return Labels(count, lambda i: as_labels(pow(i, k + 1, modulus) for k in range(count)))
