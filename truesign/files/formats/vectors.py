"""Shapefile, GeoPackage, FlatGeobuf, KML and GPX, through pyogrio."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...numbertypes.errors import InputError, require
from ..crs import for_gdal, normal_name
from ..sources.decoders import count_too_high
from ..sources.gdal import gdal_warnings, private_copy
from ..sources.source import GUESSED_ENCODING, Source
from ..tables.cells import Column, ColumnCells, objects, placed
from ..tables.layers import Layer, choose_layer, shape_layer
from ..tables.table import Table, layer_table
from ..writers.features import Features, Field, free_name, import_shapely

_TITLES = {"shp": "Shapefile", "gpkg": "GeoPackage", "fgb": "FlatGeobuf"}
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_INDEXES = (".qix", ".sbn", ".sbx")
_SHAPEFILE_WORDS = slice(24, 28)  # the header's file size, in 16-bit words
_GPX_LINES = ("routes", "tracks")  # skipped, since other layers give their points with heights
_KML_STYLES = ("tessellate", "extrude", "visibility", "drawOrder")  # fields that GDAL adds
_DBF_HEADER_SIZE, _DBF_CODE_PAGE = slice(8, 10), slice(29, 30)
_UNSPECIFIC_CODE_PAGES = (b"\0", b"\x57")  # none, and "that of the writer's system"
_MAYBE_ROUNDED = 2.0**53  # from here on, a float may be a rounded integer
_POLYFACE, _MULTIPOLYGON_Z = (b"\1" + code.to_bytes(4, "little") for code in (1015, 1006))
_SHAPEFILE_TEXT_BYTES = 254
_SHAPEFILE_DECIMALS = 15
_SHAPEFILE_INTEGER_WIDTH = 18  # GDAL reads a wider column as floats


def read_vector(source: Source, format: str) -> Table:
    """Every position of one layer, with the fields of its feature."""
    title = _TITLES.get(format, format.upper())
    pyogrio = require("pyogrio", "gis", f"Reading {title}")
    require("shapely", "gis", f"Reading {title}")
    encoding, parts = None, {}
    if format == "shp":
        _check_shapefile(source)
        parts = {suffix: source.companion(suffix) for suffix in _SHAPEFILE_PARTS}
    with private_copy(source, format, title, parts) as path, gdal_warnings() as notes:
        if format == "shp":
            encoding = source.encoding or _undeclared_encoding(source, parts, notes)
        name = None if format == "shp" else _layer_name(pyogrio, path, source, format)
        shapes, fields, crs = read_layer(path, notes, layer=name, encoding=encoding)
    if format == "kml":
        empty = [key for key, column in fields.items() if all(value is None for value in column)]
        fields = {key: fields[key] for key in fields if key not in (*empty, *_KML_STYLES)}
    layer = shape_layer(shapes, as_properties(fields), notes, zero_is_flat=format == "kml")
    if format == "kml":
        notes += _kml_notes(source, fields, layer)
    if format in ("kml", "gpx"):
        notes += source.encoding_notes
    table = layer_table(layer, exact=source.exact, crs=crs, notes=notes)
    return attrs.evolve(table, has_layers=format != "shp")


def read_layer(
    path: str, notes: list[str], **options: Any
) -> tuple[Column, dict[str, Column], str | None]:
    """Read the shapes, fields and CRS of one layer. ``options`` go to pyogrio.

    ``path`` must come from `private_copy`.
    """
    pyogrio, shapely = (require(each, "gis", "Reading shapes") for each in ("pyogrio", "shapely"))
    meta, _, wkb, values = pyogrio.raw.read(path, datetime_as_string=True, **options)
    # Shapely cannot read a polyface mesh. Changing the type in its WKB makes it a MultiPolygon.
    for at in np.flatnonzero(wkb.astype(f"S{len(_POLYFACE)}") == _POLYFACE).tolist():
        wkb[at] = _MULTIPOLYGON_Z + wkb[at][len(_POLYFACE) :]
    shapes = shapely.from_wkb(wkb, on_invalid="fix")  # closes the rings of DXF's faces
    if (shapely.is_missing(shapes) & wkb.astype(bool)).any():
        raise InputError("a geometry is damaged, or a surface of many faces; export it as polygons")
    fields = {
        field: _with_gaps(field, column, dtype, notes)
        for field, column, dtype in zip(meta["fields"], values, meta["dtypes"], strict=True)
    }
    return shapes, fields, normal_name(meta["crs"])


def as_properties(fields: Mapping[str, Column]) -> dict[str, ColumnCells]:
    """Wrap columns that have a value for each feature, so that errors can name the feature."""
    return {
        key: ColumnCells(column, placed("feature {}".format, key)) for key, column in fields.items()
    }


def _check_shapefile(source: Source) -> None:
    """Refuse an incomplete Shapefile. GDAL would read its missing shapes as empty ones."""
    if source.companion(".shx") is None:
        raise InputError("a Shapefile needs its .shx beside it; copy all its files, or zip them")
    if len(source.data) < (size := 2 * int.from_bytes(source.data[_SHAPEFILE_WORDS], "big")):
        raise count_too_high(size, "bytes")


def _layer_name(pyogrio: Any, path: str, source: Source, format: str) -> str:
    names: Sequence[str] = [name for name, kind in pyogrio.list_layers(path) if kind is not None]
    if len(names) > 1 and source.layer not in names:
        names = [name for name in names if format != "gpx" or name not in _GPX_LINES]
        names = [name for name in names if len(pyogrio.read_bounds(path, name, max_features=1)[0])]
    return choose_layer(names, source.layer)


def _with_gaps(name: str, column: Column, dtype: str, notes: list[str]) -> Column:
    """Restore integers or booleans, which pyogrio turns into floats if a value is missing."""
    if column.dtype.kind != "f" or not str(dtype).startswith(("int", "bool")):
        return column
    if (np.abs(column) >= _MAYBE_ROUNDED).any():
        notes.append(f"{name} has missing values, so its integers beyond 2^53 were read rounded")
    kind = bool if dtype == "bool" else int
    return objects([None if np.isnan(value) else kind(value) for value in column])


def _undeclared_encoding(
    source: Source, parts: Mapping[str, bytes | None], notes: list[str]
) -> str | None:
    """The likely encoding of a Shapefile's text, if neither its .cpg nor its .dbf names one."""
    table = parts[".dbf"] or b""
    if parts[".cpg"] or table[_DBF_CODE_PAGE] not in _UNSPECIFIC_CODE_PAGES:
        return None
    rows = Source(
        data=table[int.from_bytes(table[_DBF_HEADER_SIZE], "little") :].replace(b"\0", b"")
    )
    if rows.is_encoding_guessed:
        notes += [GUESSED_ENCODING] * source.wants_attributes
        return "cp1252"
    return "utf-8"


