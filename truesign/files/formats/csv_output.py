"""Writing CSV: simplices as rows of ids, and features as WKT. The reader is `text.delimited`."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from ..writers.features import GEOMETRY_TYPES, Features, free_name, import_shapely
from ..writers.mesh import OutputMesh, id_rows, write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_SIGNED_NUMBER = re.compile(r"[-+][0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?")


def write_csv_mesh(mesh: OutputMesh, path: Path) -> None:
    """Write only the simplices, without a header."""
    write_text(path, id_rows(mesh.simplices, ","))


def csv_text(features: Features) -> str:
    """The features as CSV, with a column of WKT and then the attributes.

    Text is quoted, and escaped so that a spreadsheet does not run it as a formula.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(escape_formula, [free_name("WKT", features.fields), *features.fields]))
    for shape, row in zip(features.shapes, features.rows(), strict=True):
        writer.writerow([None if shape is None else _wkt(shape), *map(escape_formula, row)])
    for name, field in features.fields.items():
        if field.values.dtype == object and any(
            escape_formula(value) != value for value in field.values
        ):
            features.notes.append(
                f"text in {name} that a spreadsheet would run as a formula has an apostrophe in "
                "front; .gpkg keeps it as it is"
            )
    return text.getvalue()


def write_csv_features(features: Features, path: Path) -> None:
    """Write `csv_text` in UTF-8."""
    path.write_bytes(csv_text(features).encode())


def _wkt(shape: Any) -> str:
    """The shape as WKT with all its digits. Shapely's own WKT stops at 16 decimals."""

    def spelled(nested: Any) -> str:
        if nested and isinstance(nested[0], float):
            return " ".join(map(repr, nested))
        return f"({', '.join(map(spelled, nested))})" if nested else "EMPTY"

    kind = GEOMETRY_TYPES[int(import_shapely().get_type_id(shape))].upper() + " Z" * shape.has_z
    if shape.is_empty:
        return f"{kind} EMPTY"
    if shape.geom_type == "GeometryCollection":
        return f"{kind} ({', '.join(map(_wkt, shape.geoms))})"
    coordinates = shape.__geo_interface__["coordinates"]
    return f"{kind} {spelled([coordinates] if shape.geom_type == 'Point' else coordinates)}"


def escape_formula(value: Any) -> Any:
    """A cell's value, with an apostrophe in front if a spreadsheet would run it as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return "'" + value if is_formula and not _SIGNED_NUMBER.fullmatch(value) else value
