"""The arguments for evaluating one predicate on many rows. Each is a column of points and ids."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from ...numbertypes.exact import to_exact
from ..point import MAX_ID, Point
from .coordinates import Coordinates, as_coordinates, is_one_point

Read: TypeAlias = Callable[[Any, str], Coordinates]
"""Reads rows. The string is their name in error messages."""


@frozen(eq=False)
class Column:
    """One argument of a predicate, for all rows. A single point or id is broadcast to every row."""

    points: Coordinates
    ids: NDArray[Any]

    def take(self, rows: NDArray[np.intp]) -> tuple[Coordinates, NDArray[Any]]:
        return self.points.take(rows_of(self.points, rows)), self.ids[rows_of(self.ids, rows)]

    def item(self, row: int) -> tuple[tuple[Any, ...], Any, int]:
        """The position, the source and the id of the point in this row."""
        points, number = self.points, row % len(self.points)
        source = None if points.sources is None else points.sources[number]
        return points.row(number), source, int(self.ids[row % len(self.ids)])


def rows_of(part: Sized, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """The indices into ``part`` for these rows. A part with a single item is broadcast."""
    return np.zeros_like(rows) if len(part) == 1 else rows


def columns_of(arguments: Sequence[Any], read: Read, indices: Sequence[Any] | None) -> list[Column]:
    if indices is None:
        indices = [None] * len(arguments)
    if not isinstance(indices, Sized) or len(indices) != len(arguments):
        raise InputError(f"indices must have ids for each of the {len(arguments)} arguments")
    pairs = enumerate(zip(arguments, indices, strict=True))
    return [_column(argument, ids, read, position) for position, (argument, ids) in pairs]


def row_count(columns: Sequence[Column], scalars: Iterable[Sized]) -> int:
    lengths = {len(part) for column in columns for part in (column.points, column.ids)}
    lengths = (lengths | {*map(len, scalars)}) - {1}
    if len(lengths) > 1:
        raise InputError(
            f"the arrays of points, ids and scalars differ in length: {sorted(lengths)}"
        )
    return max(lengths, default=1)


def _column(argument: Any, ids: Any, read: Read, position: int) -> Column:
    rows = [argument] if isinstance(argument, Point) or is_one_point(argument) else argument
    if isinstance(rows, Iterator) or (isinstance(rows, np.ndarray) and rows.dtype == object):
        rows = list(rows)
    own_ids: Any = position
    kinds = set(map(type, rows)) if isinstance(rows, Sequence) else set()
    if any(issubclass(kind, Point) for kind in kinds):
        own_ids = [row.index if isinstance(row, Point) else position for row in rows]
        rows = [row.given if isinstance(row, Point) else row for row in rows]
    points, what = read(rows, f"argument {position}"), f"the indices of argument {position}"
    return Column(points, checked_ids(own_ids if ids is None else ids, what))


def checked_ids(given: Any, what: str) -> NDArray[Any]:
    ids = np.atleast_1d(given if isinstance(given, np.ndarray) else np.array(given, object))
    are_integers = ids.dtype.kind in "iu" or all(isinstance(i, int | np.integer) for i in ids.flat)
    if ids.ndim != 1 or not are_integers or (ids < 0).any():
        raise InputError(f"{what} must be whole numbers from 0 up")
    return ids.astype(np.int64, copy=False) if ids.max(initial=0) <= MAX_ID else ids


def exact_scalar(name: str, value: Any, numbers: Any = None) -> Any:
    """The scalar as an exact number. A value that the number type accepts is returned unchanged."""
    try:
        return value if hasattr(numbers, "accepts") and numbers.accepts(value) else to_exact(value)
    except InputError as error:
        raise InputError(f"the scalar {name}: {error}") from None


def scalar_list(name: str, value: Any, numbers: Any) -> list[Any]:
    """Like ``scalar_column``, but returns a list.

    ``numbers`` is a number type that has its own scalars, or None.
    """
    if numbers is None:
        return [*scalar_column(name, value).to_objects().flat]
    value = value.tolist() if isinstance(value, np.ndarray) else value
    is_one = numbers.accepts(value) or not _is_sequence(value)
    return [exact_scalar(name, each, numbers) for each in ([value] if is_one else value)]


def scalar_column(name: str, value: Any) -> Coordinates:
    """A scalar argument as a column. It is given as one number, or as one number for each row."""
    if isinstance(value, np.ndarray):
        rows: Any = np.atleast_1d(value)[..., None]
    elif _is_sequence(value):
        rows = [(number,) for number in value]
    else:
        rows = [(exact_scalar(name, value),)]
    return as_coordinates(rows, (1,), f"the scalar {name}")


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
