"""Notes on corners that almost touch a side, and on what ``--snap`` did about them."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..plot.canvas import doubles
from .console import counted, note
from .regions import components, triangle_areas

if TYPE_CHECKING:
    from ..constrained import Constrained

# Limits on a corner's distance from a side, as a share of the side's length. A gap within the first
# may cause many small triangles. A gap within the second may separate parts that should touch.
_NARROW, _VERY_NARROW = 1e-2, 1e-3
_MANY_TRIANGLES = 200  # a mesh with fewer than half this many triangles is too small to need a note
_SAME_SCALE = 16  # two sizes are similar if they differ by less than this factor


def note_moves(mesh: "Constrained") -> None:
    """Print a note on how many points and sides ``--snap`` moved, and on the largest move."""
    if not len(moves := mesh.snapped):
        note("--snap found nothing within its distance")
        return
    is_bend, worst = moves["segment"] >= 0, moves[moves["distance"].argmax()]
    moved, vertices = moves[~is_bend], dict(mesh.duplicates.tolist())  # rings repeat their points
    count = len({(vertices[point], distance) for point, _, distance in moved.tolist()})
    stops = len(np.unique(moves["point"][is_bend]))
    note(
        f"--snap moved {counted(count, 'point')}, and bent sides through {counted(stops, 'corner')}"
        f"; the largest move is {worst['distance']:.3g}, at {_place(mesh, worst['point'])}"
    )


def note_near_misses(coarse: "Constrained", result: "Constrained", least_area: float) -> None:
    """Print a note if a narrow gap or overlap causes most of the triangles, or separates parts.

    ``coarse`` and ``result`` are the mesh before and after refinement. ``least_area`` is the
    smallest area limit that the user set. Triangles of that size are not blamed on a gap.
    """
    from ..algorithms.constrained.snapping import CrowdedError, near_pairs, unit_places

    pieces, size = _pieces(result), _small_triangle_width(coarse, result, least_area)
    if not (size or pieces.max() > 0):
        return
    (places, unit), sides = unit_places(doubles(coarse.points)), coarse.constrained_edges
    lengths = abs(places[sides[:, 0]] - places[sides[:, 1]])
    corners = np.setdiff1d(np.intersect1d(sides, result.simplices), coarse.added)
    try:
        near = near_pairs(places, corners, sides, (_NARROW if size else _VERY_NARROW) * lengths)
    except CrowdedError:
        return
    near = near.take((sides[near.sides] != near.points[:, None]).all(axis=1))
    gaps, across = unit * near.distances, pieces[sides[near.sides]]
    longest = np.zeros(len(places))
    np.maximum.at(longest, sides.ravel(), lengths.repeat(2))
    is_apart = ((across >= 0) & (across != pieces[near.points, None])).all(axis=1)
    is_apart &= near.distances <= _VERY_NARROW * np.minimum(
        lengths[near.sides], longest[near.points]
    )
    is_costly = (gaps > size / _SAME_SCALE) & (gaps < size * _SAME_SCALE)
    for is_cause, effect in (
        (is_costly, "a narrow gap or overlap, which causes most of the triangles"),
        (is_apart, "a narrow gap, which keeps two parts from touching"),
    ):
        if len(rows := np.flatnonzero(is_cause)):
            worst = rows[lengths[near.sides[rows]].argmax()]
            enough = max(gaps[rows].max(), unit * 2.0**-44)
            note(
                f"there is {effect}: at {_place(coarse, near.points[worst])} a corner misses a "
                f"side by {gaps[worst]:.2g}. If they should meet, use "
                f"--snap {10.0 ** math.floor(math.log10(enough) + 1):g}"
            )
            return


def _pieces(mesh: "Constrained") -> Any:
    """For each id, the number of a connected piece of the mesh that uses it, or -1 if none does."""
    rows, corners = np.nonzero(mesh.neighbors >= 0)
    of_rows = components(len(mesh.simplices), np.c_[rows, mesh.neighbors[rows, corners]])
    pieces = np.full(len(mesh.points), -1)
    pieces[mesh.simplices] = of_rows[:, None]
    return pieces


def _small_triangle_width(coarse: "Constrained", result: "Constrained", least_area: float) -> float:
    """The width of the median triangle, if it is far smaller than the user asked for; else 0.

    Such triangles come from the angle limit. The result is also 0 if refinement added few
    triangles.
    """
    if len(result.simplices) < max(_MANY_TRIANGLES, _SAME_SCALE * len(coarse.simplices)) // 2:
        return 0.0
    median = float(np.median(abs(triangle_areas(result))))
    return math.sqrt(median) if _SAME_SCALE * median < least_area else 0.0


def _place(mesh: "Constrained", point: int) -> str:
    x, y = map(float, mesh.points[point])
    return f"({x:.12g}, {y:.12g})"
