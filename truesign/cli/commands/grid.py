"""``truesign grid``."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from enum import StrEnum
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import numpy as np
import typer

import truesign

from ...files import PointFile
from ...files.atomic import check_writable
from ...files.crs import resolved
from ...files.writers.geotiff import NO_DATA, RASTER_SUFFIXES, Block, Grid, raster_writer
from ...files.writing import FEATURE_FORMATS
from ...kernel.protocols import DelaunayKernel
from ...numbertypes.errors import InputError, LimitError, require
from ...plot.canvas import doubles
from .. import cluster, outputs
from ..console import counted, note, say, working
from ..heights import Doubles, as_doubles, note_repeats
from ..kernels import load_kernel
from ..options import KernelName, MaxEdge, Sources, check_positive, number_rows
from ..reading import Reading, with_reading_options
from ..regions import RegionOptions
from ..surface import Breaklines, Surface, with_boundary_options, with_breakline_options

if TYPE_CHECKING:
    from ...tiled.loading import LoadedInput

_MANY_CELLS = 10**7
_MOST_CELLS_IN_MEMORY = 2**27
_MOST_LEVELS = 10_000


class InterpolationChoice(StrEnum):
    LINEAR = "linear"
    NATURAL = "natural"


@attrs.frozen
class _Job:
    """The checked options of the command. ``raster`` and ``lines`` are the output paths."""

    cell: float
    extent: list[Fraction] | None
    contours: float | None
    raster: str | None
    lines: str | None
    method: InterpolationChoice
    max_edge: float | None

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments for ``interpolate``."""
        return {"method": self.method.value, "max_edge": self.max_edge}


@attrs.frozen
class _Layout:
    """The raster's cells, contour levels and no-data value, which depend on the surface."""

    cells: Grid
    levels: list[float]
    no_data: float

    @classmethod
    def around(cls, plan: Doubles, heights: Doubles, job: _Job) -> "_Layout":
        if job.extent:
            west, south, east, north = job.extent
            size = np.array([east - west, north - south], np.float64)
            cells = Grid.covering(np.zeros(2), size, job.cell)
            cells = attrs.evolve(cells, west=float(west), north=float(north))
        else:
            cells = Grid.covering(plan.min(axis=0), plan.max(axis=0), job.cell)
        levels = _levels_among(cells, heights, job.contours) if job.contours else []
        if cells.width * cells.height > _MANY_CELLS:
            note(
                f"the raster has {cells.width:,} by {cells.height:,} cells, and may take up to "
                f"{cells.width * cells.height * 8e-9:.1f} GB; a larger --cell gives fewer"
            )
        if not heights.any():
            note("every height is 0; if another column holds the heights, name it with --heights")
        return cls(cells, levels, NO_DATA if heights.min() > NO_DATA else math.nan)


@with_reading_options
@cluster.with_tile_options
@with_breakline_options
@with_boundary_options
def grid(
    sources: Sources,
    cell: Annotated[
        float,
        typer.Option(metavar="SIZE", help="The side length of a cell, in the units of x and y."),
    ],
    output: Annotated[
        list[str],
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The GeoTIFF (.tif) for the raster, or a file such as .gpkg for the contours. "
            "Give the option twice to name both.",
        ),
    ],
    extent: Annotated[
        str | None,
        typer.Option(
            metavar="XMIN,YMIN,XMAX,YMAX",
            help="The raster's bounding box. Default: the box of the surface, extended to "
            "multiples of --cell.",
        ),
    ] = None,
    contours: Annotated[
        float | None,
        typer.Option(metavar="STEP", help="Trace a contour line at every multiple of this height."),
    ] = None,
    method: Annotated[
        InterpolationChoice,
        typer.Option(help="Interpolate linearly in each triangle, or by natural neighbours."),
    ] = InterpolationChoice.LINEAR,
    max_edge: MaxEdge = None,
    kernel: KernelName = None,
    *,
    boundary: RegionOptions,
    breaklines: Breaklines,
    tiles: cluster.Tiles,
    reading: Reading,
) -> None:
    """Interpolate the heights of points to a terrain raster (DEM), and trace contour lines."""
    chosen = load_kernel(kernel)
    check_positive(cell=cell, contours=contours, max_edge=max_edge)
    if breaklines.paths and (tiles.tiled or method is InterpolationChoice.NATURAL):
        raise InputError("--breaklines cannot be combined with --tiled or --method natural")
    if boundary.file and tiles.tiled:
        raise InputError("--boundary cannot be combined with --tiled; use --extent instead")
    inputs = [*sources, *breaklines.paths, *boundary.paths]
    raster, lines = _destinations(inputs, output, contours is not None)
    box = None if extent is None else _parse_extent(extent)
    job = _Job(cell, box, contours, raster, lines, method, max_edge)
    if tiles.tiled:
        _in_tiles(job, sources, reading, chosen, tiles)
        return
    surface = Surface.read(sources, reading, breaklines, boundary, chosen, tiles.workers)
    _check_input(surface.input, len(surface.input.points))
    if surface.input.heights is None:
        raise InputError("the points have no heights; name their column with --heights")
    if not (surface.is_plain or breaklines.paths or boundary.file):
        surface = _supported_surface(surface)
    plan, interpolate = _interpolant(surface, job)
    layout = _Layout.around(plan, surface.samples[1], job)
    _write(job, surface.input, layout, lambda block: interpolate(layout.cells.centres(block)))


