"""The table of all formats, and detecting the format of an input.

To add a format, put its reader and writers in a module of this folder, and add a row to `FORMATS`.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

import attrs

from ...numbertypes.errors import InputError
from ..messages import Message, Option
from ..sources.archives import ZIP_SIGNATURE, unpacked, zip_format
from ..sources.gdal import SIGNATURES
from ..sources.source import Source
from ..tables.table import Batches, Table
from ..text.delimited import read_text
from ..text.vertex_lines import line_records
from . import (
    arrays,
    csv_output,
    dxf,
    geojson,
    json_points,
    las,
    obj,
    off,
    parquet,
    ply,
    point_lists,
    rasters,
    sheets,
    stl,
    triangle,
    vectors,
    vtu,
)

_COMMENTS = r"(?:\s*+#.*+\n)*+\s*+"


@attrs.frozen
class Format:
    """How to recognise, read and write one format. Every field is optional."""

    read: Callable[[Source], Table] | None = None
    aliases: tuple[str, ...] = ()
    """Other suffixes and names."""
    magic: tuple[bytes, ...] = ()
    """The bytes that its files start with. For formats that GDAL reads, see `SIGNATURES`."""
    text_start: str | None = None
    """A pattern for the start of its files, if they are text."""
    batches: type[Batches] | None = None
    """The class that reads a file in chunks, if the format allows that."""
    write_mesh: Callable[..., None] | None = None
    """The writer that takes an `OutputMesh` and the paths.

    A format that has only ``write_features`` gets each simplex as a feature.
    """
    write_features: Callable[..., None] | None = None
    """The writer that takes `Features` and the paths."""
    paths: Callable[[Path], list[Path]] = lambda path: [path]
    """Gives all the files that are written for one name, such as the parts of a Shapefile."""
    writer_needs: tuple[str, str] | None = None
    """A package that writing needs, and the extra that installs it."""
    holds_crs: bool = False
    holds_any_dimension: bool = False
    """Whether the format can hold a mesh in dimensions other than 2 and 3."""


def _vector(name: str, write: Callable[..., None] | None = None) -> Format:
    read = partial(vectors.read_vector, format=name)
    return Format(read, write_features=write, writer_needs=("pyogrio", "gis"), holds_crs=True)


FORMATS = {
    "csv": Format(
        read_text,
        write_mesh=csv_output.write_csv_mesh,
        write_features=csv_output.write_csv_features,
        holds_any_dimension=True,
    ),
    "tsv": Format(read_text),
    "text": Format(read_text, aliases=("txt",)),
    "xyz": Format(partial(read_text, coordinates_lead=True), aliases=("pts",)),
    "json": Format(
        json_points.read_json,
        aliases=("jsonl", "ndjson"),
        text_start=r'[\s\x1e]*+(?:\{\s*+["}]|\[\s*+[\[{\]])',
        write_mesh=json_points.write_json,
        holds_crs=True,
        holds_any_dimension=True,
    ),
    "geojson": Format(
        json_points.read_json,
        write_mesh=geojson.write_geojson_mesh,
        write_features=geojson.write_geojson_features,
        holds_crs=True,
    ),
    "npy": Format(arrays.read_numpy, magic=(b"\x93NUMPY",), batches=arrays.NpyBatches),
    "npz": Format(arrays.read_numpy, write_mesh=arrays.write_npz, holds_any_dimension=True),
    "ply": Format(
        ply.read_ply,
        magic=(b"ply\n", b"ply\r"),
        text_start=r"\s*+ply *\n",
        write_mesh=ply.write_ply,
    ),
    "obj": Format(
        obj.read_obj,
        text_start=rf"{_COMMENTS}(?:(?:mtllib|usemtl|[ogs]) .*+\n{_COMMENTS})*+v[ \t]++[-+.\d]",
        write_mesh=obj.write_obj,
    ),
    "off": Format(off.read_off, text_start=rf"{_COMMENTS}{off.KEYWORD}[\s\d]"),
    "stl": Format(
        stl.read_stl,
        text_start=r"(?i:\s*+solid\b.*+\s++(?:facet|endsolid))",
        write_mesh=stl.write_stl,
    ),
    "vtu": Format(
        vtu.read_vtu,
        text_start=r"(?s:\s*+<.*?VTKFile)",
        write_mesh=vtu.write_vtu,
        writer_needs=("meshio", "mesh"),
    ),
    "las": Format(las.read_las, magic=(b"LASF",), batches=las.LasBatches),
    "laz": Format(las.read_las, batches=las.LasBatches),
    "node": Format(
        triangle.read_node, write_mesh=triangle.write_node_and_ele, paths=triangle.node_and_ele
    ),
    "ele": Format(write_mesh=triangle.write_node_and_ele, paths=triangle.node_and_ele),
    "tsp": Format(
        point_lists.read_tsplib, aliases=("tsplib",), text_start=r"(?si:.*?\n *+NODE_COORD_SECTION)"
    ),
    "rbox": Format(
        point_lists.read_rbox,
        text_start=r"\s*+[2-9](?:[ \t]++[^\d\s+.,;-].*+)?[ \t]*+\n[ \t]*+\d++[ \t]*+\n",
    ),
    "poly": Format(triangle.read_poly),
    "parquet": Format(
        parquet.read_parquet,
        aliases=("geoparquet",),
        magic=(b"PAR1",),
        batches=parquet.ParquetBatches,
        write_features=parquet.write_parquet,
        writer_needs=("pyarrow", "tables"),
        holds_crs=True,
    ),
    "xlsx": Format(sheets.read_sheet, aliases=("xlsm",)),
    "ods": Format(sheets.read_sheet),
    "shp": attrs.evolve(_vector("shp", vectors.write_shapefile), paths=vectors.shapefile_parts),
    "gpkg": _vector("gpkg", vectors.write_geopackage),
    "fgb": _vector("fgb", vectors.write_flatgeobuf),
    "dxf": Format(
        dxf.read_drawing, write_mesh=dxf.write_dxf_mesh, write_features=dxf.write_dxf_features
    ),
    "kml": attrs.evolve(_vector("kml"), aliases=("kmz",)),
    "gpx": _vector("gpx"),
    "tif": Format(partial(rasters.read_raster, format="tif"), aliases=("tiff", "geotiff")),
    "asc": Format(partial(rasters.read_raster, format="asc")),
}
_READERS = {name: format.read for name, format in FORMATS.items() if format.read}
_NAMES = {alias: name for name in _READERS for alias in (name, *FORMATS[name].aliases)}

INPUT_FORMATS = tuple(_READERS)
"""The formats that `read_points` reads."""
VECTOR_FORMATS = ("shp", "gpkg", "fgb", "dxf", "kml", "gpx")

_AS_XYZ = "convert it to points, as gdal_translate -of XYZ does"
_UNREADABLE_SIGNATURES = {
    **dict.fromkeys([b"\x1f\x8b", b"\xfd7zXZ\0"], "this is an archive within another; unpack it"),
    b"\x28\xb5\x2f\xfd": "this is a Zstandard archive; unpack it, or pipe it in with zstdcat",
    b"7z\xbc\xaf": "this is a 7-Zip archive; unpack it first",
    b"SQLite format 3": "this database is not a GeoPackage; export it as one, or as CSV",
    b"\xd0\xcf\x11\xe0": "this is an old spreadsheet or another office file; save it as xlsx",
}
_UNREADABLE_TEXT = {  # their rows of numbers would otherwise be mistaken for points
    r"(?:(?:north|south|east|west|rows|cols|proj|zone): *+\S++\s++){4}": (
        f"this is a GRASS ASCII grid; {_AS_XYZ}"
    ),
    r"DSAA\s": f"this is a Surfer grid; {_AS_XYZ}",
    r"(?:!.*+\s++)*+@.*, *+GRID *+,": f"this is a ZMap grid; {_AS_XYZ}",
    r"# vtk DataFile": "this is a legacy VTK file; export it as VTU",
    r"\$MeshFormat": "this is a Gmsh mesh; export it as VTU or PLY",
    r"%%MatrixMarket": "this is a Matrix Market file; export the points as CSV",
    r"<(?:\?xml|kml|gpx|gml|LandXML|OGR|VRT)": "this XML is not KML or GPX; export it as GeoJSON",
}
_QHULL_OFF_HEADER = re.compile(r"\s*+([234]) *+\n *+\d++ ++\d++ ++\d++ *+\n")
_NODE_HEADER = re.compile(_COMMENTS + r"(\d{1,15}) ++[23] ++\d++ ++[01] *+\n\s*+[01] ")
_ELEMENTS = re.compile(_COMMENTS + r"\d++\s++(?:3|4|6|10)\s++\d++\s++[01](?:[ \t]++\d++){3}")
_ONE_COLUMN = r"\s*+(?:[-+.\deE]++[ \t]*+(?:\n\s*+|$))++"
_PROBE_CHARACTERS = 65_536


def known_format(format: str | None) -> str | None:
    """The caller's ``format`` as one of `INPUT_FORMATS`."""
    if format is not None and _format_named(format) is None:
        raise InputError(f"unknown format {format!r}; choose among {', '.join(INPUT_FORMATS)}")
    return format and _format_named(format)


