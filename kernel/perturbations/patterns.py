"""The pattern of a map that uses the index: which products of coordinates and ε it adds to a point.

Only their coefficients differ from point to point. Those become the labels of a tie plan, so the
map may do with the index whatever Python can.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from attrs import frozen

from ...numbertypes.exact import to_exact
from ...numbertypes.series import EPSILON, Series
from .expansion import in_doubles
from .plan import Labels

Map: TypeAlias = Callable[[Sequence[Series], int, Series], Sequence[Series]]
Term: TypeAlias = tuple[int, int]
"""An axis, and a product: its exponents are the digits of this number, that of ε the highest."""

_BASE = 2**64
_SAMPLES = range(8)


@frozen(eq=False, slots=False)
class Pattern:
    """The coefficient of each term is a label times its unit."""

    function: Map
    dimension: int
    units: dict[Term, Fraction]

    @classmethod
    def of(cls, function: Map, dimension: int) -> "Pattern | None":
        """None if the terms themselves depend on the index, as with a power of ε that does."""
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
        return in_doubles(terms.get(term, 0) / unit for term, unit in self.units.items())

    def move(self, row: Sequence[Series], labels: Sequence[Series]) -> list[Series]:
        moved = list(row)
        for ((axis, product), unit), label in zip(self.units.items(), labels, strict=True):
            powers = (row[k] ** (product // _BASE**k % _BASE) for k in range(self.dimension))
            eps = EPSILON ** (product // _BASE**self.dimension)
            moved[axis] += math.prod(powers, start=label * unit * eps)
        return moved


def _displacement(function: Map, dimension: int, index: int) -> dict[Term, Any]:
    *coordinates, eps = (Series({_BASE**k: 1}) for k in range(dimension + 1))
    moved = function(coordinates, index, eps)
    return {
        (axis, product): Fraction(to_exact(coefficient))
        for axis, (after, before) in enumerate(zip(moved, coordinates, strict=True))
        for product, coefficient in (after - before).terms.items()
        if coefficient
    }


def _unit(coefficients: Sequence[Fraction]) -> Fraction:
    """Their common factor, such as a third, but for the powers of two, which doubles hold."""
    numerator = math.gcd(*(coefficient.numerator for coefficient in coefficients))
    denominator = math.lcm(*(coefficient.denominator for coefficient in coefficients))
    return Fraction(_odd_part(numerator), _odd_part(denominator))


def _odd_part(number: int) -> int:
    return number // math.gcd(number, 2 ** number.bit_length())
