"""Setting up the sweep, running it, and turning its output into the arrays of a subdivision."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq
from numpy.typing import NDArray

from ....kernel.compiler.table import PointTable
from ....kernel.dispatch import remedy_for
from ....kernel.fallbacks import constructor
from ....kernel.inputs.coordinates import Coordinates
from ....kernel.protocols import FormulaKernel
from ....numbertypes.errors import InconsistentKernelError, InputError
from ....numbertypes.exact import Exact
from ....numbertypes.protocol import name_of
from ...structure.groups import Groups
from ..arrays import Arrays, VertexPositions
from ..storage import OUTER_FACE
from .events import CROSSING, INCONSISTENT, RUNNING, VERTEX_IN_EDGE, Sweep, advance
from .half_edges import FaceLabels, HalfEdges, label_faces, make_room
from .ordering import lexicographic_order
from .sweep_line import NONE, CrossingQueue, Segments, SweepLine

Ids = NDArray[Any]

_MOST_SHOWN = 40  # characters of a coordinate


class NotPlaneError(InputError):
    """Two edges meet at a point that is not an end of both."""

    fault: str
    """Which edges meet, and where."""


def build(
    points: Coordinates,
    pairs: Ids,
    kernel: FormulaKernel[Any],
    *,
    name_edge: Callable[[int], str] | None = None,
    decided_on: Coordinates | None = None,
    exact: bool = False,
) -> Arrays:
    """Build the subdivision of the segments between the given pairs of rows.

    The points must be distinct. If ``name_edge`` is given, no segment may need splitting, and
    ``name_edge`` names a segment in the error message. If ``decided_on`` is given, the predicates
    are evaluated on it in place of ``points``. The kernel constructs the crossings, unless
    ``exact`` is set.
    """
    order, repeats = lexicographic_order(points)
    if repeats.any():
        place = int(repeats.argmax())
        raise InputError(
            f"points, rows {order[place - 1]} and {order[place]}: both are at "
            f"{shown(points, order[place])}; use one row for both, or use ts.arrangement, which "
            "merges equal points"
        )
    table = PointTable.of(kernel, points if decided_on is None else decided_on)
    rows = np.flatnonzero(pairs[:, 0] != pairs[:, 1])
    sweep = _prepare(table, order, pairs[rows], may_cross=name_edge is None)
    while sweep.state == RUNNING:
        if not sweep.output.has_room():
            make_room(sweep.output)
        advance(sweep)
        table.failure.check()
    if name_edge and sweep.state in (CROSSING, VERTEX_IN_EDGE):
        raise _refusal(sweep, points, lambda segment: name_edge(int(rows[segment])))
    if sweep.state == INCONSISTENT:
        raise _inconsistency(kernel)
    crossed = _crossed(sweep)
    construct = constructor(kernel, exact) if len(crossed) else None
    vertices = VertexPositions(points.rearranged(np.array), crossed, kernel, construct)
    if not sweep.segments.orient.is_proven:
        try:
            vertices.table()
        except ZeroDivisionError:  # the kernel said that two parallel segments cross
            raise _inconsistency(kernel) from None
    return _finish(sweep.output, vertices, rows)


def _prepare(table: PointTable, order: Ids, pairs: Ids, may_cross: bool) -> Sweep:
    count = len(pairs)
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    ranks = np.column_stack([np.minimum(*places[pairs.T]), np.maximum(*places[pairs.T])])
    segments = Segments(table, order[ranks], may_cross)
    leaving = Groups.of(ranks[:, 0], np.arange(count), len(order))
    return Sweep(
        segments=segments,
        line=SweepLine(count),
        queue=CrossingQueue(segments),
        output=HalfEdges(len(order), count),
        may_cross=int(may_cross),
        order=order.astype(np.int32),
        leaving=leaving.members,
        first_leaving=leaving.offsets,
        arriving=np.bincount(segments.right, minlength=len(order)).astype(np.int32),
        edge=np.full(count + 1, NONE, np.int32),
        through=np.zeros(count, np.int32),
        crossings_left=count * (count - 1) // 2,
    )


def _crossed(sweep: Sweep) -> Ids:
    """For each crossing, the four ends of two segments that cross there."""
    crossed = sweep.output.crossed.reshape(-1, 2)[len(sweep.order) : sweep.output.vertices]
    ends = np.stack([sweep.segments.left[crossed], sweep.segments.right[crossed]], axis=2)
    return ends.reshape(-1, 4)


def _finish(output: HalfEdges, points: VertexPositions, rows: Ids) -> Arrays:
    size = 2 * output.edges
    faces = FaceLabels(face=np.full(size, NONE, np.int32), boundaries=np.zeros(size, np.int32))
    label_faces(output, faces)
    source = output.source[:size].copy()
    boundaries = faces.boundaries[: faces.boundary_count]
    lone = np.flatnonzero(np.bincount(source, minlength=len(points)) == 0)
    faces_above = np.append(faces.face[::2], OUTER_FACE)  # the last entry is for the index NONE
    pieces = slice(output.pieces)
    return Arrays(
        points=points,
        source=source,
        successor=output.successor[:size].copy(),
        face=faces.face,
        cycles=Groups.of(faces.face[boundaries], boundaries, faces.face_count),
        starts=boundaries[boundaries % 2 == 1],
        lone=Groups.of(faces_above[output.beneath[lone]], lone, faces.face_count),
        inputs=Groups.of(
            output.piece_edge[pieces], rows[output.piece_segment[pieces]], output.edges
        ),
    )


def shown(points: Coordinates, row: int) -> str:
    return f"({', '.join(map(_briefly, points.row(int(row))))})"


def _briefly(value: Exact) -> str:
    """A short form for messages. Cutting off a long numerator would hide the number's size."""
    return text if len(text := str(value)) <= _MOST_SHOWN else f"about {mpfr(mpq(value)):.17g}"


def _refusal(sweep: Sweep, points: Coordinates, name: Callable[[int], str]) -> InputError:
    if sweep.state == CROSSING:
        cause = " crosses ".join(map(name, sorted([sweep.segment, sweep.obstacle])))
    else:
        vertex = sweep.obstacle
        cause = f"vertex {vertex}, at {shown(points, vertex)}, lies inside {name(sweep.segment)}"
    error = NotPlaneError(f"{cause}; ts.arrangement splits edges where they meet")
    error.fault = cause
    return error


def _inconsistency(kernel: FormulaKernel[Any]) -> InconsistentKernelError:
    return InconsistentKernelError(
        f"the answers of the kernel {name_of(kernel)} contradict each other on the order of these "
        "segments; " + remedy_for(kernel)
    )
