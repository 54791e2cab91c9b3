"""Walls across the open axes. They become a box that clips the Voronoi cells only on those axes."""

from typing import Any

import numpy as np
from attrs import frozen

from ...kernel.constructions.quotients import rational, rationals
from ...kernel.formulas import determinant
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from .lattice import Exacts, Lattice, as_exact, inverse


@frozen(eq=False)
class OpenAxisWalls:
    limits: dict[int, tuple[Any, Any]]
    """By axis, the coordinates of the lower wall and the upper wall."""
    basis: Exacts | None = None
    """For slanted walls, a basis in which each wall is perpendicular to a coordinate axis."""

    @classmethod
    def of(cls, walls: Any, lattice: Lattice) -> "OpenAxisWalls | None":
        """Check and convert the argument ``walls`` of ``PeriodicDelaunay.voronoi``."""
        if walls is None or isinstance(walls, bool | np.bool_):
            return _faces_of_cell(lattice) if walls and lattice.rank < lattice.dimension else None
        return _at_coordinates(walls, lattice)

    def box(self, lattice: Lattice) -> Coordinates:
        """The clipping box. Its faces that are not walls lie beyond the home copies' cells."""
        to_box = (
            np.eye(lattice.dimension, dtype=object) if self.basis is None else inverse(self.basis)
        )
        # A position is determined by its projection on the lattice and its coordinates along the
        # open axes. Both are bounded within the cells of the home copies.
        known = np.hstack([lattice.dual, to_box[:, [*self.limits]]]) * rational(1)
        bounds = [
            *(lattice.voronoi_extent + 2).tolist(),
            *(max(-a, b) for a, b in self.limits.values()),
        ]
        reaches = np.array([*map(rational, bounds)]) @ np.abs(inverse(known) @ to_box)
        far = map(_power_of_two_above, reaches)
        limits = [self.limits.get(axis, (-reach, reach)) for axis, reach in enumerate(far)]
        return as_exact(np.array(limits, object).T)


def _power_of_two_above(value: Any) -> Any:
    return rational(2) ** (value.numerator.bit_length() - value.denominator.bit_length() + 1)


def _faces_of_cell(lattice: Lattice) -> OpenAxisWalls:
    """Walls on the faces of the unit cell, for ``walls=True``."""
    remedy = "walls=True needs a vector along each open axis; or give the walls' coordinates"
    lattice.require_independent((True,) * lattice.dimension, "the vectors", remedy)
    basis, is_periodic = lattice.vectors.copy(), np.array(lattice.periodic)
    basis[is_periodic] = lattice.reduced
    open_axes = np.flatnonzero(~is_periodic).tolist()
    normals = inverse(basis).T[open_axes]
    if np.count_nonzero(normals) == len(normals):
        axes = np.nonzero(normals)[1].tolist()
        ends = [1 / normal.sum() for normal in normals]
        return OpenAxisWalls(
            {k: (min(0, end), max(0, end)) for k, end in zip(axes, ends, strict=True)}
        )
    limits = dict.fromkeys(open_axes, (0, 1))
    if determinant(basis.tolist()) < 0:  # a right-handed basis keeps the orientation of the faces
        basis[open_axes[0]] *= -1
        limits[open_axes[0]] = -1, 0
    return OpenAxisWalls(limits, basis)


def _at_coordinates(walls: Any, lattice: Lattice) -> OpenAxisWalls:
    """Walls at the Cartesian coordinates that the user gave."""
    count = lattice.dimension - lattice.rank
    if not count:
        raise InputError("every axis is periodic, so there can be no walls; leave walls out")
    try:
        given = np.atleast_2d(np.array(walls, object))
    except ValueError:  # ragged
        given = np.empty(0)
    if given.shape != (count, 2):
        raise InputError(
            f"walls must be True, or a pair (low, high) for each open axis, of which there "
            f"{'is 1' if count == 1 else f'are {count}, so give a list of {count} pairs'}; "
            f"not {long_repr(walls):.60}"
        )
    pairs = rationals(as_coordinates(given, (2,), "walls", single=True))
    if (pairs[:, 0] >= pairs[:, 1]).any():
        raise InputError(
            f"the walls {long_repr(walls):.60} leave no room; low must be less than high"
        )
    axes = np.flatnonzero(~(lattice.reduced != 0).any(axis=0)).tolist()
    if len(axes) != count:
        raise InputError(
            "walls at given coordinates need periodic vectors that are at right angles to those "
            "coordinate axes; use walls=True, which puts the walls on the faces of the cell"
        )
    return OpenAxisWalls(dict(zip(axes, map(tuple, pairs), strict=True)))
