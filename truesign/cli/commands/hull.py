"""``truesign hull``."""

from typing import TYPE_CHECKING, Annotated, cast

import numpy as np
import typer

import truesign

from ...files import PointFile, atomic_path
from ...files.formats.geojson import write_polygon
from ...files.writers.mesh import make_mesh, write_text
from ...files.writing import AS_FEATURES
from ...numbertypes.errors import InputError, require
from ...plot import hulls as pictures
from .. import outputs
from ..console import counted, say, working
from ..kernels import Form, Normal, check_width, load_kernel, parse_space, with_space
from ..options import KernelName, Output, Plot, Sources, refuse
from ..reading import Reading, with_reading_options
from ..regions import Ids

if TYPE_CHECKING:
    from ...algorithms.hulls import ConvexHull
    from ...algorithms.hulls.approximate import Kind
    from ...algorithms.hulls.hull import Method

_VERTICES = "vertex", "vertices"


@with_reading_options
def hull(
    sources: Sources,
    output: Output = None,
    plot: Plot = None,
    kernel: KernelName = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The algorithm for a 2D hull: auto, graham, jarvis or melkman."
        ),
    ] = None,
    keep_collinear: Annotated[
        bool,
        typer.Option(
            "--keep-collinear",
            help="In 2D, count the points that lie on a hull edge as vertices too.",
        ),
    ] = False,
    approximate: Annotated[
        int | None,
        typer.Option(metavar="K", help="Compute an approximate 2D hull, using 2K sectors."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The kind of approximate hull: inner (the default), near or outer."
        ),
    ] = None,
    *,
    normal: Normal = None,
    form: Form = None,
    reading: Reading,
) -> None:
    """Find the convex hull of points in 2D, 3D, or more dimensions with --columns."""
    if approximate is None and kind is not None:
        raise InputError("--kind describes an approximation; add --approximate K")
    if approximate is not None:
        exact = {"kernel": kernel, "method": method, "normal": normal, "form": form}
        refuse("is for exact hulls; drop --approximate", keep_collinear=keep_collinear, **exact)
    chosen = with_space(load_kernel(kernel), parse_space(normal, form))
    outputs.check_destinations(sources, output, plot)
    file = reading.load(sources, any_dimension=True)
    check_width(chosen, file)
    outputs.check_output_dimension(file, output, plot)
    if approximate is not None:
        _approximate(file, approximate, cast("Kind", kind or "inner"), output, plot)
        return
    with working("Finding the hull"):
        how = cast("Method", method or "auto")
        result = truesign.convex_hull(
            file.points, kernel=chosen, method=how, keep_collinear=keep_collinear
        )
        summary = _summary(result)
    say(summary)
    if output and result.dimension >= 3:
        outputs.save_mesh(output, file, result.facets)
    elif output:
        _write_ring(output, file, result.vertices, result.dimension)
    if plot:
        with outputs.drawing(plot, file) as ax:
            pictures.hull(result, ax)


def _summary(result: "ConvexHull") -> str:
    parts = [f"dimension {result.dimension}", counted(len(result.vertices), *_VERTICES)]
    if result.dimension >= 3:
        facets = ("triangle", "triangles") if result.dimension == 3 else ("simplex", "simplices")
        parts += [counted(len(result.faces), "face"), counted(len(result.facets), *facets)]
    width = result._coordinates.width
    if result.dimension == width:
        volume = {1: "length", 2: "area"}.get(width, "volume")
        parts.append(f"{volume} {result.volume:.10g}")
    if width > 1 and result.dimension >= max(width - 1, 2):
        parts.append(f"{'perimeter' if width == 2 else 'area'} {result.area:.10g}")
    return ", ".join(parts)


def _approximate(
    file: PointFile, k: int, kind: "Kind", output: str | None, plot: str | None
) -> None:
    if file.points.shape[1] != 2:
        raise InputError("--approximate is for 2D points; choose two columns with --columns")
    with working("Finding the hull"):
        result = truesign.approximate_hull(file.points, k, kind=kind)
    corners, bound = result.polygon, result.error_bound  # printed in full, to stay a true bound
    say(f"{result.kind} hull, {counted(len(corners), *_VERTICES)}, error at most {bound!r}")
    dimension = min(len(corners), 3) - 1
    if output and result.ids is not None:
        _write_ring(output, file, result.ids, dimension)
    elif output and outputs.suffix_of(output) == "csv":  # the corners are not input rows
        text = "".join(["x,y\n", *(f"{x!r},{y!r}\n" for x, y in corners.tolist())])
        if output == "-":
            print(text, end="", flush=True)
        else:
            with atomic_path(output) as temporary:
                write_text(temporary, [text])
    elif output:
        made = PointFile(corners, file.columns, crs=file.crs)
        _write_ring(output, made, np.arange(len(corners)), dimension)
    if plot:
        with outputs.drawing(plot, file) as ax:
            pictures.approximate_hull(result, ax, points=file.points)


def _write_ring(output: str, file: PointFile, ring: Ids, dimension: int) -> None:
    """Write a hull of dimension 2, 1 or 0, whose vertices are ``ring``.

    A polygon is one shape in a GIS format, and otherwise its edges in order. A segment is written
    as its pieces.
    """
    if dimension == 2 and outputs.suffix_of(output) in ("geojson", *AS_FEATURES):
        _write_polygon(output, file, ring)
        return
    edges = np.column_stack([ring, np.roll(ring, -1)])
    cells = {2: edges, 1: edges[:-1]}.get(dimension, edges[:, :1])
    outputs.save_mesh(output, file, cells)


def _write_polygon(output: str, file: PointFile, ring: Ids) -> None:
    """Write the hull as one polygon, which is more useful on a map than separate edges."""
    heights = None if file.heights is None else file.heights[ring]
    corners = make_mesh(file.points[ring], [], heights, file.crs)
    if (suffix := outputs.suffix_of(output)) in AS_FEATURES:
        positions = corners.floats(f".{suffix}")[:, : corners.points.shape[1]]
        polygon = require("shapely", "gis", f"Writing .{suffix}").Polygon(positions)
        outputs.save_shapes(output, file, [polygon], {})
        return
    with atomic_path(output) as temporary:
        write_polygon(corners, ring, temporary)
    outputs.note_crs(output, file)
