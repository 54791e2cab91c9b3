"""Planar cells within a box. Those that may meet its border are cut in rationals."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions import quotients
from ...kernel.constructions.simplex_formulas import outward_normal
from ...kernel.formulas import dot, minus, squared_length
from ...kernel.geometry.window import Window
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.errors import InputError
from .dual import Dual, rounding_errors
from .graphs import FAR, Groups, Rows, merge

Box: TypeAlias = tuple[Any, Any, Any, Any]
HalfPlane: TypeAlias = tuple[Any, Any, Any]
"""``(a, b, c)`` stands for ``ax + by + c ≥ 0``."""

_NEW = -2
_BLUR = 2  # an edge no longer than this many times the errors of its ends has no sure direction


class _Corner(NamedTuple):
    """A point, or with a weight of zero the far end of a ray."""

    x: Any
    y: Any
    weight: int = 1
    node: int = _NEW


Polygons: TypeAlias = Iterator[tuple[int, list[_Corner]]]
"""Each with its site."""


def as_box(box: Any, exact: bool) -> Box:
    """``(xmin, ymin, xmax, ymax)``, given so or as two corners."""
    window = Window.of(box, "the box")
    (left, bottom), (right, top) = window.low, window.high
    corners = _rounded_corners((left, bottom, right, top))
    if not exact and not (np.isfinite(corners).all() and (corners[0] < corners[1]).all()):
        raise InputError("the box is too large or too narrow for doubles; ask for exact=True")
    return left, bottom, right, top


def _rounded_corners(box: Box) -> NDArray[np.float64]:
    return quotients.rounded(np.array(box, object)).reshape(2, 2)


def clipped_cells(
    dual: Dual, arcs: Groups, sites: Rows, lines: Rows, box: Box, exact: bool
) -> tuple[NDArray[Any], Groups]:
    """The vertices, and by id the part of each cell that is in the box.

    ``arcs`` are the rings of the cells. If the sites are collinear, ``lines`` joins them in order.
    """
    nodes = Groups(np.hstack([dual.tails, dual.heads])[arcs.items], arcs.owners, arcs.count)
    centres, errors = dual.centres()
    is_inside, is_outside = _sort_out(nodes, centres, errors, box)
    if len(centres):
        polygons = _cut_cells(dual, arcs, nodes, ~is_inside & ~is_outside, box)
    else:
        polygons = _strips(dual.points, sites, lines, box)
    cut, new = _numbered(polygons, len(centres))
    cells = _joined(nodes.where(is_inside[nodes.owners]), cut)

    used, cells = _compacted(cells, len(centres) + len(new))
    old = used[used < len(centres)]
    if exact:
        return np.vstack([dual.exact_centres(old), new]), cells
    # The centre of a large circle is too coarse for a small box, unless it is rounded afresh.
    is_coarse = np.isin(old, cut[:, 1])
    vertices = np.vstack([centres[old], quotients.rounded(new)])
    vertices[np.flatnonzero(is_coarse)] = quotients.rounded(dual.exact_centres(old[is_coarse]))
    # The axes may be in different units, and rounding on the larger must not blur the other.
    blur = np.minimum.outer(rounding_errors(vertices), rounding_errors(_rounded_corners(box).T))
    blur[np.flatnonzero(~is_coarse)] = errors[old[~is_coarse], None]
    return _without_blurred_edges(vertices, blur, cells, box)


def _sort_out(
    nodes: Groups, centres: NDArray[np.float64], errors: NDArray[np.float64], box: Box
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """By id, whether the cell is surely inside the box, and whether it is surely outside."""
    low, high = _rounded_corners(box)
    with np.errstate(all="ignore"):
        depths, margins = np.hstack([centres - low, high - centres]), 2 * errors[:, None]

    def holds_for_cell(holds_for_node: Any) -> NDArray[np.bool_]:
        fails = ~np.append(holds_for_node, False)[nodes.items]  # FAR is the last
        return np.asarray(np.bincount(nodes.owners[fails], minlength=nodes.count) == 0)

    is_outside = np.any([holds_for_cell(beyond) for beyond in (depths < -margins).T], axis=0)
    return holds_for_cell((depths > margins).all(axis=1)), is_outside


def _cut_cells(
    dual: Dual, arcs: Groups, nodes: Groups, chosen: NDArray[np.bool_], box: Box
) -> Polygons:
    needed = np.unique(nodes.items[chosen[nodes.owners] & (nodes.items != FAR)])
    centres = zip(needed.tolist(), dual.exact_centres(needed).tolist(), strict=True)
    corner_at = {node: _Corner(x, y, 1, node) for node, (x, y) in centres}
    rays = np.flatnonzero(dual.heads == FAR)
    normals = quotients.exact_values(
        outward_normal, *quotients.corners_of(dual.points, dual.facets[rays])
    )
    far_end = {ray: _Corner(x, y, 0) for ray, (x, y) in zip(rays.tolist(), normals, strict=True)}

    left, bottom, right, top = map(quotients.rational, box)
    sides = (1, 0, -left), (0, 1, -bottom), (-1, 0, right), (0, -1, top)
    starts = arcs.starts
    for site in np.flatnonzero(chosen).tolist():
        ring = slice(starts[site], starts[site + 1])
        polygon = [corner_at[node] for node in nodes.items[ring].tolist() if node != FAR]
        if nodes.items[ring][0] == FAR:
            inward, outward = arcs.items[ring][[0, -1]] % len(dual.facets)
            polygon += [far_end[outward], far_end[inward]]
        for side in sides:
            polygon = _cut(polygon, side)
        yield site, polygon


def _strips(points: Coordinates, sites: Rows, lines: Rows, box: Box) -> Polygons:
    """The cells of collinear sites: the box, cut by at most two bisectors."""
    left, bottom, right, top = map(quotients.rational, box)
    whole = [_Corner(left, bottom), _Corner(right, bottom), _Corner(right, top), _Corner(left, top)]
    polygons, exact = dict.fromkeys(sites.tolist(), whole), quotients.rationals(points).tolist()
    for site, rival in [*lines.tolist(), *lines[:, ::-1].tolist()]:
        p, q = exact[site], exact[rival]
        a, b = minus(p, q)
        polygons[site] = _cut(polygons[site], (a, b, (squared_length(q) - squared_length(p)) / 2))
    yield from polygons.items()


def _cut(polygon: list[_Corner], half_plane: HalfPlane) -> list[_Corner]:
    """The part of a convex polygon in a half-plane, if it has area (Sutherland and Hodgman)."""
    depths = [dot(half_plane, corner[:3]) for corner in polygon]
    if not any(depth > 0 for depth in depths):
        return []
    kept = []
    for k, (corner, depth) in enumerate(zip(polygon, depths, strict=True)):
        if depths[k - 1] * depth < 0:
            kept.append(_crossing(polygon[k - 1], abs(depth), corner, abs(depths[k - 1])))
        if depth >= 0:
            kept.append(corner)
    return kept


def _crossing(p: _Corner, p_share: Any, q: _Corner, q_share: Any) -> _Corner:
    x, y, weight = (p_share * a + q_share * b for a, b in zip(p[:3], q[:3], strict=True))
    return _Corner(x / weight, y / weight) if weight else _Corner(x, y, 0)


def _numbered(polygons: Polygons, node_count: int) -> tuple[Rows, NDArray[Any]]:
    """Rows (site, vertex); and the new points, which are the vertices from ``node_count`` on."""
    new: dict[tuple[Any, Any], int] = {}
    rows = [
        (site, new.setdefault((x, y), node_count + len(new)) if node == _NEW else node)
        for site, polygon in polygons
        for x, y, _, node in polygon
    ]
    return np.array(rows, np.int64).reshape(-1, 2), np.array(list(new), object).reshape(-1, 2)


def _joined(whole: Groups, cut: Rows) -> Groups:
    """The cells that stay whole, with those that are given as rows (site, vertex)."""
    owners = np.hstack([whole.owners, cut[:, 0]])
    order = np.argsort(owners, kind="stable")
    return Groups(np.hstack([whole.items, cut[:, 1]])[order], owners[order], whole.count)


def _compacted(cells: Groups, count: int) -> tuple[Rows, Groups]:
    """Which of ``count`` vertices the cells use, and the cells by positions among those."""
    is_used = np.bincount(cells.items, minlength=count) > 0
    positions = np.cumsum(is_used) - 1
    return np.flatnonzero(is_used), Groups(positions[cells.items], cells.owners, cells.count)


def _without_blurred_edges(
    vertices: NDArray[np.float64], errors: NDArray[np.float64], cells: Groups, box: Box
) -> tuple[NDArray[np.float64], Groups]:
    """Rounding can turn a tiny edge round and knot its cells. It is shrunk to a point, in both."""
    tails, heads = cells.items, cells.following
    with np.errstate(over="ignore"):
        lengths = np.abs(vertices[tails] - vertices[heads])
    blurred = (lengths <= _BLUR * (errors[tails] + errors[heads])).all(axis=1)
    merged, least = merge(len(vertices), np.column_stack([tails[blurred], heads[blurred]]))

    places = vertices[least]
    for limits in _rounded_corners(box):
        on_border, axes = np.nonzero(vertices == limits)
        places[merged[on_border], axes] = limits[axes]

    cells = Groups(merged[cells.items], cells.owners, cells.count)
    cells = cells.where(cells.items != cells.following)
    used, cells = _compacted(cells.where(cells.sizes[cells.owners] >= 3), len(places))
    return places[used], cells
