"""Wavefront OBJ."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from ..sources.source import Source
from ..tables.cells import AXES
from ..tables.faces import grouped
from ..tables.table import PLANAR_MARK, Table, without_padding
from ..text.records import TextRecord
from ..text.vertex_lines import keyword_records, line_records, vertex_table
from ..writers.mesh import OutputMesh, id_rows, write_text

_OBJ_KEYWORDS = {0: "p", 1: "p", 2: "l", 3: "f"}


def read_obj(source: Source) -> Table:
    """The ``v`` lines of a Wavefront file."""
    vertices = keyword_records(_continued(line_records(source)), "v")
    table = vertex_table(source, AXES, vertices, (0, 1, 2), more_allowed=True)
    table = without_padding(table, source.data)
    if not vertices and not source.text.startswith("# truesign"):
        raise InputError("no line gives a vertex, as in 'v 1 2 3'; check the format")
    return attrs.evolve(table, faces=grouped(_obj_faces(source))) if source.wants_faces else table


def _obj_faces(source: Source) -> Iterator[Sequence[int]]:
    """Faces, and the edges of lines. A negative number counts back from the latest vertex."""
    count = 0
    for number, (keyword, *corners) in _continued(line_records(source)):
        count += keyword.lower() == "v"
        if keyword.lower() in ("f", "l"):
            try:
                numbers = [int(corner.partition("/")[0]) for corner in corners]
            except ValueError:
                raise InputError(f"line {number}: a corner is not a number; correct it") from None
            ids = [at + count if at < 0 else at - 1 for at in numbers]
            yield from [ids] if keyword.lower() == "f" else pairwise(ids)


def _continued(records: Iterator[TextRecord]) -> Iterator[TextRecord]:
    """Join each line that ends in a backslash to the next line, unless that line is a vertex."""
    held: TextRecord | None = None
    for number, fields in records:
        if held and fields[0].lower() != "v":
            number, fields = held[0], held[1] + fields
        elif held:
            yield held
        goes_on = fields[-1].endswith("\\")
        kept = [*fields[:-1], *fields[-1][:-1].split()]
        held = (number, kept) if goes_on and kept else None
        if not held:
            yield number, fields
    if held:
        yield held


def write_obj(mesh: OutputMesh, path: Path) -> None:
    """Write the vertices, and then the points, lines or triangles. OBJ counts vertices from 1."""
    cells = mesh.surface_cells() + 1
    padding, comment = (" 0", PLANAR_MARK) if mesh.planar else ("", "truesign")
    vertices = [f"v {numeral}{padding}\n" for numeral in mesh.numerals("OBJ", " ")]
    labels = mesh.labels
    labels.note_left_out(".obj", of_triangles=True)
    faces = _in_groups(cells, "region", labels.regions)
    lines = _in_groups(labels.edges + 1, "marker", labels.markers)
    write_text(path, [f"# {comment}\n"], vertices, faces, lines)


def _in_groups(cells: NDArray[np.int64], name: str, numbers: NDArray[Any] | None) -> Iterator[str]:
    """The OBJ lines for some cells. With ``numbers``, the cells are grouped by their number."""
    keyword = f"{_OBJ_KEYWORDS[cells.shape[1]]} "
    if numbers is None:
        yield from id_rows(cells, " ", keyword)
        return
    order = np.argsort(numbers, kind="stable")
    distinct, starts = np.unique(numbers[order], return_index=True)
    for number, rows in zip(distinct.tolist(), np.split(order, starts)[1:], strict=True):
        yield f"g {name}_{number}\n"
        yield from id_rows(cells[rows], " ", keyword)
