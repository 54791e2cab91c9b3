"""Exact computational geometry, generic over number types and perturbations."""

import importlib
from typing import TYPE_CHECKING, Any

from ._moved import forward_old_names as _forward_old_names
from .kernel import formulas
from .kernel.assembled import Decision, Kernel
from .kernel.perturbations.indexed import EmirisCanny
from .kernel.perturbations.lifting import Lifting
from .kernel.perturbations.maps import PointMap
from .kernel.perturbations.protocol import Perturbation, Question
from .kernel.point import Point
from .kernel.predicate import Predicate, predicate
from .kernel.protocols import (
    Delaunay2Kernel,
    Delaunay3Kernel,
    FormulaKernel,
    OrderKernel,
    Orientation2Kernel,
    Orientation3Kernel,
)
from .kernel.registry import KERNELS, NUMBER_TYPES, PERTURBATIONS, make_kernel
from .numbertypes.errors import (
    DegeneracyError,
    InconsistentKernelError,
    InputError,
    LimitError,
    MissingExtraError,
    TruesignError,
    UncertainSignError,
)
from .numbertypes.filters import DynamicFilter, StaticFilter
from .numbertypes.interval import Interval
from .numbertypes.lazy import Lazy
from .numbertypes.protocol import NumberType, Sign
from .numbertypes.staged import StagedNumbers
from .numbertypes.toy import Toy, ToyNumbers

if TYPE_CHECKING:
    from . import files, generators, plot, spatial
    from .algorithms.hulls import (
        ApproximateHull,
        ConvexHull,
        FarthestPair,
        HullSketch,
        PolylineHull,
        approximate_farthest_pair,
        approximate_hull,
        convex_hull,
    )
    from .algorithms.metric.delaunay import MetricDelaunay, metric_delaunay
    from .algorithms.subdivisions import (
        FaceTree,
        HalfEdgeStructure,
        IslandStructure,
        Subdivision,
        Traversal,
        arrangement,
        connected_faces,
        faces_in_window,
        traverse,
    )
    from .algorithms.triangulation.queries import Location
    from .algorithms.triangulation.regular import Regular
    from .algorithms.voronoi.diagram import PlanarVoronoi, SpatialVoronoi
    from .comparison.bench import compare
    from .comparison.results import Comparison, Trial
    from .comparison.shrinking import Counterexample, shrink
    from .controlled import ControlledResult, controlled_perturbation
    from .delaunay import Delaunay
    from .files import read_points
    from .kernel.metrics.kernels import MetricKernel, metric_kernel
    from .kernel.tools.conformance import Conformance, Violation, check_kernel
    from .kernel.tools.wrappers import AuditingKernel, CountingKernel, Mistake

# Imported on first use: Numba alone would take longer than all of the above.
_ON_DEMAND = {
    ".algorithms.hulls": (
        "ApproximateHull",
        "ConvexHull",
        "FarthestPair",
        "HullSketch",
        "PolylineHull",
        "approximate_farthest_pair",
        "approximate_hull",
        "convex_hull",
    ),
    ".algorithms.metric.delaunay": ("MetricDelaunay", "metric_delaunay"),
    ".algorithms.subdivisions": (
        "FaceTree",
        "HalfEdgeStructure",
        "IslandStructure",
        "Subdivision",
        "Traversal",
        "arrangement",
        "connected_faces",
        "faces_in_window",
        "traverse",
    ),
    ".algorithms.triangulation.queries": ("Location",),
    ".algorithms.triangulation.regular": ("Regular",),
    ".algorithms.voronoi.diagram": ("PlanarVoronoi", "SpatialVoronoi"),
    ".comparison.bench": ("compare",),
    ".comparison.results": ("Comparison", "Trial"),
    ".comparison.shrinking": ("Counterexample", "shrink"),
    ".controlled": ("ControlledResult", "controlled_perturbation"),
    ".delaunay": ("Delaunay",),
    ".files": ("read_points",),
    ".kernel.tools.conformance": ("Conformance", "Violation", "check_kernel"),
    ".kernel.metrics.kernels": ("MetricKernel", "metric_kernel"),
    ".kernel.tools.wrappers": ("AuditingKernel", "CountingKernel", "Mistake"),
}
_MODULES = ("files", "generators", "plot", "spatial")

__all__ = [
    "KERNELS",
    "NUMBER_TYPES",
    "PERTURBATIONS",
    "ApproximateHull",
    "AuditingKernel",
    "Comparison",
    "Conformance",
    "ControlledResult",
    "ConvexHull",
    "Counterexample",
    "CountingKernel",
    "Decision",
    "DegeneracyError",
    "Delaunay",
    "Delaunay2Kernel",
    "Delaunay3Kernel",
    "DynamicFilter",
    "EmirisCanny",
    "FaceTree",
    "FarthestPair",
    "FormulaKernel",
    "HalfEdgeStructure",
    "HullSketch",
    "InconsistentKernelError",
    "InputError",
    "Interval",
    "IslandStructure",
    "Kernel",
    "Lazy",
    "Lifting",
    "LimitError",
    "Location",
    "MetricDelaunay",
    "MetricKernel",
    "MissingExtraError",
    "Mistake",
    "NumberType",
    "OrderKernel",
    "Orientation2Kernel",
    "Orientation3Kernel",
    "Perturbation",
    "PlanarVoronoi",
    "Point",
    "PointMap",
    "PolylineHull",
    "Predicate",
    "Question",
    "Regular",
    "Sign",
    "SpatialVoronoi",
    "StagedNumbers",
    "StaticFilter",
    "Subdivision",
    "Toy",
    "ToyNumbers",
    "Traversal",
    "Trial",
    "TruesignError",
    "UncertainSignError",
    "Violation",
    "approximate_farthest_pair",
    "approximate_hull",
    "arrangement",
    "check_kernel",
    "compare",
    "connected_faces",
    "controlled_perturbation",
    "convex_hull",
    "faces_in_window",
    "files",
    "formulas",
    "generators",
    "make_kernel",
    "metric_delaunay",
    "metric_kernel",
    "plot",
    "predicate",
    "read_points",
    "shrink",
    "spatial",
    "traverse",
]


_forward_old_names()


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f".{name}", __name__)
        for module, names in _ON_DEMAND.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(module, __name__), name)
                return globals()[name]
        raise AttributeError(f"module 'truesign' has no attribute {name!r}")
