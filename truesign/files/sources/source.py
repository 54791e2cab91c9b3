"""The bytes of a file or of standard input, and the one place where they become text."""

import codecs
import io
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

import attrs

from ...numbertypes.errors import InputError, LimitError
from ..limits import MAX_LINE_LENGTH
from ..messages import Message, Option, OptionHint, message_of

StrPath = str | os.PathLike[str]
"""The name of a file."""

STANDARD_STREAM = "-"
GUESSED_ENCODING = Message(
    "the text is not UTF-8, and was read as Windows-1252{}",
    OptionHint(
        "; if letters come out wrong, name its encoding, as in {}", Option("encoding", "cp1250")
    ),
)

_BYTE_ORDER_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+://|/vsi[a-z0-9_]+[/?]", re.IGNORECASE)
# The encoding that XML declares. UTF-16 is ignored: real UTF-16 would not match this ASCII pattern.
_XML_ENCODING = re.compile(rb"""\s*+<\?xml[^<>]*?encoding\s*=\s*["'](?!(?i:utf-?16))([\w.-]+)""")
_DOS_END_OF_FILE = "\x1a"
_PROBE_BYTES = 4096
_BLOCK_CHARACTERS = 32_768


@attrs.frozen(slots=False, kw_only=True)
class Source:
    """The bytes of one input, together with the caller's options for reading it."""

    data: bytes = attrs.field(repr=False)
    path: Path | None = None
    name: PurePosixPath = attrs.field(factory=PurePosixPath)
    """The name of the file, or of the member if it came from an archive."""
    packed_with: Mapping[str, bytes] = attrs.field(factory=dict, repr=False)
    """The members of the same archive that differ from ``name`` only in the suffix, by suffix."""
    exact: bool = False
    layer: str | None = None
    wants_attributes: bool = False
    wants_faces: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    wanted_names: tuple[str, ...] = ()
    """The column names that the caller asked for. They help to find the header of a table."""
    wants_one_coordinate: bool = False
    ends_in_description: bool = False
    """Whether the caller's layout says that free text ends each row."""

    @cached_property
    def text(self) -> str:
        """The content as text, with every line ending in a line feed."""
        text = self._decode().lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"line {line} holds a zero byte, so this is not text; "
                "name its format or its encoding, or export it as CSV"
            )
        return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)

    @cached_property
    def is_encoding_guessed(self) -> bool:
        """Whether the text is not UTF-8, and neither the caller nor the file names its encoding."""
        try:
            self.data.decode()
        except UnicodeError:
            return self._named_encoding is None
        return False

    @property
    def encoding_notes(self) -> tuple[str, ...]:
        """A note that the encoding was guessed, if that matters because attributes are read."""
        return (GUESSED_ENCODING,) if self.wants_attributes and self.is_encoding_guessed else ()

    def line_endings(self) -> list[str]:
        """The original ending of each line, before `text` turns them all into line feeds."""
        return re.findall(r"\r\n?|\n", self._decode())

    def lines(self, start: int = 0) -> Iterator[str]:
        """The lines from index ``start`` on, split a block at a time to save memory."""
        if line := first_line_longer_than(MAX_LINE_LENGTH, self.text):
            raise LimitError(
                f"line {line} is longer than {MAX_LINE_LENGTH:,} characters; "
                "write one point on each line"
            )
        return islice(chain.from_iterable(self._blocks_of_lines()), start, None)

    def companion(self, suffix: str) -> bytes | None:
        """The content of the file that has the same name and this suffix, if there is one."""
        for spelling in (suffix, suffix.upper()) if self.path else ():
            if self.path and (file := self.path.with_name(self.path.stem + spelling)).is_file():
                return _read(file)
        return self.packed_with.get(suffix.lower())

    @contextmanager
    def mappable(self) -> Iterator[IO[bytes]]:
        """The content as an open file that a library may map into memory.

        Content that is not on disk is copied to a temporary file that the system deletes on
        closing, because Windows refuses to delete a file that is still mapped.
        """
        is_on_disk = self.path is not None and self.path.is_file()
        with open(str(self.path), "rb") if is_on_disk else tempfile.TemporaryFile() as stream:
            if not is_on_disk:
                stream.write(self.data)
                stream.seek(0)
            yield stream

    def _blocks_of_lines(self) -> Iterator[list[str]]:
        start = 0
        while (end := self.text.find("\n", start + _BLOCK_CHARACTERS)) >= 0:
            yield self.text[start:end].split("\n")
            start = end + 1
        yield self.text[start:].split("\n")

    @property
    def _named_encoding(self) -> str | None:
        declared = _XML_ENCODING.match(self.data)
        named = declared[1].decode() if declared else None
        return self.encoding or marked_encoding(self.data) or named

    def _decode(self) -> str:
        encoding = self._named_encoding
        try:
            return self.data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
        except UnicodeError as error:
            if encoding is None:
                # Code pages agree on digits and separators, so a wrong guess changes no number.
                return self.data.decode("cp1252", errors="replace")
            problem = f"the text is not valid {encoding} ({error}); save it as UTF-8"
            remedy = OptionHint(", or set {}", Option("encoding"))
            raise InputError(Message("{}{}", problem, remedy)) from None


def marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_PROBE_BYTES:2].count(0), data[1:_PROBE_BYTES:2].count(0)
    half_of_the_pairs = min(len(data), _PROBE_BYTES) / 4
    if odd > half_of_the_pairs > 10 * even:
        return "utf-16-le"
    if even > half_of_the_pairs > 10 * odd:
        return "utf-16-be"
    return None


def as_paths(path: StrPath | Sequence[StrPath]) -> list[StrPath]:
    paths = [path] if isinstance(path, str | bytes | os.PathLike) else list(path)
    if not paths:
        raise InputError("there is no file to read; name at least one")
    return paths


def open_source(path: StrPath, *, size: int = -1, **options: Any) -> Source:
    """Load standard input or a local file, or only its first ``size`` bytes.

    ``options`` are fields of `Source`.
    """
    file = None if os.fspath(path) == STANDARD_STREAM else Path(path)
    if is_remote(path):
        raise InputError("only local files are read, not URLs or virtual paths; download it first")
    data = _read(file, size)
    if not data:
        raise InputError("it is empty; check the step that should have written it")
    return Source(data=data, path=file, name=PurePosixPath(file.name if file else ""), **options)


def is_remote(path: StrPath) -> bool:
    """Whether a name is a URL or one of GDAL's virtual paths."""
    return _REMOTE.match(os.fspath(path)) is not None and not os.path.exists(path)


def _read(file: Path | None, size: int = -1) -> bytes:
    try:
        with (
            file.open("rb")
            if file
            else nullcontext(getattr(sys.stdin, "buffer", sys.stdin)) as stream
        ):
            data = stream.read(size)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror or error}); check the path") from error
    return data.encode() if isinstance(data, str) else data


@contextmanager
def errors_naming(path: StrPath) -> Iterator[None]:
    """Put the name of the file in front of every error message about it."""
    try:
        yield
    except (InputError, LimitError) as error:
        error.args = (Message("{}: {}", shown_name(path), message_of(error)),)
        raise


def first_line_longer_than(limit: int, text: str) -> int | None:
    """The number of the first line that has more than ``limit`` characters, or None."""
    start = 0
    while len(text) - start > limit:
        last_break = text.rfind("\n", start, start + limit + 1)
        if last_break < 0:
            return text.count("\n", 0, start) + 1
        start = last_break + 1
    return None


def shown_name(path: StrPath) -> str:
    """The name of a file as it appears in messages."""
    return "standard input" if os.fspath(path) == STANDARD_STREAM else os.fspath(path)
