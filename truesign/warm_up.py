"""Warm-up jobs: small runs that together reach all compiled code. ``precompile`` runs them all.

A new algorithm takes one line in ``WARM_UP_JOBS``. Each job returns arrays and numbers, so that the
tests can check that the interpreter and machine code give the same results.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import truesign as ts

from .algorithms.tiles.cuts import Cuts
from .algorithms.tiles.reach import reach_in
from .kernel.assembled import Kernel

Points = NDArray[Any]

IN_2D, IN_3D, BOTH = (2,), (3,), (2, 3)

_NOTCHED = [(0, 0), (1, 0), (0.5, 0.5), (1, 1), (0, 1)]


class WarmUpJob(NamedTuple):
    name: str
    dimensions: tuple[int, ...]
    run: Callable[[Points, Kernel], object]
    """The job itself, as a function of the points and a kernel."""


def samples(dimension: int) -> list[Points]:
    """Three sets of points in the unit box: random, a grid of doubles, and a grid of fractions."""
    side = {2: 7, 3: 4}[dimension]
    grid = np.indices((side,) * dimension).reshape(dimension, -1).T
    scattered = np.random.default_rng(0).random((80, dimension))
    return [scattered, grid / 8, grid.astype(object) * Fraction(1, 7)]


def _doubles(points: Points) -> Points:
    return np.array(points, float)


def _queries(points: Points) -> Points:
    """Queries on the points, near the lines between them, further off, and outside the hull."""
    between = (points[:9] + points[1:10]) / 2
    return np.concatenate([points[:9], between + 1e-200, points[::5] * 3 / 2])


def _of(result: object, names: str) -> list[object]:
    return [getattr(result, name) for name in names.split()]


def _triangulate(points: Points, kernel: Kernel) -> object:
    return _of(ts.Delaunay(points, kernel), "simplices neighbors edges hull_facets flat_simplices")


def _query(points: Points, kernel: Kernel) -> object:
    mesh, queries = ts.Delaunay(points, kernel), _queries(points)
    mesh.validate()
    around = mesh.neighbors_of(5), mesh.simplices_of(5), mesh.where(queries[-1])
    return mesh.locate(queries), mesh.nearest(queries), mesh.nearest(queries[-1]), around


def _tile(points: Points, kernel: Kernel) -> object:
    places = _doubles(points)
    reach = reach_in(places, ts.Delaunay(places, kernel).simplices)
    return reach, Cuts.of_sample(places, 5).tiles_of(places)


def _edit(points: Points, kernel: Kernel) -> object:
    mesh = ts.Delaunay(points[:-9], kernel)
    mesh.insert(points[-1])
    mesh.insert_many(points[-9:])
    for vertex, method in enumerate(("auto", "ears", "sew")):
        mesh.remove_many([20 + vertex], method=method)  # type: ignore[arg-type]
        mesh.move(9 + vertex, points[20 + vertex], method=method)  # type: ignore[arg-type]
    mesh.remove(0)
    return mesh.simplices


def _restructure(points: Points, kernel: Kernel) -> object:
    structure = ts.Delaunay(points, kernel).structure()
    first, *_ = structure.split(structure.simplices[0], len(points))
    with suppress(ts.InputError):
        structure.flip(first, 0)
    return structure.simplices


def _weigh(points: Points, kernel: Kernel) -> object:
    mesh = ts.Regular(points, np.arange(len(points)) % 3 / 64, kernel)
    mesh.remove(mesh.insert(points[:2].sum(axis=0) / 2, 1 / 8))
    mesh.validate()
    return mesh.simplices, mesh.hidden, mesh.nearest(_queries(points)), mesh.voronoi().vertices


def _interpolate(points: Points, kernel: Kernel, **options: Any) -> object:
    mesh, values = ts.Delaunay(points, kernel), _doubles(points[:, 0]) ** 2
    return [
        mesh.interpolate(values, _queries(points), **options, **more)
        for more in list[Any]([{}, {"outside": "nearest", "tolerance": 1e-3}, {"max_edge": 0.3}])
    ]


def _voronoi(points: Points, kernel: Kernel) -> object:
    mesh, dimension = ts.Delaunay(points, kernel), points.shape[1]
    options: list[Any] = [{}, {"merge": 1e-9}]
    diagrams = [mesh.voronoi(**each) for each in options]
    diagrams.append(mesh.voronoi((0,) * dimension + (1,) * dimension))
    if dimension == 2:
        diagrams.append(mesh.voronoi(within=_NOTCHED))
    sides = "edge_lengths" if dimension == 2 else "faces face_areas"
    cell, names = mesh.voronoi_cell(21), f"vertices cells volumes centroids {sides}"
    return [_of(each, names) for each in diagrams], cell.volume


def _slivers(points: Points, kernel: Kernel) -> object:
    """Nearly flat input, whose Voronoi vertices need the double-double code."""
    thin = np.random.default_rng(0).integers(2**20, size=(60, points.shape[1]))
    thin[:, -1] = thin[:, :-1].sum(axis=1) + thin[:, -1] % 4
    scale = 1 + points[1, -1]  # a fraction makes the coordinates wide, which has its own code
    return ts.Delaunay(thin * scale).voronoi().vertices


def _alpha_shape(points: Points, kernel: Kernel) -> object:
    mesh, outline = ts.Delaunay(points, kernel), "polygons" * (points.shape[1] == 2)
    return [_of(mesh.alpha_shape(r), f"simplices boundary volume {outline}") for r in (None, 0.2)]


def _hull(points: Points, kernel: Kernel) -> object:
    hull = ts.convex_hull(points, kernel)
    return _of(hull, "vertices facets faces volume area"), hull.contains(_queries(points))


def _other_hulls(points: Points, kernel: Kernel) -> object:
    polyline = ts.PolylineHull(np.array(sorted(points.tolist())), kernel)
    return polyline.vertices, ts.approximate_hull(points, 8).polygon


def _traverse(subdivision: "ts.Subdivision", kernel: Kernel) -> object:
    tours = [
        ts.traverse(subdivision, method, kernel) for method in ("bose-morin", "de-berg", "dfs")
    ]
    return [[*tour] for tour in tours], [*ts.faces_in_window(subdivision, (0, 0, 0.5, 0.5), kernel)]


def _subdivisions(points: Points, kernel: Kernel) -> object:
    mesh = ts.Delaunay(points, kernel)
    kinds = mesh.subdivision(), ts.Subdivision.from_edges(points, mesh.edges)
    return [(_traverse(each, kernel), [*ts.FaceTree(each)]) for each in kinds]


def _arrange(points: Points, kernel: Kernel) -> object:
    segments = np.stack([points[:12], points[::-4][:12]], axis=1)
    return _traverse(ts.arrangement(segments, kernel), kernel)


def _constrain(points: Points, kernel: Kernel) -> object:
    mesh = ts.Constrained(points[:-1], [(1, 40), (5, 36)], kernel)
    mesh.remove(mesh.insert(points[-1]))
    mesh.remove_segment(mesh.insert_segment(8, 32))
    mesh.validate()
    heights, queries = mesh.carry(np.arange(len(points))), _queries(points)
    found = mesh.locate(queries), mesh.interpolate(heights, queries), mesh.rounded().simplices
    notched = ts.Constrained.from_polygons([_NOTCHED], points, kernel=kernel)
    snapped = ts.Constrained([*_NOTCHED, _NOTCHED[0]], [(0, 1)], kernel, snap=0.01)
    return (
        found,
        notched.boundary,
        len(snapped.refined(25, 0.1, max_edge=1).edges),
    )


def _repeat(points: Points, kernel: Kernel) -> object:
    """Triangulate periodically. A cluster in a mostly empty cell needs several rounds of copies."""
    clump, flags = points[:20] / 4 + 0.3, np.arange(points.shape[1]) > 0
    mesh = ts.PeriodicDelaunay(clump, 1.1, kernel, periodic=flags)
    mesh.validate()
    cells = mesh.voronoi(walls=True, merge=1e-9)
    crystal = ts.PeriodicDelaunay(points[:1], 1.1, kernel, weights=[0], fractional=True)
    found = mesh.nearest(clump), crystal.nearest(clump)
    return found, mesh.offsets, cells.volumes.round(9), len(cells.vertices)


def _project(points: Points, kernel: Kernel) -> object:
    return ts.Delaunay(points, ts.make_kernel(space=ts.Projection((1, 2, 7)))).simplices


def _at_scale(points: Points, kernel: Kernel) -> object:
    """Only large inputs are inserted in parallel, and filtered before their hull is built."""
    many = np.random.default_rng(0).random((20_000, points.shape[1]))
    return len(ts.Delaunay(many, kernel).simplices), ts.convex_hull(many, kernel).vertices


def _sphere(points: Points, kernel: Kernel) -> object:
    places = _doubles(points) * (360, 160) - (180, 80)
    mesh, queries = ts.SphericalDelaunay(places, kernel), _queries(places) / 2
    mesh.validate()
    values = mesh.interpolate(places[:, 1], queries, fill_value=0)
    return mesh.simplices, mesh.nearest(queries), values, mesh.voronoi().edges


def _in_4d(points: Points, kernel: Kernel) -> object:
    """Each higher dimension compiles some code of its own when it is first used."""
    rows = np.hstack([points[:14], points[::-3][:14] ** 2])
    mesh, hull = ts.Delaunay(rows, kernel), ts.convex_hull(rows, kernel)
    middle = rows.sum(axis=0) / len(rows)
    values = mesh.interpolate(np.arange(len(rows)), middle)
    return mesh.simplices, values.round(9), hull.vertices, hull.volume, hull.contains(middle)


TRIANGULATIONS = WarmUpJob("triangulations", BOTH, _triangulate)
EDITS = WarmUpJob("edits", BOTH, _edit)
HULLS = WarmUpJob("hulls", BOTH, _hull)

WARM_UP_JOBS = (
    TRIANGULATIONS,
    EDITS,
    HULLS,
    WarmUpJob("large inputs", BOTH, _at_scale),
    WarmUpJob("queries", BOTH, _query),
    WarmUpJob("data structures", BOTH, _restructure),
    WarmUpJob("weights", BOTH, _weigh),
    WarmUpJob("interpolation", BOTH, _interpolate),
    WarmUpJob("natural neighbours", IN_2D, lambda p, k: _interpolate(p, k, method="natural")),
    WarmUpJob("Voronoi diagrams", BOTH, _voronoi),
    WarmUpJob("Voronoi diagrams of slivers", BOTH, _slivers),
    WarmUpJob("constrained triangulations", IN_2D, _constrain),
    WarmUpJob("periodic triangulations", BOTH, _repeat),
    WarmUpJob("spaces", IN_3D, _project),
    WarmUpJob("alpha shapes", BOTH, _alpha_shape),
    WarmUpJob("polyline and approximate hulls", IN_2D, _other_hulls),
    WarmUpJob("subdivisions", IN_2D, _subdivisions),
    WarmUpJob("arrangements", IN_2D, _arrange),
    WarmUpJob(
        "metrics", IN_2D, lambda p, k: [ts.metric_delaunay(p, m).edges for m in ("linf", "l1")]
    ),
    WarmUpJob("the sphere", IN_2D, _sphere),
    WarmUpJob("four dimensions", IN_2D, _in_4d),
    WarmUpJob("tiles", BOTH, _tile),
)
