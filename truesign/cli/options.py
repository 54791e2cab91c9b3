"""The options that several commands take, each declared once, and checks on their values."""

import functools
import inspect
import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, Any, TypeAlias

import typer

from ..numbertypes.errors import InputError

Command: TypeAlias = Callable[..., None]


_NUMBER = re.compile(
    r"[-+]?(\d{1,50}/[1-9]\d{0,50}|(\d{1,50}\.?\d{0,50}|\.\d{1,50})([eE][-+]?\d\d?)?)"
)

Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE",
        help="One or more files of points, - for standard input, or generated points such as "
        "grid:1000.",
    ),
]
KernelName = Annotated[
    str | None,
    typer.Option(
        "--kernel",
        "-k",
        metavar="KERNEL",
        help="The kernel to use, such as lazy+world, or your own as FILE.py:NAME.",
    ),
]
Output = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the result to this file. Its suffix sets the format. Use - to send CSV to "
        "standard output.",
    ),
]
Plot = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Draw the result to a PNG, SVG, PDF or JPEG file."),
]
MaxEdge = Annotated[
    float | None,
    typer.Option(
        metavar="LENGTH", help="Leave out the triangles that have an edge longer than this."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="COUNT", help="The number of threads. Default: one for each core."),
]


def in_panel(panel: str) -> Callable[..., object]:
    """A function that declares options which ``--help`` lists under the heading ``panel``."""
    return lambda help, *flags, metavar=None: typer.Option(
        *flags, help=help, metavar=metavar, rich_help_panel=panel
    )


def with_options(
    name: str, group: Callable[..., object], prefix: str = ""
) -> Callable[[Command], Command]:
    """Replace a command's parameter ``name`` by the parameters of ``group``.

    The command then receives ``group(...)`` as ``name``. ``prefix`` is put before the new
    parameters' names, so that they do not collide with those of another group.
    """
    fields = inspect.signature(group).parameters
    options = [field.replace(name=prefix + field.name) for field in fields.values()]

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.name != name]
        parameters = [*own, *options]

        @functools.wraps(command)
        def gather(*arguments: Any, **given: Any) -> None:
            values = {key: given.pop(prefix + key) for key in fields if prefix + key in given}
            command(*arguments, **given, **{name: group(**values)})

        vars(gather)["__signature__"] = inspect.Signature(parameters)
        gather.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return gather

    return decorate


def check_positive(**options: float | None) -> None:
    for name, value in options.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"--{name.replace('_', '-')} must be a positive number; got {value}")


def refuse(why: str, **options: object) -> None:
    """Raise an `InputError` if any of these options was given. Its text is the flag and ``why``."""
    for name, value in options.items():
        if value not in (None, []) and value is not False:
            raise InputError(f"--{name.replace('_', '-')} {why}")


def number_rows(text: str, usage: str) -> list[list[Fraction]]:
    """Parse rows of exact numbers. Commas separate numbers; blanks or semicolons separate rows."""
    tight = re.sub(r"\s*,\s*", ",", text.strip())
    rows = [row.split(",") for row in re.split(r"[\s;]+", tight)]
    if not all(_NUMBER.fullmatch(value) for row in rows for value in row):
        raise InputError(f"{usage}, not {text!r:.80}")
    return [[Fraction(value) for value in row] for row in rows]
