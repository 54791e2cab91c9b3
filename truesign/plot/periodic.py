"""Pictures of periodic triangulations in the plane, and of their cells."""

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..numbertypes.errors import InputError
from .canvas import ACCENT, FAINT, INK, SECOND, axes, doubles, draw_points, draw_segments

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN = 0.15  # around the period that is drawn in colour, as a share of its extent


def periodic(
    triangulation: Any, ax: "Axes | None" = None, *, cells: Any = None, **style: Any
) -> "Axes":
    """Draw one period of a planar ``PeriodicDelaunay``, with the adjacent copies in grey.

    The lattice's cell has a dashed outline. Of the copies of each triangle, the one whose centroid
    is in that cell is drawn in colour. So is the Voronoi cell of each point's copy in that cell.

    Args:
        triangulation: A ``PeriodicDelaunay`` in 2D.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        cells: The result of its ``voronoi``. The bounded cells are then drawn in place of the
            triangles.
        **style: Options for the ``LineCollection`` of the edges, such as ``color``.

    Returns:
        The axes.

    Raises:
        InputError: If the triangulation is in 3D, or ``cells`` is not its Voronoi diagram.

    Examples:
        >>> mesh = ts.PeriodicDelaunay([(0.2, 0.3), (0.7, 0.6)], (1, 1))
        >>> ax = ts.plot.periodic(mesh, cells=mesh.voronoi())
    """
    if len(triangulation.periodic) != 2:
        raise InputError("a periodic triangulation is drawn only in the plane, and this is in 3D")
    if cells is not None and not _are_cells_of(triangulation, cells):
        raise InputError(
            f"cells must be the result of this triangulation's voronoi(), not {cells!r:.80}"
        )
    ax, lattice, points = axes(ax), doubles(triangulation.lattice), doubles(triangulation.points)
    points = points @ lattice if triangulation.fractional else points
    repeating = lattice[list(triangulation.periodic)]
    if cells is None:
        shown = points[triangulation.simplices] + triangulation.offsets.astype(float) @ lattice
        shown += _into_cell(shown.mean(axis=1), repeating)[:, None]
        rings, dots = [*shown], shown.reshape(-1, 2) if len(shown) else points
    else:
        bounded, shifts = np.flatnonzero(np.isfinite(cells.volumes)), _into_cell(points, repeating)
        rings, dots = [cells.polygon(site) + shifts[site] for site in bounded], points + shifts
    sides = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings]
    edges = np.concatenate([np.empty((0, 2, 2)), *sides])
    steps = product(*((-1, 0, 1) if repeats else (0,) for repeats in triangulation.periodic))
    moves = np.array([*steps]) @ lattice
    draw_segments(ax, (edges + moves[:, None, None]).reshape(-1, 2, 2), color=FAINT, linewidth=0.7)
    draw_segments(ax, edges, **{"color": INK if cells is None else ACCENT, **style})
    outline = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) @ lattice
    ax.plot(*outline.T, color=SECOND, linestyle="--", linewidth=1.2)
    draw_points(
        ax, (points + _into_cell(points, repeating) + moves[:, None]).reshape(-1, 2), color=FAINT
    )
    draw_points(ax, np.unique(dots, axis=0))
    seen = np.vstack([outline, dots, edges[:, 0]])
    margin = _MARGIN * np.ptp(seen, axis=0).max() or 1
    low, high = seen.min(axis=0) - margin, seen.max(axis=0) + margin
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return ax


def _are_cells_of(triangulation: Any, cells: Any) -> bool:
    from ..algorithms.periodic.diagram import PeriodicVoronoi  # Numba is slow to import

    is_planar = isinstance(cells, PeriodicVoronoi) and hasattr(cells, "edge_sites")
    return is_planar and len(cells.volumes) == len(triangulation.points)


def _into_cell(places: Any, vectors: Any) -> Any:
    """For each point, the lattice vector that moves it into the lattice's cell."""
    return -np.floor(places @ np.linalg.pinv(vectors)) @ vectors
