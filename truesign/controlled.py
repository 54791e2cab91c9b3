"""Controlled perturbation: move the points a little, until floating point is provably right.

After Halperin and Shelton, "A perturbation scheme for spherical arrangements with application to
molecular modeling".
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, Generic, overload

import numpy as np
from attrs import frozen
from numpy.typing import NDArray
from typing_extensions import TypeVar

from .delaunay import Delaunay
from .kernel.inputs.coordinates import Coordinates, as_coordinates, read_only
from .kernel.inputs.options import require_function
from .kernel.registry import make_kernel
from .numbertypes.builtin.filters import DynamicFilter
from .numbertypes.digits import long_repr
from .numbertypes.errors import InputError, UncertainSignError
from .numbertypes.exact import nearest_double, to_exact

R = TypeVar("R", default=Any)

_GROWTH = 4  # the factor by which the displacement grows after a failed attempt
_FIRST_ULPS = 16  # the first displacement, in units in the last place of the largest coordinate
_MARGIN = 1 - 2**-30  # covers the rounding of a computed distance


@frozen(eq=False)
class ControlledResult(Generic[R]):
    """An algorithm's result on moved points. Make one with ``controlled_perturbation``."""

    points: NDArray[np.float64]
    """The moved points, in the order of the input."""
    displacement: float
    """No point is farther than this from its original."""
    attempts: int
    """How many attempts were needed until every sign was certain."""
    result: R
    """What the algorithm returned. It is exact for the moved points."""


@overload
def controlled_perturbation(
    points: Any, delta: float, *, seed: int = 0
) -> ControlledResult[Delaunay]: ...
@overload
def controlled_perturbation(
    points: Any, delta: float, *, seed: int = 0, algorithm: Callable[..., R]
) -> ControlledResult[R]: ...
def controlled_perturbation(
    points: Any, delta: float, *, seed: int = 0, algorithm: Callable[..., Any] = Delaunay
) -> ControlledResult[Any]:
    """Move the points at random by at most ``delta``, and run an algorithm in floating point.

    The algorithm gets a kernel that computes in doubles, and that rejects any sign whose value is
    within its error bound. After a rejected sign, a new attempt starts with four times the
    displacement. So the result is exact for the moved points, but not for the original ones.

    Args:
        points: Rows of coordinates, in 2D or 3D.
        delta: The greatest distance that a point may move. It must be positive.
        seed: The seed of the random displacements.
        algorithm: A function or class that is called as ``algorithm(moved, kernel=kernel)``.

    Returns:
        The algorithm's result, with the moved points and the displacement that was needed.

    Raises:
        UncertainSignError: If some sign is still uncertain with a displacement of ``delta``.
        InputError: If the points or ``delta`` are invalid.

    Examples:
        >>> square = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> run = ts.controlled_perturbation(square, delta=1e-6)
        >>> len(run.result.simplices), run.displacement <= 1e-6
        (2, True)
    """
    require_function("algorithm", algorithm)
    given, limit = as_coordinates(points), nearest_double(to_exact(delta))
    limit = limit if limit <= delta else math.nextafter(limit, 0)
    if limit <= 0:
        raise InputError(f"delta must be positive, not {long_repr(delta):.60}")
    guarded, generator = make_kernel(DynamicFilter(), "none"), np.random.default_rng(seed)
    reason = ""
    for attempts, displacement in enumerate(_displacements(given, limit), start=1):
        moved = _moved(given, displacement, generator)
        if moved is None or len(np.unique(moved, axis=0)) < len(moved):
            reason = "doubles are too coarse to keep the points apart"
            continue
        try:
            return ControlledResult(moved, displacement, attempts, algorithm(moved, kernel=guarded))
        except UncertainSignError as error:
            reason = f"a guard failed in {error.question or error}"
    raise UncertainSignError(f"with points moved by {limit}, {reason}; allow a larger delta")


def _displacements(points: Coordinates, limit: float) -> Iterator[float]:
    displacement = _FIRST_ULPS * math.ulp(np.abs(points.doubles).max(initial=0) or limit)
    while displacement < limit:
        yield displacement
        displacement *= _GROWTH
    yield limit


def _moved(
    points: Coordinates, radius: float, generator: np.random.Generator
) -> NDArray[np.float64] | None:
    """Move each point at random within the radius. None if some point has no double that near."""
    steps = generator.uniform(-1, 1, points.doubles.shape) * (radius / math.sqrt(points.width))
    with np.errstate(over="ignore"):
        moved = points.doubles + steps
        too_far = np.linalg.norm((moved - points.doubles) / radius, axis=1) > _MARGIN
    moved[too_far] = points.doubles[too_far]  # rounding moved them too far, so they stay put
    for row, exact in points.wide_rows.items():
        for candidate in moved[row].tolist(), points.doubles[row].tolist():
            offsets = (Fraction(a) - Fraction(b) for a, b in zip(candidate, exact, strict=True))
            if sum(offset**2 for offset in offsets) <= Fraction(radius) ** 2:
                moved[row] = candidate
                break
        else:
            return None
    return read_only(moved)
