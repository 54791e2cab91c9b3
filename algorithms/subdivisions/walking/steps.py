"""The steps of the two traversals, which run compiled on arrays, or else as plain Python.

The first traversal is an Euler tour of the face tree, which needs no marks and no stack. The
*entry* of a face is its least edge in the order of ``edge_order``, provided that the reference
point p is on the other side of that edge. The *parent* is the face across the entry. A tour that
follows the boundaries of faces, and crosses every entry, passes each half-edge once. See Bose and
Morin, "An improved algorithm for subdivision traversal without extra storage".

The second traversal is a depth-first search of the faces. It needs marks and a stack, but no
geometry, and serves as a baseline.
"""

from typing import Any

from ....kernel.runtime.jit import compiled, step
from ....kernel.runtime.record import Bytes, Int32s, Record
from ..edge_order import EdgeOrder, S, T, U, V

VERTEX, EDGE, FACE = range(3)
WALKING, BETWEEN_COMPONENTS, NO_TREE = range(3)

_COMPARISONS_AT_ONCE = 2**20  # between checks for Ctrl-C


class WalkState(Record):
    """The state that both traversals share, and the buffer for their reports.

    For a user's structure, a plain object with the same fields is used, and holds Python objects.
    """

    state: int
    current: int
    starts: Int32s
    """A half-edge of each component."""
    started: int
    steps: int
    comparisons: int
    steps_at_once: int
    reported: int
    kinds: Bytes
    items: Int32s
    entries: Int32s
    """For each report of a face, the half-edge at which the face was reached."""


@step
def report(progress: Any, kind: int, item: Any) -> None:
    progress.kinds[progress.reported] = kind
    progress.items[progress.reported] = item
    progress.reported += 1


@step
def report_face(progress: Any, links: Any, half_edge: Any) -> None:
    progress.entries[progress.reported] = half_edge
    report(progress, FACE, links.face(half_edge))


@step
def start_component(progress: Any) -> bool:
    """Go to the next component, if there is one."""
    if progress.started == len(progress.starts):
        return False
    progress.current = progress.starts[progress.started]
    progress.started += 1
    progress.state = WALKING
    return True


class EulerTour(WalkState):
    two_way: int
    """Whether ``_is_least`` searches in both directions."""
    faces_only: int
    behind: int
    """If p is on an edge, the twin of the root's half-edge there. p counts as on its right."""
    step_limit: int
    checkpoint: int
    """A half-edge that the tour meets again only if it is stuck in a loop (Brent's method)."""
    next_checkpoint: int


@compiled
def continue_tour(links: Any, order: EdgeOrder, tour: Any) -> None:
    enough = tour.comparisons + _COMPARISONS_AT_ONCE
    for _ in range(tour.steps_at_once):
        if tour.state == BETWEEN_COMPONENTS and start_component(tour):
            tour.checkpoint = tour.current
        if tour.state != WALKING or tour.comparisons > enough or order.sides.failed():
            return
        _take_tour_step(links, order, tour)
        _detect_loop(tour)


@step
def _take_tour_step(links: Any, order: EdgeOrder, tour: Any) -> None:
    edge = tour.current
    twin, following = links.twin(edge), links.successor(edge)
    _load_edge(links, order, U, edge)
    if not tour.faces_only:
        if links.is_forward(edge):
            report(tour, EDGE, edge)
        if _corner_opens_downward(links, order, edge, following):
            report(tour, VERTEX, links.vertex_id(links.target(edge)))

    side = -1 if edge == tour.behind else 1 if twin == tour.behind else order.side(U, V)
    if side != 0 and _is_least(links, order, tour, edge if side < 0 else twin):
        if side > 0:
            report_face(tour, links, twin)
        following = links.successor(twin)
    tour.current = following


