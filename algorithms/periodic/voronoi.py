"""The periodic Voronoi diagram: the cells of the home copies, with each face listed once."""

import math
from functools import partial

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import decide_slots
from ...kernel.constructions.quotients import rational, rationals
from ...kernel.fallbacks import bind_with_ties, constructor
from ...kernel.formulas import ORIENTATION
from ...kernel.runtime.jit import compiled
from ...kernel.spaces.linear import QuadraticForm
from ...kernel.tools.wrappers import innermost, within_wrappers
from ...numbertypes.errors import InputError
from ...numbertypes.protocol import name_of
from ..triangulation.state import FIRST_SLOT, State
from ..triangulation.validation import require_as_stated
from ..voronoi.cycles import AT_INFINITY, Rows
from ..voronoi.measures import lengths
from ..voronoi.skeleton import Skeleton
from ..voronoi.vertices import Floats
from .copies import Keys, id_of, shift_of
from .diagram import PeriodicFaces, PeriodicVoronoi
from .halo import Halo
from .lattice import Exacts, as_exact, inverse
from .shapes import shapes_of
from .walls import OpenAxisWalls


def voronoi(halo: Halo, walls: OpenAxisWalls | None, merge: float) -> PeriodicVoronoi:
    lattice = halo.copies.lattice
    if (lattice.products(lattice.reduced).diagonal() <= rational(merge) ** 2).any():
        raise InputError(
            f"merge={merge} is as long as a vector of the lattice; give a distance that is much "
            "smaller than the spacing of the points"
        )
    whole = _home_cells(halo, walls)
    merged = _without_thin_strips(whole.merged(merge), merge) if merge else whole
    home_volumes, areas = whole.measure()  # before merging, so that their sum does not change
    volumes = np.zeros(len(halo.originals))
    volumes[id_of(halo.keys[: halo.home_count])] = home_volumes[: halo.home_count].clip(min=0)
    if lattice.dimension == 2:
        faces = _each_once(halo, *_edges(merged))
    else:
        faces = _each_once(halo, merged.rings.sites, merged.measure()[1] if merge else areas)
    basis = None if walls is None else walls.basis
    return PeriodicVoronoi(volumes, faces, partial(shapes_of, halo, whole, merged, merge, basis))


def _home_cells(halo: Halo, walls: OpenAxisWalls | None) -> Skeleton:
    state, box = halo.state, None
    require_as_stated(state)
    if walls is not None:
        box = walls.box(halo.copies.lattice)
        state = state if walls.basis is None else _in_basis(halo, walls.basis)
    elif state.affine_dimension < state.dimension:
        state = _with_auxiliary_sites(halo)
    originals = np.full(state.numbering.ids, -1)
    originals[: len(halo.keys)] = id_of(halo.keys)
    is_home = np.arange(len(originals)) < halo.home_count
    return Skeleton.of(state, constructor(state.kernel), box, is_home, originals)


def _with_auxiliary_sites(halo: Halo) -> State:
    """Give flat input its full dimension, by adding the auxiliary vertices as sites.

    The cells of flat input are prisms. The added sites lie outside the line or plane of the input,
    so they cut only one end off each face, and no face is lost.
    """
    state = halo.state
    corners = np.array(state.mesh.corners(state.mesh.finite_cell_at(state.numbering.hints.anchor)))
    rows = halo.copies.rows(halo.keys).above(state.table.take(corners[corners < FIRST_SLOT]))
    ids = np.append(state.vertex_ids(), np.arange(len(halo.keys), len(rows)))
    return state.rebuilt(state.kernel, rows, ids.astype(np.int32))


def _in_basis(halo: Halo, basis: Exacts) -> State:
    """The same sites in the oblique coordinates of ``basis``, with a kernel that keeps lengths."""
    state, rows = halo.state, rationals(halo.copies.rows(halo.keys))
    if not capabilities(innermost(state.kernel)).is_assembled:
        raise InputError(
            f"slanted walls need a kernel from make_kernel, and {name_of(state.kernel)} is not "
            "one; rotate the points so that the walls are at right angles to the coordinate axes"
        )
    form = QuadraticForm(as_exact(halo.copies.lattice.products(basis)).to_array())
    kernel = within_wrappers(state.kernel, lambda inner: evolve(inner, space=form))
    rows[:, : len(basis)] = rows[:, : len(basis)] @ inverse(basis)
    return state.rebuilt(kernel, as_exact(rows), state.vertex_ids())


