"""The unit polygon of a metric: looking it up by name, checking it and ordering its corners."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.digits import printable
from ...numbertypes.errors import InputError
from ...numbertypes.exact import is_double
from ..formulas import det2, dot, minus, orient2d
from ..inputs.coordinates import as_coordinates

MetricLike: TypeAlias = str | Iterable[Iterable[Any]]
"""``"linf"``, ``"l1"``, or the vertices of a convex polygon around the origin."""

Corner: TypeAlias = tuple[Fraction, Fraction]
Polygon: TypeAlias = tuple[Corner, ...]
"""A metric's corners, strictly convex and counter-clockwise. Side j starts at corner j."""

_NAMED = {
    "linf": [(1, -1), (1, 1), (-1, 1), (-1, -1)],
    "l1": [(1, 0), (0, 1), (-1, 0), (0, -1)],
}

RIGHT, TOP, LEFT, BOTTOM = range(4)
"""The sides of the square ``"linf"``."""


def unit_polygon(metric: MetricLike) -> Polygon:
    """The corners of a metric's polygon. Raises ``InputError`` if the polygon is not valid.

    The given vertices may run in either direction, be repeated, or lie in the middle of a side.
    """
    if isinstance(metric, str):
        if metric not in _NAMED:
            raise InputError(
                f"there is no metric named {metric!r:.60}; choose from {', '.join(_NAMED)}, "
                "or give the vertices of a convex polygon"
            )
        metric = _NAMED[metric]
    given = as_coordinates(metric, (2,), "metric")
    vertices = [printable((Fraction(x), Fraction(y))) for x, y in map(given.row, range(len(given)))]
    rows = [row for row, vertex in enumerate(vertices) if vertex != vertices[row - 1]]
    rows = [row for row, *path in _turns(vertices, rows) if not _goes_straight(*path)]
    if sum(det2(before, at) for _, before, at, _ in _turns(vertices, rows)) < 0:
        rows.reverse()
    _require_convex(vertices, rows)
    _require_origin_inside(vertices, rows)
    return tuple(vertices[row] for row in rows)


def with_double_corners(polygon: Polygon) -> Polygon:
    """The polygon, scaled to integer corners if some coordinate is not a double."""
    if all(is_double(c) for corner in polygon for c in corner):
        return polygon
    return scaled(polygon, Fraction(math.lcm(*(c.denominator for v in polygon for c in v))))


def scaled(polygon: Polygon, factor: Fraction) -> Polygon:
    """The polygon scaled about the origin, which has the same homothets."""
    return tuple((x * factor, y * factor) for x, y in polygon)


def radius(polygon: Polygon) -> Fraction:
    """The largest magnitude of a coordinate."""
    return max(abs(c) for corner in polygon for c in corner)


def _turns(
    vertices: Sequence[Corner], rows: Sequence[int]
) -> Iterator[tuple[int, Corner, Corner, Corner]]:
    """Each row of a closed path, with the vertices before, at and after it."""
    for k, row in enumerate(rows):
        yield row, vertices[rows[k - 1]], vertices[row], vertices[rows[(k + 1) % len(rows)]]


def _goes_straight(before: Corner, at: Corner, after: Corner) -> bool:
    return bool(orient2d(before, at, after) == 0 and dot(minus(at, before), minus(after, at)) > 0)


def _require_convex(vertices: Sequence[Corner], rows: Sequence[int]) -> None:
    if len(rows) < 3:
        raise InputError("the metric's polygon has no area; give three or more corners")
    remedy = "list the corners of a convex polygon, in order around it"
    for row, *path in _turns(vertices, rows):
        if orient2d(*path) <= 0:
            raise InputError(f"the metric's polygon is not convex at row {row}; {remedy}")
    # A star polygon also turns only one way, but has one locally leftmost corner for each winding.
    if sum(before > at < after for _, before, at, after in _turns(vertices, rows)) > 1:
        raise InputError(
            f"the metric's polygon is not convex, as it winds more than once; {remedy}"
        )


def _require_origin_inside(vertices: Sequence[Corner], rows: Sequence[int]) -> None:
    for row, _, at, after in _turns(vertices, rows):
        if det2(at, after) <= 0:
            raise InputError(
                "the metric's polygon must have the origin strictly inside, but it is on or "
                f"beyond a side that ends at row {row}; subtract the mean of the vertices from each"
            )


def homothet_corners(
    polygon: Polygon, sides: NDArray[np.int32], points: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The corners of each homothet that has three ``points (t, 3, 2)`` on ``sides (t, 3)``.

    The result is rounded, and is meant only for drawing.
    """
    # Centre the polygon and scale it to size one, so that rounding does not distort it.
    mean = np.mean(np.array(polygon, dtype=object), axis=0)
    centred = tuple((x - mean[0], y - mean[1]) for x, y in polygon)
    unit = scaled(centred, 1 / radius(centred))
    normals = np.array([_normal(unit[k], unit[(k + 1) % len(unit)]) for k in range(len(unit))])
    # A contact p on the side n·x = 1 gives n·centre + scale = n·p.
    matrices = np.column_stack([normals, np.ones(len(unit))])[sides]
    origin = points[:, :1]
    reach = (normals[sides] * (points - origin)).sum(axis=-1, keepdims=True)
    solution = (np.linalg.pinv(matrices) @ reach).transpose(0, 2, 1)
    centre, scale = solution[..., :2], solution[..., 2:]
    return np.asarray(origin + centre + scale * np.array(unit, np.float64), np.float64)


def _normal(tail: Corner, head: Corner) -> tuple[float, float]:
    """The normal n for which the side lies on the line n·x = 1."""
    height = det2(tail, head)
    return float((head[1] - tail[1]) / height), float((tail[0] - head[0]) / height)
