"""One writer for each output format."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numbertypes.errors import InputError, require
from . import dxf
from .binary import STL_FACET
from .crs import to_geojson
from .mesh import Mesh
from .numerals import as_floats
from .table import AXES, HEIGHT_MARK, PLANAR_MARK

_ROWS_AT_A_TIME = 50_000
_OBJ_KEYWORDS = {0: "p", 1: "p", 2: "l", 3: "f"}
_VTK_CELLS = {1: "vertex", 2: "line", 3: "triangle", 4: "tetra"}
_STL_TEXT = (
    "facet normal %.9g %.9g %.9g\nouter loop\n" + "vertex %r %r %r\n" * 3 + "endloop\nendfacet\n"
)
_INT64 = np.iinfo(np.int64)


def csv_rows(mesh: Mesh) -> Iterator[str]:
    """The simplices as CSV without a header, in pieces."""
    return _id_rows(mesh.simplices, ",")


def write_csv(mesh: Mesh, path: Path) -> None:
    """The simplices alone."""
    _write_text(path, csv_rows(mesh))


def write_json(mesh: Mesh, path: Path) -> None:
    """An object with the points and the simplices; a fraction such as 1/3 is a string."""
    points = _json_points(mesh, mesh.numerals("JSON", ", ", fractions=True))
    crs = f'"crs": {json.dumps(mesh.crs)},\n' if mesh.crs else ""
    simplices = "".join(_id_rows(mesh.simplices, ", ", "[", "],\n")).removesuffix(",\n")
    _write_text(path, ["{", crs, points, ',\n"simplices": [\n', simplices, "\n]}\n"])


def write_geojson(mesh: Mesh, path: Path) -> None:
    """A feature for each simplex. The foreign member "points" keeps the rows of the input."""
    numerals = mesh.numerals("GeoJSON", ", ")
    positions = [f"[{numeral}]" for numeral in numerals]
    cells = mesh.counterclockwise_cells()
    parts = 4 if mesh.corners == 4 else 1

    def pieces() -> Iterator[str]:
        yield _collection_start(mesh)
        for at, simplex in enumerate(mesh.simplices):
            geometry = _geometry(cells[at * parts : (at + 1) * parts].tolist(), positions)
            yield (
                f'{"," if at else ""}\n{{"type": "Feature", "id": {at}, '
                f'"properties": {{"vertices": {simplex.tolist()}}}, "geometry": {geometry}}}'
            )
        yield f"\n],\n{_json_points(mesh, numerals)}}}\n"

    _write_text(path, pieces())


def write_polygon(mesh: Mesh, ring: NDArray[np.int64], path: Path) -> None:
    """GeoJSON with one polygon through all the points, which have the ids ``ring``."""
    numerals = mesh.numerals("GeoJSON", ", ")
    if mesh.is_clockwise_ring():
        numerals.reverse()
        ring = ring[::-1]
    positions = ",\n".join(f"[{numeral}]" for numeral in [*numerals, numerals[0]])
    feature = (
        f'\n{{"type": "Feature", "properties": {{"vertices": {ring.tolist()}}},\n'
        f'"geometry": {{"type": "Polygon", "coordinates": [[\n{positions}\n]]}}}}\n]}}\n'
    )
    _write_text(path, [_collection_start(mesh), feature])


def write_npz(mesh: Mesh, path: Path) -> None:
    """The arrays ``points`` and ``simplices``."""
    points: NDArray[Any] | None = as_floats(mesh.points)
    if points is None and all(v % 1 == 0 and abs(v) <= _INT64.max for v in mesh.points.flat):
        points = mesh.points.astype(np.int64)
    with path.open("wb") as stream:
        np.savez(
            stream,
            points=mesh.floats("NPZ") if points is None else points,
            simplices=mesh.simplices,
        )


def write_obj(mesh: Mesh, path: Path) -> None:
    """Vertices, and points, lines or triangles, numbered from 1."""
    cells = mesh.surface_cells() + 1
    padding, comment = (" 0", PLANAR_MARK) if mesh.planar else ("", "truesign")
    vertices = [f"v {numeral}{padding}\n" for numeral in mesh.numerals("OBJ", " ")]
    faces = _id_rows(cells, " ", f"{_OBJ_KEYWORDS[cells.shape[1]]} ")
    _write_text(path, [f"# {comment}\n"], vertices, faces)


def write_ply(mesh: Mesh, path: Path) -> None:
    """Binary PLY with doubles, packed here because plyfile writes faces one at a time."""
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


def write_stl(mesh: Mesh, path: Path) -> None:
    """Binary if single precision holds every corner, and otherwise text, which rounds nothing."""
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
    _write_text(path, ["solid truesign\n"], _filled(_STL_TEXT, rows), ["endsolid truesign\n"])


def write_dxf(mesh: Mesh, path: Path) -> None:
    """Faces, lines or points."""
    points, cells = mesh.floats("DXF"), mesh.surface_cells()
    entity = dxf.face if cells.shape[1] == 3 else dxf.path
    dxf.write(path, (entity(points[cell].tolist()) for cell in cells))


def write_vtu(mesh: Mesh, path: Path) -> None:
    """A VTK unstructured grid. Without simplices, each point is a cell, as readers need some."""
    meshio = require("meshio", "mesh", "Writing VTU")
    points = mesh.floats("VTU")
    cells = mesh.simplices if len(mesh.simplices) else np.arange(len(points)).reshape(-1, 1)
    meshio.vtu.write(str(path), meshio.Mesh(points, [(_VTK_CELLS[cells.shape[1]], cells)]))
    if mesh.planar:
        with path.open("a", encoding="ascii") as stream:
            stream.write(f"<!-- {PLANAR_MARK} -->\n")


def write_node_and_ele(mesh: Mesh, node: Path, ele: Path) -> None:
    """The pair of Triangle and TetGen, numbered from 0. Heights are an attribute."""
    attributes = int(mesh.has_heights)
    dimension = mesh.points.shape[1] - attributes
    if len(mesh.simplices) and mesh.corners != dimension + 1:
        raise InputError(
            f"the elements of .ele have {dimension + 1} nodes in {dimension}D, and these have "
            f"{mesh.corners}; write .ply, .obj or .vtu instead"
        )
    _write_text(
        node,
        [f"{len(mesh.points)} {dimension} {attributes} 0\n"],
        (f"{at} {numeral}\n" for at, numeral in enumerate(mesh.numerals(".node", " "))),
        [f"# {HEIGHT_MARK}\n"] * attributes,
    )
    count = len(mesh.simplices)
    _write_text(
        ele,
        [f"{count} {dimension + 1} 0\n"],
        _id_rows(np.column_stack([np.arange(count), mesh.simplices]), " "),
    )


def _collection_start(mesh: Mesh) -> str:
    crs = f'"crs": {json.dumps(to_geojson(mesh.crs))},\n' if mesh.crs else ""
    return f'{{"type": "FeatureCollection",\n{crs}"features": ['


def _json_points(mesh: Mesh, numerals: list[str]) -> str:
    rows = ",\n".join(f"[{numeral}]" for numeral in numerals)
    return f'"columns": {json.dumps(AXES[: mesh.points.shape[1]])},\n"points": [\n{rows}\n]'


def _geometry(cells: list[list[int]], positions: list[str]) -> str:
    def path(ids: list[int]) -> str:
        return f"[{', '.join(positions[at] for at in ids)}]"

    first = cells[0]
    if len(first) == 1:
        kind, coordinates = "Point", positions[first[0]]
    elif len(first) == 2:
        kind, coordinates = "LineString", path(first)
    else:
        polygons = ", ".join(f"[{path([*cell, cell[0]])}]" for cell in cells)
        single = len(cells) == 1
        kind, coordinates = ("Polygon", polygons) if single else ("MultiPolygon", f"[{polygons}]")
    return f'{{"type": "{kind}", "coordinates": {coordinates}}}'


def _id_rows(
    ids: NDArray[np.int64], separator: str, start: str = "", end: str = "\n"
) -> Iterator[str]:
    template = start + separator.join(["%d"] * ids.shape[1]) + end
    return _filled(template, ids)


def _filled(template: str, rows: NDArray[Any]) -> Iterator[str]:
    for first in range(0, len(rows), _ROWS_AT_A_TIME):
        block = rows[first : first + _ROWS_AT_A_TIME]
        yield template * len(block) % tuple(block.ravel().tolist())


def _write_text(path: Path, *parts: Iterable[str]) -> None:
    with path.open("w", encoding="ascii", newline="\n") as stream:
        for part in parts:
            stream.writelines(part)
