"""What a traversal asks of a subdivision. Any object with these methods will do."""

from collections.abc import Iterable, Iterator
from typing import Any, Protocol, runtime_checkable

from typing_extensions import TypeVar

H = TypeVar("H", default=Any)
V = TypeVar("V", default=Any)
F = TypeVar("F", default=Any)
F_co = TypeVar("F_co", covariant=True, default=Any)


@runtime_checkable
class HalfEdgeStructure(Protocol[H, V, F_co]):
    """A connected plane graph with straight edges. The outer face is a face like any other.

    Half-edges and faces may be anything that compares with ``==``. Only the method ``dfs`` needs
    them, and the vertices, to be hashable.
    """

    def source(self, half_edge: H, /) -> V:
        """The vertex that it leaves."""

    def target(self, half_edge: H, /) -> V:
        """The vertex that it reaches."""

    def face(self, half_edge: H, /) -> F_co:
        """The face on its left."""

    def successor(self, half_edge: H, /) -> H:
        """The next half-edge along that face."""

    def predecessor(self, half_edge: H, /) -> H:
        """The half-edge before it along that face."""

    def twin(self, half_edge: H, /) -> H:
        """The same edge, the other way."""

    def point(self, vertex: V, /) -> Iterable[Any]:
        """Its two coordinates."""


@runtime_checkable
class IslandStructure(HalfEdgeStructure[H, V, F], Protocol[H, V, F]):
    """A plane graph of several components, whose faces may have holes.

    It may also follow ``SupportsIsolatedVertices``.
    """

    def boundaries(self, face: F, /) -> Iterable[H]:
        """One half-edge of each cycle that bounds the face."""


class SupportsIsolatedVertices(Protocol):
    """A structure that has this gets its vertices without edges reported too."""

    def isolated_vertices(self, face: Any, /) -> Iterable[Any]:
        """Those that lie in the face."""


def cycle(structure: Any, first: H) -> Iterator[H]:
    """The half-edges from ``first`` on, once around."""
    yield first
    half_edge = structure.successor(first)
    while half_edge != first:
        yield half_edge
        half_edge = structure.successor(half_edge)
