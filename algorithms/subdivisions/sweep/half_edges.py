"""The half-edges that a sweep produces, and their faces. This module uses no geometry.

Edge ``k`` has the half-edges ``2k`` and ``2k + 1``. The first runs in the direction of the sweep,
and has its face above it. Edges are numbered by their left end, and then from bottom to top. A
*piece* is the part of one input segment that lies on one edge.
"""

import numpy as np

from ....kernel.compiler.table import grown
from ....kernel.point import MAX_ID
from ....kernel.runtime.jit import compiled
from ....kernel.runtime.record import Int32s, Record
from ....numbertypes.errors import LimitError
from ...resources.memory import require_memory
from ..arrays import twin
from ..storage import OUTER_FACE
from .sweep_line import NONE

_BYTES_A_PIECE = 300  # mostly for the exact coordinates of the piece's ends


class HalfEdges(Record):
    vertices: int
    edges: int
    pieces: int
    source: Int32s
    successor: Int32s
    beneath: Int32s
    """For each vertex, the edge directly below it, or NONE."""
    crossed: Int32s
    """For each vertex that is a crossing: two of its segments."""
    piece_edge: Int32s
    piece_segment: Int32s
    fan: Int32s
    """The half-edges that leave the current vertex, clockwise from ``fan_start``."""
    fan_start: int
    fan_stop: int

    def __init__(self, vertices: int, segments: int) -> None:
        super().__init__(vertices=vertices, fan=np.zeros(2 * segments, np.int32))
        self.beneath = np.zeros(vertices, np.int32)
        self.source = self.successor = self.crossed = np.zeros(0, np.int32)
        self.piece_edge = self.piece_segment = np.zeros(0, np.int32)

    def has_room(self) -> bool:
        """Whether there is room for one more vertex, even if all the segments pass through it."""
        most = self.pieces + len(self.fan) // 2
        return self.vertices < len(self.beneath) and most <= len(self.piece_edge)

    def begin_vertex(self, vertex: int, beneath: int) -> None:
        self.beneath[vertex] = beneath
        self.fan_start = self.fan_stop = len(self.fan) // 2

    def add_crossing(self, lower: int, upper: int) -> int:
        self.crossed[2 * self.vertices] = lower
        self.crossed[2 * self.vertices + 1] = upper
        self.vertices += 1
        return self.vertices - 1

    def close_edge(self, edge: int, vertex: int) -> bool:
        """End an edge at the current vertex, from the bottom up. False if it had already ended."""
        backward = 2 * edge + 1
        was_open = self.source[backward] == NONE
        self.source[backward] = vertex
        self.fan[self.fan_stop] = backward
        self.fan_stop += 1
        return bool(was_open)

    def open_edge(self, vertex: int) -> None:
        """Start a new edge at the current vertex, from the bottom up."""
        forward = 2 * self.edges
        self.edges += 1
        self.source[forward] = vertex
        self.source[forward + 1] = NONE
        self.fan_start -= 1
        self.fan[self.fan_start] = forward

    def add_piece(self, segment: int) -> int:
        """Record that a segment contains the newest edge, and return that edge."""
        self.piece_edge[self.pieces] = self.edges - 1
        self.piece_segment[self.pieces] = segment
        self.pieces += 1
        return self.edges - 1

    def end_vertex(self) -> None:
        """Link each half-edge that arrives at the vertex to the next leaving one, clockwise."""
        for place in range(self.fan_start, self.fan_stop):
            following = place + 1 if place + 1 < self.fan_stop else self.fan_start
            self.successor[twin(self.fan[place])] = self.fan[following]


def make_room(output: HalfEdges) -> None:
    pieces = 2 * output.pieces + len(output.fan)
    if 2 * pieces > MAX_ID:
        raise LimitError("there are more edges than 32-bit ids can number; split the input")
    require_memory(_BYTES_A_PIECE * output.pieces, f"an arrangement of over {output.edges:,} edges")
    vertices = output.vertices + pieces // 2 + 1
    output.source = grown(output.source, 2 * pieces)
    output.successor = grown(output.successor, 2 * pieces)
    output.piece_edge = grown(output.piece_edge, pieces)
    output.piece_segment = grown(output.piece_segment, pieces)
    output.beneath = grown(output.beneath, vertices)
    output.crossed = grown(output.crossed, 2 * vertices)


class FaceLabels(Record):
    """The face of each half-edge, and the boundary cycles."""

    face: Int32s
    boundaries: Int32s
    """One half-edge of each cycle: forward for a face's outline, and backward for a hole."""
    face_count: int
    boundary_count: int


@compiled
def label_faces(output: HalfEdges, faces: FaceLabels) -> None:
    """Give each half-edge its face.

    The edges are visited in order, so each cycle is first met at its leftmost vertex, from below.
    If it is first met on the upper side of an edge, it is the outline of a new face. Otherwise it
    is a hole. A hole belongs to the face above the edge directly below that vertex, and that
    earlier edge is already labelled.
    """
    faces.face_count = OUTER_FACE + 1
    for edge in range(output.edges):
        for first in (2 * edge + 1, 2 * edge):
            if faces.face[first] != NONE:
                continue
            if first == 2 * edge:
                face = faces.face_count
                faces.face_count += 1
            else:
                beneath = output.beneath[output.source[2 * edge]]
                face = OUTER_FACE if beneath == NONE else faces.face[2 * beneath]
            faces.boundaries[faces.boundary_count] = first
            faces.boundary_count += 1
            half_edge = first
            while faces.face[half_edge] == NONE:
                faces.face[half_edge] = face
                half_edge = output.successor[half_edge]
