"""Reading and writing GeoJSON (RFC 7946). Numbers stay text until needed, so none is rounded."""

import json
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from ..crs import WGS84, from_geojson, to_geojson
from ..messages import shown
from ..tables.cells import AXES, ColumnCells, field_text, objects, placed
from ..tables.layers import Layer, Property, Role, split_axes
from ..tables.table import Table, layer_table
from ..writers.features import Features, as_json, import_shapely
from ..writers.mesh import OutputMesh, write_text

_SHAPES = {"point", "linestring", "polygon"}
_SHAPES |= {f"multi{kind}" for kind in _SHAPES}
_TYPES = {*_SHAPES, "geometrycollection", "feature", "featurecollection"}
_PROBE_POSITIONS = 1000


def is_geojson(document: Any) -> bool:
    """Whether a document is a GeoJSON object, or a list of them."""
    first = document[0] if isinstance(document, list) and document else document
    members = {"features", "geometry", "geometries", "coordinates"}
    return geojson_type(first) in _TYPES and not members.isdisjoint(first)


@attrs.define
class Collector:
    """Collects features one at a time, and keeps their content in flat lists to save memory."""

    _axes: tuple[list[str], ...] = attrs.field(factory=lambda: ([], [], []))
    _flat: int = 0
    """The number of positions without an altitude."""
    _sizes: list[int] = attrs.field(factory=list)
    """The number of positions in each feature."""
    _paths: list[tuple[int, int, Role]] = attrs.field(factory=list)
    _values: dict[str, list[Any]] = attrs.field(factory=lambda: defaultdict(list))
    _holders: dict[str, "array[int]"] = attrs.field(factory=lambda: defaultdict(lambda: array("q")))
    """For each property, the numbers of the features that have it."""
    _crs_members: list[Any] = attrs.field(factory=list)

    def add(self, item: Any) -> None:
        """Add a feature, a bare geometry, a feature collection, or a list of these."""
        self._note_crs(item)
        if geojson_type(item) == "featurecollection":
            item = item.get("features")
            if not isinstance(item, list):
                raise InputError("the FeatureCollection has no list of features; add one")
        if isinstance(item, list):
            for each in item:
                self.add(each)
            return
        feature = item if isinstance(item, dict) and "geometry" in item else {"geometry": item}
        before = len(self._axes[0])
        self._note_crs(feature["geometry"])
        self._add_geometry(feature["geometry"])
        properties = feature.get("properties")
        properties = properties if isinstance(properties, dict) else {}
        properties = {"id": feature["id"]} | properties if "id" in feature else properties
        for key, value in properties.items():
            self._values[key].append(value)
            self._holders[key].append(len(self._sizes))
        self._sizes.append(len(self._axes[0]) - before)

    def table(self, *, exact: bool) -> Table:
        """Every position in the order of the file, with the properties of its feature."""
        count, notes = len(self._sizes), list[str]()
        owners = np.repeat(np.arange(count), np.array(self._sizes, dtype=np.intp))
        properties = {
            key: Property(
                ColumnCells(objects(values), placed("feature {}".format, key)),
                np.array(self._holders[key], dtype=np.intp),
            )
            for key, values in self._values.items()
        }
        x, y, z = (
            ColumnCells(texts, placed(lambda row: f"feature {owners[row]}, row {row}", axis))
            for axis, texts in zip(AXES, self._axes, strict=True)
        )
        axes, altitudes = split_axes(x, y, z, len(owners) - self._flat, list(properties), notes)
        layer = Layer(
            axes=axes,
            altitudes=altitudes,
            owners=owners,
            paths=np.array(self._paths, dtype=np.intp).reshape(-1, 3),
            count=count,
            properties=properties,
        )
        return layer_table(layer, exact=exact, crs=self._crs(notes), notes=notes)

    def _add_geometry(self, geometry: Any) -> None:
        kind = geojson_type(geometry)
        if kind in _SHAPES:
            coordinates = geometry.get("coordinates")
            if kind.startswith("multi"):
                for part in self._list(coordinates):
                    self._add_part(kind.removeprefix("multi"), part)
            elif coordinates != []:
                self._add_part(kind, coordinates)
        elif kind == "geometrycollection" and isinstance(geometry.get("geometries"), list):
            for part in geometry["geometries"]:
                self._add_geometry(part)
        elif geometry is not None:
            raise InputError(
                f"feature {len(self._sizes)} has no valid geometry ({shown(kind)}); correct it"
            )

    def _add_part(self, kind: str, coordinates: Any) -> None:
        if kind == "point":
            self._add_position(coordinates)
        elif kind == "linestring":
            self._add_path(coordinates, Role.LINE)
        else:
            for at, ring in enumerate(self._list(coordinates)):
                self._add_path(ring, Role.HOLE if at else Role.OUTER_RING)

    def _add_path(self, positions: Any, role: Role) -> None:
        first = len(self._axes[0])
        for position in self._list(positions):
            self._add_position(position)
        if positions:
            self._paths.append((first, len(self._axes[0]), role))

    def _add_position(self, position: Any) -> None:
        if len(self._list(position)) < 2:
            raise InputError(
                f"feature {len(self._sizes)} has a position of fewer than two numbers; correct it"
            )
        if len(position) == 2:
            self._flat += 1
            self._axes[2].append("")
        for axis, value in zip(self._axes, position, strict=False):
            axis.append(value if isinstance(value, str) else field_text(value))

    def _list(self, coordinates: Any) -> list[Any]:
        if not isinstance(coordinates, list):
            raise InputError(
                f"the coordinates of feature {len(self._sizes)} are not nested as its type "
                "demands; correct them"
            )
        return coordinates

    def _note_crs(self, holder: Any) -> None:
        if isinstance(holder, dict) and holder.get("crs"):
            self._crs_members.append(holder["crs"])

    def _crs(self, notes: list[str]) -> str | None:
        """The CRS that the file names, or else the result of `_implied_crs`."""
        try:
            systems = sorted({from_geojson(member) for member in self._crs_members})
        except InputError as error:
            notes.append(f"the CRS is not kept: {error}")
            return None
        if len(systems) > 1:
            raise InputError(
                f"it names both {shown(systems[0])} and {shown(systems[1])} as its CRS; "
                "convert all features to one CRS"
            )
        return systems[0] if systems else _implied_crs(*self._axes[:2])


