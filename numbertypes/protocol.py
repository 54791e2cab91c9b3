"""The protocols of a number type, which holds coordinates and computes the signs of formulas."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import cache
from typing import Any, Protocol, TypeAlias, TypeGuard, TypeVar, runtime_checkable

from typing_extensions import get_protocol_members

from .errors import InconsistentKernelError
from .exact import Exact

N = TypeVar("N")
T = TypeVar("T")

Rows: TypeAlias = Sequence[Sequence[Any]]
"""The coordinates of a formula's arguments, with one row for each point."""


class Sign(IntEnum):
    """The answer of a predicate."""

    NEGATIVE = -1
    ZERO = 0
    POSITIVE = 1


@runtime_checkable
class NumberType(Protocol[N]):
    """The part of a kernel that holds coordinates and computes the sign of a formula.

    Its numbers must support ``+ - *``, with each other and with ``int``. It may also follow
    ``SupportsName``, ``SupportsExact`` and ``SupportsDecide``.
    """

    def number(self, value: Exact, /) -> N:
        """Convert one coordinate to a number of this type.

        Args:
            value: The exact coordinate.
        """

    def sign(self, formula: Callable[..., N], rows: Sequence[Sequence[N]], /) -> int:
        """Return the sign of ``formula(*rows)`` as -1, 0 or 1, or raise ``UncertainSignError``.

        Args:
            formula: A polynomial function, with one parameter for each row.
            rows: The coordinates of each point, as ``number`` made them.
        """


class SupportsName(Protocol):
    """A kernel, or a part of one, with a name for reports and errors."""

    @property
    def name(self) -> str:
        """The name that reports and errors use."""


class SupportsExact(Protocol):
    """An optional member of a number type or a kernel. If it is True, some checks are skipped."""

    @property
    def exact(self) -> bool:
        """A promise that no sign is ever wrong."""


class SupportsDecide(Protocol):
    """An optional method of a number type, which names its stages for ``explain`` and reports."""

    def decide(self, formula: Callable[..., Any], rows: Rows, /) -> tuple[int, str]:
        """Return the sign of ``formula(*rows)``, and the name of the stage that decided it.

        Args:
            formula: A polynomial function, with one parameter for each row.
            rows: The coordinates of each point, as ``number`` made them.
        """


@cache
def _members(protocol: Any) -> tuple[str, ...]:
    return tuple(sorted(get_protocol_members(protocol)))


def offers(part: object, protocol: Callable[..., T]) -> TypeGuard[T]:
    """Whether ``part`` has every member of the protocol, including those from ``__getattr__``."""
    return not lacks(part, protocol)


def lacks(part: object, protocol: Any) -> list[str]:
    """The members of the protocol that ``part`` does not have.

    Unlike ``isinstance``, this also finds members that a wrapper supplies through ``__getattr__``.
    """
    return [name for name in _members(protocol) if not hasattr(part, name)]


def sign_of(value: Any) -> int:
    """The sign of anything that compares with zero."""
    return 1 if value > 0 else -1 if value < 0 else 0


_SIGNS = {sign.value: sign for sign in Sign}


def checked_sign(numbers: object, answer: Any) -> Sign:
    """A number type's answer as a ``Sign``. Raises unless the answer is -1, 0 or 1."""
    try:
        return _SIGNS[answer]
    except (KeyError, TypeError):
        raise InconsistentKernelError(
            f"the number type {name_of(numbers)} gave {answer!r:.60} as a sign; "
            "its method sign must return -1, 0 or 1"
        ) from None


def name_of(part: object) -> str:
    """The name of a number type, a perturbation or a kernel; its class's name if it has none."""
    return str(part.name) if offers(part, SupportsName) else type(part).__name__


def is_exact(part: object) -> bool:
    """Whether a number type or a kernel promises that its signs are never wrong."""
    return getattr(part, "exact", False) is True


def declares(part: object, member: str) -> bool:
    """Whether the class of ``part`` defines the member itself, and does not just inherit it.

    A subclass may override other methods, so what is known about its base class may not hold for
    it.
    """
    return member in vars(type(part))
