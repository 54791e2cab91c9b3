"""Reading the polygons of any vector format, each as arrays of its rings."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..numbertypes.errors import InputError
from .formats import known_format, read_table
from .selection.rows import no_match_error, parse_conditions, select_rows
from .sources.source import StrPath, errors_naming, open_source
from .tables.layers import Layer, Role
from .tables.table import Table
from .text.geometry_columns import with_shapes

_Ring = NDArray[Any]


class NoPolygonsError(InputError):
    """The file is valid, but holds no polygons."""


@attrs.frozen(eq=False)
class PolygonFeature:
    """The polygons and attributes of one feature. Make one with `read_polygons`.

    Each polygon is a tuple of rings, the outer one first and then its holes. A ring is a read-only
    array of shape (k, 2). It runs in the same direction as in the file, and does not repeat its
    first corner at the end.

    Args:
        polygons: For each polygon, a tuple of its rings.
        properties: A mapping from the names of the feature's attributes to their values.

    Examples:
        >>> import shapely
        >>> yard = shapely.box(0, 0, 4, 4) - shapely.box(1, 1, 2, 2)
        >>> _ = ts.files.write_features("lots.geojson", [yard], attributes={"lot": [12]})
        >>> (feature,) = ts.files.read_polygons("lots.geojson")
        >>> ((outer, hole),) = feature.polygons
        >>> outer.shape, hole.shape, feature.properties["lot"]
        ((4, 2), (4, 2), 12)
    """

    polygons: tuple[tuple[NDArray[Any], ...], ...]
    """The rings of each polygon."""
    properties: Mapping[str, Any]
    """The feature's attributes, by name."""

    @property
    def rings(self) -> tuple[NDArray[Any], ...]:
        """The rings of all the polygons."""
        return tuple(ring for polygon in self.polygons for ring in polygon)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """The feature as GeoJSON, so that it can be passed wherever a geometry is accepted."""
        parts = [[[*ring.tolist(), ring[0].tolist()] for ring in rings] for rings in self.polygons]
        geometry = {"type": "MultiPolygon", "coordinates": parts}
        return {"type": "Feature", "geometry": geometry, "properties": dict(self.properties)}

    def __reduce__(self) -> tuple[Any, ...]:
        return PolygonFeature, (self.polygons, dict(self.properties))


@attrs.frozen(eq=False)
class PolygonFile:
    """The features of a file, with its CRS and the reader's notes."""

    features: list[PolygonFeature]
    crs: str | None
    notes: tuple[str, ...]


def read_polygons(
    path: StrPath,
    *,
    exact: bool = False,
    encoding: str | None = None,
    format: str | None = None,
    layer: str | None = None,
    where: str | Sequence[str] | None = None,
) -> list[PolygonFeature]:
    """Read the polygons of a vector file, such as GeoJSON or a Shapefile, or of a column of WKT.

    Only x and y are read; any z is left out.

    Args:
        path: The file, or ``"-"`` for standard input.
        exact: Read numbers as `int` and `Fraction`, so that ``0.1`` is one tenth.
        encoding: The encoding of the file's text, for attributes in a legacy code page.
        format: One of `INPUT_FORMATS`. By default the suffix or the content decides.
        layer: The name of the layer to read.
        where: A condition on attributes such as ``"NAME=France"``, or several that must all hold.

    Returns:
        A `PolygonFeature` for each feature, in the order of the file. A feature of points or lines
        is included, but has no polygons.

    Raises:
        InputError: If the file is malformed or has no polygon.
        LimitError: If the file is over one of the limits on its content.

    Examples:
        >>> from pathlib import Path
        >>> text = '{"type": "Polygon", "coordinates": [[[0, 0], [4, 0], [0, 3], [0, 0]]]}'
        >>> _ = Path("plot.geojson").write_text(text)
        >>> (plot,) = ts.files.read_polygons("plot.geojson")
        >>> plot.rings[0].tolist()
        [[0.0, 0.0], [4.0, 0.0], [0.0, 3.0]]
    """
    file = read_polygon_file(
        path, exact=exact, encoding=encoding, format=format, layer=layer, where=where
    )
    return file.features


def read_polygon_file(
    path: StrPath,
    *,
    format: str | None = None,
    where: str | Sequence[str] | None = None,
    **options: Any,
) -> PolygonFile:
    """`read_polygons`, with the CRS and the notes. ``options`` are fields of `Source`."""
    conditions, format = parse_conditions(where), known_format(format)
    with errors_naming(path):
        table = with_shapes(read_table(open_source(path, wants_attributes=True, **options), format))
        layer = table.layer
        if layer is None:
            raise NoPolygonsError(
                "this is not GeoJSON or another format of shapes; give a file with Polygon features"
            )
        if (layer.paths[:, 2] == Role.LINE).all():
            raise NoPolygonsError("there is no Polygon or MultiPolygon in it; read it as points")
        fields, every = list(layer.properties.values()), np.arange(layer.count)
        whole = Table(
            names=tuple(layer.properties),
            cells=lambda columns: [fields[at].of(every) for at in columns],
            exact=table.exact,
        )
        chosen = select_rows(whole, conditions)
        numbers = list(range(layer.count)) if chosen.kept is None else chosen.kept.tolist()
        if not numbers:
            raise no_match_error(whole, conditions)
        return PolygonFile(_features(layer, numbers, table.exact), table.crs, chosen.notes)


def _features(layer: Layer, numbers: list[int], exact: bool) -> list[PolygonFeature]:
    polygons: dict[int, list[list[_Ring]]] = {number: [] for number in numbers}
    for first, end, role in layer.paths.tolist():
        number = int(layer.owners[first])
        if role != Role.LINE and number in polygons:
            if role != Role.HOLE or not polygons[number]:
                polygons[number].append([])
            polygons[number][-1].append(_ring(layer, first, end, exact))
    properties: list[dict[str, Any]] = [{} for _ in range(layer.count)]
    for name, field in layer.properties.items():
        for number, value in field.items():
            properties[number][name] = value
    return [
        PolygonFeature(tuple(map(tuple, polygons[number])), MappingProxyType(properties[number]))
        for number in numbers
    ]


def _ring(layer: Layer, first: int, end: int, exact: bool) -> _Ring:
    rows = np.arange(first, end)
    ring = np.column_stack([axis.take(rows).numbers(exact=exact) for axis in layer.axes[:2]])
    if len(ring) > 1 and np.array_equal(ring[0], ring[-1]):
        ring = ring[:-1]
    if len(ring) < 3:
        raise InputError(
            f"feature {layer.owners[first]} has a ring of fewer than three corners; remove it"
        )
    ring.flags.writeable = False
    return ring
