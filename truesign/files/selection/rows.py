"""Choosing rows: by the caller's conditions, and by skipping rows with missing values."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact
from ..messages import Count, Message, Option, listed, message_of, shown
from ..tables.cells import ColumnCells, label
from ..tables.numerals import looks_numeric, parse_number
from ..tables.table import Mark, Table, labels
from .columns import find_column

Mask = NDArray[np.bool_]

_CONDITION = re.compile(r"([^<>=!]+)(<=|>=|==|!=|<>|=|<|>)([^<>=].*|)", re.DOTALL)
_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_UNEQUAL = ("!=", "<>")
_WHERE = Option("where")
SKIPPED = "skipped {} with a missing value, from {}"


class AllSkippedError(InputError):
    """No row of a table has all the values that are needed."""


@attrs.frozen
class Condition:
    """One condition of ``where``. An equality may list several values, as in ``class=2|9``."""

    column: str
    sign: str
    values: tuple[str, ...]
    is_quoted: bool

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{'|'.join(self.values)}"


def parse_conditions(where: str | Sequence[str] | None) -> tuple[Condition, ...]:
    """Parse the caller's ``where``. No part of it is evaluated as code."""
    texts = [where] if isinstance(where, str) else where or ()
    return tuple(map(_parse_condition, texts))


def select_rows(table: Table, conditions: Sequence[Condition]) -> Table:
    """Keep the rows that meet all the conditions, and apply the format's marks (see `Mark`).

    A mark is not applied if a condition names its column. Notes count the rows that are left out.
    """
    chosen = table
    if conditions:
        doubts: list[str] = []
        kept = np.logical_and.reduce([_meets(table, each, doubts) for each in conditions])
        said = " and ".join(map(str, conditions))
        note = Message("{} of {} rows have {}", Count(int(kept.sum())), Count(len(kept)), said)
        chosen = _only(table, kept, note, *doubts)
    named = {find_column(table, condition.column, "where") for condition in conditions}
    for mark in table.marks:
        if (at := table.names.index(mark.column)) not in named:
            chosen = _apply_mark(chosen, mark, at)
    return chosen


def _apply_mark(table: Table, mark: Mark, column: int) -> Table:
    (cells,) = table.cells([column])
    is_marked = np.logical_or.reduce([np.equal(cells.values, value) for value in mark.values])
    if not is_marked.any():
        return table
    count = Count(int(is_marked.sum()), "point")
    if mark.is_left_out:
        return _only(table, ~is_marked, Message("left out {} marked as {}", count, mark.meaning))
    others = Option("where", f"{mark.column}!={'|'.join(map(str, mark.values))}")
    note = Message("kept {} {}; to leave such points out, use {}", count, mark.meaning, others)
    return attrs.evolve(table, notes=(*table.notes, note))


def without_gaps(table: Table, columns: Sequence[int]) -> Table:
    """The rows that have a value in all these columns, with a note on the others."""
    if table.read_fast(columns) is not None:
        return table
    cells = table.cells(columns)
    gaps = np.array([column.missing() for column in cells])
    skipped = np.flatnonzero(gaps.any(axis=0))
    if not len(skipped):
        return table
    if len(skipped) == gaps.shape[1]:
        names = labels(
            table.names, [at for at, gap in zip(columns, gaps, strict=True) if gap.any()]
        )
        raise AllSkippedError(f"every row lacks a value in {names}; choose other columns")
    first = cells[int(gaps[:, skipped[0]].argmax())].place(int(skipped[0]))
    note = Message(SKIPPED, Count(len(skipped), "row"), first)
    return _only(table, np.logical_and.reduce(~gaps), note)


def _only(table: Table, kept: Mask, *notes: str) -> Table:
    """The table with only the rows in the mask ``kept``, and with these notes added."""
    rows = np.flatnonzero(kept)

    def read_fast(columns: Sequence[int]) -> list[NDArray[Any]] | None:
        values = table.read_fast(columns)
        return None if values is None else [column[rows] for column in values]

    return attrs.evolve(
        table,
        cells=lambda columns: [cells.take(rows) for cells in table.cells(columns)],
        read_fast=read_fast,
        kept=rows if table.kept is None else table.kept[rows],
        row_count=len(kept) if table.row_count is None else table.row_count,
        notes=(*table.notes, *notes),
    )


