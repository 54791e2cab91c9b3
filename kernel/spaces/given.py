"""What an assembled kernel keeps of a point before its number type sees it."""

from collections.abc import Iterable
from typing import Any

from attrs import evolve

from ...numbertypes.exact import to_exact
from ..point import OwnScalars, Point, Position
from .chart import Chart


def taken(coordinates: Iterable[Any], numbers: Any, chart: Chart | None) -> tuple[Any, ...]:
    """The exact position of a row. One that is a position already, and has no row, stays."""
    accepts = getattr(numbers, "accepts", None)
    if chart is None and accepts is None:
        return tuple(map(to_exact, coordinates))
    is_placed = isinstance(coordinates, Position) and not (chart and coordinates.row)
    values = coordinates if is_placed else getattr(coordinates, "row", None) or coordinates
    row = tuple(value if accepts and accepts(value) else to_exact(value) for value in values)
    if is_placed or chart is None:
        return _position(row, numbers, chart)
    position = _position(chart.position(row), numbers, chart)
    position.row = row
    return position


def marked(constructed: Point, chart: Chart | None) -> Point:
    """A constructed point has a position, but no row."""
    if chart is None and not hasattr(constructed.numbers, "accepts"):
        return constructed
    return evolve(constructed, given=_position(constructed.given, constructed.numbers, chart))


def _position(values: Iterable[Any], numbers: Any, chart: Chart | None) -> Position:
    position = OwnScalars(values) if hasattr(numbers, "accepts") else Position(values)
    if isinstance(position, OwnScalars):
        position.numbers = numbers
    position.space = chart and chart.space
    return position
