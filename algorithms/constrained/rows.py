"""The user's rows, for a kernel whose space computes positions from them, such as a projection.

The triangulation works only on positions, and keeps the given rows beside them. The row of an added
point is a weighted mean of given rows, corrected to have the point's exact position.
"""

from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import read_points
from ...kernel.constructions.quotients import fractions, rationals
from ...kernel.dispatch import moves_points
from ...kernel.formulas import det2
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.protocols import DelaunayKernel, DelaunayKernelLike
from ...kernel.registry import as_kernel
from ...kernel.spaces.traced import TracedSpace
from ...numbertypes.errors import InputError
from ...numbertypes.protocol import name_of

KEEPING_Z = "to keep z, give kernel=ts.make_kernel(space=ts.Projection((0, 0, 1)))"


def suitable_kernel(given: DelaunayKernelLike) -> DelaunayKernel:
    """Like ``as_kernel``, but refuses a kernel that moves points or cannot take crossings."""
    kernel: DelaunayKernel = as_kernel(given)
    able = capabilities(kernel)
    if moves_points(kernel):
        raise InputError(
            f"the kernel {name_of(kernel)} moves points to break ties, which would take vertices "
            "off their segments; use the perturbation 'lifting' or 'none'"
        )
    if able.reads_sources:
        raise InputError(
            f"the kernel {name_of(kernel)} takes only points in its own form, so it cannot take "
            "crossings; give coordinates to a kernel from make_kernel"
        )
    if (space := able.space) and (space.dimension != 2 or not space.is_linear):
        raise InputError(
            f"segments need a space whose positions are planar, and linear in the rows, unlike "
            f"{space.name}; give the positions themselves"
        )
    return kernel


def width_of(kernel: DelaunayKernel) -> int:
    return space.width if (space := capabilities(kernel).space) else 2


def read_rows(kernel: DelaunayKernel, points: Any, what: str) -> Coordinates:
    return as_coordinates(points, (width_of(kernel),), what)


def placed(kernel: DelaunayKernel, rows: Coordinates) -> Coordinates:
    """The positions of these rows in the kernel's space."""
    return (
        evolve(read_points(kernel, rows, 2), sources=None)
        if capabilities(kernel).has_sources
        else rows
    )


def require_roundable(kernel: DelaunayKernel) -> None:
    if (space := capabilities(kernel).space) and space.columns is None:
        raise InputError(
            f"in {space.name} a rounded position is not a row of doubles; rotate the points "
            "so that two of their columns are the position"
        )


def with_positions(space: TracedSpace, rows: Coordinates, positions: Coordinates) -> NDArray[Any]:
    """Change at most two columns of the rows, so that the space maps them to these positions."""
    if space.columns:
        order = [*range(space.width)]
        order[space.columns[0]], order[space.columns[1]] = space.width, space.width + 1
        return rows.beside(positions).columns(order).to_array()
    exact = rationals(rows)
    origin, *tips = rationals(as_coordinates([*map(space.position, _unit_rows(space.width))], (2,)))
    steps = np.array(tips) - origin
    pairs = [(i, j) for i in range(space.width) for j in range(i)]
    i, j = max(pairs, key=lambda pair: abs(det2(steps[pair[0]], steps[pair[1]])))
    if whole := det2(steps[i], steps[j]):
        gaps = [*(rationals(positions) - origin - exact @ steps).T]
        exact[:, i] += det2(gaps, steps[j]) / whole
        exact[:, j] += det2(steps[i], gaps) / whole
    return as_coordinates(fractions(exact), (space.width,)).to_array()


def _unit_rows(width: int) -> list[list[int]]:
    """The zero row, followed by the unit row of each axis."""
    return [[int(column == axis) for column in range(width)] for axis in range(-1, width)]
