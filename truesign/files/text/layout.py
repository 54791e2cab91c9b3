"""Detecting the layout of a text table: its delimiter, its header and its first row of data."""

import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import attrs

from ...numbertypes.errors import InputError, LimitError
from ..limits import MAX_COLUMNS
from ..messages import shown
from ..sources.source import Source
from ..tables.names import UNIT, coordinate_pairs
from ..tables.numerals import hemisphere, looks_missing, looks_numeric
from .geometry_columns import WKT
from .records import WHITESPACE, is_comment, split_line, uncomment

_UNIT = re.compile(rf"{UNIT}|degrees_\w+|\(\D*\)|\[\D*\]|[-=:]{{3,}}", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{2}|^[^\W\d_]")
_MALFORMED_NUMBER = re.compile(
    rf"[(\[{{]*[-+]?\d[\d.]*+ ?(?:{UNIT}|[)\]}},;].*)?"
)  # "(3", "3 m", "3;"
_SPACED_DIGITS = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")

_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)  # on a tie, the earlier one wins
_HEMISPHERES = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_OPEN_FIELD = re.compile(r'(?:^|[\t;,|]) *+"(?:[^"]++|"")*+$')
_SRID_PREFIX = re.compile(r"SRID=\d+;", re.IGNORECASE)
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 1_000_000
_SAMPLE_WIDTH = 20_000
_DELIMITER_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)  # as Excel writes and reads it


@attrs.frozen
class SampleRow:
    """One of the first lines of a table, split into fields. ``index`` counts lines from 0."""

    index: int
    fields: list[str]
    least_numbers: int = 2
    """How many numbers a row needs to count as a point."""

    @cached_property
    def numeric(self) -> tuple[int, ...]:
        joined = (_SPACED_DIGITS.sub("", field) for field in self.fields)
        return tuple(at for at, f in enumerate(joined) if looks_numeric(f) or WKT.fullmatch(f))

    @cached_property
    def holds_point(self) -> bool:
        return len(self.numeric) >= self.least_numbers or self.holds_geometry

    @property
    def holds_geometry(self) -> bool:
        return any(WKT.fullmatch(self.fields[at]) for at in self.numeric)

    @property
    def malformed_numbers(self) -> tuple[int, ...]:
        return tuple(at for at, f in enumerate(self.fields) if _MALFORMED_NUMBER.fullmatch(f))

    @property
    def words(self) -> int:
        return sum(bool(_WORD.search(f)) and not looks_missing(f) for f in self.fields)


def names_coordinates(fields: Sequence[str], wanted: Sequence[str]) -> bool:
    """Whether the fields include a pair of coordinate names, or all the ``wanted`` names."""
    folded = {field.casefold() for field in fields}
    has_wanted = bool(wanted) and all(name.casefold() in folded for name in wanted)
    return has_wanted or bool(coordinate_pairs(fields))


def is_units(row: SampleRow) -> bool:
    """Whether a row holds only the units of the header above it, or a line such as ``-----``."""
    given = [field for field in row.fields if field not in ("", "-")]
    return bool(given) and all(map(_UNIT.fullmatch, given))


def is_prose(row: SampleRow, width: int, numeric: Sequence[int]) -> bool:
    """Whether a row is a title. It must have too many words to be a faulty row of data."""
    if not row.numeric:
        has_digits = any(map(str.isdigit, "".join(row.fields)))
        return row.words > 0 or not (has_digits or all(map(looks_missing, row.fields)))
    if row.holds_geometry:
        return False
    if set(numeric) <= set(row.numeric) and any("." in row.fields[at] for at in numeric):
        return False  # a point with a long description
    return row.words > width - len(numeric) + (len(row.fields) == width)


@attrs.frozen(kw_only=True)
class TextLayout:
    """How to read a text table: its delimiter, its columns and where its data starts."""

    delimiter: str
    names: tuple[str, ...]
    numeric: tuple[int, ...]
    start: int
    """The index of the line where the data begin."""
    origin: int
    """The number of the line that sets the columns: the header, or else the first row."""
    declared_rows: int | None = None
    """The point count on the first line of a PTS file."""
    notes: tuple[str, ...] = ()


