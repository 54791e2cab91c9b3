"""Parsing numbers: decimals, fractions and angles."""

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError, LimitError
from ...numbertypes.exact import Exact, to_exact
from ..limits import MAX_DIGITS, MAX_EXPONENT
from ..messages import Message, Option, OptionHint, message_of, shown

Place = Callable[[int], str]
"""A function that says where a row's value is in the file, such as "line 7, x", for messages."""

EXACT_INTEGER_RANGE = 2**53
"""A float64 holds every integer up to this one exactly."""

_DECIMAL = re.compile(r"([+-]?(?:\d++\.?\d*+|\.\d++))(?:[eEdD]([+-]?\d+))?", re.ASCII)
_FRACTION = re.compile(r"([+-]?\d+) ?/ ?(\d+)", re.ASCII)
_NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d++(?:[.,'’/\xa0\u202f]\d++)*+\.?(?:[eEdD][-+−]?\d+)?")
_ANGLE = re.compile(
    r"(?P<before>[NSEW])? ?(?P<sign>[-+−])?(?P<degrees>\d{1,3}+(?:[.,]\d++)?)(?P<mark>[°º: ]) ?"
    r"(?:(?P<minutes>\d\d?+(?:[.,]\d++)?)(?:['’′: ] ?"
    r"""(?:(?P<seconds>\d\d?+(?:[.,]\d++)?)(?:["”″]|''|’’)?)?)?)? ?(?P<after>[NSEW])?""",
    re.ASCII,
)
_PLAIN_CHARACTERS = re.compile(r"[-+.eE0-9 ]*")
_MISSING = re.compile(r"|#?n/?a|null|none|\?|-+|[-+]?(?:nan|inf|infinity)", re.IGNORECASE)
SKIP_MISSING = Option("skip_missing", True)
_SKIP = OptionHint(", or use {}", SKIP_MISSING)
_EXACTLY = Message("read the file exactly ({})", Option("exact", True))


class MissingValueError(InputError):
    """A cell that should hold a number is empty, or holds a word such as NaN."""


def looks_numeric(field: str) -> bool:
    """Whether a field looks like a number or an angle, with any decimal mark or digit grouping."""
    return _NUMBER_LIKE.fullmatch(field) is not None or _angle(field) is not None


def hemisphere(field: str) -> str:
    """The letter N, S, E or W of an angle, or an empty string if there is none."""
    angle = _angle(field)
    return (angle["before"] or angle["after"] or "") if angle else ""


def looks_missing(field: str) -> bool:
    """Whether a field marks a missing number: it is empty, or a word such as NaN or N/A."""
    return _MISSING.fullmatch(field) is not None


def parse_number(text: str, *, exact: bool) -> Exact:
    """Parse a decimal, a fraction or an angle.

    The result is a float, except with ``exact`` and for an integer that a double cannot hold.
    """
    text = text.strip().replace("−", "-")
    if len(text) > MAX_DIGITS and any(len(part) > MAX_DIGITS for part in text.split("/", 1)):
        raise LimitError(f"{shown(text)} has more than {MAX_DIGITS:,} digits; shorten it")
    if match := _DECIMAL.fullmatch(text):
        return _parse_decimal(match[1], match[2], exact)
    if match := _FRACTION.fullmatch(text):
        if not exact:
            raise InputError(Message("{} is a fraction; {}", shown(text), _EXACTLY))
        if int(match[2]) == 0:
            raise InputError(f"{shown(text)} divides by zero; correct or remove the row")
        return to_exact(Fraction(int(match[1]), int(match[2])))
    if angle := _angle(text):
        degrees = _degrees(angle)
        return to_exact(degrees) if exact else float(degrees)
    if not text:
        raise MissingValueError(
            Message("the value is missing; fill it in or remove the row{}", _SKIP)
        )
    problem = f"{shown(text)} is not a finite number; correct or remove the row"
    raise (
        MissingValueError(Message("{}{}", problem, _SKIP))
        if looks_missing(text)
        else InputError(problem)
    )


def parse_column(fields: Sequence[str], place: Place, *, exact: bool) -> NDArray[Any]:
    """The values of a column, as float64 unless ``exact`` is set or an integer would be rounded."""
    values = None if exact else _plain_floats(fields)
    if values is None:
        numbers = [_parse_at(fields, row, place, exact) for row in range(len(fields))]
        floats_only = not exact and all(isinstance(number, float) for number in numbers)
        return np.array(numbers, dtype=np.float64 if floats_only else object)
    # A zero may be an underflow, and a huge value may be an overflow or a rounded integer.
    for row in np.flatnonzero((values == 0) | (np.abs(values) >= EXACT_INTEGER_RANGE)).tolist():
        number = _parse_at(fields, row, place, exact)
        if isinstance(number, int):
            values = values.astype(object, copy=False)
            values[row] = number
    return values


def convert_column(values: NDArray[Any], place: Place, *, exact: bool) -> NDArray[Any]:
    """A column of binary numbers as float64, or as exact objects if asked or needed."""
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise InputError(f"{place(0)}: these are not real numbers; choose other columns")
    if not (finite := np.isfinite(values)).all():
        row = int(np.argmin(finite))
        problem = f"{place(row)}: {values[row]} is not finite; correct or remove the row"
        raise MissingValueError(Message("{}{}", problem, _SKIP))
    if not exact and (floats := as_floats(values)) is not None:
        return floats
    return np.array([exact_value(value) for value in values.tolist()], dtype=object)


def as_floats(values: NDArray[Any]) -> NDArray[np.float64] | None:
    """The same numbers as float64, or None if any would change."""
    try:
        with np.errstate(over="ignore"):
            floats = values.astype(np.float64)
    except OverflowError:
        return None
    if values.dtype.kind in "iu":  # NumPy would compare these as floats
        large = np.abs(floats) >= EXACT_INTEGER_RANGE
        return floats if values[large].tolist() == floats[large].tolist() else None
    return floats if np.array_equal(values, floats) else None


def exact_value(number: Any) -> Exact:
    """Any finite real number as an integer or a fraction."""
    return to_exact(Fraction(to_exact(number)))


def _angle(text: str) -> re.Match[str] | None:
    """Match an angle such as 47°30'10"N.

    A plain number does not match, and neither does a number with only a letter or only a °.
    """
    angle = _ANGLE.fullmatch(text)
    if angle is None or sum(map(bool, angle.group("sign", "before", "after"))) > 1:
        return None
    has_letter, has_mark = angle["before"] or angle["after"], angle["mark"] in ("°", "º")
    signs = bool(has_letter) + has_mark + bool(angle["seconds"] or (has_mark and angle["minutes"]))
    return angle if signs >= 2 else None


def _degrees(angle: re.Match[str]) -> Fraction:
    parts = [
        part.replace(",", ".") for part in angle.group("degrees", "minutes", "seconds") if part
    ]
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        raise InputError(f"{shown(angle[0])} is not an angle in degrees and minutes; correct it")
    size = sum((Fraction(part) / 60**at for at, part in enumerate(parts)), Fraction())
    return -size if {"-", "S", "W"} & set(angle.group("sign", "before", "after")) else size


def _parse_decimal(mantissa: str, exponent: str | None, exact: bool) -> Exact:
    if exponent is None and "." not in mantissa:
        integer = int(mantissa)
        return integer if exact or float(mantissa) != integer else float(mantissa)
    text = mantissa if exponent is None else f"{mantissa}e{exponent}"
    if exponent is not None and abs(int(exponent)) > MAX_EXPONENT:
        raise LimitError(f"{shown(text)} has an exponent past ±{MAX_EXPONENT:,}; scale the data")
    if exact:
        return to_exact(Fraction(text))
    value = float(text)
    if math.isinf(value) or (value == 0 and mantissa.strip("+-0.")):
        raise InputError(Message("{} is outside the range of floats; {}", shown(text), _EXACTLY))
    return value


def _plain_floats(fields: Sequence[str]) -> NDArray[Any] | None:
    """Parse a column quickly with `float`. Returns None if any field needs `parse_number`."""
    if max(map(len, fields), default=0) > MAX_DIGITS:
        return None
    if not _PLAIN_CHARACTERS.fullmatch("".join(fields)):
        return None
    try:
        return np.fromiter(map(float, fields), np.float64, len(fields))
    except ValueError:
        return None


def _parse_at(fields: Sequence[str], row: int, place: Place, exact: bool) -> Exact:
    try:
        return parse_number(fields[row], exact=exact)
    except (InputError, LimitError) as error:
        raise type(error)(Message("{}: {}", place(row), message_of(error))) from None
