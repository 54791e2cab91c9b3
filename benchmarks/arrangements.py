"""Arrangements of short segments, compared with CGAL. In brackets: our time divided by CGAL's."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from truesign.algorithms.subdivisions import arrangement

from .support.harness import (
    beside,
    best_time,
    header,
    least_seconds,
    options,
    peer_runs,
    print_tables,
    row,
)


def short_segments(count: int) -> Any:
    """Random segments, with about as many crossings as segments."""
    rng = np.random.default_rng(0)
    starts = rng.random((count, 2))
    return np.stack([starts, starts + rng.normal(0, 1.43 / count**0.5, (count, 2))], axis=1)


def edges(segments: Any) -> object:
    return arrangement(segments).edges


def point(segments: Any) -> object:
    """The first question about a position constructs all the crossings."""
    return arrangement(segments).point(0)


def cgal_time(settings: Namespace, segments: Any, faces: int) -> float | None:
    if settings.peers is None:
        return None
    arrays = segments, np.arange(2 * len(segments), dtype=np.int32)
    runs = peer_runs(settings.peers / "cgal_mesh_peer", "arrangement", arrays, settings.repeats)
    if int(runs[0][-1]) != faces:
        raise SystemExit(f"CGAL finds {int(runs[0][-1]):,} faces, and truesign {faces:,}")
    return least_seconds(runs)


def crossing(settings: Namespace) -> None:
    header("Segments", "Crossings", "Edges and faces, s", "CGAL", "With exact positions, s", "CGAL")
    for count in 10**4, 10**5:
        segments = short_segments(count)
        built = arrangement(segments)
        built.point(0)
        linked, placed = (best_time(partial(f, segments), settings.repeats) for f in (edges, point))
        cgal = cgal_time(settings, segments, built.face_count)
        counts = f"{count:,}", f"{built.vertex_count - 2 * count:,}"
        row([*counts, linked, beside(linked, cgal), placed, beside(placed, cgal)])


if __name__ == "__main__":
    print_tables(options(__doc__), crossing)
