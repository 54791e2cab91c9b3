"""The classic failures of geometric code, computed with the real kernels for ``truesign demo``.

Each module's ``run()`` returns a ``Demonstration``. Only the inputs are fixed. The figures in the
text are computed each time.
"""

import importlib

from ..numbertypes.errors import InputError
from .demonstration import Demonstration

__all__: list[str] = []

SUMMARIES = {
    "orientation": "Doubles put points on the wrong side of a line",
    "two-digits": "Two-digit arithmetic reverses a turn, and breaks a theorem",
    "jarvis": "Gift wrapping in single precision loses two corners",
    "constructed-centre": "A rounded centre puts points off their own circle",
    "walk": "A walk around a vertex never comes back",
    "visibility-walk": "A walk towards a point circles it for ever",
    "cavity": "Rounding makes a cavity that is not star-shaped",
    "random-ties": "Ties broken at random contradict each other",
    "flat-tetrahedra": "Moving points leaves flat tetrahedra; lifting does not",
    "prism": "A Delaunay vertex that cannot be removed",
    "not-delaunay": "Lifting can give a result that moving points cannot",
    "approximate-hull": "An approximate hull's error against the number of sectors",
    "hull-area": "The area that an approximate hull loses on a circle",
    "hull-bounds": "Error bounds of approximate hulls, and a worst case",
    "traversal": "Large faces slow down one of two mark-free traversals",
}


def run(name: str) -> Demonstration:
    """Compute one demonstration. Raises ``InputError`` unless it is named in ``SUMMARIES``."""
    if name not in SUMMARIES:
        raise InputError(f"there is no demo named {name!r:.60}; choose from {', '.join(SUMMARIES)}")
    result: Demonstration = importlib.import_module(f".{name.replace('-', '_')}", __name__).run()
    return result
