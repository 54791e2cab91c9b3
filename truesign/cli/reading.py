"""A command's input: the options that say how to read it, declared once, and the reading."""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any

import attrs
import typer

from ..files import PointFile, read_point_file
from ..files.source import shown_name
from ..generators import generate, is_spec
from ..kernel.inputs.coordinates import read_only
from ..numbertypes.errors import InputError
from .shared import counted, say


def _option(help: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=help, metavar=metavar, rich_help_panel="Reading")


@attrs.frozen(kw_only=True)
class Reading:
    """Each field is an argument of `read_point_file`, and an option of every command that reads."""

    columns: Annotated[str | None, _option("The coordinates, by name or number: x,y.")] = None
    heights: Annotated[
        str | None, _option("The column of heights over planar points.", metavar="COLUMN")
    ] = None
    layout: Annotated[
        str | None,
        _option(
            "The order of a survey file's columns, as in PNEZD: "
            "point, northing, easting, height, description.",
            metavar="LETTERS",
        ),
    ] = None
    exact: Annotated[bool, _option("Read decimals as rationals.", "--exact")] = False
    format: Annotated[str | None, _option("The input's format, if its name does not say.")] = None
    encoding: Annotated[str | None, _option("The text's encoding, such as cp1252.")] = None
    delimiter: Annotated[str | None, _option("What separates the columns.")] = None
    decimal: Annotated[str | None, _option("The decimal mark: . or ,")] = None

    @property
    def names_columns(self) -> bool:
        """Whether the input is meant to be read as a table of points."""
        return any(option is not None for option in (self.columns, self.heights, self.layout))

    def load(self, source: str, *, quiet_stdout: bool = False, **more: Any) -> PointFile:
        """Read a command's points, and say which columns were taken.

        A name such as ``grid:1000`` that no file has stands for generated points.
        """
        options = attrs.asdict(self) | more
        if is_spec(source) and (os.path.isdir(source) or not os.path.lexists(source)):
            return _generated(source, quiet_stdout, options)
        file = read_point_file(source, **options)
        columns = ", ".join(column.removeprefix("column ") for column in file.columns)
        lines = [f"{shown_name(source)}: {counted(len(file.points), 'point')}, columns {columns}"]
        say("\n".join([*lines, *(f"note: {note}" for note in file.notes)]), error=quiet_stdout)
        return file


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Reading` in place of the command's parameter ``reading``."""
    options = inspect.signature(Reading).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    parameters = [*own, *options.values()]

    @functools.wraps(command)
    def gather(*arguments: Any, **given: Any) -> None:
        reading = Reading(**{name: given.pop(name) for name in options if name in given})
        command(*arguments, **given, reading=reading)

    vars(gather)["__signature__"] = inspect.Signature(parameters)
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gather


def _generated(spec: str, quiet_stdout: bool, options: dict[str, Any]) -> PointFile:
    points = read_only(generate(spec))
    if given := [name for name, value in options.items() if value not in (None, False)]:
        raise InputError(f"--{given[0]} is for files, and {spec} is generated; leave it out")
    count, dimension = points.shape
    say(f"{spec}: {counted(count, 'point')}, generated in {dimension}D", error=quiet_stdout)
    return PointFile(points, tuple("xyz"[:dimension]))
