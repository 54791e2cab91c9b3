"""``AlphaShape``, and the function that builds it.

After Edelsbrunner, Kirkpatrick and Seidel, "On the shape of a set of points in the plane", but
without the edges and facets that belong to no chosen simplex.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from ...kernel.compiler.table import PointTable
from ...kernel.fallbacks import position_kernel
from ...kernel.geometry.facets import boundary_of
from ...kernel.geometry.sizes import Gram, radius_within
from ...kernel.inputs.coordinates import Coordinates, as_coordinates, read_only
from ...kernel.protocols import DelaunayKernel
from ...kernel.registry import as_kernel
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact
from ...numbertypes.stored import arguments_of, checked_state
from ..polygons import to_shapely
from ..polygons.rings import Rings
from ..structure.groups import split
from ..triangulation import output
from ..triangulation.sizes import SizeTest, as_length, positions_and_gram
from ..triangulation.state import State
from ..triangulation.validation import non_flat
from . import measures
from .least_radius import least_radius
from .outline import rings_of

if TYPE_CHECKING:
    from shapely import MultiPolygon


@frozen(eq=False, repr=False, getstate_setstate=False)
class AlphaShape:
    """An alpha shape. Make one with ``Delaunay.alpha_shape``.

    It uses the ids of the triangulation, and later edits of the triangulation do not change it.

    Examples:
        >>> shape = ts.Delaunay([(0, 0), (2, 0), (0, 2), (9, 9)]).alpha_shape(2)
        >>> len(shape.simplices), shape.volume
        (1, 2.0)
    """

    _positions: Coordinates
    _gram: Gram
    _all_simplices: NDArray[np.int32]
    _neighbors: NDArray[np.int32]
    _is_chosen: NDArray[np.bool_]
    radius: Exact
    """The largest circumradius that a simplex may have, as it was given or found."""
    _built_by: DelaunayKernel | None = None
    """The kernel. It is not pickled, so a shape that has been loaded uses the default kernel."""

    @cached_property
    def points(self) -> NDArray[Any]:
        """Coordinates by id: float64 if that holds them exactly, otherwise Python numbers."""
        rows = self._positions.sources
        return (
            self._positions if rows is None else as_coordinates(rows, rows.shape[1:])
        ).to_array()

    @cached_property
    def simplices(self) -> NDArray[np.int32]:
        """The triangles or tetrahedra, as rows of ids, positively oriented."""
        return read_only(self._all_simplices.compress(self._is_chosen, axis=0))

    @cached_property
    def boundary(self) -> NDArray[np.int32]:
        """The boundary, as rows of ids.

        In 2D they are edges with the shape on their left. In 3D they are triangles that face
        outwards.
        """
        return read_only(boundary_of(self._all_simplices, self._neighbors, self._is_chosen)[0])

    @cached_property
    def volume(self) -> float:
        """The volume in 3D, or the area in 2D."""
        return measures.volume(self._positions, self._gram, self.simplices)

    @property
    def polygons(self) -> list[list[NDArray[Any]]]:
        """Each polygon as the coordinates of its rings: its outline first, then its holes.

        Outlines turn counter-clockwise and holes clockwise. No ring repeats a point, not even its
        first. Raises ``InputError`` in 3D.
        """
        rings = self._rings
        corners = split(read_only(self.points.take(rings.ids, axis=0)), rings.sizes)
        return split(corners, rings.counts)

    def to_shapely(self) -> "MultiPolygon":
        """The ``polygons`` as one geometry, in doubles. Raises ``InputError`` in 3D."""
        rings, xy = self._rings, to_shapely.xy_columns(self._positions)
        return to_shapely.multipolygon(to_shapely.polygons(xy, rings))

    @cached_property
    def _rings(self) -> Rings:
        if self._positions.width != 2:
            raise InputError("only an alpha shape in the plane has polygons; use its boundary")
        mesh = self._all_simplices, self._neighbors
        kernel = position_kernel(as_kernel(self._built_by))
        table = PointTable.of(kernel, evolve(self._positions, sources=None))
        return rings_of(table, *mesh, self._is_chosen, len(self.boundary))

    def __getstate__(self) -> dict[str, Any]:
        return {name: part for name, part in arguments_of(self).items() if name != "built_by"}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        AlphaShape.__init__(self, **checked_state(stored, "alpha shape"))

    def __repr__(self) -> str:
        return (
            f"<AlphaShape in {self._positions.width}D: {np.count_nonzero(self._is_chosen):,} "
            f"simplices within radius {long_repr(self.radius):.60}>"
        )


def alpha_shape(state: State, radius: Any) -> AlphaShape:
    state.require_2d_or_3d("alpha_shape")
    bound = math.inf if radius is None else as_length(radius, "radius")
    state = non_flat(state)
    if state.affine_dimension < state.dimension:
        none = read_only(np.empty((0, state.dimension + 1), np.int32))
        return AlphaShape(*positions_and_gram(state), none, none, np.empty(0, np.bool_), bound)
    simplices, size_test = state.view(output.simplices), SizeTest(state, radius_within)
    if radius is None:
        bound, is_chosen = least_radius(state, size_test)
    else:
        is_chosen = size_test.admits(simplices, bound)
    mesh = simplices, state.view(output.neighbors)
    return AlphaShape(*positions_and_gram(state), *mesh, is_chosen, bound, state.kernel)
