"""PLY: text is read by our own parser, and binary files by plyfile."""

import re
from collections import deque
from itertools import islice
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...numbertypes.errors import InputError, require
from ..sources.decoders import count_too_high, count_too_low, library_errors
from ..sources.source import Source, marked_encoding
from ..tables.cells import AXES
from ..tables.faces import Faces, grouped
from ..tables.table import PLANAR_MARK, Table, array_table, without_padding
from ..text.records import TextRecord
from ..text.vertex_lines import counted_fields, counts_in, exactly, line_records, vertex_table
from ..writers.mesh import OutputMesh, mixed_rows, write_text

_HEADER = re.compile(r"\s*ply\s.*?^ *end_header *\r?$", re.DOTALL | re.MULTILINE)
_HEADER_BYTES = 1 << 20
_CORNERS, _ENDS = ["vertex_indices", "vertex_index"], ["vertex1", "vertex2"]
_ALL_TRIANGLES = {"face": dict.fromkeys(_CORNERS, 3)}
_TYPE_BYTES = {
    **dict.fromkeys(["short", "ushort", "int16", "uint16"], 2),
    **dict.fromkeys(["int", "uint", "int32", "uint32", "float", "float32"], 4),
    **dict.fromkeys(["double", "float64"], 8),
}


@attrs.frozen
class _Property:
    name: str
    is_list: bool
    least_bytes: int


@attrs.frozen
class _Element:
    name: str
    count: int
    properties: list[_Property] = attrs.Factory(list)

    @property
    def least_row_bytes(self) -> int:
        return max(1, sum(item.least_bytes for item in self.properties))


