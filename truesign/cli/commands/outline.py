"""``truesign outline``."""

from typing import Annotated

import numpy as np
import typer
from numpy.typing import NDArray

import truesign

from ...files.writing import FEATURE_FORMATS
from ...numbertypes.errors import InputError
from ...plot.canvas import doubles
from .. import outputs
from ..console import counted, note, say, working
from ..kernels import load_kernel
from ..options import KernelName, Output, Plot, Sources, Workers, check_positive
from ..reading import Reading, with_reading_options
from ..regions import components

_HOLLOW_SHARE = 0.1  # cavities above this share of the volume are not just gaps between samples
_CRUST_SHARE = 0.9  # if more of the points are on the boundary, they sample a surface


@with_reading_options
def outline(
    sources: Sources,
    radius: Annotated[
        float | None,
        typer.Option(
            metavar="LENGTH",
            help="Keep the triangles (tetrahedra with --solid) whose circumradius is at most "
            "this. Default: the smallest radius that gives one piece.",
        ),
    ] = None,
    solid: Annotated[
        bool,
        typer.Option(
            "--solid", help="Find the 3D alpha shape. Without this, only x and y are used."
        ),
    ] = False,
    output: Output = None,
    plot: Plot = None,
    kernel: KernelName = None,
    workers: Workers = None,
    *,
    reading: Reading,
) -> None:
    """Find the alpha shape (concave hull) of points: an outline that follows bays and holes."""
    chosen = load_kernel(kernel)
    check_positive(radius=radius)
    as_polygons = output is not None and not solid and outputs.suffix_of(output) in FEATURE_FORMATS
    outputs.check_destinations(sources, output, plot)
    if as_polygons:
        outputs.check_shapes(sources, output)
    file = reading.load(sources, is_planar=not solid)
    if solid and file.points.shape[1] == 2:
        raise InputError("--solid needs 3D points; choose three columns with --columns")
    file = file if solid else file.planar()
    with working("Outlining") as progress:
        triangulation = truesign.Delaunay(file.points, chosen, workers=workers, progress=progress)
        shape = triangulation.alpha_shape(radius)
    if not len(shape.simplices):
        is_flat = triangulation.dimension < file.points.shape[1]
        raise InputError(
            "the points are flat: they lie on one line or plane"
            if is_flat
            else "nothing is left at this radius; raise --radius"
        )
    size = "volume" if solid else f"{counted(len(shape.polygons), 'polygon')}, area"
    say(f"radius {float(shape.radius)!r}, {size} {shape.volume:.10g}")
    if outside := len(triangulation.vertices) - len(np.unique(shape.simplices)):
        note(f"{counted(outside, 'point')} left outside; raise --radius")
    if solid:
        _note_defects(doubles(file.points), shape, is_written=bool(output))
    if output and as_polygons:
        pieces = list(shape.to_shapely().geoms)
        outputs.save_shapes(output, file, pieces, {"area": [piece.area for piece in pieces]})
    elif output:
        outputs.save_mesh(output, file, shape.boundary)
    if plot:
        from ...plot.surfaces import alpha_shape

        with outputs.drawing(plot, file) as ax:
            alpha_shape(shape, ax)


def _note_defects(
    points: NDArray[np.float64], shape: "truesign.AlphaShape", *, is_written: bool
) -> None:
    """Print a note if the shape is hollow or not watertight.

    Samples of a closed surface give a thin crust, and not the solid inside it.
    """
    triangles = shape.boundary
    edges = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]]).reshape(-1, 2)
    is_pinched = bool((np.unique(edges, axis=0, return_counts=True)[1] > 2).any())
    shells = components(len(points), edges)[triangles[:, 0]]
    with np.errstate(all="ignore"):
        volumes = np.bincount(shells, np.linalg.det(points[triangles] - points[edges[0, 0]]) / 6)
    is_hollow = -volumes[volumes < 0].sum() > _HOLLOW_SHARE * shape.volume
    is_thin = len(np.unique(triangles)) > _CRUST_SHARE * len(np.unique(shape.simplices))
    if is_hollow or (is_thin and 2 * shape.volume < truesign.convex_hull(points).volume):
        note(
            "the shape is a hollow or open crust, and the volume is only that of its wall; "
            "to fill it, raise --radius or use truesign hull"
        )
    elif is_pinched and is_written:
        note("the surface touches itself along edges, so it is not watertight; raise --radius")
