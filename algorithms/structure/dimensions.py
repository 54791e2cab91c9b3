"""The subclass of ``Mesh`` for each dimension."""

from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, TypeVar

from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Record
from .mesh import NO_VERTEX, Corners, Mesh
from .triangles import TriangleMesh

R = TypeVar("R", bound=Record)

TUNED_DIMENSIONS = 2, 3
"""The dimensions that have specialised, faster code. All others share the general code."""


class TetrahedronMesh(Mesh):
    CORNERS: ClassVar[int] = 4

    def corners(self, cell: int) -> Corners:
        a, b = self.vertex(cell, 0), self.vertex(cell, 1)
        return a, b, self.vertex(cell, 2), self.vertex(cell, 3)

    def replaced(self, corners: Corners, corner: int, vertex: int) -> Corners:
        return (
            vertex if corner == 0 else corners[0],
            vertex if corner == 1 else corners[1],
            vertex if corner == 2 else corners[2],
            vertex if corner == 3 else corners[3],
        )

    def onward(self, entry: int) -> tuple[int, int, int]:
        """The mirror facets of the other three facets of a half-facet's cell."""
        return self.opposite(entry ^ 1), self.opposite(entry ^ 2), self.opposite(entry ^ 3)

    def facet_in(self, vertices: Any, start: int, corner: int) -> tuple[int, int, int]:
        # The facet opposite corner 0 is (1, 3, 2). Exclusive-or with a corner is an even
        # permutation of the four corners, so it gives the other facets with the same orientation.
        a, b = vertices[start + (corner ^ 1)], vertices[start + (corner ^ 3)]
        return int(a), int(b), int(vertices[start + (corner ^ 2)])


@cache
def mesh_class(dimension: int) -> type[Mesh]:
    """The class of meshes whose cells have ``dimension + 1`` corners, for any dimension from 1."""
    if dimension in TUNED_DIMENSIONS:
        return TriangleMesh if dimension == 2 else TetrahedronMesh
    read, replace = _tuple_steps(dimension)

    def corners(self: Mesh, cell: int) -> Corners:
        return read(self.cells, 2 * self.CORNERS * cell)

    def replaced(self: Mesh, corners: Corners, corner: int, vertex: int) -> Corners:
        return replace(corners, corner, vertex)

    def facet_in(self: Mesh, vertices: Any, start: int, corner: int) -> Corners:
        return replace(read(vertices, start), corner, NO_VERTEX)

    methods = {"corners": corners, "replaced": replaced, "facet_in": facet_in}
    return type(f"Mesh{dimension}D", (Mesh,), {"CORNERS": dimension + 1, **methods})


def narrowed(base: type[R], dimension: int, **fields: type[Record]) -> type[R]:
    """A subclass of a record for one dimension, in which the named fields have these classes.

    Callers must cache the result, because each new class is compiled separately.
    """
    return type(f"{base.__name__}{dimension}D", (base,), {"__annotations__": fields})


@cache
def _tuple_steps(last: int) -> tuple[Callable[..., Corners], Callable[..., Corners]]:
    """The steps behind ``corners`` and ``replaced``, for cells with the corners 0 to ``last``.

    In compiled code the length of a tuple is a constant, so a loop cannot build one. Instead, each
    step appends one item to the result of the step before, and the compiler inlines them all.
    """
    read_earlier, replace_earlier = _tuple_steps(last - 1) if last else (_nothing, _nothing)

    def read(vertices: Any, start: int) -> Corners:
        return (*read_earlier(vertices, start), int(vertices[start + last]))

    def replace(corners: Corners, corner: int, vertex: int) -> Corners:
        item = vertex if corner == last else corners[last]
        return (*replace_earlier(corners, corner, vertex), item)

    return step(read), step(replace)


@step
def _nothing(*_: object) -> Corners:
    return ()