def _kml_notes(source: Source, fields: Mapping[str, Column], layer: Layer) -> Iterator[str]:
    has_z = len(layer.axes) == 3 or layer.altitudes is not None
    if has_z and (modes := set(fields.get("altitudeMode", ())) - {None, "absolute"}):
        yield f"the altitudeMode is {min(modes)}, so z may not be the height above sea level"
    if b"<NetworkLink" in source.data:
        yield "its network links were not followed; download what they name"


def write_geopackage(features: Features, path: Path) -> None:
    """Write one layer, named after the file."""
    taken = {name.casefold() for name in features.fields}
    options = {"FID": free_name("fid", taken), "GEOMETRY_NAME": free_name("geom", taken)}
    layer = f"_{path.stem}" if path.stem.lower().startswith(("gpkg", "sqlite_")) else path.stem
    _through_gdal(features, {".gpkg": path}, "GPKG", layer=layer, layer_options=options)


def write_flatgeobuf(features: Features, path: Path) -> None:
    """Write FlatGeobuf without a spatial index, since the index would reorder the features."""
    options = {"SPATIAL_INDEX": "NO"}
    _through_gdal(features, {".fgb": path}, "FlatGeobuf", layer=path.stem, layer_options=options)


def shapefile_parts(path: Path) -> list[Path]:
    """The files of a Shapefile.

    Index files are never written, but are listed so that old ones get removed.
    """
    spelled = str.upper if path.suffix.isupper() else str.lower
    return [path, *(path.with_suffix(spelled(end)) for end in _SHAPEFILE_PARTS + _INDEXES)]


def write_shapefile(features: Features, path: Path, *companions: Path) -> None:
    """Write all the files of a Shapefile, with text in UTF-8."""
    for name, field in features.fields.items():
        features.notes.extend(_changes_in_shapefile(name, field))
    temporaries = {".shp": path} | {file.suffix.lower(): file for file in companions}
    _through_gdal(features, temporaries, "ESRI Shapefile", encoding="UTF-8")


def _changes_in_shapefile(name: str, field: Field) -> Iterator[str]:
    """Notes on the values that a Shapefile changes. GDAL itself reports only too large floats."""
    kind, values = field.values.dtype, field.values[~field.absent].tolist()
    if kind == np.object_:
        if any(len(text.encode()) > _SHAPEFILE_TEXT_BYTES for text in values):
            raise InputError(f"a Shapefile would cut the text in {name!r} short; write .gpkg")
        if any(text != text.strip(" ") for text in values):
            yield f"a Shapefile drops the blanks around {name}; .gpkg keeps them"
        if "" in values:
            yield f"a Shapefile stores the empty text in {name} as missing; .gpkg keeps it"
    elif kind == np.int64:
        width = max(map(len, map(str, values)), default=0)
        if width > _SHAPEFILE_INTEGER_WIDTH:
            yield f"{name} has long integers, which are read from a Shapefile as floats; use .gpkg"
    elif any(kind.type(round(value, _SHAPEFILE_DECIMALS)) != value for value in values):
        yield f"a Shapefile rounds {name} to {_SHAPEFILE_DECIMALS} decimals; .gpkg does not"


def _through_gdal(
    features: Features, temporaries: Mapping[str, Path], driver: str, **options: Any
) -> None:
    """Write with GDAL in a temporary folder, since GDAL treats some paths as instructions."""
    pyogrio = require("pyogrio", "gis", "Writing through GDAL")
    kinds = features.kinds()
    plural = {"Multi" + kind.removeprefix("Multi") for kind in kinds}
    kind = kinds[0] if len(kinds) == 1 else plural.pop() if len(plural) == 1 else "Unknown"
    names: list[str] = []
    for name in features.fields:  # GDAL ignores the case of field names
        names.append(free_name(name, {earlier.casefold() for earlier in names}))
        features.notes.extend([f"{name} was renamed to {names[-1]}"] * (name != names[-1]))
    with tempfile.TemporaryDirectory() as folder, gdal_warnings() as notes:
        output = Path(folder, "output" + next(iter(temporaries)))
        try:
            pyogrio.raw.write(
                str(output),
                import_shapely().to_wkb(features.shapes),
                [field.values for field in features.fields.values()],
                names,
                field_mask=[field.absent for field in features.fields.values()],
                driver=driver,
                geometry_type=kind,
                promote_to_multi=kind.startswith("Multi"),
                crs=features.crs and for_gdal(features.crs),
                **options,
            )
        except RuntimeError as error:
            raise InputError(f"{driver} could not be written ({error}); try .geojson") from error
        for file in Path(folder).iterdir():
            shutil.move(file, temporaries[file.suffix])
    features.notes.extend(notes)
