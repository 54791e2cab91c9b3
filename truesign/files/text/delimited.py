"""Reading CSV, TSV, XYZ and other tables of delimited text.

NumPy's fast parser reads a regular table. If it fails, or might have changed a value, the table is
read again record by record. That slower parser either succeeds or names the faulty line. The whole
file must use one decimal mark, and an ambiguous mark is an error.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, count, islice, starmap

import numpy as np

from ...numbertypes.errors import InputError
from ..limits import MAX_DIGITS
from ..messages import Message, Option, shown
from ..sources.source import Source, first_line_longer_than
from ..tables.cells import Column, ColumnCells, label, placed
from ..tables.numerals import EXACT_INTEGER_RANGE, Place, looks_numeric
from ..tables.table import Table
from .geometry_columns import with_geometry
from .layout import TextLayout, detect_layout
from .records import (
    COMMENT_MARKS,
    WHITESPACE,
    TextRecord,
    is_comment,
    records,
    split_line,
    uncomment,
)

_Lines = Callable[[], Iterator[str]]

_PROBE_ROWS = 100
_COUNT = re.compile(r"[0-9]{1,12}")
_FOOTER_CHARACTERS = 10_000
_COMMENT_STARTS = (" ", "\t", *(mark[0] for mark in COMMENT_MARKS))
_SUMMARY_LABEL = re.compile(
    r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE
)
_ZEROS_TO_UNDERFLOW = "0" * 200
_COMMENT_LINE = re.compile(rf"\n[ \t]*+((?:{'|'.join(COMMENT_MARKS)}).*)")

_OTHER_MARK = {".": ",", ",": "."}
_SPACERS = " '’\xa0\u202f"
_COMMA_OR_SPACER = re.compile(f"[,{_SPACERS}]")
_AMBIGUOUS_NUMBER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be 1234 or 1.234
_GROUPED = re.compile(rf"[-+−]?[1-9]\d{{0,2}}([.,{_SPACERS}])\d{{3}}(?:\1\d{{3}})*(?:[.,]\d*)?")


def read_text(source: Source, *, coordinates_lead: bool = False) -> Table:
    """The columns of a text table. With ``coordinates_lead``, x, y and z come before all others."""
    layout = detect_layout(source)
    table = Table(
        names=layout.names,
        cells=partial(_cells, source, layout),
        exact=source.exact,
        respell=partial(_with_decimal_points, source, layout),
        read_fast=partial(_read_fast, source, layout),
        numeric=layout.numeric,
        coordinates_lead=coordinates_lead,
        origin=f"line {layout.origin}",
        notes=source.encoding_notes + layout.notes + _commented_points(source.text, layout),
    )
    sample = [fields for _, fields in islice(_records(source, layout), _PROBE_ROWS)]
    sample = [fields for fields in sample if fields != list(layout.names)]
    return with_geometry(table, sample)


def _read_fast(source: Source, layout: TextLayout, columns: Sequence[int]) -> list[Column] | None:
    """Check the comments and the last row, and then try to read the columns with NumPy."""
    if 0 not in layout.numeric:
        _check_comments(source, layout, columns)
    _check_footer(source.text, layout)
    values = _read_regular(source, layout, columns)
    return values if values and layout.declared_rows in (None, len(values[0])) else None


def _read_regular(
    source: Source, layout: TextLayout, columns: Sequence[int]
) -> list[Column] | None:
    """The columns by NumPy's parser, or None if they must be parsed record by record."""
    text, delimiter = source.text, layout.delimiter
    if source.exact or first_line_longer_than(MAX_DIGITS, text):
        return None
    first_rows = islice(_records(source, layout), _PROBE_ROWS)
    probe = [fields[at] for _, fields in first_rows for at in columns if at < len(fields)]
    doubtful = not _points_are_decimal(probe, source, layout)
    if not probe or (doubtful and "." in text):
        return None
    decimal_commas = doubtful and delimiter == ";" and "," in text

    def lines() -> Iterator[str]:
        body = source.lines(layout.start)
        return (line.replace(",", ".") for line in body) if decimal_commas else body

    rows: _Lines = lines
    values = _load(rows(), layout, columns)
    if values is None:
        rows = partial(_rows_of_one_width, lines, source, layout, columns)
        values = _load(rows(), layout, columns)
    if values and '"' in text and len(values[0]) != sum(map(bool, rows())):
        return None  # a stray quote may have swallowed rows
    return values if values and _is_read_exactly(values, text) else None


