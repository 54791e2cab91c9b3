"""Pictures of Voronoi diagrams."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..numbertypes.errors import InputError
from .canvas import ACCENT, axes, doubles, draw_points, draw_segments, matplotlib
from .sphere import is_spherical, sphere

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["voronoi"]

Floats = NDArray[np.float64]

_MARGIN = 0.15  # around the sites, as a share of their extent


def voronoi(diagram: Any, ax: "Axes | None" = None, *, values: Any = None, **style: Any) -> "Axes":
    """Draw a Voronoi diagram or one cell, in 2D or 3D, with its sites. Return the axes.

    The view shows the clipping box if there is one. Otherwise it shows the sites, and unbounded
    edges are dashed.

    Args:
        diagram: The result of ``voronoi()`` or ``voronoi_cell()``.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        values: One number for each id, to colour the cells of a clipped 2D diagram. The cells are
            then the first collection that is added to the axes.
        **style: Options for the ``LineCollection`` of the edges, such as ``color``.

    Examples:
        >>> t = ts.Delaunay([(1, 1), (3, 1), (2, 3)])
        >>> ax = ts.plot.voronoi(t.voronoi((0, 0, 4, 4)), values=[1, 2, 3])
    """
    if is_spherical(diagram):
        return sphere(diagram, ax, values=values, **style)
    if not hasattr(diagram, "ray_directions"):
        raise InputError(f"expected the result of voronoi() or voronoi_cell(), not {diagram!r:.60}")
    vertices, box = doubles(diagram.vertices), getattr(diagram, "box", None)
    is_cell = hasattr(diagram, "site")
    sites = diagram.point[None] if is_cell else doubles(diagram.positions)[diagram.sites]
    cells = None if values is None else _coloured_cells(diagram, values)
    ax = axes(ax, sites.shape[1])
    if cells is not None:
        ax.add_collection(cells)
    if box is not None:
        window = doubles(np.array(box, object).reshape(2, -1))
        draw_segments(ax, vertices[diagram.edges], **style)
    elif len(sites):
        window = _around(np.vstack([sites, vertices]) if is_cell else sites)
        edges = _cell_edges(diagram) if is_cell else diagram.edges
        bounded = _segments_within(vertices[edges], window)
        unbounded = _unbounded_edges(diagram, vertices, window)
        if not {"ls", "linestyle", "linestyles"} & style.keys():
            style["linestyle"] = ["-"] * len(bounded) + ["--"] * len(unbounded)
        draw_segments(ax, np.vstack([bounded, unbounded]), **style)
    else:
        return ax
    _show(ax, window)
    draw_points(ax, sites[((window[0] <= sites) & (sites <= window[1])).all(axis=1)], color=ACCENT)
    return ax


def _cell_edges(cell: Any) -> NDArray[np.intp]:
    if len(cell.point) == 2:
        rings = [(range(len(cell.vertices)), len(cell.rays) > 0)]
    else:
        rings = [*zip(cell.faces, np.isinf(cell.face_areas), strict=True)]
    closed = ([*ring] if is_open else [*ring, *ring[:1]] for ring, is_open in rings)
    edges = {tuple(sorted(pair)) for ring in closed for pair in pairwise(ring)}
    return np.array(sorted(edges), np.intp).reshape(-1, 2)


def _coloured_cells(diagram: Any, values: Any) -> Any:
    if getattr(diagram, "box", None) is None or diagram.vertices.shape[1] != 2:
        raise InputError(
            "only planar cells from voronoi(box=...) or voronoi(within=...) can be coloured "
            "by values"
        )
    if np.shape(values) != (len(diagram.points),):
        raise InputError(
            f"values must be one number for each of the {len(diagram.points):,} ids, "
            f"but their shape is {np.shape(values)}"
        )
    shown, path = np.flatnonzero(diagram.bounded), matplotlib("path").Path

    def outline(polygons: Any) -> Any:
        rings = (np.asarray([*ring, ring[0]], float) for rings in polygons for ring in rings)
        return path.make_compound_path(*(path(ring, closed=True) for ring in rings))

    paths = [outline(diagram.pieces[site]) for site in shown]
    colours = np.asanyarray(values, np.float64)[shown]
    cells = matplotlib("collections").PolyCollection([], array=colours, linewidths=0)
    cells.set_verts_and_codes([p.vertices for p in paths], [p.codes for p in paths])
    return cells


def _around(sites: Floats) -> Floats:
    """The lower and upper corners of a window around the sites."""
    margin = _MARGIN * np.ptp(sites, axis=0).max() or 1.0
    return np.array([sites.min(axis=0) - margin, sites.max(axis=0) + margin])


def _show(ax: Any, window: Floats) -> None:
    if ax.name == "3d":
        ax.auto_scale_xyz(*window.T, had_data=ax.has_data())
    else:
        ax.update_datalim(window)


def _unbounded_edges(diagram: Any, vertices: Floats, window: Floats) -> Floats:
    rays = _within(vertices[diagram.rays], doubles(diagram.ray_directions), 0, np.inf, window)
    if not hasattr(diagram, "bisectors") or not len(lines := diagram.bisectors):
        return rays
    return _within(lines[:, 0], lines[:, 1], -np.inf, np.inf, window)


def _segments_within(segments: Floats, window: Floats) -> Floats:
    """Clip segments to the window. Each starts from its nearer end, to keep the precision."""
    backwards = np.abs(segments - window.mean(axis=0)).max(axis=2).argmin(axis=1) == 1
    starts, ends = np.where(backwards[:, None, None], segments[:, ::-1], segments).swapaxes(0, 1)
    return _within(starts, ends - starts, 0, 1, window)


def _within(origins: Floats, steps: Floats, first: float, last: float, window: Floats) -> Floats:
    """The segments of ``origins + t * steps``, for ``first ≤ t ≤ last``, that are in the window."""
    with np.errstate(all="ignore"):
        crossings = (window[:, None] - origins) / steps
    enters = crossings.min(axis=0).max(axis=1).clip(min=first)
    leaves = crossings.max(axis=0).min(axis=1).clip(max=last)
    seen = enters < leaves
    times = np.column_stack([enters, leaves])[seen]
    return np.asarray(origins[seen, None] + times[..., None] * steps[seen, None])
