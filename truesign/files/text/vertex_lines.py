"""Helpers for the text formats that list one vertex on each line, such as OBJ and OFF.

Mesh libraries merge, reorder or round the vertices, or fail on faces that we do not need. None of
them keeps a decimal exact. So vertex lines are read by the same parser as all other text.
"""

import re
from collections.abc import Iterator, Sequence

import attrs

from ...numbertypes.errors import InputError
from ..messages import shown
from ..sources.source import Source
from ..tables.table import Table, column_table
from .records import TextRecord

_COUNT = re.compile(r"[0-9]{1,15}")


def line_records(source: Source) -> Iterator[TextRecord]:
    """Yield the number and the fields of each line that is neither blank nor a comment."""
    for number, line in enumerate(source.lines(), 1):
        if fields := line.partition("#")[0].split():
            yield number, fields


def next_record(records: Iterator[TextRecord], expected: str) -> TextRecord:
    """The next line. If the file has ended, the error says that ``expected`` is missing."""
    record = next(records, None)
    if record is None:
        raise InputError(f"the file ends before {expected}; export it again")
    return record


def counts_in(record: TextRecord, how_many: int, expected: str) -> list[int]:
    """The first ``how_many`` fields of a line, which must be non-negative integers."""
    number, fields = record
    if len(fields) < how_many or not all(map(_COUNT.fullmatch, fields[:how_many])):
        raise InputError(
            f"line {number}: expected {expected}, found {shown(' '.join(fields))}; check the format"
        )
    return [int(field) for field in fields[:how_many]]


def counted_fields(record: TextRecord) -> list[str]:
    """The corners of a face, on a line that starts with their number."""
    (count,) = counts_in(record, 1, "the number of a face's corners")
    check_widths([record], count + 1, more_allowed=True)
    return record[1][1 : count + 1]


def exactly(count: int, records: list[TextRecord]) -> list[TextRecord]:
    """Return ``records``, after checking that there are ``count`` of them as the header says."""
    if len(records) != count:
        raise InputError(
            f"the header announces {count:,} points, but {len(records):,} follow; "
            "correct the count, or export the file again"
        )
    return records


def check_widths(records: Sequence[TextRecord], width: int, *, more_allowed: bool = False) -> None:
    """Raise an `InputError` if a line does not have ``width`` fields."""
    for number, fields in records:
        if len(fields) < width or (len(fields) > width and not more_allowed):
            raise InputError(
                f"line {number} has {len(fields)} values where {width} are expected; correct it"
            )


def vertex_table(
    source: Source,
    names: Sequence[str],
    records: Sequence[TextRecord],
    axes: tuple[int, ...] | None,
    *,
    more_allowed: bool = False,
) -> Table:
    """A table with a row for each line. With ``more_allowed``, extra values are unnamed columns."""
    check_widths(records, len(names), more_allowed=more_allowed)
    rows = [fields for _, fields in records]
    unnamed = [""] * (len(rows[0]) - len(names) if rows else 0)
    table = column_table(
        [*names, *unnamed],
        lambda at: [row[at] if at < len(row) else "" for row in rows],
        lambda row: f"line {records[row][0]}",
        axes=axes,
        exact=source.exact,
    )
    return attrs.evolve(table, origin=f"line {records[0][0]}") if records else table


def keyword_records(records: Iterator[TextRecord], keyword: str) -> list[TextRecord]:
    """The lines that start with ``keyword``, without that first field."""
    return [(number, fields[1:]) for number, fields in records if fields[0].lower() == keyword]
