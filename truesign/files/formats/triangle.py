"""The .node, .ele and .poly files of Shewchuk's Triangle and Si's TetGen."""

import os
import re
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from ...algorithms.structure.edges import edge_keys, sides_of
from ...algorithms.structure.groups import connected_components
from ...numbertypes.errors import InputError
from ..sources.source import Source
from ..tables.cells import AXES, Column, Rows
from ..tables.faces import grouped
from ..tables.table import HEIGHT_MARK, Table
from ..text.records import TextRecord
from ..text.vertex_lines import counts_in, exactly, line_records, next_record, vertex_table
from ..writers.mesh import OutputMesh, id_rows, mixed_rows, write_text

_PAIR = (".node", ".ele")
_MARKER_SUFFIXES = (".poly", ".edge")
_SIGNATURE = b"# truesign wrote this for the .node and .ele of the same name; checksum "
_NUMBER_START = re.compile(r"[-+.0-9]")
_MARKER = re.compile(r"[-+]?[0-9]+(?:\.0*)?")


def read_node(source: Source) -> Table:
    """Read the vertices of a .node file. If faces are wanted in 2D, read its .ele file too."""
    first, *vertices = list(line_records(source)) or [(1, [""])]
    table = _nodes(source, first, vertices)
    elements = source.companion(".ele") if source.wants_faces and first[1][1:2] != ["3"] else None
    if not elements or not vertices:
        return table
    _, *triangles = list(line_records(attrs.evolve(source, data=elements))) or [first]
    (base,) = counts_in(vertices[0], 1, "the number of a vertex")
    corners = grouped(fields[1:4] for _, fields in triangles)
    return attrs.evolve(table, faces=tuple(rows - base for rows in corners))


def read_poly(source: Source) -> Table:
    """Read a .poly file: its vertices, segments, holes and regions.

    A file that lists no vertices takes them from the .node file with the same name.
    """
    records = line_records(source)
    first = next_record(records, "the number of points")
    (count,) = counts_in(first, 1, "the number of points")
    vertices = list(islice(records, count))
    if count == 0:
        if (data := source.companion(".node")) is None:
            raise InputError(
                "its points are in a .node file of the same name; put that file in the same folder"
            )
        first, *vertices = list(line_records(attrs.evolve(source, data=data))) or [first]
    table = _nodes(source, first, vertices)
    if "z" in table.names and HEIGHT_MARK not in source.text:
        raise InputError(
            "this is a TetGen .poly file, with facets in 3D; export its points as .node"
        )
    header = next_record(records, "the segments")
    (count,) = counts_in(header, 1, "the number of segments")
    lines = [next_record(records, "its last segment") for _ in range(count)]
    ids = {fields[0].lstrip("0"): row for row, (_, fields) in enumerate(vertices)}
    segments = []
    for record in lines:
        _, *ends = counts_in(record, 3, "a segment's number and its two ends")
        segments.append([ids.get(str(end).lstrip("0")) for end in ends])
        if None in segments[-1]:
            raise InputError(f"line {record[0]}: an end of the segment is not a vertex; correct it")
    (holes,) = counts_in(next(records, (0, ["0"])), 1, "the number of holes")
    marks = [next_record(records, "its last hole") for _ in range(holes)]
    places = vertex_table(source, ("id", "x", "y"), marks, (1, 2), more_allowed=True).read([1, 2])
    notes = [f"hole markers, which were not read as points: {holes:,}"] * bool(holes)
    markers = regions = None
    try:  # the points and the segments are useful even without markers and regions
        markers = _markers(lines) if _numbers_of(header)[1:2] not in ([], ["0"]) else None
    except InputError as error:
        notes.append(f"the markers were left out: {error}")
    try:
        regions = _regions(source, records, notes)
    except InputError as error:
        notes.append(f"the regions were left out: {error}")
    return attrs.evolve(
        table,
        segments=np.array(segments, dtype=np.intp).reshape(-1, 2),
        holes=np.column_stack(places),
        markers=markers,
        regions=regions,
        notes=tuple(notes),
    )


def _numbers_of(record: TextRecord) -> list[str]:
    """The leading numbers of a line. Triangle treats any words after them as a comment."""
    return list(takewhile(_NUMBER_START.match, record[1]))


