"""Keeps the old names of moved modules importable, because stored pickles refer to them."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_NEW_NAMES = {
    "truesign.algorithms.voronoi.graphs": "truesign.algorithms.voronoi.cycles",
    "truesign.files.features": "truesign.files.writing",
    "truesign.files.geojson": "truesign.files.polygons",
    "truesign.algorithms.triangulation.regular": "truesign.regular",
    "truesign.kernel.conformance": "truesign.kernel.tools.conformance",
    "truesign.kernel.coordinates": "truesign.kernel.inputs.coordinates",
    "truesign.kernel.segment_maps": "truesign.kernel.geometry.segment_maps",
    "truesign.kernel.wrappers": "truesign.kernel.tools.wrappers",
    **{
        f"truesign.numbertypes.{name}": f"truesign.numbertypes.builtin.{name}"
        for name in ("filters", "floating", "interval", "lazy", "rational", "toy")
    },
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_NAMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_NEW_NAMES[module.__name__])


def forward_old_names() -> None:
    sys.meta_path.append(_Forwarder())
