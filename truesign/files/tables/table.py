"""What every reader produces: named columns, converted to numbers only when asked for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from .cells import AXES, Column, ColumnCells, Rows, label, placed
from .faces import Faces
from .layers import Layer
from .numerals import Place, looks_numeric

PLANAR_MARK = "truesign: planar points, padded with z = 0"
"""A comment written into formats that need three axes, so that 2D points are read back as 2D."""

HEIGHT_MARK = "truesign: the attribute is z"
"""A comment that says that the first attribute in a .node file is the height."""

_LISTED_LABELS = 20
_PROBE_FEATURES = 100


@attrs.frozen
class Mark:
    """A format's flag for doubtful points, such as the classes for noise in LAS.

    A point is marked if its value in ``column`` is one of ``values``.
    """

    column: str
    values: tuple[int, ...]
    meaning: str
    is_left_out: bool
    """Whether such points are left out, or only counted in a note."""


@attrs.frozen(kw_only=True)
class Table:
    """The columns of a file. A reader returns this, and `selection` turns it into points."""

    names: tuple[str, ...]
    """The name of each column; empty where it has none."""
    cells: Callable[[Sequence[int]], list[ColumnCells]]
    """A function that returns the raw values of the columns with the given numbers."""
    exact: bool
    respell: Callable[[Sequence[ColumnCells]], list[ColumnCells]] = list
    """Converts cells to use a decimal point, if the file may use a decimal comma."""
    read_fast: Callable[[Sequence[int]], list[Column] | None] = lambda _: None
    """A faster way to read columns as numbers. Returns None if it cannot be used for them."""
    axes: tuple[int, ...] | None = None
    """The numbers of the coordinate columns, if the format defines them."""
    numeric: tuple[int, ...] = ()
    """The columns that hold numbers."""
    coordinates_lead: bool = False
    """Whether the format's convention puts x, y and z before any other column."""
    is_bare_array: bool = False
    """Whether the axes are known only from the width of the rows, as in a NumPy array."""
    padding: int | None = None
    """A column of zeros that was added only because the format needs a z."""
    unread_geometry: int | None = None
    """A column that holds geometry in a form that is not read."""
    read_geometry: int | None = None
    """A column of text that the axes were taken from."""
    crs: str | None = None
    origin: str = "the file"
    """The place that defines the columns, such as "line 1", for messages."""
    notes: tuple[str, ...] = ()
    marks: tuple[Mark, ...] = ()
    layer: Layer | None = None
    """The features, if the rows are their positions."""
    has_layers: bool = False
    """Whether the format offers a choice of layers, sheets or bands."""
    segments: Rows | None = None
    """Pairs of rows that lines join."""
    faces: Faces = ()
    """The faces and edges of a mesh format, if the source asks for them."""
    holes: Column | None = None
    """A point inside each hole, if the segments are meant to enclose a region."""
    markers: Rows | None = None
    """The marker of each segment, if the format has markers."""
    regions: Column | None = None
    """For each region, a point inside it, its attribute and its maximum area."""
    file_rows: Rows | None = None
    """For each row, the number of its feature or raster cell, if it came from one."""
    file_row_count: int | None = None
    """The number of features or raster cells in the file."""
    kept: Rows | None = None
    """The rows that a selection kept, out of ``row_count`` rows.

    After a selection, ``cells`` and ``read_fast`` give only those rows. The other fields still
    refer to all rows.
    """
    row_count: int | None = None

    def read(self, columns: Sequence[int]) -> list[Column]:
        """Some columns as numbers."""
        return self.read_fast(columns) or self._numbers(self.cells(columns))

    def read_given(self, cells: ColumnCells) -> tuple[NDArray[np.bool_], Column]:
        """A mask of the cells that are not missing, and the values of those cells as numbers."""
        is_given = ~cells.missing()
        return is_given, self._numbers([cells.take(np.flatnonzero(is_given))])[0]

    def _numbers(self, columns: Sequence[ColumnCells]) -> list[Column]:
        return [cells.numbers(exact=self.exact) for cells in self.respell(columns)]


def labels(names: Sequence[str], columns: Sequence[int]) -> str:
    """The names of some columns for a message, shortened if there are many."""
    listed = ", ".join(label(names, at) for at in columns[:_LISTED_LABELS])
    more = len(columns) - _LISTED_LABELS
    return f"{listed} and {more:,} more" if more > 0 else listed


