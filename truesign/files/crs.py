"""Coordinate reference systems, which pass from input to output as text and are never applied."""

import re
from typing import Any

from ..numbertypes.errors import InputError

_EPSG = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?EPSG[:/](?:[\d.]*[:/])?(\d+)",
    re.IGNORECASE,
)


def from_geojson(member: Any) -> str:
    """The system that a member ``crs`` names, as ``EPSG:25832`` where it has such a code."""
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict):
        code = properties.get("code")
        member = properties.get("name") or properties.get("urn") or (code and f"EPSG:{code}")
    if not isinstance(member, str) or not member:
        raise InputError("its member 'crs' gives no name or code")
    epsg = _EPSG.fullmatch(member)
    return f"EPSG:{epsg[1]}" if epsg else str(member)


def to_geojson(crs: str) -> dict[str, Any]:
    """The member ``crs`` of GeoJSON's 2008 specification, which GDAL still honours."""
    epsg = _EPSG.fullmatch(crs)
    name = f"urn:ogc:def:crs:EPSG::{epsg[1]}" if epsg else crs
    return {"type": "name", "properties": {"name": name}}
