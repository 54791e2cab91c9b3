"""Binary formats: NPY, NPZ, PLY, STL, VTU, LAS and LAZ."""

import io
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..numbertypes.errors import InputError, require
from .listings import read_ascii_ply, read_ascii_stl
from .numerals import convert_column, simplest
from .source import Source, marked_encoding
from .table import AXES, Column, Table, array_table, library_errors, named_table, without_padding

_STL_HEADER_BYTES = 80
_STL_FACETS_OFFSET = _STL_HEADER_BYTES + 4
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_PLY_HEADER = re.compile(r"\s*ply\s.*?^ *end_header *\r?$", re.DOTALL | re.MULTILINE)
_PLY_ELEMENT = re.compile(r"^ *element +(\S+) +([0-9]{1,15})\s", re.MULTILINE)
_PLY_PROPERTY = re.compile(r"^ *property .* (\S+) *\r?$", re.MULTILINE)
_PLY_HEADER_BYTES = 1 << 20
_ALL_TRIANGLES = {"face": {"vertex_indices": 3, "vertex_index": 3}}
_LAS_CHUNK_POINTS = 1_000_000


def read_numpy(source: Source) -> Table:
    """An NPY array; or from an NPZ archive ``points``, its only array, or its named columns."""
    if source.data.startswith(b"PK") and b"[Content_Types].xml" in source.data:
        raise InputError("this is a spreadsheet or another office file; save it as CSV")
    if not source.data.startswith((b"\x93NUMPY", b"PK")):
        raise InputError("this is not an NPY or NPZ file; write it with numpy.save")
    with library_errors("NumPy"):
        loaded = np.load(io.BytesIO(source.data), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return array_table(loaded, exact=source.exact)
        names = ["points"] if "points" in loaded else list(loaded)
        arrays = {name: loaded[name] for name in names}
        if len(arrays) == 1:
            return array_table(arrays[names[0]], exact=source.exact)
        if len({array.shape for array in arrays.values()}) == 1 and arrays[names[0]].ndim == 1:
            return named_table(arrays, exact=source.exact)
    raise InputError(f"the archive holds {names}; save the coordinates under the name 'points'")


def read_ply(source: Source) -> Table:
    """The ``vertex`` element of a PLY file."""
    start = source.data[:_PLY_HEADER_BYTES]
    text = start.decode(marked_encoding(start[:100]) or "latin-1", errors="replace")
    header = _PLY_HEADER.match(text.lstrip("\ufeff").replace("\r", "\n"))
    elements = list(_PLY_ELEMENT.finditer(header[0])) if header else []
    at = next((at for at, element in enumerate(elements) if element[1] == "vertex"), None)
    if header is None or at is None:
        raise InputError("there is no PLY header with a vertex element; check the format")
    counts = [int(element[2]) for element in elements]
    if sum(counts) > len(source.data):
        raise InputError("the header announces more than the file holds; export it again")
    if re.search(r"^ *format +ascii", header[0], re.MULTILINE):
        end = elements[at + 1].start() if at + 1 < len(elements) else None
        names = _PLY_PROPERTY.findall(header[0][elements[at].end() : end])
        return read_ascii_ply(source, names, sum(counts[:at]), counts[at])
    return without_padding(array_table(_ply_vertices(source), exact=source.exact), start)


def _ply_vertices(source: Source) -> Column:
    plyfile = require("plyfile", "mesh", "Reading binary PLY")
    with library_errors("PLY"), source.on_disk() as path:
        try:  # faces of one known size are skipped at once, and others one by one
            ply = plyfile.PlyData.read(path, known_list_len=_ALL_TRIANGLES)
        except plyfile.PlyElementParseError:
            ply = plyfile.PlyData.read(path)
        return np.array(ply["vertex"].data)


def is_binary_stl(data: bytes) -> bool:
    """Whether the size fits the count of facets. The header cannot tell: it may say "solid"."""
    facets = int.from_bytes(data[_STL_HEADER_BYTES:_STL_FACETS_OFFSET], "little")
    return len(data) == _STL_FACETS_OFFSET + facets * _STL_FACET.itemsize


def read_stl(source: Source) -> Table:
    """The corners of every facet, repeats included."""
    if is_binary_stl(source.data):
        facets = np.frombuffer(source.data, _STL_FACET, offset=_STL_FACETS_OFFSET)
        return array_table(facets["corners"].reshape(-1, 3), exact=source.exact)
    if b"\0" in source.data and not marked_encoding(source.data):
        raise InputError("the size of the STL file does not fit its facet count; export it again")
    return read_ascii_stl(source)


def read_vtu(source: Source) -> Table:
    """The points of a VTK unstructured grid."""
    meshio = require("meshio", "mesh", "Reading VTU")
    if re.search(rb'<Piece NumberOfPoints="0"', source.data) and source.data.count(b"<Piece") == 1:
        points = np.empty((0, 3))  # meshio cannot read empty arrays
    else:
        with library_errors("VTU"), source.on_disk() as path:
            points = meshio.vtu.read(path).points
    return without_padding(array_table(points, exact=source.exact), source.data)


def read_las(source: Source) -> Table:
    """The points of a LAS or LAZ file, scaled and offset, and their other dimensions."""
    laspy = require("laspy", "lidar", "Reading LAS and LAZ")
    with library_errors("LAS"), laspy.open(io.BytesIO(source.data)) as reader:
        header = reader.header
        if header.are_points_compressed:
            require("lazrs", "lidar", "Reading LAZ")
        elif header.point_count * header.point_format.size > len(source.data):
            raise InputError("the header announces more than the file holds; export it again")
        chunks = list(reader.chunk_iterator(_LAS_CHUNK_POINTS))
    if sum(map(len, chunks)) != header.point_count:
        raise InputError("the header announces more than the file holds; export it again")
    others = [name for name in header.point_format.dimension_names if name.lower() not in AXES]
    names = (*AXES, *others)

    def dimension(name: str) -> Column:
        return np.concatenate([np.asarray(chunk[name]) for chunk in chunks] or [np.empty(0)])

    def column(at: int) -> Column:
        if source.exact and at < len(AXES):
            return _scaled(dimension(names[at].upper()), header.scales[at], header.offsets[at])
        return convert_column(dimension(names[at]), "row {}".format, exact=source.exact)

    def read(columns: Sequence[int]) -> list[Column]:
        with library_errors("LAS"):
            return [column(at) for at in columns]

    return Table(names=names, read=read, axes=(0, 1, 2))


def _scaled(integers: Column, scale: Any, offset: Any) -> Column:
    """Exact coordinates, taking a scale such as 0.01 as the decimal that it stands for."""
    step, origin = Fraction(repr(float(scale))), Fraction(repr(float(offset)))
    return np.array([simplest(origin + step * count) for count in integers.tolist()], dtype=object)
