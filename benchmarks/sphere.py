"""Triangulations of the sphere against CGAL, and their cells against SciPy, on one thread."""

from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import SphericalVoronoi

import truesign as ts
from truesign.algorithms.sphere.arcs import degrees_of, vectors_of

from .support.harness import (
    beside,
    best_time,
    header,
    in_turns,
    options,
    peer_time,
    print_tables,
    row,
)
from .support.inputs import MILLION


def inputs(count: int) -> dict[str, Any]:
    rng, rows = np.random.default_rng(0), round((count / 2) ** 0.5)
    grid = (np.indices((2 * rows, rows)).reshape(2, -1).T + 0.5) * (180 / rows) - (180, 90)
    return {
        "the whole sphere": degrees_of(rng.normal(size=(count, 3))),
        "a continent": rng.uniform((-120, 25), (-70, 50), (count, 2)),
        "a graticule": grid,
    }


def simplices(points: Any) -> Any:
    return ts.SphericalDelaunay(points, workers=1).simplices


def areas(points: Any) -> Any:
    return ts.SphericalDelaunay(points, workers=1).voronoi().volumes


def triangles(settings: Any) -> None:
    header("From degrees to `simplices`", "Points", "truesign", "CGAL")
    for name, points in inputs(settings.count).items():
        simplices(points[: len(points) // 20])
        peer = partial(peer_time, settings.peers, "cgal_spaces", "sphere", vectors_of(points), 1)
        timers = partial(best_time, partial(simplices, points), 1), peer
        ours, cgal = in_turns(timers, settings.repeats)
        row([name, f"{len(points):,}", ours, beside(ours, cgal)])


def cells(settings: Any) -> None:
    header("From points to areas", "Points", "truesign", "SciPy")
    points = inputs(settings.count // 10)["the whole sphere"]
    areas(points)
    vectors = vectors_of(points)
    works = (
        partial(areas, points),
        lambda: SphericalVoronoi(vectors, threshold=1e-9).calculate_areas(),
    )
    ours, scipy = in_turns((partial(best_time, work, 1) for work in works), settings.repeats)
    row(["the whole sphere", f"{len(points):,}", ours, beside(ours, scipy)])


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--count", type=int, default=MILLION, help="of points; a tenth for areas")
    print_tables(parser, triangles, cells)


if __name__ == "__main__":
    main()
