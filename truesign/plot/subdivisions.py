"""Pictures of subdivisions and of their face trees."""

from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..numbertypes.errors import InputError
from .canvas import ACCENT, INK, SECOND, axes, doubles, draw_points, draw_segments, matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..algorithms.subdivisions import FaceTree, Subdivision

__all__ = ["face_tree", "subdivision"]

Points = NDArray[np.float64]

_MARGIN = 0.04  # how far the tree and the fill reach into the outer face, as a share of the extent


def subdivision(
    subdivision: "Subdivision", ax: "Axes | None" = None, *, faces: Iterable[int] = (), **style: Any
) -> "Axes":
    """Draw the edges and vertices of a subdivision, and return the axes.

    Args:
        subdivision: A ``Subdivision``.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        faces: The faces to fill with colour. Their holes stay empty.
        **style: Options for the ``LineCollection`` of the edges, such as ``color``.

    Examples:
        >>> triangle = ts.Subdivision.from_polygons([[(0, 0), (4, 0), (0, 4)]])
        >>> ax = ts.plot.subdivision(triangle, faces=[1])
    """
    points = _points(subdivision)
    rings = [ring for face in dict.fromkeys(faces) for ring in _rings(subdivision, points, face)]
    ax = axes(ax)
    if rings:
        path = matplotlib("path").Path
        shape = path.make_compound_path(*(path([*ring, ring[0]], closed=True) for ring in rings))
        ax.add_patch(matplotlib("patches").PathPatch(shape, color=SECOND, alpha=0.5, linewidth=0))
    draw_segments(ax, points[subdivision.edges], **style)
    draw_points(ax, points[subdivision.vertices])
    return ax


def face_tree(tree: "FaceTree", ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw a face tree over its subdivision, and return the axes.

    The reference point is a star. Each branch joins a point in a face to a point in its parent,
    through the middle of the entry edge. In the outer face, a branch ends just past that edge.

    Args:
        tree: The ``FaceTree`` of a ``Subdivision``.
        ax: The Matplotlib axes to draw on. By default, a new figure is made.
        **style: Options for the ``LineCollection`` of the branches, such as ``color``.

    Examples:
        >>> triangle = ts.Subdivision.from_polygons([[(0, 0), (4, 0), (0, 4)]])
        >>> ax = ts.plot.face_tree(ts.FaceTree(triangle))
    """
    points = _points(getattr(tree, "subdivision", None))
    whole, reference = tree.subdivision, doubles([tree.reference])
    margin = _MARGIN * np.ptp(points, axis=0).max() if len(points) else 0.0

    @cache
    def node(face: int) -> Points:
        return reference[0] if face == tree.root else _inner_point(_rings(whole, points, face))

    def into(face: int, u: Points, v: Points) -> tuple[Points, Points]:
        """A segment from the middle of the edge ``uv`` into the face on its left."""
        middle = (u + v) / 2
        if face != whole.outer_face:
            return middle, node(face)
        left = np.array([u[1] - v[1], v[0] - u[0]])
        return middle, middle + left * min(0.5, margin / (np.hypot(*left) or 1))

    halves = []
    for face, entry, parent in tree:
        u, v = points[whole.source(entry)], points[whole.target(entry)]
        halves += [into(face, u, v), into(parent, v, u)]
    ax = subdivision(whole, ax, color=INK, alpha=0.7)
    draw_segments(ax, np.array(halves).reshape(-1, 2, 2), **{"color": ACCENT, "zorder": 4, **style})
    draw_points(ax, reference, s=160, marker="*", color=SECOND, zorder=5)
    return ax


def _points(subdivision: Any) -> Points:
    if not hasattr(subdivision, "rings"):
        raise InputError("only a ts.Subdivision, or the FaceTree of one, can be drawn")
    return doubles(subdivision.points)


def _rings(subdivision: "Subdivision", points: Points, face: int) -> list[Points]:
    rings = [points[ring] for ring in subdivision.rings(face)]
    if face == subdivision.outer_face and len(points):
        margin = _MARGIN * np.ptp(points, axis=0).max()
        (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
        rings.append(np.array([(left, bottom), (right, bottom), (right, top), (left, top)]))
    return rings


def _inner_point(rings: list[Points]) -> Points:
    """A point inside a bounded face, which need not be convex.

    A horizontal line at the mean height of the corners cuts the face into intervals. The point is
    the middle of the widest interval.
    """
    centre: Points = rings[0].mean(axis=0)
    if len(rings) == 1 and len(rings[0]) == 3:
        return centre
    u, v = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    crosses = (u[:, 1] < centre[1]) != (v[:, 1] < centre[1])
    (x, y), (dx, dy) = u[crosses].T, (v - u)[crosses].T
    stretches = np.sort(x + dx * ((centre[1] - y) / dy)).reshape(-1, 2)
    if len(stretches):  # rounding may have flattened the face
        centre[0] = stretches[np.diff(stretches).argmax()].mean()
    return centre
