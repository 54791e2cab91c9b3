"""The CRS of a LAS file, from its WKT or its GeoTIFF keys. An incomplete CRS is left out."""

import math
import re
import struct
import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ...numbertypes.errors import MissingExtraError, require
from ..crs import GIVE_A_CRS, mixed_units, normal_name
from ..messages import Message

_KEYS, _DOUBLES, _TEXTS = 34735, 34736, 34737  # LAS record ids, which are also TIFF tags
# The ids of GeoTIFF keys.
_MODEL, _GEOGRAPHIC, _PROJECTED, _PROJECTION, _METHOD = 1024, 2048, 3072, 3074, 3075
_LINEAR_UNIT, _VERTICAL, _VERTICAL_DATUM, _VERTICAL_UNIT = 3076, 4096, 4098, 4099
_DESCRIPTIVE = {_MODEL, 1025, 1026, 2049, 3073, 4097}  # keys that add nothing to an EPSG code
_MODEL_PROJECTED, _MODEL_GEOGRAPHIC, _USER_DEFINED = 1, 2, 32767
_EPSG_CODES = range(1024, _USER_DEFINED)
_ASCII, _SHORT, _DOUBLE = 2, 3, 12  # TIFF's field types
_VALUE_BYTES = {_ASCII: 1, _SHORT: 2, _DOUBLE: 8}
_TIFF_HEADER_BYTES, _TIFF_ENTRY_BYTES = 8, 12
# The TIFF tags of one grey pixel: width, height, bits, colour model, data offset and data length.
_ONE_PIXEL = {256: 1, 257: 1, 258: 8, 262: 1, 273: 8, 279: 1}
_VERTICAL_PART, _UNIT_NAME = re.compile(r"VERT_?CR?S\["), re.compile(r'UNIT\["([^"]*)"')  # in WKT

_Keys = dict[int, tuple[int, int, int]]
"""For each GeoTIFF key: (record, count, value).

If the record is 0, the value is given directly. Otherwise it is an offset into that record.
"""


def las_crs(records: Sequence[Any]) -> tuple[str | None, tuple[str, ...]]:
    """The CRS in some variable-length records, and notes on it."""
    for record in records:
        if type(record).__name__ == "WktCoordinateSystemVlr" and record.string.strip("\0 '\""):
            wkt = str(record.string.strip("\0 "))
            units = [_UNIT_NAME.findall(part)[-1:] for part in _VERTICAL_PART.split(wkt, 1)]
            is_compound = "PROJC" in wkt and len(units) == 2 and all(units)
            return wkt, mixed_units(*units[1], *units[0]) if is_compound else ()
    data = {r.record_id: r.record_data_bytes() for r in records if r.user_id == "LASF_Projection"}
    return _from_keys(*(data.get(tag, b"") for tag in (_KEYS, _DOUBLES, _TEXTS)))


