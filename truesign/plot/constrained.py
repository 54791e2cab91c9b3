"""Pictures of constrained triangulations."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..numbertypes.errors import InputError
from ..numbertypes.protocol import lacks
from .canvas import ACCENT, FAINT, SECOND, axes, doubles, draw_points, draw_segments, matplotlib
from .protocols import Segmented
from .seen import places

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["constrained"]


def constrained(mesh: Any, ax: "Axes | None" = None, *, values: Any = None, **style: Any) -> "Axes":
    """Draw a ``Constrained``, with its segments in red and its ``skinny`` triangles in yellow.

    ``values``, as ``carry`` takes them, colour the triangles. Rows of three numbers are drawn in
    space, as edges alone. ``style`` goes to the edges' ``LineCollection``.
    """
    if lacks(mesh, Segmented):
        raise InputError(f"expected a ts.Constrained, not {mesh!r:.60}")
    points = doubles(mesh.points) if mesh.points.shape[1] == 3 else places(mesh, None)
    simplices = mesh.simplices
    if values is not None:
        values = mesh.carry(values)
        if values.ndim != 1 or np.iscomplexobj(values) or points.shape[1] == 3:
            raise InputError("colours need planar points, and one real number for each")
    ax = axes(ax, points.shape[1])
    if points.shape[1] == 2 and len(simplices):
        fill = matplotlib("collections").PolyCollection
        if values is None:
            ax.add_collection(fill(points[simplices], color=FAINT, lw=0, antialiased=False))
        else:
            x, y = points.T
            ax.tripcolor(x, y, values, triangles=simplices, shading="gouraud", cmap="summer")
        ax.add_collection(fill(points[simplices[mesh.skinny]], color=SECOND, lw=0))
    draw_segments(ax, points[mesh.edges], **style)
    draw_segments(ax, points[mesh.constrained_edges], color=ACCENT, linewidth=1.2)
    draw_points(ax, points[np.setdiff1d(mesh.vertices, mesh.added)])
    return ax
