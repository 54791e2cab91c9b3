"""Perturbations given as a map of the points: a user's, or that of ``world``."""

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, ClassVar, TypeAlias

from attrs import field, frozen

from ...numbertypes.errors import DimensionError, InputError
from ...numbertypes.exact import to_exact
from ...numbertypes.formula import Formula
from ...numbertypes.series import EPSILON, Series, as_series
from ..inputs.options import require_function
from ..point import Point
from ..predicate import Predicate
from .plan import Labels, Order, TiePlan, is_beyond_2d_and_3d
from .power_series import (
    as_labels,
    coefficients,
    exact_series,
    expand,
    labelled_points,
    symbolic_points,
)
from .protocol import Convert, Question

Map: TypeAlias = Callable[[Sequence[Series], int, Series], Sequence[Series]]
Term: TypeAlias = tuple[int, int]
"""An axis, and a monomial in the coordinates and ε that is encoded as one integer.

The digits of that integer in base ``_BASE`` are the exponents. The highest digit is that of ε.
"""

_BASE = 2**64
_SAMPLES = range(8)  # the indices on which a map is tried, to find its pattern


@frozen(eq=False, slots=False)
class Pattern:
    """The monomials in the coordinates and ε that an index-dependent map adds to a point.

    Only the coefficients of these monomials differ between points. Each coefficient is one of the
    point's labels times a fixed factor, the monomial's *unit*. Labels are computed in Python, so
    the coefficients may be any function of the index.
    """

    function: Map
    dimension: int
    units: dict[Term, Fraction]

    @classmethod
    def of(cls, function: Map, dimension: int) -> "Pattern | None":
        """Find a map's pattern by trying a few indices.

        The result is None if the monomials themselves depend on the index, as ε**index does.
        """
        samples = []
        for index in _SAMPLES:
            with suppress(Exception):  # the map may know only the indices that are in use
                samples.append(_displacement(function, dimension, index))
        terms = max(samples, key=len, default={})
        moves_only_with_eps = all(product >= _BASE**dimension for _, product in terms)
        if not terms or not moves_only_with_eps or any(s.keys() - terms for s in samples):
            return None
        units = {term: _unit([s[term] for s in samples if term in s]) for term in sorted(terms)}
        return cls(function, dimension, units)

    @cached_property
    def labels(self) -> Labels:
        return Labels(len(self.units), self._labels_of)

    def _labels_of(self, index: int) -> list[float] | None:
        terms = _displacement(self.function, self.dimension, index)
        if terms.keys() - self.units:
            return None
        return as_labels(terms.get(term, 0) / unit for term, unit in self.units.items())

    def move(self, row: Sequence[Series], labels: Sequence[Series]) -> list[Series]:
        moved = list(row)
        for ((axis, product), unit), label in zip(self.units.items(), labels, strict=True):
            powers = (row[k] ** (product // _BASE**k % _BASE) for k in range(self.dimension))
            eps = EPSILON ** (product // _BASE**self.dimension)
            moved[axis] += math.prod(powers, start=label * unit * eps)
        return moved


def _displacement(function: Map, dimension: int, index: int) -> dict[Term, Any]:
    """What the map adds to the point with this index: the coefficient of each axis and monomial."""
    *coordinates, eps = (Series({_BASE**k: 1}) for k in range(dimension + 1))
    moved = function(coordinates, index, eps)
    return {
        (axis, product): Fraction(to_exact(coefficient))
        for axis, (after, before) in enumerate(zip(moved, coordinates, strict=True))
        for product, coefficient in (after - before).terms.items()
        if coefficient
    }


def _unit(coefficients: Sequence[Fraction]) -> Fraction:
    """The common factor of the coefficients, such as 1/3, leaving out powers of two.

    Labels must be doubles. Dividing by this factor makes that more likely.
    """
    numerator = math.gcd(*(coefficient.numerator for coefficient in coefficients))
    denominator = math.lcm(*(coefficient.denominator for coefficient in coefficients))
    return Fraction(_odd_part(numerator), _odd_part(denominator))


def _odd_part(number: int) -> int:
    return number // math.gcd(number, 2 ** number.bit_length())


# How many terms a plan has. Later terms are large formulas, so for them it is cheaper to expand the
# predicate on the actual coordinates.
_PLANNED_TERMS = 12


@frozen
class PointMap:
    """A perturbation that you define by a function, which moves each point by an infinitesimal ε.

    truesign expands each predicate in powers of ε, and breaks a tie by the first term that is not
    zero.

    Args:
        function: ``f(x, y, eps)`` in 2D, ``f(x, y, z, eps)`` in 3D, and so on. It returns the moved
            coordinates, as polynomials that equal the given coordinates when ``eps`` is zero. If it
            also has a parameter named ``index`` or ``i``, that parameter gets the point's index, as
            an ``int``.
        name: The name to use in reports and errors.

    Examples:
        >>> bend = ts.PointMap(lambda x, y, eps: (x, y + eps * x * x))
        >>> ts.make_kernel("filtered", bend).orient2d((0, 0), (1, 0), (2, 0))
        <Sign.POSITIVE: 1>
    """

    function: Callable[..., Sequence[Any]]
    """The function that moves a point."""
    name: str = field(default="map", kw_only=True)
    moves_points: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        require_function("the map", self.function)

    def plan(self, predicate: Predicate) -> TiePlan | None:
        if is_beyond_2d_and_3d(predicate):
            # Raise now, and not at the first tie, if the map does not take this dimension.
            self._arguments([EPSILON] * predicate.dimension, 0, EPSILON)
        if predicate.formula.matrix:
            return None
        uses_index = _index_position(self.function) is not None
        return _indexed_plan(self, predicate) if uses_index else _plan(self, predicate)

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterator[Question]:
        moved = [self._checked_move(predicate, point) for point in points]
        if plan := self.plan(predicate):
            yield from plan.questions(points, number)
        yield from expand(predicate, moved, number)

    def move(self, predicate: Predicate, row: Sequence[Series], index: int = 0) -> list[Series]:
        """Return the moved point, as polynomials in ε. A weight does not change.

        Args:
            predicate: The predicate, whose dimension says how many numbers are coordinates.
            row: The numbers of the point, as polynomials in ε.
            index: The point's index.
        """
        moved = self._apply(row[: predicate.dimension], index, EPSILON)
        return [*moved, *row[predicate.dimension :]]

    def _arguments(self, coordinates: Sequence[Series], index: int, eps: Series) -> list[Any]:
        arguments: list[Any] = [*coordinates, eps]
        if (position := _index_position(self.function)) is not None:
            arguments.insert(position, index)
        try:
            _signature(self.function).bind(*arguments)
        except TypeError:
            raise DimensionError(
                f"the map '{self.name}' takes {_signature(self.function)}, which does not fit "
                f"{len(coordinates)} coordinates, an optional 'index', and eps"
            ) from None
        return arguments

    def _apply(self, coordinates: Sequence[Series], index: int, eps: Series) -> list[Series]:
        moved = [*map(as_series, self.function(*self._arguments(coordinates, index, eps)))]
        if len(moved) != len(coordinates):
            raise InputError(f"the map '{self.name}' must return {len(coordinates)} coordinates")
        return moved

    def _checked_move(self, predicate: Predicate, point: Point) -> list[Series]:
        row = exact_series(point)
        moved = self.move(predicate, row, point.index)
        if any(a.terms.get(0, 0) != b.terms[0] for a, b in zip(moved, row, strict=True)):
            raise InputError(f"the map '{self.name}' must leave {point.given} in place at eps = 0")
        return moved


_signature = lru_cache(maxsize=256)(inspect.signature)


def _index_position(function: Callable[..., Any]) -> int | None:
    names = _signature(function).parameters
    return next((k for k, name in enumerate(names) if name in ("index", "i")), None)


@lru_cache(maxsize=256)
def _plan(scheme: PointMap, predicate: Predicate) -> TiePlan:
    def derive(_: int) -> Iterator[Formula]:
        # Compiled code may never call ``questions``, so the map is checked here too.
        sample = tuple(range(2, 2 + predicate.width))
        scheme._checked_move(predicate, Point(sample, 0, sample))
        moved = [scheme.move(predicate, row) for row in symbolic_points(predicate)[0]]
        value = as_series(predicate.formula(*moved))
        return islice(coefficients(predicate, value), _PLANNED_TERMS)

    return TiePlan(Order.AS_GIVEN, derive)


@lru_cache(maxsize=256)
def _indexed_plan(scheme: PointMap, predicate: Predicate) -> TiePlan | None:
    if (pattern := _pattern(scheme, predicate.dimension)) is None:
        return None

    def derive(_: int) -> Iterator[Formula]:
        count = pattern.labels.count
        moved = [pattern.move(row, labels) for row, labels in labelled_points(predicate, count)]
        value = as_series(predicate.formula(*moved))
        return islice(coefficients(predicate, value, labels=count), _PLANNED_TERMS)

    return TiePlan(Order.AS_GIVEN, derive, labels=pattern.labels)


@lru_cache(maxsize=256)
def _pattern(scheme: PointMap, dimension: int) -> Pattern | None:
    return Pattern.of(scheme._apply, dimension)
