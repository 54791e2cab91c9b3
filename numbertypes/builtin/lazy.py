"""Lazy exact numbers, which keep an interval and compute the exact value only when it is needed."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar, overload

from attrs import frozen
from gmpy2 import mpq

from .. import bounds
from ..arithmetic import UNSURE
from ..bounds import Bounds
from ..environment import require_default_arithmetic
from ..errors import DomainError, InputError
from ..exact import Exact, to_exact
from ..protocol import Rows
from ..scalar import Scalar
from ..stored import checked_state
from ..surds import (
    Surd,
    approximately,
    as_tuples,
    enclosure,
    exact_root,
    exact_sign,
    of_tuples,
    require_few_roots,
    root_ranks,
)
from ..tracing import Symbol, as_symbol
from .interval import Interval


class Lazy(Scalar):
    """An exact number whose value is computed only when an interval cannot decide a sign.

    Arithmetic keeps an interval for each result, and remembers the operations behind it. The value
    is rational, unless it was computed with ``sqrt``.

    Args:
        value: Any finite number. It is taken exactly.

    Examples:
        >>> third = ts.Lazy(1) / 3
        >>> third < 0.5, third.forced  # the interval decides this
        (True, False)
        >>> third * 3 == 1, third.forced  # this needs the exact value
        (True, True)
    """

    __slots__ = ("_bounds", "_pending", "_value")

    _bounds: Bounds
    _pending: "tuple[Callable[[Any, Any], Any], Lazy, Lazy] | None"
    _value: Any  # set once no operation is pending: a rational, or a surd of rationals

    def __init__(self, value: Any) -> None:
        self._set_exact(value._forced() if type(value) is Lazy else _rational_or_surd(value))

    @property
    def interval(self) -> Interval:
        """An interval that contains the value. Reading it does not compute the exact value."""
        return Interval(*self._bounds)

    @property
    def forced(self) -> bool:
        """Whether the exact value has been computed, and the expression behind it released."""
        return self._pending is None

    def exact(self) -> Any:
        """The value, as a ``gmpy2.mpq``. Raises ``InputError`` if it still has a square root."""
        if isinstance(value := self._forced(), Surd):
            raise InputError(
                f"{self!r} holds a square root, so it is not rational; use float() to round it"
            )
        return value

    def _forced(self) -> Any:
        """Compute the exact value. It does not recurse, so expressions may have any depth."""
        stack = [self]
        while stack:
            pending = stack[-1]._pending
            if pending is None:
                stack.pop()
                continue
            operation, left, right = pending
            if left._pending is not None:
                stack.append(left)
            elif right._pending is not None:
                stack.append(right)
            else:
                stack.pop()._set_exact(operation(left._value, right._value))
        return self._value

    def _set_exact(self, value: Any) -> None:
        require_default_arithmetic()
        if isinstance(value, Surd):
            require_few_roots(len(root_ranks(value)))
        self._value = value
        self._bounds = enclosure(value)
        self._pending = None

    def sign(self) -> int:
        require_default_arithmetic()
        sign = bounds.certain_sign(self._bounds)
        return exact_sign(self._forced()) if sign == UNSURE else sign

    def sqrt(self) -> "Lazy":
        """The exact square root. Raises ``DomainError`` if the number is negative."""
        if self._bounds[0] < 0 and self.sign() < 0:
            raise DomainError(f"{self!r:.80} is negative, so it has no square root")
        return self._defer(lambda value, _: exact_root(value), lambda b, _: bounds.root(b), self)

    def _as_symbol(self) -> Symbol:
        return _traced(self._forced())

    def _like(self, value: Any) -> "Lazy":
        return value if type(value) is Lazy else Lazy(value)

    def _defer(
        self,
        exactly: Callable[[Any, Any], Any],
        roughly: Callable[[Bounds, Bounds], Bounds],
        other: Any,
    ) -> "Lazy":
        """The result of an operation: its interval is computed now, and its exact value later."""
        if type(other) is Symbol:
            return NotImplemented  # type: ignore[no-any-return]
        require_default_arithmetic()
        right = other if type(other) is Lazy else Lazy(other)
        result = object.__new__(Lazy)
        result._bounds = roughly(self._bounds, right._bounds)
        result._pending = (exactly, self, right)
        return result

    def __add__(self, other: Any) -> "Lazy":
        return self._defer(operator.add, bounds.add, other)

    def __sub__(self, other: Any) -> "Lazy":
        return self._defer(operator.sub, bounds.subtract, other)

    def __mul__(self, other: Any) -> "Lazy":
        return self._defer(operator.mul, bounds.multiply, other)

    def __truediv__(self, other: Any) -> "Lazy":
        if type(other) is not Symbol and not self._like(other):
            raise ZeroDivisionError("division by zero")
        return self._defer(operator.truediv, bounds.divide, other)

    def as_integer_ratio(self) -> tuple[int, int]:
        """The numerator and the denominator of ``exact()``."""
        value = self.exact()
        return int(value.numerator), int(value.denominator)

    def __float__(self) -> float:
        return float(approximately(self._forced()))

    def __int__(self) -> int:
        return int(Fraction(*self.as_integer_ratio()))

    def __hash__(self) -> int:
        return hash(self.exact())

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._forced(), Surd):
            return Lazy, (0,), {"surd": as_tuples(self._value)}
        return Lazy, (to_exact(self),)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self._set_exact(of_tuples(checked_state(stored, "lazy number")["surd"]))

    def __repr__(self) -> str:
        is_rational = self.forced and not isinstance(self._value, Surd)
        return f"Lazy({self._value})" if is_rational else f"Lazy(within {self._bounds})"


@overload
def sqrt(value: Interval, /) -> Interval: ...
@overload
def sqrt(value: Any, /) -> Any: ...
def sqrt(value: Any, /) -> Any:
    """Take a square root without rounding it, in a predicate's formula or on its own.

    Args:
        value: A term in a formula, an ``Interval``, or any number.

    Returns:
        A term for a term, and an ``Interval`` for an interval. For any other number it is a
        ``Lazy``, which compares exactly and can be a constant in a formula.

    Raises:
        DomainError: If the value is negative.

    Examples:
        >>> ts.sqrt(2) * ts.sqrt(2) == 2
        True
    """
    return (value if isinstance(value, Symbol | Interval | Lazy) else Lazy(value)).sqrt()


def _rational_or_surd(value: Any) -> Any:
    return value if isinstance(value, Surd) else mpq(to_exact(value))


def _traced(value: Any) -> Symbol:
    """An exact value as a constant in a traced formula, including its square roots."""
    if isinstance(value, Surd):
        return as_symbol(_traced(value.a) + _traced(value.b) * _traced(value.root.radicand).sqrt())
    return as_symbol(value)


@frozen
class LazyNumbers:
    """The number type ``lazy``: exact, also on constructed points."""

    name: ClassVar[str] = "lazy"
    exact: ClassVar[bool] = True

    def number(self, value: Exact) -> Lazy:
        return Lazy(value)

    def sign(self, formula: Callable[..., Lazy], rows: Rows) -> int:
        return formula(*rows).sign()

    def decide(self, formula: Callable[..., Lazy], rows: Rows) -> tuple[int, str]:
        """The sign, and whether the interval or the rational gave it."""
        value = formula(*rows)
        stage = "rational" if bounds.certain_sign(value._bounds) == UNSURE else "interval"
        return value.sign(), stage
