"""Decimal floating point with so few digits that its errors can be followed by hand."""

import decimal
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Any, TypeAlias

from attrs import field, frozen

from ..arithmetic import Arithmetic, Operations
from ..errors import InputError
from ..exact import Exact, product_error, to_exact
from ..protocol import Rows, sign_of
from ..scalar import Scalar

DecimalPair: TypeAlias = tuple[int, int]
"""A decimal number, as its significand and its exponent of ten."""

WORD_DIGITS = 15
"""With at most this many digits, every intermediate result fits a machine word or a double."""

_HALF_WORD_DIGITS = 9  # the product of two such significands fits a machine word
_HALF = 10**8  # a longer significand is split into two halves in this base
# The powers of ten that a double holds exactly.
_EXACT_POWERS = tuple(float(10**exponent) for exponent in range(23))
_SCALING_ERROR = 2.0**-50  # bounds the relative error of a scaled input that has a residual


@cache
def operations(digits: int) -> Operations:
    """Decimal arithmetic that rounds to ``digits`` digits, written so that it can be compiled.

    Converting a number raises ``OverflowError`` if doubles cannot decide how it rounds.
    """
    limit = 10**digits

    def rounded(significand: int, exponent: int) -> DecimalPair:
        size, unit, excess = abs(significand), 1, abs(significand) // limit
        if not excess:
            return significand, exponent
        while unit <= excess:
            unit, exponent = 10 * unit, exponent + 1
        size, rest = divmod(size, unit)
        size += 2 * rest + size % 2 > unit  # to nearest, with ties to even
        if size == limit:
            size, exponent = size // 10, exponent + 1
        return -size if significand < 0 else size, exponent

    def add(left: DecimalPair, right: DecimalPair) -> DecimalPair:
        (large, exponent), (small, least) = (left, right) if left[1] >= right[1] else (right, left)
        if large == 0:
            return rounded(small, least)
        # More than two digits below the precision, only the sign of the rest affects rounding.
        enough = 100 * max(limit, abs(large), abs(small))
        while exponent > least and abs(large) < enough:
            large, exponent = 10 * large, exponent - 1
        if exponent > least:
            unit = 1
            while exponent > least and unit <= abs(small):
                unit, least = 10 * unit, least + 1
            # Round to odd: the last digit that is kept records whether anything was cut off.
            odd = abs(small) // unit | (small % unit != 0)
            small = -odd if small < 0 else odd
        return rounded(large + small, exponent)

    def subtract(left: DecimalPair, right: DecimalPair) -> DecimalPair:
        return add(left, (-right[0], right[1]))

    def multiply(left: DecimalPair, right: DecimalPair) -> DecimalPair:
        (a, i), (b, j) = left, right
        if _HALF_WORD_DIGITS < digits <= WORD_DIGITS and max(abs(a), abs(b)) < limit:
            size, dropped = _leading_product(abs(a), abs(b))
            return rounded(size if (a < 0) == (b < 0) else -size, i + j + dropped)
        return rounded(a * b, i + j)

    def sign(value: DecimalPair) -> int:
        return (value[0] > 0) - (value[0] < 0)

    def approximate(nearest: float, residual: float) -> DecimalPair:
        if nearest == 0 and residual == 0:
            return 0, 0
        size, exponent = abs(nearest), -digits
        if digits > WORD_DIGITS:
            raise OverflowError
        while _scaled(size, exponent) >= limit:
            exponent += 1
        while 10 * _scaled(size, exponent) < limit:
            exponent -= 1
        scaled = _scaled(size, exponent)
        whole = int(scaled)
        excess = scaled - whole - 0.5
        if residual != 0 and abs(excess) <= _SCALING_ERROR * scaled:
            raise OverflowError
        if excess == 0:
            excess = _scaling_error(size, exponent) or whole % 2 - 0.5
        whole += excess > 0
        return rounded(-whole if nearest < 0 else whole, exponent)

    def number(value: float) -> DecimalPair:
        return approximate(value, 0.0)

    return Operations(number, add, subtract, multiply, sign, approximate)


