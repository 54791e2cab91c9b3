"""Lazy exact numbers: an interval now, and the recipe for a rational if it is ever needed."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar

from attrs import frozen
from gmpy2 import mpq

from . import bounds
from .arithmetic import UNSURE
from .bounds import Bounds
from .environment import require_default_arithmetic
from .exact import Exact, to_exact
from .interval import Interval
from .protocol import Rows, sign_of
from .scalar import Scalar


class Lazy(Scalar):
    """An exact rational that is computed only when its interval cannot decide a sign."""

    __slots__ = ("_bounds", "_recipe", "_value")

    _bounds: Bounds
    _recipe: "tuple[Callable[[Any, Any], Any], Lazy, Lazy] | None"
    _value: Any  # set once there is no recipe

    def __init__(self, value: Any) -> None:
        self._settle(mpq(to_exact(value)))

    @property
    def interval(self) -> Interval:
        """What is known of the value without computing it."""
        return Interval(*self._bounds)

    @property
    def forced(self) -> bool:
        """Whether the exact value is at hand, and the expression behind it released."""
        return self._recipe is None

    def exact(self) -> Any:
        """The value, as a ``gmpy2.mpq``. Expressions of any depth are safe: nothing recurses."""
        pending = [self]
        while pending:
            recipe = pending[-1]._recipe
            if recipe is None:
                pending.pop()
                continue
            operation, left, right = recipe
            if left._recipe is not None:
                pending.append(left)
            elif right._recipe is not None:
                pending.append(right)
            else:
                pending.pop()._settle(operation(left._value, right._value))
        return self._value

    def _settle(self, value: Any) -> None:
        require_default_arithmetic()
        self._value = value
        self._bounds = bounds.enclose(value)
        self._recipe = None

    def sign(self) -> int:
        require_default_arithmetic()
        sign = bounds.certain_sign(self._bounds)
        return sign_of(self.exact()) if sign == UNSURE else sign

    def _like(self, value: Any) -> "Lazy":
        return value if type(value) is Lazy else Lazy(value)

    def _defer(
        self,
        exactly: Callable[[Any, Any], Any],
        roughly: Callable[[Bounds, Bounds], Bounds],
        other: Any,
    ) -> "Lazy":
        require_default_arithmetic()
        right = other if type(other) is Lazy else Lazy(other)
        result = object.__new__(Lazy)
        result._bounds = roughly(self._bounds, right._bounds)
        result._recipe = (exactly, self, right)
        return result

    def __add__(self, other: Any) -> "Lazy":
        return self._defer(operator.add, bounds.add, other)

    def __sub__(self, other: Any) -> "Lazy":
        return self._defer(operator.sub, bounds.subtract, other)

    def __mul__(self, other: Any) -> "Lazy":
        return self._defer(operator.mul, bounds.multiply, other)

    def __truediv__(self, other: Any) -> "Lazy":
        if not self._like(other):
            raise ZeroDivisionError("division by zero")
        return self._defer(operator.truediv, bounds.divide, other)

    def as_integer_ratio(self) -> tuple[int, int]:
        value = self.exact()
        return int(value.numerator), int(value.denominator)

    def __float__(self) -> float:
        return float(self.exact())

    def __int__(self) -> int:
        return int(Fraction(*self.as_integer_ratio()))

    def __hash__(self) -> int:
        return hash(self.exact())

    def __reduce__(self) -> tuple[Any, ...]:
        return Lazy, (to_exact(self),)

    def __repr__(self) -> str:
        return f"Lazy({self._value})" if self.forced else f"Lazy(within {self._bounds})"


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
