"""Pictures of exact and approximate convex hulls."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .canvas import (
    ACCENT,
    FAINT,
    INK,
    axes,
    doubles,
    draw_points,
    draw_polygons,
    draw_segments,
    drawn_points,
    matplotlib,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..algorithms.hulls import ApproximateHull, ConvexHull

__all__ = ["approximate_hull", "hull"]

_MOST_VECTOR_POINTS = 20_000
_MOST_VISIBLE_SECTORS = 256
_FILL = {"facecolor": FAINT, "alpha": 0.25}


def hull(hull: "ConvexHull", ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw a convex hull in 2D or 3D with its points, and return the axes.

    Coplanar facets appear as one face.

    Args:
        hull: The result of ``convex_hull``.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        **style: Options for the ``LineCollection`` of the edges, such as ``color``.

    Examples:
        >>> ax = ts.plot.hull(ts.convex_hull([(0, 0), (4, 0), (0, 4), (1, 1)]))
    """
    points = drawn_points(hull, ax)
    ax = axes(ax, points.shape[1])
    # In 3D, draw triangles. Matplotlib pads polygons of unequal size with uninitialised values, and
    # computes the view from them.
    if len(faces := hull.facets if hull.dimension == 3 else hull.faces):
        draw_polygons(ax, [points[face] for face in faces], antialiased=False, **_FILL)
    draw_segments(ax, points[_edges(hull)], **style)
    _draw_input(ax, points)
    draw_points(ax, points[hull.vertices], color=ACCENT)
    return ax


def approximate_hull(
    hull: "ApproximateHull",
    ax: "Axes | None" = None,
    *,
    points: Any = None,
    sectors: bool = True,
    **style: Any,
) -> "Axes":
    """Draw an approximate hull, and return the axes.

    Args:
        hull: An ``ApproximateHull``.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        points: The input points, if you want them drawn too.
        sectors: Whether to draw the borders of the sectors. They are left out anyway if there are
            too many to tell apart.
        **style: Options for the ``LineCollection`` of the edges, such as ``color``.

    Examples:
        >>> points = [(0, 0), (4, 0), (0, 4), (1, 1)]
        >>> ax = ts.plot.approximate_hull(ts.approximate_hull(points, 4), points=points)
    """
    corners = doubles(hull.polygon)
    cloud = corners[:0] if points is None else doubles(points)
    ax = axes(ax)
    if sectors and len(corners) and 2 * hull.k <= _MOST_VISIBLE_SECTORS:
        _draw_sectors(ax, np.array(hull.origin), hull.k, np.vstack([corners, cloud]))
    if len(corners) > 2:
        draw_polygons(ax, [corners], **_FILL)
    draw_segments(ax, np.stack([corners, np.roll(corners, -1, axis=0)], axis=1), **style)
    _draw_input(ax, cloud)
    draw_points(ax, corners, color=ACCENT)
    return ax


def _edges(hull: "ConvexHull") -> NDArray[np.int64]:
    if hull.dimension < 3:
        return np.array(hull.facets, np.int64).reshape(-1, 2)
    tails = np.concatenate(hull.faces)
    heads = np.concatenate([part for face in hull.faces for part in (face[1:], face[:1])])
    return np.column_stack([tails, heads])[tails < heads]


def _draw_input(ax: Any, points: NDArray[np.float64]) -> None:
    draw_points(ax, points, color=INK, alpha=0.5, rasterized=len(points) > _MOST_VECTOR_POINTS)


def _draw_sectors(ax: Any, origin: NDArray[np.float64], k: int, shown: NDArray[np.float64]) -> None:
    """Draw the borders of the sectors. They do not widen the view: the origin may be far away."""
    angles = np.arange(2 * k) * np.pi / k
    reach = 2 * np.hypot(*(shown - origin).T).max()
    ends = origin + reach * np.column_stack([np.cos(angles), np.sin(angles)])
    rays = [(origin, end) for end in ends]
    lines = matplotlib("collections").LineCollection(rays, color=FAINT, linewidth=0.6, zorder=0)
    ax.add_collection(lines, autolim=False)