@lru_cache(maxsize=16)
def _from_keys(
    directory: bytes, doubles: bytes, texts: bytes
) -> tuple[str | None, tuple[str, ...]]:
    """The CRS that the three records of GeoTIFF keys define, and notes on it."""
    entries = list(struct.iter_unpack("<4H", directory[: len(directory) // 8 * 8]))[1:]
    keys = {
        key: (place, count, value)
        for key, place, count, value in entries
        if key and (place or value)
    }
    is_projected = not keys.keys().isdisjoint((_PROJECTED, _PROJECTION, _METHOD))
    if not is_projected and _GEOGRAPHIC not in keys:
        return None, ()
    is_projected |= _value(keys, _MODEL) == _MODEL_PROJECTED
    main = _PROJECTED if is_projected else _GEOGRAPHIC
    if keys.keys() - _DESCRIPTIVE == {main} and _value(keys, main) in _EPSG_CODES:
        return f"EPSG:{_value(keys, main)}", ()
    keys[_MODEL] = 0, 1, _MODEL_PROJECTED if is_projected else _MODEL_GEOGRAPHIC
    keys.setdefault(main, (0, 1, _USER_DEFINED))
    try:
        return _interpreted(keys, doubles, texts, is_projected)
    except (MissingExtraError, ValueError) as error:
        return None, (Message("the CRS was left out ({}){}", str(error), GIVE_A_CRS),)


def _interpreted(
    keys: _Keys, doubles: bytes, texts: bytes, is_projected: bool
) -> tuple[str | None, tuple[str, ...]]:
    """The CRS for keys that are more than a single EPSG code, and notes on it.

    The keys are put into a GeoTIFF of one pixel, so that GDAL can interpret them. Raises ValueError
    if a part of the CRS would be lost.
    """
    rasterio = require("rasterio", "gis", "Reading all its GeoTIFF keys")
    pyproj = require("pyproj", "gis", "Reading all its GeoTIFF keys")
    has_vertical = any(_value(keys, key) in _EPSG_CODES for key in (_VERTICAL, _VERTICAL_DATUM))
    given = {key: entry for key, entry in keys.items() if has_vertical or key < _VERTICAL}
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.Env(GTIFF_REPORT_COMPD_CS=True),
        rasterio.MemoryFile(_geotiff(given, doubles, texts)) as file,
        file.open(driver="GTiff") as raster,
    ):
        crs = pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019")) if raster.crs else None
    if crs is None or not (crs.is_projected if is_projected else crs.is_geographic):
        raise ValueError("its GeoTIFF keys define only part of a system")
    if "unretrievable" in crs.ellipsoid.name or (has_vertical and len(crs.axis_info) < 3):
        raise ValueError("its GeoTIFF keys name no known datum")
    linear = pyproj.database.get_units_map(auth_name="EPSG", category="linear")
    units = {int(unit.code): unit for unit in linear.values() if unit.code.isdigit()}
    across, up = (units.get(_value(keys, key)) for key in (_LINEAR_UNIT, _VERTICAL_UNIT))
    parts = crs.sub_crs_list or [crs]
    parts[0] = _in_unit(parts[0], across) if is_projected else parts[0]
    horizontal, vertical, crs = parts[0].axis_info[0].unit_name, up and up.name, parts[0]
    if parts[1:]:
        parts[1] = _in_unit(parts[1], up)
        vertical = parts[1].axis_info[0].unit_name
        crs = pyproj.crs.CompoundCRS(" + ".join(part.name for part in parts), parts)
    code = crs.to_epsg()
    name = normal_name(f"EPSG:{code}" if code else crs.to_wkt())
    return name, mixed_units(vertical, horizontal) if is_projected and vertical else ()


def _in_unit(crs: Any, unit: Any) -> Any:
    """The CRS with its axes in ``unit``. A key for the unit overrides the EPSG code's own unit."""
    if unit is None:
        return crs
    described = crs.to_json_dict()
    if not math.isclose(crs.axis_info[0].unit_conversion_factor, unit.conv_factor):
        described.pop("id", None)
        for axis in described.get("source_crs", described)["coordinate_system"]["axis"]:
            axis["unit"] = {
                "type": "LinearUnit",
                "name": unit.name,
                "conversion_factor": unit.conv_factor,
            }
    return crs.from_json_dict(described)


def _value(keys: _Keys, key: int) -> int:
    return keys.get(key, (0, 0, 0))[2]


def _geotiff(keys: _Keys, doubles: bytes, texts: bytes) -> bytes:
    """The bytes of a GeoTIFF of one pixel that carries these keys."""
    rows = [(1, 1, 0, len(keys)), *((key, *keys[key]) for key in sorted(keys))]
    tags = {tag: (_SHORT, struct.pack("<H", value)) for tag, value in _ONE_PIXEL.items()}
    tags[_KEYS] = _SHORT, b"".join(struct.pack("<4H", *row) for row in rows)
    tags[_DOUBLES] = _DOUBLE, doubles or bytes(_VALUE_BYTES[_DOUBLE])
    tags[_TEXTS] = _ASCII, texts.replace(b"\0", b"|") + b"\0"
    entries, values = b"", b""
    start = _TIFF_HEADER_BYTES + 2 + _TIFF_ENTRY_BYTES * len(tags) + 4
    for tag, (kind, value) in tags.items():
        inline = value if len(value) <= 4 else struct.pack("<I", start + len(values))
        entries += struct.pack("<HHI4s", tag, kind, len(value) // _VALUE_BYTES[kind], inline)
        values += value
    return (
        struct.pack("<4sIH", b"II*\0", _TIFF_HEADER_BYTES, len(tags)) + entries + bytes(4) + values
    )
