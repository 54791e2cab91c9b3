"""`read_points` and `read_point_file`, which read points from any supported format."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal

import attrs
from numpy.typing import NDArray

from ..numbertypes.errors import InputError, TruesignError
from .formats import known_format, read_table
from .point_file import PointFile, joined, with_height_column
from .selection.columns import Key, laid_out
from .selection.doubts import doubts_on_degrees
from .selection.gathering import Request, gather
from .selection.rows import no_match_error, select_rows
from .sources.source import StrPath, as_paths, errors_naming, open_source, shown_name
from .tables.names import coordinate_pairs
from .text.geometry_columns import with_shapes
from .text.records import WHITESPACE


class ReadingWarning(TruesignError, UserWarning):  # noqa: N818
    """The warning by which `read_points` reports what it guessed or left out."""


def read_points(
    path: StrPath | Sequence[StrPath],
    *,
    columns: str | Sequence[Key] | None = None,
    layout: str | None = None,
    exact: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    layer: str | None = None,
    where: str | Sequence[str] | None = None,
    skip_missing: bool = False,
) -> NDArray[Any]:
    """Read the points of a file as an array of shape (n, d).

    The rows are those of the file, in order. Repeated points are not merged, and no row is dropped
    silently. Whatever the reader guessed or left out is reported in one `ReadingWarning`.
    `read_point_file` returns the same information as ``notes``, without a warning.

    Args:
        path: A file, a list of files to read as one, or ``"-"`` for standard input.
        columns: The coordinate columns, as ``"x,y"`` or a sequence of names or of numbers from 0.
            Name from 1 to 10 columns for points in that dimension. By default, two or three
            columns are found by name, or by position if that is unambiguous.
        layout: A letter for each column of a survey file, as in ``"PNEZD"``: point, northing,
            easting, height and description, in any order.
        exact: Return an object array of `int` and `Fraction`, so that ``0.1`` is one tenth.
        format: One of `INPUT_FORMATS`. By default the suffix or the content decides.
        encoding: The encoding of a text file. It is needed only for names in a legacy code page.
        delimiter: The character between the fields of a text table. ``" "`` means any run of
            blanks.
        decimal: The decimal mark, ``"."`` or ``","``. It is needed if ``1,234`` is ambiguous.
        layer: The name of a layer or a sheet, or the number of a raster band, counted from 1.
        where: A condition on rows such as ``"classification=2"``, or several that must all hold.
        skip_missing: Skip the rows that lack a needed value instead of raising an error.

    Returns:
        An array of float64. If a double cannot hold one of the integers exactly (beyond 2**53), or
        with ``exact``, it is an array of objects.

    Raises:
        InputError: If the file is unreadable, malformed or ambiguous.
        LimitError: If a line, a number, the nesting of JSON or the unpacked size is over its limit.
        MissingExtraError: If the format needs an extra that is not installed.

    Examples:
        >>> np.savetxt("points.csv", [[0, 0], [1.5, 2]], delimiter=",", header="x,y")
        >>> ts.read_points("points.csv").tolist()
        [[0.0, 0.0], [1.5, 2.0]]
    """
    file = read_point_file(
        path,
        columns=columns,
        layout=layout,
        exact=exact,
        format=format,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        layer=layer,
        where=where,
        skip_missing=skip_missing,
    )
    if file.notes:
        names = ", ".join(map(shown_name, as_paths(path)))
        warnings.warn(f"{names}: {'. '.join(file.notes)}", ReadingWarning, stacklevel=2)
    return file.points.copy()


def read_point_file(
    path: StrPath | Sequence[StrPath],
    *,
    columns: str | Sequence[Key] | None = None,
    layout: str | None = None,
    exact: bool = False,
    format: str | None = None,
    heights: Key | None = None,
    weights: Key | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    layer: str | None = None,
    where: str | Sequence[str] | None = None,
    skip_missing: bool = False,
    attributes: bool | Literal["text"] = False,
    surface: bool = False,
    shapes: bool = False,
) -> PointFile:
    """Read a file's points together with its heights, weights, CRS, lines and attributes.

    The points are read as by `read_points`, which raises the same errors. What the reader guessed
    or left out is in the result's ``notes``, and no warning is given.

    Args:
        path: A file, a list of files to read as one, or ``"-"`` for standard input.
        columns: The coordinate columns, as ``"x,y"`` or a sequence of names or of numbers from 0.
        layout: A letter for each column of a survey file, as in ``"PNEZD"``.
        exact: Read numbers as `int` and `Fraction`, so that ``0.1`` is one tenth.
        format: One of `INPUT_FORMATS`. By default the suffix or the content decides.
        heights: The name or number of the column of heights. The points are then 2D.
        weights: The name or number of the column of weights. It is not used as a coordinate.
        encoding: The encoding of a text file, for names and attributes in a legacy code page.
        delimiter: The character between the fields of a text table.
        decimal: The decimal mark, ``"."`` or ``","``.
        layer: The name of a layer or a sheet, or the number of a raster band, counted from 1.
        where: A condition on rows such as ``"classification=2"``, or several that must all hold.
        skip_missing: Skip the rows that lack a needed value instead of raising an error.
        attributes: Read all other columns too. With ``"text"``, a column of values such as ``3.50``
            stays text, so that it keeps its spelling.
        surface: Read the file as terrain. The points are then 2D, ``faces`` holds the triangles of
            a mesh, and features without heights get NaN.
        shapes: Read a column of WKT even if the names of other columns mark them as coordinates.

    Returns:
        The points and the rest of the file's content, as a `PointFile`.

    Examples:
        >>> np.savetxt("wells.csv", [[0, 0, 12], [3, 4, 15]], delimiter=",", header="x,y,depth")
        >>> wells = ts.files.read_point_file("wells.csv", heights="depth")
        >>> wells.points.tolist(), wells.heights.tolist()
        ([[0.0, 0.0], [3.0, 4.0]], [12.0, 15.0])
    """
    request = Request(columns, layout, where, heights, weights, skip_missing, attributes, surface)
    keys, conditions, format = request.columns, request.where, known_format(format)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ','; got {decimal!r}")
    options: dict[str, Any] = {
        "exact": exact,
        "encoding": encoding,
        "delimiter": _checked_delimiter(delimiter),
        "decimal": decimal,
        "layer": None if layer is None else str(layer),
        "wants_attributes": bool(attributes),
        "wants_faces": surface,
        "wanted_names": tuple(key for key in keys if isinstance(key, str) and not key.isdigit()),
        "wants_one_coordinate": len(keys) == 1,
        "ends_in_description": request.layout[-1:] == ("description",),
    }
    names_only_axes = {str(key).lower() for key in keys} <= {"x", "y", "z"}
    paths, files, sizes = as_paths(path), [], []
    for each in paths:
        with errors_naming(each):
            table = read_table(open_source(each, **options), format)
            if request.layout:
                table = laid_out(table, request.layout)
            elif shapes or (names_only_axes and not coordinate_pairs(table.names)):
                table = with_shapes(table)
            file, size = gather(select_rows(table, conditions), request)
            files.append(file.planar() if surface else file)
            sizes.append(size)
            if conditions and len(files) == len(paths) and not any(len(f.points) for f in files):
                raise no_match_error(table, conditions)
    if surface and any(file.heights is not None for file in files):
        files = [with_height_column(file) if len(file.segments) else file for file in files]
    whole = joined(list(map(shown_name, paths)), files, sizes)
    return attrs.evolve(whole, notes=(*whole.notes, *doubts_on_degrees(whole)))


def _checked_delimiter(delimiter: str | None) -> str | None:
    delimiter = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n.+-0123456789'):
        raise InputError(f"delimiter must be one character such as ';'; got {delimiter!r}")
    return delimiter