def _without_thin_strips(whole: Skeleton, width: float) -> Skeleton:
    """Drop the unbounded faces that lie between two parallel rays less than ``width`` apart.

    Such faces occur where the surface of the point set is flat.
    """
    state, rings = whole.state, whole.rings
    if state.dimension == 2 or not len(faces := np.flatnonzero(rings.is_open)):
        return whole
    first, last = rings.starts[faces], rings.starts[faces + 1] - 1
    # Each ray is normal to a facet of the hull, which has the face's two sites and one more.
    sites = np.column_stack([rings.sites[faces], rings.across[first], rings.across[last]])
    slots, orient = state.numbering.slots[sites], bind_with_ties(state.table, ORIENTATION[3])
    are_parallel = decide_slots(orient, slots).signs == 0
    p, q, r = state.table.rows[slots[:, :3].T, :3] @ whole.isometry.lengths
    ends = whole.vertices.doubles[rings.nodes[[first + 1, last]]] @ whole.isometry.lengths
    with np.errstate(all="ignore"):
        normals = np.cross(q - p, r - p)
        normals /= np.hypot.reduce(normals, axis=1)[:, None]
        widths = np.hypot.reduce(np.cross(ends[1] - ends[0], normals), axis=1)
    kept = np.delete(np.arange(len(rings)), faces[are_parallel & (widths < width)])
    return evolve(whole, rings=rings.take(kept))


def _edges(whole: Skeleton) -> tuple[Rows, Floats]:
    """In 2D, for each side of each cell: the sites on its two sides, and its length."""
    rings = whole.rings
    measures = lengths(whole.vertices, np.column_stack([rings.nodes, rings.heads]), whole.isometry)
    measures[(rings.nodes == AT_INFINITY) | (rings.heads == AT_INFINITY)] = math.inf
    return np.column_stack([rings.sites[:, 0][rings.owners], rings.across]), measures


def _each_once(halo: Halo, pairs: Rows, measures: Floats) -> PeriodicFaces:
    """Keep one copy of each face, and work out its lattice offset.

    ``pairs`` has two rows of ``halo.keys`` for each face. The first is a home copy. The second may
    be a wall instead.
    """
    pairs, steps = np.ascontiguousarray(pairs, np.int32), halo.steps
    is_moved = np.logical_or.reduce([column != 0 for column in steps.T])
    sites, moved = np.empty_like(pairs), np.empty((len(pairs), 3), np.int32)
    count, moved_count = _keep_faces(halo.keys, is_moved, pairs, measures, sites, moved)
    faces, near, far = moved[:moved_count].T
    moves = steps.take(far, axis=0) - steps.take(near, axis=0)
    return PeriodicFaces(sites[:count], measures[:count], faces.copy(), moves)


@compiled
def _keep_faces(
    keys: Keys,
    is_moved: NDArray[np.bool_],
    pairs: Rows,
    measures: Floats,
    sites: Rows,
    moved: Rows,
) -> tuple[int, int]:
    """Write the ids of each face, and compact the measures. ``moved`` gets (face, near, far).

    A face between a home copy and another copy occurs twice. It is kept where the home copy has the
    smaller key.
    """
    count = moved_count = 0
    for face in range(len(pairs)):
        near, far = pairs[face, 0], pairs[face, 1]
        if far >= len(keys):  # an auxiliary site
            continue
        if far >= 0:
            if far < near or (shift_of(keys[far]) != 0 and keys[far] < keys[near]):
                continue
            near, far = (near, far) if keys[near] < keys[far] else (far, near)
            if is_moved[near] or is_moved[far]:
                moved[moved_count, 0], moved[moved_count, 1], moved[moved_count, 2] = (
                    count,
                    near,
                    far,
                )
                moved_count += 1
        sites[count, 0], sites[count, 1] = id_of(keys[near]), id_of(keys[far]) if far >= 0 else -1
        measures[count] = measures[face]
        count += 1
    return count, moved_count
