"""Constrained triangulations, compared with CGAL, Triangle and Shapely.

CGAL, which rounds the crossings here, is the peer for building. Triangle is the peer for
refinement, and Shapely for small polygons. Triangle comes from `pip install triangle`; without it,
its columns stay empty.
"""

import json
import math
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

import truesign as ts

from .support.harness import beside, best_time, header, options, peer_time, print_tables, row

ANGLE = 20.7
CALLS = 100

Graph = tuple[Any, Any]


def crossing(count: int) -> Graph:
    """Short segments, with about as many crossings as segments."""
    rng = np.random.default_rng(0)
    starts = rng.random((count, 2))
    steps = math.sqrt(math.pi / count) * np.exp(2j * np.pi * rng.random((count, 1))).view(float)
    return np.hstack([starts, starts + steps]).reshape(-1, 2), np.arange(2 * count).reshape(-1, 2)


def sprinkled(count: int) -> Graph:
    """Random points, of which a tenth are joined to their eighth nearest neighbour."""
    points = np.random.default_rng(0).random((count, 2))
    ends = KDTree(points).query(points[: count // 10], [9])[1]
    return points, np.column_stack([np.arange(count // 10), ends])


def long(count: int) -> Graph:
    """Segments right across the points, which together cut every triangle about once."""
    rng, lines = np.random.default_rng(0), math.isqrt(count)
    ends = np.column_stack([np.tile([0, 1], lines), rng.random(lines).repeat(2)])
    return np.vstack([ends, rng.random((count, 2))]), np.arange(2 * lines).reshape(-1, 2)


def corridor(count: int) -> Graph:
    """One segment between two rows of points."""
    rows = np.column_stack([np.arange(count) // 2, np.tile([-1, 1], count // 2)])
    return np.vstack([[(-1, 0), (count // 2, 0)], rows]).astype(float), np.array([(0, 1)])


def rings_in(path: Path) -> list[Any]:
    """The rings of the first feature in a GeoJSON file."""
    shape = json.loads(path.read_text())["features"][0]["geometry"]
    parts = shape["coordinates"] if shape["type"] == "MultiPolygon" else [shape["coordinates"]]
    return [np.array(ring)[:-1, :2] for part in parts for ring in part]


def coast(path: Path) -> Graph:
    rings = rings_in(path)
    ids = np.split(np.arange(sum(map(len, rings))), np.cumsum([*map(len, rings)])[:-1])
    points, first = np.unique(np.vstack(rings), axis=0, return_inverse=True)
    return points, first.ravel()[np.vstack([np.column_stack([k, np.roll(k, -1)]) for k in ids])]


def cgal_time(settings: Any, graph: Graph) -> float | None:
    points, pairs = graph[0], graph[1].astype(np.int32)
    return peer_time(settings.peers, "cgal_mesh", "cdt", points, settings.repeats, [pairs])


def triangulated(graph: Graph) -> Any:
    return ts.Constrained(*graph, workers=1).simplices


def cases(settings: Any) -> Iterator[tuple[str, Graph]]:
    yield "100,000 short segments that cross", crossing(10**5)
    yield "1,000,000 points, 100,000 short segments", sprinkled(10**6)
    if settings.coast:
        yield settings.coast.stem.title(), coast(settings.coast)


def building(settings: Any) -> None:
    header("Input", "Crossings", "truesign", "CGAL, crossings rounded")
    for name, graph in cases(settings):
        crossings = len(ts.Constrained(*graph).added)
        ours = best_time(partial(triangulated, graph), settings.repeats)
        row([name, f"{crossings:,}", ours, beside(ours, cgal_time(settings, graph))])


def growth(settings: Any) -> None:
    header("Input", "n = 20,000", "n = 200,000", "Ratio")
    for make in crossing, sprinkled, long, corridor:
        graphs = make(20_000), make(200_000)
        triangulated(graphs[0])
        small, large = (best_time(partial(triangulated, g), settings.repeats) for g in graphs)
        row([f"`{make.__name__}`", small, large, large / small])


def refining(settings: Any) -> None:
    if not settings.coast:
        return
    rings, (points, segments) = rings_in(settings.coast), coast(settings.coast)

    def refine() -> Any:
        """Each ring counts as a polygon, because Triangle also fills every enclosed area."""
        return ts.Constrained.from_polygons(rings, workers=1).refined(ANGLE).simplices

    count, ours = len(refine()), best_time(refine, settings.repeats)
    theirs = ["", ""]
    if find_spec("triangle"):
        import triangle

        graph = {"vertices": points, "segments": segments}
        peer = partial(triangle.triangulate, graph, f"pq{ANGLE}")
        peer_count = len(peer()["triangles"])
        seconds = best_time(peer, settings.repeats)
        theirs = [beside(ours, seconds), f"{peer_count:,} ({count / peer_count:.2f})"]
    header(f"Refined to {ANGLE}°", "truesign", "Triangles", "Triangle", "Its triangles")
    row([settings.coast.stem.title(), ours, f"{count:,}", *theirs])


def small_polygons(settings: Any) -> None:
    import shapely

    def microseconds(call: Callable[[], object]) -> float:
        def many() -> None:
            for _ in range(CALLS):
                call()

        return 1e6 / CALLS * best_time(many, 4 * settings.repeats)

    def ours(polygon: Any) -> float:
        return microseconds(lambda: ts.Constrained.from_polygons([polygon]).simplices)

    header("Corners", "From an array, µs", "From a geometry, µs", "Shapely, µs")
    for count in 8, 32, 128:
        corners = np.exp(2j * np.pi * np.arange(count) / count).view(float).reshape(-1, 2)
        polygon = shapely.Polygon(corners)
        peer = microseconds(partial(shapely.constrained_delaunay_triangles, polygon))
        times = ours(corners), ours(polygon)
        row([str(count), *(f"{each:.0f} ({each / peer:.1f})" for each in times), f"{peer:.0f}"])


if __name__ == "__main__":
    parser = options(__doc__)
    parser.add_argument("--coast", type=Path, help="a GeoJSON file whose first feature is land")
    print_tables(parser, building, growth, refining, small_polygons)
