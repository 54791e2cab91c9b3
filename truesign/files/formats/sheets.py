"""Spreadsheets, through python-calamine.

A sheet has titles, units and totals like a text table, so it is converted to text and read as one.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

import attrs

from ...numbertypes.errors import LimitError, require
from .. import limits
from ..sources.archives import members
from ..sources.decoders import buffered_stderr, library_errors
from ..sources.source import Source
from ..tables.cells import ColumnCells
from ..tables.layers import choose_layer
from ..tables.table import Table
from ..text.delimited import read_text

# Each row must be one line of text, so line breaks in cells are replaced while it is parsed.
# No cell holds the replacement characters, since XML forbids them.
_HIDE_BREAKS, _SHOW_BREAKS = str.maketrans("\n\r", "\x1c\x1d"), str.maketrans("\x1c\x1d", "\n\r")
_CELL_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")
_ODS_ITEM = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?>")
_ODS_REPEATS = re.compile(rb"""-repeated\s*=\s*["']([0-9]+)""")


def read_sheet(source: Source) -> Table:
    """The columns of the sheet that ``layer`` names, or of the only one that is not empty."""
    calamine = require("python_calamine", "tables", "Reading spreadsheets")
    with library_errors("spreadsheet"), buffered_stderr():
        book = calamine.CalamineWorkbook.from_filelike(_checked(source.data))
        names = book.sheet_names
        if source.layer not in names:
            names = [name for name in names if book.get_sheet_by_name(name).height]
        sheet = book.get_sheet_by_name(choose_layer(names, source.layer, "sheet"))
        above = sheet.start[0] if sheet.start else 0
        rows = sheet.to_python()
    text = "\n" * above + "".join("\t".join(map(_field, row)) + "\n" for row in rows)
    table = read_text(attrs.evolve(source, data=text.encode(), encoding="utf-8", delimiter="\t"))

    def cells(columns: Sequence[int]) -> list[ColumnCells]:
        return [
            ColumnCells([text.translate(_SHOW_BREAKS) for text in column.texts()], column.place)
            for column in table.cells(columns)
        ]

    names = tuple(name.translate(_SHOW_BREAKS) for name in table.names)
    return attrs.evolve(table, names=names, cells=cells, has_layers=True)


def _field(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    text = str(value).translate(_HIDE_BREAKS)
    needs_quotes = text != text.strip() or "\t" in text or '"' in text
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def _checked(data: bytes) -> io.BytesIO:
    """The unpacked workbook.

    A sheet that spans too many cells is refused, since calamine allocates them all.
    """
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        for name, content in members(data, lambda name: "/media/" not in name).items():
            span = _ods_span(content) if name == "content.xml" else _xlsx_span(content)
            if span > limits.MAX_SHEET_CELLS:
                raise LimitError(
                    f"a sheet spans more than {limits.MAX_SHEET_CELLS:,} cells; "
                    "delete what lies far from the table, or save it as CSV"
                )
            archive.writestr(name, content)
    stored.seek(0)
    return stored


def _xlsx_span(content: bytes) -> int:
    """The number of cells in the rectangle from A1 to a sheet's last row and column."""
    addresses = _CELL_ADDRESS.findall(content) if b"sheetData" in content else []
    columns = {letters.upper() for letters, _ in addresses}
    width = 0
    for letter in max(columns, key=lambda letters: (len(letters), letters), default=b""):
        width = 26 * width + letter - ord("A") + 1
    return width * max((int(row) for letters, row in addresses if letters), default=0)


def _ods_span(content: bytes) -> int:
    """The number of cells that all sheets span, each from A1 to its last value.

    Only cells with a value count, since ODS repeats empty rows and cells up to the end of the
    sheet.
    """
    total = rows = columns = height = width = 0
    for kind, attributes in _ODS_ITEM.findall(content):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table":
            total, rows, height, width = total + height * width, 0, 0, 0
        elif kind == b"table-row":
            rows, columns = rows + repeats, 0
        else:
            columns += repeats
            if b"value" in attributes:
                height, width = rows, max(width, columns)
    return total + height * width
