"""A hull's points, with the only two predicates that it needs: orientation and comparison."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind, bind_comparison
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.conversion import auxiliary_points
from ...kernel.compiler.table import PointTable
from ...kernel.dispatch import remedy_for
from ...kernel.formulas import homogeneous_orientation
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.point import AUXILIARY_INDICES
from ...kernel.protocols import HullKernel
from ...kernel.runtime.callback import Monitor
from ...kernel.runtime.record import Int32s, Record
from ...numbertypes.errors import InconsistentKernelError
from ..preparation.initial_simplex import no_auxiliary_points

Slots: TypeAlias = NDArray[np.integer[Any]]

NONE = -1


class HullPoints(Record):
    """A table of points that is bound to a kernel. The points are in the slots below ``count``.

    For coplanar points in 3D, the next slot holds an *auxiliary point* off their plane. The
    orientation of three points and the auxiliary point gives their turn within the plane. So the 2D
    algorithms run unchanged.
    """

    table: PointTable
    orientation: BoundPredicate
    comparison: BoundPredicate
    monitor: Monitor
    count: int
    auxiliary: int

    def __init__(self, kernel: HullKernel, rows: Coordinates, ids: Slots | None = None) -> None:
        table = PointTable.of(kernel, rows)
        if ids is not None:
            table.indices[:] = ids
        super().__init__(
            table=table,
            orientation=bind(table, homogeneous_orientation(rows.width - 1)),
            comparison=bind_comparison(table, rows.width),
            monitor=Monitor(table.failure),
            count=len(rows),
            auxiliary=NONE,
        )
        self.kernel = kernel
        self.check = table.failure.check
        """Raises any exception that the kernel raised while compiled code was running."""
        self.padding: tuple[int, ...] = ()
        """The slots of all the auxiliary points. Beyond 3D, flat input may need several."""

    def turn(self, p: int, q: int, r: int) -> int:
        """The 2D orientation of three slots. In 3D, the auxiliary point is the fourth point."""
        if self.auxiliary == NONE:
            return self.orientation.sign(p, q, r)
        return self.orientation.sign(p, q, r, self.auxiliary)

    def signs(self, *corners: Slots | int) -> NDArray[np.int8]:
        """The orientations of many simplices. Each corner is an array of slots, or a single slot.

        If there are too few corners for a simplex, the auxiliary points are appended.
        """
        if len(corners) <= self.table.width:
            corners = (*corners, *self.padding)
        return decide_slots(self.orientation, _rows(corners)).signs

    def orders(self, first: Slots | int, second: Slots | int) -> NDArray[np.int8]:
        """The lexicographic comparison of many pairs."""
        return decide_slots(self.comparison, _rows((first, second))).signs

    @property
    def slots(self) -> Slots:
        return np.arange(self.count, dtype=np.int32)

    @property
    def ids(self) -> Slots:
        return self.table.indices

    def take(self, slots: Slots) -> "HullPoints":
        """Return a new table of only these slots, in this order. The points keep their ids."""
        return HullPoints(self.kernel, self.table.take(slots), self.ids[slots])

    @property
    def auxiliaries(self) -> Coordinates:
        """One point for each axis: the first point, moved in the positive direction of that axis.

        A kernel that reads sources gets its points from ``auxiliary_points``, and may have none.
        """
        first = self.table.take(self.slots[:1])
        if capabilities(self.kernel).reads_sources:
            return auxiliary_points(self.kernel, first)
        row, largest = first.row(0), Fraction(self.table.largest or 1)
        beyond = [max(2 * abs(Fraction(value)), largest) for value in row]
        rows = [(*row[:k], far, *row[k + 1 :]) for k, far in enumerate(beyond)]
        return as_coordinates(rows, (len(row),))

    def with_auxiliary(self) -> Iterator["HullPoints"]:
        """Yield the same points with each auxiliary point in turn, starting with the last axis."""
        rows, auxiliaries = self.table.take(self.slots), self.auxiliaries
        if not len(auxiliaries):
            raise no_auxiliary_points(self.kernel)
        for row in reversed(range(len(auxiliaries))):
            ids = np.append(self.ids, AUXILIARY_INDICES[row % len(AUXILIARY_INDICES)])
            points = HullPoints(self.kernel, rows.above(auxiliaries.take(np.array([row]))), ids)
            points.count = points.auxiliary = self.count
            points.padding = (self.count,)
            yield points

    def with_all_auxiliaries(self) -> "HullPoints":
        """The same points, followed by every auxiliary point that the kernel can make."""
        rows, auxiliaries = self.table.take(self.slots), self.auxiliaries
        ids = np.append(self.ids[: self.count], np.resize(AUXILIARY_INDICES, len(auxiliaries)))
        points = HullPoints(self.kernel, rows.above(auxiliaries), ids)
        points.count, points.padding = self.count, tuple(range(self.count, len(ids)))
        return points

    def contradiction(self, cause: str) -> InconsistentKernelError:
        return InconsistentKernelError(f"{cause}; {remedy_for(self.kernel)}")


def find_plane(points: HullPoints, end: int, others: Slots) -> tuple[HullPoints, int] | None:
    """Find a point of ``others`` that is off the line from slot 0 to slot ``end``.

    Returns the points with an auxiliary point off the plane of those three, and the slot that was
    found. Returns None if all the points are collinear. Three points in 3D are collinear exactly
    when they are coplanar with the auxiliary point of every axis.
    """
    for with_auxiliary in points.with_auxiliary():
        off_line = np.flatnonzero(with_auxiliary.signs(0, end, others))
        if len(off_line):
            return with_auxiliary, int(others[off_line[0]])
    return None


def _rows(columns: tuple[Slots | int, ...]) -> Slots:
    rows = np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=np.int32)
    return rows.reshape(-1, len(columns))


class Candidates(Record):
    """The points that may be on the hull's boundary: the first ``count`` entries of ``slots``.

    The steps of an algorithm remove and reorder them in place. ``spare`` and ``bucket_starts`` are
    working memory.
    """

    points: HullPoints
    slots: Int32s
    spare: Int32s
    bucket_starts: Int32s
    count: int

    def __init__(self, points: HullPoints, slots: Slots) -> None:
        room = points.table.capacity + 1
        super().__init__(points=points)
        self.slots, self.spare, self.bucket_starts = np.empty((3, room), np.int32)
        self.assign(slots)

    def assign(self, slots: Slots) -> None:
        self.slots[: len(slots)], self.count = slots, len(slots)

    @property
    def members(self) -> Slots:
        return self.slots[: self.count]
