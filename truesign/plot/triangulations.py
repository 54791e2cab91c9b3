"""Pictures of Delaunay and regular triangulations."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..kernel.capabilities import capabilities
from ..kernel.constructions.quotients import corners_of, quotients
from ..kernel.constructions.simplex_formulas import centre_offset
from ..kernel.inputs.coordinates import Coordinates, as_coordinates
from ..kernel.spaces.traced import square_root, stretched
from ..numbertypes.errors import InputError
from .canvas import (
    ACCENT,
    add_height_scale,
    axes,
    doubles,
    draw_points,
    draw_segments,
    drawn_points,
    edges_of,
    matplotlib,
)
from .sphere import is_spherical, sphere

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["triangulation"]

# Circles larger than this, times the picture's size, are not drawn. They would look like the edges
# of their triangles.
_LARGEST_RADIUS = 1e4


def triangulation(
    triangulation: Any,
    ax: "Axes | None" = None,
    *,
    shapes: bool = False,
    heights: Any = None,
    simplices: Any = None,
    **style: Any,
) -> "Axes":
    """Draw a triangulation in 2D or 3D, and return the axes. Hidden points are crossed out.

    If the kernel has a ``Projection``, the projected points are drawn. On 3D axes, such a
    triangulation is drawn as a surface.

    Args:
        triangulation: A ``Delaunay`` or a ``Regular``.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        shapes: In 2D, whether to add the circumcircle of each triangle. The view stays on the
            points. A ``Regular`` gets its orthogonal circles, where those are real. Under a
            ``QuadraticForm``, the circles are ellipses.
        heights: In 2D, one number for each point, to colour the triangles.
        simplices: Some of the simplices, as rows of ids. Only these are drawn.
        **style: Options for the ``LineCollection`` of the edges, such as ``color``.

    Examples:
        >>> t = ts.Delaunay([(0, 0), (4, 0), (0, 4), (1, 1)])
        >>> ax = ts.plot.triangulation(t, shapes=True)
    """
    if is_spherical(triangulation) and not shapes and simplices is None:
        return sphere(triangulation, ax, values=heights, **style)
    if not hasattr(triangulation, "hull_facets"):
        raise InputError(f"expected a ts.Delaunay or a ts.Regular, not {triangulation!r:.60}")
    if hasattr(triangulation, "_state"):
        triangulation._state.require_2d_or_3d("a plot")
    points = drawn_points(triangulation, ax)
    if shapes and points.shape[1] == 3:
        raise InputError("shapes are drawn only in the plane; leave them out in 3D")
    if heights is not None and (points.shape[1] == 3 or np.shape(heights) != (len(points),)):
        raise InputError(f"heights need planar points and one value for each of {len(points):,}")
    ax = axes(ax, points.shape[1])
    edges = triangulation.edges if simplices is None else edges_of(np.asarray(simplices))
    simplices = triangulation.simplices if simplices is None else simplices
    if heights is not None and triangulation.dimension == 2 and len(simplices):
        levels, (x, y) = doubles(np.column_stack([heights] * 2))[:, 0], points.T
        shades = ax.tripcolor(x, y, levels, triangles=simplices, cmap="summer", rasterized=True)
        add_height_scale(ax, shades)
    if shapes and triangulation.dimension == 2:
        size = np.ptp(points[triangulation.vertices], axis=0).max()
        _draw_circles(ax, *_circles(triangulation), _form_as_drawn(triangulation), size)
    draw_segments(ax, points[edges], **style)
    draw_points(ax, points[triangulation.vertices])
    if len(hidden := getattr(triangulation, "hidden", [])):
        draw_points(ax, points[hidden], color=ACCENT, marker="x", linewidths=0.8)
    return ax


def _circles(triangulation: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Centres and radii. The radius is NaN for a flat triangle, or if its square is negative."""
    points = _euclidean_points(triangulation)
    weights = getattr(triangulation, "weights", np.zeros(len(points)))
    corners = corners_of(
        points.beside(as_coordinates(weights[:, None], (1,))), triangulation.simplices
    )
    offsets, first = quotients(centre_offset, *corners), corners[0].doubles
    with np.errstate(all="ignore"):
        lengths = np.hypot(*offsets.T)
        radii = np.where(first[:, 2], np.sqrt(lengths**2 - first[:, 2]), lengths)
    return first[:, :2] + offsets, radii


def _euclidean_points(triangulation: Any) -> Coordinates:
    kernel = getattr(triangulation, "kernel", None)
    space = capabilities(kernel).space
    if space is None and not capabilities(kernel).has_sources:
        return as_coordinates(triangulation.points)
    positions = triangulation._state.points().columns(slice(2))
    return Coordinates(stretched(positions.doubles, space.gram)) if space else positions


def _form_as_drawn(triangulation: Any) -> NDArray[Any]:
    """The matrix that takes Euclidean coordinates to those of the picture."""
    space = capabilities(getattr(triangulation, "kernel", None)).space
    return np.linalg.inv(square_root(space.gram)) if space and space.keeps_rows else np.eye(2)


def _draw_circles(
    ax: Any,
    centres: NDArray[np.float64],
    radii: NDArray[np.float64],
    to_picture: NDArray[np.float64],
    size: float,
) -> None:
    _, (major, minor), (long_axis, _) = np.linalg.svd(to_picture)
    shown = radii * minor < _LARGEST_RADIUS * size
    diameters = 2 * radii[shown]
    circles = matplotlib("collections").EllipseCollection(
        diameters * major,
        diameters * minor,
        np.degrees(np.arctan2(long_axis[1], long_axis[0])),
        units="xy",
        offsets=centres[shown] @ to_picture,
        offset_transform=ax.transData,
        facecolors="none",
        edgecolors=[(ACCENT, 0.5)],
        linewidths=float(np.clip(10 / np.sqrt(len(radii)), 0.1, 0.7)),
    )
    ax.add_collection(circles, autolim=False)
