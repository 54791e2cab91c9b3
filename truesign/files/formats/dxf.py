"""Reading and writing DXF drawings.

GDAL reads the model space of a drawing. We write DXF release 12, which all CAD programs open.
GDAL's writer is not used, since it would round to 15 digits and turn triangles into hatches.
"""

import re
import threading
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...numbertypes.errors import require
from ..messages import Message, Option
from ..sources.gdal import SIGNATURES, gdal_warnings, private_copy
from ..sources.source import Source
from ..tables.cells import Column, objects
from ..tables.layers import choose_layer, shape_layer, simple_parts
from ..tables.table import Table, layer_table
from ..writers.features import Features, import_shapely
from ..writers.mesh import OutputMesh
from .vectors import as_properties, read_layer

_Position = Sequence[float]
_Entities = dict[str, Column]
"""GDAL's fields by name, and the columns that `_entities` adds, with a row for each entity."""

_CLOSED, _POLYLINE_3D, _VERTEX_3D = 1, 8, 32  # flags in DXF's group code 70
_UNREAD_ENTITY = re.compile(  # GDAL skips these without a warning
    rb"\n *0 *\r?\n(?:MESH|ACAD_PROXY_ENTITY|AECC_\w+)\s|\nAcDbPolygonMesh\s"
)
_ANNOTATION = re.compile(  # after the group code 0, in text or in binary
    rb"(\n *+0\n|\0\0)(?:DIMENSION|(?:M|MULTI)?LEADER|WIPEOUT)(?=[\n\0])"
)
_FILL = re.compile(r"AcDb(?:Hatch|Trace)")
_GROUP = rb"(?: *+[1-9]\d*+\n.*+\n)"  # within a record: a code other than 0, and its value
_LAYER_RECORD = re.compile(rb"0\nLAYER\n(%s*+)" % _GROUP)
_INVISIBLE_FLAG = re.compile(rb"60\n *+1\n")
_INVISIBLE_HANDLE = re.compile(rb"0\n\w++\n *+5\n(\w++)\n%s*? *+60\n *+1\n" % _GROUP)
_FROZEN = 1
_LARGEST_SYMBOL = 0.5  # as a share of the size of the rest of the drawing
_SETTING_GDAL = threading.Lock()


def read_drawing(source: Source) -> Table:
    """Read the positions of the entities in the chosen layer, or in all visible layers."""
    pyogrio, shapely = (require(each, "gis", "Reading DXF") for each in ("pyogrio", "shapely"))
    data, options = _prepared(source)
    # GDAL would turn annotations into plain lines. Renaming their type makes it skip them.
    data, annotations = _ANNOTATION.subn(rb"\1SKIPPED", data)
    source = attrs.evolve(source, data=data)
    with (
        private_copy(source, "dxf", "DXF") as path,
        gdal_warnings() as notes,
        _configured(pyogrio, options),
    ):
        entities = _entities(path, "entities", data, notes)
        on_paper = entities["PaperSpace"] == 1
        entities = _only(entities, ~on_paper)
        if any(entities["BlockName"]):
            definitions = _entities(path, "blocks", data, notes)
            entities = _with_drawings_exploded(shapely, entities, definitions)
    if source.layer is not None:
        name = choose_layer([*dict.fromkeys(entities["Layer"])], source.layer)
        entities = _only(entities, entities["Layer"] == name)
    if 0 < (count := entities["is_hidden"].sum()) < len(entities["is_hidden"]):
        entities = _only(entities, ~entities["is_hidden"])
        template = "hidden entities left out: {:,}; {} reads a hidden layer"
        notes.append(Message(template, count, Option("layer")))
    if (count := len(set(entities["Layer"]))) > 1:
        template = "all {:,} layers of the drawing were read; {} takes one"
        notes.append(Message(template, count, Option("layer")))
    drawn = _only(entities, ~entities["is_label"])
    symbols = np.count_nonzero(drawn["BlockName"])
    unread = len(_UNREAD_ENTITY.findall(source.data))
    for what, count, remedy in (
        ("entities in paper space left out", on_paper.sum(), ""),
        ("labels left out", entities["is_label"].sum(), ""),
        ("dimensions and leaders left out", annotations, ""),
        ("blocks read as their insertion points", symbols, "; explode them to use their lines"),
        ("meshes and proxy objects left out", unread, "; explode them to 3D faces"),
    ):
        notes += [f"{what}: {count:,}{remedy}"] * bool(count)
    return _table(shapely, drawn, source, notes)


