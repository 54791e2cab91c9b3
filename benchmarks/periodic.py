"""Periodic triangulations against CGAL, and their cells against voro++. Both peers get a cube."""

from functools import partial
from typing import Any

import numpy as np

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
from .support.inputs import uniform

CUBE = np.eye(3)
TRICLINIC = np.array([(1, 0, 0), (0.31, 0.97, 0), (-0.23, 0.41, 1.03)])


def simplices(points: Any, lattice: Any, **settings: Any) -> Any:
    mesh = ts.PeriodicDelaunay(points, lattice, workers=1, **settings)
    return mesh.simplices, mesh.offsets


def cells(points: Any, lattice: Any, **settings: Any) -> Any:
    found = ts.PeriodicDelaunay(points, lattice, workers=1, **settings).voronoi()
    return found.volumes, found.face_sites, found.face_offsets, found.face_areas


def peers(settings: Any) -> None:
    header("Input", "Triangulation, s", "CGAL", "With cells, s", "voro++")
    points = uniform(settings.count, 3)
    inputs = {
        "Cube": (points, CUBE, False),
        "Triclinic": (points @ TRICLINIC, TRICLINIC, False),
        "Triclinic, fractional": (points, TRICLINIC, True),
    }
    timers = [
        partial(peer_time, settings.peers, "cgal_spaces", "periodic3", points, 1),
        partial(peer_time, settings.peers, "voro", "periodic", points, 1),
    ]
    for rows, lattice, fractional in inputs.values():
        cells(rows[:3000], lattice, fractional=fractional)
        for job in simplices, cells:
            timers.append(partial(best_time, partial(job, rows, lattice, fractional=fractional), 1))
    cgal, voro, *ours = in_turns(timers, settings.repeats)
    for name, built, measured in zip(inputs, ours[::2], ours[1::2], strict=True):
        row([name, built, beside(built, cgal), measured, beside(measured, voro)])


def voids(settings: Any) -> None:
    """Inputs with large empty regions. The time per point is constant if the cost is linear."""
    counts = settings.count // 4, settings.count, settings.count * 4
    header("Triangulation, µs for each point", *(f"{count:,} points" for count in counts))
    inputs = {
        "A slab in a box 1,000 times as long": lambda unit: (unit, (1, 1, 1000)),
        "A clump in a box 100 times as wide": lambda unit: (unit - 0.5, (100, 100, 100)),
    }
    for name, make in inputs.items():
        jobs = [partial(simplices, *make(uniform(count, 3))) for count in counts]
        jobs[0]()
        times = (best_time(job, settings.repeats) * 1e6 for job in jobs)
        row([name, *(time / count for time, count in zip(times, counts, strict=True))])


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--count", type=int, default=10**5, help="of points")
    print_tables(parser, peers, voids)


if __name__ == "__main__":
    main()
