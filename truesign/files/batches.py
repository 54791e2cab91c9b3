"""The formats that can be read some rows at a time, without holding the file."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from .decoders import held_stderr, library_errors
from .lidar import decode, las_table, open_las
from .parquet import open_parquet, parquet_table
from .table import Table, array_table

_BUFFER_BYTES = 1 << 20
_MOST_BATCH_BYTES = 1 << 27


class Batches(Protocol):
    """One file of some format."""

    def __init__(self, path: Path) -> None: ...

    def bounds(self, rows: int) -> list[int]:
        """Rows from which reading can start, at best this many apart; then the number of rows."""

    def tables(self, span: range, rows: int) -> Iterator[tuple[Table, int]]:
        """The rows between two bounds, at most so many at a time, and how many each table has."""


class LasBatches:
    def __init__(self, path: Path) -> None:
        self._path = path

    def bounds(self, rows: int) -> list[int]:
        with self._opened() as (reader, can_seek):
            count = reader.header.point_count
        return _evenly(count, rows if can_seek else max(count, 1))

    def tables(self, span: range, rows: int) -> Iterator[tuple[Table, int]]:
        with self._opened() as (reader, _):
            for start in span[::rows]:
                with library_errors("LAS"), held_stderr():
                    if start != reader.points_read:
                        reader.seek(start)
                    batches = decode(reader, count := min(rows, span.stop - start))
                yield las_table(reader.header, batches, exact=False), count

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, bool]]:
        with self._path.open("rb") as file:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            with content, library_errors("LAS"), held_stderr():
                opened = open_las(content, file)
            yield opened


class ParquetBatches:
    def __init__(self, path: Path) -> None:
        self._path = path

    def bounds(self, rows: int) -> list[int]:
        with self._opened() as file:
            starts, bounds = _group_starts(file), [0]
        for start, stop in pairwise(starts):
            if stop - bounds[-1] > rows and start > bounds[-1]:
                bounds.append(start)
        return [*bounds, starts[-1]]

    def tables(self, span: range, rows: int) -> Iterator[tuple[Table, int]]:
        with self._opened() as file, self._opened() as probed:
            groups = [at for at, start in enumerate(_group_starts(file)[:-1]) if start in span]
            stored = sum(file.metadata.row_group(at).total_byte_size for at in groups)
            rows = max(1, min(rows, _MOST_BATCH_BYTES * len(span) // max(stored, 1)))
            batches = file.iter_batches(rows, groups, use_threads=False)
            while (batch := _next_batch(batches)) is not None:
                yield parquet_table(probed, batch.column, exact=False), len(batch)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with self._path.open("rb") as stream:
            size = self._path.stat().st_size
            yield open_parquet(stream, size, buffer_size=_BUFFER_BYTES, pre_buffer=False)


class NpyBatches:
    def __init__(self, path: Path) -> None:
        with library_errors("NumPy"):
            self._array = np.lib.format.open_memmap(path, mode="r")

    def bounds(self, rows: int) -> list[int]:
        array_table(self._array, exact=False)  # refuses a wrong shape
        return _evenly(len(self._array), rows)

    def tables(self, span: range, rows: int) -> Iterator[tuple[Table, int]]:
        for start in span[::rows]:
            some = np.asarray(self._array[start : min(start + rows, span.stop)])
            yield array_table(some, exact=False), len(some)


BATCHES: dict[str, type[Batches]] = {
    "las": LasBatches,
    "laz": LasBatches,
    "parquet": ParquetBatches,
    "npy": NpyBatches,
}

SIGNATURES = {b"LASF": "las", b"PAR1": "parquet", b"\x93NUMPY": "npy"}


def _evenly(count: int, rows: int) -> list[int]:
    return [*range(0, count, rows), count]


def _group_starts(file: Any) -> list[int]:
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    return [0, *accumulate(group.num_rows for group in groups)]


def _next_batch(batches: Iterator[Any]) -> Any:
    with library_errors("Parquet"):
        return next(batches, None)
