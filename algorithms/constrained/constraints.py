"""The constraints that a constrained triangulation holds besides its mesh.

A *line* is a straight constraint between two vertices. At first each segment is one line. Rounding
and refinement bend a segment into several lines. The lines that contain an edge are its *owners*,
and an edge is constrained if it has an owner.
"""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.compiler.table import grown
from ...kernel.runtime.record import Int32s, Record
from ..structure.triangles import EDGE_STRIDE
from ..triangulation.state import State
from .lists import Lists

NO_LINE = 0
NO_SEGMENT = NO_POLYGON = -1
HULL = -2
"""Used in place of a polygon's number, for the convex hull as it was before refinement."""


@frozen(eq=False)
class ConstraintLines:
    """For each line, the ids of its two ends, the number of its segment, and its polygon."""

    ends: NDArray[Any]
    segments: NDArray[Any]
    polygons: NDArray[Any]

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, rows: Any) -> "ConstraintLines":
        return ConstraintLines(self.ends[rows], self.segments[rows], self.polygons[rows])


class Constraints(Record):
    """The lines, and the owners of each edge, in the form that compiled code uses."""

    owners: Int32s
    """For each half-edge, the list of lines that contain it. Opposite half-edges share a list."""
    lists: Lists
    ends: Int32s
    """For each line, the slots of its two ends. They are kept when the line is removed."""
    segments: Int32s
    polygons: Int32s
    count: int
    """The number of lines, ``NO_LINE`` included."""
    crossing_lines: Int32s
    """For each slot, the two lines whose crossing it is; ``NO_LINE`` for other points."""

    def __init__(self) -> None:
        super().__init__(lists=Lists(), count=1)
        for name in "owners", "ends", "segments", "polygons", "crossing_lines":
            setattr(self, name, np.zeros(0, np.int32))
        self.reserve_lines(0)
        self.segments[NO_LINE], self.polygons[NO_LINE] = NO_SEGMENT, NO_POLYGON

    def fit(self, state: State) -> None:
        """Grow the arrays to the capacity of the mesh and of the table."""
        if len(self.owners) < (words := EDGE_STRIDE * state.mesh.used):
            self.owners = grown(self.owners, max(words, EDGE_STRIDE * len(state.mesh.marks)))
        if len(self.crossing_lines) < (words := 2 * state.table.capacity):
            self.crossing_lines = grown(self.crossing_lines, words)

    def reserve_lines(self, count: int) -> None:
        if self.count + count > len(self.segments):
            size = max(self.count + count, 2 * len(self.segments))
            self.replace(
                ends=grown(self.ends, 2 * size),
                segments=grown(self.segments, size),
                polygons=grown(self.polygons, size),
            )

    def add_lines(self, lines: ConstraintLines, slots: NDArray[np.int32]) -> None:
        """Add lines that own no edge yet. ``slots`` has the slot of each id."""
        start, stop = self.count, self.count + len(lines.ends)
        self.reserve_lines(stop - start)
        self.ends[2 * start : 2 * stop] = slots.take(lines.ends.ravel())
        self.segments[start:stop], self.polygons[start:stop] = lines.segments, lines.polygons
        self.count = stop

    def lines(self, ids: NDArray[np.int32]) -> ConstraintLines:
        """All lines, including ``NO_LINE`` and removed lines. ``ids`` has the id of each slot."""
        return ConstraintLines(
            ids.take(self.ends.reshape(-1, 2)[: self.count]),
            self.segments[: self.count].copy(),
            self.polygons[: self.count].copy(),
        )

    def lines_on(self, edge: int) -> list[int]:
        return [*self.lists.members(self.owners[edge])]

    def live_lines(self) -> NDArray[np.intp]:
        segments, polygons = self.segments[: self.count], self.polygons[: self.count]
        return np.flatnonzero((segments != NO_SEGMENT) | (polygons != NO_POLYGON))

    # Everything below is also compiled.

    def start(self, line: int) -> int:
        return int(self.ends[2 * line])

    def stop(self, line: int) -> int:
        return int(self.ends[2 * line + 1])

    def is_crossing(self, vertex: int) -> bool:
        return int(self.crossing_lines[2 * vertex]) != NO_LINE

    def is_known_on(self, vertex: int, line: int) -> bool:
        """Whether the vertex is an end of the line, or was constructed as a crossing on it.

        This avoids the exact arithmetic that an orientation test would need.
        """
        is_end = (vertex == self.start(line)) | (vertex == self.stop(line))
        is_made = (self.crossing_lines[2 * vertex] == line) | (
            self.crossing_lines[2 * vertex + 1] == line
        )
        return bool(is_end | is_made)

    def are_known_in_line(self, a: int, middle: int, b: int) -> bool:
        """Whether ``middle`` is a crossing with a line on which ``a`` and ``b`` also lie.

        Like ``is_known_on``, it uses no arithmetic, so False may only mean that this is not known.
        """
        if not self.is_crossing(middle):
            return False
        for k in range(2):
            line = int(self.crossing_lines[2 * middle + k])
            if self.is_known_on(a, line) and self.is_known_on(b, line):
                return True
        return False
