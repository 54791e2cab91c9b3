"""Points that are not plain numbers: a user's objects, and a number type's own scalars."""

from collections.abc import Iterable, Mapping, Sequence, Set
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.exact import to_exact
from .coordinates import Coordinates, listed
from .frames import extract_rows

_PLAIN = int, float, Fraction


def as_items(points: Any, what: str) -> NDArray[Any]:
    """The user's objects in a one-dimensional array, without any conversion."""
    if isinstance(points, Coordinates):
        points = map(points.row, range(len(points)))
    is_table = hasattr(points, "columns")  # iterating over it would give its column names
    if (
        is_table
        or isinstance(points, str | bytes | Mapping | Set)
        or not isinstance(points, Iterable)
    ):
        raise InputError(f"{what} must be a sequence of objects, not {long_repr(points):.60}")
    return np.fromiter(points, object)


def as_scalars(points: Any, numbers: Any, widths: Sequence[int], what: str) -> NDArray[Any]:
    """An array of objects with one row for each point. It keeps the number type's own scalars."""
    if isinstance(points, Coordinates):
        return points.to_objects()
    points = extract_rows(points, what)
    rows = as_items(points.tolist() if isinstance(points, np.ndarray) else points, what)
    values: list[Any] = []
    for number, given in enumerate(rows):
        try:
            row = [value if numbers.accepts(value) else to_exact(value) for value in given]
        except (InputError, TypeError) as error:
            raise InputError(f"{what}, row {number}: {error}; correct or drop that row") from None
        if len(row) not in widths:
            wanted = listed(widths)
            raise InputError(f"{what}, row {number}: it has {len(row)} values, not {wanted}")
        values += row
        widths = (len(row),)
    return np.fromiter(values, object).reshape(-1, 2 if 2 in widths else widths[0])


def is_plain(scalars: Iterable[Any]) -> bool:
    return all(isinstance(value, _PLAIN) for value in scalars)


def nearest_values(scalars: NDArray[Any]) -> list[list[Any]]:
    """The rows with plain numbers unchanged, and the number type's own scalars as floats."""
    try:
        return [[v if isinstance(v, _PLAIN) else float(v) for v in row] for row in scalars]
    except (TypeError, OverflowError) as error:
        raise InputError(f"a number type's own scalars are ordered by float(): {error}") from error
