"""Barycentric weights, and the weighted means of values that they give."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions.quotients import corners_of, quotients, rational, rationals
from ...kernel.constructions.simplex_formulas import barycentric
from ...kernel.geometry.vectors import (
    Vector,
)
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Int32s, Record
from ..resources.parallel import run_tasks, spans
from .elimination import weights_by_elimination

# Doubles are accepted if the absolute terms of the determinants add up to at most this many times
# the size of the simplex.
MOST_CANCELLATION = 2.0**10
_UNDERFLOW = 2.0**-970  # added to the terms, so that a result that underflowed is not trusted
_NOISE = 2.0**-51  # a bound on the error of an area, relative to its absolute terms
_TASK = 2**16  # the number of queries that a thread takes at a time


class _Weighing(Record):
    points: Doubles
    queries: Doubles
    corners: Int32s
    weights: Doubles
    width: int

    def offset(self, query: int, corner: int) -> Vector:
        """The vector from a query to a corner of its simplex."""
        points, queries, width = self.points, self.queries, self.width
        p, q = width * int(self.corners[(width + 1) * query + corner]), width * query
        height = points[p + 2] - queries[q + 2] if width == 3 else 0.0
        return points[p] - queries[q], points[p + 1] - queries[q + 1], height

    def weigh(self, query: int) -> None:
        """Compute the barycentric weights of one query, or NaN if doubles may be inaccurate.

        The weight of a corner is the share of the simplex between the query and the opposite facet.
        """
        first, total, terms = (self.width + 1) * query, 0.0, 0.0
        a, b, c = self.offset(query, 0), self.offset(query, 1), self.offset(query, 2)
        if self.width == 2:
            none = 0.0, 0.0
            parts = signed_area(b, c), signed_area(c, a), signed_area(a, b), none
        else:
            d = self.offset(query, 3)
            parts = (
                signed_volume(b, c, d),
                signed_volume(a, d, c),
                signed_volume(a, b, d),
                signed_volume(a, c, b),
            )
        for part, size in parts:
            total, terms = total + part, terms + size
        if not terms / MOST_CANCELLATION < total:
            total = math.nan
        for corner in range(self.width + 1):
            self.weights[first + corner] = parts[corner][0] / total
        if self.width == 2 and total > 0:
            for corner in range(3):
                if abs(parts[corner][0]) <= _NOISE * parts[corner][1]:
                    self.weigh_along_edge(query, corner)

    def weigh_along_edge(self, query: int, opposite: int) -> None:
        """Weigh a query on an edge by that edge alone, so both triangles give identical results."""
        first, tail, head = 3 * query, (opposite + 1) % 3, (opposite + 2) % 3
        p, q = self.offset(query, tail), self.offset(query, head)
        to_tail, to_head = abs(p[0]) + abs(p[1]), abs(q[0]) + abs(q[1])
        length = to_tail + to_head
        if p[0] * q[0] + p[1] * q[1] < 0 and length < math.inf:
            self.weights[first + opposite] = 0.0
            self.weights[first + tail], self.weights[first + head] = (
                to_head / length,
                to_tail / length,
            )


class Blending(Record):
    values: Doubles
    corners: Int32s
    weights: Doubles
    results: Doubles
    corner_count: int
    columns: int

    def blend(self, query: int, column: int) -> float:
        """The weighted mean of one column, clamped to the range of the values that it uses.

        A corner without weight is ignored, even if its value is NaN.
        """
        total, least, greatest = -0.0, math.inf, -math.inf
        for k in range(query * self.corner_count, (query + 1) * self.corner_count):
            if self.weights[k] > 0:
                value = self.values[int(self.corners[k]) * self.columns + column]
                total += self.weights[k] * value
                least, greatest = min(least, value), max(greatest, value)
        return least if total < least else greatest if total > greatest else total


def weights_in(
    points: Coordinates, corners: NDArray[np.int32], queries: Coordinates, workers: int = 1
) -> NDArray[np.float64]:
    """The weights of each query in its own row of ``corners``; NaN if that simplex is flat."""
    if corners.shape[1] == 1:
        return np.ones(corners.shape)
    if points.width not in (2, 3):
        return weights_by_elimination(points, corners, queries)
    weights = np.full(corners.shape, math.nan)
    if corners.shape[1] > points.width:
        weighing = _Weighing(
            points=points.doubles,
            queries=queries.doubles,
            corners=corners,
            weights=weights,
            width=points.width,
        )
        _in_parallel(_weigh_all, weighing, len(corners), workers)
        weights[list(queries.wide_rows)] = math.nan
        if points.wide_rows:
            weights[[not points.wide_rows.keys().isdisjoint(c) for c in corners.tolist()]] = (
                math.nan
            )
    if len(doubtful := np.flatnonzero(np.isnan(weights[:, 0]))):
        arguments = queries.take(doubtful), *corners_of(points, corners[doubtful])
        weights[doubtful] = quotients(barycentric, *arguments)
    return weights


def corners_in(simplices: NDArray[np.int32], rows: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return the corners of these simplices.

    Each triangle starts at its smallest id, so that rounding does not depend on how the mesh was
    built.
    """
    corners = simplices.take(rows, axis=0)
    if corners.shape[1] == 3:
        _turn_least_first(corners)
    return corners


