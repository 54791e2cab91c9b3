"""The checked mesh that a writer receives, and helpers that format its numbers exactly."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...kernel.formulas import MAX_DIMENSION, orient2d
from ...kernel.geometry.facets import OUTWARD
from ...kernel.inputs.frames import extract_rows
from ...kernel.registry import make_kernel
from ...numbertypes.errors import InputError, LimitError, require
from ...numbertypes.exact import Exact, to_exact
from ..crs import check_name
from ..limits import MAX_DIGITS
from ..tables.numerals import as_floats, exact_value
from .labels import MeshLabels

_TOO_MANY_DIGITS = 10 ** (MAX_DIGITS - 1)

_ROWS_AT_A_TIME = 50_000


@attrs.frozen(eq=False)
class OutputMesh:
    """Points, with any heights as a third column, and simplices as rows of their ids."""

    points: NDArray[Any]
    """Float64, or exact objects. An object array never mixes `float` with `Fraction`."""
    simplices: NDArray[np.int64]
    has_heights: bool
    crs: str | None = None
    labels: MeshLabels = attrs.field(factory=MeshLabels)

    @property
    def planar(self) -> bool:
        """Whether the points have only two columns."""
        return bool(self.points.shape[1] == 2)

    @property
    def corners(self) -> int:
        """The number of ids in a simplex."""
        return int(self.simplices.shape[1])

    def surface_cells(self) -> NDArray[np.int64]:
        """The simplices, with each tetrahedron replaced by its four faces."""
        if self.corners < 4:
            return self.simplices
        return self.simplices[:, OUTWARD[3]].reshape(-1, 3)

    def counterclockwise_cells(self) -> NDArray[np.int64]:
        """`surface_cells`, with every triangle counterclockwise as seen from above."""
        cells = self.surface_cells()
        if cells.shape[1] != 3 or not len(cells):
            return cells
        turns = make_kernel().signs(orient2d, *self.points[:, :2][cells.T])
        return np.where((turns < 0)[:, None], cells[:, [0, 2, 1]], cells)

    def is_clockwise_ring(self) -> bool:
        """Whether the points, in order, go clockwise around a convex polygon as seen from above."""
        plan = self.points[:, :2]
        return bool((make_kernel().signs(orient2d, plan[0], plan[1:-1], plan[2:]) < 0).any())

    def shapes(self, kind: str) -> NDArray[Any]:
        """Each simplex as a Shapely geometry. A tetrahedron is a MultiPolygon of its four faces."""
        shapely = require("shapely", "gis", f"Writing {kind}")
        corners = self.floats(kind)[:, : self.points.shape[1]][self.counterclockwise_cells()]
        if not len(corners):
            return np.empty(0, dtype=object)
        if self.corners < 3:
            shapes = shapely.linestrings(corners) if self.corners == 2 else shapely.points(corners)
        else:
            shapes = shapely.polygons(corners)
        is_solid = self.corners == 4
        return np.ravel(shapely.multipolygons(shapes.reshape(-1, 4)) if is_solid else shapes)

    def floats(self, kind: str) -> NDArray[np.float64]:
        """The points as float64 of shape (n, 3), with z = 0 for 2D points.

        If a coordinate would be rounded, raises an `InputError` that names the format ``kind``.
        """
        floats = as_floats(self.points)
        if floats is None:
            row = next(at for at, point in enumerate(self.points) if as_floats(point) is None)
            raise _would_round(kind, row)
        return np.pad(floats, ((0, 0), (0, 3 - floats.shape[1])))

    def numerals(self, kind: str, separator: str, *, fractions: bool = False) -> list[str]:
        """Each point as text that reads back exactly.

        A coordinate such as 1/3 is written as a quoted fraction if ``fractions`` is true. Otherwise
        it raises an `InputError` that names the format ``kind``.
        """
        if self.points.dtype != object:
            return [separator.join(map(repr, point)) for point in self.points.tolist()]
        rows = [separator.join(map(_spell, point)) for point in self.points.tolist()]
        for at, row in enumerate(rows):
            if "/" in row and not fractions:
                raise _would_round(kind, at)
        return rows


def make_mesh(
    points: ArrayLike, simplices: ArrayLike, heights: ArrayLike | None, crs: str | None = None
) -> OutputMesh:
    """Check and normalise the arguments of `write_mesh`."""
    check_name(crs)
    coordinates = _numbers(extract_rows(points, "points"), "points")
    if coordinates.ndim != 2 or not 1 <= coordinates.shape[1] <= MAX_DIMENSION:
        raise InputError(
            f"points must have shape (n, d), with d from 1 to {MAX_DIMENSION}; "
            f"got {coordinates.shape}"
        )
    if heights is not None:
        column = _numbers(heights, "heights")
        if coordinates.shape[1] != 2 or column.shape != (len(coordinates),):
            raise InputError(
                f"heights need planar points and one value for each; got shape {column.shape} "
                f"for points of shape {coordinates.shape}"
            )
        coordinates = np.column_stack([coordinates, column])
    if coordinates.dtype == object and any(isinstance(v, Fraction) for v in coordinates.flat):
        # Floats among fractions are written with all their digits, to be read back exactly.
        coordinates = np.frompyfunc(exact_value, 1, 1)(coordinates)
    return OutputMesh(coordinates, _ids(simplices, *coordinates.shape), heights is not None, crs)


def _refuse_masked(values: ArrayLike, name: str) -> None:
    if np.ma.is_masked(values):
        row = np.argwhere(np.atleast_1d(np.ma.asarray(values).mask))[0, 0]
        raise InputError(f"row {row} of {name} holds a masked value; fill it, or leave the row out")


def _numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    _refuse_masked(values, name)
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    floats = as_floats(array) if array.dtype.kind in "iuf" else None
    if floats is not None and np.isfinite(floats).all():
        return floats
    numbers = np.empty(array.shape, dtype=object)
    for index, value in np.ndenumerate(array):
        try:
            numbers[index] = to_exact(value)
        except InputError:
            raise InputError(
                f"row {index[0] if index else 0} of {name} holds {value!r}; "
                "give finite real numbers, in rows of one length"
            ) from None
    return numbers


def _ids(simplices: ArrayLike, count: int, width: int) -> NDArray[np.int64]:
    _refuse_masked(simplices, "simplices")
    most_corners = max(width, 3) + 1
    expected = f"simplices must be integers of shape (m, k), with k up to {most_corners}"
    try:
        ids = np.asarray(simplices)
    except ValueError:
        raise InputError(f"{expected}; got rows of several lengths") from None
    if ids.size == 0:
        ids = np.empty((0, ids.shape[1] if ids.ndim == 2 else 0), dtype=np.int64)
    if ids.ndim != 2 or ids.shape[1] > most_corners or ids.dtype.kind not in "iu":
        raise InputError(f"{expected}; got {ids.dtype} of shape {ids.shape}")
    if (stray := ((ids < 0) | (ids >= count)).any(axis=1)).any():
        row = int(np.argmax(stray))
        raise InputError(
            f"simplex {row} is {ids[row].tolist()}, but there are {count} points; "
            "give all the points, in the order of their ids"
        )
    return ids.astype(np.int64)


def _spell(number: Exact) -> str:
    """A number as an exact decimal if it has one that is short enough, or as a quoted fraction."""
    if isinstance(number, float):
        return repr(number)
    numerator, denominator = number.as_integer_ratio()
    if max(abs(numerator), denominator) >= _TOO_MANY_DIGITS:
        raise LimitError(
            f"a coordinate has {MAX_DIGITS:,} digits or more, and could not be read back; "
            "write .csv, which holds only the simplices"
        )
    if denominator == 1:
        return str(numerator)
    # A denominator 2**a * 5**b needs max(a, b) decimal places, which its bit length exceeds.
    places = denominator.bit_length()
    scaled, remainder = divmod(abs(numerator) * 10**places, denominator)
    if remainder or 10 * max(scaled, 10**places) >= _TOO_MANY_DIGITS:
        return f'"{numerator}/{denominator}"'
    digits = str(scaled).rjust(places + 1, "0")
    return f"{'-' * (numerator < 0)}{digits[:-places]}.{digits[-places:].rstrip('0')}"


def _would_round(kind: str, row: int) -> InputError:
    return InputError(
        f"{kind} cannot hold the coordinates of row {row} exactly; write .json, which can, "
        "or convert the points to floats first"
    )


def id_rows(
    ids: NDArray[np.int64], separator: str, start: str = "", end: str = "\n"
) -> Iterator[str]:
    template = start + separator.join(["%d"] * ids.shape[1]) + end
    return formatted_rows(template, ids)


def formatted_rows(template: str, rows: NDArray[Any]) -> Iterator[str]:
    """Yield the rows formatted with a % template, many rows at a time for speed."""
    for first in range(0, len(rows), _ROWS_AT_A_TIME):
        block = rows[first : first + _ROWS_AT_A_TIME]
        yield template * len(block) % tuple(block.ravel().tolist())


def mixed_rows(*columns: Iterable[Any]) -> Iterator[str]:
    """Yield a line for each row of some integer and float columns. The text reads back exactly."""
    lists = (column.tolist() if isinstance(column, np.ndarray) else column for column in columns)
    return (" ".join(map(str, row)) + "\n" for row in zip(*lists, strict=True))


def write_text(path: Path, *parts: Iterable[str]) -> None:
    with path.open("w", encoding="ascii", newline="\n") as stream:
        for part in parts:
            stream.writelines(part)
