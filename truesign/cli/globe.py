"""What ``--sphere`` adds to the commands ``delaunay`` and ``voronoi``."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import numpy as np
import typer
from numpy.typing import NDArray

from ..files import PointFile
from ..files.crs import is_geographic
from ..files.selection.doubts import is_in_degrees
from ..files.writing import AS_FEATURES
from ..numbertypes.errors import InputError
from ..plot.canvas import ACCENT, INK, doubles, draw_points
from ..plot.sphere import draw_cells, sphere
from . import outputs
from .console import counted, note, working
from .reading import IN_DEGREES
from .regions import PlanarRegion

if TYPE_CHECKING:
    from ..algorithms.sphere.voronoi import SphericalVoronoi

Sphere = Annotated[
    bool,
    typer.Option(
        "--sphere",
        help="Read x and y as longitude and latitude in degrees, and work on the sphere.",
    ),
]

EARTH_RADIUS = 6371.0088
"""The Earth's mean radius in kilometres, from the three semi-axes of the WGS 84 ellipsoid."""

_FULL_TURN = 360
_MAP_FORMATS = tuple(name for name in (*AS_FEATURES, "geojson") if name != "dxf")
_LINE_WIDTH = 0.3
_ROUNDNESS = 0.005  # allowed spread of the radii, relative to the extent; the Earth passes


def degrees_note(on_sphere: bool) -> str | None:
    """The note that ``delaunay`` and ``voronoi`` print for input in degrees."""
    return None if on_sphere else f"{IN_DEGREES}; use --sphere to measure on the globe"


def points_on_sphere(file: PointFile) -> NDArray[Any]:
    """The points of a file as (longitude, latitude), or as 3D vectors if they lie on a sphere."""
    if file.points.shape[1] not in (2, 3):
        raise InputError("--sphere takes longitude and latitude; choose them with --columns")
    _require_geographic(file, "the input")
    may_be_vectors = file.points.shape[1] == 3 and len(file.points) and not is_in_degrees(file)
    if may_be_vectors and _are_directions(doubles(file.points)):
        note(
            "x, y and z lie on a sphere, so they are taken as directions from its centre; "
            "for longitude and latitude, choose two columns with --columns"
        )
        return file.points
    points, (x, y) = file.points[:, :2], file.columns[:2]
    if may_be_vectors:
        note(
            f"{x} and {y} are taken as longitude and latitude, and {file.columns[2]} as a height; "
            "if the rows are directions, scale them all to the same length"
        )
    for row in np.flatnonzero(abs(points[:, 1]) > _FULL_TURN)[:1]:
        raise InputError(
            f"row {file.rows[row]} of the input, counted from 0: {points[row, 1]} in {y} is not a "
            "latitude in degrees; for projected coordinates, leave --sphere out"
        )
    for row in np.flatnonzero(abs(points[:, 1]) > _FULL_TURN / 4)[:1]:
        raise InputError(
            f"row {file.rows[row]} of the input, counted from 0: the latitude {points[row, 1]} in "
            f"{y} is beyond ±90°; the columns may be swapped, so try --columns "
            + f"{y},{x}".replace("column ", "")
        )
    return points


def _are_directions(points: NDArray[np.float64]) -> bool:
    """Whether the points are unit vectors, or all nearly equally far from the origin."""
    lengths, extent = np.linalg.norm(points, axis=1), np.ptp(points, axis=0).max()
    return bool(np.allclose(lengths, 1) or np.ptp(lengths) < _ROUNDNESS * extent)


def _require_geographic(file: PointFile, name: str) -> None:
    if file.crs and not is_geographic(file.crs):
        raise InputError(
            f"--sphere takes longitude and latitude, and {name} has a CRS that is not in degrees; "
            "leave --sphere out, or convert the file"
        )


def on_map(file: PointFile, points: NDArray[Any]) -> PointFile:
    """The file with its points as (longitude, latitude). ``points`` is from `points_on_sphere`."""
    from ..algorithms.sphere.arcs import degrees_of  # Numba is slow to import

    if points.shape[1] == 2:
        return file.planar()
    return attrs.evolve(file, points=degrees_of(doubles(points)), columns=("longitude", "latitude"))


