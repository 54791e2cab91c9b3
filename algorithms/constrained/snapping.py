"""``snap``: joining corners to the corners and sides that are within a given distance.

A corner moves onto an earlier corner that stays where it is. A side is bent to pass through each
remaining corner near it. All distances are measured on the input, so moves never accumulate.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.compiler.table import PointTable
from ...kernel.dispatch import gram_of
from ...kernel.fallbacks import formula_kernel
from ...kernel.formulas import orient2d
from ...kernel.geometry.sizes import length_within, line_within
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.predicate import Predicate
from ...kernel.protocols import DelaunayKernel
from ...numbertypes.errors import InputError, LimitError
from ...numbertypes.exact import Exact, nearest_double
from ..preparation.hilbert_sort import along_curve
from ..preparation.point_order import distinct_in_order
from ..triangulation.sizes import as_length
from .constraints import NO_SEGMENT, ConstraintLines
from .state import MOVE

Ids = NDArray[np.integer[Any]]
Places = NDArray[np.complex128]
"""Points as complex numbers, scaled to a magnitude below 3 so that no product overflows."""

ROUNDING = 2.0**-47
"""A bound on the rounding error of a point that was computed to lie on a side.

It is relative to the largest coordinate of that side.
"""

_SLACK = 2.0**-48  # more than the rounding error of a distance between places
_ACROSS_ALL = 8.0  # more than any distance between places
# The search gives up beyond _MOST_PAIRS pairs, plus _MOST_PAIRS_EACH for each point and side.
_MOST_PAIRS, _MOST_PAIRS_EACH = 2**22, 64


class NearPairs(NamedTuple):
    """Pairs of a point and a side, with their distances."""

    points: Ids
    sides: Ids
    distances: NDArray[np.float64]

    def take(self, rows: Any) -> "NearPairs":
        return NearPairs(self.points[rows], self.sides[rows], self.distances[rows])


class CrowdedError(LimitError):
    """So many points are within the distance of one another that the pairs cannot be listed."""


def as_snap(value: Any) -> Exact:
    distance = 0 if value is None else as_length(value, "snap")
    if distance == math.inf:
        raise InputError("snap must be a finite distance, such as the error of the survey")
    return distance


def snapped(
    kernel: DelaunayKernel,
    points: Coordinates,
    lines: ConstraintLines,
    distance: Exact,
    workers: int,
) -> tuple[Coordinates, ConstraintLines, NDArray[np.void]]:
    """The points and the lines after snapping, and a row for each move."""
    gram = gram_of(kernel, 2)
    places, unit = unit_places(points.doubles @ np.linalg.cholesky(np.array(gram, np.float64)))
    reach = min(nearest_double(distance) / unit, _ACROSS_ALL) + _SLACK
    table = PointTable.of(kernel, points.above(as_coordinates([(distance, 0)])))

    def signs(test: Predicate, *slots: Any) -> NDArray[np.int8]:
        rows = np.column_stack(np.broadcast_arrays(*slots)).astype(np.int32)
        return decide_slots(bind(table, test, formula_kernel(kernel)), rows).signs

    distinct, repeats = distinct_in_order(kernel, points, workers)
    near = near_pairs(places, distinct, distinct.repeat(2).reshape(-1, 2), reach)
    near = near._replace(sides=distinct[near.sides])
    near = near.take(near.sides < near.points)
    near = near.take(signs(length_within(gram), near.points, near.sides, len(points)) >= 0)
    targets = _targets(len(points), near)
    moved = np.flatnonzero(targets != np.arange(len(points)))
    moved = np.union1d(moved, repeats[np.isin(repeats[:, 1], moved), 0])
    targets[repeats[:, 0]] = targets[repeats[:, 1]]

    joined = evolve(lines, ends=targets[lines.ends])
    near = near_pairs(places, np.unique(targets), lines.ends, reach)
    near = near.take(is_beside(places, near, lines.ends) & is_beside(places, near, joined.ends))
    near = near.take(
        signs(line_within(gram), *lines.ends[near.sides].T, near.points, len(points)) >= 0
    )
    bends = near.take(signs(orient2d, *lines.ends[near.sides].T, near.points) != 0)

    moves = np.empty(len(moved) + len(bends.points), MOVE)
    moves["point"] = np.r_[moved, bends.points]
    moves["segment"] = np.r_[np.full(len(moved), NO_SEGMENT), lines.segments[bends.sides]]
    lengths = unit * np.r_[abs(places[targets[moved]] - places[moved]), bends.distances]
    moves["distance"] = np.minimum(lengths, nearest_double(distance))
    moves.sort(order=["point", "segment"])
    return points.take(targets), bent_through(places, joined, near), moves


def _targets(count: int, near: NearPairs) -> Ids:
    """For each id, the point that it moves to, which is itself if it does not move.

    A point moves to the nearest earlier point in ``near`` that does not move.
    """
    targets, near = (
        [*range(count)],
        near.take(np.lexsort((near.sides, near.distances, near.points))),
    )
    for point, earlier in zip(near.points.tolist(), near.sides.tolist(), strict=True):
        if targets[point] == point and targets[earlier] == earlier:
            targets[point] = earlier
    return np.array(targets, np.int32)


def unit_places(doubles: NDArray[np.float64]) -> tuple[Places, float]:
    """Convert points to ``Places``. Also return the power of two by which they were divided."""
    exponent = math.frexp(np.abs(doubles).max(initial=0))[1] - 1
    x, y = np.ldexp(doubles, -exponent).T
    return x + 1j * y, 2.0**exponent


def is_beside(places: Places, near: NearPairs, ends: Ids) -> NDArray[np.bool_]:
    """Whether each point's perpendicular foot lies strictly between the ends of its side."""
    point, (start, stop) = places[near.points], places[ends[near.sides].T]
    back = (stop - start).conj()
    return np.asarray((((point - start) * back).real > 0) & (((point - stop) * back).real < 0))


