"""The function ``truesign.tiled.delaunay``, and the class of its result."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from ..files.chunks import ChunkedFiles
from ..files.selection.columns import Key
from ..files.sources.source import StrPath
from ..kernel.inputs.options import require_progress
from ..kernel.protocols import DelaunayKernelLike
from ..numbertypes.errors import InputError
from .driver import TILE_POINTS, TiledResult, triangulate_in_tiles
from .kernels import agreeing_kernel
from .loading import are_paths
from .partitions import write_parquet
from .scheduling import Progress, as_one_stage, dask
from .tile import Tile

if TYPE_CHECKING:
    from dask.array import Array


class TiledDelaunay:
    """A triangulation that is stored in a scratch folder until ``close`` or the program's end.

    Make one with ``truesign.tiled.delaunay``. It can be used in a ``with`` statement.
    """

    def __init__(self, outcome: TiledResult) -> None:
        self._result = outcome

    @property
    def simplices(self) -> "Array":
        """A Dask array with each simplex once, oriented as in ``Delaunay``.

        Its entries are 64-bit row numbers of the whole input. It has one chunk for each tile.
        """
        return self._stacked(Tile.simplices, self._result.simplex_counts, self.dimension + 1)

    @property
    def duplicates(self) -> "Array":
        """Pairs of row numbers: a repeated point, and the first row with that point."""
        counts = [tile.duplicate_count for tile in self._result.summaries]
        return self._stacked(Tile.duplicates, counts, 2)

    @property
    def dimension(self) -> int:
        """The affine dimension of the points. It is -1 if there are no points."""
        return self._result.dimension

    @property
    def crs(self) -> str | None:
        """The coordinate reference system of the files, or None if it is unknown."""
        return self._result.loaded.crs

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader of the files guessed or left out."""
        return self._result.loaded.notes

    @property
    def rounds(self) -> int:
        """The number of rounds in which the tiles exchanged points, until all agreed."""
        return self._result.rounds

    @property
    def points_sent(self) -> int:
        """How many points went from tile to tile in those rounds."""
        return self._result.points_sent

    def to_parquet(self, path: StrPath, *, progress: Progress | None = None) -> None:
        """Write ``simplices`` to a folder of Parquet files, one for each tile.

        The columns are ``v0``, ``v1`` and so on. The folder appears complete or not at all.

        Args:
            path: The folder to make. A folder that this method wrote earlier is replaced.
            progress: A function that is called now and then with ``(done, total)``.

        Raises:
            InputError: If the folder cannot be written, or something else is at that path.
        """
        require_progress(progress)
        write_parquet(self._result, path, progress or (lambda done, total: None))

    def close(self) -> None:
        """Delete the scratch folder. After that, the Dask arrays can no longer be computed."""
        self._result.scratch.remove()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a TiledDelaunay is stored in a scratch folder, so it cannot be pickled or copied; "
            "save it with to_parquet"
        )

    def __repr__(self) -> str:
        result = self._result
        return (
            f"<TiledDelaunay of {result.loaded.size:,} points in {result.loaded.width}D, "
            f"{sum(result.simplex_counts):,} simplices in {len(result.tiles):,} tiles>"
        )

    def _stacked(self, read: Callable[[Tile], Any], counts: list[int], width: int) -> Any:
        arrays, tiles = dask("dask.array"), self._result.tiles
        if not tiles:
            return arrays.from_array(np.empty((0, width), np.int64))
        name = f"{read.__name__}-{self._result.scratch.folder.name}"
        graph = {(name, tile.number, 0): (partial(read, tile),) for tile in tiles}
        return arrays.Array(graph, name, (tuple(counts), (width,)), dtype=np.int64)


def delaunay(
    points: Any,
    kernel: DelaunayKernelLike = None,
    *,
    tile_points: int = TILE_POINTS,
    scratch: StrPath | None = None,
    progress: Progress | None = None,
    columns: str | Sequence[Key] | None = None,
    layout: str | None = None,
    format: str | None = None,
    where: str | Sequence[str] | None = None,
    skip_missing: bool = False,
) -> TiledDelaunay:
    """Build a Delaunay triangulation in tiles, for more points than fit in memory.

    It runs on the current Dask scheduler, and gives the same simplices as ``Delaunay``. The options
    from ``columns`` on are only for files, and work as in ``read_points``.

    Args:
        points: A Dask or NumPy array of shape ``(n, 2)`` or ``(n, 3)``, or one or more paths of
            LAS, LAZ, Parquet or NPY files, which are read as one input. Every coordinate must equal
            a double.
        kernel: A kernel or its name. It must have an exact number type, and the perturbation
            ``lifting``, ``lifting-index``, ``world``, ``sos``, ``sos-rank`` or ``yap``.
        tile_points: About how many points a tile has. With the points that it receives from other
            tiles, it may hold three times as many, or 100,000 if that is more.
        scratch: Where to make the folder that stores the tiles. All workers must see it. By default
            it is Dask's ``temporary-directory``, or else the system's temporary folder.
        progress: Called with the number of tasks that are done, and the number known so far.
        columns: The columns that hold the coordinates, such as ``"x,y"``.
        layout: A letter for each column of a survey file, such as ``"PNEZD"``.
        format: The format of the files, if their names do not tell it.
        where: Conditions that a row must meet, such as ``"classification=2"``.
        skip_missing: Whether to leave out rows with missing values, instead of raising an error.

    Raises:
        InputError: For bad input, or a kernel under which two tiles might disagree.
        LimitError: If a tile cannot stay within its limit.

    Examples:
        >>> np.save("points.npy", [(0.0, 0.0), (4.0, 0.0), (0.0, 4.0), (1.0, 1.0)])
        >>> with ts.tiled.delaunay("points.npy") as tiled:
        ...     tiled.simplices.compute().shape
        (3, 3)
    """
    require_progress(progress)
    chosen = agreeing_kernel(kernel)
    options: dict[str, Any] = {"columns": columns, "layout": layout, "format": format}
    options |= {"where": where, "skip_missing": skip_missing}
    if are_paths(points):
        points = ChunkedFiles.of(points, **options)
    elif given := [name for name, value in options.items() if value]:
        raise InputError(
            f"{given[0]} is for files; choose rows and columns of an array by indexing"
        )
    result = triangulate_in_tiles(points, chosen, tile_points, scratch, as_one_stage(progress))
    return TiledDelaunay(result)