def _leading_product(a: int, b: int) -> DecimalPair:
    """Up to 18 leading digits of a product, and the number of digits that were cut off.

    The result is made odd if it is inexact, so that rounding it again gives the right answer.
    """
    (a_high, a_low), (b_high, b_low) = divmod(a, _HALF), divmod(b, _HALF)
    middle = a_high * b_low + a_low * b_high
    carry, low = divmod(middle % _HALF * _HALF + a_low * b_low, _HALF * _HALF)
    high, unit, dropped = a_high * b_high + middle // _HALF + carry, 1, 0
    while high >= 100 * unit:
        unit, dropped = 10 * unit, dropped + 1
    return high * (_HALF * _HALF // unit) + low // unit | (low % unit != 0), dropped


def _scaled(size: float, exponent: int) -> float:
    """``size / 10**exponent``, rounded once."""
    if abs(exponent) >= len(_EXACT_POWERS):
        raise OverflowError
    return size / _EXACT_POWERS[exponent] if exponent > 0 else size * _EXACT_POWERS[-exponent]


def _scaling_error(size: float, exponent: int) -> float:
    """A number with the sign of the rounding error of ``_scaled``."""
    if exponent <= 0:
        return product_error(size, _EXACT_POWERS[-exponent])
    scaled, power = _scaled(size, exponent), _EXACT_POWERS[exponent]
    return (size - scaled * power) - product_error(scaled, power)


@cache
def _rounding(digits: int) -> decimal.Context:
    if not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits must be a positive integer, not {digits!r}")
    return decimal.Context(
        digits, decimal.ROUND_HALF_EVEN, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX
    )


_EXACTLY = _rounding(decimal.MAX_PREC)


def _pair(value: Decimal) -> DecimalPair:
    exponent = int(value.as_tuple().exponent)
    return int(_EXACTLY.scaleb(value, -exponent)), exponent


@frozen(eq=False, init=False, repr=False)
class Toy(Scalar):
    """A decimal number with very few digits, whose rounding errors you can follow by hand.

    The result of every operation is rounded to the nearest number, with ties to even.

    Args:
        value: Any finite number. It is rounded too.
        digits: How many significant decimal digits to keep.

    Examples:
        >>> ts.Toy(494) * 68  # 490 * 68 is 33,320
        Toy(33000, digits=2)
    """

    value: Decimal
    """The number, already rounded."""
    digits: int
    """The significant digits to which results are rounded."""

    def __init__(self, value: Any, digits: int = 2) -> None:
        rounding = _rounding(digits)
        if isinstance(value, Decimal) and value.is_finite():
            rounded = rounding.plus(value)
        else:
            rounded = rounding.divide(*to_exact(value).as_integer_ratio())
        self.__attrs_init__(rounded, digits)

    def sign(self) -> int:
        return sign_of(self.value)

    def _like(self, value: Any) -> "Toy":
        return value if isinstance(value, Toy) else Toy(value, self.digits)

    def _combined(
        self, operation: Callable[[DecimalPair, DecimalPair], DecimalPair], other: Any
    ) -> "Toy":
        significand, exponent = operation(_pair(self.value), _pair(self._like(other).value))
        return self._like(_EXACTLY.scaleb(significand, exponent))

    def __add__(self, other: Any) -> "Toy":
        return self._combined(operations(self.digits).add, other)

    def __sub__(self, other: Any) -> "Toy":
        return self._combined(operations(self.digits).subtract, other)

    def __mul__(self, other: Any) -> "Toy":
        return self._combined(operations(self.digits).multiply, other)

    def __truediv__(self, other: Any) -> "Toy":
        if not self._like(other):
            raise ZeroDivisionError("division by zero")
        return self._like(_rounding(self.digits).divide(self.value, self._like(other).value))

    def _compare(self, other: Any) -> int:
        return int(self.value > other) - int(self.value < other)

    def as_integer_ratio(self) -> tuple[int, int]:
        """The numerator and the denominator, in lowest terms."""
        return self.value.as_integer_ratio()

    def __float__(self) -> float:
        return float(self.value)

    def __int__(self) -> int:
        return int(self.value)

    def __hash__(self) -> int:
        return hash(self.value)

    def __repr__(self) -> str:
        return f"Toy({self.value:f}, digits={self.digits})"


@frozen
class ToyNumbers(Arithmetic):
    """The number type ``toy``, which rounds each coordinate and each result to a few digits.

    Its signs are often wrong. Use it to study how an algorithm fails.

    Args:
        digits: How many significant decimal digits to keep.

    Examples:
        >>> points = (0, 0), (100, 100), (200, 201)
        >>> ts.make_kernel(ts.ToyNumbers(2)).orient2d(*points)  # 201 is rounded to 200
        <Sign.ZERO: 0>
        >>> ts.make_kernel(ts.ToyNumbers(3)).orient2d(*points)
        <Sign.POSITIVE: 1>
    """

    digits: int = field(default=2, validator=lambda _, __, digits: _rounding(digits))
    """How many decimal digits are kept. Up to 15, it runs as machine code."""
    exact = False

    @property
    def name(self) -> str:
        return "toy" if self.digits == 2 else f"toy({self.digits})"

    @property
    def operations(self) -> Operations:
        return operations(self.digits)

    @property
    def compiles(self) -> bool:
        return self.digits <= WORD_DIGITS

    def number(self, value: Exact) -> Toy:
        return Toy(value, self.digits)

    def sign(self, formula: Callable[..., Toy], rows: Rows) -> int:
        return formula(*rows).sign()