def bent_through(places: Places, lines: ConstraintLines, stops: NearPairs) -> ConstraintLines:
    """Cut each line into shorter lines, which pass through its points in ``stops`` in order.

    Lines with the same ends and stops bend together, so no gap opens between polygons.
    """
    every, (low, high) = np.arange(len(lines)), np.sort(lines.ends, axis=1).T
    start, stop = places[low[stops.sides]], places[high[stops.sides]]
    along = ((places[stops.points] - start) * (stop - start).conj()).real
    rows, visited = np.r_[every, stops.sides, every], np.r_[low, stops.points, high]
    first, last = np.full(len(lines), -np.inf), np.full(len(lines), np.inf)
    order = np.lexsort((visited, np.r_[first, along, last], rows))
    rows, visited = rows[order], visited[order]
    steps = np.flatnonzero(rows[:-1] == rows[1:])
    ends = np.column_stack([visited[steps], visited[steps + 1]]).astype(np.int32)
    return evolve(lines.take(rows[steps]), ends=ends)


def near_pairs(places: Places, points: Ids, ends: Ids, reach: Any) -> NearPairs:
    """Find each pair of a point and a side that are at most ``reach`` apart, using doubles.

    ``ends`` has two ids for each side. ``reach`` is one distance, or one for each side. All the
    sides descend a tree of the points' bounding boxes together, level by level.
    """
    sides, reach = np.arange(len(ends) if len(points) else 0), np.broadcast_to(reach, len(ends))
    rows = np.column_stack([places[points].real, places[points].imag])
    order = along_curve(Coordinates(rows), 2, 1, distinct=False)[0]
    points, nodes = points[order], np.zeros(len(sides), np.intp)
    start, stop = places[ends.T]
    middle, half = (start + stop) / 2, (stop - start) / 2
    for centres, extents in _levels_of_boxes(rows[order]):
        if len(sides) > _MOST_PAIRS + _MOST_PAIRS_EACH * (len(points) + len(ends)):
            raise CrowdedError("too many points are within snap of one another; reduce snap")
        sides, nodes = np.tile(sides, 2), np.r_[2 * nodes, 2 * nodes + 1]
        sides, nodes = sides[nodes < len(centres)], nodes[nodes < len(centres)]
        margin = (reach[sides] + _SLACK) * (1 + 1j)
        meets = _meets_box(centres[nodes] - middle[sides], half[sides], extents[nodes] + margin)
        sides, nodes = sides[meets], nodes[meets]
    found = points[nodes]
    near = NearPairs(found, sides, _distances(places[found], start[sides], stop[sides]))
    return near.take(near.distances <= reach[sides])


def _levels_of_boxes(rows: NDArray[np.float64]) -> list[tuple[Places, Places]]:
    """The centres and half diagonals of the boxes, from the root down to the points themselves."""
    boxes = [(rows, rows)]
    while len(boxes[-1][0]) > 1:
        (lows, highs), firsts = boxes[-1], np.arange(0, len(boxes[-1][0]), 2)
        boxes.append((np.minimum.reduceat(lows, firsts), np.maximum.reduceat(highs, firsts)))
    halved = np.array([0.5, 0.5j])
    return [((highs + lows) @ halved, (highs - lows) @ halved) for lows, highs in boxes[::-1]]


def _meets_box(centre: Places, half: Places, extent: Places) -> NDArray[np.bool_]:
    """Whether the side from ``-half`` to ``half`` meets a box, by the separating axis test."""
    width, height = abs(half.real), abs(half.imag)
    return np.asarray(
        (abs(centre.real) <= width + extent.real)
        & (abs(centre.imag) <= height + extent.imag)
        & (abs((centre * half.conj()).imag) <= height * extent.real + width * extent.imag)
    )


def _distances(point: Places, start: Places, stop: Places) -> NDArray[np.float64]:
    with np.errstate(all="ignore"):
        share = np.nan_to_num(((point - start) / (stop - start)).real).clip(0, 1)
    return np.asarray(abs(point - start - share * (stop - start)))
