"""The main loop: read, sort into tiles, triangulate each tile, and stitch until all agree."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import frozen

from ..algorithms.tiles.cuts import Cuts
from ..algorithms.tiles.stitching import Messages, first_halos
from ..algorithms.tiles.tiling import Rows, Tiling, check_size, merged
from ..files.sources.source import StrPath
from ..kernel.assembled import Kernel
from ..numbertypes.errors import InputError
from .loading import LoadedInput, load_input
from .scheduling import Progress, Stage, dask, run_each
from .scratch import Inboxes, Outbox, ScratchFolder, inboxes_of, size_of
from .tile import Tile, TileSummary

TILE_POINTS = 2_000_000

# A tile grows by its halo, and by equal points that no cut can separate. Its limit is this multiple
# of tile_points, or the number of points that is always allowed if that is more.
_MOST_GROWTH = 3
_ALWAYS_ALLOWED = 100_000


@frozen(eq=False)
class TiledResult:
    """A finished triangulation in a scratch folder."""

    scratch: ScratchFolder
    loaded: LoadedInput
    tiles: list[Tile]
    summaries: list[TileSummary]
    simplex_counts: list[int]
    dimension: int
    rounds: int
    points_sent: int


def triangulate_in_tiles(
    points: Any,
    kernel: Kernel,
    tile_points: int,
    folder: StrPath | None,
    stage: Stage,
    review: Callable[[LoadedInput], object] = lambda _: None,
) -> TiledResult:
    """Run all the stages. After a failure, the scratch folder is removed.

    ``review`` is called with the loaded input before the long work starts.
    """
    is_count = isinstance(tile_points, int | np.integer) and not isinstance(tile_points, bool)
    if not is_count or tile_points < 1:
        raise InputError(f"tile_points must be a positive integer, not {tile_points!r:.60}")
    scratch = ScratchFolder.within(folder or dask().config.get("temporary-directory", None))
    try:
        with stage("Reading") as progress:
            loaded = load_input(points, scratch, int(tile_points), progress)
        review(loaded)
        if not loaded.chunks:
            return TiledResult(scratch, loaded, [], [], [], dimension=-1, rounds=0, points_sent=0)
        sample = np.vstack([chunk.sample for chunk in loaded.chunks])
        cuts = Cuts.of_sample(sample, math.ceil(loaded.size / tile_points))
        most_points = max(_MOST_GROWTH * int(tile_points), _ALWAYS_ALLOWED)
        return _triangulate(scratch, loaded, Tiling(cuts, kernel, most_points), stage)
    except BaseException:
        scratch.remove()
        raise


def _triangulate(
    scratch: ScratchFolder, loaded: LoadedInput, tiling: Tiling, stage: Stage
) -> TiledResult:
    tiles = [Tile(scratch, tiling, number) for number in range(len(tiling.cuts))]
    with stage("Sorting into tiles") as progress:
        inboxes = _sort(scratch, loaded, tiling, progress)
    with stage("Triangulating") as progress:
        summaries = run_each(Tile.start, [(tile, inboxes[tile.number]) for tile in tiles], progress)
    scratch.discard(f"sorted-{chunk.name}" for chunk in loaded.chunks)

    anchors, messages = first_halos(tiling, merged([summary.extremes for summary in summaries]))
    outboxes, turns = [scratch.send("first_halos", messages)], Counter[int]()
    rounds = sent = 0
    while inboxes := inboxes_of(outboxes):
        rounds, sent = rounds + 1, sent + sum(map(size_of, inboxes.values()))
        with stage(f"Stitching, round {rounds}") as progress:
            answers = _stitch(tiles, turns, inboxes, anchors, progress)
        scratch.discard(outbox.name for outbox in outboxes)
        outboxes = answers

    with stage("Finishing") as progress:
        owned = run_each(Tile.finish, [(tile, turns[tile.number]) for tile in tiles], progress)
    counts = [tile.settled_count + count for tile, count in zip(summaries, owned, strict=True)]
    return TiledResult(scratch, loaded, tiles, summaries, counts, len(anchors) - 1, rounds, sent)


def _sort(
    scratch: ScratchFolder, loaded: LoadedInput, tiling: Tiling, progress: Progress
) -> Inboxes:
    """Sort the points into tiles. No tile is empty, since each has a point of the sample."""
    jobs = [(scratch, tiling, chunk.name) for chunk in loaded.chunks]
    inboxes = inboxes_of(run_each(_sort_chunk, jobs, progress))
    scratch.discard(chunk.name for chunk in loaded.chunks)
    largest = max(map(size_of, inboxes.values()))
    check_size(
        largest, tiling.most_points, "too many points are equal, and equal points must share a tile"
    )
    return inboxes


def _sort_chunk(scratch: ScratchFolder, tiling: Tiling, name: str) -> Outbox:
    sites = scratch.mapped(name)
    return scratch.send(f"sorted-{name}", Messages(sites, tiling.owners(sites)))


def _stitch(
    tiles: list[Tile], turns: Counter[int], inboxes: Inboxes, anchors: Rows, progress: Progress
) -> list[Outbox]:
    """One round, for the tiles that have messages."""
    jobs = [(tiles[at], turns[at], messages, anchors) for at, messages in inboxes.items()]
    outboxes = run_each(Tile.stitch, jobs, progress)
    tiles[0].scratch.discard(tiles[at].name(f"frontier-{turns[at]}") for at in inboxes)
    turns.update(inboxes.keys())
    return outboxes
