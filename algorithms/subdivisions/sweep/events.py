"""The Bentley–Ottmann sweep, which turns segments into half-edges.

The sweep meets points in lexicographic order, so a vertical segment needs no special case: it is
simply the steepest. Everything that happens at one point is one event. The sweep never computes the
coordinates of a crossing, but represents it by two of its segments.

See Bentley and Ottmann, "Algorithms for reporting and counting geometric intersections".
"""

from ....kernel.runtime.jit import compiled, step
from ....kernel.runtime.record import Int32s, Record
from .half_edges import HalfEdges
from .sweep_line import LOWER, NONE, UPPER, CrossingQueue, Segments, SweepLine

RUNNING, FINISHED, CROSSING, VERTEX_IN_EDGE, INCONSISTENT = range(5)

_EVENTS_AT_ONCE = 2**12  # between checks for Ctrl-C


class Sweep(Record):
    segments: Segments
    line: SweepLine
    queue: CrossingQueue
    output: HalfEdges
    may_cross: int
    order: Int32s
    """The given vertices, in the order in which the sweep meets them."""
    reached: int
    """How many vertices of ``order`` the sweep has passed."""
    leaving: Int32s
    """The segments, grouped by their left end."""
    first_leaving: Int32s
    """For each vertex of ``order``, the index in ``leaving`` of its first segment."""
    arriving: Int32s
    """How many segments end at each given vertex."""
    edge: Int32s
    """The unfinished edge of each segment on the sweep line, and NONE for the sentinel."""
    through: Int32s
    """The segments that reach the current event, from bottom to top."""
    crossings_left: int
    """A bound on the crossings still to come. Only wrong signs can exceed it."""
    state: int
    segment: int
    obstacle: int
    """If the input is refused, the segment or vertex that ``segment`` runs into."""

    def stop(self, state: int, segment: int, obstacle: int) -> None:
        self.state = state
        self.segment = segment
        self.obstacle = obstacle


@compiled
def advance(sweep: Sweep) -> None:
    """Handle a batch of events. Afterwards, Python must check the state and the output's room."""
    for _ in range(_EVENTS_AT_ONCE):
        if sweep.state != RUNNING or not sweep.output.has_room() or sweep.segments.orient.failed():
            return
        if sweep.reached == len(sweep.order):
            sweep.state = FINISHED
        elif _crossing_is_next(sweep):
            _meet_crossing(sweep)
        else:
            _meet_vertex(sweep)


@step
def _crossing_is_next(sweep: Sweep) -> bool:
    lower = sweep.queue.heap[0]
    return sweep.queue.size > 0 and sweep.segments.crosses_before_vertex(
        lower, sweep.queue.partner[lower], sweep.order[sweep.reached]
    )


@step
def _meet_vertex(sweep: Sweep) -> None:
    line, segments = sweep.line, sweep.segments
    vertex = sweep.order[sweep.reached]
    floor = _highest_below(sweep, vertex, NONE)
    ceiling = line.above[floor]
    while ceiling != line.sentinel and segments.side(ceiling, vertex) == 0:
        ceiling = line.above[ceiling]
    arrived = _close_edges(sweep, vertex, floor, ceiling)

    leaving = 0
    for place in range(arrived):
        segment = sweep.through[place]
        if segments.right[segment] != vertex:
            if not sweep.may_cross:
                sweep.stop(VERTEX_IN_EDGE, segment, vertex)
            sweep.through[leaving] = segment
            leaving += 1
    if arrived - leaving != sweep.arriving[vertex]:
        sweep.state = INCONSISTENT
        return
    for place in range(sweep.first_leaving[sweep.reached], sweep.first_leaving[sweep.reached + 1]):
        sweep.through[leaving] = sweep.leaving[place]
        leaving += 1
    for place in range(leaving):
        segment = sweep.through[place]
        line.insert_above(_highest_below(sweep, vertex, segment) if place else floor, segment)
    _open_edges(sweep, vertex, floor, ceiling, leaving)
    sweep.reached += 1


@step
def _meet_crossing(sweep: Sweep) -> None:
    line, segments = sweep.line, sweep.segments
    lower = sweep.queue.heap[0]
    upper = sweep.queue.partner[lower]
    floor, ceiling = line.below[lower], line.above[upper]
    while floor != line.sentinel and segments.passes_through(floor, lower, upper):
        floor = line.below[floor]
    while ceiling != line.sentinel and segments.passes_through(ceiling, lower, upper):
        ceiling = line.above[ceiling]

    vertex = sweep.output.add_crossing(lower, upper)
    arrived = _close_edges(sweep, vertex, floor, ceiling)
    for place in range(arrived):  # each goes below the previous one, which reverses their order
        line.insert_above(floor, sweep.through[place])
    _open_edges(sweep, vertex, floor, ceiling, arrived)
    sweep.crossings_left -= 1
    if sweep.crossings_left < 0:
        sweep.state = INCONSISTENT


@step
def _highest_below(sweep: Sweep, vertex: int, new_segment: int) -> int:
    """The highest segment on the sweep line that is below a vertex, or the sentinel.

    With a ``new_segment`` that leaves the vertex, a segment through the vertex counts as below if
    it is less steep than the new segment.
    """
    highest, node = sweep.line.sentinel, sweep.line.root()
    while node != NONE:
        side = sweep.segments.side(node, vertex)
        if side == 0 and new_segment != NONE:
            side = sweep.segments.steeper(new_segment, node)
        if side > 0:
            highest = node
        node = sweep.line.child(node, UPPER if side > 0 else LOWER)
    return highest


@step
def _close_edges(sweep: Sweep, vertex: int, floor: int, ceiling: int) -> int:
    """End the edges of all segments between ``floor`` and ``ceiling`` at a vertex.

    The segments move from the sweep line into ``through``. Returns their number.
    """
    sweep.output.begin_vertex(vertex, sweep.edge[floor])
    sweep.queue.discard(floor)
    count, closed = 0, NONE
    while sweep.line.above[floor] != ceiling:
        segment = sweep.line.above[floor]
        sweep.queue.discard(segment)
        sweep.line.remove(segment)
        sweep.through[count] = segment
        count += 1
        if sweep.edge[segment] != closed:
            closed = sweep.edge[segment]
            if not sweep.output.close_edge(closed, vertex):
                sweep.state = INCONSISTENT
    return count


@step
def _open_edges(sweep: Sweep, vertex: int, floor: int, ceiling: int, count: int) -> None:
    """Start the edges of the ``count`` segments above ``floor``. Overlapping segments share one."""
    top = floor
    for place in range(count):
        segment = sweep.line.above[top]
        if segment == ceiling:
            sweep.state = INCONSISTENT
            return
        if place == 0 or sweep.segments.steeper(segment, top) != 0:
            sweep.output.open_edge(vertex)
        sweep.edge[segment] = sweep.output.add_piece(segment)
        top = segment
    sweep.output.end_vertex()
    _schedule_crossing(sweep, floor)
    if top != floor:
        _schedule_crossing(sweep, top)


@step
def _schedule_crossing(sweep: Sweep, lower: int) -> None:
    """Look for a crossing between a segment and its new upper neighbour."""
    upper = sweep.line.above[lower]
    if sweep.line.sentinel in (lower, upper) or not sweep.segments.will_cross(lower, upper):
        return
    if sweep.may_cross:
        sweep.queue.add(lower, upper)
    elif sweep.state == RUNNING:
        sweep.stop(CROSSING, lower, upper)