def axis_names(width: int) -> tuple[str, ...]:
    """Names for unnamed columns: x, y and z if there are two or three, and otherwise empty."""
    return AXES[:width] if width in (2, 3) else ("",) * width


def leading_axes(width: int) -> tuple[int, ...] | None:
    """The coordinate columns of an unnamed table: all if there are two or three, or None."""
    return tuple(range(width)) if width in (2, 3) else None


def column_table(
    names: Sequence[str],
    values: Callable[[int], list[str] | Column],
    place: Place = "row {}".format,
    **fields: Any,
) -> Table:
    """A table that calls ``values(column)`` when it needs a column.

    All columns count as numeric, unless ``fields`` says otherwise.
    """

    def cells(columns: Sequence[int]) -> list[ColumnCells]:
        return [ColumnCells(values(at), placed(place, label(names, at))) for at in columns]

    fields.setdefault("numeric", tuple(range(len(names))))
    return Table(names=tuple(names), cells=cells, **fields)


def layer_table(layer: Layer, *, exact: bool, crs: str | None, notes: Sequence[str]) -> Table:
    """A table with a row for each position of a layer. Properties follow the coordinates."""
    placing = (*layer.axes, layer.altitudes) if layer.altitudes is not None else layer.axes
    axes = AXES[: len(placing)]
    fields = list(layer.properties.values())
    names = (*axes, *(f"{name}_" if name in axes else name for name in layer.properties))
    first = np.arange(min(layer.count, _PROBE_FEATURES))

    def column(at: int) -> ColumnCells:
        return placing[at] if at < len(axes) else fields[at - len(axes)].of(layer.owners)

    def holds_numbers(at: int) -> bool:
        field = layer.properties.get(names[at])
        return field is not None and any(map(looks_numeric, field.of(first).texts()))

    empty = layer.count - np.count_nonzero(np.diff(layer.owners, prepend=-1))
    return Table(
        names=names,
        cells=lambda columns: list(map(column, columns)),
        exact=exact,
        axes=tuple(range(len(layer.axes))),
        numeric=tuple(filter(holds_numbers, range(len(axes), len(names)))),
        crs=crs,
        notes=(*notes, *[f"features without a position: {empty:,}"] * bool(empty)),
        layer=layer,
        segments=layer.segments(),
        file_rows=layer.owners,
        file_row_count=layer.count,
    )


def array_table(array: NDArray[Any], *, exact: bool) -> Table:
    """A table over an array with a row for each point, or with named fields."""
    if array.dtype.names and array.ndim == 1:
        return named_table({name: array[name] for name in array.dtype.names}, exact=exact)
    if array.ndim != 2 or array.shape[1] > max(len(array), 1000):
        raise InputError(f"the array has shape {array.shape}; save it with shape (n, 2) or (n, 3)")
    return bare_table(array.shape[1], array.T.__getitem__, exact=exact)


def bare_table(width: int, values: Callable[[int], list[str] | Column], *, exact: bool) -> Table:
    """A table over rows of numbers that have no names."""
    axes = leading_axes(width)
    return column_table(axis_names(width), values, axes=axes, exact=exact, is_bare_array=bool(axes))


def named_table(columns: Mapping[str, Column], *, exact: bool) -> Table:
    """A table over named arrays of one length."""
    return column_table(list(columns), list(columns.values()).__getitem__, exact=exact)


def without_padding(table: Table, data: bytes) -> Table:
    """Read points as 2D again if truesign padded them with z = 0 when it wrote the file."""
    if PLANAR_MARK.encode() in data and not table.read([2])[0].any():
        return attrs.evolve(table, axes=(0, 1), padding=2)
    return table


class Batches(Protocol):
    """A reader for one file that can be read in chunks."""

    def __init__(self, path: Path) -> None: ...

    def bounds(self, rows: int) -> list[int]:
        """The first row of each chunk, and then the row count. Chunks have about ``rows`` rows."""

    def tables(self, span: range, rows: int) -> Iterator[tuple[Table, int]]:
        """Tables of at most ``rows`` rows that cover ``span``, each with its number of rows."""


def even_bounds(count: int, rows: int) -> list[int]:
    return [*range(0, count, rows), count]
