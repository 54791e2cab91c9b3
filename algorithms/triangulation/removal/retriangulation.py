"""Filling a hole in any dimension, from a triangulation of the vertices around it."""

from functools import cache
from typing import ClassVar

import numpy as np

from ....kernel.runtime.record import Int32s
from ...structure.containers import ABSENT
from ...structure.dimensions import TetrahedronMesh, mesh_class, narrowed
from ...structure.mesh import INFINITE, NO_CORNER, NO_VERTEX, CellPool, Mesh, position, turned_over
from ..geometry import Geometry
from ..insertion.any_dimension import inserter_class
from ..insertion.in_3d import Inserter3D
from ..status import DONE, FAILED, INCONSISTENT, NEEDS_CELLS, NEEDS_ROOM
from .checked import CheckedHole
from .facets import LargeFacets


class Retriangulation(CheckedHole):
    """Triangulates the link in a separate mesh, the *patch*, and copies the cells in the hole."""

    PATCH_CELLS: ClassVar[int] = 4
    """The number of cells in the patch, as a multiple of ``room``."""

    mesh: TetrahedronMesh
    patch: Inserter3D
    """The inserter that builds the patch."""
    reached: Int32s

    def __init__(self, mesh: Mesh, geometry: Geometry, pool: CellPool, room: int) -> None:
        super().__init__(mesh, geometry, pool, room)
        apart, its_pool = type(mesh)(len(mesh.incident_cell), self.PATCH_CELLS * room), CellPool()
        apart.supply(its_pool, self.PATCH_CELLS * room)
        self.patch = self.fields["patch"].kind(apart, geometry, its_pool, room)
        self.patch.trusts_kernel = self.trusts_kernel
        self.reached = np.zeros(apart.used, np.int32)

    def fill(self) -> int:
        status = self.triangulate_link()
        return self.copy_hole() if status == DONE else status

    def triangulate_link(self) -> int:
        mesh, patch = self.mesh, self.patch
        corner, apex = mesh.corner_with(self.base, self.vertex), self.vertex_off_base()
        if apex == NO_VERTEX:  # the link is flat, so start with a vertex from behind it
            apex = mesh.apex(mesh.mirror_facet(self.base, corner))
        if apex == INFINITE:
            return INCONSISTENT
        seed = mesh.replaced(mesh.corners(self.base), corner, apex)
        seed = seed if self.geometry.orient.sign(*seed) > 0 else turned_over(seed)
        patch.pool.reset()
        patch.cell = patch.pool.fresh
        patch.mesh.start(patch.pool, seed, INFINITE)
        for k in range(self.link.size):
            vertex = int(self.link.members[k])
            if vertex == INFINITE or position(seed, vertex) != NO_CORNER:
                continue
            status = patch.insert(vertex, patch.mesh.finite_beside(patch.cell))
            if status != DONE:
                return NEEDS_ROOM if status == NEEDS_CELLS else status
            if self.interrupted(patch.work()):
                return FAILED
        return DONE

    def patch_cell_in_hole(self) -> int:
        apart = self.patch.mesh
        for cell in range(1, self.patch.pool.fresh):
            if not apart.is_live(cell):
                continue
            for corner in range(apart.CORNERS):
                if self.find_open(apart.facet(cell, corner)) != ABSENT:
                    return cell
        return ABSENT

    def copy_hole(self) -> int:
        """Add the patch's cells to the filling, by a flood fill that stops at the hole's facets."""
        apart, reached, first = self.patch.mesh, self.reached, self.patch_cell_in_hole()
        if first == ABSENT:
            return INCONSISTENT
        reached[0], apart.marks[first] = first, 1
        size, done = 1, 0
        while done < size and not self.is_full():
            cell = int(reached[done])
            done += 1
            self.add_cell(apart.corners(cell))
            for corner in range(apart.CORNERS):
                neighbor = apart.neighbor(cell, corner)
                if self.opened(corner) and not apart.marks[neighbor]:
                    reached[size], apart.marks[neighbor] = neighbor, 1
                    size += 1
        for k in range(size):
            apart.marks[reached[k]] = 0
        return DONE if done == size else NEEDS_ROOM


class _InAnyDimension(Retriangulation):
    PATCH_CELLS: ClassVar[int] = 16

    def has_spherical_link(self, vertex: int) -> bool:
        """Only the steps that are tuned for 3D rely on this property, so it is not checked."""
        return True

    def fill(self) -> int:
        """Also find out whether a tie caused a failure, because no other method is tried next."""
        status = self.triangulate_link()
        if status != DONE:
            return status
        status = self.copy_hole()
        if status == INCONSISTENT or (status == DONE and self.open_count):
            self.look_for_tie()
        return status

    def look_for_tie(self) -> None:
        apart = self.patch.mesh
        for cell in range(1, self.patch.pool.fresh):
            if not apart.is_finite(cell):
                continue
            for corner in range(apart.CORNERS):
                self.conflicts(apart.corners(cell), apart.apex(apart.mirror_facet(cell, corner)))
            if self.met_tie or self.interrupted(1):
                return


@cache
def retriangulation_class(dimension: int) -> type[Retriangulation]:
    if dimension == 3:
        return Retriangulation
    fields = {"mesh": mesh_class(dimension), "patch": inserter_class(dimension)}
    return narrowed(_InAnyDimension, dimension, facets=LargeFacets, **fields)
