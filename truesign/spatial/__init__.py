"""Exact versions of the classes of ``scipy.spatial``, in 1 to 10 dimensions.

If SciPy is installed, they are subclasses of SciPy's classes, so its functions accept them.
"""

from .common import QhullError
from .delaunay import Delaunay
from .halfspaces import HalfspaceIntersection
from .hull import ConvexHull
from .spherical import SphericalVoronoi
from .voronoi import Voronoi

__all__ = [
    "ConvexHull",
    "Delaunay",
    "HalfspaceIntersection",
    "QhullError",
    "SphericalVoronoi",
    "Voronoi",
]
