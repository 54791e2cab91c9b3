"""LAS and LAZ, through laspy.

The header is first checked against the size of the file. laspy and lazrs trust it: they loop over
records that are not there, and a failed allocation in Rust ends the process.
"""

import io
import mmap
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from ...numbertypes.errors import InputError, require
from ...numbertypes.exact import to_exact
from ..sources.decoders import buffered_stderr, count_too_high, count_too_low, library_errors
from ..sources.source import Source
from ..tables.cells import AXES, Column
from ..tables.table import Mark, Table, column_table, even_bounds
from .las_crs import las_crs

_BATCH_BYTES = 1 << 25
_MARKS = (
    Mark("withheld", (1,), "withheld", is_left_out=True),
    Mark("classification", (7, 18), "classed as noise", is_left_out=False),
)

Content: TypeAlias = bytes | mmap.mmap

# Byte offsets (ending in _AT) and sizes, from the LAS and LASzip specifications.
_SIZES_AT = 94
_RECORD_HEADER_BYTES = 54
_EXTENDED_RECORD_HEADER_BYTES = 60
_EXTENDED_LENGTH_AT = 20

_UNCHUNKED, _LAYERED = 1, 3  # kinds of LASzip compressor
_ITEMS_AT = 32
_LAYERS = {10: 9, 11: 1, 12: 2, 13: 1}  # by item: point, colour, colour with infrared, waveform
_TABLE_OFFSET_BYTES = 8
_TABLE_OFFSET_IS_LAST = -1


def read_las(source: Source) -> Table:
    """The points of a LAS or LAZ file, scaled and offset, and their other dimensions."""
    with library_errors("LAS"), buffered_stderr():
        reader, _ = open_las(source.data, io.BytesIO(source.data))
        batches = decode(reader, reader.header.point_count)
    return las_table(reader.header, batches, exact=source.exact)


def las_table(header: Any, batches: Sequence[Any], *, exact: bool) -> Table:
    """A table over decoded points."""
    with library_errors("LAS"):
        others = [name for name in header.point_format.dimension_names if name.lower() not in AXES]
        crs, notes = las_crs([*header.vlrs, *(header.evlrs or ())])
    names = (*AXES, *others)

    def dimension(name: str) -> Column:
        with np.errstate(all="ignore"):  # an overflow is reported later, with its row
            return np.concatenate([np.asarray(batch[name]) for batch in batches] or [np.empty(0)])

    def column(at: int) -> Column:
        with library_errors("LAS"):
            if exact and at < len(AXES):
                return _scaled(dimension(names[at].upper()), header.scales[at], header.offsets[at])
            return dimension(names[at])

    by_return = sum(header.number_of_points_by_return.tolist())
    note = f"the header counts {by_return:,} returns but only {header.point_count:,} points"
    notes += (f"{note}, so some may be missing",) * (by_return > header.point_count)
    return column_table(
        names, column, exact=exact, axes=(0, 1, 2), numeric=(), crs=crs, notes=notes, marks=_MARKS
    )


def open_las(data: Content, stream: BinaryIO) -> tuple[Any, bool]:
    """Check the header against the file's size. Returns a laspy reader, and whether it can seek."""
    laspy = require("laspy", "lidar", "Reading LAS and LAZ")
    check_records(data)
    header, backend, can_seek = laspy.LasHeader.read_from(stream), None, True
    extended = has_extended_records(data, header)
    if header.are_points_compressed:
        lazrs = require("lazrs", "lidar", "Reading LAZ")
        largest_chunk = check_compressed_points(data, stream, header, lazrs)
        can_seek = largest_chunk is not None
        # The parallel decoder allocates memory for a whole chunk.
        parallel = largest_chunk is not None and largest_chunk <= _batch_points(header)
        backend = laspy.LazBackend.LazrsParallel if parallel else laspy.LazBackend.Lazrs
    else:
        check_plain_points(data, header)
    stream.seek(0)
    return laspy.open(stream, laz_backend=backend, read_evlrs=extended), can_seek


def decode(reader: Any, count: int) -> list[Any]:
    """The next ``count`` points.

    They are read in batches, so that a wrong count cannot cause a huge allocation.
    """
    batches, step = [], _batch_points(reader.header)
    for done in range(0, count, step):
        batches.append(reader.read_points(wanted := min(step, count - done)))
        if len(batches[-1]) < wanted:
            raise count_too_high(reader.header.point_count, "points")
    return batches


