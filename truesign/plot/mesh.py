"""Converting a triangulation to a ``matplotlib.tri.Triangulation``."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..algorithms.interpolation.slivers import removable_slivers
from ..algorithms.polygons.to_shapely import xy_columns
from ..algorithms.triangulation.base import Triangulation
from ..numbertypes.errors import InputError, require

if TYPE_CHECKING:
    import matplotlib.tri

_THINNEST = 1e-13  # a triangle is masked if its height divided by its length is below this


def to_matplotlib(triangulation: Triangulation) -> "matplotlib.tri.Triangulation":
    require("matplotlib.tri", "plot", "to_matplotlib")
    with triangulation._lock:
        points, simplices = triangulation._state.points(), triangulation.simplices
        if triangulation._state.dimension != 2:
            raise InputError("Matplotlib's triangulations are planar; triangulate x and y alone")
        if triangulation.dimension < 2 or len(triangulation.flat_simplices) == len(simplices):
            raise InputError("Matplotlib needs a triangle, and these points all lie on one line")
        is_flat = np.isin(np.arange(len(simplices)), triangulation.flat_simplices)
        is_on_hull = removable_slivers(triangulation._state)
    return _masked(xy_columns(points, "Matplotlib"), simplices, is_flat, is_on_hull)


def of_doubles(
    points: NDArray[np.float64], simplices: NDArray[np.int32]
) -> "matplotlib.tri.Triangulation":
    """A Matplotlib triangulation from arrays. None of the triangles may be flat."""
    if not len(simplices):
        raise InputError("Matplotlib needs a triangle, and there is none")
    none = np.zeros(len(simplices), np.bool_)
    return _masked(points, simplices, none, none)


def _masked(
    doubles: NDArray[np.float64],
    simplices: NDArray[np.int32],
    is_flat: NDArray[np.bool_],
    is_on_hull: NDArray[np.bool_],
) -> "matplotlib.tri.Triangulation":
    """Mask the flat triangles, and the slivers too unless no triangle would then be left."""
    tri = require("matplotlib.tri", "plot", "to_matplotlib")
    mask = is_flat | is_on_hull | _are_slivers(doubles[simplices])
    mask = is_flat if mask.all() else mask
    mesh: matplotlib.tri.Triangulation = tri.Triangulation(
        *doubles.T.copy(), simplices, mask if mask.any() else None
    )
    return mesh


def _are_slivers(triangles: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which triangles are too thin for Matplotlib's point location, with each axis scaled to 1."""
    with np.errstate(all="ignore"):
        sides = (triangles - np.roll(triangles, 1, axis=1)) / np.ptp(triangles, axis=(0, 1))
        areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
        is_sliver: NDArray[np.bool_] = areas < _THINNEST * (sides**2).sum(axis=2).max(axis=1)
    return is_sliver
