"""Unpacking gzip, bzip2, xz and zip archives, with a limit on the unpacked size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

import attrs

from ...numbertypes.errors import InputError, LimitError
from .. import limits
from ..messages import listed
from .decoders import library_errors
from .source import Source

ZIP_SIGNATURE = b"PK\x03\x04"

_STREAMS: dict[bytes, tuple[str, Callable[[io.BytesIO], Any]]] = {
    rb"\x1f\x8b\x08": ("gzip", gzip.open),
    rb"BZh[1-9]1AY": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}
# Formats that come with companion files. In a zip archive, such a file is the one to read.
_MAIN_FILE_SUFFIXES = (".shp", ".kml", ".asc", ".tif", ".tiff", ".poly")
_PIECE_BYTES = 1 << 22
_LISTED_MEMBERS = 3


@attrs.define
class UnpackingLimit:
    """Counts the bytes unpacked from a file of ``packed`` bytes, and raises at the limit."""

    packed: int
    total: int = 0

    def add(self, size: int) -> None:
        """Count ``size`` more bytes."""
        self.total += size
        limit = max(limits.MAX_UNPACKED_BYTES, limits.MAX_PACKING_RATIO * self.packed)
        if self.total > limit:
            raise LimitError(
                f"it unpacks to more than {limit:,} bytes; "
                "if that is right, store it uncompressed or in parts"
            )

    def pieces(self, stream: Any) -> Iterator[bytes]:
        """Yield the content of a stream in pieces, and count each piece against the limit."""
        while piece := stream.read(_PIECE_BYTES):
            self.add(len(piece))
            yield piece


def unpacked(source: Source) -> Source:
    """The single file inside an archive. A source that is not an archive is returned as it is."""
    for signature, (kind, opened) in _STREAMS.items():
        if re.match(signature, source.data):
            with library_errors(kind), opened(io.BytesIO(source.data)) as stream:
                data = b"".join(UnpackingLimit(len(source.data)).pieces(stream))
            name = source.name
            name = name.with_suffix("") if name.suffix.lower() in _PACKED_SUFFIXES else name
            return _content(source, data, name)
    if source.data.startswith(ZIP_SIGNATURE) and zip_format(source.data) is None:
        return _from_zip(source)
    return source


def zip_format(data: bytes) -> str | None:
    """The format that uses this zip archive as its container (xlsx, ods or npz), or None."""
    with library_errors("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
    if _OFFICE_MEMBERS.intersection(names):
        return "xlsx" if "[Content_Types].xml" in names else "ods"
    return "npz" if any(name.endswith(".npy") for name in names) else None


def members(data: bytes, wanted: Callable[[str], bool]) -> dict[str, bytes]:
    """The wanted files of a zip archive, by name. The limit applies to their total size."""
    with library_errors("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        chosen = [item for item in archive.infolist() if wanted(item.filename)]
        UnpackingLimit(len(data)).add(sum(item.file_size for item in chosen))
        # Read in pieces, since the sizes above are only what the archive claims.
        allowance = UnpackingLimit(len(data))
        return {item.filename: b"".join(allowance.pieces(archive.open(item))) for item in chosen}


def _from_zip(source: Source) -> Source:
    """The main file of a zip archive, with its companion files in ``packed_with``."""
    with library_errors("zip"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        names = [PurePosixPath(name) for name in archive.namelist() if _is_content(name)]
    leading = [name for name in names if name.suffix.lower() in _MAIN_FILE_SUFFIXES]
    if len(leading or names) != 1:
        found = listed([str(name) for name in leading or names], _LISTED_MEMBERS)
        raise InputError(f"this is a zip archive of {found}; unpack it, and name the files")
    (main,) = leading or names
    stem = str(main.with_suffix(""))
    family = members(source.data, lambda name: str(PurePosixPath(name)).startswith(f"{stem}."))
    by_suffix = {str(PurePosixPath(n))[len(stem) :].lower(): data for n, data in family.items()}
    content = _content(source, by_suffix[main.suffix.lower()], main)
    return attrs.evolve(content, packed_with=by_suffix)


def _is_content(name: str) -> bool:
    """Whether a member is a real file, and not a folder, a hidden file or macOS metadata."""
    is_hidden = name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
    return not (is_hidden or name.endswith("/"))


def _content(source: Source, data: bytes, name: PurePosixPath) -> Source:
    if not data:
        raise InputError(
            "the file in the archive is empty; check the step that should have written it"
        )
    if data[257:262] == b"ustar":
        raise InputError("this is a tar archive; unpack it, and name the files")
    return attrs.evolve(source, data=data, path=None, name=name)
