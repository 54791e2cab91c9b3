"""``scipy.spatial.Delaunay``, on an exact triangulation."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algorithms.interpolation.arguments import as_queries
from ..algorithms.triangulation.unweighted import Unweighted
from ..kernel.inputs.coordinates import Coordinates, as_coordinates
from ..kernel.inputs.frames import extract_rows
from ..kernel.protocols import DelaunayKernelLike
from ..kernel.registry import plain_kernel
from ..numbertypes.errors import InputError
from .common import DelaunayBase, Incremental, ScalarError, are_finite, clear_cache, parse_options
from .search import DEFAULT_TOLERANCE, SimplexLocator
from .selection import SimplexSubset
from .solid import (
    Furthest,
    can_extend,
    extend,
    full_dimensional,
    require_full_dimension,
    without_repeats,
)
from .systems import circumcentres

_HEADROOM = 1.1  # Qhull's heights reach this factor higher, for its extra point above the others


class Delaunay(Incremental, DelaunayBase):  # type: ignore[misc]
    """An exact Delaunay triangulation with the interface of ``scipy.spatial.Delaunay``.

    Every distinct point is a vertex, and every simplex is positively oriented.

    Args:
        points: An array of shape (npoints, ndim), in 1 to 10 dimensions.
        furthest_site: Whether to build the furthest-site Delaunay triangulation.
        incremental: Whether ``add_points`` may be called.
        qhull_options: ``QJ`` moves duplicate points slightly, so that they become vertices. Options
            that only deal with Qhull's rounding errors are accepted and ignored.
        kernel: A kernel or its name, as for ``truesign.Delaunay``.

    Raises:
        QhullError: If the points are flat, such as collinear points in 2D.
        InputError: For more than 10 dimensions, or a Qhull option that is not supported.

    Examples:
        >>> from truesign.spatial import Delaunay
        >>> mesh = Delaunay([(0, 0), (2, 0), (0, 2), (3, 3)])
        >>> mesh.nsimplex, int(mesh.find_simplex((9, 9)))
        (2, -1)
    """

    furthest_site = False

    _exact: Unweighted
    _batches: list[Coordinates]
    _kernel: DelaunayKernelLike
    _selection: SimplexSubset | None = None
    _joggles = False
    _is_scaled = True
    _unmoved: Coordinates | None = None
    _DERIVED = (
        Incremental._DERIVED
        | {"convex_hull", "transform", "vertex_to_simplex", "vertex_neighbor_vertices"}
        | {"paraboloid_scale", "paraboloid_shift", "furthest_site"}
    )

    def __init__(
        self,
        points: Any,
        furthest_site: bool = False,
        incremental: bool = False,
        qhull_options: str | None = None,
        kernel: DelaunayKernelLike = None,
    ) -> None:
        joggles = any(word.startswith("QJ") for word in parse_options(qhull_options))
        self._set(furthest_site=bool(furthest_site), _kernel=kernel, _joggles=joggles)
        self._start(points, incremental)

    def _build(self, coordinates: Coordinates) -> None:
        moved = without_repeats(coordinates) if self._joggles else coordinates
        self._take(full_dimensional(moved, self._kernel, self.furthest_site), moved)
        if moved is not coordinates:
            self._unmoved = coordinates

    def _given(self) -> Coordinates:
        return self._coordinates if self._unmoved is None else self._unmoved

    def _take(self, exact: Unweighted, coordinates: Coordinates) -> None:
        self._set(_exact=exact, _selection=None, _batches=[], _is_scaled=not self._is_open)
        self._take_points(coordinates)

    def _extend(self, added: Coordinates) -> bool:
        is_plain = not (self._selection or self._joggles) and can_extend(self._exact)
        if not is_plain or len(added) > self.npoints:
            return False
        batches = self._batches or [self._coordinates]
        before = len(batches)
        try:
            extend(self._exact, added)
            batches.append(added.rearranged(np.ndarray.copy))
            self._set(_batches=batches, npoints=self.npoints + len(added))
            self.__dict__.pop("_coordinates", None)
            clear_cache(self)
        except BaseException:
            self._build(Coordinates.stacked(batches[:before]))
            raise
        return True

    @cached_property
    def _coordinates(self) -> Coordinates:  # type: ignore[override]
        """All the points. Added batches are joined into one array only when this is read."""
        joined = Coordinates.stacked(self._batches)
        self._batches = []
        return joined

    def _assign(self, name: str, value: Any) -> None:
        if name == "simplices":
            self._selection = SimplexSubset(self._exact, value)
            clear_cache(self)
        else:
            super()._assign(name, value)

    @property
    def _mesh(self) -> SimplexSubset | Unweighted:
        return self._selection or self._exact

    @cached_property
    def nsimplex(self) -> int:  # type: ignore[override]
        """The number of simplices."""
        return len(self._mesh.simplices)

    @cached_property
    def paraboloid_scale(self) -> float:
        """A lifted point's height is its squared length times this, plus ``paraboloid_shift``."""
        return self._scale_and_shift()[0]

    @cached_property
    def paraboloid_shift(self) -> float:
        """See ``paraboloid_scale``."""
        return self._scale_and_shift()[1]

    def _scale_and_shift(self) -> tuple[float, float]:
        headroom = 1.0 if self.furthest_site else _HEADROOM
        return _paraboloid(self._coordinates.doubles, headroom) if self._is_scaled else (1.0, 0.0)

    @cached_property
    def simplices(self) -> NDArray[np.int32]:
        """The point indices of each simplex. Assigning a subset updates the other attributes."""
        return self._mesh.simplices.copy()

    @cached_property
    def neighbors(self) -> NDArray[np.int32]:
        """For each simplex, the neighbour opposite each of its vertices, or -1 at the hull."""
        return self._mesh.neighbors.copy()

    @cached_property
    def convex_hull(self) -> NDArray[np.int32]:
        """The facets of the convex hull, as rows of point indices."""
        return self._mesh.hull_facets.copy()

    @cached_property
    def good(self) -> NDArray[np.int32]:
        """An array of ones, with an entry for each simplex."""
        return np.ones(self.nsimplex, np.int32)

    @cached_property
    def coplanar(self) -> NDArray[np.int32]:
        """A row for each duplicate point: its index, a simplex at that point, and the vertex."""
        repeats, kept = self._exact.duplicates.T
        return np.column_stack([repeats, self.vertex_to_simplex[kept], kept])

    @cached_property
    def vertex_to_simplex(self) -> NDArray[np.int32]:
        """For each point, the first simplex with a vertex at that point, or -1 if there is none."""
        first = np.full(self.npoints, self.nsimplex, np.int32)
        for vertices in self._mesh.simplices.T:
            np.minimum.at(first, vertices, np.arange(self.nsimplex, dtype=np.int32))
        repeats, kept = self._exact.duplicates.T
        first[repeats] = first[kept]
        first[first == self.nsimplex] = -1
        return first

    @cached_property
    def vertex_neighbor_vertices(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """``(indptr, indices)``: vertex ``k`` is joined to ``indices[indptr[k]:indptr[k + 1]]``."""
        lesser, greater = self._mesh.edges.T
        owners, others = np.hstack([greater, lesser]), np.hstack([lesser, greater])
        starts = np.cumsum(np.bincount(owners + 1, minlength=self.npoints + 1), dtype=np.int32)
        return starts, others[np.argsort(owners, kind="stable")]

    @cached_property
    def transform(self) -> NDArray[np.float64]:
        """For each simplex, the affine map ``t`` from coordinates to barycentric coordinates.

        ``t[:ndim] @ (x - t[ndim])`` gives all barycentric coordinates of ``x`` except the last. As
        in SciPy, the map is NaN for a simplex that is too thin to compute with in doubles. In 2D
        and 3D it is also NaN for a sliver that rounding left on the hull, because interpolating
        along its long side would skip samples.
        """
        return self._search.transform

    @cached_property
    def equations(self) -> NDArray[np.float64]:
        """For each simplex, the unit normal and offset of the plane through its lifted vertices.

        The row of a flat simplex is all zeros.
        """
        points, simplices = self._coordinates, self._mesh.simplices
        with np.errstate(all="ignore"):
            slopes = 2 * self.paraboloid_scale * circumcentres(points, simplices)
            normals = np.column_stack([slopes, np.full(self.nsimplex, -1.0)])
            normals /= np.hypot.reduce(normals, axis=1, keepdims=True)
            corners = self.lift_points(points.doubles[simplices[:, 0]])
            offsets = -np.einsum("ij,ij->i", normals, corners)
        equations = np.column_stack([normals, offsets])
        equations[~np.isfinite(offsets)] = 0
        return 0 - equations if self.furthest_site else equations

    def find_simplex(
        self, xi: Any, bruteforce: bool = False, tol: float | None = None
    ) -> NDArray[np.int32]:
        """Find the simplex that contains each point. The search is exact inside the hull.

        Args:
            xi: The points, with any shape ``(..., ndim)``.
            bruteforce: It has no effect, and is accepted for compatibility with SciPy.
            tol: A point outside the hull gets the nearest simplex if none of its barycentric
                coordinates there is below ``-tol``. The default is 100 times the machine epsilon.
                The same rule moves a point out of a simplex whose ``transform`` is NaN; if no other
                simplex is close enough, the thin one is returned. For a sliver on the hull, any
                positive ``tol`` is raised to at least 2**-10.

        Returns:
            The index of a simplex for each point, or -1 for a point outside.
        """
        xi = extract_rows(xi, "xi")
        given = np.asarray(xi)
        if given.shape[-1:] != (self.ndim,):
            error = InputError if given.ndim else ScalarError
            raise error(f"xi must have shape (..., {self.ndim}), not {given.shape}")
        found = np.full(given.shape[:-1], -1, np.int32)
        if not (is_finite := are_finite(given).all(axis=-1)).all():
            xi = (given if isinstance(xi, np.ndarray) else np.array(xi, object))[is_finite]
        queries = as_queries(xi, self.ndim)[0]
        tolerance = DEFAULT_TOLERANCE if tol is None else tol
        rows = self._search.holding(queries, tolerance)
        if self._were_overwritten(rows[rows >= 0]):
            self._assign("simplices", self.simplices)
            rows = self._search.holding(queries, tolerance)
        found[is_finite] = rows
        return found

    def lift_points(self, x: Any) -> NDArray[np.float64]:
        """Lift points onto the paraboloid, by appending the height to the coordinates of each.

        Args:
            x: The points, with any shape ``(..., ndim)``.
        """
        points = np.asarray(x, np.float64)
        heights = (points * self.paraboloid_scale * points).sum(axis=-1, keepdims=True)
        return np.concatenate([points, heights + self.paraboloid_shift], axis=-1)

    def plane_distance(self, xi: Any) -> NDArray[np.float64]:
        """The signed distance from each lifted point to each plane of ``equations``.

        It is positive if the point is inside the circumsphere of that simplex.

        Args:
            xi: The points, with any shape ``(..., ndim)``.
        """
        if np.shape(xi)[-1:] != (self.ndim,):
            raise InputError(f"xi must have shape (..., {self.ndim}), not {np.shape(xi)}")
        return self.lift_points(xi) @ self.equations[:, :-1].T + self.equations[:, -1]

    @cached_property
    def _search(self) -> SimplexLocator:
        return SimplexLocator(self._exact, self._selection, self._coordinates)

    def _were_overwritten(self, rows: NDArray[np.int32]) -> bool:
        """Whether the user has changed these rows of ``simplices`` in place."""
        own = self._mesh.simplices
        copy = np.asarray(vars(self).get("simplices", own))
        return copy.shape != own.shape or not np.array_equal(copy[rows], own[rows])

    def __getstate__(self) -> dict[str, Any]:
        stored = {"_coordinates": self._coordinates, **vars(self), "_batches": []}
        stored.pop("_search", None)
        chosen = self._selection and self._selection.simplices
        return stored | {"_exact": self._exact.__getstate__(), "_selection": chosen}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self._set(**stored | {"_batches": []})
        if stored.get("paraboloid_scale") == 1 and stored.get("paraboloid_shift") == 0:
            self._is_scaled = False
        if isinstance(stored["_exact"], dict):  # the first release stored the object itself
            self._exact = object.__new__(Furthest if self.furthest_site else Unweighted)
            self._exact.__setstate__(stored["_exact"])
        if stored.get("_selection") is not None:
            self._selection = SimplexSubset(self._exact, stored["_selection"])


def wrap(exact: Unweighted) -> Delaunay:
    """Give a triangulation SciPy's interface. It must not be edited afterwards."""
    plain_kernel(exact.kernel, "SciPy's interface")
    wrapper = Delaunay.__new__(Delaunay)
    wrapper._is_open = False
    require_full_dimension(exact, exact.points.shape[1])
    wrapper._take(exact, as_coordinates(exact.points, exact.points.shape[1:]))
    return wrapper


def _paraboloid(points: NDArray[np.float64], headroom: float) -> tuple[float, float]:
    """The scale and the shift that bring the heights to the size of the coordinates."""
    size = float(np.abs(points).max()) or 1.0
    heights = np.einsum("ij,ij->i", *[points / size] * 2)
    least = float(heights.min())
    span = headroom * float(heights.max()) - least or 1.0
    return 1 / (size * span), -least * size / span
