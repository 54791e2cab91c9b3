"""The points of a VTK unstructured grid, through meshio.

meshio refuses many valid cells, and also a grid without cells. So it is given a copy of the file
with only the points, and gets the cells only when the caller asks for faces.
"""

import base64
import lzma
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import attrs
import numpy as np

from ...numbertypes.errors import InputError, require
from ..sources.archives import UnpackingLimit
from ..sources.decoders import buffered_stderr, library_errors
from ..sources.source import Source
from ..tables.table import PLANAR_MARK, Table, array_table, without_padding
from ..writers.labels import NO_MARKER
from ..writers.mesh import OutputMesh

_APPENDED = b"<AppendedData"  # what follows may be raw bytes, which are not XML
_PIECE_BYTES = 1 << 22
_END = b"</VTKFile>"
_FACE_TYPES = ("line", "triangle", "quad", "polygon")
_ONE_VERTEX = {"connectivity": "0", "offsets": "1", "types": "1"}
_VTK_CELLS = {1: "vertex", 2: "line", 3: "triangle", 4: "tetra"}


def read_vtu(source: Source) -> Table:
    """The points of every piece, and the lines and faces if they are asked for."""
    meshio = require("meshio", "mesh", "Reading VTU")
    mesh = _decoded(meshio, source.data, with_cells=False)
    table = array_table(mesh.points if mesh else np.empty((0, 3)), exact=source.exact)
    if mesh and source.wants_faces:
        try:
            cells = _decoded(meshio, source.data, with_cells=True).cells
            faces = (np.asarray(each.data, np.intp) for each in cells if each.type in _FACE_TYPES)
            table = attrs.evolve(table, faces=tuple(faces))
        except InputError:
            note = "its cells could not be read; to keep them, export it as triangles"
            table = attrs.evolve(table, notes=(note,))
    return without_padding(table, source.data)


def _decoded(meshio: Any, data: bytes, *, with_cells: bool) -> Any:
    with library_errors("VTU"), buffered_stderr(), tempfile.TemporaryDirectory() as folder:
        if (reduced := _reduced(data, with_cells)) is None:
            return None
        Path(folder, "input").write_bytes(reduced)
        return meshio.vtu.read(str(Path(folder, "input")))


def _reduced(data: bytes, with_cells: bool) -> bytes | None:
    """A copy of the file with only the points and, if asked for, the cells. None without points.

    Without ``with_cells``, each piece gets one dummy cell, since meshio needs one.
    """
    head, mark, tail = data.partition(_APPENDED)
    root = ElementTree.fromstring(head + _END if mark else head)
    grid = root.find("UnstructuredGrid")
    if grid is None:
        raise InputError("there is no UnstructuredGrid in it; export it as VTU or PLY")
    pieces = [piece for piece in grid.findall("Piece") if _has_points(piece)]
    if not pieces:
        return None
    points = [piece.findall("Points/DataArray")[0] for piece in pieces]
    kept = points + [a for p in pieces if with_cells for a in p.findall("Cells/DataArray")]
    _check_unpacked_size(root, kept, tail, UnpackingLimit(len(data)))
    others = [a for a in grid.iter("DataArray") if a.get("offset") and a not in kept]
    grid.clear()
    for piece, array in zip(pieces, points, strict=True):
        new = ElementTree.SubElement(grid, "Piece", piece.attrib)
        array.attrib.setdefault("Name", "Points")
        ElementTree.SubElement(new, "Points").append(array)
        cells = ElementTree.SubElement(new, "Cells")
        if with_cells:
            cells.extend(piece.findall("Cells/DataArray"))
        else:
            new.set("NumberOfCells", "1")
            for name, text in _ONE_VERTEX.items():
                ElementTree.SubElement(cells, "DataArray", Name=name, type="Int64").text = text
    # meshio needs every array's offset to split the raw bytes, but does not decode nested arrays.
    cells[0].extend(others)
    for array in (*kept, *others):
        if "offset" in array.attrib:
            array.set("offset", array.attrib["offset"].strip())
    reduced: bytes = ElementTree.tostring(root)
    return reduced.removesuffix(_END) + mark + tail if mark else reduced


