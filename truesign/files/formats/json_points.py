"""Reading points from JSON rows, records or columns, and writing meshes as JSON."""

import json
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...numbertypes.errors import InputError, LimitError
from ..crs import from_geojson
from ..limits import MAX_NESTING
from ..messages import listed, shown
from ..sources.source import Source, marked_encoding
from ..tables.cells import Numeral, field_text, objects
from ..tables.faces import of_simplices
from ..tables.names import coordinate_pairs
from ..tables.numerals import looks_numeric
from ..tables.table import Table, bare_table, column_table
from ..text.geometry_columns import with_geometry
from ..writers.features import as_json
from ..writers.mesh import OutputMesh, id_rows, write_text
from .geojson import Collector, is_geojson, points_member

_CONTAINER_KEYS = ("points", "vertices", "coordinates", "data")
_MESH_WITH_FRACTIONS = re.compile(r'\{(?:"crs": .*\n)?"columns": .*\n"points": [^"]*+"-?\d++/')
_PROBE_ROWS = 100
_REMEDY = 'write the points as [[x, y], ...] or [{"x": ..., "y": ...}, ...]'

_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_STRING = re.compile(rb'"[^"]*+"?')
_FEATURES = re.compile(r'"features"\s*+:\s*+\[\s*+(?=\{)')
_COMMA = re.compile(r"[ \t\n]*+,[ \t\n]*+(?=\{)")
_NOT_BLANK = re.compile(r"[^\s\x1e]")  # \x1e separates the documents of a JSON text sequence
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def read_json(source: Source) -> Table:
    """The points of a JSON or GeoJSON document."""
    numeral = Numeral if source.wants_attributes else str
    if source.wants_attributes:  # a wrong guess at the encoding would garble their text
        encoding = source.encoding or marked_encoding(source.data) or "utf-8"
        source = attrs.evolve(source, encoding=encoding)
    # `write_json` writes crossings as fractions. All numbers of such a mesh are exact.
    exact = source.exact or (source.wants_faces and bool(_MESH_WITH_FRACTIONS.match(source.text)))
    features = Collector()
    rest = _parse_features(source.text, numeral, features.add)
    if rest is None or str(rest.get("type")).casefold() != "featurecollection":
        rest = _parse_json(source.text, numeral)
        table = _table(rest, exact)
    else:
        table = _table(rest, exact, features)
    return _with_faces(table, rest) if source.wants_faces and table.file_rows is None else table


def _with_faces(table: Table, document: Any) -> Table:
    """The table with the simplices of a mesh that `write_mesh` wrote as JSON or GeoJSON."""
    simplices = document.get("simplices") if isinstance(document, dict) else None
    if table.layer is not None and "vertices" in table.layer.properties:
        simplices = list(table.layer.properties["vertices"].given.values)
    is_mesh = isinstance(simplices, list) and all(isinstance(row, list) for row in simplices)
    return attrs.evolve(table, layer=None, faces=of_simplices(simplices) if is_mesh else ())


def _table(document: Any, exact: bool, features: Collector | None = None) -> Table:
    """The table of a document. ``features`` holds the features that were already parsed from it."""
    has_points = isinstance(document, dict) and isinstance(document.get("points"), list)
    if is_geojson(document):
        features = features or Collector()
        if not (has_points and "columns" in document):
            features.add(document)
            return features.table(exact=exact)
    if has_points:
        table = _rows(document["points"], document.get("columns"), exact)
        with suppress(InputError):  # other JSON may mean anything by "crs"
            table = attrs.evolve(table, crs=from_geojson(document.get("crs")))
        if features is not None:  # a mesh from `write_mesh`, which has both points and features
            features.add(document)
            shapes = features.table(exact=exact)
            table = attrs.evolve(table, layer=shapes.layer, crs=shapes.crs)
        return table
    if isinstance(document, list):
        return _rows(document, None, exact)
    if not isinstance(document, dict):
        raise InputError(f"the JSON holds a single value; {_REMEDY}")
    if coordinate_pairs(list(document)) or "geometry" in document:
        return _columns(document, exact)
    containers = [key for key, value in document.items() if isinstance(value, list | dict)]
    usual = [key for key in containers if key.casefold() in _CONTAINER_KEYS]
    if len(usual or containers) == 1:
        content = document[(usual or containers)[0]]
        if isinstance(content, list) and not is_geojson(content):
            return _rows(content, document.get("columns"), exact)
        return _table(content, exact)
    keys = listed(list(document), 10)
    raise InputError(f"cannot tell which of the keys ({keys}) holds the points; call it 'points'")


def _rows(items: list[Any], columns: Any, exact: bool) -> Table:
    if items and isinstance(items[0], dict):
        return _records(items, exact)
    named = isinstance(columns, list) and all(isinstance(name, str) for name in columns)
    first_width = len(items[0]) if items and isinstance(items[0], list) else 2
    width = len(columns) if named else first_width
    for row, item in enumerate(items):
        if not isinstance(item, list) or len(item) != width:
            raise InputError(f"row {row} is not a list of {width} numbers; {_REMEDY}")
    if named:
        return _named(columns, items, exact)
    rows = [[field_text(value) for value in item] for item in items[:2]]
    if rows and coordinate_pairs(rows[0]) and not _is_like_the_next(rows):
        return _named(rows[0], items[1:], exact)
    return bare_table(width, lambda at: [field_text(item[at]) for item in items], exact=exact)


