"""``truesign delaunay``."""

import time
from typing import Annotated, Any

import numpy as np
import typer

import truesign

from ...files import PointFile
from ...kernel.capabilities import capabilities
from ...kernel.formulas import DIMENSIONS
from ...kernel.inputs.coordinates import as_coordinates
from ...kernel.protocols import FormulaKernel
from ...numbertypes.errors import InputError
from ...numbertypes.protocol import name_of
from .. import cluster, globe, outputs
from ..console import counted, note, say, working
from ..kernels import Form, Normal, check_width, load_kernel, parse_metric, parse_space, with_space
from ..options import KernelName, MaxEdge, Output, Plot, Sources, check_positive, refuse
from ..reading import Reading, with_reading_options

_SIMPLICES = {
    1: ("segment", "segments"),
    2: ("triangle", "triangles"),
    3: ("tetrahedron", "tetrahedra"),
}


@with_reading_options
@cluster.with_tile_options
def delaunay(
    sources: Sources,
    output: Output = None,
    plot: Plot = None,
    kernel: KernelName = None,
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="The column of weights, for a weighted (regular) triangulation."
        ),
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option(
            metavar="METRIC",
            help="Use another distance: linf, l1, or the corners of a convex polygon such as "
            "'2,0 -1,2 -1,-2'.",
        ),
    ] = None,
    shapes: Annotated[
        bool,
        typer.Option(
            "--shapes",
            help="With --plot, also draw the empty circles, or the empty polygons of --metric.",
        ),
    ] = False,
    validate: Annotated[
        bool, typer.Option("--validate", help="Check the result in exact arithmetic.")
    ] = False,
    max_edge: MaxEdge = None,
    *,
    sphere: globe.Sphere = False,
    normal: Normal = None,
    form: Form = None,
    tiles: cluster.Tiles,
    reading: Reading,
) -> None:
    """Find the Delaunay triangulation of points in 2D, 3D, or more dimensions with --columns."""
    chosen = with_space(load_kernel(kernel), parse_space(normal, form))
    if metric and (weights or validate or max_edge):
        raise InputError("--metric cannot be combined with --weights, --validate or --max-edge")
    check_positive(max_edge=max_edge)
    if sphere:
        flat = {"weights": weights, "metric": metric, "shapes": shapes, "max_edge": max_edge}
        refuse(
            "cannot be combined with --sphere", normal=normal, form=form, tiled=tiles.tiled, **flat
        )
    if tiles.tiled:
        untiled = {"weights": weights, "metric": metric, "plot": plot, "shapes": shapes}
        refuse("cannot be combined with --tiled", validate=validate, **untiled)
        _in_tiles(tiles, sources, reading, chosen, output, max_edge)
        return
    if shapes and not plot:
        raise InputError("--shapes adds to a picture; name one with --plot")
    outputs.check_destinations(sources, output, plot)
    file = reading.load(
        sources, any_dimension=True, weights=weights, degrees_note=globe.degrees_note(sphere)
    )
    points = globe.points_on_sphere(file) if sphere else None
    check_width(chosen, file)
    outputs.check_output_dimension(file, output, plot)
    if shapes and file.points.shape[1] != 2:
        raise InputError("--shapes is for 2D points; choose two columns with --columns")
    with working("Triangulating") as progress:
        start = time.perf_counter()
        result = _triangulate(
            file, chosen, metric, points, workers=tiles.workers, progress=progress
        )
        simplices = result.triangles if metric else result.simplices
        seconds = time.perf_counter() - start
        if validate:
            result.validate()
    unused = result.hidden if weights else result.duplicates
    vertices = len(file.points) - len(unused) if metric else len(result.vertices)
    others = f"{len(unused):,} hidden" if weights else counted(len(unused), "duplicate")
    if metric:
        others += f", {counted(len(result.edges), 'edge')}"
    _summarise(vertices, others, 2 if metric or sphere else result.dimension, len(simplices))
    is_compiled = capabilities(chosen).is_compiled_on(as_coordinates(file.points, DIMENSIONS))
    speed = f"{'compiled' if is_compiled else 'in Python'}, {seconds:.2f} s"
    say(f"kernel {name_of(chosen)}, {speed}{', valid' if validate else ''}")
    if max_edge:
        from ...algorithms.interpolation.gaps import Gaps  # Numba is slow to import

        every_corner = np.ones(simplices.shape, dtype=bool)
        simplices = simplices[~Gaps(result._state, max_edge).contain(simplices, every_corner)]
        say(f"{len(simplices):,} of them have no edge longer than {max_edge:g}")
    if points is not None:
        _finish_on_sphere(result, file, points, output, plot)
        return
    if output:
        outputs.save_mesh(output, file, simplices)
    if plot:
        from ...plot.metric import metric_triangulation
        from ...plot.triangulations import triangulation

        shown = simplices if max_edge else None
        with outputs.drawing(plot, file) as ax:
            if metric:
                metric_triangulation(result, ax, shapes=shapes)
            else:
                triangulation(result, ax, shapes=shapes, heights=file.heights, simplices=shown)


def _finish_on_sphere(
    result: Any, file: PointFile, points: Any, output: str | None, plot: str | None
) -> None:
    simplices = result.simplices[~result.faces_away]
    if back := len(result.simplices) - len(simplices):
        note(
            "the points lie within one hemisphere, so the result leaves out "
            f"{counted(back, 'triangle')} that would only close the back of the sphere"
        )
    if output:
        globe.save_triangles(output, file, points, simplices)
    if plot:
        from ...plot.sphere import sphere

        with outputs.drawing(plot, file := globe.on_map(file, points)) as ax:
            sphere(result, ax, values=None if file.heights is None else file.heights.astype(float))


def _in_tiles(
    tiles: cluster.Tiles,
    sources: list[str],
    reading: Reading,
    kernel: FormulaKernel[Any],
    output: str | None,
    max_edge: float | None,
) -> None:
    from ...tiled.partitions import check_parquet, count_short, write_parquet

    if output:
        if outputs.suffix_of(output) != "parquet":
            raise InputError("--tiled writes a folder of Parquet files; name it as in mesh.parquet")
        check_parquet(output)
    with tiles.triangulated(sources, reading, kernel, output) as outcome:
        repeats = sum(start.duplicate_count for start in outcome.summaries)
        vertices, count = outcome.loaded.size - repeats, sum(outcome.simplex_counts)
        _summarise(vertices, counted(repeats, "duplicate"), outcome.dimension, count)
        with working("Writing" if output else "Measuring") as progress:
            if output:
                kept = write_parquet(outcome, output, progress, max_edge)
            elif max_edge:
                kept = count_short(outcome, progress, max_edge)
    if max_edge:
        say(f"{kept:,} of them have no edge longer than {max_edge:g}")


def _triangulate(
    file: PointFile, kernel: FormulaKernel[Any], metric: str | None, on_sphere: Any, **more: Any
) -> Any:
    if on_sphere is not None:
        return truesign.SphericalDelaunay(on_sphere, kernel, **more)
    if metric:
        return truesign.metric_delaunay(file.points, parse_metric(metric), kernel=kernel)
    if file.weights is not None:
        return truesign.Regular(file.points, file.weights, kernel, **more)
    return truesign.Delaunay(file.points, kernel, **more)


def _summarise(vertices: int, others: str, dimension: int, simplices: int) -> None:
    names = _SIMPLICES.get(dimension, (f"{dimension}-simplex", f"{dimension}-simplices"))
    cells = [counted(simplices, *names)] if dimension > 0 else []
    say(", ".join([counted(vertices, "vertex", "vertices"), others, *cells]))
