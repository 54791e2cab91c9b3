"""Orders in which to visit points: along a Hilbert curve, and BRIO rounds along that curve.

The Hilbert curve is used only in 2D and 3D. In other dimensions, "the curve" is the order of the
leaves of a k-d tree. An order is only a heuristic, so it may use the nearest doubles and needs no
kernel.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled, step
from ..resources.parallel import run_tasks, spans
from ..resources.workspaces import CAPACITIES, Loan, Rows
from .hilbert_curve import BITS_PER_LOOKUP
from .hilbert_keys import (
    Box,
    Curve,
    bounding_box,
    make_keys,
    next_crowded_cell,
    sort_keys,
    write_rows,
)
from .kd_sort import in_kd_order

# The most points for which one task of a thread computes the keys.
_CHUNK = 2**17

# In BRIO order, each round multiplies the number of points by ROUND_RATIO. The first round has at
# most _FIRST_ROUND points.
ROUND_RATIO = 8
_FIRST_ROUND = 32
_ROWS = np.arange(CAPACITIES[-1])
_GOLDEN_RATIO_HASH, _LOW_32_BITS = 0x9E3779B1, 2**32 - 1


class _Workspace:
    """The working memory of the Hilbert sort. It needs no kernel."""

    def __init__(self, _: None, points: Coordinates, rows: Rows | None, dimension: int = 0) -> None:
        self.curve = curve = Curve(dimension or points.width, len(points))
        curve.coordinates, curve.width = _doubles_to_sort(points), points.width

    def load(self, points: Coordinates, rows: Rows | None) -> None:
        curve, values, count = self.curve, _doubles_to_sort(points).ravel(), len(points.doubles)
        curve.coordinates[: len(values)], curve.keys[:count] = values, _ROWS[:count]
        curve.repeat_count = 0


def along_curve(
    points: Coordinates, dimension: int, workers: int = 1, *, distinct: bool = True
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The rows in curve order, and the pairs (repeated row, row of its first occurrence).

    If ``distinct`` is set, the order leaves out the repeated rows. Otherwise it has all rows, and
    there are no pairs.
    """
    count, width = points.doubles.shape
    if dimension in BITS_PER_LOOKUP:
        # Reused workspaces have no column for weights, so points with weights get a new one.
        room = count if dimension == width else math.inf
        with Loan(_Workspace, None, points, None, room, dimension) as workspace:
            curve = workspace.curve
            curve.drops_repeats = distinct
            order, repeats = _sorted_rows(curve, count, workers), curve.repeated_rows()
    else:
        order, repeats = in_kd_order(_doubles_to_sort(points), dimension, distinct=distinct)
    if len(repeats) and points.is_wide:
        return with_false_repeats(points.columns(slice(dimension)), order, repeats)
    return order, repeats


