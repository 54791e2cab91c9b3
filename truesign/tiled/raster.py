"""Interpolates heights to a grid. Each tile computes the cells whose centres lie in its box.

The tile triangulates its own points again, with two kinds of other points, and calls
``interpolate``:

- The *halo*: the vertices whose circumballs may reach into its box. With them, each query has the
  same simplex and the same natural neighbours as in the whole triangulation.
- The *hull layer*: the vertices of the hull and of its slivers, with their neighbours. With them,
  the hull and its slivers are the same too.
"""

import bisect
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.tiles.patch import sliver_corners
from ..algorithms.tiles.tiling import PointRecords, Rows, check_size, merged
from ..delaunay import Delaunay
from ..files.writers.geotiff import Block, Grid
from .driver import TiledResult
from .scheduling import Progress, Stage, run_each
from .scratch import Outbox, ScratchFolder, StoredMessage, inboxes_of, size_of
from .tile import CROWDED, Tile

_CELLS_AT_ONCE = 2**18
_LONG_HULL = "every tile of a raster needs the points at the hull, and there are too many"


@frozen(eq=False)
class Raster:
    """The values of a grid, in a file for each tile."""

    scratch: ScratchFolder
    names: list[str]
    windows: NDArray[np.int64]
    """For each file, the part of the grid that it covers: top, bottom, left and right."""

    def values(self, block: Block) -> NDArray[np.float64]:
        corner = np.array([part.start for part in block])
        end = np.array([part.stop for part in block])
        values, origins = np.empty(end - corner), self.windows[:, ::2]
        lows, highs = np.maximum(origins, corner), np.minimum(self.windows[:, 1::2], end)
        for at in np.flatnonzero((lows < highs).all(axis=1)):
            source = tuple(map(slice, lows[at] - origins[at], highs[at] - origins[at]))
            target = tuple(map(slice, lows[at] - corner, highs[at] - corner))
            values[target] = self.scratch.mapped(self.names[at])[source]
        return values


def interpolate(result: TiledResult, grid: Grid, stage: Stage, **options: Any) -> Raster:
    """Interpolate 2D points with heights, which must not be collinear, to the grid.

    ``options`` are passed to ``Delaunay.interpolate``.
    """
    with stage("Following the hull") as progress:
        result.scratch.save("hull-layer", _hull_layer(result, progress))
    with stage("Sharing neighbours") as progress:
        halos = inboxes_of(run_each(_send_halo, [(tile,) for tile in result.tiles], progress))
    windows = {tile: _window(tile, grid) for tile in result.tiles}
    tiles = [tile for tile, window in windows.items() if all(p.start < p.stop for p in window)]
    with stage("Interpolating") as progress:
        jobs = [(tile, halos.get(tile.number, []), grid, windows[tile], options) for tile in tiles]
        run_each(_fill, jobs, progress)
    bounds = [[end for part in windows[tile] for end in (part.start, part.stop)] for tile in tiles]
    return Raster(result.scratch, [tile.name("raster") for tile in tiles], np.array(bounds))


def _hull_layer(result: TiledResult, progress: Progress) -> PointRecords:
    """Collect points from the hull inwards, until all neighbours of each sliver are included."""
    tiling, hulls = result.tiles[0].tiling, []
    for tile in result.tiles:
        hulls.append(result.scratch.mapped(tile.name("hull")).copy())
        check_size(sum(map(len, hulls)), tiling.most_points, _LONG_HULL)
    layer = wanted = merged(hulls)
    complete = np.empty(0, np.int64)
    while len(wanted):
        owners, rows = tiling.owners(wanted), wanted["row"]
        jobs = [(result.tiles[at], rows[owners == at]) for at in np.unique(owners)]
        layer = merged([layer, *run_each(_with_neighbors, jobs, progress)])
        complete = np.append(complete, rows)
        check_size(len(layer), tiling.most_points, _LONG_HULL)
        lacking = np.setdiff1d(sliver_corners(tiling, layer), complete)
        wanted = layer.take(layer["row"].searchsorted(lacking))
    return layer


def _with_neighbors(tile: Tile, rows: Rows) -> PointRecords:
    return tile.patch().with_neighbors(rows)


def _send_halo(tile: Tile) -> Outbox:
    return tile.scratch.send(tile.name("halo"), tile.patch().raster_halos(tile.tiling, tile.number))


def _window(tile: Tile, grid: Grid) -> Block:
    """The grid cells whose centres are in the tile's box. Rows run from north to south."""
    cuts, rows, columns = tile.tiling.cuts, range(grid.height), range(grid.width)
    (west, south), (east, north) = cuts.lows[tile.number], cuts.highs[tile.number]

    def centre(at: int, axis: int) -> float:
        return float(grid.axes((slice(at, at + 1),) * 2)[axis][0])

    down = (bisect.bisect_right(rows, -y, key=lambda at: -centre(at, 1)) for y in (north, south))
    across = (bisect.bisect_left(columns, x, key=lambda at: centre(at, 0)) for x in (west, east))
    return slice(*down), slice(*across)


def _fill(
    tile: Tile, halo: list[StoredMessage], grid: Grid, window: Block, options: dict[str, Any]
) -> None:
    """Interpolate the tile's window of the grid, and write it to the scratch folder as NPY."""
    scratch, (rows, columns) = tile.scratch, window
    check_size(len(tile.own()) + size_of(halo), tile.tiling.most_points, CROWDED)
    sites = merged([tile.own(), scratch.mapped("hull-layer"), *map(scratch.receive, halo)])
    check_size(len(sites), tile.tiling.most_points, _LONG_HULL)
    surface, heights = (
        Delaunay(sites["place"], tile.tiling.kernel, workers=1),
        sites["height"].copy(),
    )
    height, width = rows.stop - rows.start, columns.stop - columns.start
    step = max(1, _CELLS_AT_ONCE // width)
    with (draft := scratch.draft()).open("wb") as file:
        header = {"descr": np.dtype(float).str, "fortran_order": False, "shape": (height, width)}
        np.lib.format.write_array_header_1_0(file, header)
        for top in range(rows.start, rows.stop, step):
            for left in range(columns.start, columns.stop, _CELLS_AT_ONCE):
                down = slice(top, min(top + step, rows.stop))
                across = slice(left, min(left + _CELLS_AT_ONCE, columns.stop))
                file.write(
                    surface.interpolate(heights, grid.centres((down, across)), **options).data
                )
    draft.replace(scratch.path(tile.name("raster")))
