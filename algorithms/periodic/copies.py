"""The periodic point set. Each of its points is a *copy* of an input point, and has a *key*.

A key is an integer that packs the id of the input point with an offset along each reduced lattice
vector. The *home cell* is the unit cell of the reduced basis, and the *home copy* is the copy in
that cell. Its offsets are zero. A *shift* is an integer that translates a copy when it is added to
the copy's key.
"""

from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import step
from .lattice import Lattice, Steps

Keys: TypeAlias = NDArray[np.int64]

_AXIS_BITS, _MOST_AXES = 6, 3  # the bits of one offset in a key, and the number of offsets
_OFFSET_BITS = _AXIS_BITS * _MOST_AXES
_AXIS_MASK, _OFFSET_MASK = 2**_AXIS_BITS - 1, 2**_OFFSET_BITS - 1
_ZERO = 2 ** (_AXIS_BITS - 1)  # how an offset of zero is stored
# The offset bits of a home copy's key.
_HOME = sum(_ZERO << _AXIS_BITS * axis for axis in range(_MOST_AXES))
_MARGIN = 2.0**-10  # covers the rounding errors of ``PeriodicCopies.places``


def home_keys(ids: NDArray[Any]) -> Keys:
    return np.asarray(ids.astype(np.int64) << _OFFSET_BITS | _HOME)


@step
def id_of(keys: Any) -> Any:
    return keys >> _OFFSET_BITS


@step
def shift_of(keys: Any) -> Any:
    """The shift from the home copy to this one."""
    return (keys & _OFFSET_MASK) - _HOME


def offsets_of(shifts: NDArray[Any], rank: int) -> NDArray[np.int64]:
    """Unpack each shift into a row of offsets, one for each reduced vector."""
    places = _AXIS_BITS * np.arange(rank)
    return np.asarray(((shifts + _HOME)[..., None] >> places & _AXIS_MASK) - _ZERO)


def shifts_between(lows: Any, highs: Any) -> Keys:
    """The shifts whose offset along each axis is within these limits."""
    ranges = [
        [offset << _AXIS_BITS * axis for offset in range(int(np.ceil(low)), int(high // 1) + 1)]
        for axis, (low, high) in enumerate(zip(lows, highs, strict=True))
    ]
    return np.array([*map(sum, product(*ranges))], np.int64)


class PeriodicCopies:
    """Computes the exact position of any copy, and selects the copies that may be needed."""

    def __init__(self, points: Coordinates, weights: Coordinates | None, lattice: Lattice) -> None:
        self.points, self.weights, self.lattice = points, weights, lattice
        self._to_home, self.places = lattice.wrap(points)
        """``places`` has each home copy's approximate coordinates in the reduced basis."""

    def steps(self, keys: Keys) -> Steps:
        """For each copy, the multiples of the reduced vectors that lead from its input point."""
        steps, away = self._to_home.take(id_of(keys), axis=0), np.flatnonzero(shift_of(keys))
        steps[away] += offsets_of(shift_of(keys[away]), self.lattice.rank)
        return np.asarray(steps)

    def positions(self, keys: Keys) -> Coordinates:
        return self.lattice.translated(self.points.take(id_of(keys)), self.steps(keys))

    def rows(self, keys: Keys) -> Coordinates:
        """Each position, and then its weight if there are weights."""
        placed = self.positions(keys)
        return placed if self.weights is None else placed.beside(self.weights.take(id_of(keys)))

    def reach(self, cells: int) -> NDArray[np.float64]:
        """The greatest offsets of a copy that is within ``cells`` Voronoi cells of the home cell.

        The Voronoi cell of a point lies within the Voronoi cell of the lattice itself, centred on
        that point. So a query is at most one such cell from its nearest point, and a point is at
        most two such cells from its neighbours.
        """
        return np.floor(cells * self.lattice.voronoi_extent + 1 + _MARGIN)

    def near_home(self, ids: NDArray[Any], widths: NDArray[np.float64]) -> Keys:
        """The other copies that are within ``widths`` of the home cell, as fractions of it."""
        keys = home_keys(ids)
        for axis, width in enumerate(widths):
            places, shift = self.places[:, axis][id_of(keys)], 1 << _AXIS_BITS * axis
            keys = np.hstack(
                [keys, keys[places <= width] + shift, keys[places >= 1 - width] - shift]
            )
        return keys[len(ids) :]

    def within_bounds_of(self, keys: Keys, point: int) -> Keys:
        """The copies of ``point`` in the bounding box of the home cell and these copies."""
        places = self.places[id_of(keys)] + offsets_of(shift_of(keys), self.lattice.rank)
        low = np.array([column.min(initial=0) for column in places.T]) - _MARGIN
        high = np.array([column.max(initial=1) for column in places.T]) + _MARGIN
        shifts = shifts_between(low - self.places[point], high - self.places[point])
        return home_keys(np.array(point)) + shifts
