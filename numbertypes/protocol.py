"""What a number type is: a way to hold coordinates, and to get the sign of a formula of them."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, Protocol, TypeAlias, TypeVar, runtime_checkable

from typing_extensions import get_protocol_members

from .exact import Exact

N = TypeVar("N")

Rows: TypeAlias = Sequence[Sequence[Any]]
"""The coordinates of a formula's arguments, one row a point."""


class Sign(IntEnum):
    """The answer of a predicate."""

    NEGATIVE = -1
    ZERO = 0
    POSITIVE = 1


@runtime_checkable
class NumberType(Protocol[N]):
    """Half of a kernel. Its numbers need ``+ - *``, with each other and with ``int``.

    Two attributes are optional: ``name``, and ``exact``, which promises that no sign it returns
    is wrong and so spares the algorithms some checks.
    """

    def number(self, value: Exact, /) -> N:
        """Convert one coordinate."""

    def sign(self, formula: Callable[..., N], rows: Sequence[Sequence[N]], /) -> int:
        """Return the sign of ``formula(*rows)`` as -1, 0 or 1, or raise ``UncertainSignError``."""


def lacks(part: object, protocol: Any) -> list[str]:
    """The protocol's members that it has not. Unlike ``isinstance``, this sees delegated ones."""
    return sorted(name for name in get_protocol_members(protocol) if not hasattr(part, name))


def sign_of(value: Any) -> int:
    """The sign of anything that compares with zero."""
    return 1 if value > 0 else -1 if value < 0 else 0


def name_of(part: object) -> str:
    """The name of a number type, a perturbation or a kernel; its class's name if it has none."""
    return str(getattr(part, "name", type(part).__name__))


def is_exact(part: object) -> bool:
    """Whether a number type or a kernel promises that its signs are never wrong."""
    return getattr(part, "exact", False) is True


def declares(part: object, member: str) -> bool:
    """Whether its own class has the member. A subclass that only inherits it may act otherwise."""
    return member in vars(type(part))