def _doubles_to_sort(points: Coordinates) -> NDArray[np.float64]:
    """The doubles to sort by, which also separate points that differ only in their residuals.

    For wide points, these are the offsets from a central point, with the residuals added.
    """
    if points.residuals is None:
        return points.doubles
    sample = np.sort(points.doubles[:: len(points) // 9 + 1], axis=0)
    with np.errstate(all="ignore"):
        offsets = points.doubles - sample[len(sample) // 2]
        offsets += points.residuals
    return offsets if np.isfinite(offsets).all() else points.doubles


def in_rounds(items: NDArray[np.int32]) -> list[NDArray[np.int32]]:
    """The rounds that ``sort_into_rounds`` makes, from a copy of the items."""
    items, rounds = items.astype(np.int32), []
    sort_into_rounds(items, len(items), np.empty(len(items) // ROUND_RATIO, np.int32))
    while len(items) > _FIRST_ROUND:
        items, last = np.split(items, [len(items) // ROUND_RATIO])
        rounds.append(last)
    return [items, *reversed(rounds)]


@compiled
def sort_into_rounds(items: NDArray[np.int32], count: int, spare: NDArray[np.int32]) -> None:
    """Rearrange the first ``count`` items from curve order into rounds of growing size.

    This is the biased randomised insertion order (BRIO) of Amenta, Choi and Rote, "Incremental
    constructions con BRIO". One item in each group of eight moves to the front, and the items at
    the front are then rearranged in the same way. Each round stays in curve order. ``spare`` needs
    room for an eighth of the items.
    """
    while count > _FIRST_ROUND:
        _move_drawn_to_front(items, count, spare)
        count //= ROUND_RATIO


@step
def _move_drawn_to_front(items: NDArray[np.int32], count: int, drawn: NDArray[np.int32]) -> None:
    """Draw one item from each group, and move it to the front. The other items keep their order."""
    groups, stop = count // ROUND_RATIO, count
    for group in range(groups - 1, -1, -1):
        chosen = group * ROUND_RATIO + _scrambled(group + count) % ROUND_RATIO
        drawn[group] = items[chosen]
        for place in range(stop - 1, chosen, -1):
            items[place + groups - 1 - group] = items[place]
        stop = chosen
    for place in range(stop - 1, -1, -1):
        items[place + groups] = items[place]
    for group in range(groups):
        items[group] = drawn[group]


@step
def _scrambled(number: int) -> int:
    """A fixed hash in place of a random number, so that results can be repeated."""
    for _ in range(2):
        number = number * _GOLDEN_RATIO_HASH & _LOW_32_BITS
        number ^= number >> 16
    return number


def _sorted_rows(curve: Curve, count: int, workers: int) -> NDArray[np.int32]:
    """The rows in curve order.

    Each crowded grid cell is sorted again in its own bounding box, so that a few distant points do
    not spoil the order.
    """
    _sort_range(curve, 0, count, workers)
    pending = [(0, count)]
    while pending:
        start, stop = pending.pop()
        first, last = next_crowded_cell(curve, start, stop)
        if first < last:
            _sort_range(curve, first, last, workers)
            pending += [(last, stop), (first, last)]
    order = np.empty(count, np.int32)
    return order[: write_rows(curve, count, order)]


def _sort_range(curve: Curve, start: int, stop: int, workers: int) -> None:
    if stop - start <= _CHUNK:
        _sort_chunk(curve, start, stop)
        return
    chunks = [(start + a, start + b) for a, b in spans(stop - start, _CHUNK)]
    box, lookups = _box_of(curve, chunks, workers), curve.lookups(stop - start)
    run_tasks(lambda k, _: make_keys(curve, *chunks[k], box, lookups), len(chunks), workers)
    sort_keys(curve, start, stop, lookups)


@compiled
def _sort_chunk(curve: Curve, start: int, stop: int) -> None:
    lookups = curve.lookups(stop - start)
    make_keys(curve, start, stop, bounding_box(curve, start, stop), lookups)
    sort_keys(curve, start, stop, lookups)


def _box_of(curve: Curve, chunks: list[tuple[int, int]], workers: int) -> Box:
    boxes = np.empty((len(chunks), 6))
    run_tasks(
        lambda k, _: np.copyto(boxes[k], bounding_box(curve, *chunks[k])), len(chunks), workers
    )
    return (*boxes[:, :3].min(axis=0).tolist(), *boxes[:, 3:].max(axis=0).tolist())


def with_false_repeats(
    points: Coordinates, order: NDArray[np.int32], repeats: NDArray[np.int32]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Put back into the order the supposed repeats that were equal only as rounded doubles.

    Returns the new order and the true repeats.
    """
    doubtful = np.flatnonzero(~points.take(repeats[:, 0]).equals(points.take(repeats[:, 1])))
    doubtful = doubtful[np.argsort(repeats[doubtful, 0])]
    (rows, same_doubles), seen = repeats[doubtful].T, dict[Any, int]()
    repeats[doubtful, 1] = [seen.setdefault(points.row(row), row) for row in rows.tolist()]
    is_new, places = repeats[doubtful, 1] == rows, np.empty(len(points), np.intp)
    places[order] = np.arange(len(order))
    order = np.insert(order, places[same_doubles[is_new]] + 1, rows[is_new])
    return order, repeats[repeats[:, 0] != repeats[:, 1]]
