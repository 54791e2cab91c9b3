"""The algorithms that can be compared: how to run each on given points, and how to judge it."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from attrs import evolve, field, frozen

from ..algorithms.curve_order import along_curve
from ..algorithms.hulls import convex_hull
from ..algorithms.subdivisions import FaceTree, Subdivision, traverse
from ..delaunay import Delaunay
from ..kernel.compiler.door import read_points
from ..kernel.dispatch import chart_of, gram_of
from ..kernel.inputs.coordinates import Coordinates
from ..kernel.registry import exact_twin
from .cells import Ids, Mask, in_order
from .judges import Fault, Judge

OUTSIDE = -1
"""In a branch of a face tree, the corner that stands for the outer face."""

_EACH_SCHEME = tuple(
    f"filtered+{scheme}"
    for scheme in ("none", "lifting", "lifting-index", "world", "sos", "sos-moment", "emiris-canny")
)


class Output(NamedTuple):
    """What an algorithm made, as rows of ids."""

    dimension: int
    cells: Ids
    fault: Fault | None = None


class Verdict(NamedTuple):
    fault: Fault | None
    flat: Mask | None = None


@frozen(eq=False, slots=False)
class Experiment(ABC):
    points: Coordinates
    method: Any
    removed: Mask
    twin: Any = field(default=None, kw_only=True)
    """An exact kernel in whose space results are judged; None for the ordinary one."""

    name: ClassVar[str]
    methods: ClassVar[tuple[str, ...]] = ("auto",)
    perturbs: ClassVar[bool] = False
    """Whether it consults a kernel's perturbation."""
    usual_kernels: ClassVar[tuple[str, ...]] = tuple(
        f"{numbers}+none" for numbers in ("float32", "float", "rational", "static", "filtered")
    )

    @abstractmethod
    def prepare(self) -> Callable[[Any], Any]:
        """The work to time and count, as a function of the kernel."""

    @abstractmethod
    def output(self, made: Any, kernel: Any) -> Output:
        """Read what that function returned."""

    @abstractmethod
    def verdict(self, output: Output, may_be_flat: bool) -> Verdict: ...

    def take(self, rows: Ids) -> Self:
        """The same experiment on these rows, in this order."""
        return evolve(self, points=self.points.take(rows), removed=self.removed[rows])

    def under(self, kernel: Any) -> Self:
        """The experiment in a kernel's space, where further rows may be repeats."""
        if chart_of(kernel) is None:
            return self
        seen = evolve(self, twin=exact_twin(kernel).unperturbed)
        return evolve(seen, removed=self.removed[seen.first_rows])

    def renamed(self, output: Output, rows: Ids) -> Output:
        """The output of ``take(rows)`` in our own ids, with first rows for repeated points."""
        names = np.append(self.first_rows[rows], OUTSIDE).astype(np.int32)
        return output._replace(cells=names[output.cells])

    def normal_form(self, cells: Ids) -> Ids:
        """The same array for the same result."""
        return in_order(np.sort(cells, axis=1))

    @cached_property
    def positions(self) -> Coordinates:
        return evolve(read_points(self.twin, self.points), sources=None)

    @cached_property
    def first_rows(self) -> Ids:
        first = np.arange(len(self.points))
        repeats, originals = along_curve(self.positions, self.positions.width, 1)[1].T
        first[repeats] = originals
        return first

    @cached_property
    def judge(self) -> Judge:
        rows, gram = self.first_rows[~self.removed], gram_of(self.twin, self.positions.width)
        return Judge(self.positions, np.unique(rows), gram)


class Building(Experiment):
    name = "delaunay"
    perturbs = True
    usual_kernels: ClassVar[tuple[str, ...]] = "float+none", "rational+lifting", *_EACH_SCHEME

    def prepare(self) -> Callable[[Any], Any]:
        def run(kernel: Any) -> Output:
            triangulation = Delaunay(self.points, kernel, workers=1)
            self.edit(triangulation)
            return Output(triangulation.dimension, triangulation.simplices)

        return run

    def edit(self, triangulation: Delaunay) -> None:
        """What to do once it is built."""

    def output(self, made: Output, kernel: Any) -> Output:
        return made

    def verdict(self, output: Output, may_be_flat: bool) -> Verdict:
        judge = self.judge
        return Verdict(judge.triangulation(output.cells, may_be_flat), judge.flat(output.cells))


class Removal(Building):
    name = "remove"
    methods = ("auto", "ears", "sew")
    usual_kernels = "float+none", "float+lifting", *_EACH_SCHEME

    def edit(self, triangulation: Delaunay) -> None:
        vertices = triangulation.vertices  # repeats, true or supposed, are not among them
        triangulation.remove_many(vertices[self.removed[vertices]], method=self.method)


class Hull(Experiment):
    name = "hull"
    methods = ("auto", "graham", "jarvis")

    def prepare(self) -> Callable[[Any], Any]:
        return lambda kernel: convex_hull(self.points, kernel=kernel, method=self.method)

    def output(self, made: Any, kernel: Any) -> Output:
        return Output(made.dimension, made.facets if made.dimension > 1 else made.vertices[:, None])

    def verdict(self, output: Output, may_be_flat: bool) -> Verdict:
        return Verdict(self.judge.hull(output.dimension, output.cells))


class Touring(Experiment):
    """Every kernel traverses the same exact triangulation, from the middle of its box.

    The result is the face tree. A branch is an entry's two ends, then the third corners of the face
    and of its parent.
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

    def verdict(self, output: Output, may_be_flat: bool) -> Verdict:
        return Verdict(output.fault)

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
