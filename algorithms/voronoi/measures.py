"""Lengths, areas, volumes and centroids: in doubles if provably accurate, else in rationals."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions import quotients
from ...kernel.formulas import identity
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled, prefetch, step
from ..resources.parallel import run_tasks
from .cycles import AT_INFINITY, Cycles, Rows
from .sites import Isometry, isometry_of
from .vertices import EPSILON, Floats, Vertices

_ACCURACY = 2.0**-28  # the greatest relative error of a measure that is computed in doubles
_SAFE_SQUARES = 2.0**-1000, 2.0**1000  # no overflow or underflow in this range
_IN_DOUBT = -1.0  # marks a measure that must be computed in rationals
_LEAST_WITH_MOMENTS = 2.0**-600  # if a cell's total is smaller, its moments may underflow

_RINGS_AT_ONCE = 2**14  # for each thread
_NO_ORIGINS = np.empty(0)
_LOOK_AHEAD = 32  # how many rows ahead to prefetch

# The columns of a cell's sums. Each ring adds its *share*, which has the same columns.
_TOTAL, _ERROR, _MOMENTS = range(3)

Vector = tuple[Any, Any, Any]


class _Table(NamedTuple):
    """``Vertices.table`` and one matrix of an ``Isometry``, both flat."""

    rows: NDArray[Any]
    matrix: Floats
    axes: tuple[int, ...]
    """One entry for each axis. Compiled code knows a tuple's length, and so the dimension."""

    @classmethod
    def of(cls, rows: NDArray[Any], matrix: Floats) -> "_Table":
        return cls(rows.ravel(), matrix.ravel(), (0, 1, 2)[: rows.shape[1] // 2])


class _Rings(NamedTuple):
    """The arrays of ``Cycles``, flattened, and what each ring adds to the sums of its cells."""

    nodes: Any
    starts: Any
    sites: Rows
    origins: NDArray[Any]
    columns: int
    shares: NDArray[Any]


def measure(
    vertices: Vertices,
    rings: Cycles,
    origins: Floats,
    isometry: Isometry,
    wanted: NDArray[np.bool_] | None = None,
    workers: int = 1,
) -> tuple[Floats, Floats]:
    """The volume of each cell, and the area of each ring. A cell that is not ``wanted`` gets 0.

    A volume is a sum of cones, from the cell's point in ``origins`` to each face. The sum is most
    accurate if that point is inside the cell.
    """
    sums, areas = _sums(vertices, rings, origins, isometry, _MOMENTS, workers)
    if np.count_nonzero(is_open := rings.is_open):
        unbounded = rings.sites[is_open]
        sums[unbounded[unbounded >= 0]] = math.inf, 0
    if wanted is not None and np.count_nonzero(wanted) < len(wanted):
        sums[~wanted] = 0
    totals = np.empty(len(origins))
    if _write_totals(sums, areas, totals):
        cells, faces = np.flatnonzero(totals == _IN_DOUBT), areas == _IN_DOUBT
        exact, faces, normals = _exact_sums(vertices, rings, origins, cells, faces, _MOMENTS)
        totals[cells] = quotients.rounded(exact[:, _TOTAL])
        for ring, half in zip(faces, quotients.rounded(normals / 2), strict=True):
            areas[ring] = (
                math.hypot(*half @ isometry.areas) if np.isfinite(half).all() else math.inf
            )
    totals /= math.factorial(origins.shape[1]) / isometry.volume
    return totals, areas


def centroids(
    vertices: Vertices, rings: Cycles, wanted: NDArray[np.bool_], workers: int = 1
) -> Floats:
    """The centroid of each cell by id, or NaN unless the cell is wanted and bounded.

    A centroid does not depend on the metric, so this needs no ``Isometry``.
    """
    count, dimension = len(wanted), vertices.dimension
    is_bounded, columns = wanted & rings.bounded(count), _MOMENTS + dimension
    if not is_bounded.any():
        return np.full((count, dimension), math.nan)
    # Each origin is a corner of the cell, because a site may be far from its cell.
    corners = np.zeros(count + 1, np.int32)
    corners[rings.sites.clip(min=-1)] = rings.nodes[rings.starts[:-1], None]
    origins = np.nan_to_num(vertices.doubles[corners[:count]], posinf=0, neginf=0)
    sums = _sums(vertices, rings, origins, isometry_of(identity(dimension)), columns, workers)[0]
    with np.errstate(all="ignore"):
        totals = sums[:, _TOTAL]
        found = origins + sums[:, _MOMENTS:] / ((dimension + 1) * totals[:, None])
        is_sure = (totals > _LEAST_WITH_MOMENTS) & (sums[:, _ERROR] < _ACCURACY * totals)
    is_sure &= is_bounded & np.isfinite(totals) & np.isfinite(found).all(axis=1)
    found[~is_sure] = math.nan
    if len(cells := np.flatnonzero(is_bounded & ~is_sure)):
        exact = _exact_sums(vertices, rings, origins, cells, np.zeros(len(rings), bool), columns)[0]
        cells, exact = cells[exact[:, _TOTAL] != 0], exact[exact[:, _TOTAL] != 0]
        offsets = exact[:, _MOMENTS:] / ((dimension + 1) * exact[:, _TOTAL, None])
        found[cells] = quotients.rounded(quotients.rationals(Coordinates(origins[cells])) + offsets)
    return np.asarray(found)


def lengths(vertices: Vertices, edges: Rows, isometry: Isometry) -> Floats:
    out = np.empty(len(edges))
    table = _Table.of(vertices.table, isometry.lengths)
    _write_lengths(table, np.ascontiguousarray(edges, np.int32), out)
    return out


def _sums(
    vertices: Vertices,
    rings: Cycles,
    origins: Floats,
    isometry: Isometry,
    columns: int,
    workers: int,
) -> tuple[Floats, Floats]:
    """The sums of each cell (volume, error and perhaps moments), and the area of each ring.

    Threads measure the rings. The shares are then added in a fixed order, so the result does not
    depend on the number of threads.
    """
    count, sides = rings.sites.shape
    areas, sums = np.empty(count), np.zeros((len(origins), columns))
    room, has_origins = _RINGS_AT_ONCE * workers, sides == 2 or columns > _MOMENTS
    table = _Table.of(vertices.table, isometry.areas)
    work = _Rings(
        rings.nodes.astype(np.int32, copy=False),
        rings.starts,
        rings.sites.astype(np.int32, copy=False).ravel(),
        origins.flatten() if has_origins else _NO_ORIGINS,
        columns,
        np.zeros(min(room, count) * sides * columns),
    )

    for first in range(0, count, room):
        last = min(first + room, count)
        if last - first > _RINGS_AT_ONCE:
            parts = math.ceil((last - first) / _RINGS_AT_ONCE)
            run_tasks(partial(_measure_part, table, work, areas, first, last), parts, workers)
        else:
            _measure_rings(table, work, first, first, last, areas)
        _add_shares(table, work, first, last, sums.ravel())
    return sums, areas


def _measure_part(
    table: _Table, rings: _Rings, areas: Floats, first: int, last: int, number: int, _: int
) -> None:
    start = first + number * _RINGS_AT_ONCE
    _measure_rings(table, rings, first, start, min(start + _RINGS_AT_ONCE, last), areas)


def _exact_sums(
    vertices: Vertices,
    rings: Cycles,
    origins: Floats,
    cells: Rows,
    faces: NDArray[np.bool_],
    columns: int,
) -> tuple[NDArray[Any], Rows, NDArray[Any]]:
    """Measure some ``cells`` and some further ``faces`` in rationals.

    Returns the sums of the cells, the rows of all the rings that were measured, and their normals.
    """
    places = np.full(len(origins) + 1, -1, np.int32)  # the last entry is for walls
    places[cells] = np.arange(len(cells))
    sites = places[rings.sites.clip(min=-1)]
    doubtful = np.flatnonzero((sites[:, 0] >= 0) | (sites[:, -1] >= 0) | faces)
    chosen, sites = rings.take(doubtful), sites[doubtful]
    used, nodes = np.unique(chosen.nodes, return_inverse=True)
    table = np.zeros((len(used), vertices.table.shape[1]), object)
    table[:, : vertices.dimension] = vertices.exact(used)
    # The steps that measure a ring run here in the interpreter, on rationals.
    shares, normals = np.zeros((*sites.shape, columns), object), np.empty((len(sites), 3), object)
    exact_table = _Table.of(table, np.eye(3))
    exact_origins = quotients.rationals(Coordinates(origins[cells])).ravel()
    corners = nodes.tolist(), chosen.starts.tolist()
    work = _Rings(*corners, sites.ravel(), exact_origins, columns, shares.ravel())
    for ring in range(len(sites)):
        normals[ring] = _measure_ring(exact_table, work, 0, ring)[0]
    sums = np.zeros((len(cells), columns), object)
    np.add.at(sums, sites[sites >= 0], shares[sites >= 0])
    return sums, doubtful, normals


@compiled
def _measure_rings(
    table: _Table, rings: _Rings, first: int, start: int, stop: int, areas: Floats
) -> None:
    """Measure the rings from ``start`` to ``stop``. ``rings.shares`` begins at ring ``first``."""
    dimension = len(table.axes)
    for ring in range(start, stop):
        if rings.nodes[rings.starts[ring]] == AT_INFINITY:
            areas[ring] = math.inf
            continue
        normal, error = _measure_ring(table, rings, first, ring)
        is_sure = dimension == 2 or _is_small(error, _size(normal))
        if not is_sure:  # the error of a tiny face need only be small compared with its cells
            is_sure = _is_small(error, _scale_of_cells(table, rings, ring) ** 2)
        area = abs(normal[2] * table.matrix[8]) if dimension == 2 else _norm(normal, table.matrix)
        areas[ring] = area / 2 if is_sure else _IN_DOUBT


@step
def _scale_of_cells(table: _Table, rings: _Rings, face: int) -> float:
    """The distance between the origins of the two cells of a face.

    For a face on a wall, it is the distance from the face to the origin of its only cell.
    """
    origins, p, q = rings.origins, rings.sites[2 * face], rings.sites[2 * face + 1]
    if q < 0:
        return float(_size(_from_origin(table, rings.nodes[rings.starts[face]], origins, p)))
    gap = 0.0
    for axis in range(3):
        gap += abs(origins[3 * p + axis] - origins[3 * q + axis])
    return gap


@compiled
def _add_shares(table: _Table, rings: _Rings, first: int, last: int, sums: Floats) -> None:
    """Add the shares to ``sums``.

    An unbounded ring has not written its shares, so stale values are added. The callers overwrite
    the results of its cells.
    """
    sides, columns = len(table.axes) - 1, rings.columns
    for k in range(sides * first, sides * last):
        prefetch(sums, columns * rings.sites[min(k + _LOOK_AHEAD, sides * last - 1)])
        row, share = columns * rings.sites[k], columns * (k - sides * first)
        if row >= 0:
            sums[row + _TOTAL] += rings.shares[share + _TOTAL]
            sums[row + _ERROR] += rings.shares[share + _ERROR]
            for axis in range(len(table.axes) if columns > _MOMENTS else 0):
                sums[row + _MOMENTS + axis] += rings.shares[share + _MOMENTS + axis]


@compiled
def _write_totals(sums: Floats, areas: Floats, totals: Floats) -> bool:
    """Copy the totals, and mark the inaccurate ones. Returns whether any measure is in doubt."""
    is_any = False
    for site in range(len(sums)):
        totals[site] = sums[site, _TOTAL]
        if not _is_small(sums[site, _ERROR], sums[site, _TOTAL]):
            totals[site], is_any = _IN_DOUBT, True
    for area in areas:
        is_any |= area == _IN_DOUBT
    return is_any


@step
def _measure_ring(table: _Table, rings: _Rings, first: int, ring: int) -> tuple[Vector, Any]:
    """Write a ring's share of each of its cells: twice its area, or six times its cone's volume.

    It works on doubles and on rationals. Returns twice the area as a vector, and its error bound.
    """
    nodes, start, stop = rings.nodes, rings.starts[ring], rings.starts[ring + 1]
    base, x, y, z = nodes[start], 0, 0, 0
    rounding, shift = 0.0, 0.0
    vertex_error = max(_error(table, base), _error(table, nodes[start + 1]))
    u = _vector(table, base, nodes[start + 1])
    for k in range(start + 1, stop - 1):
        _prefetch(table, nodes[min(k + _LOOK_AHEAD, len(nodes) - 1)])
        v, w = _vector(table, nodes[k], nodes[k + 1]), _vector(table, base, nodes[k + 1])
        x += u[1] * v[2] - u[2] * v[1]
        y += u[2] * v[0] - u[0] * v[2]
        z += u[0] * v[1] - u[1] * v[0]
        rounding += _size(u) * _size(v)
        shift += _size(u) + _size(v) + _size(w)
        error, u = _error(table, nodes[k + 1]), w
        vertex_error = error if error > vertex_error else vertex_error
    rounding *= 4 * EPSILON
    shift = 2 * vertex_error * (shift + (stop - start) * vertex_error)
    sides = len(table.axes) - 1
    for side in range(sides):
        site, share = (
            rings.sites[sides * ring + side],
            rings.columns * (sides * (ring - first) + side),
        )
        if site < 0:
            continue
        if len(table.axes) == 2:
            rings.shares[share + _TOTAL], rings.shares[share + _ERROR] = z, rounding + shift
        else:
            height = _from_origin(table, base, rings.origins, site)
            cone = x * height[0] + y * height[1] + z * height[2]
            rings.shares[share + _TOTAL] = -cone if side else cone
            # A cell is closed, so errors of its vertices change only a thin layer at its surface.
            layer = 3 * vertex_error * (_size((x, y, z)) + shift)
            rings.shares[share + _ERROR] = rounding * _size(height) + layer
        if rings.columns > _MOMENTS:
            moments = _moments(table, rings, ring, site)
            for axis in range(len(table.axes)):
                moment = moments[0] if axis == 0 else moments[1] if axis == 1 else moments[2]
                rings.shares[share + _MOMENTS + axis] = -moment if side else moment
    return (x, y, z), rounding + shift


@step
def _moments(table: _Table, rings: _Rings, ring: int, site: int) -> Vector:
    """The sum, over a ring's triangles or their cones, of each measure times its corners' sum."""
    nodes, start = rings.nodes, rings.starts[ring]
    base, x, y, z = nodes[start], 0, 0, 0
    h, u = _from_origin(table, base, rings.origins, site), _vector(table, base, nodes[start + 1])
    for k in range(start + 1, rings.starts[ring + 1] - 1):
        v, w = _vector(table, nodes[k], nodes[k + 1]), _vector(table, base, nodes[k + 1])
        total = u[0] * v[1] - u[1] * v[0]
        if len(table.axes) == 3:
            total *= h[2]
            total += (u[1] * v[2] - u[2] * v[1]) * h[0] + (u[2] * v[0] - u[0] * v[2]) * h[1]
        x += total * (3 * h[0] + u[0] + w[0])
        y += total * (3 * h[1] + u[1] + w[1])
        z += total * (3 * h[2] + u[2] + w[2])
        u = w
    return x, y, z


@compiled
def _write_lengths(table: _Table, edges: Rows, out: Floats) -> None:
    for k in range(len(edges)):
        _prefetch(table, edges[min(k + _LOOK_AHEAD, len(edges) - 1), 1])
        out[k] = _norm(_vector(table, edges[k, 0], edges[k, 1]), table.matrix)


@step
def _norm(v: Vector, matrix: Floats) -> float:
    """The Euclidean length of ``v @ matrix``, without overflow or underflow."""
    x = v[0] * matrix[0] + v[1] * matrix[3] + v[2] * matrix[6]
    y = v[0] * matrix[1] + v[1] * matrix[4] + v[2] * matrix[7]
    z = v[0] * matrix[2] + v[1] * matrix[5] + v[2] * matrix[8]
    square = x * x + y * y + z * z
    if _SAFE_SQUARES[0] < square < _SAFE_SQUARES[1]:
        return math.sqrt(square)
    return math.hypot(math.hypot(x, y), z)


@step
def _is_small(error: float, scale: float) -> bool:
    return error - _ACCURACY * scale <= 0  # false if either is NaN, or if both are infinite


@step
def _row(table: _Table, vertex: int) -> int:
    """Where a vertex's row starts. The ``max`` tells the compiler that no index is negative."""
    return (2 * len(table.axes) + 1) * max(int(vertex), 0)


@step
def _prefetch(table: _Table, vertex: int) -> None:
    prefetch(table.rows, _row(table, vertex))


@step
def _error(table: _Table, vertex: int) -> Any:
    return table.rows[_row(table, vertex) + 2 * len(table.axes)]


@step
def _vector(table: _Table, tail: int, head: int) -> Vector:
    """The vector from one vertex to another, with their residuals. In 2D, z is 0."""
    z = _gap(table, tail, head, 2) if len(table.axes) == 3 else 0
    return _gap(table, tail, head, 0), _gap(table, tail, head, 1), z


@step
def _gap(table: _Table, tail: int, head: int, axis: int) -> Any:
    """One coordinate of the vector from ``tail`` to ``head``."""
    rows, a, b = table.rows, _row(table, tail) + axis, _row(table, head) + axis
    return (rows[b] - rows[a]) + (rows[b + len(table.axes)] - rows[a + len(table.axes)])


@step
def _from_origin(table: _Table, vertex: int, origins: Floats, site: int) -> Vector:
    """The vector from the origin of a site's cell to a vertex."""
    row, origin = _row(table, vertex), len(table.axes) * int(site)
    z = _offset(table, row + 2, origins[origin + 2]) if len(table.axes) == 3 else 0
    return _offset(table, row, origins[origin]), _offset(table, row + 1, origins[origin + 1]), z


@step
def _offset(table: _Table, place: int, origin: Any) -> Any:
    return table.rows[place] - origin + table.rows[place + len(table.axes)]


@step
def _size(vector: Vector) -> Any:
    """The 1-norm, which is an upper bound on the length."""
    return abs(vector[0]) + abs(vector[1]) + abs(vector[2])
