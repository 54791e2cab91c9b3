"""Running Delaunay refinement: set up the refiner, grow its arrays, and build the final state."""

import math
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ....kernel.compiler.binding import bind
from ....kernel.compiler.table import grown
from ....kernel.dispatch import gram_of
from ....kernel.fallbacks import formula_kernel
from ....kernel.geometry.sizes import angle_below, area_above, length_within
from ....kernel.inputs.coordinates import Coordinates
from ....kernel.runtime.callback import Callback
from ....numbertypes.errors import LimitError
from ...preparation.ids import query_id
from ...resources.parallel import spans
from ...structure.mesh import INFINITE, NO_CELL
from ...structure.triangles import EDGE_STRIDE, TriangleMesh
from ...triangulation.state import State
from ...triangulation.status import DONE, NEEDS_ROOM, raise_for
from .. import output, rounding, storage, values
from ..constraints import HULL, NO_SEGMENT, ConstraintLines
from ..editor import EXTERIOR, Editor, label_of
from ..means import DeferredMeans, WeightedMeans, shares_along
from ..rows import require_roundable
from ..state import ConstrainedState
from ..storage import PackedConstrainedState, compact_copy
from .finishing import finish
from .frame import UnitFrame
from .goal import AreaFunction, Goal, area_limits, measures, oversized
from .queue import CellQueue
from .refiner import OVER_BUDGET, DomainWalk, Refiner, has_wide_cell, rank_cells, refine
from .rules import ANGLE_SLOT, FARTHEST, LENGTH_SLOT, LENS_SLOT, Rules
from .welding import welded

_MAX_CELLS = TriangleMesh.MAX_CELLS
_LEAST_LENGTH = 2.0**-42  # in the unit frame: a few thousand rounding errors
# How many points may be added to improve angles before the least length is raised: a fixed number,
# plus a number for each vertex of the input.
_BUDGET, _BUDGET_PER_VERTEX = 2**19, 64
_MARGIN = 1 + 2.0**-20  # tightens each limit, so that it also holds when checked in doubles
_OFF_CENTRE = 0.95  # a fraction of the greatest distance that still gives the least angle
_LEAST_LENS = math.radians(20)  # Rules.lens is never set for a smaller min_angle than this
_EQUILATERAL = math.sqrt(3) / 4  # the greatest area of a triangle whose sides are at most 1
_FIRST_LABEL = EXTERIOR + 1  # labels from here on select an area limit for cells in the domain
_ROUNDS = 3  # the most times to refine, if finishing keeps changing the domain
_LEAST_ROOM = 256
# The editor's journal gets one entry for this many points of room. It holds only one insertion,
# which changes few cells.
_POINTS_PER_SAVE = 16
_CELLS_AT_ONCE = 2**18


def refined(state: ConstrainedState, goal: Goal) -> ConstrainedState:
    goal.require_polygons(state.origin.polygon_count)
    require_roundable(state.kernel)
    source, least_length = welded(state), _LEAST_LENGTH
    for _ in range(_ROUNDS):
        if not (source.view(output.rows_of_cells) >= 0).any():
            return storage.copy(source)
        work, refiner = _attempt(source, goal, least_length)
        source, least_length = _finished(source, work, refiner, goal), refiner.rules.least_length
        # Rounding may have made two boundaries touch, which changes some cells. Then refine again.
        is_inside = (_labels(work) != EXTERIOR) & work.mesh.live
        if len(source.view(output.listed_cells)) == np.count_nonzero(is_inside):
            break
    if goal.area_function:
        source.origin = evolve(source.origin, oversized=oversized(source, goal.area_function))
    return source


def _attempt(
    source: ConstrainedState, goal: Goal, least_length: float
) -> tuple[ConstrainedState, Refiner]:
    """Refine a copy of the source. Return that copy, which is not yet finished, and its refiner."""
    areas, kinds = np.array([goal.max_area]), np.zeros(1, np.intp)
    if isinstance(goal.max_area, np.ndarray):
        areas, kinds = np.unique(area_limits(source, goal.max_area), return_inverse=True)
    if goal.max_points is None:
        _require_few_cells(source, areas[kinds], goal.max_edge)
    while True:
        work = _enclosed_copy(source, _FIRST_LABEL + kinds)
        refiner = _refiner(work, goal, areas, least_length)
        first_slot = work.free_slot
        if _run(work, refiner) != OVER_BUDGET:
            return work, refiner
        # The points went into a long, narrow gap. Start again, and skip gaps of that width.
        spent_at = np.median(refiner.sizes[first_slot : work.free_slot])
        least_length = 8 * max(least_length, float(spent_at))


def _labels(work: ConstrainedState) -> NDArray[np.int32]:
    """A writable view of the label of each cell."""
    return work.constraints.owners[label_of(0) :: EDGE_STRIDE][: work.mesh.used]