def read_table(source: Source, format: str | None) -> Table:
    """Unpack a source if it is an archive, detect its format if none is given, and read it."""
    if not stl.is_binary_stl(source.data):
        source = unpacked(source)
    format = format or detect_format(source, _format_named(source.name.suffix))
    table = _READERS[format](source)
    if source.layer is not None and not table.has_layers:
        raise InputError(
            Message("the format {} has no layers; leave out {}", format, Option("layer"))
        )
    return table


def format_by_magic(data: bytes) -> str | None:
    """The binary format that a file's first bytes (its magic number) identify, or None."""
    return next((name for name, format in FORMATS.items() if data.startswith(format.magic)), None)


def _format_named(name: str) -> str | None:
    return _NAMES.get(name.lower().removeprefix("."))


def detect_format(source: Source, suffix_format: str | None) -> str:
    """Detect the format of ``source`` from its content and from its suffix.

    The signatures of GDAL's formats and of zip containers come first. Then the suffix decides,
    unless it only means plain text: in that case, clear signs of another format in the content win.
    """
    is_stl = stl.is_binary_stl(source.data)  # an STL header may look like any other format
    for name, start_of_format in SIGNATURES.items():
        if start_of_format.match(source.data) and not is_stl:
            return name
    for signature, error in _UNREADABLE_SIGNATURES.items():
        if source.data.startswith(signature) and not is_stl:
            raise InputError(error)
    if source.data.startswith(ZIP_SIGNATURE):
        if container := zip_format(source.data):
            return container
        raise InputError("this is an archive within another; unpack it")
    if suffix_format == "asc":  # also a common suffix of plain columns
        suffix_format = "asc" if SIGNATURES["asc"].match(source.text[:200].encode()) else None
    if suffix_format == "poly" and not re.match(_COMMENTS + r"\d++\s++[23]\s", source.text):
        suffix_format = None
    if source.name.suffix.lower() == ".ele" and _ELEMENTS.match(source.text):
        raise InputError("this file lists simplices, not points; read the .node file beside it")
    if suffix_format not in (None, "text", "csv", "tsv", "xyz"):
        return str(suffix_format)
    if binary := format_by_magic(source.data):
        return binary
    if is_stl:
        return "stl"
    if off.BINARY_HEADER.match(source.data):
        return "off"
    start = source.text[:_PROBE_CHARACTERS]
    if source.wants_one_coordinate and re.fullmatch(_ONE_COLUMN, start):
        return suffix_format or "text"  # two leading integers would be mistaken for an rbox header
    for name, format in FORMATS.items():
        if format.text_start and re.match(format.text_start, start):
            return name
    for pattern, error in _UNREADABLE_TEXT.items():
        if re.match(pattern, start.lstrip(), re.IGNORECASE):
            raise InputError(error)
    if _has_qhull_header(source):
        return "off"
    header = None if suffix_format else _NODE_HEADER.match(source.text)
    if header and sum(1 for _ in line_records(source)) == int(header[1]) + 1:
        return "node"
    return suffix_format or "text"


def _has_qhull_header(source: Source) -> bool:
    """Whether a lone first number is Qhull's dimension, and not the point count of a PTS file."""
    header = _QHULL_OFF_HEADER.match(source.text)
    if header is None:
        return False
    count = int(header[1])
    after_scan = next(islice(line_records(source), count + 1, None), None)
    return after_scan is not None and len(after_scan[1]) > 1