@step
def _corner_opens_downward(links: Any, order: EdgeOrder, edge: Any, following: Any) -> bool:
    """Whether the corner after the loaded edge contains the ray that points straight down.

    Exactly one corner at each vertex does, so the vertex is reported at that corner.
    """
    links.load(order, S, links.target(following))
    ascends = links.ascends(order, edge, U, V)
    if ascends == links.ascends(order, following, V, S):
        return not ascends
    return order.doubles_back_to_the_right()


@step
def _is_least(links: Any, order: EdgeOrder, tour: Any, edge: Any) -> bool:
    """Whether the loaded edge is less than all the other edges of its cycle.

    Searching in both directions in turn finds a lesser edge in O(log n) comparisons, on average
    over the cycle. Searching in one direction, as de Berg, van Kreveld, van Oostrum and Overmars
    do, can take O(n).
    """
    nearest = order.nearest(U, V)
    ahead = back = edge
    forwards = True
    while True:
        if forwards:
            other = ahead = links.successor(ahead)
        else:
            other = back = links.predecessor(back)
        if ahead == back:
            return True
        tour.comparisons += 1
        _load_edge(links, order, S, other)
        if order.compare(nearest, order.nearest(S, T)) >= 0:
            return False
        forwards = not (forwards and tour.two_way)


@step
def _detect_loop(tour: Any) -> None:
    """Make sure that the tour ends, even if the kernel gives wrong answers."""
    tour.steps += 1
    if tour.current == tour.starts[tour.started - 1]:
        tour.state = BETWEEN_COMPONENTS
    elif tour.current == tour.checkpoint or tour.steps >= tour.step_limit:
        tour.state = NO_TREE
    elif tour.steps >= tour.next_checkpoint:
        tour.checkpoint = tour.current
        tour.next_checkpoint = 2 * tour.steps


@compiled
def least_of_cycle(links: Any, order: EdgeOrder, first: Any) -> tuple[Any, int]:
    """The least half-edge of a cycle, and where p is with respect to it."""
    least, other = first, links.successor(first)
    _load_edge(links, order, U, least)
    while other != first:
        _load_edge(links, order, S, other)
        if order.compare(order.nearest(U, V), order.nearest(S, T)) > 0:
            least = other
            _load_edge(links, order, U, least)
        other = links.successor(other)
    return least, order.position()


@step
def _load_edge(links: Any, order: EdgeOrder, row: int, edge: Any) -> None:
    links.load(order, row, links.source(edge))
    links.load(order, row + 1, links.target(edge))


class DepthFirstSearch(WalkState):
    vertex_marks: Bytes
    half_edge_marks: Bytes
    face_marks: Bytes
    stack: Int32s
    height: int


@compiled
def continue_search(links: Any, search: Any) -> None:
    for _ in range(search.steps_at_once):
        if search.state == BETWEEN_COMPONENTS or search.half_edge_marks[search.current]:
            if not _next_cycle(search):
                return
            if _mark(search.face_marks, links.face(search.current)):
                report_face(search, links, search.current)
        _take_search_step(links, search)


@step
def _take_search_step(links: Any, search: Any) -> None:
    edge = search.current
    search.half_edge_marks[edge] = 1
    if links.is_forward(edge):
        report(search, EDGE, edge)
    if _mark(search.vertex_marks, links.target(edge)):
        report(search, VERTEX, links.vertex_id(links.target(edge)))
    twin = links.twin(edge)
    if not search.half_edge_marks[twin]:
        search.stack[search.height] = twin
        search.height += 1
    search.current = links.successor(edge)
    search.steps += 1


@step
def _next_cycle(search: Any) -> bool:
    while search.height > 0:
        search.height -= 1
        search.current = search.stack[search.height]
        if not search.half_edge_marks[search.current]:
            return True
    search.state = BETWEEN_COMPONENTS
    return start_component(search)


@step
def _mark(marks: Any, item: Any) -> bool:
    """Mark an item, and return whether it was unmarked before."""
    is_new = not marks[item]
    marks[item] = 1
    return is_new