def _batch_points(header: Any) -> int:
    return int(_BATCH_BYTES // header.point_format.size)


def _scaled(integers: Column, scale: Any, offset: Any) -> Column:
    """Exact coordinates from the stored integers. A scale of 0.01 counts as exactly 1/100."""
    step, origin = Fraction(repr(float(scale))), Fraction(repr(float(offset)))
    return np.array([to_exact(origin + step * count) for count in integers.tolist()], dtype=object)


class LasBatches:
    """Reads a LAS or LAZ file in chunks."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def bounds(self, rows: int) -> list[int]:
        with self._opened() as (reader, can_seek):
            count = reader.header.point_count
        return even_bounds(count, rows if can_seek else max(count, 1))

    def tables(self, span: range, rows: int) -> Iterator[tuple[Table, int]]:
        with self._opened() as (reader, _):
            for start in span[::rows]:
                with library_errors("LAS"), buffered_stderr():
                    if start != reader.points_read:
                        reader.seek(start)
                    batches = decode(reader, count := min(rows, span.stop - start))
                yield las_table(reader.header, batches, exact=False), count

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, bool]]:
        with self._path.open("rb") as file:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            with content, library_errors("LAS"), buffered_stderr():
                opened = open_las(content, file)
            yield opened


def check_records(data: Content) -> None:
    """Refuse a header whose variable-length records do not fit the file, before laspy reads it."""
    if data[:4] != b"LASF":
        raise InputError(
            "this is not a LAS or LAZ file, since it does not start with LASF; name its real format"
        )
    header_bytes, points_at, records = struct.unpack_from("<HII", data, _SIZES_AT)
    if points_at > len(data):
        raise count_too_high(points_at, "bytes before the points")
    if records * _RECORD_HEADER_BYTES > max(points_at - header_bytes, 0):
        raise count_too_high(records, "variable-length records")


def has_extended_records(data: Content, header: Any) -> bool:
    """Whether the extended records that the header announces follow the points.

    They are needed only for the CRS.
    """
    at = header.start_of_first_evlr
    if at < header.offset_to_point_data:
        return False
    for _ in range(header.number_of_evlrs):
        if at + _EXTENDED_RECORD_HEADER_BYTES > len(data):
            raise count_too_high(header.number_of_evlrs, "extended variable-length records")
        (length,) = struct.unpack_from("<Q", data, at + _EXTENDED_LENGTH_AT)
        at += _EXTENDED_RECORD_HEADER_BYTES + length
        if at > len(data):
            raise count_too_high(length, "bytes in an extended variable-length record")
    return bool(header.number_of_evlrs)


def check_plain_points(data: Content, header: Any) -> None:
    """Refuse a point count that does not match the number of bytes for the points."""
    start, size, count = header.offset_to_point_data, header.point_format.size, header.point_count
    sequels = [header.start_of_waveform_data_packet_record]
    sequels += [header.start_of_first_evlr] * bool(header.number_of_evlrs)
    end = min([len(data), *(at for at in sequels if at >= start)])
    if start + count * size > end:
        raise count_too_high(count, "points")
    rest = range(start + count * size, end)
    could_be_points = len(rest) >= size and (count == 0 or len(rest) % size == 0)
    if could_be_points and any(data[at] for at in rest):
        raise count_too_low(count, "points")


def check_compressed_points(data: Content, stream: BinaryIO, header: Any, lazrs: Any) -> int | None:
    """Refuse chunks that do not fit the file or the count of points.

    Returns the number of points in the largest chunk, or None for an old file without chunks.
    """
    record = header.vlrs.get("LasZipVlr")[0].record_data
    (compressor,) = struct.unpack_from("<H", record)
    codec, count, size = lazrs.LazVlr(record), header.point_count, header.point_format.size
    if codec.item_size() != size:
        raise InputError(
            "the header and the compressor give different point sizes; export it again"
        )
    if compressor == _UNCHUNKED:
        if codec.uses_variable_size_chunks():
            raise InputError("lazrs cannot decode this old kind of LAZ; convert it with laszip")
        if count == 0 and len(data) - header.offset_to_point_data >= size:
            raise count_too_low(count, "points")
        return None
    first = header.offset_to_point_data + _TABLE_OFFSET_BYTES
    chunks = _chunks(data, stream, first, size, codec, lazrs)
    if compressor == _LAYERED:
        least = most = _layered_points(data, first, size, chunks, _layer_count(record))
    else:
        most = sum(points for points, _ in chunks)
        is_last_open = chunks and not codec.uses_variable_size_chunks()
        least = most - chunks[-1][0] + 1 if is_last_open else most
    if not least <= count <= most:
        raise (count_too_high if count > most else count_too_low)(count, "points")
    return max((points for points, _ in chunks), default=0)


def _chunks(
    data: Content, stream: BinaryIO, first: int, size: int, codec: Any, lazrs: Any
) -> list[tuple[int, int]]:
    """The numbers of points and bytes in each chunk that is not empty.

    A chunk starts with one uncompressed point.
    """
    (table_at,) = struct.unpack_from("<q", data, first - _TABLE_OFFSET_BYTES)
    if table_at == _TABLE_OFFSET_IS_LAST:
        (table_at,) = struct.unpack("<q", data[-_TABLE_OFFSET_BYTES:])
    if not first <= table_at <= len(data) - struct.calcsize("<II"):
        raise InputError("the LAZ file is cut short: it lacks its table of chunks; export it again")
    _, count = struct.unpack_from("<II", data, table_at)
    if (count - 1) * size > table_at - first:
        raise count_too_high(count, "chunks")
    stream.seek(first - _TABLE_OFFSET_BYTES)
    chunks = lazrs.read_chunk_table(stream, codec)
    if (total := sum(length for _, length in chunks)) > table_at - first:
        raise count_too_high(total, "bytes of points")
    return [(points, length) for points, length in chunks if length >= size]


def _layer_count(record: bytes) -> int:
    """The number of compressed layers in a chunk. Each extra byte of a point has its own layer."""
    (count,) = struct.unpack_from("<H", record, _ITEMS_AT)
    items = struct.iter_unpack("<HHH", record[_ITEMS_AT + 2 :][: count * struct.calcsize("<HHH")])
    return sum(_LAYERS.get(kind, size) for kind, size, _ in items)


def _layered_points(
    data: Content, at: int, size: int, chunks: list[tuple[int, int]], layers: int
) -> int:
    """The total point count that the chunks state, after checking the sizes of their layers."""
    total = 0
    for _, length in chunks:
        points, *layer_bytes = struct.unpack_from(f"<{1 + layers}I", data, at + size)
        if sum(layer_bytes) > length:
            raise count_too_high(sum(layer_bytes), "bytes in a chunk")
        total, at = total + points, at + length
    return total
