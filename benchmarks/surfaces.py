"""Natural neighbours against CGAL, and alpha shapes against their triangulation, on one thread."""

from functools import partial
from typing import Any

import numpy as np

import truesign as ts

from .support.harness import beside, best_time, header, options, peer_time, print_tables, row
from .support.inputs import MILLION, grid, uniform


def interpolated(sites: Any, queries: Any) -> Any:
    values = (sites**2).sum(axis=1)
    return ts.Delaunay(sites, workers=1).interpolate(values, queries, method="natural")


def natural(settings: Any) -> None:
    header("Build and natural neighbours", "truesign, s", "CGAL")
    queries, count = np.random.default_rng(1).random((settings.count, 2)), settings.count // 10
    lattice = grid(round(count**0.5), 2)
    for name, sites in ("uniform", uniform(count, 2)), ("grid", lattice / lattice.max()):
        interpolated(sites, queries[:1000])
        ours = best_time(partial(interpolated, sites, queries), settings.repeats)
        cgal = peer_time(settings.peers, "cgal_mesh", "natural", sites, settings.repeats, [queries])
        title = f"{len(sites):,} {name} sites, {len(queries):,} queries"
        row([title, ours, beside(ours, cgal)])


def shape_time(t: ts.Delaunay, radius: float | None, parts: list[str], repeats: int) -> float:
    """The best time. Each run gets a fresh copy, so that nothing is cached."""

    def work(fresh: ts.Delaunay) -> list[Any]:
        shape = fresh.alpha_shape(radius)
        return [getattr(shape, part) for part in parts]

    return min(best_time(partial(work, t.copy()), 1) for _ in range(repeats))


def alpha(settings: Any) -> None:
    """In brackets: the time as a share of the triangulation's, with its array of simplices."""
    header("Alpha shape", "Build, s", "Simplices", "And boundary, volume", "Least radius")
    for dimension, count in (2, settings.count), (3, settings.count // 10):
        points, spacing = uniform(count, dimension), count ** (-1 / dimension)
        everything = ["simplices", "boundary", "volume"]
        shape_time(ts.Delaunay(points[:10_000]), None, everything, 1)
        build = best_time(lambda p=points: ts.Delaunay(p, workers=1).simplices, settings.repeats)
        t = ts.Delaunay(points, workers=1)
        jobs = (spacing, everything[:1]), (spacing, everything), (None, everything[:1])
        times = [shape_time(t, radius, parts, settings.repeats) for radius, parts in jobs]
        cells = (f"{time:.3g} ({time / build:.2f})" for time in times)
        row([f"{dimension}D, {count:,} points", build, *cells])


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--count", type=int, default=MILLION, help="of queries, and planar points")
    print_tables(parser, natural, alpha)


if __name__ == "__main__":
    main()
