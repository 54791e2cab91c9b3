"""The affine hull of points in any dimension, found by orientation tests alone.

Start with the simplex of the first point and one auxiliary point along each axis. Exchange each
auxiliary point for an input point, if the simplex does not become flat. If no input point can
replace it, all the points lie in the hyperplane of the other corners, and later exchanges do not
change that hyperplane. So in the end the input points among the corners span all the points.

The auxiliary points that remain are appended to every later orientation test, which then gives an
orientation within the affine hull.
"""

from itertools import combinations

import numpy as np
from attrs import frozen

from ...kernel.geometry.hyperplanes import axis_exponents
from ...kernel.inputs.coordinates import Coordinates
from ..preparation.initial_simplex import no_auxiliary_points
from .points import HullPoints, Slots

_MOST_TO_COMPARE = 2**12  # ``_far_apart`` looks at a sample of about this many points
_RANDOM_SIMPLICES = 256  # how many are tried if the kernel cannot make auxiliary points
_TIE = 2.0**-40  # a small weight that makes the outermost point win a tie of distances


@frozen(eq=False)
class Span:
    """The affine hull of some points."""

    points: HullPoints
    """The same points in the same slots, with the auxiliary points as their ``padding``."""
    corners: tuple[int, ...]
    """The slots of a simplex that spans the points."""
    axes: tuple[int, ...]
    """The axes that have no auxiliary point. In the affine hull, they determine the other axes."""

    @property
    def dimension(self) -> int:
        return len(self.corners) - 1

    @property
    def is_mirrored(self) -> bool:
        """Whether an orientation with the auxiliary points is opposite to the ``projected`` one."""
        return sum(axis - place for place, axis in enumerate(self.axes)) % 2 == 1

    def projected(self) -> Coordinates:
        """Return the coordinates of the points on ``axes`` only."""
        table = self.points.table
        if not (self.points.padding or table.is_wide):
            return Coordinates(table.rows[: self.points.count])
        return table.take(self.points.slots).columns(self.axes)


def find_span(points: HullPoints, count: int) -> Span:
    """The affine hull of the first ``count`` points.

    Raises ``InputError`` if the kernel cannot make the auxiliary points that it needs.
    """
    width, slots = points.table.width, points.slots[:count]
    axes, likely = tuple(range(width)), _far_apart(points, slots)
    if len(likely) > width and points.signs(*likely)[0]:
        return Span(points, tuple(likely), axes)
    padded = points.with_all_auxiliaries()
    choices = [(0, *chosen) for chosen in combinations(padded.padding, width)]
    if not choices and count > width:
        rng = np.random.default_rng(0)
        choices = [tuple(rng.choice(slots, width + 1, False)) for _ in range(_RANDOM_SIMPLICES)]
    signs = padded.signs(*np.array(choices).T) if choices else np.zeros(0)
    if not signs.any() and padded.padding:
        raise points.contradiction("the auxiliary points along the axes are flat")
    if not signs.any():
        raise no_auxiliary_points(points.kernel)
    first, *others = map(int, choices[np.flatnonzero(signs)[0]])
    for axis in axes:
        for tried in np.array(likely), slots:
            if others[axis] >= points.count:
                signs = padded.signs(first, *others[:axis], tried, *others[axis + 1 :])
                others[axis] = int(tried[np.flatnonzero(signs)[0]]) if signs.any() else others[axis]
    if len({first, *others}) <= width:
        raise points.contradiction("a simplex with a repeated corner is not flat")
    padded.padding = tuple(slot for slot in others if slot >= points.count)
    kept = tuple(axis for axis in axes if others[axis] < points.count)
    return Span(padded, (first, *(others[axis] for axis in kept)), kept)


def _far_apart(points: HullPoints, slots: Slots) -> list[int]:
    """Choose the likely corners of a large simplex, in doubles.

    It starts with the first slot, and keeps adding the point that is furthest from the affine hull
    of the points chosen so far.
    """
    if len(slots) > _MOST_TO_COMPARE:
        slots = np.append(slots[: -1 : 1 + len(slots) // _MOST_TO_COMPARE], slots[-1])
    rows = points.table.rows[slots]
    offsets = np.ldexp(rows, -axis_exponents(Coordinates(rows)))
    offsets -= offsets[0].copy()
    tie_breaks, chosen = _TIE * np.square(offsets - offsets.mean(axis=0)).sum(axis=1), [0]
    for _ in range(points.table.width):
        squares = np.square(offsets).sum(axis=1)
        squares[chosen] = 0
        furthest = int(np.argmax(squares * (1 + tie_breaks)))
        if not squares[furthest]:
            break
        direction = offsets[furthest] / np.sqrt(squares[furthest])
        offsets -= np.outer((offsets * direction).sum(axis=1), direction)
        chosen.append(furthest)
    return [int(slot) for slot in slots[chosen]]
