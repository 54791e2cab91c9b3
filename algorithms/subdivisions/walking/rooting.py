"""Finding the root of a face tree: the face that contains the reference point."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from attrs import frozen

from ....kernel.dispatch import remedy_for
from ....kernel.inputs.coordinates import as_coordinates
from ....kernel.inputs.geometries import is_point
from ....kernel.registry import exact_twin
from ....numbertypes.digits import long_repr
from ....numbertypes.errors import InconsistentKernelError, InputError
from ....numbertypes.protocol import name_of
from ..edge_order import ON_EDGE, ON_VERTEX, RIGHT, EdgeOrder, ReferencePoint, set_reference
from ..protocol import cycle
from ..spaces import Plane
from ..storage import OUTER_FACE
from ..subdivision import Subdivision, storage_of
from .readers import Reader
from .steps import least_of_cycle


@frozen(eq=False)
class RootFace:
    """The root face of a face tree, with the reference point."""

    face: Any
    half_edge: Any
    """A half-edge of that face, or None if the subdivision has no edges."""
    ends: ReferencePoint
    """The two points whose midpoint is the reference point."""
    on_edge: bool
    """Whether the reference point lies on ``half_edge``."""


def first_half_edge(structure: Any, start: Any) -> Any:
    """Return ``start``, or by default a half-edge of a ``Subdivision``'s outer face.

    Returns None for a ``Subdivision`` without edges.
    """
    if not isinstance(structure, Subdivision):
        if start is None:
            raise InputError("a structure of your own needs start=, any one of its half-edges")
        return start
    if start is not None:
        return structure.twin(structure.twin(start))  # this checks it, and makes it a plain int
    return next(map(int, storage_of(structure).starts), None)


def as_reference(reference: Any, plane: Plane) -> ReferencePoint | None:
    """Convert the user's row to a reference point.

    If the kernel's space has rows of more than two values, a pair is accepted as a position.
    """
    if reference is None:
        return None
    if not is_point(reference) and np.array(reference, object).shape not in {(2,), (plane.width,)}:
        raise InputError(f"the reference must be a point (x, y), not {long_repr(reference):.60}")
    rows = as_coordinates([reference] * 2, sorted({2, plane.width}), "the reference", single=True)
    return ReferencePoint(plane.placed(rows) if rows.width == plane.width else rows)


def find_root(
    reader: Reader, order: EdgeOrder, start: Any, ends: ReferencePoint | None
) -> RootFace:
    """Find the face that contains the reference point, and load that point into ``order``.

    If ``ends`` is None, the reference point is the middle of the starting half-edge.
    """
    first = first_half_edge(reader.structure, start)
    if not isinstance(reader.structure, Subdivision):
        _require_faces_on_the_left(reader, first)
    if first is None:
        root = RootFace(
            OUTER_FACE,
            None,
            ends or ReferencePoint(as_coordinates([(0, 0), (0, 0)])),
            on_edge=False,
        )
    elif ends is None:
        root = RootFace(reader.structure.face(first), first, reader.ends(first), on_edge=True)
    else:
        set_reference(order, ends)
        root = _climb(reader, order, first, ends)
    set_reference(order, root.ends)
    return root


def _require_faces_on_the_left(reader: Reader, first: Any) -> None:
    """Raise ``InputError`` if faces are on the right of their half-edges.

    A tour of such a mirrored structure would miss faces. The test uses the first vertex of the
    cycle at which three or more edges meet.
    """
    links, turn = reader.links, exact_twin(None).unperturbed.orient2d
    for a in cycle(links, first):
        b = links.twin(links.predecessor(a))
        c = links.twin(links.predecessor(b))
        if c != a:
            spokes = [reader.ends(h).points for h in (a, b, c)]
            hub, p, q, r = spokes[0].row(0), *(spoke.row(1) for spoke in spokes)
            if turn(hub, p, q) + turn(hub, q, r) + turn(hub, r, p) < 0:
                raise InputError(
                    f"the half-edge {long_repr(a):.60} has its face on the right; "
                    "if all do, as when y points down, let point() negate y"
                )
            return


def least_edges(reader: Reader, order: EdgeOrder, cycles: Any) -> Iterator[tuple[Any, int]]:
    """Yield ``(half_edge, position)`` for each cycle that separates its face from p or touches p.

    Here p is the reference point, and ``half_edge`` is the least of its cycle. The position of p is
    RIGHT, which makes that half-edge an entry, or it is ON_EDGE or ON_VERTEX.
    """
    face = reader.structure.face
    for first in cycles:
        least, position = reader.run(least_of_cycle, order, first)
        order.table.failure.check()
        is_bridge = face(reader.links.twin(least)) == face(least)
        if position in (ON_EDGE, ON_VERTEX) or (position == RIGHT and not is_bridge):
            yield least, position


def _climb(reader: Reader, order: EdgeOrder, edge: Any, ends: ReferencePoint) -> RootFace:
    """Climb from the face of ``edge`` to its parent, and so on, up to the root.

    Wrong signs could lead into a loop, which Brent's cycle detection finds.
    """
    structure, checkpoint = reader.structure, reader.nowhere
    for height in count(1):
        face = structure.face(edge)
        cycles = structure.boundaries(face) if reader.has_islands else [edge]
        entry, position = next(least_edges(reader, order, cycles), (edge, None))
        if position is None:
            return RootFace(face, edge, ends, on_edge=False)
        if position != RIGHT:
            edge = entry if reader.links.is_forward(entry) else structure.twin(entry)
            ends = reader.ends(edge) if position == ON_VERTEX else ends
            return RootFace(structure.face(edge), edge, ends, on_edge=True)
        edge = structure.twin(entry)
        if edge == checkpoint or height > (reader.half_edge_count or height):
            break
        if height.bit_count() == 1:
            checkpoint = edge
    raise no_tree_error(reader)


def no_tree_error(reader: Reader) -> InconsistentKernelError:
    doubt = "" if isinstance(reader.structure, Subdivision) else (", and check that no edges cross")
    return InconsistentKernelError(
        f"by the answers of the kernel {name_of(reader.kernel)}, the faces do not form a tree; "
        + remedy_for(reader.kernel)
        + doubt
    )
