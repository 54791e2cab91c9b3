"""GeoJSON (RFC 7946): its positions as points, and its polygons as rings."""

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..numbertypes.errors import InputError
from .crs import from_geojson
from .json_document import Numeral, field_text, parse_json, plain
from .numerals import looks_numeric, parse_column, shown
from .source import Source, StrPath, load, marked_encoding, naming
from .table import AXES, Column, Table, places, stack, text_table

_LISTS_AROUND_A_POSITION = {
    "point": 0,
    "multipoint": 1,
    "linestring": 1,
    "multilinestring": 2,
    "polygon": 2,
    "multipolygon": 3,
}
_TYPES = {*_LISTS_AROUND_A_POSITION, "geometrycollection", "feature", "featurecollection"}
_PROBE_FEATURES = 100

_Object = dict[str, Any]


@attrs.frozen(eq=False)
class PolygonFeature:
    """The polygons of one GeoJSON feature.

    Each polygon is a tuple of rings, the outer one first and then its holes. A ring is a read-only
    array of shape (k, 2), in the file's direction and without the repeat of its first position.
    """

    polygons: tuple[tuple[NDArray[Any], ...], ...]
    properties: Mapping[str, Any]

    @property
    def rings(self) -> tuple[NDArray[Any], ...]:
        """The rings of all the polygons."""
        return tuple(ring for polygon in self.polygons for ring in polygon)


def read_polygons(
    path: StrPath, *, exact: bool = False, encoding: str | None = None
) -> list[PolygonFeature]:
    """Read the polygons of a GeoJSON file, or of standard input for ``"-"``.

    There is one item for each feature, in order; a feature of points or lines has no polygons.
    Altitudes are left out. Numbers are read as by `read_points`.

    Raises `InputError` if the file is malformed or has no polygon, and `LimitError` past a limit.
    """
    with naming(path):
        data, _ = load(path)
        # Properties are text, so here a code page cannot be guessed.
        source = Source(data=data, encoding=encoding or marked_encoding(data) or "utf-8")
        document = parse_json(source.text, Numeral)
        if not is_geojson(document):
            raise InputError("this JSON is not GeoJSON; give a file with Polygon features")
        features = [
            PolygonFeature(
                tuple(_polygons(feature, number, exact)),
                MappingProxyType(plain(_properties(feature))),
            )
            for number, feature in enumerate(_features(document))
        ]
        if not any(feature.polygons for feature in features):
            raise InputError("there is no Polygon or MultiPolygon in it; read it as points")
        return features


def is_geojson(document: Any) -> bool:
    """Whether a document is a GeoJSON object, or a list of them."""
    first = document[0] if isinstance(document, list) and document else document
    members = {"features", "geometry", "geometries", "coordinates"}
    return _type(first) in _TYPES and not members.isdisjoint(first)


def position_table(document: Any, *, exact: bool) -> Table:
    """Every position in the order of the file, with the properties of its feature as columns."""
    features = _features(document)
    rows: list[list[str]] = []
    owners: list[int] = []
    for number, feature in enumerate(features):
        for kind, coordinates in _geometries(feature.get("geometry"), number):
            rows += _positions(coordinates, _LISTS_AROUND_A_POSITION[kind], number)
        owners += [number] * (len(rows) - len(owners))
    altitudes = sum(len(row) > 2 for row in rows)
    dimension = 3 if rows and altitudes == len(rows) else 2
    keys = {key: None for feature in features for key in _properties(feature)}
    names = (*AXES[:dimension], *(key for key in keys if key not in AXES[:dimension]))

    def column(at: int) -> list[str]:
        if at < dimension:
            return [row[at] for row in rows]
        return [field_text(_properties(features[owner]).get(names[at])) for owner in owners]

    def read(columns: Sequence[int]) -> list[Column]:
        wheres = places(names, columns, lambda row: f"feature {owners[row]}, row {row}")
        return [
            parse_column(column(at), where, exact=exact)
            for at, where in zip(columns, wheres, strict=True)
        ]

    notes = []
    if 0 < altitudes < len(rows):
        notes.append(f"only {altitudes:,} of the positions have an altitude, so none was taken")
    if empty := len(features) - len(set(owners)):
        notes.append(f"features without a position: {empty:,}")
    first = [_properties(feature) for feature in features[:_PROBE_FEATURES]]
    numeric = {key for row in first for key in row if looks_numeric(field_text(row[key]))}
    return Table(
        names=names,
        read=read,
        axes=tuple(range(dimension)),
        numeric=tuple(at for at in range(dimension, len(names)) if names[at] in numeric),
        crs=_crs(document, features, notes),
        notes=tuple(notes),
    )