def _implied_crs(xs: list[str], ys: list[str]) -> str | None:
    """WGS 84 if a sample of the coordinates could be degrees, and otherwise None.

    The standard says that GeoJSON is always in WGS 84, but files with other coordinates are common.
    """

    def sample(texts: list[str]) -> Iterator[float]:
        return map(abs, map(float, texts[:: 1 + len(texts) // _PROBE_POSITIONS]))

    try:
        return WGS84 if max(sample(xs)) <= 360 and max(sample(ys)) < 91 else None
    except ValueError:
        return None


def geojson_type(value: Any) -> str:
    return str(value.get("type")).casefold() if isinstance(value, dict) else ""


def write_geojson_mesh(mesh: OutputMesh, path: Path) -> None:
    """Write a feature for each simplex. An extra member "points" lists the points by id."""
    numerals = mesh.numerals("GeoJSON", ", ")
    positions = [f"[{numeral}]" for numeral in numerals]
    cells = mesh.counterclockwise_cells()
    parts = 4 if mesh.corners == 4 else 1
    mesh.labels.note_left_out(".geojson", of_triangles=False)
    columns = {"vertices": mesh.simplices.tolist()}
    columns |= {k: as_json(v.items()) for k, v in mesh.labels.of_triangles(mesh.simplices).items()}
    features = (
        f'"id": {at}, "properties": {json.dumps(dict(zip(columns, row, strict=True)))}, '
        f'"geometry": {_geometry(cells[at * parts : (at + 1) * parts].tolist(), positions)}'
        for at, row in enumerate(zip(*columns.values(), strict=True))
    )
    _write_collection(path, mesh.crs, features, f",\n{points_member(mesh, numerals)}")


def points_member(mesh: OutputMesh, numerals: list[str]) -> str:
    """The members of a JSON object that list the points of a mesh."""
    rows = ",\n".join(f"[{numeral}]" for numeral in numerals)
    width = mesh.points.shape[1]
    names = f'"columns": {json.dumps(AXES[:width])},\n' if width in (2, 3) else ""
    return f'{names}"points": [\n{rows}\n]'


def write_polygon(mesh: OutputMesh, ring: NDArray[np.integer[Any]], path: Path) -> None:
    """Write one convex polygon through all the mesh's points. ``ring`` gives their input ids."""
    positions = [f"[{numeral}]" for numeral in mesh.numerals("GeoJSON", ", ")]
    order = list(range(len(ring)))[:: -1 if mesh.is_clockwise_ring() else 1]
    properties = f'"properties": {{"vertices": {ring[order].tolist()}}}'
    _write_collection(
        path, mesh.crs, [f'{properties}, "geometry": {_geometry([order], positions)}']
    )


def _write_collection(path: Path, crs: str | None, features: Iterable[str], more: str = "") -> None:
    """Write a FeatureCollection from pieces of JSON text.

    Each of ``features`` holds the members of one feature. ``more`` holds any further members of the
    collection.
    """
    member = f'"crs": {json.dumps(to_geojson(crs))},\n' if crs else ""
    start = f'{{"type": "FeatureCollection",\n{member}"features": ['
    rows = (f'{"," * bool(at)}\n{{"type": "Feature", {each}}}' for at, each in enumerate(features))
    write_text(path, [start], rows, [f"\n]{more}}}\n"])


def _geometry(cells: list[list[int]], positions: list[str]) -> str:
    def path(ids: list[int]) -> str:
        return f"[{', '.join(positions[at] for at in ids)}]"

    first = cells[0]
    if len(first) == 1:
        kind, coordinates = "Point", positions[first[0]]
    elif len(first) == 2:
        kind, coordinates = "LineString", path(first)
    else:
        polygons = ", ".join(f"[{path([*cell, cell[0]])}]" for cell in cells)
        single = len(cells) == 1
        kind, coordinates = ("Polygon", polygons) if single else ("MultiPolygon", f"[{polygons}]")
    return f'{{"type": "{kind}", "coordinates": {coordinates}}}'


def write_geojson_features(features: Features, path: Path) -> None:
    """Write the features, with outer rings counterclockwise.

    GDAL's writer is not used, since it would round the coordinates.
    """
    shapely = import_shapely()
    geometries = shapely.to_geojson(shapely.orient_polygons(features.shapes))

    def members(geometry: str | None, row: Iterable[Any]) -> str:
        properties = json.dumps(dict(zip(features.fields, as_json(row), strict=True)))
        return f'"properties": {properties}, "geometry": {geometry or "null"}'

    _write_collection(path, features.crs, map(members, geometries, features.rows()))
