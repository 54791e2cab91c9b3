"""Voronoi cells, compared with voro++, SciPy and Shapely. In brackets: our time over theirs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely
from scipy import spatial

import truesign as ts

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
from .support.inputs import MILLION, grid, uniform

CALLS = 2000
BASES = {
    "fcc": [(0, 0, 0), (0.5, 0.5, 0), (0.5, 0, 0.5), (0, 0.5, 0.5)],
    "bcc": [(0, 0, 0), (0.5, 0.5, 0.5)],
    "cubic": [(0, 0, 0)],
}
NOISE = 0.03  # of the side of the unit cell


def crystal(name: str, count: int) -> tuple[Any, int]:
    """About this many atoms in exact coordinates, and the side of the cube that they fill."""
    side = round((count / len(BASES[name])) ** (1 / 3))
    return (grid(side, 3)[:, None] + np.array(BASES[name]) + 0.25).reshape(-1, 3), side


def atoms(count: int) -> Iterator[tuple[str, Any, int]]:
    yield "Uniform", uniform(count, 3), 1
    points, side = crystal("fcc", count)
    noise = np.random.default_rng(0).normal(0, NOISE, points.shape)
    yield "fcc with thermal noise", (points + noise) / side, 1
    for name in BASES:
        points, side = crystal(name, count)
        yield f"Perfect {name}", points, side
        yield f"Perfect {name}, rounded", points / side, 1


def light_weights(points: Any) -> Any:
    """Random weights up to a fifth of the squared spacing, so that few sites are hidden."""
    return np.random.default_rng(1).random(len(points)) / 5 / len(points) ** (2 / points.shape[1])


def measures(points: Any, side: int = 1, weights: Any = None) -> Any:
    """Triangulate, and compute the volumes, neighbours and face areas of the cells in a cube."""
    dimension = points.shape[1]
    t = (
        ts.Delaunay(points, workers=1)
        if weights is None
        else ts.Regular(points, weights, workers=1)
    )
    v = t.voronoi([[0] * dimension, [side] * dimension])
    if dimension == 2:
        return v.volumes, v.edge_sites, v.edge_lengths
    return v.volumes, v.face_sites, v.face_areas


def timer(work: Any, *arguments: Any, **more: Any) -> Any:
    return partial(best_time, partial(work, *arguments, **more), 1)


def in_a_box(settings: Any) -> None:
    header("Build, volumes, neighbours and face areas", "truesign, s", "voro++")
    for name, points, side in atoms(settings.count):
        measures(points, side)
        peer = partial(peer_time, settings.peers, "voro", "box", points / side, 1)
        ours, theirs = in_turns([timer(measures, points, side), peer], settings.repeats)
        row([f"{name}, {len(points):,} points", ours, beside(ours, theirs)])


def over_the_triangulation(settings: Any) -> None:
    header(
        "The same, for uniform points",
        "s",
        "The triangulation alone",
        "With weights, times as long",
    )
    for dimension, count in (2, settings.count), (2, 10 * settings.count), (3, settings.count):
        points = uniform(count, dimension)
        weights = light_weights(points)
        timers = timer(measures, points), timer(measures, points, 1, weights)
        ours, weighted, alone = in_turns(
            [*timers, timer(ts.Delaunay, points, workers=1)], 1 + settings.repeats
        )
        row([f"{dimension}D, {count:,} points", ours, beside(ours, alone), weighted / ours])


def volumes(points: Any, box: Any = None) -> Any:
    return ts.Delaunay(points, workers=1).voronoi(box).volumes


def diagrams(settings: Any) -> None:
    """SciPy's time is for the unclipped diagram, without volumes."""
    header("Build, and the diagram with its volumes", "truesign, s", "SciPy")
    for dimension in 2, 3:
        points, cube = uniform(settings.count, dimension), [[0] * dimension, [1] * dimension]
        scipy = best_time(partial(spatial.Voronoi, points), 1)
        for box in None, cube:
            volumes(points[:3000], box)
            ours = best_time(partial(volumes, points, box), settings.repeats)
            title = f"{dimension}D, {len(points):,} points{', in a box' if box else ''}"
            row([title, ours, beside(ours, scipy)])


def our_pieces(points: Any, region: Any) -> Any:
    return ts.Delaunay(points, workers=1).voronoi(within=region).to_shapely()


def shapely_pieces(points: Any, region: Any) -> Any:
    """Only the cells that are not wholly inside are cut."""
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points)))
    shapely.prepare(region)
    is_cut = shapely.intersects(region, cells) & ~shapely.contains(region, cells)
    return cells, shapely.intersection(cells[is_cut], region)


def regions(settings: Any) -> None:
    header("Build, and Shapely's polygons within a region", "truesign, s", "Shapely")
    points, angles = uniform(settings.count, 2), np.linspace(0, 2 * np.pi, 10**4, endpoint=False)
    radii = 0.4 + 0.05 * np.sin(9 * angles) + 0.02 * np.sin(101 * angles)
    shore = 0.5 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    region = shapely.Polygon(shore) - shapely.Point(0.5, 0.5).buffer(0.1)
    our_pieces(points[:3000], region)
    ours = best_time(partial(our_pieces, points, region), settings.repeats)
    theirs = best_time(partial(shapely_pieces, points, region), 1)
    row([f"{len(points):,} points, {len(shore):,} corners", ours, beside(ours, theirs)])


def read_cells(triangulation: ts.Delaunay, removes: bool, ids: list[int]) -> None:
    for _ in range(CALLS):
        if removes:
            triangulation.remove(ids.pop())
        triangulation.voronoi_cell(ids.pop())


def single_cells(settings: Any) -> None:
    header("One cell", "µs", "With a removal, µs")
    for dimension, count in (2, MILLION), (3, settings.count):
        triangulation = ts.Delaunay(uniform(count, dimension))
        ids = np.random.default_rng(1).permutation(count).tolist()
        read_cells(triangulation, True, ids)
        alone, edited = (
            best_time(partial(read_cells, triangulation, removes, ids), settings.repeats)
            * (MILLION / CALLS)
            for removes in (False, True)
        )
        row([f"{dimension}D, {count:,} points", alone, edited])


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--count", type=int, default=10**5, help="of points in a whole diagram")
    print_tables(parser, in_a_box, over_the_triangulation, diagrams, regions, single_cells)


if __name__ == "__main__":
    main()
