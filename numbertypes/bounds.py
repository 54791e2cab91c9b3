"""Interval arithmetic on pairs of doubles. The same code runs compiled and in the interpreter.

Python cannot set the rounding mode, so each bound that may have been rounded is moved outwards to
the next double. This is also correct after an underflow or an overflow: a lower bound of infinity,
for example, becomes the largest double.
"""

from math import copysign, frexp, inf, isinf, isnan, ldexp, nextafter, sqrt
from typing import TypeAlias

from gmpy2 import mpq

from .arithmetic import UNSURE, Operations
from .exact import LARGEST_DOUBLE, Exact, product_error, with_residual

Bounds: TypeAlias = tuple[float, float]

EVERYTHING: Bounds = (-inf, inf)
_ZERO: Bounds = (0.0, 0.0)

# If both factors have magnitudes in this range, the rounding error of their product is a double.
_SMALL, _LARGE = 2.0**-450, 2.0**450


def point(value: float) -> Bounds:
    return value, value


def beside(nearest: float, residual: float) -> Bounds:
    """The tightest bounds on a number, from its nearest double and the sign of its residual."""
    below, above = nextafter(nearest, -inf), nextafter(nearest, inf)
    return below if residual < 0 else nearest, above if residual > 0 else nearest


def enclose(value: Exact) -> Bounds:
    """The tightest bounds on an exact value."""
    return beside(*with_residual(value))


def add(left: Bounds, right: Bounds) -> Bounds:
    (a, b), (c, d) = left, right
    low, high = a + c, b + d
    # A sum is exact if and only if subtracting either term gives back the other.
    low_rounded, high_rounded = (low - a != c) | (low - c != a), (high - b != d) | (high - d != b)
    below, above = nextafter(low, -inf), nextafter(high, inf)
    return below if low_rounded else low, above if high_rounded else high


def subtract(left: Bounds, right: Bounds) -> Bounds:
    return add(left, (-right[1], -right[0]))


def multiply(left: Bounds, right: Bounds) -> Bounds:
    (a, b), (c, d) = left, right
    if a == b == 0 or c == d == 0:
        return _ZERO
    if a != b or c != d:
        return _enclose_all(a * c, a * d, b * c, b * d)
    if _SMALL < abs(a) < _LARGE and _SMALL < abs(c) < _LARGE:
        return beside(a * c, product_error(a, c))
    return _extreme_product(a, c)


def _extreme_product(a: float, b: float) -> Bounds:
    """Bounds on a product that may overflow or underflow.

    The rounding error is computed from the significands, whose product is always in range.
    """
    product = a * b
    if isinf(product):
        return beside(copysign(LARGEST_DOUBLE, product), product)
    (m, i), (n, j) = frexp(a), frexp(b)
    return beside(product, (m * n - ldexp(product, -i - j)) + product_error(m, n))


def divide(left: Bounds, right: Bounds) -> Bounds:
    (a, b), (c, d) = left, right
    if c <= 0 <= d:
        return EVERYTHING
    if a == b and c == d:
        return enclose(mpq(a) / mpq(c))
    if left == _ZERO:
        return _ZERO
    return _enclose_all(a / c, a / d, b / c, b / d)


def root(bounds: Bounds) -> Bounds:
    """The tightest bounds on the square roots of the interval's non-negative part."""
    return _root(max(bounds[0], 0.0))[0], _root(bounds[1])[1]


def _root(value: float) -> Bounds:
    nearest = sqrt(value)
    if isinf(nearest):
        return point(nearest)
    square = mpq(nearest) ** 2
    return beside(nearest, int(value > square) - int(value < square))


def _enclose_all(p: float, q: float, r: float, s: float) -> Bounds:
    """Bounds on four results that have each been rounded once."""
    if isnan(p + q + r + s):
        return EVERYTHING
    return nextafter(min(p, q, r, s), -inf), nextafter(max(p, q, r, s), inf)


def certain_sign(bounds: Bounds) -> int:
    """The sign that all numbers within the bounds have, or ``UNSURE`` if their signs differ."""
    low, high = bounds
    # A branch here would often be mispredicted.
    sign = int(low > 0) - int(high < 0)
    return UNSURE if (sign == 0) & (low != high) else sign


OPERATIONS = Operations(point, add, subtract, multiply, certain_sign, approximate=beside)