def _supported_surface(surface: Surface) -> Surface:
    """The surface, or only its points if the kernel cannot build a constrained triangulation."""
    from ...algorithms.constrained.rows import suitable_kernel  # Numba is slow to import

    try:
        suitable_kernel(surface.kernel)
    except InputError as error:
        note(f"only the vertices of the lines and faces were used, since {error}")
        points, heights = surface.samples
        file = PointFile(points, surface.input.columns, heights, crs=surface.input.crs)
        return Surface(file, None, surface.kernel, surface.workers)
    return surface


def _interpolant(surface: Surface, job: _Job) -> tuple[Doubles, Callable[[Doubles], Doubles]]:
    """Points whose bounding box is that of the surface, and a function that gives its heights.

    The function returns NaN outside the surface.
    """
    if surface.is_plain or job.method is InterpolationChoice.NATURAL:
        points, known = surface.samples
        with working("Triangulating") as progress:
            sites = truesign.Delaunay(
                points, surface.kernel, workers=surface.workers, progress=progress
            )
        _check_dimension(sites.dimension)
        on_ground: Callable[[Doubles], Any] = partial(sites.interpolate, known, **job.options)
        if surface.is_plain:
            note_repeats(doubles(points), known, sites.duplicates)
            return doubles(points), on_ground
        if len(surface.input.segments):
            note("natural neighbours use the vertices of lines and faces, but not their edges")
    elif job.max_edge:  # the limit applies to the ground's edges, before draping splits them
        ground, known = surface.ground
        on_ground = partial(_on_doubles(ground).interpolate, known, **job.options)
    mesh = _on_doubles(surface.mesh)
    if not len(mesh.simplices):
        raise InputError("the points form no triangle in the region; check --boundary")
    ids = np.union1d(np.arange(len(surface.input.points)), mesh.simplices)
    heights = np.zeros(len(mesh.points))
    heights[ids] = as_doubles(surface.heights(mesh, ids))

    def interpolate(places: Doubles) -> Doubles:
        values: Doubles = mesh.interpolate(heights, places)
        if job.max_edge or job.method is InterpolationChoice.NATURAL:
            return np.where(np.isnan(values), np.nan, on_ground(places))
        return values

    return mesh.points[mesh.boundary[:, 0]], interpolate


def _on_doubles(mesh: "truesign.Constrained") -> "truesign.Constrained":
    """The mesh with its crossings rounded to doubles.

    A single rational crossing would send every query down the slower path for exact coordinates.
    """
    return mesh.rounded() if mesh.points.dtype == object else mesh


def _in_tiles(
    job: _Job, sources: list[str], reading: Reading, kernel: DelaunayKernel, tiles: cluster.Tiles
) -> None:
    from ...tiled.raster import interpolate  # Numba is slow to import

    is_named = reading.heights is not None or reading.columns is not None
    more = {"heights": reading.heights if is_named else "z", "needs_heights": True}
    output, layouts = job.raster or job.lines, []

    def lay_out(file: PointFile, loaded: "LoadedInput") -> None:
        _check_input(file, loaded.size)
        extremes = np.concatenate([chunk.extremes for chunk in loaded.chunks])
        layouts.append((file, _Layout.around(extremes["place"], extremes["height"], job)))

    with tiles.triangulated(sources, reading, kernel, output, lay_out, **more) as result:
        ((file, layout),) = layouts
        _check_dimension(result.dimension)
        if conflicts := sum(tile.conflict_count for tile in result.summaries):
            note(
                f"{counted(conflicts, 'repeated point')} with another height; the first height is "
                "used"
            )
        raster = interpolate(result, layout.cells, working, **job.options)
        _write(job, file, layout, raster.values, "Writing")


def _parse_extent(text: str) -> list[Fraction]:
    usage = "--extent takes XMIN,YMIN,XMAX,YMAX, with each minimum below its maximum"
    limits = [value for row in number_rows(text, usage) for value in row]
    if len(limits) != 4 or limits[0] >= limits[2] or limits[1] >= limits[3]:
        raise InputError(f"{usage}, not {text!r}")
    return limits