def _markers(lines: list[TextRecord]) -> Rows:
    """The marker of each segment. A segment without a marker gets 0."""
    texts = [[*_numbers_of(record)[3:], "0"][0] for record in lines]
    for (number, _), text in zip(lines, texts, strict=True):
        if not (_MARKER.fullmatch(text) and abs(float(text)) < 2**31):
            raise InputError(f"line {number}: a marker must be an integer of 32 bits; correct it")
    return np.array(texts, np.float64).astype(np.intp)


def _regions(source: Source, records: Iterator[TextRecord], notes: list[str]) -> Column | None:
    """Rows of x, y, an attribute and an area. A negative area sets no limit."""
    header = next(records, (0, ["0"]))
    (count,) = counts_in(header, 1, "the number of regions")
    lines = [next_record(records, "its last region") for _ in range(count)]
    lines = [(record[0], _numbers_of(record)) for record in lines]
    if left := next(records, None):
        notes.append(f"from line {left[0]} on, the file was not read; check the counts before it")
    if any(len(fields) == 4 for _, fields in lines):
        notes.append("a region's only value was taken as its attribute; give an area after that")
    lines = [(number, [*fields, "-1"] if len(fields) == 4 else fields) for number, fields in lines]
    table = vertex_table(
        source, ("id", "x", "y", "attribute", "area"), lines, (1, 2), more_allowed=True
    )
    return np.column_stack(table.read([1, 2, 3, 4])) if count else None


def _nodes(source: Source, first: TextRecord, vertices: list[TextRecord]) -> Table:
    defaults = ["2", "0", "0"][len(first[1]) - 1 :]
    count, dimension, attributes, markers = counts_in(
        (first[0], first[1] + defaults), 4, "the numbers of points, axes, attributes and markers"
    )
    if dimension not in (2, 3) or attributes > len(source.data):
        raise InputError(f"line {first[0]}: only points in 2D or 3D can be read; correct the line")
    names = ["id", *AXES[:dimension], *(f"attribute{at + 1}" for at in range(attributes))]
    if dimension == 2 and attributes and HEIGHT_MARK in source.text:
        names[3], dimension = "z", 3
    names += ["marker"] * min(markers, 1)
    return vertex_table(source, names, exactly(count, vertices), tuple(range(1, dimension + 1)))


def write_node_and_ele(mesh: OutputMesh, node: Path, ele: Path, marked: Path | None = None) -> None:
    """Write a .node and an .ele file, numbered from 0, and the edges' markers to ``marked``.

    Heights are the first attribute of the points, and regions are the first attribute of the
    triangles.
    """
    labels, heights = mesh.labels, int(mesh.has_heights)
    dimension = mesh.points.shape[1] - heights
    if len(mesh.simplices) and mesh.corners != dimension + 1:
        raise InputError(
            f"the elements of .ele have {dimension + 1} nodes in {dimension}D, and these have "
            f"{mesh.corners}; write .ply, .obj or .vtu instead"
        )
    of_points = labels.numbers(labels.point_attributes, ".node")
    count, markers = len(mesh.points), int("marker" in of_points)
    write_text(
        node,
        [f"{count} {dimension} {heights + len(of_points) - markers} {markers}\n"],
        mixed_rows(range(count), mesh.numerals(".node", " "), *of_points.values()),
        [f"# {HEIGHT_MARK}\n"] * heights,
    )
    count, of_cells = len(mesh.simplices), labels.numbers(labels.of_triangles(), ".ele")
    write_text(
        ele,
        [f"{count} {dimension + 1} {len(of_cells)}\n"],
        mixed_rows(range(count), *mesh.simplices.T, *of_cells.values())
        if of_cells
        else id_rows(np.column_stack([np.arange(count), mesh.simplices]), " "),
        [f"# attributes: {' '.join(of_cells)}\n"] * bool(labels.attributes),
    )
    if not marked:
        if len(labels.edges):
            labels.notes.append(
                "the edges' markers were not written, because a .poly and an .edge file from "
                "elsewhere have this name; choose another name"
            )
        return
    if marked.suffix == ".poly":
        _write_poly(mesh, marked)
    else:
        labels.notes.append(
            f"another .poly file has this name, so the markers are in {marked.name}"
        )
        edges = labels.all_edges(mesh.simplices)
        rows = np.column_stack([np.arange(len(edges)), edges, labels.markers_of(edges)])
        write_text(marked, [f"{len(edges)} 1\n"], id_rows(rows, " "))
    content = marked.read_bytes()
    marked.write_bytes(content + _signature(content))


