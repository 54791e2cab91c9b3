"""`write_mesh` and `write_features`, which check their arguments and call a format's writer."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
from numpy.typing import ArrayLike

from ..numbertypes.errors import InputError, require
from .atomic import atomic_paths, check_writable
from .crs import check_name, resolved
from .formats import FORMATS, Format
from .formats.csv_output import csv_text
from .formats.triangle import marker_files, outdated_files
from .sources.source import STANDARD_STREAM, StrPath
from .writers.features import Features, as_field, as_shapes
from .writers.labels import MeshLabels, make_labels
from .writers.mesh import id_rows, make_mesh

_MESH_WRITERS = {name: each.write_mesh for name, each in FORMATS.items() if each.write_mesh}
_FEATURE_WRITERS = {
    name: each.write_features for name, each in FORMATS.items() if each.write_features
}
FEATURE_FORMATS = tuple(_FEATURE_WRITERS)
AS_FEATURES = tuple(name for name in FEATURE_FORMATS if name not in _MESH_WRITERS)
"""The formats without a mesh writer. They get one feature for each simplex of a mesh."""
HOLDING_A_CRS = tuple(name for name, format in FORMATS.items() if format.holds_crs)
_WITHOUT_LABELS = "csv", "stl"

OUTPUT_FORMATS = (*_MESH_WRITERS, *AS_FEATURES)
"""The formats that `write_mesh` writes."""


def check_output(path: StrPath, *, format: str | None = None) -> None:
    """Check that `write_mesh` can write to a path. Call it before starting long work.

    Args:
        path: The file to be written. Nothing is written to it now.
        format: One of `OUTPUT_FORMATS`. By default the suffix decides.

    Raises:
        InputError: For an unknown format, a missing folder or a path that cannot be written.
        MissingExtraError: If the format needs an extra that is not installed.

    Examples:
        >>> ts.files.check_output("mesh.ply")
    """
    _checked_format(path, format, OUTPUT_FORMATS)


def check_dimension(path: StrPath, dimension: int, *, format: str | None = None) -> None:
    """Refuse a format that cannot hold a mesh in this dimension."""
    name = _checked_format(path, format, OUTPUT_FORMATS)
    if dimension not in (2, 3) and not FORMATS[name].holds_any_dimension:
        others = ", ".join(f".{key}" for key, each in FORMATS.items() if each.holds_any_dimension)
        raise InputError(
            f"{path}: .{name} holds points of shape (n, 2) or (n, 3), and these are in "
            f"{dimension}D; use one of {others}"
        )


def write_mesh(
    path: StrPath,
    points: ArrayLike,
    simplices: ArrayLike,
    *,
    heights: ArrayLike | None = None,
    crs: str | None = None,
    format: str | None = None,
    regions: ArrayLike | None = None,
    attributes: Mapping[str, Any] | None = None,
    edges: ArrayLike | None = None,
    markers: ArrayLike | None = None,
    point_attributes: Mapping[str, Any] | None = None,
) -> tuple[str, ...]:
    """Write a mesh, given as points and simplices, to a file.

    The file is written completely or not at all. Every point keeps its exact value, and keeps its
    row number if the format lists points. CSV holds only the simplices. Naming either a ``.node``
    or an ``.ele`` file writes both, and also a ``.poly`` file if there are markers. A ``.poly``
    file that truesign wrote for an earlier mesh of that name is removed, unless it was edited.

    Args:
        path: The file to write. ``"-"`` sends CSV to standard output.
        points: Floats or exact numbers of shape (n, 2) or (n, 3); or a table, or geometries.
            CSV, JSON and NPZ also take shape (n, d), with d from 1 to 10.
        simplices: Row numbers of ``points``, in shape (m, k). k is from 0 to 4, or up to d + 1.
        heights: One value for each 2D point, which is written as its z.
        crs: The coordinate reference system, such as ``"EPSG:25832"``. It is written if the format
            can hold it.
        format: One of `OUTPUT_FORMATS`. By default the suffix decides.
        regions: A number for each triangle, such as its material.
        attributes: A mapping from names to a value for each triangle, as in `write_features`.
        edges: Rows of two ids, such as ``constrained_edges``.
        markers: An integer for each of ``edges``. Solvers read 0 as an edge without a marker.
        point_attributes: A mapping from names to a value for each point. The name ``"marker"``
            gives points their own markers. A point with 0 then gets the smallest marker of its
            edges.

    Returns:
        Notes on what the format could not hold.

    Raises:
        InputError: For a path that `check_output` refuses, or for malformed arguments. Also if the
            format would round a coordinate (JSON never does), or cannot hold this kind of simplex.

    Examples:
        >>> ts.files.write_mesh("triangle.obj", [(0, 0), (1, 0), (0, 1)], [(0, 1, 2)])
        ()
        >>> ts.read_points("triangle.obj").tolist()
        [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]
    """
    name = _checked_format(path, format, OUTPUT_FORMATS)
    mesh = make_mesh(points, simplices, heights, crs)
    check_dimension(path, mesh.points.shape[1], format=name)
    given = regions, attributes, edges, markers, point_attributes
    labels = make_labels(len(mesh.points), mesh.simplices, *given)
    mesh = attrs.evolve(mesh, labels=labels if len(mesh.simplices) else MeshLabels())
    if labels and name in _WITHOUT_LABELS:
        labels.notes.append(f".{name} holds no regions, markers or attributes; .vtu does")
    if os.fspath(path) == STANDARD_STREAM:
        sys.stdout.writelines(id_rows(mesh.simplices, ","))
        sys.stdout.flush()
    elif name in AS_FEATURES:
        columns: dict[str, Any] = {f"vertex{at}": ids for at, ids in enumerate(mesh.simplices.T)}
        columns |= mesh.labels.of_triangles(mesh.simplices)
        labels.note_left_out(f".{name}", of_triangles=False)
        shapes = mesh.shapes(f".{name}")
        labels.notes.extend(write_features(path, shapes, attributes=columns, crs=crs, format=name))
    else:
        paths = FORMATS[name].paths(Path(path))
        outdated: list[Path] = []
        if name in ("node", "ele"):
            paths += marker_files(paths[0]) if len(mesh.labels.edges) else []
            outdated = outdated_files(paths[0], paths, labels.notes)
        with atomic_paths([*paths, *outdated], only_first=bool(outdated)) as temporaries:
            _MESH_WRITERS[name](mesh, *temporaries[: len(paths)])
    return tuple(labels.notes)


def write_features(
    path: StrPath,
    geometries: Iterable[Any],
    *,
    attributes: Mapping[str, Any] | None = None,
    crs: str | None = None,
    format: str | None = None,
) -> tuple[str, ...]:
    """Write geometries and their attributes to a GIS file, with one feature for each geometry.

    The file is written completely or not at all.

    Args:
        path: A file that ends in .gpkg, .shp, .fgb, .geojson, .parquet, .csv or .dxf. ``"-"`` sends
            CSV to standard output.
        geometries: For each feature, a Shapely geometry, a GeoJSON mapping or None.
        attributes: A mapping from names to a value for each feature. None, NaN and masked values
            are written as missing.
        crs: The coordinate reference system, such as ``"EPSG:25832"``, or WKT.
        format: The name of the format, such as ``"gpkg"``. By default the suffix decides.

    Returns:
        Notes on what had to be changed to fit the format.

    Raises:
        InputError: For an unknown format or CRS, a path that cannot be written, or attributes of
            the wrong length.
        MissingExtraError: Without the extra ``gis``. Parquet also needs the extra ``tables``.

    Examples:
        >>> well = {"type": "Point", "coordinates": (3, 4)}
        >>> ts.files.write_features("wells.geojson", [well], attributes={"depth": [12.5]})
        ()
    """
    name = check_features(path, format=format, crs=crs)
    shapes, given = as_shapes(geometries), {} if attributes is None else attributes
    fields = {str(key): as_field(key, values, len(shapes)) for key, values in given.items()}
    features = Features(shapes, fields, crs)
    if os.fspath(path) == STANDARD_STREAM:
        sys.stdout.flush()
        sys.stdout.buffer.write(csv_text(features).encode())
        sys.stdout.buffer.flush()
    else:
        with atomic_paths(FORMATS[name].paths(Path(path)), only_first=True) as temporaries:
            _FEATURE_WRITERS[name](features, *temporaries)
    return tuple(features.notes)


def check_features(path: StrPath, *, format: str | None = None, crs: str | None = None) -> str:
    """Check a path for `write_features` before any long work, and return the name of the format."""
    name = _checked_format(path, format, FEATURE_FORMATS)
    if check_name(crs) and name in AS_FEATURES:
        resolved(str(crs))
    return name


def files_written(path: StrPath) -> list[Path]:
    """All files that writing a path may replace or remove, such as the side files of a .shp."""
    name = Path(path).suffix.lower().removeprefix(".")
    paths = FORMATS.get(name, Format()).paths(Path(path))
    if name in ("node", "ele"):
        paths += marker_files(paths[0])
        paths += outdated_files(paths[0], paths, notes=[])
    return paths


def _checked_format(path: StrPath, format: str | None, known: Sequence[str]) -> str:
    """The name of the output format, after checking the path and the packages it needs."""
    is_stream = os.fspath(path) == STANDARD_STREAM
    name = (format or ("csv" if is_stream else Path(path).suffix)).lower().removeprefix(".")
    if is_stream and name != "csv":
        raise InputError(f"standard output takes only CSV; name a file to write {name}")
    if name not in known:
        problem = f"cannot write the format {name!r}" if name else "the name has no suffix"
        if name in OUTPUT_FORMATS:
            problem = f"lines and polygons are not written to .{name}"
        raise InputError(f"{path}: {problem}; use one of {', '.join(f'.{n}' for n in known)}")
    if name in AS_FEATURES or known is FEATURE_FORMATS:
        require("shapely", "gis", f"Writing .{name}")
    if needs := FORMATS[name].writer_needs:
        require(*needs, f"Writing .{name}")
    if not is_stream:
        for file in path, *FORMATS[name].paths(Path(path)):
            check_writable(file)
    return name
