"""Notes on input that is probably not what was meant, and on columns that are not read."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...numbertypes.errors import InputError
from ..crs import is_geographic
from ..messages import DateLineNote, HeightsNote, Message, Option, OptionHint, UnusedColumnsNote
from ..point_file import PointFile
from ..tables.cells import Column, label
from ..tables.names import meaning
from ..tables.table import Table, labels
from .columns import Choice

_ROWS_FOR_A_PATTERN = 8  # with fewer rows, integers are too often sorted or consecutive by chance
_MAP_COORDINATE = 100_000  # eastings and northings are seldom smaller
_HIGH_NORTHING, _MAX_UTM_EASTING = 4_000_000, 1_000_000
_NO_DATA = (-999, -9999, -99999, -32767, -32768, float(np.finfo(np.float32).min))
_FULL_TURN = 360
_PAST_THE_POLE = 91  # rounding puts some vertices of world maps just past 90
_COLUMNS_OR_LAYOUT = Message("use {} or {}", Option("columns"), Option("layout"))
_LAYOUT = Message(
    "{}, as in PNEZD for point, northing, easting, height, description", Option("layout")
)


def doubts_on_columns(table: Table, choice: Choice, values: Mapping[int, Column]) -> Iterator[str]:
    """Notes on coordinates that were chosen by their position alone.

    Raises an `InputError` if the first such column clearly holds ids.
    """
    is_bare_solid = table.is_bare_array and choice.coordinates == (0, 1, 2)
    if is_bare_solid and _looks_like_ids(values[0], [values[1], values[2]]):
        yield Message("x looks like ids; if it is, choose {}", Option("columns", "1,2"))
    if not choice.by_position:
        return
    yield from _doubt_first_column(table, values)
    x, y = choice.coordinates[:2]
    has_labels = len(table.numeric) < len(table.names)
    if any(table.names):
        order = "no names mark the coordinates, so the columns were taken in order"
        yield Message("{}; if that is wrong, {}", order, _COLUMNS_OR_LAYOUT)
    elif has_labels or _may_be_north_first(values[x], values[y]):
        order = f"column {x} was taken as x (east) and column {y} as y (north)"
        yield Message("there is no header, so {}; for another order, use {}", order, _LAYOUT)


def mirrored_axes(table: Table, choice: Choice, values: Mapping[int, Column]) -> Iterator[str]:
    """A note if X may be the northing, as it is in the survey grids of many countries."""
    x, y = choice.coordinates[:2]
    if table.axes is not None or meaning(table.names[x]).role != "x" or not len(values[x]):
        return
    is_like_utm = values[x].min() > _HIGH_NORTHING and 0 < values[y].max() < _MAX_UTM_EASTING
    if y < x or is_like_utm:
        first, second = label(table.names, x), label(table.names, y)
        sign = f"{second} comes before {first}" if y < x else f"{first} looks like a northing"
        remedy = OptionHint(": use {}", Option("columns", f"{y},{x}"))
        doubt = f"{sign}, and {first} was taken as east"
        yield Message("{}; if it points north, the result is mirrored{}", doubt, remedy)


def doubts_on_heights(table: Table, choice: Choice, values: Mapping[int, Column]) -> Iterator[str]:
    """A note on heights that probably stand for no data."""
    z = values.get(choice.axes[2]) if len(choice.axes) == 3 else None
    if z is None or z.dtype == object or len(z) < _ROWS_FOR_A_PATTERN:
        return
    lowest = float(np.fmin.reduce(z))
    # A 0 on a line often means that the whole line has no z, which the commands deal with.
    is_plain_zero = lowest == 0 and not (table.layer and len(table.layer.paths))
    if not (is_plain_zero or lowest in _NO_DATA) or not len(others := z[z > lowest]):
        return
    is_apart = 2 * len(others) > len(z) and 0 < 2 * np.ptp(others) < others.min() - lowest
    if is_apart or (lowest != 0 and others.min() > lowest / 2):
        doubt = f"some heights are {lowest:g}, far below all others"
        remedy = Option("where", f"{label(table.names, choice.axes[2])}>{lowest!r}")
        yield HeightsNote("{}; if that stands for no data, leave them out with {}", doubt, remedy)


def doubts_on_degrees(file: PointFile) -> Iterator[str]:
    """Notes on longitudes that lie on both sides of the date line, and on impossible latitudes."""
    if file.points.shape[1] < 2 or not len(file.points):
        return
    if (abs(file.points[0, :2]) > _FULL_TURN).any():
        return
    x, y = file.points[:, 0], file.points[:, 1]
    is_wide, is_past_a_pole = x.max() - x.min() > _FULL_TURN / 2, abs(y).max() > _PAST_THE_POLE
    if not (is_wide or is_past_a_pole) or not is_in_degrees(file):
        return
    if is_past_a_pole:
        yield "some latitudes lie beyond ±90; check that x is the longitude, and check the CRS"
    elif np.diff(np.sort(x)).max() > _FULL_TURN / 2:
        line, remedy = "the date line", "add 360 to the negative longitudes"
        if x.min() >= 0:
            line, remedy = "longitude 0", "subtract 360 from the longitudes above 180"
        yield DateLineNote(
            f"the points lie on both sides of {line}, and are joined the long way round the "
            f"globe; project them, or {remedy}"
        )


def is_in_degrees(file: PointFile) -> bool:
    """Whether the points are in degrees, judged by the CRS, or without one by the column names."""
    if file.crs:
        return is_geographic(file.crs)
    return {meaning(name).role for name in file.columns[:2]} == {"longitude", "latitude"}


def unused_columns(
    table: Table, choice: Choice, values: Mapping[int, Column], *, asked: bool
) -> Iterator[str]:
    """A note on the columns of numbers that were not read.

    If the caller ``asked`` for particular columns, only those that may be heights are mentioned.
    """
    if len(choice.coordinates) not in (2, 3):
        return
    has_z, used = len(choice.axes) == 3, (*values, *choice.axes)
    if has_z and table.layer and len(z := values.get(choice.axes[2], np.ones(1))) and not z.any():
        if left := [at for at in table.numeric if at not in used]:
            yield Message(
                "every height is 0; {} takes another column: {}",
                Option("heights"),
                labels(table.names, left),
            )
        return
    if has_z and (asked or table.axes is not None):
        return
    left = [
        at
        for at in table.numeric
        if at not in (*used, table.padding) and meaning(table.names[at]).role != "id"
        if table.names[at] != "marker"  # a mesh's boundary marker is not a measurement
    ]
    if asked and (table.is_bare_array or not any(table.names)):
        left = [at for at in left if at > min(choice.coordinates)]  # earlier columns are likely ids
    if left:
        remedy = (
            ""
            if len(choice.coordinates) == 3
            else OptionHint("; {} takes one as heights", Option("heights"))
        )
        yield UnusedColumnsNote(
            "columns of numbers left unused: {}{}", labels(table.names, left), remedy
        )


def _doubt_first_column(table: Table, values: Mapping[int, Column]) -> Iterator[str]:
    """A note if the column taken as x may hold ids, or an `InputError` if it clearly does."""
    at, *following = table.numeric[:3]
    if at not in values or not len(first := values[at]) or not _are_integers(first):
        return
    name = label(table.names, at)
    if len(following) < 2:  # without the first column there would be no points
        if _counts_rows(first):
            yield f"{name} counts the rows, and was taken as x"
        return
    others = [values[column] for column in following if column in values]
    if _looks_like_ids(first, others):
        skip, keep = (
            Option("columns", ",".join(map(str, table.numeric[at:][:3]))) for at in (1, 0)
        )
        doubt = f"{table.origin}: {name} looks like ids rather than x"
        template = "{}; choose {} to skip it, or {} to keep it (columns count from 0); or use {}"
        raise InputError(Message(template, doubt, skip, keep, _LAYOUT))
    if _mostly_distinct(first) or not any(map(_are_integers, others)):
        yield Message("{} was taken as x; if it holds ids, {}", name, _COLUMNS_OR_LAYOUT)


def _looks_like_ids(first: Column, others: list[Column]) -> bool:
    """Whether the first column holds integers that look like ids beside the next columns."""
    if not len(first) or not _are_integers(first):
        return False
    if len(others) == 2 and _is_small_beside(first, others):
        return True
    if not _mostly_distinct(first):
        return False
    steps, distinct = np.diff(first), len(np.unique(first))
    stands_out = not any(map(_are_integers, others)) and ((steps >= 0).all() or len(first) > 3)
    fills_a_range = distinct == len(first) == first.max() - first.min() + 1
    patterned = (steps > 0).all() or fills_a_range or 4 * (steps == 1).sum() >= 3 * len(steps)
    return bool(
        _counts_rows(first) or stands_out or (patterned and len(first) >= _ROWS_FOR_A_PATTERN)
    )


def _is_small_beside(first: Column, others: list[Column]) -> bool:
    """Whether the first column holds small numbers, and the others large map coordinates."""
    least = min(np.abs(column).min() for column in others)
    return bool(least >= _MAP_COORDINATE and 10 * np.abs(first).max() < least)


def _mostly_distinct(values: Column) -> bool:
    """Whether most values are distinct. Point ids seldom repeat, but each x of a grid does."""
    return bool(len(values) > 1 and values.min() >= 0 and 2 * len(np.unique(values)) > len(values))


def _may_be_north_first(x: Column, y: Column) -> bool:
    """Whether the sizes suggest (northing, easting), or (latitude, longitude)."""
    if not len(x):
        return False
    x, y = np.abs(x), np.abs(y)
    return bool(x.min() > y.max() >= _MAP_COORDINATE or x.max() <= 90 < y.min() <= y.max() <= 180)


def _counts_rows(values: Column) -> bool:
    return bool(len(values) > 2 and values[0] >= 0 and (np.diff(values) == 1).all())


def _are_integers(values: Column) -> bool:
    return bool((values[:100] % 1 == 0).all() and (values % 1 == 0).all())
