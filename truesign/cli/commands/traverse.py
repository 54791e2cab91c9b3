"""``truesign traverse``."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from numpy.typing import NDArray

import truesign

from ...files.crs import common_crs
from ...files.formats import VECTOR_FORMATS
from ...files.polygons import NoPolygonsError, PolygonFeature, read_polygon_file
from ...kernel.protocols import FormulaKernel
from ...numbertypes.errors import InputError
from ...plot.canvas import picture
from .. import outputs
from ..console import counted, note, say, working
from ..kernels import load_kernel
from ..options import KernelName
from ..reading import Reading, title, with_reading_options

if TYPE_CHECKING:
    from ...algorithms.subdivisions import Subdivision

_POLYGON = re.compile(rb'"type"\s*:\s*"(Multi)?Polygon"', re.IGNORECASE)
_JSON = ("json", "geojson")


class TraversalChoice(StrEnum):
    BOSE_MORIN = "bose-morin"
    DE_BERG = "de-berg"
    DFS = "dfs"


@with_reading_options
def traverse(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="One or more files of points or polygons, - for standard input, or generated "
            "points such as grid:1000.",
        ),
    ],
    method: Annotated[
        TraversalChoice,
        typer.Option(
            metavar="NAME", help="The algorithm: bose-morin, de-berg or dfs (depth-first search)."
        ),
    ] = TraversalChoice.BOSE_MORIN,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y", help="The reference point, whose face is the root of the face tree."
        ),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Draw the face tree to a PNG, SVG, PDF or JPEG file."),
    ] = None,
    polygons: Annotated[
        bool | None,
        typer.Option(
            "--polygons/--points",
            help="Read the input as polygons or as points. Default: as polygons, if it has any.",
        ),
    ] = None,
    kernel: KernelName = None,
    *,
    reading: Reading,
) -> None:
    """Traverse a polygon map or a Delaunay triangulation, and count vertices, edges and faces."""
    from ...algorithms import subdivisions  # Numba is slow to import

    chosen, point = load_kernel(kernel), _parse_point(reference)
    outputs.check_destinations(sources, None, plot)
    features = None
    names_columns = (reading.columns, reading.heights, reading.layout) != (None, None, None)
    if polygons or (polygons is None and not names_columns):
        features = _features(sources, reading, insist=bool(polygons))
    if features is not None:
        say(f"{title(sources)}: {counted(len(features), 'feature')}")
        if others := sum(not feature.polygons for feature in features):
            note(f"{counted(others, 'feature')} without polygons left out")
    else:
        points = reading.load(sources).points
        if points.shape[1] != 2:
            raise InputError("traverse takes 2D points; choose two columns, as in --columns 0,1")

    with working("Traversing"):
        whole = _map(features, chosen) if features else _triangulation(points, chosen)
        walk = subdivisions.traverse(whole, method.value, reference=point, kernel=chosen)
        vertices, edges, faces = walk.count()
    say(
        f"{counted(vertices, 'vertex', 'vertices')}, {counted(edges, 'edge')}, "
        f"{counted(faces, 'face')} (the outer one included), "
        f"{counted(whole.component_count, 'component')}"
    )
    say(f"{method.value}: {counted(walk.comparisons, 'comparison')} of edges")
    if plot:
        from ...plot.subdivisions import face_tree

        with working("Drawing"), picture(plot) as ax:
            face_tree(subdivisions.FaceTree(whole, reference=point, kernel=chosen), ax)


def _parse_point(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--reference takes two numbers, as in 0.5,2; not {text!r}") from None
    return x, y


def _features(sources: list[str], reading: Reading, *, insist: bool) -> list[PolygonFeature] | None:
    """The features of all the files, or None if the files should be read as points."""
    if not insist and not all(_may_have_polygons(source, reading.format) for source in sources):
        return None
    names = "exact", "format", "encoding", "delimiter", "layer", "where"
    options = {name: getattr(reading, name) for name in names}
    try:
        with working("Reading"):
            files = [read_polygon_file(source, **options) for source in sources]
    except NoPolygonsError:
        if insist:
            raise
        return None
    _, notes = common_crs([(name, file.crs) for name, file in zip(sources, files, strict=True)])
    for text in [*notes, *(text for file in files for text in file.notes)]:
        note(text)
    return [feature for file in files for feature in file.features]


def _may_have_polygons(source: str, format: str | None) -> bool:
    """A quick test of whether a file is worth reading as polygons."""
    path = Path(source)
    name = (format or path.suffix).lower().lstrip(".")
    if name not in _JSON or not path.is_file():
        return name in (*VECTOR_FORMATS, "parquet", "zip", "kmz") and path.is_file()
    return bool(_POLYGON.search(path.read_bytes().replace(b"\0", b"")))  # in UTF-16 too


def _map(features: list[PolygonFeature], kernel: FormulaKernel[Any]) -> "Subdivision":
    """The subdivision of the polygons. If their sides cross or overlap, they are split there."""
    from ...algorithms.subdivisions.subdivision import Subdivision
    from ...algorithms.subdivisions.sweep.building import NotPlaneError

    try:
        return Subdivision.from_polygons(features, kernel=kernel)
    except NotPlaneError as error:
        note(f"sides are split where they meet, since {error.fault}")
    return Subdivision.from_polygons(features, split=True, kernel=kernel)


def _triangulation(points: NDArray[Any], kernel: FormulaKernel[Any]) -> "Subdivision":
    triangulation = truesign.Delaunay(points, kernel)
    if repeats := len(triangulation.duplicates):
        note(f"{counted(repeats, 'duplicate')} merged")
    return triangulation.subdivision()
