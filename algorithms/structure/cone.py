"""The cone that fills a cavity in any dimension: a new cell on each facet of its boundary.

Two new cells are neighbours if their boundary facets share a *ridge*, which is a facet of a facet.
Equal ridges are paired in a hash table. Each vertex has a random integer, its *word*. The key of a
ridge is the sum of the words of its vertices, so the order of the vertices does not matter.

In a closed mesh, every ridge occurs an even number of times on the boundary of any set of cells. So
if no key occurs more than twice, all pairs are right, and no vertices need to be compared.
"""

import numpy as np

from ...kernel.runtime.record import Bytes, Int32s, Int64s, Record
from ..resources.memory import require_memory
from .cavity import Cavity
from .mesh import NO_CORNER, CellPool, Mesh, swapped

# An entry of the table holds the high bits of a key. Its low bits hold the number of the first
# ridge that had this key.
_RIDGE_MASK = 2**31 - 1
_EMPTY = -1
_WORD_BITS = 58  # so that no sum overflows
_ENTRIES_PER_RIDGE = 2  # each ridge is met twice, so at most a quarter of the table is used


def random_words(count: int) -> Int64s:
    """A random integer for each vertex. The seed is fixed, so that timings are repeatable."""
    return np.random.default_rng(0).integers(2**_WORD_BITS, size=count)


