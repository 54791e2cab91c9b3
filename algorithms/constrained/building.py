"""Building a constrained triangulation from segments, from polygons or from a given mesh."""

import math
from functools import cached_property, partial
from typing import Any, NoReturn, TypeAlias

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.compiler.table import PointTable
from ...kernel.formulas import orient2d
from ...kernel.inputs.coordinates import Coordinates, read_only
from ...kernel.inputs.frames import extract_segments
from ...kernel.inputs.geometries import geometries_in
from ...kernel.inputs.options import require_progress
from ...kernel.inputs.outlines import Outlines
from ...kernel.protocols import DelaunayKernel, DelaunayKernelLike
from ...numbertypes.errors import InputError
from ..resources.parallel import resolve_workers
from ..resources.workspaces import CAPACITIES, Loan, Rows
from ..structure.edges import sides_of
from ..triangulation.insertion.bulk import BulkInsertion, Progress
from ..triangulation.output import write_simplices
from ..triangulation.state import FIRST_SLOT
from .constraints import NO_POLYGON, ConstraintLines
from .domain import CoveringPolygons, covering_polygons, write_covered
from .lists import EMPTY
from .output import boundary
from .rows import KEEPING_Z, placed, read_rows, suitable_kernel, width_of
from .snapping import as_snap, snapped
from .state import ConstrainedState, Origin, distinct_among
from .storage import PackedConstrainedState

# The most points for which a workspace is reused. A much larger input would get hints, and those
# cannot be removed afterwards.
_MOST_IN_A_LOAN = CAPACITIES[0]


class _Workspace:
    def __init__(
        self, kernel: DelaunayKernel, points: Coordinates, rows: Rows | None, workers: int = 1
    ) -> None:
        order = np.arange(len(points), dtype=np.int32) if rows is None else rows
        self.state = state = ConstrainedState(kernel, points, 2, order, workers)
        state.set_origin([], Origin())
        self._insertion = BulkInsertion(state.mesh, state.geometry, state.pool)
        self._cell_capacity = len(state.mesh.marks)

    def load(self, points: Coordinates, rows: Rows | None) -> None:
        assert rows is not None
        self.state.start_again(points, rows)

    def triangulate(
        self, order: Rows, repeats: Rows, workers: int, progress: Progress | None
    ) -> None:
        state = self.state
        state.duplicates, state.numbering.vertex_count = repeats, 0
        if slots := range(FIRST_SLOT, FIRST_SLOT + len(order)):
            self._insertion.run(slots, workers, progress)
            state.count_vertices(slots)
        if state.duplicates is not repeats:  # the kernel has merged further points
            state.duplicates = np.vstack([repeats, state.duplicates])

    def is_reusable(self, points: Coordinates) -> bool:
        """False if the points were flat, the mesh has grown, or exact points had to be added."""
        state, count = self.state, len(points.doubles)
        has_grown = state.table.is_wide != points.is_wide or state.numbering.ids > count
        has_grown = has_grown or len(state.mesh.marks) > self._cell_capacity
        return not has_grown and state.affine_dimension == 2

    @cached_property
    def _covering(self) -> CoveringPolygons:
        return CoveringPolygons(self.state, self._cell_capacity)

    def packed(
        self, kernel: DelaunayKernel, points: Coordinates, lines: ConstraintLines, workers: int
    ) -> PackedConstrainedState:
        state = self.state
        rows = np.empty((state.mesh.used, 3), np.int32)
        if state.origin.has_domain:
            self._covering.fill()
            count = write_covered(self._covering, state.table, rows)
        else:
            count = write_simplices(state.mesh, 0, len(rows), state.table, rows.ravel())
        simplices, own = read_only(rows[:count]), points.rearranged(np.ndarray.copy)
        return PackedConstrainedState.of(state, kernel, workers, own, lines, simplices)


Built: TypeAlias = ConstrainedState | PackedConstrainedState


