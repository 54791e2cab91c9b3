"""Orders in which to visit points: along a Hilbert curve, and in randomised rounds along it.

An order is only ever a heuristic, so it may use the nearest doubles and needs no kernel.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernel.inputs.coordinates import Coordinates
from ..kernel.runtime.jit import compiled, step
from ..kernel.runtime.record import Doubles, Int32s, Int64s, Record
from . import hilbert
from .parallel import run_tasks, spans

_KEY_BITS = 63
_LOOKUPS = 4
_CHUNK = 2**17

# More points than this in one cell of the curve's grid are sorted again, on a grid of their own.
_CROWD = 48

_ROUND_RATIO = 8
_FIRST_ROUND = 32


class _Curve(Record):
    """A key holds a point's position along the curve above its row."""

    coordinates: Doubles
    width: int
    dimension: int
    transitions: Int32s
    bits: int
    lookups: int
    keys: Int64s
    row_bits: int
    repeats: Int32s
    """Pairs of rows: a repeated point and its first occurrence. Its key becomes negative."""
    repeat_count: int
    drops_repeats: int

    def row(self, k: int) -> int:
        return int(self.keys[k]) & ((1 << self.row_bits) - 1)

    def position(self, k: int) -> int:
        return int(self.keys[k]) >> self.row_bits

    def point(self, k: int) -> tuple[float, float, float]:
        at, values = self.row(k) * self.width, self.coordinates
        z = float(values[at + 2]) if self.dimension == 3 else 0.0
        return float(values[at]), float(values[at + 1]), z

    def drop(self, k: int, first: int) -> None:
        if self.drops_repeats:
            self.repeats[2 * self.repeat_count] = self.row(k)
            self.repeats[2 * self.repeat_count + 1] = self.row(first)
            self.repeat_count += 1
            self.keys[k] = -1


Box = tuple[float, float, float, float, float, float]