def _parse_condition(text: str) -> Condition:
    parts = _CONDITION.fullmatch(str(text).strip())
    if parts is None:
        usage = "compares a column with a value by =, !=, <, <=, > or >=, as in classification=2"
        raise InputError(Message("{} {}; got {}", _WHERE, usage, shown(str(text))))
    value = parts[3].strip()
    values = (value[1:-1],) if _is_quoted(value) else tuple(map(str.strip, value.split("|")))
    if not _is_quoted(value) and re.search("[<>=]", value):
        template = "{} holds more than one comparison; give {} once for each, or quote the value"
        raise InputError(Message(template, shown(text), _WHERE))
    if parts[2] in _ORDERS and not (len(values) == 1 and looks_numeric(values[0])):
        raise InputError(
            Message("{} takes one number after {}; got {}", _WHERE, parts[2], shown(value))
        )
    column = parts[1].strip()
    return Condition(
        column[1:-1] if _is_quoted(column) else column, parts[2], values, _is_quoted(value)
    )


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] in "'\"" and text.find(text[0], 1) == len(text) - 1


def _meets(table: Table, condition: Condition, doubts: list[str]) -> Mask:
    """A mask of the rows that meet a condition. Any notes are added to ``doubts``."""
    at = find_column(table, condition.column, "where")
    matched = None
    if all(map(looks_numeric, condition.values)):
        matched = _match_numbers(table, at, condition)
    if matched is None:
        (cells,) = table.cells([at])
        if cells.is_binary:
            name, given = label(table.names, at), Option("where", str(condition))
            raise InputError(
                Message("{} holds numbers, but the value in {} is not a number", name, given)
            )
        matched = np.array([text in condition.values for text in cells.texts()], dtype=bool)
    elif condition.sign not in _ORDERS and (condition.is_quoted or "." in condition.values[0]):
        matched = _by_spelling(table.cells([at])[0], matched, condition, doubts)
    return ~matched if condition.sign in _UNEQUAL else matched


def _by_spelling(
    cells: ColumnCells, matched: Mask, condition: Condition, doubts: list[str]
) -> Mask:
    """Distinguish labels such as 12.10 and 12.1, which are equal as numbers.

    A quoted value matches only its own spelling, if that occurs. Otherwise a note is added if
    several spellings matched.
    """
    texts, value = cells.take(np.flatnonzero(matched)).texts(), condition.values[0]
    if condition.is_quoted and value in texts:
        matched[matched.copy()] = [text == value for text in texts]
    elif len(spellings := sorted(set(texts))) > len(condition.values):
        quoted = Option("where", f'{condition.column}{condition.sign}"{value}"')
        template = "{} were treated as one number; if they are labels, use {}"
        doubts.append(Message(template, listed(spellings, 5), quoted))
    return matched


def _match_numbers(table: Table, at: int, condition: Condition) -> Mask | None:
    """A mask of the rows that match when compared as numbers. A missing value never matches.

    Returns None if the column holds text and the condition tests equality.
    """
    compare: Callable[[Any, Any], Any] = _ORDERS.get(condition.sign, operator.eq)

    def match(numbers: NDArray[Any]) -> Mask:
        wanted = [_number_in(condition, value, table.exact) for value in condition.values]
        matches: Mask = np.logical_or.reduce([compare(numbers, value) for value in wanted])
        return matches

    if values := table.read_fast([at]):
        return match(values[0])
    (cells,) = table.cells([at])
    if cells.is_binary and not table.exact:
        return match(np.asarray(cells.values))  # in the column's own precision
    try:
        given, numbers = table.read_given(cells)
    except InputError:
        if condition.sign in _ORDERS:
            raise
        return None
    given[given.copy()] = match(numbers)
    return given


def _number_in(condition: Condition, value: str, exact: bool) -> Exact:
    """Parse a value of a condition. An error blames the condition, and not a row of the file."""
    given = Option("where", str(condition))
    try:
        parse_number(value, exact=True)
    except InputError:
        template = "{} in {} is not a number; write it as in 1234.5, whatever the file's style"
        raise InputError(Message(template, shown(value), given)) from None
    try:
        return parse_number(value, exact=exact)
    except InputError as error:  # the number can only be read exactly
        raise InputError(Message("{}: {}", given, message_of(error))) from None


def no_match_error(table: Table, conditions: Sequence[Condition]) -> InputError:
    """The error for conditions that no row meets. It lists some values of the column."""
    at = find_column(table, conditions[0].column, "where")
    (cells,) = table.cells([at])
    there = f"{label(table.names, at)} holds {listed(list(dict.fromkeys(cells.texts())), 10)}"
    said = " and ".join(map(str, conditions))
    return InputError(Message("no row has {}; correct {}: {}", said, _WHERE, there))
