"""``PeriodicDelaunay``: the Delaunay triangulation of points that repeat on a lattice."""

import threading
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from .algorithms.periodic.copies import PeriodicCopies
from .algorithms.periodic.halo import Halo
from .algorithms.periodic.kernels import periodic_kernel, require_periodic_ties
from .algorithms.periodic.lattice import Lattice
from .algorithms.periodic.nearest import nearest
from .algorithms.periodic.validation import validate
from .algorithms.resources.parallel import resolve_workers
from .algorithms.triangulation.base import exclusive
from .algorithms.triangulation.insertion.bulk import Progress
from .algorithms.triangulation.state import State
from .algorithms.triangulation.storage import loaded_kernel, stored_kernel
from .algorithms.triangulation.weighted import as_weights
from .kernel.compiler.conversion import is_single, read_points, require_coordinates
from .kernel.dispatch import gram_of
from .kernel.inputs.coordinates import Coordinates, read_only
from .kernel.inputs.options import require_progress
from .kernel.inputs.shapes import ManyPoints, OnePoint
from .kernel.protocols import DelaunayKernelLike
from .numbertypes.errors import InputError
from .numbertypes.protocol import name_of
from .numbertypes.stored import checked_state

if TYPE_CHECKING:
    from .algorithms.periodic.diagram import PeriodicVoronoi

_STORED_ARRAYS = "simplices", "offsets", "neighbors", "neighbor_offsets"