def _rows_of_one_width(
    lines: _Lines, source: Source, layout: TextLayout, columns: Sequence[int]
) -> Iterator[str]:
    """Yield the lines, rewritten where needed so that all have the same number of fields.

    Regular lines pass unchanged, so only the few irregular lines are parsed in Python.
    """
    delimiter, width = layout.delimiter, len(layout.names)
    by_blanks, odd_starts = delimiter == WHITESPACE, {"", delimiter, *_COMMENT_STARTS}
    for line in lines():
        fields = len(line.split()) if by_blanks else line.count(delimiter) + 1
        if fields == width and line.lstrip()[:1] not in odd_starts:
            yield line
            continue
        for number, row in records([line], delimiter, 0):  # an error ends the fast path
            row = _fitted(number, row, source, layout, max(columns))
            yield delimiter.join(row[at] if at in columns else "_" for at in range(width))


def _load(lines: Iterator[str], layout: TextLayout, columns: Sequence[int]) -> list[Column] | None:
    """Read the columns with `np.loadtxt`. Returns None if it fails or may have read a comment."""
    # A field for every column, wanted or not, makes NumPy check the width of each row.
    fields = [(str(at), "f8" if at in columns else "U1") for at in range(len(layout.names))]
    try:
        rows = np.loadtxt(
            lines,
            dtype=fields,
            delimiter=None if layout.delimiter == WHITESPACE else layout.delimiter,
            comments=None,
            quotechar='"',
            ndmin=1,
        )
    except ValueError:
        return None
    if 0 not in columns and np.isin(rows["0"], _COMMENT_STARTS).any():
        return None  # a comment may have been read as a row
    return [rows[str(at)] for at in columns]


def _is_read_exactly(values: Sequence[Column], text: str) -> bool:
    """Whether it is certain that NumPy rounded no integer, and had no overflow or underflow."""
    if not all(np.abs(column).max() < EXACT_INTEGER_RANGE for column in values):
        return False
    if all(column.all() for column in values):
        return True
    tiny_exponent = any(letter in text and re.search(letter + r"-\d{3}", text) for letter in "eE")
    return not tiny_exponent and _ZEROS_TO_UNDERFLOW not in text


def _records(source: Source, layout: TextLayout) -> Iterator[TextRecord]:
    """The rows of data.

    Quoted fields keep their blanks and their original line endings only if attributes are read.
    """
    rows = records(source.lines(layout.start), layout.delimiter, layout.start + 1)
    if '"' not in source.text:
        return rows
    if not source.wants_attributes:
        return ((number, [field.strip() for field in fields]) for number, fields in rows)
    if b"\r" not in source.data:
        return rows
    endings = cache(source.line_endings)

    def restored(number: int, fields: list[str]) -> TextRecord:
        lines = count(number - 1)
        return number, [
            re.sub("\n", lambda _: endings()[next(lines)], f) if "\n" in f else f for f in fields
        ]

    return starmap(restored, rows)


def _scans(rows: Iterator[TextRecord], declared: int) -> Iterator[TextRecord]:
    """The points of a PTS file. Each scan in it starts with a line that gives its point count.

    ``declared`` is the count of the first scan. A wrong count raises an `InputError`.
    """
    where, found = "the first line", 0
    for number, fields in chain(rows, [(0, ["0"])]):
        if len(fields) > 1 or not _COUNT.fullmatch(fields[0]):
            found += 1
            yield number, fields
        elif found == declared:
            where, declared, found = f"line {number}", int(fields[0]), 0
        else:
            raise InputError(
                f"{where} is the lone number {declared}, but {found} points follow; "
                "correct the count, or complete or remove that line"
            )


