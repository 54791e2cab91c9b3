"""Clips 2D cells to a polygon, by an arrangement of its border and the cells near that border."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.fallbacks import position_kernel
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.inputs.outlines import Outlines
from ...kernel.protocols import DelaunayKernel, FormulaKernel
from ...kernel.tools.wrappers import innermost, within_wrappers
from ...numbertypes.errors import LimitError
from ...numbertypes.exact import Exact
from ...numbertypes.protocol import name_of
from ..preparation.ids import query_id
from ..structure.groups import connected_components, pair_keys, ranges
from ..subdivisions.arrays import Arrays, cover
from ..subdivisions.storage import face_rings
from ..subdivisions.sweep.building import build
from ..subdivisions.sweep.ordering import merge_repeats
from .cycles import Cycles, Rows
from .vertices import EPSILON, Floats, Vertices

_NO_SITE = -1
_MOST_ROUNDS = 64  # of building the arrangement and rounding its crossings
_MARGIN = 2**6 * EPSILON  # relative to the largest coordinate; rounding moves a side by less


@frozen(eq=False)
class Region(Outlines):
    """The union of the polygons that are not holes, each minus its own holes."""

    shells: Rows
    """For each polygon that is a hole, the polygon around it. For any other polygon, itself."""

    def covers(self, polygons: set[int]) -> bool:
        """Whether the region contains a place that lies in exactly these polygons."""
        holes = {polygon for polygon in polygons if self.shells[polygon] != polygon}
        return bool(polygons - holes - {self.shells[hole] for hole in holes})


@frozen(eq=False)
class _Sides:
    """The boundary segments of each owner: a site, or ``~k`` for polygon ``k`` of the region."""

    points: Coordinates
    ends: Rows
    owners: Rows


def within(
    vertices: Vertices, cells: Cycles, region: Region, kernel: DelaunayKernel, exact: bool
) -> tuple[Vertices, Cycles, Rows]:
    """The vertices and rings of the clipped pieces, and the number of rings of each piece.

    The pieces are sorted by site. The outer ring of a piece comes before its holes.
    """
    is_near = _are_near(vertices.doubles, cells, region)
    is_near[0] = True  # so that a region that surrounds all the cells is noticed
    near, far = cells.take(is_near), cells.take(~is_near)
    used = np.unique(near.nodes)
    corners = as_coordinates(vertices.exact(used) if exact else vertices.doubles[used], (2,))
    ends = np.searchsorted(used, np.column_stack([near.nodes, near.heads]))
    border = len(used) + np.column_stack([np.arange(len(region.corners)), region.following])
    owners = np.hstack([near.sites[near.owners, 0], ~region.polygon])
    sides = _Sides(corners.above(region.corners), np.vstack([ends, border]), owners)
    arrays, sites = _pieces(sides, region, _for_unnumbered_points(kernel), exact)

    points, rows = merge_repeats(corners.above(arrays.coordinates_by_id()))
    numbers = len(vertices) + np.arange(len(points))
    numbers[rows[: len(used)]] = used
    vertices, rings = vertices.above(Vertices.given(points)), face_rings(arrays)
    nodes, owners = numbers[rows[len(used) :]][rings.ids], sites[1:].repeat(rings.counts)
    pieces = Cycles.closed(nodes, np.zeros_like(nodes), rings.sizes, owners[:, None])
    pieces = pieces.take(owners != _NO_SITE)

    far = far.take(_are_inside(far, pieces.nodes, len(vertices)))
    counts = np.hstack([rings.counts[sites[1:] != _NO_SITE], np.ones(len(far), int)])
    whole = Cycles.joined([pieces, far])
    return vertices, whole, counts[np.argsort(whole.sites[counts.cumsum() - 1, 0], kind="stable")]


def _are_inside(far: Cycles, inner: Rows, count: int) -> NDArray[np.bool_]:
    """Which cells far from the border are inside the region.

    The border does not cross these cells. So a connected group of them is inside if it shares a
    vertex with ``inner``, the corners of the clipped pieces.
    """
    group = connected_components(count, np.column_stack([far.nodes, far.heads]))[0]
    return np.isin(group[far.nodes[far.starts[:-1]]], group[inner])


class _Renumbering:
    """Wraps a user's kernel, so that it does not mistake the numbers of new points for ids."""

    def __init__(self, kernel: Any) -> None:
        self._kernel, self.name = kernel, name_of(kernel)
        self.unperturbed = self  # the wrapped kernel is already unperturbed

    def point(self, coordinates: Sequence[Exact], index: int) -> Any:
        return self._kernel.point(coordinates, query_id(index))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._kernel, name)


def _for_unnumbered_points(kernel: DelaunayKernel) -> FormulaKernel[Any]:
    """The kernel for the arrangement, whose points have no ids in the triangulation."""
    asked = position_kernel(kernel)
    is_whole = not capabilities(innermost(asked)).is_assembled
    return within_wrappers(asked, _Renumbering) if is_whole else asked


