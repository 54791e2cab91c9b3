"""``truesign outline``."""

from typing import Annotated

import numpy as np
import typer

import truesign

from ..files.features import FEATURE_FORMATS
from ..numbertypes.errors import InputError
from . import outputs, shared
from .kernels import load_kernel
from .reading import Reading, with_reading_options
from .shared import counted, say


@with_reading_options
def outline(
    sources: shared.Sources,
    radius: Annotated[
        float | None,
        typer.Option(
            help="The largest circumradius. By default, the least that leaves one piece.",
        ),
    ] = None,
    solid: Annotated[
        bool,
        typer.Option("--solid", help="Wrap points in space, instead of seeing them from above."),
    ] = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    kernel: shared.KernelName = None,
    workers: shared.Workers = None,
    *,
    reading: Reading,
) -> None:
    """Find the outline of points, with its bays and holes: the alpha shape."""
    chosen, piped = load_kernel(kernel), output == "-"
    shared.check_positive(radius=radius)
    as_polygons = output is not None and not solid and outputs.suffix_of(output) in FEATURE_FORMATS
    shared.check_destinations(sources, output, plot)
    if as_polygons:
        outputs.check_shapes(sources, output)
    file = reading.load(sources, quiet_stdout=piped)
    if solid and file.points.shape[1] == 2:
        raise InputError("--solid needs points in space; choose three with --columns")
    file = file if solid else file.planar()
    with shared.working("Outlining") as progress:
        triangulation = truesign.Delaunay(file.points, chosen, workers=workers, progress=progress)
        shape = triangulation.alpha_shape(radius)
    if not len(shape.simplices):
        is_flat = triangulation.dimension < file.points.shape[1]
        raise InputError("the points are flat" if is_flat else "nothing is left; raise --radius")
    size = "volume" if solid else f"{counted(len(shape.polygons), 'polygon')}, area"
    say(f"radius {float(shape.radius)!r}, {size} {shape.volume:.10g}", error=piped)
    if outside := len(triangulation.vertices) - len(np.unique(shape.simplices)):
        say(f"note: {counted(outside, 'point')} left outside; raise --radius", error=piped)
    if output and as_polygons:
        pieces = list(shape.to_shapely().geoms)
        outputs.save_shapes(output, file, pieces, {"area": [piece.area for piece in pieces]})
    elif output:
        outputs.save_mesh(output, file, shape.boundary)
    if plot:
        from ..plot.surfaces import alpha_shape

        with shared.drawing(plot, file) as ax:
            alpha_shape(shape, ax)
