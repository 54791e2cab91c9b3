"""Taking a user's points exactly, or saying which row is at fault."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from ...numbertypes.digits import legible, spelled
from ...numbertypes.environment import require_default_arithmetic
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact, nearest_double, to_exact
from .frames import doubles_hold, refuse_dates, unboxed, unframed
from .geometries import is_geometry, is_point

_Blame: TypeAlias = Callable[[int, str], InputError]
"""The error for a row, and what is wrong with it."""


@frozen(eq=False)
class Coordinates:
    """Rows of finite numbers. ``doubles`` may be the caller's own array: never write or keep it."""

    doubles: NDArray[np.float64]
    """The nearest double to each coordinate, C-contiguous."""
    wide_rows: dict[int, tuple[Exact, ...]] = field(factory=dict)
    """The true values of the rows that doubles do not hold."""
    integral: bool = False
    """They were given as integers, and a user's kernel gets them as such."""

    def __len__(self) -> int:
        return len(self.doubles)

    @property
    def width(self) -> int:
        return int(self.doubles.shape[1])

    def row(self, number: int) -> tuple[Exact, ...]:
        if number in self.wide_rows:
            return tuple(map(legible, self.wide_rows[number]))
        values = self.doubles[number].tolist()
        return tuple((int(v) if v.is_integer() else v for v in values) if self.integral else values)

    def take(self, rows: NDArray[np.integer[Any]]) -> "Coordinates":
        wide = self.wide_rows
        taken = {i: wide[row] for i, row in enumerate(rows.tolist()) if row in wide} if wide else {}
        return Coordinates(self.doubles.take(rows, axis=0), taken, self.integral)

    def columns(self, chosen: slice) -> "Coordinates":
        doubles = np.ascontiguousarray(self.doubles[:, chosen])
        rows = ((i, row[chosen]) for i, row in self.wide_rows.items())
        wide = {i: row for i, row in rows if row != tuple(doubles[i].tolist())}
        return Coordinates(doubles, wide, self.integral)

    def beside(self, other: "Coordinates") -> "Coordinates":
        """These columns, then the other's."""
        wide = {i: self.row(i) + other.row(i) for i in {*self.wide_rows, *other.wide_rows}}
        doubles = np.hstack([self.doubles, other.doubles])
        return Coordinates(doubles, wide, self.integral and other.integral)

    def above(self, other: "Coordinates") -> "Coordinates":
        """These rows, then the other's."""
        wide = self.wide_rows | {len(self) + i: row for i, row in other.wide_rows.items()}
        integral = (self.integral or not len(self)) and (other.integral or not len(other))
        return Coordinates(np.vstack([self.doubles, other.doubles]), wide, integral)

    def equals(self, other: "Coordinates") -> NDArray[np.bool_]:
        """Row by row, exactly."""
        same = np.asarray((self.doubles == other.doubles).all(axis=1))
        for number in {*self.wide_rows, *other.wide_rows}:
            same[number] = self.row(number) == other.row(number)
        return same

    def to_array(self) -> NDArray[Any]:
        """A read-only copy: of float64 if that is exact, otherwise of Python numbers."""
        array = self.doubles.astype(object if self.wide_rows else np.float64)
        for number in range(len(self)) if self.wide_rows else ():
            array[number] = self.row(number)
        return read_only(array)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def as_coordinates(
    points: Any, widths: Sequence[int] = (2, 3), what: str = "points", *, single: bool = False
) -> Coordinates:
    """Check and convert an array, a data frame or any iterable of rows, without rounding.

    Errors name ``what``, and also the row unless the user gave a ``single`` point.
    """
    require_default_arithmetic()
    if isinstance(points, Coordinates):
        return points
    points = unframed(points, what)
    if isinstance(points, str | bytes | Mapping) or not (
        isinstance(points, Iterable) or hasattr(points, "__array__")
    ):
        raise InputError(f"{what} must be rows of numbers, not {spelled(points):.60}")
    blame = partial(_bad_point if single else _bad_row, what)
    if np.ma.is_masked(points):
        row = np.argwhere(np.ma.getmaskarray(points))[0, 0]
        raise InputError(f"{what}, row {row}: a value is masked; drop or fill that row")
    if not hasattr(points, "__array__"):
        points = list(points)
        if np.ma.MaskedArray in set(map(type, points)):  # NumPy would drop the masks
            return _from_rows(points, widths, blame)
    try:
        array = np.asarray(points)
    except (ValueError, TypeError):  # ragged
        return _from_rows(points, widths, blame)
    if array.ndim == 1 and array.size == 0:
        return Coordinates(np.empty((0, widths[0])))
    if array.dtype.names and not isinstance(points, np.ndarray):  # a list of records, say
        return as_coordinates(array, widths, what, single=single)
    if array.ndim == 1 and (array.dtype.names or array.dtype.kind == "O"):
        if is_geometry(array[0]):  # from an iterator, which ``unframed`` leaves unread
            return as_coordinates(unframed(array, what), widths, what, single=single)
        return _from_rows(array.tolist(), widths, blame)
    if array.ndim != 2 or array.shape[1] not in widths:
        shapes = " or ".join(f"(n, {width})" for width in widths)
        raise InputError(f"{what} must have shape {shapes}, not {array.shape}")
    refuse_dates(array, what)
    if doubles_hold(array, converted=not isinstance(points, np.ndarray)):
        return _from_doubles(array, blame)
    return _from_rows(points if isinstance(points, list) else array, (array.shape[1],), blame)


