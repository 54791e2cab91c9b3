"""What to draw of each result, and from which viewpoint."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import as_coordinates
from ..judging.cells import Ids, Mask, among, boundary_of, edges_of
from ..tasks.task import OUTSIDE
from ..trials import Trial, Trials, kind_of
from .wording import rows_of

Doubles: TypeAlias = NDArray[np.float64]

_POINTS_UP_CLOSE = {2: 36, 3: 8}

# The rows of _VIEW point right, up, and towards the viewer. The angles are chosen so that the
# points of a grid do not hide each other.
_AZIMUTH, _ELEVATION = np.radians([24.0, 17.0])
_RIGHT = np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH), 0])
_EYE = np.cos(_ELEVATION) * np.cross(_RIGHT, [0, 0, 1]) + [0, 0, np.sin(_ELEVATION)]
_VIEW = np.array([_RIGHT, np.cross(_EYE, _RIGHT), _EYE])


class Camera(NamedTuple):
    projected: Doubles
    """The projected points. Those in view are within ±1. A third column grows towards the eye."""
    shown: Mask
    """Which points the camera is aimed at."""

    @classmethod
    def on(cls, positions: Doubles, shown: Mask) -> "Camera":
        projected = positions @ _VIEW.T if positions.shape[1] == 3 else positions
        if not shown.any():
            return cls(projected, shown)
        low, high = projected[shown].min(axis=0), projected[shown].max(axis=0)
        reach = max((high - low)[:2].max() / 2, 1e-300)
        return cls((projected - (low + high) / 2) / reach, shown)


class Figure(NamedTuple):
    """What to draw of one result, and how it differs from the baseline. Points are given by id."""

    edges: Ids
    """Edges, or the branches of a face tree."""
    is_new: Mask
    """Which of the edges the baseline does not have."""
    lacking: Ids
    """The baseline's edges that this result does not have."""
    flat: Ids
    surface: Ids
    """In 3D, the triangles of the result's boundary."""
    marked: Ids
    """The points of the fault that the judge found, or else of the first wrong sign."""
    is_faulty: bool = False


