"""Reading large files in chunks, in any process, with the options of `read_point_file`."""

import os
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from ..numbertypes.errors import InputError
from .formats import FORMATS, format_by_magic, known_format
from .messages import Count, Message, Option, summed
from .point_file import PointFile, joined
from .selection.columns import laid_out, require_2d_or_3d
from .selection.gathering import HeightsLeftOut, Request, gather
from .selection.rows import SKIPPED, AllSkippedError, no_match_error, select_rows
from .sources.source import (
    STANDARD_STREAM,
    StrPath,
    as_paths,
    errors_naming,
    is_remote,
    open_source,
    shown_name,
)
from .tables.cells import ColumnCells
from .tables.table import Batches, Table

_MAGIC_BYTES = 16


@attrs.frozen
class Part:
    """Some rows of one file, which one task reads."""

    name: str
    path: Path
    batches: type[Batches]
    span: range
    """The rows to read, counted from the start of the file."""
    first_row: int
    """The number of the file's first row in the whole input."""
    chunk_rows: int


@attrs.frozen(kw_only=True)
class ChunkReport:
    """A summary of one chunk that was read."""

    part: Part
    met: int
    """The number of rows that meet the conditions of ``where``."""
    notes: tuple[str, ...]
    kept: int = 0
    header: PointFile | None = None
    """The columns and the CRS, without the points."""
    error: InputError | None = None
    """The reason why no row is left. It is raised only if no other chunk has a row either."""


@attrs.frozen
class ChunkedFiles:
    """Input files that are too large for memory, and the options for reading them.

    `parts` splits the files, workers `read` the parts, and `overview` joins their reports.
    """

    paths: list[StrPath]
    format: str | None
    request: Request
    needs_heights: bool

    @classmethod
    def of(
        cls,
        paths: StrPath | Sequence[StrPath],
        *,
        format: str | None = None,
        needs_heights: bool = False,
        **options: Any,
    ) -> Self:
        """Check the options. With ``needs_heights``, points are 2D and must have a height."""
        request = Request(**options)
        require_2d_or_3d(request.columns, "tiles")
        return cls(as_paths(paths), known_format(format), request, needs_heights)

    def parts(self, chunk_rows: int) -> list[Part]:
        """Split the files into parts of about ``chunk_rows`` rows, reading only the headers."""
        parts, first_row = [], 0
        for path in self.paths:
            with errors_naming(path):
                batches, file = _batches_of(path, self.format), Path(path).resolve()
                bounds = batches(file).bounds(chunk_rows)
            for span in filter(None, (range(*ends) for ends in pairwise(bounds))):
                parts.append(Part(shown_name(path), file, batches, span, first_row, chunk_rows))
            first_row += bounds[-1]
        if not parts:
            raise InputError("the input has no rows; check the step that should have written it")
        return parts

    def read(self, part: Part) -> Iterator[tuple[PointFile | None, ChunkReport]]:
        """Yield the points of each chunk of a part, with a report on the chunk.

        The points' ``rows`` count from the start of the whole input. The points are None if every
        row of the chunk was skipped.
        """
        start = part.span.start
        with errors_naming(part.name):
            if not part.path.is_file():
                raise InputError(
                    "a worker cannot see it; every worker must find the file under the same path"
                )
            for table, count in part.batches(part.path).tables(part.span, part.chunk_rows):
                file, report = self._select(_counting_from(start, table), part, count)
                yield file and attrs.evolve(file, rows=file.rows + part.first_row + start), report
                start += count
            if start != part.span.stop:
                raise InputError(
                    "it does not hold as many rows as its header says; export it again"
                )

    def overview(self, reports: Sequence[ChunkReport]) -> PointFile:
        """The columns, CRS and notes of the whole input, with no points."""
        if not any(report.kept for report in reports):
            worst = max(reports, key=lambda report: report.met)
            with errors_naming(worst.part.name):
                raise worst.error or InputError("no row has a position; choose another file")
        headers: dict[str, PointFile] = {}
        for report in reports:
            if report.header is not None:
                headers.setdefault(report.part.name, report.header)
        whole = joined([*headers], [*headers.values()], [0] * len(headers))
        notes = summed(note for report in reports for note in report.notes)
        return attrs.evolve(whole, notes=whole.notes + notes)

    def _select(self, table: Table, part: Part, count: int) -> tuple[PointFile | None, ChunkReport]:
        table = laid_out(table, self.request.layout) if self.request.layout else table
        chosen = select_rows(table, self.request.where)
        met = count if chosen.kept is None else len(chosen.kept)
        report = ChunkReport(part=part, met=met, notes=chosen.notes)
        try:
            file, _ = gather(chosen, self.request)
        except AllSkippedError as error:
            note = Message(SKIPPED, Count(met, "row"), chosen.cells([0])[0].place(0))
            return None, attrs.evolve(report, error=error, notes=(*chosen.notes, note))
        # The error lists some values of the column, and those of the first part are enough.
        is_first = not part.first_row + part.span.start
        if not met and self.request.where and is_first:
            report = attrs.evolve(report, error=no_match_error(table, self.request.where))
        if (np.diff(file.rows) == 0).any():
            raise InputError(
                "a row holds a line or a polygon, and tiles take one point in each row"
            )
        if self.needs_heights and (file := file.planar()).heights is None:
            causes = [note for note in file.notes if isinstance(note, HeightsLeftOut)]
            absent = Message("it has no heights; name their column with {}", Option("heights"))
            raise InputError(causes[0] if causes else absent)
        header = PointFile(file.points[:0].copy(), file.columns, crs=file.crs)
        return file, attrs.evolve(report, kept=len(file.rows), header=header, notes=file.notes)


def _batches_of(path: StrPath, given: str | None) -> type[Batches]:
    """The class that reads this file in chunks. Raises an `InputError` if there is none."""
    if is_remote(path) or os.fspath(path) == STANDARD_STREAM:
        raise InputError(
            "tiles are read from files on a disk; save the input as a local file first"
        )
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        raise InputError("it is a pipe or a device, and tiles are read from files")
    start = open_source(path, size=_MAGIC_BYTES).data
    format = given or format_by_magic(start)
    if (batches := FORMATS[format].batches if format else None) is None:
        raise InputError(
            "only LAS, LAZ, Parquet and NPY can be read in chunks; convert it, or unpack it"
        )
    return batches


def _counting_from(start: int, table: Table) -> Table:
    """The table with its rows numbered from ``start``, so that errors name the row in the file."""

    def moved(cells: ColumnCells) -> ColumnCells:
        return ColumnCells(cells.values, lambda row: cells.place(start + row))

    return attrs.evolve(table, cells=lambda columns: list(map(moved, table.cells(columns))))