def _prepared(source: Source) -> tuple[bytes, dict[str, Any]]:
    """The drawing in a form that GDAL reads correctly, and the settings for GDAL."""
    data = source.data
    options: dict[str, Any] = {"DXF_INLINE_BLOCKS": False, "DXF_MERGE_BLOCK_GEOMETRIES": False}
    if data.startswith(b"AutoCAD Binary"):
        return data, options
    if not source.is_encoding_guessed:  # otherwise GDAL goes by the code page in the header
        data, options["DXF_ENCODING"] = source.text.encode(), "UTF-8"
    data = b"\n".join(map(bytes.rstrip, data.splitlines())) + b"\n"
    if SIGNATURES["dxf"].match(data) and b"\nHEADER\n" not in data:
        data = b"0\nSECTION\n2\nHEADER\n0\nENDSEC\n" + data  # GDAL needs it for the encoding
    return data, options


def _table(shapely: Any, entities: _Entities, source: Source, notes: list[str]) -> Table:
    shapes = entities["shape"]
    is_face = shapely.get_dimensions(shapes) == 2
    is_face[is_face] = [not _FILL.search(kind or "") for kind in entities["SubClasses"][is_face]]
    is_outline = shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
    shapes[is_outline] = objects([shapely.LinearRing(line.coords) for line in shapes[is_outline]])
    if source.wants_faces:  # GDAL makes a polyline 2D if its elevation is 0
        shapes = shapely.force_3d(shapes)
    columns: _Entities = defaultdict(lambda: np.full(len(shapes), None), Layer=entities["Layer"])
    for at, listed in enumerate(entities.get("BlockAttributes", ())):
        for item in () if listed is None else listed:
            tag, _, value = str(item).partition(" ")
            columns["Layer_" if tag == "Layer" else tag][at] = value or None
    layer = shape_layer(shapes, as_properties(columns), notes, zero_is_flat=True)
    layer = attrs.evolve(layer, is_face=is_face)
    table = layer_table(layer, exact=source.exact, crs=None, notes=notes)
    numeric = (at for at in table.numeric if table.names[at] != "Layer")  # a name, though often "0"
    return attrs.evolve(table, has_layers=True, numeric=tuple(numeric))


@contextmanager
def _configured(pyogrio: Any, options: Mapping[str, Any]) -> Iterator[None]:
    """Set GDAL's global options during the block, for one thread at a time."""
    with _SETTING_GDAL:
        before = {name: pyogrio.get_gdal_config_option(name) for name in options}
        pyogrio.set_gdal_config_options(options)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(before)


def _entities(path: str, layer: str, data: bytes, notes: list[str]) -> _Entities:
    """Read GDAL's layer "entities" or "blocks", and add the columns that this module needs."""
    shapes, fields, _ = read_layer(path, notes, layer=layer)
    layers = set(_hidden_layers(data)) - ({"0"} if layer == "blocks" else set())
    found = _INVISIBLE_HANDLE.findall(data) if _INVISIBLE_FLAG.search(data) else []
    handles = set(map(bytes.decode, found))
    pairs = zip(fields["Layer"], fields["EntityHandle"], strict=True)
    is_hidden = [str(name).upper() in layers or handle in handles for name, handle in pairs]
    return fields | {
        "shape": shapes,
        "is_hidden": np.array(is_hidden, dtype=bool),
        "is_label": ~fields["BlockName"].astype(bool) & (fields["Text"] != np.array(None)),
        "outer": np.tile(np.eye(3), (len(shapes), 1, 1)),  # the transform of enclosing blocks
    }


def _only(entities: _Entities, rows: Any) -> _Entities:
    return {name: column[rows] for name, column in entities.items()}


def _hidden_layers(data: bytes) -> Iterator[str]:
    """The layers that are frozen or switched off (a negative colour). GDAL does not report this."""
    tables = data[: data.find(b"\nENTITIES\n")]
    for record in map(bytes.splitlines, _LAYER_RECORD.findall(tables)):
        groups = dict(zip(map(int, record[::2]), record[1::2], strict=False))
        if int(groups.get(70, 0)) & _FROZEN or int(groups.get(62, 0)) < 0:
            yield Source(data=groups.get(2, b"")).text.upper()


def _with_drawings_exploded(shapely: Any, entities: _Entities, definitions: _Entities) -> _Entities:
    """Replace each block that holds a whole drawing by its entities.

    Most blocks are symbols, which only mark their insertion points. A block holds a drawing if it
    is inserted once, and is large or lies far from its insertion point.
    """
    blocks = defaultdict(list)
    for row, name in enumerate(definitions["Block"]):
        blocks[name].append(row)
    while True:
        uses, pieces, start = Counter(entities["BlockName"]), [], 0
        limit = _LARGEST_SYMBOL * _size(shapely, entities["shape"])
        for row, name in enumerate(entities["BlockName"]):
            if name in blocks and uses[name] == 1:
                parts = _inserted(shapely, _only(definitions, blocks[name]), _only(entities, row))
                drawn = parts["shape"][~parts["is_label"]]
                size, reach = (
                    _size(shapely, drawn),
                    _size(shapely, [entities["shape"][row], *drawn]),
                )
                if size > limit or reach > max(2 * size, limit):
                    pieces += [_only(entities, slice(start, row)), parts]
                    start = row + 1
                    del blocks[name]
        if not pieces:
            return entities
        pieces.append(_only(entities, slice(start, None)))
        entities = {name: np.concatenate([piece[name] for piece in pieces]) for name in entities}


