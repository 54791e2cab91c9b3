"""Reads the input into the scratch folder. The workers do this, one chunk at a time."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.tiles.tiling import PointRecords, point_records
from ..files.chunks import ChunkedFiles, ChunkReport, Part
from ..kernel.inputs.coordinates import as_coordinates
from ..numbertypes.errors import InputError
from .scheduling import Progress, dask, run, run_each, task
from .scratch import ScratchFolder

_MOST_CHUNK_ROWS = 2_000_000
_SAMPLED_PER_TILE = 4000  # so that the sizes of the tiles are accurate to about 2%
_MOST_SAMPLED = 0.25  # the largest fraction of the points that is sampled


@frozen(eq=False)
class ChunkSummary:
    """What the main process knows about one file of points in the scratch folder."""

    name: str
    size: int
    sample: NDArray[np.float64]
    extremes: PointRecords
    """The points with the least and the greatest value of each coordinate, and of the height."""


@frozen(eq=False)
class LoadedInput:
    chunks: list[ChunkSummary]
    """The chunks that have at least one point."""
    width: int
    columns: tuple[str, ...] = ()
    crs: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return sum(chunk.size for chunk in self.chunks)


def are_paths(points: Any) -> bool:
    paths = points if isinstance(points, list | tuple) and points else [points]
    return all(isinstance(path, str | os.PathLike) for path in paths)


def load_input(
    points: Any, scratch: ScratchFolder, tile_points: int, progress: Progress
) -> LoadedInput:
    """Copy the points to the scratch folder. They are ``ChunkedFiles``, or an array."""
    rows = min(tile_points, _MOST_CHUNK_ROWS)
    rate = min(_SAMPLED_PER_TILE / tile_points, _MOST_SAMPLED)
    if isinstance(points, ChunkedFiles):
        jobs = [(scratch, points, part, rate) for part in points.parts(rows)]
        read = [pair for pairs in run_each(_read_part, jobs, progress) for pair in pairs]
        whole = points.overview([report for _, report in read])
        chunks = [chunk for chunk, _ in read if chunk]
        return LoadedInput(chunks, len(whole.columns), whole.columns, whole.crs, whole.notes)
    array = _in_chunks(points, rows)
    blocks = zip(np.cumsum([0, *array.chunks[0]]).tolist(), array.to_delayed()[:, 0], strict=False)
    tasks = [task(_read_block, scratch, start, rate)(block) for start, block in blocks]
    return LoadedInput([chunk for chunk in run(tasks, progress) if chunk], array.shape[1])


def _in_chunks(points: Any, rows: int) -> Any:
    """A Dask array whose chunks have known sizes, of at most ``rows`` whole rows."""
    arrays = dask("dask.array")
    if isinstance(points, np.ndarray) and points.dtype.kind in "biuf":
        points = arrays.from_array(points, chunks=rows, name=False)
    if not isinstance(points, arrays.Array) or points.dtype.kind not in "biuf":
        kind = f"an array of {points.dtype}" if hasattr(points, "dtype") else type(points).__name__
        raise InputError(
            f"tiles take a Dask array of floats or integers, or the paths of files, not {kind}"
        )
    if np.isnan(points.shape).any():
        points = points.copy().compute_chunk_sizes()
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"points must have shape (n, 2) or (n, 3), not {points.shape}")
    sizes = [min(rows, size - at) for size in points.chunks[0] for at in range(0, size or 1, rows)]
    return points.rechunk((tuple(sizes), -1))


def _read_block(scratch: ScratchFolder, start: int, rate: float, block: Any) -> ChunkSummary | None:
    is_bad = np.ma.getmaskarray(block) | ~np.isfinite(np.asarray(block))
    if is_bad.any():
        row, column = np.argwhere(is_bad)[0]
        value = "a masked value" if np.ma.is_masked(block[row, column]) else block[row, column]
        raise InputError(
            f"points, row {start + row}: {value} is not a finite number; correct or drop that row"
        )
    rows = start + np.arange(len(block))
    return _saved(scratch, start, rate, point_records(_doubles(np.asarray(block), rows), rows))


def _read_part(
    scratch: ScratchFolder, files: ChunkedFiles, part: Part, rate: float
) -> Sequence[tuple[ChunkSummary | None, ChunkReport]]:
    found = []
    for file, report in files.read(part):
        chunk = None
        if file is not None and len(file.rows):
            heights = file.heights if files.needs_heights else None
            sites = point_records(_doubles(file.points, file.rows), file.rows, heights)
            chunk = _saved(scratch, int(file.rows[0]), rate, sites)
        found.append((chunk, report))
    return found


def _doubles(points: NDArray[Any], rows: NDArray[Any]) -> NDArray[np.float64]:
    coordinates = as_coordinates(points)
    if coordinates.is_wide:
        raise InputError(
            f"row {rows[coordinates.wide_rows.mask.argmax()]} has a coordinate that is not "
            "exactly a double, and tiles take only doubles; move the origin, or round the points "
            "yourself"
        )
    return coordinates.doubles


def _saved(
    scratch: ScratchFolder, start: int, rate: float, sites: PointRecords
) -> ChunkSummary | None:
    """Save one chunk, and sample its points at this rate. Returns None for an empty chunk."""
    if not len(sites):
        return None
    scratch.save(name := f"chunk-{start}", sites)
    random, places = np.random.default_rng(start), sites["place"]
    sample = places[random.integers(len(sites), size=random.binomial(len(sites), rate))]
    columns = [*places.T, *([sites["height"]] if "height" in (sites.dtype.names or ()) else [])]
    extremes = [end(column) for column in columns for end in (np.argmin, np.argmax)]
    return ChunkSummary(name, len(sites), sample, sites.take(extremes))
