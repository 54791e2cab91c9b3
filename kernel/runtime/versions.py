"""The versions of Numba and llvmlite that are known to work, and the error for those that fail."""

import contextlib
import sys
from collections.abc import Iterator

from ...numbertypes.errors import TruesignError

TESTED = {"0.62": "0.45", "0.68": "0.50"}
"""The minor versions of Numba that we test with, each with its version of llvmlite."""

_UNRELATED_ERRORS = TruesignError, MemoryError, RecursionError, Warning


def installed() -> tuple[str, str]:
    """The versions of Numba and llvmlite."""
    return _version("numba"), _version("llvmlite")


def _version(package: str) -> str:
    if version := getattr(sys.modules.get(package), "__version__", None):
        return str(version)
    from importlib import metadata  # slow to load, and needed only if the import has failed

    return next((found.version for found in metadata.distributions(name=package)), "(missing)")


def are_tested() -> bool:
    numba, llvmlite = (".".join(version.split(".")[:2]) for version in installed())
    return TESTED.get(numba) == llvmlite


def unsupported(cause: str) -> TruesignError:
    numba, llvmlite = installed()
    known = " and with ".join(f"Numba {a} (llvmlite {b})" for a, b in TESTED.items())
    return TruesignError(
        f"truesign cannot compile with Numba {numba} and llvmlite {llvmlite}: {cause}. It is known "
        f'to work with {known}; run pip install "numba=={[*TESTED][-1]}.*", or upgrade truesign'
    )


@contextlib.contextmanager
def explaining_failures() -> Iterator[None]:
    """Wraps uses of Numba's or llvmlite's internals, and reports a failure as a version problem."""
    try:
        yield
    except _UNRELATED_ERRORS:
        raise
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        raise unsupported(f"{type(error).__name__}: {first_line}") from error
