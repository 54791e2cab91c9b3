"""Pictures of triangulations and Voronoi diagrams of the sphere, as maps."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..numbertypes.errors import InputError
from .canvas import ACCENT, axes, draw_points, draw_segments, label_axes, matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]

_WORLD = np.array([(-180.0, -90.0), (180.0, 90.0)])
_MARGIN = 0.15  # around the points of a region, as a share of their extent
_TOLERANCE = 1e-4  # how far a drawn line may be from its arc, as a share of the view
_INK = 30  # the width of lines, times the square root of their number


def is_spherical(result: Any) -> bool:
    from ..algorithms.sphere.voronoi import SphericalVoronoi  # Numba is slow to import

    return hasattr(result, "faces_away") or isinstance(result, SphericalVoronoi)


def sphere(result: Any, ax: "Axes | None" = None, *, values: Any = None, **style: Any) -> "Axes":
    """Draw a triangulation or a Voronoi diagram of the sphere, on a map of longitude and latitude.

    Edges are drawn as arcs of great circles. Triangles that face away are left out. The view is of
    the whole world, unless the points lie within a smaller region.

    Args:
        result: A ``SphericalDelaunay``, or its ``voronoi()``.
        ax: The Matplotlib axes to draw on, in 2D. By default, a new figure is made.
        values: One number for each id. It colours the cells of a diagram, which needs Shapely, or
            the points of a triangulation.
        **style: Options for the ``LineCollection`` of the edges, such as ``color``.

    Returns:
        The axes.

    Examples:
        >>> s = ts.SphericalDelaunay([(0, 90), (0, 0), (120, 0), (-120, 0), (0, -90)])
        >>> ts.plot.sphere(s.voronoi()).get_xlabel()
        'longitude'
    """
    from ..algorithms.sphere import arcs, placing  # Numba is slow to import

    if not is_spherical(result):
        raise InputError(f"expected a ts.SphericalDelaunay or its voronoi(), not {result!r:.60}")
    if values is not None and np.shape(values) != (len(result.points),):
        raise InputError(
            f"values must be one number for each of the {len(result.points):,} ids, "
            f"but their shape is {np.shape(values)}"
        )
    if ax is None:
        label_axes(ax := axes(ax), ("longitude", "latitude"))
    ax, vectors = axes(ax), placing.placed_points(result.points).vectors
    points, marks = arcs.degrees_of(vectors), dict[str, Any]()
    window, is_diagram = _window(points), hasattr(result, "sites")
    if is_diagram:
        marks["color"] = ACCENT
        if values is not None:
            draw_cells(ax, result.to_shapely(), values, linewidths=0)
        lines = result._borders().drawn()[1] if len(result.sites) > 1 else None
    else:
        if values is not None:
            marks = {"c": np.asanyarray(values, np.float64), "color": None}
        tolerance = _TOLERANCE * np.radians(np.ptp(window, axis=0).max())
        lines = arcs.Arcs.shortest(*vectors[_shown_edges(result).T]).lines(lambda *_: tolerance)
    if lines is not None and len(lines.points):
        if not {"lw", "linewidth", "linewidths"} & style.keys():
            style["linewidth"] = float(np.clip(_INK / np.sqrt(len(lines.offsets)), 0.1, 1.2))
        draw_segments(ax, lines.segments(), **style)
    draw_points(ax, points, **marks)
    ax.set(xlim=window[:, 0], ylim=window[:, 1])
    return ax


def draw_cells(ax: Any, shapes: NDArray[Any], values: Any = None, **style: Any) -> None:
    """Draw Shapely's polygons, with their holes, coloured by any ``values``."""
    from ..algorithms.polygons.to_shapely import library

    shapely, path = library(), matplotlib("path").Path
    shown = np.flatnonzero(~shapely.is_empty(shapes))

    def outline(shape: Any) -> Any:
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
        return path.make_compound_path(*(path(ring.coords, closed=True) for ring in rings))

    paths = [*map(outline, shapes[shown])]
    fill = (
        {"facecolors": "none"} if values is None else {"array": np.asanyarray(values, float)[shown]}
    )
    cells = matplotlib("collections").PolyCollection([], **fill, **style)
    cells.set_verts_and_codes([p.vertices for p in paths], [p.codes for p in paths])
    ax.add_collection(cells)


def _shown_edges(triangulation: Any) -> NDArray[Any]:
    from ..algorithms.triangulation.output import edges_of

    outward = triangulation.simplices[~triangulation.faces_away]
    return edges_of(outward) if len(outward) else np.asarray(triangulation.edges)


def _window(points: Floats) -> Floats:
    """The lower and upper corners of the view."""
    extent = np.ptp(points, axis=0).max() if len(points) else 0
    if not 0 < extent < _WORLD[1, 0]:
        return _WORLD
    margin = _MARGIN * extent
    corners = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
    return np.asarray(corners.clip(_WORLD[0], _WORLD[1]))
