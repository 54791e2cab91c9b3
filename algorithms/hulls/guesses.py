"""Where doubles advise Quickhull. They can make it slow, but never wrong."""

import numpy as np

from ...kernel.runtime.jit import compiled, step
from .agenda import Agenda
from .lineup import Lineup
from .sites import NONE, Sites

Vector = tuple[float, float, float]


@compiled
def far_corners(lineup: Lineup) -> tuple[int, int, int]:
    """Two slots that may span a large tetrahedron with the first and the last.

    Also its orientation, which is the kernel's.
    """
    sites, slots = lineup.sites, lineup.slots
    first, last = slots[0], slots[lineup.count - 1]
    third, fourth, widest, highest = first, first, 0.0, 0.0
    for position in range(lineup.count):
        normal = _normal(sites, first, last, slots[position])
        if _dot(normal, normal) > widest:
            third, widest = slots[position], _dot(normal, normal)
    normal = _normal(sites, first, last, third)
    for position in range(lineup.count):
        height = abs(_dot(normal, _offset(sites, first, slots[position])))
        if height > highest:
            fourth, highest = slots[position], height
    if third in (first, last) or fourth in (first, last, third):
        return third, fourth, 0
    return third, fourth, sites.orientation.sign(first, last, third, fourth)


@step
def highest_point(sites: Sites, agenda: Agenda, facet: int, corners: tuple[int, int, int]) -> int:
    """Where doubles cannot tell the heights apart, the middle of the list keeps the work even."""
    a, b, c = corners
    normal, highest, greatest, count = _normal(sites, a, b, c), NONE, 0.0, 0
    point = agenda.first_point[facet]
    while point != NONE:
        height = _dot(normal, _offset(sites, a, point))
        if greatest < height < np.inf:
            highest, greatest = point, height
        point = agenda.next_point[point]
        count += 1
    if highest == NONE:
        highest = agenda.first_point[facet]
        for _ in range(count // 2):
            highest = agenda.next_point[highest]
    return highest


@step
def _offset(sites: Sites, start: int, end: int) -> Vector:
    xyz, p, q = sites.table.coordinates, 3 * start, 3 * end
    return xyz[q] - xyz[p], xyz[q + 1] - xyz[p + 1], xyz[q + 2] - xyz[p + 2]


@step
def _normal(sites: Sites, a: int, b: int, c: int) -> Vector:
    (ux, uy, uz), (vx, vy, vz) = _offset(sites, a, b), _offset(sites, a, c)
    return uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx


@step
def _dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