def blend(
    values: NDArray[np.float64],
    corners: NDArray[np.int32],
    weights: NDArray[np.float64],
    workers: int = 1,
) -> NDArray[np.float64]:
    """For each row of ``corners``, the weighted mean of their rows of ``values``."""
    results = np.empty((len(corners), values.shape[1]))
    blending = Blending(
        values=values,
        corners=corners,
        weights=weights,
        results=results,
        corner_count=corners.shape[1],
        columns=values.shape[1],
    )
    _in_parallel(_blend_all, blending, len(corners), workers)
    return results


def points_at(
    points: Coordinates, corners: NDArray[np.int32], weights: NDArray[np.float64]
) -> Coordinates:
    """Return the point with each row of barycentric weights. It is exact if any point is wide."""
    if not points.wide_rows:
        return Coordinates(blend(points.doubles, corners, weights))
    return exact_points_at(points, corners, weights)


def exact_points_at(
    points: Coordinates, corners: NDArray[np.int32], weights: NDArray[np.float64]
) -> Coordinates:
    shares = np.frompyfunc(rational, 1, 1)(weights)
    places = rationals(points.take(corners.ravel())).reshape(*corners.shape, points.width)
    sums = (shares[..., None] * places).sum(axis=1)
    return as_coordinates(sums / shares.sum(axis=1, keepdims=True), (points.width,))


def _in_parallel(entry: Any, record: Record, count: int, workers: int) -> None:
    tasks = spans(count, _TASK)
    run_tasks(lambda number, _: entry(record, *tasks[number]), len(tasks), workers)


@compiled
def _turn_least_first(triangles: NDArray[np.int32]) -> None:
    for k in range(len(triangles)):
        a, b, c = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        least = min(a, b, c)
        triangles[k, 0] = least
        triangles[k, 1] = b if a == least else c if b == least else a
        triangles[k, 2] = c if a == least else a if b == least else b


@compiled
def _weigh_all(weighing: _Weighing, start: int, stop: int) -> None:
    for query in range(start, stop):
        weighing.weigh(query)


@compiled
def _blend_all(blending: Blending, start: int, stop: int) -> None:
    for query in range(start, stop):
        for column in range(blending.columns):
            blending.results[query * blending.columns + column] = blending.blend(query, column)


@step
def signed_area(u: Vector, v: Vector) -> tuple[float, float]:
    """Return det(u, v), and the sum of the absolute values of its terms, which bounds its error."""
    left, right = u[0] * v[1], u[1] * v[0]
    return left - right, abs(left) + abs(right) + _UNDERFLOW


@step
def signed_volume(u: Vector, v: Vector, w: Vector) -> tuple[float, float]:
    (vw, vw_terms), (wu, wu_terms), (uv, uv_terms) = (
        signed_area(v, w),
        signed_area(w, u),
        signed_area(u, v),
    )
    terms = abs(u[2]) * vw_terms + abs(v[2]) * wu_terms + abs(w[2]) * uv_terms
    return u[2] * vw + v[2] * wu + w[2] * uv, terms + _UNDERFLOW
