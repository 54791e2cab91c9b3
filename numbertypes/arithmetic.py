"""``Arithmetic``: a number type defined by plain functions, which run compiled or in Python."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Final, NamedTuple

from attrs import frozen

from .errors import InputError, UncertainSignError
from .exact import Exact, to_exact, with_residual
from .protocol import Rows
from .stored import checked_state

UNSURE: Final = 2
"""What the function ``sign`` of an ``Arithmetic`` returns when it cannot tell."""

# A large integer is built from digits of this many bits, which a double holds exactly.
_DIGIT_BITS = 52


class Operations(NamedTuple):
    """The functions that define an ``Arithmetic``. That class describes each of them."""

    number: Callable[[float], Any]
    add: Callable[[Any, Any], Any]
    subtract: Callable[[Any, Any], Any]
    multiply: Callable[[Any, Any], Any]
    sign: Callable[[Any], Any]
    approximate: Callable[[float, float], Any] | None = None


class Arithmetic:
    """A number type that you define by a few plain functions, which truesign compiles.

    Write the functions in the subset of Python that Numba compiles. A *value* of the type is a
    float, an integer, or a tuple of those with a fixed length. Algorithms and ``signs`` compile the
    functions, and raise ``InputError`` if that fails.

    Args:
        name: The name to use in reports and errors.
        number: A function that makes a value from a double.
        add: A function that returns the sum of two values.
        subtract: A function that returns the difference of two values.
        multiply: A function that returns the product of two values.
        sign: A function that returns the sign of a value as -1, 0 or 1, or returns ``ts.UNSURE`` if
            it cannot tell.
        exact: Set this only if no sign is ever wrong.
        approximate: An optional function ``approximate(nearest, residual)``, which makes a value
            from a number that a double cannot hold. The number is ``nearest + residual``, and the
            residual is accurate to 50 bits. Without this function, an exact type builds such a
            number from integers, in the interpreter. An inexact type gets the nearest double, or is
            skipped if an exact stage follows it.

    Examples:
        >>> doubles = ts.Arithmetic(
        ...     name="doubles",
        ...     number=lambda x: x,
        ...     add=lambda a, b: a + b,
        ...     subtract=lambda a, b: a - b,
        ...     multiply=lambda a, b: a * b,
        ...     sign=lambda a: (a > 0) - (a < 0),
        ... )
        >>> ts.make_kernel(doubles).orient2d((0, 0), (1, 0), (0, 1))
        <Sign.POSITIVE: 1>
    """

    __slots__ = ("_exact", "_name", "_operations")

    has_bounded_time: ClassVar[bool] = False
    """A subclass may set this to True if its functions have no loops, so that no sign takes long.

    Algorithms then check for Ctrl-C less often, which saves a little time.
    """

    def __init__(
        self,
        *,
        name: str,
        number: Callable[[float], Any],
        add: Callable[[Any, Any], Any],
        subtract: Callable[[Any, Any], Any],
        multiply: Callable[[Any, Any], Any],
        sign: Callable[[Any], int],
        exact: bool = False,
        approximate: Callable[[float, float], Any] | None = None,
    ) -> None:
        self._operations = Operations(number, add, subtract, multiply, sign, approximate)
        self._name, self._exact = name, exact
        if not isinstance(name, str) or not name:
            raise InputError(f"name must be a non-empty string, not {name!r:.60}")
        if not isinstance(exact, bool):
            raise InputError(f"exact must be True or False, not {exact!r:.60}")
        for role, function in self._operations._asdict().items():
            if not callable(function) and (role, function) != ("approximate", None):
                raise InputError(f"{role} must be a function, not {function!r:.60}")

    @property
    def name(self) -> str:
        return self._name

    @property
    def exact(self) -> bool:
        return self._exact

    @property
    def operations(self) -> Operations:
        """The plain functions, which the compiler uses in place of the methods of this class."""
        return self._operations

    @property
    def compiles(self) -> bool:
        """Whether it can be compiled, which needs values that fit in machine words."""
        return True

    def number(self, value: Exact) -> Any:
        """Convert one coordinate to a value, wrapped in an object that has ``+ - *``.

        Args:
            value: The exact coordinate.
        """
        return _Number.of(self.operations, self.exact, value)

    def sign(self, formula: Callable[..., Any], rows: Rows) -> int:
        """Return the sign of ``formula(*rows)``.

        Args:
            formula: A polynomial function, with one parameter for each row.
            rows: The coordinates of each point, as ``number`` made them.

        Raises:
            UncertainSignError: If the function ``sign`` returns ``UNSURE``.
        """
        sign: int = self.operations.sign(formula(*rows).value)
        if sign == UNSURE:
            raise UncertainSignError(
                f"'{self.name}' is unsure of this sign; use StagedNumbers to add "
                "an exact stage after it"
            )
        return sign

    def __getstate__(self) -> dict[str, Any]:
        """The constructor's arguments, and any attributes that a subclass has added."""
        arguments = {"name": self._name, "exact": self._exact, **self._operations._asdict()}
        return {"arguments": arguments, "attributes": getattr(self, "__dict__", {})}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        stored = checked_state(stored, "arithmetic")
        Arithmetic.__init__(self, **stored["arguments"])
        getattr(self, "__dict__", {}).update(stored["attributes"])

    def _identity(self) -> object:
        return type(self), self.name, self.exact, self.operations

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Arithmetic) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"<arithmetic {self.name}>"


