"""Groups the cells at the home copies into *classes*, whose members are translates of each other.

A class is *complete* if, for each of its corners, the mesh has the member in which that corner is a
home copy. The vertex at infinity and the auxiliary vertices are not copies. They are the same in
every translate, and have negative keys.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Bytes, Int32s, Int64s, Record
from ..structure.mesh import NO_CELL, Mesh
from .copies import Keys, shift_of

# The kinds of corner. One sum over a cell counts both: a cell has fewer than 8 corners.
_AT_HOME, _ELSEWHERE = 1, 8
_NO_KEY = 2**62
_MULTIPLIER, _HASH_MASK, _HASH_FOLD = 0x1E3779B97F4A7C15, 2**62 - 1, 31


class TranslationClasses(Record):
    """The class of each cell that has a home copy as a corner."""

    keys: Int64s
    """By slot, the key of its copy."""
    kinds: Bytes
    """By slot: ``_AT_HOME``, ``_ELSEWHERE``, or zero for a vertex that is not a copy."""
    first: Int32s
    """By cell, the first cell of its class, or ``NO_CELL`` if no corner is a home copy."""
    unseen: Bytes
    """For the first cell of a class, how many of its corners are a home copy in no member."""
    crossing: Int32s
    """The cells that have both home copies and other copies as corners, in ascending order."""
    table: Int32s
    """A hash table that holds the first cell of each class in ``crossing``."""

    def __init__(self, mesh: Mesh, keys: Keys) -> None:
        kinds = np.where(shift_of(keys) == 0, np.int8(_AT_HOME), np.int8(_ELSEWHERE))
        super().__init__(
            keys=keys,
            kinds=kinds * (keys >= 0),
            first=np.zeros(mesh.used, np.int32),
            unseen=np.zeros(mesh.used, np.int8),
            crossing=np.empty(mesh.used, np.int32),
        )
        self.crossing = self.crossing[: _find_crossing(self, mesh)]
        self.table = np.zeros(2 << len(self.crossing).bit_length(), np.int32)
        _classify(self, mesh)

    def home_slots(self) -> NDArray[np.bool_]:
        return np.asarray(self.kinds == _AT_HOME)

    def incomplete_cells(self) -> NDArray[np.int32]:
        return self.crossing.compress(self.unseen.take(self.first.take(self.crossing)) != 0)

    def listed(self, mesh: Mesh) -> tuple[NDArray[np.int32], int]:
        """The first cell of each finite class, and how many of these have only home copies.

        The cells that have only home copies as corners come first.
        """
        cells = np.empty(mesh.used, np.int32)
        count, home_count = _list_classes(self, mesh, cells)
        return cells[:count], home_count

    def neighbors(
        self, mesh: Mesh, listed: NDArray[np.int32]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The neighbours of the listed cells, as rows of ``listed``, and a shift for each.

        The shift translates the listed neighbour so that it shares the facet.
        """
        rows = np.full(mesh.used, -1, np.int32)
        rows[listed] = np.arange(len(listed))
        rows[self.crossing] = rows[self.first[self.crossing]]
        shape = len(listed), mesh.CORNERS
        opposite, shifts = np.empty(shape, np.int32), np.zeros(shape, np.int32)
        _write_neighbors(self, mesh, rows, opposite.reshape(-1), shifts.reshape(-1))
        return opposite, shifts

    # Everything below is also compiled.

    def origin(self, mesh: Mesh, cell: int) -> int:
        """The shift of the corner with the smallest key. All translates agree on that corner."""
        least = _NO_KEY
        for vertex in mesh.corners(cell):
            key = int(self.keys[vertex])
            least = key if 0 <= key < least else least
        return int(shift_of(least))

    def key_from(self, vertex: int, origin: int) -> int:
        """The key of a vertex after a translation by ``-origin``."""
        key = int(self.keys[vertex])
        return key if key < 0 else key - origin

    def corner_with_key(self, mesh: Mesh, cell: int, origin: int, key: int) -> int:
        found = -1
        for corner, vertex in enumerate(mesh.corners(cell)):
            found = corner if self.key_from(vertex, origin) == key else found
        return found

    def corner_counts(self, mesh: Mesh, cell: int) -> tuple[int, int]:
        """How many of the cell's corners are home copies, and how many are other copies."""
        total = 0
        for vertex in mesh.corners(cell):
            total += int(self.kinds[vertex])
        return total % _ELSEWHERE, total // _ELSEWHERE

    def is_listed(self, mesh: Mesh, cell: int) -> bool:
        """Whether the cell represents its class in the result."""
        return bool(self.first[cell] == cell and mesh.is_finite(cell))


@compiled
def _find_crossing(classes: TranslationClasses, mesh: Mesh) -> int:
    """List and count the crossing cells. A cell with only home copies is a class by itself."""
    count = 0
    for cell in range(mesh.used):
        at_home, elsewhere = classes.corner_counts(mesh, cell)
        if at_home and mesh.is_live(cell):
            classes.first[cell] = classes.crossing[count] = cell
            count += elsewhere > 0
    return count


