"""From a triangulation to its Voronoi diagram."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions import quotients
from ...kernel.constructions.simplex_formulas import outward_normal
from ...kernel.formulas import orient3d
from ...kernel.tools.wrappers import is_wrapper
from ...numbertypes.digits import legible
from ...numbertypes.errors import InputError
from ..triangulation import output, validation
from ..triangulation.state import State
from ..triangulation.without_flats import without_flat_simplices
from .clipping import as_box, clipped_cells
from .diagram import PlanarVoronoi, SpatialVoronoi, Voronoi
from .dual import Dual, true_signs
from .graphs import FAR, Groups, Rows, merge, pair_keys, rings


def voronoi(state: State, box: Any, exact: bool | None) -> Voronoi:
    if box is not None and state.dimension == 3:
        raise InputError("only a planar Voronoi diagram can be clipped; leave out the box")
    if exact is None:  # programs rely on getting doubles through a wrapper
        exact = quotients.constructs_exactly(state.kernel) and not is_wrapper(state.kernel)
    limits = None if box is None else as_box(box, exact)
    if state.affine_dimension > 0 and len(state.view(validation.flat_simplices)):
        state = state.view(without_flat_simplices)
    dual, common = _dual(state), {"points": state.view(output.points), "sites": state.vertex_ids()}
    if state.dimension == 3:
        return _in_space(dual, exact, common)
    lines = state.view(output.simplices) if state.affine_dimension == 1 else _no_rows(2)
    if limits is None:
        return _in_plane(dual, lines, exact, common)
    vertices, cells = clipped_cells(dual, _cell_rings(dual), common["sites"], lines, limits, exact)
    return _in_box(_handed_out(vertices), cells, limits, common)


def _dual(state: State) -> Dual:
    points = state.view(State.points)
    if state.affine_dimension == state.dimension:
        return Dual.of(points, state.view(output.simplices), state.view(output.neighbors))
    if state.dimension == 3 and state.affine_dimension > 0:
        raise InputError(
            "the points lie in one plane, so their Voronoi diagram in space has no vertex; "
            "give two coordinates within that plane"
        )
    return Dual.empty(points)


def _cell_rings(dual: Dual) -> Groups:
    """By id, the arcs round the cell. Arc ``k`` run backwards is ``k`` plus the number of arcs."""
    right, left = dual.facets.T
    tails, heads = np.hstack([dual.tails, dual.heads]), np.hstack([dual.heads, dual.tails])
    return rings(np.hstack([left, right]), tails, heads, len(dual.points))


def _in_plane(dual: Dual, lines: Rows, exact: bool, common: dict[str, Any]) -> PlanarVoronoi:
    arcs, is_ray = _cell_rings(dual), dual.heads == FAR
    tails, heads = np.hstack([dual.tails, dual.heads]), np.hstack([dual.heads, dual.tails])
    cells, cell_rays = _chains(arcs, tails, heads, np.tile(np.cumsum(is_ray) - 1, 2))
    return PlanarVoronoi(
        **common,
        **_skeleton(dual, np.flatnonzero(~is_ray), np.flatnonzero(is_ray), exact),
        bounded=(cells.sizes > 0) & (cell_rays[:, 0] < 0),
        cells=cells,
        cell_rays=cell_rays,
        lines=lines,
    )


def _in_box(vertices: NDArray[Any], cells: Groups, box: Any, common: dict[str, Any]) -> Voronoi:
    """An edge within the box is in two cells, once in each direction."""
    tails, heads = cells.items, cells.following
    keys = pair_keys(np.minimum(tails, heads), np.maximum(tails, heads))
    _, first, edge_of = np.unique(keys, return_index=True, return_inverse=True)
    sides = np.full((len(first), 2), -1)
    sides[edge_of, (tails != tails[first][edge_of]).astype(int)] = cells.owners
    return PlanarVoronoi(
        **common,
        vertices=vertices,
        edges=np.column_stack([tails[first], heads[first]]),
        edge_sites=sides,
        rays=_no_rows(1)[:, 0],
        ray_directions=vertices[:0],
        ray_sites=_no_rows(2),
        bounded=cells.sizes > 0,
        cells=cells,
        cell_rays=np.full((cells.count, 2), -1),
        lines=_no_rows(2),
        box=box,
    )


def _in_space(dual: Dual, exact: bool, common: dict[str, Any]) -> SpatialVoronoi:
    """A face is dual to an edge of the triangulation, unless that is a diagonal of a polygon."""
    pairs, tails, heads = _arcs_round_edges(dual)
    _, first, owners = np.unique(pair_keys(*pairs.T), return_index=True, return_inverse=True)
    arcs = rings(owners, tails, heads, len(first))

    is_face, same_arcs = _without_diagonals(dual, arcs)
    line_of, distinct = merge(len(dual.facets), same_arcs)
    is_ray = dual.heads[distinct] == FAR
    faces, face_rays = _chains(arcs, tails, heads, (np.cumsum(is_ray) - 1)[line_of].repeat(3))
    faces = faces.where(is_face[faces.owners])

    bounded = np.zeros(len(dual.points), bool)
    bounded[dual.facets] = True
    bounded[dual.facets[dual.heads == FAR]] = False
    return SpatialVoronoi(
        **common,
        **_skeleton(dual, distinct[~is_ray], distinct[is_ray], exact),
        bounded=bounded,
        faces=Groups(faces.items, (np.cumsum(is_face) - 1)[faces.owners], int(is_face.sum())),
        face_sites=pairs[first[is_face]],
        face_rays=face_rays[is_face],
    )


def _arcs_round_edges(dual: Dual) -> tuple[Rows, Rows, Rows]:
    """Each arc once for each edge of its facet: the edge ascending, the arc turned to match."""
    starts, ends = dual.facets.ravel(), np.roll(dual.facets, -1, axis=1).ravel()
    tails, heads, ascends = dual.tails.repeat(3), dual.heads.repeat(3), starts < ends
    pairs = np.column_stack([np.minimum(starts, ends), np.maximum(starts, ends)])
    return pairs, np.where(ascends, tails, heads), np.where(ascends, heads, tails)


def _without_diagonals(dual: Dual, arcs: Groups) -> tuple[NDArray[np.bool_], Rows]:
    """Which rings are faces; and for the others, their two arcs, which are one and the same.

    A ring of two arcs encloses nothing if their facets are coplanar; otherwise it is a wedge.
    """
    short = np.flatnonzero(arcs.sizes == 2)
    both = arcs.items[arcs.starts[short, None] + np.arange(2)]
    facets, places = np.divmod(both, 3)
    apexes = dual.facets[facets[:, 1], places[:, 1] - 1]
    spanned = np.column_stack([dual.facets[facets[:, 0]], apexes])
    coincide = true_signs(orient3d, dual.points, spanned) == 0
    is_face = np.ones(arcs.count, bool)
    is_face[short[coincide]] = False
    return is_face, facets[coincide]


def _chains(arcs: Groups, tails: Rows, heads: Rows, ray_of: Rows) -> tuple[Groups, Rows]:
    """The vertices of each ring, and the rays by which it comes from afar and goes back."""
    rays = np.full((arcs.count, 2), -1)
    for column, ends in enumerate((tails, heads)):
        far = arcs.where(ends[arcs.items] == FAR)
        rays[far.owners, column] = ray_of[far.items]
    nodes = Groups(tails[arcs.items], arcs.owners, arcs.count)
    return nodes.where(nodes.items != FAR), rays


def _skeleton(dual: Dual, edges: Rows, rays: Rows, exact: bool) -> dict[str, Any]:
    """The vertices, and these arcs as edges and as rays."""
    normals = quotients.exact_values if exact else quotients.directions
    facets = quotients.corners_of(dual.points, dual.facets[rays])
    return {
        "vertices": _handed_out(dual.exact_centres() if exact else dual.centres()[0]),
        "edges": np.column_stack([dual.tails[edges], dual.heads[edges]]),
        "edge_sites": dual.facets[edges, ::-1],
        "rays": dual.tails[rays],
        "ray_directions": _handed_out(normals(outward_normal, *facets)),
        "ray_sites": dual.facets[rays, ::-1],
    }


def _handed_out(numbers: NDArray[Any]) -> NDArray[Any]:
    return legible(quotients.fractions(numbers)) if numbers.dtype == object else numbers


def _no_rows(width: int) -> Rows:
    return np.empty((0, width), np.int32)