def converted(operations: Operations, exact: bool, value: Exact) -> Any:
    """Convert an exact number to a value of the type that ``operations`` defines.

    An exact type without ``approximate`` can convert only doubles and integers.
    """
    nearest, residual = with_residual(value)
    if not residual:
        return operations.number(nearest)
    if operations.approximate:
        return operations.approximate(nearest, residual)
    if exact:
        return _by_digits(operations, int(value))
    if math.isinf(residual):
        raise InputError("a coordinate is too large for a double; use 'filtered' or 'rational'")
    return operations.number(nearest)


def _by_digits(operations: Operations, whole: int) -> Any:
    """Build a large integer from its digits by Horner's rule, in the type's own operations."""
    base, sign = operations.number(2.0**_DIGIT_BITS), -1.0 if whole < 0 else 1.0
    places = reversed(range(0, whole.bit_length(), _DIGIT_BITS))
    total, *digits = (
        operations.number(sign * (abs(whole) >> p & 2**_DIGIT_BITS - 1)) for p in places
    )
    for digit in digits:
        total = operations.add(operations.multiply(total, base), digit)
    return total


@frozen(eq=False, repr=False)
class _Number:
    """A value of an ``Arithmetic``, wrapped so that a formula can apply ``+ - *`` to it.

    It stands for ``value / denominator``, which lets an exact type hold fractions although it
    cannot divide. The denominator is positive, so ``value`` has the sign of the number.
    """

    operations: Operations
    exact: bool
    value: Any
    denominator: int = 1

    @classmethod
    def of(cls, operations: Operations, exact: bool, given: Exact) -> "_Number":
        denominator = 1
        if exact and not operations.approximate and with_residual(given)[1]:
            given, denominator = map(int, given.as_integer_ratio())
        return cls(operations, exact, converted(operations, exact, given), denominator)

    def _like(self, other: Any) -> "_Number":
        if isinstance(other, _Number):
            return other
        return self.of(self.operations, self.exact, to_exact(other))

    def _with_denominator(self, denominator: int) -> Any:
        if denominator == self.denominator:
            return self.value
        factor = converted(self.operations, self.exact, denominator // self.denominator)
        return self.operations.multiply(self.value, factor)

    def _sum(self, operation: Callable[[Any, Any], Any], other: "_Number") -> "_Number":
        common = math.lcm(self.denominator, other.denominator)
        value = operation(self._with_denominator(common), other._with_denominator(common))
        return _Number(self.operations, self.exact, value, common)

    def __add__(self, other: Any) -> "_Number":
        return self._sum(self.operations.add, self._like(other))

    def __sub__(self, other: Any) -> "_Number":
        return self._sum(self.operations.subtract, self._like(other))

    def __mul__(self, other: Any) -> "_Number":
        factor = self._like(other)
        value = self.operations.multiply(self.value, factor.value)
        return _Number(self.operations, self.exact, value, self.denominator * factor.denominator)

    def __radd__(self, other: Any) -> "_Number":
        return self._like(other) + self

    def __rsub__(self, other: Any) -> "_Number":
        return self._like(other) - self

    def __rmul__(self, other: Any) -> "_Number":
        return self._like(other) * self

    def __neg__(self) -> "_Number":
        return 0 - self

    def __repr__(self) -> str:
        return repr(self.value) + (f" / {self.denominator:#x}" if self.denominator != 1 else "")
