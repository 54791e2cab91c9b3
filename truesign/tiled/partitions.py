"""Writes simplices as a folder of Parquet files, one for each tile."""

import os
import re
from pathlib import Path

import numpy as np

from ..algorithms.tiles.tiling import Rows
from ..files.atomic import check_writable
from ..files.sources.source import StrPath
from ..numbertypes.errors import InputError, require
from .driver import TiledResult
from .scheduling import Progress, run_each
from .scratch import ScratchFolder
from .tile import Tile

_PART = re.compile(r"tile-\d+\.parquet")


def check_parquet(path: StrPath) -> None:
    """Refuse, before any long work, a folder that could not or should not be written."""
    require("pyarrow.parquet", "tiled", "Writing Parquet")
    if not os.path.exists(path):
        check_writable(path)
    elif not (os.path.isdir(path) and all(map(_PART.fullmatch, os.listdir(path)))):
        raise InputError(
            f"{path} exists, and is not a folder of tiles that may be replaced; choose another name"
        )


def write_parquet(
    result: TiledResult, path: StrPath, progress: Progress, max_edge: float | None = None
) -> int:
    """Write the folder, and return the number of simplices in it.

    The workers write to a temporary folder beside ``path``, which is renamed when it is complete.
    """
    check_parquet(path)
    target = Path(os.path.realpath(path))
    try:
        drafts = ScratchFolder.within(target.parent)
        try:
            (whole := drafts.path("whole")).mkdir()
            jobs = [(drafts, tile, max_edge) for tile in result.tiles]
            counts = run_each(_write_tile, jobs, progress)
            if not jobs:
                _write(drafts, 0, np.empty((0, result.loaded.width + 1), np.int64))
            check_parquet(path)
            _replace(target, whole, drafts.path("previous"))
        finally:
            drafts.remove()
    except OSError as error:
        raise InputError(
            f"{path} could not be written ({error.strerror or error}); "
            "check the free space and the permissions"
        ) from error
    return sum(counts)


def count_short(result: TiledResult, progress: Progress, max_edge: float) -> int:
    """The number of simplices that have no edge longer than ``max_edge``."""
    return sum(run_each(_count, [(tile, max_edge) for tile in result.tiles], progress))


def _count(tile: Tile, max_edge: float) -> int:
    return len(tile.short_simplices(max_edge))


def _replace(target: Path, new: Path, aside: Path) -> None:
    """Rename ``new`` to ``target``. The old target moves ``aside``, and returns after a failure."""
    try:
        if target.exists():
            target.rename(aside)
        new.rename(target)
    finally:
        if aside.exists() and not target.exists():
            aside.rename(target)


def _write_tile(drafts: ScratchFolder, tile: Tile, max_edge: float | None) -> int:
    simplices = tile.simplices() if max_edge is None else tile.short_simplices(max_edge)
    _write(drafts, tile.number, simplices)
    return len(simplices)


def _write(drafts: ScratchFolder, number: int, simplices: Rows) -> None:
    pyarrow = require("pyarrow", "tiled", "Writing Parquet")
    parquet = require("pyarrow.parquet", "tiled", "Writing Parquet")
    table = pyarrow.table({f"v{at}": corner for at, corner in enumerate(simplices.T)})
    with (draft := drafts.draft()).open("wb") as file:
        parquet.write_table(table, file, use_dictionary=False)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(drafts.path("whole") / f"tile-{number:05}.parquet")