@compiled
def _classify(classes: TranslationClasses, mesh: Mesh) -> None:
    """Set ``first`` and ``unseen`` for the crossing cells."""
    for k in range(len(classes.crossing)):
        cell = int(classes.crossing[k])
        at_home, elsewhere = classes.corner_counts(mesh, cell)
        classes.first[cell] = first = _first_translate(classes, mesh, cell)
        classes.unseen[first] += elsewhere if first == cell else -at_home


@step
def _first_translate(classes: TranslationClasses, mesh: Mesh, cell: int) -> int:
    """Find the first cell of this cell's class. If the class is new, add it to the table."""
    origin, place, mask = classes.origin(mesh, cell), 0, len(classes.table) - 1
    for vertex in mesh.corners(cell):
        mixed = classes.key_from(vertex, origin) * _MULTIPLIER & _HASH_MASK
        place = place + (mixed ^ mixed >> _HASH_FOLD) & mask
    while classes.table[place] != NO_CELL:
        other = int(classes.table[place])
        other_origin, is_translate = classes.origin(mesh, other), True
        for vertex in mesh.corners(cell):
            key = classes.key_from(vertex, origin)
            is_translate &= classes.corner_with_key(mesh, other, other_origin, key) >= 0
        if is_translate:
            return other
        place = place + 1 & mask
    classes.table[place] = cell
    return cell


@compiled
def _list_classes(
    classes: TranslationClasses, mesh: Mesh, cells: NDArray[np.int32]
) -> tuple[int, int]:
    """The loop of ``TranslationClasses.listed``."""
    count = passed = 0
    for cell in range(mesh.used):
        if passed < len(classes.crossing) and classes.crossing[passed] == cell:
            passed += 1
        elif classes.is_listed(mesh, cell):
            cells[count] = cell
            count += 1
    home_count = count
    for k in range(len(classes.crossing)):
        if classes.is_listed(mesh, int(classes.crossing[k])):
            cells[count] = classes.crossing[k]
            count += 1
    return count, home_count


def corner_labels(
    mesh: Mesh, cells: NDArray[np.int32], labels: NDArray[np.int32]
) -> NDArray[np.int32]:
    """For each of the cells, the label of each corner. ``labels`` is indexed by slot."""
    rows = np.empty((len(cells), mesh.CORNERS), np.int32)
    _write_labels(mesh, cells, labels, rows.reshape(-1))
    return rows


@compiled
def _write_labels(
    mesh: Mesh, cells: NDArray[np.int32], labels: NDArray[np.int32], out: NDArray[np.int32]
) -> None:
    for row in range(len(cells)):
        for corner, vertex in enumerate(mesh.corners(int(cells[row]))):
            out[mesh.CORNERS * row + corner] = labels[vertex]


@compiled
def _write_neighbors(
    classes: TranslationClasses,
    mesh: Mesh,
    rows: NDArray[np.int32],
    opposite: NDArray[np.int32],
    shifts: NDArray[np.int32],
) -> None:
    """The loop of ``TranslationClasses.neighbors``.

    Only the cells around home copies are known to be right. So the neighbour across a facet is read
    from a member of the class in which that facet has a home copy as a corner.
    """
    for cell in range(mesh.used):
        if rows[cell] < 0:
            continue
        first, at_home = int(classes.first[cell]), classes.corner_counts(mesh, cell)[0]
        for corner, vertex in enumerate(mesh.corners(cell)):
            if at_home == 1 and classes.kinds[vertex] == _AT_HOME:
                continue
            other, place = mesh.neighbor(cell, corner), corner
            if first != cell:
                key = classes.key_from(vertex, classes.origin(mesh, cell))
                place = classes.corner_with_key(mesh, first, classes.origin(mesh, first), key)
            place += mesh.CORNERS * int(rows[cell])
            opposite[place] = rows[other]
            if rows[other] >= 0:
                shifts[place] = _from_first(classes, mesh, other) - _from_first(classes, mesh, cell)


@step
def _from_first(classes: TranslationClasses, mesh: Mesh, cell: int) -> int:
    """The shift from the first cell of its class to this one."""
    first = int(classes.first[cell])
    return 0 if first == cell else classes.origin(mesh, cell) - classes.origin(mesh, first)


def cells_at(mesh: Mesh, is_chosen: NDArray[np.bool_]) -> NDArray[np.int32]:
    """The corners, as slots, of each cell that has one of the chosen slots as a corner."""
    cells = np.empty(mesh.used, np.int32)
    return mesh.rows[cells[: _find_cells(mesh, is_chosen, cells)], : mesh.CORNERS]


@compiled
def _find_cells(mesh: Mesh, is_chosen: NDArray[np.bool_], cells: NDArray[np.int32]) -> int:
    count = 0
    for cell in range(mesh.used):
        has_chosen = False
        for vertex in mesh.corners(cell):
            has_chosen |= is_chosen[vertex]
        if has_chosen and mesh.is_live(cell):
            cells[count] = cell
            count += 1
    return count