def _crs(document: Any, features: list[_Object], notes: list[str]) -> str | None:
    """The one system that the document, its features or their geometries name."""
    holders = [*(document if isinstance(document, list) else [document]), *features]
    holders += [feature.get("geometry") for feature in features]
    members = [item["crs"] for item in holders if isinstance(item, dict) and item.get("crs")]
    try:
        systems = sorted({from_geojson(member) for member in members})
    except InputError as error:
        notes.append(f"the CRS is not kept: {error}")
        return None
    if len(systems) > 1:
        raise InputError(
            f"it names both {shown(systems[0])} and {shown(systems[1])} as its CRS; "
            "bring all features into one"
        )
    return systems[0] if systems else None


def _type(value: Any) -> str:
    return str(value.get("type")).casefold() if isinstance(value, dict) else ""


def _properties(feature: _Object) -> _Object:
    properties = feature.get("properties")
    return properties if isinstance(properties, dict) else {}


def _features(document: Any) -> list[_Object]:
    if isinstance(document, list):
        return [feature for item in document for feature in _features(item)]
    if _type(document) == "featurecollection":
        if not isinstance(document.get("features"), list):
            raise InputError("the FeatureCollection has no list of features; add one")
        return _features(document["features"])
    is_feature = isinstance(document, dict) and "geometry" in document
    return [document if is_feature else {"geometry": document}]


def _geometries(geometry: Any, feature: int) -> Iterator[tuple[str, Any]]:
    """The type and coordinates of each part of a geometry."""
    kind = _type(geometry)
    if kind == "geometrycollection" and isinstance(geometry.get("geometries"), list):
        for part in geometry["geometries"]:
            yield from _geometries(part, feature)
    elif kind in _LISTS_AROUND_A_POSITION:
        if geometry.get("coordinates") != []:
            yield kind, geometry.get("coordinates")
    elif geometry is not None:
        raise InputError(f"feature {feature} has no valid geometry ({shown(kind)}); correct it")


def _positions(coordinates: Any, depth: int, feature: int) -> Iterator[list[str]]:
    if depth > 0:
        for item in _as_list(coordinates, feature):
            yield from _positions(item, depth - 1, feature)
    elif len(_as_list(coordinates, feature)) < 2:
        raise InputError(f"feature {feature} has a position of fewer than two numbers; correct it")
    else:
        yield [field_text(value) for value in coordinates]


def _as_list(coordinates: Any, feature: int) -> list[Any]:
    if not isinstance(coordinates, list):
        raise InputError(
            f"the coordinates of feature {feature} are not nested as its type demands; correct them"
        )
    return coordinates


def _polygons(feature: _Object, number: int, exact: bool) -> Iterator[tuple[NDArray[Any], ...]]:
    for kind, coordinates in _geometries(feature.get("geometry"), number):
        if kind in ("polygon", "multipolygon"):
            for polygon in [coordinates] if kind == "polygon" else _as_list(coordinates, number):
                if rings := _as_list(polygon, number):
                    yield tuple(_ring(ring, number, exact) for ring in rings)


def _ring(coordinates: Any, feature: int, exact: bool) -> NDArray[Any]:
    rows = list(_positions(coordinates, 1, feature))
    place = f"feature {feature}, position {{}} of a ring".format
    ring = stack(text_table(AXES, rows, place, axes=None, exact=exact).read([0, 1]))
    if len(ring) > 1 and np.array_equal(ring[0], ring[-1]):
        ring = ring[:-1]
    if len(ring) < 3:
        raise InputError(f"feature {feature} has a ring of fewer than three corners; remove it")
    ring.flags.writeable = False
    return ring