def detect_layout(source: Source) -> TextLayout:
    """Detect the layout from the first lines of ``source``."""
    lines, sample = _head(source)
    if not sample:
        raise InputError("there are no points in it; write one point on each line")
    hint = _DELIMITER_HINT.match(lines[sample[0]])
    delimiter = source.delimiter or (hint[1] if hint else _best_delimiter(lines, sample))
    rows = [SampleRow(at, split_line(lines[at], delimiter)) for at in sample[bool(hint) :]]
    rows = [row for row in rows if any(row.fields)]
    if source.wants_one_coordinate and not any(row.holds_point for row in rows):
        rows = [attrs.evolve(row, least_numbers=1) for row in rows]
    if wide := next((row for row in rows if len(row.fields) > MAX_COLUMNS), None):
        raise LimitError(
            f"line {wide.index + 1} has more than {MAX_COLUMNS:,} fields; "
            "write one point on each line"
        )
    header = _named_header(rows, source.wanted_names) or _header_over_geometry(rows)
    body = [row for row in rows if header is None or row.index > header.index]
    if header is not None and body and is_units(body[0]):
        start, body = body[0].index + 1, body[1:]
    else:
        start = 0 if header is None else header.index + 1 + lines[header.index].count("\n")
    width, numeric = _shape(body)
    if header is not None:
        above = [row for row in rows if row.index < header.index]
        for row in above:
            if len(row.fields) == width and row.numeric == numeric:
                raise InputError(
                    f"line {row.index + 1} looks like a point but is above the header; "
                    "move it down, or start it with #"
                )
        return _named_by_hemispheres(_layout(delimiter, header, above, width, numeric, start), body)
    if not numeric or not any(row.holds_point for row in body):
        at = sample[min(1, len(sample) - 1)]
        raise InputError(
            f"line {at + 1}: {shown(lines[at])} does not hold two numbers, nor do the lines near "
            "it; write one point on each line, or set the delimiter or the format"
        )
    return _layout_without_names(source, delimiter, rows, width, numeric)


def _layout_without_names(
    source: Source, delimiter: str, rows: list[SampleRow], width: int, numeric: tuple[int, ...]
) -> TextLayout:
    """The layout of a table in which no row names the coordinates.

    Titles are skipped. The header is then a comment, or the last title if that has the right width.
    """
    count = re.fullmatch(r"[0-9]{1,12}", delimiter.join(rows[0].fields))  # as PTS files start
    declared = int(count[0]) if count and width > 1 else None
    first = 0 if declared is None else 1
    while first < len(rows) - 1 and is_prose(rows[first], width, numeric):
        first += 1
    before = rows[first - 1].fields if first else []
    if len(before) == width and all(looks_missing(before[at]) for at in numeric):
        first -= 1  # a point that has a label but no numbers
    _check_not_column_numbers(rows[first:])
    above, start = rows[:first], rows[first].index
    header = _commented_header(source, delimiter, start, width)
    if header is None and len(above) > (declared is not None) and len(above[-1].fields) == width:
        padded_title = not all(above[-1].fields[at] for at in numeric[1:])
        header = None if padded_title else above.pop()
    layout = _layout(delimiter, header, above, width, numeric, start)
    return _named_by_hemispheres(attrs.evolve(layout, declared_rows=declared), rows[first:])


def _named_by_hemispheres(layout: TextLayout, body: Sequence[SampleRow]) -> TextLayout:
    """Name columns of angles by their letters: N or S is a latitude, and E or W a longitude.

    Only columns that are unnamed, or called x or y, are renamed.
    """
    letters = map(hemisphere, body[0].fields if body else ())
    found = {at: _HEMISPHERES[letter] for at, letter in enumerate(letters) if letter}
    names = tuple(
        found.get(at, name) if name.lower() in ("", "x", "y") else name
        for at, name in enumerate(layout.names)
    )
    return attrs.evolve(layout, names=names) if coordinate_pairs(names) else layout


def _layout(
    delimiter: str,
    header: SampleRow | None,
    title: Sequence[SampleRow],
    width: int,
    numeric: tuple[int, ...],
    start: int,
) -> TextLayout:
    names = ("",) * width if header is None else tuple(header.fields)
    return TextLayout(
        delimiter=delimiter,
        names=names,
        numeric=tuple(at for at in numeric if at < len(names)),
        start=start,
        origin=(start if header is None else header.index) + 1,
        notes=(f"the text up to line {title[-1].index + 1} was taken as a title",) if title else (),
    )


def _head(source: Source) -> tuple[list[str], list[int]]:
    """The first lines, and the indices of those that are neither blank nor comments.

    A row with line breaks in a quoted field is joined, and stored at the index of its first line.
    """
    lines: list[str] = []
    sample: list[int] = []
    characters = 0
    for line in (following := source.lines()):
        rest = []
        if line.strip() and not is_comment(line):
            sample.append(len(lines))
            characters += len(line)
            if line.count('"') % 2 and _OPEN_FIELD.search(line):
                rest = _up_to_closing_quote(following)
        lines += ["\n".join([line, *rest]), *[""] * len(rest)]
        if len(sample) == _SAMPLE_LINES or characters > _SAMPLE_CHARACTERS:
            break
    return lines, sample


