"""Inserting and removing a vertex of a constrained triangulation by edge flips.

A *spoke* of a vertex is a half-edge that leaves it.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from ..structure.mesh import INFINITE
from ..structure.triangles import after, cell_of, half_edge
from ..triangulation.status import CHANGES_DIMENSION, INCONSISTENT
from ..triangulation.walk import LOST, OUTSIDE
from .editor import Editor, edges_through


@compiled
def insert_vertex(editor: Editor, point: int) -> int:
    """Insert the point that is in the next slot. Return that slot, or the vertex already there."""
    mesh, orient, hints = editor.mesh, editor.geometry.orient, editor.numbering.hints
    outcome, edge, _ = editor.walk.locate(mesh, mesh.finite_cell_at(hints.near(mesh, point)), point)
    if not editor.require(outcome != LOST, INCONSISTENT):
        return point
    count, edge = 0, half_edge(cell_of(edge), 0)
    if outcome != OUTSIDE:
        count, edge = edges_through(mesh, orient, cell_of(edge), point)
    if count > 1:
        return mesh.tail(edge)
    editor.split(edge, editor.new_vertex(), count == 1)
    editor.legalize(True)
    return point


@compiled
def remove_vertex(editor: Editor, vertex: int) -> None:
    """Remove a vertex and all its edges, even constrained ones. Call ``legalize_cells`` next.

    Its spokes are flipped until three are left, and its three cells are then merged.
    """
    mesh = editor.mesh
    spoke, degree = mesh.edge_from(vertex), _degree(editor, vertex)
    # For a vertex on the hull, the neighbours that remain after the first pass join the new hull.
    for opens_hull in False, True:
        tries = degree
        while degree > 3 and tries and editor.is_ok():
            is_ear = mesh.apex(spoke) == INFINITE if opens_hull else _is_ear(editor, spoke)
            if is_ear and editor.flip(spoke):
                spoke = half_edge(cell_of(spoke), 0)  # the previous spoke
                degree -= 1
                tries = degree
            else:
                spoke, tries = mesh.next_around(spoke), tries - 1
    if editor.require(degree == 3, INCONSISTENT):
        _merge_cells_at(editor, vertex)


@compiled
def legalize_cells(editor: Editor, cells: NDArray[np.int32]) -> None:
    """Restore the Delaunay property, which may fail at any edge of these cells."""
    for cell in cells:
        for corner in range(3):
            editor.suspect_if_finite(half_edge(cell, corner))
    editor.legalize(False)


@step
def _degree(editor: Editor, vertex: int) -> int:
    first = editor.mesh.edge_from(vertex)
    spoke, degree = editor.mesh.next_around(first), 1
    while spoke != first:
        spoke, degree = editor.mesh.next_around(spoke), degree + 1
    return degree


@step
def _is_ear(editor: Editor, spoke: int) -> bool:
    """Whether a spoke can be flipped. The cell that stays at the vertex may be flat."""
    mesh, orient = editor.mesh, editor.geometry.orient
    a, b, c = mesh.apex(mesh.opposite(spoke)), mesh.head(spoke), mesh.apex(spoke)
    if min(a, b, c) == INFINITE:
        return False
    return orient.sign(a, b, c) > 0 and orient.sign(a, c, mesh.tail(spoke)) >= 0


@step
def _merge_cells_at(editor: Editor, vertex: int) -> None:
    """Replace the three cells around a vertex by one cell."""
    mesh = editor.mesh
    first = mesh.edge_from(vertex)
    second = mesh.next_around(first)
    third = mesh.next_around(second)
    a, b, c = mesh.head(first), mesh.head(second), mesh.head(third)
    ab, bc = mesh.opposite(after(first)), mesh.opposite(after(second))
    ca = mesh.opposite(after(third))
    for outside, corner in (ab, c), (bc, a), (ca, b):
        editor.require(corner != INFINITE or mesh.apex(outside) != INFINITE, CHANGES_DIMENSION)
    if not editor.has_room(3, 0):
        return
    for spoke in first, second, third:
        editor.save(cell_of(spoke))
    cell = cell_of(first)
    mesh.set_triangle(cell, a, b, c)
    editor.set_label(cell, 0)
    editor.glue(half_edge(cell, 0), bc)
    editor.glue(half_edge(cell, 1), ca)
    editor.glue(half_edge(cell, 2), ab)
    mesh.free(editor.pool, cell_of(second))
    mesh.free(editor.pool, cell_of(third))
    editor.numbering.hints.anchor = max(a, b)
    editor.numbering.vertex_count -= 1
    mesh.incident_cell[vertex] = -max(a, b)
