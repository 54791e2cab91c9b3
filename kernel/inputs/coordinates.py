"""``Coordinates``, which holds the user's points exactly, and the conversion of input to it."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from attrs import asdict, evolve, field, frozen
from numpy.typing import NDArray

from ...numbertypes.digits import long_repr, printable
from ...numbertypes.environment import require_default_arithmetic
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact, to_exact
from .frames import doubles_hold, extract_rows, refuse_dates, unboxed
from .geometries import is_geometry, is_point
from .wide import PACKED, WideRows, as_objects, split_integers, split_values

RowError: TypeAlias = Callable[[int, str], InputError]
"""Makes the error for a bad row, from the row's number and the cause."""


def are_plain_doubles(points: Any) -> bool:
    """Whether this is a 2D array of finite doubles: the usual input, which has a fast path."""
    is_table = type(points) is np.ndarray and points.ndim == 2 and points.dtype == np.float64
    return is_table and False not in np.isfinite(points).tobytes()  # quicker than ``all``


def finite_doubles(array: NDArray[Any], error_at: RowError) -> NDArray[np.float64]:
    doubles = np.ascontiguousarray(array, dtype=np.float64)
    if not np.isfinite(doubles).all():
        row, column = np.argwhere(~np.isfinite(doubles))[0]
        raise error_at(row, f"{doubles[row, column]} is not a finite number")
    return doubles


def exact_values(
    rows: Collection[Any], widths: Sequence[int], error_at: RowError
) -> tuple[list[Exact], int]:
    """The exact numbers of all rows in one flat list, and the width that all the rows have."""
    values: list[Exact] = []
    for number, row in enumerate(rows):
        if type(row) not in (list, tuple):
            if isinstance(row, str | bytes | Set | Mapping) or not isinstance(row, Iterable):
                raise error_at(number, f"{long_repr(row):.60} is not a row of numbers")
            row = list(row)
        try:
            values += [to_exact(v if type(v) is Fraction else unboxed(v)) for v in row]
        except InputError as error:
            raise error_at(number, str(error)) from None
        if len(row) not in widths:
            raise error_at(number, f"it has {len(row)} values, not {listed(widths)}")
        widths = (len(row),)
    return values, 2 if 2 in widths else widths[0]


def listed(widths: Sequence[int], form: str = "{}") -> str:
    """The widths that a row may have, for a message."""
    if len(widths) > 3:
        return form.format(f"{widths[0]} to {widths[-1]}")
    return " or ".join(map(form.format, widths))


def bad_row(what: str, row: int, cause: str) -> InputError:
    return InputError(f"{what}, row {row}: {cause}; correct or drop that row")


def bad_point(what: str, _row: int, cause: str) -> InputError:
    return InputError(f"{what}: {cause}")


WITHOUT_Z = "; drop z, with shapely.force_2d or by taking [..., :2]"


