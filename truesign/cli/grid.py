"""``truesign grid``."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

import truesign

from ..files import PointFile
from ..files.crs import resolved
from ..files.features import FEATURE_FORMATS
from ..files.geotiff import NO_DATA, RASTER_SUFFIXES, Grid, check_raster, raster_writer
from ..numbertypes.errors import InputError, LimitError, require
from ..plot.canvas import doubles
from . import outputs, shared
from .kernels import load_kernel
from .reading import Reading, with_reading_options
from .shared import counted, say

_MOST_CELLS_IN_MEMORY = 2**27
_MOST_LEVELS = 10_000

_Doubles = NDArray[np.float64]


class Method(StrEnum):
    LINEAR = "linear"
    NATURAL = "natural"


@with_reading_options
def grid(
    sources: shared.Sources,
    cell: Annotated[
        float, typer.Option(metavar="SIZE", help="The side of a cell, in the units of x and y.")
    ],
    output: Annotated[
        list[str],
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A GeoTIFF; for contours also .gpkg and the like.",
        ),
    ],
    contours: Annotated[
        float | None, typer.Option(metavar="STEP", help="Trace contour lines at this interval.")
    ] = None,
    method: Annotated[
        Method, typer.Option(help="Within each triangle, or by natural neighbours.")
    ] = Method.LINEAR,
    max_edge: shared.MaxEdge = None,
    kernel: shared.KernelName = None,
    workers: shared.Workers = None,
    *,
    reading: Reading,
) -> None:
    """Interpolate the heights of points to a raster, and trace its contours."""
    chosen = load_kernel(kernel)
    shared.check_positive(cell=cell, contours=contours, max_edge=max_edge)
    raster, lines = _destinations(sources, output, contours is not None)
    file = _terrain(sources, reading)
    plan, heights = doubles(file.points), _floats(file)
    cells = Grid.covering(plan.min(axis=0), plan.max(axis=0), cell)
    levels = _levels(cells, heights, contours) if contours else []
    with shared.working("Triangulating") as progress:
        surface = truesign.Delaunay(file.points, chosen, workers=workers, progress=progress)
    if surface.dimension < 2:
        raise InputError("the points lie on one line, so they span no surface; check the columns")
    _note_duplicates(surface.duplicates, heights)

    def sample(centres: _Doubles) -> Any:
        return surface.interpolate(heights, centres, method=method.value, max_edge=max_edge)

    values = np.empty((cells.height, cells.width)) if lines else None
    no_data = NO_DATA if heights.min() > NO_DATA else math.nan
    with ExitStack() as stack:  # the raster appears only once the contours are written
        takers: list[Callable[..., None]] = [] if values is None else [values.__setitem__]
        if raster:
            writer = raster_writer(raster, cells, crs=file.crs, no_data=no_data)
            takers.append(stack.enter_context(writer))
        filled = _fill(cells, sample, takers)
        say(f"{cells.width:,} by {cells.height:,} cells, {filled:,} with a height")
        if lines and values is not None:
            shapes, at = _trace(cells, values, levels)
            outputs.save_shapes(lines, file, shapes, {"height": at})
            say(f"{counted(len(shapes), 'contour line')} in {lines}")


def _destinations(
    sources: list[str], paths: list[str], wants_contours: bool
) -> tuple[str | None, str | None]:
    """Where the raster goes, and where the contours."""
    rasters = [path for path in paths if Path(path).suffix.lower() in RASTER_SUFFIXES]
    others = [path for path in paths if path not in rasters]
    if len(rasters) > 1 or len(others) > wants_contours or "-" in paths:
        suffixes = ", ".join(f".{name}" for name in FEATURE_FORMATS)
        raise InputError(f"--output takes one .tif, and with --contours STEP one of {suffixes}")
    raster, lines = (found[0] if found else None for found in (rasters, others))
    if raster:
        check_raster(raster)
        shared.protect(sources, raster)
        if wants_contours and not lines:
            lines = f"{Path(raster).with_suffix('')}-contours.gpkg"
            if Path(lines).exists():
                raise InputError(f"{lines} exists; to replace it, name it with a second --output")
    if lines:
        require("contourpy", "gis", "Tracing contours")
        outputs.check_shapes(sources, lines)
    return raster, lines


def _terrain(sources: list[str], reading: Reading) -> PointFile:
    """Planar points with heights, which z gives unless other columns are named."""
    is_plain = reading.heights is None and reading.columns is None
    file = reading.load(sources, heights="z" if is_plain else reading.heights).planar()
    if file.heights is None:
        raise InputError("the points have no heights; name their column with --heights")
    if len(file.points) < 3:
        raise InputError("a surface needs three points or more; check the input and --where")
    if file.crs:
        resolved(file.crs)
    return file


def _floats(file: PointFile) -> _Doubles:
    try:
        return np.asarray(file.heights, dtype=np.float64)
    except OverflowError:
        raise InputError("a height is outside the range of floats; scale the data") from None


def _note_duplicates(duplicates: NDArray[Any], heights: _Doubles) -> None:
    if differing := int(np.count_nonzero(np.diff(heights[duplicates], axis=1))):
        say(f"note: {counted(differing, 'repeated point')} with another height; the first counts")


def _fill(
    cells: Grid, sample: Callable[[_Doubles], _Doubles], takers: list[Callable[..., None]]
) -> int:
    """Hand each block to the ``takers``, and count the cells that have a value."""
    done = filled = 0
    with shared.working("Interpolating") as progress:
        for block in cells.blocks():
            values = sample(cells.centres(block))
            for take in takers:
                take(block, values)
            done, filled = done + values.size, filled + int(np.count_nonzero(~np.isnan(values)))
            progress(done, cells.width * cells.height)
    if not filled:
        raise InputError("no cell has a height; choose a smaller --cell or a larger --max-edge")
    return filled


def _levels(cells: Grid, heights: _Doubles, step: float) -> list[float]:
    """The multiples of ``step`` among the heights, taking 0.1 for one tenth."""
    if cells.width * cells.height > _MOST_CELLS_IN_MEMORY:
        raise LimitError(
            f"contours take at most {_MOST_CELLS_IN_MEMORY:,} cells; choose a larger --cell"
        )
    size = Fraction(repr(step))
    first = math.ceil(Fraction(heights.min()) / size)
    last = math.floor(Fraction(heights.max()) / size)
    if last - first >= _MOST_LEVELS:
        raise LimitError(f"that is more than {_MOST_LEVELS:,} levels; choose larger --contours")
    return [float(count * size) for count in range(first, last + 1)]


def _trace(cells: Grid, values: _Doubles, levels: list[float]) -> tuple[list[Any], _Doubles]:
    """Lines with their height as z, and that height."""
    contourpy = require("contourpy", "gis", "Tracing contours")
    shapely = require("shapely", "gis", "Tracing contours")
    shapes, heights = [], []
    if min(values.shape) > 1:
        tracer = contourpy.contour_generator(*cells.axes(cells.whole), values, line_type="Separate")
        with shared.working("Tracing contours") as progress:
            for done, level in enumerate(levels, 1):
                lines = [line for line in tracer.lines(level) if np.ptp(line, axis=0).any()]
                shapes += [shapely.force_3d(shapely.linestrings(line), level) for line in lines]
                heights += [level] * len(lines)
                progress(done, len(levels))
    return shapes, np.array(heights, dtype=np.float64)
