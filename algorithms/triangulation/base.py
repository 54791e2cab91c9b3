"""The attributes and queries that all triangulations share."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.conversion import is_single, read_points
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.inputs.shapes import ManyPoints, OnePoint
from ...numbertypes.errors import TruesignError
from ...numbertypes.protocol import name_of
from ..polygons import to_shapely
from ..preparation.ids import query_id
from . import output, storage, validation
from . import queries as questions
from .state import State

if TYPE_CHECKING:
    from ..structure.data_structure import TriangulationDataStructure

R = TypeVar("R")
M = TypeVar("M", bound=Callable[..., Any])


def exclusive(method: M) -> M:
    """Allow one call at a time: other threads wait, and a nested call raises an error."""

    @wraps(method)
    def locked(self: "Guarded", /, *arguments: Any, **options: Any) -> Any:
        with self._lock:
            if self._busy:
                raise TruesignError(
                    "a triangulation cannot be used from within one of its own calls"
                )
            try:
                self._busy = True
                self._state.table.failure.reset()
                return method(self, *arguments, **options)
            finally:
                self._busy = False

    return cast(M, locked)


class PackedTriangulation(Protocol):
    """A small triangulation stored as plain arrays. ``unpacked`` binds a kernel to it."""

    @property
    def kernel(self) -> Any: ...
    @property
    def points(self) -> Coordinates: ...
    @property
    def simplices(self) -> NDArray[np.int32]: ...
    def unpacked(self) -> State: ...


class _UnpackedOnDemand:
    """A descriptor that unpacks the state on first use.

    It stores the state as an attribute of the instance, so later reads bypass the descriptor.
    """

    def __get__(self, owner: Any, _: type) -> State:
        if owner is None:
            return cast(State, self)
        with owner._lock:
            if owner._packed:
                owner._state, owner._packed = owner._packed.unpacked(), None
            return cast(State, vars(owner)["_state"])


class Guarded:
    """Holds the state of a public class, with a lock for its ``exclusive`` methods.

    Every copy is a deep copy.
    """

    _storage: ClassVar[Any] = storage
    """The module whose ``dump``, ``load`` and ``copy`` handle this class's state."""
    _state = cast(State, _UnpackedOnDemand())
    _packed: PackedTriangulation | None = None
    _busy = False

    def __init__(self, state: State | PackedTriangulation) -> None:
        self._lock = threading.RLock()
        if hasattr(state, "unpacked"):
            self._packed = cast(PackedTriangulation, state)
        else:
            self._state = state

    @property
    def kernel(self) -> Any:
        """The kernel that evaluates every geometric predicate."""
        return (self._packed or self._state).kernel

    @property
    def vertices(self) -> NDArray[np.int32]:
        """The ids that are in the triangulation, ascending."""
        return self._view(output.vertices)

    @exclusive
    def copy(self) -> Self:
        """An independent triangulation with the same ids, simplices and kernel."""
        return self._of(self._storage.copy(self._state))

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    @exclusive
    def __getstate__(self) -> Any:
        return self._storage.dump(self._state)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        Guarded.__init__(self, self._storage.load(stored))

    @classmethod
    def _of(cls, state: State | PackedTriangulation) -> Self:
        made = object.__new__(cls)
        Guarded.__init__(made, state)
        return made

    @exclusive
    def _view(self, compute: Callable[[Any], R]) -> R:
        return self._state.view(compute)