def _check_unpacked_size(
    root: ElementTree.Element, points: list[ElementTree.Element], tail: bytes, limit: UnpackingLimit
) -> None:
    """Check the true unpacked size first, since meshio has no limit and the header may be wrong."""
    if (compressor := root.get("compressor")) is None:
        return
    order = ">" if root.get("byte_order") == "BigEndian" else "<"
    size_type = np.dtype(order + ("u8" if root.get("header_type") == "UInt64" else "u4"))
    tag, _, appended = tail.partition(b"_")
    is_raw = bool(tail) and b"base64" not in tag
    for array in root.iter("DataArray") if is_raw else points:
        if array.get("format", "ascii") == "ascii":
            continue
        is_inline = array.get("format") == "binary"
        text = (array.text or "").strip().encode()
        stored = text if is_inline else appended[int(array.attrib["offset"]) :]
        for block in _blocks(stored, size_type, encoded=is_inline or not is_raw):
            stream: Any = lzma.LZMADecompressor() if "LZMA" in compressor else zlib.decompressobj()
            while not stream.eof and (piece := stream.decompress(block, _PIECE_BYTES)):
                limit.add(len(piece))
                block = getattr(stream, "unconsumed_tail", b"")  # LZMA keeps its own


def _blocks(stored: bytes, size_type: np.dtype[np.uint64], *, encoded: bool) -> Iterator[bytes]:
    """Yield the compressed blocks of one array.

    Its header gives the number of blocks, two unpacked sizes, and then the packed size of each
    block.
    """

    def split(size: int) -> tuple[bytes, bytes]:
        length = 4 * -(-size // 3) if encoded else size
        return base64.b64decode(stored[:length]) if encoded else stored[:length], stored[length:]

    count = int(np.frombuffer(split(size_type.itemsize)[0], size_type, 1)[0])
    header, body = split((3 + count) * size_type.itemsize)
    body, start = base64.b64decode(body.partition(b"<")[0]) if encoded else body, 0
    for size in np.frombuffer(header, size_type, 3 + count)[3:].tolist():
        yield body[start : start + size]
        start += size


def _has_points(piece: ElementTree.Element) -> bool:
    if int(piece.attrib["NumberOfPoints"]) != 0:
        return True
    arrays = piece.findall("Points/DataArray")
    return any(a.get("format", "ascii") == "ascii" and (a.text or "").strip() for a in arrays)


def write_vtu(mesh: OutputMesh, path: Path) -> None:
    """Write a VTK unstructured grid.

    Readers need at least one cell, so a mesh without simplices gets a cell for each point.
    """
    meshio = require("meshio", "mesh", "Writing VTU")
    points = mesh.floats("VTU")
    cells = mesh.simplices if len(mesh.simplices) else np.arange(len(points)).reshape(-1, 1)
    blocks, labels = [(_VTK_CELLS[cells.shape[1]], cells)], mesh.labels
    of_cells = {name: [v] for name, v in labels.numbers(labels.of_triangles(), ".vtu").items()}
    if count := len(labels.edges):  # every array needs a value for every cell
        blocks.append(("line", labels.edges))
        for arrays in of_cells.values():
            arrays.append(
                np.full(count, -1 if arrays[0].dtype.kind == "i" else np.nan, arrays[0].dtype)
            )
        of_cells["marker"] = [
            np.full(len(cells), NO_MARKER, np.int32),
            labels.markers.astype(np.int32),
        ]
    of_points = labels.numbers(labels.point_attributes, ".vtu")
    meshio.vtu.write(str(path), meshio.Mesh(points, blocks, of_points, of_cells))
    if mesh.planar:
        with path.open("a", encoding="ascii") as stream:
            stream.write(f"<!-- {PLANAR_MARK} -->\n")