def _write(
    job: _Job,
    file: PointFile,
    layout: _Layout,
    sample: Callable[[Block], Doubles],
    doing: str = "Interpolating",
) -> None:
    """Write the raster and the contours. ``sample(block)`` gives the heights of a block's cells."""
    raster, lines, cells = job.raster, job.lines, layout.cells
    values = np.empty((cells.height, cells.width)) if lines else None
    with ExitStack() as stack:  # the raster appears only once the contours are written
        if raster:
            writer = raster_writer(raster, cells, crs=file.crs, no_data=layout.no_data)
            put = stack.enter_context(writer)
        done = filled = 0
        with working(doing) as progress:
            for block in cells.blocks():
                some = sample(block)
                if raster:
                    put(block, some)
                if values is not None:
                    values[block] = some
                done, filled = done + some.size, filled + int(np.count_nonzero(~np.isnan(some)))
                progress(done, cells.width * cells.height)
        if not filled:
            remedy = "choose a smaller --cell, or check --max-edge and --extent"
            raise InputError(f"no cell has a height; {remedy}")
        say(f"{cells.width:,} by {cells.height:,} cells, {filled:,} with a height")
        if lines and values is not None:
            shapes, at = _trace(cells, values, layout.levels)
            outputs.save_shapes(lines, file, shapes, {"height": at})
            say(f"{counted(len(shapes), 'contour line')} in {lines}")


def _destinations(
    sources: list[str], paths: list[str], wants_contours: bool
) -> tuple[str | None, str | None]:
    """The path for the raster and the path for the contours. Either may be None."""
    rasters = [path for path in paths if Path(path).suffix.lower() in RASTER_SUFFIXES]
    others = [path for path in paths if path not in rasters]
    if len(rasters) > 1 or len(others) > wants_contours or "-" in paths:
        suffixes = ", ".join(f".{name}" for name in FEATURE_FORMATS)
        raise InputError(
            f"--output takes one .tif file; with --contours STEP it also takes one of {suffixes}"
        )
    raster, lines = (found[0] if found else None for found in (rasters, others))
    if raster:
        require("rasterio", "gis", "Writing GeoTIFF")
        check_writable(raster)
        outputs.protect(sources, raster)
        if wants_contours and not lines:
            lines = f"{Path(raster).with_suffix('')}-contours.gpkg"
            if Path(lines).exists():
                raise InputError(f"{lines} exists; to replace it, name it with a second --output")
    if lines:
        require("contourpy", "gis", "Tracing contours")
        outputs.check_shapes(sources, lines)
    return raster, lines


def _check_input(file: PointFile, count: int) -> None:
    if count < 3:
        raise InputError("a surface needs three points or more; check the input and --where")
    if file.crs:
        resolved(file.crs)


def _check_dimension(dimension: int) -> None:
    if dimension < 2:
        raise InputError("the points lie on one line, so they form no surface; check the columns")


def _levels_among(cells: Grid, heights: Doubles, step: float) -> list[float]:
    """The multiples of ``step`` in the range of the heights. A step of 0.1 is exactly one tenth."""
    if cells.width * cells.height > _MOST_CELLS_IN_MEMORY:
        raise LimitError(
            f"contours take at most {_MOST_CELLS_IN_MEMORY:,} cells; choose a larger --cell"
        )
    size = Fraction(repr(step))
    first = math.ceil(Fraction(heights.min()) / size)
    last = math.floor(Fraction(heights.max()) / size)
    if last - first >= _MOST_LEVELS:
        raise LimitError(
            f"there would be more than {_MOST_LEVELS:,} levels; choose a larger step for --contours"
        )
    return [float(count * size) for count in range(first, last + 1)]


def _trace(cells: Grid, values: Doubles, levels: list[float]) -> tuple[list[Any], Doubles]:
    """The contour lines, with their height as z, and the height of each line."""
    contourpy = require("contourpy", "gis", "Tracing contours")
    shapely = require("shapely", "gis", "Tracing contours")
    shapes, heights = [], []
    if min(values.shape) > 1:
        tracer = contourpy.contour_generator(*cells.axes(cells.whole), values, line_type="Separate")
        with working("Tracing contours") as progress:
            for done, level in enumerate(levels, 1):
                lines = [line for line in tracer.lines(level) if np.ptp(line, axis=0).any()]
                shapes += [shapely.force_3d(shapely.linestrings(line), level) for line in lines]
                heights += [level] * len(lines)
                progress(done, len(levels))
    return shapes, np.array(heights, dtype=np.float64)
