"""A task for any function ``(points, kernel)``, and the built-in algorithms that use it."""

import copy
import inspect
import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from attrs import evolve, field, frozen

from ...algorithms.metric.delaunay import metric_delaunay
from ...algorithms.subdivisions import arrangement
from ...algorithms.voronoi.diagram import PlanarVoronoi, Voronoi
from ...constrained import Constrained
from ...delaunay import Delaunay
from ...numbertypes.errors import InputError
from ...regular import Regular
from ..judging.cells import Ids, labels
from ..judging.meshes import SimplexSet
from ..judging.values import MAPPING, Composite, drained
from .task import Output, Task


@frozen(eq=False, slots=False)
class FunctionTask(Task):
    """A task without a built-in judge. A reference or the user's judge checks its result."""

    function: Callable[..., Any] = field(kw_only=True)
    options: dict[str, Any] = field(kw_only=True)
    """Further keyword arguments for the function. ``takes`` lists the possible names."""

    name: ClassVar[str] = "function"
    schemes: ClassVar[tuple[str, ...] | None] = None
    usual_kernels: ClassVar[tuple[str, ...]] = (
        "float32+none", "float+none", "float+lifting", "rational+lifting", "filtered+none",
        "filtered+lifting", "filtered+sos",
    )  # fmt: skip
    takes: ClassVar[tuple[str, ...]] = "weights", "metric", "segments"

    @property
    def title(self) -> str:
        return self.name if type(self) is not FunctionTask else name_of_function(self.function)

    def prepare(self) -> Callable[[Any], Any]:
        points, options = self.as_given(), copy.deepcopy(self.options)
        call = with_kernel(partial(self.function, points, **options))
        return lambda kernel: drained(call(kernel))

    def output(self, made: Any, kernel: Any) -> Output:
        return Output(0, None)

    def with_value(self, output: Output, made: Any) -> Output:
        output = super().with_value(output, made)
        mesh = self.meshes.of_whole(output.value)
        if mesh is None or any(len(p) != self.points.width for p in mesh.added):
            return output
        is_on_points = mesh.ids.max(initial=-1) < len(self.points) + len(mesh.added)
        return output._replace(cells=mesh.ids, added=mesh.added) if is_on_points else output

    def fingerprint(self, output: Output) -> object:
        return output.value

    def renamed(self, output: Output, rows: Ids) -> Output:
        return output

    def take(self, rows: Ids) -> Self:
        options = dict(self.options)
        if "weights" in options:
            options["weights"] = options["weights"][rows]
        if "segments" in options:
            places = np.full(len(self.points), -1)
            places[rows] = np.arange(len(rows))
            ends = places[options["segments"]]
            options["segments"] = ends[(ends >= 0).all(axis=1)]
        return evolve(super().take(rows), options=options)

    @cached_property
    def first_rows(self) -> Ids:
        """The first row of each point. Duplicates must also have equal weights."""
        first = super().first_rows
        if "weights" not in self.options or not len(first):
            return first
        weights = np.unique(self.options["weights"], return_inverse=True)[1]
        kinds = labels(np.column_stack([first, weights]))
        return np.unique(kinds, return_index=True)[1][kinds]

    def completed(self, generator: np.random.Generator) -> Self:
        """The task with default values for the options that it needs but was not given."""
        return self


class WeightedTask(FunctionTask):
    name = "weighted"
    takes = ("weights",)
    usual_kernels = (
        "float+none", "float+lifting", "rational+lifting", "filtered+none", "filtered+lifting",
        "filtered+world", "filtered+sos",
    )  # fmt: skip

    @staticmethod
    def run(points: Any, kernel: Any, *, weights: Any) -> Regular:
        return Regular(points, weights, kernel, workers=1)

    def completed(self, generator: np.random.Generator) -> Self:
        """Add random weights. They take only four values, so that a grid still has ties."""
        places = self.positions.doubles
        extent = np.ptp(places / 2, axis=0).max() if len(places) else 0.0
        spacing = extent / max(1, len(places)) ** (1 / places.shape[1])
        unit = math.ldexp(1.0, min(2 * math.frexp(spacing)[1], 1000))
        weights = unit * generator.integers(0, 4, len(places)) / 4
        return evolve(self, options={"weights": weights} | self.options)


