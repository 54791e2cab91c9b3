"""The exceptions of the whole library. They are in the lowest layer, so all layers can use them."""

import importlib
from typing import Any


class TruesignError(Exception):
    """The base of every error that truesign raises on purpose."""


class InputError(TruesignError, ValueError):
    """An argument or a file cannot be used. The message names the row and the remedy."""


class DomainError(InputError):
    """A formula divides by zero, or takes the square root of a negative number."""


class DimensionError(InputError):
    """A kernel, or a part of one, does not support this dimension."""


class UncertainSignError(TruesignError):
    """A number type cannot tell the sign of a formula, and will not guess."""

    question: str | None = None
    """Text that names the predicate and its points, or None if the sign was not a predicate's."""


class DegeneracyError(TruesignError):
    """The input has a tie that this kernel cannot break."""


class InconsistentKernelError(TruesignError):
    """A kernel gave answers that no set of points could give, usually because it rounds."""


class ContradictionWarning(RuntimeWarning):
    """A rounding kernel contradicted itself, so the result was computed exactly instead."""


class LimitError(TruesignError):
    """The job would exceed a documented limit on size or memory."""


class MissingExtraError(TruesignError, ImportError):
    """An optional dependency is not installed, or fails to load. The message says which."""


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or raise an error that names the extra to install."""
    try:
        return importlib.import_module(module)
    except Exception as error:  # a broken binary package raises OSError or ValueError too
        package = module.partition(".")[0]
        absent = (error.name or module) if isinstance(error, ModuleNotFoundError) else None
        if absent not in (package, module):
            raise MissingExtraError(
                f"{purpose} needs {package}, which is installed but fails to load "
                f"({type(error).__name__}: {error}); reinstall it"
            ) from error
        raise MissingExtraError(
            f"{purpose} needs {package}, which comes with the extra '{extra}': "
            f'run pip install ".[{extra}]" in a clone of truesign'
        ) from error
