"""The tour of the face tree, which needs no marks and no stack.

After Bose and Morin, "An improved algorithm for subdivision traversal without extra storage". The
entry of a face is its least edge as seen from the reference point p, if p is on its far side; the
parent is the face across it. To follow the boundaries and cross every entry is to pass each
half-edge once. This source runs compiled on arrays, and as it stands on any other structure.
"""

from typing import Any

from ...kernel.runtime.jit import compiled, step
from .reports import (
    BETWEEN_COMPONENTS,
    EDGE,
    LOST,
    VERTEX,
    WALKING,
    Progress,
    report,
    report_face,
    start_component,
)
from .viewpoint import S, T, U, V, Viewpoint

_COMPARISONS_AT_ONCE = 2**20  # between looks at Ctrl-C


class Tour(Progress):
    two_way: int
    faces_only: int
    behind: int
    """If p is on an edge: the half of it that faces away from the root."""
    step_limit: int
    landmark: int
    """A half-edge to which only a lost tour would return. It moves on ever more rarely (Brent)."""
    next_landmark: int


@compiled
def continue_tour(links: Any, view: Viewpoint, tour: Any) -> None:
    enough = tour.comparisons + _COMPARISONS_AT_ONCE
    for _ in range(tour.steps_at_once):
        if tour.state == BETWEEN_COMPONENTS and start_component(tour):
            tour.landmark = tour.current
        if tour.state != WALKING or tour.comparisons > enough or view.sides.failed():
            return
        _take_step(links, view, tour)
        _check_bearings(tour)


@step
def _take_step(links: Any, view: Viewpoint, tour: Any) -> None:
    edge = tour.current
    twin, following = links.twin(edge), links.successor(edge)
    _seat(links, view, U, edge)
    if not tour.faces_only:
        if links.is_forward(edge):
            report(tour, EDGE, edge)
        if _corner_opens_downward(links, view, edge, following):
            report(tour, VERTEX, links.vertex_id(links.target(edge)))

    side = -1 if edge == tour.behind else 1 if twin == tour.behind else view.side(U, V)
    if side != 0 and _is_least(links, view, tour, edge if side < 0 else twin):
        if side > 0:
            report_face(tour, links, twin)
        following = links.successor(twin)
    tour.current = following


@step
def _corner_opens_downward(links: Any, view: Viewpoint, edge: Any, following: Any) -> bool:
    """Whether the corner after the seated edge holds the ray straight down, as one corner does."""
    links.seat(view, S, links.target(following))
    ascends = links.ascends(view, edge, U, V)
    if ascends == links.ascends(view, following, V, S):
        return not ascends
    return view.doubles_back_to_the_right()


@step
def _is_least(links: Any, view: Viewpoint, tour: Any, edge: Any) -> bool:
    """Whether the seated edge is less than all the others of its cycle.

    Looking both ways in turn finds a lesser one in O(log n) comparisons on average over the cycle.
    Looking one way, as de Berg, van Kreveld, van Oostrum and Overmars do, can take O(n).
    """
    nearest = view.nearest(U, V)
    ahead = back = edge
    forwards = True
    while True:
        if forwards:
            rival = ahead = links.successor(ahead)
        else:
            rival = back = links.predecessor(back)
        if ahead == back:
            return True
        tour.comparisons += 1
        _seat(links, view, S, rival)
        if view.order(nearest, view.nearest(S, T)) >= 0:
            return False
        forwards = not (forwards and tour.two_way)


@step
def _check_bearings(tour: Any) -> None:
    """See that the tour ends, also if the kernel lies."""
    tour.steps += 1
    if tour.current == tour.starts[tour.started - 1]:
        tour.state = BETWEEN_COMPONENTS
    elif tour.current == tour.landmark or tour.steps >= tour.step_limit:
        tour.state = LOST
    elif tour.steps >= tour.next_landmark:
        tour.landmark = tour.current
        tour.next_landmark = 2 * tour.steps


@compiled
def least_of_cycle(links: Any, view: Viewpoint, first: Any) -> tuple[Any, int]:
    """The least half-edge of a cycle, and where p is with respect to it."""
    least, rival = first, links.successor(first)
    _seat(links, view, U, least)
    while rival != first:
        _seat(links, view, S, rival)
        if view.order(view.nearest(U, V), view.nearest(S, T)) > 0:
            least = rival
            _seat(links, view, U, least)
        rival = links.successor(rival)
    return least, view.position()


@step
def _seat(links: Any, view: Viewpoint, seat: int, edge: Any) -> None:
    links.seat(view, seat, links.source(edge))
    links.seat(view, seat + 1, links.target(edge))
