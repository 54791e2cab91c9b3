"""The validated features that a writer receives: shapes, and attributes of one type each."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError, require
from ..tables.cells import Column, objects
from ..tables.numerals import EXACT_INTEGER_RANGE

GEOMETRY_TYPES = ["Point", "LineString", "LineString", "Polygon"]  # by Shapely's ids
GEOMETRY_TYPES += ["MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"]
_INT64 = np.iinfo(np.int64)


@attrs.frozen(eq=False)
class Field:
    """The values of one attribute, as int64, floats, booleans, or strings in an object array."""

    values: Column
    absent: NDArray[np.bool_]
    for_text: Column | None = None
    """The numbers to write in text formats, if ``values`` would not print as they were given.

    For example, a column that mixes 1 and 2.5 is stored as floats, but should print 1 and not 1.0.
    """

    def items(self) -> list[Any]:
        """The values as Python objects, with None for the absent ones."""
        values = self.values.astype(object) if self.for_text is None else self.for_text
        return list(np.where(self.absent, None, values))  # type: ignore[call-overload]


@attrs.frozen(eq=False)
class Features:
    """Validated features for a writer. The writer reports anything it changes in ``notes``."""

    shapes: Column
    fields: Mapping[str, Field]
    crs: str | None
    notes: list[str] = attrs.field(factory=list)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The attributes of each feature."""
        columns = [field.items() for field in self.fields.values()]
        return zip(*columns, strict=True) if columns else iter([()] * len(self.shapes))

    def kinds(self) -> list[str]:
        """The types of geometry that occur."""
        shapely = import_shapely()
        tags = np.unique(2 * shapely.get_type_id(self.shapes) + shapely.has_z(self.shapes))
        return sorted(
            {GEOMETRY_TYPES[tag // 2] + " Z" * (tag % 2) for tag in tags.tolist() if tag >= 0}
        )


def as_json(values: Iterable[Any]) -> list[Any]:
    """The values with infinities as strings, since JSON has no infinity."""
    return [str(value) if value in (math.inf, -math.inf) else value for value in values]


def as_text(value: Any) -> str:
    """Any value as text: lists and mappings as JSON, and bytes in hexadecimal."""
    if isinstance(value, list | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return value.hex() if isinstance(value, bytes) else str(value)


def free_name(name: str, taken: Collection[str]) -> str:
    """The name, with underscores appended until it is not among those ``taken``."""
    while name in taken or name.casefold() in taken:
        name += "_"
    return name


def import_shapely() -> Any:
    return require("shapely", "gis", "Writing shapes")


def as_shapes(geometries: Iterable[Any]) -> Column:
    shapely, shapes = import_shapely(), objects(list(geometries))
    for at in np.flatnonzero(~shapely.is_valid_input(shapes)).tolist():
        try:
            shapes[at] = shapely.geometry.shape(shapes[at])
        except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
            raise InputError(
                f"geometry {at} is {shapes[at]!r:.60}; give a Shapely geometry or a GeoJSON mapping"
            ) from None
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError("a geometry has a coordinate that is not finite; clip or remove it")
    return shapes


def as_field(name: str, values: Any, count: int) -> Field:
    """The values as integers, floats or booleans if they all fit that type, and otherwise text."""
    if isinstance(values, Field):
        return values
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"the attribute {name!r} needs a value for each geometry")
    if np.ma.is_masked(values):
        values = np.ma.asarray(values).tolist()  # masked values become None
    array = np.asarray(values) if hasattr(values, "dtype") else objects(list(values))
    if array.shape != (count,):
        raise InputError(
            f"the attribute {name!r} has shape {array.shape} for {count:,} geometries; "
            "give one value for each"
        )
    if array.dtype == np.float32:  # as a double, 0.1 would be spelled 0.10000000149
        return Field(array, np.isnan(array), objects([float(str(value)) for value in array]))
    if array.dtype.kind == "f":
        return Field(array.astype(np.float64), np.isnan(array))
    if array.dtype.kind in "ib":
        whole = array if array.dtype == bool else array.astype(np.int64)
        return Field(whole, np.zeros(count, dtype=bool))
    items = array.astype(str).tolist() if array.dtype.kind in "MmS" else array.tolist()
    items = [item.item() if isinstance(item, np.generic) else item for item in items]
    absent = np.array(
        [item is None or (isinstance(item, float) and item != item) for item in items], dtype=bool
    )
    given = [item for item, gap in zip(items, absent, strict=True) if not gap]
    column: Column = np.zeros(count, dtype=_common_type(given))
    column[~absent] = objects(list(map(as_text, given))) if column.dtype == object else given
    if column.dtype == object:
        column[absent] = None
    is_mixed = column.dtype == np.float64 and {int, float} == set(map(type, given))
    return Field(column, absent, objects(items) if is_mixed else None)


def _common_type(items: list[Any]) -> type:
    kinds = set(map(type, items))
    if kinds == {bool}:
        return bool
    if kinds == {int}:
        return np.int64 if min(items) >= _INT64.min and max(items) <= _INT64.max else object
    is_real = bool(kinds) and all(
        issubclass(kind, int | float | Fraction | Decimal) for kind in kinds
    )
    is_real = is_real and all(abs(i) <= EXACT_INTEGER_RANGE for i in items if type(i) is int)
    return np.float64 if is_real and bool not in kinds else object
