"""Binds a metric to a table of points, which gives the ``Shape`` that compiled algorithms use.

The points are sorted once along the normal of each side, so ``farther`` only compares ranks.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import DegeneracyError
from ...numbertypes.protocol import name_of
from ..capabilities import capabilities
from ..compiler.binding import bind
from ..compiler.bound import BoundPredicate
from ..compiler.table import PointTable
from ..inputs.coordinates import Coordinates, as_coordinates
from ..protocols import AnyKernel
from ..runtime.jit import compiled, step
from ..runtime.record import Int32s, Record
from . import formulas
from .homothets import beyond_square
from .polygon import BOTTOM, LEFT, RIGHT, TOP, Polygon, radius, scaled, with_double_corners


class _RankedShape(Record):
    sides: int
    ranks: Int32s
    """For each slot and each side, the rank of the point along the side's normal."""
    test: BoundPredicate
    """The predicate behind ``beyond``."""

    def farther(self, side: int, p: int, q: int) -> int:
        return 1 if self.ranks[p * self.sides + side] > self.ranks[q * self.sides + side] else -1


class BoundSquare(_RankedShape):
    """The shape of L∞."""

    def __init__(self, kernel: AnyKernel, points: Coordinates, rows: NDArray[np.int32]) -> None:
        table = PointTable.of(kernel, points.take(rows))
        table.indices[:] = rows
        ranks = np.zeros((len(rows), 4), np.int32)
        ranks[:, RIGHT] = _ranks(bind(table, formulas.compare_x), len(rows))
        ranks[:, TOP] = _ranks(bind(table, formulas.compare_y), len(rows))
        ranks[:, [LEFT, BOTTOM]] = -ranks[:, [RIGHT, TOP]]
        super().__init__(sides=4, ranks=ranks, test=bind(table, formulas.compare_xy))

    def beyond(self, sides: tuple[int, int, int, int], points: tuple[int, int, int, int]) -> int:
        factor, (right, left, top, bottom) = beyond_square(sides, points)
        return factor * self.test.sign(right, left, top, bottom)


class BoundPolygon(_RankedShape):
    """The shape of any polygon.

    The table holds the points and then the polygon's corners, with the first corner repeated at the
    end.
    """

    first_corner: int

    def __init__(
        self, kernel: AnyKernel, points: Coordinates, rows: NDArray[np.int32], polygon: Polygon
    ) -> None:
        polygon = with_double_corners(polygon)
        able = capabilities(kernel)
        if (able.is_compiled or not able.takes_shortcuts) and len(points):
            polygon = _sized_like(polygon, points)
        first, ring = len(rows), as_coordinates([*polygon, polygon[0]])
        table = PointTable.of(kernel, points.take(rows).above(ring))
        table.indices[:first] = rows
        table.indices[first:] = len(points) + np.arange(len(ring)) % len(polygon)
        farther_out = bind(table, formulas.farther_out)
        ranks = np.zeros((len(rows), len(polygon)), np.int32)
        for side in range(len(polygon)):
            ranks[:, side] = _ranks(farther_out, len(rows), first + side, first + side + 1)
        test = bind(table, formulas.beyond_side)
        super().__init__(sides=len(polygon), ranks=ranks, test=test, first_corner=first)

    def beyond(self, sides: tuple[int, int, int, int], points: tuple[int, int, int, int]) -> int:
        first, (p, q, r, s) = self.first_corner, points
        a, b, c, d = first + sides[0], first + sides[1], first + sides[2], first + sides[3]
        return self.test.sign(p, q, r, s, a, a + 1, b, b + 1, c, c + 1, d, d + 1)


def unbroken_tie(kernel: object, cause: str) -> DegeneracyError:
    return DegeneracyError(
        f"{cause}, a tie that the kernel {name_of(kernel)} does not break; "
        "use an exact number type with 'world', as the default kernel does"
    )


def _ranks(test: BoundPredicate, size: int, *corners: int) -> NDArray[np.int32]:
    """The rank of each of the first ``size`` slots when sorted by ``test``. A tie is an error."""
    order, tied = sort_slots(test, np.arange(size, dtype=np.int32), *corners)
    if tied.any():
        k = tied.argmax()
        first, second = sorted(test.table.indices[order[k - 1 : k + 1]])
        cause = f"rows {first} and {second} are on a line parallel to a side of the metric"
        raise unbroken_tie(test.table.kernel, cause)
    ranks = np.zeros(size, np.int32)
    ranks[order] = np.arange(len(order))
    return ranks


def _sized_like(polygon: Polygon, points: Coordinates) -> Polygon:
    """The polygon scaled by a power of two to the size of the points, which helps the filter."""
    typical = np.quantile(np.abs(points.doubles).max(axis=1), 0.75, method="higher")
    size = radius(polygon)
    exponent = size.numerator.bit_length() - size.denominator.bit_length()
    return scaled(polygon, Fraction(2) ** (math.frexp(typical)[1] - exponent))


_NO_CORNER = -1


class _Sorter(Record):
    """The state of a bottom-up merge sort of slots. Each pass merges ``source`` into ``target``."""

    test: BoundPredicate
    tail: int
    head: int
    """``tail`` and ``head`` are the slots of a side's corners, if the test takes them."""
    source: Int32s
    target: Int32s
    tied: Int32s

    def compare(self, p: int, q: int) -> int:
        if self.tail == _NO_CORNER:
            return self.test.sign(p, q)
        return self.test.sign(p, q, self.tail, self.head)


def sort_slots(
    test: BoundPredicate,
    slots: NDArray[np.int32],
    tail: int = _NO_CORNER,
    head: int = _NO_CORNER,
) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """Sort slots stably by a predicate. Also return whether each ties with the one before it.

    A merge sort terminates and gives a permutation even if the test's answers are inconsistent.
    """
    sorter = _Sorter(test=test, tail=tail, head=head, source=slots.copy(), target=slots.copy())
    sorter.tied = np.zeros(len(slots), np.int32)
    run = 1
    while run < len(slots):
        _merge_runs(sorter, run)
        test.failure.check()
        sorter.source, sorter.target = sorter.target, sorter.source
        run *= 2
    return sorter.source, sorter.tied != 0


@compiled
def _merge_runs(sorter: _Sorter, run: int) -> None:
    """Merge the sorted runs in pairs. The last pass also looks for ties."""
    size = len(sorter.source)
    for start in range(0, size, 2 * run):
        _merge(sorter, start, min(start + run, size), min(start + 2 * run, size))
    for k in range(1, size if 2 * run >= size else 0):
        sorter.tied[k] = sorter.compare(sorter.target[k - 1], sorter.target[k]) == 0


@step
def _merge(sorter: _Sorter, start: int, middle: int, stop: int) -> None:
    source, i, j = sorter.source, start, middle
    for k in range(start, stop):
        if j == stop or (i < middle and sorter.compare(source[i], source[j]) <= 0):
            sorter.target[k] = source[i]
            i += 1
        else:
            sorter.target[k] = source[j]
            j += 1
