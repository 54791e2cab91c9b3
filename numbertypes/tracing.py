"""Tracing: running a function on symbols, which record each operation instead of computing it."""

import math
import operator
from collections.abc import Callable
from enum import Enum
from fractions import Fraction
from numbers import Integral
from typing import Any, NoReturn

from .errors import DomainError, InputError, LimitError
from .exact import to_exact

MAX_DEGREE = 1000

POLYNOMIALS_ONLY = (
    "this formula must be a polynomial: it may use + - * and whole powers, but it cannot "
    "divide by a coordinate or take its root"
)
ARITHMETIC_ONLY = (
    "a formula must be a polynomial, or be made of polynomials by / and truesign.sqrt: its powers "
    "are whole, and it cannot compare a coordinate, or pass one to abs, math.sqrt or the like"
)


class Op(Enum):
    INPUT = "input"  # of a point and a column
    CONSTANT = "constant"  # of an integer
    ADD = "+"
    SUBTRACT = "-"
    MULTIPLY = "*"
    DIVIDE = "/"
    ROOT = "root"  # both operands are the radicand


OPERATORS: dict[Op, Callable[[Any, Any], Any]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.DIVIDE: operator.truediv,
}


class Symbol:
    """A node of a traced expression. Its value is ``left op right``, divided by ``denominator``.

    Each operand counts without its own denominator, and all constants are integers. The denominator
    is a positive integer and does not affect the sign, so later stages never see a fraction.

    Every result is a symbol, even if it is constant. If it were a plain number, the user's function
    could round it without notice.
    """

    __slots__ = ("denominator", "left", "op", "right")

    def __init__(self, op: Op, left: Any, right: Any = None, denominator: int = 1) -> None:
        self.op, self.left, self.right, self.denominator = op, left, right, denominator

    def __add__(self, other: Any) -> Any:
        return _sum(Op.ADD, self, other)

    def __radd__(self, other: Any) -> Any:
        return _sum(Op.ADD, other, self)

    def __sub__(self, other: Any) -> Any:
        return _sum(Op.SUBTRACT, self, other)

    def __rsub__(self, other: Any) -> Any:
        return _sum(Op.SUBTRACT, other, self)

    def __neg__(self) -> Any:
        return 0 - self

    def __pos__(self) -> "Symbol":
        return self

    def __mul__(self, other: Any) -> Any:
        factor = as_symbol(other)
        if self.op is Op.CONSTANT:
            self, factor = factor, self
        denominator = self.denominator * factor.denominator
        if _is_constant(factor, 0):
            return as_symbol(0)
        if _is_constant(factor, 1):
            return Symbol(self.op, self.left, self.right, denominator)
        if self.op is Op.CONSTANT:
            return as_symbol(Fraction(self.left * factor.left, denominator))
        return Symbol(Op.MULTIPLY, self, factor, denominator)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Any:
        divisor = as_symbol(divisor)
        if divisor.op is not Op.CONSTANT:
            dividend = _numerator(self) * divisor.denominator
            return Symbol(Op.DIVIDE, dividend, _numerator(divisor), self.denominator)
        if divisor.left == 0:
            raise DomainError("a formula divides by the constant zero")
        return self * Fraction(divisor.denominator, divisor.left)

    def __rtruediv__(self, dividend: Any) -> Any:
        return as_symbol(dividend) / self

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, Integral):
            self._refuse()
        if exponent < 0:
            return 1 / self ** -operator.index(exponent)
        require_degree(operator.index(exponent))
        return math.prod([self] * operator.index(exponent), start=as_symbol(1))

    def sqrt(self) -> "Symbol":
        radicand = _numerator(self) * self.denominator
        if self.op is Op.CONSTANT:
            if self.left < 0:
                raise DomainError("a formula takes the square root of a negative constant")
            if (root := math.isqrt(radicand.left)) ** 2 == radicand.left:
                return as_symbol(Fraction(root, self.denominator))
        return Symbol(Op.ROOT, radicand, radicand, self.denominator)

    def _refuse(self, *_: object) -> NoReturn:
        raise InputError(ARITHMETIC_ONLY)

    __bool__ = __float__ = __abs__ = __floordiv__ = __mod__ = _refuse
    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse


class DeterminantSymbol(Symbol):
    """A determinant, expanded into ``+ - *``, that remembers its matrix."""

    __slots__ = ("matrix",)

    def __init__(self, value: Symbol, matrix: list[list[Symbol]]) -> None:
        super().__init__(value.op, value.left, value.right, value.denominator)
        self.matrix = matrix

    def __neg__(self) -> Any:
        first, second, *others = self.matrix
        return DeterminantSymbol(0 - self, [second, first, *others])


def require_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        raise LimitError(f"a formula may have degree {MAX_DEGREE:,} at most")


def is_zero(value: Any) -> bool:
    """Whether a traced value is the constant zero. Terms that cancel, as in x - x, are missed."""
    return _is_constant(as_symbol(value), 0)


def as_symbol(value: Any) -> Symbol:
    if isinstance(value, Symbol):
        return value
    if hasattr(type(value), "_as_symbol"):  # a ``Lazy`` constant, which may contain square roots
        return as_symbol(value._as_symbol())
    numerator, denominator = to_exact(value).as_integer_ratio()
    return Symbol(Op.CONSTANT, numerator, None, denominator)


def _numerator(symbol: Symbol) -> Symbol:
    """The symbol times its denominator."""
    return Symbol(symbol.op, symbol.left, symbol.right)


def _is_constant(symbol: Symbol, value: int) -> bool:
    return symbol.op is Op.CONSTANT and symbol.left == value


def _sum(op: Op, left: Any, right: Any) -> Symbol:
    a, b = as_symbol(left), as_symbol(right)
    if _is_constant(b, 0):
        return a
    if _is_constant(a, 0) and op is Op.ADD:
        return b
    if a.op is b.op is Op.CONSTANT:
        x, y = Fraction(a.left, a.denominator), Fraction(b.left, b.denominator)
        return as_symbol(x + y if op is Op.ADD else x - y)
    denominator = math.lcm(a.denominator, b.denominator)
    return Symbol(
        op, over_denominator(a, denominator), over_denominator(b, denominator), denominator
    )


def over_denominator(symbol: Symbol, denominator: int) -> Symbol:
    """The same value over a larger denominator, which must be a multiple of its present one."""
    factor = denominator // symbol.denominator
    if factor == 1:
        return symbol
    if symbol.op is Op.CONSTANT:
        return Symbol(Op.CONSTANT, symbol.left * factor, None, denominator)
    return Symbol(Op.MULTIPLY, symbol, Symbol(Op.CONSTANT, factor), denominator)