class PeriodicDelaunay:
    """The Delaunay triangulation of points that repeat on a lattice, in 2D or 3D.

    Each simplex is listed once for all its periodic copies. A corner is an id and an offset, and
    lies at ``points[id] + offset @ lattice``. The copies are exact, and no cut-off is used. Arrays
    are read-only.

    Args:
        points: An array of shape ``(n, 2)`` or ``(n, 3)``, which is never rounded. The points may
            lie anywhere, also outside the unit cell. The id of a point is its row.
        lattice: A row for each lattice vector, or the sides of a rectangular box. The vector of
            an open axis may be zero.
        kernel: A kernel or its name. It must break all copies of a tie in the same way, as the
            default kernel does.
        periodic: One flag for all vectors, or a flag for each. An axis that is not periodic is
            called open.
        weights: One number for each point, in squared units of length. The result is then a
            regular triangulation, and its Voronoi cells are power cells.
        fractional: Whether points and queries are in fractional coordinates, that is, in units of
            the lattice vectors. A corner then lies at ``(points[id] + offset) @ lattice``, which
            is not rounded.
        workers: The largest number of threads to use. It never changes the result.
        progress: A function that is called now and then with ``(done, total)`` during the build.

    Raises:
        InputError: For bad points or options, a singular lattice, or a kernel whose ties would
            change under a translation.
        DegeneracyError: If the kernel leaves ties unbroken, and two copies of a tie disagree.
        InconsistentKernelError: If the kernel's answers fit no periodic triangulation.
        LimitError: If the copies or the simplices would not fit in memory.

    Examples:
        >>> iron = ts.PeriodicDelaunay([(0, 0, 0), (1, 1, 1)], (2, 2, 2))
        >>> iron.simplices.shape, iron.offsets.shape
        ((12, 4), (12, 4, 3))
        >>> iron.voronoi().volumes.round(9).tolist()
        [4.0, 4.0]
    """

    _busy = False

    def __init__(
        self,
        points: Any,
        lattice: Any,
        kernel: DelaunayKernelLike = None,
        *,
        periodic: Any = True,
        weights: Any = None,
        fractional: bool = False,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        require_progress(progress)
        kernel = periodic_kernel(kernel)
        rows = _read(kernel, points, None, "points").rearranged(np.ndarray.copy)
        if not len(rows):
            raise InputError("a periodic triangulation needs at least one point")
        if rows.width not in (2, 3):  # as a kernel's space may ask
            raise InputError(f"a periodic triangulation is in 2D or 3D, not {rows.width}D")
        cell = Lattice.of(lattice, periodic, fractional, gram_of(kernel, rows.width))
        if weights is not None:
            weights = as_weights(weights, len(rows)).rearranged(np.ndarray.copy)
        require_periodic_ties(kernel, cell)
        self._start(kernel, PeriodicCopies(rows, weights, cell), resolve_workers(workers))
        self._halo = Halo(kernel, self._copies, self._workers, progress)

    def _start(self, kernel: Any, copies: PeriodicCopies, workers: int) -> None:
        self._kernel, self._copies, self._workers = kernel, copies, workers
        self._lock = threading.RLock()

    @property
    def kernel(self) -> Any:
        """The kernel that evaluates the predicates."""
        return self._kernel

    @cached_property
    def points(self) -> NDArray[Any]:
        """The points as given, by id: float64 if that is exact, otherwise Python numbers."""
        return self._copies.points.to_array()

    @cached_property
    def weights(self) -> NDArray[Any] | None:
        """The weight of each point, by id; None if no weights were given."""
        return None if self._copies.weights is None else self._copies.weights.to_array()[:, 0]

    @cached_property
    def lattice(self) -> NDArray[Any]:
        """One row for each lattice vector, as given. Offsets are multiples of these vectors."""
        return self._copies.lattice.given.to_array()

    @property
    def periodic(self) -> tuple[bool, ...]:
        """For each lattice vector, whether the points repeat along it."""
        return self._copies.lattice.periodic

    @property
    def fractional(self) -> bool:
        """Whether ``points`` are in fractional coordinates."""
        return self._copies.lattice.fractional

    @property
    def dimension(self) -> int:
        """The affine dimension of the points with all their copies: 2 for a flat layer in 3D."""
        return self._state.affine_dimension

    @cached_property
    def simplices(self) -> NDArray[np.int32]:
        """The ids at the corners of each triangle in 2D, or of each tetrahedron in 3D.

        With its ``offsets``, each simplex is positively oriented. If there are few points, one id
        can be at several corners of a simplex. There are no rows if the points and their copies are
        flat.
        """
        return read_only(self._halo.simplices())

    @cached_property
    def offsets(self) -> NDArray[Any]:
        """For each corner of ``simplices``, a whole number for each lattice vector.

        The type is int32, unless the numbers need int64 or Python's integers.
        """
        return read_only(self._halo.offsets())

    @cached_property
    def neighbors(self) -> NDArray[np.int32]:
        """For each simplex, the row of the simplex opposite each corner.

        The entry is -1 at the boundary along an open axis.
        """
        return read_only(self._adjacency[0])

    @cached_property
    def neighbor_offsets(self) -> NDArray[Any]:
        """For each of ``neighbors``, what to add to its ``offsets`` so that it shares the facet."""
        return read_only(self._adjacency[1])

    @cached_property
    def vertices(self) -> NDArray[np.int32]:
        """The ids in the triangulation, ascending. Repeated and hidden points are left out."""
        return read_only(self._halo.vertex_ids())

    @cached_property
    def duplicates(self) -> NDArray[np.int32]:
        """Rows of two ids: a repeated point, and the point that is kept in its place.

        Points are repeats if they are equal, or differ by exactly a lattice vector. The first of
        them is kept. With weights, the first of those with the greatest weight is kept.
        """
        originals = self._halo.originals
        repeats = np.flatnonzero(originals != np.arange(len(originals))).astype(np.int32)
        return read_only(np.column_stack([repeats, originals[repeats]]))

    @cached_property
    def hidden(self) -> NDArray[np.int32]:
        """With weights, the ids that are not vertices, ascending. Without weights it is empty."""
        ids = np.arange(len(self._copies.points), dtype=np.int32)
        return read_only(ids[:0] if self.weights is None else np.delete(ids, self.vertices))

    @overload
    def nearest(self, queries: OnePoint) -> int: ...
    @overload
    def nearest(self, queries: ManyPoints) -> NDArray[np.int32]: ...
    @overload
    def nearest(self, queries: object) -> int | NDArray[np.int32]: ...
    @exclusive
    def nearest(self, queries: Any) -> Any:
        """Find the vertex that has the nearest periodic copy to each query.

        With weights, it uses the power distance: the squared distance minus the weight.

        Args:
            queries: One point or many, anywhere, in the same coordinates as ``points``.

        Returns:
            An id for each query, or one integer for one point. The smallest id wins a tie.

        Raises:
            InputError: For bad queries.

        Examples:
            >>> t = ts.PeriodicDelaunay([(1, 5), (6, 5)], (10, 10))
            >>> t.nearest((9.5, 5))  # the copy of point 0 at (11, 5)
            0
        """
        width = self._copies.points.width
        if is_single(self._kernel, queries):
            return int(nearest(self._halo, _read(self._kernel, [queries], width, "the query"))[0])
        return nearest(self._halo, _read(self._kernel, queries, width, "queries"))

    @exclusive
    def voronoi(self, *, walls: Any = None, merge: float = 0.0) -> "PeriodicVoronoi":
        """Compute the Voronoi cells of the vertices or, with weights, their power cells.

        Args:
            walls: Planes that bound the cells along the open axes. ``True`` puts them on the faces
                of the lattice's cell. A list with a pair ``(low, high)`` for each open axis, in
                the order x, y, z, puts them at those Cartesian coordinates. For one open axis,
                the pair alone is enough. Without walls, the outer cells are unbounded.
            merge: Edges shorter than this shrink to a point, and faces thinner than this are left
                out. That removes the tiny faces of a rounded crystal. Volumes do not change. Keep
                this distance far below the spacing of the points.

        Returns:
            A ``PeriodicVoronoi``, with the volumes, faces and shapes of the cells.

        Raises:
            InputError: For a bad argument.
            InconsistentKernelError: If the kernel's answers fit no Voronoi diagram.

        Examples:
            >>> layer = ts.PeriodicDelaunay([(0, 0, 0)], (1, 2, 0), periodic=(True, True, False))
            >>> layer.voronoi().volumes.tolist()
            [inf]
            >>> layer.voronoi(walls=(-1, 3)).volumes.round(9).tolist()
            [8.0]
        """
        from .algorithms.periodic.voronoi import voronoi
        from .algorithms.periodic.walls import OpenAxisWalls
        from .algorithms.voronoi.options import as_distance

        return voronoi(
            self._halo, OpenAxisWalls.of(walls, self._copies.lattice), as_distance(merge)
        )

    @exclusive
    def validate(self) -> None:
        """Check in exact arithmetic that the arrays describe the periodic Delaunay triangulation.

        Ties are judged by the kernel's perturbation.

        Raises:
            InconsistentKernelError: If the check fails. The message describes the first fault.
        """
        validate(self._halo, {name: getattr(self, name) for name in _STORED_ARRAYS})

    @cached_property
    def _halo(self) -> Halo:
        """The mesh of the copies. After unpickling, it is built again when first needed."""
        return Halo(self._kernel, self._copies, self._workers)

    @property
    def _state(self) -> State:
        return self._halo.state

    @cached_property
    def _adjacency(self) -> tuple[NDArray[np.int32], NDArray[Any]]:
        return self._halo.neighbors()

    def __getstate__(self) -> dict[str, Any]:
        """The simplices are stored too, so their row numbers survive a change of the algorithm."""
        names = "points", "lattice", "periodic", "fractional", "weights", *_STORED_ARRAYS
        stored = {name: getattr(self, name) for name in names}
        return {"format": 1, "kernel": stored_kernel(self._kernel), **stored}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        parts = checked_state(stored, "periodic triangulation")
        kernel, weights = loaded_kernel(parts["kernel"]), parts["weights"]
        rows = _read(kernel, parts["points"], None, "points")
        gram = gram_of(kernel, rows.width)
        cell = Lattice.of(parts["lattice"], parts["periodic"], parts["fractional"], gram)
        weights = None if weights is None else as_weights(weights, len(rows))
        self._start(kernel, PeriodicCopies(rows, weights, cell), resolve_workers(None))
        vars(self).update({name: read_only(parts[name]) for name in _STORED_ARRAYS})

    def __repr__(self) -> str:
        return (
            f"<PeriodicDelaunay of {len(self._copies.points):,} points in {len(self.periodic)}D, "
            f"periodic along {sum(self.periodic)} of its axes, kernel {name_of(self._kernel)}>"
        )


def _read(kernel: Any, points: Any, dimension: int | None, what: str) -> Coordinates:
    """Read points as exact coordinates. A number type's own scalars cannot be translated."""
    return require_coordinates(kernel, read_points(kernel, points, dimension, what)).with_sources(
        None
    )
