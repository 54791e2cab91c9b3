"""From any triangulation of a polytope's boundary to its faces, which are unique.

An edge is a *crease* when its two facets are not coplanar. Creases bound the faces, and a vertex
is extreme exactly when three or more meet at it.
"""

import numpy as np

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Bytes, Int32s, Record
from ...numbertypes.errors import InconsistentKernelError
from .boundary import Boundary, ranges
from .sites import NONE, Sites
from .surface import Surface, following

_FLAT, _CREASE, _TRACED, _REMOVED = range(4)


class _Tracing(Record):
    sites: Sites
    surface: Surface
    states: Bytes
    """Of each half-edge."""
    creases: Int32s
    """How many meet at each vertex."""
    corners: Int32s
    """The polygons, one after another."""
    corner_count: int
    sizes: Int32s
    face_count: int


def merge_faces(sites: Sites, surface: Surface) -> Boundary:
    """The faces, each from its least vertex and sorted. Slots must be in lexicographic order."""
    states = np.full((surface.size, 3), _FLAT, np.int8)
    states[surface.spare[: surface.spare_count]] = _REMOVED
    tracing = _Tracing(
        sites=sites,
        surface=surface,
        states=states,
        creases=np.zeros(sites.count, np.int32),
        corners=np.empty(states.size, np.int32),
        sizes=np.empty(states.size, np.int32),
    )
    culprit = _trace_faces(tracing)
    sites.check()
    if culprit != NONE:
        raise InconsistentKernelError(
            f"the coplanar facets at point {sites.ids[culprit]} form no polygon; use an exact "
            "number type, such as 'filtered'"
        )
    corners, sizes = tracing.corners, tracing.sizes[: tracing.face_count]
    starts = np.cumsum(sizes) - sizes
    order = np.argsort(corners[starts].astype(np.int64) * sites.count + corners[starts + 1])
    corners = corners[ranges(starts[order], sizes[order])]
    return Boundary(3, np.flatnonzero(tracing.creases >= 3), corners, sizes[order])


@compiled
def _trace_faces(tracing: _Tracing) -> int:
    """Returns NONE, or a vertex at which the kernel contradicted itself."""
    _mark_creases(tracing)
    for edge in range(len(tracing.states)):
        if tracing.states[edge] == _CREASE and _trace_face(tracing, edge) < 3:
            return int(tracing.surface.tails[edge])
    return NONE if tracing.face_count else 0


@step
def _mark_creases(tracing: _Tracing) -> None:
    surface = tracing.surface
    for edge in range(len(tracing.states)):
        twin = surface.twins[edge]
        if tracing.states[edge] == _REMOVED or twin < edge:
            continue
        a, b, c = surface.corners(edge // 3)
        if tracing.sites.orientation.sign(a, b, c, surface.head(following(twin))) != 0:
            tracing.states[edge] = tracing.states[twin] = _CREASE
            tracing.creases[surface.tails[edge]] += 1
            tracing.creases[surface.tails[twin]] += 1


@step
def _trace_face(tracing: _Tracing, edge: int) -> int:
    """Record the face to the left of a crease. Returns how many corners it has."""
    tails, size = tracing.surface.tails, 0
    edge = _from_least_vertex(tracing, edge)
    while tracing.states[edge] == _CREASE:
        tracing.states[edge] = _TRACED
        if tracing.creases[tails[edge]] >= 3:
            tracing.corners[tracing.corner_count + size] = tails[edge]
            size += 1
        edge = _next_crease(tracing, edge)
    tracing.sizes[tracing.face_count] = size
    tracing.face_count += 1
    tracing.corner_count += size
    return size


@step
def _from_least_vertex(tracing: _Tracing, start: int) -> int:
    least, edge = start, _next_crease(tracing, start)
    while edge != start:
        if tracing.surface.tails[edge] < tracing.surface.tails[least]:
            least = edge
        edge = _next_crease(tracing, edge)
    return least


@step
def _next_crease(tracing: _Tracing, edge: int) -> int:
    """Turn about the head of a crease. At worst that ends on its twin."""
    edge = following(edge)
    while tracing.states[edge] == _FLAT:
        edge = following(tracing.surface.twins[edge])
    return edge