def _enclosed_copy(source: ConstrainedState, labels: NDArray[np.intp]) -> ConstrainedState:
    """A copy with constraints all around its triangles, and the other cells labelled ``EXTERIOR``.

    ``labels`` has a label for each row of ``simplices``, or one label for all.
    """
    work = compact_copy(source, source.view(State.points), source.origin)
    if not work.origin.has_domain:
        hull = source.view(output.boundary)
        work.constrain(
            ConstraintLines(hull, np.full(len(hull), NO_SEGMENT), np.full(len(hull), HULL))
        )
    rows = source.view(output.rows_of_cells)[source.mesh.live]  # the cells are in order
    _labels(work)[1 : 1 + len(rows)] = np.where(rows < 0, EXTERIOR, labels.take(rows, mode="clip"))
    return work


def _refiner(
    work: ConstrainedState, goal: Goal, areas: NDArray[np.float64], least_length: float
) -> Refiner:
    """Set up a refiner. ``areas`` has the area limit for each label, from ``_FIRST_LABEL`` on."""
    frame, angle = UnitFrame.of(work), math.radians(goal.min_angle) * _MARGIN
    table, kernel, lens = work.table, formula_kernel(work.kernel), 2 * max(angle, _LEAST_LENS)
    gram = gram_of(work.kernel, 2)
    table.put(ANGLE_SLOT, frame.angle_bound(angle), query_id(ANGLE_SLOT))
    table.put(LENS_SLOT, frame.angle_bound(math.pi - lens), query_id(LENS_SLOT))
    rules = Rules(
        angle_below=bind(table, angle_below(gram), kernel),
        area_above=bind(table, area_above, kernel),
        max_areas=np.full(_FIRST_LABEL + len(areas), math.inf),
        area_slots=work.free_slot - _FIRST_LABEL,
        max_edge=math.inf,
        mesh=work.mesh,
        constraints=work.constraints,
        frame=frame,
        slope=math.tan(angle),
        reach=_OFF_CENTRE / 2 / math.tan(angle / 2) if angle else 0.0,
        lens=math.tan(lens),
        least_length=least_length,
        spans=np.zeros(0, np.int32),
    )
    if (max_edge := goal.max_edge / _MARGIN) / frame.unit < FARTHEST:
        table.put(LENGTH_SLOT, (max_edge, 0.0), query_id(LENGTH_SLOT))
        rules.length_within = bind(table, length_within(gram), kernel)
        rules.max_edge = max_edge / frame.unit
    budget = _BUDGET + _BUDGET_PER_VERTEX * work.numbering.vertex_count
    refiner = Refiner(
        rules=rules,
        walk=DomainWalk(orient=work.geometry.orient, constraints=work.constraints),
        queue=CellQueue(),
        keeps_boundary=not goal.split_boundary,
        max_points=min(_MAX_CELLS, _MAX_CELLS if goal.max_points is None else goal.max_points),
        sizes=np.zeros(0),
    )
    refiner.budget = max(budget, 0 if goal.max_points is None else refiner.max_points)

    work.reserve(len(areas))
    work.numbering.ids += len(areas)  # slots for the bounds, which never become vertices
    for label, area in enumerate(areas.tolist(), _FIRST_LABEL):
        _set_max_area(rules, label, area)
    if goal.area_function:
        ask = Callback(partial(_ask_area, rules, goal.area_function), 3, table.failure)
        refiner.replace(set_max_area=ask, has_area_function=True)
    return refiner


def _set_max_area(rules: Rules, label: int, area: float) -> None:
    frame = rules.frame
    rules.max_areas[label] = area = area / frame.unit / frame.unit / _MARGIN
    if area < math.inf:
        frame.table.put(rules.area_slots + label, frame.area_bound(area), query_id(0))


def _ask_area(rules: Rules, function: AreaFunction, a: int, b: int, c: int) -> int:
    """Call the user's function for a triangle, and store the result as the current area limit."""
    at = rules.frame.table.coordinates.item
    corners = (at(2 * a), at(2 * a + 1)), (at(2 * b), at(2 * b + 1)), (at(2 * c), at(2 * c + 1))
    _set_max_area(rules, _FIRST_LABEL, function.limit(*corners))
    return 0


class TooManyTrianglesError(LimitError):
    """The size that ``option`` sets calls for more triangles than ``limit``."""

    def __init__(self, limit: int, option: str = "max_area") -> None:
        super().__init__(limit, option)
        self.limit, self.option = limit, option

    def __str__(self) -> str:
        return f"{self.option} calls for more than {self.limit:,} triangles; raise it"


