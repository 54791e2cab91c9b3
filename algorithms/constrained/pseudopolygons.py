"""Triangulating the two pseudopolygons that a line leaves when the cells that it cuts are removed.

The line sees all of each half, so any strictly convex corner is an ear: Livesu, Cherchi, Scateni
and Attene, "Deterministic linear time constrained triangulation using simplified earcut". Ears are
cut in random order, and the base of each is pinned as if it were a constraint. Then the bases are
released in reverse, with flips after each, as in Chew, "Building Voronoi diagrams for convex
polygons in linear expected time".

Edges may hang into a half, and a vertex may occur twice, so corners are named by their *place* on
the boundary.
"""

import numpy as np

from ...kernel.runtime.record import Bytes, Int32s, Record
from ..structure.triangles import cell_of, half_edge
from ..triangulation.status import INCONSISTENT
from ..triangulation.walk import next_random, random_below
from .editor import Editor
from .lists import EMPTY

_PINNED = -1  # in place of owners


class Pseudopolygons(Record):
    cells: Int32s
    size: int
    boundary: Int32s
    """By place, the inner half-edge. The right half fills it from the front, and the left from the
    back, so that both run counter-clockwise. The place after each half is its last corner.
    """
    right_stop: int
    left_start: int

    corners: Int32s
    earlier: Int32s
    later: Int32s
    waiting: Int32s
    """The places that may be ears."""
    is_waiting: Bytes
    waiting_count: int
    ears: Int32s
    ear_count: int
    random: int

    def __init__(self, room: int) -> None:
        super().__init__(cells=np.zeros(room, np.int32), is_waiting=np.zeros(room + 4, np.int8))
        for name in "boundary", "corners", "earlier", "later", "waiting", "ears":
            setattr(self, name, np.zeros(room + 4, np.int32))

    def clear(self) -> None:
        self.size, self.right_stop, self.left_start = 0, 0, len(self.boundary) - 1

    def add_right(self, edge: int) -> None:
        self.boundary[self.right_stop] = edge
        self.right_stop += 1

    def add_left(self, edge: int) -> None:
        self.left_start -= 1
        self.boundary[self.left_start] = edge

    def fill(self, editor: Editor, owners: int) -> None:
        """Replace the cells by Delaunay ones, with an edge of these owners between the halves."""
        if not editor.has_room(self.size, self.size):
            return
        for k in range(self.size):
            editor.save(int(self.cells[k]))
        self.ear_count = 0
        for first, last in (0, self.right_stop), (self.left_start, len(self.boundary) - 1):
            self.cut_ears(editor, first, last)
        if editor.is_ok():
            editor.glue_new(int(self.boundary[0]), int(self.boundary[self.left_start]), owners)
            for k in range(self.size):
                editor.mesh.free(editor.pool, int(self.cells[k]))
            self.release_ears(editor)

    def cut_ears(self, editor: Editor, first: int, last: int) -> None:
        """Until only the ends are left. The edge between those is then at the first place."""
        self.waiting_count = 0
        for place in range(first, last):
            self.corners[place] = editor.mesh.tail(int(self.boundary[place]))
            self.later[place], self.earlier[place + 1] = place + 1, place
            self.is_waiting[place] = 0
            if place != first:
                self.wait(place)
        self.corners[last] = editor.mesh.head(int(self.boundary[last - 1]))
        while self.waiting_count:
            place = self.draw()
            if self.is_convex(editor, place):
                self.cut(editor, place)
                for neighbor in int(self.earlier[place]), int(self.later[place]):
                    if first < neighbor < last:
                        self.wait(neighbor)
        editor.require(int(self.later[first]) == last, INCONSISTENT)
        self.ear_count -= 1  # the base of the last is the line itself

    def wait(self, place: int) -> None:
        if not self.is_waiting[place]:
            self.waiting[self.waiting_count], self.is_waiting[place] = place, 1
            self.waiting_count += 1

    def draw(self) -> int:
        self.random = next_random(self.random)
        k = random_below(self.random, self.waiting_count)
        place = int(self.waiting[k])
        self.waiting_count -= 1
        self.waiting[k], self.is_waiting[place] = self.waiting[self.waiting_count], 0
        return place

    def ear_at(self, place: int) -> tuple[int, int, int]:
        a, c = self.corners[self.earlier[place]], self.corners[self.later[place]]
        return int(a), int(self.corners[place]), int(c)

    def is_convex(self, editor: Editor, place: int) -> bool:
        a, b, c = self.ear_at(place)
        if a == c or not editor.is_ok() or editor.constraints.are_known_in_line(a, b, c):
            return False
        return editor.geometry.orient.sign(a, b, c) > 0

    def cut(self, editor: Editor, place: int) -> None:
        """An edge that hangs has old cells on both sides. They lead its second ear to its first."""
        (a, b, c), earlier, later = self.ear_at(place), self.earlier[place], self.later[place]
        ear = editor.new_cell()
        editor.mesh.set_triangle(ear, b, c, a)
        editor.set_label(ear, 0)
        editor.glue(half_edge(ear, 1), editor.mesh.opposite(int(self.boundary[earlier])))
        editor.glue(half_edge(ear, 2), editor.mesh.opposite(int(self.boundary[place])))
        editor.glue_new(half_edge(ear, 0), half_edge(ear, 0), _PINNED)
        self.boundary[earlier] = self.ears[self.ear_count] = half_edge(ear, 0)
        self.later[earlier], self.earlier[later] = later, earlier
        self.ear_count += 1

    def release_ears(self, editor: Editor) -> None:
        for k in range(self.ear_count - 1, -1, -1):
            base = int(self.ears[k])
            is_intact = editor.owners(base) == _PINNED and editor.mesh.is_finite(cell_of(base))
            if editor.require(is_intact, INCONSISTENT):
                editor.set_owners(base, EMPTY)
                editor.suspect(base)
                editor.legalize(True)
