"""Sparse polynomials in one variable, with coefficients of any number type."""

import math
from fractions import Fraction
from typing import Any

from attrs import frozen

from .errors import InputError, LimitError
from .exact import to_exact
from .tracing import require_degree

_MAX_TERMS, _MAX_PRODUCTS = 50_000, 5_000_000


@frozen(eq=False)
class Series:
    """A polynomial in one variable, such as ε or the scale of an error bound.

    ``terms`` maps each power to its coefficient. Powers may be integers of any size.
    """

    terms: dict[int, Any]

    def __add__(self, other: Any) -> "Series":
        terms = dict(self.terms)
        for power, value in as_series(other).terms.items():
            terms[power] = terms[power] + value if power in terms else value
        return Series(terms)

    def __sub__(self, other: Any) -> "Series":
        terms = dict(self.terms)
        for power, value in as_series(other).terms.items():
            terms[power] = terms.get(power, 0) - value
        return Series(terms)

    def __mul__(self, other: Any) -> "Series":
        terms: dict[int, Any] = {}
        factors = as_series(other).terms.items()
        if len(self.terms) > _MAX_TERMS or len(self.terms) * len(factors) > _MAX_PRODUCTS:
            raise LimitError(
                "this formula is too large to expand in ε; use 'none', which leaves ties unbroken"
            )
        for i, a in self.terms.items():
            for j, b in factors:
                power = i + j
                terms[power] = terms[power] + a * b if power in terms else a * b
        return Series(terms)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Any) -> "Series":
        return as_series(other) - self

    def __neg__(self) -> "Series":
        return Series({}) - self

    def __truediv__(self, divisor: Any) -> "Series":
        numerator, denominator = to_exact(divisor).as_integer_ratio()
        return self * Fraction(denominator, numerator)

    def __pow__(self, exponent: int) -> "Series":
        if not isinstance(exponent, int) or exponent < 0:
            raise InputError(f"a power must be a whole number, not {exponent!r}")
        if (
            len(self.terms) == 1
        ):  # such as eps ** 2**index, where repeated products would be too slow
            ((power, value),) = self.terms.items()
            return Series({power * exponent: value**exponent})
        require_degree(exponent)
        return as_series(math.prod([self] * exponent))


EPSILON = Series({1: 1})


def as_series(value: Any) -> Series:
    if isinstance(value, Series):
        return value
    # A product with a float would round the exact coefficients.
    return Series({0: Fraction(to_exact(value)) if isinstance(value, float) else value})
