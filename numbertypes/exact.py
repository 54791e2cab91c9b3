"""Taking a value exactly, whatever its Python type."""

import math
import operator
import sys
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, TypeAlias

from .errors import InputError

Exact: TypeAlias = int | float | Fraction
"""A finite value that has not been rounded."""

LARGEST_DOUBLE = sys.float_info.max

# A Decimal of a few bytes can stand for an integer of gigabytes.
_MAX_DECIMAL_EXPONENT = 100_000


def to_exact(value: Any) -> Exact:
    """Return ``value`` as an int, a float or a Fraction, without rounding."""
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
        elif hasattr(value, "numerator"):  # as FLINT has it; in Sage they are methods
            parts = value.numerator, value.denominator
            numerator, denominator = (operator.index(p() if callable(p) else p) for p in parts)
        else:
            return operator.index(value)
    except (ValueError, OverflowError):
        raise InputError(f"{value!r:.60} is not a finite number") from None
    except (AttributeError, TypeError):
        raise InputError(
            f"{value!r:.60} is not a finite number that can be taken exactly: its type, "
            f"{type(value).__name__}, has no ratio of integers"
        ) from None
    return int(numerator) if denominator == 1 else Fraction(int(numerator), int(denominator))


def nearest_double(value: Exact) -> float:
    """The finite double nearest to ``value``."""
    try:
        return float(value)
    except OverflowError:
        return LARGEST_DOUBLE if value > 0 else -LARGEST_DOUBLE
