"""Calling other libraries' decoders, so that any failure in them becomes one clear error."""

import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from ...numbertypes.errors import InputError, TruesignError

_STANDARD_ERROR = 2
_LONGEST_CAUSE = 200
_REDIRECTING = threading.Lock()


@contextmanager
def library_errors(kind: str, hidden: str = "") -> Iterator[None]:
    """Turn any error of a library that decodes a ``kind`` file into an `InputError`.

    The text ``hidden``, such as the name of a temporary folder, is removed from the message.
    """
    try:
        yield
    except (TruesignError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a Rust panic is not an Exception, and meshio may call exit
        cause = (
            " ".join(str(error).replace(hidden, "").split())[:_LONGEST_CAUSE]
            or type(error).__name__
        )
        raise InputError(
            f"this is not a whole, valid {kind} file ({cause}); "
            "export it again, or name its real format"
        ) from error


@contextmanager
def buffered_stderr() -> Iterator[None]:
    """Buffer standard error during the block, and print it only if the block succeeds.

    A library written in Rust prints its own report when it panics, which would bury our message.
    """
    with _REDIRECTING, ExitStack() as stack:
        try:
            held = stack.enter_context(tempfile.TemporaryFile())
            original = stack.enter_context(open(os.dup(_STANDARD_ERROR), "wb"))
        except OSError:  # no standard error, or nowhere to hold it
            original = None
        if original is None:
            yield
            return
        _redirect(held)
        try:
            yield
        finally:
            _redirect(original)
        held.seek(0)
        original.write(held.read())


def count_too_high(count: int, things: str) -> InputError:
    """The error for a header that announces more than the file holds."""
    return InputError(
        f"the header announces {count:,} {things}, more than the file holds; export it again"
    )


def count_too_low(count: int, things: str) -> InputError:
    """The error for a header that announces less than the file holds."""
    return InputError(
        f"the header announces {count:,} {things}, but the file holds more; "
        "correct the header, or export it again"
    )


def _redirect(target: IO[bytes]) -> None:
    with suppress(AttributeError, OSError, ValueError):
        sys.stderr.flush()
    os.dup2(target.fileno(), _STANDARD_ERROR)
