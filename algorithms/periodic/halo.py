"""Triangulates the home copies with a *halo* of other copies, grown until the mesh is periodic.

This is the star splaying of ``tiles/stitching.py``, for a single tile whose neighbours are its own
translates. The first halo is a guess, which affects only the running time. Then, while some class
of cells is incomplete, each of its corners outside the home cell gets the neighbours that its home
copy has.

Why that is enough: once all classes are complete, their translates fit together facet to facet, and
each facet is locally Delaunay. So they cover every place the same whole number of times. One point
is chosen as the *anchor*, and the mesh has all its copies within the bounding box of the cells at
the home copies. None of those copies lies in a cell of which it is not a corner, so the cells cover
every place exactly once. The kernel decides every step.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.dispatch import remedy_for
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.spaces.traced import stretched
from ...numbertypes.errors import InconsistentKernelError
from ...numbertypes.protocol import name_of
from ..preparation.point_order import distinct_in_order, in_order
from ..resources.memory import require_memory
from ..resources.parallel import spans
from ..structure.groups import distinct_keys, ranges
from ..triangulation.hidden_points import heaviest_in_order
from ..triangulation.insertion.bulk import Progress
from ..triangulation.queries import cells_near
from ..triangulation.state import FIRST_SLOT, State
from .classes import TranslationClasses, cells_at, corner_labels
from .copies import Keys, PeriodicCopies, home_keys, id_of, offsets_of, shift_of, shifts_between
from .kernels import disagreement
from .lattice import Steps

# The width of the first halo, in median distances between successive points of the Hilbert curve.
_FIRST_WIDTH = 2.0
_SAMPLE, _ROWS_AT_ONCE = 512, 2**13  # the median is estimated from about _SAMPLE distances
# On a smooth convex surface, each round would advance by only one neighbour. So from the third
# round on, a whole run of the Hilbert curve is copied with each new copy. The runs grow in each
# round, so the number of rounds is logarithmic.
_FIRST_RUN, _RUN_GROWTH = 8.0**-2, 8
_BYTES_PER_COPY = {2: 400, 3: 800}  # by dimension: two sets of exact coordinates, and the cells


class Halo:
    """The triangulation of the copies. The id of a copy in ``state`` is its row in ``keys``.

    The home copies come first, in the order of the Hilbert curve.
    """

    def __init__(
        self, kernel: Any, copies: PeriodicCopies, workers: int, progress: Progress | None = None
    ) -> None:
        self.copies, dimension = copies, copies.lattice.dimension
        home = copies.rows(home_keys(np.arange(len(copies.points))))
        order, self.originals = _distinct(kernel, home, dimension, workers)
        """By id, the id of the point that is kept among all those with the same home copy."""
        ids = self.originals.take(order)
        self._rows = np.zeros(len(home), np.int64)  # by id, the home copy's row in ``keys``
        self._rows[ids] = np.arange(len(ids))
        self.home_count, self.anchor = len(ids), _heaviest(copies.weights, ids)
        self.keys = self._first_keys(ids, self._first_widths(home, order))
        rows = copies.rows(self.keys)
        order = in_order(kernel, rows, dimension, workers)
        self.state = State.build(kernel, rows, dimension, order, workers, progress)
        self.classes = self.classified()
        self._grow()

    def _first_keys(self, ids: NDArray[np.int32], widths: NDArray[np.float64]) -> Keys:
        """The home copies and the first halo.

        Copies of the anchor surround the home cell, so later copies never change the affine hull.
        """
        guess, ones = self.copies.near_home(ids, widths), [1] * len(widths)
        anchors = home_keys(np.array(self.anchor)) + shifts_between([-1] * len(ones), ones)
        anchors = anchors[(shift_of(anchors) != 0) & ~np.isin(anchors, guess, assume_unique=True)]
        keys = np.hstack([home_keys(ids), guess, anchors])
        require_memory(
            _BYTES_PER_COPY[self.copies.lattice.dimension] * len(keys),
            f"triangulating {len(ids):,} points with their {len(keys) - len(ids):,} periodic "
            "copies, which are many if the lattice is thinner than the spacing of the points,",
        )
        return keys

    def _grow(self) -> None:
        run = _FIRST_RUN
        while len(missing := self.missing()):
            if (run := run * _RUN_GROWTH) > 1:
                missing = self._new(self._with_runs(missing, int(min(run, self.home_count))))
            self.state.extend(self.copies.rows(missing))
            self.keys = np.hstack([self.keys, missing])
            self.classes = self.classified()

    @cached_property
    def steps(self) -> Steps:
        """For each of ``keys``, the offset from its input point, in the user's basis."""
        return self.copies.lattice.in_given_basis(self.copies.steps(self.keys))

    def simplices(self) -> NDArray[np.int32]:
        """The ids at the corners of one simplex of each class."""
        ids = id_of(self.classes.keys).astype(np.int32)
        return corner_labels(self.state.mesh, self._listed[0], ids)

    def offsets(self) -> Steps:
        """The lattice offset of each corner of ``simplices``.

        If all input points are in the home cell, most rows are zero. Those rows are never written,
        so they take no memory.
        """
        mesh, steps, (cells, at_home) = self.state.mesh, self.steps, self._listed
        offsets = np.zeros((len(cells), mesh.CORNERS, steps.shape[1]), steps.dtype)
        skipped = 0 if steps[: self.home_count].any() else at_home
        cells, rest = cells[skipped:], offsets[skipped:]
        for start, stop in spans(len(cells), _ROWS_AT_ONCE):  # NumPy copies its indices to int64
            rows = corner_labels(mesh, cells[start:stop], self.state.table.indices)
            steps.take(rows, axis=0, out=rest[start:stop], mode="clip")
        return offsets

    def neighbors(self) -> tuple[NDArray[np.int32], Steps]:
        """The row of the simplex opposite each corner, and the offset that makes it adjacent."""
        lattice = self.copies.lattice
        rows, shifts = self.classes.neighbors(self.state.mesh, self._listed[0])
        places = np.flatnonzero(shifts)
        steps = lattice.in_given_basis(offsets_of(shifts.ravel()[places], lattice.rank))
        offsets = np.zeros((*rows.shape, lattice.dimension), steps.dtype)
        offsets.reshape(-1, lattice.dimension)[places] = steps
        return rows, offsets

    def vertex_ids(self) -> NDArray[np.int32]:
        home = slice(self.home_count)
        return np.sort(id_of(self.keys[home])[self.state.is_vertex(home)].astype(np.int32))

    def missing(self) -> Keys:
        """The copies to add next. There are none once the triangulation is periodic."""
        if not len(incomplete := self.classes.incomplete_cells()):
            is_corner = np.zeros(len(self.classes.keys), np.bool_)
            is_corner[self._slots_of(self.classes.crossing)] = True
            corners = self.classes.keys[FIRST_SLOT:][is_corner[FIRST_SLOT:]]
            return self._new(self.copies.within_bounds_of(corners, self.anchor))
        corners = self.classes.keys[self._slots_of(incomplete)]
        wanted, reach = distinct_keys(self._splayed(corners)), self.copies.reach(2)
        is_near = (np.abs(offsets_of(shift_of(wanted), len(reach))) <= reach).all(axis=1)
        missing = self._new(wanted[is_near])
        if not len(missing) and not is_near.all():
            # No true neighbour is so far away. One of the nearer copies must take its place.
            ids = distinct_keys(id_of(np.append(wanted[~is_near], corners[corners >= 0])))
            missing = self._new(np.add.outer(home_keys(ids), shifts_between(-reach, reach)).ravel())
        if not len(missing):
            points = id_of(corners[0][corners[0] >= 0]).tolist()
            raise disagreement(self.state.kernel, self.state.dimension, points)
        return missing

    @cached_property
    def _listed(self) -> tuple[NDArray[np.int32], int]:
        """The result of ``classes.listed``. It is empty for flat input, which has no simplices."""
        mesh = self.state.mesh
        return (np.empty(0, np.int32), 0) if mesh.auxiliary_count else self.classes.listed(mesh)

    def _splayed(self, corners: Keys) -> Keys:
        """The copies to insert for the incomplete cells with these corners.

        They are the corners of the missing translates of each cell, and the neighbours of each
        corner's home copy, translated to that corner.
        """
        is_away = (corners >= 0) & (shift_of(corners) != 0)
        away, cells = corners[is_away], corners[np.nonzero(is_away)[0]]
        translates = (cells - shift_of(away)[:, None])[cells >= 0]
        away = distinct_keys(away)
        homes = self._rows[id_of(away)]
        owners, neighbors = self._neighbors(distinct_keys(homes))
        starts = owners.searchsorted(homes)
        sizes = owners.searchsorted(homes, "right") - starts
        return np.append(
            translates, neighbors[ranges(starts, sizes)] + shift_of(away).repeat(sizes)
        )

    def _neighbors(self, homes: NDArray[Any]) -> tuple[NDArray[Any], Keys]:
        """Pairs of a home copy's row in ``keys`` and the key of a neighbour, sorted by row.

        The neighbours of a hidden point are taken to be the corners of the cell that hides it.
        """
        state, count = self.state, len(self.classes.keys)
        is_chosen = np.zeros(count, np.bool_)
        is_chosen[state.numbering.slots[homes]] = True
        cells = cells_at(state.mesh, is_chosen)
        rows, corners = np.nonzero(is_chosen[cells])
        owners, cells = state.table.indices[cells[rows, corners]], cells[rows]
        if len(hidden := homes[~state.is_vertex(homes)]):
            above = self._slots_of(cells_near(state, self.copies.rows(self.keys[hidden])))
            owners, cells = np.append(owners, hidden), np.vstack([cells, above])
        pairs = (owners.astype(np.int64)[:, None] * count + cells)[cells >= FIRST_SLOT]
        owners, slots = np.divmod(distinct_keys(pairs), count)
        return owners, self.classes.keys[slots]

    def _with_runs(self, keys: Keys, length: int) -> Keys:
        """Cut the Hilbert curve into runs of this length, and extend each copy to its whole run."""
        runs = distinct_keys(home_keys(self._rows[id_of(keys)] // length) + shift_of(keys))
        starts = id_of(runs) * length
        sizes = np.minimum(length, self.home_count - starts)
        return np.asarray(self.keys[ranges(starts, sizes)] + shift_of(runs).repeat(sizes))

    def _new(self, keys: Keys) -> Keys:
        """The keys that are not in the triangulation yet. The given keys must be distinct."""
        keys = keys.compress(shift_of(keys) != 0)
        known = np.append(np.sort(self.keys[self.home_count :]), -1)
        return keys.compress(known[known[:-1].searchsorted(keys)] != keys)

    def _slots_of(self, cells: NDArray[np.int32]) -> NDArray[np.int32]:
        return self.state.mesh.rows.take(cells, axis=0)[:, : self.state.mesh.CORNERS]

    def classified(self) -> TranslationClasses:
        """Group the cells of the current mesh into classes."""
        state = self.state
        for pair in id_of(self.keys[state.duplicates[:1]]).tolist():
            raise InconsistentKernelError(
                f"the kernel {name_of(state.kernel)} treated copies of the distinct points {pair} "
                f"as one point; {remedy_for(state.kernel)}"
            )
        by_slot = self.keys[state.table.indices[FIRST_SLOT : state.free_slot]]
        return TranslationClasses(state.mesh, np.hstack([~np.arange(FIRST_SLOT), by_slot]))

    def _first_widths(self, home: Coordinates, order: NDArray[np.int32]) -> NDArray[np.float64]:
        """The width of the first halo, as a fraction of each reduced vector.

        It uses the median spacing of nearby points, so empty regions do not make the halo wider.
        """
        lattice = self.copies.lattice
        sample = np.arange(0, len(order) - 1, len(order) // _SAMPLE + 1)
        with np.errstate(all="ignore"):
            gaps = home.doubles[order[sample + 1]] - home.doubles[order[sample]]
            lengths = np.hypot.reduce(stretched(gaps[:, : lattice.dimension], lattice.gram), axis=1)
            spacing = np.median(lengths) if len(lengths) else np.inf
            return np.asarray(_FIRST_WIDTH * spacing / lattice.heights)


def _distinct(
    kernel: Any, rows: Coordinates, dimension: int, workers: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The distinct rows in Hilbert order, and for each row, the row that is kept in its place.

    Among rows with the same position, the first of those with the greatest weight is kept.
    """
    is_weighted = rows.width > dimension
    places = rows.columns(slice(dimension)) if is_weighted else rows
    order, repeats = distinct_in_order(kernel, places, workers)
    originals = np.arange(len(rows), dtype=np.int32)
    originals[repeats[:, 0]] = repeats[:, 1]
    if is_weighted and len(repeats):
        leaders, by_first = heaviest_in_order(kernel, rows, workers), originals.copy()
        by_first[originals[leaders]] = leaders
        originals = by_first[originals]
    return order, originals


def _heaviest(weights: Coordinates | None, ids: NDArray[Any]) -> int:
    """The id with the greatest weight. No other point can hide that point."""
    if weights is None:
        return int(ids[0])
    return int(ids[weights.take(ids).to_array().argmax()])
