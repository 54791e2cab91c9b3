"""What a constrained triangulation knows besides its mesh.

A *line* is a straight constraint between two vertices. At first each segment is one line; rounding
and refining bend a segment into several. An edge is constrained if some lines *own* it.
"""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.compiler.table import grown
from ...kernel.runtime.record import Int32s, Record
from ..triangulation.state import State
from .lists import Lists
from .sides import WORDS_PER_CELL

NO_LINE = 0
NO_SEGMENT = NO_POLYGON = -1
HULL = -2
"""In place of a polygon: the hull as it was before refinement put rounded points on it."""


@frozen(eq=False)
class Lines:
    """Rows of two ids, with the segment that each is part of and the polygon that it bounds."""

    ends: NDArray[Any]
    segments: NDArray[Any]
    polygons: NDArray[Any]

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, rows: Any) -> "Lines":
        return Lines(self.ends[rows], self.segments[rows], self.polygons[rows])


class Constraints(Record):
    owners: Int32s
    """By side, a list of lines. Twins have the same."""
    lists: Lists
    ends: Int32s
    """By line, two slots. They stay when it is removed."""
    segments: Int32s
    polygons: Int32s
    count: int
    """Of lines, with ``NO_LINE``."""
    makers: Int32s
    """By slot, the two lines that a crossing was made from; ``NO_LINE`` for other points."""

    def __init__(self) -> None:
        super().__init__(lists=Lists(), count=1)
        for name in "owners", "ends", "segments", "polygons", "makers":
            setattr(self, name, np.zeros(0, np.int32))
        self.reserve_lines(0)
        self.segments[NO_LINE], self.polygons[NO_LINE] = NO_SEGMENT, NO_POLYGON

    def fit(self, state: State) -> None:
        """Keep up with the room in the mesh and in the table."""
        if len(self.owners) < (words := WORDS_PER_CELL * state.mesh.used):
            self.owners = grown(self.owners, max(words, WORDS_PER_CELL * len(state.mesh.marks)))
        if len(self.makers) < (words := 2 * state.table.capacity):
            self.makers = grown(self.makers, words)

    def reserve_lines(self, count: int) -> None:
        if self.count + count > len(self.segments):
            size = max(self.count + count, 2 * len(self.segments))
            self.replace(
                ends=grown(self.ends, 2 * size),
                segments=grown(self.segments, size),
                polygons=grown(self.polygons, size),
            )

    def add_lines(self, lines: Lines, slots: NDArray[np.int32]) -> range:
        """``slots`` has the slot of each id. No edge is theirs yet."""
        self.reserve_lines(len(lines))
        new = slice(self.count, self.count + len(lines))
        self.ends.reshape(-1, 2)[new] = slots.take(lines.ends)
        self.segments[new], self.polygons[new] = lines.segments, lines.polygons
        self.count = new.stop
        return range(new.start, new.stop)

    def lines(self, ids: NDArray[np.int32]) -> Lines:
        """By number, with ``NO_LINE`` and those removed. ``ids`` has the id of each slot."""
        return Lines(
            ids.take(self.ends.reshape(-1, 2)[: self.count]),
            self.segments[: self.count].copy(),
            self.polygons[: self.count].copy(),
        )

    def live_lines(self) -> NDArray[np.intp]:
        segments, polygons = self.segments[: self.count], self.polygons[: self.count]
        return np.flatnonzero((segments != NO_SEGMENT) | (polygons != NO_POLYGON))

    # Everything below is also compiled.

    def start(self, line: int) -> int:
        return int(self.ends[2 * line])

    def stop(self, line: int) -> int:
        return int(self.ends[2 * line + 1])

    def is_crossing(self, vertex: int) -> bool:
        return int(self.makers[2 * vertex]) != NO_LINE

    def is_known_on(self, vertex: int, line: int) -> bool:
        """Whether ids alone show that the vertex is on the line. Arithmetic is slow to say so."""
        is_end = (vertex == self.start(line)) | (vertex == self.stop(line))
        is_made = (self.makers[2 * vertex] == line) | (self.makers[2 * vertex + 1] == line)
        return bool(is_end | is_made)

    def are_known_in_line(self, a: int, middle: int, b: int) -> bool:
        if not self.is_crossing(middle):
            return False
        for k in range(2):
            line = int(self.makers[2 * middle + k])
            if self.is_known_on(a, line) and self.is_known_on(b, line):
                return True
        return False