class Triangulation(Guarded):
    """The base of all triangulations. Its arrays are read-only, and edits do not change them."""

    @property
    def dimension(self) -> int:
        """The affine dimension of the vertices: 1 if they are collinear, and -1 if there are none.

        The kernel decides the dimension, so a perturbation that moves points can raise it.
        """
        return packed.points.width if (packed := self._packed) else self._state.affine_dimension

    @property
    def points(self) -> NDArray[Any]:
        """The coordinates of every point, by id. Repeated and removed points are included.

        The dtype is float64 if doubles hold the coordinates exactly, and otherwise object.
        """
        return self._view(output.points)

    @property
    def simplices(self) -> NDArray[np.int32]:
        """The triangles, tetrahedra or other simplices, as rows of ``dimension + 1`` ids.

        Each is positively oriented, which in 2D means counter-clockwise.

        For flat input, the orientation is as follows. Segments run in lexicographic order. Coplanar
        triangles in 3D turn counter-clockwise when seen from positive z; in a vertical plane, from
        positive y, or else positive x. A perturbation that moves points may tip a vertical plane
        either way. Beyond 3D, a simplex of two or more dimensions is positive when it is completed
        by the last coordinate axes that lead out of its subspace.
        """
        return packed.simplices if (packed := self._packed) else self._view(output.simplices)

    @property
    def neighbors(self) -> NDArray[np.int32]:
        """The adjacent simplices: ``neighbors[s, i]`` is the row opposite vertex i of simplex s.

        It is -1 where that facet is on the boundary.
        """
        return self._view(output.neighbors)

    @property
    def edges(self) -> NDArray[np.int32]:
        """Each edge once, as a pair of ids with the smaller first. The rows are sorted."""
        return self._view(output.edges)

    @property
    def hull_facets(self) -> NDArray[np.int32]:
        """The facets on the boundary, as rows of ``dimension`` ids, oriented outwards.

        In 2D they are edges, which run counter-clockwise.
        """
        return self._view(output.hull_facets)

    @property
    def flat_simplices(self) -> NDArray[np.intp]:
        """The rows of ``simplices`` that have zero area or volume.

        A perturbation that moves points can produce them. The default kernel never does.
        """
        return self._view(validation.flat_simplices)

    @overload
    def locate(self, queries: OnePoint) -> int: ...
    @overload
    def locate(self, queries: ManyPoints | Coordinates) -> NDArray[np.int32]: ...
    @overload
    def locate(self, queries: object) -> int | NDArray[np.int32]: ...
    @exclusive
    def locate(self, queries: Any) -> Any:
        """Find the simplex that contains each query. Its boundary counts as inside.

        The queries are not perturbed, and a flat simplex is never returned.

        Args:
            queries: One point, or rows of points.

        Returns:
            For each query, a row number of ``simplices``, or -1 if the query is outside. One point
            gives one integer.

        Examples:
            >>> ts.Delaunay([(0, 0), (4, 0), (0, 4)]).locate([(1, 1), (5, 5)]).tolist()
            [0, -1]
        """
        return self._ask(questions.locate, queries)

    @overload
    def nearest(self, queries: OnePoint) -> int: ...
    @overload
    def nearest(self, queries: ManyPoints | Coordinates) -> NDArray[np.int32]: ...
    @overload
    def nearest(self, queries: object) -> int | NDArray[np.int32]: ...
    @exclusive
    def nearest(self, queries: Any) -> Any:
        """Find the vertex that is nearest to each query. In a tie, the smallest id wins.

        With weights, it is the vertex of least power: the squared distance minus the weight.

        Args:
            queries: One point, or rows of points.

        Returns:
            The id of a vertex for each query. One point gives one integer.

        Examples:
            >>> ts.Delaunay([(0, 0), (4, 0), (0, 4)]).nearest((3, 1))
            1
        """
        return self._ask(
            lambda state, rows: questions.nearest(validation.delaunay_as_stated(state), rows),
            queries,
        )

    @exclusive
    def validate(self) -> None:
        """Check the whole triangulation in exact arithmetic.

        The check uses the kernel's space and perturbation. It raises ``InconsistentKernelError``,
        which describes the first violation.
        """
        validation.validate(self._state)

    @exclusive
    def structure(self) -> "TriangulationDataStructure":
        """Return an editable copy without coordinates. Its cells are the rows of ``simplices``."""
        from ..structure.data_structure import structure_of

        return structure_of(*map(self._state.view, (output.simplices, output.neighbors)))

    @exclusive
    def to_shapely(self) -> NDArray[Any]:
        """Return a Shapely geometry for each row of ``simplices``, in doubles. Only for 2D."""
        state = self._state
        to_shapely.require_planar(state.dimension, "a triangulation")
        return to_shapely.simplices(
            to_shapely.xy_columns(state.points()), state.view(output.simplices)
        )

    def _rows(self, points: Any, what: str) -> Coordinates:
        state = self._state
        rows = read_points(state.kernel, points, state.dimension, what, query_id)
        return state.hierarchy.placed(rows) if state.hierarchy else rows

    def _ask(self, search: Callable[[State, Coordinates], NDArray[np.int32]], queries: Any) -> Any:
        if is_single(self._state.kernel, queries):
            return int(search(self._state, self._rows([queries], "the query"))[0])
        return search(self._state, self._rows(queries, "queries"))

    def __repr__(self) -> str:
        state = self._state
        return (
            f"<{type(self).__name__} of {state.numbering.vertex_count:,} vertices in "
            f"{state.dimension}D, dimension {self.dimension}, kernel {name_of(state.kernel)}>"
        )