class Cone(Record):
    """The working memory for filling a cavity. Call ``pair_ridges``, and then ``fill``.

    A ridge is numbered like a half-facet. The part for the cell is the index of the ridge's facet
    in ``cavity.boundary``. The part for the corner names the vertex of that facet that the ridge
    lacks, as a corner of the cell outside the facet.
    """

    words: Int64s
    table: Int64s
    partners: Int32s
    """For each ridge, the number that the same ridge has in the other facet that shares it."""
    cells: Int32s
    """After ``fill``, the new cell on each facet of the boundary."""
    reached: Int32s
    is_reached: Bytes

    def __init__(self, mesh: Mesh, room: int) -> None:
        """Allow for ``room`` facets."""
        room = min(room, mesh.MAX_CELLS)
        entries = 2 ** (_ENTRIES_PER_RIDGE * (mesh.CORNERS - 1) * room).bit_length()
        ridges = room << mesh.CORNER_BITS
        require_memory(8 * entries + 5 * ridges, f"a cavity with {room:,} facets")
        super().__init__(
            words=random_words(len(mesh.incident_cell)),
            table=np.zeros(entries, np.int64),
            partners=np.zeros(ridges, np.int32),
            cells=np.zeros(room, np.int32),
            reached=np.zeros(room, np.int32),
            is_reached=np.zeros(room, np.int8),
        )

    def fits(self, cavity: Cavity) -> bool:
        return cavity.boundary_size <= len(self.cells)

    def pair_ridges(self, cavity: Cavity, mesh: Mesh) -> bool:
        """Find which new cells are neighbours. Returns False if more than two facets share a ridge.

        The first attempt trusts the keys. If two different ridges have the same key, it fails, and
        the second attempt compares their vertices.
        """
        for attempt in range(2):  # noqa: SIM110, since compiled code has no generators
            if self.pair_by_keys(cavity, mesh, attempt > 0):
                return True
        return False

    def pair_by_keys(self, cavity: Cavity, mesh: Mesh, compares_vertices: bool) -> bool:
        table, partners, words = self.table, self.partners, self.words
        mask, is_paired = self.clear_table((mesh.CORNERS - 1) * cavity.boundary_size), True
        for k in range(cavity.boundary_size):
            outside = int(cavity.boundary[k])
            cell, apex = mesh.cell_of(outside), mesh.corner_of(outside)
            facet_key = -int(words[mesh.apex(outside)])
            for corner in range(mesh.CORNERS):
                facet_key += int(words[mesh.vertex(cell, corner)])
            for place in range(mesh.CORNERS - 1):
                corner = place + (place >= apex)
                ridge = mesh.half_facet(k, corner)
                key = facet_key - int(words[mesh.vertex(cell, corner)])
                at = self.probe(key, key & mask, mask)
                while compares_vertices and self.holds_another(cavity, mesh, at, ridge):
                    at = self.probe(key, (at + 1) & mask, mask)
                # A ridge with a new key is its own partner for now. That avoids a branch that the
                # processor cannot predict.
                first = ridge if table[at] == _EMPTY else int(table[at]) & _RIDGE_MASK
                table[at] = key & ~_RIDGE_MASK | first
                partners[ridge] = first
                is_paired &= partners[first] == first
                partners[first] = ridge
        return is_paired

    def clear_table(self, ridges: int) -> int:
        """Clear enough of the table for this many ridges, and return the last index of that part.

        Using only a part of the table keeps it in the processor's cache.
        """
        size = 1
        while size <= _ENTRIES_PER_RIDGE * ridges:
            size *= 2
        for at in range(size):
            self.table[at] = _EMPTY
        return size - 1

    def probe(self, key: int, at: int, mask: int) -> int:
        """The first index from ``at`` on whose entry is empty or has this key (linear probing)."""
        while int(self.table[at]) ^ key > _RIDGE_MASK:  # negative for an empty entry
            at = (at + 1) & mask
        return at

    def holds_another(self, cavity: Cavity, mesh: Mesh, at: int, ridge: int) -> bool:
        """Whether entry ``at`` of the table holds a ridge with other vertices than ``ridge``."""
        if self.table[at] == _EMPTY:
            return False
        other, shared = int(self.table[at]) & _RIDGE_MASK, 0
        cell = mesh.cell_of(int(cavity.boundary[mesh.cell_of(ridge)]))
        for corner in range(mesh.CORNERS):
            vertex = mesh.vertex(cell, corner)
            shared += self.has(cavity, mesh, ridge, vertex) & self.has(cavity, mesh, other, vertex)
        return shared < mesh.CORNERS - 2

    def has(self, cavity: Cavity, mesh: Mesh, ridge: int, vertex: int) -> bool:
        """Whether the vertex belongs to the ridge."""
        outside = int(cavity.boundary[mesh.cell_of(ridge)])
        corner = mesh.corner_with(mesh.cell_of(outside), vertex)
        return corner not in (NO_CORNER, mesh.corner_of(outside), mesh.corner_of(ridge))

    def is_connected(self, cavity: Cavity, mesh: Mesh, point: int) -> bool:
        """Whether the new cells around each vertex would be connected through their facets.

        Call it after ``pair_ridges``. It also fills in ``cavity.vertices``. An exact kernel does
        not need this check.
        """
        vertices, count = cavity.vertices, cavity.boundary_size
        vertices.size = corners = 0
        for k in range(count):
            outside = int(cavity.boundary[k])
            for corner in range(mesh.CORNERS):
                vertex = mesh.vertex(mesh.cell_of(outside), corner)
                if corner != mesh.corner_of(outside) and not vertices.has(vertex):
                    vertices.add(vertex)
                    corners += self.count_around(cavity, mesh, k, vertex)
        if count < mesh.CORNERS or corners != (mesh.CORNERS - 1) * count:
            return False
        return self.count_around(cavity, mesh, 0, point) == count

    def count_around(self, cavity: Cavity, mesh: Mesh, first: int, vertex: int) -> int:
        """How many new cells can be reached from new cell ``first`` across facets at ``vertex``."""
        reached, size, done = self.reached, 1, 0
        reached[0], self.is_reached[first] = first, 1
        while done < size:
            k = int(reached[done])
            outside = int(cavity.boundary[k])
            done += 1
            for corner in range(mesh.CORNERS):
                if corner == mesh.corner_of(outside):
                    continue
                other = mesh.cell_of(int(self.partners[mesh.half_facet(k, corner)]))
                keeps_vertex = mesh.vertex(mesh.cell_of(outside), corner) != vertex
                if keeps_vertex and not self.is_reached[other]:
                    reached[size], self.is_reached[other] = other, 1
                    size += 1
        for k in range(size):
            self.is_reached[reached[k]] = 0
        return size

    def fill(self, cavity: Cavity, mesh: Mesh, pool: CellPool, point: int, reused: int) -> int:
        """Join the point to each facet of the boundary, and return one of the new cells.

        Call it after ``pair_ridges``. Each new cell is a copy of the cell outside its facet, with
        the point in place of the apex, and with corners 0 and 1 swapped. Up to ``reused`` cells of
        the cavity are used again. The caller must free the others.
        """
        cells = self.cells
        for k in range(cavity.boundary_size):
            cells[k] = cavity.new_cell(mesh, pool, k, reused)
        for k in range(cavity.boundary_size):
            cell, outside = int(cells[k]), int(cavity.boundary[k])
            apex = mesh.corner_of(outside)
            corners = mesh.replaced(mesh.corners(mesh.cell_of(outside)), apex, point)
            for corner in range(mesh.CORNERS):
                partner = int(self.partners[mesh.half_facet(k, corner)])
                beside = int(cells[mesh.cell_of(partner)])
                mirror_facet = mesh.half_facet(beside, swapped(mesh.corner_of(partner)))
                mesh.set_vertex(cell, swapped(corner), corners[corner])
                mesh.set_mirror_facet(cell, swapped(corner), mirror_facet)
            mesh.glue(cell, swapped(apex), outside)
        return int(cells[0])
