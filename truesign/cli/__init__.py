"""The command line. Each command is a module in ``commands/``; shared code is in this folder."""

import importlib
import os
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from ..files.messages import message_of
from ..numbertypes.errors import TruesignError
from . import commands
from .console import WRITES_DATA_TO_STDOUT, cleaning_up_on_termination, say, with_flags

__all__ = ["main"]


def _without_flag_types(parameters: list[Any]) -> list[Any]:
    """Stop ``--help`` from showing ``<bool>`` beside a flag, as if the flag took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_flag_types(super().get_params(ctx))


class _Command(TyperCommand):
    """A command that checks its arguments, and sends messages to stderr if data goes to stdout.

    The check is needed because an older Typer with a newer Click passes None for a missing
    argument.
    """

    def get_params(self, ctx: Any) -> list[Any]:
        return _without_flag_types(super().get_params(ctx))

    def invoke(self, ctx: Any) -> Any:
        for parameter in self.params:
            if parameter.required and ctx.params[parameter.name] in (None, ()):
                ctx.fail(f"Missing argument '{parameter.metavar}'.")
        output = ctx.params.get("output")
        outputs = output if isinstance(output, list | tuple) else [output]
        is_piped = "-" in outputs or ctx.params.get("as_json")
        token = WRITES_DATA_TO_STDOUT.set(bool(is_piped))
        try:
            return super().invoke(ctx)
        finally:
            WRITES_DATA_TO_STDOUT.reset(token)


def make_app() -> typer.Typer:
    app = typer.Typer(
        cls=_Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    app.callback()(_truesign)
    for _, name, _ in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f".{name}", commands.__name__)
        app.command(cls=_Command)(getattr(module, name))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"truesign {version('truesign')}")
        raise typer.Exit


def _truesign(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Exact computational geometry: Delaunay triangulations, Voronoi diagrams, hulls and meshes."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A user's mistake ends in one message and status 1, with no traceback."""
    try:
        with cleaning_up_on_termination():
            make_app()(arguments, prog_name="truesign")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (TruesignError, OSError) as error:
        _fail(with_flags(message_of(error)))
    except MemoryError:
        _fail("out of memory; use fewer points")


def _fail(message: str) -> NoReturn:
    say(f"error: {message}", error=True)
    sys.exit(1)
