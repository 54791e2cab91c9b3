"""Building a `PointFile` from a table: its points, heights, weights, segments and attributes."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Literal

import attrs
import numpy as np

from ...kernel.inputs.coordinates import read_only
from ...numbertypes.errors import InputError
from ..messages import HeightsNote, Message, Option, OptionHint, message_of
from ..point_file import PointFile
from ..tables.cells import Column, ColumnCells, Rows, label
from ..tables.faces import check_corners, face_sides, fan_triangles
from ..tables.layers import Role
from ..tables.numerals import SKIP_MISSING, MissingValueError
from ..tables.table import Table
from .columns import (
    Choice,
    Key,
    choose,
    find,
    parse_keys,
    parse_layout,
    require_2d_or_3d,
    without_zero_z,
)
from .doubts import doubts_on_columns, doubts_on_heights, mirrored_axes, unused_columns
from .rows import Condition, parse_conditions, without_gaps

_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]{0,14})((?:[.,][0-9]{1,17})?)")
_FRACTIONAL = re.compile(r"[.,]0*[1-9]")
_FOR_3D = OptionHint("; for 3D, use {}", Option("columns", "x,y,z"))


class HeightsLeftOut(HeightsNote):
    """The note on a column of heights that could not be read."""


@attrs.frozen
class Request:
    """The options of `read_point_file` that choose columns and rows, parsed."""

    columns: tuple[Key, ...] = attrs.field(default=None, converter=parse_keys)
    layout: tuple[str, ...] = attrs.field(default=None, converter=parse_layout)
    where: tuple[Condition, ...] = attrs.field(default=None, converter=parse_conditions)
    heights: Key | None = None
    weights: Key | None = None
    skip_missing: bool = False
    attributes: bool | Literal["text"] = False
    surface: bool = False

    def __attrs_post_init__(self) -> None:
        if self.surface:
            require_2d_or_3d(self.columns, "a surface")


def gather(table: Table, request: Request) -> tuple[PointFile, int]:
    """The points of a table, and the number of rows in its file."""
    weight = None if request.weights is None else find(table, request.weights, "weights")
    is_named = bool(request.columns) or request.heights is not None
    try:
        choice = choose(table, request.columns, request.heights, weight)
    except InputError:
        if not request.surface or is_named or any(table.names):
            raise
        choice = choose(table, (), "z", weight)  # assume that terrain starts with x, y, z
    if request.heights is None and len(request.columns) < 3 and (table.layer or request.surface):
        table, choice = without_zero_z(table, choice, weight)
    needed = [*choice.coordinates, *([] if weight is None else [weight])]
    if request.skip_missing:
        needs_heights = request.heights is not None or bool(request.layout)
        needs_heights |= request.surface and not table.layer  # features may lack heights
        table = without_gaps(table, [*needed, *choice.axes[2:]] if needs_heights else needed)
    notes = [*table.notes, *choice.notes]
    if request.surface and table.layer and request.heights is None and len(choice.axes) == 3:
        values = _read(table, [*choice.axes[:2], *needed[len(choice.coordinates) :]])
        choice = attrs.evolve(choice, coordinates=choice.axes[:2], height=choice.axes[2])
        values |= _heights_of_features(table, choice.axes[2], notes)
    else:
        values = _values(table, choice, needed, request, notes)
    notes += doubts_on_columns(table, choice, values)
    notes += doubts_on_heights(table, choice, values)
    if not request.columns:
        notes += mirrored_axes(table, choice, values)
    if not request.attributes:
        notes += unused_columns(table, choice, values, asked=bool(request.columns))
    mesh = table.layer.faces() if request.surface and table.layer else table.faces
    points = np.column_stack([values[at] for at in choice.coordinates])
    if not len(points) and table.file_row_count and table.kept is None:
        notes.append("nothing in it has a position; check the layer, or the step that wrote it")
    rows = np.arange(len(points)) if table.kept is None else table.kept
    check_corners(table.faces, table.row_count or len(points))
    rings, (segments, markers) = _rings(table), _segments(table, points)
    file = PointFile(
        points=read_only(points),
        columns=tuple(label(table.names, at) for at in choice.coordinates),
        heights=read_only(values[choice.height].copy()) if choice.height in values else None,
        weights=None if weight is None else read_only(values[weight].copy()),
        notes=tuple(notes),
        crs=table.crs,
        rows=read_only(rows if table.file_rows is None else table.file_rows[rows]),
        segments=read_only(segments),
        rings=read_only(rings[:, :2]),
        ring_roles=read_only(rings[:, 2]),
        faces=read_only(_among_kept(table, fan_triangles(mesh))),
        holes=None if table.holes is None else read_only(table.holes),
        markers=None if markers is None else read_only(markers),
        regions=None if table.regions is None else read_only(table.regions),
        attributes=_attributes(table, choice.coordinates, values, request)
        if request.attributes
        else {},
    )
    return file, table.file_row_count or table.row_count or len(points)


def _values(
    table: Table, choice: Choice, needed: list[int], request: Request, notes: list[str]
) -> dict[int, Column]:
    """Read the needed columns and the heights. Bad heights are an error only if asked for."""
    if choice.height is None:
        return _read_coordinates(table, needed, choice)
    name = label(table.names, choice.height)
    try:
        values = _read(table, [*needed, choice.height])
    except InputError as error:
        if request.heights is not None:
            raise
        values = _read(table, needed)  # nobody asked for the heights, so only they are left out
        is_gap = isinstance(error, MissingValueError)
        remedy = OptionHint(" with {}", Option("heights"), SKIP_MISSING) if is_gap else ""
        notes.append(HeightsLeftOut("the heights were left out: {}{}", message_of(error), remedy))
    else:
        if request.heights is None and not request.columns and not request.surface:
            notes.append(Message("{} was kept as heights{}", name, _FOR_3D))
    return values


def _heights_of_features(table: Table, column: int, notes: list[str]) -> dict[int, Column]:
    """``{column: heights}``, with NaN for features that have no height. Empty if none has one."""
    try:
        is_given, numbers = table.read_given(*table.cells([column]))
    except InputError as error:
        notes.append(HeightsLeftOut("the heights were left out: {}", message_of(error)))
        return {}
    heights = np.full(len(is_given), np.nan, dtype=numbers.dtype)
    heights[is_given] = numbers
    if len(numbers) and (name := label(table.names, column)) != "z":
        notes.append(HeightsNote("{} was taken as heights", name))
    return {column: heights} if len(numbers) else {}


def _among_kept(table: Table, ids: Rows) -> Rows:
    """The rows of ``ids`` whose points were all kept by the selection, renumbered."""
    if table.kept is None:
        return ids
    return np.asarray(np.searchsorted(table.kept, ids[np.isin(ids, table.kept).all(axis=1)]))


def _read_coordinates(table: Table, needed: list[int], choice: Choice) -> dict[int, Column]:
    """Read the coordinates. If only z cannot be read, the error says how to do without it."""
    try:
        return _read(table, needed)
    except InputError as error:
        if len(choice.coordinates) != 3:
            raise
        planar = choice.coordinates[:2]
        _read(table, [*planar, *needed[3:]])
        keys = Option("columns", ",".join(map(str, planar)))
        remedy = OptionHint("; or take the points as planar, with {}", keys)
        raise InputError(Message("{}{}", message_of(error), remedy)) from None


def _read(table: Table, columns: list[int]) -> dict[int, Column]:
    return dict(zip(columns, table.read(columns), strict=True))


def _segments(table: Table, points: Column) -> tuple[Rows, Rows | None]:
    """The segments and their markers, without those that lost an end or have zero length."""
    segments = face_sides(table.faces) if table.segments is None else table.segments
    markers = table.markers
    if markers is not None and table.kept is not None:
        markers = markers[np.isin(segments, table.kept).all(axis=1)]
    segments = _among_kept(table, segments)
    has_length = (points[segments[:, 0]] != points[segments[:, 1]]).any(axis=1)
    return segments[has_length], None if markers is None else markers[has_length]


def _rings(table: Table) -> Rows:
    """The rings whose corners were all kept, as rows like those of ``Layer.paths``."""
    if table.layer is None or table.file_rows is None:
        return np.empty((0, 3), dtype=np.intp)
    rings = table.layer.paths[table.layer.paths[:, 2] != Role.LINE]
    if table.kept is None:
        return np.asarray(rings)
    kept = np.searchsorted(table.kept, rings[:, :2])
    is_whole = (np.diff(kept) == np.diff(rings[:, :2])).ravel()
    return np.asarray(np.column_stack([kept, rings[:, 2]])[is_whole])


def _attributes(
    table: Table, coordinates: Collection[int], numbers: Mapping[int, Column], request: Request
) -> dict[str, Column]:
    """The columns other than the coordinates, by name.

    Text that was already parsed, as heights or weights, is taken from ``numbers``.
    """
    left_out = (*coordinates, table.padding, table.read_geometry)
    columns = [at for at in range(len(table.names)) if at not in left_out]
    attributes: dict[str, Column] = {}
    for at, cells in zip(columns, table.cells(columns) if columns else (), strict=True):
        name = table.names[at] or label(table.names, at)
        while name in attributes:
            name += "_"
        if at in numbers and isinstance(cells.values, list):
            attributes[name] = numbers[at]
        else:
            measured = None if request.attributes == "text" else _measurements(table, cells)
            attributes[name] = cells.attribute() if measured is None else measured
        read_only(attributes[name])
    return attributes


def _measurements(table: Table, cells: ColumnCells) -> Column | None:
    """A column of decimals as floats, or None if it may hold labels such as 12.10 and 12.1."""
    texts = set(cells.values) - {""} if isinstance(cells.values, list) else set()
    decimals = [match[1] for text in texts if (match := _DECIMAL.fullmatch(text))]
    fractional = [text for text in texts if _FRACTIONAL.search(text)]
    are_distinct = len({text.rstrip("0") for text in fractional}) == len(fractional)
    if len(decimals) == len(texts) and any(decimals) and are_distinct:
        with suppress(InputError):  # the decimal mark is in doubt
            is_given, numbers = table.read_given(cells)
            values = np.full(len(is_given), np.nan)
            values[is_given] = numbers
            return values
    return None