def _pieces(
    sides: _Sides, region: Region, kernel: FormulaKernel[Any], exact: bool
) -> tuple[Arrays, Rows]:
    """A subdivision whose faces are the pieces and the gaps between them, and each face's site.

    Rounding the crossings can make new crossings, so the arrangement is repeated until there are
    none.
    """
    for turn in range(_MOST_ROUNDS):
        points, rows = merge_repeats(sides.points)
        segments, owners_of = _distinct(rows[sides.ends], sides.owners)
        arrays = build(points, segments, kernel, exact=exact)
        covers = cover(arrays, owners_of)
        sites = np.array([_site(owners, None if turn else region) for owners in covers])
        left = sites[arrays.links.faces].reshape(-1, 2)
        is_border = left[:, 0] != left[:, 1]
        if turn and is_border.all() and arrays.vertex_count == len(points):
            return arrays, sites
        edges: Rows = arrays.edge_ends()
        if turn and not exact:
            edges = _snapped(arrays.coordinates_by_id().doubles, edges, len(points))
        is_kept = is_border[:, None] & (left != _NO_SITE)
        used, ends = np.unique(edges[np.nonzero(is_kept)[0]], return_inverse=True)
        points = arrays.coordinates_by_id().take(used)
        rounded = points if exact else Coordinates(points.doubles)
        sides = _Sides(rounded, ends.reshape(-1, 2), left[is_kept])
    raise LimitError("the clipped cells cannot be rounded to valid polygons; ask for exact=True")


def _distinct(ends: Rows, owners: Rows) -> tuple[Rows, list[set[int]]]:
    """Each segment once, with its owners. An inexact kernel would misjudge overlapping copies."""
    keys = pair_keys(*np.sort(ends).T)
    _, first, segment_of = np.unique(keys, return_index=True, return_inverse=True)
    owners_of: list[set[int]] = [set() for _ in first]
    for segment, owner in zip(segment_of.tolist(), owners.tolist(), strict=True):
        owners_of[segment] ^= {owner}
    return ends[first], owners_of


def _site(owners: frozenset[int], region: Region | None) -> int:
    """The site of a face that lies inside these owners, or ``_NO_SITE`` outside the region."""
    if region and not region.covers({~owner for owner in owners if owner < 0}):
        return _NO_SITE
    return min((owner for owner in owners if owner >= 0), default=_NO_SITE)


def _snapped(points: Floats, edges: Rows, old_count: int) -> Rows:
    """Merge each new crossing with the nearest vertex to which an edge joins it.

    Only rounding made these crossings, so that vertex is within a rounding error of the sides.
    """
    steps = np.vstack([edges, edges[:, ::-1]])
    steps = steps[steps[:, 0] >= old_count]
    steps = steps[np.argsort(np.abs(points[steps[:, 0]] / 2 - points[steps[:, 1]] / 2).max(axis=1))]
    group, least = connected_components(
        len(points), steps[np.unique(steps[:, 0], return_index=True)[1]]
    )
    snapped: Rows = least[group][edges]
    return snapped


def _are_near(points: Floats, cells: Cycles, region: Outlines) -> NDArray[np.bool_]:
    """Which cells the border may meet: their bounding boxes share a grid square with a side."""
    tails, heads = region.corners.doubles, region.corners.doubles[region.following]
    corners, count = points[cells.nodes], 4 * math.isqrt(len(cells)).bit_length() ** 2
    lines = [np.unique(np.sort(axis)[:: max(1, len(axis) // count)]) for axis in points.T]
    with np.errstate(all="ignore"):
        boxes = _boxes_along(tails, heads, lines[0])
    if not np.isfinite(boxes).all():
        return np.ones(len(cells), bool)

    def squares(low: Floats, high: Floats) -> list[Rows]:
        """The range of grid squares that each box covers: left, right, bottom and top."""
        return [
            np.searchsorted(lines[k], ends[:, k]) + more
            for k in (0, 1)
            for more, ends in enumerate((low, high))
        ]

    left, right, bottom, top = squares(*boxes)
    changes = np.zeros((len(lines[0]) + 2, len(lines[1]) + 2), np.int32)
    for x, y, sign in (left, bottom, 1), (left, top, -1), (right, bottom, -1), (right, top, 1):
        np.add.at(changes, (x, y), sign)
    marked = np.pad(changes.cumsum(0).cumsum(1) > 0, (1, 0)).cumsum(0).cumsum(1)
    left, right, bottom, top = squares(
        *(extreme.reduceat(corners, cells.starts[:-1]) for extreme in (np.minimum, np.maximum))
    )
    found = marked[right, top] - marked[left, top] - marked[right, bottom] + marked[left, bottom]
    return np.asarray(found > 0)


def _boxes_along(tails: Floats, heads: Floats, xs: Floats) -> Floats:
    """The lowest and highest corners of boxes that cover the sides, which are cut at ``xs``."""
    left, right = np.sort([tails[:, 0], heads[:, 0]], axis=0)
    margins = _MARGIN * np.maximum(np.abs(tails), np.abs(heads))
    first, last = np.searchsorted(xs, [left, right])
    side, column = np.arange(len(tails)).repeat(last - first + 1), ranges(first, last - first + 1)
    xs = np.hstack([-np.inf, xs, np.inf])
    x = np.array([xs[column], xs[column + 1]]).clip(left[side], right[side])
    margin = np.array([-margins[side], margins[side]])
    shares = (x + margin[..., 0] - tails[side, 0]) / (heads - tails)[side, 0]
    shares = np.where(left[side] == right[side], [[0], [1]], shares).clip(0, 1)
    y = np.sort(tails[side, 1] + shares * (heads - tails)[side, 1], axis=0)
    return np.asarray(np.stack([x, y], axis=-1) + margin)
