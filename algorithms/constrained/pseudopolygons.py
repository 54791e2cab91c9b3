"""Triangulating the hole that is left when the cells that a line cuts are removed.

The line divides the hole into two halves, called pseudopolygons. Every corner of a half is visible
from the line, so any strictly convex corner is an ear (Livesu, Cherchi, Scateni and Attene,
"Deterministic linear time constrained triangulation using simplified earcut").

Ears are cut in random order. The new edge of each ear, its *base*, is *pinned*, which means that it
is treated as a constraint. The bases are then released in reverse order, and after each release,
flips restore the Delaunay property. This follows Chew, "Building Voronoi diagrams for convex
polygons in linear expected time".

A dangling edge may reach into a half, so a vertex may occur twice on its boundary. Corners are
therefore identified by their *place*, which is their index in ``boundary``.
"""

import numpy as np

from ...kernel.runtime.record import Bytes, Int32s, Record
from ..structure.triangles import cell_of, half_edge
from ..triangulation.status import INCONSISTENT
from ..triangulation.walk import next_random, random_below
from .editor import Editor
from .lists import EMPTY

_PINNED = -1  # stored as the owners of a pinned edge


class Pseudopolygons(Record):
    cells: Int32s
    size: int
    boundary: Int32s
    """For each place, the half-edge that starts there, as seen from inside the hole.

    The right half fills the array from the front, and the left half from the back, so that both run
    counter-clockwise. The place after each half stands for its last corner.
    """
    right_stop: int
    left_start: int

    corners: Int32s
    earlier: Int32s
    later: Int32s
    """``earlier`` and ``later`` link the places that have not been cut off."""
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
        """Replace the cells by Delaunay triangles. The edge between the halves gets ``owners``."""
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
        """Cut the ears of one half, until only the places ``first`` and ``last`` are left.

        ``boundary[first]`` is then the edge between them.
        """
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
        self.ear_count -= 1  # the last ear's base is the line itself, which is never released

    def wait(self, place: int) -> None:
        if not self.is_waiting[place]:
            self.waiting[self.waiting_count], self.is_waiting[place] = place, 1
            self.waiting_count += 1

    def draw(self) -> int:
        """Remove a random place from ``waiting``, and return it."""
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
        """Create the triangle of an ear, and pin its base.

        A dangling edge has removed cells on both sides. The first ear on that edge is glued to one
        of those cells, and the second ear finds the first through that cell.
        """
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
