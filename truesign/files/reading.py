"""Reading points, whatever the format."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs
from numpy.typing import NDArray

from ..numbertypes.errors import InputError, LimitError, TruesignError
from . import binary, delimited, lidar, listings, off, ply, vtu
from .columns import Choice, choose
from .detection import detect_format
from .doubts import doubts, unused
from .json_points import read_json
from .keys import Key, find, laid_out, parse_keys, parse_layout
from .records import WHITESPACE
from .source import Source, StrPath, load, naming, shown_name
from .table import Column, Table, label, stack

_READERS: dict[str, Callable[[Source], Table]] = {
    "csv": delimited.read_text,
    "tsv": delimited.read_text,
    "text": delimited.read_text,
    "xyz": delimited.read_xyz,
    "json": read_json,
    "geojson": read_json,
    "npy": binary.read_numpy,
    "npz": binary.read_numpy,
    "ply": ply.read_ply,
    "obj": listings.read_obj,
    "off": off.read_off,
    "stl": binary.read_stl,
    "vtu": vtu.read_vtu,
    "las": lidar.read_las,
    "laz": lidar.read_las,
    "node": listings.read_node,
    "tsp": listings.read_tsplib,
    "rbox": listings.read_rbox,
}
_ALIASES = {"pts": "xyz", "jsonl": "json", "ndjson": "json", "tsplib": "tsp", "txt": "text"}

INPUT_FORMATS = tuple(_READERS)
"""The formats that `read_points` reads."""


class ReadingWarning(TruesignError, UserWarning):  # noqa: N818
    """The notes of `read_points`, which has no other way to give them."""


@attrs.frozen(eq=False)
class PointFile:
    """The points of a file, and what else was learned in reading it. The arrays are read-only."""

    points: NDArray[Any]
    """Shape (n, 2) or (n, 3), in the order of the file."""
    columns: tuple[str, ...]
    """The names of the columns taken as coordinates."""
    heights: NDArray[Any] | None = None
    """The z or elevation of each point, where the file has one and the points are planar."""
    weights: NDArray[Any] | None = None
    """The column asked for as ``weights``."""
    notes: tuple[str, ...] = ()
    """Decisions of the reader that a summary should show."""
    crs: str | None = None
    """The file's coordinate reference system: ``"EPSG:25832"``, another name or WKT."""

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        PointFile.__init__(self, **state)  # the defaults fill in what an older pickle lacks


def read_points(
    path: StrPath,
    *,
    columns: str | Sequence[Key] | None = None,
    layout: str | None = None,
    exact: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> NDArray[Any]:
    """Read the points of a file, or of standard input for ``"-"``, as an (n, 2) or (n, 3) array.

    The rows are those of the file, in order; none is merged or dropped. The array holds float64,
    unless a number that no float equals (an integer past 2**53) makes it an array of objects.
    What the reader guessed or left out comes as a `ReadingWarning`; `read_point_file` gives the
    same as ``notes``, without a warning.

    Args:
        columns: The coordinates, as ``"x,y"`` or a sequence of names or of numbers from 0. By
            default they are found by name, or by position where that leaves no doubt.
        layout: A letter for each column of a survey file, as in ``"PNEZD"``: point, northing,
            easting, height and description, in any order.
        exact: Give an object array of `int` and `Fraction`, so that ``0.1`` is one tenth.
        format: One of `INPUT_FORMATS`. By default the suffix or the content decides.
        encoding: The encoding of text, needed only for column names in a legacy code page.
        delimiter: The character between the fields of a text table; ``" "`` is any blanks.
        decimal: ``"."`` or ``","``, for a text table where ``1,234`` can be read both ways.

    Raises:
        InputError: The file is unreadable, malformed or ambiguous.
        LimitError: A line, a number or the nesting of JSON is past its limit.
        MissingExtraError: The format needs an extra that is not installed.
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
    )
    if file.notes:
        warnings.warn(f"{shown_name(path)}: {'. '.join(file.notes)}", ReadingWarning, stacklevel=2)
    return file.points.copy()


def read_point_file(
    path: StrPath,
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
) -> PointFile:
    """Read points as `read_points` does, with their heights, their weights and the reader's notes.

    ``heights`` and ``weights`` are each the name or number of a column, which is then not taken
    for a coordinate. With ``heights`` the points are planar.
    """
    keys, layout_names = parse_keys(columns), parse_layout(layout)
    named_format = None if format is None else _known_format(format)
    if format is not None and named_format is None:
        raise InputError(f"unknown format {format!r}; choose among {', '.join(INPUT_FORMATS)}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ','; got {decimal!r}")
    delimiter = _checked_delimiter(delimiter)
    with naming(path):
        data, file = load(path)
        source = Source(
            data=data,
            path=file,
            exact=exact,
            encoding=encoding,
            delimiter=delimiter,
            decimal=decimal,
            wanted_names=tuple(key for key in keys if isinstance(key, str) and not key.isdigit()),
            ends_in_description=layout_names[-1:] == ("description",),
        )
        suffix_format = None if file is None else _known_format(file.suffix)
        table = _READERS[named_format or detect_format(source, suffix_format)](source)
        if layout_names:
            table = laid_out(table, layout_names)
        return _gather(table, keys, heights, weights)


def _gather(
    table: Table, keys: Sequence[Key], heights: Key | None, weights: Key | None
) -> PointFile:
    weight = None if weights is None else find(table, weights, "--weights")
    choice = choose(table, keys, heights, weight)
    needed = [*choice.coordinates, *([] if weight is None else [weight])]
    notes = [*table.notes, *choice.notes]
    if choice.height is None:
        values = _read_coordinates(table, needed, choice)
    else:
        name = label(table.names, choice.height)
        try:
            values = _read(table, [*needed, choice.height])
        except InputError as error:
            if heights is not None:
                raise
            values = _read(table, needed)  # nobody asked for the heights, so gaps cost only them
            notes.append(f"the heights were left out: {error}")
        else:
            if heights is None and not keys:
                notes.append(f"{name} was kept as heights; for 3D, use --columns x,y,z")
    notes += doubts(table, choice, values)
    notes += unused(table, choice, [*needed, *choice.axes], asked=bool(keys))
    return PointFile(
        points=_read_only(stack([values[at] for at in choice.coordinates])),
        columns=tuple(label(table.names, at) for at in choice.coordinates),
        heights=_read_only(values[choice.height].copy()) if choice.height in values else None,
        weights=None if weight is None else _read_only(values[weight].copy()),
        notes=tuple(notes),
        crs=table.crs,
    )


def _read_coordinates(table: Table, needed: list[int], choice: Choice) -> dict[int, Column]:
    """If only z is at fault, the error says how to do without it."""
    try:
        return _read(table, needed)
    except LimitError:
        raise
    except InputError as error:
        if len(choice.coordinates) < 3:
            raise
        planar = choice.coordinates[:2]
        _read(table, [*planar, *needed[3:]])
        keys = ",".join(map(str, planar))
        raise InputError(f"{error}; or take the points as planar, with --columns {keys}") from None


def _read(table: Table, columns: list[int]) -> dict[int, Column]:
    return dict(zip(columns, table.read(columns), strict=True))


def _known_format(name: str) -> str | None:
    name = name.lower().removeprefix(".")
    return name if name in _READERS else _ALIASES.get(name)


def _checked_delimiter(delimiter: str | None) -> str | None:
    delimiter = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n.+-0123456789'):
        raise InputError(f"delimiter must be one character such as ';'; got {delimiter!r}")
    return delimiter


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
