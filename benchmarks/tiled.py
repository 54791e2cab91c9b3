"""Triangulating in tiles on two workers of 3 GB, against one process on the same two cores.

    python -m benchmarks.tiled --sizes 1e7 1e8

10^8 points take 5 GB of disk in the temporary folder.
"""

import math
import resource
import time

import dask
import dask.array as da
import distributed
import numpy as np

import truesign as ts
from truesign.cli.cluster import local_cluster

from .support.harness import best_time, header, options, row

WORKERS = 2
CHUNK = 1_000_000
MOST_IN_MEMORY = 20_000_000
BITS = 31


def place_of(rows):
    """Evenly spread points with integer coordinates, which any worker can make from their rows.

    The mixing is that of Steele, Lea and Flood, "Fast splittable pseudorandom number generators".
    """
    mixed = (rows.astype(np.uint64) + 1) * 0x9E3779B97F4A7C15
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        mixed = (mixed ^ mixed >> shift) * factor
    return (mixed >> 64 - BITS).view(np.int64), (mixed % 2**BITS).view(np.int64)


def made_from(rows):
    return np.column_stack(place_of(rows)).astype(float)


def points_of(count):
    rows = da.arange(count, chunks=CHUNK)
    return rows.map_blocks(made_from, new_axis=1, chunks=(rows.chunks[0], (2,)), dtype=float)


def doubled_area(triangles):
    """Twice the exact total area, and the number of triangles that are not counter-clockwise."""
    total = wrong = 0
    for some in np.array_split(triangles, len(triangles) // 2**16 + 1):
        (ax, ay), (bx, by), (cx, cy) = map(place_of, some.T)
        areas = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        total, wrong = total + int(areas.sum()), wrong + int((areas <= 0).sum())
    return total, wrong


def outline(points):
    return points[ts.convex_hull(points, keep_collinear=True).vertices]


def of_each_chunk(function, array):
    return dask.compute(*map(dask.delayed(function), array.to_delayed().ravel()))


def check(points, tiled):
    """Check the count and the area of the triangles against an independently built convex hull."""
    outlines = of_each_chunk(outline, points)
    boundary = outline(np.vstack(outlines))
    areas = of_each_chunk(doubled_area, tiled.simplices)
    vertices = len(points) - len(tiled.duplicates)
    assert len(tiled.simplices) == 2 * vertices - 2 - len(boundary)
    assert sum(area for area, _ in areas) == 2 * ts.convex_hull(boundary).exact_volume
    assert not any(wrong for _, wrong in areas)


def peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def in_tiles(count, repeats, tile_points):
    """Time a run, including `simplices`. Workers are new, so the peak memory is this run's."""
    with (
        local_cluster(WORKERS, memory_limit="3GB") as cluster,
        distributed.Client(cluster) as client,
    ):
        ts.tiled.delaunay(points_of(200_000), tile_points=20_000).close()  # loads the code
        points, seconds, workers = points_of(count), math.inf, set(client.nthreads())
        for repeat in range(repeats, 0, -1):
            start = time.perf_counter()
            with ts.tiled.delaunay(points, tile_points=tile_points) as tiled:
                assert tiled.simplices.max().compute() < count
                seconds = min(seconds, time.perf_counter() - start)
                if repeat == 1:
                    peak = max(client.run(peak_memory).values())
                    check(points, tiled)
        assert set(client.nthreads()) == workers, "a worker was restarted"
    return tiled, seconds, peak


def main():
    parser = options(__doc__)
    parser.add_argument("--sizes", nargs="+", type=float, default=[1e7])
    parser.add_argument("--tile-points", type=int, default=2_000_000)
    settings = parser.parse_args()
    # A new process inherits its parent's peak memory, so the in-memory runs come last.
    counts, results = [*map(int, settings.sizes)], []
    for count in counts:
        repeats = settings.repeats if count <= MOST_IN_MEMORY else 1
        results.append((*in_tiles(count, repeats, settings.tile_points), peak_memory()))
    titles = "Seconds", "In memory (ratio)", "Worker, GB", "Driver, GB", "Sent", "Rounds"
    header("Points", "Tiles", "Triangles", *titles)
    for count, (tiled, seconds, peak, driver) in zip(counts, results, strict=True):
        whole = ""
        if count <= MOST_IN_MEMORY:
            points = made_from(np.arange(count))
            alone = best_time(lambda p=points: ts.Delaunay(p, workers=WORKERS).simplices, 3)
            whole = f"{alone:.3g} ({seconds / alone:.2f})"
        sizes = f"{count:,}", tiled.simplices.npartitions, f"{len(tiled.simplices):,}"
        row(
            (*sizes, seconds, whole, peak, driver, f"{tiled.points_sent / count:.2%}", tiled.rounds)
        )


if __name__ == "__main__":
    main()
