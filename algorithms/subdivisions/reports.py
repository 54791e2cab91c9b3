"""What a walk has found since Python last looked, and how far it has come."""

from typing import Any

from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Bytes, Int32s, Record

VERTEX, EDGE, FACE = range(3)
WALKING, BETWEEN_COMPONENTS, LOST = range(3)


class Progress(Record):
    """For a structure of the user's, a plain object stands in, with lists for the arrays."""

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
    """Beside each face: the half-edge of it at which it was met."""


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
