"""Pictures of interpolated surfaces and of alpha shapes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..kernel.capabilities import capabilities
from ..kernel.inputs.options import require_count
from ..kernel.spaces.traced import stretched
from ..numbertypes.errors import InputError
from .canvas import (
    FAINT,
    axes,
    doubles,
    draw_points,
    draw_polygons,
    draw_segments,
    drawn_points,
    edges_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..algorithms.alpha.shape import AlphaShape
    from ..algorithms.interpolation.arguments import Method

__all__ = ["alpha_shape", "surface"]


def alpha_shape(shape: "AlphaShape", ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw an alpha shape in 2D or 3D with its points, and return the axes.

    Args:
        shape: The result of ``Delaunay.alpha_shape``.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        **style: Options for the ``LineCollection`` of the boundary, such as ``color``.

    Examples:
        >>> t = ts.Delaunay([(0, 0), (2, 0), (0, 2), (9, 9)])
        >>> ax = ts.plot.alpha_shape(t.alpha_shape(2))
    """
    from ..algorithms.alpha.shape import AlphaShape  # Numba is slow to import

    if not isinstance(shape, AlphaShape):
        raise InputError(f"plot.alpha_shape draws a result of alpha_shape(), not {shape!r:.60}")
    positions, facets = shape._positions, shape.boundary
    is_projected = shape.points.shape[1] == 3 > positions.width
    if positions.sources is None or is_projected:
        points = doubles(shape.points)
    else:
        points = stretched(positions.doubles, shape._gram)
    ax = axes(ax, points.shape[1])
    if points.shape[1] == 2:
        draw_polygons(ax, points[shape.simplices], color=FAINT, antialiased=False)
    else:
        triangles = shape.simplices if is_projected else facets
        draw_polygons(ax, points[triangles], facecolors=FAINT, shade=True)
    draw_segments(ax, points[edges_of(facets) if facets.shape[1] == 3 else facets], **style)
    draw_points(ax, points)
    return ax


def surface(
    triangulation: Any,
    values: Any,
    ax: "Axes | None" = None,
    *,
    method: "Method" = "linear",
    max_edge: float | None = None,
    pixels: int = 500,
    **style: Any,
) -> "Axes":
    """Draw interpolated values as an image, and return the axes.

    If the kernel has a ``Projection``, the image shows the projected points.

    Args:
        triangulation: A 2D ``Delaunay`` or a ``Constrained``.
        values: One real number for each point.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        method: ``"linear"`` or ``"natural"``, as in ``interpolate``.
        max_edge: Triangles with a longer edge stay empty, as in ``interpolate``.
        pixels: The number of pixels along the longer side of the image.
        **style: Options for ``imshow``, such as ``cmap``.

    Examples:
        >>> t = ts.Delaunay([(0, 0), (4, 0), (0, 4)])
        >>> ax = ts.plot.surface(t, [0, 4, 8], pixels=50)
    """
    require_count("pixels", pixels)
    is_mesh = hasattr(triangulation, "interpolate")
    if not is_mesh or (drawn := drawn_points(triangulation, None)).shape[1] != 2:
        raise InputError(
            f"plot.surface needs a planar Delaunay or Constrained, not {triangulation!r:.60}"
        )
    if not len(triangulation.simplices) or triangulation.simplices.shape[1] < 3:
        raise InputError("the points span no area, so there is no surface to draw")
    sites = drawn[triangulation.vertices]
    low, span = sites.min(axis=0), np.ptp(sites, axis=0)
    counts = np.maximum(np.round(span / span.max() * pixels), 1)
    centres = ((np.arange(count) + 0.5) / count for count in counts)
    raster = low + span * np.stack(np.meshgrid(*centres), axis=-1)
    if capabilities(triangulation.kernel).has_sources:
        raster = _rows_drawn_at(raster, triangulation, sites)
    image = triangulation.interpolate(values, raster, method=method, max_edge=max_edge)
    if image.ndim != 2 or np.iscomplexobj(image):
        raise InputError("values must be one real number for each point, to be drawn")
    ax = axes(ax)
    (left, bottom), (right, top) = low, low + span
    ax.imshow(image, **{"origin": "lower", "extent": (left, right, bottom, top), **style})
    draw_points(ax, sites)
    return ax


def _rows_drawn_at(raster: Any, triangulation: Any, sites: Any) -> Any:
    """For each pixel, the row that is drawn there, on the plane that fits the input best."""
    space = capabilities(triangulation.kernel).space
    if space is None or not space.is_linear:
        raise InputError(
            "plot.surface needs points that are rows of numbers, and a kernel whose space is "
            "linear; triangulate the 2D positions directly"
        )
    rows = np.asarray(triangulation.points[triangulation.vertices], float)
    slopes = np.linalg.lstsq(sites - sites[0], rows - rows[0], rcond=None)[0]
    return rows[0] + (raster - sites[0]) @ slopes
