"""The baseline: a depth-first search of the faces, with marks and a stack, and no geometry."""

from typing import Any

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Bytes, Int32s
from .reports import (
    BETWEEN_COMPONENTS,
    EDGE,
    VERTEX,
    Progress,
    report,
    report_face,
    start_component,
)


class Search(Progress):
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
        _take_step(links, search)


@step
def _take_step(links: Any, search: Any) -> None:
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
    """Whether it was not marked before."""
    is_new = not marks[item]
    marks[item] = 1
    return is_new
