"""The points of an assembled kernel."""

from collections.abc import Iterator
from typing import Any

from attrs import field, frozen

from ..numbertypes.digits import spelled

MAX_ID = 2**31 - 8

PROP_INDICES = range(MAX_ID + 1, MAX_ID + 4)
"""The indices of the helper points with which an algorithm props up flat input."""


@frozen
class Point:
    """Coordinates in a kernel's number type, and the index that perturbations may use."""

    coordinates: tuple[Any, ...] = field(repr=spelled)
    index: int
    given: tuple[Any, ...] = field(repr=False, eq=False)
    """The coordinates before the number type saw them."""
    numbers: Any = field(default=None, repr=False, eq=False)
    """The number type of the coordinates. A kernel with another starts again from ``given``."""

    def __iter__(self) -> Iterator[Any]:
        return iter(self.coordinates)

    def __len__(self) -> int:
        return len(self.coordinates)

    def __getitem__(self, axis: int) -> Any:
        return self.coordinates[axis]
