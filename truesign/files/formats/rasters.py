"""GeoTIFF and ESRI's ASCII grids as points, through rasterio."""

import re
import warnings
from typing import Any
from xml.etree import ElementTree

import attrs
import numpy as np

from ...numbertypes.errors import InputError, require
from ..crs import GIVE_A_CRS, mixed_units, normal_name
from ..messages import Message
from ..sources.archives import UnpackingLimit
from ..sources.decoders import count_too_high, count_too_low
from ..sources.gdal import SIGNATURES, private_copy
from ..sources.source import Source
from ..tables.layers import choose_layer
from ..tables.table import Table, named_table

_DRIVERS = {"tif": "GTiff", "asc": "AAIGrid"}
_LENGTH = re.compile(r"^m$|met(?:er|re)|foot|feet|ft")
_UNREAD_SIDE_FILES = (".prj", ".tab", ".aux")


def read_raster(source: Source, format: str) -> Table:
    """Read a point for each cell that has data, row by row: the cell's centre, and its value."""
    rasterio = require("rasterio", "gis", "Reading rasters")
    options = {"DATATYPE": "Float64"} if format == "asc" else {}
    with (
        private_copy(source, format, "raster", _side_files(source, format)) as path,
        rasterio.Env(GTIFF_REPORT_COMPD_CS=True),
        warnings.catch_warnings(action="ignore"),
        rasterio.open(path, driver=_DRIVERS[format], **options) as raster,
    ):
        band = int(choose_layer([str(band) for band in raster.indexes], source.layer, "band"))
        size = raster.width * raster.height
        UnpackingLimit(len(source.data)).add(size * np.dtype(raster.dtypes[band - 1]).itemsize)
        if format == "asc":
            _check_values(source, size)
        table = _points(raster, band, source.exact)
    unread = [end for end in _UNREAD_SIDE_FILES if not table.crs and source.companion(end)]
    notes = [
        Message("no CRS was taken from the {} file beside it{}", end, GIVE_A_CRS) for end in unread
    ]
    return attrs.evolve(table, notes=(*table.notes, *notes))


def _side_files(source: Source, format: str) -> dict[str, bytes | None]:
    """World files, the CRS, the mask and the metadata, under the suffixes that GDAL looks for."""
    own = source.name.suffix
    files = {suffix: source.companion(suffix) for suffix in (".tfw", ".wld", ".prj")}
    files[f".{format}w"] = source.companion(f"{own}w")
    mask = source.companion(f"{own}.msk")
    if mask and not SIGNATURES["tif"].match(mask):
        raise InputError(f"the mask in its {own}.msk file is not a TIFF; remove that file")
    files[f".{format}.msk"] = mask
    if metadata := source.companion(f"{own}.aux.xml"):
        try:
            text = ElementTree.tostring(ElementTree.fromstring(metadata.decode(errors="replace")))
        except ElementTree.ParseError as error:
            raise InputError(f"its .aux.xml file is damaged ({error}); remove that file") from None
        # GDAL would open the file that this key names.
        files[f".{format}.aux.xml"] = re.sub(rb"(?i)OVERVIEW_FILE", b"UNUSED", text)
    return files


def _points(raster: Any, band: int, exact: bool) -> Table:
    values = raster.read(band, masked=True)
    cells = np.flatnonzero(~np.ma.getmaskarray(values) & ~np.isnan(values.data))
    down, across = (index + 0.5 for index in np.divmod(cells, raster.width))
    to_map, z = raster.transform, values.data.ravel()[cells]
    scale, offset = raster.scales[band - 1], raster.offsets[band - 1]
    columns = {
        "x": to_map.c + to_map.a * across + to_map.b * down,
        "y": to_map.f + to_map.d * across + to_map.e * down,
        "z": z if (scale, offset) == (1, 0) else z.astype(np.float64) * scale + offset,
    }
    notes = [f"cells without data: {values.size - len(cells):,}"] * (len(cells) < values.size)
    if to_map.is_identity:
        notes.append("the raster is not georeferenced, so x and y count its cells")
    unit = (raster.units[band - 1] or "").lower()
    if _LENGTH.search(unit) and raster.crs and raster.crs.is_projected:
        notes += mixed_units(unit, raster.crs.linear_units)
    return attrs.evolve(
        named_table(columns, exact=exact),
        axes=(0, 1, 2),
        file_rows=cells,
        file_row_count=values.size,
        crs=normal_name(raster.crs.to_string()) if raster.crs else None,
        has_layers=True,
        notes=tuple(notes),
    )


def _check_values(source: Source, size: int) -> None:
    """Check the values of an ASCII grid. GDAL would read a word as 0, and ignore extra values."""
    count = 0
    for number, line in enumerate(source.text.split("\n"), 1):
        fields = line.split()
        if not count and len(fields) == 2 and fields[0][0].isalpha() and fields[0].lower() != "nan":
            continue
        count += len(fields)
        try:
            np.array(fields, dtype=np.float64)
        except ValueError:
            raise InputError(
                f"line {number} holds something that is not a number; correct it"
            ) from None
    if count != size:
        raise (count_too_high if count < size else count_too_low)(size, "cells")
