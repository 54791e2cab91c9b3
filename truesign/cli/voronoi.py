"""``truesign voronoi``."""

from typing import Annotated, Any

import attrs
import numpy as np
import typer

import truesign

from ..files import PointFile, PolygonFeature
from ..numbertypes.errors import InputError, require
from ..plot.canvas import doubles
from . import outputs, shared
from .kernels import load_kernel
from .reading import Reading, file_of, shared_crs, title, under, with_reading_options
from .shared import counted, say

_MARGIN = 0.1  # round the points, as a share of their extent


@with_reading_options
def voronoi(
    sources: shared.Sources,
    within: Annotated[
        str | None, typer.Option(metavar="FILE", help="Clip the cells to this file's polygons.")
    ] = None,
    within_layer: Annotated[
        str | None, typer.Option(metavar="NAME", help="The layer of those polygons.")
    ] = None,
    within_where: Annotated[
        list[str] | None, typer.Option(metavar="TEST", help="Take only some, as in NAME=France.")
    ] = None,
    output: shared.Output = None,
    plot: shared.Plot = None,
    kernel: shared.KernelName = None,
    workers: shared.Workers = None,
    *,
    reading: Reading,
) -> None:
    """Give each point the cell that is nearest to it, with its attributes and its area."""
    chosen, piped = load_kernel(kernel), output == "-"
    if within is None and (within_layer or within_where):
        raise InputError("--within-layer and --within-where choose polygons; add --within FILE")
    inputs = [*sources, *([within] if within else [])]
    shared.check_destinations(inputs, None, plot)
    outputs.check_shapes(inputs, output)
    given = reading.load(sources, quiet_stdout=piped, attributes=bool(output))
    file, notes = given.planar(), list[str]()
    if not len(file.points):
        raise InputError("there are no points, so there are no cells; check the input")
    region = None
    if within:
        with file_of("--within"):
            options = Reading(layer=within_layer, where=within_where, exact=reading.exact)
            area = options.polygons(within)
        region = _united(area.features)
        corners = np.concatenate([ring for feature in area.features for ring in feature.rings])
        named = [(title(sources), file), (within, PointFile(corners, ("x", "y"), crs=area.crs))]
        file = attrs.evolve(file, crs=shared_crs(named, piped))
        notes += [f"{within}: {under('--within', note)}" for note in area.notes]
    with shared.working("Finding the cells") as progress:
        sites = truesign.Delaunay(file.points, chosen, workers=workers, progress=progress)
        diagram: Any = sites.voronoi(_box(file) if region is None else None, within=region)
        areas = diagram.volumes
    ids = np.flatnonzero(areas > 0)
    say(f"{counted(len(ids), 'cell')}, area {areas.sum():.10g}", error=piped)
    if repeats := len(sites.duplicates):
        notes.append(f"no cell for {counted(repeats, 'point')} at the place of an earlier one")
    if far := len(sites.vertices) - len(ids):
        notes.append(f"no cell for {counted(far, 'point')} too far outside")
    for note in notes:
        say(f"note: {note}", error=piped)
    if output:
        attributes = {name: values[ids] for name, values in _attributes(given, areas).items()}
        outputs.save_shapes(output, file, diagram.to_shapely()[ids], attributes)
    if plot:
        from ..plot.voronoi import voronoi as draw

        with shared.drawing(plot, file) as ax:
            draw(diagram, ax, values=None if file.heights is None else file.heights.astype(float))


def _united(features: list[PolygonFeature]) -> Any:
    """Where features overlap or share a border, they are one region."""
    features = [feature for feature in features if feature.polygons]
    if not features:
        raise InputError("the chosen features have no polygons; correct --within-where")
    if len(features) == 1:
        return features[0]
    shapely = require("shapely", "gis", "Uniting polygons")
    parts = [[doubles(ring) for ring in rings] for each in features for rings in each.polygons]
    polygons = [shapely.Polygon(outer, holes) for outer, *holes in parts]
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def _box(file: PointFile) -> list[float]:
    points = doubles(file.points)
    margin = _MARGIN * np.ptp(points, axis=0).max() or 1.0
    return [*(points.min(axis=0) - margin), *(points.max(axis=0) + margin)]


def _attributes(file: PointFile, areas: Any) -> dict[str, Any]:
    """Those of the file, with the z of points in space, and the area under a name that is free."""
    attributes = dict(file.attributes)
    if file.points.shape[1] == 3:
        attributes.setdefault(file.columns[2], file.points[:, 2])
    name = "area"
    while name in map(str.casefold, attributes):
        name = f"cell_{name}"
    return attributes | {name: areas}