class ResultPictures:
    """What to draw for each distinct result of a comparison, and the cameras to draw it with."""

    def __init__(self, comparison: Trials, positions: NDArray[Any]) -> None:
        self.is_tree = kind_of(comparison) == "traverse"
        self.is_hull = kind_of(comparison) == "hull"
        self._points, self._positions = comparison.points, _positions(positions)
        self.dimension = self._positions.shape[1]
        self.kept = np.ones(len(self._positions), bool)
        self.kept[comparison.removed] = False

        firsts = {trial.group or id(trial): trial for trial in reversed(comparison.trials)}
        self.trials = [trial for trial in comparison if trial in firsts.values()]
        """One trial for each distinct result, and one for each kernel that gave no result."""
        self.baseline = _baseline(comparison)
        self.trials.sort(key=lambda trial: trial is not self.baseline)
        self._usual = self._edges(self.baseline)
        self.figures = [self._figure(trial) for trial in self.trials]
        self.whole = Camera.on(self._positions, self.kept)
        self._common = self._common_close_up()

    def _edges(self, trial: Trial | None) -> Ids:
        if trial is None or trial.cells is None:
            return np.empty((0, 4 if self.is_tree else 2), np.intp)
        return trial.cells if self.is_tree else edges_of(trial.cells)

    def _figure(self, trial: Trial) -> Figure:
        edges, nothing = self._edges(trial), np.empty((0, 3), np.intp)
        marked = np.array([*dict.fromkeys(trial.witnesses or self._misjudged(trial))], np.intp)
        cells = trial.cells
        if cells is None:
            return Figure(edges, np.zeros(0, bool), edges, nothing, nothing, marked)
        surface: Ids = nothing
        if self.dimension == 3 and cells.shape[1] == (3 if self.is_hull else 4):
            surface = cells if self.is_hull else boundary_of(cells)
        return Figure(
            edges=edges,
            is_new=~among(edges, self._usual),
            lacking=self._usual[~among(self._usual, edges)],
            flat=nothing if trial.flat_cells is None else cells[trial.flat_cells],
            surface=surface,
            marked=marked,
            is_faulty=not trial.valid,
        )

    def _misjudged(self, trial: Trial) -> Iterator[int]:
        """The rows in the first wrong sign. Auxiliary points have no row."""
        for mistake in trial.mistakes[:1]:
            yield from (row for row in rows_of(mistake, self._points) if row is not None)

    def _common_close_up(self) -> Camera | None:
        """A camera for all results. It is aimed at a fault, or else where most results differ."""
        size = _POINTS_UP_CLOSE[self.dimension]
        if self.kept.sum() <= (size if self.dimension == 2 else 4) or self.is_hull:
            return None
        interest = np.zeros(len(self.kept))
        for trial, figure in zip(self.trials, self.figures, strict=True):
            changed = np.union1d(figure.edges[figure.is_new], figure.lacking)
            interest[changed[changed != OUTSIDE]] += 1
            interest[np.unique(figure.flat)] += 0.5
            interest[figure.marked[:1]] += 0.25 if trial.valid else 2 * len(self.trials)
        middle = np.median(self._positions[self.kept], axis=0)
        candidates = np.flatnonzero(interest == interest.max())
        return self._camera_at(candidates[self._nearest(middle, candidates)[:1]])

    def close_up(self, figure: Figure) -> Camera | None:
        """A camera aimed where this result differs. It is the common close-up if that shows it."""
        changed = np.vstack([figure.edges[figure.is_new], figure.lacking])
        targets = next(filter(len, (changed, figure.flat, figure.marked[:, None])), None)
        if (common := self._common) is None or targets is None:
            return common
        targets = np.where(targets == OUTSIDE, targets[:, :1], targets)
        at_fault = np.isin(targets, figure.marked).any(axis=1)
        if figure.is_faulty and at_fault.any():
            targets = targets[at_fault]
        if common.shown[targets].all(axis=1).any():
            return common
        sizes = np.ptp(self._positions[targets], axis=1).max(axis=1)
        return self._camera_at(targets[sizes.argmin()])

    def _camera_at(self, rows: Ids) -> Camera:
        """A camera aimed at these points, and at the points around the first of them."""
        kept, size = np.flatnonzero(self.kept), _POINTS_UP_CLOSE[self.dimension]
        shown = np.zeros(len(self.kept), bool)
        shown[kept[self._nearest(self._beside(rows[0]), kept)[:size]]] = True
        shown[rows] = True
        return Camera.on(self._positions, shown)

    def _beside(self, point: int) -> Doubles:
        """Where to centre a close-up of a point. In 2D, that is the point itself.

        In 3D it is the centre of the smallest bounding box of a simplex at the point. On a grid,
        the close-up then shows one cube.
        """
        cells = self.baseline.cells if self.baseline and self.dimension == 3 else None
        if cells is None or point not in cells:
            return np.asarray(self._positions[point])
        corners = self._positions[cells[(cells == point).any(axis=1)]]
        least = corners[np.ptp(corners, axis=1).max(axis=1).argmin()]
        return np.asarray((least.min(axis=0) + least.max(axis=0)) / 2)

    def _nearest(self, place: Doubles, rows: Ids) -> Ids:
        """Positions in ``rows``, nearest first by the L∞ distance, which gives a grid's block."""
        return np.argsort(np.abs(self._positions[rows] - place).max(axis=1), kind="stable")


def _baseline(comparison: Trials) -> Trial | None:
    """The result to compare the others with. Valid, not flat and common results are preferred."""
    groups = comparison.groups
    return max(
        (trial for trial in comparison if trial.group and trial.cells is not None),
        key=lambda t: (t.valid, not t.flat, not t.order_dependent, len(groups[t.group or ""])),
        default=None,
    )


def _positions(points: Any) -> Doubles:
    """The points as doubles within ±1. Wide points are moved and scaled before rounding."""
    given = as_coordinates(points)
    if not given.wide_rows:
        exponent = np.frexp(np.abs(given.doubles).max(initial=0.0))[1]
        return np.asarray(np.ldexp(given.doubles, -exponent))
    exact = np.vectorize(Fraction, [object])(points)
    offsets = exact - exact[0]
    return np.asarray(offsets / (np.abs(offsets).max() or 1), np.float64)