def save_triangles(
    output: str, file: PointFile, points: NDArray[Any], triangles: NDArray[Any]
) -> None:
    """Write polygons that follow the arcs if the format is for maps, and otherwise a mesh."""
    from ..algorithms.sphere.cells_on_map import Triangles, polygons  # Numba is slow to import
    from ..algorithms.sphere.placing import placed_points

    if outputs.suffix_of(output) not in _MAP_FORMATS:
        outputs.save_mesh(output, file, triangles)
        if outputs.suffix_of(output) != "csv" and points.shape[1] == 2:
            _note_wrapped_triangles(points, triangles)
        return
    file = on_map(file, points)
    columns = {f"vertex{corner}": ids for corner, ids in enumerate(triangles.T)}
    if (heights := file.heights) is not None:
        columns |= {f"height{corner}": heights[ids] for corner, ids in enumerate(triangles.T)}
    with working("Drawing the triangles"):
        vectors = placed_points(points).vectors
        shapes: Any = polygons(Triangles.of(vectors, triangles)) if len(triangles) else []
    outputs.save_shapes(output, file, shapes, columns)


def _note_wrapped_triangles(points: NDArray[Any], triangles: NDArray[Any]) -> None:
    """Print a note if triangles cross the date line, since a mesh format cannot split them."""
    spans = np.ptp(doubles(points)[triangles, 0], axis=1)
    if count := np.count_nonzero(spans > _FULL_TURN / 2):
        note(
            f"a flat view will draw {counted(count, 'triangle')} the long way around the globe; "
            "for a map, write .gpkg or .geojson, in which triangles are split at the date line"
        )


def require_degrees(outline: PointFile, name: str) -> None:
    _require_geographic(outline, name)
    if (abs(outline.points[:, :2]) > (_FULL_TURN + 1, _FULL_TURN / 4 + 1)).any():
        raise InputError(f"--sphere takes longitude and latitude, and {name} is not in degrees")


def with_other_longitudes(points: NDArray[Any]) -> NDArray[np.float64]:
    """The points, and copies of them shifted by 360° to the east and to the west."""
    return np.vstack([np.add(doubles(points), (turns * _FULL_TURN, 0)) for turns in (-1, 0, 1)])


@attrs.frozen(eq=False, slots=False)
class EarthDiagram:
    """Voronoi cells on the Earth, clipped to ``region`` if there is one."""

    diagram: "SphericalVoronoi"
    region: PlanarRegion | None

    @cached_property
    def volumes(self) -> NDArray[np.float64]:
        """The area of each cell in km², by id. With a region, only the part inside it counts."""
        from ..algorithms.sphere.cells_on_map import areas_on_sphere

        steradians = areas_on_sphere(self._shapes) if self.region else self.diagram.volumes
        return steradians * EARTH_RADIUS**2

    def to_shapely(self) -> NDArray[Any]:
        return self._shapes

    def draw(self, ax: Any, values: Any) -> None:
        from ..algorithms.sphere.arcs import degrees_of
        from ..algorithms.sphere.placing import placed_points

        if self.region is None:
            sphere(self.diagram, ax, values=values)
            return
        draw_cells(ax, self._shapes, values, edgecolors=INK, linewidths=_LINE_WIDTH)
        points = degrees_of(placed_points(self.diagram.points).vectors)
        low, high = ax.dataLim.get_points()
        draw_points(ax, points[((low <= points) & (points <= high)).all(axis=1)], color=ACCENT)

    @cached_property
    def _shapes(self) -> NDArray[Any]:
        shapes = self.diagram.to_shapely()
        return _clipped(shapes, _as_geometry(self.region)) if self.region else shapes


def _as_geometry(region: PlanarRegion) -> Any:
    """The region as a Shapely geometry.

    Parts beyond the date line are repeated on the other side of the map.
    """
    from ..algorithms.polygons.to_shapely import library

    shapely = library()
    lines = [shapely.LinearRing(doubles(ring)) for ring in region.rings]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    faces = faces[region.contains(shapely.get_coordinates(shapely.point_on_surface(faces)))]
    west, _, east, _ = shapely.total_bounds(faces).tolist()
    shifts = [0, *[_FULL_TURN] * (west < -_FULL_TURN / 2), *[-_FULL_TURN] * (east > _FULL_TURN / 2)]
    copies = [shapely.transform(faces, lambda xy, s=shift: np.add(xy, (s, 0))) for shift in shifts]
    return shapely.union_all(shapely.make_valid(np.concatenate(copies)))


def _clipped(cells: NDArray[Any], region: Any) -> NDArray[Any]:
    """The part of each cell that is in the region, without any stray lines or points."""
    from ..algorithms.polygons.to_shapely import library

    shapely = library()
    shapely.prepare(region)
    cells = np.where(shapely.intersects(region, cells), cells, shapely.Polygon())
    for site in np.flatnonzero(~shapely.is_empty(cells) & ~shapely.covers(region, cells)):
        parts = shapely.get_parts(shapely.intersection(cells[site], region))
        parts = shapely.orient_polygons(parts[shapely.area(parts) > 0])
        cells[site] = parts[0] if len(parts) == 1 else shapely.MultiPolygon([*parts])
    return cells
