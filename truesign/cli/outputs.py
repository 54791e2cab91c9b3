"""Writing a command's results, with a note on whatever a format cannot hold."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files import PointFile, check_output, write_features, write_mesh
from ..files.writing import HOLDING_A_CRS, check_dimension, check_features, files_written
from ..numbertypes.errors import InputError
from ..plot.canvas import check_picture, label_axes, picture
from .console import note, working


def suffix_of(output: str) -> str:
    """The name of the output format: the suffix of the file, or ``"csv"`` for ``-``."""
    return "csv" if output == "-" else Path(output).suffix.lower().removeprefix(".")


def check_destinations(sources: Sequence[str], output: str | None, plot: str | None) -> None:
    """Check the output paths before any long work: each must be writable, and not an input."""
    for path, check in (output, check_output), (plot, check_picture):
        if path:
            check(path)
            protect(sources, path)


def check_output_dimension(file: PointFile, output: str | None, plot: str | None) -> None:
    """Refuse, before any long work, an output that cannot hold the dimension of the points."""
    dimension = file.points.shape[1]
    if output:
        check_dimension(output, dimension)
    if plot and dimension not in (2, 3):
        raise InputError(f"--plot draws points in 2D or 3D, and these are in {dimension}D")


def protect(sources: Sequence[str], destination: str) -> None:
    """Refuse to overwrite an input file, since the output would not keep all of its content."""
    files = [] if destination == "-" else files_written(destination)
    for source in filter(os.path.exists, sources):
        if source != "-" and any(file.exists() and file.samefile(source) for file in files):
            raise InputError(
                f"writing {destination} would replace the input {source}; choose another name"
            )


@contextmanager
def drawing(path: str, file: PointFile) -> Iterator[Any]:
    """Yield axes labelled with the file's column names, and then save the picture to ``path``."""
    with working("Drawing"), picture(path, dimension=file.points.shape[1]) as ax:
        label_axes(ax, file.columns)
        yield ax


def save_mesh(
    output: str, file: PointFile, simplices: NDArray[np.integer[Any]], **labels: Any
) -> None:
    """Write a mesh whose vertices are the points of a file. ``labels`` go to `write_mesh`."""
    rows = file.rows
    skips_rows = len(rows) > 0 and rows[-1] >= len(rows) and (np.diff(rows) > 0).all()
    with working("Writing"):
        if suffix_of(output) == "csv" and skips_rows:  # CSV lists no points, so use the file's rows
            unwritten = np.broadcast_to(0.0, (rows[-1] + 1, file.points.shape[1]))
            write_mesh(output, unwritten, rows[simplices])
            note("the ids are rows of the whole input, counted from 0")
        else:
            options = {"heights": file.heights, "crs": file.crs, **labels}
            for text in write_mesh(output, file.points, simplices, **options):
                note(text)
    if suffix_of(output) != "csv":
        note_crs(output, file)


def check_shapes(sources: Sequence[str], output: str | None) -> None:
    """Check a path for `save_shapes` before any long work: it must be writable and not an input."""
    if output:
        check_features(output)
        protect(sources, output)


def save_shapes(
    output: str, file: PointFile, shapes: Iterable[object], attributes: Mapping[str, Any]
) -> None:
    """Write Shapely's geometries in the CRS of a file."""
    with working("Writing"):
        notes = write_features(output, shapes, attributes=attributes, crs=file.crs)
    for text in notes:
        note(text)
    note_crs(output, file)


def note_crs(output: str, file: PointFile) -> None:
    """Print a note if the output lacks a CRS that a GIS needs to place it on the map."""
    suffix = suffix_of(output)
    if file.crs and output != "-" and suffix not in HOLDING_A_CRS:
        note(f".{suffix} cannot hold the input's CRS; .gpkg and .geojson can")
    elif not file.crs and suffix == "geojson" and (abs(file.points[:, :2]) > (360, 90)).any():
        note("the input names no CRS, so a GIS will read the output as degrees; use --crs")
