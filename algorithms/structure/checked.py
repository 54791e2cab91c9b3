"""The methods of ``TriangulationDataStructure`` that also work inside ``numba.njit``.

They check every index. Python and Numba run the same functions. Python passes the ``EditableMesh``
as ``structure``, and Numba passes a handle to it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.exported import HandleType, export, helper, native
from ...kernel.runtime.jit import compiled
from ...numbertypes.errors import InputError, LimitError
from .editable import EDGE_EXISTS, INTERRUPTED, NEEDS_CELLS, ON_BOUNDARY, EditableMesh


class StructureType(HandleType):
    """The Numba type of a ``TriangulationDataStructure``."""


class _TemplateError(InputError):
    """Compiled code cannot format text, so it raises a format string and the numbers to put in."""

    def __str__(self) -> str:
        return str(self.args[0]).format(*self.args[1:])


class BadIndexError(_TemplateError, IndexError):
    pass


class CannotFlipError(_TemplateError):
    pass


class _InterruptError(KeyboardInterrupt, Exception):
    """Ctrl-C in a form that Numba can raise, since it raises only subclasses of ``Exception``."""


_dimension, _cell_bound = native(EditableMesh.dimension), native(EditableMesh.cell_bound)
_corner_count, _vertex = native(EditableMesh.corner_count), native(EditableMesh.vertex)
_neighbor, _mirror = native(EditableMesh.neighbor), native(EditableMesh.mirror)
_flip, _flipped = native(compiled(EditableMesh.flip)), native(EditableMesh.flipped)
_reserve_for_flip = native(EditableMesh.reserve_for_flip)


@helper
def require_corner(structure: Any, cell: int, i: int) -> None:
    count = _corner_count(structure, cell)
    if count == 0:
        raise BadIndexError("there is no cell {}; the numbers in use are in cells", cell)
    if not 0 <= i < count:
        raise BadIndexError("there is no corner {}; a cell has corners 0 to {}", i, count - 1)


def dimension(structure: Any) -> int:
    return _dimension(structure)


def cells(structure: Any) -> NDArray[np.int64]:
    numbers, count = np.empty(_cell_bound(structure), np.int64), 0
    for cell in range(len(numbers)):
        numbers[count] = cell
        count += _corner_count(structure, cell) > 0
    return numbers[:count]


def vertex(structure: Any, cell: int, i: int) -> int:
    require_corner(structure, cell, i)
    return _vertex(structure, cell, i)


def neighbor(structure: Any, cell: int, i: int) -> int:
    require_corner(structure, cell, i)
    return _neighbor(structure, cell, i)


def mirror(structure: Any, cell: int, i: int) -> int:
    require_corner(structure, cell, i)
    return _mirror(structure, cell, i)


def flip(structure: Any, cell: int, i: int) -> NDArray[np.int64]:
    require_corner(structure, cell, i)
    new_cells = np.empty(_dimension(structure), np.int64)
    status = _flip(structure, cell, i)
    if status == NEEDS_CELLS:
        status = _reserve_for_flip(structure) or _flip(structure, cell, i)
    if status == ON_BOUNDARY:
        raise CannotFlipError("the facet opposite corner {} of cell {} is on the boundary", i, cell)
    if status == EDGE_EXISTS:
        near = _vertex(structure, cell, i)
        far = _vertex(structure, _neighbor(structure, cell, i), _mirror(structure, cell, i))
        raise CannotFlipError("the flip would make the edge ({}, {}) a second time", near, far)
    if status == NEEDS_CELLS:
        raise LimitError("there is no room for the cells of a flip")
    if status == INTERRUPTED:
        raise _InterruptError
    for number in range(len(new_cells)):
        new_cells[number] = _flipped(structure, i, number)
    return new_cells


export(StructureType, methods=(vertex, neighbor, mirror, flip), attributes=(cells, dimension))
