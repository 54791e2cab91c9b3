"""Passing a file to GDAL so that it reads that file and no other.

GDAL treats some file names as instructions, opens other files in the same folder, and picks a
driver by the content. Some drivers download whatever the content refers to. So GDAL gets only a
copy, with a fixed name in a temporary folder, and content that such a driver would read is refused.
"""

import os
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ...numbertypes.errors import InputError
from .decoders import library_errors
from .source import Source

_XML_START = rb"(?:\xef\xbb\xbf)?\s*+(?:<\?xml[^<>]*+>\s*+|<!--(?:(?!-->)[^<])*+-->\s*+)*+"

SIGNATURES = {
    "shp": re.compile(rb"\0\0\x27\x0a"),
    "gpkg": re.compile(rb"SQLite format 3\0.{52}GP(?:KG|1[01])", re.DOTALL),
    "fgb": re.compile(rb"fgb\x03fgb"),
    "dxf": re.compile(rb"(?:\xef\xbb\xbf)?\s*+(?:999\s*?\n.*+\s++)*+0\s++SECTION\s|AutoCAD Binary"),
    "kml": re.compile(_XML_START + rb"<(?:kml:)?kml[\s>]"),
    "gpx": re.compile(_XML_START + rb"<gpx[\s>]"),
    "tif": re.compile(rb"II[*+]\0|MM\0[*+]"),
    "asc": re.compile(
        rb"(?:\xef\xbb\xbf)?\s*+(?:(?:ncols|nrows|[xy]llc\w+|cellsize)\s++\S++\s++){2}",
        re.IGNORECASE,
    ),
}
"""For each format that GDAL reads, a pattern for the start of its files."""

_FETCHING_DRIVERS = re.compile(
    rb"<(?:OGRVRT|OGRWFS|VRTDataset|GDAL_|!DOCTYPE|!ENTITY)|WFS_Capabilities|opengis\.net/gml"
    rb"|gdal_streamed_alg",
    re.IGNORECASE,
)
_DECLARATION = re.compile(r"\A\s*+<\?xml[^<>]*+>")
_SNIFFED_BYTES = 65_536


@contextmanager
def private_copy(
    source: Source, format: str, title: str, companions: Mapping[str, bytes | None] | None = None
) -> Iterator[str]:
    """Yield the path of a temporary copy. ``companions`` are written beside it, by suffix.

    Any error from a library inside the block is reported as a damaged file of the format ``title``.
    """
    data = source.data
    if format in ("asc", "kml", "gpx"):  # GDAL reads these only in UTF-8
        data = _DECLARATION.sub("", source.text, count=1).encode()
    if not SIGNATURES[format].match(data):
        raise InputError(f"it does not start as a .{format} file does; name its real format")
    if _FETCHING_DRIVERS.search(data[:_SNIFFED_BYTES].partition(b"\0")[0]):
        raise InputError("it refers to other files, which are never opened; export it again")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"input.{format}")
        copy.write_bytes(data)
        for suffix, companion in (companions or {}).items():
            if companion is not None:
                Path(folder, f"input{suffix}").write_bytes(companion)
        with library_errors(title, hidden=f"{folder}{os.sep}"):
            yield str(copy)


@contextmanager
def gdal_warnings() -> Iterator[list[str]]:
    """Yield a list of notes. When the block ends, GDAL's distinct warnings are added to it."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield notes
    said = (str(item.message) for item in caught if item.category is RuntimeWarning)
    notes += dict.fromkeys(text for text in said if not text.startswith("Non closed ring"))