def _cells(source: Source, layout: TextLayout, columns: Sequence[int]) -> list[ColumnCells]:
    """Read the columns as text, record by record. This is the slow parser."""
    header, width, last = list(layout.names), len(layout.names), max(columns)
    numbers: list[int] = []
    texts: list[list[str]] = [[] for _ in columns]
    rows = _records(source, layout)
    if layout.declared_rows is not None:
        rows = _scans(rows, layout.declared_rows)
    for number, fields in rows:
        if fields == header:  # files joined end to end repeat it
            continue
        if len(fields) != width:
            fields = _fitted(number, fields, source, layout, last)
        numbers.append(number)
        for text, at in zip(texts, columns, strict=True):
            text.append(fields[at])
    wheres = (placed(lambda row: f"line {numbers[row]}", label(header, at)) for at in columns)
    return list(map(ColumnCells, texts, wheres))


def _fitted(
    number: int, fields: list[str], source: Source, layout: TextLayout, last: int
) -> list[str]:
    """Accept a row of the wrong width, and pad it so that it has the column ``last``.

    The difference must be harmless: it may concern only the text after the last column of numbers,
    or a description. Otherwise an `InputError` is raised.
    """
    width = len(layout.names)
    # If commas separate the fields, extra fields may come from decimal commas.
    free_tail = source.ends_in_description and layout.delimiter != ","
    if len(fields) == width or (free_tail and len(fields) > last):
        return fields
    end_of_numbers = max(layout.numeric, default=width - 1) + 1
    tail = fields[end_of_numbers:]
    harmless_tail = not any(map(looks_numeric, tail)) if end_of_numbers < width else not any(tail)
    if len(fields) >= end_of_numbers and harmless_tail:
        return fields + [""] * (width - len(fields))
    model = f"the header on line {layout.origin} has" if any(layout.names) else "most rows have"
    remedy = (
        "fill in what is missing, or start the line with # if it is not a point"
        if len(fields) < width
        else "quote any field that holds the delimiter, and give every column a name"
    )
    raise InputError(
        f"line {number} has {len(fields)} field{'s' * (len(fields) != 1)} where {model} "
        f"{width}; {remedy}"
    )


def _commented_points(text: str, layout: TextLayout) -> tuple[str, ...]:
    """A note on the first comment that looks like a row of data."""
    if not layout.numeric or not any(mark[0] in text for mark in COMMENT_MARKS):
        return ()
    text = "\n" + text
    for comment in islice(_COMMENT_LINE.finditer(text), _PROBE_ROWS):
        if is_comment(comment[1]) and _hides_point(comment[1], layout, layout.numeric):
            number = text.count("\n", 0, comment.end())
            return (f"line {number} looks like a point, but was skipped like every comment",)
    return ()


def _check_comments(source: Source, layout: TextLayout, columns: Sequence[int]) -> None:
    """Refuse a line such as ``#7,1.5,2.5``: it may be a comment, or a point with the label #7."""
    if not any(mark[0] in source.text for mark in COMMENT_MARKS):
        return
    for number, line in enumerate(source.lines(), 1):
        may_be_label = is_comment(line) and not uncomment(line).startswith(" ")
        if may_be_label and _hides_point(line, layout, columns):
            raise InputError(
                f"line {number} may be a comment or a point; put a space after the comment "
                "mark, or put the first field in quotes"
            )


def _hides_point(comment: str, layout: TextLayout, columns: Sequence[int]) -> bool:
    fields = split_line(uncomment(comment), layout.delimiter)
    return len(fields) == len(layout.names) and all(looks_numeric(fields[at]) for at in columns)


