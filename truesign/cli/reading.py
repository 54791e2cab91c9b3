"""Reading a command's input, and the options that say how to read it."""

import os
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import attrs

from ..files import PointFile, read_point_file
from ..files.crs import agree, common_crs, normal_name
from ..files.messages import DateLineNote, HeightsNote, UnusedColumnsNote, message_of
from ..files.selection.columns import parse_keys, require_2d_or_3d
from ..files.selection.doubts import is_in_degrees
from ..files.sources.source import shown_name
from ..generators import generate, is_spec
from ..kernel.inputs.coordinates import read_only
from ..numbertypes.errors import InputError
from .console import counted, note, say, with_flags, working
from .options import in_panel, refuse, with_options

_FULL_TURN = 360
IN_DEGREES = "x and y are longitude and latitude, so distances and areas are measured in degrees"


_option = in_panel("Reading")


@attrs.frozen(kw_only=True)
class Reading:
    """The options of every command that reads a file. All except ``crs`` go to the reader."""

    columns: Annotated[
        str | None,
        _option(
            "The coordinate columns, by name or by number from 0, as in x,y or 1,2.",
            metavar="NAMES",
        ),
    ] = None
    heights: Annotated[
        str | None, _option("The column of heights. The points are then 2D.", metavar="COLUMN")
    ] = None
    layout: Annotated[
        str | None,
        _option(
            "The order of a survey file's columns, as in PNEZD: "
            "point, northing, easting, height, description.",
            metavar="LETTERS",
        ),
    ] = None
    layer: Annotated[str | None, _option("The layer, sheet or band to read.", metavar="NAME")] = (
        None
    )
    where: Annotated[
        list[str] | None,
        _option(
            "Read only the rows that meet a condition, as in classification=2. May be repeated.",
            metavar="TEST",
        ),
    ] = None
    skip_missing: Annotated[
        bool,
        _option("Skip the rows that lack a needed value instead of stopping.", "--skip-missing"),
    ] = False
    crs: Annotated[
        str | None,
        _option(
            "The input's coordinate reference system, as in EPSG:25832. It replaces any that the "
            "file names; coordinates are not transformed.",
            metavar="CODE",
        ),
    ] = None
    exact: Annotated[
        bool, _option("Read decimals as exact fractions, so that 0.1 is one tenth.", "--exact")
    ] = False
    format: Annotated[
        str | None,
        _option(
            "The input's format, such as csv, if the file's suffix does not show it.",
            metavar="NAME",
        ),
    ] = None
    encoding: Annotated[
        str | None, _option("The text's encoding, such as cp1252.", metavar="NAME")
    ] = None
    delimiter: Annotated[
        str | None,
        _option("The character between columns of text, or the word tab or space.", metavar="CHAR"),
    ] = None
    decimal: Annotated[str | None, _option("The decimal mark: '.' or ','.", metavar="CHAR")] = None

    def load(
        self,
        sources: Sequence[str],
        *,
        option: str = "",
        any_dimension: bool = False,
        is_planar: bool = False,
        degrees_note: str | None = IN_DEGREES,
        uses_heights: bool = True,
        writes_attributes: Callable[[PointFile], bool] = lambda _: False,
        **more: Any,
    ) -> PointFile:
        """Read a command's points, and print which columns were used.

        A name such as ``grid:1000`` stands for generated points, unless a file has that name.
        ``option`` is the option that named the file, such as ``--breaklines``, if there is one.
        The points must be in 2D or 3D, unless ``any_dimension`` is true.
        If ``is_planar`` is true, the command takes z as a height, so z is not listed as a column.
        A command that works on the sphere passes None as ``degrees_note``.
        If ``writes_attributes(file)`` is true, no column is reported as unused.
        """
        options = attrs.asdict(self)
        if len(sources) == 1 and is_generated(sources[0]):
            return _generated(sources[0], any_dimension, options | {"weights": more.get("weights")})
        del options["crs"]
        try:
            if not any_dimension:
                require_2d_or_3d(parse_keys(self.columns), "this command")
            with working("Reading"):
                file = self.in_crs(read_point_file(sources, **options | more))
        except InputError as error:
            raise InputError(with_flags(message_of(error), option)) from None
        notes = [text for text in file.notes if uses_heights or not isinstance(text, HeightsNote)]
        notes = [text for text in notes if degrees_note or not isinstance(text, DateLineNote)]
        if writes_attributes(file):
            notes = [text for text in notes if not isinstance(text, UnusedColumnsNote)]
        file = attrs.evolve(file, notes=tuple(with_flags(text, option) for text in notes))
        announce(sources, file.planar() if is_planar else file, len(file.points), degrees_note)
        return file

    def load_lines(self, path: str, option: str, **more: Any) -> PointFile:
        """Read the file of an option such as ``--breaklines``. It must hold lines or polygons."""
        file = self.load([path], option=option, surface=True, shapes=True, **more).planar()
        if not len(file.segments):
            raise InputError(f"{option} takes lines or polygons, and {title([path])} has none")
        return file

    def in_crs(self, file: PointFile) -> PointFile:
        """The file with the CRS of ``--crs``, which overrides its own."""
        if not self.crs:
            return file
        crs, notes = normal_name(self.crs), file.notes
        if file.crs and crs and not agree(file.crs, crs):
            notes += ("--crs replaces the input's own CRS; the coordinates stay as they are",)
        return attrs.evolve(file, crs=crs, notes=notes)


with_reading_options = with_options("reading", Reading)


def is_generated(source: str) -> bool:
    """Whether a name such as ``grid:1000`` means generated points. A file of that name wins."""
    return is_spec(source) and (os.path.isdir(source) or not os.path.lexists(source))


def shared_crs(files: Sequence[tuple[str, PointFile]]) -> str | None:
    """The CRS that these (name, file) pairs share.

    It is an error if one file is in degrees and another in projected coordinates.
    """
    crs, notes = common_crs([(name, file.crs) for name, file in files])
    in_degrees = [name for name, file in files if is_in_degrees(file)]
    for name, file in files:
        is_other = file.crs or (abs(file.points[:, :2]) > _FULL_TURN).any()
        if in_degrees and name not in in_degrees and is_other:
            raise InputError(
                f"{in_degrees[0]} is in degrees and {name} is not; convert one of them, so that "
                "both have the same CRS"
            )
    for text in dict.fromkeys(notes):
        note(text)
    return crs


def announce(
    sources: Sequence[str], file: PointFile, count: int, degrees_note: str | None = IN_DEGREES
) -> None:
    """Say how many points were read from which columns, and give the reader's notes."""
    columns = ", ".join(column.removeprefix("column ") for column in file.columns)
    say(f"{title(sources)}: {counted(count, 'point')}, columns {columns}")
    for text in file.notes:
        note(text)
    if degrees_note and is_in_degrees(file):
        note(degrees_note)


def title(sources: Sequence[str]) -> str:
    """The name of the input in a summary: the file's name, or the number of files."""
    return shown_name(sources[0]) if len(sources) == 1 else counted(len(sources), "file")


def _generated(spec: str, any_dimension: bool, options: dict[str, Any]) -> PointFile:
    points = read_only(generate(spec))
    refuse(f"is for files, and {spec} is generated; leave it out", **options)
    count, dimension = points.shape
    if dimension not in (2, 3) and not any_dimension:
        raise InputError(f"{spec} is in {dimension}D, and this command takes points in 2D or 3D")
    say(f"{spec}: {counted(count, 'point')}, generated in {dimension}D")
    names = "xyz"[:dimension] if dimension <= 3 else map(str, range(dimension))
    return PointFile(points, tuple(names))
