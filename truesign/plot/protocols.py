"""What the pictures look for in the things that they draw."""

from collections.abc import Iterable
from typing import Any, Protocol

from numpy.typing import NDArray


class Triangulated(Protocol):
    """The mark of a triangulation: without it, ``plot.triangulation`` refuses."""

    @property
    def hull_facets(self) -> NDArray[Any]: ...


class Segmented(Protocol):
    """The mark of a constrained triangulation: without it, ``plot.constrained`` refuses."""

    @property
    def constrained_edges(self) -> NDArray[Any]: ...


class SupportsHidden(Protocol):
    """A triangulation that has this gets those ids crossed out."""

    @property
    def hidden(self) -> NDArray[Any]: ...


class SupportsWeights(Protocol):
    """A triangulation that has this gets orthogonal circles in place of empty ones."""

    @property
    def weights(self) -> NDArray[Any]: ...


class Diagram(Protocol):
    """The mark of a Voronoi diagram: without it, ``plot.voronoi`` refuses."""

    @property
    def ray_directions(self) -> NDArray[Any]: ...


class SupportsBox(Protocol):
    """A diagram that has a box is shown within it, and its cells can be coloured."""

    @property
    def box(self) -> tuple[Any, ...] | None: ...


class SupportsLines(Protocol):
    """A diagram that has this gets those whole lines drawn: each a point and a step."""

    @property
    def bisectors(self) -> NDArray[Any]: ...


class Cell(Protocol):
    """The mark of a single Voronoi cell."""

    @property
    def site(self) -> int: ...


class Subdivided(Protocol):
    """The mark of a subdivision: without it, ``plot.subdivision`` refuses."""

    def rings(self, face: int, /) -> Iterable[Any]: ...


class Tree(Protocol):
    """The mark of a face tree: without it, ``plot.face_tree`` refuses."""

    @property
    def subdivision(self) -> Any: ...