def _up_to_closing_quote(lines: Iterator[str]) -> list[str]:
    taken = []
    for line in islice(lines, _SAMPLE_LINES):
        taken.append(line)
        if line.count('"') % 2:
            break
    return taken


def _best_delimiter(lines: Sequence[str], sample: Sequence[int]) -> str:
    """The delimiter that finds numbers in the most lines, and the fewest other fields in them."""
    # The semicolon in "SRID=4326;POINT (1 2)" is not a delimiter.
    lines = [_SRID_PREFIX.sub("", line) for line in lines]

    def merit(delimiter: str) -> tuple[int, int, int]:
        rows = [SampleRow(at, split_line(lines[at][:_SAMPLE_WIDTH], delimiter)) for at in sample]
        header = _named_header(rows, ())
        below = [row for row in rows if header is None or row.index > header.index]
        data = [row for row in rows if row.holds_point]
        confirmed = header is not None and all(
            len(row.fields) == len(header.fields) for row in below[:5]
        )
        leftovers = sum(not looks_numeric(f) for row in data for f in row.fields if f)
        return confirmed and delimiter != WHITESPACE, len(data), -leftovers

    text = "".join(lines[at] for at in sample)
    fallback = "," if WKT.fullmatch(lines[sample[-1]].strip('" ')) else WHITESPACE
    return max((d for d in _DELIMITERS if d in text or d in (fallback, WHITESPACE)), key=merit)


def _named_header(rows: Sequence[SampleRow], wanted: Sequence[str]) -> SampleRow | None:
    """The last row above the first point that names the coordinates, or None.

    The last is taken because a title may mention those names too. If no point follows, the first is
    taken, and the rows below it are later reported as faulty data.
    """
    headers: list[SampleRow] = []
    for row in rows:
        if headers and row.holds_point:
            return headers[-1]
        is_unlike_data = row is rows[0] and all(row.numeric != each.numeric for each in rows[1:2])
        may_be_header = not row.holds_point or is_unlike_data
        from_pandas = row.fields == ["", *map(str, range(max(len(row.fields) - 1, 2)))]  # ,0,1
        if may_be_header and (names_coordinates(row.fields, wanted) or from_pandas):
            headers.append(row)
    return headers[0] if headers else None


def _header_over_geometry(rows: Sequence[SampleRow]) -> SampleRow | None:
    """The first row of names above a column of WKT, or None.

    The first is taken because the rows below it may be data whose geometry is missing.
    """
    first = next((row for row in rows if row.holds_geometry), None)
    if first is None:
        return None
    above = [r for r in rows[: rows.index(first)] if len(r.fields) == len(first.fields)]
    return next((r for r in above if not r.numeric and all(r.fields[1:])), None)


def _commented_header(source: Source, delimiter: str, start: int, width: int) -> SampleRow | None:
    """A header in a comment above the data, as ``numpy.savetxt`` writes it."""
    above = deque(enumerate(islice(source.lines(), start)), maxlen=_SAMPLE_LINES)
    for at, line in reversed(above):
        if is_comment(line):
            text = uncomment(line)
            for separator in (delimiter, *_DELIMITERS):
                for names in (text, text.partition(":")[2]):
                    fields = split_line(names, separator)
                    if len(fields) == width and (
                        names_coordinates(fields, source.wanted_names) or fields[0].lower() == "id"
                    ):
                        return SampleRow(at, fields)
    return None


def _shape(rows: Sequence[SampleRow]) -> tuple[int, tuple[int, ...]]:
    """The usual width of the data, and the columns that hold numbers."""
    data = [row for row in rows if row.holds_point]
    if not data:
        return 0, ()
    widths = Counter(len(row.fields) for row in reversed(data))
    width = widths.most_common(1)[0][0]
    usual = [row for row in data if len(row.fields) == width]
    # A malformed number counts, so that its column gets an error instead of being skipped.
    numbers = Counter(at for row in usual for at in {*row.numeric, *row.malformed_numbers})
    gaps = Counter(at for row in usual for at, f in enumerate(row.fields) if looks_missing(f))
    return width, tuple(at for at in sorted(numbers) if 2 * (numbers[at] + gaps[at]) >= len(usual))


def _check_not_column_numbers(rows: Sequence[SampleRow]) -> None:
    """Refuse ``0,1`` above decimals: pandas writes that header for unnamed columns."""
    first, *others = rows
    counts_columns = first.fields == [str(at) for at in range(len(first.fields))]
    if counts_columns and len(others) > 2 and all("." in f for row in others for f in row.fields):
        raise InputError(
            f"line {first.index + 1} may be a point or a header of column numbers; "
            "write a point with decimals, as in 0.0, or start a header with #"
        )
