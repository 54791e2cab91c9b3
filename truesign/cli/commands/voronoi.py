"""``truesign voronoi``."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import truesign

from ...files import PointFile
from ...numbertypes.errors import InputError
from ...plot.canvas import doubles
from .. import globe, outputs
from ..console import counted, note, say, working
from ..kernels import load_kernel
from ..options import KernelName, Output, Plot, Sources, Workers
from ..reading import Reading, shared_crs, title, with_reading_options
from ..regions import RegionOptions, with_region_options

_MARGIN = 0.1  # around the points, as a share of their extent


@with_reading_options
@with_region_options("within", "Clip the cells to the polygons or closed lines of this file.")
def voronoi(
    sources: Sources,
    output: Output = None,
    plot: Plot = None,
    kernel: KernelName = None,
    workers: Workers = None,
    *,
    sphere: globe.Sphere = False,
    within: RegionOptions,
    reading: Reading,
) -> None:
    """Find the Voronoi diagram in 2D: each point's cell, with its area and attributes."""
    chosen, inputs = load_kernel(kernel), [*sources, *within.paths]
    outputs.check_destinations(inputs, None, plot)
    outputs.check_shapes(inputs, output)
    given = reading.load(
        sources,
        attributes="text" if output else False,
        is_planar=not sphere,
        degrees_note=globe.degrees_note(sphere),
    )
    if not len(given.points):
        raise InputError("there are no points, so there are no cells; check the input")
    points = globe.points_on_sphere(given) if sphere else None
    file = given.planar() if points is None else globe.on_map(given, points)
    region = None
    if within.file:
        outline, region = within.load(exact=reading.exact, degrees_note=globe.degrees_note(sphere))
        if sphere:
            globe.require_degrees(outline, within.file)
        file = attrs.evolve(file, crs=shared_crs([(title(sources), file), (within.file, outline)]))
        places = globe.with_other_longitudes(file.points) if sphere else file.points
        if not region.contains(places).any():
            note(f"no point lies within {within.file}; check its CRS and the order of x and y")
    with working("Finding the cells") as progress:
        options: dict[str, Any] = {"workers": workers, "progress": progress}
        if sphere:
            sites: Any = truesign.SphericalDelaunay(points, chosen, **options)
            diagram: Any = globe.EarthDiagram(sites.voronoi(), region)
        else:
            sites = truesign.Delaunay(file.points, chosen, **options)
            diagram = sites.voronoi(within=region.rings) if region else sites.voronoi(_box(file))
        areas = diagram.volumes
    ids = np.flatnonzero(areas > 0)
    say(f"{counted(len(ids), 'cell')}, area {areas.sum():.10g}{' km²' if sphere else ''}")
    if repeats := len(sites.duplicates):
        note(f"no cell for {counted(repeats, 'point')} at the place of an earlier one")
    if far := len(sites.vertices) - len(ids):
        note(f"no cell for {counted(far, 'point')} too far outside the region")
    if output:
        attributes = {name: values[ids] for name, values in _attributes(given, areas).items()}
        outputs.save_shapes(output, file, diagram.to_shapely()[ids], attributes)
    if plot:
        from ...plot.voronoi import voronoi as draw

        values = None if file.heights is None else file.heights.astype(float)
        with outputs.drawing(plot, file) as ax:
            if sphere:
                diagram.draw(ax, values)
            else:
                draw(diagram, ax, values=values)


def _box(file: PointFile) -> list[float]:
    points = doubles(file.points)
    margin = _MARGIN * np.ptp(points, axis=0).max() or 1.0
    return [*(points.min(axis=0) - margin), *(points.max(axis=0) + margin)]


def _attributes(file: PointFile, areas: NDArray[np.float64]) -> dict[str, Any]:
    """The file's attributes, the z of 3D points, and the area under a name that is not taken."""
    attributes = dict(file.attributes)
    if file.points.shape[1] == 3:
        attributes.setdefault(file.columns[2], file.points[:, 2])
    name = "area"
    while name in map(str.casefold, attributes):
        name = f"cell_{name}"
    return attributes | {name: areas}
