"""The built-in algorithms that have an exact judge of their own."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...algorithms.hulls import convex_hull
from ...algorithms.subdivisions import FaceTree, Subdivision, traverse
from ...delaunay import Delaunay
from ..judging.cells import Ids, Mask, in_order
from ..judging.judges import Fault
from .task import OUTSIDE, Output, Task, cells_of

_EACH_SCHEME = tuple(
    f"filtered+{scheme}"
    for scheme in ("none", "lifting", "lifting-index", "world", "sos", "sos-moment", "emiris-canny")
)


class DelaunayTask(Task):
    name = "delaunay"
    schemes = None
    usual_kernels: ClassVar[tuple[str, ...]] = "float+none", "rational+lifting", *_EACH_SCHEME

    def prepare(self) -> Callable[[Any], Any]:
        def run(kernel: Any) -> Delaunay:
            triangulation = Delaunay(self.input, kernel, workers=1)
            self.edit(triangulation)
            _ = triangulation.simplices  # reading them is part of the work
            return triangulation

        return run

    def edit(self, triangulation: Delaunay) -> None:
        """Edit the triangulation after it is built. Subclasses override this."""

    def output(self, made: Delaunay, kernel: Any) -> Output:
        return Output(made.dimension, made.simplices)

    def check(self, output: Output, may_be_flat: bool) -> tuple[Fault | None, Mask | None]:
        judge, cells = self.judge, cells_of(output)
        return judge.triangulation(cells, may_be_flat), judge.flat(cells)


class RemovalTask(DelaunayTask):
    name = "remove"
    methods = ("auto", "ears", "sew")
    usual_kernels = "float+none", "float+lifting", *_EACH_SCHEME

    def edit(self, triangulation: Delaunay) -> None:
        vertices = triangulation.vertices  # leaves out what the kernel took for duplicates
        triangulation.remove_many(vertices[self.removed[vertices]], method=self.method)


class HullTask(Task):
    name = "hull"
    methods = ("auto", "graham", "jarvis")

    def prepare(self) -> Callable[[Any], Any]:
        return lambda kernel: convex_hull(self.input, kernel=kernel, method=self.method)

    def output(self, made: Any, kernel: Any) -> Output:
        return Output(made.dimension, made.facets if made.dimension > 1 else made.vertices[:, None])

    def check(self, output: Output, may_be_flat: bool) -> tuple[Fault | None, Mask | None]:
        return self.judge.hull(output.dimension, cells_of(output)), None


class TraversalTask(Task):
    """A traversal of the exact Delaunay triangulation, from the centre of its bounding box.

    The result is the face tree. A row holds the two ends of a face's entry edge, and then the third
    corners of that face and of its parent.
    """

    name = "traverse"
    methods = ("bose-morin", "de-berg")

    def prepare(self) -> Callable[[Any], Any]:
        whole, options = self._subdivision, {"reference": self._reference}
        return lambda kernel: list(traverse(whole, self.method, kernel=kernel, **options))

    def output(self, made: Any, kernel: Any) -> Output:
        whole = self._subdivision

        def apex(side: int) -> int:
            is_outer = whole.face(side) == whole.outer_face
            return OUTSIDE if is_outer else whole.target(whole.successor(side))

        branches = [
            (whole.source(entry), whole.target(entry), apex(entry), apex(whole.twin(entry)))
            for _, entry, _ in FaceTree(whole, reference=self._reference, kernel=kernel)
        ]
        return Output(2, np.array(branches, np.int32).reshape(-1, 4), misreported(whole, made))

    def normal_form(self, cells: Ids) -> Ids:
        return in_order(cells)

    @cached_property
    def _subdivision(self) -> Subdivision:
        return Delaunay(self.points, workers=1).subdivision()

    @cached_property
    def _reference(self) -> Any:
        doubles = self.points.doubles
        return doubles.min(axis=0) / 2 + doubles.max(axis=0) / 2 if len(doubles) else None


def misreported(whole: Subdivision, reports: list[tuple[str, int]]) -> Fault | None:
    """The first vertex, edge or face that a traversal did not report exactly once."""
    times = Counter(reports)
    corners: dict[str, Callable[[int], list[int]]] = {
        "vertex": lambda vertex: [vertex],
        "edge": lambda edge: [whole.source(edge), whole.target(edge)],
        "face": lambda face: [] if face == whole.outer_face else whole.rings(face)[0],
    }
    for kind, items in zip(corners, (whole.vertices, whole.half_edges, whole.faces), strict=True):
        for item in items.tolist():
            if (count := times.pop((kind, item), 0)) != 1:
                rows = tuple(corners[kind](item))
                name = ", ".join(map(str, rows)) or "outer"
                return Fault(f"the {kind} ({name}) was reported {count} times", rows)
    return next((Fault(f"there is no {kind} {item} to report") for kind, item in times), None)
