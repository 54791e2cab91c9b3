"""The methods ``voronoi`` and ``voronoi_cell``, which ``Delaunay`` and ``Regular`` share."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, overload

from attrs import field, frozen

from ...kernel.fallbacks import after_contradiction
from ...kernel.protocols import DelaunayKernel
from ...numbertypes.errors import InconsistentKernelError, UncertainSignError
from ..triangulation.base import Triangulation, exclusive
from ..triangulation.state import State
from ..triangulation.validation import delaunay_as_stated

if TYPE_CHECKING:
    from .cell import VoronoiCell
    from .diagram import PlanarVoronoi, SpatialVoronoi

    class _EitherVoronoi(PlanarVoronoi, SpatialVoronoi):
        """For type checkers, which cannot know the dimension: it has the attributes of both."""


T = TypeVar("T")

_Box2 = tuple[Any, Any, Any, Any] | tuple[tuple[Any, Any], tuple[Any, Any]]
_Box3 = tuple[Any, Any, Any, Any, Any, Any] | tuple[tuple[Any, Any, Any], tuple[Any, Any, Any]]


class _Geometry(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...


class WithVoronoi(Triangulation):
    @overload
    def voronoi(
        self,
        box: Iterable[Any] | None = ...,
        *,
        within: Iterable[Any] | _Geometry,
        merge: float = ...,
        exact: bool | None = ...,
    ) -> "PlanarVoronoi": ...
    @overload
    def voronoi(  # type: ignore[overload-overlap]
        self, box: _Box2, *, within: None = ..., merge: float = ..., exact: bool | None = ...
    ) -> "PlanarVoronoi": ...
    @overload
    def voronoi(  # type: ignore[overload-overlap]
        self, box: _Box3, *, merge: float = ..., exact: bool | None = ...
    ) -> "SpatialVoronoi": ...
    @overload
    def voronoi(
        self,
        box: Iterable[Any] | None = ...,
        *,
        within: Any = ...,
        merge: float = ...,
        exact: bool | None = ...,
    ) -> "_EitherVoronoi": ...
    @exclusive
    def voronoi(
        self, box: Any = None, *, within: Any = None, merge: float = 0.0, exact: bool | None = None
    ) -> Any:
        """Compute the Voronoi diagram of the vertices or, with weights, their power diagram.

        It works in 2D and 3D. The vertices of the triangulation are the *sites* of the diagram, and
        keep their ids.

        Args:
            box: Clip the cells to this box: ``(xmin, ymin, xmax, ymax)`` in 2D, or
                ``(xmin, ymin, zmin, xmax, ymax, zmax)`` in 3D. It can also be given as the
                lowest and the highest corner.
            within: In 2D, clip the cells to this polygon, which may have holes and several
                parts. Give a ring of points, a list of rings, or geometries such as Shapely's.
            merge: Shrink every edge shorter than this distance to a point. In 3D, also drop
                faces thinner than this distance.
            exact: If true, coordinates are ``Fraction`` objects; if false, doubles. The default is
                true for a number type that divides exactly, such as ``rational`` or ``lazy``.

        Returns:
            A ``PlanarVoronoi`` in 2D, or a ``SpatialVoronoi`` in 3D. Later edits of the
            triangulation do not change it.

        Raises:
            InputError: If an argument is invalid, or if 3D points all lie in one plane and there
                is no box.
            InconsistentKernelError: If the kernel's answers fit no Voronoi diagram. With a number
                type that rounds, you get a warning and the exact diagram instead.

        Examples:
            >>> diagram = ts.Delaunay([(1, 1), (3, 1), (7, 1)]).voronoi((0, 0, 8, 2))
            >>> diagram.volumes.tolist()
            [4.0, 6.0, 6.0]
            >>> diagram.centroids.tolist()
            [[1.0, 1.0], [3.5, 1.0], [6.5, 1.0]]
        """
        from .building import voronoi
        from .options import Options

        self._state.require_2d_or_3d("voronoi")
        options = Options.of(self._state, box, within, merge, exact)
        return _dual_to(self._state, lambda state: voronoi(state, options))

    @exclusive
    def voronoi_cell(self, vertex: int, *, exact: bool | None = None) -> "VoronoiCell":
        """Compute the Voronoi cell of one vertex, without the rest of the diagram.

        The cost depends only on the size of the cell, so it is cheap to call after every edit. The
        cell is neither clipped nor merged.

        Args:
            vertex: The id of the site.
            exact: If true, coordinates are ``Fraction`` objects; if false, doubles. The default is
                the same as for ``voronoi``.

        Returns:
            A ``VoronoiCell``. It is empty if a tie between weights leaves it no area or volume.

        Raises:
            InputError: If the id is not that of a vertex, or if 3D points all lie in one plane.
            InconsistentKernelError: In the same cases as ``voronoi``.

        Examples:
            >>> grid = ts.Delaunay([(x, y) for x in range(3) for y in range(3)])
            >>> cell = grid.voronoi_cell(4)
            >>> cell.volume, sorted(cell.neighbors.tolist())
            (1.0, [1, 3, 5, 7])
        """
        from .cell import voronoi_cell

        self._state.require_2d_or_3d("voronoi_cell")
        stated = delaunay_as_stated(self._state)
        return _dual_to(stated, lambda state: voronoi_cell(state, vertex, exact))


def _dual_to(state: State, build: Callable[[State], T]) -> T:
    """Call ``build``. If a kernel that rounds contradicts itself, warn and use an exact copy."""
    try:
        return build(state)
    except (InconsistentKernelError, UncertainSignError) as error:
        exact = after_contradiction(state.kernel, error)
    return build(state.view(_Rebuilding(exact)))


@frozen
class _Rebuilding:
    """A key for ``State.view``. All keys are equal, since a state needs only one exact copy."""

    kernel: DelaunayKernel = field(eq=False)

    def __call__(self, state: State) -> State:
        return state.rebuilt(self.kernel, state.points(), state.vertex_ids())
