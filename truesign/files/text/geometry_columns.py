"""Reading a column of geometry, such as WKT, in a table.

A column of WKT points takes priority over coordinates in other columns.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import attrs
import numpy as np

from ...numbertypes.errors import InputError, require
from ..messages import Message, Option, shown
from ..sources.decoders import library_errors
from ..tables.cells import AXES, ColumnCells, label, objects
from ..tables.layers import shape_layer
from ..tables.names import coordinate_pairs, meaning
from ..tables.numerals import Place, looks_missing, looks_numeric
from ..tables.table import Table, layer_table

WKT = re.compile(
    r"(?:SRID=\d+;)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|POLYHEDRALSURFACE|TIN|TRIANGLE)"
    r" ?(?:ZM?|M)? ?(?:EMPTY|\([( ]*+(?:[-+.\d]|[A-Z]+ ?\().*\))",
    re.IGNORECASE | re.DOTALL,
)
_POINT = re.compile(
    r"(?:SRID=(?P<srid>\d+);)?(?:MULTI)?POINT ?(?P<tag>ZM?|M)? ?\(++(?P<numbers>[^(),]*+)\)++",
    re.IGNORECASE,
)
_NUMBER = r"\s*+[-+]?\d++\.\d++\s*+"
_OTHER_GEOMETRY = re.compile(
    r"(?:\\x|0x)?0(?:1[0-9a-f]{4}|0[0-9a-f]{2})00[0-9a-f]{34,}+"  # WKB in hexadecimal
    r"|\{.*[\"']coordinates[\"'].*"  # GeoJSON
    rf"|c?[(\[]?{_NUMBER}(?:[, ]{_NUMBER}|{_NUMBER}){{1,2}}[)\]]?",  # a pair, in an unknown order
    re.IGNORECASE | re.DOTALL,
)
_CONTAINERS = ("{", "[", "(", "b'")  # as JSON and Python spell them


def with_geometry(table: Table, sample: Sequence[Sequence[str]]) -> Table:
    """Look for a column of geometry in the first rows, which ``sample`` holds.

    If the column holds WKT points, their coordinates are added to the table as new columns. Any
    other geometry is only recorded in ``unread_geometry``, for `with_shapes`.
    """
    found = {
        at: texts
        for at, name in enumerate(table.names)
        if _is_geometry(name, texts := _given(sample, at))
    }
    if not found:
        return table
    table = attrs.evolve(table, numeric=tuple(at for at in table.numeric if at not in found))
    at = min(found, key=lambda at: meaning(table.names[at]).role != "geometry")
    points = [point for text in found[at] if (point := _POINT.fullmatch(text))]
    shapes = [text for text in found[at] if WKT.fullmatch(text) and text.endswith(")")]
    is_mixed = not all(map(_POINT.fullmatch, shapes))
    if 2 * len(points) >= len(found[at]) and not is_mixed:
        extended = _with_axes(table, at, points[0])
        with suppress(InputError):  # if the WKT is faulty, use the named coordinates
            if coordinate_pairs(table.names):
                extended.read(extended.axes or ())
            return extended
    return attrs.evolve(table, unread_geometry=at)


def _with_axes(table: Table, at: int, model: re.Match[str]) -> Table:
    """Add the coordinates of the WKT points in column ``at``. All must be like ``model``."""
    name, width = label(table.names, at), len(table.names)
    dimension = 3 if len(_position(model)) > 2 else 2

    @cache
    def positions() -> tuple[list[list[str]], Place]:
        (cells,) = table.cells([at])
        texts, place = map(str.strip, cells.texts()), cells.place
        rows = []
        for row, text in enumerate(texts):
            if looks_missing(text) or text.upper().endswith(" EMPTY"):
                rows.append([""] * dimension)
                continue
            point = _POINT.fullmatch(text)
            if not point or point["srid"] != model["srid"] or len(_position(point)) != dimension:
                raise InputError(
                    f"{place(row)}: {shown(text)} is not a point like "
                    f"{shown(model[0])}; correct or remove the row, or export it as GeoJSON"
                )
            rows.append(_position(point))
        return rows, place

    def axis(index: int) -> ColumnCells:
        rows, place = positions()
        return ColumnCells([row[index] for row in rows], place)

    def cells(columns: Sequence[int]) -> list[ColumnCells]:
        attributes = [column for column in columns if column < width]
        values = iter(table.cells(attributes) if attributes else ())
        return [next(values) if column < width else axis(column - width) for column in columns]

    return attrs.evolve(
        table,
        names=(*table.names, *(f"{name} {axis}" for axis in AXES[:dimension])),
        cells=cells,
        read_fast=lambda columns: table.read_fast(columns) if max(columns) < width else None,
        read_geometry=at,
        axes=tuple(range(width, width + dimension)),
        crs=model["srid"] and f"EPSG:{model['srid']}",
        notes=(*table.notes, f"the points were taken from the geometry in {name}"),
    )


def _position(point: re.Match[str]) -> list[str]:
    """The coordinates of a WKT point, without its measure (the M value)."""
    numbers = point["numbers"].split()
    has_measure = "M" in (point["tag"] or "").upper() or len(numbers) == 4
    return numbers[:-1] if has_measure else numbers


def _given(sample: Sequence[Sequence[str]], at: int) -> list[str]:
    texts = (row[at].strip() for row in sample if at < len(row))
    return [text for text in texts if not looks_missing(text)]


def _is_geometry(name: str, texts: Sequence[str]) -> bool:
    named = meaning(name).role == "geometry"
    shapes = sum(
        bool(WKT.fullmatch(text) or _OTHER_GEOMETRY.fullmatch(text))
        or (named and text.startswith(_CONTAINERS))
        for text in texts
        if not looks_numeric(text) or text.startswith("0")
    )
    return 2 * shapes > len(texts) or (named and shapes > 0)


def with_shapes(table: Table) -> Table:
    """Parse the table's column of WKT or hexadecimal WKB, if it has one.

    The result has a row for each vertex of the shapes. Other tables are returned unchanged.
    """
    at = table.unread_geometry
    if at is None:
        return table
    columns = table.cells(range(len(table.names)))
    texts, gaps = [text.strip() for text in columns[at].texts()], columns[at].missing()
    first = texts[int(gaps.argmin())]
    is_text = WKT.fullmatch(first) is not None
    if not is_text and not first.removeprefix("\\").isalnum():
        return table
    if is_text and table.exact:
        raise InputError(
            Message(
                "lines and polygons in WKT are read as floats; for {}, use GeoJSON",
                Option("exact", True),
            )
        )
    shapely = require("shapely", "gis", "Reading lines and polygons from a column")
    prefixes, _, bodies = zip(*(text.rpartition(";") for text in texts), strict=True)
    given = objects([body.removeprefix("\\x").removeprefix("0x") for body in bodies])
    given[gaps] = None
    with np.errstate(all="ignore"), library_errors("WKT"):
        shapes = (shapely.from_wkt if is_text else shapely.from_wkb)(given, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes) & ~gaps)[:1].tolist():
        raise InputError(
            f"{columns[at].place(row)}: {shown(texts[row])} is not a valid shape; correct it"
        )
    codes = {prefix.partition("=")[2] for prefix in prefixes if prefix}
    codes |= {str(code) for code in shapely.get_srid(shapes) if code > 0}
    if len(codes) > 1:
        raise InputError(
            f"it has the SRIDs {', '.join(sorted(codes))}; convert all rows to one CRS"
        )
    others = {name: cells for name, cells in zip(table.names, columns, strict=True) if name}
    others.pop(table.names[at], None)
    notes = [*table.notes, f"the points were taken from the shapes in {table.names[at]}"]
    crs = f"EPSG:{codes.pop()}" if codes else table.crs

    shaped = layer_table(
        shape_layer(shapes, others, notes), exact=table.exact, crs=crs, notes=notes
    )
    return attrs.evolve(shaped, respell=table.respell)