def _is_like_the_next(rows: list[list[str]]) -> bool:
    """Whether the first two rows have numbers in the same columns, so that neither is a header."""
    patterns = [list(map(looks_numeric, row)) for row in rows[:2]]
    return len(rows) > 1 and any(patterns[0]) and patterns[0] == patterns[1]


def _records(items: list[Any], exact: bool) -> Table:
    for row, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(f"row {row} is not an object, unlike row 0; {_REMEDY}")
    names = list({name: None for item in items for name in item})
    if len(names) * len(items) > 100 * sum(map(len, items)):
        raise InputError(f"the objects have almost no keys in common; {_REMEDY}")
    return _named(names, [list(map(item.get, names)) for item in items], exact)


def _columns(document: dict[str, Any], exact: bool) -> Table:
    """Read an object that holds one column under each key, or else a single point.

    A column is a list, or an object keyed by row as pandas writes it.
    """
    columns = {name: value for name, value in document.items() if isinstance(value, list | dict)}
    if not coordinate_pairs(list(columns)) and "geometry" not in columns:
        return _records([document], exact)
    by_row = [c if isinstance(c, dict) else dict(enumerate(c)) for c in columns.values()]
    keys = list({key: None for column in by_row for key in column})
    rows = [[column.get(key) for column in by_row] for key in keys]
    return _named(list(columns), rows, exact)


def _named(names: list[str], rows: list[list[Any]], exact: bool) -> Table:
    sample = [list(map(field_text, row)) for row in rows[:_PROBE_ROWS]]
    numeric = [at for at in range(len(names)) if any(looks_numeric(row[at]) for row in sample)]
    table = column_table(
        names, lambda at: objects([row[at] for row in rows]), exact=exact, numeric=tuple(numeric)
    )
    return with_geometry(table, sample)


def _parse_json(text: str, numeral: type[str] = str) -> Any:
    """Parse ``text``. If it holds several documents, as JSON Lines does, return a list of them.

    Numbers stay text, of the type ``numeral``.
    """
    _check_nesting(text)
    decoder = _decoder(numeral)
    documents: list[Any] = []
    start = _NOT_BLANK.search(text)
    try:
        while start or not documents:
            document, end = decoder.raw_decode(text, start.start() if start else len(text))
            documents.append(document)
            start = _NOT_BLANK.search(text, end)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, character {error.colno}: this is not valid JSON "
            f"({error.msg}); correct it, or name its real format or encoding"
        ) from None
    return documents[0] if len(documents) == 1 else documents


def _parse_features(text: str, numeral: type[str], take: Callable[[Any], None]) -> Any:
    """Pass the features of a collection to ``take`` one by one, to save memory.

    Returns the collection without its features, or None if the text is not one plain collection.
    """
    start = _FEATURES.search(text)
    if start is None:
        return None
    _check_nesting(text)
    decode, head, position = _decoder(numeral).raw_decode, text[: start.end()], start.end()
    with suppress(InputError, json.JSONDecodeError):  # `_parse_json` will say what is wrong
        so_far = _parse_json(head + "]}")
        if isinstance(so_far, dict) and so_far.get("features") == []:
            while True:
                feature, end = decode(text, position)
                take(feature)
                if not (comma := _COMMA.match(text, end)):
                    break
                position = comma.end()
            rest = _parse_json(head + text[end:], numeral)
            return rest if isinstance(rest, dict) and rest["features"] == [] else None
    return None


def _decoder(numeral: type[str]) -> json.JSONDecoder:
    return json.JSONDecoder(
        parse_float=numeral, parse_int=numeral, parse_constant=numeral, object_pairs_hook=_object
    )


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"an object has the key {shown(key)} twice; remove one")
    return members


def _check_nesting(text: str) -> None:
    """Raise a `LimitError` if brackets nest too deeply, before the recursive parser meets them."""
    marks = _ESCAPE.sub(b"", text.encode(errors="replace")).translate(None, _NOT_STRUCTURE)
    brackets = np.frombuffer(_STRING.sub(b"", marks.replace(b'""', b"")), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    depths = np.cumsum(steps, dtype=np.int32)
    if depths.max(initial=0) > MAX_NESTING:
        raise LimitError(f"the JSON nests deeper than {MAX_NESTING} levels; flatten it")


def write_json(mesh: OutputMesh, path: Path) -> None:
    """Write an object with the points and the simplices. A fraction such as 1/3 is a string."""
    points = points_member(mesh, mesh.numerals("JSON", ", ", fractions=True))
    crs = f'"crs": {json.dumps(mesh.crs)},\n' if mesh.crs else ""
    simplices = "".join(id_rows(mesh.simplices, ", ", "[", "],\n")).removesuffix(",\n")
    labels = mesh.labels
    members: dict[str, Any] = {name: array.tolist() for name, array in labels.arrays().items()}
    for name in "attributes", "point_attributes":
        if fields := getattr(labels, name):
            members[name] = {key: as_json(field.items()) for key, field in fields.items()}
    more = (f',\n"{name}": {json.dumps(member)}' for name, member in members.items())
    write_text(path, ["{", crs, points, ',\n"simplices": [\n', simplices, "\n]", *more, "}\n"])
