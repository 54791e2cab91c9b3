"""The points of a VTK unstructured grid, through meshio.

meshio refuses many valid cells, and a grid without any. So it is given the points alone.
"""

from xml.etree import ElementTree

import attrs
import numpy as np

from ..numbertypes.errors import InputError, require
from .decoders import held_stderr, library_errors
from .source import Source
from .table import Table, array_table, without_padding

_APPENDED = b"<AppendedData"  # what follows may be raw bytes, which are not XML
_END = b"</VTKFile>"
_ONE_VERTEX = {"connectivity": "0", "offsets": "1", "types": "1"}


def read_vtu(source: Source) -> Table:
    """The points of every piece."""
    meshio = require("meshio", "mesh", "Reading VTU")
    with library_errors("VTU"), held_stderr():
        reduced = _points_alone(source.data)
        if reduced is None:
            points = np.empty((0, 3))
        else:
            with attrs.evolve(source, data=reduced, path=None).on_disk() as path:
                points = meshio.vtu.read(path).points
    return without_padding(array_table(points, exact=source.exact), source.data)


def _points_alone(data: bytes) -> bytes | None:
    """The same file with one cell in each piece and no other data, or None if it has no points."""
    head, mark, tail = data.partition(_APPENDED)
    root = ElementTree.fromstring(head + _END if mark else head)
    grid = root.find("UnstructuredGrid")
    if grid is None:
        raise InputError("there is no UnstructuredGrid in it; export it as VTU or PLY")
    pieces = [piece for piece in grid.findall("Piece") if _has_points(piece)]
    if not pieces:
        return None
    points = [piece.findall("Points/DataArray")[0] for piece in pieces]
    others = [a for a in grid.iter("DataArray") if a.get("offset") and a not in points]
    grid.clear()
    for piece, array in zip(pieces, points, strict=True):
        count = piece.attrib["NumberOfPoints"]
        new = ElementTree.SubElement(grid, "Piece", NumberOfPoints=count, NumberOfCells="1")
        array.attrib.setdefault("Name", "Points")
        ElementTree.SubElement(new, "Points").append(array)
        cells = ElementTree.SubElement(new, "Cells")
        for name, text in _ONE_VERTEX.items():
            ElementTree.SubElement(cells, "DataArray", Name=name, type="Int64").text = text
    # meshio finds its way through raw bytes by every array's offset, but reads no nested array.
    cells[0].extend(others)
    for array in (*points, *others):
        if "offset" in array.attrib:
            array.set("offset", array.attrib["offset"].strip())
    reduced: bytes = ElementTree.tostring(root)
    return reduced.removesuffix(_END) + mark + tail if mark else reduced


def _has_points(piece: ElementTree.Element) -> bool:
    if int(piece.attrib["NumberOfPoints"]) != 0:
        return True
    arrays = piece.findall("Points/DataArray")
    return any(a.get("format", "ascii") == "ascii" and (a.text or "").strip() for a in arrays)
