"""Splitting lines of text into fields."""

import re
from collections.abc import Iterable, Iterator

from ...numbertypes.errors import InputError
from ..tables.numerals import looks_numeric

WHITESPACE = " "
"""The delimiter that stands for any run of blanks."""

COMMENT_MARKS = ("#", "//", "%", "!")

TextRecord = tuple[int, list[str]]
"""The number of a line, counted from 1, and its fields."""

_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+(?: [(\[][^()\[\]]*+[)\]])?)')
_TRAILING_COMMENT = re.compile(r"(?<=[\d.])\s*+(?:#|//)(?!\d)")
_ERROR_VALUE = r"#(?:N/A|[A-Z/0]+[!?])"
_CELL_TOO_NARROW = r"#{3,}+(?:[,;|\t]++\s*+\S|(?: ++[-+]?\d*+[.,]\d++)++\s*$)"
_NOT_A_COMMENT = re.compile(f"{_ERROR_VALUE}|{_CELL_TOO_NARROW}")  # as spreadsheets write them
_OPENING_QUOTE = re.compile(r' *+"')
_UP_TO_CLOSING_QUOTE = re.compile(r'((?:[^"]++|"")*+)"')


class _QuoteError(Exception):
    """A quoted field is not closed, or text follows its closing quote."""


def is_comment(line: str) -> bool:
    """Whether a line starts with a comment mark."""
    line = line.lstrip()
    return line.startswith(COMMENT_MARKS) and not _NOT_A_COMMENT.match(line)


def uncomment(line: str) -> str:
    """The text of a comment line."""
    return line.lstrip().lstrip("".join(COMMENT_MARKS))


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed fields of one line. Faulty quotes are tolerated."""
    try:
        return [field.strip() for field in _split(line, iter(()), delimiter)]
    except _QuoteError:
        return [field.strip().strip('"') for field in line.split(delimiter)]


def records(lines: Iterable[str], delimiter: str, first_number: int) -> Iterator[TextRecord]:
    """The rows that are neither blank nor comments. A quoted field may span several lines."""
    numbered = enumerate(lines, first_number)
    following = (line for _, line in numbered)
    for number, line in numbered:
        if is_comment(line):
            continue
        try:
            fields = _split(line, following, delimiter)
        except _QuoteError:
            raise InputError(
                f"line {number}: a quoted field does not end properly; "
                "close the quote, and double any quote inside it"
            ) from None
        if any(map(str.strip, fields)):
            yield number, fields


def _split(line: str, following: Iterator[str], delimiter: str) -> list[str]:
    if '"' not in line and ("#" in line or "//" in line):
        line = _without_trailing_comment(line, delimiter)
    if delimiter == WHITESPACE:
        return [
            quoted.replace('""', '"') or bare for quoted, bare in _BLANK_SEPARATED.findall(line)
        ]
    if '"' not in line:
        return [field.strip() for field in line.split(delimiter)]
    return list(_fields_with_quotes(line, following, delimiter))


def _fields_with_quotes(line: str, following: Iterator[str], delimiter: str) -> Iterator[str]:
    """Split a line as in RFC 4180, taking more lines from ``following`` if a quote is open.

    Unlike Python's csv module, this drops the blanks outside the quotes.
    """
    at = 0
    while at <= len(line):
        quoted = []
        if opening := _OPENING_QUOTE.match(line, at):
            at = opening.end()
            while not (closing := _UP_TO_CLOSING_QUOTE.match(line, at)):
                quoted.append(line[at:])
                if (next_line := next(following, None)) is None:
                    raise _QuoteError
                line, at = next_line, 0
            quoted.append(closing[1])
            at = closing.end()
        end = line.find(delimiter, at) % (len(line) + 1)
        bare, at = line[at:end].strip(), end + 1
        if quoted and bare:
            raise _QuoteError
        yield "\n".join(quoted).replace('""', '"') if quoted else bare


def _without_trailing_comment(line: str, delimiter: str) -> str:
    """Remove a comment that follows a number. The # in text such as ``Lot 5 #A`` is kept."""
    comment = _TRAILING_COMMENT.search(line)
    if comment is None:
        return line
    data = line[: comment.start()]
    _, between, last = data.rpartition(delimiter)
    return data if delimiter == WHITESPACE or (between and looks_numeric(last.strip())) else line
