"""Parquet and GeoParquet, through pyarrow."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...numbertypes.errors import InputError, require
from ..crs import WGS84, from_projjson, resolved
from ..sources.archives import UnpackingLimit
from ..sources.decoders import library_errors
from ..sources.source import Source
from ..tables.cells import AXES, Column, field_text, objects
from ..tables.layers import shape_layer
from ..tables.table import Table, column_table, layer_table
from ..text.geometry_columns import with_geometry
from ..writers.features import Features, free_name, import_shapely

_PROBE_ROWS = 100
_GEOARROW = {
    (multi + kind).lower(): multi + kind
    for multi in ("", "Multi")
    for kind in ("Point", "LineString", "Polygon")
}

_BUFFER_BYTES = 1 << 20
_MOST_BATCH_BYTES = 1 << 27


def read_parquet(source: Source) -> Table:
    """Read the columns of Parquet, each when it is needed, or the vertices of GeoParquet shapes."""
    pyarrow = require("pyarrow", "tables", "Reading Parquet")
    file = open_parquet(pyarrow.BufferReader(source.data), len(source.data))
    return parquet_table(file, lambda name: file.read([name]).column(0), exact=source.exact)


def open_parquet(stream: Any, size: int, **options: Any) -> Any:
    """Open a ``ParquetFile`` of ``size`` bytes.

    It is refused if its stated unpacked size is over the limit.
    """
    parquet = require("pyarrow.parquet", "tables", "Reading Parquet")
    with library_errors("Parquet"):
        file = parquet.ParquetFile(stream, **options)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        stored = sum(group.total_byte_size for group in groups)
        UnpackingLimit(size).add(max(stored, 8 * file.metadata.num_rows))
    return file


def parquet_table(file: Any, read_column: Callable[[str], Any], *, exact: bool) -> Table:
    """A table with the file's columns. ``read_column(name)`` gives the values of one column."""
    pyarrow = require("pyarrow", "tables", "Reading Parquet")
    with library_errors("Parquet"):
        schema = file.schema_arrow
        geo = json.loads((schema.metadata or {}).get(b"geo", "null"))
    names = tuple(schema.names)

    @cache
    def column(at: int) -> Column:
        with library_errors("Parquet"):
            return _values(pyarrow, read_column(names[at]))

    table = column_table(names, column, exact=exact)
    if geo:
        with library_errors("GeoParquet"):
            return _shapes(geo, table)
    kinds = pyarrow.types.is_integer, pyarrow.types.is_floating, pyarrow.types.is_decimal
    numeric = [at for at, field in enumerate(schema) if any(test(field.type) for test in kinds)]
    table = attrs.evolve(table, numeric=tuple(numeric))
    with library_errors("Parquet"):
        first = next(file.iter_batches(_PROBE_ROWS), None)
        rows = [] if first is None else [row.values() for row in first.to_pylist()]
    return with_geometry(table, [list(map(field_text, row)) for row in rows])


def _values(pyarrow: Any, column: Any) -> Column:
    kind = column.type
    is_whole = pyarrow.types.is_integer(kind) or pyarrow.types.is_boolean(kind)
    if pyarrow.types.is_floating(kind) or (is_whole and not column.null_count):
        return np.asarray(column)
    return objects(column.to_pylist())


def _shapes(geo: dict[str, Any], table: Table) -> Table:
    columns = dict(zip(table.names, table.cells(range(len(table.names))), strict=True))
    shapely = require("shapely", "gis", "Reading GeoParquet")
    described = geo["columns"][geo["primary_column"]]
    values: Any = columns[geo["primary_column"]].values
    if described["encoding"] == "WKB":
        shapes = shapely.from_wkb(values)
    elif kind := _GEOARROW.get(described["encoding"]):
        mappings = [value and {"type": kind, "coordinates": _positions(value)} for value in values]
        shapes = objects([shapely.geometry.shape(each) if each else None for each in mappings])
    else:
        raise InputError("its shapes are in an unknown encoding; write them as WKB")
    properties = {name: cells for name, cells in columns.items() if name not in geo["columns"]}
    others = [name for name in geo["columns"] if name != geo["primary_column"]]
    notes = [f"the geometry in {name} was not read" for name in others]
    if described.get("edges") == "spherical":
        notes.append("its edges are arcs on the sphere, and were taken as straight lines")
    layer = shape_layer(shapes, properties, notes)
    crs = from_projjson(described["crs"]) if "crs" in described else WGS84
    return layer_table(layer, exact=table.exact, crs=crs, notes=notes)


def _positions(nested: Any) -> list[Any]:
    """Convert GeoArrow coordinates to GeoJSON's, by turning each ``{x, y, z}`` into a list."""
    if isinstance(nested, dict):
        return [nested[axis] for axis in AXES if axis in nested]
    return list(map(_positions, nested))


class ParquetBatches:
    """Reads a Parquet file in chunks. Reading can start only at the start of a row group."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def bounds(self, rows: int) -> list[int]:
        with self._opened() as file:
            starts, bounds = _group_starts(file), [0]
        for start, stop in pairwise(starts):
            if stop - bounds[-1] > rows and start > bounds[-1]:
                bounds.append(start)
        return [*bounds, starts[-1]]

    def tables(self, span: range, rows: int) -> Iterator[tuple[Table, int]]:
        with self._opened() as file, self._opened() as probed:
            groups = [at for at, start in enumerate(_group_starts(file)[:-1]) if start in span]
            stored = sum(file.metadata.row_group(at).total_byte_size for at in groups)
            rows = max(1, min(rows, _MOST_BATCH_BYTES * len(span) // max(stored, 1)))
            batches = file.iter_batches(rows, groups, use_threads=False)
            while (batch := _next_batch(batches)) is not None:
                yield parquet_table(probed, batch.column, exact=False), len(batch)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with self._path.open("rb") as stream:
            size = self._path.stat().st_size
            yield open_parquet(stream, size, buffer_size=_BUFFER_BYTES, pre_buffer=False)


def _group_starts(file: Any) -> list[int]:
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    return [0, *accumulate(group.num_rows for group in groups)]


def _next_batch(batches: Iterator[Any]) -> Any:
    with library_errors("Parquet"):
        return next(batches, None)


def write_parquet(features: Features, path: Path) -> None:
    """Write GeoParquet 1.0, with the shapes as WKB."""
    pyarrow = require("pyarrow", "tables", "Writing Parquet")
    parquet = require("pyarrow.parquet", "tables", "Writing Parquet")
    name = free_name("geometry", features.fields)
    columns = {key: pyarrow.array(f.values, mask=f.absent) for key, f in features.fields.items()}
    columns[name] = pyarrow.array(import_shapely().to_wkb(features.shapes, flavor="iso"), "binary")
    crs = resolved(features.crs).to_json_dict() if features.crs else None
    described = {"encoding": "WKB", "geometry_types": features.kinds(), "crs": crs}
    geo = {"version": "1.0.0", "primary_column": name, "columns": {name: described}}
    with path.open("wb") as stream:
        parquet.write_table(pyarrow.table(columns, metadata={"geo": json.dumps(geo)}), stream)
