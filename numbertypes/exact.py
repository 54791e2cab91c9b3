"""Converting a number of any Python type without rounding."""

import math
import operator
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, TypeAlias

from .errors import InputError

Exact: TypeAlias = int | float | Fraction
"""A finite value that has not been rounded."""

LARGEST_DOUBLE = sys.float_info.max
_LEAST_DOUBLE = math.ulp(0.0)
_SPLITTER = 2.0**27 + 1  # splits a double into two halves of at most 26 bits

# A Decimal of a few bytes can stand for an integer of gigabytes.
_MAX_DECIMAL_EXPONENT = 100_000


def to_exact(value: Any) -> Exact:
    """Return ``value`` as an int, a float or a Fraction, without rounding."""
    if type(value) is int:
        return value
    if type(value) is Fraction:  # its parts may be NumPy integers, which can overflow
        above, below = value.as_integer_ratio()
        if type(above) is type(below) is int:
            return above if below == 1 else value
    if isinstance(value, float):
        if not math.isfinite(value):
            raise InputError(f"{value} is not a finite number")
        return float(value)
    if isinstance(value, Decimal) and abs(value.adjusted()) > _MAX_DECIMAL_EXPONENT:
        raise InputError(f"the exponent of {value} is beyond ±{_MAX_DECIMAL_EXPONENT:,}")
    try:
        if isinstance(value, Rational):
            numerator, denominator = value.numerator, value.denominator
        elif hasattr(value, "as_integer_ratio"):
            numerator, denominator = value.as_integer_ratio()
        elif hasattr(value, "numerator"):  # attributes in FLINT, and methods in Sage
            parts = value.numerator, value.denominator
            numerator, denominator = (operator.index(p() if callable(p) else p) for p in parts)
        else:
            return operator.index(value)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{value!r:.60} is not a finite number") from None
    except (AttributeError, TypeError):
        raise InputError(
            f"{value!r:.60} is not a finite number that can be taken exactly: its type, "
            f"{type(value).__name__}, has no ratio of integers"
        ) from None
    return int(numerator) if denominator == 1 else Fraction(int(numerator), int(denominator))


def exact_tuple(values: Iterable[Any]) -> tuple[Exact, ...]:
    """``to_exact`` of each value. It is quick if they are all finite floats already."""
    row = tuple(values)
    for value in row:
        if type(value) is not float or not math.isfinite(value):
            return tuple(map(to_exact, row))
    return row


def nearest_double(value: Exact) -> float:
    """The finite double nearest to ``value``."""
    try:
        return float(value)
    except OverflowError:
        return LARGEST_DOUBLE if value > 0 else -LARGEST_DOUBLE


def is_double(value: Exact) -> bool:
    """Whether a double holds the value exactly."""
    return nearest_double(value) == value


def with_residual(value: Exact) -> tuple[float, float]:
    """The nearest finite double, and the residual: the value minus that double, rounded.

    The residual is zero only if the value is a double. It is infinite if the value is beyond the
    range of doubles.
    """
    if isinstance(value, float):
        return value, 0.0
    numerator, denominator = value.as_integer_ratio()
    if type(numerator) is not int:  # an mpz
        numerator, denominator = int(numerator), int(denominator)
    try:
        nearest = numerator / denominator
    except OverflowError:
        return (LARGEST_DOUBLE, math.inf) if numerator > 0 else (-LARGEST_DOUBLE, -math.inf)
    whole, power = nearest.as_integer_ratio()
    rest = numerator * power - whole * denominator
    if not rest:
        return nearest, 0.0
    return nearest, rest / (denominator * power) or (_LEAST_DOUBLE if rest > 0 else -_LEAST_DOUBLE)


def product_error(a: float, b: float) -> float:
    """The exact rounding error of ``a * b``, unless something overflows or underflows.

    After Dekker, "A floating-point technique for extending the available precision".
    """
    a_high, b_high = _SPLITTER * a - (_SPLITTER * a - a), _SPLITTER * b - (_SPLITTER * b - b)
    a_low, b_low = a - a_high, b - b_high
    return a_high * b_high - a * b + a_high * b_low + a_low * b_high + a_low * b_low