def _require_few_cells(
    source: ConstrainedState, max_areas: NDArray[np.float64], max_edge: float
) -> None:
    """Raise an error at once if the size limits need more triangles than a mesh can hold."""
    if min(max_areas.min(), max_edge) == math.inf:
        return
    areas, unit = measures(source)[2][:, 0], UnitFrame.of(source).unit
    with np.errstate(all="ignore"):
        by_edge = _EQUILATERAL * np.square(max_edge / unit)
        for option, limits in ("max_area", max_areas / unit / unit), ("max_edge", by_edge):
            if np.nansum(areas / limits) > _MAX_CELLS:
                raise TooManyTrianglesError(_MAX_CELLS, option)


def _run(work: ConstrainedState, refiner: Refiner) -> int:
    """Refine in passes, because a change to its neighbours may make a bad cell improvable."""
    numbering, count, status = work.numbering, 0, DONE
    room = _LEAST_ROOM + numbering.vertex_count
    _make_room(work, refiner, room)
    while status == DONE and count < numbering.vertex_count and has_wide_cell(refiner):
        count = numbering.vertex_count
        refiner.queue.reserve(work.mesh.used + room, work.mesh.used)
        for start, stop in spans(work.mesh.used, _CELLS_AT_ONCE):
            rank_cells(refiner, start, stop)
        while (status := refine(refiner)) == NEEDS_ROOM:
            room *= 2
            _make_room(work, refiner, room)
    if status != OVER_BUDGET:
        raise_for(work.table, status, "refining")
    numbering.version += 1
    return status


def _make_room(work: ConstrainedState, refiner: Refiner, room: int) -> None:
    slot_limit = work.make_room(room)
    refiner.editor = Editor(work, work.constraints, _LEAST_ROOM + room // _POINTS_PER_SAVE)
    refiner.editor.slot_limit = slot_limit
    refiner.queue.reserve(2 * room, work.mesh.used)
    refiner.sizes = grown(refiner.sizes, slot_limit)
    refiner.rules.spans = grown(refiner.rules.spans, 2 * slot_limit)


def _finished(
    source: ConstrainedState, work: ConstrainedState, refiner: Refiner, goal: Goal
) -> ConstrainedState:
    """Turn the refiner's mesh into a valid state, in which the new points have the next ids."""
    old = source.view(State.points)
    slots = np.arange(source.free_slot, work.free_slot)
    slots = slots[work.mesh.incident_cell[slots] > NO_CELL]
    ids = len(old) + np.arange(len(slots), dtype=np.int32)
    work.table.indices[slots] = ids
    new = Coordinates(work.table.rows[slots])
    ends = refiner.rules.spans.reshape(-1, 2)[slots]
    points, on_lines = old.above(new), ends[:, 0] != INFINITE
    means = _new_means(
        source, points, ids[on_lines], work.table.indices[ends[on_lines]], ids[~on_lines]
    )
    origin = evolve(
        source.origin,
        has_domain=True,
        means=means,
        triangles=None,
        min_angle=goal.min_angle,
        least_length=refiner.rules.least_length * refiner.rules.frame.unit,
        max_area=goal.max_area,
        max_edge=goal.max_edge,
        oversized=None,
    )
    if finish(result := compact_copy(work, points, origin)):
        is_inside = _labels(work)[work.mesh.live] != EXTERIOR
        result.remember(output.rows_of_cells, output.numbered(np.r_[False, is_inside]))
        return result
    vertices = np.concatenate([source.vertex_ids(), ids])
    result = rounding.uncrossed(source, points, vertices, rounding.edge_lines(work), origin)
    return rounding.with_lost_corners(source, result)


def _new_means(
    source: ConstrainedState,
    points: Coordinates,
    on_lines: NDArray[Any],
    ends: NDArray[Any],
    free: NDArray[Any],
) -> DeferredMeans:
    """The means for the new points.

    The points ``on_lines`` are interpolated between the ``ends`` of their original edges. The
    ``free`` points are interpolated in the triangles of the source.
    """
    earlier, old = source.view(values.all_means), source.view(State.points)
    lines, unread = source.lines().take(slice(1, None)), np.empty((0, 3), np.int32)
    # The source is copied, because the user may edit it before the means are needed.
    surface = PackedConstrainedState.of(source, source.kernel, source.workers, old, lines, unread)

    def work_out() -> WeightedMeans:
        shares = shares_along(points, on_lines, ends)
        along = WeightedMeans.of(np.tile(on_lines, 2), ends.T.ravel(), np.r_[1 - shares, shares])
        corners, weights = values.barycentric_weights(surface.unpacked(), points.take(free))
        return earlier.then(along).then(
            WeightedMeans.of(free.repeat(3), corners.ravel(), weights.ravel())
        )

    return DeferredMeans(work_out)