class Builder:
    """Reads the arguments of each constructor of ``Constrained``, and builds the state."""

    def __init__(
        self,
        kernel: DelaunayKernelLike,
        workers: int | None,
        progress: Progress | None,
        snap: Any = None,
    ) -> None:
        require_progress(progress)
        self._kernel, self._workers = suitable_kernel(kernel), resolve_workers(workers)
        self._progress, self._snap = progress, as_snap(snap)

    def of_segments(self, points: Any, segments: Any) -> Built:
        given, ends = _points_and_ends(self._kernel, points, segments)
        return self._built(given, ends, np.full(len(ends), NO_POLYGON), Origin())

    def of_polygons(self, polygons: Any, points: Any, segments: Any) -> Built:
        width = width_of(self._kernel)
        outlines = Outlines.of(polygons, takes_short=True, width=width, z_remedy=KEEPING_Z)
        sides = np.empty((len(outlines.following), 2), np.int32)
        sides[:, 0], sides[:, 1] = np.arange(len(sides)), outlines.following
        origin = Origin(has_domain=True, polygon_count=outlines.count)
        if points is None and segments is None:
            return self._built(outlines.corners, sides, outlines.polygon, origin)
        given, ends = _points_and_ends(self._kernel, points, segments)
        return self._built(
            given.above(outlines.corners),
            np.concatenate([ends, len(given) + sides], dtype=np.int32),
            np.concatenate([np.full(len(ends), NO_POLYGON), outlines.polygon]),
            origin,
        )

    def of_mesh(self, points: Any, triangles: Any, fixed: Any) -> Built:
        if not isinstance(fixed, str) or fixed not in ("all", "boundary"):
            raise InputError(f"fixed must be 'all' or 'boundary', not {fixed!r:.60}")
        given = read_rows(self._kernel, points, "points")
        rows = as_ids(triangles, 3, len(given), "triangles")
        rows = _counter_clockwise(self._kernel, given, rows)
        ids = np.flatnonzero(np.bincount(rows.ravel())).astype(np.int32)
        origin = Origin(has_domain=True, triangles=rows, polygon_count=len(rows))
        state = self._built(given, sides_of(rows), np.arange(len(rows)).repeat(3), origin, ids)
        assert isinstance(state, ConstrainedState)  # a given mesh is never packed
        found = state.view(covering_polygons)
        for node in found.polygons[found.lists.tails[found.polygons] != EMPTY][:1]:
            _refuse_overlap(*found.lists.members(node))
        if fixed == "all":
            return state
        # Take the boundary from the cells. The given triangles would show a false boundary wherever
        # a vertex lies on the side of another triangle.
        state.origin = evolve(state.origin, triangles=None)
        sides, self._progress = np.array(boundary(state)), None
        origin = Origin(has_domain=True, polygon_count=1)
        return self._built(given, sides, np.zeros(len(sides), np.int32), origin, ids)

    def _built(
        self,
        points: Coordinates,
        ends: NDArray[np.int32],
        polygons: NDArray[Any],
        origin: Origin,
        ids: NDArray[np.int32] | None = None,
    ) -> Built:
        """Triangulate the points, and insert the segments. ``ids`` can restrict the vertices."""
        kernel, progress = self._kernel, self._progress
        if capabilities(kernel).has_sources:
            origin = evolve(origin, rows=(points.rearranged(np.copy),))
            points = placed(kernel, points)
        lines = ConstraintLines(ends, np.arange(len(ends)), polygons)
        if self._snap:
            points, lines, moves = snapped(kernel, points, lines, self._snap, self._workers)
            origin = evolve(origin, moves=moves if len(moves) else None)
        count = len(points.doubles)
        total = count + len(lines.ends)
        order, repeats = distinct_among(kernel, points, ids, self._workers)
        may_borrow = origin.triangles is None and count <= _MOST_IN_A_LOAN
        room = count if may_borrow else math.inf
        rows = np.concatenate([order, repeats[:, 0]]) if len(repeats) else order
        loan = Loan(_Workspace, kernel, points, rows, room, self._workers)
        with loan as workspace:
            state = workspace.state
            workspace.triangulate(
                order, repeats, self._workers, progress and (lambda done, _: progress(done, total))
            )
            state.origin, state.segments, state.segment_count = origin, [ends], len(ends)
            state.on_crossing = (
                None if origin.triangles is None else partial(_refuse_crossing, state)
            )
            state.constrain(lines, progress and (lambda done: progress(count + done, total)))
            state.on_crossing = None
            if progress:
                progress(total, total)
            if loan.is_returned and workspace.is_reusable(points):
                return workspace.packed(kernel, points, lines, self._workers)
            loan.take_over()
        state.kernel, state.workers = kernel, self._workers
        return state