@frozen(eq=False, getstate_setstate=False)
class Coordinates:
    """Rows of finite numbers, held exactly.

    ``doubles`` may be the caller's own array, so never write to it or keep it.
    """

    doubles: NDArray[np.float64]
    """The nearest double to each coordinate, C-contiguous."""
    residuals: NDArray[np.float64] | None = field(default=None, kw_only=True)
    """The true value minus each double, or None if all doubles are exact. See ``wide``."""
    values: NDArray[Any] | None = field(default=None, kw_only=True)
    """The true values, where a double plus its residual may not be exact. See ``wide``."""
    integral: bool = field(default=False, kw_only=True)
    """Whether the numbers were given as integers. A user's kernel then gets them as integers."""
    sources: NDArray[Any] | None = field(default=None, kw_only=True)
    """What the user gave for each point, if that is not its position. See ``conversion``."""

    @classmethod
    def of_parts(
        cls, doubles: NDArray[np.float64], residuals: Any, values: Any, integral: bool
    ) -> "Coordinates":
        if residuals is None or not residuals.any():
            return cls(doubles, integral=integral)
        return cls(doubles, residuals=residuals, values=values, integral=integral)

    @classmethod
    def of_values(cls, values: Sequence[Exact], width: int) -> "Coordinates":
        """Coordinates from a flat list of exact numbers, row after row. They are not checked."""
        given = np.fromiter(values, object, len(values)).reshape(-1, width)
        return cls.of_parts(*split_values(values, width), given, set(map(type, values)) <= {int})

    @classmethod
    def of_wide_rows(
        cls, doubles: NDArray[np.float64], wide_rows: Mapping[int, Sequence[Exact]], integral: bool
    ) -> "Coordinates":
        """From the pickled form: the doubles, and the exact values of the wide rows."""
        if not wide_rows:
            return cls(doubles, integral=integral)
        wide = cls.of_values([v for row in wide_rows.values() for v in row], doubles.shape[1])
        residuals, values = np.zeros_like(doubles), np.full(doubles.shape, None)
        residuals[[*wide_rows]], values[[*wide_rows]] = wide.filled()
        return cls.of_parts(doubles, residuals, values, integral)

    @classmethod
    def stacked(cls, parts: Sequence["Coordinates"], axis: int = 0) -> "Coordinates":
        """Concatenate the parts' rows; or their columns, if ``axis`` is 1."""
        doubles = np.concatenate([part.doubles for part in parts], axis)
        integral = all(part.integral or not part.doubles.size for part in parts)
        sources = parts[0].sources if axis else _stacked_sources(parts)
        if not any(part.is_wide for part in parts):
            return cls(doubles, integral=integral, sources=sources)
        packed = all(p.values is not None and p.values.dtype == PACKED for p in parts if p.is_wide)
        filled = zip(*(part.filled(packed) for part in parts), strict=True)
        residuals, values = (np.concatenate(arrays, axis) for arrays in filled)
        return evolve(cls.of_parts(doubles, residuals, values, integral), sources=sources)

    def filled(self, packed: bool = False) -> tuple[NDArray[np.float64], NDArray[Any]]:
        """``residuals`` and ``values``, with an array of zeros or of None in place of a None."""
        shape = self.doubles.shape
        residuals = np.zeros(shape) if self.residuals is None else self.residuals
        if self.values is None:
            return residuals, np.zeros(shape, PACKED) if packed else np.full(shape, None)
        return residuals, self.values if packed else as_objects(self.values)

    def __len__(self) -> int:
        return len(self.doubles)

    @property
    def width(self) -> int:
        return int(self.doubles.shape[1])

    @property
    def is_wide(self) -> bool:
        """Whether some coordinate cannot be held exactly by a double."""
        return self.residuals is not None

    @property
    def wide_rows(self) -> WideRows:
        return WideRows(self.doubles, self.residuals, self.values)

    def row(self, number: int) -> tuple[Exact, ...]:
        if self.is_wide and (wide := self.wide_rows.get(number)):
            return tuple(map(printable, wide))
        values = self.doubles[number].tolist()
        return tuple((int(v) if v.is_integer() else v for v in values) if self.integral else values)

    def rearranged(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Coordinates":
        """Apply ``change``, which selects or moves elements, to each array. Sources are dropped."""
        if not self.is_wide:
            return Coordinates(change(self.doubles), integral=self.integral)
        values = None if self.values is None else change(self.values)
        return self.of_parts(change(self.doubles), change(self.residuals), values, self.integral)  # type: ignore[arg-type]

    def with_sources(self, sources: NDArray[Any] | None) -> "Coordinates":
        """A copy with other sources. It is several times quicker than ``evolve``."""
        return Coordinates(
            self.doubles,
            residuals=self.residuals,
            values=self.values,
            integral=self.integral,
            sources=sources,
        )

    def take(self, rows: NDArray[np.integer[Any]]) -> "Coordinates":
        taken = self.rearranged(lambda array: array.take(rows, axis=0))
        return taken if self.sources is None else taken.with_sources(self.sources.take(rows, 0))

    def columns(self, chosen: slice | Sequence[int]) -> "Coordinates":
        if isinstance(chosen, slice):
            return self.rearranged(lambda array: np.ascontiguousarray(array[:, chosen]))
        return self.rearranged(lambda array: array.take(chosen, axis=1))

    def beside(self, other: "Coordinates") -> "Coordinates":
        """The columns of these coordinates, followed by the columns of the other."""
        return self.stacked([self, other], axis=1)

    def above(self, other: "Coordinates") -> "Coordinates":
        """The rows of these coordinates, followed by the rows of the other."""
        return self.stacked([self, other])

    def equals(self, other: "Coordinates") -> NDArray[np.bool_]:
        """For each row, whether it is exactly equal to the same row of ``other``."""
        same = np.asarray((self.doubles == other.doubles).all(axis=1))
        if self.values is not None or other.values is not None:
            doubtful = same & (self.wide_rows.mask | other.wide_rows.mask)
            for number in np.flatnonzero(doubtful).tolist():
                same[number] = self.row(number) == other.row(number)
        elif self.is_wide or other.is_wide:
            same &= (self.filled()[0] == other.filled()[0]).all(axis=1)
        return same

    def to_array(self) -> NDArray[Any]:
        """A read-only copy: of float64 if that is exact, otherwise of Python numbers."""
        array = self.doubles.astype(object if self.is_wide else np.float64)
        for number in range(len(self)) if self.is_wide else ():
            array[number] = self.row(number)
        return read_only(array)

    def to_objects(self) -> NDArray[Any]:
        """An array of objects, with the numbers that ``row`` gives."""
        values = (value for number in range(len(self)) for value in self.row(number))
        return np.fromiter(values, object).reshape(self.doubles.shape)

    def __getstate__(self) -> dict[str, Any]:
        wide_rows = dict(self.wide_rows.items())
        stored = {"doubles": self.doubles, "wide_rows": wide_rows, "integral": self.integral}
        return stored if self.sources is None else {**stored, "sources": self.sources}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        whole = self.of_wide_rows(stored["doubles"], stored["wide_rows"], stored["integral"])
        whole = evolve(whole, sources=stored.get("sources"))
        for name, value in asdict(whole, recurse=False).items():
            object.__setattr__(self, name, value)


def _stacked_sources(parts: Sequence[Coordinates]) -> NDArray[Any] | None:
    """Points that the user did not give, such as auxiliary vertices, get rows of None."""
    known = [part.sources for part in parts if part.sources is not None]
    if not known:
        return None
    none = partial(np.full, fill_value=None)
    return np.concatenate(
        [none((len(p), known[0].shape[1])) if p.sources is None else p.sources for p in parts]
    )


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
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
    if are_plain_doubles(points) and points.shape[1] in widths:
        return Coordinates(np.ascontiguousarray(points))
    if type(points) is list and len(points) == 1 and (floats := _plain_floats(points[0], widths)):
        return Coordinates(np.array([floats]))
    points = extract_rows(points, what)
    if isinstance(points, str | bytes | Mapping) or not (
        isinstance(points, Iterable) or hasattr(points, "__array__")
    ):
        raise InputError(f"{what} must be rows of numbers, not {long_repr(points):.60}")
    error_at = partial(bad_point if single else bad_row, what)
    if np.ma.is_masked(points):
        row = np.argwhere(np.ma.getmaskarray(points))[0, 0]
        raise InputError(f"{what}, row {row}: a value is masked; drop or fill that row")
    if not hasattr(points, "__array__"):
        points = list(points)
        if np.ma.MaskedArray in set(map(type, points)):  # NumPy would drop the masks
            return _from_rows(points, widths, error_at)
    try:
        array = np.asarray(points)
    except (ValueError, TypeError):  # ragged
        return _from_rows(points, widths, error_at)
    if array.ndim == 1 and array.size == 0:
        return Coordinates(np.empty((0, 2 if 2 in widths else widths[0])))
    if array.dtype.names and not isinstance(points, np.ndarray):  # for example, a list of records
        return as_coordinates(array, widths, what, single=single)
    if array.ndim == 1 and (array.dtype.names or array.dtype.kind == "O"):
        if is_geometry(array[0]):  # from an iterator, which ``extract_rows`` leaves unread
            return as_coordinates(extract_rows(array, what), widths, what, single=single)
        return _from_rows(array.tolist(), widths, error_at)
    if array.ndim != 2 or array.shape[1] not in widths:
        shapes = listed(widths, "(n, {})")
        remedy = _remedy_for_shape(array.shape, widths)
        raise InputError(f"{what} must have shape {shapes}, not {array.shape}{remedy}")
    refuse_dates(array, what)
    if doubles_hold(array, converted=not isinstance(points, np.ndarray)):
        return Coordinates(finite_doubles(array, error_at), integral=array.dtype.kind != "f")
    if array.dtype.kind in "iu":  # NumPy gives that kind only if it holds them all
        return Coordinates.of_parts(*split_integers(array), None, integral=True)
    rows = (
        points if isinstance(points, list) else array.tolist() if array.dtype == object else array
    )
    if len(rows) > 1:
        error_at = partial(_bad_row_or_column, what, rows)
    return _from_rows(rows, (array.shape[1],), error_at)


def _bad_row_or_column(what: str, rows: Iterable[Any], row: int, cause: str) -> InputError:
    """The error for a bad row. If a whole column is text, dropping the row would not help."""
    is_table = all(isinstance(each, list | tuple | np.ndarray) for each in rows)
    for number, column in enumerate(zip(*rows, strict=True) if is_table else ()):
        if all(isinstance(value, str) for value in column):
            return InputError(
                f"{what}, row {row}: {cause}; all of column {number} is text, "
                "so drop that column or convert it to numbers"
            )
    return bad_row(what, row, cause)


def _remedy_for_shape(shape: tuple[int, ...], widths: Sequence[int]) -> str:
    """The end of the message for a wrong shape, if the shape suggests a common mistake."""
    may_have_z = shape[1:] == (3,) and 2 in widths
    if 1 in widths and shape and shape[:-1] in ((), (1,)):
        return "; give points on a line as one column, with reshape(-1, 1)"
    if len(shape) == 2 and shape[0] in widths and shape[1] > max(widths):
        transpose = (
            "; if each column is a point, as in (xs, ys), transpose the array with "
            "numpy.stack(arrays, axis=-1)"
        )
        return f"{transpose}; otherwise{WITHOUT_Z.removeprefix(';')}" if may_have_z else transpose
    return WITHOUT_Z if may_have_z else ""


def is_one_point(points: Any) -> bool:
    """Whether ``points`` is a single point rather than rows of points."""
    if isinstance(points, np.ndarray) and points.ndim != 1:
        return False
    is_row = isinstance(points, list | tuple | np.ndarray) and len(points) > 0
    if not is_row:
        return is_point(points)
    if isinstance(points[0], float):
        return True
    return not (isinstance(points[0], Iterable | np.void) or is_geometry(points[0]))


def as_point(point: Any, width: int) -> Coordinates | list[float]:
    """Check and convert one point. A point of plain floats gives a list, which is the fast path."""
    if floats := _plain_floats(point, (width,)):
        return floats
    if not isinstance(point, tuple) and is_point(point):
        point = extract_rows(point, "the point").ravel()
    if isinstance(point, str) or not isinstance(point, Iterable):
        wanted = "a list of one number" if width == 1 else f"{width} numbers"
        raise InputError(f"a point must be {wanted}, not {long_repr(point):.60}")
    return _from_rows([point], (width,), partial(bad_point, "the point"))


def _plain_floats(point: Any, widths: Sequence[int]) -> list[float] | None:
    """One point as a list, if it is finite floats: the usual input, which has a fast path."""
    values = point.tolist() if type(point) is np.ndarray else point
    if type(values) not in (list, tuple) or len(values) not in widths:
        return None
    for value in values:
        if not (isinstance(value, float) and math.isfinite(value)):
            return None
    return list(values)


def _from_rows(rows: Collection[Any], widths: Sequence[int], error_at: RowError) -> Coordinates:
    return Coordinates.of_values(*exact_values(rows, widths, error_at))