def is_one_point(points: Any) -> bool:
    """Whether an argument that may be rows of numbers is a single row."""
    if isinstance(points, np.ndarray) and points.ndim != 1:
        return False
    is_row = isinstance(points, list | tuple | np.ndarray) and len(points) > 0
    if not is_row:
        return is_point(points)
    return not (isinstance(points[0], Iterable | np.void) or is_geometry(points[0]))


def as_point(point: Any, width: int) -> Coordinates | list[float]:
    """One checked point: as a list if it is plain floats, since that is the quick way."""
    values = point.tolist() if type(point) is np.ndarray else point
    if type(values) in (list, tuple) and len(values) == width:
        for value in values:
            if not (isinstance(value, float) and math.isfinite(value)):
                break
        else:
            return list(values)
    if not isinstance(point, tuple) and is_point(point):
        point = unframed(point, "the point").ravel()
    if isinstance(point, str) or not isinstance(point, Iterable):
        raise InputError(f"a point must be {width} numbers, not {spelled(point):.60}")
    return _from_rows([point], (width,), partial(_bad_point, "the point"))


def _from_doubles(array: NDArray[Any], blame: _Blame) -> Coordinates:
    doubles = np.ascontiguousarray(array, dtype=np.float64)
    if not np.isfinite(doubles).all():
        row, column = np.argwhere(~np.isfinite(doubles))[0]
        raise blame(row, f"{doubles[row, column]} is not a finite number")
    return Coordinates(doubles, integral=array.dtype.kind != "f")


def _from_rows(rows: Collection[Any], widths: Sequence[int], blame: _Blame) -> Coordinates:
    exact: list[tuple[Exact, ...]] = []
    for number, row in enumerate(rows):
        if isinstance(row, str | bytes | Set | Mapping) or not isinstance(row, Iterable):
            raise blame(number, f"{spelled(row):.60} is not a row of numbers")
        try:
            exact.append(tuple(to_exact(unboxed(value)) for value in row))
        except InputError as error:
            raise blame(number, str(error)) from None
        if len(exact[-1]) not in widths:
            expected = " or ".join(map(str, widths))
            raise blame(number, f"it has {len(exact[-1])} values, not {expected}")
        widths = (len(exact[-1]),)
    near = [tuple(map(nearest_double, row)) for row in exact]
    return Coordinates(
        np.array(near, dtype=np.float64).reshape(len(exact), widths[0]),
        {number: row for number, row in enumerate(exact) if row != near[number]},
        integral=all(type(value) is int for row in exact for value in row),
    )


def _bad_row(what: str, row: int, cause: str) -> InputError:
    return InputError(f"{what}, row {row}: {cause}; correct or drop that row")


def _bad_point(what: str, _row: int, cause: str) -> InputError:
    return InputError(f"{what}: {cause}")
