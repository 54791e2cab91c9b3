"""``truesign traverse``."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import truesign

from ..files import read_polygons
from ..files.source import shown_name
from ..numbertypes.errors import InputError
from ..plot.canvas import picture
from . import shared
from .kernels import load_kernel
from .reading import Reading, with_reading_options
from .shared import counted, say

if TYPE_CHECKING:
    from ..algorithms.subdivisions import Subdivision

_POLYGON = re.compile(rb'"type"\s*:\s*"(Multi)?Polygon"', re.IGNORECASE)
_JSON = ("json", "geojson")


class Method(StrEnum):
    BOSE_MORIN = "bose-morin"
    DE_BERG = "de-berg"
    DFS = "dfs"


@with_reading_options
def traverse(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="Points or GeoJSON polygons, - for standard input, or a generator: grid:1000.",
        ),
    ],
    method: Annotated[Method, typer.Option(help="How to traverse.")] = Method.BOSE_MORIN,
    reference: Annotated[
        str | None, typer.Option(metavar="X,Y", help="Root the face tree at this point.")
    ] = None,
    plot: Annotated[
        str | None, typer.Option(help="Draw the face tree to a PNG, SVG or PDF file.")
    ] = None,
    polygons: Annotated[
        bool | None,
        typer.Option(
            "--polygons/--points", help="What to read. By default, polygons if a file has any."
        ),
    ] = None,
    kernel: shared.KernelName = None,
    *,
    reading: Reading,
) -> None:
    """Count the vertices, edges and faces of a map, or of the triangulation of points."""
    from ..algorithms import subdivisions  # Numba is slow to import

    chosen, point = load_kernel(kernel), _parse_point(reference)
    shared.check_destinations(source, None, plot)
    if polygons is None:
        polygons = not reading.names_columns and _has_polygons(source, reading.format)
    if polygons:
        features = read_polygons(source, exact=reading.exact, encoding=reading.encoding)
        name = shown_name(source)
        say(f"{name}: {counted(len(features), 'feature')}")
        if others := sum(not feature.polygons for feature in features):
            say(f"note: {counted(others, 'feature')} without polygons left out")
    else:
        points = reading.load(source).points
        if points.shape[1] != 2:
            raise InputError("a subdivision is planar; choose two columns, as in --columns 0,1")

    with shared.working("Traversing"):
        whole = _map(features, chosen) if polygons else _triangulation(points, chosen)
        walk = subdivisions.traverse(whole, method.value, reference=point, kernel=chosen)
        vertices, edges, faces = walk.count()
    say(
        f"{counted(vertices, 'vertex', 'vertices')}, {counted(edges, 'edge')}, "
        f"{counted(faces, 'face')} (the outer one included), "
        f"{counted(whole.component_count, 'component')}"
    )
    say(f"{method.value}: {counted(walk.comparisons, 'comparison')} of edges")
    if plot:
        from ..plot.subdivisions import face_tree

        with shared.working("Drawing"), picture(plot) as ax:
            face_tree(subdivisions.FaceTree(whole, reference=point, kernel=chosen), ax)


def _parse_point(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--reference takes two numbers, as in 0.5,2; not {text!r}") from None
    return x, y


def _has_polygons(source: str, format: str | None) -> bool:
    path = Path(source)
    if (format or path.suffix).lower().lstrip(".") not in _JSON or not path.is_file():
        return False
    return bool(_POLYGON.search(path.read_bytes().replace(b"\0", b"")))  # in UTF-16 too


def _map(features: Any, kernel: Any) -> "Subdivision":
    from ..algorithms.subdivisions.building import NotPlaneError
    from ..algorithms.subdivisions.subdivision import Subdivision

    try:
        return Subdivision.from_polygons(features, kernel=kernel)
    except NotPlaneError as error:
        fault = error.fault.replace("polygon", "feature")
        say(f"note: sides are split where they meet, since {fault}")
    return Subdivision.from_polygons(features, split=True, kernel=kernel)


def _triangulation(points: Any, kernel: Any) -> "Subdivision":
    triangulation = truesign.Delaunay(points, kernel)
    if repeats := len(triangulation.duplicates):
        say(f"note: {counted(repeats, 'duplicate')} merged")
    return triangulation.subdivision()