class MetricTask(FunctionTask):
    name = "metric"
    takes = ("metric",)
    usual_kernels = (
        "float32+world",
        "float+world",
        "rational+world",
        "filtered+world",
        "filtered+sos",
    )

    @staticmethod
    def run(points: Any, kernel: Any, *, metric: Any = "linf") -> Any:
        return metric_delaunay(points, metric, kernel)


class VoronoiTask(FunctionTask):
    """A Voronoi diagram. A vertex is identified by the sites around it, and not by its number."""

    name = "voronoi"
    takes = ("weights",)
    schemes = "none", "lifting"  # the diagram is the same under every perturbation
    usual_kernels = tuple(
        f"{numbers}+lifting" for numbers in ("float32", "float", "rational", "lazy", "filtered")
    )

    @staticmethod
    def run(points: Any, kernel: Any, *, weights: Any = None) -> Voronoi:
        if weights is None:
            return Delaunay(points, kernel, workers=1).voronoi()
        return Regular(points, weights, kernel, workers=1).voronoi()

    def with_value(self, output: Output, made: Any) -> Output:
        around: list[set[int]] = [set() for _ in made.vertices]
        if isinstance(made, PlanarVoronoi):
            pairs = np.vstack([made.edge_sites, made.ray_sites, made.lines])
            rings: Any = enumerate(made.cells)
        else:
            pairs = made.face_sites
            rings = (
                (site, face)
                for face, two in zip(made.faces, pairs.tolist(), strict=True)
                for site in two
            )
        for site, ring in rings:
            for vertex in ring.tolist():
                around[vertex].add(site)
        vertices = zip(map(frozenset, around), map(tuple, made.vertices.tolist()), strict=True)
        value = Composite(MAPPING, frozenset(vertices))
        return output._replace(value=value, cells=SimplexSet.of(pairs).ids)


class SegmentTask(FunctionTask):
    takes = ("segments",)

    def completed(self, generator: np.random.Generator) -> Self:
        """Add random segments, enough for about half as many crossings as points."""
        distinct = generator.permutation(np.unique(self.first_rows))
        count = min(len(distinct) // 2, math.ceil(2 * math.sqrt(len(distinct))))
        segments = distinct[: 2 * count].reshape(-1, 2)
        return evolve(self, options={"segments": segments} | self.options)


class ArrangementTask(SegmentTask):
    name = "arrangement"
    schemes = Task.schemes
    usual_kernels = Task.usual_kernels

    @staticmethod
    def run(points: Any, kernel: Any, *, segments: Ids) -> Any:
        return arrangement(points[segments], kernel)

    def as_given(self) -> Any:
        return self.points.to_array()


class ConstrainedTask(SegmentTask):
    name = "constrained"
    schemes = "none", "lifting", "lifting-index"
    usual_kernels = (
        "float32+lifting", "float+none", "float+lifting", "rational+lifting", "filtered+none",
        "filtered+lifting",
    )  # fmt: skip

    @staticmethod
    def run(points: Any, kernel: Any, *, segments: Ids) -> Constrained:
        return Constrained(points, segments, kernel, workers=1)


def name_of_function(function: Any) -> str:
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def with_kernel(function: Callable[..., Any]) -> Callable[[Any], Any]:
    """Make a function of the kernel alone, which is passed by keyword if possible."""
    with_name = parameters_of(function).get("kernel")
    if with_name and with_name.kind is not inspect.Parameter.POSITIONAL_ONLY:
        return lambda kernel: function(kernel=kernel)
    return function


def parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        return dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # a compiled function may have no signature
        return {}


def takes(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> bool:
    """Whether the function's signature accepts these arguments. True if it has no signature."""
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:
        pass
    return True


def require_algorithm(function: Callable[..., Any], options: dict[str, Any]) -> None:
    fits = takes(function, 0, 0, **options) or takes(function, 0, kernel=0, **options)
    if not fits or [*parameters_of(function)][:1] == ["kernel"]:
        arguments = ", ".join(["points", "kernel", *(f"{name}=..." for name in options)])
        name = name_of_function(function)
        raise InputError(
            f"the algorithm {name} cannot be called as {name}({arguments}); give it those "
            "parameters, and fix any others with functools.partial"
        )
