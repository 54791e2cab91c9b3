"""Numbers that print at any length. Python refuses to print more than about 4,300 digits."""

import sys
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpz

# A decimal digit takes about 3.3 bits, so this underestimates the longest printable integer.
_LEAST_BITS_PER_DIGIT = 3


class _LongInteger(int):
    __slots__ = ()

    def __repr__(self) -> str:
        return str(mpz(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)


class _LongFraction(Fraction):
    __slots__ = ()

    def __repr__(self) -> str:
        return f"Fraction({mpz(self.numerator)}, {mpz(self.denominator)})"

    def __str__(self) -> str:
        return f"{mpz(self.numerator)}/{mpz(self.denominator)}".removesuffix("/1")

    def __format__(self, style: str) -> str:
        return super().__format__(style) if style else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Fraction, self.as_integer_ratio()


_LongFraction.__name__ = "Fraction"  # gmpy2 recognises a fraction by the name of its type


def printable(value: Any) -> Any:
    """An equal value that can be printed however many digits it has.

    The value may be a number, or a tuple, list or object array of numbers.
    """
    kind = type(value)
    if kind is int:
        return _LongInteger(value) if _is_long(value) else value
    if kind is Fraction:
        is_long = _is_long(value.numerator) or _is_long(value.denominator)
        return _LongFraction(value) if is_long else value
    if kind in (tuple, list):
        return kind(map(printable, value))
    if kind is np.ndarray and value.dtype.kind == "O":
        return np.fromiter(map(printable, value.flat), object).reshape(value.shape)
    return value


def long_repr(value: Any) -> str:
    """``repr``, without the limit on digits."""
    return repr(printable(value))


def _is_long(integer: int) -> bool:
    return 0 < _LEAST_BITS_PER_DIGIT * sys.get_int_max_str_digits() < integer.bit_length()
