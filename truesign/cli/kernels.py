"""The options that choose a kernel, its space or a metric, and the loading of a user's code."""

import importlib
import runpy
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from ..files import PointFile
from ..kernel.assembled import Kernel
from ..kernel.capabilities import capabilities
from ..kernel.protocols import AnyKernel, Space
from ..kernel.registry import as_kernel
from ..kernel.spaces.linear import Projection, QuadraticForm
from ..numbertypes.errors import InputError
from ..numbertypes.protocol import name_of
from .options import number_rows

Normal = Annotated[
    str | None,
    typer.Option(
        metavar="X,Y,Z",
        help="Project 3D points onto the plane with this normal vector, and work in 2D.",
    ),
]
Form = Annotated[
    str | None,
    typer.Option(
        metavar="ROWS",
        help="Measure distances by the quadratic form of this symmetric matrix, such as '2,1 1,2'.",
    ),
]


Files = dict[str, dict[str, Any]]
"""The global names of each Python file that was run, so that no file is run twice."""


def load_kernel(text: str | None, files: Files | None = None) -> Any:
    """The kernel for a registered name, ``FILE.py:NAME`` or ``MODULE:NAME``.

    NAME may be a kernel or a kernel class.
    """
    if text is None or ":" not in text:
        return as_kernel(text)
    remedy = "name a kernel, or a class that takes no arguments, as FILE.py:NAME"
    with _loading(f"the kernel {text}", remedy):
        found = _named(text, {} if files is None else files)
        kernel = found() if isinstance(found, type) else found
    return as_kernel(kernel)


def parse_space(normal: str | None, form: str | None) -> Space | None:
    if normal is not None and form is not None:
        raise InputError("--normal and --form each set the kernel's space; give one of them")
    if normal is not None:
        rows = number_rows(normal, "--normal takes three numbers, such as 0,0,1")
        return Projection([value for row in rows for value in row])
    if form is not None:
        rows = number_rows(form, "--form takes the rows of a matrix, such as '2,1 1,2'")
        if len(rows) == 1 and (size := {4: 2, 9: 3}.get(len(rows[0]))):
            rows = [rows[0][start : start + size] for start in range(0, size * size, size)]
        return QuadraticForm(rows)
    return None


def with_space(kernel: Any, space: Space | None) -> Any:
    if space is None:
        return kernel
    if type(kernel) is not Kernel or kernel.space is not None:
        raise InputError(
            f"{name_of(kernel)} measures distances in its own way; leave out --normal and --form"
        )
    return attrs.evolve(kernel, space=space)


def check_width(kernel: AnyKernel, file: PointFile) -> None:
    if (space := capabilities(kernel).space) and space.width != file.points.shape[1]:
        raise InputError(
            f"{space.name} is for points of {space.width} coordinates, and these have "
            f"{file.points.shape[1]}; choose them with --columns"
        )


def parse_metric(text: str) -> str | list[list[Fraction]]:
    usage = "--metric takes linf, l1 or corners such as '2,0 -1,2 -1,-2'"
    return number_rows(text, usage) if "," in text else text.lower()


def load_function(text: str, what: str, files: Files) -> Any:
    """The object that ``FILE.py:NAME`` or ``MODULE:NAME`` names. Other text is returned as is."""
    if ":" not in text and not text.endswith(".py"):
        return text
    with _loading(f"the {what} {text}", "name a function as FILE.py:NAME"):
        found = _named(text, files)
        if not (callable(found) or what == "reference"):  # a reference may be a kernel
            raise TypeError(f"it is of the type {type(found).__name__}")
        return found


@contextmanager
def _loading(what: str, remedy: str) -> Iterator[None]:
    """Turn any failure of the user's code into an `InputError`, and send its prints to stderr."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{what} could not be loaded ({cause}); {remedy}") from None


def _named(text: str, files: Files) -> Any:
    """The object that ``FILE.py:NAME`` or ``MODULE:NAME`` refers to."""
    place, _, name = text.rpartition(":")  # the last colon, since C:\ on Windows has one too
    if not name.isidentifier() or not place:
        raise NameError("no name follows the file")
    if place not in files:
        files[place] = _names_in(place)
    if name not in files[place]:
        raise NameError(f"it defines no {name}")
    return files[place][name]


def _names_in(place: str) -> dict[str, Any]:
    if not place.endswith(".py"):
        return vars(importlib.import_module(place))
    path = Path(place).resolve()
    sys.path.append(str(path.parent))  # so that it can import the files in its folder
    return runpy.run_path(str(path), run_name=f"_kernels_of_{path.stem}")
