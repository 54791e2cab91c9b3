"""The points of an assembled kernel."""

from collections.abc import Iterator
from typing import Any

from attrs import field, frozen

from ..numbertypes.digits import long_repr

MAX_ID = 2**31 - 8

AUXILIARY_INDICES = (*range(MAX_ID + 1, 2**31), *range(3 * 2**29, 3 * 2**29 + 4))
"""The indices of the auxiliary vertices, which raise flat input to the full dimension.

Points of k numbers use at most the first k of these indices. Only seven fit above ``MAX_ID``, so
the others lie between the ids of points and the ids of queries. Stored triangulations depend on
these numbers, so they must never change.
"""


def name_of_index(index: int) -> str:
    """How a message names the point with this index. Only the user's points have ids."""
    if index in AUXILIARY_INDICES:
        return "an auxiliary point"
    return "a query" if index > min(AUXILIARY_INDICES) else str(index)


class Position(tuple[Any, ...]):
    """Coordinates that are already a position, so that a space must not map them again."""

    space: Any = None
    row: tuple[Any, ...] | None = None
    """The row that the user gave, or None if the point was constructed."""


class OwnScalars(Position):
    """A position whose coordinates are a number type's own scalars.

    Only that number type can compare them, so the comparison operators call it.
    """

    numbers: Any
    __hash__ = None  # type: ignore[assignment]

    def _order(self, other: Any) -> int:
        pairs = ([[self.numbers.number(c)] for c in pair] for pair in zip(self, other, strict=True))
        return next(filter(None, (self.numbers.sign(_difference, rows) for rows in pairs)), 0)

    def head(self, count: int) -> "OwnScalars":
        """The first ``count`` coordinates."""
        head = OwnScalars(self[:count])
        head.numbers = self.numbers
        return head

    def __eq__(self, other: object) -> bool:
        return self._order(other) == 0

    def __ne__(self, other: object) -> bool:
        return self._order(other) != 0

    def __lt__(self, other: Any) -> bool:
        return self._order(other) < 0

    def __gt__(self, other: Any) -> bool:
        return self._order(other) > 0


def _difference(p: Any, q: Any) -> Any:
    return p[0] - q[0]


@frozen
class Point:
    """A point in a kernel's number type, with an index. Make one with ``Kernel.point``."""

    coordinates: tuple[Any, ...] = field(repr=long_repr)
    """The coordinates, each as a value of the number type."""
    index: int
    """The index that some perturbations use to break ties. In an algorithm it is the point's id."""
    given: tuple[Any, ...] = field(repr=False, eq=False)
    """The exact coordinates, before conversion. With a space, they are the position."""
    numbers: Any = field(default=None, repr=False, eq=False)
    """The number type of the coordinates. A kernel with another type converts ``given`` again."""

    def __iter__(self) -> Iterator[Any]:
        return iter(self.coordinates)

    def __len__(self) -> int:
        return len(self.coordinates)

    def __getitem__(self, axis: int) -> Any:
        return self.coordinates[axis]


def row_of(point: Point) -> tuple[Any, ...]:
    """The row that the user gave for the point, or else its position."""
    return getattr(point.given, "row", None) or tuple(point.given)
