"""Geomview's Object File Format (OFF), with variants such as COFF, NOFF, 4OFF and nOFF."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice

import attrs
import numpy as np

from ...numbertypes.errors import InputError
from ..messages import Message, Option
from ..sources.decoders import count_too_high, count_too_low
from ..sources.source import Source
from ..tables.cells import Column, ColumnCells
from ..tables.faces import grouped
from ..tables.numerals import exact_value
from ..tables.table import Table, axis_names, column_table, leading_axes
from ..text.records import TextRecord
from ..text.vertex_lines import (
    check_widths,
    counted_fields,
    counts_in,
    exactly,
    line_records,
    next_record,
    vertex_table,
)

KEYWORD = r"(?P<texture>ST)?(?P<colour>C)?(?P<normal>N)?(?P<w>4)?(?P<n>n)?(?i:OFF)"
BINARY_HEADER = re.compile(rf"(?:\s*+#.*+\n)*+\s*+{KEYWORD}[ \t]++BINARY.*+\n".encode())

_FIRST_FIELD = re.compile(rf"(?:{KEYWORD}|(?i:(?:ST)?C?N?OFF))(?P<count>\d*)")
_WORD_BYTES = 4


def read_off(source: Source) -> Table:
    """The vertices of an OFF file, whether or not a face uses them."""
    binary = BINARY_HEADER.match(source.data)
    table, dimension, homogeneous = _binary(source, binary) if binary else _text(source)
    table = attrs.evolve(table, axes=leading_axes(dimension), numeric=tuple(range(dimension)))
    return _divided(table, dimension, source.exact) if homogeneous else table


def _text(source: Source) -> tuple[Table, int, bool]:
    """Read text OFF. Returns the table, the dimension, and whether the points have a w."""
    records = line_records(source)
    number, fields = next_record(records, "OFF")
    if keyword := _FIRST_FIELD.fullmatch(fields[0]):
        rest = [field for field in (keyword["count"], *fields[1:]) if field]
        number, fields = (number, rest) if rest else next_record(records, "the counts")
    dimension, ahead = 3, list(islice(records, 5))
    records = chain(ahead, records)
    if (keyword and keyword["n"]) or _is_dimension(fields, ahead):
        (dimension,) = counts_in((number, fields), 1, "the dimension")
        number, fields = (number, fields[1:]) if fields[1:] else next_record(records, "the counts")
    _check_dimension(dimension, source)
    (count,) = counts_in((number, fields), 1, "OFF and the number of vertices")
    vertices = exactly(count, list(islice(records, count)))
    if vertices:  # a face among the vertices shows as a change of width
        check_widths(vertices, len(vertices[0][1]))
    following = next(records, None)
    if following and _is_another_vertex(following[1], vertices, faces=fields[1:2] != ["0"]):
        raise count_too_low(count, "points")
    homogeneous = bool(keyword and keyword["w"])
    names = (*axis_names(dimension), *"w" * homogeneous)
    table = vertex_table(source, names, vertices, None, more_allowed=True)
    if source.wants_faces and following:
        _, face_count = counts_in((number, fields), 2, "the numbers of vertices and faces")
        faces = map(counted_fields, islice(chain([following], records), face_count))
        table = attrs.evolve(table, faces=grouped(faces))
    return table, dimension, homogeneous


def _is_dimension(fields: list[str], ahead: Sequence[TextRecord]) -> bool:
    """Whether the first line is a dimension alone, which Qhull writes in place of the keyword."""
    if fields not in (["2"], ["3"], ["4"]) or len(ahead) in (0, int(fields[0])):
        return False
    return len(ahead[0][1]) == 3 and all(map(str.isdigit, ahead[0][1]))


def _is_another_vertex(fields: list[str], vertices: Sequence[TextRecord], *, faces: bool) -> bool:
    """Whether the line after the last vertex is a vertex too, so that the count is too low."""
    is_face = faces and fields[0].isdigit() and len(fields) > float(fields[0])
    fits = len(fields) == len(vertices[0][1]) if vertices else len(fields) > 1
    return fits and not is_face and not fields[0][0].isalpha()


def _binary(source: Source, header: re.Match[bytes]) -> tuple[Table, int, bool]:
    """Read binary OFF, with the same result as `_text`.

    The file holds big-endian words: the counts as integers, and then the vertices as floats.
    """
    body = source.data[header.end() :]
    counts = 4 if header["n"] else 3
    if len(body) < counts * _WORD_BYTES:
        raise InputError("the file ends before the counts; export it again")
    *given, count, faces, _ = np.frombuffer(body, ">u4", counts).tolist()
    dimension, homogeneous = given[0] if given else 3, bool(header["w"])
    _check_dimension(dimension, source)
    extras = {"w": 1, "normal": dimension, "colour": 4, "texture": 2}
    width = dimension + sum(words for part, words in extras.items() if header[part])
    spare = len(body) // _WORD_BYTES - counts - count * width
    if spare < faces:
        raise count_too_high(count, f"points and {faces:,} faces")
    if spare >= width and not faces:
        raise count_too_low(count, "points")
    rows = np.frombuffer(body, ">f4", count * width, counts * _WORD_BYTES).reshape(count, width)
    names = (*axis_names(dimension), *"w" * homogeneous, *[""] * width)[:width]
    table = column_table(names, rows.T.__getitem__, exact=source.exact)
    if source.wants_faces:
        words = np.frombuffer(body, ">u4", spare, (counts + count * width) * _WORD_BYTES)
        table = attrs.evolve(table, faces=grouped(_binary_faces(iter(words.tolist()), faces)))
    return table, dimension, homogeneous


def _binary_faces(words: Iterator[int], count: int) -> Iterator[list[int]]:
    """Yield each face's corners. The file has a count and the corners, then a count and colours."""
    for _ in range(count):
        corners, _colour = (list(islice(words, next(words, 0))) for _ in range(2))
        yield corners


def _check_dimension(dimension: int, source: Source) -> None:
    if not 2 <= dimension <= len(source.data):
        raise InputError(f"the points have dimension {dimension}; export them in 2D or 3D")


def _divided(table: Table, dimension: int, exact: bool) -> Table:
    """Convert homogeneous coordinates to ordinary ones, by dividing by the column w."""
    (divisors,) = table.read([dimension])
    if (divisors == 1).all():
        return table
    if not divisors.all():
        raise InputError(
            f"row {np.argmin(divisors != 0)} has w = 0, so it is not a point; remove it"
        )

    def divide(values: Column) -> Column:
        pairs = zip(values.tolist(), divisors.tolist(), strict=True)
        quotients = [exact_value(Fraction(value) / Fraction(w)) for value, w in pairs]
        if exact:
            return np.array(quotients, dtype=object)
        try:
            return np.array(quotients, dtype=np.float64)
        except OverflowError:
            raise InputError(
                Message("x/w is outside the range of floats; use {}", Option("exact", True))
            ) from None

    def cells(columns: Sequence[int]) -> list[ColumnCells]:
        return [
            ColumnCells(divide(column.numbers(exact=exact)), column.place)
            if at < dimension
            else column
            for at, column in zip(columns, table.cells(columns), strict=True)
        ]

    note = "the coordinates were divided by w" + ("" if exact else ", to the nearest float")
    return attrs.evolve(table, cells=cells, notes=(note,))
