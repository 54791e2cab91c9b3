"""The methods that a traversal needs from a subdivision. Any object that has them will do."""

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

    Half-edges and faces may be anything that compares with ``==``. For the method ``"dfs"``, the
    half-edges, faces and vertices must also be hashable.
    """

    def source(self, half_edge: H, /) -> V:
        """Return the vertex where a half-edge starts.

        Args:
            half_edge: A half-edge of this subdivision.
        """

    def target(self, half_edge: H, /) -> V:
        """Return the vertex where a half-edge ends.

        Args:
            half_edge: A half-edge of this subdivision.
        """

    def face(self, half_edge: H, /) -> F_co:
        """Return the face on the left of a half-edge.

        Args:
            half_edge: A half-edge of this subdivision.
        """

    def successor(self, half_edge: H, /) -> H:
        """Return the next half-edge along the same face.

        Args:
            half_edge: A half-edge of this subdivision.
        """

    def predecessor(self, half_edge: H, /) -> H:
        """Return the previous half-edge along the same face.

        Args:
            half_edge: A half-edge of this subdivision.
        """

    def twin(self, half_edge: H, /) -> H:
        """Return the other half of the same edge, which runs in the opposite direction.

        Args:
            half_edge: A half-edge of this subdivision.
        """

    def point(self, vertex: V, /) -> Iterable[Any]:
        """Return the two coordinates of a vertex.

        Args:
            vertex: A vertex, as ``source`` and ``target`` return it.
        """


@runtime_checkable
class IslandStructure(HalfEdgeStructure[H, V, F], Protocol[H, V, F]):
    """A plane graph of several components, whose faces may have holes.

    It may also follow ``SupportsIsolatedVertices``.
    """

    def boundaries(self, face: F, /) -> Iterable[H]:
        """Return one half-edge of each cycle that bounds a face.

        Args:
            face: A face of this subdivision.
        """


class SupportsIsolatedVertices(Protocol):
    """An optional method, with which a traversal also reports the vertices that have no edge."""

    def isolated_vertices(self, face: Any, /) -> Iterable[Any]:
        """Return the vertices without edges that lie in a face.

        Args:
            face: A face of this subdivision.
        """


def cycle(structure: Any, first: H) -> Iterator[H]:
    """Yield the half-edges of one boundary cycle, starting with ``first``."""
    yield first
    half_edge = structure.successor(first)
    while half_edge != first:
        yield half_edge
        half_edge = structure.successor(half_edge)