def _write_poly(mesh: OutputMesh, path: Path) -> None:
    """Write the segments and holes without vertices, as Triangle does beside a .node file."""
    edges, holes = mesh.labels.edges, _places_in_holes(mesh)
    rows = np.column_stack([np.arange(len(edges)), edges, mesh.labels.markers])
    write_text(
        path,
        [f"0 2 0 1\n{len(edges)} 1\n"],
        id_rows(rows, " "),
        [f"{len(holes)}\n"],
        mixed_rows(range(len(holes)), *holes.T),
    )


def _places_in_holes(mesh: OutputMesh) -> NDArray[np.float64]:
    """A point inside each hole of the mesh.

    It is the centroid of the hole's largest triangle, in a triangulation of the mesh's boundary.
    """
    from ...algorithms.constrained import building, output  # Numba is slow to import

    sides = sides_of(mesh.counterclockwise_cells().astype(np.int32))
    ids, ends = np.unique(
        sides[~np.isin(edge_keys(sides), edge_keys(sides[:, ::-1]))], return_inverse=True
    )
    built = building.Builder(None, 1, None).of_segments(mesh.points[ids, :2], ends.reshape(-1, 2))
    state = built.unpacked() if isinstance(built, tuple) else built
    cells, across = state.view(output.simplices), state.view(output.neighbors).ravel()
    rows, sides = np.arange(len(cells)).repeat(3), sides_of(cells)
    boundary = edge_keys(state.vertices_of(ends.reshape(-1, 2)))
    is_inner, is_outer = (np.isin(edge_keys(way), boundary) for way in (sides, sides[:, ::-1]))
    links = 1 + np.column_stack([rows, across])[~is_inner & ~is_outer]  # node 0 is the outside
    faces = connected_components(1 + len(cells), links)[0][1:]
    holes = np.setdiff1d(faces[rows[is_outer]], [0, *faces[rows[is_inner]]])
    corners = state.points().doubles[cells]
    order = np.argsort(-np.linalg.det(corners[:, 1:] - corners[:, :1]))
    numbers, largest = np.unique(faces[order], return_index=True)
    return np.asarray(corners[order[largest[np.isin(numbers, holes)]]].mean(axis=1))


def marker_files(node: Path) -> list[Path]:
    """The file for the edges' markers, in a list: the .poly beside a .node, or else the .edge.

    The user did not name this file, so it must not replace one of their own. The list is empty if
    both names are taken.
    """
    return [*filter(_may_replace, map(node.with_suffix, _MARKER_SUFFIXES))][:1]


def outdated_files(node: Path, written: Sequence[Path], notes: list[str]) -> list[Path]:
    """The marker files of an earlier mesh, which must go because they refer to its points.

    A file that the user has edited, linked or protected is kept, with a note.
    """
    outdated = []
    for path in map(node.with_suffix, _MARKER_SUFFIXES):
        if path in written or _SIGNATURE not in _content(path):
            continue
        if _may_replace(path) and not path.is_symlink() and os.access(path, os.W_OK):
            outdated.append(path)
        else:
            notes.append(f"{path.name} was kept, but it was written for an earlier {node.name}")
    return outdated


def _content(path: Path) -> bytes:
    """The bytes of a file. Empty if it is not a regular file, or cannot be read."""
    try:
        return path.read_bytes() if path.is_file() else b""
    except OSError:
        return b""


def _may_replace(path: Path) -> bool:
    """Whether the file does not exist, or was written by us and has not been edited since."""
    written = _content(path)
    content = written.rpartition(_SIGNATURE)[0]
    return written == content + _signature(content) or not os.path.exists(path)


def _signature(content: bytes) -> bytes:
    return b"%b%08x\n" % (_SIGNATURE, zlib.crc32(content))


def node_and_ele(path: Path) -> list[Path]:
    """The paths of the .node file and the .ele file, given either of them."""
    given = path.suffix.lower()
    stem = path.with_suffix("") if given in _PAIR else path
    return [path if suffix == given else Path(f"{stem}{suffix}") for suffix in _PAIR]
