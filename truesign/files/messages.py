"""Notes and error messages that keep the values they were made from.

A command can then show its own flag for an `Option`, and counts can be added without parsing text.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import attrs

_SHOWN_CHARACTERS = 40


@attrs.frozen
class Option:
    """A keyword argument that a message mentions, and optionally the value to give it."""

    name: str
    value: str | bool | None = None

    def __str__(self) -> str:
        return f"{self.name}={'' if self.value is None else repr(self.value)}"


@attrs.frozen
class Count:
    """A number with its noun, such as "3 rows". `summed` adds the counts in notes that match."""

    number: int
    noun: str = ""

    def __str__(self) -> str:
        plural = "s" * (bool(self.noun) and self.number != 1)
        return f"{self.number:,} {self.noun}{plural}".rstrip()


class Message(str):
    """A string made by `str.format`, which also keeps its template and its values."""

    template: str
    values: tuple[Any, ...]

    def __new__(cls, template: str, *values: Any) -> Self:
        message = super().__new__(cls, template.format(*values))
        message.template, message.values = template, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.template, *self.values)


class OptionHint(Message):
    """A part of a message that suggests options. A command without those options leaves it out."""


class HeightsNote(Message):
    """A note about heights, which a caller that uses no heights should leave out."""


class UnusedColumnsNote(Message):
    """A note on columns that were not read, which is false if the caller reads them later."""


class DateLineNote(Message):
    """A note about points on both sides of the date line, which does not apply on a sphere."""


def message_of(error: Exception) -> str:
    """The text of an error, as a `Message` if it was given one."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def summed(notes: Iterable[str]) -> tuple[str, ...]:
    """Merge the notes on several chunks. Each note appears once, with its counts added up."""
    whole: dict[str, str] = {}
    for note in notes:
        key = note.template if isinstance(note, Message) else note
        earlier = whole.get(key)
        if isinstance(earlier, Message) and isinstance(note, Message):
            note = Message(key, *map(_add, earlier.values, note.values))
        whole[key] = note
    return tuple(whole.values())


def _add(first: Any, second: Any) -> Any:
    return Count(first.number + second.number, first.noun) if isinstance(first, Count) else first


def shown(text: str) -> str:
    """The user's text, shortened, quoted and escaped for use in a message."""
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")


def listed(texts: Sequence[str], most: int) -> str:
    """The first few of the user's texts, for a message."""
    return ", ".join(map(shown, texts[:most])) + ", ..." * (len(texts) > most) or "nothing"