def _check_footer(text: str, layout: TextLayout) -> None:
    """Refuse a last row of totals, as spreadsheets have, since it would be read as a point."""
    last_lines = text[-_FOOTER_CHARACTERS:].split("\n")
    for lines_below, line in enumerate(reversed(last_lines)):
        fields = [] if is_comment(line) else split_line(line, layout.delimiter)
        if first := next(filter(None, fields), None):
            if _SUMMARY_LABEL.fullmatch(first):
                number = text.count("\n") + 1 - lines_below
                raise InputError(
                    f"line {number} looks like a row of totals; remove it, "
                    "or give it another label if it is a point"
                )
            return


def _with_decimal_points(
    source: Source, layout: TextLayout, columns: Sequence[ColumnCells]
) -> list[ColumnCells]:
    """The same cells with decimal points and without digit grouping."""
    texts = {each: list(map(str.strip, each.texts())) for each in columns if not each.is_binary}
    plain = not any(_COMMA_OR_SPACER.search("".join(fields)) for fields in texts.values())
    if not plain or not _points_are_decimal(chain(*texts.values()), source, layout):
        mark = source.decimal or _infer_mark(texts, layout.delimiter)
        for each, fields in texts.items():
            fields[:] = [_respell(field, mark, each.place, row) for row, field in enumerate(fields)]
    return [ColumnCells(texts.get(each, each.values), each.place) for each in columns]


def _points_are_decimal(fields: Iterable[str], source: Source, layout: TextLayout) -> bool:
    """Whether "." is certainly the decimal mark, so that 1.500 means 1.5.

    Files with semicolons often use "." to group digits, so there an unambiguous field must prove
    it.
    """
    if source.decimal is not None or layout.delimiter != ";":
        return source.decimal != ","
    return any(field.count(".") == 1 and not _AMBIGUOUS_NUMBER.fullmatch(field) for field in fields)


def _infer_mark(texts: dict[ColumnCells, list[str]], delimiter: str) -> str:
    """Infer the decimal mark from the values. Raises an `InputError` if it is ambiguous."""
    proven: set[str] = set()  # marks that some value shows to be decimal
    grouping: set[str] = set()  # marks that some value shows to group digits
    doubtful: dict[str, str] = {}  # for each mark, the first value that can be read both ways
    for cells, row, field in ((each, *item) for each in texts for item in enumerate(texts[each])):
        if not (("," in field or "." in field) and looks_numeric(field.replace(" ", ""))):
            continue
        last = "," if field.rfind(",") > field.rfind(".") else "."
        if _AMBIGUOUS_NUMBER.fullmatch(field):
            if last not in doubtful:
                doubtful[last] = f"{cells.place(row)}: {shown(field)}"
        elif field.count(last) > 1:
            grouping.add(last)
        else:
            proven.add(last)
            if _OTHER_MARK[last] in field:
                grouping.add(_OTHER_MARK[last])
    if grouping:
        return _OTHER_MARK[min(grouping)]
    if delimiter == ";" and "." not in proven:
        proven.add(",")  # spreadsheets use semicolons in countries with a decimal comma
    mark = "," if "," in proven else "."
    if culprit := doubtful.get(_OTHER_MARK[mark]):
        raise InputError(
            Message(
                "{} may hold a decimal mark or a thousands mark; set {} to ',' or '.', "
                "or save the numbers without digit grouping",
                culprit,
                Option("decimal"),
            )
        )
    return mark


def _respell(field: str, mark: str, place: Place, row: int) -> str:
    """Remove the digit grouping from a field, and replace its decimal ``mark`` by a point."""
    plain = field
    if (grouped := _GROUPED.fullmatch(field)) and grouped[1] != mark:
        plain = field.replace(grouped[1], "")
    if _OTHER_MARK[mark] in plain and looks_numeric(plain):
        raise InputError(
            f"{place(row)}: {shown(field)} does not fit the decimal mark {mark!r}; "
            "use one mark throughout the file"
        )
    return plain.replace(",", ".") if mark == "," and looks_numeric(plain) else plain
