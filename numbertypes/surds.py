"""Exact arithmetic and signs for surds: numbers a + b·√c, where a, b and c may be surds too.

The innermost parts are rationals or polynomials. They need only ``+ - *``, and must be false when
they are zero.
"""

from typing import Any, NamedTuple

import gmpy2
from attrs import frozen

from . import bounds
from .errors import LimitError
from .exact import to_exact

MAX_ROOTS = 6
"""The most square roots that one value may contain.

Each root doubles the degree of the polynomials that decide a sign, and triples their number.
"""

_PRECISION = 128  # the bits to which ``approximately`` computes each square root


class Radical(NamedTuple):
    """The square root of ``radicand``."""

    rank: Any
    """A sort key, which identifies the root and exceeds the rank of each root in the radicand."""
    radicand: Any


@frozen(eq=False)
class Surd:
    """``a + b·root``, where ``a`` and ``b`` hold only roots of lower rank."""

    a: Any
    b: Any
    root: Radical

    def __add__(self, other: Any) -> Any:
        if _outranks(other, self):
            return other + self
        if _outranks(self, other):
            return Surd(self.a + other, self.b, self.root)
        return self._with(self.a + other.a, self.b + other.b)

    def __mul__(self, other: Any) -> Any:
        if _outranks(other, self):
            return other * self
        if _outranks(self, other):
            return self._with(self.a * other, self.b * other)
        plain = self.a * other.a + self.b * other.b * self.root.radicand
        return self._with(plain, self.a * other.b + self.b * other.a)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Surd":
        return Surd(-self.a, -self.b, self.root)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, divisor: Any) -> Any:
        return self * (1 / divisor)

    def __rtruediv__(self, dividend: Any) -> Any:
        """Divide by a nonzero surd of rationals, by multiplying with its conjugate.

        If the norm is zero, the conjugate is zero. Then a = b·√c, so the surd equals 2a.
        """
        norm = self.norm()
        if exact_sign(norm) == 0:
            return dividend / (self.a + self.a)
        return dividend * Surd(self.a, -self.b, self.root) / norm

    def norm(self) -> Any:
        """a² − b²·c: positive if ``a`` is the larger of the two terms in magnitude."""
        return self.a * self.a - self.b * self.b * self.root.radicand

    def _with(self, a: Any, b: Any) -> Any:
        return Surd(a, b, self.root) if b else a


def _outranks(x: Any, y: Any) -> bool:
    """Whether ``x`` has a root of higher rank than any in ``y``, so ``y`` acts as a coefficient."""
    return isinstance(x, Surd) and (not isinstance(y, Surd) or x.root.rank > y.root.rank)


def norm_factor(a: int, b: int) -> int:
    """How to get the sign of a + b·√c, given the signs of a and b.

    Zero means that it has the sign of a. Otherwise its sign is this factor times that of the norm.
    """
    return 0 if b in (0, a) else -b


def exact_sign(value: Any) -> int:
    """The sign of a rational, or of a surd of rationals."""
    if not isinstance(value, Surd):
        return int(value > 0) - int(value < 0)
    a = exact_sign(value.a)
    factor = norm_factor(a, exact_sign(value.b))
    return factor * exact_sign(value.norm()) if factor else a


def exact_root(value: Any) -> Any:
    """The square root of a non-negative rational, or surd of rationals."""
    if not isinstance(value, Surd):
        if gmpy2.is_square(value.numerator) and gmpy2.is_square(value.denominator):
            return gmpy2.mpq(gmpy2.isqrt(value.numerator), gmpy2.isqrt(value.denominator))
    elif exact_sign(value) == 0:
        return gmpy2.mpq(0)
    return Surd(gmpy2.mpq(0), gmpy2.mpq(1), Radical(_rank_of_root(value), value))


def _rank_of_root(value: Any) -> tuple[Any, ...]:
    """The rank of √value: the nesting depth of its roots, and then the parts of the value."""
    if not isinstance(value, Surd):
        return 0, value
    return value.root.rank[0] + 1, value.root.rank, _rank_of_root(value.a), _rank_of_root(value.b)


def as_tuples(value: Any) -> Any:
    """The form that is pickled: nested tuples ``(a, b, radicand)`` of Python's own numbers."""
    if not isinstance(value, Surd):
        return to_exact(value)
    return tuple(map(as_tuples, (value.a, value.b, value.root.radicand)))


def of_tuples(stored: Any) -> Any:
    if not isinstance(stored, tuple):
        return gmpy2.mpq(stored)
    a, b, radicand = map(of_tuples, stored)
    return Surd(a, b, Radical(_rank_of_root(radicand), radicand))


def enclosure(value: Any) -> bounds.Bounds:
    """An interval of doubles that contains a rational, or a surd of rationals."""
    if not isinstance(value, Surd):
        return bounds.enclose(value)
    root = bounds.root(enclosure(value.root.radicand))
    return bounds.add(enclosure(value.a), bounds.multiply(enclosure(value.b), root))


def approximately(value: Any) -> Any:
    """A rational that agrees with the value to far more digits than a double has."""
    if not isinstance(value, Surd):
        return value
    square = approximately(value.root.radicand)
    scaled = (square.numerator * square.denominator) << 2 * _PRECISION
    root = gmpy2.mpq(gmpy2.isqrt(scaled), square.denominator << _PRECISION)
    a, term = approximately(value.a), approximately(value.b) * root
    # Terms of opposite signs would cancel, so their sum is found from the norm.
    return a + term if a * term >= 0 else approximately(value.norm()) / (a - term)


def root_ranks(value: Any) -> set[Any]:
    if not isinstance(value, Surd):
        return set()
    return {value.root.rank}.union(*map(root_ranks, (value.a, value.b, value.root.radicand)))


def require_few_roots(count: int) -> None:
    if count > MAX_ROOTS:
        raise LimitError(
            f"an exact value may hold {MAX_ROOTS} different square roots at most, not {count}; "
            "remove some by squaring, or use an Interval"
        )
