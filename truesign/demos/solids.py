"""Drawing in space, for the demonstrations that do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numbertypes.errors import require
from ..plot.canvas import draw_points


def paint(ax: Any, polygons: Any, colour: str, opacity: float) -> None:
    if len(polygons):
        art = require("mpl_toolkits.mplot3d.art3d", "plot", "Drawing")
        ax.add_collection3d(art.Poly3DCollection(polygons, facecolor=(colour, opacity), zorder=0))


def show_corners(ax: Any, points: NDArray[Any], elevation: float, azimuth: float) -> None:
    """Draw the points, and fill the panel with them as seen from a direction, in degrees."""
    draw_points(ax, points.astype(float), s=25, depthshade=False)
    for limit, low, high in zip("xyz", points.min(axis=0), points.max(axis=0), strict=True):
        ax.set(**{f"{limit}lim": (low, high)})
    ax.set_box_aspect(np.ptp(points, axis=0), zoom=0.95)
    ax.view_init(elevation, azimuth)
