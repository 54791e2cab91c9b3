"""The raw values of one column, and their conversion to numbers or to attributes."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .numerals import Place, convert_column, looks_missing, parse_column, parse_number

AXES = ("x", "y", "z")

Column = NDArray[Any]
Rows = NDArray[np.intp]

_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")  # text such as 007 or +49 must stay text


@attrs.frozen(eq=False)
class ColumnCells:
    """The cells of one column: a list of strings to be parsed, or an array of typed values."""

    values: list[str] | Column
    place: Place
    """Describes where a cell is in the file, for error messages."""

    def take(self, rows: Rows) -> "ColumnCells":
        """Some of the cells. Errors about them still name their place in the file."""
        values, place = self.values, self.place
        taken = [values[row] for row in rows.tolist()] if isinstance(values, list) else values[rows]
        return ColumnCells(taken, lambda row: place(int(rows[row])))

    @property
    def is_binary(self) -> bool:
        """Whether the cells are NumPy integers or floats."""
        return not isinstance(self.values, list) and self.values.dtype.kind in "iuf"

    def texts(self) -> list[str]:
        """Each cell as text; an absent value is empty."""
        values = self.values
        return values if isinstance(values, list) else list(map(field_text, values.tolist()))

    def missing(self) -> NDArray[np.bool_]:
        """Whether each cell is empty, not finite, or a word such as NULL or N/A."""
        if self.is_binary:
            return np.logical_not(np.isfinite(self.values))
        return np.array(list(map(_is_gap, self.texts())), dtype=bool)

    def numbers(self, *, exact: bool) -> Column:
        """The cells as numbers. The first cell that is not a number raises an error."""
        values = self.values
        if isinstance(values, list):
            return parse_column(values, self.place, exact=exact)
        if values.dtype != object:
            return convert_column(values, self.place, exact=exact)
        if exact and all(type(value) in (int, Fraction) for value in values):
            return values
        return parse_column(self.texts(), self.place, exact=exact)

    def attribute(self) -> Column:
        """The cells as attribute values.

        Text becomes a number only if Python would write that number as the same text.
        """
        values = self.values
        if not isinstance(values, list):
            return objects(list(map(plain, values))) if values.dtype == object else values.copy()
        given = {text for text in values if text}
        numbers = {text: number for text in given if (number := _spelled_by(text)) is not None}
        if not given or len(set(numbers.values())) < len(given):  # keep 1 and 1.0 distinct
            return objects([text or None for text in values])
        kinds = set(map(type, numbers.values()))
        if kinds == {float}:
            return np.array([numbers.get(text, np.nan) for text in values])
        is_int64 = kinds == {int} and all(values)
        return np.array(list(map(numbers.get, values)), dtype=np.int64 if is_int64 else object)


def label(names: Sequence[str], column: int) -> str:
    """The name of a column for messages, or "column 3" if it has no name."""
    name = "".join(letter if letter.isprintable() else " " for letter in names[column])
    return name or f"column {column}"


def placed(place: Place, name: str) -> Place:
    """Add a column's name to the description of a row, so that "line 7" becomes "line 7, x"."""
    return lambda row: f"{place(row)}, {label([name], 0)}"


def objects(values: Sequence[Any]) -> Column:
    """A 1D array of objects. Unlike `np.array`, it does not turn nested lists into more axes."""
    return np.fromiter(values, dtype=object, count=len(values))


def _spelled_by(text: str) -> int | float | None:
    """The number that Python writes as exactly this text, if there is one."""
    if _INTEGER.fullmatch(text):
        return int(text)
    with suppress(ValueError):
        if repr(number := float(text)) == text and math.isfinite(number):
            return number
    return None


def _is_gap(text: str) -> bool:
    return looks_missing(text.strip()) or _SPREADSHEET_ERROR.fullmatch(text) is not None


class Numeral(str):
    """A JSON number that is still text. Its type distinguishes it from a JSON string."""

    __slots__ = ()


def field_text(value: Any) -> str:
    """A value as the text of a field, to be parsed as a number or shown in an error."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    if isinstance(value, bool | None):
        return "" if value is None else json.dumps(value)
    return value.hex() if isinstance(value, bytes) else str(value)


def plain(value: Any) -> Any:
    """A JSON value with each `Numeral` converted to an `int` or a `float`."""
    if isinstance(value, Numeral):
        return parse_number(value, exact=True) if value.lstrip("-").isdigit() else float(value)
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return value