def _size(shapely: Any, shapes: Any) -> float:
    positions = shapely.get_coordinates(shapes)
    return float(np.ptp(positions, axis=0).max()) if len(positions) else 0.0


def _inserted(shapely: Any, parts: _Entities, reference: Mapping[str, Any]) -> _Entities:
    """The entities of a block, moved to where a reference inserts it.

    As in CAD programs, entities in layer 0 take the layer of the reference.
    """
    matrix = reference["outer"] @ _placement(reference)
    origin = np.nan_to_num(shapely.get_coordinates(reference["shape"], include_z=True)[0])
    has_z = shapely.has_z(parts["shape"]) | bool(origin[2])
    shapes = shapely.force_3d(parts["shape"])
    shapes = shapely.transform(shapes, lambda rows: rows @ matrix.T + origin, include_z=True)
    return parts | {
        "shape": np.where(has_z, shapes, shapely.force_2d(shapes)),
        "Layer": np.where(parts["Layer"] == "0", reference["Layer"], parts["Layer"]),
        "is_hidden": parts["is_hidden"] | reference["is_hidden"],
        "outer": matrix @ parts["outer"],
    }


def _placement(fields: Mapping[str, Any]) -> Any:
    """The matrix of a block reference: scale, rotate, then tilt by DXF's arbitrary axis rule."""
    normal = fields["BlockOCSNormal"] / np.linalg.norm(fields["BlockOCSNormal"])
    across = np.cross((0, 1, 0) if (abs(normal[:2]) < 1 / 64).all() else (0, 0, 1), normal)
    across /= np.linalg.norm(across)
    tilt = np.column_stack([across, np.cross(normal, across), normal])
    cos, sin = np.cos(np.radians(fields["BlockAngle"])), np.sin(np.radians(fields["BlockAngle"]))
    return tilt @ [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]] * fields["BlockScale"]


def write_entities(file: Path, entities: Iterable[str]) -> None:
    """Write a DXF file that holds these entities."""
    with file.open("w", encoding="ascii", newline="\n") as stream:
        stream.write("0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n")
        stream.write("0\nSECTION\n2\nENTITIES\n")
        stream.writelines(entities)
        stream.write("0\nENDSEC\n0\nEOF\n")


def path_entity(positions: Sequence[_Position]) -> str:
    """The DXF text of a point, a line or a polyline. A path that ends at its start is closed."""
    if len(positions) <= 2:
        return _entity("POINT" if len(positions) == 1 else "LINE", positions)
    is_closed = positions[0] == positions[-1]
    flags = _POLYLINE_3D + _CLOSED * is_closed
    vertices = (
        f"{_entity('VERTEX', [position])}70\n{_VERTEX_3D}\n"
        for position in (positions[:-1] if is_closed else positions)
    )
    start = f"{_entity('POLYLINE', [(0.0, 0.0, 0.0)])}66\n1\n70\n{flags}\n"
    return "".join([start, *vertices, _entity("SEQEND", [])])


def _entity(kind: str, positions: Sequence[_Position], layer: str = "0") -> str:
    groups = (
        f"1{at}\n{x!r}\n2{at}\n{y!r}\n3{at}\n{z!r}\n" for at, (x, y, z) in enumerate(positions)
    )
    return f"0\n{kind}\n8\n{layer}\n{''.join(groups)}"


def write_dxf_mesh(mesh: OutputMesh, path: Path) -> None:
    """Write 3D faces, lines or points. Each region and each marker gets its own layer."""
    points, cells, labels = mesh.floats("DXF"), mesh.surface_cells(), mesh.labels
    if cells.shape[1] != 3:
        write_entities(path, (path_entity(points[cell].tolist()) for cell in cells))
        return

    def entities(kind: str, rows: Any, name: str, numbers: Any) -> Iterator[str]:
        for at, ids in enumerate(rows):
            layer = "0" if numbers is None else f"{name}_{numbers[at]}".replace(".", "_")
            yield _entity(kind, points[ids].tolist(), layer)

    labels.note_left_out(".dxf", of_triangles=True)
    # A 3DFACE has four corners, so a triangle repeats its last corner.
    faces = entities("3DFACE", cells[:, [0, 1, 2, 2]], "region", labels.regions)
    write_entities(path, chain(faces, entities("LINE", labels.edges, "marker", labels.markers)))


def write_dxf_features(features: Features, path: Path) -> None:
    """Write the points, and a line or polyline for each line and each ring."""
    if features.fields:
        features.notes.append(".dxf holds no attributes; .gpkg does")
    shapely = import_shapely()
    parts = simple_parts(shapely, shapely.force_3d(features.shapes))[0]
    write_entities(path, (path_entity(list(part.coords)) for part in parts if part))