def _points_and_ends(
    kernel: DelaunayKernel, points: Any, segments: Any
) -> tuple[Coordinates, NDArray[np.int32]]:
    """Read the points, and the segments as pairs of ids.

    If the segments are geometries or pairs of points, their ends are appended to the points.
    """
    given = read_rows(kernel, [] if points is None else points, "points")
    if segments is None:
        return given, np.empty((0, 2), np.int32)
    if geometries_in(segments, "segments") is None and not hasattr(segments, "__array__"):
        segments = list(segments) if np.iterable(segments) else segments
    segments = extract_segments(segments, "segments")
    if not are_pairs_of_points(segments):
        return given, as_ids(segments, 2, len(given), "segments")
    if isinstance(segments, np.ndarray):
        flat: Any = segments.reshape(-1, segments.shape[-1])
    else:
        flat = [end for pair in segments for end in pair]
    if len(flat) != 2 * len(segments):
        raise InputError("each of the segments must have two ends; split longer lines into pairs")
    ends = len(given) + np.arange(len(flat), dtype=np.int32).reshape(-1, 2)
    return given.above(read_rows(kernel, flat, "the ends of the segments")), ends


def are_pairs_of_points(segments: Any) -> bool:
    if isinstance(segments, np.ndarray):
        return segments.ndim == 3
    is_listed = isinstance(segments, list) and all(map(np.iterable, segments))
    return is_listed and any(np.ndim(end) > 0 for pair in segments[:1] for end in pair)


def as_ids(rows: Any, width: int, count: int, what: str) -> NDArray[np.int32]:
    if np.ma.is_masked(rows):
        raise InputError(f"some of the {what} are masked; drop those rows")
    try:
        ids = np.asarray(rows)
    except ValueError:
        raise InputError(f"{what} must be rows of {width} ids, but they differ in length") from None
    if ids.ndim and not len(ids):
        return np.empty((0, width), np.int32)
    if ids.ndim != 2 or ids.shape[1] != width:
        raise InputError(f"{what} must be rows of {width} ids, not of shape {ids.shape}")
    if ids.dtype.kind not in "iu":
        raise InputError(f"{what} must be ids, which are integers, not of type {ids.dtype}")
    if ids.min() < 0 or ids.max() >= count:
        row, column = np.argwhere((ids < 0) | (ids >= count))[0]
        raise InputError(
            f"{what}, row {row}: there is no point {ids[row, column]}; "
            f"ids count from 0, and there are {count:,} points"
        )
    return ids.astype(np.int32, order="C")


def _counter_clockwise(
    kernel: DelaunayKernel, points: Coordinates, triangles: NDArray[np.int32]
) -> NDArray[np.int32]:
    orient = bind(PointTable.of(kernel, placed(kernel, points)), orient2d)
    signs = decide_slots(orient, triangles).signs
    if len(flat := np.flatnonzero(signs == 0)):
        more = f", and so are {len(flat) - 1:,} more" if len(flat) > 1 else ""
        raise InputError(
            f"triangle {flat[0]}, on the points {triangles[flat[0]].tolist()}, is flat{more}; "
            "drop the flat ones"
        )
    triangles[signs < 0] = triangles[signs < 0][:, [0, 2, 1]]
    return triangles


def _refuse_crossing(state: ConstrainedState, *lines: int) -> NoReturn:
    _refuse_overlap(*state.constraints.polygons[[*lines]].tolist())


def _refuse_overlap(*triangles: int) -> NoReturn:
    first, second = sorted(triangles)[:2]
    raise InputError(
        f"triangles {first} and {second} overlap; drop one, or overlay them with from_polygons"
    )
