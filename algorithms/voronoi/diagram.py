"""Voronoi diagrams as users hold them."""

from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import read_only
from ...numbertypes.errors import InputError
from .graphs import Groups

Indices: TypeAlias = NDArray[np.int32]


def _indices(array: NDArray[Any]) -> Indices:
    return read_only(np.ascontiguousarray(array, np.int32))


@frozen(eq=False, repr=False, kw_only=True)
class Voronoi:
    """What ``Delaunay.voronoi`` gives in both dimensions. Arrays are read-only.

    A *site* is a vertex of the triangulation, named by its id. Coordinates are float64, or
    ``Fraction`` in an exact diagram.
    """

    points: NDArray[Any] = field(converter=read_only)
    """The triangulation's ``points``, by id."""
    sites: Indices = field(converter=_indices)
    """The ids that are sites, ascending: all but the repeated and the removed."""
    vertices: NDArray[Any] = field(converter=read_only)
    """Their coordinates. All the simplices on one circle or sphere share a vertex."""
    edges: Indices = field(converter=_indices)
    """The bounded edges, as pairs of rows of ``vertices``."""
    edge_sites: Indices = field(converter=_indices)
    """In 2D the sites to the left and right, -1 past a box. In 3D three of those around it."""
    rays: Indices = field(converter=_indices)
    """For each unbounded edge, the row of ``vertices`` at which it starts."""
    ray_directions: NDArray[Any] = field(converter=read_only)
    """Unit vectors; in an exact diagram, of any length."""
    ray_sites: Indices = field(converter=_indices)
    """As ``edge_sites``."""
    bounded: NDArray[np.bool_] = field(converter=read_only)
    """By id, whether there is a cell and it is bounded."""

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {len(self.sites):,} sites: {len(self.vertices):,} "
            f"vertices, {len(self.edges):,} edges, {len(self.rays):,} rays>"
        )


@frozen(eq=False, repr=False, kw_only=True)
class PlanarVoronoi(Voronoi):
    """A Voronoi diagram in the plane, or its part within a box."""

    _cells: Groups
    cell_rays: Indices = field(converter=_indices)
    """By id, the rows of ``rays`` at the first and at the last vertex of the cell; or -1."""
    lines: Indices = field(converter=_indices)
    """The pairs of sites whose whole bisector is an edge, as it is when all are collinear."""
    box: tuple[Any, Any, Any, Any] | None = None
    """``(xmin, ymin, xmax, ymax)`` if the diagram is clipped."""

    @cached_property
    def cells(self) -> tuple[Indices, ...]:
        """By id, rows of ``vertices``, counter-clockwise; none for an id that has no cell.

        An unbounded cell is an open chain between its two ``cell_rays``.
        """
        return self._cells.split()

    @cached_property
    def polygons(self) -> tuple[NDArray[Any], ...]:
        """By id, the coordinates of ``cells``. Raises ``InputError`` unless there is a box."""
        if self.box is None:
            raise InputError(
                "the outer cells are unbounded, so they are no polygons; "
                "ask for voronoi(box=(xmin, ymin, xmax, ymax))"
            )
        return tuple(read_only(self.vertices[cell]) for cell in self.cells)


@frozen(eq=False, repr=False, kw_only=True)
class SpatialVoronoi(Voronoi):
    """A Voronoi diagram in space."""

    _faces: Groups
    face_sites: Indices = field(converter=_indices)
    """The two sites that each face separates, the lesser id first."""
    face_rays: Indices = field(converter=_indices)
    """The rows of ``rays`` at the first and at the last vertex of each face; or -1."""

    @cached_property
    def faces(self) -> tuple[Indices, ...]:
        """Rows of ``vertices``, counter-clockwise as seen from the second of ``face_sites``.

        An unbounded face is an open chain between its two ``face_rays``.
        """
        return self._faces.split()

    @cached_property
    def cells(self) -> tuple[Indices, ...]:
        """By id, the rows of ``faces`` that enclose the cell; none for an id that is no site."""
        sites = self.face_sites.ravel()
        order = np.argsort(sites, kind="stable")
        return Groups(order // 2, sites[order], len(self.points)).split()