def read_ply(source: Source) -> Table:
    """The ``vertex`` element of a PLY file."""
    start = source.data[:_HEADER_BYTES]
    text = start.decode(marked_encoding(start[:100]) or "latin-1", errors="replace")
    header = _HEADER.match(text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    elements = _elements(header[0]) if header else []
    vertex = next((element for element in elements if element.name == "vertex"), None)
    if header is None or vertex is None:
        raise InputError("there is no PLY header with a vertex element; check the format")
    is_text = re.search(r"^ *format +ascii", header[0], re.MULTILINE)
    room = len(source.data)
    for element in elements:
        room -= element.count * (1 if is_text else element.least_row_bytes)
        if room < 0:
            raise count_too_high(element.count, f"rows of {element.name!r}")
    return _read_text(source, elements, vertex) if is_text else _read_binary(source, vertex)


def _elements(header: str) -> list[_Element]:
    elements: list[_Element] = []
    for number, line in enumerate(header.split("\n"), 1):
        match line.split():
            case ["element", name, *count]:
                (rows,) = counts_in((number, count), 1, "a count of rows that the file can hold")
                elements.append(_Element(name, rows))
            case ["property", "list", kind, _, name] if elements:
                elements[-1].properties.append(_Property(name, True, _TYPE_BYTES.get(kind, 1)))
            case ["property", kind, *_, name] if elements:
                elements[-1].properties.append(_Property(name, False, _TYPE_BYTES.get(kind, 1)))
    return elements


def _read_text(source: Source, elements: list[_Element], vertex: _Element) -> Table:
    records, faces = line_records(source), []
    next((record for record in records if record[1] == ["end_header"]), None)
    for element in elements:
        rows, names = islice(records, element.count), [item.name for item in element.properties]
        lists = [names.index(name) for name in _CORNERS if name in names]
        if element is vertex:
            vertices = exactly(vertex.count, list(rows))
        elif source.wants_faces and element.name == "face" and lists:
            faces += [counted_fields((number, fields[lists[0] :])) for number, fields in rows]
        elif source.wants_faces and element.name == "edge" and names[:2] == _ENDS:
            faces += [fields[:2] for _, fields in rows]
        deque(rows, maxlen=0)  # skip the rows that were not read
    if any(not fields[0][0].isalpha() for _, fields in records):
        others = sum(element.count for element in elements) - vertex.count
        raise count_too_low(vertex.count, f"points and {others:,} other rows")
    if any(item.is_list for item in vertex.properties):
        vertices = [_without_lists(row, vertex.properties) for row in vertices]
    names = [item.name for item in vertex.properties if not item.is_list]
    table = vertex_table(source, names, vertices, None)
    table = (
        without_padding(table, source.data[:_HEADER_BYTES]) if tuple(names[:3]) == AXES else table
    )
    return attrs.evolve(table, faces=grouped(faces))


def _without_lists(record: TextRecord, properties: list[_Property]) -> TextRecord:
    """A vertex line without the values of its list properties."""
    number, fields = record
    scalars, at = [], 0
    for item in properties:
        if item.is_list:
            at += counts_in((number, fields[at : at + 1]), 1, "the length of a list")[0]
        else:
            scalars += fields[at : at + 1]
        at += 1
    if at != len(fields):
        raise InputError(
            f"line {number} has {len(fields)} values where {at} are expected; correct it"
        )
    return number, scalars


def _read_binary(source: Source, vertex: _Element) -> Table:
    plyfile = require("plyfile", "mesh", "Reading binary PLY")
    with library_errors("PLY"), source.mappable() as stream:
        try:  # plyfile is much faster if it may assume that all faces are triangles
            ply = plyfile.PlyData.read(stream, known_list_len=_ALL_TRIANGLES)
        except plyfile.PlyElementParseError:
            stream.seek(0)
            ply = plyfile.PlyData.read(stream)
        rest = stream.read()
        if len(rest) >= vertex.least_row_bytes and rest.strip(b"\0 \r\n"):
            raise count_too_low(vertex.count, "points")
        table = array_table(np.array(ply["vertex"].data), exact=source.exact)
        faces = _binary_faces(ply) if source.wants_faces else ()
    return attrs.evolve(without_padding(table, source.data[:_HEADER_BYTES]), faces=faces)


def _binary_faces(ply: Any) -> Faces:
    faces: list[Any] = []
    for element in ply.elements:
        names = list(element.data.dtype.names)
        if element.name == "face":
            faces += [face for name in _CORNERS if name in names for face in element[name].tolist()]
        elif element.name == "edge" and names[:2] == _ENDS:
            faces += element.data[_ENDS].tolist()
    return grouped(faces)


def write_ply(mesh: OutputMesh, path: Path) -> None:
    """Write binary PLY with doubles. plyfile is not used, since it writes faces one at a time."""
    if mesh.labels:
        _write_labelled(mesh, path)
        return
    points, cells = mesh.floats("PLY"), mesh.surface_cells()
    header = ["ply", "format binary_little_endian 1.0"]
    header += [f"comment {PLANAR_MARK}"] * mesh.planar
    header += [f"element vertex {len(points)}", *(f"property double {axis}" for axis in AXES)]
    body = [points.astype("<f8").tobytes()]
    if cells.shape[1] == 2:
        header += [f"element edge {len(cells)}", "property int vertex1", "property int vertex2"]
        body.append(cells.astype("<i4").tobytes())
    elif cells.shape[1] == 3:
        header += [f"element face {len(cells)}", "property list uchar int vertex_indices"]
        faces = np.empty(len(cells), dtype=[("size", "u1"), ("ids", "<i4", 3)])
        faces["size"], faces["ids"] = 3, cells
        body.append(faces.tobytes())
    with path.open("wb") as stream:
        stream.writelines(["\n".join([*header, "end_header\n"]).encode(), *body])


def _write_labelled(mesh: OutputMesh, path: Path) -> None:
    """Write a mesh with labels as text PLY, with the edges' markers as properties of the faces.

    This form suits meshio, which reads neither edges nor the properties of faces in a binary file.
    """
    labels, triangles = mesh.labels, mesh.simplices
    of_points = dict(zip(AXES, mesh.floats("PLY").T, strict=True))
    of_points |= labels.numbers(labels.point_attributes, ".ply")
    of_faces = labels.numbers(labels.of_triangles(triangles), ".ply")

    def properties(columns: dict[str, Any]) -> list[str]:
        types = {"i": "int", "f": "double"}
        return [f"property {types[column.dtype.kind]} {name}" for name, column in columns.items()]

    header = ["ply", "format ascii 1.0", *[f"comment {PLANAR_MARK}"] * mesh.planar]
    header += [f"element vertex {len(mesh.points)}", *properties(of_points)]
    header += [f"element face {len(triangles)}", "property list uchar int vertex_indices"]
    write_text(
        path,
        (f"{line}\n" for line in [*header, *properties(of_faces), "end_header"]),
        mixed_rows(*of_points.values()),
        mixed_rows([3] * len(triangles), *triangles.T, *of_faces.values()),
    )
