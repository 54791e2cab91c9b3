"""Writing a GeoTIFF in blocks, so that the whole raster never has to be in memory."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError, LimitError, require
from ..atomic import atomic_paths
from ..crs import for_gdal
from ..messages import Message, Option
from ..sources.source import StrPath

RASTER_SUFFIXES = (".tif", ".tiff")
NO_DATA = -9999.0
MAX_CELLS = 2**32
TILE = 256
"""The side of the file's tiles, in cells. With blocks aligned to it, each tile is written once."""

_BLOCK = 2 * TILE
_STALE_PARTS = (".aux.xml", ".ovr")  # a GIS's statistics and overviews of the replaced file

Block = tuple[slice, slice]
"""Some rows and columns of a grid."""


@attrs.frozen
class Grid:
    """The cells of a raster. They are square, and the rows run from north to south."""

    west: float
    north: float
    cell: float
    width: int
    height: int

    @classmethod
    def covering(cls, low: NDArray[np.float64], high: NDArray[np.float64], cell: float) -> "Grid":
        """The smallest grid around a box, with its lines at multiples of ``cell``.

        This makes neighbouring grids with the same cell size line up.
        """
        if not 0 < cell < math.inf:
            raise InputError(Message("{} must be a positive size; got {}", Option("cell"), cell))
        size = Fraction(repr(float(cell)))
        west, south = (math.floor(Fraction(repr(value)) / size) for value in low.tolist())
        east, north = (math.ceil(Fraction(repr(value)) / size) for value in high.tolist())
        width, height = max(east - west, 1), max(north - south, 1)
        if width * height > MAX_CELLS or 2 * max(width, height) >= MAX_CELLS:
            problem = f"the grid would have {width:,} by {height:,} cells, more than {MAX_CELLS:,}"
            raise LimitError(Message("{}; choose a larger {}", problem, Option("cell")))
        return cls(float(west * size), float(north * size), cell, width, height)

    @property
    def whole(self) -> Block:
        """The block of all cells."""
        return slice(0, self.height), slice(0, self.width)

    def blocks(self) -> Iterator[Block]:
        """Blocks that together cover the grid."""
        for top in range(0, self.height, _BLOCK):
            for left in range(0, self.width, _BLOCK):
                bottom, right = min(top + _BLOCK, self.height), min(left + _BLOCK, self.width)
                yield slice(top, bottom), slice(left, right)

    def axes(self, block: Block) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The x of the centres in each column of a block, and the y of those in each row."""
        down, across = (np.arange(part.start, part.stop) + 0.5 for part in block)
        return self.west + self.cell * across, self.north - self.cell * down

    def centres(self, block: Block) -> NDArray[np.float64]:
        """The centres of a block's cells, in shape (rows, columns, 2)."""
        return np.stack(np.meshgrid(*self.axes(block)), axis=-1)


@contextmanager
def raster_writer(
    path: StrPath, grid: Grid, *, crs: str | None = None, no_data: float = NO_DATA
) -> Iterator[Callable[[Block, NDArray[np.float64]], None]]:
    """Write a GeoTIFF atomically. Yields ``put(block, values)``, to be called in any order.

    NaN is written as ``no_data``, and so are the cells of blocks that are never written.
    """
    rasterio = require("rasterio", "gis", "Writing GeoTIFF")
    profile = {
        "driver": "GTiff",
        "width": grid.width,
        "height": grid.height,
        "count": 1,
        "dtype": "float64",
        "nodata": no_data,
        "crs": crs and for_gdal(crs),
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "bigtiff": "IF_SAFER",
        "compress": "deflate",
        "predictor": 3,
        "zlevel": 1,
        "transform": rasterio.Affine(grid.cell, 0, grid.west, 0, -grid.cell, grid.north),
    }
    stale = [Path(f"{path}{suffix}") for suffix in _STALE_PARTS]
    with atomic_paths([path, *stale], only_first=True) as (temporary, side_notes, _):
        with warnings.catch_warnings(action="ignore"):  # rasterio warns of a grid at the origin
            raster = rasterio.open(temporary, "w", **profile)
        with raster:

            def put(block: Block, values: NDArray[np.float64]) -> None:
                window = rasterio.windows.Window.from_slices(*block)
                raster.write(np.where(np.isnan(values), no_data, values), 1, window=window)

            yield put
        # Read the file back: GDAL writes the last blocks on closing, and ignores a full disk then.
        with warnings.catch_warnings(action="ignore"), rasterio.open(temporary) as written:
            for block in grid.blocks():
                written.read(1, window=rasterio.windows.Window.from_slices(*block))
        # GDAL puts a CRS that TIFF cannot hold into a .aux.xml file.
        if (notes := Path(f"{temporary}{_STALE_PARTS[0]}")).exists():
            notes.replace(side_notes)