def along_curve(
    points: Coordinates, dimension: int, workers: int = 1, *, distinct: bool = True
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The rows in curve order; and, left out if ``distinct``, the pairs (repeat, first row)."""
    count, bits = len(points), hilbert.BITS_PER_LOOKUP[dimension]
    row_bits = count.bit_length()
    curve = _Curve(
        coordinates=_apart(points),
        width=points.width,
        dimension=dimension,
        transitions=hilbert.transitions(dimension),
        bits=bits,
        lookups=min(_LOOKUPS, (_KEY_BITS - row_bits) // (bits * dimension)),
        keys=np.arange(count),
        row_bits=row_bits,
        repeats=np.empty(2 * count, np.int32),
        drops_repeats=distinct,
    )
    if count > 1:
        _sort(curve, workers)
    keys = curve.keys[curve.keys >= 0] if curve.repeat_count else curve.keys
    order = np.empty(len(keys), np.int32)
    np.bitwise_and(keys, 2**row_bits - 1, out=order, casting="unsafe")
    repeats = curve.repeats[: 2 * curve.repeat_count].reshape(-1, 2).copy()
    if points.is_wide and len(repeats):
        return with_false_repeats(points.columns(slice(dimension)), order, repeats)
    return order, repeats


def _apart(points: Coordinates) -> NDArray[np.float64]:
    """Doubles that tell points apart, also those that differ only beyond a double's digits."""
    if points.residuals is None:
        return points.doubles
    with np.errstate(all="ignore"):
        offsets = points.doubles - np.median(points.doubles[:: len(points) // 9 + 1], axis=0)
        offsets += points.residuals
    return offsets if np.isfinite(offsets).all() else points.doubles


def in_rounds(items: NDArray[np.int32]) -> list[NDArray[np.int32]]:
    """Split items that are in curve order into growing rounds, each still in that order.

    Each group of eight sends one member, at random, to an earlier round. The generator is a fixed
    hash, so that results can be repeated.
    """
    rounds = []
    while len(items) > _FIRST_ROUND:
        groups = np.arange(len(items) // _ROUND_RATIO, dtype=np.uint32)
        early = groups * _ROUND_RATIO + _scrambled(groups + len(items)) % _ROUND_RATIO
        rounds.append(np.delete(items, early))
        items = items[early]
    return [items, *reversed(rounds)]


def _scrambled(numbers: NDArray[Any]) -> NDArray[Any]:
    for _ in range(2):
        numbers = numbers * 0x9E3779B1  # 2^32 over the golden ratio
        numbers ^= numbers >> 16
    return numbers


def _sort(curve: _Curve, workers: int) -> None:
    """Sort, then sort each crowded cell within its own box, so that outliers do no harm."""
    count = len(curve.keys)
    _sort_range(curve, 0, count, workers)
    pending = [(0, count)]
    while pending:
        start, stop = pending.pop()
        first, last = _next_crowd(curve, start, stop)
        if first < last:
            _sort_range(curve, first, last, workers)
            pending += [(last, stop), (first, last)]


def _sort_range(curve: _Curve, start: int, stop: int, workers: int) -> None:
    keys = curve.keys[start:stop]
    if len(keys) <= _CHUNK:
        _make_keys(curve, start, stop, _bounding_box(curve, start, stop))
        keys.sort()
        return
    chunks = [(start + a, start + b) for a, b in spans(len(keys), _CHUNK)]
    boxes = np.empty((len(chunks), 6))
    run_tasks(
        lambda k, _: np.copyto(boxes[k], _bounding_box(curve, *chunks[k])), len(chunks), workers
    )
    box = (*boxes[:, :3].min(axis=0).tolist(), *boxes[:, 3:].max(axis=0).tolist())
    run_tasks(lambda k, _: _make_keys(curve, *chunks[k], box), len(chunks), workers)
    parts = [keys]
    while 2 * len(parts) <= workers and len(parts[0]) > _CHUNK:
        run_tasks(lambda k, _: parts[k].partition(len(parts[k]) // 2), len(parts), workers)
        parts[:] = [half for part in parts for half in np.split(part, [len(part) // 2])]
    run_tasks(lambda k, _: parts[k].sort(), len(parts), workers)


def with_false_repeats(
    points: Coordinates, order: NDArray[np.int32], repeats: NDArray[np.int32]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Equal doubles may stand for different points here. Those go back, behind their lookalikes."""
    doubtful = np.flatnonzero(~points.take(repeats[:, 0]).equals(points.take(repeats[:, 1])))
    doubtful = doubtful[np.argsort(repeats[doubtful, 0])]
    (rows, lookalikes), seen = repeats[doubtful].T, dict[Any, int]()
    repeats[doubtful, 1] = [seen.setdefault(points.row(row), row) for row in rows.tolist()]
    is_new, places = repeats[doubtful, 1] == rows, np.empty(len(points), np.intp)
    places[order] = np.arange(len(order))
    order = np.insert(order, places[lookalikes[is_new]] + 1, rows[is_new])
    return order, repeats[repeats[:, 0] != repeats[:, 1]]


@compiled
def _bounding_box(curve: _Curve, start: int, stop: int) -> Box:
    x0 = y0 = z0 = math.inf
    x1 = y1 = z1 = -math.inf
    for k in range(start, stop):
        x, y, z = curve.point(k)
        x0, y0, z0 = x if x < x0 else x0, y if y < y0 else y0, z if z < z0 else z0
        x1, y1, z1 = x if x > x1 else x1, y if y > y1 else y1, z if z > z1 else z1
    return x0, y0, z0, x1, y1, z1


@compiled
def _make_keys(curve: _Curve, start: int, stop: int, box: Box) -> None:
    x0, y0, z0, x1, y1, z1 = box
    shrink = 1.0 if max(x1 - x0, y1 - y0, z1 - z0) < math.inf else 0.5
    x0, y0, z0 = x0 * shrink, y0 * shrink, z0 * shrink
    side = max(x1 * shrink - x0, y1 * shrink - y0, z1 * shrink - z0) or 1.0
    bits, lookups, row_bits = curve.bits, curve.lookups, curve.row_bits
    last_cell = (1 << bits * lookups) - 1
    digit_mask, rank_bits = (1 << bits) - 1, bits * curve.dimension
    rank_mask = (1 << rank_bits) - 1
    for k in range(start, stop):
        x, y, z = curve.point(k)
        i = int((x * shrink - x0) / side * last_cell)
        j = int((y * shrink - y0) / side * last_cell)
        h = int((z * shrink - z0) / side * last_cell)
        position = state = 0
        for lookup in range(lookups):
            shift = bits * (lookups - 1 - lookup)
            cube = (h >> shift & digit_mask) << bits | (j >> shift & digit_mask)
            cube = (cube << bits | (i >> shift & digit_mask)) & rank_mask
            entry = int(curve.transitions[state + cube])
            position = position << rank_bits | entry & rank_mask
            state = entry & ~rank_mask
        curve.keys[k] = position << row_bits | curve.row(k)


@compiled
def _next_crowd(curve: _Curve, start: int, stop: int) -> tuple[int, int]:
    """The next crowded cell that holds distinct points. Repeats are dropped up to there."""
    while start < stop:
        end = start + 1
        while end < stop and curve.position(end) == curve.position(start):
            end += 1
        if end - start > _CROWD and _is_varied(curve, start, end):
            return start, end
        for k in range(start + 1, end):
            _drop_if_repeated(curve, start, k)
        start = end
    return stop, stop


@step
def _is_varied(curve: _Curve, start: int, stop: int) -> bool:
    k = start + 1
    while k < stop and curve.point(k) == curve.point(start):
        k += 1
    return k < stop


@step
def _drop_if_repeated(curve: _Curve, start: int, k: int) -> None:
    for earlier in range(start, k):
        if curve.keys[earlier] >= 0 and curve.point(earlier) == curve.point(k):
            curve.drop(k, earlier)
            return
