"""The vertices of a diagram: in doubles with a bound on the error, and on demand in rationals."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.compiler.constructing import Constructor
from ...kernel.compiler.table import PointTable
from ...kernel.constructions import quotients
from ...kernel.geometry.meeting_points import MeetingPoint
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.digits import printable
from ..resources.parallel import run_tasks, spans
from ..triangulation.status import inconsistency
from .cycles import Cycles, Rows

Floats: TypeAlias = NDArray[np.float64]
Exactly: TypeAlias = Callable[[Rows], NDArray[Any]]

EPSILON = float(np.finfo(np.float64).eps)

_EXACT_AT_ONCE, _ESTIMATES_AT_ONCE = 2**12, 2**15  # numbers of vertices
_NO_ROWS = np.empty(0, np.intp)

# With fewer inaccurate vertices than this, rationals take less time than compiling the
# double-double loop.
_WORTH_COMPILING = 64


@frozen(eq=False)
class Vertices:
    table: Floats
    """For each vertex: its doubles, their residuals, and an error bound for double plus residual.

    With the residuals, a small cell far from the origin is measured as accurately as one near it.
    """
    exact: Exactly
    """A function that returns the given rows in rationals."""

    @classmethod
    def meeting(
        cls,
        batches: Sequence[tuple[MeetingPoint, Rows]],
        table: PointTable,
        construct: Constructor | None,
        workers: int = 1,
    ) -> "Vertices":
        """One vertex for each row of slots in each batch.

        ``construct`` is the kernel's own construction. If it is None, the vertex is the exact
        point.
        """
        if construct:
            made = (construct(where.construction, table, slots) for where, slots in batches)
            return cls.above(*map(cls.given, made))
        sizes, dimension = [len(slots) for _, slots in batches], batches[0][1].shape[1] - 1
        whole, sources = np.empty((sum(sizes), 2 * dimension + 1)), []
        for (where, slots), stop in zip(batches, accumulate(sizes), strict=True):
            out, slots = whole[stop - len(slots) : stop], np.ascontiguousarray(slots, np.int32)
            sources.append(cls.computed(where, slots, table, out, workers).exact)
        return cls(whole, partial(_of_several, sources, sizes, dimension))

    @classmethod
    def computed(
        cls, where: MeetingPoint, slots: Rows, table: PointTable, out: Floats, workers: int = 1
    ) -> "Vertices":
        """One batch of ``meeting`` by the library's own formula, written into ``out``."""
        vertices = cls(out, partial(_exact, where, table, slots))
        if len(doubtful := _estimate(where, table, slots, out, workers)):
            try:
                vertices.round_from_exact(doubtful)
            except ZeroDivisionError:
                raise inconsistency(table, "constructing a Voronoi vertex", None) from None
        return vertices

    @classmethod
    def given(cls, points: Coordinates) -> "Vertices":
        """Vertices whose exact coordinates are already known."""
        table = np.hstack([points.doubles, np.zeros((len(points), points.width + 1))])
        vertices = cls(table, lambda rows: quotients.rationals(points.take(rows)))
        vertices.round_from_exact(np.flatnonzero(points.wide_rows.mask))
        return vertices

    def __len__(self) -> int:
        return len(self.table)

    @property
    def dimension(self) -> int:
        return int(self.table.shape[1] // 2)

    @property
    def doubles(self) -> Floats:
        return self.table[:, : self.dimension]

    @property
    def residuals(self) -> Floats:
        return self.table[:, self.dimension : -1]

    @property
    def errors(self) -> Floats:
        return self.table[:, -1]

    def coordinates(self, exact: bool) -> NDArray[Any]:
        return as_fractions(self.exact(np.arange(len(self)))) if exact else self.doubles.copy()

    def round_from_exact(self, rows: Rows) -> None:
        """Replace the estimates in these rows by their exact values, rounded."""
        for part in _parts(rows) if len(rows) else ():
            values = self.exact(part)
            doubles = quotients.rounded(values)
            finite = np.where(np.isfinite(doubles), doubles, 0)
            residuals = quotients.rounded(values - quotients.rationals(Coordinates(finite)))
            errors = EPSILON * np.abs(residuals).max(axis=1)
            self.table[part] = np.column_stack([doubles, residuals, errors])

    def take(self, rows: Rows) -> "Vertices":
        exact = self.exact
        return Vertices(self.table.take(rows, axis=0), lambda chosen: exact(rows[chosen]))

    def above(self, *others: "Vertices") -> "Vertices":
        """These vertices, followed by the others."""
        parts = [self, *others]
        sources, sizes = [part.exact for part in parts], [*map(len, parts)]
        exact = partial(_of_several, sources, sizes, self.dimension)
        return Vertices(np.vstack([part.table for part in parts]), exact)


def compacted(vertices: Vertices, rings: Cycles) -> tuple[Vertices, Cycles]:
    """Drop the vertices that are in no ring, and renumber the rings."""
    is_used = np.zeros(len(vertices) + 1, bool)
    is_used[rings.nodes] = True  # AT_INFINITY is -1, so it marks the spare last entry
    is_used = is_used[:-1]
    return vertices.take(np.flatnonzero(is_used)), rings.renumbered(np.cumsum(is_used) - 1)


def as_fractions(rationals: NDArray[Any]) -> NDArray[Any]:
    fractions: NDArray[Any] = printable(quotients.fractions(rationals))
    return fractions


def _estimate(
    where: MeetingPoint, table: PointTable, slots: Rows, out: Floats, workers: int
) -> Rows:
    """Write the points in doubles, and return the rows that are not accurate enough."""
    residuals = table.residuals.reshape(-1, table.width) if table.is_wide else None
    points = Coordinates(table.rows, residuals=residuals)  # read in place
    if len(slots) > _ESTIMATES_AT_ONCE:
        doubtful = _estimate_in_threads(where, points, slots, out, workers)
    elif not len(slots) or where.estimate(points, slots, out):
        return _NO_ROWS
    else:
        doubtful = np.flatnonzero(out[:, -1] == math.inf)
    if len(doubtful) < _WORTH_COMPILING:
        return doubtful
    closer = np.empty((len(doubtful), out.shape[1]))
    where.estimate(points, slots.take(doubtful, axis=0), closer, in_pairs=True)
    out[doubtful] = closer
    # A sliver's centre may be so far away that its edges are accurate only in rationals.
    ends = table.rows[slots[doubtful, :2], : slots.shape[1] - 1]
    with np.errstate(over="ignore"):
        allowed = quotients.ACCURACY * np.abs(ends[:, 1] - ends[:, 0]).max(axis=1)
    return np.asarray(doubtful[~(closer[:, -1] < allowed)])


def _estimate_in_threads(
    where: MeetingPoint, points: Coordinates, slots: Rows, out: Floats, workers: int
) -> Rows:
    parts = spans(len(slots), _ESTIMATES_AT_ONCE)
    doubtful = [_NO_ROWS] * len(parts)

    def estimate(number: int, _: int) -> None:
        start, stop = parts[number]
        if not where.estimate(points, slots[start:stop], out[start:stop]):
            doubtful[number] = start + np.flatnonzero(out[start:stop, -1] == math.inf)

    run_tasks(estimate, len(parts), workers)
    return np.concatenate(doubtful)


def _exact(where: MeetingPoint, table: PointTable, slots: Rows, rows: Rows) -> NDArray[Any]:
    values = []
    for part in _parts(rows):
        used, places = np.unique(slots[part], return_inverse=True)
        points = table.take(used).with_sources(None)
        values.append(where.exact(points, places.astype(np.int32).reshape(-1, slots.shape[1])))
    return np.vstack(values)


def _of_several(
    sources: Sequence[Exactly], sizes: Sequence[int], dimension: int, rows: Rows
) -> NDArray[Any]:
    """The given rows in rationals. Rows are numbered consecutively across all the sources."""
    values, starts = np.empty((len(rows), dimension), object), np.cumsum([0, *sizes])
    owners = np.searchsorted(starts, rows, side="right") - 1
    for k in np.unique(owners):
        values[owners == k] = sources[k](rows[owners == k] - starts[k])
    return values


def _parts(rows: Rows) -> Iterator[Rows]:
    """Split the rows into parts, so that the intermediate rationals never fill the memory."""
    return (rows[start:stop] for start, stop in spans(len(rows), _EXACT_AT_ONCE))
