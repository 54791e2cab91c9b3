"""STL, in binary and as text."""

from pathlib import Path

import attrs
import numpy as np

from ...numbertypes.errors import InputError
from ..sources.source import Source, marked_encoding
from ..tables.cells import AXES
from ..tables.table import Table, array_table
from ..text.vertex_lines import keyword_records, line_records, vertex_table
from ..writers.mesh import OutputMesh, formatted_rows, write_text

_STL_HEADER_BYTES = 80
_STL_FACETS_OFFSET = _STL_HEADER_BYTES + 4
STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_STL_TEXT = (
    "facet normal %.9g %.9g %.9g\nouter loop\n" + "vertex %r %r %r\n" * 3 + "endloop\nendfacet\n"
)


def is_binary_stl(data: bytes) -> bool:
    """Whether the file's size matches its facet count.

    The header does not help: a binary file may start with "solid" too.
    """
    facets = int.from_bytes(data[_STL_HEADER_BYTES:_STL_FACETS_OFFSET], "little")
    return len(data) == _STL_FACETS_OFFSET + facets * STL_FACET.itemsize


def read_stl(source: Source) -> Table:
    """The corners of every facet, repeats included."""
    if is_binary_stl(source.data):
        facets = np.frombuffer(source.data, STL_FACET, offset=_STL_FACETS_OFFSET)
        table = array_table(facets["corners"].reshape(-1, 3), exact=source.exact)
    elif b"\0" in source.data and not marked_encoding(source.data):
        raise InputError("the size of the STL file does not fit its facet count; export it again")
    elif "endsolid" not in source.text.lower():
        raise InputError("the STL file is cut short: it lacks 'endsolid'; export it again")
    else:
        corners = keyword_records(line_records(source), "vertex")
        table = vertex_table(source, AXES, corners, (0, 1, 2))
    if not source.wants_faces:
        return table
    count = len(table.cells([0])[0].values)
    return attrs.evolve(table, faces=(np.arange(count - count % 3).reshape(-1, 3),))


def write_stl(mesh: OutputMesh, path: Path) -> None:
    """Write binary STL if float32 holds every corner exactly, and text STL otherwise."""
    if len(mesh.simplices) and mesh.corners < 3:
        raise InputError("STL holds only triangles; write .obj, .ply or .dxf instead")
    corners = mesh.floats("STL")[mesh.surface_cells()].reshape(-1, 3, 3)
    with np.errstate(all="ignore"):
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals = np.nan_to_num(
            normals / np.linalg.norm(normals, axis=1, keepdims=True), posinf=0, neginf=0
        )
        facets = np.zeros(len(corners), dtype=STL_FACET)
        facets["normal"], facets["corners"] = normals, corners
    if np.array_equal(facets["corners"], corners):
        path.write_bytes(
            b"truesign".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
        )
        return
    rows = np.column_stack([normals, corners.reshape(-1, 9)])
    write_text(path, ["solid truesign\n"], formatted_rows(_STL_TEXT, rows), ["endsolid truesign\n"])
