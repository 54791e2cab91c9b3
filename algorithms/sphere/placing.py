"""Puts points exactly on the sphere.

Each angle is split into whole quarter turns and a remainder of at most 45°. The tangent of half the
remainder is rounded to a multiple of 2⁻⁵², which defines a rational point of the unit circle.
Longitude and latitude are rounded separately. So points on one meridian or one parallel stay on it,
and their ties are kept.

Only operations that IEEE 754 rounds correctly are used, so every machine gets the same points.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.geometry.sphere import WIDTH, homogeneous
from ...kernel.inputs.coordinates import Coordinates, as_coordinates, read_only
from ...kernel.runtime.jit import compiled, step
from ...numbertypes.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Angle: TypeAlias = tuple[int, float]
"""A number of whole quarter turns, and the tangent of half the remainder."""

WIDTHS = DEGREES, DIRECTIONS = 2, 3
"""The number of columns in each form of input."""

_FULL_TURN, _QUARTER_TURN = 360, 90
_STEPS_IN_ONE = 2.0**52
_HALF_RADIANS_PER_DEGREE = math.pi / 360


class SpherePoints(NamedTuple):
    """Points on the sphere."""

    half_angles: Floats
    """The exact form of each point, which ``kernel.geometry.sphere`` describes."""
    vectors: Floats
    """The unit vector of each point, rounded to doubles."""


def read_rows(points: Any, what: str = "points") -> Coordinates:
    return as_coordinates(points, WIDTHS, what)


def placed(rows: Floats) -> SpherePoints:
    """Put rows from ``checked_doubles`` on the sphere."""
    points = SpherePoints(np.empty((len(rows), WIDTH)), np.empty((len(rows), 3)))
    write_placed(rows, points)
    return points


def placed_points(points: Any) -> SpherePoints:
    """Check rows as a user gives them, and put them on the sphere."""
    return placed(checked_doubles(read_rows(points), "points"))


def write_placed(rows: Floats, out: SpherePoints) -> None:
    _place(read_only(rows.reshape(-1)), rows.shape[1], *(array.reshape(-1) for array in out))


def checked_doubles(rows: Coordinates, what: str) -> Floats:
    """The rows in doubles. Raises ``InputError`` for a row that is not a point of the sphere.

    Before a wide row is rounded, its longitude is reduced modulo 360°, or its direction is scaled.
    """
    doubles = rows.doubles.copy() if rows.is_wide else rows.doubles
    in_degrees = rows.width == DEGREES
    for number, row in rows.wide_rows.items():
        exact = [Fraction(value) for value in row]
        if not in_degrees:
            doubles[number] = [value / max(map(abs, exact)) for value in exact]
        elif abs(exact[1]) > _QUARTER_TURN:
            raise _beyond_the_poles(what, number, doubles[number, 1])
        else:
            doubles[number, 0] = exact[0] - _FULL_TURN * round(exact[0] / _FULL_TURN)
    if in_degrees:
        for number in np.flatnonzero(np.abs(doubles[:, 1]) > _QUARTER_TURN)[:1]:
            raise _beyond_the_poles(what, number, doubles[number, 1])
    else:
        flat = np.flatnonzero(doubles[:, 2] == 0)
        for number in flat[~doubles[flat].any(axis=1)][:1]:
            raise InputError(
                f"{what}, row {number}: the vector (0, 0, 0) has no direction; "
                "correct or drop that row"
            )
    return doubles


def _beyond_the_poles(what: str, row: int, latitude: float) -> InputError:
    causes = "the columns may be swapped"
    if abs(latitude) > _FULL_TURN:
        causes = f"the coordinates may be projected, or {causes}"
    return InputError(
        f"{what}, row {row}: the latitude {latitude} is beyond ±90°; {causes}. "
        "Each row must be (longitude, latitude) in degrees"
    )


@compiled
def _place(rows: Floats, width: int, half_angles: Floats, vectors: Floats) -> None:
    for k in range(len(rows) // width):
        at = k * width
        if width == DEGREES:
            longitude, latitude = _of_degrees(rows[at]), _of_degrees(rows[at + 1])
        else:
            longitude, latitude = _of_direction(rows[at], rows[at + 1], rows[at + 2])
        a, b = _half_angle(1 - latitude[0], -latitude[1])
        is_pole = a == 0 or b == 0
        c, s = (1.0, 0.0) if is_pole else _half_angle(longitude[0], longitude[1])
        for column, value in enumerate((c, s, a, b)):
            half_angles[k * WIDTH + column] = value
        x, y, z, length = homogeneous((c, s, a, b))
        for column, value in enumerate((x, y, z)):
            vectors[k * 3 + column] = value / length


@step
def _of_degrees(angle: float) -> Angle:
    """Convert degrees to an ``Angle``. The reduction to at most 45° is exact.

    Halfway between two quarter turns the even one is taken, so opposite angles stay symmetric.
    """
    if abs(angle) > _FULL_TURN:
        angle = np.fmod(angle, _FULL_TURN)
    turns = np.rint(angle / _QUARTER_TURN)
    return int(turns), _rounded(
        _tangent((angle - _QUARTER_TURN * turns) * _HALF_RADIANS_PER_DEGREE)
    )


@step
def _tangent(x: float) -> float:
    """The tangent by Lambert's continued fraction, which is within 10⁻¹⁷ for ``|x| <= π/8``."""
    square = x * x
    above = 45045 + square * (-2772 + square * 27)
    below = 135135 + square * (-62370 + square * (3150 - square * 28))
    return x + x * square * above / below


@step
def _of_direction(x: float, y: float, z: float) -> tuple[Angle, Angle]:
    """The longitude and latitude of a direction.

    The vector is scaled first, so that all its positive multiples give the same angles.
    """
    size = max(abs(x), abs(y), abs(z))
    x, y, z = x / size, y / size, z / size
    return _of_vector(x, y), _of_vector(math.sqrt(x * x + y * y), z)


@step
def _of_vector(x: float, y: float) -> Angle:
    """The angle of a 2D vector from the x axis."""
    if abs(x) >= abs(y):
        turns, slope = 2 if x < 0 else 0, y / x if x != 0 else 0.0
    else:
        turns, slope = 1 if y > 0 else -1, -x / y
    return turns, _rounded(slope / (1 + math.sqrt(1 + slope * slope)))


@step
def _rounded(tangent: float) -> float:
    return float(np.rint(tangent * _STEPS_IN_ONE)) / _STEPS_IN_ONE


@step
def _half_angle(turns: int, tangent: float) -> tuple[float, float]:
    """The cosine and sine of half the angle, up to a factor. They are exact, and never -0.0."""
    turns %= 4
    if turns == 0:
        return 1.0, 0.0 + tangent
    if turns == 1:
        return 1 - tangent, 1 + tangent
    if turns == 2:
        return 0.0 - tangent, 1.0
    return 1 + tangent, tangent - 1
