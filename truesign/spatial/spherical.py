"""``scipy.spatial.SphericalVoronoi``, on an exact triangulation or hull."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algorithms.resources.parallel import resolve_workers
from ..algorithms.sphere.building import triangulate
from ..algorithms.sphere.precise import cap_centres
from ..algorithms.sphere.queries import unit_vectors
from ..algorithms.sphere.state import simplices, triangles
from ..algorithms.sphere.voronoi import dual, labels_around_vertices
from ..algorithms.structure.groups import Groups, split
from ..algorithms.triangulation.output import edges_of
from ..kernel.formulas import DIMENSIONS
from ..kernel.inputs.coordinates import Coordinates, as_coordinates
from ..kernel.protocols import KernelLike
from ..kernel.registry import plain_kernel
from ..numbertypes.errors import InputError
from ..numbertypes.stored import checked_state
from .hull import ConvexHull

try:
    from scipy.spatial import SphericalVoronoi as Base
except ImportError:
    Base = object

Floats = NDArray[np.float64]

_INSTEAD = "truesign.SphericalDelaunay(points).voronoi(), which takes any points in 3D"


class DimensionTypeError(InputError, TypeError):
    """A method does not apply in this dimension. SciPy raises ``TypeError`` for this."""


class SphericalVoronoi(Base):  # type: ignore[misc]
    """A Voronoi diagram on a sphere, with the interface of ``scipy.spatial.SphericalVoronoi``.

    In 3D it is the dual of ``truesign.SphericalDelaunay`` on the directions from the centre. As in
    SciPy, each triangle gives its own vertex, even if several of them coincide. In other dimensions
    the diagram comes from the exact hull of the rounded unit vectors.

    Args:
        points: The generators, one in each row.
        radius: The radius of the sphere.
        center: Its centre; by default the origin.
        threshold: A distance, as a fraction of the radius. As in SciPy, generators are refused if
            one is this far from the sphere, if two are this close together, or if all are this
            close to one plane. The default is 6.4 m on the Earth. A smaller value, such as 1e-12,
            admits closer generators and costs no accuracy.
        kernel: A kernel without a space, or its name.

    Raises:
        InputError: For generators that ``threshold`` refuses. It is a ``ValueError``.

    Examples:
        >>> import numpy as np
        >>> from truesign.spatial import SphericalVoronoi
        >>> cells = SphericalVoronoi(np.vstack([np.eye(3), -np.eye(3)]))
        >>> len(cells.vertices), np.allclose(cells.calculate_areas(), 4 * np.pi / 6)
        (8, True)
    """

    points: Floats
    """The generators."""
    radius: float
    """The radius of the sphere."""
    center: Floats
    """The centre of the sphere."""
    vertices: Floats
    """The vertices of the diagram, on that sphere."""
    regions: list[list[int]]
    """For each generator, rows of ``vertices``. In 3D they are in counter-clockwise order."""

    def __init__(
        self,
        points: Any,
        radius: float = 1,
        center: Any = None,
        threshold: float = 1e-06,
        kernel: KernelLike = None,
    ) -> None:
        if radius is None:
            raise InputError("`radius` is `None`. Give a number, such as radius=1")
        chosen = plain_kernel(kernel, "SciPy's interface")
        rows = np.asarray(points) if isinstance(points, memoryview) else points
        self.points = as_coordinates(rows, DIMENSIONS[1:]).doubles.copy()
        self.radius, self._dim = float(radius), self.points.shape[1]
        self.center = np.zeros(self._dim)
        if center is not None:
            self.center += as_coordinates([center], (self._dim,), "center", single=True).doubles[0]
        self._require_on_sphere(threshold * self.radius)
        build = self._from_triangulation if self._dim == 3 else self._from_hull
        directions, regions = build(self.points - self.center, chosen)
        self._require_apart(threshold * self.radius, regions)
        self.vertices = self.radius * directions + self.center
        self.regions = split(regions.members.tolist(), regions.sizes)

    def sort_vertices_of_regions(self) -> None:
        """Sort the vertices of each region counter-clockwise. A new diagram is already sorted.

        Raises:
            TypeError: Outside 3D.
        """
        if self._dim != 3:
            raise DimensionTypeError("only three-dimensional regions have an order of vertices")
        members, sizes = self._in_order
        for region, ordered in zip(self.regions, split(members.tolist(), sizes), strict=True):
            region[:] = ordered

    def calculate_areas(self) -> Floats:
        """The area of each region; in 2D, its length.

        Raises:
            TypeError: Beyond 3D.
        """
        if self._dim == 3:
            return self._solid_angles * self.radius**2
        if self._dim > 3:
            raise DimensionTypeError("Only supported in 2D and 3D; there are no areas beyond")
        x, y = (self.points - self.center).T
        order = np.argsort(angles := np.arctan2(y, x))
        gaps = np.diff(angles[order], append=angles[order[0]] + 2 * np.pi)
        return np.asarray(self.radius * (gaps + np.roll(gaps, 1))[np.argsort(order)] / 2)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"format": 1}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self.__dict__ = checked_state(stored, "Voronoi diagram")

    def _from_triangulation(self, offsets: Floats, kernel: Any) -> tuple[Floats, Groups]:
        """Return the directions of the Voronoi vertices, and the regions, in 3D.

        The triangles are sorted, so that moving or scaling the sphere does not renumber the
        vertices.
        """
        state = triangulate(Coordinates(offsets), kernel, resolve_workers(None))
        ids = state.view(simplices)
        order = np.lexsort(np.sort(ids).T[::-1])
        regions = _from_least(labels_around_vertices(state, np.argsort(order).repeat(3)))
        self._simplices, self._in_order = ids[order], (regions.members, regions.sizes)
        self._solid_angles = dual(state).volumes
        return cap_centres(state.view(unit_vectors), state.view(triangles)[order]), regions

    def _from_hull(self, offsets: Floats, kernel: Any) -> tuple[Floats, Groups]:
        hull = ConvexHull(offsets / np.linalg.norm(offsets, axis=1)[:, None], kernel=kernel)
        self._simplices, rows = hull.simplices, np.arange(len(hull.simplices)).repeat(self._dim)
        return hull.equations[:, :-1], Groups.of(hull.simplices.ravel(), rows, len(offsets))

    def _require_on_sphere(self, tolerance: float) -> None:
        spread = self.points - self.points[:1]
        if not len(spread) or np.linalg.matrix_rank(spread, tol=tolerance) < self._dim:
            raise InputError(
                f"Rank of input points must be at least {self._dim}: the generators are too few, "
                f"or too nearly flat for threshold * radius = {tolerance:g}; pass a lower "
                f"threshold, or use {_INSTEAD}"
            )
        radii = np.linalg.norm(self.points - self.center, axis=1)
        for row in np.flatnonzero(~(np.abs(radii - self.radius) < tolerance))[:1]:
            raise InputError(
                f"Radius inconsistent with generators: row {row} is {radii[row]} from the centre. "
                f"That must differ from the radius, {self.radius}, by less than threshold * radius "
                f"= {tolerance:g}; correct the radius or the centre, or raise the threshold"
            )

    def _require_apart(self, tolerance: float, regions: Groups) -> None:
        """Raise ``InputError`` if two generators are within ``tolerance`` of each other.

        If every generator has a region, an edge joins the closest two. So only edges are measured.
        """
        edges = edges_of(self._simplices)
        gaps = np.linalg.norm(np.subtract(*self.points[edges.T]), axis=1)
        for row in np.flatnonzero(regions.sizes == 0)[:1]:
            raise InputError(
                f"Duplicate generators present: row {row} is at the same place as another; "
                f"drop it, or use {_INSTEAD}"
            )
        if gaps.min() <= tolerance:
            first, second = edges[gaps.argmin()]
            lower = 10 ** np.floor(np.log10(gaps.min() / self.radius / 2))
            raise InputError(
                f"Duplicate generators present: rows {first} and {second} are only "
                f"{gaps.min():.3g} apart. To keep both, pass threshold={lower:g}, which costs no "
                f"accuracy, or use {_INSTEAD}"
            )


def _from_least(rings: Groups) -> Groups:
    """Rotate each ring so that it starts with its smallest member."""
    starts, sizes = (array.repeat(rings.sizes) for array in (rings.offsets[:-1], rings.sizes))
    shifts = np.lexsort([rings.members, starts])[starts] - starts
    places = starts + (np.arange(len(starts)) - starts + shifts) % sizes
    return Groups(rings.offsets, rings.members[places.astype(np.intp)])
