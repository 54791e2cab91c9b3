"""``truesign compile``."""

import sys
from typing import Annotated

import typer

import truesign

from ..console import say, working
from ..kernels import load_kernel


def compile(
    kernel: Annotated[
        list[str] | None,
        typer.Option(
            "--kernel",
            "-k",
            metavar="KERNEL",
            help="Compile only for this kernel: a name, or your own as FILE.py:NAME. May be "
            "repeated.",
        ),
    ] = None,
) -> None:
    """Compile all machine code now, so that later runs do not wait for the compiler."""
    kernels = [load_kernel(name) for name in kernel] if kernel else None
    if sys.stderr.isatty():
        with working("Compiling") as progress:
            folder = truesign.precompile(kernels, progress=progress)
    else:
        folder = truesign.precompile(kernels, progress=_log)
    say(f"The machine code is in {folder}")
    say(
        "Other users who can read that folder can use it by setting "
        f"NUMBA_CACHE_DIR={folder.parent}"
    )


def _log(done: int, total: int) -> None:
    say(f"Compiled {done} of {total} parts", error=True)
