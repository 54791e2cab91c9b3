"""Coordinate reference systems (CRS).

A CRS is passed from input to output as text; coordinates are never transformed.
"""

import json
import re
from collections.abc import Sequence
from typing import Any

from ..numbertypes.errors import InputError, TruesignError, require
from .messages import Message, Option, OptionHint, shown

WGS84 = "EPSG:4326"
"""WGS 84. Longitude comes first, as it does in all files that are read or written."""

GIVE_A_CRS = OptionHint("; give it with {}", Option("crs"))

_EPSG = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?EPSG[:/](?:[\d.]*[:/])?(\d+)",
    re.IGNORECASE,
)
_CRS84 = re.compile(r"(?:.*[:/])?CRS:?84", re.IGNORECASE)
_FOOT = re.compile("foot|feet|ft", re.IGNORECASE)
_GEOGRAPHIC = (WGS84, "EPSG:4258", "EPSG:4269", "EPSG:4979")


def from_geojson(member: Any) -> str:
    """The CRS named by a GeoJSON ``crs`` member, in the form ``EPSG:25832`` where possible."""
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict):
        code = properties.get("code")
        member = properties.get("name") or properties.get("urn") or (code and f"EPSG:{code}")
    if not isinstance(member, str) or not member:
        raise InputError("its member 'crs' gives no name or code")
    return normal_name(str(member)) or str(member)


def to_geojson(crs: str) -> dict[str, Any]:
    """A ``crs`` member as in the GeoJSON specification of 2008, which GDAL still reads."""
    epsg = _EPSG.fullmatch(crs)
    name = f"urn:ogc:def:crs:EPSG::{epsg[1]}" if epsg else crs
    name = "urn:ogc:def:crs:OGC:1.3:CRS84" if crs == WGS84 else name
    return {"type": "name", "properties": {"name": name}}


def check_name(crs: object) -> bool:
    """Whether the caller gave a CRS. Raises an `InputError` if it is empty or not a string."""
    if crs is not None and not (isinstance(crs, str) and crs):
        raise InputError(f"crs must be a name such as 'EPSG:25832', or WKT; got {crs!r}")
    return crs is not None


def normal_name(crs: str | None) -> str | None:
    """The standard spelling of a CRS, such as ``EPSG:25832``, or None if it is undefined.

    Text that is not an EPSG code, such as WKT, is returned unchanged.
    """
    if not crs or "Undefined " in crs[:40]:
        return None
    epsg = _EPSG.fullmatch(crs)
    return WGS84 if _CRS84.fullmatch(crs) else f"EPSG:{epsg[1]}" if epsg else crs


def from_projjson(member: Any) -> str | None:
    """The CRS of a GeoParquet file: its code if it has one, and otherwise its PROJJSON text."""
    if not isinstance(member, dict):
        return normal_name(member)
    code = member.get("id")
    return normal_name(f"{code['authority']}:{code['code']}") if code else json.dumps(member)


def resolved(crs: str) -> Any:
    """The CRS as a pyproj ``CRS``.

    Every CRS passes through here before GDAL sees it, since GDAL would download a name that is a
    URL.
    """
    pyproj = require("pyproj", "gis", "Writing a CRS")
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            Message(
                "the CRS {} is not known; give {} a code such as EPSG:25832, or WKT",
                shown(crs),
                Option("crs"),
            )
        ) from None


def for_gdal(crs: str) -> str:
    """The CRS as an EPSG code if it has one, and otherwise as WKT."""
    system = resolved(crs)
    code = system.to_epsg(min_confidence=100)
    return f"EPSG:{code}" if code else str(system.to_wkt())


def is_geographic(crs: str) -> bool:
    """Whether the coordinates are degrees. Without pyproj, only the common cases are known."""
    if crs in _GEOGRAPHIC or crs.startswith("GEOG"):
        return True
    try:
        return bool(resolved(crs).is_geographic)
    except TruesignError:
        return False


def common_crs(systems: Sequence[tuple[str, str | None]]) -> tuple[str | None, list[str]]:
    """The common CRS of (name, CRS) pairs, and a note for each input that has no CRS of its own."""
    known = [(name, crs) for name, crs in systems if crs]
    if not known:
        return None, []
    first, common = known[0]
    for name, crs in known[1:]:
        if not agree(common, crs):
            raise InputError(
                f"{first} is in the CRS {shown(common)} and {name} in {shown(crs)}; "
                "convert them to one CRS, for example with ogr2ogr -t_srs"
            )
    unknown = [name for name, crs in systems if not crs]
    return common, [
        f"{name} names no CRS, and was taken to share that of {first}" for name in unknown
    ]


def agree(first: str, second: str) -> bool:
    """Whether two CRS are the same. A 2D CRS agrees with one that only adds heights to it."""
    if first == second:
        return True
    try:
        a, b = resolved(first), resolved(second)
    except TruesignError:
        return False
    if len(a.axis_info) != len(b.axis_info):
        a, b = a.to_2d(), b.to_2d()
    return bool(a.equals(b, ignore_axis_order=True) or (a.to_epsg() or -1) == b.to_epsg())


def mixed_units(vertical: str, horizontal: str) -> tuple[str, ...]:
    """A note if only one of the vertical and horizontal units is a foot."""
    note = (
        f"the unit of the heights is {vertical}, and that of x and y is {horizontal}; "
        "neither is converted, so volumes and slopes mix the two"
    )
    return (note,) if bool(_FOOT.search(vertical)) != bool(_FOOT.search(horizontal)) else ()
