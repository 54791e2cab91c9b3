"""``scipy.spatial.Voronoi``, on an exact diagram."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import asdict
from numpy.typing import NDArray

from ..algorithms.interpolation.slivers import removable_slivers
from ..algorithms.structure.groups import pair_keys, pairs_of_keys, split
from ..algorithms.triangulation.output import rows_of_cells
from ..algorithms.triangulation.state import State
from ..algorithms.triangulation.validation import require_as_stated
from ..algorithms.voronoi.cycles import AT_INFINITY, Cycles, Rows
from ..algorithms.voronoi.measures import lengths, measure
from ..algorithms.voronoi.merging import without_short_edges, without_thin_faces
from ..algorithms.voronoi.sites import Sites
from ..algorithms.voronoi.skeleton import Skeleton
from ..algorithms.voronoi.vertices import EPSILON, Vertices, compacted
from ..kernel.fallbacks import constructor
from ..kernel.inputs.coordinates import Coordinates
from ..kernel.protocols import DelaunayKernelLike
from ..numbertypes.stored import checked_state
from .common import Incremental, VoronoiBase, parse_options
from .ridges import vertices_and_ridges
from .solid import full_dimensional

# An edge of the diagram is merged away if it is shorter than both limits. The second limit makes
# sure that no whole cell disappears.
_ROUNDING = 64 * EPSILON  # times the largest coordinate
_LEAST_FEATURE = 2.0**-10  # times the smallest distance between two points


class Voronoi(Incremental, VoronoiBase):  # type: ignore[misc]
    """An exact Voronoi diagram with the interface of ``scipy.spatial.Voronoi``.

    In ``ridge_vertices`` and ``regions``, the index -1 stands for a vertex at infinity.

    Args:
        points: An array of shape (npoints, ndim), in 1 to 10 dimensions.
        furthest_site: Whether to build the furthest-site Voronoi diagram.
        incremental: Whether ``add_points`` may be called.
        qhull_options: ``Qz`` makes the first region empty. Options that only deal with Qhull's
            rounding errors are accepted and ignored.
        kernel: A kernel or its name, as for ``truesign.Delaunay``.

    Raises:
        QhullError: If the points are flat, such as collinear points in 2D.
        InputError: For more than 10 dimensions, or a Qhull option that is not supported.

    Examples:
        >>> from truesign.spatial import Voronoi
        >>> Voronoi([(0, 0), (2, 0), (2, 2), (0, 2)]).vertices.tolist()
        [[1.0, 1.0]]
    """

    _DERIVED = frozenset({"points", "ndim", "npoints", "min_bound", "max_bound", "furthest_site"})

    furthest_site: bool
    """Whether each region belongs to the point that is furthest from it."""

    def __init__(
        self,
        points: Any,
        furthest_site: bool = False,
        incremental: bool = False,
        qhull_options: str | None = None,
        kernel: DelaunayKernelLike = None,
    ) -> None:
        options = parse_options(qhull_options)
        has_qz = not incremental if qhull_options is None else "Qz" in options
        self._kernel, self._spare_regions = kernel, int(has_qz and not furthest_site)
        self._set(furthest_site=bool(furthest_site))
        self._start(points, incremental)

    def _build(self, coordinates: Coordinates) -> None:
        exact = full_dimensional(coordinates, self._kernel, self.furthest_site)
        if coordinates.width in (2, 3):
            vertices, rings = _diagram(exact._state, self.furthest_site)
            vertices = 0 - vertices if self.furthest_site else vertices
        else:
            require_as_stated(exact._state)
            vertices, rings = vertices_and_ridges(exact._state, coordinates)
        self._take_points(coordinates)
        self._vertices, self._rings, self._duplicates = vertices, rings, exact.duplicates

    @cached_property
    def vertices(self) -> NDArray[np.float64]:
        """The coordinates of the Voronoi vertices."""
        return self._vertices.copy()

    @cached_property
    def ridge_points(self) -> NDArray[np.int32]:
        """The two points that each ridge lies between."""
        rings = self._rings
        if self.ndim != 2:
            return rings.sites[self._is_ridge].astype(np.int32)
        pairs = np.column_stack([rings.sites[rings.owners], rings.across])
        return pairs[self._is_ridge].astype(np.int32)

    @cached_property
    def ridge_vertices(self) -> list[list[int]]:
        """The vertices of each ridge: in order around the ridge in 3D, and otherwise ascending."""
        rings = self._rings
        if self.ndim != 2:
            return _lists(rings.nodes[self._is_ridge[rings.owners]], rings.sizes[self._is_ridge])
        ends: list[list[int]] = np.sort(np.c_[rings.nodes, rings.heads][self._is_ridge]).tolist()
        return ends

    @cached_property
    def ridge_dict(self) -> dict[tuple[int, ...], list[int]]:
        """A mapping from each pair of ``ridge_points`` to the vertices of that ridge."""
        return dict(zip(map(tuple, self.ridge_points.tolist()), self.ridge_vertices, strict=True))

    @cached_property
    def regions(self) -> list[list[int]]:
        """The vertices of each region: counter-clockwise in 2D, and otherwise ascending.

        With ``Qz``, the first region is empty and belongs to no point, except in a furthest-site
        diagram. ``Qz`` is the default if ``incremental`` is false and no options are given.
        """
        rings = self._rings
        if self.ndim == 2:
            rings = rings.take(rings.order())
            sites, vertices = rings.sites[rings.owners, 0], rings.nodes
        else:
            keys = pair_keys(rings.sites[rings.owners], rings.nodes[:, None] - AT_INFINITY)
            sites, vertices = pairs_of_keys(keys)
            vertices += AT_INFINITY
        cells = _lists(vertices, np.bincount(sites, minlength=self.npoints))
        spare: list[list[int]] = [[]] if self._spare_regions else []
        return spare + [cells[point] for point in np.flatnonzero(self._has_region).tolist()]

    @cached_property
    def point_region(self) -> NDArray[np.intp]:
        """For each point, its index in ``regions``. Repeated points share one."""
        regions = np.cumsum(self._has_region, dtype=np.intp) - 1 + self._spare_regions
        repeats, kept = self._duplicates.T
        regions[repeats] = regions[kept]
        return regions

    @property
    def _has_region(self) -> NDArray[np.bool_]:
        return ~np.isin(np.arange(self.npoints), self._duplicates[:, 0])

    @property
    def _is_ridge(self) -> NDArray[np.bool_]:
        """Which faces to list as ridges. In 2D each edge is in two rings, and is listed once.

        In other dimensions, SciPy leaves out an unbounded ridge that has fewer than ``ndim``
        vertices, with infinity counted as one. In 3D that is a wedge between two rays.
        """
        rings = self._rings
        if self.ndim != 2:
            return rings.sizes >= self.ndim
        return np.asarray(rings.sites[rings.owners, 0] < rings.across)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rings": asdict(self._rings, recurse=False)}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        stored = checked_state(stored, "Voronoi diagram")
        self._set(**stored | {"_rings": Cycles(**stored["_rings"])})


def _diagram(state: State, furthest: bool) -> tuple[NDArray[np.float64], Cycles]:
    """The diagram, without the tiny edges and faces that rounding made. Qhull merges them too."""
    sites = Sites.of(state)
    require_as_stated(state)
    whole = Skeleton.of(state, constructor(state.kernel))
    vertices, rings = whole.vertices, _merged(whole, sites)
    if not furthest and (is_spare := removable_slivers(whole.state)).any() and not is_spare.all():
        numbers, rows = np.arange(len(vertices)), whole.state.view(rows_of_cells)
        numbers[whole.nodes[np.flatnonzero(np.append(is_spare, False)[rows])]] = AT_INFINITY
        rings = rings.renumbered(numbers)
        rings = rings.with_items(rings.nodes != rings.heads, least=1)
    vertices, rings = compacted(vertices, rings)
    return vertices.doubles.copy(), rings


def _merged(whole: Skeleton, sites: Sites) -> Cycles:
    vertices, rings, points, isometry = whole.vertices, whole.rings, sites.positions, sites.isometry
    distance = _ROUNDING * np.abs(points.doubles).max()
    if not (lengths(vertices, whole.edges()[0], isometry) < distance).any():
        return rings
    pairs = rings.sites if points.width == 3 else np.c_[rings.sites[rings.owners], rings.across]
    distance = min(
        distance, _LEAST_FEATURE * lengths(Vertices.given(points), pairs, isometry).min()
    )
    rings = without_short_edges(vertices, rings, distance, isometry, None)
    if points.width == 2:
        return rings
    areas = measure(vertices, rings, points.doubles.copy(), isometry)[1]
    return without_thin_faces(vertices, rings, areas, distance, isometry)


def _lists(items: Rows, sizes: Rows) -> list[list[int]]:
    numbers = items.tolist()
    return split(numbers, sizes)
