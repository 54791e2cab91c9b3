"""``Delaunay``, ``ConvexHull`` and ``Voronoi`` as in ``scipy.spatial``, in 2D and 3D, and exact.

Where SciPy is installed they are subclasses of its classes, so that its functions accept them.
"""

from .common import QhullError
from .delaunay import Delaunay
from .hull import ConvexHull
from .voronoi import Voronoi

__all__ = ["ConvexHull", "Delaunay", "QhullError", "Voronoi"]
